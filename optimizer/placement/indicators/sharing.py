"""One budget for devices and indicators.

Go down the devices' frontier from the whole budget. At each point, give what is left to the best indicators
for that layout, and keep the point whose outages and search add up to least. Each part is proven for its
share. The whole is not: the devices were chosen with no thought of the search, and few shares are tried.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.network.study import Study
from optimizer.placement.indicators.result import Indicators
from optimizer.placement.indicators.solving import best_indicators
from optimizer.placement.no_plan import no_plan
from optimizer.placement.options import SOLVING, Options
from optimizer.placement.plans.details import Details, Rows
from optimizer.placement.plans.evaluating import exact_plan, greedy_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.returns import internal_rate
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.clock import HEURISTIC, INTERRUPTED, Stage
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.solve import solve

SHARES = (
    0,
    0.03,
    0.06,
    0.1,
    0.15,
    0.2,
    0.3,
    0.45,
    0.65,
    1,
)  # kept from the devices: a finer split, against time
SHARE_OF_TIME = 0.4  # of what is left, for one solve


@dataclass(frozen=True, eq=False)
class DetailsWithIndicators(Details):
    indicators: Indicators

    def listed_work(self) -> Rows:
        return [*super().listed_work(), *self.indicators.work_rows(self.posed.today.study, self.first_number)]

    @property
    def first_number(self) -> int:
        """Of the indicators' jobs, which follow the devices'."""
        return len(self.work.in_order) + 1


@dataclass(frozen=True, eq=False, repr=False)
class PlanWithIndicators(Plan):
    """`investment` and `annual_cost` are the whole's. `value` and `indices` are the devices' alone."""

    details: DetailsWithIndicators
    devices_plan: Plan
    tried: Rows

    @property
    def splits(self) -> Rows:
        return self.tried

    @property
    def indicators(self) -> Indicators:
        return self.details.indicators

    @property
    def of_devices(self) -> Plan:
        return self.devices_plan

    @property
    def study(self) -> Study:
        return self.indicators.study

    @cached_property
    def yearly_saving(self) -> float | None:
        saving = self.devices_plan.yearly_saving
        return None if saving is None else saving + self.indicators.yearly_saving

    @property
    def irr(self) -> float | None:
        parts = (self.details.changes, self.indicators.changes)
        bought = [changes.catalog.types[new] for changes in parts for new in changes.types.values()]
        return internal_rate(bought, self.yearly_saving or 0.0)

    def to_dict(self) -> dict[str, Any]:
        document, devices = super().to_dict(), self.devices_plan
        proof = {name: getattr(devices, name) for name in ("status", "bound", "gap", "investment", "form")}
        document["plans"][0] |= {"of_devices": proof, "indicators": self.indicators.entry()}
        return document | {"splits": self.splits}


def joined(plan: Plan, indicators: Indicators, asked: Options, splits: Rows) -> PlanWithIndicators:
    """`asked` has the whole budget."""
    posed = replace(plan.details.posed, options=asked).with_warnings(indicators.own_warnings)
    whole: dict[str, Any] = {
        "status": INTERRUPTED if INTERRUPTED in (plan.status, indicators.status) else HEURISTIC,
        "bound": None,
        "form": None,
        "investment": plan.investment + indicators.investment,
        "annual_cost": plan.annual_cost + indicators.annual_cost,
        "evaluation": replace(plan.evaluation, study=indicators.study),
        "details": DetailsWithIndicators(posed, plan.details.changes, plan.details.targets, indicators),
    }
    stated = {field.name: getattr(plan, field.name) for field in fields(Plan)}
    return PlanWithIndicators(**stated | whole, devices_plan=plan, tried=splits)


def share_the_budget(driver: Driver, posed: PosedProblem) -> Plan:
    asked, tried = posed.options, list[tuple[Plan, Indicators]]()
    if asked.method == "greedy":
        raise InputError(tr("The budget is shared by the exact solvers. Leave out --method greedy."))

    def total(parts: tuple[Plan, Indicators]) -> float:
        return parts[0].value + parts[1].value

    for share in SHARES if asked.budget is not None else (0,):
        most = None if asked.budget is None else asked.budget * (1 - share)
        if tried and tried[-1][0].investment <= (most or 0):
            continue  # that plan is still the best
        if tried and not driver.clock.left_s:
            posed = posed.with_warnings([tr("The search ended before every share of the budget was tried.")])
            break
        turn = driver.share(1, Stage(mark("{share:.0%} for indicators"), share=share) if share else None)
        plan = best_devices(
            turn.share(SHARE_OF_TIME),
            posed.with_options(budget=most, with_indicators=False),
            is_first=not tried,
        )
        if plan is None or (tried and plan.value >= min(map(total, tried))):
            break  # with less for devices, even a search that took no time would not make up for it
        left = None if asked.budget is None else max(asked.budget - plan.investment, 0.0)
        options = Options(objective=asked.objective, budget=left, **asked.named(SOLVING))
        tried.append((plan, best_indicators(replace(turn.share(SHARE_OF_TIME), options=options), plan.study)))
    plan, indicators = min(tried, key=total)
    plan = replace(
        plan, details=replace(plan.details, posed=plan.details.posed.with_warnings(posed.warnings))
    )
    whole = joined(plan, indicators, asked, [split_row(*parts) for parts in tried])
    return replace(whole, seconds=driver.clock.seconds)


def best_devices(driver: Driver, posed: PosedProblem, is_first: bool) -> Plan | None:
    """None if a share leaves too little for the targets or the required devices."""
    solution = solve(driver, posed.instance)
    posed = replace(posed.with_warnings(solution.search.warnings), greedy_steps=solution.greedy_steps)
    if solution.search.has_plan:
        return exact_plan(posed, solution.search, greedy_plan(posed, solution))
    if is_first:
        raise no_plan(driver, posed, solution.search, greedy_plan(posed, solution))
    return None


def split_row(plan: Plan, indicators: Indicators) -> dict[str, Any]:
    return {
        "on_devices": plan.investment,
        "on_indicators": indicators.investment,
        "devices_value": plan.value,
        "search_before": indicators.before,
        "search_value": indicators.value,
        "sum": plan.value + indicators.value,
        "proven": plan.status == indicators.status == "optimal",
    }
