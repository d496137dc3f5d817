"""A plan as its user sees it. Its figures come from the evaluator, never from the search that found it."""

from __future__ import annotations

import itertools
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from optimizer.electrical.sheet import SHEET_COLUMNS
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.placement.plans.breaches import Breach
from optimizer.placement.plans.details import Details
from optimizer.placement.plans.order import ORDER_COLUMNS
from optimizer.placement.plans.returns import internal_rate, payback_years
from optimizer.placement.plans.rows import ALLOCATION_COLUMNS, MOVE_COLUMNS, PURCHASE_COLUMNS, TIE_COLUMNS
from optimizer.placement.plans.trace import STEP_COLUMNS, TRIAL_COLUMNS, trial_rows
from optimizer.placement.plans.work.rows import WORK_COLUMNS
from optimizer.reliability.indices import Evaluation, Indices

if TYPE_CHECKING:
    import pandas as pd

TARGET_COLUMNS = ("target", "scope", "limit", "before", "value", "at", "met")


def relative_gap(value: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return (value - bound) / value if value > 0 else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The devices to buy, what they achieve, and how far from the best they can be."""

    objective: str
    method: str  # "milp" for any exact search, "greedy", or "given" from `Problem.plan`
    status: str  # "optimal", "time_limit", "interrupted" or "heuristic"
    value: float
    bound: float | None  # no plan within the limits has a lower value
    investment: float
    annual_cost: float
    seconds: float
    form: str | None  # the algorithm that gave the bound: "labels", "tree", "written", "cuts" or "feeders"
    evaluation: Evaluation
    greedy: Plan | None
    details: Details

    def __repr__(self) -> str:
        how = f"{self.status} by {self.form}" if self.form else self.status
        name, count = "exact" if self.method == "milp" else self.method, len(self.details.purchases)
        return f"<Plan {name}, {how}: {self.objective} {self.value:.7g}, {count} new devices>"

    def _repr_html_(self) -> str:
        """For a notebook: the proof, the indices before and after, and each table that has rows."""
        cases = {"before": self.before, "greedy": self.greedy, "plan": self}
        rows = ({"case": name, **asdict(case.indices)} for name, case in cases.items() if case)
        proof = ("objective", "status", "form", "value", "bound", "gap", "investment")
        tables = {
            "result": frame([[getattr(self, name) for name in proof]], proof).dropna(axis=1),
            "indices": frame(rows, ["case", "saifi", "saidi", "maifi", "ens_kwh", "outage_cost"]).dropna(
                axis=1
            ),
            **{name: getattr(self, name) for name in ("breaches", "targets", "devices", "ties", "moves")},
            "warnings": frame(zip(self.warnings), ["text"]),
        }
        shown = (
            (name, table.to_html(index=False, max_rows=30)) for name, table in tables.items() if len(table)
        )
        return "".join(f"<h4>{name}</h4>{html}" for name, html in shown)

    @property
    def indicators(self) -> Any:
        """The `Indicators` of a plan that was asked for `with_indicators`, or else None."""
        return None

    @property
    def splits(self) -> list[dict[str, Any]]:
        """With indicators: each share of the budget that was tried."""
        return []

    @property
    def of_devices(self) -> Plan:
        """The plan less its indicators. It has the proof for the devices' share of the budget."""
        return self

    @property
    def gap(self) -> float | None:
        """(value − bound) / value"""
        return relative_gap(self.value, self.bound)

    @property
    def yearly_saving(self) -> float | None:
        """The outage cost saved, less upkeep. None if the study has no outage costs."""
        before = self.before.indices.outage_cost
        return before - (self.indices.outage_cost or 0.0) - self.details.changes.upkeep if before else None

    @property
    def payback_years(self) -> float | None:
        """The investment over the yearly saving. None if it never pays back."""
        return payback_years(self.investment, self.yearly_saving or 0.0)

    @property
    def irr(self) -> float | None:
        """The internal rate of return over the devices' lives, as a fraction."""
        bought = [self.details.changes.catalog.types[new] for new in self.details.changes.types.values()]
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
        """The evaluation of the study that the search started from."""
        return self.details.posed.before

    @property
    def as_built(self) -> Evaluation | None:
        """For a greenfield plan: the evaluation of the study with its present devices."""
        return self.details.posed.as_built

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.details.posed.all_warnings

    @property
    def devices(self) -> pd.DataFrame:
        """A row for each new device: where, its cost, and how much `measure` would rise without it."""
        return frame(self.details.purchases, PURCHASE_COLUMNS)

    @property
    def work_list(self) -> pd.DataFrame:
        """For a crew, a row for each device or tie: its job, its place, its settings and its reason."""
        return frame(self.details.work_rows, WORK_COLUMNS)

    @property
    def settings(self) -> pd.DataFrame:
        """Under the electrical limits, a row for each device that is bought or moved: how to set it."""
        return frame(self.details.settings, SHEET_COLUMNS)

    @property
    def ties(self) -> pd.DataFrame:
        """A row for each candidate tie that is built."""
        return frame(self.details.ties, TIE_COLUMNS)

    @property
    def allocation(self) -> pd.DataFrame:
        """What each feeder gets: devices and money, and its part of `measure` before and after."""
        return frame(self.details.allocation, ALLOCATION_COLUMNS)

    @property
    def measure(self) -> str:
        """What a device's worth is told in: the objective, or for "investment" the first target's index."""
        return self.details.posed.measure.name

    @property
    def moves(self) -> pd.DataFrame:
        """With relocation, a row for each present device: it stays, moves or is replaced."""
        return frame(self.details.moves, MOVE_COLUMNS)

    @property
    def targets(self) -> pd.DataFrame:
        """A row for each target: its limit, and the highest value that the plan leaves."""
        return frame(self.details.targets, TARGET_COLUMNS)

    @property
    def breaches(self) -> pd.DataFrame:
        """A row for each rule or limit that the plan breaks. An exact plan has none."""
        return frame(self.details.breaches, Breach._fields)

    @property
    def meets_targets(self) -> bool:
        """Whether it also has the required devices and keeps `mend_reach`. An exact plan always does."""
        pairs = zip(self.details.posed.instance.feeders, self.details.changes.picks, strict=True)
        return all(row["met"] for row in self.details.targets) and not any(
            f.unmet_mandatory(bought) for f, bought in pairs
        )

    @property
    def order(self) -> pd.DataFrame:
        """The purchases and moves in the order that gains most soonest; see `attrs["proven"]`."""
        table = frame(self.details.order[0], ORDER_COLUMNS)
        table.attrs["proven"] = self.details.order[1]
        return table

    @property
    def steps(self) -> pd.DataFrame:
        """The greedy search's purchases and moves, in order."""
        return frame(self.details.steps, STEP_COLUMNS)

    def trials(self, max_rows: int | None = None) -> pd.DataFrame:
        """Every purchase that the greedy search tried at each step, and the value that it gave."""
        return frame(itertools.islice(trial_rows(self.details.posed), max_rows), TRIAL_COLUMNS)

    def milp(self) -> Any:
        """The `model()` of its `Problem`. `model.choices` says what each x stands for."""
        from optimizer.placement.milp.model import readable_model  # Pyomo takes a second to load

        return readable_model(self.details.posed)

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt optimize --json` prints."""
        return {
            "study": self.study.name,
            "currency": self.study.currency,
            "objective": self.objective,
            "measure": self.measure,
            "weights": dict(self.details.posed.options.weights),
            "before": asdict(self.before.indices),
            "as_built": asdict(self.as_built.indices) if self.as_built else None,
            "plans": [plan._entry() for plan in (self, self.greedy) if plan],
            "assumptions": assumption_rows(self.details.posed.today.study),
            "warnings": list(self.warnings),
        }

    def _entry(self) -> dict[str, Any]:
        names = ("method", "status", "value", "bound", "gap", "investment", "annual_cost", "seconds")
        entry = {name: getattr(self, name) for name in (*names, "meets_targets", "payback_years", "irr")}
        entry |= {"indices": asdict(self.indices), "devices": [dict(row) for row in self.details.purchases]}
        entry |= {"moves": self.details.moves, "targets": [dict(row) for row in self.details.targets]}
        entry |= {"ties": self.details.ties, "allocation": self.details.allocation}
        entry |= (
            {"breaches": [breach._asdict() for breach in self.details.breaches]}
            if self.method == "given"
            else {}
        )
        entry |= {} if self.study.electrical is None else {"settings": self.details.settings}
        return entry | ({"form": self.form} if self.method == "milp" else {"steps": self.details.steps})
