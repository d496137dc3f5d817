"""The solvers' one interface: a problem and a deadline go in, and a plan and a bound come out.

Both ways they travel in a `Search`. A solver writes each better plan and bound there as it finds them, so
nothing is lost when the time limit or Ctrl-C stops it, and another solver can go on from there.
"""

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator, MutableMapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import SolverError
from optimizer.placement.greedy.dpl import Step, greedy_steps
from optimizer.placement.greedy.local_search import exchanges, polish, repaired, repaired_and_polished
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.instance.presolve import presolve
from optimizer.placement.instance.rules import obeys
from optimizer.placement.search.clock import (
    HEURISTIC,
    INTERRUPTED,
    TIME_LIMIT,
    Clock,
    Progress,
    Stage,
    Stopped,
)

PRECISION = 1e-6  # HiGHS's own tolerance: a smaller relative gap cannot be told from none
# These trade better plans against time for the bound.
PROMISING = 0.3  # of the gap: a plan further than this above the best is not worth swaps
SHARE_FOR_SWAPS = 0.2  # of the time left, for one round


class Incumbent(NamedTuple):
    """The best plan so far."""

    picks: Picks
    value: float  # infinite while no plan is known to meet the targets


class WatchedLoad(NamedTuple):
    """A load that a target on the worst load was seen to bind at."""

    target: int
    feeder: int
    node: int


class Nearest(NamedTuple):
    """How near a plan can come to a target."""

    target: Goal
    beside: tuple[Goal, ...]  # the targets that were held
    picks: Picks
    is_lowest: bool
    bound: float  # no plan comes nearer


class Search:
    """One instance being solved: its best plan and bound so far, and the heuristics that improve it."""

    def __init__(self, instance: Instance, gap: float, clock: Clock, best: Incumbent | None = None) -> None:
        # What a solver is given.
        self.instance, self.gap, self.clock = instance, gap, clock
        self.noise = instance.goal.noise
        self.node_limit: int | None = None  # of a branch and bound
        self.saved: MutableMapping[str, str] | None = None  # where finished feeders are kept

        # What it gives back, through `offer` and `prove`.
        self._best = best or Incumbent(instance.nothing(), self.value(instance.nothing()))
        self.bound = 0.0  # no cost is negative

        # How it went.
        self.form: str | None = None
        self.stage = Stage(mark("preparing"))
        self.stopped_by: str | None = None
        self.warnings: list[str] = []
        self.watched_loads: list[WatchedLoad] = []
        self.out_of_reach: list[Nearest] = []  # the targets that were ruled out before any solver ran
        self._polished: Picks | None = None
        self._swapped_from: set[int] = set()
        self._promising = PROMISING

    @property
    def best(self) -> Incumbent:
        return self._best

    @best.setter
    def best(self, plan: Incumbent) -> None:
        """However a plan was found, a bound above it is false."""
        self._best = plan
        self.prove(0.0)

    @cached_property
    def presolved(self) -> Instance:
        """The problem less the choices that no best plan needs."""
        return presolve(self.instance)

    @property
    def is_closed(self) -> bool:
        """Whether the bound proves the best plan, or that there is none."""
        return self.reaches(self.bound)

    @property
    def has_plan(self) -> bool:
        return self.best.value < np.inf

    @property
    def status(self) -> str:
        if self.is_closed:
            return "optimal" if self.has_plan else "infeasible"
        return self.stopped_by or HEURISTIC

    @property
    def typical_value(self) -> float:
        """A value above zero, to scale tolerances by."""
        if 0 < self.best.value < np.inf:
            return self.best.value
        return (
            ScoredPlan.at(self.instance, self.best.picks).value
            or float(self.instance.goal.price.max())
            or 1.0
        )

    def part(self, instance: Instance, gap: float, share_of_time: float = 1.0) -> "Search":
        """A search that serves this one, which goes on reporting its own plan and bound."""
        return Search(
            instance, gap, replace(self.clock.share(share_of_time), progress=lambda _: self.report())
        )

    def is_trivial(self) -> bool:
        """Settle it if it has no choices, or a target that no device can help. Returns `is_closed`."""
        if any(target.unavoidable > target.most for target in self.instance.targets):
            self.prove(np.inf)
        if not self.is_closed and not self.presolved.choice_count:
            self.offer(only_plan := self.instance.nothing())
            self.prove(self.value(only_plan))
        return self.is_closed

    def value(self, picks: Picks) -> float:
        plan = ScoredPlan.at(self.instance, picks)
        return np.inf if plan.shortfall else plan.value

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def report(self) -> None:
        self.clock.progress(Progress(self.stage, self.clock.seconds, self.best.value, self.bound))

    def checkpoint(self) -> float:
        """Report progress and return the seconds left. Raises Stopped when there are none."""
        self.report()
        return self.clock.check()

    def reaches(self, bound: float, gap: float | None = None) -> bool:
        """Whether a bound is within the gap of the best plan, or shows that there is none."""
        if not self.has_plan:
            return bound == np.inf
        gap = max(self.gap if gap is None else gap, 1e-9)
        return self.best.value - self.instance.goal.lifted(bound) <= gap * self.best.value + self.noise

    def prove(self, bound: float) -> None:
        """Take a bound that holds for the whole problem."""
        self.bound = max(self.bound, self.instance.goal.lifted(bound))
        over = self.bound - self.best.value if self.has_plan else 0.0
        if over > 1e3 * self.noise and over > PRECISION * self.typical_value:
            raise SolverError(
                tr(
                    "The bound {bound} exceeds a known plan's value, {value}.",
                    bound=repr(self.bound),
                    value=repr(self.best.value),
                )
            )

    def keeps_the_rules(self, picks: Picks) -> bool:
        instance = self.instance
        return instance.within_limits(instance.counts(picks)) and all(
            obeys(feeder, bought) for feeder, bought in zip(instance.feeders, picks, strict=True)
        )

    def offer(self, picks: Picks) -> bool:
        """Keep a plan that is better, or as good and cheaper. Returns whether it is allowed at all."""
        if not self.keeps_the_rules(picks) or (value := self.value(picks)) == np.inf:
            return False
        gain = self.best.value - value
        extra_devices = self.instance.counts(picks) - self.instance.counts(self.best.picks)
        is_cheaper = extra_devices @ self.instance.catalog.capital_cost < 0
        if gain > self.noise or (gain >= -self.noise and is_cheaper):
            self.best = Incumbent(picks, value)
        return True

    @contextlib.contextmanager
    def turn(self, seconds: float, gap: float) -> Iterator[None]:
        """Work for a while towards another gap. The end of that time ends only the turn."""
        usual = self.clock, self.gap
        self.clock, self.gap = self.clock.within(seconds), gap
        try:
            with until_stopped(self):
                yield
        finally:
            self.clock, self.gap = usual

    def conclude(self) -> None:
        """Once the solvers have finished, what is left of the gap may be only their tolerance."""
        is_tolerance = not self.stopped_by and not self.is_closed
        if self.reaches(self.bound, PRECISION if is_tolerance else 0.0):
            self.bound = self.best.value

    def run_greedy(
        self, record: Callable[[Step], object] = lambda _: None, share_of_time: float = 0.5
    ) -> Picks:
        """Offer greedy's plan, and return it. `stopped_by` then says if it was cut short."""
        plan = ScoredPlan.at(self.instance, self.instance.nothing())
        share = (
            self.clock.share(share_of_time)
            if self.instance.relocates
            else self.clock.with_grace(share_of_time)
        )
        with until_stopped(self):
            for step in greedy_steps(self.instance):
                record(step)
                plan = step.after
                value = np.inf if plan.shortfall else plan.value
                self.clock.progress(Progress(Stage(mark("greedy")), self.clock.seconds, value, None))
                share.check()
        self.offer(plan.picks)
        return plan.picks

    def polish(self, share_of_time: float = 1.0) -> None:
        """Improve the best plan by single changes."""
        if self.has_plan and self.best.picks is not self._polished:
            share = replace(self.clock, interrupted=threading.Event()).with_grace(share_of_time)
            try:
                plan = polish(ScoredPlan.at(self.instance, self.best.picks), lambda: share.left_s)
            except KeyboardInterrupt:
                return self.clock.interrupted.set()
            self.best = Incumbent(plan.picks, plan.value)
            self._polished = self.best.picks if share.left_s else None

    def repair(self, picks: Picks) -> None:
        """Offer a plan once it is brought within the limits, with what is left over spent."""
        self.offer(repaired_and_polished(self.instance, picks, lambda: self.clock.left_s).picks)

    def improve(self, starts: Iterable[Picks] | None = None, most_s: float = np.inf) -> None:
        """Try moves and swaps for a while, from the best plan or from the best of some repaired ones."""
        plans = [
            repaired(ScoredPlan.at(self.instance, picks), lambda: self.clock.left_s) for picks in starts or ()
        ]
        plans = plans or [ScoredPlan.at(self.instance, self.best.picks)]
        if (plan := min(plans, key=lambda plan: (plan.shortfall, plan.value))).shortfall:
            return
        self.offer((plan := polish(plan)).picks)
        key, before = hash(b"".join(bought.tobytes() for bought in plan.picks)), self.best.value
        if plan.value - before <= self._promising * (before - self.bound) and key not in self._swapped_from:
            self._swapped_from.add(key)
            until_s = max(self.clock.left_s * (1 - SHARE_FOR_SWAPS), self.clock.left_s - most_s)
            for better in exchanges(plan, lambda: self.checkpoint() > until_s):
                self.offer(better.picks)
            if self.bound and self.best.value >= before:
                self._promising /= 4


@contextlib.contextmanager
def until_stopped(*searches: Search) -> Iterator[None]:
    """End some work on these searches at the time limit, at Ctrl-C or for lack of memory, and note which."""
    reason = None
    for search in searches:
        search.stopped_by = None
    try:
        yield
    except Stopped as stop:
        reason = stop.reason
    except TimeoutError:  # from a caller's `progress`
        reason = TIME_LIMIT
    except KeyboardInterrupt:
        reason = INTERRUPTED
    except MemoryError:
        reason = HEURISTIC
        searches[0].warn(
            tr("The memory ran out, so the plan is not proven. Use fewer types, or fewer sites.")
        )
    if reason == INTERRUPTED:
        searches[0].clock.interrupted.set()
    for search in searches:
        search.stopped_by = INTERRUPTED if search.clock.interrupted.is_set() else reason or search.stopped_by
