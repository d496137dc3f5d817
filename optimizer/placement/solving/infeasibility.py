"""When no plan meets the targets: which of them, and the best value that can be reached."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import SolverError
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.search.clock import Stage
from optimizer.placement.solving.driver import Driver

STEP = 1e-5  # the least relative gain that a search for a lower worst figure asks for


class Nearest(NamedTuple):
    """How near a plan can come to a target."""

    target: Goal
    beside: tuple[Goal, ...]  # the targets that were held
    picks: Picks
    is_lowest: bool


def out_of_reach(driver: Driver, instance: Instance) -> Iterator[Nearest]:
    """Each target that cannot be met alone. If there is none, the first that fails beside those before it."""
    targets, found = instance.targets, False
    for at, target in enumerate(targets):
        if reach := lowest(driver.share(1 / (len(targets) - at)), replace(instance, targets=()), target):
            found = True
            yield reach
    for at in range(1, 0 if found else len(targets)):
        if reach := lowest(driver, replace(instance, targets=targets[:at]), targets[at]):
            found = True
            yield reach
            break
    if not found:
        raise SolverError(tr("The solver ruled out the targets, yet a plan meets them."))


def lowest(driver: Driver, instance: Instance, target: Goal) -> Nearest | None:
    """The plan that comes nearest a target, or None if the target can be met."""
    driver = driver.share(1, Stage(mark("lowest {name}"), name=target.name))
    as_objective = replace(target, scope=Scope.SYSTEM, limit=np.inf)
    search = driver.search(replace(instance, goal=as_objective))
    driver.run_greedy(search)
    if not search.has_plan or worst_level(instance, target, search.best.picks) > target.most:
        driver.close_gap(search)
    picks, is_lowest = search.best.picks, search.status == "optimal"
    if target.scope is not Scope.SYSTEM and search.has_plan:
        picks, is_lowest = lowest_worst(driver, instance, target, picks)
    if search.has_plan and worst_level(instance, target, picks) <= target.most:
        return None
    return Nearest(target, instance.targets, picks, is_lowest)


def lowest_worst(driver: Driver, instance: Instance, target: Goal, picks: Picks) -> tuple[Picks, bool]:
    """The plan whose worst feeder or load is best, and whether that is proven.

    It asks for any plan under a limit: by turns just under the best so far, and halfway down.
    """
    any_plan = instance.minimizing("nothing", 0 * target.price)
    ruled_out, halve = 0.0, True
    while (best := worst_level(instance, target, picks)) > target.most:
        just_under = best * (1 - max(driver.options.gap, STEP))
        if ruled_out >= just_under:
            return picks, True
        halve = not halve
        limit = min((ruled_out + best) / 2, just_under) if halve else just_under
        probe = driver.optimum(replace(any_plan, targets=(*instance.targets, replace(target, limit=limit))))
        if probe.has_plan:
            picks = probe.best.picks
        elif probe.status == "infeasible":
            ruled_out = limit
        else:
            break
    return picks, False


def worst_level(instance: Instance, target: Goal, picks: Picks) -> float:
    return float(ScoredPlan.at(replace(instance, targets=(target,)), picks).levels[0].max())
