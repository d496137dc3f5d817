"""Fill a study's electrical columns. A figure that cannot be true is left empty, with a warning."""

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import MISSING, fields, replace
from typing import Any, TypeVar

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.electrical.impedances import LEAST_OHM, combined, inverse
from optimizer.formats.networks.electrical.levels import Level, is_same, kv_beyond
from optimizer.formats.networks.electrical.parts import Series
from optimizer.formats.networks.electrical.peaks import capacitors_of
from optimizer.formats.networks.electrical.sources import sources_of
from optimizer.language import tr
from optimizer.network.checks.electrical import out_of_range
from optimizer.network.errors import as_warning
from optimizer.network.records import Record, Section, Tie
from optimizer.network.study import Study

Row = TypeVar("Row", bound=Record)
DIGITS = 7


def electrical_tables(
    study: Study,
    ties: list[Tie],
    circuit: Circuit,
    branches: list[Branch],
    above: list[Branch],
    levels: dict[str, Level],
) -> dict[str, Any]:
    """`branches` are those of the study's sections, and `above` the other closed ones."""
    tables: dict[str, Iterable[Record]] = {
        "sections": sections_of(study, circuit, branches, levels),
        "loads": study.loads,
        "devices": (
            replace(device, **circuit.settings[device.id]._asdict())
            if device.id in circuit.settings
            else device
            for device in study.devices
        ),
        "ties": ties,
        "source_data": sources_of(circuit, above, levels),
        "capacitors": capacitors_of(study, circuit),
    }
    absurd: list[str] = []
    sound = {name: tuple(sound_rows(rows, absurd)) for name, rows in tables.items()}
    circuit.note(as_warning(tr("electrical figures that cannot be true are left out")), absurd)
    if circuit.grids and not circuit.peak_kv:
        circuit.notes.append(
            as_warning(
                tr(
                    "the model's own power flow has no solution, so each source is at its grid's voltage "
                    "and each regulator at 1 pu."
                )
            )
        )
    return sound


def sections_of(
    study: Study, circuit: Circuit, branches: list[Branch], levels: dict[str, Level]
) -> list[Section]:
    topology, branch_of = study.topology, {branch.id: branch for branch in branches}
    kv = {bus: levels[bus].kv for bus in study.sources}
    columns: dict[str, dict[str, Any]] = {}
    unknown, holding = [], []
    for section in topology.sections:  # each comes after the one above it
        branch, end = branch_of[section.id], topology.site_node(section.id, "to") % 2
        near, far = branch.buses[1 - end], branch.buses[end]
        kv[far] = kv_beyond(circuit, branch, end, kv[near])
        cells = columns[section.id] = {}
        phases, is_off_nominal = branch.phases, False
        if branch.series:
            part = combined([part if end else part.turned() for part in branch.series])
            cells |= impedance_columns(part, 0 if part.kv else section.length_km)
            phases = set(part.phases)
            is_off_nominal = bool(part.kv) and not is_same(kv[near], part.ratio * kv[far])
        cells["phases"] = min(max(len(phases), 1) + len(branch.phases_beside - {b for _, b in phases}), 3)
        if not is_same(kv[near], kv[far]) and not math.isnan(kv[far]):
            cells["downstream_kv"] = kv[far]
        if branch.sets_voltage or (is_off_nominal and far in circuit.peak_kv):
            cells["regulated_pu"] = (
                circuit.peak_kv[far] / kv[far] if far in circuit.peak_kv and kv[far] else 1.0
            )
            holding.append(section.id)
        if not cells.keys() & {"r1_ohm", "r1_ohm_per_km"} and (
            branch.series or branch.kv or section.length_km
        ):
            unknown.append(section.id)
    circuit.note(as_warning(tr("these have no impedance that can be used; give it in sections.csv")), unknown)
    circuit.note(tr("Regulators and off-nominal taps hold the voltage that they give at the peak"), holding)
    return [
        s if columns[s.id] == {"phases": s.phases} else replace(s, **columns[s.id]) for s in study.sections
    ]


def impedance_columns(part: Series, length_km: float) -> dict[str, Any]:
    """For each km, if there is a length."""
    columns: dict[str, Any] = {"ampacity_a": part.ampacity_a}
    z0 = part.z0
    if to_ground := part.ground_siemens[1]:
        columns["connection"], z0 = "delta-wye", inverse(to_ground + (0 if z0 is None else inverse(z0)))
    elif part.blocks_z0:
        columns["connection"] = "ungrounded"
    elif part.kv and z0 is None:
        z0 = part.z1  # a transformer's is near that, and a line's three times as much
    elif part.kv:
        columns["connection"] = "wye-wye"
    unit = "ohm_per_km" if length_km else "ohm"
    for sequence, ohms in (("1", part.z1), ("0", z0)):
        if not (pair := resistance_and_reactance(ohms)):
            break
        columns[f"r{sequence}_{unit}"], columns[f"x{sequence}_{unit}"] = (
            ohms / (length_km or 1) for ohms in pair
        )
    if length_km and part.b1_us:
        columns["b1_us_per_km"] = part.b1_us / length_km
    return columns


def resistance_and_reactance(ohms: complex | None) -> tuple[float, float] | None:
    """None unless both are zero or more, but for what inverting a matrix leaves."""
    if ohms is None or not cmath.isfinite(ohms):
        return None
    noise = 2 * LEAST_OHM + 1e-12 * abs(ohms)
    resistance, reactance = (
        component if abs(component) > noise else 0.0 for component in (ohms.real, ohms.imag)
    )
    return (resistance, reactance) if min(resistance, reactance) >= 0 else None


def tie_columns(bus_ends: Sequence[tuple[Branch, int]]) -> dict[str, Any]:
    """Of the open branches of one tie, each with its end that is at the tie's `bus`."""
    parts = [part if end else part.turned() for branch, end in bus_ends for part in branch.series]
    columns = impedance_columns(combined(parts), 0) if parts else {}
    return {name: columns.get(name) for name in ("r1_ohm", "x1_ohm", "ampacity_a")}


def sound_rows(rows: Iterable[Row], absurd: list[str]) -> Iterator[Row]:
    """Rounded, and without the figures that a check would refuse, which are added to `absurd`."""
    columns = None
    for row in rows:
        changes: dict[str, Any] = {}
        columns = columns or [
            column for column in fields(row) if row.is_electrical or column.metadata.get("electrical")
        ]
        for column in columns:
            if isinstance(value := getattr(row, column.name), float):
                changes[column.name] = float(f"{value:.{DIGITS}g}")
                if any(out_of_range("", column.name, value)):
                    absurd.append(
                        tr(
                            "{column} of {name}",
                            column=column.name,
                            name=getattr(row, "id", None) or vars(row)["bus"],
                        )
                    )
                    changes[column.name] = column.default
        if MISSING not in changes.values():
            yield replace(row, **changes) if changes else row
