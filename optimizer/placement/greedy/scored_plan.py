"""A plan with its value, and the value of each single change to it. Heuristics step through these."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.network.kinds import EMPTY
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.goals import Scope
from optimizer.placement.instance.instance import Choice, Instance, Picks
from optimizer.placement.instance.rules import allowed_changes
from optimizer.placement.instance.tie_offers import NO_TIE

SAME = 1e-9  # relative difference within which two trials tie


class Trials:
    """One feeder with a plan on it, and every single change that the rules allow next: its *trials*."""

    def __init__(self, instance: Instance, number: int, bought: Ints, scores_changes: bool = False) -> None:
        """With `scores_changes`, the plan's value and that of every single change come from one pass."""
        self.instance, self.number, self.bought, self.scores_changes = (
            instance,
            number,
            bought,
            scores_changes,
        )
        self.feeder = instance.feeders[number]
        self.with_change: dict[tuple[int, int], Trials] = {}
        self.with_tie_toggled: dict[int, Trials] = {}
        self.best_merit: dict[bytes, float] = {}  # for the greedy search, by which types are affordable

    @cached_property
    def value(self) -> float:
        if self.scores_changes:
            return self.scored[0]
        return float(self.instance.goal.levels(self.number, self.feeder, self.bought)[0])

    @cached_property
    def scored(self) -> tuple[float, Floats]:
        return self.instance.goal.scored(self.number, self.feeder, self.bought, *self.changes)

    @cached_property
    def levels(self) -> list[Floats]:
        return [target.levels(self.number, self.feeder, self.bought) for target in self.instance.targets]

    @cached_property
    def changes(self) -> tuple[Ints, Ints]:
        """The site and the new type of each."""
        feeder, (site, new) = self.feeder, self.feeder.options
        allowed = allowed_changes(feeder, self.bought, site, new)
        allowed &= (new != self.bought[site]) & (site < len(feeder.study_node))  # ties have their own steps
        return site[allowed], new[allowed]

    @property
    def site(self) -> Ints:
        return self.changes[0]

    @property
    def new(self) -> Ints:
        return self.changes[1]

    @cached_property
    def old(self) -> Ints:
        return self.bought[self.site]

    @property
    def rise(self) -> Floats:
        """What each trial adds to the value."""
        return self.scored[1]

    @cached_property
    def saidi_rise(self) -> Floats:
        if self.instance.saidi is self.instance.goal:
            return self.rise
        return self.instance.saidi.rise(self.number, self.feeder, self.bought, *self.changes)

    @cached_property
    def target_rises(self) -> list[Floats]:
        return [t.rise(self.number, self.feeder, self.bought, *self.changes) for t in self.instance.targets]

    @cached_property
    def unmet_mandatory(self) -> int:
        return self.feeder.unmet_mandatory(self.bought)

    @cached_property
    def mandatory_met_by(self) -> Floats:
        """At how many sites each trial meets the mandatory constraint, at most."""
        mandatory = self.feeder.mandatory
        return (
            mandatory.fewer_broken(self.feeder.tree, self.bought, *self.changes)
            if mandatory
            else np.zeros(len(self.site))
        )

    @cached_property
    def contenders(self) -> Ints:
        """The changes that can be the best. Limits cannot tell two apart that exchange the same types."""
        if self.instance.targets or self.feeder.mandatory:
            return np.arange(len(self.site))
        width = len(self.instance.catalog.kind)
        in_use = np.flatnonzero(np.bincount(self.bought - PRESENT)) + PRESENT
        pair = np.searchsorted(in_use, self.old) * width + self.new + 1
        least = np.full(len(in_use) * width, np.inf)
        np.minimum.at(least, pair, self.rise)
        return np.flatnonzero(self.rise <= least[pair] + 2 * SAME * abs(least[pair]))


@dataclass(frozen=True, eq=False)
class ScoredPlan:
    """A step scores again only the feeder that it changed."""

    instance: Instance
    trials: tuple[Trials, ...]
    counts: Floats

    @classmethod
    def at(cls, instance: Instance, picks: Picks) -> "ScoredPlan":
        trials = tuple(Trials(instance, number, bought) for number, bought in enumerate(picks))
        return cls(instance, trials, instance.counts(picks))

    def changed(self, number: int, site: int, new: int, remembers: bool = False) -> "ScoredPlan":
        """It `remembers` a change that will be tried again while that feeder stays as it is."""
        bought, counts = self.trials[number].bought.copy(), self.counts.copy()
        counts[bought[site]] -= 1
        counts[new] += 1
        counts[PRESENT] = 0
        bought[site] = new
        known = self.trials[number].with_change if remembers else {}
        tried = known.setdefault((site, new), Trials(self.instance, number, bought, scores_changes=True))
        trials = (*self.trials[:number], tried, *self.trials[number + 1 :])
        return ScoredPlan(self.instance, trials, counts)

    def has_tie(self, tie: int) -> bool:
        return bool(self.counts[self.instance.ties[tie][0].type])

    def with_tie_toggled(self, tie: int) -> "ScoredPlan":
        """With a candidate tie built at all its ends, or if it is, taken away."""
        trials, counts = list(self.trials), self.counts.copy()
        for number, site, new in self.instance.ties[tie]:
            tried, counts[new] = trials[number], not counts[new]
            if site not in tried.with_tie_toggled:
                bought = tried.bought.copy()
                bought[site] = new if counts[new] else PRESENT
                tried.with_tie_toggled[site] = Trials(self.instance, number, bought)
            trials[number] = tried.with_tie_toggled[site]
        return ScoredPlan(self.instance, tuple(trials), counts)

    def distinct_ties(self, also: Picks | None = None) -> list[int]:
        """The ties that are built or required, and of those that serve the devices alike, the cheapest.

        `also` is another plan, whose devices tell ties apart too.
        """
        instance, served = self.instance, []
        if not (offered := instance.offered_ties):
            return []
        for number, (feeder, bought) in enumerate(zip(instance.feeders, self.picks, strict=True)):
            plans = (bought, also[number]) if also else (bought,)
            sites = np.flatnonzero(np.any([feeder.layout(plan).kind != EMPTY for plan in plans], axis=0))
            layers = [
                x.built(bought)
                for goal in (instance.goal, *instance.targets)
                for x in goal.layers[number]
                if x.offers
            ]
            gains = [np.where((at := x.offers.at(sites)) < x.junction[sites], at, NO_TIE) for x in layers]  # type: ignore[index]
            served.append(np.column_stack([np.zeros((feeder.tree.size, 0), dtype=np.intp), *gains]))
        kept = {tie for tie in offered if self.has_tie(tie) or tie in instance.required_ties}
        alike: dict[object, list[int]] = {}
        for tie in (tie for tie in offered if tie not in kept):
            alike.setdefault(
                tuple((n, served[n][site].tobytes()) for n, site, _ in instance.ties[tie]), []
            ).append(tie)
        for ties, price in itertools.product(
            alike.values(), (instance.goal.price, instance.catalog.capital_cost)
        ):
            kept.add(ties[int(price[[instance.ties[tie][0].type for tie in ties]].argmin())])
        return sorted(kept)

    def tie_changes(self) -> Iterator[tuple[int, "ScoredPlan"]]:
        """Each distinct tie that the limits let be built or taken away, and the plan then."""
        for tie in self.distinct_ties():
            if self.instance.within_limits((other := self.with_tie_toggled(tie)).counts):
                yield tie, other

    def after(self, tried: Trials, trial: int) -> "ScoredPlan":
        return self.changed(tried.number, int(tried.site[trial]), int(tried.new[trial]))

    @property
    def picks(self) -> Picks:
        return tuple(tried.bought for tried in self.trials)

    @cached_property
    def value(self) -> float:
        return sum(tried.value for tried in self.trials)

    @cached_property
    def levels(self) -> list[Floats]:
        """For each target, every figure that it limits."""
        figures = []
        for at, target in enumerate(self.instance.targets):
            levels = np.concatenate([tried.levels[at] for tried in self.trials])
            if target.scope is Scope.LOAD:
                levels = np.append(levels, target.unavoidable)
            figures.append(levels.sum(keepdims=True) if target.scope is Scope.SYSTEM else levels)
        return figures

    @cached_property
    def shortfall(self) -> float:
        """How far the targets are missed, as fractions of them, plus the sites that break `mandatory`."""
        pairs = zip(self.instance.targets, self.levels, strict=True)
        return sum(float(target.excess(levels).sum()) for target, levels in pairs) + self.unmet_mandatory

    @property
    def unmet_mandatory(self) -> int:
        return sum(tried.unmet_mandatory for tried in self.trials) if self.instance.has_mandatory else 0

    def affords(self, tried: Trials, index: Ints) -> Bools:
        return self.instance.affords(self.counts, tried.old[index], tried.new[index])

    def shortfall_after(self, tried: Trials, index: Ints) -> Floats:
        """After each of some changes. For a target on loads it can be too low, so check the one taken."""
        after = np.full(len(index), float(self.shortfall))
        if tried.feeder.mandatory:
            after -= tried.mandatory_met_by[index]
        for at, target in enumerate(self.instance.targets):
            rise = tried.target_rises[at][index]
            level = self.levels[at] if target.scope is Scope.SYSTEM else tried.levels[at]
            now = target.excess(level).sum()
            if target.scope is Scope.LOAD:
                after += np.maximum(rise / (target.limit or 1), -now)
            else:
                after += target.excess(level + rise) - now
        return np.where(after > 1e-12 * self.shortfall, after, 0.0)

    def changes_to(self, new: Bools) -> Iterator[Choice]:
        """Each change to one of some types, whatever the limits say."""
        for tried in self.trials:
            for trial in np.flatnonzero(new[tried.new]).tolist():
                yield Choice(tried.number, int(tried.site[trial]), int(tried.new[trial]))
