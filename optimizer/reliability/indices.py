"""Reliability indices for the system, each feeder and each load point."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.electrical.check import limit_warnings
from optimizer.language import chosen
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.study import Study
from optimizer.network.tree import Floats, gather
from optimizer.network.warnings import ranked, study_warnings
from optimizer.reliability.doubts import study_doubts
from optimizer.reliability.effects import AVERAGES, HOURS, MOMENTARY, SUSTAINED, Effects
from optimizer.reliability.outages import load_effects, planned_effects
from optimizer.reliability.supply import YEAR_H

if TYPE_CHECKING:
    import pandas as pd

FIELD_OF = {"ens": "ens_kwh", "cost": "outage_cost", "fmik": "asifi", "ttik": "asidi"}
LOAD_COLUMN_OF = {"worst-frequency": "failure_rate", "worst-duration": "unavailability_h"}


@dataclass(frozen=True)
class Indices:
    """Yearly figures, with durations in hours. An index that lacks its weights is None."""

    saifi: float | None
    saidi: float | None
    caidi: float | None
    maifi: float | None
    asai: float | None
    asui: float | None
    ens_kwh: float | None
    aens_kwh: float | None
    alifi: float | None
    alidi: float | None
    asifi: float | None
    asidi: float | None
    fmit: float | None
    ttit: float | None
    outage_cost: float | None


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a study's faults do to its loads."""

    study: Study
    indices: Indices
    indices_by_feeder: dict[str, Indices] = field(repr=False)
    load_columns: dict[str, list[Any]] = field(repr=False)
    planned: Evaluation | None = field(default=None, repr=False)  # planned work, which the rest leaves out

    @cached_property
    def _warnings_by_language(self) -> dict[str, tuple[str, ...]]:
        return {}

    @property
    def warnings(self) -> tuple[str, ...]:
        if chosen() not in self._warnings_by_language:
            electrical = () if self.study.electrical is None else limit_warnings(self.study)
            doubts = study_doubts(self.study, self.indices.saifi, self.indices.saidi)
            self._warnings_by_language[chosen()] = ranked(study_warnings(self.study), doubts, electrical)
        return self._warnings_by_language[chosen()]

    @property
    def feeders(self) -> pd.DataFrame:
        """A row of indices for each feeder, which goes by the id of its first section."""
        import pandas as pd

        table = pd.DataFrame([asdict(indices) for indices in self.indices_by_feeder.values()], dtype=float)
        table.insert(0, "id", list(self.indices_by_feeder))
        return table

    @property
    def load_points(self) -> pd.DataFrame:
        """A row for each load, in the order of loads.csv."""
        import pandas as pd

        table = pd.DataFrame(self.load_columns)
        return table.astype(dict.fromkeys(table.columns[2:], float))

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt evaluate --json` prints."""
        rows = zip(*self.load_columns.values(), strict=True)
        return {
            "study": self.study.name,
            "currency": self.study.currency,
            "indices": asdict(self.indices),
            "planned": asdict(self.planned.indices) if self.planned else None,
            "feeders": [
                {"id": name, "indices": asdict(indices)} for name, indices in self.indices_by_feeder.items()
            ],
            "load_points": [dict(zip(self.load_columns, row, strict=True)) for row in rows],
            "assumptions": assumption_rows(self.study),
            "warnings": list(self.warnings),
        }


def evaluate(study: Study) -> Evaluation:
    """Compute every index and the outage cost of a study with its present devices."""
    effects = Effects(study)
    evaluation = evaluation_of(study, effects, load_effects(study, effects))
    if any(s.planned_per_year for s in study.sections) or any(part.planned_rate for part in study.supply):
        return replace(evaluation, planned=evaluation_of(study, effects, planned_effects(study, effects)))
    return evaluation


def evaluation_of(study: Study, effects: Effects, yearly: Floats) -> Evaluation:
    cost = (yearly * effects.weights("cost")).sum(axis=1)
    weights = {column: study.load_column(column) for column, _ in AVERAGES.values()}
    has_kw = np.array([load.load_kw is not None for load in study.loads])
    rate, hours, blinks = yearly[:, SUSTAINED], yearly[:, HOURS], yearly[:, MOMENTARY]
    parts: dict[str, Any] = {
        name: weights[column] * yearly[:, effect] for name, (column, effect) in AVERAGES.items()
    }
    parts |= weights | {"ens": weights["load_kw"] * hours, "cost": cost, "loads with kw": has_kw}
    by_load = np.column_stack(list(parts.values()))

    topology = study.topology
    names = topology.feeder_ids
    feeder = topology.feeder_of(study.load_nodes) + 1  # 0: on a source bus
    by_feeder = gather(feeder, by_load, len(names) + 1)[1:]
    load_points = {
        "id": [load.id for load in study.loads],
        "feeder": [names[number - 1] if number else None for number in feeder.tolist()],
        "failure_rate": rate.tolist(),
        "duration_h": [u / n if n else None for u, n in zip(hours.tolist(), rate.tolist(), strict=True)],
        "unavailability_h": hours.tolist(),
        "momentary_rate": blinks.tolist(),
        "ens_kwh": [kwh if known else None for kwh, known in zip(parts["ens"].tolist(), has_kw, strict=True)],
        "outage_cost": [money if known else None for money, known in zip(cost.tolist(), has_kw, strict=True)],
    }
    system, *feeders = (
        indices_from(dict(zip(parts, sums.tolist(), strict=True)))
        for sums in (by_load.sum(axis=0), *by_feeder)
    )
    return Evaluation(study, system, dict(zip(names, feeders, strict=True)), load_points)


def highest(evaluation: Evaluation, index: str, per_feeder: bool = False) -> tuple[float, str | None]:
    """An index by the name that targets use, and the load or feeder where it is highest."""
    if index in LOAD_COLUMN_OF:
        points = evaluation.load_columns
        return max(zip(points[LOAD_COLUMN_OF[index]], points["id"], strict=True), key=lambda pair: pair[0])
    places: dict[Any, Indices] = evaluation.indices_by_feeder if per_feeder else {None: evaluation.indices}
    values = [(getattr(indices, FIELD_OF.get(index, index)) or 0.0, name) for name, indices in places.items()]
    return max(values, key=lambda pair: pair[0])


def indices_from(sums: dict[str, float]) -> Indices:
    """`sums` are over some loads: each mean's numerator and weight, the energy, and the cost."""

    def ratio(top: float | None, bottom: float | None) -> float | None:
        return top / bottom if top is not None and bottom else None

    means = {
        FIELD_OF.get(name, name): ratio(sums[name], sums[column]) for name, (column, _) in AVERAGES.items()
    }
    asui = ratio(means["saidi"], YEAR_H)
    ens_kwh = sums["ens"] if sums["loads with kw"] else None
    return Indices(
        **means,
        caidi=ratio(means["saidi"], means["saifi"]),
        asai=None if asui is None else 1 - asui,
        asui=asui,
        ens_kwh=ens_kwh,
        aens_kwh=ratio(ens_kwh, sums["customers"]),
        outage_cost=sums["cost"] if sums["loads with kw"] else None,
    )
