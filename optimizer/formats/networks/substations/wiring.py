"""A circuit's primary branches as a graph."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

import networkx as nx

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.walking import walk_from

BUSWORK_KM = 0.005  # a line no longer than this only joins two buses
FEW_FAULTS = 1e-3  # a year
ALL_SOURCES = ""  # a bus above them, so that two joined sources make a loop


def is_link(branch: Branch) -> bool:
    """Anything but a real line. One with no length is real if the model gives it faults of its own."""
    if not branch.is_line:
        return True
    return (
        branch.length_km <= BUSWORK_KM
        if branch.length_km
        else branch.permanent + branch.temporary < FEW_FAULTS
    )


def has_feeder_device(branch: Branch) -> bool:
    """Reclosers and fuses protect feeders. A breaker may also protect a transformer or a busbar."""
    return any(kind.recloses or kind.melts for kind in branch.kinds)


def has_interrupter(branch: Branch) -> bool:
    return any(kind.interrupts for kind in branch.kinds)


def far_end(branch: Branch, bus: str) -> str:
    return branch.buses[branch.buses[0] == bus]


class Wiring:
    def __init__(self, circuit: Circuit, loaded: set[str]) -> None:
        self.sources, self.branches, self.loaded = list(circuit.sources), circuit.branches, loaded
        self.graph: nx.Graph[str] = nx.Graph(branch.buses for branch in circuit.branches)
        self.graph.add_nodes_from(self.sources)
        self.at: dict[str, list[Branch]] = defaultdict(list)
        for branch in circuit.branches:
            for bus in branch.buses:
                self.at[bus].append(branch)

    def reached(self, starts: Iterable[str], through: Callable[[Branch], bool]) -> set[str]:
        def exits(bus: str) -> Iterator[tuple[Branch, str]]:
            return ((branch, far_end(branch, bus)) for branch in self.at[bus] if through(branch))

        found = set(starts)
        return found | {far for _, _, far in walk_from(found, exits)}

    def touching(self, buses: set[str]) -> set[Branch]:
        return {branch for bus in buses for branch in self.at[bus]}

    def bridges(self, buses: set[str]) -> set[frozenset[str]]:
        """The pairs of these buses whose branch is on no loop among them."""
        graph: nx.Graph[str] = self.graph.subgraph(buses).copy()
        graph.add_edges_from((ALL_SOURCES, source) for source in self.sources)
        return set(map(frozenset, nx.bridges(graph)))

    def leaving(self, buses: set[str]) -> list[Branch]:
        return [branch for branch in self.touching(buses) if not buses.issuperset(branch.buses)]
