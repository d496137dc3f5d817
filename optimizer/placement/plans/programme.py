"""A programme as its user sees it: what to build in which year, and what each year then gives."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.frames import frame
from optimizer.network.tree import Floats
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.work.rows import WORK_COLUMNS
from optimizer.reliability.indices import Evaluation

if TYPE_CHECKING:
    import pandas as pd

PURCHASE_COLUMNS = ("year", "section", "end", "type", "capital_cost")


def discount_weights(years: int, horizon_years: int, rate: float) -> Floats:
    """What a yearly amount in each year of a programme is worth today. The last goes on to the horizon."""
    factors = (1 + rate) ** -np.arange(1.0, horizon_years + 1)
    return np.append(factors[: years - 1], factors[years - 1 :].sum())


@dataclass(frozen=True, eq=False, repr=False)
class Programme:
    """What to build in which year. A year's devices are built at its start, and serve all of it."""

    objective: str
    horizon_years: int
    seconds: float
    _budgets: Sequence[float]
    _plans: Sequence[Plan]  # each with all that is built until then, and that year's bound
    _wanted_gap: float

    def __repr__(self) -> str:
        return f"<Programme of {len(self._plans)} years, {self.status}: {self.objective} {self.value:.7g}>"

    @property
    def before(self) -> Evaluation:
        return self._plans[0].before

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._plans[0].warnings

    @cached_property
    def _weights(self) -> Floats:
        return discount_weights(len(self._plans), self.horizon_years, self.before.study.discount_rate)

    @property
    def value(self) -> float:
        """The objective's discounted mean, over the horizon."""
        return float(np.average([plan.value for plan in self._plans], weights=self._weights))

    @property
    def bound(self) -> float:
        """The discounted mean of each year's own bound. No programme does better."""
        return float(np.average([plan.bound or 0.0 for plan in self._plans], weights=self._weights))

    @property
    def gap(self) -> float:
        return max(1 - self.bound / self.value, 0.0) if self.value else 0.0

    @property
    def status(self) -> str:
        return "optimal" if self.gap <= max(self._wanted_gap, 1e-9) else "heuristic"

    @property
    def npv(self) -> float | None:
        """The outage cost saved, less the devices' annual cost, discounted. None with no outage costs."""
        if not (before := self.before.indices.outage_cost):
            return None
        return float(
            self._weights @ [before - (p.indices.outage_cost or 0) - p.annual_cost for p in self._plans]
        )

    @property
    def years(self) -> pd.DataFrame:
        """A row for each year: its money, its value and bound, and the indices once its devices are built."""
        return frame(self.year_rows, list(self.year_rows[0]))

    @property
    def purchases(self) -> pd.DataFrame:
        """A row for each device and tie, with its year. A tie's `section` is its id."""
        return frame(self.purchase_rows, PURCHASE_COLUMNS)

    @property
    def work_list(self) -> pd.DataFrame:
        """That of the last year's plan, with the year in which each device or tie is built."""
        return frame(self.work_rows, ("year", *WORK_COLUMNS))

    @property
    def work_rows(self) -> list[dict[str, Any]]:
        years = {(row["section"], row["end"]): row["year"] for row in self.purchase_rows}
        return [
            row | {"year": years[row["section"], row["end"]]} for row in self._plans[-1].details.work_rows
        ]

    def plan(self, year: int) -> Plan:
        """All that is built until a year, counted from 1."""
        if not 1 <= year <= len(self._plans):
            raise IndexError(f"The years are 1 to {len(self._plans)}.")
        return self._plans[year - 1]

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt programme --json` prints."""
        names = ("objective", "status", "value", "bound", "gap", "npv", "horizon_years", "seconds")
        return {
            "study": self.before.study.name,
            "currency": self.before.study.currency,
            **{name: getattr(self, name) for name in names},
            "before": asdict(self.before.indices),
            "years": self.year_rows,
            "purchases": self.purchase_rows,
            "assumptions": assumption_rows(self._plans[0].details.posed.today.study),
            "warnings": list(self.warnings),
        }

    @cached_property
    def purchase_rows(self) -> list[dict[str, Any]]:
        first_built: dict[tuple[str, str], dict[str, Any]] = {}
        for year, plan in enumerate(self._plans, start=1):
            for row in work_of(plan):
                first_built.setdefault(row[:2], dict(zip(PURCHASE_COLUMNS, (year, *row), strict=True)))
        return list(first_built.values())

    @cached_property
    def year_rows(self) -> list[dict[str, Any]]:
        rows = []
        for year, (budget, plan) in enumerate(zip(self._budgets, self._plans, strict=True), start=1):
            work = [row for row in self.purchase_rows if row["year"] == year]
            rows.append(
                {
                    "year": year,
                    "budget": float(budget),
                    "investment": float(sum(row["capital_cost"] for row in work)),
                    "devices": sum(bool(row["end"]) for row in work),
                    "ties": sum(not row["end"] for row in work),
                    **{name: getattr(plan, name) for name in ("annual_cost", "value", "bound", "gap")},
                    **asdict(plan.indices),
                }
            )
        return rows


def work_of(plan: Plan) -> Iterator[tuple[str, str, str, float]]:
    yield from (
        (row["section"], row["end"], row["type"], row["capital_cost"]) for row in plan.details.purchases
    )
    yield from ((row["id"], "", "tie", row["capital_cost"]) for row in plan.details.ties)
