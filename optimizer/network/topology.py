"""Sections oriented away from their sources, as a tree of sites."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from optimizer.language import mark, tr
from optimizer.network.records import Section
from optimizer.network.tree import Floats, Ints, Tree

SIDES = (mark("upstream"), mark("downstream"))  # what people call a section's ends, whichever is `from`


class Topology:
    """Section i, in depth-first order, is two nodes: 2i is its body and 2i + 1 its far bus.

    So node 2i stands for the section's upstream site and 2i + 1 for its downstream site.
    A section that closes a loop or that no source reaches is left out.
    """

    def __init__(self, sources: Sequence[str], sections: Sequence[Section]) -> None:
        touching = defaultdict(list)
        for section in reversed(sections):
            touching[section.from_bus].append((section, section.to_bus))
            touching[section.to_bus].append((section, section.from_bus))

        self.sections: list[Section] = []
        self.bus_node = dict.fromkeys(sources, -1)
        self._upstream: dict[str, tuple[int, str]] = {}
        parent: list[int] = []
        stack = [(bus, *step) for bus in reversed(sources) for step in touching[bus]]
        while stack:
            near, section, far = stack.pop()
            if far in self.bus_node:
                continue
            body = len(parent)
            parent += [self.bus_node[near], body]
            self.sections.append(section)
            self.bus_node[far] = body + 1
            self._upstream[section.id] = (body, "from" if near == section.from_bus else "to")
            stack += [(far, *step) for step in touching[far]]
        self.tree = Tree(np.array(parent, dtype=np.intp))
        self.heads: list[int] = np.flatnonzero(self.tree.parent < 0).tolist()

    @property
    def feeder_ids(self) -> list[str]:
        """A feeder goes by the id of its first section."""
        return [self.site(head)[0].id for head in self.heads]

    @cached_property
    def feeder_names(self) -> dict[str, str]:
        """By id, what people call each feeder: the first name that a section of it gives, or else its id."""
        parts = (self.sections[head // 2 : self.tree.end[head] // 2] for head in self.heads)
        return {part[0].id: next((s.feeder for s in part if s.feeder), part[0].id) for part in parts}

    @property
    def feeder_sources(self) -> list[str]:
        return [s.from_bus if end == "from" else s.to_bus for s, end in map(self.site, self.heads)]

    def feeder_of(self, nodes: ArrayLike) -> Ints:
        """Each node's position in `heads`; -1 for a source bus."""
        return np.asarray(np.searchsorted(self.heads, nodes, side="right")) - 1

    def site_node(self, section: str, end: str) -> int:
        body, upstream_end = self._upstream[section]
        return body if end == upstream_end else body + 1

    def side(self, section: str, end: str) -> str:
        """An end as people read it. A tie, which has none, gets no word."""
        return tr(SIDES[self.site_node(section, end) % 2]) if end else ""

    def site_name(self, section: str, end: str) -> str:
        return f"{section} ({self.side(section, end)})" if end else section

    def bus_at(self, node: int) -> str:
        section, end = self.site(node)
        return section.from_bus if end == "from" else section.to_bus

    def node_name(self, node: int) -> str:
        return f"{self.sections[node // 2].id} ({tr(SIDES[node % 2])})"

    @cached_property
    def km_from_source(self) -> Floats:
        """By node: along the line to its site."""
        km = np.zeros(self.tree.size)
        km[1::2] = [section.length_km for section in self.sections]
        return self.tree.sum_above(km).round(9)

    def number(self, section: str) -> int:
        """A section's position in `sections`."""
        return self._upstream[section][0] // 2

    def stretch(self, first: str, last: str) -> list[int]:
        """Two sections of a feeder, and those on the way from one to the other."""

        def to_the_source(number: int) -> set[int]:
            numbers = set()
            while number >= 0:
                numbers.add(number)
                number = int(self.tree.parent[2 * number]) // 2
            return numbers

        one, other = self.number(first), self.number(last)
        return sorted({one} if one == other else to_the_source(one) ^ to_the_source(other) | {one, other})

    def site(self, node: int) -> tuple[Section, str]:
        """The section and the end that a node's site is on."""
        section = self.sections[node // 2]
        return section, "from" if self.site_node(section.id, "from") == node else "to"
