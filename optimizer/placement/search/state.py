"""The solvers' one interface: a problem and a deadline go in, and a plan and a bound come out.

Both ways they travel in a `Search`. A solver writes each better plan and bound there as it finds them, so
nothing is lost when the time limit or Ctrl-C stops it, and another solver can go on from there.
"""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import SolverError
from optimizer.placement.problem.presolve import presolve
from optimizer.placement.problem.problem import Picks, Problem
from optimizer.placement.problem.rules import obeys
from optimizer.placement.search.clock import Clock, Progress, Stage
from optimizer.placement.search.scored_plan import ScoredPlan

PRECISION = 1e-6  # HiGHS's own tolerance: a smaller relative gap cannot be told from none


class Incumbent(NamedTuple):
    """The best plan so far."""

    picks: Picks
    value: float  # infinite while no plan is known to meet the targets


class WatchedLoad(NamedTuple):
    """A load that a target on the worst load was seen to bind at."""

    target: int
    feeder: int
    node: int


class Search(ABC):
    def __init__(self, problem: Problem, gap: float, clock: Clock, best: Incumbent | None = None) -> None:
        # What a solver is given.
        self.problem, self.gap, self.clock = problem, gap, clock
        self.noise = problem.goal.noise
        self.node_limit: int | None = None  # of a branch and bound

        # What it gives back, through `offer` and `prove`.
        self._best = best or Incumbent(problem.nothing(), self.value(problem.nothing()))
        self.bound = 0.0  # no cost is negative

        # How it went.
        self.form: str | None = None
        self.stage = Stage(mark("preparing"))
        self.stopped_by: str | None = None
        self.warnings: list[str] = []
        self.watched_loads: list[WatchedLoad] = []

    @property
    def best(self) -> Incumbent:
        return self._best

    @best.setter
    def best(self, plan: Incumbent) -> None:
        """However a plan was found, a bound above it is false."""
        self._best = plan
        self.prove(0.0)

    @cached_property
    def presolved(self) -> Problem:
        """The problem less the choices that no best plan needs."""
        return presolve(self.problem)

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
        return self.stopped_by or "heuristic"

    @property
    def typical_value(self) -> float:
        """A value above zero, to scale tolerances by."""
        if 0 < self.best.value < np.inf:
            return self.best.value
        return (
            ScoredPlan.at(self.problem, self.best.picks).value or float(self.problem.goal.price.max()) or 1.0
        )

    def value(self, picks: Picks) -> float:
        plan = ScoredPlan.at(self.problem, picks)
        return np.inf if plan.shortfall else plan.value

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def report(self) -> None:
        self.clock.progress(Progress(self.stage, self.clock.seconds, self.best.value, self.bound))

    def checkpoint(self) -> float:
        """Report progress and return the seconds left. Raises TimeoutError when there are none."""
        self.report()
        if not (left_s := self.clock.left_s):
            raise TimeoutError
        return left_s

    def reaches(self, bound: float, gap: float | None = None) -> bool:
        """Whether a bound is within the gap of the best plan, or shows that there is none."""
        if not self.has_plan:
            return bound == np.inf
        gap = max(self.gap if gap is None else gap, 1e-9)
        return self.best.value - self.problem.goal.lifted(bound) <= gap * self.best.value + self.noise

    def prove(self, bound: float) -> None:
        """Take a bound that holds for the whole problem."""
        self.bound = max(self.bound, self.problem.goal.lifted(bound))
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
        problem = self.problem
        return problem.within_limits(problem.counts(picks)) and all(
            obeys(feeder, bought) for feeder, bought in zip(problem.feeders, picks, strict=True)
        )

    def offer(self, picks: Picks) -> bool:
        """Keep a plan that is better, or as good and cheaper. Returns whether it is allowed at all."""
        if not self.keeps_the_rules(picks) or (value := self.value(picks)) == np.inf:
            return False
        gain = self.best.value - value
        extra_devices = self.problem.counts(picks) - self.problem.counts(self.best.picks)
        is_cheaper = extra_devices @ self.problem.catalog.capital_cost < 0
        if gain > self.noise or (gain >= -self.noise and is_cheaper):
            self.best = Incumbent(picks, value)
        return True

    @contextlib.contextmanager
    def until_stopped(self) -> Iterator[None]:
        """End some work at the time limit or at Ctrl-C, and note which it was."""
        try:
            yield
        except TimeoutError:
            self.stopped_by = "time_limit"
        except KeyboardInterrupt:
            self.stopped_by = "interrupted"
        except MemoryError:
            self.stopped_by = "heuristic"
            fault = tr("The MILP is too large for memory, so the plan is not proven.")
            if self.form == "written":
                cure = tr('Use the form "cuts", fewer types, or fewer sites in sites.csv.')
            else:
                cure = tr("Use fewer types, or fewer sites in sites.csv.")
            self.warnings.append(f"{fault} {cure}")

    def conclude(self) -> None:
        """Once the solvers have finished, what is left of the gap may be only their tolerance."""
        is_tolerance = not self.stopped_by and not self.is_closed
        if self.reaches(self.bound, PRECISION if is_tolerance else 0.0):
            self.bound = self.best.value

    # A solver may ask for these heuristics, and need not know how they work.

    @abstractmethod
    def polish(self) -> None:
        """Improve the best plan by single changes."""

    @abstractmethod
    def repair(self, picks: Picks) -> None:
        """Offer a plan once it is brought within the allowances, with what is left over spent."""

    @abstractmethod
    def improve(self, starts: Iterable[Picks] | None = None, most_s: float = np.inf) -> None:
        """Try moves and swaps for a while, from the best plan or from the best of some repaired ones."""


class Solver(Protocol):
    def solve(self, search: Search) -> None:
        """Work until the gap is closed, or this solver can do no more. `search.checkpoint` may stop it.

        A solver may be given further searches, for the same problem with tighter limits.
        """


@runtime_checkable
class FrontierSolver(Solver, Protocol):
    """A solver that gains by having all the points of a frontier at once."""

    def solve_together(self, searches: Sequence[Search]) -> Iterator[None]:
        """The searches' limits rise. Yields after each stage, when their results may be shared."""
