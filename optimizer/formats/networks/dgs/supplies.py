"""The sources, and the voltages that they and the tap changers set."""

from optimizer.formats.networks.circuit import Circuit
from optimizer.formats.networks.dgs.branches import Placed
from optimizer.formats.networks.dgs.cubicles import Cubicles
from optimizer.formats.networks.dgs.impedances import SIDES, grid_of
from optimizer.formats.networks.dgs.rows import EXPORT_AGAIN, Export, Row
from optimizer.formats.networks.walking import exits_along, walk_from
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning

GRIDS = ("ElmXnet", "ElmVac")
GENERATORS = ("ElmSym", "ElmGenstat", "ElmPvsys", "ElmAsm")
UNTOUCHED_MVA = 10_000  # what a new external grid has


def add_sources(circuit: Circuit, cubicles: Cubicles, placed: list[Placed]) -> dict[str, int]:
    """Returns each live bus's distance from its source, in branches."""
    export = cubicles.export
    closed = {element.branch: element for element in placed if not element.branch.open_ends}
    exits = exits_along(closed)
    firm = [row for row in export.rows(*GRIDS) if holds_voltage(row)]
    spare = [row for row in export.rows(*GRIDS) if row not in firm]
    spare += [row for row in export.rows(*GENERATORS) if row.flag("ip_ctrl")]
    steps: dict[str, int] = {}
    untouched, left_out = [], []
    for group in (firm, *([row] for row in spare)):
        starts = []
        for row, end in ((row, end) for row in group if (end := cubicles.live_end(row))):
            if end.bus in steps and group is not firm:
                left_out += [row.name] * (row.table.name in GRIDS)
                continue
            grid = grid_of(row, end.bus, end.kv)
            circuit.grids.append(grid)
            circuit.sources[end.bus], circuit.peak_kv[end.bus] = end.kv, end.kv * grid.voltage_pu
            untouched += [row.name] * (row.number("snss") == UNTOUCHED_MVA)
            steps[end.bus] = 0
            starts.append(end.bus)
        for near, branch, far in walk_from(starts, exits, avoiding=steps):
            steps[far] = steps[near] + 1
            far_end = branch.buses.index(far)
            circuit.peak_kv[far] = kv_beyond(export, closed[branch], far_end, circuit.peak_kv[near])
    if not circuit.sources:
        remedy = tr("Put one in service, in a closed cubicle.") if export.rows(*GRIDS) else tr(EXPORT_AGAIN)
        raise InputError(
            tr(
                "{file}: no external grid (ElmXnet) supplies the network. {remedy}",
                file=export.name,
                remedy=remedy,
            )
        )
    circuit.note(tr("Grids of fixed power are no sources where another grid reaches them"), left_out)
    circuit.note(
        as_warning(tr("grids have PowerFactory's default of {mva:,} MVA of fault power", mva=UNTOUCHED_MVA)),
        untouched,
    )
    take_load_flow(circuit, cubicles)
    return steps


def holds_voltage(grid: Row) -> bool:
    return grid.text("bustp").upper() != "PQ" if grid.table.name == "ElmXnet" else not grid.flag("itype")


def take_load_flow(circuit: Circuit, cubicles: Cubicles) -> None:
    solved = {bus: row.number("m:u", 0) * row.number("uknom") for row, bus in cubicles.bus.items()}
    if any(solved.values()):
        circuit.peak_kv |= {bus: kv for bus, kv in solved.items() if kv > 0}
    else:
        circuit.notes.append(
            tr(
                "The export has no load flow (m:u), so busbars and regulators have the voltage that their "
                "set points and taps give with no load."
            )
        )


def kv_beyond(export: Export, element: Placed, far: int, near_kv: float) -> float:
    """With no load. A branch that controls the voltage there is marked as doing so."""
    row, branch, ends = element
    if not branch.kv:
        return near_kv
    sides = SIDES.get(row.table.name, "")
    # A regulator has no windings to choose from. The second branch of three windings ends at the third.
    windings = (0, 2 if len(sides) > 2 and branch.id.endswith(" lv") else 1)
    controlled = row.number(f"t{len(sides)}ldc", windings[far])
    if row.flag("ntrcn") and controlled == windings[far]:
        branch.sets_voltage = True
        return branch.kv[far] * row.number("usetp", 1)
    rated = next((part.kv for part in branch.series if part.kv), branch.kv)
    kind = export.type_of(row) if sides else None
    kv = [rated[end] * (tap_pu(row, kind, windings[end]) if kind else 1) for end in range(len(ends))]
    return near_kv * kv[far] / kv[1 - far] if min(kv) > 0 else branch.kv[far]


def tap_pu(row: Row, kind: Row, winding: int) -> float:
    if row.table.name == "ElmTr3":
        tap, neutral, step = (f"{name}_{'hml'[winding]}" for name in ("n3tap", "n3tp0", "du3tp"))
    elif kind.number("tap_side", 0) == winding:
        tap, neutral, step = "nntap", "nntap0", "dutap"
    else:
        return 1.0
    at_rest = kind.number(neutral, 0)
    return 1 + (row.number(tap, at_rest) - at_rest) * kind.number(step, 0) / 100
