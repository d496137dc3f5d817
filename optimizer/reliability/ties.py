"""Which ties can take the load below each site."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optimizer.network.records import Tie
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, Tree

OUTSIDE = -1


class TieEnd(NamedTuple):
    node: int
    junction: int  # where the paths to the tie's two ends part; OUTSIDE if they share no feeder
    switching_h: float
    capacity_kw: float


def fits(kw: float | Floats, capacity_kw: float) -> bool | Bools:
    """Compare with slack, so that the order in which loads were summed never matters."""
    return kw <= capacity_kw * (1 + 1e-9) + 1e-9


def tie_ends(study: Study, ties: Iterable[Tie]) -> list[TieEnd]:
    topology = study.topology
    ends = []
    for tie in ties:
        nodes = [topology.bus_node[tie.bus], topology.bus_node[tie.other_bus] if tie.other_bus else OUTSIDE]
        junction = topology.tree.junction(*nodes) if min(nodes) >= 0 else OUTSIDE
        capacity_kw = np.inf if tie.capacity_kw is None else tie.capacity_kw
        ends += [TieEnd(node, junction, tie.switching_h, capacity_kw) for node in nodes if node >= 0]
    return ends


def move_ends(ends: Iterable[TieEnd], zone: Ints) -> list[TieEnd]:
    """The same ends on a contracted tree."""
    return [
        end._replace(node=int(zone[end.node]), junction=int(zone[end.junction]))
        if end.junction != OUTSIDE
        else end._replace(node=int(zone[end.node]))
        for end in ends
    ]


def usable_ties(tree: Tree, ends: Iterable[TieEnd], kw_below: Floats) -> dict[int, dict[int, float]]:
    """For each site that a tie could feed through: {junction: hours of its quickest such tie}.

    The tie has one end below the site, and room for all the load there.
    """
    offers: dict[int, dict[tuple[int, float], float]] = {}

    def offer(node: int, junction: int, capacity_kw: float, hours: float) -> None:
        if node > junction and fits(kw_below[node], capacity_kw):
            known = offers.setdefault(node, {})
            known[junction, capacity_kw] = min(hours, known.get((junction, capacity_kw), hours))

    for end in ends:
        offer(end.node, end.junction, end.capacity_kw, end.switching_h)
    usable: dict[int, dict[int, float]] = {}
    while offers:
        for (junction, capacity_kw), hours in offers.pop(node := max(offers)).items():
            quickest = usable.setdefault(node, {})
            quickest[junction] = min(hours, quickest.get(junction, hours))
            offer(int(tree.parent[node]), junction, capacity_kw, hours)
    return usable


def within_feeder(usable: dict[int, dict[int, float]], first: int, stop: int) -> dict[int, dict[int, float]]:
    """One feeder's part of `usable_ties`, with its nodes numbered from zero."""
    return {
        node - first: {max(junction - first, OUTSIDE): hours for junction, hours in usable[node].items()}
        for node in sorted(usable)
        if first < node < stop
    }
