"""One problem solved for many values of one limit, with plans, bounds and cuts passed between them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from optimizer.placement.crew import Crew
from optimizer.placement.exact import Exact, run_greedy
from optimizer.placement.problem import Picks, Problem
from optimizer.placement.search import Best, Clock, Search
from optimizer.placement.shrinking import shrink
from optimizer.placement.tree_dp import tree_tables


@dataclass(eq=False)
class Point:
    limit: float
    search: Search
    greedy: Best | None  # None if greedy misses the limit on an index, or was interrupted before it


def sweep(
    problem: Problem,
    name: str,
    limits: Sequence[float],
    starts: Sequence[Picks],
    gap: float,
    form: str,
    clock: Clock,
    crew: Crew,
) -> list[Point]:
    """The points for rising limits. `problem` has the last of them."""
    points = greedy_points(problem, name, limits, gap, clock)
    for point, picks in itertools.product(points, starts):
        point.search.offer(picks)
    is_tree = form in ("auto", "tree") and tree_tables(shrink(problem)) is not None
    open_points = points
    while open_points and not any(point.search.stopped_by == "interrupted" for point in points):
        # From the widest limit down, so that every cut and every bound holds for the next.
        exact, wider = Exact(form, crew), None
        for left, point in reversed(list(enumerate(open_points, start=1))):
            search = point.search
            share = 1 if is_tree else min(1, 3 / left)
            search.clock = clock.within(clock.left_s * share).labelled(f"{name} {point.limit:.10g}")
            if wider and not exact.optima:
                search.offer(wider.best.picks)
                search.prove(wider.bound)
            exact.run(wider := search)
            if search.stopped_by == "interrupted":
                break
        pass_plans_up(points)
        open_points = [point for point in points if point.search.status == "time_limit" and clock.left_s]
    if any(point.search.stopped_by == "interrupted" for point in points):
        for point in points:
            point.search.stopped_by = "interrupted"
    return points


def greedy_points(
    problem: Problem, name: str, limits: Sequence[float], gap: float, clock: Clock
) -> list[Point]:
    if name == "max_devices" and not problem.ties:  # a lower count only stops the same search sooner
        widest = Search(problem, gap, clock)
        plans = [widest.best]
        run_greedy(widest, lambda step: plans.append(Best(step.after.picks, step.after.value)))
        points = []
        for count in range(len(limits)):
            best = plans[min(count, len(plans) - 1)]
            search = Search(problem.with_limit(name, count), gap, clock, best)
            search.stopped_by = widest.stopped_by
            points.append(Point(count, search, None if widest.stopped_by and count >= len(plans) else best))
        return points
    points = [Point(limit, Search(problem.with_limit(name, limit), gap, clock), None) for limit in limits]
    for point in points:
        walk = run_greedy(point.search)
        if point.search.stopped_by:
            break
        point.greedy = None if walk.shortfall else Best(walk.picks, walk.value)
    return points


def pass_plans_up(points: Sequence[Point]) -> None:
    """A plan within a limit is within every wider one. Of equal plans, the tighter limit's is kept."""
    for tight, wide in itertools.pairwise(point.search for point in points):
        if tight.has_plan and tight.best.value <= wide.best.value + wide.noise:
            wide.best = tight.best
            wide.prove(0.0)
