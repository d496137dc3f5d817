"""The nearest device that stands today, by which a crew finds a site."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.kinds import KINDS
from optimizer.network.layout import named_layout
from optimizer.network.study import Study
from optimizer.network.topology import SIDES

COMPASS = (
    *(mark("north"), mark("northeast"), mark("east"), mark("southeast")),
    *(mark("south"), mark("southwest"), mark("west"), mark("northwest")),
)
A_SITE_KM = 1e-7  # so that with no lengths, the nearest is the one with the fewest sites between


class Landmark(NamedTuple):
    node: int
    name: str  # its id, or else its kind and its section
    kind: str
    distance_km: float  # along the line
    direction: str  # of the site, from the device


class Landmarks:
    def __init__(self, today: Study, leaving: Collection[int]) -> None:
        """The devices on the nodes `leaving` are to be moved, so they may be gone when the crew comes."""
        topology = self.topology = today.topology
        self.ids = {topology.site_node(device.section, device.end): device.id for device in today.devices}
        self.kind, parent = named_layout(today).kind, topology.tree.parent.tolist()
        km = (topology.km_from_source + A_SITE_KM * topology.tree.depth).tolist()
        self.nearest = [(math.inf, -1)] * topology.tree.size
        for node in {*self.ids, *topology.heads} - set(leaving):
            self.nearest[node] = (0.0, node)
        steps = [(node, above) for node, above in enumerate(parent) if above >= 0]
        for start, end in (*reversed(steps), *((above, node) for node, above in steps)):  # up, and then down
            so_far_km, device = self.nearest[start]
            self.nearest[end] = min(self.nearest[end], (so_far_km + abs(km[end] - km[start]), device))

    def near(self, node: int) -> Landmark:
        (km, device), end = self.nearest[node], self.topology.tree.end
        if device == node:
            direction = tr("at the same site")
        elif device < node < end[device] or node < device < end[node]:
            direction = tr(SIDES[device < node])
        else:
            direction = tr("on another branch")
        kind = KINDS[self.kind[device]]
        name = self.ids.get(device) or tr(
            "{kind} on {site}", kind=tr(kind), site=self.topology.node_name(device)
        )
        return Landmark(device, name, kind, km, direction)


def bearing(start: tuple[float, float] | None, end: tuple[float, float] | None) -> str:
    """The point of the compass from one longitude and latitude to another. Empty if they are one place."""
    if not (start and end):
        return ""
    east, north = (end[0] - start[0]) * math.cos(math.radians(start[1])), end[1] - start[1]
    if np.hypot(east, north) < 2e-5:  # about 2 m
        return ""
    return tr(COMPASS[round(math.degrees(math.atan2(east, north)) / 45) % len(COMPASS)])
