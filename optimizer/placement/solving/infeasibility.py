"""When no plan meets the targets: which of them, and the best value that can be reached."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import SolverError
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.instance.presolve import presolve
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Nearest, Search
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.routes import is_compiled

STEP = 1e-5  # the least relative gain that a search for a lower worst figure asks for
SHARE_OF_TIME = 0.5  # to rule one target out, against the search for a plan


def rule_out(driver: Driver, search: Search) -> None:
    """Find each index's own optimum first. That is quick, and settles whether its target can be met."""
    alone = replace(search.instance, targets=())
    for target in search.instance.targets:
        if target.scope is Scope.LOAD or (
            target.scope is Scope.FEEDER and (alone.limits or alone.offered_ties)
        ):
            probe = driver.share(SHARE_OF_TIME).optimum(
                replace(alone.minimizing("nothing", 0 * target.price), targets=(target,))
            )
            search.offer(probe.best.picks)
            search.prove(np.inf if probe.status == "infeasible" else 0.0)
        elif (nearest := lowest(driver.share(SHARE_OF_TIME), alone, target)).bound > target.most:
            search.prove(np.inf)
            search.out_of_reach += [nearest] * bool(nearest.bound < np.inf)
        else:
            search.offer(nearest.picks)


def out_of_reach(driver: Driver, instance: Instance) -> Iterator[Nearest]:
    """Each target that cannot be met alone. If there is none, the first that fails beside those before it."""
    targets, found = instance.targets, False
    alone = ((at, (), target) for at, target in enumerate(targets))
    for at, held, target in (*alone, *((at, targets[:at], targets[at]) for at in range(1, len(targets)))):
        if held and found:
            return
        nearest = lowest(driver.share(1 / (len(targets) - at)), replace(instance, targets=held), target)
        plan = ScoredPlan.at(replace(instance, targets=(*held, target)), nearest.picks)
        if plan.shortfall:
            found = True
            yield nearest
    if not found:
        raise SolverError(tr("The solver ruled out the targets, yet a plan meets them."))


def lowest(driver: Driver, instance: Instance, target: Goal) -> Nearest:
    """The plan that comes nearest a target, or any that meets it."""
    driver = driver.share(1, Stage(mark("lowest {name}"), name=target.name))
    as_objective = replace(instance, goal=replace(target, scope=Scope.SYSTEM, limit=np.inf))
    is_large = is_compiled(presolve(as_objective))
    is_apart = not (instance.limits or instance.targets or instance.offered_ties)
    if target.scope is Scope.FEEDER and is_apart:
        count = len(instance.feeders)
        parts = [
            minimized(driver.share(3 / (count - n)), as_objective.part(n), target, is_large)
            for n in range(count)
        ]
        worst, picks = (
            max(parts, key=lambda part: part.best.value),
            tuple(part.best.picks[0] for part in parts),
        )
        return Nearest(target, (), picks, worst.status == "optimal", max(part.bound for part in parts))
    search = minimized(driver, as_objective, target, is_large)
    picks, is_lowest, bound = search.best.picks, search.status == "optimal", search.bound
    if target.scope is not Scope.SYSTEM:
        picks, is_lowest, bound = (
            lowest_worst(driver, instance, target, picks) if search.has_plan else (picks, False, 0.0)
        )
    return Nearest(target, instance.targets, picks, is_lowest, bound)


def minimized(driver: Driver, instance: Instance, target: Goal, is_large: bool) -> Search:
    """With no price on devices, greedy would buy thousands for a large study, one at a time."""
    search = driver.search(instance)
    if not is_large:
        driver.run_greedy(search)
    if not search.has_plan or target.scope is Scope.LOAD or search.best.value > target.most:
        driver.close_gaps([search]) if is_large else driver.close_gap(search)
    return search


def lowest_worst(driver: Driver, instance: Instance, target: Goal, picks: Picks) -> tuple[Picks, bool, float]:
    """The plan whose worst feeder or load is best, whether that is proven, and a bound on that figure.

    It asks for any plan under a limit: by turns just under the best so far, and halfway down.
    """
    any_plan = instance.minimizing("nothing", 0 * target.price)
    ruled_out, halve = 0.0, True
    while (best := worst_level(instance, target, picks)) > target.most:
        just_under = best * (1 - max(driver.options.gap, STEP))
        if ruled_out >= just_under:
            return picks, True, ruled_out
        halve = not halve
        limit = min((ruled_out + best) / 2, just_under) if halve else just_under
        probe = driver.optimum(replace(any_plan, targets=(*instance.targets, replace(target, limit=limit))))
        if probe.has_plan:
            picks = probe.best.picks
        elif probe.status == "infeasible":
            ruled_out = limit
        else:
            break
    return picks, False, ruled_out


def worst_level(instance: Instance, target: Goal, picks: Picks) -> float:
    return float(ScoredPlan.at(replace(instance, targets=(target,)), picks).levels[0].max())
