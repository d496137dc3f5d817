"""A plan as map layers: a GeoPackage, GeoJSON for any GIS, and KML for a phone."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from optimizer.electrical.sheet import PLANNING_VALUES, SHEET_COLUMNS
from optimizer.formats.files import first_bytes, reading, write_text
from optimizer.formats.results.fields import FIELD_NAMES, in_words
from optimizer.formats.tables.layers import Shapes, list_layers, require_gis, write_geopackage
from optimizer.language import chosen, mark, tr
from optimizer.network.errors import InputError, listing
from optimizer.network.frames import frame
from optimizer.network.geometry import WGS_84, converted, system
from optimizer.network.records import INDICATOR, type_name
from optimizer.network.study import Study
from optimizer.placement.plans.plan import Plan
from optimizer.retelling import retold

SUFFIXES = (".geojson", ".gpkg", ".kml")
MARK = "protopt"  # in every file, so that a later plan may take its place
SETTINGS = tuple(name for name in SHEET_COLUMNS[4:] if name != "stated")
OF_A_JOB = (
    *("number", "label", "work", "side", "nearest_device", "distance_m", "direction", "bearing"),
    *("room_upstream_m", "room_downstream_m", "pickup_a", "link", "time_dial", "counts"),
    *("job_price", "job_gain", "job_payback_years", "reason"),
)
LAYER_NAMES = {
    "devices": mark("New devices"),
    "ties": mark("New ties"),
    "present": mark("Present devices"),
    "lines": mark("Lines"),
}
KML_COLOURS = {"devices": "ff005ed5", "ties": "ff005ed5", "present": "ffffffff", "lines": "ffb27200"}
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Features(NamedTuple):
    rows: list[dict[str, Any]]
    shapes: Shapes


def check_gis(study: Study, path: Path) -> None:
    """All that could refuse this file, before the search."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(
            tr("{path}: this is no name for a map. End it with .gpkg, .geojson or .kml.", path=path)
        )
    require_gis()
    if not {bus.id for bus in study.buses} & study.topology.bus_node.keys():
        raise InputError(
            tr("{path}: the study has no coordinates. Give its buses theirs in buses.csv.", path=path)
        )
    if study.crs:
        system(study.crs)
    elif path.suffix.lower() != ".gpkg":
        remedy = tr('Name it in study.toml, as in crs = "EPSG:32718", or write a .gpkg.')
        raise InputError(
            tr("{path}: this format needs the study's coordinate system. {remedy}", path=path, remedy=remedy)
        )
    if path.exists() and not is_a_plan(path):
        raise InputError(tr("{path}: this file is not a plan, and would be lost. Name a new one.", path=path))


def is_a_plan(path: Path) -> bool:
    if first_bytes(path) == b"SQLi":
        return {layer.name for layer in list_layers(path)} <= {f"{MARK}_{name}" for name in KML_COLOURS}
    with reading(path), path.open("rb") as file:
        return f'"{MARK}"'.encode() in file.read(200)


def write_gis(plan: Plan, path: str | PathLike[str]) -> list[str]:
    """Write a plan's devices, ties and lines as a .gpkg, .geojson or .kml file. Returns warnings."""
    check_gis(plan.study, path := Path(path))
    import shapely

    crs, layers = plan.study.crs, plan_layers(plan)
    unplaced = [row["section"] for row, shape in zip(*layers["devices"], strict=True) if shape is None]
    if path.suffix.lower() == ".gpkg":
        tables = {
            f"{MARK}_{name}": (frame([dict.fromkeys(rows[0]) | row for row in rows], list(rows[0])), shapes)
            for name, (rows, shapes) in layers.items()
            if rows
        }
        write_geopackage(path, tables, crs)
    else:
        for name, (rows, shapes) in layers.items():
            layers[name] = Features(
                rows, shapely.transform(shapes, lambda xy: converted(xy, crs, WGS_84).round(7))
            )
        is_kml = path.suffix.lower() == ".kml"
        write_text(path, as_kml(plan.study, layers) if is_kml else as_geojson(plan.study.name, layers))
    return [
        tr(
            "{path}: buses.csv does not place the new devices on {sections}.",
            path=path,
            sections=listing(unplaced),
        )
    ] * bool(unplaced)


def plan_layers(plan: Plan) -> dict[str, Features]:
    import shapely

    study = plan.study
    at = {bus.id: (bus.x, bus.y) for bus in study.buses}

    def straight(*buses: str) -> Any:
        return shapely.linestrings([at[bus] for bus in buses]) if all(bus in at for bus in buses) else None

    routes = shapely.from_wkt([section.wkt or None for section in study.sections], on_invalid="ignore")
    route_of = {
        s.id: route
        if shapely.get_type_id(route) == 1 and not route.is_empty
        else straight(s.from_bus, s.to_bus)
        for s, route in zip(study.sections, routes, strict=True)
    }
    sections = {section.id: section for section in study.sections}

    def point(row: dict[str, Any]) -> Any:
        bus, route = getattr(sections[row["section"]], f"{row['end']}_bus"), route_of[row["section"]]
        return shapely.points(at[bus]) if bus in at else shapely.get_point(route, -(row["end"] == "to"))

    jobs = job_fields(plan)
    new, placed = list(new_devices(plan, jobs)), plan.details.changes.placed
    present = [
        {
            "id": d.id,
            "type": d.type,
            "section": d.section,
            "end": d.end,
            "side": study.topology.side(d.section, d.end),
        }
        for d in study.devices
        if (d.section, d.end, d.type) not in placed
    ]
    topology = study.topology
    feeder = np.array(topology.feeder_ids)[topology.feeder_of(topology.tree.nodes[::2])].tolist()
    lines = [
        {"id": s.id, "feeder": name, "length_km": s.length_km}
        for s, name in zip(topology.sections, feeder, strict=True)
        if route_of[s.id] and route_of[s.id].length
    ]
    if plan.indicators:
        zone_of = dict(
            zip((s.id for s in topology.sections), plan.indicators.search_zones.number.tolist(), strict=True)
        )
        lines = [row | {"search_zone": zone_of[str(row["id"])]} for row in lines]
    shapes = {
        "devices": map(point, new),
        "ties": (straight(row["bus"], row["other_bus"] or row["bus"]) for row in plan.details.ties),
        "present": map(point, present),
        "lines": (route_of[str(row["id"])] for row in lines),
    }
    ties = [{name: jobs[row["id"], ""][name] for name in OF_A_JOB[:3]} | row for row in plan.details.ties]
    rows = {"devices": new, "ties": ties, "present": present, "lines": lines}
    return {
        name: Features(rows[name], np.array([*geometries, None])[:-1]) for name, geometries in shapes.items()
    }


def new_devices(plan: Plan, jobs: dict[tuple[str, str], dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """`gain` is how much the plan's measure would rise without the device."""
    settings = {(row["section"], row["end"]): row for row in plan.details.settings}
    ids = {(device.section, device.end): device.id for device in plan.study.devices}
    for row in (*plan.details.purchases, *(row for row in plan.details.moves if row["action"] == "moves")):
        site = (row["section"], row["end"])
        fields = {"id": ids[site], "action": "move" if "action" in row else "buy", "type": row["type"]}
        fields |= {
            "section": row["section"],
            "end": row["end"],
            "feeder": row.get("feeder"),
            "replaces": row.get("replaces"),
        }
        fields |= {"price": row["capital_cost"], "currency": plan.study.currency}
        fields |= {"gain": row.get("loss_without"), "gain_in": plan.measure}
        if site in settings:
            fields |= {name: settings[site][name] for name in SETTINGS} | {"note": tr(PLANNING_VALUES)}
        yield jobs[site] | fields
    for row in plan.indicators.rows if plan.indicators else ():
        fields = {
            "id": "",
            "action": "buy",
            "type": INDICATOR,
            **{n: row[n] for n in ("section", "end", "feeder")},
        }
        fields |= {"price": row["capital_cost"], "currency": plan.study.currency}
        yield (
            jobs[row["section"], row["end"]] | fields | {"gain": row["loss_without"], "gain_in": plan.measure}
        )


def job_fields(plan: Plan) -> dict[tuple[str, str], dict[str, Any]]:
    """By site, what the work list says of it. A tie's site is its id, with no end."""
    return {
        (row["section"], row["end"]): {name: row[name] for name in OF_A_JOB} for row in plan.details.work_rows
    }


def as_geojson(title: str, layers: dict[str, Features]) -> str:
    features = [
        {
            "type": "Feature",
            "properties": {"layer": name} | row,
            "geometry": shape and shape.__geo_interface__,
        }
        for name, layer in layers.items()
        for row, shape in zip(*layer, strict=True)
    ]
    return json.dumps(
        {"type": "FeatureCollection", "generator": MARK, "name": title, "features": features},
        ensure_ascii=False,
    )


def kml_cells(row: dict[str, Any]) -> Iterator[tuple[str, str]]:
    """Each field's name and value. A phone shows both, so other languages get them in words."""
    is_english = chosen() == "en"
    for name, value in row.items():
        if value in (None, "") or (name in ("end", "action") and not is_english):
            continue
        if is_english:
            yield name, f"{value:.8g}" if type(value) is float else str(value)
        else:
            yield tr(FIELD_NAMES[name]), in_words(name, value)


def as_kml(study: Study, layers: dict[str, Features]) -> str:
    """The lines of a feeder are one placemark, since a phone's map takes only a few thousand."""
    import shapely

    def add(
        parent: ElementTree.Element, tag: str, text: object = None, **attributes: str
    ) -> ElementTree.Element:
        element = ElementTree.SubElement(parent, tag, attributes)
        element.text = None if text is None else _NOT_IN_XML.sub(" ", str(text))
        return element

    def draw(parent: ElementTree.Element, shape: Any) -> None:
        points = " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape).tolist())
        add(add(parent, shape.geom_type), "coordinates", points)

    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document", id=MARK)
    add(document, "name", retold(study.name))
    for name, colour in KML_COLOURS.items():
        style = add(document, "Style", id=name)
        add(add(style, "IconStyle"), "color", colour)
        add(add(style, "LineStyle"), "color", colour)
    for name, layer in ((name, layer) for name, layer in layers.items() if layer.rows):
        folder = add(document, "Folder")
        feeders: dict[str, ElementTree.Element] = {}
        add(folder, "name", name if chosen() == "en" else tr(LAYER_NAMES[name]))
        for row, shape in ((row, shape) for row, shape in zip(*layer, strict=True) if shape is not None):
            if name == "lines" and row["feeder"] in feeders:
                draw(feeders[row["feeder"]], shape)
                continue
            place = add(folder, "Placemark")
            if name == "lines":
                add(place, "name", row["feeder"])
                add(place, "styleUrl", "#lines")
                draw(feeders.setdefault(row["feeder"], add(place, "MultiGeometry")), shape)
                continue
            what, cells = type_name(row.get("type", "tie")), list(kml_cells(row))
            add(place, "name", f"{row['label']}: {what}" if "label" in row else f"{what} {row['id']}")
            add(
                place,
                "description",
                "<br>".join(escape(f"{key}: {text}") for key, text in cells if key != "end"),
            )
            add(place, "styleUrl", f"#{name}")
            data = add(place, "ExtendedData")
            for key, text in cells:
                add(add(data, "Data", name=key), "value", text)
            draw(place, shape)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode")
