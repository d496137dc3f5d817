"""Where the terminals are and the lines run: by GPS, or else as a diagram draws them."""

import math
from collections import defaultdict

from optimizer.formats.networks.circuit import Circuit
from optimizer.formats.networks.dgs.branches import Placed
from optimizer.formats.networks.dgs.cubicles import Cubicles
from optimizer.formats.networks.dgs.rows import Export, Row
from optimizer.formats.networks.walking import exits_along, walk_from
from optimizer.language import tr

Point = tuple[float, float]
STATIONS = ("ElmSubstat", "ElmTrfstat", "ElmSite")


def add_places(circuit: Circuit, cubicles: Cubicles, placed: list[Placed]) -> None:
    export = cubicles.export
    # Zero for both is what PowerFactory has until they are given.
    points = {
        row: (row.number("GPSlon", 0), row.number("GPSlat", 0)) for row in export.rows("ElmTerm", *STATIONS)
    }
    by_gps = of_buses(cubicles, {row: point for row, point in points.items() if any(point)})
    routes = {
        branch: [(lon, lat) for lat, lon in export.pairs(row, "GPScoords") if lat or lon]
        for row, branch, _ in placed
        if row.table.name == "ElmLne"
    }
    for branch, route in routes.items():
        if len(route) > 1:
            if is_backwards(route, *map(by_gps.get, branch.buses)):
                route.reverse()
            by_gps.setdefault(branch.buses[0], route[0])
            by_gps.setdefault(branch.buses[1], route[-1])
    drawn = max((of_buses(cubicles, symbols) for symbols in diagrams(export)), key=len, default={})
    for positions in (by_gps, drawn):
        spread(positions, circuit)
    if 2 * len(by_gps) < len(drawn):
        circuit.positions = drawn
        circuit.notes.append(tr("The coordinates are a diagram's, since too few terminals have GPS ones."))
        return
    circuit.positions = by_gps
    if any(abs(lon) > 180 or abs(lat) > 90 for lon, lat in by_gps.values()):
        circuit.notes.append(tr("The GPS coordinates are not degrees. --crs names their system."))
    elif by_gps:
        circuit.crs = "EPSG:4326"
    for branch, route in routes.items():
        start, end = map(by_gps.get, branch.buses)
        if route and start and end:
            whole = [start] * (start != route[0]) + route + [end] * (end != route[-1])
            branch.wkt = f"LINESTRING ({', '.join(f'{x!r} {y!r}' for x, y in whole)})" * (len(whole) > 1)


def is_backwards(route: list[Point], start: Point | None, end: Point | None) -> bool:
    def gaps(first: Point, last: Point) -> float:
        return sum(math.dist(bus, tip) for bus, tip in ((start, first), (end, last)) if bus)

    return gaps(route[-1], route[0]) < gaps(route[0], route[-1])


def diagrams(export: Export) -> list[dict[Row, Point]]:
    """Each has a scale and an origin of its own, so they cannot be mixed."""
    symbols: dict[str, dict[Row, Point]] = defaultdict(dict)
    for row in export.rows("IntGrf"):
        point = row.number("rCenterX"), row.number("rCenterY")
        if (shown := export.find(row, "pDataObj")) and math.isfinite(sum(point)):
            symbols[row.text("fold_id")][shown] = point
    # A station's own diagram shows too little to be chosen, and there may be thousands.
    return sorted(symbols.values(), key=len)[-3:]


def of_buses(cubicles: Cubicles, points: dict[Row, Point]) -> dict[str, Point]:
    """A terminal with no place of its own is where its station is."""
    found = {}
    for terminal, bus in cubicles.bus.items() if points else ():
        holders = [terminal] if terminal in points else cubicles.export.parents(terminal)
        if point := next((points[row] for row in holders if row in points), None):
            found[bus] = point
    return found


def spread(positions: dict[str, Point], circuit: Circuit) -> None:
    """Both ends of a switch or a transformer are in one place."""
    exits = exits_along(branch for branch in circuit.branches if not branch.length_km)
    for near, _, far in walk_from(list(positions), exits, newest_first=True):
        positions[far] = positions[near]
