"""Where the nodes are, and the way that each line takes between them."""

from collections import defaultdict
from statistics import fmean

from optimizer.formats.networks.circuit import Circuit
from optimizer.formats.networks.cyme.assembly.branches import Builder
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row

Point = tuple[float, float]


def point_of(row: Row) -> Point | None:
    """A busbar is drawn as a bar, whose middle stands for it."""
    ends = [n for n in ("", "1", "2") if row.text(f"CoordX{n}") and row.text(f"CoordY{n}")]
    if not ends:
        return None
    return fmean(row.number(f"CoordX{n}") for n in ends), fmean(row.number(f"CoordY{n}") for n in ends)


def add_routes(export: Export, circuit: Circuit, builder: Builder) -> None:
    buses = {bus for branch in circuit.branches for bus in branch.buses}
    nodes = buses | set(builder.stands_at.values())
    rows = (row for row in export.rows("NODE") if row.text("NodeID") in nodes)
    points = {row.text("NodeID"): point for row in rows if (point := point_of(row))}
    if len(set(points.values())) < 2:
        return
    circuit.positions = points | {
        bus: points[node] for bus, node in builder.stands_at.items() if node in points
    }
    bends: dict[str, list[Row]] = defaultdict(list)
    for row in export.rows("INTERMEDIATENODES"):
        bends[row.text("SectionID")].append(row)
    for section, line in builder.line_of.items():
        if section.id in bends and all(node in points for node in section.nodes):
            between = map(point_of, sorted(bends[section.id], key=lambda row: row.number("SeqNumber")))
            route = (points[section.nodes[0]], *filter(None, between), points[section.nodes[1]])
            line.wkt = f"LINESTRING ({', '.join(f'{x:.12g} {y:.12g}' for x, y in route)})"
