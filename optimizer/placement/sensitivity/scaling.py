"""Solve again with failure rates and outage costs scaled, and see what a plan stands to lose."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from optimizer.language import mark, tr
from optimizer.network.assumptions.values import PERMANENT_RATES, TEMPORARY_RATES, times, with_costs_times
from optimizer.network.errors import InputError
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.placement.plans.plan import Plan
from optimizer.placement.problem import OnProgress, driving_again
from optimizer.placement.search.clock import Stage
from optimizer.placement.sensitivity.cases import outcomes
from optimizer.placement.solving.driver import Driver

if TYPE_CHECKING:
    import pandas as pd

CASE_COLUMNS = (
    *("case", "permanent_rates", "temporary_rates", "outage_costs", "status", "best", "gap", "greedy"),
    *("chosen", "loss", "meets_targets", "investment", "kept", "added"),
)
DEVICE_COLUMNS = ("section", "end", "type", "in_chosen_plan", "cases", "in_every_plan")


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """How a plan fares if all the rates or costs are lower or higher. From `sensitivity`."""

    plan: Plan
    case_rows: list[dict[str, Any]]
    device_rows: list[dict[str, Any]]

    @property
    def cases(self) -> pd.DataFrame:
        """A row for each case: its best value, the chosen plan's, and the loss between them."""
        return frame(self.case_rows, CASE_COLUMNS)

    @property
    def devices(self) -> pd.DataFrame:
        """A row for each device that any plan buys or moves, and in how many cases."""
        return frame(self.device_rows, DEVICE_COLUMNS)

    def to_dict(self) -> dict[str, Any]:
        return {
            "cases": [dict(row) for row in self.case_rows],
            "devices": [dict(row) for row in self.device_rows],
        }


def check_factors(low: float, high: float) -> None:
    if not 0 < low <= 1 <= high < math.inf:
        raise InputError(
            tr(
                "The factors are {low:g} and {high:g}. "
                "Give one in (0, 1] and one from 1 up, as in 0.5 and 1.5.",
                low=low,
                high=high,
            )
        )


def sensitivity(
    plan: Plan, low: float = 0.5, high: float = 1.5, *, jobs: int | None = None, progress: OnProgress = None
) -> Sensitivity:
    """Solve a plan's question again with the rates and the outage costs multiplied by `low` and by `high`.

    The cases share the plan's time limit, and Ctrl-C keeps those so far.
    """
    check_factors(low, high)
    with driving_again(plan, jobs, progress) as driver:
        return solve_sensitivity(driver, plan.of_devices, low, high)


def solve_sensitivity(driver: Driver, plan: Plan, low: float, high: float) -> Sensitivity:
    chosen, named = plan.details.changes.placed, list(cases(plan, low, high))
    studies = ((name, scaled(plan.before.study, *factors)) for name, factors in named)
    rows, layouts = [], []
    for outcome, (name, factors) in zip(
        outcomes(driver, plan, studies, len(named), with_greedy=True), named, strict=False
    ):
        kept, greedy = outcome.chosen, outcome.greedy
        row = dict.fromkeys(CASE_COLUMNS) | dict(
            zip(CASE_COLUMNS, (str(name), *factors, outcome.status), strict=False)
        )
        row |= {"chosen": kept.value, "meets_targets": not kept.breach}
        row["greedy"] = greedy.value if greedy and greedy.meets_targets else None
        if best := outcome.best:
            layouts.append(layout := best.details.changes.placed)
            row |= {"best": best.value, "gap": outcome.gap, "investment": best.investment}
            row |= {"kept": len(layout.keys() & chosen), "added": len(layout.keys() - chosen.keys())}
            row["loss"] = None if kept.breach else kept.value - best.value
        rows.append(row)
    devices = []
    for device in {device: None for layout in (chosen, *layouts) for device in layout}:
        count = sum(device in layout for layout in layouts)
        flags = (device in chosen, count, device in chosen and count == len(layouts))
        devices.append(dict(zip(DEVICE_COLUMNS, (*device, *flags), strict=True)))
    return Sensitivity(plan, rows, devices)


def cases(plan: Plan, low: float, high: float) -> Iterator[tuple[Stage, tuple[float, float, float]]]:
    """Those that can change the question's figures: a name, and factors for `scaled`."""
    scales = {mark("failure rates"): (1, 1, 0)}
    if any(section.temporary_per_year for section in plan.study.sections):
        scales[mark("temporary faults")] = (0, 1, 0)
    if plan.objective == "cost":
        scales |= {mark("outage costs"): (0, 0, 1), mark("rates and costs"): (1, 1, 1)}
    for name, (permanent, temporary, costs) in scales.items():
        for factor in (low, high):
            label = Stage("{name} x {factor:g}", name=Stage(name), factor=factor)
            yield label, (factor**permanent, factor**temporary, factor**costs)


def scaled(study: Study, permanent: float, temporary: float, costs: float) -> Study:
    def with_rates(part: Any, of_permanent: Sequence[str], of_temporary: Sequence[str]) -> Any:
        return times(times(part, permanent, *of_permanent), temporary, *of_temporary)

    return replace(
        study,
        sections=tuple(with_rates(s, PERMANENT_RATES, TEMPORARY_RATES) for s in study.sections),
        supply=tuple(
            with_rates(part, ("failure_rate", "adverse_failure_rate"), ("temporary_rate",))
            for part in study.supply
        ),
        **with_costs_times(study, costs),
    )
