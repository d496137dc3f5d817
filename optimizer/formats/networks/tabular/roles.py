"""What each table is for: it lists branches, says more of another's, or has transformers or buses."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from optimizer.formats.networks.circuit import LOW_KV, Circuit
from optimizer.formats.networks.tabular.sheets import LOADS, Row, Sheet
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning, listing
from optimizer.network.kinds import KINDS

LINES = r"lines?|branch(es)?|sections?|segments|tramos|ramas|ramos|lineas|linhas|trechos"
SECONDARIES = r"lv|bt|secondar(y|ies)|secundari[oa]s?"
TIES = r"ties?|enlaces|interconexiones|interligacoes"
SWITCHES = r"switch(es|gear)?|devices|seccionadores|chaves|equipos|equipamentos|dispositivos"
NO_LOADS = r"(mv)?caps?|capacitor(s|es)?|gen|generators?|generadores|geradores|pv|dg"  # though in kW or kvar
LINE_DATA = ("length", "r", "r_pu", "r_per_km", "permanent", "permanent_per_km")
BUS_DATA = (*LOADS, "type", "east", "kv")


class Buses(dict[str, str]):
    """Each bus is spelled as it was first, whatever case and spacing a later row has."""

    def at(self, row: Row, column: str) -> str:
        name = " ".join(row.text(column).split())
        return self.setdefault(name.casefold(), name)

    def ends(self, row: Row) -> tuple[str, str]:
        return self.at(row, "from"), self.at(row, "to")


@dataclass(eq=False)
class Listed:
    """A branch, with its row in each table that has one."""

    buses: tuple[str, str]
    rows: list[Row]

    def row_with(self, quantity: str) -> Row:
        return next((row for row in self.rows if row.cell(quantity)), self.rows[0])

    def text(self, quantity: str) -> str:
        return self.row_with(quantity).text(quantity)

    def number(self, quantity: str) -> float | None:
        return self.row_with(quantity).number(quantity)


@dataclass
class Roles:
    buses: Buses = field(default_factory=Buses)
    branches: list[Listed] = field(default_factory=list)
    switches: list[Row] = field(default_factory=list)  # each at the `from` end of a branch
    at_buses: list[tuple[str, Row]] = field(default_factory=list)  # loads, and what else a bus has
    sheets: list[Sheet] = field(default_factory=list)  # those that are read


def roles_of(sheets: list[Sheet], circuit: Circuit) -> Roles:
    roles = Roles()
    of_branches = [sheet for sheet in sheets if sheet.is_of_branches and sheet.rows]
    primary = [sheet for sheet in of_branches if sheet.has("low_kv") or not sheet.is_titled(SECONDARIES)]
    for sheet in sorted(primary or of_branches, key=precedence):
        if problems := list(sheet.problems()):
            raise InputError(problems)
        add_branch_table(roles, sheet, circuit)
    known = {bus.casefold(): bus for listed in roles.branches for bus in listed.buses}
    ends = {listed.text("id").casefold(): listed.buses[1] for listed in roles.branches if listed.text("id")}
    for sheet in sheets:
        if sheet.is_of_branches or not sheet.has(*BUS_DATA) or sheet.is_titled(NO_LOADS):
            continue
        column, buses = ("bus", known) if sheet.has("bus") else ("branch", ends)
        if any(row.cell(column).casefold() in buses for row in sheet.rows):
            add_bus_table(roles, sheet, column, buses)
    left_out = [
        sheet.grid.name for sheet in sheets if sheet not in roles.sheets and any(map(any, sheet.grid.rows))
    ]
    circuit.note(
        as_warning(
            tr("these tables are not read, as they have neither primary branches nor loads on their buses")
        ),
        left_out,
    )
    return roles


def precedence(sheet: Sheet) -> tuple[bool, ...]:
    """The fullest list of the lines comes first, and the other tables add to it."""
    is_lines = not sheet.has("low_kv") and not sheet.is_titled(f"{TIES}|{SWITCHES}")
    return not is_lines, not sheet.is_titled(LINES), not sheet.has("length"), not sheet.has(*LINE_DATA)


def add_bus_table(roles: Roles, sheet: Sheet, column: str, buses: dict[str, str]) -> None:
    """A row's `column` names a bus, or a branch that ends at one. `buses` has the bus of each such name."""
    if problems := list(sheet.problems()):
        raise InputError(problems)
    roles.sheets.append(sheet)
    for row in sheet.rows:
        if bus := buses.get(" ".join(row.text(column).split()).casefold()):
            roles.at_buses.append((bus, row))
        elif any(map(row.number, LOADS)):
            if not row.cell(column):
                raise row.empty(column)
            raise row.error(column, tr("which no row of the branches has. Mend it, or remove the row."))


def add_branch_table(roles: Roles, sheet: Sheet, circuit: Circuit) -> None:
    earlier: dict[frozenset[str], list[Listed]] = defaultdict(list)
    for listed in roles.branches:
        earlier[frozenset(listed.buses)].append(listed)
    rows = branch_rows(roles, sheet)
    pairs = [frozenset(roles.buses.ends(row)) for row in rows]
    is_about_others = sum(pair in earlier for pair in pairs) > len(pairs) / 2
    is_switchgear = not sheet.has(*LINE_DATA) and (sheet.is_titled(SWITCHES) or sheet.has(*KINDS))
    seen: Counter[frozenset[str]] = Counter()
    loaded: dict[frozenset[str], Row] = {}
    strays = []
    for row, pair in zip(rows, pairs, strict=True):
        if is_switchgear and pair in earlier:
            roles.switches.append(row)
        elif seen[pair] < len(earlier.get(pair, ())):
            check_agreement(listed := earlier[pair][seen[pair]], row)
            listed.rows.append(row)
        elif is_about_others and not is_switchgear and not sheet.is_titled(TIES):
            strays.append(str(row.line))
        else:
            check_loaded_once(loaded, pair, row)
            roles.branches.append(Listed(roles.buses.ends(row), [row]))
        seen[pair] += 1
    roles.sheets.append(sheet)
    if strays:
        text = tr(
            "{table} repeats another table's branches, so its {count:,} other rows are not read: {rows}.",
            table=sheet.grid.name,
            count=len(strays),
            rows=listing(strays, 6),
        )
        circuit.notes.append(as_warning(text))


def branch_rows(roles: Roles, sheet: Sheet) -> list[Row]:
    """A row may also be only a load: a service transformer, or a bus in a list beside the branches."""
    rows = []
    for row in sheet.rows:
        if row.cell("from") and 0 < (row.number("low_kv") or 0) < LOW_KV:
            roles.at_buses.append((roles.buses.at(row, "from"), row))
            continue
        if row.cell("bus"):
            roles.at_buses.append((roles.buses.at(row, "bus"), row))
        if row.cell("from") and row.cell("to"):
            rows.append(row)
        elif row.cell("to") and not any(map(row.number, LINE_DATA)) and not rows:  # the source has no parent
            roles.at_buses.append((roles.buses.at(row, "to"), row))
        elif (
            row.cell("from")
            or row.cell("to")
            or (not row.cell("bus") and any(map(row.cell, (*LINE_DATA, *LOADS))))
        ):
            raise row.empty("to" if row.cell("from") else "from")
    return rows


def check_loaded_once(loaded: dict[frozenset[str], Row], pair: frozenset[str], row: Row) -> None:
    """Lines may run side by side, but then only one row has the load."""
    if any(map(row.number, LOADS)) and (first := loaded.setdefault(pair, row)) is not row:
        raise twice(row, first)


def twice(row: Row, first: Row) -> InputError:
    return InputError(
        tr(
            "{where}: the branch from {start} to {end} is also in {other}. If they are on two feeders, "
            "give their buses distinct names. If not, keep one.",
            where=row.place,
            start=row.text("from"),
            end=row.text("to"),
            other=first.place,
        )
    )


def check_agreement(listed: Listed, row: Row) -> None:
    """Feeders on sheets of their own often number their buses alike, and must not be taken for one."""
    for quantity in (*LINE_DATA, *LOADS):
        first = listed.row_with(quantity)
        if not (first.cell(quantity) and row.cell(quantity)):
            continue
        if not math.isclose(first.number(quantity) or 0, row.number(quantity) or 0, rel_tol=1e-3):
            raise twice(row, first)
