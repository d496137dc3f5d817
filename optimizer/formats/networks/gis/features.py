"""A GIS's layers, as one table for each role: our own column names, and shapes on a plane in metres."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.circuit import Assumptions, Circuit
from optimizer.formats.networks.gis import names
from optimizer.formats.networks.gis.devices import kinds_of
from optimizer.formats.networks.gis.fields import choose_fields, open_states
from optimizer.formats.networks.gis.mapping import LENGTH_UNITS, Mapping
from optimizer.formats.networks.gis.roles import Part, assign_roles
from optimizer.formats.tables.layers import list_layers, texts
from optimizer.formats.tables.names import key
from optimizer.formats.tables.numbers import NumberReader
from optimizer.formats.tables.projections import Plane
from optimizer.language import mark, reason_of, tr
from optimizer.network.errors import InputError, as_warning
from optimizer.network.geometry import WGS_84
from optimizer.network.tree import Floats
from optimizer.network.units import KM_IN

MOST_KV = 100.0  # no feeder has so many, so from here on a voltage is in volts
HOURS_A_YEAR = 8760
IMPEDANCES = ("r1_ohm_per_km", "x1_ohm_per_km", "r0_ohm_per_km", "x0_ohm_per_km")
NO_GEOMETRY = {
    "lines": mark("dropped lines that have no geometry"),
    "transformers": mark("dropped transformers that have no geometry"),
    "customers": mark("dropped customers that have no geometry"),
    "switches": mark("dropped switches that have no geometry"),
    "sources": mark("dropped sources that have no geometry"),
    "capacitors": mark("dropped capacitors that have no geometry"),
}


def read_features(
    path: Path, assumed: Assumptions, mapping: Mapping, circuit: Circuit
) -> tuple[dict[str, pd.DataFrame], Plane]:
    layers = [layer for layer in list_layers(path) if layer.geometry_type]
    by_role = assign_roles(path, layers, mapping, circuit)
    plane = plane_of(by_role["lines"][0], assumed.crs or mapping.document.get("crs"), circuit)
    is_overridden = plane.crs != by_role["lines"][0].features.crs
    tables = {}
    for role, parts in by_role.items():
        shapes = [plane.flat(p.features.shapes, "" if is_overridden else p.features.crs) for p in parts]
        layer_tables = [
            table_of(role, part, flat, assumed, mapping, circuit)
            for part, flat in zip(parts, shapes, strict=True)
        ]
        table = (
            pd.concat(layer_tables, ignore_index=True)
            if layer_tables
            else pd.DataFrame(columns=[*names.FIELDS[role], "shape", "layer", "is_open"]).astype(
                {"is_open": bool}
            )
        )
        is_drawn = np.isfinite(shapely.bounds(table["shape"].to_numpy(object))).all(axis=1)
        circuit.note(as_warning(tr(NO_GEOMETRY[role])), table["id"][~is_drawn].tolist())
        tables[role] = table[is_drawn].reset_index(drop=True)
    return tables, plane


def plane_of(lines: Part, given: str | None, circuit: Circuit) -> Plane:
    corners = shapely.bounds(lines.features.shapes)[:, :2]
    if not np.isfinite(corners).any():
        raise InputError(
            tr(
                "{where}: no line has a geometry. Export the layer again, with its shapes.",
                where=lines.layer.where,
            )
        )
    middle, crs = np.nanmedian(corners, axis=0), given or lines.features.crs
    could_be_degrees = (abs(middle) <= (180, 90)).all() and np.nanmedian(
        shapely.length(lines.features.shapes)
    ) < 0.1
    if not given and (
        not crs or (crs == WGS_84 and not could_be_degrees)
    ):  # GeoJSON's default is often untrue
        crs = WGS_84 if could_be_degrees else ""
        if crs:
            guess = tr(
                "the lines have no coordinate system that fits, so they are taken to be in degrees. "
                "--crs names the real one."
            )
        else:
            guess = tr(
                "the lines have no coordinate system that fits, so they are taken to be in metres. "
                "--crs names the real one."
            )
        circuit.notes.append(as_warning(guess))
    return Plane(crs, middle)


def table_of(
    role: str, part: Part, shapes: Any, assumed: Assumptions, mapping: Mapping, circuit: Circuit
) -> pd.DataFrame:
    source, reading = part.features.table, part.reading
    given = mapping.of_layer(reading.name, role)
    reading.read_as = read_as = choose_fields(role, part, given, mapping, circuit)
    columns: dict[str, Any] = {}
    for name, field in read_as.items():
        if field and isinstance(field, str):
            column = source[field]
        else:  # none, or a number for every row
            column = pd.Series(None if field == "" else field, source.index, object)
        where = tr("{where}, field {field}", where=part.layer.where, field=field)
        columns[name] = texts(column) if name in names.TEXT_FIELDS else numbers(column, where)
    used = {name: field for name, field in read_as.items() if field and isinstance(field, str)}
    if role == "switches":
        columns["kind"] = kinds_of(columns["kind"], columns["id"], reading, given, circuit)
    if "state" in columns:
        opens = open_states(columns["state"], used.get("state", ""), role, given.get("open"))
        read_as |= {"open": opens} if opens or "open" in given else {}
        is_open = {state: key(state) in map(key, opens) for state in set(columns["state"])}
        if "open" in given and len(is_open) > 1 and not any(is_open.values()):
            text = tr("none of these states is listed as open in the mapping")
            circuit.note(as_warning(text), sorted(filter(None, is_open)))
        columns["is_open"] = np.array([is_open[state] for state in columns["state"]], dtype=bool)
    if "kv" in columns:
        columns["kv"] = np.where(columns["kv"] >= MOST_KV, columns["kv"] / 1e3, columns["kv"])
    if "load_kw" in columns:
        for energy, hours in (("monthly_kwh", HOURS_A_YEAR / 12), ("yearly_kwh", HOURS_A_YEAR)):
            columns["load_kw"] = np.where(
                np.isnan(columns["load_kw"]), columns[energy] / hours, columns["load_kw"]
            )
    columns["id"] = [
        stated_id or f"{part.name}-{row + 1}"
        for stated_id, row in zip(columns["id"], source.index, strict=True)
    ]
    if "length" in used:
        drawn_km, unit = shapely.length(shapes) / 1e3, given.get("length_unit") or assumed.length_unit
        unit = length_unit(columns["length"], drawn_km, used["length"], unit, circuit)
        columns["length"] = np.where(
            columns["length"] > 0, columns["length"] * KM_IN.get(unit, np.nan), np.nan
        )
        read_as["length_unit"] = unit
    for name in (name for name in IMPEDANCES if name in used and "km" not in used[name].lower()):
        km = np.where(columns["length"] > 0, columns["length"], shapely.length(shapes) / 1e3)
        if grows_with_length(columns[name], km):
            columns[name] = columns[name] / np.where(km > 0, km, np.nan)
            text = tr(
                "{field} grows with a line's length, so it is read as ohms, and not as ohms a km.",
                field=used[name],
            )
            circuit.notes.append(text)
    if fields := ", ".join(
        name if name == field else tr("{name} from {field}", name=name, field=field)
        for name, field in used.items()
    ):
        circuit.notes.append(
            tr('Layer "{name}" is read as {role}, with {fields}.', name=part.name, role=role, fields=fields)
        )
    else:
        circuit.notes.append(
            tr('Layer "{name}" is read as {role}, with no field.', name=part.name, role=role)
        )
    return pd.DataFrame(columns | {"shape": shapes, "layer": reading.name})


def grows_with_length(values: Floats, km: Floats) -> bool:
    """Whether the values vary far less once they are divided by the lengths."""
    is_known = (values > 0) & (km > 0)
    if is_known.sum() < 3:
        return False
    return bool(np.log(values[is_known] / km[is_known]).std() < 0.7 * np.log(values[is_known]).std())


def numbers(column: pd.Series, where: str) -> Floats:
    if column.dtype.kind in "iuf":
        return column.to_numpy(float)
    cells = texts(column)
    reader, values = NumberReader(cells, comma_separated=True), {"": np.nan}
    for text in dict.fromkeys(filter(None, cells)):
        try:
            values[text] = reader.read(text)
        except ValueError as error:
            remedy = tr("If this is the wrong field, name it in a mapping file, given with --mapping.")
            raise InputError(
                tr(
                    '{where}: feature {number} has "{text}", {reason} {remedy}',
                    where=where,
                    number=column.index[cells.index(text)] + 1,
                    text=text,
                    reason=reason_of(error),
                    remedy=remedy,
                )
            ) from None
    return np.array([values[text] for text in cells])


def length_unit(stated: Floats, drawn_km: Floats, field: str, unit: str | None, circuit: Circuit) -> str:
    """A line is about as long as it is drawn, which shows the unit whatever the field is called."""
    is_known = (stated > 0) & (drawn_km > 0)
    ratio = np.median(drawn_km[is_known] / stated[is_known]) if is_known.any() else 0.0
    fitting = next((candidate for candidate in LENGTH_UNITS if 0.8 < ratio / KM_IN[candidate] < 1.2), None)
    if unit and unit != fitting and ratio:
        circuit.notes.append(
            as_warning(
                tr(
                    "in {unit}, {field} is {ratio:.3g} times the lines as drawn.",
                    unit=unit,
                    field=field,
                    ratio=KM_IN[unit] / ratio,
                )
            )
        )
    elif not unit and not fitting:
        circuit.notes.append(
            as_warning(
                tr("{field} fits the lines as drawn in no unit, so they are measured instead.", field=field)
            )
        )
    return unit or fitting or ""
