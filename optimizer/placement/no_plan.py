"""What is said when no plan meets the targets, has the required devices, or detects every fault."""

import math
from dataclasses import replace
from typing import Any

from optimizer.language import figure, mark, tr
from optimizer.network.errors import InfeasibleError, listing
from optimizer.placement.plans.evaluating import make_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.clock import GRACE_S
from optimizer.placement.search.search import Search
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.infeasibility import out_of_reach

WANTED = {
    "system": mark("{target} at most {limit:.10g}"),
    "feeder": mark("{target} at most {limit:.10g} on every feeder"),
    "load": mark("{target} at most {limit:.10g} at every load"),
}
AT = {"feeder": mark('{value} (feeder "{name}")'), "load": mark('{value} (load "{name}")')}
BEST = {  # by whether it is proven, and whether other targets were held
    (True, False): mark("the best that can be reached is {value}."),
    (True, True): mark("the best that can be reached, while meeting {targets}, is {value}."),
    (False, False): mark("the best found is {value}."),
    (False, True): mark("the best found, while meeting {targets}, is {value}."),
}


def with_time_to_explain(driver: Driver) -> Driver:
    clock = driver.clock.within(max(driver.clock.left_s, GRACE_S + driver.options.time_limit_s / 20))
    return replace(driver, clock=clock)


def no_plan(driver: Driver, posed: PosedProblem, search: Search, greedy: Plan) -> InfeasibleError:
    """The error for a search that has no plan, with the nearest that can be reached."""
    options = posed.options
    if options.method == "greedy" or search.status != "infeasible":
        unmet = [unmet_row(row, [], False) for row in greedy.details.targets if not row["met"]]
        remedy = (
            tr("Use --method both.")
            if options.method == "greedy"
            else tr("Give it longer with --time-limit.")
        )
        first = f"{not_found(posed)} {remedy}"
        return InfeasibleError("\n".join([first, *search.warnings, *map(unmet_text, unmet)]), unmet)

    unmet = []
    driver = with_time_to_explain(driver)
    if posed.instance.has_mandatory and (error := mandatory_ruled_out(driver, posed)):
        return error
    if not posed.instance.targets:
        remedy = tr("Allow more money, devices, types or sites.")
        return InfeasibleError(f"{none_can(posed)} {remedy}", [], True)
    for reach in search.out_of_reach or out_of_reach(driver, posed.instance):
        rows = make_plan(posed, reach.picks, method="milp", status="heuristic").details.targets
        row = next(row for row in rows if row["target"] == reach.target.name)
        unmet.append(unmet_row(row, [target.name for target in reach.beside], reach.is_lowest))
    remedy = tr("Ease the target, or allow more money, devices, types or sites.")
    return InfeasibleError(
        "\n".join([tr("No plan meets the targets."), *map(unmet_text, unmet), remedy]), unmet, True
    )


def no_plan_meets_mandatory(driver: Driver, posed: PosedProblem) -> InfeasibleError:
    """For a frontier that has no point with a plan."""
    none_found = tr(
        "No plan was found that detects every fault. Allow more money, or longer with --time-limit."
    )
    return mandatory_ruled_out(with_time_to_explain(driver), posed) or InfeasibleError(
        not_found(posed) if posed.requires_devices else none_found
    )


def none_can(posed: PosedProblem) -> str:
    if posed.requires_devices:
        return tr("No plan within the limits has all the required devices.")
    return tr("No plan lets every device detect the smallest fault in its zone.")


def not_found(posed: PosedProblem) -> str:
    if posed.requires_devices:
        return tr("No plan was found that has the required devices and meets every limit. None is ruled out.")
    if not posed.instance.has_mandatory:
        return tr("No plan was found that meets the targets, but none is ruled out.")
    if not posed.instance.targets:
        return tr("No plan was found that detects every fault, but none is ruled out.")
    return tr("No plan was found that meets the targets and detects every fault, but none is ruled out.")


def mandatory_ruled_out(driver: Driver, posed: PosedProblem) -> InfeasibleError | None:
    """The error, if no plan within the limits lets every interrupter see its whole zone."""
    options, instance = posed.options, replace(posed.instance, targets=())
    unlimited = {name: limit for name, limit in instance.limits.items() if name != "budget"}
    cheapest = driver.optimum(
        replace(instance, limits=unlimited).minimizing("investment", instance.catalog.capital_cost)
    )
    budget = math.inf if options.budget is None else options.budget
    if cheapest.status == "infeasible" and posed.requires_devices:
        remedy = tr(
            "They break a placement rule, such as no recloser below a fuse, or an electrical limit, or a "
            "limit on devices. Require fewer, or allow more types or sites."
        )
    elif cheapest.status == "infeasible":
        remedy = tr(
            "No allowed type and site sees every fault: protopt check says where. Allow more devices, "
            "types or sites, or lower pickups, or ease reach or mend_reach in study.toml."
        )
    elif cheapest.has_plan and cheapest.bound > budget:
        least = cheapest.best.value
        if posed.requires_devices:
            remedy = tr("A budget of {budget:,.10g} is enough for them.", budget=least)
        elif cheapest.status == "optimal":
            remedy = tr("The cheapest plan that does takes a budget of {budget:,.10g}.", budget=least)
        else:
            remedy = tr(
                "The cheapest such plan that was found takes a budget of {budget:,.10g}.", budget=least
            )
    else:
        return None
    return InfeasibleError(f"{none_can(posed)} {remedy}", [], True)


def unmet_row(row: dict[str, Any], beside: list[str], proven: bool) -> dict[str, Any]:
    named = {key: row[key] for key in ("target", "scope", "limit")}
    return named | {"best": row["value"], "at": row["at"], "beside": beside, "proven": proven}


def unmet_text(row: dict[str, Any]) -> str:
    scope = row["scope"]
    wanted = tr(WANTED[scope], target=row["target"], limit=row["limit"])
    value = figure(row["best"], ".7g")
    if row["at"]:
        value = tr(AT[scope], value=value, name=row["at"])
    message = BEST[bool(row["proven"]), bool(row["beside"])]
    return f"{wanted}: {tr(message, value=value, targets=listing(row['beside']))}"
