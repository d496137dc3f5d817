"""Any result, in the one shape that the figures and the page need."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optimizer.electrical.check import Check, check
from optimizer.network.errors import InputError
from optimizer.placement.indicators.result import Indicators
from optimizer.placement.plans.frontier import Frontier
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.programme import Programme
from optimizer.reliability.indices import Evaluation, evaluate
from optimizer.reliability.simulation import Simulation
from optimizer.report.electrical import PlanBreaches
from optimizer.report.indicators import WITH_INDICATORS
from optimizer.report.maps.scene import scene
from optimizer.report.words import TODAY, UNPROTECTED, named_plans

Result = Evaluation | Plan | Frontier | Programme | Simulation | Check | Indicators


@dataclass(frozen=True, eq=False)
class Subject:
    cases: dict[str, Evaluation]  # from today to the answer
    plan: Plan | None = None
    frontier: Frontier | None = None
    simulation: Simulation | None = None
    is_check: bool = False
    programme: Programme | None = None
    indicators: Indicators | None = None  # alone, or a plan's

    @classmethod
    def of(cls, result: Result) -> Subject:
        if isinstance(result, Evaluation):
            return cls({TODAY: result})
        if isinstance(result, Check):
            return cls({TODAY: evaluate(result.study)}, is_check=True)
        if isinstance(result, Simulation):
            return cls({TODAY: result.analytic}, simulation=result)
        if isinstance(result, Indicators):
            today = evaluate(result.question.study)
            return cls({TODAY: today, WITH_INDICATORS: replace(today, study=result.study)}, indicators=result)
        if isinstance(result, Programme):
            return replace(cls.of(result.plan(len(result.year_rows))), programme=result)
        frontier = None
        if isinstance(result, Frontier):
            frontier, result = result, result.plan(shown_row(result))
        cases = {TODAY: result.before}
        if result.as_built:
            cases = {UNPROTECTED: result.before, TODAY: result.as_built}
        plans = {name: plan.evaluation for name, plan in named_plans(result).items()}
        return cls(cases | plans, result, frontier, indicators=result.indicators)

    @property
    def before(self) -> Evaluation:
        return next(iter(self.cases.values()))

    @property
    def after(self) -> Evaluation:
        return list(self.cases.values())[-1]

    @property
    def targets(self) -> dict[str, float]:
        if self.simulation:
            return {row["target"]: row["limit"] for row in self.simulation.target_rows}
        return dict(self.plan.details.posed.options.targets) if self.plan and not self.frontier else {}

    @cached_property
    def check(self) -> Check | None:
        """Of the last case, if the limits bind it or a check was asked for."""
        return check(self.after.study) if self.is_check or self.after.study.electrical is not None else None

    @cached_property
    def scene(self) -> dict[str, Any]:
        moves = {
            name: {plan.details.posed.place(*to) for to in plan.details.changes.destination.values()}
            for name, plan in (named_plans(self.plan) if self.plan else {}).items()
        }
        return scene(
            self.cases, moves, {(row["section"], row["end"]): row["label"] for row in self.work_rows}
        )

    @cached_property
    def work_rows(self) -> list[dict[str, Any]]:
        if self.plan:
            return self.programme.work_rows if self.programme else self.plan.details.work_rows
        return self.indicators.work_rows() if self.indicators else []

    @cached_property
    def breaches(self) -> PlanBreaches | None:
        """Of a plan whose study has electrical data, even if the limits do not bind it."""
        if not (self.plan and (self.check or self.plan.study.source_data)):
            return None
        try:
            return PlanBreaches.of(self.check or check(self.plan.study), check(self.cases[TODAY].study))
        except InputError:  # data that no limit uses may be faulty
            return None


def shown_row(frontier: Frontier) -> int:
    """The point with the lowest total cost, if any devices pay; else the last."""
    limits = [row[frontier.axis] for row in frontier.rows]
    return limits.index(frontier.pays_up_to) if frontier.pays_up_to else len(limits) - 1
