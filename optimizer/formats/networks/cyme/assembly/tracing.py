"""Follow the supply from each source, to learn which end of a section is fed, and at what voltage."""

from collections import defaultdict
from collections.abc import Iterator

from optimizer.formats.networks.cyme.equipment.sections import ENDS, Section
from optimizer.formats.networks.cyme.equipment.sources import Head, heads_of, record_of
from optimizer.formats.networks.cyme.equipment.transformers import kv_beyond, rating_of
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.walking import walk_from


def in_order(section: Section) -> list[Row]:
    """Its line and equipment, from the end that is fed."""

    def place(row: Row) -> float:
        end = None if row is section.line else row.choice("Location", ENDS, None)
        return (0.5 if row is section.line else 0.6) if end is None else end

    rows = sorted([*section.equipment, *([section.line] if section.line else [])], key=place)
    return rows[::-1] if section.near else rows


class Supply:
    def __init__(self, export: Export, sections: list[Section]) -> None:
        self.export = export
        self.kinds = {row.required("NetworkID"): row.table for row in export.network.networks}
        self.heads: list[Head] = []  # those that are sources
        self.kv: dict[str, float] = {}  # of each live node
        self.fed_by: dict[str, Section] = {}
        self.live: list[Section] = []  # each after the one that feeds it
        self.at: dict[str, list[Section]] = defaultdict(list)
        for section in sections:
            for node in section.nodes if section.is_connected else ():
                self.at[node].append(section)

        heads = [(head, record_of(export, head)[1]) for head in heads_of(export) if head.node in self.at]
        heads.sort(key=lambda pair: (self.is_feeder(pair[0].network), not pair[0].source, -pair[1]))
        for head, kv in heads:
            if kv and not self.is_fed_from_above(head):
                self.heads.append(head)
                self.spread(head.node, kv)
        self.unfed = [head for head, _ in heads if head.node not in self.kv]

    def is_feeder(self, network: str) -> bool:
        return self.kinds.get(network, "FEEDER") == "FEEDER"

    def is_fed_from_above(self, head: Head) -> bool:
        """A feeder keeps an equivalent at its head, which stands for a substation only if that is absent."""
        above = self.fed_by.get(head.node)
        if above is None or above.network == head.network:
            return False
        return not head.source or (self.is_feeder(head.network) and not self.is_feeder(above.network))

    def spread(self, start: str, kv: float) -> None:
        self.kv[start] = kv
        for _, (section, far_kv), far in walk_from([start], self.energize_from, avoiding=self.kv):
            self.kv[far], self.fed_by[far] = far_kv, section

    def energize_from(self, node: str) -> Iterator[tuple[tuple[Section, float], str]]:
        """Make the sections at a live node live, even those that are open at the far end or close a loop.

        Yields each with the voltage that it gives a node beyond, and that node.
        """
        for section in self.at[node]:
            near = section.nodes.index(node)
            if section.kv or near in section.open_ends:
                continue
            section.near, section.kv = near, self.kv[node]
            self.live.append(section)
            for far, far_kv in self.beyond(section):
                yield (section, far_kv), far

    def beyond(self, section: Section) -> list[tuple[str, float]]:
        kv, reached = section.kv, []
        for row in in_order(section):
            if tertiary := row.text("TertiaryNodeID"):
                reached.append((tertiary, rating_of(self.export, row, section.phases, kv).kv[-1]))
            kv = kv_beyond(self.export, row, section.phases, kv)
        return reached if section.open_ends else [*reached, (section.nodes[1 - section.near], kv)]
