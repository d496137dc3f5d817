"""Fault currents and voltages for the map, and the time-current curves of each plan's interrupters."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from optimizer.electrical import curves
from optimizer.electrical.sheet import Sheet, known
from optimizer.language import tr
from optimizer.network.study import Study
from optimizer.network.tree import Floats, Ints
from optimizer.report.words import term


def currents(cases: Mapping[str, Study]) -> dict[str, Any] | None:
    """None if no source has a voltage. Curves are [multiple of the rating, seconds], a relay's at dial 1."""
    sheets = {name: Sheet(study) for name, study in cases.items()}
    conditions = next(iter(sheets.values())).conditions
    if np.isnan(conditions.faults.highest_a).all():
        return None
    shapes = {"relay": curves.relay_points(), **{speed: curves.fuse_points(speed) for speed in "KT"}}
    return {
        "fault_a": rounded(conditions.faults.highest_a, 0),
        "least_a": rounded(conditions.faults.least_a, 0),
        "voltage_pu": rounded(conditions.voltage_pu, 4),
        "shapes": {
            name: [[float(f"{x:.5g}") for x in point] for point in shape] for name, shape in shapes.items()
        },
        "fast_s": curves.FAST_TRIP_S,
        "protectors": {name: positions(sheet)[::2].tolist() for name, sheet in sheets.items()},
        "interrupters": {name: list(interrupters(sheet)) for name, sheet in sheets.items()},
    }


def rounded(values: Floats, decimals: int) -> list[float | None]:
    return list(map(known, values.round(decimals).tolist()))


def positions(sheet: Sheet) -> Ints:
    """By node: where the interrupter at or above it is in the list of those with a setting, or -1."""
    is_set = ~np.isnan(sheet.settings.rating_a)
    return np.append(np.cumsum(is_set) - 1, -1)[sheet.layout.tree.nearest(is_set)]


def interrupters(sheet: Sheet) -> Iterator[dict[str, Any]]:
    """`above` is a position in this list. Amperes times `to_head` are those at the feeder's head."""
    layout, settings, conditions = sheet.layout, sheet.settings, sheet.conditions
    above = layout.tree.at_parent(positions(sheet), -1)
    for node in np.flatnonzero(~np.isnan(settings.rating_a)).tolist():
        dial = known(sheet.time_dial[node])
        setting = settings.link(node) or tr(
            "{pickup:,.0f} A, dial {dial:g}", pickup=settings.rating_a[node], dial=dial
        )
        place = tr(
            "{type} at {site}", type=term(sheet.type_at[node]), site=sheet.study.topology.node_name(node)
        )
        yield {
            "node": node,
            "above": int(above[node]),
            "text": f"{place}: {setting}",
            "shape": settings.speed(node) if layout.is_fuse[node] else "relay",
            "rating_a": float(settings.rating_a[node]),
            "dial": dial or 1,
            "has_fast_trip": bool(layout.recloses[node] and sheet.study.fuse_saving),
            "to_head": float(conditions.to_head[node]),
            "faults_a": [known(sheet.least_fault_a[node]), known(conditions.highest_fault_a[node])],
        }
