"""The greedy (DPL) search: buy or move the best single device, and repeat.

While a target is missed, "best" is what closes most of the shortfall. After that no step may miss one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizer.network.kinds import EMPTY
from optimizer.network.tree import Floats, Ints
from optimizer.placement.greedy.scored_plan import SAME, ScoredPlan, Trials
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.goals import Scope
from optimizer.placement.instance.instance import Choice, Instance, Picks

Source = tuple[int, int] | None  # the feeder and site that a moved device comes from


class GreedyStep(NamedTuple):
    """What is kept of a step, since its scored plans are large."""

    choice: Choice
    source: Source
    changes: tuple[Choice, ...]  # with the site that a moved device leaves, or a tie's other end
    gain: float
    value: float


@dataclass(frozen=True, eq=False)
class Step:
    before: ScoredPlan
    after: ScoredPlan
    choice: Choice
    source: Source

    def summary(self) -> GreedyStep:
        changes = tuple(
            Choice(new.number, site, int(new.bought[site]))
            for old, new in zip(self.before.trials, self.after.trials, strict=True)
            if old is not new
            for site in np.flatnonzero(old.bought != new.bought).tolist()
        )
        return GreedyStep(
            self.choice, self.source, changes, self.before.value - self.after.value, self.after.value
        )


@dataclass(frozen=True, eq=False)
class Offers:
    """Some trials of one feeder, from the plan as it is or with one device lifted."""

    start: ScoredPlan
    source: Source
    tried: Trials
    index: Ints
    merit: Floats  # the gain of each, for its money if money counts


def greedy_steps(instance: Instance, start: Picks | None = None) -> Iterator[Step]:
    """Take the best single step, again and again, until none gains."""
    plan = ScoredPlan.at(instance, start or instance.nothing())
    while step := next_step(plan):
        yield step
        plan = step.after


def next_step(plan: ScoredPlan) -> Step | None:
    """The best device, unless a tie alone is better."""
    step, best = device_step(plan)
    for tie, after in plan.tie_changes():
        if not plan.has_tie(tie):
            end = plan.instance.ties[tie][0]
            rise, left = np.array([[after.value - plan.value], [after.shortfall]])
            [merit] = merits(plan, rise, left, np.array([end.type]), plan.instance.goal.noise)
            if merit > best * (1 + SAME):
                step, best = Step(plan, after, end, None), merit
    return step


def device_step(plan: ScoredPlan) -> tuple[Step | None, float]:
    """The best purchase or move, and its merit."""
    instance = plan.instance
    starts: list[tuple[ScoredPlan, Source]] = [(plan, None)]
    for number, site, new in plan.changes_to(instance.catalog.kind == EMPTY) if instance.relocates else ():
        if plan.trials[number].bought[site] == PRESENT:
            starts.append((plan.changed(number, site, new, remembers=True), (number, site)))
    scopes = [target.scope for target in instance.targets]
    merits_never_rise = set(scopes) <= {Scope.FEEDER} or (scopes == [Scope.SYSTEM] and plan.shortfall)
    feeders_are_apart = merits_never_rise and not (instance.relocates or plan.unmet_mandatory)
    tried_on = promising(plan) if feeders_are_apart else range(len(plan.trials))
    offers = [offers_of(plan, start, source, start.trials[n]) for start, source in starts for n in tried_on]
    while best := max((offer.merit.max(initial=0.0) for offer in offers), default=0.0):
        best_offer, at = leader(offers, best * (1 - SAME))
        tried, trial = best_offer.tried, int(best_offer.index[at])
        after = best_offer.start.after(tried, trial)
        really_nears_the_targets = after.shortfall < plan.shortfall * (1 - SAME)
        if not after.shortfall or really_nears_the_targets:
            choice = Choice(tried.number, int(tried.site[trial]), int(tried.new[trial]))
            return Step(plan, after, choice, best_offer.source), best
        best_offer.merit[at] = 0
    return None, 0.0


def promising(plan: ScoredPlan) -> list[int]:
    """The feeders with the best offer. One that has not changed is looked at again only if it may lead."""
    types = np.arange(len(plan.counts))
    affordable = plan.instance.affords(plan.counts, np.full(len(types), PRESENT), types).tobytes()
    key, fresh = affordable + bytes([bool(plan.shortfall)]), set[int]()
    while True:
        best = [tried.best_merit.get(key, np.inf) for tried in plan.trials]
        least = max(best) * (1 - SAME)
        leaders = [number for number, merit in enumerate(best) if merit >= least > 0]
        if not (stale := [n for n in leaders if n not in fresh and (plan.shortfall or least == np.inf)]):
            return leaders
        for tried in (plan.trials[number] for number in stale):
            tried.best_merit[key] = offers_of(plan, plan, None, tried).merit.max(initial=0.0)
        fresh.update(stale)


def additions(plan: ScoredPlan, tried: Trials, index: Ints) -> Ints:
    """Those of some trials that put a device, within the limits, where the plan has put none."""
    kind, old, new = plan.instance.catalog.kind, tried.old[index], tried.new[index]
    had_none, gets_one = (old == PRESENT) | (kind[old] == EMPTY), (new != PRESENT) & (kind[new] != EMPTY)
    return index.compress(had_none & gets_one & plan.affords(tried, index))


def offers_of(plan: ScoredPlan, start: ScoredPlan, source: Source, tried: Trials) -> Offers:
    """One feeder's purchases or moves that the limits allow next, with their merits."""
    instance = plan.instance
    index = additions(start, tried, tried.contenders)
    if source:
        index = index[instance.catalog.is_move[tried.new[index]]]
    rise, left = start.value - plan.value + tried.rise[index], start.shortfall_after(tried, index)
    noise = instance.goal.noise if source else instance.goal.noises[tried.number]
    return Offers(start, source, tried, index, merits(plan, rise, left, tried.new[index], noise))


def merits(plan: ScoredPlan, rise: Floats, left: Floats, new: Ints, noise: float) -> Floats:
    """Of changes to some types, from their rise in value and the shortfall that they leave."""
    instance = plan.instance
    if plan.shortfall:
        gain, floor = plan.shortfall - left, SAME * plan.shortfall
    else:
        gain, floor = np.where(left > 0, 0.0, -rise), noise
    merit = np.where(gain > floor, gain, 0.0)
    money_counts = "budget" in instance.limits or (plan.shortfall and instance.goal.price.any())
    if money_counts:
        # A free device outranks any that costs something.
        merit /= np.maximum(instance.catalog.capital_cost[new], 1e-100)
    return merit


def leader(offers: list[Offers], least: float) -> tuple[Offers, int]:
    """Break a tie by SAIDI, then by the order of the sites, then by price."""
    tied = [(offer, at) for offer in offers for at in np.flatnonzero(offer.merit >= least).tolist()]
    if len(tied) == 1:
        return tied[0]
    instance = offers[0].start.instance
    lifted: dict[Source, float] = {None: 0.0}
    for tied_offer, _ in tied:
        if tied_offer.source and tied_offer.source not in lifted:
            number, site = tied_offer.source
            back = (np.array([site]), np.array([PRESENT]))
            bought = tied_offer.start.trials[number].bought
            lifted[tied_offer.source] = -instance.saidi.rise(number, instance.feeders[number], bought, *back)[
                0
            ]
    saidi = [lifted[offer.source] + offer.tried.saidi_rise[offer.index[at]] for offer, at in tied]
    lowest = min(saidi) + instance.saidi.noise

    def order(pair: tuple[Offers, int]) -> tuple[int, float]:
        tried, trial = pair[0].tried, pair[0].index[pair[1]]
        return tried.feeder.listed_at[tried.site[trial]], instance.catalog.capital_cost[tried.new[trial]]

    return min((pair for pair, rise in zip(tied, saidi, strict=True) if rise <= lowest), key=order)
