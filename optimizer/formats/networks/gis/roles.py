"""What each layer of a GIS holds: by the mapping, or else by its name, or else by its fields."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.circuit import Circuit, LayerReading
from optimizer.formats.networks.gis import names
from optimizer.formats.networks.gis.mapping import Mapping
from optimizer.formats.tables.layers import Features, Layer, fields_of, read_layer, texts
from optimizer.formats.tables.names import fold
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, as_warning, listing, suggestion

# For each role that must have a layer: what is said if there are other layers, and if there are none.
NO_LAYER = {
    "lines": (
        mark("no layer of lines was found among {layers}."),
        mark("no layer of lines was found among its files."),
    ),
    "transformers": (
        mark("no layer of transformers was found among {layers}."),
        mark("no layer of transformers was found among its files."),
    ),
}
# Patterns of the fields that give a layer of points away. The first role that fits is taken.
TELLING_FIELDS = {
    "sources": r"^(high|med)_?volt|fault_ka|^icc",
    "capacitors": r"^(size_|potencia_|rated_?)?kvar$",
    "transformers": r"kva(_|$)",
    "customers": r"kwh?(_|$)|^kwh|customers|clientes",
    "switches": r"^(nc|normal_?(state|pos|stat)|estado_nor|normally|elo|fuse_link|pickup)",
}


class Part(NamedTuple):
    """A layer, or where a layer mixes things those of one sort."""

    name: str
    layer: Layer
    features: Features
    is_lines: bool
    reading: LayerReading


def sample_of(column: "pd.Series[Any]") -> str:
    values = filter(None, texts(column.dropna().head(1000).drop_duplicates().head(4)))
    return ", ".join("".join(filter(str.isprintable, value))[:20] for value in values)


def parts_of(layer: Layer, is_mapped: bool) -> Iterator[Part]:
    table, shapes, crs = read_layer(layer)
    dimensions = shapely.get_dimensions(shapes)
    is_line = (dimensions == 1) | ((dimensions < 0) & ("Line" in (layer.geometry_type or "")))
    sorts = np.full(len(table), layer.name, dtype=object)
    if is_line.any() or not (is_mapped or names.point_role(layer.name)):
        for field in filter(
            None, (names.field_named(spelling, list(table.columns)) for spelling in names.ROLE_FIELD.split())
        ):
            values = texts(table[field])
            roles = {value: names.point_role(value) for value in set(values)}
            is_known = (
                np.array([bool(roles[value]) for value in values], dtype=bool)
                & ~is_line
                & (sorts == layer.name)
            )
            sorts[is_known] = np.array(values, dtype=object)[is_known]
    found = set(zip(sorts.tolist(), is_line.tolist(), strict=True))
    for sort, is_lines in sorted(found):
        keep = (sorts == sort) & (is_line == is_lines)
        rows = table[keep].dropna(axis=1, how="all") if not keep.all() else table
        label = f"{sort} (points)" if not is_lines and (sort, True) in found else sort
        reading = LayerReading(label, samples={field: sample_of(rows[field]) for field in rows.columns})
        yield Part(sort, layer, Features(rows, shapes[keep], crs), is_lines, reading)


def role_by_fields(name: str, fields: list[str], is_lines: bool) -> str | None:
    if is_lines:
        signs = (
            names.field_named(names.FIELDS["lines"][meaning], fields)
            for meaning in ("feeder", "phases", "kv", "conductor")
        )
        is_of_the_feeders = names.is_primary(name) and not names.point_role(name)
        return "lines" if is_of_the_feeders and sum(map(bool, signs)) >= 2 else None
    return next(
        (role for role, pattern in TELLING_FIELDS.items() if names.fields_like(pattern, fields)), None
    )


def role_by_name(part: Part) -> str | None:
    role = names.point_role(part.name)
    if not part.is_lines:
        return role
    has_line_word = names.has_word(part.name, names.LINE_WORDS)
    if role == "switches" and (names.kind_named(part.name) or not has_line_word):
        return role  # drawn as short lines
    return "lines" if has_line_word and names.is_primary(part.name) else None


def read_parts(path: Path, layers: list[Layer], mapping: Mapping, circuit: Circuit) -> list[Part]:
    """Of the layers that may matter, so that a town's streets and poles are not read for nothing."""
    listed = {fold(str(name)) for role in names.ROLES for name in mapping.layers(role) or ()}
    named = listed | {name for name, table in mapping.by_layer.items() if table.get("role")}
    whole = named if named <= {fold(layer.name) for layer in layers} else listed
    parts: list[Part] = []
    for layer in layers:
        is_lines = "Line" in (layer.geometry_type or "")
        if (
            fold(layer.name) in named
            or layer.geometry_type == "Unknown"
            or (names.is_primary(layer.name) if is_lines else names.point_role(layer.name) or len(layers) < 4)
            or role_by_fields(layer.name, fields_of(layer), is_lines)
        ):
            parts += (layer_parts := list(parts_of(layer, fold(layer.name) in whole)))
            circuit.layers += [part.reading for part in layer_parts]
        else:
            circuit.layers.append(LayerReading(layer.name))
    every_name = list(
        dict.fromkeys([layer.name for layer in layers] + [reading.name for reading in circuit.layers])
    )
    for name in sorted((named | mapping.by_layer.keys()) - set(map(fold, every_name))):
        remedy = suggestion(name, every_name, tr("Its layers are {names}.", names=listing(every_name)))
        raise InputError(
            tr(
                '{mapping}: {path} has no layer "{name}". {remedy}',
                mapping=mapping.name,
                path=path,
                name=name,
                remedy=remedy,
            )
        )
    return parts


def role_given(part: Part, parts: list[Part], mapping: Mapping) -> str | None:
    """An empty one if the mapping leaves the layer out."""
    if (stated := mapping.by_layer.get(fold(part.reading.name), {}).get("role")) is not None:
        return str(stated) if part.is_lines or stated != "lines" else ""
    listed = [
        role for role in names.ROLES if fold(part.name) in (fold(str(x)) for x in mapping.layers(role) or ())
    ]
    has_points = any(other.name == part.name and not other.is_lines for other in parts)
    fitting = (role for role in listed if part.is_lines == (role == "lines") or not has_points)
    return next(fitting, "" if listed else None)


def assign_roles(
    path: Path, layers: list[Layer], mapping: Mapping, circuit: Circuit
) -> dict[str, list[Part]]:
    parts = read_parts(path, layers, mapping, circuit)
    settled = {role for role in names.ROLES if mapping.layers(role) is not None}
    settled |= {"customers"} if "transformers" in settled else set()
    free = []
    for part in parts:
        if (role := role_given(part, parts, mapping)) is None:
            free.append(part)
        part.reading.role = role or ""
    for part in free:
        part.reading.role = "" if (role := role_by_name(part)) in settled else role or ""
    known = settled | {part.reading.role for part in parts} - {"lines"}
    for part in (part for part in free if not part.reading.role):
        role = role_by_fields(part.name, list(part.reading.samples), part.is_lines)
        if role and role not in known:
            part.reading.role = role
        elif role and role not in settled:
            text = tr(
                'layer "{name}" looks like {role}, and is not used. The mapping file can add it.',
                name=part.name,
                role=role,
            )
            circuit.notes.append(as_warning(text))

    by_role = {role: [part for part in parts if part.reading.role == role] for role in names.ROLES}
    if not by_role["lines"] and "lines" not in settled:
        others = [part for part in free if part.is_lines and not part.reading.role]
        by_role["lines"] = others if len(others) == 1 else []
    if not by_role["transformers"] and "customers" not in mapping.document:
        by_role["transformers"], by_role["customers"] = by_role["customers"], []
    for role, role_parts in by_role.items():
        for part in role_parts:
            part.reading.role = role
    for role, (among_layers, among_files) in NO_LAYER.items():
        if not by_role[role] and not (role == "transformers" and by_role["customers"]):
            every_name = [layer.name for layer in layers]
            problem = tr(among_layers, layers=listing(every_name)) if every_name else tr(among_files)
            remedy = tr("Add one, or name it in a mapping file, given with --mapping.")
            raise InputError(f"{path}: {problem} {remedy}")
    return by_role
