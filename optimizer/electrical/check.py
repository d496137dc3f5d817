"""A layout's currents, voltages, tie capacities and breaches."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.electrical.breaches import Breach, find_breaches
from optimizer.electrical.faults import source_faults
from optimizer.electrical.sheet import SHEET_COLUMNS, Sheet, known
from optimizer.language import chosen, figure, tr
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.checks.electrical import check_electrical
from optimizer.network.errors import InputError, listing
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.network.warnings import file_warnings, ranked

if TYPE_CHECKING:
    import pandas as pd

BUS_COLUMNS = ("id", "voltage_pu", "fault_3ph_a", "fault_ground_a", "least_fault_a", "kv", "phases")
TIE_COLUMNS = ("id", "bus", "capacity_kw", "limited_by", "candidate")


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What the wires allow a study's present devices. A figure whose data are absent is None."""

    study: Study
    _sheet: Sheet

    def __repr__(self) -> str:
        return f"<Check {self.study.name!r}: {len(self.breach_rows)} breaches>"

    @property
    def buses(self) -> pd.DataFrame:
        """The voltage at peak, and the fault currents at 1.0 pu."""
        return frame(self.bus_rows, BUS_COLUMNS).astype(dict.fromkeys(BUS_COLUMNS[1:-1], float))

    @property
    def ties(self) -> pd.DataFrame:
        """A row for each end of each tie: the most `load_kw` on that side that the tie can take."""
        return frame(self.tie_rows, TIE_COLUMNS)

    @property
    def devices(self) -> pd.DataFrame:
        """The settings sheet."""
        return frame(self.device_rows, SHEET_COLUMNS)

    @property
    def breaches(self) -> pd.DataFrame:
        return frame(self.breach_rows, Breach._fields)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The checks that did not run, and what was assumed."""
        return ranked(file_warnings(self.study), assumptions(self._sheet))

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt check --json` prints."""
        return {
            "study": self.study.name,
            "limits": self.study.limits._asdict(),
            "limits_bind": self.study.electrical is not None,
            "buses": self.bus_rows,
            "ties": self.tie_rows,
            "devices": self.device_rows,
            "breaches": [breach._asdict() for breach in self.breach_rows],
            "assumptions": assumption_rows(self.study),
            "warnings": list(self.warnings),
        }

    @cached_property
    def bus_rows(self) -> list[dict[str, Any]]:
        return [dict(zip(BUS_COLUMNS, row, strict=True)) for row in bus_rows(self._sheet)]

    @cached_property
    def tie_rows(self) -> list[dict[str, Any]]:
        conditions, rows = self._sheet.conditions, []
        for tie, bus in conditions.tie_ends((*self.study.ties, *self.study.candidate_ties)):
            limit = conditions.transfers.capacity(tie, bus)
            load_kw = self.study.capacity_kw_of(tie) if limit.limited_by == "capacity_kw" else limit.load_kw
            row = (tie.id, bus, load_kw, limit.limited_by or None, tie.table == "candidate_ties")
            rows.append(dict(zip(TIE_COLUMNS, row, strict=True)))
        return rows

    @cached_property
    def device_rows(self) -> list[dict[str, Any]]:
        return list(self._sheet.rows())

    @cached_property
    def _breaches_by_language(self) -> dict[str, list[Breach]]:
        return {}

    @property
    def breach_rows(self) -> list[Breach]:
        if chosen() not in self._breaches_by_language:
            self._breaches_by_language[chosen()] = find_breaches(self._sheet)
        return self._breaches_by_language[chosen()]


def check(study: Study) -> Check:
    """Check a study's devices against its electrical limits, or if it sets none against the default ones."""
    if study.electrical is None and (problems := list(check_electrical(study))):
        raise InputError(problems)
    return Check(study, Sheet(study))


def bus_rows(sheet: Sheet) -> Iterator[tuple[Any, ...]]:
    conditions, grid = sheet.conditions, sheet.conditions.grid
    sources = list(grid.sources.values())
    at_sources = source_faults(sources, conditions.limits.fault_resistance_ohm)
    for at, source in enumerate(sources):
        voltage_pu = math.nan if math.isnan(source.kv) else source.voltage_pu
        yield source.bus, *map(known, (voltage_pu, *(figure[at] for figure in at_sources[:3]), source.kv)), 3
    figures = np.column_stack([conditions.voltage_pu, *conditions.faults[:3], grid.kv])
    for bus, node in sheet.study.topology.bus_node.items():
        if node >= 0:
            yield bus, *map(known, figures[node // 2].tolist()), int(grid.phases[node // 2])


def assumptions(sheet: Sheet) -> Iterator[str]:
    yield from sheet.conditions.warnings
    assumed = np.flatnonzero(~sheet.is_stated & ~np.isnan(sheet.settings.rating_a)).tolist()
    if names := [sheet.study.topology.node_name(node) for node in assumed]:
        yield tr(
            "The least setting that will do is assumed at {names}. "
            "Give the real pickup_a or link in devices.csv.",
            names=listing(names, 6),
        )


def limit_warnings(study: Study) -> Iterator[str]:
    """What a study that the limits bind says with each result."""
    yield from assumptions(sheet := Sheet(study))
    if counts := Counter(breach.limit for breach in find_breaches(sheet)):
        found = ", ".join(f"{tr(limit)} {figure(count, ',')}" for limit, count in counts.items())
        yield tr(
            "As it stands, the study breaks electrical limits ({found}). protopt check gives the cures.",
            found=found,
        )
