"""What the readers of a utility's maps share: tracing from the sources, feeders' heads, phases and doubts."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import lru_cache, reduce

import numpy as np

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.electrical.parts import THREE_PHASES, UNKNOWN, Grid, Series, line_rating
from optimizer.formats.networks.walking import exits_along, walk_from
from optimizer.formats.tables.projections import Plane
from optimizer.language import figure, mark, tr
from optimizer.network.errors import as_warning, listing
from optimizer.network.limits import read_rating

# For each kind of doubt: what is said of them all.
DOUBTS = {
    "loop": mark("loops that no open switch explains are opened by a guess"),
    "island": mark("islands that no source reaches are dropped"),
    "far": mark("points far from any line are dropped"),
    "source": mark("Sources that are not on a line's end"),
    "feeder": mark("Lines joined to another feeder's"),
    "duplicate": mark("Duplicate lines"),
    "gap": mark("Gaps closed"),
    "tee": mark("Lines that end on another's middle"),
    "off the line": mark("Points moved to the nearest line"),
    "switch": mark("Switches whose line is a guess, or that are dropped"),
    "open switch": mark("Open switches that are no tie"),
    "tie": mark("Open switches that only their position makes a tie"),
    "no length": mark("Lines of no length"),
}
WARNED_OF = ("loop", "island", "far")


class Traced:
    """The tree of the closed branches, from the sources down."""

    def __init__(self, branches: Iterable[Branch], sources: Iterable[str]) -> None:
        self.above: dict[str, Branch | None] = dict.fromkeys(sources)
        self.below: dict[str, list[Branch]] = defaultdict(list)
        self.km_below: dict[str, float] = defaultdict(float)
        closed = exits_along(branch for branch in branches if not branch.open_ends)
        for near, branch, far in walk_from(list(self.above), closed):
            self.above[far] = branch
            self.below[near].append(branch)
        for bus in reversed(self.above):
            self.km_below[bus] = sum(map(self.km_from, self.below.get(bus, ())))

    def far_bus(self, branch: Branch) -> str:
        return branch.buses[self.above.get(branch.buses[1]) is branch]

    def km_from(self, branch: Branch) -> float:
        return branch.length_km + self.km_below[self.far_bus(branch)]


def add_source(circuit: Circuit, grid: Grid) -> None:
    circuit.sources[grid.bus], circuit.peak_kv[grid.bus] = grid.kv, grid.kv * grid.voltage_pu
    circuit.grids.append(grid)
    circuit.busbars.append(grid.bus)


def head_branch(circuit: Circuit, name: str, bus: str) -> Branch:
    """A feeder's first section, from a source of its own. It keeps a feeder whole that forks at once."""
    head = Branch(name, (f"{name} (source)", bus), set(THREE_PHASES), is_line=False)
    if bus in circuit.positions:
        circuit.positions[head.buses[0]] = circuit.positions[bus]
    circuit.branches.append(head)
    return head


@lru_cache(maxsize=256)
def phases_named(text: str) -> frozenset[int] | None:
    """From letters such as AN or RST, a count, or a word such as monofásico. None if it is none of them."""
    letters = set(re.sub(r"[\s,+/NX-]", "", text.upper()))
    for alphabet in ("ABC", "RST"):
        if letters and letters <= set(alphabet):
            return frozenset(alphabet.index(letter) + 1 for letter in letters)
    starts = {1: "1( ?f| ?ph|$)|mono|single", 2: "2( ?f| ?ph|$)|bif|two", 3: "3( ?f| ?ph|$)|trif|three|$"}
    count = next((count for count, start in starts.items() if re.match(start, text, re.IGNORECASE)), 0)
    return frozenset(range(1, count + 1)) or None


def line_series(phases: set[tuple[int, int]], z1: complex, z0: complex, ampacity_a: float) -> tuple[Series]:
    """Ohms of the whole line, or NaN."""
    return (
        Series(
            z1 if z1 == z1 else UNKNOWN,
            z0 if z0 == z0 else None,
            frozenset(phases),
            ampacity_a=line_rating(ampacity_a),
        ),
    )


def link_named(text: str) -> str:
    """A fuse's link, or "" for a solid blade. An H link, for small transformers, counts as a K."""
    text = re.sub(r"^0(?=[458] ?H$)", "0.", text.strip().upper())  # 05H is half an ampere
    text = re.sub(r"(?<=\d) ?H$", "K", text)
    return text if read_rating(text) else ""


def finish_map(circuit: Circuit, plane: Plane) -> None:
    """Take the doubts from the plane to the file's own coordinates, and count them in the notes."""
    at = plane.back(np.array([doubt[-2:] for doubt in circuit.doubts]).reshape(-1, 2)).tolist()
    circuit.doubts = [doubt._replace(x=x, y=y) for doubt, (x, y) in zip(circuit.doubts, at, strict=True)]
    circuit.crs = plane.crs
    counts = Counter(doubt.kind for doubt in circuit.doubts)
    for kind in (kind for kind in DOUBTS if counts[kind]):
        names = [joined_by_and(doubt.features) for doubt in circuit.doubts if doubt.kind == kind]
        note = f"{tr(DOUBTS[kind])} ({figure(counts[kind], ',')}): {listing(names, 4)}."
        circuit.notes.append(as_warning(note) if kind in WARNED_OF else note)


def joined_by_and(features: str) -> str:
    return reduce(lambda one, other: tr("{one} and {other}", one=one, other=other), features.split(", "))
