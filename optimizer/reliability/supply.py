"""What feeds a source, reduced to its outages by the series and parallel formulas in Lorenzo (1988)."""

import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from optimizer.network.records import SupplyPart
from optimizer.network.study import Study
from optimizer.network.tree import Floats
from optimizer.reliability.effects import Effects

YEAR_H = 8760
CAUSES = ("forced", "maintenance_overlap", "overload", "temporary", "planned")
LASTING = CAUSES[:3]  # what ends with a repair
Outage = tuple[str, float, float]  # its cause, how many a year, and its mean hours


@dataclass(frozen=True)
class Equivalent:
    """One component that stands for a block."""

    normal_rate: float = 0.0  # of lasting outages, in a year of normal weather
    adverse_rate: float = 0.0
    outages: list[Outage] = field(default_factory=list)
    capacity_kw: float = np.inf
    overload_probability: float | None = None  # that it cannot carry the load alone

    def rate(self, *causes: str) -> float:
        return sum(rate for cause, rate, _ in self.outages if cause in causes)

    def hours_out(self, *causes: str) -> float:
        return sum(rate * hours for cause, rate, hours in self.outages if cause in causes)

    def mean_h(self, *causes: str) -> float:
        return self.hours_out(*causes) / (self.rate(*causes) or 1)


class Scheme:
    def __init__(self, study: Study, source: str) -> None:
        self.study, self.source, self.share = study, source, study.adverse_share
        self.load_kw = np.array([point.load_kw for point in study.load_curve if point.source == source])
        self.parts = defaultdict(list)
        for part in study.supply:
            self.parts[part.part_of].append(part)

    def whole(self) -> Equivalent:
        return self.equivalent(SupplyPart(self.source, "", "series"))

    def equivalent(self, part: SupplyPart) -> Equivalent:
        if not part.arrangement:
            inner = self.component(part)
        else:
            members = [self.equivalent(member) for member in self.parts[part.id]]
            inner = (
                self.parallel(members)
                if part.arrangement == "parallel" and len(members) > 1
                else series(members)
            )
        capacity_kw = inner.capacity_kw if part.capacity_kw is None else part.capacity_kw
        chance = (
            inner.overload_probability if part.overload_probability is None else part.overload_probability
        )
        return Equivalent(inner.normal_rate, inner.adverse_rate, inner.outages, capacity_kw, chance)

    def yearly(self, normal: float, adverse: float) -> float:
        return normal + self.share * (adverse - normal)

    def component(self, part: SupplyPart) -> Equivalent:
        normal = part.failure_rate
        adverse = normal if part.adverse_failure_rate is None else part.adverse_failure_rate
        outages = [
            ("forced", self.yearly(normal, adverse), part.repair_h or 0.0),
            ("planned", part.planned_rate, part.planned_h or 0.0),
            ("temporary", part.temporary_rate, part.temporary_h or 0.0),
        ]
        return Equivalent(normal, adverse, [outage for outage in outages if outage[1]])

    def overlap(self, one: Equivalent, other: Equivalent) -> Equivalent:
        """Both out at once. Nothing is repaired in adverse weather, or taken out for maintenance."""
        first_h, second_h = one.mean_h(*LASTING), other.mean_h(*LASTING)
        normal = one.normal_rate * other.normal_rate * (first_h + second_h) / YEAR_H
        adverse = 0.0
        if storm_h := self.study.adverse_weather_h:
            after_storm = (
                one.adverse_rate * other.normal_rate * first_h
                + other.adverse_rate * one.normal_rate * second_h
            )
            normal += storm_h / self.study.normal_weather_h * after_storm / YEAR_H
            adverse = (
                one.normal_rate * other.adverse_rate * first_h
                + other.normal_rate * one.adverse_rate * second_h
            )
            adverse = (adverse + 2 * storm_h * one.adverse_rate * other.adverse_rate) / YEAR_H
        outages = [("forced", self.yearly(normal, adverse), shorter_h(first_h, second_h))]
        maintenance = 0.0
        for out, left in ((one, other), (other, one)):
            rate = out.hours_out("planned") / YEAR_H * left.normal_rate
            outages.append(
                ("maintenance_overlap", rate, shorter_h(out.mean_h("planned"), left.mean_h(*LASTING)))
            )
            maintenance += rate / (1 - self.share)
            away = out.hours_out("planned", *LASTING) / YEAR_H
            outages += [
                (cause, rate * away, hours) for cause, rate, hours in left.outages if cause == "temporary"
            ]
        return Equivalent(normal + maintenance, adverse, [outage for outage in outages if outage[1]])

    def parallel(self, members: list[Equivalent]) -> Equivalent:
        """All are out, or those that are left are overloaded until the first repair."""
        parts = [reduce(self.overlap, members)]
        for count in range(1, len(members)):
            for out in itertools.combinations(range(len(members)), count):
                failed = reduce(self.overlap, (members[at] for at in out))
                left = [member for at, member in enumerate(members) if at not in out]
                hours = failed.mean_h(*LASTING)
                chance = left[0].overload_probability if len(left) == 1 else None
                if chance is None:
                    chance = overload_probability(
                        self.load_kw, sum(member.capacity_kw for member in left), hours
                    )
                overloads = [("overload", failed.rate(*LASTING) * chance, hours)] * bool(chance)
                parts.append(Equivalent(failed.normal_rate * chance, failed.adverse_rate * chance, overloads))
        total = series(parts)
        return Equivalent(
            total.normal_rate, total.adverse_rate, total.outages, sum(m.capacity_kw for m in members)
        )


def series(members: list[Equivalent]) -> Equivalent:
    chances = [member.overload_probability for member in members if member.overload_probability is not None]
    return Equivalent(
        sum(member.normal_rate for member in members),
        sum(member.adverse_rate for member in members),
        [outage for member in members for outage in member.outages],
        min((member.capacity_kw for member in members), default=np.inf),
        max(chances, default=None),
    )


def shorter_h(first_h: float, second_h: float) -> float:
    """The mean of the shorter of two exponential times."""
    return first_h * second_h / (first_h + second_h or 1)


def overload_probability(load_kw: Floats, capacity_kw: float, repair_h: float) -> float:
    """That the load passes the capacity between a random hour and an exponential repair, or a day later."""
    if not len(load_kw) or not repair_h:
        return 0.0
    fits = load_kw <= capacity_kw
    carried = np.cumprod([np.roll(fits, -hour) for hour in range(24)], axis=0).mean(axis=1)  # for 1 to 24 h
    still_out = np.exp(-np.arange(25) / repair_h)
    return max(float(1 - carried @ -np.diff(still_out) - carried[-1] * still_out[-1]), 0.0) * (not fits.all())


def source_outages(study: Study) -> list[list[Outage]]:
    """For each source."""
    return [Scheme(study, source).whole().outages if study.supply else [] for source in study.sources]


def source_effects(study: Study, effects: Effects, planned: bool = False) -> Floats:
    """A row for each source: the yearly effects on each of its loads, of planned outages or of all others."""
    result = np.zeros((len(study.sources), effects.size))
    for number, outages in enumerate(source_outages(study)):
        for cause, rate, hours in outages:
            if (cause == "planned") == planned:
                result[number] += rate * effects.of(np.array([hours]))[0]
    return result
