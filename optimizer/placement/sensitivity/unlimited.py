"""What the electrical limits cost, and the site rules: the same question, solved without them."""

from dataclasses import replace
from typing import NamedTuple

from optimizer.electrical.check import check
from optimizer.language import mark
from optimizer.network.study import Study
from optimizer.placement.plans.evaluating import exact_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.problem import OnProgress, driving_again
from optimizer.placement.search.clock import Stage
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.solve import solve


class Unlimited(NamedTuple):
    """The best plan that was found with the limits off."""

    status: str
    value: float
    bound: float
    investment: float
    devices: int  # bought or moved
    devices_in_breach: int  # of those


class FreeOptimum(NamedTuple):
    """The best plan that was found with nothing required or forbidden."""

    status: str
    value: float
    bound: float
    investment: float


def solved_again(driver: Driver, plan: Plan, study: Study, stage: str) -> Plan | None:
    """A plan's question, put to another study. None if the plan has no bound, or that study no plan."""
    if plan.bound is None or plan.status == "interrupted":
        return None
    posed = PosedProblem.of(
        study, replace(plan.details.posed.options, greenfield=False), plan.details.posed.index_factors
    )
    search = solve(driver.share(1, Stage(stage)), posed.instance).search
    return exact_plan(posed, search) if search.has_plan else None


def free_optimum(plan: Plan, *, jobs: int | None = None, progress: OnProgress = None) -> FreeOptimum | None:
    """Solve again with nothing required or forbidden. None if nothing is, or there is nothing to compare."""
    with driving_again(plan, jobs, progress) as driver:
        return without_rules(driver, plan.of_devices) if plan.before.study.site_rules else None


def without_rules(driver: Driver, plan: Plan) -> FreeOptimum | None:
    study = plan.before.study.with_site_rules(())
    free = solved_again(driver, plan, study, mark("with nothing required or forbidden"))
    return FreeOptimum(free.status, free.value, free.bound or 0.0, free.investment) if free else None


def without_limits(driver: Driver, plan: Plan) -> Unlimited | None:
    """With how many of its devices would break the limits."""
    study = plan.before.study
    if not (
        free := solved_again(
            driver, plan, replace(study, electrical=None), mark("without the electrical limits")
        )
    ):
        return None
    placed = free.details.changes.placed
    # Without new ties the wires are the study's, so its load flows need not be run again.
    limited = study.with_devices(free.study.devices).with_ties_built([row["id"] for row in free.details.ties])
    breaches = check(limited).breach_rows
    in_breach = placed.keys() & {(breach.section, breach.end, breach.type) for breach in breaches}
    return Unlimited(free.status, free.value, free.bound or 0.0, free.investment, len(placed), len(in_breach))
