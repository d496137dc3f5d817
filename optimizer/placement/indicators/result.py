"""Some indicators on a layout. The figures come from the search zones, never from the solver."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any

from optimizer.language import tr
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.frames import frame
from optimizer.network.records import FaultIndicator
from optimizer.network.study import Study
from optimizer.network.warnings import ranked
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.indicators.posing import PosedIndicators
from optimizer.placement.indicators.work import work_rows
from optimizer.placement.indicators.zones import ZONE_COLUMNS, SearchZones
from optimizer.placement.instance.instance import Picks
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.evaluating import check_agreement, evaluated_bound
from optimizer.placement.plans.plan import relative_gap
from optimizer.placement.plans.rows import purchase_rows
from optimizer.placement.plans.work.rows import WORK_COLUMNS
from optimizer.placement.posed import option_doubts
from optimizer.reliability.indices import evaluate

if TYPE_CHECKING:
    import pandas as pd

SITE_COLUMNS = ("section", "end", "bus", "feeder", "site", "capital_cost", "annual_cost", "loss_without")


@dataclass(frozen=True, eq=False, repr=False)
class Indicators:
    """Where to put fault indicators on one layout, and how much of the search they save."""

    objective: str
    method: str  # "milp" for any exact search, or "greedy"
    status: str  # as a plan's
    before: float  # the part of the objective that is spent searching, with no new indicator
    value: float  # the same with them. For "cost" it holds their annual cost too
    bound: float | None
    investment: float
    annual_cost: float
    seconds: float
    form: str | None
    study: Study  # with the indicators built
    greedy: Indicators | None
    question: PosedIndicators  # this and `changes` are no part of the public API
    changes: Changes

    def __repr__(self) -> str:
        figures = f"{self.objective} in searching {self.before:.7g} -> {self.value:.7g}"
        return f"<Indicators, {self.status}: {len(self.rows)} new, {figures}>"

    @property
    def saving(self) -> float:
        """What the objective falls by. The study's own times already hold today's search."""
        return self.before - self.value

    @property
    def gap(self) -> float | None:
        """(value − bound) / value"""
        return relative_gap(self.value, self.bound)

    @property
    def yearly_saving(self) -> float:
        """The outage cost saved, whatever the objective."""
        waits = self.question.waits
        return waits.searching(self.question.zones, "cost") - waits.searching(self.search_zones, "cost")

    @cached_property
    def search_zones(self) -> SearchZones:
        return SearchZones(self.study)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        return [{name: row[name] for name in SITE_COLUMNS} for row in purchase_rows(self.changes)]

    @property
    def indicators(self) -> pd.DataFrame:
        """A row for each new indicator: where, its cost, and how much the value would rise without it."""
        return frame(self.rows, SITE_COLUMNS)

    @property
    def zones(self) -> pd.DataFrame:
        """A row for each search zone that is left: its length, its faults, and the mean time to find one."""
        return frame(self.search_zones.rows(), ZONE_COLUMNS)

    def work_rows(self, today: Study | None = None, first_number: int = 1) -> list[dict[str, Any]]:
        """`today` has the devices by which a crew finds the sites."""
        today = today or self.question.study
        return list(work_rows(self.changes, self.question.waits, self.search_zones, today, first_number))

    @property
    def work_list(self) -> pd.DataFrame:
        """For a crew, with the columns of a plan's."""
        return frame(self.work_rows(), WORK_COLUMNS)

    @property
    def own_warnings(self) -> tuple[str, ...]:
        posed = self.question.posed
        nowhere = [tr("No free site can take an indicator. Check sites.csv.")] * (
            not posed.instance.choice_count
        )
        doubts = (
            *option_doubts(posed.study, posed.options),
            *self.question.waits.doubts(self.question.zones),
        )
        return (*doubts, *nowhere, *self.changes.posed.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        return ranked(self.own_warnings, evaluate(self.question.study).warnings)

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt indicators --json` prints."""
        return {
            "study": self.study.name,
            "currency": self.study.currency,
            **self.entry(),
            "assumptions": assumption_rows(self.study),
            "warnings": list(self.warnings),
        }

    def entry(self) -> dict[str, Any]:
        names = ("objective", "method", "status", "before", "value", "saving", "bound", "gap", "investment")
        figures = {name: getattr(self, name) for name in (*names, "annual_cost", "seconds", "form")}
        return figures | {"indicators": self.rows, "greedy": self.greedy and self.greedy.entry()}


def valued(
    question: PosedIndicators,
    picks: Picks,
    method: str,
    status: str,
    seconds: float = 0.0,
    bound: float | None = None,
    form: str | None = None,
    greedy: Indicators | None = None,
) -> Indicators:
    """Build the indicators into the study, and add up its search zones. That must agree with the solver."""
    study, instance, changes = question.study, question.posed.instance, Changes(question.posed, picks)
    taken, objective = {one.id for one in study.fault_indicators}, instance.goal.name
    ids = (name for number in count(1) if (name := f"indicator-{number}") not in taken)
    new = (FaultIndicator(section, end, next(ids)) for section, end, _ in changes.placed)
    built, scored = (
        study.with_fault_indicators([*study.fault_indicators, *new]),
        ScoredPlan.at(instance, picks),
    )
    value = question.waits.searching(SearchZones(built), objective) + float(
        scored.counts @ instance.goal.price
    )
    check_agreement(instance.goal, scored.value, value)
    return Indicators(
        objective=objective,
        method=method,
        status=status,
        before=question.waits.searching(question.zones, objective),
        value=value,
        bound=evaluated_bound(instance.goal, scored.value, value, bound),
        investment=float(scored.counts @ instance.catalog.capital_cost),
        annual_cost=float(scored.counts @ instance.catalog.annual_cost),
        seconds=seconds,
        form=form,
        study=built,
        greedy=greedy,
        question=question,
        changes=changes,
    )
