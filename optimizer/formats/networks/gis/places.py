"""Lines on a plane: which of their ends are one place, and where the points stand on them.

Line i has the ends 2i, its start, and 2i + 1.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from shapely.ops import substring

from optimizer.formats.tables.layers import Shapes
from optimizer.language import tr
from optimizer.network.tree import Bools, Floats, Ints

EXACT_M = 1e-3
SAME_FEEDER_M = 10.0  # a point goes to a line of its own feeder unless another is so much nearer

Report = Callable[[str, Sequence[str], str, Any], None]  # a doubt's kind, features, action and position


@dataclass(frozen=True, eq=False)
class Lines:
    id: list[str]
    shape: Shapes
    km: Floats
    feeder: Ints  # a code for each value of the field; 0 for none
    row: Ints  # of the table of lines
    is_cut: Bools  # its start is where a longer line was split, so the line before it is the rest
    snap_m: float

    @cached_property
    def ends(self) -> Floats:
        points = (shapely.get_coordinates(shapely.get_point(self.shape, at)) for at in (0, -1))
        return np.stack(list(points), axis=1).reshape(-1, 2)

    @cached_property
    def end_index(self) -> KDTree:
        return KDTree(self.ends)

    @cached_property
    def index(self) -> Any:
        return shapely.STRtree(self.shape)

    @cached_property
    def place(self) -> Ints:
        """By end. Ends within the tolerance are one place, nearest first, unless a line runs between them."""
        spots, exact = np.unique((self.ends / EXACT_M).round() @ (1, 1j), return_inverse=True)
        points = np.column_stack([spots.real, spots.imag]) * EXACT_M
        pairs = KDTree(points).query_pairs(max(self.snap_m, 2 * EXACT_M), output_type="ndarray")
        pairs = pairs[np.argsort(np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T), kind="stable")]
        near = np.flatnonzero(np.isin(exact, pairs))
        lines_at: dict[int, set[int]] = defaultdict(set)
        for point, end in zip(exact[near].tolist(), near.tolist(), strict=True):
            lines_at[point].add(end // 2)
        groups, place = DisjointSet(lines_at), np.arange(len(points))
        for one, other in pairs.tolist():
            one, other = groups[one], groups[other]
            if lines_at[one].isdisjoint(lines_at[other]):
                groups.merge(one, other)
                lines_at[groups[one]] = lines_at[one] | lines_at[other]
        place[list(groups)] = [groups[point] for point in groups]
        result: Ints = place[exact]
        return result

    @cached_property
    def ends_at(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for end, place in enumerate(self.place.tolist()):
            found[place].append(end)
        return found

    def taken(self, lines: Ints) -> "Lines":
        arrays = {name: getattr(self, name)[lines] for name in ("shape", "km", "feeder", "row", "is_cut")}
        return replace(self, id=[self.id[line] for line in lines.tolist()], **arrays)

    def split(self, line: Ints, along_m: Floats) -> "Lines":
        """At some points along some lines. Two that are within the tolerance of each other are one cut."""
        cuts: dict[int, list[float]] = defaultdict(lambda: [0.0])
        length_m = shapely.length(self.shape)
        for cut_line, metres in sorted(zip(line.tolist(), along_m.tolist(), strict=True)):
            if min(metres - cuts[cut_line][-1], length_m[cut_line] - metres) > max(self.snap_m, EXACT_M):
                cuts[cut_line].append(metres)
        counts = np.ones(len(self.id), dtype=np.intp)
        counts[list(cuts)] = list(map(len, cuts.values()))
        result, first = self.taken(np.repeat(np.arange(len(counts)), counts)), np.cumsum(counts) - counts
        for cut_line, starts in ((cut_line, starts) for cut_line, starts in cuts.items() if len(starts) > 1):
            for n, (start, stop) in enumerate(zip(starts, [*starts[1:], length_m[cut_line]], strict=True)):
                at = first[cut_line] + n
                result.shape[at] = substring(self.shape[cut_line], start, stop)
                result.km[at] *= (stop - start) / length_m[cut_line]
                result.id[at] += f"/{n + 1}"
                result.is_cut[at] |= n > 0
        return result


class Standing(NamedTuple):
    """Where each of some points meets the lines."""

    line: Ints
    along_m: Floats
    distance_m: Floats
    at: Floats


def nearest_on(lines: Lines, shapes: Shapes, feeder: Ints) -> Standing:
    """A line's end within the tolerance, or else the nearest point of any line."""
    (_, line), distance_m = lines.index.query_nearest(shapes, all_matches=False, return_distance=True)
    strays = np.flatnonzero((feeder > 0) & (lines.feeder[line] != feeder))
    point, other = lines.index.query(shapes[strays], "dwithin", distance_m[strays] + SAME_FEEDER_M)
    point, other = (
        indices[lines.feeder[other] == feeder[strays[point]]] for indices in (strays[point], other)
    )
    farthest_first = np.argsort(-shapely.distance(shapes[point], lines.shape[other]), kind="stable")
    line[point[farthest_first]] = other[farthest_first]

    nearest = shapely.get_point(shapely.shortest_line(lines.shape[line], shapes), 0)
    at, along_m = shapely.get_coordinates(nearest), shapely.line_locate_point(lines.shape[line], nearest)
    gap_m, end = lines.end_index.query(at)
    is_at_an_end = (gap_m <= lines.snap_m) & (lines.feeder[end // 2] == lines.feeder[line])
    at[is_at_an_end], along_m[is_at_an_end] = lines.ends[end[is_at_an_end]], 0.0
    return Standing(line, along_m, shapely.distance(shapes, nearest), at)


def ends_nearest(lines: Lines, at: Floats, feeder: Ints) -> Ints:
    """The end at each position. Where the lines of several feeders end there, one of the feeder given."""
    ends: Ints = lines.end_index.query(at)[1]
    for point in np.flatnonzero((feeder > 0) & (lines.feeder[ends // 2] != feeder)).tolist():
        beside = lines.ends_at[lines.place[ends[point]]]
        ends[point] = next((end for end in beside if lines.feeder[end // 2] == feeder[point]), ends[point])
    return ends


def tees(lines: Lines, open_at: Floats) -> tuple[Ints, Floats]:
    """Where a line should be split because another, not yet joined to it, ends on its middle."""
    size, place = len(lines.id), lines.place
    is_open = np.isin(place, place[lines.end_index.query(open_at)[1]])
    joined = np.flatnonzero(~is_open)
    links = coo_array((np.ones(len(joined)), (joined // 2, size + place[joined])), shape=(3 * size, 3 * size))
    piece = connected_components(links, directed=False)[1]
    ends = np.unique(place, return_index=True)[1]
    at, line = lines.index.query(shapely.points(lines.ends[ends]), "dwithin", max(lines.snap_m, EXACT_M))
    end = ends[at]
    is_elsewhere = (place[2 * line] != place[end]) & (place[2 * line + 1] != place[end])
    is_apart = (
        is_open[end] | (piece[line] != piece[end // 2]) | (lines.feeder[line] != lines.feeder[end // 2])
    )
    is_apart &= (np.bincount(place)[place[end]] == 1) | (piece[line] != piece[end // 2])
    end, line = end[is_elsewhere & is_apart], line[is_elsewhere & is_apart]
    return line, shapely.line_locate_point(lines.shape[line], shapely.points(lines.ends[end]))


def without_duplicates(lines: Lines, phases: list[frozenset[int]], report: Report) -> Lines:
    """Of a feeder's lines on one route, the first stays. It takes the others' `phases`, which are by row."""
    keys = np.column_stack([np.sort(lines.place.reshape(-1, 2), axis=1), lines.feeder])
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    kept, is_kept = first[group.ravel()], np.ones(len(keys), dtype=bool)
    for line in np.flatnonzero(kept != np.arange(len(keys))).tolist():
        twin = int(kept[line])
        if shapely.hausdorff_distance(lines.shape[line], lines.shape[twin]) <= max(lines.snap_m, EXACT_M):
            is_kept[line] = False
            phases[lines.row[twin]] |= phases[lines.row[line]]
            report(
                "duplicate",
                [lines.id[line], lines.id[twin]],
                tr("The first is dropped."),
                lines.ends[2 * line],
            )
    return lines if is_kept.all() else lines.taken(np.flatnonzero(is_kept))
