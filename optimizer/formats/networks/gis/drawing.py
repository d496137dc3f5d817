"""What the drawing shows, whatever its names: secondaries, open lines, and devices drawn as lines."""

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.circuit import LOW_KV, Circuit
from optimizer.formats.networks.gis import names
from optimizer.formats.networks.gis.mapping import Mapping
from optimizer.formats.tables.layers import Shapes
from optimizer.language import tr
from optimizer.network.errors import as_warning
from optimizer.network.tree import Bools, Floats

HIGH_KV = 50.0
AT_A_TRANSFORMER_M = 5.0
ON_THE_LINE_M = 0.05


def shapes_of(table: pd.DataFrame) -> Shapes:
    return table["shape"].to_numpy(object)


def ends_of(shapes: Shapes) -> Shapes:
    """A row for each line, with its two ends."""
    return np.column_stack([shapely.line_interpolate_point(shapes, at, normalized=True) for at in (0, 1)])


def metres_to(shapes: Shapes, others: Shapes) -> Floats:
    if not (len(others) and len(shapes)):
        return np.full(len(shapes), np.inf)
    found: Floats = shapely.STRtree(others).query_nearest(shapes, all_matches=False, return_distance=True)[1]
    return found


def primaries(
    lines: pd.DataFrame, points: dict[str, pd.DataFrame], mapping: Mapping, snap_m: float, circuit: Circuit
) -> pd.DataFrame:
    """The lines less the secondaries and the subtransmission. A network with no other lines keeps them."""
    kv = lines["kv"].to_numpy(float)
    is_other = ((kv > 0) & (kv < LOW_KV)) | (kv >= HIGH_KV)
    for layer in filter(names.says_primary, set(lines["layer"])):
        if is_other[is_in_layer := (lines["layer"] == layer).to_numpy()].all():  # so its voltages are codes
            is_other[is_in_layer] = False
            lines.loc[is_in_layer, "kv"] = np.nan
    if not is_other.all():
        text = tr("Lines under 1 kV, or of 50 kV or more, are no part of a feeder and are left out")
        circuit.note(text, lines["id"][is_other].tolist())
        lines = lines[~is_other]
    for reading in circuit.layers if mapping.layers("lines") is None else ():
        is_in_layer = (lines["layer"] == reading.name).to_numpy()
        is_settled = "role" in mapping.of_layer(reading.name, "lines") or names.says_primary(reading.name)
        may_be = is_in_layer.any() and not (
            is_in_layer.all() or is_settled or (lines["kv"][is_in_layer] >= LOW_KV).any()
        )
        if may_be and hangs_from_transformers(lines, is_in_layer, points, snap_m):
            text = tr(
                'layer "{name}" only leads away from transformers, so it is taken as secondary and left '
                "out. The mapping file can add it.",
                name=reading.name,
            )
            circuit.notes.append(as_warning(text))
            lines, reading.role, reading.read_as = lines[~is_in_layer], "", {}
    return lines.reset_index(drop=True)


def hangs_from_transformers(
    lines: pd.DataFrame, is_in_layer: Bools, points: dict[str, pd.DataFrame], snap_m: float
) -> bool:
    """Whether these lines meet the others only at transformers, and no transformer or source needs them."""
    suspects, others = shapes_of(lines)[is_in_layer], shapes_of(lines)[~is_in_layer]
    needs = np.concatenate([shapes_of(points[role]) for role in ("transformers", "sources")])
    if (metres_to(needs, suspects) + AT_A_TRANSFORMER_M < metres_to(needs, others)).any():
        return False
    ends = ends_of(suspects).ravel()
    meetings = ends[metres_to(ends, others) <= snap_m]
    is_at_one = metres_to(meetings, shapes_of(points["transformers"])) <= AT_A_TRANSFORMER_M
    return bool(len(meetings) and is_at_one.mean() >= 0.9)


def as_points(devices: pd.DataFrame, lines: pd.DataFrame, snap_m: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each device that is drawn as a line stands where it touches the lines.

    Also returns those that fill a gap between two lines, as lines like the one that they start at.
    """
    shapes = shapes_of(devices).copy()
    at = np.flatnonzero((shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0))
    if not len(at):
        return devices, lines[:0]
    drawn, index = shapes[at], shapely.STRtree(shapes_of(lines))
    ends, middle = ends_of(drawn), shapely.line_interpolate_point(drawn, 0.5, normalized=True)
    is_between = (metres_to(ends.ravel(), shapes_of(lines)).reshape(-1, 2) <= snap_m).all(axis=1)
    nearest = index.query_nearest(drawn, all_matches=False)[1]
    touch = shapely.get_point(shapely.shortest_line(drawn, shapes_of(lines)[nearest]), 0)
    shapes[at] = np.where(is_between, middle, touch)
    fills = is_between & (metres_to(middle, shapes_of(lines)) > ON_THE_LINE_M)
    links = lines.iloc[nearest[fills]].assign(
        id=devices["id"].to_numpy()[at[fills]], shape=drawn[fills], length=np.nan
    )
    return devices.assign(shape=shapes), links


def ends_of_open_lines(lines: pd.DataFrame) -> pd.DataFrame:
    """Two points for each run of open lines, with the id of one of them and the run's number."""
    parts, row = shapely.get_parts(shapes_of(lines), return_index=True)
    runs = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts))) if len(parts) else parts
    inside = shapely.line_interpolate_point(runs, 0.5, normalized=True)
    nearest = lines.iloc[row[shapely.STRtree(parts).nearest(inside)] if len(runs) else []]
    columns = {"id": nearest["id"], "phases": nearest["phases"], "run": np.arange(len(runs))}
    table = pd.DataFrame({name: np.repeat(np.asarray(values), 2) for name, values in columns.items()})
    return table.assign(feeder="", shape=ends_of(runs).ravel())
