"""Where each section is drawn: on its coordinates, or in a tidy one-line tree."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.network.geometry import in_degrees, km_a_unit
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats
from optimizer.network.units import KM_IN

GAP = 0.7  # between two branches of the tree, in section lengths
ASPECT = 1.5
MOST_TOGETHER = 8  # more feeders than this are drawn one at a time


@dataclass(frozen=True, eq=False)
class Positions:
    """A point for each section, in the order of the topology."""

    start: Floats
    bus: Floats  # its far bus
    end: Floats  # in the tree, a bus with many branches runs on to here
    is_map: bool
    km_a_unit: float | None = None
    # If its place on Earth is known, (a, b, c): a point is at a·x + b, c − a·y on a web map's unit square.
    world: tuple[float, ...] | None = None


def positions(study: Study, matters: Bools) -> Positions:
    """`matters` marks the sections that need room for a device."""
    known = {bus.id for bus in study.buses} & study.topology.bus_node.keys()
    return on_coordinates(study) if len(known) * 2 > len(study.sections) else tidy_tree(study, matters)


def on_coordinates(study: Study) -> Positions:
    """A bus with no coordinates is drawn at the nearest one above it that has some."""
    topology = study.topology
    given, km, world = flat_coordinates(study)
    far = {node // 2: given[bus] for bus, node in topology.bus_node.items() if node >= 0 and bus in given}
    start, bus = np.zeros((2, len(topology.sections), 2))
    for number, parent in enumerate((topology.tree.parent[::2] // 2).tolist()):
        if parent < 0:
            section, end = topology.site(2 * number)
            below = (far[n] for n in range(number, int(topology.tree.end[2 * number]) // 2) if n in far)
            start[number] = given.get(getattr(section, f"{end}_bus"), next(below, next(iter(far.values()))))
        else:
            start[number] = bus[parent]
        bus[number] = far.get(number, start[number])
    return Positions(start, bus, bus, True, km, world)


def flat_coordinates(study: Study) -> tuple[dict[str, Any], float | None, tuple[float, ...] | None]:
    """Degrees are drawn in Mercator's projection, as street maps are. A unit is then about a km."""
    if not (degrees := in_degrees(study)):
        places = {bus.id: (bus.x, bus.y) for bus in study.buses}
        return places, km_a_unit(study, places), None
    longitude, latitude = np.array(list(degrees.values())).T
    around_km = 360 * KM_IN["degrees"] * float(np.cos(np.radians(latitude.mean().clip(-85, 85))))
    east = ((longitude - longitude[0] + 180) % 360 - 180) / 360
    north = np.arcsinh(np.tan(np.radians(latitude.clip(-85, 85)))) / (2 * np.pi)
    points = np.column_stack([east, north]) * around_km
    return dict(zip(degrees, points, strict=True)), 1.0, (1 / around_km, 0.5 + float(longitude[0]) / 360, 0.5)


def tidy_tree(study: Study, matters: Bools) -> Positions:
    """Each line runs straight on into its largest branch. The others leave it at right angles."""
    tree = study.topology.tree
    parent, size = (tree.parent[::2] // 2).tolist(), ((tree.end - tree.nodes)[::2] // 2).tolist()
    children: list[list[int]] = [[] for _ in parent]
    for number, above in enumerate(parent):
        if above >= 0:
            children[above].append(number)
    length = np.where(matters, 1.0, 0.6 if len(parent) < 150 else 0.1).tolist()
    heavy = [max(reversed(below), key=size.__getitem__, default=-1) for below in children]
    tops = [number for number, above in enumerate(parent) if above < 0 or heavy[above] != number]

    along = np.zeros((len(parent), 3))  # start, bus and end, along the section's own line
    leaves: dict[
        int, tuple[int, float, int]
    ] = {}  # a line's top: the section it leaves, where, and on which side
    box: dict[
        int, tuple[float, float, float]
    ] = {}  # a line with all its branches: its length, left and right
    line = [0] * len(parent)
    for top in reversed(tops):
        at, free, reach, number = 0.0, {1: GAP / 2, -1: GAP / 2}, {1: 0.0, -1: 0.0}, top
        while number >= 0:
            line[number] = top
            spots: list[float] = []
            for child in (child for child in children[number] if child != heavy[number]):
                side = min(free, key=free.__getitem__)
                long, behind, ahead = box[child][0], *box[child][1:][::side]
                spots.append(max(at + length[number], free[side] + behind, *spots[-1:]))
                leaves[child], free[side] = (number, spots[-1], side), spots[-1] + ahead + GAP
                reach[side] = max(reach[side], long)
            spots = spots or [at + length[number]]
            along[number] = at, spots[0], spots[-1]
            at, number = spots[-1], heavy[number]
        box[top] = (max(at, max(free.values()) - GAP), reach[1], reach[-1])

    origin: dict[int, complex] = {}
    heading: dict[int, complex] = {}
    floor = 0.0
    for top in tops:
        if top in leaves:
            number, spot, side = leaves[top]
            origin[top] = origin[line[number]] + spot * heading[line[number]]
            heading[top] = heading[line[number]] * 1j * side
        else:
            origin[top], heading[top] = (floor - box[top][1]) * 1j, 1 + 0j
            floor -= box[top][1] + box[top][2] + 1.3 * GAP
    points = (
        np.array([origin[top] for top in line])[:, None]
        + along * np.array([heading[top] for top in line])[:, None]
    )
    x, y = points.real, points.imag
    tallest = max(box[top][1] + box[top][2] for top in tops if top not in leaves)
    height = np.ptp(y) if len(study.topology.heads) <= MOST_TOGETHER else tallest
    x = x * np.clip(ASPECT * height / np.ptp(x), 0.3, 5) if height else x
    start, bus, end = np.stack([x, y], axis=2).transpose(1, 0, 2)
    return Positions(start, bus, end, is_map=False)
