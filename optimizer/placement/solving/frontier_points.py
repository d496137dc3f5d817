"""One problem solved for many values of one limit, with plans, bounds and cuts passed between them."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.language import mark
from optimizer.network.tree import Floats
from optimizer.placement.greedy.dpl import greedy_steps, run_greedy
from optimizer.placement.greedy.heuristics import HeuristicSearch
from optimizer.placement.problem.catalog import PRESENT
from optimizer.placement.problem.problem import Picks, Problem
from optimizer.placement.search.clock import Clock, Stage
from optimizer.placement.search.scored_plan import ScoredPlan
from optimizer.placement.search.state import FrontierSolver, Incumbent, Search, Solver
from optimizer.placement.solving.exact import choose_solvers, close_gap
from optimizer.placement.solving.workers import Workers

ROUGH_GAP = 0.05  # the MILP brings every point this near before it proves any
SHARES_A_TURN = 3  # even shares of the time left
LEAST_TURN_S = 1.5  # a shorter turn ends before it has a bound
TELL_EVERY_S = 0.5

GreedyPath = list[tuple[Incumbent, Floats]]  # greedy's plan after each step, and its count of each type
LABELS = {"budget": mark("budget {limit:.10g}"), "max_devices": mark("max_devices {limit:.10g}")}


@dataclass(eq=False)
class Point:
    limit: float
    search: Search
    greedy: Incumbent | None = None  # None if greedy misses the limit on an index, or was stopped before it
    had_greedy: bool = False


def solve_points(
    problem: Problem,
    name: str,
    limits: Sequence[float],
    starts: Sequence[Picks],
    gap: float,
    form: str,
    clock: Clock,
    workers: Workers,
    tell: Callable[[Sequence[Point]], None] | None = None,
) -> list[Point]:
    """The points for rising limits. `problem` has the last of them. `tell` sees them as they improve."""
    points: list[Point] = []
    clock = clock.also(lambda: tell(points), TELL_EVERY_S) if tell else clock
    whole, path = HeuristicSearch(problem, gap, clock), [waypoint(ScoredPlan.at(problem, problem.nothing()))]
    if name in problem.allowances:
        run_greedy(whole, lambda step: path.append(waypoint(step.after)))
    points += points_along(whole, name, limits, path)
    searches, greedy = [point.search for point in points], greedy_turns(points, name, path)
    for search, picks in itertools.product(searches, starts):
        search.offer(picks)
    if not whole.stopped_by:
        with whole.until_stopped():
            half = clock.within(clock.left_s / 2)
            for _ in itertools.takewhile(lambda _: half.left_s, greedy):
                pass
            solve_all(searches, form, workers)
            for _ in greedy:
                searches[0].checkpoint()
    share_results(searches)
    for search in searches:
        search.stopped_by = whole.stopped_by or search.stopped_by
        search.warnings += whole.warnings
        search.conclude()
    return points


def solve_all(searches: Sequence[Search], form: str, workers: Workers) -> None:
    """Every search gets a good plan and a bound before any gets a proof."""
    gap, unproven = searches[0].gap, [search for search in searches if not search.is_closed]
    if not unproven:
        return
    first = next(choose_solvers(unproven[-1], form, workers)) if unproven[-1].presolved.choice_count else None
    if isinstance(first, FrontierSolver):
        for _ in first.solve_together(unproven):
            share_results(searches)
    else:
        take_turns(searches, form, workers, max(gap, ROUGH_GAP))
    if not (form == "labels" and isinstance(first, FrontierSolver)):
        take_turns(searches, form, workers, gap)


def take_turns(searches: Sequence[Search], form: str, workers: Workers, gap: float) -> None:
    """From the widest limit down, so that every cut and every bound holds for the next.

    Those that run out of their share of the time go again after the others.
    """
    waiting = [search for search in searches if not search.reaches(search.bound, gap)]
    while waiting:
        # Labels have had their turn, if they could take one.
        solvers, wider = choose_solvers(waiting[-1], form, workers, labels_from=np.inf), None
        for turns_left, search in reversed(list(enumerate(waiting, start=1))):
            search.checkpoint()
            if wider:
                if wider.best is not search.best:
                    search.offer(wider.best.picks)
                search.prove(wider.bound)
            if not search.reaches(search.bound, gap):
                solvers, the_same = itertools.tee(solvers)
                take_turn(wider := search, the_same, gap, turns_left)
        share_results(searches)
        waiting = [s for s in waiting if s.stopped_by == "time_limit" and not s.reaches(s.bound, gap)]


def take_turn(search: Search, solvers: Iterable[Solver], gap: float, turns_left: int) -> None:
    clock, asked_gap = search.clock, search.gap
    seconds = min(clock.left_s, max(clock.left_s * SHARES_A_TURN / turns_left, LEAST_TURN_S))
    search.clock, search.gap = clock.within(seconds), gap
    close_gap(search, solvers)
    search.clock, search.gap = clock, asked_gap
    if search.stopped_by == "interrupted":
        raise KeyboardInterrupt


def points_along(whole: Search, name: str, limits: Sequence[float], path: GreedyPath) -> list[Point]:
    """Each starts from the last plan on greedy's widest path that is within its limit."""
    points, taken = [], 0
    for limit in limits:
        label = Stage(LABELS.get(name, "{name} {limit:.10g}"), name=name, limit=limit)
        problem, clock = whole.problem.with_limit(name, limit), whole.clock.labelled(label)
        while taken + 1 < len(path) and problem.within_limits(path[taken + 1][1]):
            taken += 1
        start = path[taken][0] if name in problem.allowances else None
        points.append(Point(limit, HeuristicSearch(problem, whole.gap, clock, start)))
    return points


def greedy_turns(points: Sequence[Point], name: str, path: GreedyPath) -> Iterator[None]:
    """Give each point its greedy plan, from the widest down. Yields wherever it may be left for later.

    Under a tighter allowance greedy takes the same steps, until one does not fit.
    """
    offered = np.unique(np.concatenate([feeder.type for feeder in points[0].search.problem.feeders]))
    for point in reversed(points):
        search, problem, length = point.search, point.search.problem, len(path)
        if name not in problem.allowances:
            path[:] = [waypoint(ScoredPlan.at(problem, problem.nothing()))]
        while not problem.within_limits(path[-1][1]):
            path.pop()
        may_go_on = len(path) < length and problem.affords(path[-1][1], 0 * offered + PRESENT, offered).any()
        if may_go_on or name not in problem.allowances:
            yield
            search.stage = Stage(mark("greedy"))
            for step in greedy_steps(problem, path[-1][0].picks):
                path.append(waypoint(step.after))
                search.report()
                yield
        point.had_greedy, best = True, path[-1][0]
        point.greedy = best if best.value < np.inf else None
        if best.value < search.best.value:
            search.best = best


def waypoint(plan: ScoredPlan) -> tuple[Incumbent, Floats]:
    return Incumbent(plan.picks, np.inf if plan.shortfall else plan.value), plan.counts


def share_results(searches: Sequence[Search]) -> None:
    """A plan within a limit is within every wider one, and a bound holds for every tighter one.

    Of equal plans, the tighter limit's is kept.
    """
    pairs = list(itertools.pairwise(searches))
    for tight, wide in pairs:
        if tight.has_plan and tight.best.value <= wide.best.value + wide.noise:
            wide.best = tight.best
    for tight, wide in reversed(pairs):
        tight.prove(wide.bound)
