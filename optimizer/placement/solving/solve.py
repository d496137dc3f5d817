"""From an instance to a solution: the greedy plan, then the exact one."""

from collections.abc import MutableMapping

from optimizer.language import tr
from optimizer.placement.greedy.dpl import GreedyStep
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.search.clock import HEURISTIC, TIME_LIMIT
from optimizer.placement.search.results import Solution
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.infeasibility import rule_out
from optimizer.placement.solving.routes import is_compiled
from optimizer.placement.solving.secondary_objective import minimize_secondary_objective


def solve(
    driver: Driver,
    instance: Instance,
    start: Picks | None = None,
    with_greedy: bool = True,
    saved: MutableMapping[str, str] | None = None,
) -> Solution:
    """`start` is a plan that the best one must be no worse than. Without greedy, it stands in for that."""
    search, steps = driver.search(instance), list[GreedyStep]()
    search.saved = saved
    if start:
        search.offer(start)
    greedy = (
        start
        if start and not with_greedy
        else driver.run_greedy(search, lambda step: steps.append(step.summary()))
    )
    if search.stopped_by == TIME_LIMIT:
        search.warn(tr("The time limit cut the greedy search short, so its plan is unfinished."))
    solution = Solution(search, greedy, tuple(steps), search.stopped_by or HEURISTIC, driver.clock.seconds)
    if driver.options.method != "greedy":
        if not search.has_plan and is_compiled(search.presolved):
            rule_out(driver, search)
        driver.close_gap(search)
        minimize_secondary_objective(driver, search)
    return solution
