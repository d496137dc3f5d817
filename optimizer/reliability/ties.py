"""Which ties can take the load below each site."""

import heapq
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from optimizer.electrical.conditions import conditions_of
from optimizer.network.records import Tie
from optimizer.network.study import Study
from optimizer.network.tree import Floats, Ints, Tree, fits

OUTSIDE = -1


class TieEnd(NamedTuple):
    node: int
    junction: int  # where the paths to the tie's two ends part; OUTSIDE if they share no feeder
    switching_h: float
    capacity_kw: float
    beyond: int  # only the sites below this node may transfer: the junction, or where a limit binds


def tie_ends(study: Study, ties: Iterable[Tie]) -> list[TieEnd]:
    topology = study.topology
    ends = []
    for tie in ties:
        buses = (tie.bus, tie.other_bus)
        nodes = [topology.bus_node[bus] if bus else OUTSIDE for bus in buses]
        junction = topology.tree.junction(*nodes) if min(nodes) >= 0 else OUTSIDE
        capacity_kw = study.capacity_kw_of(tie)
        for bus, node in zip(buses, nodes, strict=True):
            if node >= 0:
                beyond = junction
                if study.electrical is not None:
                    beyond = max(junction, conditions_of(study).transfers.capacity(tie, bus).beyond)
                ends.append(TieEnd(node, junction, tie.switching_h, capacity_kw, beyond))
    return ends


def move_ends(ends: Iterable[TieEnd], zone: Ints) -> list[TieEnd]:
    """The same ends on a contracted tree."""

    def moved(node: int) -> int:
        return OUTSIDE if node == OUTSIDE else int(zone[node])

    return [e._replace(node=moved(e.node), junction=moved(e.junction), beyond=moved(e.beyond)) for e in ends]


def usable_ties(tree: Tree, ends: Iterable[TieEnd], kw_below: Floats) -> dict[int, dict[int, float]]:
    """For each site that a tie could feed through: {junction: hours of its quickest such tie}.

    The tie has one end below the site, and room for all the load there.
    """
    offers: dict[int, dict[tuple[int, int, float], float]] = {}
    deepest_first: list[int] = []

    def offer(node: int, junction: int, beyond: int, capacity_kw: float, hours: float) -> None:
        if node > beyond and fits(kw_below[node], capacity_kw):
            if node not in offers:
                heapq.heappush(deepest_first, -node)
            known, key = offers.setdefault(node, {}), (junction, beyond, capacity_kw)
            known[key] = min(hours, known.get(key, hours))

    for end in ends:
        offer(end.node, end.junction, end.beyond, end.capacity_kw, end.switching_h)
    usable: dict[int, dict[int, float]] = {}
    while offers:
        for (junction, beyond, capacity_kw), hours in offers.pop(
            node := -heapq.heappop(deepest_first)
        ).items():
            quickest = usable.setdefault(node, {})
            quickest[junction] = min(hours, quickest.get(junction, hours))
            offer(int(tree.parent[node]), junction, beyond, capacity_kw, hours)
    return usable


def within_feeder(usable: dict[int, dict[int, float]], first: int, stop: int) -> dict[int, dict[int, float]]:
    """One subtree's part of `usable_ties`, numbered from zero. Ties that meet above it are all outside."""
    part: dict[int, dict[int, float]] = {}
    for node in sorted(node for node in usable if first < node < stop):
        ties = part[node - first] = {}
        for junction, hours in usable[node].items():
            at = max(junction - first, OUTSIDE)
            ties[at] = min(hours, ties.get(at, hours))
    return part


def served_paths(
    tree: Tree, ends: Iterable[TieEnd], kw_below: Floats, first: int
) -> Iterator[tuple[int, int, int]]:
    """The top, the bottom and the junction of each end's usable sites, numbered within one feeder."""
    for end in (end for end in ends if first <= end.node < tree.end[first]):
        nodes = tree.nodes[max(end.beyond, first) + 1 : end.node + 1]
        path = nodes[tree.end[nodes] > end.node]
        too_large = np.flatnonzero(np.logical_not(fits(kw_below[path], end.capacity_kw)))
        if len(path := path[too_large.max(initial=-1) + 1 :]):
            yield int(path[0]) - first, end.node - first, max(end.junction - first, OUTSIDE)
