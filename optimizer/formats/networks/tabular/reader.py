"""Typed tables as a circuit."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import networkx as nx

from optimizer.formats.networks.circuit import Assumptions, Branch, Circuit, Totals
from optimizer.formats.networks.electrical.parts import Bank, Grid
from optimizer.formats.networks.tabular import switches
from optimizer.formats.networks.tabular.files import is_study, sheets_at
from optimizer.formats.networks.tabular.lines import Lines, branch_of
from optimizer.formats.networks.tabular.loads import add_loads
from optimizer.formats.networks.tabular.roles import Listed, Roles, roles_of
from optimizer.formats.networks.tabular.sheets import LOADS, Row, Sheet
from optimizer.formats.networks.tabular.sources import sources_of
from optimizer.formats.networks.tracing import Traced
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning, listing


def read_tables(path: Path, assumed: Assumptions) -> Circuit:
    if is_study(path):
        raise InputError(tr("{path}: this is a study already. Try: protopt evaluate {path}", path=path))
    sheets = list(sheets_at(path))
    if any(sheet.title == "ext_grid" for sheet in sheets):
        raise InputError(
            tr("{path}: this is a pandapower net in tables. Save it with pandapower.to_json.", path=path)
        )
    if not any(sheet.is_of_branches and sheet.rows for sheet in sheets):
        fullest = max(sheets, key=lambda sheet: len(sheet.columns))
        raise InputError(
            tr(
                '{where}: no rows of branches stand under the columns "From" and "To". Name the two '
                'buses of each branch so, beside "Length (km)", "Load (kW)" and "Customers". The '
                "header has: {header}.",
                where=fullest.place,
                header=listing([text[:40] for text in fullest.header if text]),
            )
        )
    circuit = circuit_of(path.resolve().name if path.is_dir() else path.stem, sheets, assumed)
    circuit.notes[:0] = [note for sheet in sheets if sheet.used for note in account_of(sheet)]
    return circuit


def circuit_of(name: str, sheets: list[Sheet], assumed: Assumptions) -> Circuit:
    circuit = Circuit(name)
    roles = roles_of(sheets, circuit)
    add_bus_data(circuit, roles)
    listings = branches_of(circuit, roles)
    open_ties(circuit, listings)
    switches.add_switchgear(circuit, roles)
    add_sources(circuit, roles, listings, assumed)

    traced, lines = Traced(circuit.branches, circuit.sources), Lines(circuit, roles, assumed)
    places: list[tuple[str, Row | Listed]] = list(roles.at_buses)
    for branch, listed in listings.items():
        far = int(traced.above.get(branch.buses[0]) is not branch)  # a row may be typed either way round
        kv = circuit.bus_kv.get(listed.buses[1]) or listed.number("kv") or math.nan
        lines.fill_in(branch, listed, kv)
        switches.add_devices(branch, listed, 1 - far)
        if not branch.kv and not listed.text("bus"):
            places.append((listed.buses[far], listed))
    lines.conclude()
    add_loads(circuit, places)
    if not circuit.demands:
        raise InputError(
            tr(
                '{where}: there are no loads. Add "Load (kW)" or "Customers" to each row, or a table '
                'with those and "Bus": as another sheet, or as another file in a folder, which is '
                "then the one "
                "to import.",
                where=roles.sheets[0].place,
            )
        )
    switches.add_outside_supplies(circuit)
    circuit.totals = Totals(
        sum(demand.customers for demand in circuit.demands),
        sum(demand.kw for demand in circuit.demands),
        sum(branch.length_km for branch in circuit.branches),
        lines=sum(branch.length_km > 0 for branch in circuit.branches),
    )
    return circuit


def add_bus_data(circuit: Circuit, roles: Roles) -> None:
    for bus, row in roles.at_buses:
        if row.sheet.is_of_branches:
            continue
        if kv := row.number("kv"):
            circuit.bus_kv[bus] = kv
        if mvar := row.number("shunt_mvar"):
            circuit.banks.append(Bank(bus, bus, 1e3 * mvar))
        if (x := row.number("east")) is not None and (y := row.number("north")) is not None:
            circuit.positions[bus] = (x, y)
    # In a list of loads, a voltage may be that of their secondaries.
    if any(row.sheet.has("kv") and not row.sheet.has("type") for _, row in roles.at_buses):
        circuit.bus_kv = {bus: kv for bus, kv in circuit.bus_kv.items() if kv >= circuit.low_kv}


def branches_of(circuit: Circuit, roles: Roles) -> dict[Branch, Listed]:
    """A branch is named by its buses, unless it has a name that no other has."""
    names = Counter(listed.text("id") for listed in roles.branches)
    listings = {}
    for listed in roles.branches:
        if listed.buses[0] == listed.buses[1]:
            raise listed.rows[0].error("to", tr("which is also where the branch starts. Name its other bus."))
        name = listed.text("id")
        branch = branch_of(
            listed, name if name and names[name] == 1 else "-".join(listed.buses), circuit.bus_kv
        )
        switches.set_state(branch, listed)
        listings[branch] = listed
    circuit.branches = list(listings)
    return listings


def open_ties(circuit: Circuit, listings: dict[Branch, Listed]) -> None:
    """Papers list the ties last, with no load and often with no mark."""
    if any(listed.text("is_closed") or branch.open_ends for branch, listed in listings.items()):
        return
    joined: Any = nx.utils.UnionFind()
    pairs, ties = set(), []
    for branch, listed in listings.items():
        pair = frozenset(branch.buses)
        is_closing = joined[branch.buses[0]] == joined[branch.buses[1]] and pair not in pairs
        if is_closing and not any(map(listed.number, LOADS)):
            ties.append(branch)
        elif ties:  # they are not the last rows, so they are loops like any model's
            return
        joined.union(*branch.buses)
        pairs.add(pair)
    for branch in ties:
        branch.open_ends = {0, 1}
    circuit.note(
        as_warning(
            tr(
                'the last rows close loops, and are taken as open ties. A column "Status" can say '
                "which are open"
            )
        ),
        [branch.id for branch in ties],
    )


def add_sources(circuit: Circuit, roles: Roles, listings: dict[Branch, Listed], assumed: Assumptions) -> None:
    stated_pu = {bus: row.number("voltage_pu") for bus, row in roles.at_buses if row.sheet.has("voltage_pu")}
    has_a_substation = False
    for bus in sources_of(circuit, roles, assumed.feeder_heads):
        first = [branch for branch in listings if bus in branch.buses]
        voltages = (b.kv[b.buses.index(bus)] if b.kv else listings[b].number("kv") for b in first)
        kv = circuit.sources[bus] = circuit.bus_kv.get(bus) or next(filter(None, voltages), math.nan)
        circuit.grids.append(grid := Grid(bus, kv, stated_pu.get(bus) or 1.0))
        circuit.peak_kv[bus] = kv * grid.voltage_pu
        has_a_substation |= any(not branch.is_line for branch in first)
    if not has_a_substation and all(not kv < circuit.low_kv for kv in circuit.sources.values()):
        circuit.busbars = list(circuit.sources)


def account_of(sheet: Sheet) -> list[str]:
    """Which columns were read, in which units where they name none, and what was left out."""
    read = {at: found for quantity, (at, found) in sheet.columns.items() if quantity in sheet.used}
    meanings = [
        f'"{sheet.header[at]}" = {quantity}' for quantity, (at, _) in sheet.columns.items() if at in read
    ]
    notes = [tr("{table} is read as: {columns}.", table=sheet.grid.name, columns=", ".join(meanings))]
    if ignored := [text for at, text in enumerate(sheet.header) if text and at not in read]:
        text = tr(
            "{table}: these columns are not read: {columns}.", table=sheet.grid.name, columns=listing(ignored)
        )
        notes.append(as_warning(text))
    units = [
        f'"{sheet.header[at]}" ({found.unit or tr("faults a year of the whole branch")})'
        for at, found in read.items()
        if found.is_assumed and found.quantity != "length"
    ]
    if units:
        text = tr(
            "{table}: these name no unit, and are read as: {columns}.",
            table=sheet.grid.name,
            columns=listing(units),
        )
        notes.append(as_warning(text))
    if remarks := [str(row.line) for row in sheet.filled if row.is_remark]:
        notes.append(
            tr(
                "{table}: these rows are totals or remarks: {rows}.",
                table=sheet.grid.name,
                rows=listing(remarks),
            )
        )
    return notes
