"""From a GIS's tables to a circuit."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.circuit import Branch, Circuit, Demand, Doubt
from optimizer.formats.networks.electrical.parts import Bank, Grid
from optimizer.formats.networks.gis.devices import Closed, place_devices
from optimizer.formats.networks.gis.junctions import SOURCE, Junctions, Link, Linker, Trust, find_junctions
from optimizer.formats.networks.gis.places import (
    EXACT_M,
    Lines,
    ends_nearest,
    nearest_on,
    tees,
    without_duplicates,
)
from optimizer.formats.networks.tracing import Traced, add_source, head_branch, line_series, phases_named
from optimizer.formats.tables.projections import Plane
from optimizer.language import mark, tr
from optimizer.network.errors import as_warning
from optimizer.network.tree import Ints

# How far from a line a point may be drawn.
REACH_M = {"transformers": 100.0, "capacitors": 100.0, "switches": 20.0, "sources": 500.0, "ties": 5.0}
YARD_M = 50.0  # a loose end so near a source is a feeder's start
ACROSS_A_SWITCH = 5  # times the tolerance: the widest gap that an open switch is drawn in
X_OVER_R = 10.0
JOINED = mark("It is {metres:,.1f} m from line {line}, and is joined to it.")
DROPPED = mark("It is {metres:,.1f} m from line {line}, and is dropped.")


class Assembly:
    """`points` has a table for each role but the lines. Each gets the column `end`: where it stands."""

    def __init__(
        self, circuit: Circuit, table: pd.DataFrame, points: dict[str, pd.DataFrame], snap_m: float
    ) -> None:
        self.circuit, self.table, self.points = circuit, table, points
        self.code = {name: n for n, name in enumerate(dict.fromkeys(["", *table["feeder"]]))}
        self.phases = self.read_phases()
        self.lines = self.cut_at_points(
            without_duplicates(self.single_lines(snap_m), self.phases, self.report)
        )

    def report(self, kind: str, features: Sequence[str], action: str, at: Any) -> None:
        x, y = at if isinstance(at, np.ndarray) else shapely.get_coordinates(shapely.centroid(at))[0]
        self.circuit.doubts.append(Doubt(kind, ", ".join(features), action, float(x), float(y)))

    def feeders(self, table: pd.DataFrame) -> Ints:
        return np.array([self.code.get(name, 0) for name in table["feeder"]], dtype=np.intp)

    def read_phases(self) -> list[frozenset[int]]:
        unknown = sorted(text for text in set(self.table["phases"]) if not phases_named(text))
        self.circuit.note(as_warning(tr("these phases are not understood, and are taken as three")), unknown)
        return [phases_named(text) or frozenset((1, 2, 3)) for text in self.table["phases"]]

    def single_lines(self, snap_m: float) -> Lines:
        """A line in several parts shares its stated length among them."""
        shapes, ids = self.table["shape"].to_numpy(object), self.table["id"].tolist()
        parts, row = shapely.get_parts(shapes, return_index=True)
        metres, whole_m = shapely.length(parts), shapely.length(shapes)
        for at in np.flatnonzero(whole_m <= 2 * EXACT_M).tolist():
            self.report("no length", [ids[at]], tr("It is dropped."), shapes[at])
        parts, row, metres = (values[metres > 2 * EXACT_M] for values in (parts, row, metres))
        stated_km = self.table["length"].to_numpy(float)[row] * metres / whole_m[row]
        number, counts = np.arange(len(row)) - np.searchsorted(row, row), np.bincount(row)
        names = [
            ids[at] + f".{n + 1}" * bool(counts[at] > 1)
            for at, n in zip(row.tolist(), number.tolist(), strict=True)
        ]
        km = np.where(np.isnan(stated_km), metres / 1e3, stated_km)
        return Lines(
            names, parts, km, self.feeders(self.table)[row], row, np.zeros(len(row), dtype=bool), snap_m
        )

    def cut_at_points(self, lines: Lines) -> Lines:
        """So that every point, and every line's end, is at the end of whatever it stands on."""
        cuts, positions = [], {}
        for role, table in self.points.items():
            shapes = table["shape"].to_numpy(object)
            on = nearest_on(lines, shapes, self.feeders(table))
            is_near, is_off = on.distance_m <= max(REACH_M[role], lines.snap_m), on.distance_m > lines.snap_m
            for at in np.flatnonzero(is_off).tolist():
                kind = "far" if not is_near[at] else "source" if role == "sources" else "off the line"
                action = tr(
                    JOINED if is_near[at] else DROPPED, metres=on.distance_m[at], line=lines.id[on.line[at]]
                )
                self.report(kind, [table["id"].iloc[at]], action, shapes[at])
            splits = is_near & ~(is_off & (role == "sources")) & (shapely.get_dimensions(shapes) == 0)
            cuts.append((on.line[splits], on.along_m[splits]))
            self.points[role], positions[role] = table[is_near], on.at[is_near]
        lines = lines.split(*map(np.concatenate, zip(*cuts, strict=True)))
        lines = lines.split(
            *tees(lines, positions["switches"][self.points["switches"]["is_open"].to_numpy(bool)])
        )
        for role, table in self.points.items():
            self.points[role] = table.assign(end=ends_nearest(lines, positions[role], self.feeders(table)))
        return lines

    def connect(self, apart: list[list[Any]]) -> Junctions:
        lines, switches = self.lines, self.points["switches"]
        rows = {name: row for row, name in enumerate(self.table["id"])}
        pairs = {frozenset(rows.get(str(name), -1) for name in pair) for pair in apart}
        self.circuit.note(
            as_warning(tr("the mapping keeps apart lines that do not exist")),
            [str(n) for p in apart for n in p if str(n) not in rows],
        )
        open_places = set(lines.place[switches["end"][switches["is_open"]].to_numpy(int)].tolist())
        links = list(Linker(lines, self.table["conductor"].tolist(), pairs).links(open_places))
        sources = self.points["sources"]
        for shape, first, feeder in zip(sources["shape"], sources["end"], self.feeders(sources), strict=True):
            links.append(Link(Trust.SOURCE, first, SOURCE))
            for line in lines.index.query(shape, "dwithin", YARD_M).tolist():
                for end in (2 * line, 2 * line + 1) if feeder in (0, lines.feeder[line]) else ():
                    if link := self.in_the_yard(end, shape, first, open_places):
                        links.append(link)
        return find_junctions(lines, links, self.report)

    def in_the_yard(self, end: int, source: Any, first: int, open_places: set[int]) -> Link | None:
        lines, place = self.lines, self.lines.place[end]
        metres, other_m = shapely.distance(source, shapely.points(lines.ends[[end, end ^ 1]]))
        is_loose = (
            sum(lines.feeder[other // 2] == lines.feeder[end // 2] for other in lines.ends_at[place]) == 1
        )
        if place == lines.place[first] and lines.feeder[end // 2] != lines.feeder[first // 2]:
            return Link(Trust.CROSSING, end, SOURCE)  # one busbar, with several feeders
        starts_here = is_loose and place not in open_places and metres <= min(YARD_M, other_m)
        return Link(Trust.IN_THE_YARD, end, SOURCE) if starts_here else None

    def build(self, junctions: Junctions, plane: Plane) -> None:
        circuit, lines = self.circuit, self.lines
        bus = [f"n{number + 1}" for number in junctions.bus.tolist()]
        circuit.positions = dict(zip(bus, map(tuple, plane.back(lines.ends).tolist()), strict=True))
        bus, starts = self.with_one_start_for_each_feeder(junctions, bus)
        branches = self.branches(bus, plane)
        circuit.branches = list(branches)
        self.add_sources(starts, bus)
        traced = Traced(circuit.branches, circuit.sources)
        closed = []
        for row in self.points["switches"].to_dict("records"):
            if row["is_open"]:
                self.add_tie(row["id"], row["end"], bus, junctions)
            else:
                closed.append(Closed(row["id"], row["kind"], bus[row["end"]], row["shape"]))
        self.add_open_lines(bus, junctions)
        place_devices(closed, traced, dict(zip(branches, lines.shape, strict=True)), self.report)
        for row in self.points["transformers"].fillna({"customers": 0, "kva": 0}).to_dict("records"):
            peak_kw = None if math.isnan(row["peak_kw"]) else row["peak_kw"]
            kw = (peak_kw or 0.0) if math.isnan(row["load_kw"]) else row["load_kw"]
            figures = (row["customers"], kw, row["kva"], None, peak_kw, row["sector"], row["transformers"])
            circuit.demands.append(Demand(row["id"], bus[row["end"]], *figures))
        self.compare_feeders(traced, bus)
        banks = self.points["capacitors"].dropna(subset="kvar").to_dict("records")
        circuit.banks = [Bank(row["id"], bus[row["end"]], row["kvar"]) for row in banks]
        self.report_islands(junctions)

    def branches(self, bus: list[str], plane: Plane) -> list[Branch]:
        lines, table = self.lines, self.table.iloc[self.lines.row]
        z1, z0 = (
            (table[f"r{n}_ohm_per_km"] + 1j * table[f"x{n}_ohm_per_km"]).to_numpy(complex) * lines.km
            for n in "10"
        )
        rates = table["failure_rate_per_km"].to_numpy(float) * lines.km
        self.circuit.has_rates = bool((rates > 0).any())
        if self.circuit.has_rates:
            self.circuit.note(
                as_warning(tr("lines with no failure rate never fail")), table["id"][np.isnan(rates)].tolist()
            )
        columns = (
            lines.km,
            lines.row,
            z1,
            z0,
            table["ampacity_a"],
            np.nan_to_num(rates),
            table["repair_h"].fillna(0),
        )
        has_ohms = not np.isnan(z1).all() or table["ampacity_a"].notna().any()
        made = []
        for line, (wkt, *cells) in enumerate(
            zip(plane.routes(lines.shape), *(column.tolist() for column in columns), strict=True)
        ):
            km, row, line_z1, line_z0, ampacity_a, rate, repair_h = cells
            phases = {(phase, phase) for phase in self.phases[row]}
            series = line_series(phases, line_z1, line_z0, ampacity_a) if has_ohms else ()
            ends = (bus[2 * line], bus[2 * line + 1])
            made.append(
                Branch(lines.id[line], ends, phases, km, rate, repair_h=repair_h, series=series, wkt=wkt)
            )
        return made

    def source_at(self, end: int) -> int:
        shapes = self.points["sources"]["shape"].to_numpy(object)
        return int(shapely.distance(shapes, shapely.points(self.lines.ends[end])).argmin())

    def with_one_start_for_each_feeder(
        self, junctions: Junctions, bus: list[str]
    ) -> tuple[list[str], list[int]]:
        """Lines of one name that start apart at one source are one feeder, unless each has its breaker."""
        switches = self.points["switches"]
        guarded = {bus[end] for end in switches["end"][switches["kind"] == "breaker"]}
        first: dict[tuple[int, int], int] = {}
        starts, moved = [], {}
        for end in sorted(junctions.sources):
            feeder = int(self.lines.feeder[end // 2])
            other = first.setdefault((self.source_at(end), feeder), end)
            if other == end or not feeder or {bus[end], bus[other]} <= guarded:
                starts.append(end)
            else:
                moved[bus[end]] = bus[other]
        return [moved.get(name, name) for name in bus], starts

    def compare_feeders(self, traced: Traced, bus: list[str]) -> None:
        """The feeder that a transformer names is independent of the drawing, so it is a check on that."""
        feeder_at: dict[str, str] = {}
        for far, branch in traced.above.items():  # from the sources down
            if branch:
                feeder_at[far] = feeder_at.get(branch.buses[branch.buses[0] == far], branch.id)
        loads = self.points["transformers"]
        strays = [
            name
            for name, feeder, end in zip(loads["id"], loads["feeder"], loads["end"], strict=True)
            if self.code.get(feeder) and feeder_at.get(bus[end], feeder).rstrip("+") != feeder
        ]
        text = tr("these transformers name another feeder than the one that they are drawn on")
        self.circuit.note(as_warning(text), strays)

    def add_open_lines(self, bus: list[str], junctions: Junctions) -> None:
        for _, run in self.points["ties"].groupby("run"):
            name, ends = run["id"].iloc[0], run["end"].tolist()
            buses = list(dict.fromkeys(bus[end] for end in ends if junctions.is_live[end // 2]))
            if len(buses) == 2:
                phases = {(n, n) for n in phases_named(run["phases"].iloc[0]) or (1, 2, 3)}
                self.circuit.branches.append(
                    Branch(name, (buses[0], buses[1]), phases, is_line=False, open_ends={0, 1})
                )
            else:
                self.report(
                    "open switch", [name], tr("It has no live line on one side."), self.lines.ends[ends[0]]
                )

    def add_sources(self, starts: list[int], bus: list[str]) -> None:
        """The lines that leave a source are one feeder if they have one feeder's name, or one breaker."""
        circuit, lines, sources = self.circuit, self.lines, self.points["sources"]
        switches = self.points["switches"]
        breakers = switches[switches["kind"].isin(["breaker", "recloser"]) & ~switches["is_open"]]
        named: set[str] = set()
        for end in starts:
            source = sources.iloc[self.source_at(end)]
            line, first = self.table.iloc[lines.row[end // 2]], bus[end]
            at_head = breakers[[bus[at] == first for at in breakers["end"]]] if len(breakers) else breakers
            if line["feeder"] or len(at_head) == 1:
                name = line["feeder"] or at_head["id"].iloc[0]
                if name in named:
                    text = tr(
                        "feeder {name} starts at more than one source or breaker, so it is taken as several.",
                        name=name,
                    )
                    circuit.notes.append(as_warning(text))
                while name in named:
                    name += "+"
                named.add(name)
                head = head_branch(circuit, name, first)
                first = head.buses[0]
                if len(at_head):
                    head.add_device(0, at_head["kind"].iloc[0], at_head["id"].iloc[0])
                    self.points["switches"] = self.points["switches"].drop(at_head.index[0])
            add_source(circuit, grid_of(first, source, line["kv"]))

    def add_tie(self, name: str, end: int, bus: list[str], junctions: Junctions) -> None:
        lines = self.lines
        ends = [other for other in lines.ends_at[lines.place[end]] if junctions.is_live[other // 2]]
        if len(lines.ends_at[lines.place[end]]) == 1:
            near = lines.end_index.query_ball_point(lines.ends[end], ACROSS_A_SWITCH * lines.snap_m)
            loose = (
                other
                for other in near
                if len(lines.ends_at[lines.place[other]]) == 1 and other // 2 != end // 2
            )
            ends += [other for other in loose if junctions.is_live[other // 2]]
        buses = list(dict.fromkeys(bus[other] for other in ends))
        if len(buses) > 1:
            count = min(
                max(len(self.phases[lines.row[other // 2]]) for other in ends if bus[other] == side)
                for side in buses[:2]
            )
            phases = {(n, n) for n in range(1, count + 1)}
            self.circuit.branches.append(
                Branch(name, (buses[0], buses[1]), phases, is_line=False, open_ends={0, 1})
            )
        else:
            is_ignored = len(ends) > 2
            action = (
                tr("It parts nothing that has another supply, and is left out.")
                if is_ignored
                else tr("It has no live line on one side.")
            )
            self.report("open switch", [name], action, lines.ends[end])

    def report_islands(self, junctions: Junctions) -> None:
        lines, dead = self.lines, np.flatnonzero(~junctions.is_live)
        if not len(dead) or not junctions.is_live.any():
            return
        live = shapely.STRtree(lines.shape[junctions.is_live])
        gap_m = live.query_nearest(lines.shape[dead], all_matches=False, return_distance=True)[1]
        islands = pd.DataFrame(
            {"line": dead, "piece": junctions.piece[dead], "gap_m": gap_m, "km": lines.km[dead]}
        )
        for _, island in islands.sort_values("gap_m", kind="stable").groupby("piece"):
            line = int(island["line"].iloc[0])
            action = tr(
                "No source reaches these {count:,} lines, of {km:.3f} km, so they are dropped. "
                "This one is {metres:,.1f} m from a live line.",
                count=len(island),
                km=island["km"].sum(),
                metres=island["gap_m"].iloc[0],
            )
            self.report("island", [lines.id[line]], action, lines.shape[line])


def grid_of(bus: str, source: Any, line_kv: float) -> Grid:
    kv = next((stated for stated in (source["kv"], line_kv) if stated > 0), math.nan)
    kv /= 1e3 if kv > 1e3 else 1  # volts
    if not source["fault_ka"] > 0:
        return Grid(bus, kv)
    ohms_at_1_ka = kv / math.sqrt(3) * complex(1, X_OVER_R) / math.hypot(1, X_OVER_R)
    z1, ground_ka = ohms_at_1_ka / source["fault_ka"], source["ground_fault_ka"]
    return Grid(bus, kv, z1=z1, z0=3 * ohms_at_1_ka / ground_ka - 2 * z1 if ground_ka > 0 else None)
