"""A GIS's files as a circuit."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.circuit import Assumptions, Circuit, Totals, UnreadLayers
from optimizer.formats.networks.gis.assembly import Assembly
from optimizer.formats.networks.gis.devices import keep_settings
from optimizer.formats.networks.gis.drawing import as_points, ends_of_open_lines, primaries
from optimizer.formats.networks.gis.features import read_features
from optimizer.formats.networks.gis.loads import kw_of, loads_of
from optimizer.formats.networks.gis.mapping import Mapping, mapping_text, read_mapping
from optimizer.formats.networks.tracing import finish_map
from optimizer.formats.tables.projections import Plane
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning

SNAP_M = 1.0


def read_gis(path: Path, assumed: Assumptions) -> Circuit:
    mapping = read_mapping(assumed.mapping).with_layers(assumed.layers)
    circuit = Circuit(path.resolve().name.partition(".")[0])
    try:
        fill(circuit, path, assumed, mapping)
    except InputError as error:
        raise UnreadLayers(error.problems, circuit.layers) from None
    flags = {name: value for name in ("crs", "snap_m") if (value := getattr(assumed, name)) is not None}
    circuit.mapping_text = mapping_text(circuit.layers, Mapping(mapping.name, mapping.document | flags))
    return circuit


def fill(circuit: Circuit, path: Path, assumed: Assumptions, mapping: Mapping) -> None:
    points, plane = read_features(path, assumed, mapping, circuit)
    lines, snap_m = points.pop("lines"), mapping.document.get("snap_m", SNAP_M)
    snap_m = snap_m if assumed.snap_m is None else assumed.snap_m
    if not (shapely.length(lines["shape"].to_numpy(object)) > 0.01).any():
        raise InputError(
            tr(
                "{path}: no line is a centimetre long. Check the layer, and name its system with --crs.",
                path=path,
            )
        )
    lines = primaries(lines, points, mapping, snap_m, circuit)
    circuit.note(tr("Layers that were not used"), [layer.name for layer in circuit.layers if not layer.role])
    if (lines["phases"] == "").all():
        text = tr("no field gives the phases, so every line has three and none may take a one-phase device.")
        circuit.notes.append(as_warning(text))
    is_open = lines["is_open"].to_numpy(bool) & (not lines["is_open"].all())
    lines, open_lines = lines[~is_open], lines[is_open]
    circuit.note(tr("Lines that are open, and count as ties"), open_lines["id"].tolist())
    links = {}
    for role, table in points.items():
        points[role], links[role] = as_points(table, lines, snap_m)
    lines = pd.concat([lines, links["switches"]], ignore_index=True)
    points["transformers"] = loads_of(points["transformers"], points.pop("customers"), circuit)
    keep_settings(points["switches"], circuit)
    points["sources"] = sources_of(points, mapping, plane, circuit)
    points["ties"] = ends_of_open_lines(open_lines)
    circuit.totals = totals_of(lines, points["transformers"])

    assembly = Assembly(circuit, lines, points, snap_m)
    if not len(points["sources"]):
        raise InputError(
            tr(
                "{path}: no source is near a line. Check that all the layers have their coordinate system.",
                path=path,
            )
        )
    assembly.build(assembly.connect(mapping.get("lines", "apart", [])), plane)
    circuit.notes.append(
        tr("Line ends within {metres:g} m are one place. --snap-m changes that.", metres=snap_m)
    )
    finish_map(circuit, plane)


def sources_of(
    points: dict[str, pd.DataFrame], mapping: Mapping, plane: Plane, circuit: Circuit
) -> pd.DataFrame:
    """Those of the mapping, or else of a layer, or else the breakers."""
    sources, switches = points["sources"], points["switches"]
    if given := mapping.get("sources", "points"):
        ids = [f"source-{number + 1}" for number in range(len(given))]
        found = pd.DataFrame({"id": ids, "feeder": "", "shape": plane.flat(shapely.points(given))})
    elif len(sources):
        return sources
    else:
        found = switches[(switches["kind"] == "breaker") & ~switches["is_open"]][["id", "feeder", "shape"]]
        circuit.note(
            as_warning(tr("there is no layer of sources, so each breaker is taken as one")),
            found["id"].tolist(),
        )
    if not len(found):
        raise InputError(
            tr(
                "No layer of sources or substations was found, nor any breaker. Add one, or give each "
                "feeder's start in a mapping file, with --mapping, as in: [sources] points = [[x, y]]"
            )
        )
    figures = {name: mapping.get("sources", name) for name in ("kv", "fault_ka", "ground_fault_ka")}
    return found.assign(
        **{name: value if isinstance(value, int | float) else np.nan for name, value in figures.items()}
    )


def totals_of(lines: pd.DataFrame, loads: pd.DataFrame) -> Totals:
    km = lines["length"].fillna(pd.Series(shapely.length(lines["shape"].to_numpy(object)) / 1e3))
    return Totals(
        customers=float(loads["customers"].sum()),
        load_kw=kw_of(loads),
        length_km=float(km.sum()),
        feeders=len(set(lines["feeder"]) - {""}) or None,
        lines=len(lines),
        transformers=int(loads["transformers"].sum()),
        kva=float(loads["kva"].sum()),
    )
