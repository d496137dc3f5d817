"""The state of a search: the best plan so far, the bound, and the clock."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.network.errors import SolverError
from optimizer.placement.goals import Scope
from optimizer.placement.improving import polish
from optimizer.placement.problem import Picks, Problem
from optimizer.placement.rules import obeys
from optimizer.placement.walk import Walk

PRECISION = 1e-6  # HiGHS's own tolerance: a smaller relative gap cannot be told from none
WATCHED_AT_ONCE = 8  # loads of a feeder


class Progress(NamedTuple):
    """What `optimize` tells its `progress` callback. `value` is infinite until a plan meets the targets."""

    stage: str
    seconds: float
    value: float
    bound: float | None


@dataclass(frozen=True)
class Clock:
    started: float
    deadline: float
    progress: Callable[[Progress], None]

    @classmethod
    def start(cls, time_limit_s: float, progress: Callable[[Progress], None] | None = None) -> "Clock":
        now = time.monotonic()
        return cls(now, now + time_limit_s, progress or (lambda _: None))

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def left_s(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def within(self, seconds: float) -> "Clock":
        return replace(self, deadline=time.monotonic() + seconds)

    def labelled(self, label: str) -> "Clock":
        return replace(self, progress=lambda now: self.progress(now._replace(stage=f"{label}, {now.stage}")))


class Best(NamedTuple):
    picks: Picks
    value: float  # infinite while no plan is known to meet the targets


class Search:
    def __init__(self, problem: Problem, gap: float, clock: Clock, best: Best | None = None) -> None:
        self.problem, self.gap, self.clock = problem, gap, clock
        self.noise = problem.goal.noise
        self.best = best or Best(problem.nothing(), self.value(problem.nothing()))
        self.bound = 0.0  # no cost is negative
        self.stage = "preparing"
        self.stopped_by: str | None = None
        self.form: str | None = None
        self.most_nodes: int | None = None
        self.watched: list[tuple[int, int, int]] = []  # target, feeder and node of each load in the MILP
        self.warnings: list[str] = []

    @property
    def has_plan(self) -> bool:
        return self.best.value < np.inf

    @property
    def status(self) -> str:
        if self.reaches(self.bound):
            return "optimal" if self.has_plan else "infeasible"
        return self.stopped_by or "heuristic"

    @property
    def typical_value(self) -> float:
        if 0 < self.best.value < np.inf:
            return self.best.value
        return Walk.at(self.problem, self.best.picks).value or float(self.problem.goal.price.max()) or 1.0

    def value(self, picks: Picks) -> float:
        walk = Walk.at(self.problem, picks)
        return np.inf if walk.shortfall else walk.value

    def checkpoint(self) -> float:
        """Report progress and return the seconds left. Raises TimeoutError when there are none."""
        self.clock.progress(Progress(self.stage, self.clock.seconds, self.best.value, self.bound))
        if not (left_s := self.clock.left_s):
            raise TimeoutError
        return left_s

    def reaches(self, bound: float, gap: float | None = None) -> bool:
        """Whether a bound is within the gap of the best plan, or shows that there is none."""
        if not self.has_plan:
            return bound == np.inf
        gap = max(self.gap if gap is None else gap, 1e-9)
        return self.best.value - bound <= gap * self.best.value + self.noise

    def prove(self, bound: float) -> None:
        """Take a bound that holds for the whole problem."""
        self.bound = max(self.bound, bound)
        over = self.bound - self.best.value if self.has_plan else 0.0
        if over > 1e3 * self.noise and over > PRECISION * self.typical_value:
            raise SolverError(f"The bound {self.bound!r} exceeds a known plan's value, {self.best.value!r}.")

    def keeps_the_rules(self, picks: Picks) -> bool:
        problem = self.problem
        return problem.within_limits(problem.counts(picks)) and all(
            obeys(feeder, feeder.layout(bought))
            for feeder, bought in zip(problem.feeders, picks, strict=True)
        )

    def offer(self, picks: Picks) -> bool:
        """Keep a plan that is better, or as good and cheaper. Returns whether it is allowed at all."""
        if not self.keeps_the_rules(picks) or (value := self.value(picks)) == np.inf:
            return False
        gain = self.best.value - value
        extra = self.problem.counts(picks) - self.problem.counts(self.best.picks)
        if gain > self.noise or (gain >= -self.noise and extra @ self.problem.catalog.capital_cost < 0):
            self.best = Best(picks, value)
            self.prove(0.0)
        return True

    def polish(self) -> None:
        if self.has_plan:
            walk = polish(Walk.at(self.problem, self.best.picks))
            self.best = Best(walk.picks, walk.value)

    def watch(self, picks: Picks) -> bool:
        """Give rows in the MILP to some loads that a plan leaves over their limit, if any lacks one."""
        known, count = set(self.watched), len(self.watched)
        for at, target in enumerate(self.problem.targets):
            for number, feeder in enumerate(self.problem.feeders if target.scope is Scope.LOAD else ()):
                levels = target.levels(number, feeder, picks[number])
                over = [
                    n for n in np.flatnonzero(levels > target.most).tolist() if (at, number, n) not in known
                ]
                if over:
                    spread = over[:: -1 - len(over) // WATCHED_AT_ONCE]
                    nodes = {max(reversed(over), key=levels.__getitem__), *spread}
                    self.watched += [(at, number, node) for node in sorted(nodes)]
        return len(self.watched) > count
