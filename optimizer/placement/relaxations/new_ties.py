"""Candidate ties, by branch and bound. Once it is decided which are built, the rest is an ordinary problem.

A branch has some ties built, and at least one more of those that are still open. Its bound has all the open
ones, at the price of the cheapest.
"""

import heapq
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.language import mark
from optimizer.network.tree import Floats
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import NOT_A_TIE, PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.instance.layers import Layer
from optimizer.placement.instance.tie_offers import NO_OFFERS
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Search
from optimizer.reliability.ties import OUTSIDE

# These trade a better plan or bound against time.
TRIED_A_ROUND = 6  # ties, each with a solve of its own
BRANCHED_UP_TO = 60  # open ties: with more, closing one raises no bound
SHARE_OF_TIME = 0.4  # of what is left, for one solve

Ties = tuple[int, ...]


class Branch(NamedTuple):
    bound: float
    built: Ties
    open: Ties
    picks: Picks  # of its relaxation


class TieSearch:
    """`parts` gives ordinary searches, and goes on once its caller has solved each."""

    def __init__(self, search: Search) -> None:
        self.search, self.instance = search, search.presolved
        self.bounds: dict[Ties, float] = {}  # by the ties that are built, with no other

    def parts(self) -> Iterator[Search]:
        search = self.search
        search.stage = Stage(mark("choosing ties"))
        required = self.instance.required_ties
        yield from self.with_just(required)
        if not (free := tuple(tie for tie in self.instance.offered_ties if tie not in required)):
            return search.prove(self.bounds[required])
        # Each junction widens a label, so many ties first count as outside supplies, for an early bound.
        for as_outside in (True, False) if len(free) > BRANCHED_UP_TO else (False,):
            root = yield from self.branch(required, free, search.bound, as_outside)
            search.prove(min(root.bound, self.bounds[required]))
            if search.is_closed:
                return
        while not search.is_closed:
            value = search.best.value
            for built in self.promising(root.picks):
                yield from self.with_just(built)
            if search.best.value >= value:
                break
        branches = [root] if len(root.open) <= BRANCHED_UP_TO else []
        while branches and not search.is_closed and not search.reaches(branches[0].bound):
            parent = branches.pop(0)
            tie = max(parent.open, key=lambda tie: self.gain_alone(parent, tie))
            rest, built = (
                tuple(other for other in parent.open if other != tie),
                tuple(sorted((*parent.built, tie))),
            )
            yield from self.with_just(built)
            for ties in (built, parent.built) if rest else ():
                branches = list(
                    heapq.merge(
                        branches, [(yield from self.branch(ties, rest, parent.bound))], key=lambda b: b.bound
                    )
                )
            search.prove(min(*self.bounds.values(), *(branch.bound for branch in branches), np.inf))

    def with_just(self, built: Ties) -> Iterator[Search]:
        """The best plan with these ties and no other."""
        if built not in self.bounds:
            part, self.bounds[built] = yield from self.solved(built, ())
            if part and part.has_plan:
                plan = ScoredPlan.at(self.search.instance, part.best.picks)
                for tie in built:
                    plan = plan.with_tie_toggled(tie)
                self.search.offer(plan.picks)
                self.search.polish()
            self.search.checkpoint()

    def branch(
        self, built: Ties, still_open: Ties, known_bound: float, as_outside: bool = False
    ) -> Generator[Search, None, Branch]:
        part, bound = yield from self.solved(built, still_open, as_outside)
        return Branch(
            max(bound, known_bound), built, still_open, part.best.picks if part else self.instance.nothing()
        )

    def solved(
        self, built: Ties, still_open: Ties, as_outside: bool = False
    ) -> Generator[Search, None, tuple[Search | None, float]]:
        """With the bound that it gives, once the ties are paid for."""
        instance = self.instance

        def paid(by_type: Floats) -> float:
            prices = [[by_type[instance.ties[tie][0].type] for tie in ties] for ties in (built, still_open)]
            return float(sum(prices[0]) + min(prices[1], default=0.0))

        def decided(goal: Goal) -> Goal:
            layers = [
                [
                    with_ties(layer, self.sites(number, built), self.sites(number, still_open), as_outside)
                    for layer in some
                ]
                for number, some in enumerate(goal.layers)
            ]
            return replace(goal, layers=layers, limit=goal.limit - paid(goal.price))

        limits = {
            name: limit._replace(most=limit.most * (1 + 1e-12) - paid(limit.use))
            for name, limit in instance.limits.items()
        }
        goal, *targets = map(decided, (instance.goal, *instance.targets))
        if any(limit.most < 0 for limit in limits.values()) or any(target.most < 0 for target in targets):
            return None, np.inf
        devices = replace(instance, feeders=tuple(map(with_no_ties, self.search.instance.feeders)))
        part = self.search.part(
            replace(devices, goal=goal, targets=tuple(targets), limits=limits),
            self.search.gap * 0.9,
            SHARE_OF_TIME,
        )
        part.offer(without_ties(instance, self.search.best.picks))
        yield part
        self.search.form = part.form or self.search.form
        return part, part.bound + paid(instance.goal.price)

    def sites(self, number: int, ties: Ties) -> list[int]:
        return [end.site for tie in ties for end in self.instance.ties[tie] if end.feeder == number]

    def gain_alone(self, branch: Branch, tie: int) -> float:
        plan = ScoredPlan.at(self.instance, branch.picks)
        for one in (*branch.built, tie):
            plan = plan.with_tie_toggled(one)
        return -(plan.value + 1e3 * plan.shortfall * self.search.typical_value)

    def promising(self, relaxed: Picks) -> list[Ties]:
        """The best plan's ties with one more, by what that gives with the one device that helps it most."""
        plan, ranked = ScoredPlan.at(self.instance, self.search.best.picks), []
        required = self.instance.required_ties
        built = tuple(tie for tie in self.instance.ties if plan.has_tie(tie) or tie in required)
        for tie in (tie for tie in plan.distinct_ties(also=relaxed) if tie not in required):
            self.search.checkpoint()
            other = plan.with_tie_toggled(tie)
            rise = sum(
                other.trials[end.feeder].rise.min(initial=0.0) - plan.trials[end.feeder].rise.min(initial=0.0)
                for end in self.instance.ties[tie]
            )
            ranked.append((other.shortfall, other.value + rise, tuple(sorted({*built} ^ {tie}))))
        return [built, *[ties for *_, ties in sorted(ranked) if ties not in self.bounds][:TRIED_A_ROUND]]


def with_ties(layer: Layer, built: Sequence[int], still_open: Sequence[int], as_outside: bool) -> Layer:
    """A transfer can only add to a brief layer, so that one goes without the open ties."""
    decided = layer.with_ties(site for site in built if site in layer.offers)
    if still_open and not layer.brief and decided.junction is not None:
        best = decided.with_ties(site for site in still_open if site in layer.offers).junction
        if as_outside:
            best = np.where(best < decided.junction, OUTSIDE, best)  # type: ignore[operator, arg-type]
        decided = replace(decided, junction=best)
    return replace(decided, offers=NO_OFFERS)


def without_ties(instance: Instance, picks: Picks) -> Picks:
    return tuple(np.where(instance.catalog.tie[bought] == NOT_A_TIE, bought, PRESENT) for bought in picks)


def with_no_ties(feeder: Feeder) -> Feeder:
    """None is a choice, and none is required."""
    if rule := feeder.mandatory:
        tolerates = rule.tolerates.copy()
        tolerates[list(feeder.tie_sites)] = rule.level.max()
        feeder = replace(feeder, mandatory=replace(rule, tolerates=tolerates))
    return feeder.restricted(feeder.catalog.tie[feeder.type] == NOT_A_TIE)
