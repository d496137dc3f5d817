"""Which of the lines at a place really meet.

Each possible link between two line ends has a rank, by how far it can be trusted. Links are taken in that
order, and one that would close a loop or join two sources is left open: Kruskal's algorithm. Of equal
links the nearer to a source comes first, so a loop is opened where it matters least.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from optimizer.formats.networks.gis.places import EXACT_M, Lines, Report
from optimizer.language import tr
from optimizer.network.tree import Bools, Floats, Ints

SOURCE = -1  # in place of a second end


class Trust(IntEnum):
    SOURCE = 0
    ONE_LINE = 1  # the two parts of a line that was split
    PLAIN = 2
    OTHER_CONDUCTOR = 3
    GAP = 4
    TEE = 5  # an end on another line's middle
    CROSSING = 6  # two lines that each run straight through the place
    IN_THE_YARD = 7  # a loose end near a source
    AT_AN_OPEN_SWITCH = 8  # of three or more lines, which the switch parts is unknown
    OTHER_FEEDER = 9


class Link(NamedTuple):
    trust: Trust
    end: int
    other: int


class Junctions(NamedTuple):
    bus: Ints  # by end
    is_live: Bools  # by line
    piece: Ints  # by line: a number for each connected piece
    sources: list[int]  # the ends that a source feeds


class Linker:
    def __init__(self, lines: Lines, conductor: Sequence[str], apart: set[frozenset[int]]) -> None:
        """`conductor` is by row of the table, and `apart` has pairs of rows that do not meet."""
        self.lines, self.apart = lines, apart
        self.rows, self.feeder, self.is_cut = (
            column.tolist() for column in (lines.row, lines.feeder, lines.is_cut)
        )
        self.conductor = [conductor[row] for row in self.rows]
        self.ends = (lines.ends @ (1, 1j)).tolist()
        inner = np.stack(
            [shapely.get_coordinates(shapely.get_point(lines.shape, at)) for at in (1, -2)], axis=1
        )
        self.heading = np.exp(1j * np.angle((inner.reshape(-1, 2) - lines.ends) @ (1, 1j))).tolist()

    def links(self, open_places: set[int]) -> Iterator[Link]:
        for place, ends in self.lines.ends_at.items():
            groups: dict[int, list[int]] = defaultdict(list)
            for end in ends:
                groups[self.feeder[end // 2]].append(end)
            is_open, (first, *others) = place in open_places, groups.values()
            if is_open and not others:
                if len(ends) > 2:
                    yield from (link._replace(trust=Trust.AT_AN_OPEN_SWITCH) for link in self.among(ends))
                continue
            for group in (first, *others):
                yield from self.among(group)
            yield from (Link(Trust.OTHER_FEEDER, first[0], group[0]) for group in others if not is_open)

    def among(self, ends: list[int]) -> Iterator[Link]:
        """Enough links to join the ends of one place. Two that run straight on are joined first."""
        pairs = [
            pair for pair in itertools.combinations(ends, 2) if not self.apart or not self.are_apart(*pair)
        ]
        if len(ends) <= 2 or not pairs:
            yield from (Link(self.trust(*pair), *pair) for pair in pairs)
            return
        one, other = min(pairs, key=lambda pair: (not self.is_one_line(*pair), self.bend(*pair)))
        yield Link(self.trust(one, other), one, other)
        rest = [end for end in ends if end not in (one, other)]
        if any(self.are_apart(end, paired) for end in rest for paired in (one, other)):
            yield from self.among(
                [end for end in rest if self.are_apart(end, one) or self.are_apart(end, other)]
            )
            rest = [end for end in rest if not (self.are_apart(end, one) or self.are_apart(end, other))]
        least = Trust.TEE if self.is_one_line(one, other) else Trust.PLAIN
        if len(rest) == 2 and (rest[0], rest[1]) in pairs:
            yield from self.among(rest)
            rest, least = rest[:1], Trust.CROSSING
        yield from (
            Link(max(least, min(self.trust(end, one), self.trust(end, other))), end, one) for end in rest
        )

    def are_apart(self, end: int, other: int) -> bool:
        return frozenset((self.rows[end // 2], self.rows[other // 2])) in self.apart

    def is_one_line(self, end: int, other: int) -> bool:
        return other == end + 1 and other % 2 == 0 and bool(self.is_cut[other // 2])

    def bend(self, end: int, other: int) -> float:
        return float(abs(self.heading[end] + self.heading[other]))

    def trust(self, end: int, other: int) -> Trust:
        if self.is_one_line(end, other):
            return Trust.ONE_LINE
        if abs(self.ends[end] - self.ends[other]) > 2 * EXACT_M:
            return Trust.GAP
        return (
            Trust.PLAIN if self.conductor[end // 2] == self.conductor[other // 2] else Trust.OTHER_CONDUCTOR
        )


def find_junctions(lines: Lines, links: list[Link], report: Report) -> Junctions:
    """The graph has a vertex for each end, and a last one for all the sources."""
    root = len(lines.ends)
    links = list({frozenset(link[1:]): link for link in sorted(links, reverse=True)}.values())
    trust, end, other = np.array(links, dtype=np.intp).reshape(-1, 3).T
    other = np.where(other == SOURCE, root, other)
    starts = np.arange(0, root, 2)
    is_same_line = (end // 2 == other // 2) & (other != root)  # a ring, which the line itself closes

    def graph(of_lines: Floats, of_links: Floats, keep: Bools) -> csr_array:
        ends = (np.append(starts, end[keep]), np.append(starts + 1, other[keep]))
        at = tuple(nodes.astype(np.int32) for nodes in ends)  # as an older SciPy's searches need
        return coo_array((np.append(of_lines, of_links[keep]), at), shape=(root + 1, root + 1)).tocsr()

    is_sure = ~is_same_line & (trust <= Trust.CROSSING)
    km = dijkstra(graph(lines.km + 1e-9, np.full(len(end), 1e-9), is_sure), directed=False, indices=root)
    order = np.lexsort((np.maximum(km[end], km[other]), trust))
    rank = np.empty(len(order))
    rank[order] = 2 + np.arange(len(order))
    tree = minimum_spanning_tree(graph(np.ones(len(starts)), rank, ~is_same_line))
    is_taken = np.isin(rank, tree.data)

    piece = connected_components(tree, directed=False)[1]
    meets = is_taken & (other != root)
    meetings = coo_array((np.ones(meets.sum()), (end[meets], other[meets])), shape=(root, root))
    for at in np.flatnonzero(
        (is_taken == (trust >= Trust.GAP)) | (~is_taken & (trust <= Trust.CROSSING))
    ).tolist():
        if piece[end[at]] == piece[root]:
            report_link(lines, links[at], bool(is_taken[at]), report)
    sources = end[is_taken & (other == root)].tolist()
    return Junctions(
        connected_components(meetings, directed=False)[1],
        piece[starts] == piece[root],
        piece[starts],
        sources,
    )


def report_link(lines: Lines, link: Link, is_taken: bool, report: Report) -> None:
    names = [lines.id[end // 2] for end in link[1:] if end != SOURCE]
    gap_m = float(np.hypot(*(lines.ends[link.end] - lines.ends[link.other])))
    repairs = {
        Trust.GAP: ("gap", tr("Joined across {metres:.2f} m.", metres=gap_m)),
        Trust.TEE: ("tee", tr("The first ends on the other's middle, which is split there.")),
        Trust.IN_THE_YARD: ("source", tr("It ends near a source, and is taken as a feeder from there.")),
        Trust.OTHER_FEEDER: (
            "feeder",
            tr("Joined, though their feeders differ, since nothing else supplies one."),
        ),
    }
    if not is_taken and link.other != SOURCE:
        action = tr(
            "These close a loop or join two sources, and are taken not to meet. "
            "The real break may be elsewhere."
        )
        report("loop", names, action, lines.ends[link.end])
    elif is_taken and link.trust in repairs:
        kind, action = repairs[link.trust]
        report(kind, names, action, lines.ends[link.end])
