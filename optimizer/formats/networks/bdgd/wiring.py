"""The medium-voltage network: segments, closed switches and regulators, joined by their PACs."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from scipy.cluster.hierarchy import DisjointSet

from optimizer.formats.networks.bdgd import codes
from optimizer.formats.networks.bdgd.tables import Tables, in_service
from optimizer.formats.networks.circuit import LOW_KV, Branch, Circuit, Doubt
from optimizer.formats.networks.electrical.parts import UNKNOWN, Bank, Grid, Series, Setting
from optimizer.formats.networks.tracing import (
    Traced,
    add_source,
    head_branch,
    line_series,
    link_named,
    phases_named,
)
from optimizer.formats.tables.layers import Shapes
from optimizer.formats.tables.projections import Plane
from optimizer.language import tr
from optimizer.network.errors import as_warning
from optimizer.network.tree import Floats

SEGMENTS = "COD_ID! CTMT! PAC_1! PAC_2! FAS_CON TIP_CND"
SWITCHES = "COD_ID! CTMT! PAC_1! PAC_2! FAS_CON TIP_UNID! P_N_OPE! CAP_ELO TLCD SIT_ATIV"
AT_A_HEAD = ("breaker", "recloser")
SAME_POINT_M = 0.1


def wires(text: str) -> set[tuple[int, int]]:
    return {(phase, phase) for phase in phases_named(text) or (1, 2, 3)}


def drawn(segments: pd.DataFrame, plane: Plane) -> tuple[Shapes, dict[str, Floats]]:
    """Each segment's route from PAC_1 to PAC_2, and where each PAC is, in metres.

    A segment may be drawn either way. A PAC is at the end that its other segments share.
    """
    routes = plane.flat(segments["shape"].to_numpy(object))
    points, row = shapely.get_coordinates(routes, return_index=True)
    rows, first, counts = np.unique(row, return_index=True, return_counts=True)
    ends = points[first], points[first + counts - 1]
    spots = [((end / SAME_POINT_M).round() @ (1, 1j)).tolist() for end in ends]
    pacs = [segments[name].to_numpy()[rows].tolist() for name in ("PAC_1", "PAC_2")]
    seen = Counter(pair for pac in pacs for spot in spots for pair in zip(pac, spot, strict=True))
    votes = np.array(
        [seen[a, p] + seen[b, q] - seen[a, q] - seen[b, p] for a, b, p, q in zip(*pacs, *spots, strict=True)]
    )
    is_turned = np.where(votes == 0, np.sign(votes).sum(), votes) < 0
    has_two = counts > 1
    lines = np.full(len(segments), None)
    keep = np.repeat(has_two, counts)
    lines[rows[has_two]] = shapely.linestrings(
        points[keep], indices=np.unique(row[keep], return_inverse=True)[1]
    )
    lines[rows[is_turned]] = shapely.reverse(lines[rows[is_turned]])
    at: dict[str, Floats] = {}
    for pac, end, other in zip(pacs, ends, ends[::-1], strict=True):
        at |= dict(zip(pac, np.where(is_turned[:, None], other, end), strict=True))
    return lines, at


class Wiring:
    """`at` has each PAC's position, in metres."""

    def __init__(self, tables: Tables, circuit: Circuit, segments: pd.DataFrame, plane: Plane) -> None:
        self.tables, self.circuit, self.plane = tables, circuit, plane
        self.feeder_of: dict[Branch, str] = {}
        self.kv = {
            row["COD_ID"]: codes.KV.get(row["TEN_NOM"], math.nan) for row in tables.feeders.to_dict("records")
        }
        routes, self.at = drawn(segments, plane)
        self.add_segments(segments, routes)
        self.switches = in_service(tables.read("UNSEMT", SWITCHES))
        self.kinds: dict[Branch, str] = {}
        self.add_switches(self.switches[self.switches["P_N_OPE"] != codes.OPEN])
        self.add_regulators()

    def add(self, branch: Branch, feeder: str) -> Branch:
        self.circuit.branches.append(branch)
        self.feeder_of[branch] = feeder
        return branch

    def locate(self, units: pd.DataFrame) -> None:
        """A PAC that no segment has is where its unit is."""
        points, row = shapely.get_coordinates(
            self.plane.flat(units["shape"].to_numpy(object)), return_index=True
        )
        for name in ("PAC_1", "PAC_2"):
            self.at = dict(zip(units[name].to_numpy()[row], points, strict=True)) | self.at

    def doubt(self, kind: str, name: str, action: str, *pacs: str) -> None:
        at = next((self.at[pac] for pac in pacs if pac in self.at), np.full(2, math.nan))
        self.circuit.doubts.append(Doubt(kind, name, action, *map(float, at)))

    def add_segments(self, segments: pd.DataFrame, routes: Shapes) -> None:
        conductors = self.tables.read("SEGCON", "COD_ID", "R1 X1 CNOM", of_picked=False)
        conductor = conductors.drop_duplicates("COD_ID").set_index("COD_ID").reindex(segments["TIP_CND"])
        km = np.where(segments["COMP"] >= 0, segments["COMP"], np.nan_to_num(shapely.length(routes))) / 1e3
        z1 = (conductor["R1"] + 1j * conductor["X1"]).to_numpy(complex) * km
        texts = (segments[name].tolist() for name in ("COD_ID", "CTMT", "PAC_1", "PAC_2", "FAS_CON"))
        figures = (km.tolist(), z1.tolist(), conductor["CNOM"].tolist(), self.plane.routes(routes))
        for name, feeder, one, other, letters, length_km, ohms, ampacity_a, wkt in zip(
            *texts, *figures, strict=True
        ):
            phases = wires(letters)
            series = line_series(phases, ohms, UNKNOWN, ampacity_a)
            self.add(Branch(name, (one, other), phases, length_km, series=series, wkt=wkt or ""), feeder)

    def add_switches(self, closed: pd.DataFrame) -> None:
        self.locate(self.switches)
        self.circuit.remote = set(self.switches["COD_ID"][self.switches["TLCD"] == "1"])
        for row in closed.to_dict("records"):
            kind, ends = codes.KINDS.get(row["TIP_UNID"], "switch"), (row["PAC_1"], row["PAC_2"])
            branch = self.add(
                Branch(row["COD_ID"], ends, wires(row["FAS_CON"]), is_line=False, is_switch=True), row["CTMT"]
            )
            self.kinds[branch] = "switch" if kind == "fuse" and row["CAP_ELO"] == codes.SOLID_BLADE else kind
            if kind == "fuse":
                link = codes.LINKS.get(row["CAP_ELO"].upper(), row["CAP_ELO"])
                self.circuit.settings[branch.id] = Setting(link=link_named(link))
        repeaters = closed["COD_ID"][closed["TIP_UNID"] == codes.REPEATER_FUSE]
        self.circuit.note(tr("Repeater fuses count as reclosers"), repeaters.tolist())

    def add_regulators(self) -> None:
        units = in_service(self.tables.read("UNREMT", "COD_ID CTMT PAC_1 PAC_2 FAS_CON SIT_ATIV"))
        self.locate(units)
        held_pu = (
            self.tables.read("EQRE", "UN_RE", "TEN_REG", of_picked=False).groupby("UN_RE")["TEN_REG"].mean()
        )
        for row in units.to_dict("records"):
            ends, kv = (row["PAC_1"], row["PAC_2"]), self.kv.get(row["CTMT"], math.nan)
            self.add(
                Branch(row["COD_ID"], ends, wires(row["FAS_CON"]), is_line=False, sets_voltage=True),
                row["CTMT"],
            )
            if held_pu.get(row["COD_ID"], 0) > 0:
                self.circuit.peak_kv |= dict.fromkeys(ends, kv * held_pu[row["COD_ID"]])

    def add_step_transformers(self, units: pd.DataFrame) -> pd.DataFrame:
        """Those whose secondary is at medium voltage too are branches. Returns the others."""
        on_a_line = {bus for branch in self.circuit.branches for bus in branch.buses}
        steps = (
            (units["TEN_LIN_SE"] >= LOW_KV)
            & units["PAC_2"].isin(on_a_line)
            & (units["PAC_1"] != units["PAC_2"])
        )
        for row in units[steps].to_dict("records"):
            phases, kv = wires(row["FAS_CON_P"]), (self.kv.get(row["CTMT"], math.nan), row["TEN_LIN_SE"])
            series = (Series(UNKNOWN, phases=frozenset(phases), kv=kv),)
            self.add(
                Branch(
                    row["COD_ID"], (row["PAC_1"], row["PAC_2"]), phases, is_line=False, kv=kv, series=series
                ),
                row["CTMT"],
            )
        return units[~steps]

    def add_sources(self, named_heads: Sequence[str]) -> dict[str, str]:
        """Returns each feeder's source. A feeder's first section takes its name."""
        circuit, sources = self.circuit, {}
        by_feeder: dict[str, list[Branch]] = {}
        for branch in circuit.branches:
            by_feeder.setdefault(self.feeder_of[branch], []).append(branch)
        names = Counter(self.tables.feeders["NOME"])
        starts = Counter(self.tables.feeders["PAC_INI"])
        for row in self.tables.feeders.to_dict("records"):
            code, branches = row["COD_ID"], by_feeder.get(row["COD_ID"], [])
            name = row["NOME"] if row["NOME"] and names[row["NOME"]] == 1 else code
            if (start := self.start_of(name, row["PAC_INI"], branches, named_heads)) is None:
                circuit.notes.append(
                    as_warning(
                        tr(
                            "feeder {name} is dropped, as its PAC_INI is on none of its branches. "
                            "Name its first segment or switch with --feeder-head.",
                            name=name,
                        )
                    )
                )
                continue
            first = [branch for branch in branches if start in branch.buses]
            if starts[start] > 1:  # a busbar, which the feeders must not join each other through
                shared, start = start, f"{name} (start)"
                self.at |= {start: self.at[shared]} if shared in self.at else {}
                for branch in first:
                    branch.buses = (
                        (start, branch.buses[1]) if branch.buses[0] == shared else (branch.buses[0], start)
                    )
            if len(first) == 1 and self.kinds.get(first[0]) in AT_A_HEAD:
                head = first[0]
                head.add_device(head.buses.index(start), self.kinds.pop(head), head.id)
                head.id = name
            else:
                head = head_branch(circuit, name, start)
                self.at |= {head.buses[0]: self.at[start]} if start in self.at else {}
                start = head.buses[0]
            voltage_pu = row["TEN_OPE"] if 0.8 <= row["TEN_OPE"] <= 1.2 else 1.0
            add_source(circuit, Grid(start, self.kv[code], voltage_pu))
            sources[code] = start
        return sources

    def start_of(
        self, name: str, stated: str, branches: list[Branch], named_heads: Sequence[str]
    ) -> str | None:
        """Many filings' PAC_INI is a busbar that no branch names. The loose end of its head then serves."""
        ends = Counter(bus for branch in branches for bus in branch.buses)
        if stated in ends:  # the feeder's own breaker may stand before it
            at_the_start = (b for b in branches if stated in b.buses and self.kinds.get(b) in AT_A_HEAD)
            return next((bus for branch in at_the_start for bus in branch.buses if ends[bus] == 1), stated)
        named = {head.casefold() for head in named_heads}
        heads = [branch for branch in branches if branch.id.casefold() in named]
        heads += [branch for kind in AT_A_HEAD for branch in branches if self.kinds.get(branch) == kind]
        for head, bus in ((b, pac) for b in heads for pac in b.buses if ends[pac] == 1):
            action = tr("Its PAC_INI is on no branch, so it starts at the loose end of {name}.", name=head.id)
            self.doubt("source", name, action, bus)
            return bus
        return None

    def feeders_by_pac(self) -> dict[str, str]:
        return {pac: feeder for branch, feeder in self.feeder_of.items() for pac in branch.buses}

    def make_radial(self) -> Traced:
        """A closed loop is opened at a switch if it has one, and as far from the source as can be."""
        circuit = self.circuit
        order = {bus: n for n, bus in enumerate(Traced(circuit.branches, circuit.sources).above)}
        joined, pairs = DisjointSet(order), set()
        for source in circuit.sources:
            joined.merge(source, circuit.busbars[0])
        live = (
            branch
            for branch in circuit.branches
            if branch.buses[0] in order and branch.buses[0] != branch.buses[1]
        )
        for branch in sorted(
            live, key=lambda b: (b.is_switch and not b.devices, max(map(order.__getitem__, b.buses)))
        ):
            is_parallel = frozenset(branch.buses) in pairs and not branch.is_switch
            if joined.merge(*branch.buses) or is_parallel:
                pairs.add(frozenset(branch.buses))
                continue
            near, far = sorted(branch.buses, key=order.__getitem__)
            self.doubt(
                "loop", branch.id, tr("It closes a loop or joins two sources, and is taken as open."), far
            )
            if branch.is_switch and frozenset(branch.buses) not in pairs:
                branch.open_ends = {0, 1}
            elif not branch.length_km:
                circuit.branches.remove(branch)
            else:
                tip = f"{branch.id} (end)"
                branch.buses = (near, tip) if branch.buses[0] == near else (tip, near)
                self.at |= {tip: self.at[far]} if far in self.at else {}
        traced = Traced(circuit.branches, circuit.sources)
        for branch, kind in self.kinds.items():
            branch.add_device(1 - branch.buses.index(traced.far_bus(branch)), kind, branch.id)
        self.report_islands(traced)
        return traced

    def report_islands(self, traced: Traced) -> None:
        dead = [branch for branch in self.circuit.branches if branch.buses[0] not in traced.above]
        islands = DisjointSet(bus for branch in dead for bus in branch.buses)
        for branch in dead:
            islands.merge(*branch.buses)
        for branch in {islands[branch.buses[0]]: branch for branch in dead if branch.length_km}.values():
            self.doubt(
                "island",
                branch.id,
                tr("No closed way leads here from a source, so this part is dropped."),
                *branch.buses,
            )

    def add_capacitors(self, traced: Traced) -> None:
        for row in in_service(self.tables.read("UNCRMT", "COD_ID CTMT PAC_1 PAC_2 POT_NOM SIT_ATIV")).to_dict(
            "records"
        ):
            bus = next((row[name] for name in ("PAC_1", "PAC_2") if row[name] in traced.above), None)
            if bus and row["POT_NOM"] in codes.KVAR:
                self.circuit.banks.append(Bank(row["COD_ID"], bus, codes.KVAR[row["POT_NOM"]]))
