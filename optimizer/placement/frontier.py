"""The optimum and the greedy value as a limit grows: a count, a budget, or a cap on another index."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from optimizer.language import mark, tr
from optimizer.network.errors import InputError, listing
from optimizer.network.study import Study
from optimizer.placement.instance.instance import Picks
from optimizer.placement.no_plan import no_plan_meets_mandatory
from optimizer.placement.options import OF_A_FRONTIER, Options, split, takes_options
from optimizer.placement.plans.frontier import Frontier, interim_row, make_frontier
from optimizer.placement.posed import PosedProblem
from optimizer.placement.problem import OnProgress, Problem, driving, posed_for
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.frontier_points import solve_points
from optimizer.placement.solving.trade_off import useful_caps

AGAINST = ("saifi", "saidi", "maifi", "ens")
MOST_POINTS = 100_000  # each keeps a search in memory
NO_REACH = {  # by the axis
    "budget": mark("With a budget of at most {limit:,.10g}, no plan was found that detects every fault."),
    "max_devices": mark("With at most {limit:,.10g} devices, no plan was found that detects every fault."),
    "cap": mark("With the index at most {limit:,.10g}, no plan was found that detects every fault."),
}
NOT_ALL_REQUIRED = mark("No plan was found that has the required devices at {limit:,.10g} or less.")


@takes_options(OF_A_FRONTIER)
def frontier(
    study: Study,
    objective: str | None = None,
    *,
    against: str | None = None,
    steps: int = 10,
    progress: OnProgress = None,
    interim: Callable[[list[dict[str, Any]]], None] | None = None,
    **options: Any,
) -> Frontier:
    """Solve for every count up to `max_devices`, or for `steps` equal steps up to `budget`.

    With `against`, those limits stay fixed and a cap on that index runs over its useful range.
    The time limit is for all the points together. `interim` is given the points so far, about twice a second.
    """
    posing, solving = split(options)
    objective = (asked := Options(objective=objective, **posing)).objective  # type: ignore[arg-type]
    if problems := list(check_axis(asked, against, steps)):
        raise InputError(problems)
    problem = Problem(study, objective, **posing, targets={against: 0.0} if against else None)
    with driving(problem, progress, solving) as driver:
        return solve_frontier(driver, posed_for(problem, driver), against, int(steps), interim)


def solve_frontier(
    driver: Driver,
    posed: PosedProblem,
    against: str | None,
    steps: int,
    interim: Callable[[list[dict[str, Any]]], None] | None,
) -> Frontier:
    """Choose the limits, solve them together, and leave out those that have no plan."""
    starts: list[Picks] = []
    if against:
        axis, (limits, starts, warnings) = "cap", useful_caps(driver, posed.instance, steps)
        if not limits:
            raise no_plan_meets_mandatory(driver, posed)
        posed = posed.with_warnings(warnings)
    elif (budget := posed.options.budget) is not None:
        axis, limits = "budget", sorted({budget * step / steps for step in range(steps + 1)})
    else:
        axis, limits = "max_devices", list(range(int(posed.options.max_devices or 0) + 1))
    name = against or axis
    tell = (lambda so_far: interim([interim_row(axis, point) for point in so_far])) if interim else None
    points = solve_points(driver, posed.instance.with_limit(name, limits[-1]), name, limits, starts, tell)
    warnings = [warning for point in points for warning in point.search.warnings]
    if without_plan := [point.limit for point in points if not point.search.has_plan]:
        if len(without_plan) == len(points):
            raise no_plan_meets_mandatory(driver, posed)
        points = [point for point in points if point.search.has_plan]
        none_found = NOT_ALL_REQUIRED if posed.requires_devices else NO_REACH[axis]
        warnings.append(tr(none_found, limit=max(without_plan)) + " " + tr("Those points are left out."))
    if late := sum(not point.had_greedy for point in points):
        warnings.append(
            tr("The search ended before greedy had its turn at {count:,} of the points.", count=late)
        )
    return make_frontier(posed.with_warnings(warnings), axis, against, points, driver.clock)


def check_axis(options: Options, against: str | None, steps: int) -> Iterator[str]:
    if against is None and options.max_devices is None and options.budget is None:
        yield tr("A frontier needs a limit to run up to. Give --max-devices N or --budget AMOUNT.")
    if against is not None and (against not in AGAINST or against == options.objective):
        others = [name for name in AGAINST if name != options.objective]
        yield tr(
            'The objective "{objective}" cannot be set against "{against}". Use {names}.',
            objective=options.objective,
            against=against,
            names=listing(others),
        )
    if not (1 <= steps <= MOST_POINTS and steps == int(steps)):
        yield tr(
            "The number of steps is {steps}. Give a whole number from 1 to {most:,}.",
            steps=steps,
            most=MOST_POINTS,
        )
    if against is None and options.budget is None and (options.max_devices or 0) > MOST_POINTS:
        yield tr("A frontier has at most {most:,} points. Give a lower --max-devices.", most=MOST_POINTS)
