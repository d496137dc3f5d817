"""A plan and the solves that follow it, within one time limit and on one set of workers."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.problem import (
    OnProgress,
    Problem,
    Saved,
    best_plan,
    driving,
    driving_again,
    posed_for,
)
from optimizer.placement.sensitivity.scaling import Sensitivity, solve_sensitivity
from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited, without_limits, without_rules
from optimizer.placement.sensitivity.what_if import WhatIf, solve_what_if
from optimizer.placement.solving.driver import Driver

SHARE_FOR_THE_PLAN = 0.75  # of the time, at most, if other solves follow


class Answer(NamedTuple):
    plan: Plan
    without_limits: Unlimited | None = None
    free_optimum: FreeOptimum | None = None
    sensitivity: Sensitivity | None = None
    what_if: WhatIf | None = None


def answer(
    problem: Problem,
    solving: dict[str, Any],
    progress: OnProgress,
    *,
    saved: Saved = None,
    spread: float | None = None,
    with_what_if: bool = False,
    on_plan: Callable[[Plan], object] = lambda _: None,
) -> Answer:
    """`on_plan` gets the plan before the rest is solved. Ctrl-C keeps what there is."""
    with driving(problem, progress, solving) as driver:
        due = follow_ups(posed_for(problem, driver), spread, with_what_if)
        on_plan(plan := best_plan(problem, driver.share(SHARE_FOR_THE_PLAN if due else 1), saved))
        return followed_up(driver, plan, due)


def with_what_its_limits_cost(plan: Plan) -> Answer:
    with driving_again(plan, None, None) as driver:
        return followed_up(driver, plan, follow_ups(plan.details.posed))


def follow_ups(
    posed: PosedProblem, spread: float | None = None, with_what_if: bool = False
) -> dict[str, Any]:
    """The solves that are due, by their fields of `Answer`."""
    is_exact = posed.options.method != "greedy"
    solves = {
        "without_limits": is_exact and posed.study.electrical is not None and without_limits,
        "free_optimum": is_exact and posed.study.site_rules and without_rules,
        "sensitivity": spread and partial(solve_sensitivity, low=1 - spread, high=1 + spread),
        "what_if": with_what_if and solve_what_if,
    }
    return {name: solve for name, solve in solves.items() if solve}


def followed_up(driver: Driver, plan: Plan, due: dict[str, Any]) -> Answer:
    found = {}
    for at, (name, solve) in enumerate(due.items()):
        if not driver.clock.interrupted.is_set():
            found[name] = solve(driver.share(1 / (len(due) - at)), plan.of_devices)
    return Answer(plan, **found)
