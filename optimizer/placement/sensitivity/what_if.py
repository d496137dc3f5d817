"""Solve again with each assumption at a low and a high, and find the plan that loses least at worst."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from optimizer.language import mark
from optimizer.network.assumptions.origins import GIVEN, assumed
from optimizer.network.assumptions.table import OF_INDICATORS, PRICE, Value, assumptions_of, with_values
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.placement.instance.checks import may_buy
from optimizer.placement.instance.instance import Picks
from optimizer.placement.options import Options
from optimizer.placement.plans.evaluating import make_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import Placed, PosedProblem
from optimizer.placement.problem import OnProgress, driving_again
from optimizer.placement.search.clock import Stage
from optimizer.placement.sensitivity.cases import (
    RULE,
    Outcome,
    Valued,
    outcomes,
    picks_in,
    posed_alike,
    valued,
)
from optimizer.placement.solving.driver import Driver

if TYPE_CHECKING:
    import pandas as pd

CASE_COLUMNS = (
    *("assumption", "value", "investment", "optimum", "regret"),
    *("status", "best", "bound", "chosen", "breach", "devices"),
)
DEVICE_COLUMNS = ("section", "end", "type", "cases", "in_every_case")
SAME_PLACE_KM = 0.5  # along the line


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf:
    """How a plan and its budget fare if one assumption is wrong. From `what_if`."""

    plan: Plan
    document: dict[str, Any]

    @property
    def cases(self) -> pd.DataFrame:
        """A row for each case: the best plan's investment and value there, and what the chosen plan loses."""
        return frame(self.document["cases"], CASE_COLUMNS)

    @property
    def devices(self) -> pd.DataFrame:
        """A row for each device of the plan, with how many cases buy one like it at about the same place."""
        return frame(self.document["devices"], DEVICE_COLUMNS)

    @property
    def investment_range(self) -> tuple[float, float]:
        """The least and the most that the plan, or any case's best plan, spends."""
        low, high = self.document["investment_range"]
        return low, high

    def to_dict(self) -> dict[str, Any]:
        """The `what_if` of the JSON."""
        return copy.deepcopy(self.document)


class Case(NamedTuple):
    """What is kept of a solved case, to value the other cases' plans in it."""

    posed: PosedProblem
    picks: Picks | None
    best: float | None


def what_if(plan: Plan, *, jobs: int | None = None, progress: OnProgress = None) -> WhatIf:
    """Solve a plan's question again with each assumption lower and higher, one at a time.

    The cases share the plan's time limit, and Ctrl-C keeps those so far.
    """
    with driving_again(plan, jobs, progress) as driver:
        return solve_what_if(driver, plan.of_devices)


def solve_what_if(driver: Driver, plan: Plan) -> WhatIf:
    """Solve the cases, and compare their plans with this one."""
    study, base = plan.before.study, posed_alike(plan, plan.before.study)
    trials = list(trials_of(plan.details.posed.today.study, base.options))
    labels = (
        Stage(mark("what-if {number} of {count}"), number=n, count=len(trials))
        for n in range(1, len(trials) + 1)
    )
    studies = (with_values(plan.details.posed.today.study, {name: value}) for name, value in trials)
    if plan.as_built:
        studies = (changed.greenfield() for changed in studies)
    rows, layouts, cases = [], [], [Case(base, picks_in(base.instance, plan), plan.value)]
    solved = outcomes(driver, plan, zip(labels, studies, strict=True), len(trials))
    for outcome, (name, value) in zip(solved, trials, strict=False):
        best = outcome.best
        rows.append({"assumption": name, "value": value} | case_row(outcome))
        layouts += [devices_of(best)] if best else []
        cases.append(
            Case(outcome.posed, *((best.details.changes.picks, best.value) if best else (None, None)))
        )
    investments = [plan.investment, *(row["investment"] for row in rows if row["investment"] is not None)]
    picks, regrets = least_regret(cases)
    safest = make_plan(base, picks, method="what-if", status="heuristic")
    document = {
        "investment_range": [min(investments), max(investments)],
        "cases": rows,
        "is_complete": len(rows) == len(trials) and all(row["status"] != "interrupted" for row in rows),
        "most_worth_knowing": most_worth_knowing(plan, rows),
        "devices": list(device_rows(study, devices_of(plan), layouts)),
        "least_regret": {
            "is_the_chosen_plan": picks is cases[0].picks,
            "investment": safest.investment,
            "value": safest.value,
            "worst_regret": max(regret for regret in regrets if regret is not None),
            "cases_failed": regrets.count(None),
            "devices": [dict(zip(DEVICE_COLUMNS, device, strict=False)) for device in devices_of(safest)],
            "ties": [row["id"] for row in safest.details.ties],
        },
    }
    return WhatIf(plan, document)


def devices_of(plan: Plan) -> list[Placed]:
    """Those that it buys or moves. A new tie has no end."""
    return [(section, end, name) for section, end, name in plan.details.changes.placed if end]


def can_decide(name: str, study: Study, options: Options) -> bool:
    """Money decides a plan only where the question weighs it."""
    if name.startswith(PRICE):
        entry = next(entry for entry in study.catalog if PRICE + entry.type == name)
        weighs_prices = options.objective in ("cost", "investment") or options.budget is not None
        return weighs_prices and may_buy(options, entry)
    return options.objective == "cost" or name not in ("cost_per_kwh", "discount_rate")


def trials_of(study: Study, options: Options) -> Iterator[tuple[str, Value]]:
    for name, assumption in assumptions_of(study).items():
        if name not in OF_INDICATORS and can_decide(name, study, options):
            now = assumption.read(study)
            yield from ((name, value) for value in assumption.cases(study, now) if value != now)


def regret_of(plan: Valued, best: float | None) -> float | None:
    """None for a plan that is over the budget or misses a target, since it is then no answer at all."""
    return None if best is None or plan.breach not in (None, RULE) else max(plan.value - best, 0.0)


def case_row(outcome: Outcome) -> dict[str, Any]:
    best = outcome.best
    value = best.value if best else None
    return {
        "investment": best.investment if best else None,
        "optimum": value if outcome.status == "optimal" else None,
        "regret": regret_of(outcome.chosen, value),
        "status": outcome.status,
        "best": value,
        "bound": outcome.bound if math.isfinite(outcome.bound) else None,
        "chosen": outcome.chosen.value,
        "breach": outcome.chosen.breach,
        "devices": len(devices_of(best)) if best else None,
    }


def least_regret(cases: Sequence[Case]) -> tuple[Picks, list[float | None]]:
    """Of the plans found that the study itself allows: the one that fails fewest cases, and then loses least.

    The first case is the study as it is, and its plan wins a draw.
    """
    plans = {b"".join(map(bytes, case.picks)): case.picks for case in reversed(cases) if case.picks}
    solvable = [case for case in cases if case.best is not None]
    winner: tuple[tuple[int, float], Picks, list[float | None]] | None = None
    for picks in sorted(plans.values(), key=lambda picks: picks is not cases[0].picks):
        regrets: list[float | None] = []
        for case in solvable:
            there = valued(case.posed, picks)
            regrets.append(regret_of(there, case.best))
            rank = (regrets.count(None), max(regret or 0.0 for regret in regrets))
            if winner and ((there.breach and case is cases[0]) or rank >= winner[0]):
                break
        else:
            winner = ((rank[0], rank[1] * (1 - 1e-9) - cases[0].posed.instance.goal.noise), picks, regrets)
    assert winner
    return winner[1:]


def most_worth_knowing(plan: Plan, rows: Sequence[dict[str, Any]]) -> str | None:
    """The assumption whose error would cost the plan most. None if no case changes anything.

    Missing a target comes first, then the loss, and then how far the budget moves. A yes or a no that the
    user gave is known already.
    """
    now = assumed(plan.details.posed.today.study)
    known = {
        name
        for name, current in now.items()
        if isinstance(current.value, bool) and current.origin.origin == GIVEN
    }

    def stake(row: dict[str, Any]) -> tuple[bool, float, float]:
        loss = row["regret"] if row["regret"] and row["regret"] > 1e-9 * row["chosen"] else 0.0
        moved = 0.0 if row["investment"] is None else abs(row["investment"] - plan.investment)
        return row["breach"] == "target", loss, moved

    worst = max((row for row in rows if row["assumption"] not in known), key=stake, default=None)
    return worst["assumption"] if worst and any(stake(worst)) else None


def device_rows(
    study: Study, chosen: Sequence[Placed], layouts: Sequence[Sequence[Placed]]
) -> Iterator[dict[str, Any]]:
    counts = sum((has_a_match(study, chosen, layout) for layout in layouts), np.zeros(len(chosen), dtype=int))
    for device, count in zip(chosen, counts.tolist(), strict=True):
        yield dict(zip(DEVICE_COLUMNS, (*device, count, count == len(layouts)), strict=True))


def has_a_match(study: Study, chosen: Sequence[Placed], other: Sequence[Placed]) -> Any:
    """For each chosen device: whether the other plan has one of its type near it, upstream or downstream.

    The nearest are paired first, and each device only once. A section with faults and no length is not near.
    """
    topology, tree = study.topology, study.topology.tree
    km = np.zeros(tree.size)
    km[1::2] = [s.length_km or 2 * SAME_PLACE_KM * bool(s.permanent_per_year) for s in topology.sections]
    km_above = tree.sum_above(km)
    ours, theirs = (
        np.array([topology.site_node(*device[:2]) for device in plan], dtype=np.intp)
        for plan in (chosen, other)
    )
    types = np.array([device[2] for device in other], dtype=object)
    pairs = []
    for at, node in enumerate(ours.tolist()):
        in_series = ((theirs <= node) & (tree.end[theirs] > node)) | (
            (theirs >= node) & (theirs < tree.end[node])
        )
        apart_km = abs(km_above[theirs] - km_above[node])
        near = np.flatnonzero(in_series & (apart_km <= SAME_PLACE_KM + 1e-9) & (types == chosen[at][2]))
        pairs += [(apart_km[match], abs(theirs[match] - node), at, match) for match in near.tolist()]
    is_matched, taken = np.zeros(len(chosen), dtype=bool), set()
    for *_, at, match in sorted(pairs):
        if not is_matched[at] and match not in taken:
            is_matched[at] = True
            taken.add(match)
    return is_matched
