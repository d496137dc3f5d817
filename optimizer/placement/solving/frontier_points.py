"""One problem solved for many values of one limit, with plans, bounds and cuts passed between them."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from optimizer.language import mark
from optimizer.network.tree import Floats
from optimizer.placement.greedy.dpl import greedy_steps
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.search.clock import Clock, Stage
from optimizer.placement.search.results import Point
from optimizer.placement.search.search import Incumbent, Search, until_stopped
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.exact import share_results

TELL_EVERY_S = 0.5  # a livelier chart, against the time that it takes

GreedyPath = list[tuple[Incumbent, Floats]]  # greedy's plan after each step, and its count of each type
LABELS = {"budget": mark("budget {limit:.10g}"), "max_devices": mark("max_devices {limit:.10g}")}


def solve_points(
    driver: Driver,
    instance: Instance,
    name: str,
    limits: Sequence[float],
    starts: Sequence[Picks] = (),
    tell: Callable[[Sequence[Point]], None] | None = None,
) -> list[Point]:
    """The points for rising limits. `instance` has the last of them. `tell` sees them as they improve."""
    points: list[Point] = []
    if tell:
        driver = replace(driver, clock=driver.clock.also(lambda: tell(points), TELL_EVERY_S))
    whole, path = driver.search(instance), [waypoint(ScoredPlan.at(instance, instance.nothing()))]
    if name in instance.limits:
        driver.run_greedy(whole, lambda step: path.append(waypoint(step.after)))
    points += points_along(whole, name, limits, path)
    searches, greedy = [point.search for point in points], greedy_turns(points, name, path)
    for search, picks in itertools.product(searches, starts):
        search.offer(picks)

    def go_on_with_greedy(clock: Clock) -> None:
        with until_stopped(whole):
            for _ in greedy:
                clock.check()

    go_on_with_greedy(driver.clock.share(0.5))
    driver.close_gaps(searches)
    go_on_with_greedy(driver.clock)
    share_results(searches)
    return points


def points_along(whole: Search, name: str, limits: Sequence[float], path: GreedyPath) -> list[Point]:
    """Each starts from the last plan on greedy's widest path that is within its limit."""
    points, taken = [], 0
    for limit in limits:
        label = Stage(LABELS.get(name, "{name} {limit:.10g}"), name=name, limit=limit)
        instance, clock = whole.instance.with_limit(name, limit), whole.clock.labelled(label)
        while taken + 1 < len(path) and instance.within_limits(path[taken + 1][1]):
            taken += 1
        start = path[taken][0] if name in instance.limits else None
        points.append(Point(limit, Search(instance, whole.gap, clock, start)))
    return points


def greedy_turns(points: Sequence[Point], name: str, path: GreedyPath) -> Iterator[None]:
    """Give each point its greedy plan, from the widest down. Yields wherever it may be left for later.

    Under a tighter limit greedy takes the same steps, until one does not fit.
    """
    offered = np.unique(np.concatenate([feeder.type for feeder in points[0].search.instance.feeders]))
    for point in reversed(points):
        search, instance, length = point.search, point.search.instance, len(path)
        if name not in instance.limits:
            path[:] = [waypoint(ScoredPlan.at(instance, instance.nothing()))]
        while not instance.within_limits(path[-1][1]):
            path.pop()
        may_go_on = len(path) < length and instance.affords(path[-1][1], 0 * offered + PRESENT, offered).any()
        if may_go_on or name not in instance.limits:
            yield
            search.stage = Stage(mark("greedy"))
            for step in greedy_steps(instance, path[-1][0].picks):
                path.append(waypoint(step.after))
                search.report()
                yield
        point.had_greedy, best = True, path[-1][0]
        point.greedy = best if best.value < np.inf else None
        if best.value < search.best.value:
            search.best = best


def waypoint(plan: ScoredPlan) -> tuple[Incumbent, Floats]:
    return Incumbent(plan.picks, np.inf if plan.shortfall else plan.value), plan.counts
