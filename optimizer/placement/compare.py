"""Layouts side by side, as in Mera (1989), with the optimum beside them on request."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import Device, DeviceType
from optimizer.network.study import Study
from optimizer.placement.options import Options
from optimizer.placement.plans.given import given_plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.problem import optimize
from optimizer.placement.search.clock import Progress
from optimizer.reliability.effects import annual_cost
from optimizer.reliability.indices import evaluate

TODAY, OPTIMUM = "today", "optimum"


@dataclass(frozen=True)
class Alternative:
    """A changed study. A figure that is left out is the catalog's, for what the study adds."""

    study: Study
    investment: float | None = None
    annual_om: float | None = None
    life_years: float = 15.0  # of a given investment


def compare(
    study: Study,
    alternatives: Mapping[str, Study | Alternative],
    *,
    optimum: bool = False,
    time_limit_s: float = 120,
    progress: Callable[[Progress], None] | None = None,
) -> pd.DataFrame:
    """A row for the study as it is, for each alternative, and with `optimum` for the lowest total cost.

    `breaches` names the placement rules that an alternative breaks, which the optimum may not.
    """
    if taken := [name for name in (TODAY, OPTIMUM) if name in alternatives]:
        raise InputError(
            tr(
                'The name "{name}" is taken by a column of its own. Give that alternative another.',
                name=taken[0],
            )
        )
    cases = {TODAY: study, **alternatives}
    rows = []
    for name, given in cases.items():
        case = given if isinstance(given, Alternative) else Alternative(given)
        found = row(study, name, case)
        rows.append(found | {"breaches": " ".join(breaches(case.study, added_devices(study, case.study)))})
    if optimum:
        plan = optimize(study, "cost", method="milp", time_limit_s=time_limit_s, progress=progress)
        costs = (plan.investment, plan.annual_cost - plan.details.changes.upkeep, plan.details.changes.upkeep)
        rows.append(
            figures(OPTIMUM, plan.study, *costs) | {"breaches": "", "status": plan.status, "gap": plan.gap}
        )
    return pd.DataFrame(rows)


def row(today: Study, name: str, case: Alternative) -> dict[str, Any]:
    """An alternative's indices, and the costs of what it adds to today's study."""
    if (
        not all(0 <= (x or 0) < math.inf for x in (case.investment, case.annual_om))
        or not 0 < case.life_years < math.inf
    ):
        raise InputError(tr('"{name}" has a cost below zero, or no life. Give finite figures.', name=name))
    prices: dict[str, Any] = {
        entry.type: entry
        for entry in case.study.catalog
        if KIND_NAMED[entry.kind].is_for_sale or entry.capital_cost
    }
    added = added_devices(today, case.study)
    unpriced = [device for device in added if device.type not in prices]
    if unpriced and case.investment is None:
        raise InputError(
            tr(
                '{where}: "{name}" adds a {type}, which the catalog has no price for. '
                "Add that type, or give the alternative its own investment.",
                where=unpriced[0].where,
                name=name,
                type=unpriced[0].type,
            )
        )
    bought = [prices[device.type] for device in added if device.type in prices]
    built = {tie.id for tie in case.study.ties}
    bought += [tie for tie in today.candidate_ties if tie.id in built]
    parts = (
        [(x.capital_cost, x.life_years) for x in bought]
        if case.investment is None
        else [(case.investment, case.life_years)]
    )
    annualized = sum(annual_cost(capital, life, 0, case.study.discount_rate) for capital, life in parts)
    upkeep = sum(x.annual_om for x in bought) if case.annual_om is None else case.annual_om
    return figures(name, case.study, sum(capital for capital, _ in parts), annualized, upkeep)


def added_devices(today: Study, study: Study) -> list[Device]:
    had = {(device.section, device.end, device.type) for device in today.devices}
    return [d for d in study.devices if (d.section, d.end, d.type) not in had]


def breaches(study: Study, added: list[Device]) -> list[str]:
    """The placement rules that these devices of a study break, as if they were bought for it."""
    if not added:
        return []
    listed = {entry.type for entry in study.catalog}
    unlisted = (DeviceType(name, name) for name in {device.type for device in added} - listed)
    before = replace(
        study, devices=tuple(d for d in study.devices if d not in added), catalog=(*study.catalog, *unlisted)
    )
    posed = PosedProblem.of(before, Options(objective="investment", max_ties=0), to_solve=False)
    return [
        breach.text
        for breach in given_plan(posed, [(d.section, d.end, d.type) for d in added]).details.breaches
    ]


def figures(name: str, study: Study, investment: float, annualized: float, upkeep: float) -> dict[str, Any]:
    indices, customers = evaluate(study).indices, float(study.load_column("customers").sum())
    total = None if indices.outage_cost is None else indices.outage_cost + annualized + upkeep
    return {
        "name": name,
        **asdict(indices),
        "investment": float(investment),
        "annualized_investment": float(annualized),
        "annual_om": float(upkeep),
        "total_cost": total,
        "cost_per_customer": total / customers if total is not None and customers else None,
    }
