"""Monte Carlo of years: how bad one can be, where the indices only give the mean."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.language import tr
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.network.tree import Floats, gather
from optimizer.reliability.effects import AVERAGES, SUSTAINED, TARGETS, WORST, Effects
from optimizer.reliability.indices import Evaluation, Indices, evaluate, evaluation_of, highest
from optimizer.reliability.modes import feeder_modes
from optimizer.reliability.sampling import Draw, FeederSampler
from optimizer.reliability.supply import source_outages

if TYPE_CHECKING:
    import pandas as pd

REPAIRS = ("fixed", "exponential", "lognormal")
SHOWN = ("saifi", "saidi", "maifi", "ens", "cost")
PERCENTILES = (5, 50, 90, 95, 99)
SUMMARY_COLUMNS = ("index", "analytic", "mean", "mean_low", "mean_high", *(f"p{p}" for p in PERCENTILES))
MOST_YEARS = 10_000_000
CELLS = 400_000  # held at once, for each effect
MOST_COUNTED = 1000  # interruptions of a customer in a year


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Simulated years of faults: how far the indices vary, and how often a target is missed."""

    years: int
    seed: int
    repair: str
    indices: Indices  # the means
    analytic: Evaluation
    by_year: dict[str, Floats]
    target_rows: list[dict[str, Any]]
    more_than_rows: list[dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Simulation of {self.years:,} years>"

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.analytic.warnings

    @property
    def yearly(self) -> pd.DataFrame:
        """A row for each year."""
        import pandas as pd

        return pd.DataFrame(self.by_year)

    @property
    def summary(self) -> pd.DataFrame:
        """Each index: its mean with a 95% confidence interval, and its percentiles."""
        return frame(self.summary_rows(), SUMMARY_COLUMNS)

    @property
    def targets(self) -> pd.DataFrame:
        """The chance that a year misses each target."""
        return frame(self.target_rows, ("target", "scope", "limit", "chance_missed"))

    @property
    def interruptions(self) -> pd.DataFrame:
        """The share of customers with more than n sustained interruptions in a year, CEMI(n)."""
        return frame(self.more_than_rows, ("more_than", "share"))

    def summary_rows(self) -> Iterator[dict[str, Any]]:
        for name, values in self.by_year.items():
            mean, margin = float(values.mean()), 1.96 * float(values.std(ddof=1)) / math.sqrt(self.years)
            row = (name, highest(self.analytic, name)[0], mean, max(mean - margin, 0.0), mean + margin)
            yield dict(
                zip(SUMMARY_COLUMNS, (*row, *np.percentile(values, PERCENTILES).tolist()), strict=True)
            )

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt simulate --json` prints."""
        return {
            "study": self.analytic.study.name,
            "currency": self.analytic.study.currency,
            **{name: getattr(self, name) for name in ("years", "seed", "repair")},
            "indices": asdict(self.indices),
            "summary": list(self.summary_rows()),
            "targets": list(self.target_rows),
            "interruptions": list(self.more_than_rows),
            "assumptions": assumption_rows(self.analytic.study),
            "warnings": list(self.warnings),
        }


def check(
    study: Study, years: int, seed: int, repair: str, cv: float, targets: Mapping[str, float]
) -> Iterator[str]:
    if not (2 <= years <= MOST_YEARS and years == int(years)):
        yield tr(
            "The number of years is {years}. Give a whole number from 2 to {most:,}.",
            years=str(years),
            most=MOST_YEARS,
        )
    if not (seed >= 0 and seed == int(seed)):
        yield tr("The seed is {seed}. Give a whole number, zero or more.", seed=str(seed))
    if repair not in REPAIRS:
        yield tr('Repair times cannot be "{repair}". Use {names}.', repair=repair, names=listing(REPAIRS))
    if not 0 < cv <= 100:
        yield tr(
            "--repair-cv is {value}. Give the standard deviation over the mean, such as 0.5.", value=f"{cv:g}"
        )
    for name, limit in targets.items():
        if name not in TARGETS:
            yield tr(
                'The target "{name}" is unknown. {remedy}',
                name=name,
                remedy=suggestion(name, TARGETS, tr("Use {names}.", names=listing(TARGETS, 20))),
            )
        elif not 0 <= limit < math.inf or not Effects(study).weights(name).any():
            yield tr(
                'The target "{name}" needs a finite limit, zero or more, and its weights in loads.csv. '
                "Check both.",
                name=name,
            )


def simulate(
    study: Study,
    years: int = 10_000,
    *,
    seed: int = 0,
    repair: str = "fixed",
    repair_cv: float = 1.0,
    targets: Mapping[str, float] | None = None,
    per_feeder: bool = False,
    progress: Callable[[int], object] | None = None,
) -> Simulation:
    """Draw years of faults. Repair times are "fixed", "exponential", or "lognormal" with that `repair_cv`.

    `progress` is told now and then how many years are done.
    """
    targets = dict(targets or {})
    if problems := list(check(study, years, seed, repair, repair_cv, targets)):
        raise InputError(problems)
    rng, years = np.random.default_rng(int(seed)), int(years)
    sigma = math.sqrt(math.log1p(repair_cv**2))
    draws: dict[str, Draw] = {
        "fixed": lambda means: means,
        "exponential": lambda means: means * rng.exponential(size=len(means)),
        "lognormal": lambda means: means * rng.lognormal(-(sigma**2) / 2, sigma, len(means)),
    }
    tally = Tally(study, years, targets, per_feeder)
    tally.run(rng, draws[repair], progress or (lambda _: None))

    scopes = {name: "load" if name in WORST else "feeder" if per_feeder else "system" for name in targets}
    highs = {
        name: tally.yearly[name] if scope == "system" else tally.highest[name]
        for name, scope in scopes.items()
    }
    missed = [
        {
            "target": name,
            "scope": scopes[name],
            "limit": float(limit),
            "chance_missed": float((highs[name] > limit * (1 + 1e-9)).mean()),
        }
        for name, limit in targets.items()
    ]
    shares = 1 - np.cumsum(tally.customer_years)[:-1] / (tally.customer_years.sum() or np.nan)
    more_than = [{"more_than": n, "share": share} for n, share in enumerate(shares.tolist()) if share > 1e-9]
    means = evaluation_of(study, tally.effects, tally.by_load / years).indices
    return Simulation(years, int(seed), repair, means, evaluate(study), tally.yearly, missed, more_than)


class Tally:
    """Sums over the years, which are drawn a batch at a time."""

    def __init__(self, study: Study, years: int, targets: Mapping[str, float], per_feeder: bool) -> None:
        self.study, self.years, self.effects = study, years, Effects(study)
        weights = {name: self.effects.weights(name) for name in (*SHOWN, *targets) if name not in WORST}
        self.weights = {name: weight for name, weight in weights.items() if weight.any()} or {
            "ttit": self.effects.weights("ttit")
        }
        self.yearly = {name: np.zeros(years) for name in self.weights}
        self.highest = {name: np.zeros(years) for name in targets if per_feeder or name in WORST}
        self.by_load = np.zeros((len(study.loads), self.effects.size))
        self.customers = study.load_column("customers")
        self.customer_years = np.zeros(MOST_COUNTED + 1)  # by the number of interruptions

    def run(self, rng: np.random.Generator, draw: Draw, progress: Callable[[int], object]) -> None:
        study, feeders = self.study, feeder_modes(self.study)
        samplers = [FeederSampler(feeder, self.effects) for feeder in feeders]
        supplies = [
            [outage for outage in outages if outage[0] != "planned"] for outages in source_outages(study)
        ]
        batch = max(int(CELLS / max(max(s.size, 3 * s.rate) for s in samplers)), 1)
        on_source = np.flatnonzero(study.load_nodes < 0)
        for first in range(0, self.years, batch):
            span = slice(first, min(first + batch, self.years))
            count = span.stop - first
            from_source = [self.supply_years(supply, count, rng, draw) for supply in supplies]
            for feeder, sampler in zip(feeders, samplers, strict=True):
                if len(feeder.loads):
                    sums = sampler.years(count, rng, draw)
                    if supplies[source := study.load_sources[feeder.loads[0]]]:
                        sums = [total + from_source[source][:, [n]] for n, total in enumerate(sums)]
                    self.add(span, sums, feeder.loads, feeder.load_zone)
            for load in on_source:
                self.add(
                    span,
                    list(from_source[study.load_sources[load]].T[:, :, None]),
                    np.array([load]),
                    np.zeros(1, dtype=np.intp),
                )
            progress(span.stop)

    def supply_years(self, outages: list[Any], count: int, rng: np.random.Generator, draw: Draw) -> Floats:
        sums = np.zeros((count, self.effects.size))
        for cause, rate, mean_h in outages:
            year = np.repeat(np.arange(count), rng.poisson(rate, count))
            means = np.full(len(year), mean_h)
            sums += gather(year, self.effects.of(means if cause == "temporary" else draw(means)), count)
        return sums

    def add(self, span: slice, sums: list[Floats], loads: Any, zone: Any) -> None:
        """`sums` has each effect by year and zone, and `zone` the zone of each of some loads."""
        size, is_feeder = sums[0].shape[1], self.study.load_nodes[loads[0]] >= 0
        self.by_load[loads] += np.column_stack([total.sum(axis=0)[zone] for total in sums])
        for name, weights in self.weights.items():
            by_zone = gather(zone, weights[loads], size)
            part = sum(total @ column for total, column in zip(sums, by_zone.T, strict=True) if column.any())
            self.yearly[name][span] += part
            if name in self.highest and is_feeder and by_zone.any():
                own_share = by_zone.sum() if name in AVERAGES else 1
                np.maximum(self.highest[name][span], part / own_share, out=self.highest[name][span])
        for name in self.highest.keys() & WORST.keys():
            worst = sums[WORST[name]][:, np.unique(zone)].max(axis=1)
            np.maximum(self.highest[name][span], worst, out=self.highest[name][span])
        counts = np.minimum(sums[SUSTAINED].round().astype(np.intp), MOST_COUNTED)
        customers = np.broadcast_to(gather(zone, self.customers[loads], size), counts.shape)
        self.customer_years += np.bincount(counts.ravel(), customers.ravel(), MOST_COUNTED + 1)
