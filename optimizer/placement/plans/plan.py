"""A plan as its user sees it. Its figures come from the evaluator, never from the search that found it."""

from __future__ import annotations

import itertools
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from optimizer.electrical.sheet import SHEET_COLUMNS, Sheet
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.order import ORDER_COLUMNS, order_of_work
from optimizer.placement.plans.question import Question
from optimizer.placement.plans.returns import internal_rate, payback_years
from optimizer.placement.plans.rows import (
    ALLOCATION_COLUMNS,
    MOVE_COLUMNS,
    PURCHASE_COLUMNS,
    TIE_COLUMNS,
    allocation_rows,
    move_rows,
    purchase_rows,
    tie_rows,
)
from optimizer.placement.plans.trace import STEP_COLUMNS, TRIAL_COLUMNS, trial_rows
from optimizer.reliability.indices import Evaluation, Indices

if TYPE_CHECKING:
    import pandas as pd

TARGET_COLUMNS = ("target", "scope", "limit", "before", "value", "at", "met")


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The devices to buy, what they achieve, and how far from the best they can be."""

    objective: str
    method: str  # "milp" or "greedy"
    status: str  # "optimal", "time_limit", "interrupted" or "heuristic"
    value: float
    bound: float | None  # no plan within the limits has a lower value
    investment: float
    annual_cost: float
    seconds: float
    form: str | None  # "labels", "tree", "written", "cuts" or "feeders"
    evaluation: Evaluation
    greedy: Plan | None
    _question: Question
    _changes: Changes
    _targets: list[dict[str, Any]]

    def __repr__(self) -> str:
        count = len(self._purchases)
        return f"<Plan {self.method}, {self.status}: {self.objective} {self.value:.7g}, {count} new devices>"

    @property
    def gap(self) -> float | None:
        """(value − bound) / value"""
        if self.bound is None:
            return None
        return (self.value - self.bound) / self.value if self.value > 0 else 0.0

    @property
    def yearly_saving(self) -> float | None:
        """The outage cost saved, less upkeep. None if the study has no outage costs."""
        before = self.before.indices.outage_cost
        return before - (self.indices.outage_cost or 0.0) - self._changes.upkeep if before else None

    @property
    def payback_years(self) -> float | None:
        """The investment over the yearly saving. None if it never pays back."""
        return payback_years(self.investment, self.yearly_saving or 0.0)

    @property
    def irr(self) -> float | None:
        """The internal rate of return over the devices' lives, as a fraction."""
        bought = [self._changes.catalog.types[new] for new in self._changes.types.values()]
        return internal_rate(bought, self.yearly_saving or 0.0)

    @property
    def study(self) -> Study:
        """The study with the plan built."""
        return self.evaluation.study

    @property
    def indices(self) -> Indices:
        return self.evaluation.indices

    @property
    def before(self) -> Evaluation:
        """The study that the search started from."""
        return self._question.before

    @property
    def as_built(self) -> Evaluation | None:
        """For a greenfield plan: the study with the devices that were left out."""
        return self._question.as_built

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._question.all_warnings

    @property
    def devices(self) -> pd.DataFrame:
        """A row for each new device: where, its cost, and how much `measure` would rise without it."""
        return frame(self._purchases, PURCHASE_COLUMNS)

    @property
    def settings(self) -> pd.DataFrame:
        """Under the electrical limits, a row for each device that is bought or moved: how to set it."""
        return frame(self._settings, SHEET_COLUMNS)

    @property
    def ties(self) -> pd.DataFrame:
        """A row for each candidate tie that is built."""
        return frame(self._ties, TIE_COLUMNS)

    @property
    def allocation(self) -> pd.DataFrame:
        """What each feeder gets: devices and money, and its part of `measure` before and after."""
        return frame(self._allocation, ALLOCATION_COLUMNS)

    @property
    def measure(self) -> str:
        """What a device's worth is told in: the objective, or for "investment" the first target's index."""
        return self._question.measure.name

    @property
    def moves(self) -> pd.DataFrame:
        """With relocation, a row for each present device: it stays, moves or is replaced."""
        return frame(self._moves, MOVE_COLUMNS)

    @property
    def targets(self) -> pd.DataFrame:
        """A row for each target: its limit, and the highest value that the plan leaves."""
        return frame(self._targets, TARGET_COLUMNS)

    @property
    def meets_targets(self) -> bool:
        """Only a greedy plan can miss them, or leave a reach unmended that must be mended."""
        pairs = zip(self._question.problem.feeders, self._changes.picks, strict=True)
        return all(row["met"] for row in self._targets) and not any(f.unmended(bought) for f, bought in pairs)

    @property
    def order(self) -> pd.DataFrame:
        """The purchases and moves in the order that gains most soonest; see `attrs["proven"]`."""
        table = frame(self._order[0], ORDER_COLUMNS)
        table.attrs["proven"] = self._order[1]
        return table

    @property
    def steps(self) -> pd.DataFrame:
        """The greedy search's purchases and moves, in order."""
        return frame(self._question.steps, STEP_COLUMNS)

    def trials(self, max_rows: int | None = None) -> pd.DataFrame:
        """Every purchase that the greedy search tried at each step, and the value that it gave."""
        return frame(itertools.islice(trial_rows(self._question), max_rows), TRIAL_COLUMNS)

    def milp(self) -> Any:
        """The problem as a written-out Pyomo model. `model.choices` says what each x stands for."""
        from optimizer.placement.milp.model import readable_model

        return readable_model(self._question.problem, self._question.place)

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt optimize --json` prints."""
        return {
            "study": self.study.name,
            "currency": self.study.currency,
            "objective": self.objective,
            "measure": self.measure,
            "weights": dict(self._question.request.weights),
            "before": asdict(self.before.indices),
            "as_built": asdict(self.as_built.indices) if self.as_built else None,
            "plans": [plan._entry() for plan in (self, self.greedy) if plan],
            "assumptions": assumption_rows(self._question.today.study),
            "warnings": list(self.warnings),
        }

    def _entry(self) -> dict[str, Any]:
        names = ("method", "status", "value", "bound", "gap", "investment", "annual_cost", "seconds")
        entry = {name: getattr(self, name) for name in (*names, "meets_targets", "payback_years", "irr")}
        entry |= {"indices": asdict(self.indices), "devices": [dict(row) for row in self._purchases]}
        entry |= {"moves": self._moves, "targets": [dict(row) for row in self._targets]}
        entry |= {"ties": self._ties, "allocation": self._allocation}
        entry |= {} if self.study.electrical is None else {"settings": self._settings}
        return entry | (
            {"form": self.form} if self.method == "milp" else {"steps": list(self._question.steps)}
        )

    @cached_property
    def _purchases(self) -> list[dict[str, Any]]:
        return list(purchase_rows(self._changes))

    @cached_property
    def _settings(self) -> list[dict[str, Any]]:
        if self.study.electrical is None:
            return []
        placed = self._changes.placed
        return [
            row for row in Sheet(self.study).rows() if (row["section"], row["end"], row["type"]) in placed
        ]

    @property
    def _ties(self) -> list[dict[str, Any]]:
        return list(tie_rows(self._changes))

    @property
    def _allocation(self) -> list[dict[str, Any]]:
        return list(allocation_rows(self._changes))

    @property
    def _moves(self) -> list[dict[str, Any]]:
        return list(move_rows(self._changes))

    @cached_property
    def _order(self) -> tuple[list[dict[str, Any]], bool]:
        return order_of_work(self._changes)
