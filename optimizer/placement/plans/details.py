"""A plan's tables as plain rows. The reports and the app read these, and so need no pandas."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optimizer.electrical.sheet import Sheet
from optimizer.language import chosen
from optimizer.placement.plans.breaches import Breach, breaches_of
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.order import order_of_work
from optimizer.placement.plans.rows import allocation_rows, move_rows, purchase_rows, tie_rows
from optimizer.placement.plans.trace import step_rows
from optimizer.placement.plans.work.rows import WorkList
from optimizer.placement.posed import PosedProblem

Rows = list[dict[str, Any]]


@dataclass(frozen=True, eq=False)
class Details:
    """It is no part of the public API."""

    posed: PosedProblem
    changes: Changes
    targets: Rows

    @cached_property
    def purchases(self) -> Rows:
        return list(purchase_rows(self.changes))

    @cached_property
    def settings(self) -> Rows:
        study, placed = self.changes.study, self.changes.placed
        rows = () if study.electrical is None else Sheet(study).rows()
        return [row for row in rows if (row["section"], row["end"], row["type"]) in placed]

    @property
    def ties(self) -> Rows:
        return list(tie_rows(self.changes))

    @property
    def allocation(self) -> Rows:
        return list(allocation_rows(self.changes))

    @property
    def moves(self) -> Rows:
        return list(move_rows(self.changes))

    @property
    def steps(self) -> Rows:
        return list(step_rows(self.posed))

    @cached_property
    def breaches(self) -> list[Breach]:
        return list(dict.fromkeys(breaches_of(self.changes, self.targets)))

    @cached_property
    def order(self) -> tuple[Rows, bool]:
        """With whether it is proven best."""
        return order_of_work(self.changes)

    @cached_property
    def work(self) -> WorkList:
        return WorkList(self.changes)

    @cached_property
    def _work_rows_by_language(self) -> dict[str, Rows]:
        return {}

    @property
    def work_rows(self) -> Rows:
        if chosen() not in self._work_rows_by_language:
            self._work_rows_by_language[chosen()] = self.listed_work()
        return self._work_rows_by_language[chosen()]

    def listed_work(self) -> Rows:
        return list(self.work.rows())
