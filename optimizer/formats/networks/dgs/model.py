"""A DGS export as a circuit."""

from collections import Counter
from functools import reduce
from pathlib import Path

from optimizer.formats.networks.circuit import LOW_KV, NO_GENERATORS, Assumptions, Circuit, Totals
from optimizer.formats.networks.dgs.branches import BRANCHES, Placed, lines_stretches, place_branches
from optimizer.formats.networks.dgs.cubicles import Cubicles
from optimizer.formats.networks.dgs.failures import add_failures
from optimizer.formats.networks.dgs.files import read_export
from optimizer.formats.networks.dgs.impedances import in_parallel, shunt_kvar
from optimizer.formats.networks.dgs.loads import LOADS, add_loads
from optimizer.formats.networks.dgs.places import add_places
from optimizer.formats.networks.dgs.rows import EXPORT_AGAIN, Export
from optimizer.formats.networks.dgs.supplies import GENERATORS, GRIDS, add_sources
from optimizer.formats.networks.dgs.switches import Switchgear
from optimizer.formats.networks.electrical.parts import Bank
from optimizer.formats.networks.substations.wiring import BUSWORK_KM
from optimizer.language import figure, mark, tr
from optimizer.network.errors import InputError, as_warning

NEEDED = {
    mark("no terminals (ElmTerm)"): ("ElmTerm",),
    mark("no lines (ElmLne)"): ("ElmLne",),
    mark("no loads (ElmLod)"): LOADS,
    mark("no cubicles (StaCubic)"): ("StaCubic",),
}


def read_dgs(path: Path, assumed: Assumptions) -> Circuit:
    export = read_export(path)
    check_tables(export)
    grids = export.rows("ElmNet")
    circuit = Circuit(grids[0].name if len(grids) == 1 else path.stem, notes=export.notes)
    cubicles = Cubicles(export)
    for terminal, bus in cubicles.bus.items():
        if not terminal.number("uknom") > 0:
            raise terminal.error(
                tr("the terminal {name} has no voltage. Export uknom, or fill it in.", name=terminal.name)
            )
        circuit.bus_kv[bus] = terminal.number("uknom")

    stretches = lines_stretches(circuit, export)
    placed = place_branches(circuit, cubicles, stretches)
    steps = add_sources(circuit, cubicles, placed)
    Switchgear(circuit, cubicles, placed).add_devices(steps)
    add_failures(circuit, export, placed, stretches, assumed)
    add_loads(circuit, cubicles, steps)
    add_banks(circuit, cubicles)
    add_places(circuit, cubicles, placed)
    keep_low_voltage_feeders(circuit, placed, steps)
    note_the_rest(circuit, cubicles)

    lengths = [sum(part.km for part in parts) * in_parallel(row) for row, parts in stretches.items()]
    circuit.totals = Totals(
        sum(demand.customers for demand in circuit.demands),
        sum(demand.kw for demand in circuit.demands),
        sum(lengths),
        feeders=sum(row.is_in_service for row in export.rows("ElmFeeder")) or None,
        lines=sum(km > 0 for km in lengths),
    )
    return circuit


def check_tables(export: Export) -> None:
    lacking = [tr(lack) for lack, names in NEEDED.items() if not export.rows(*names)]
    if lacking:
        last = max((rows[-1] for rows in export.tables.values()), key=lambda row: row.line, default=None)
        where = last.table.origin.at(last.line) if last and not last.table.origin.is_sheet else export.name
        every = reduce(lambda first, second: tr("{first} and {second}", first=first, second=second), lacking)
        raise InputError(
            tr(
                "{where}: the file ends with {lacking}. It is cut short, or lacks a table. {remedy}",
                where=where,
                lacking=every,
                remedy=tr(EXPORT_AGAIN),
            )
        )


def add_banks(circuit: Circuit, cubicles: Cubicles) -> None:
    for row in cubicles.export.rows("ElmShnt"):
        if end := cubicles.live_end(row):
            kv = row.number("ushnm", 0) or end.kv
            circuit.banks.append(Bank(row.name, end.bus, shunt_kvar(row, kv), kv))


def keep_low_voltage_feeders(circuit: Circuit, placed: list[Placed], steps: dict[str, int]) -> None:
    """PowerFactory also holds street networks, with no primary line at all."""
    kv = [
        end.kv
        for _, branch, ends in placed
        for end in ends
        if end and end.bus in steps and branch.length_km > BUSWORK_KM
    ]
    if kv and max(kv) < LOW_KV:
        circuit.low_kv = 0.0
        for branch in circuit.branches:
            branch.low_kv = 0.0
        circuit.notes.append(
            as_warning(
                tr(
                    "there is no primary line, so the {kv:g} kV network is taken as the feeders. The "
                    "bundled catalog's devices and prices are for primary feeders: put yours in catalog.csv.",
                    kv=max(kv),
                )
            )
        )


def note_the_rest(circuit: Circuit, cubicles: Cubicles) -> None:
    export, read = cubicles.export, {*BRANCHES, *LOADS, *GRIDS, "ElmShnt"}
    others = [row for row in cubicles.ends if row.table.name not in read and row.is_in_service]
    counts = Counter(row.table.name for row in others)
    circuit.note(tr("Classes left out"), [f"{figure(count, ',')} {name}" for name, count in counts.items()])
    if counts.keys() & GENERATORS:
        circuit.notes.append(tr(NO_GENERATORS))
    circuit.note(
        as_warning(tr("these join terminals, but their class is not read, so they count as absent")),
        [f"{row.table.name} {row.name}" for row in others if len(cubicles.ends[row]) > 1],
    )
    circuit.note(tr("Dropped rows, whose OP is D or I"), [row.name for row in export.skipped.values()])
