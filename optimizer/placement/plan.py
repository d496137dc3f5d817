"""A plan as its user sees it. Its figures come from the evaluator, never from the search that found it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.network.errors import SolverError
from optimizer.network.records import Device
from optimizer.network.study import Study
from optimizer.placement.layers import Layer
from optimizer.placement.problem import PRESENT, Picks, Problem
from optimizer.placement.purchases import PURCHASE_COLUMNS, purchases
from optimizer.placement.trace import STEP_COLUMNS, TRIAL_COLUMNS, trial_rows
from optimizer.reliability.indices import Evaluation, Indices, evaluate

if TYPE_CHECKING:
    import pandas as pd

INDEX_OF = {"saifi": "saifi", "saidi": "saidi", "maifi": "maifi", "ens": "ens_kwh", "cost": "outage_cost"}


@dataclass(frozen=True, eq=False)
class Run:
    """What the plans of one call to `optimize` share."""

    problem: Problem
    layers: list[list[Layer]]
    before: Evaluation
    as_built: Evaluation | None
    steps: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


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
    form: str | None  # "written" or "cuts"
    evaluation: Evaluation
    greedy: Plan | None
    _run: Run
    _picks: Picks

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
    def study(self) -> Study:
        """The study with the plan built."""
        return self.evaluation.study

    @property
    def indices(self) -> Indices:
        return self.evaluation.indices

    @property
    def before(self) -> Evaluation:
        """The study that the search started from."""
        return self._run.before

    @property
    def as_built(self) -> Evaluation | None:
        """For a greenfield plan: the study with the devices that were left out."""
        return self._run.as_built

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.before.warnings, *self._run.warnings)

    @property
    def devices(self) -> pd.DataFrame:
        """A row for each new device: where, its cost, and how much the value would rise without it."""
        import pandas as pd

        return pd.DataFrame(self._purchases, columns=PURCHASE_COLUMNS)

    @property
    def steps(self) -> pd.DataFrame:
        """The greedy search's purchases, in order."""
        import pandas as pd

        return pd.DataFrame(self._run.steps, columns=STEP_COLUMNS)

    def trials(self, max_rows: int | None = None) -> pd.DataFrame:
        """Every device that the greedy search tried at each step, and the value that it gave."""
        import pandas as pd

        rows = trial_rows(self._run.problem, len(self._run.steps))
        return pd.DataFrame(itertools.islice(rows, max_rows), columns=TRIAL_COLUMNS)

    def milp(self) -> Any:
        """The problem as a written-out Pyomo model. `model.choices` says what each x stands for."""
        from optimizer.placement.formulation import readable_model

        return readable_model(self._run.problem, self._run.layers)

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt optimize --json` prints."""
        return {
            "study": self.study.name,
            "currency": self.study.currency,
            "objective": self.objective,
            "before": asdict(self.before.indices),
            "as_built": asdict(self.as_built.indices) if self.as_built else None,
            "plans": [plan._entry() for plan in (self, self.greedy) if plan],
            "warnings": list(self.warnings),
        }

    def _entry(self) -> dict[str, Any]:
        names = ("method", "status", "value", "bound", "gap", "investment", "annual_cost", "seconds")
        entry = {name: getattr(self, name) for name in names}
        entry |= {"indices": asdict(self.indices), "devices": [dict(row) for row in self._purchases]}
        return entry | ({"form": self.form} if self.method == "milp" else {"steps": list(self._run.steps)})

    @cached_property
    def _purchases(self) -> list[dict[str, Any]]:
        return list(purchases(self._run.problem, self._run.layers, self._picks))


def make_plan(
    run: Run,
    picks: Picks,
    searched_value: float,
    noise: float,
    *,
    method: str,
    status: str,
    seconds: float,
    bound: float | None = None,
    form: str | None = None,
    greedy: Plan | None = None,
) -> Plan:
    problem = run.problem
    evaluation = evaluate(built(problem, picks))
    counts = problem.counts(picks)
    value = getattr(evaluation.indices, INDEX_OF[problem.objective]) + float(counts @ problem.price)
    if abs(value - searched_value) > 1e-8 * value + 1e3 * noise:
        raise SolverError(
            f"The search valued its plan at {searched_value!r}, and the evaluator at {value!r}."
        )
    if bound is not None and bound >= searched_value - noise:
        bound = value
    return Plan(
        objective=problem.objective,
        method=method,
        status=status,
        value=value,
        bound=None if bound is None else min(float(bound), value),
        investment=float(counts @ problem.catalog.capital_cost),
        annual_cost=float(counts @ problem.catalog.annual_cost),
        seconds=seconds,
        form=form,
        evaluation=evaluation,
        greedy=greedy,
        _run=run,
        _picks=picks,
    )


def built(problem: Problem, picks: Picks) -> Study:
    study = problem.study
    devices = {(device.section, device.end): device for device in study.devices}
    names = unused_ids({device.id for device in study.devices})
    for feeder, bought in zip(problem.feeders, picks, strict=True):
        for site in np.flatnonzero(bought != PRESENT):
            section, end = study.topology.site(int(feeder.study_node[site]))
            entry = problem.catalog.types[bought[site]]
            devices[section.id, end] = Device(section.id, end, entry.type, id=next(names))
    return study.with_devices(devices.values())


def unused_ids(taken: set[str]) -> Iterator[str]:
    return (name for number in itertools.count(1) if (name := f"new-{number}") not in taken)
