"""An export's objects. Each is a row of its class's table, and points to others by their ids."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from optimizer.formats.tables.grids import Number
from optimizer.formats.tables.numbers import readings
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

EXPORT_AGAIN = mark("Export the whole grid again, with its types.")
PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
METRES = {"m": 1.0, "km": 1e3, "ft": 0.3048, "kft": 304.8, "mi": 1609.344, "miles": 1609.344}
MATRIX = "Matrix"  # the table in which DGS 7 keeps the cells of every matrix


class Origin(NamedTuple):
    """The text file or the sheet that a table is in."""

    name: str
    is_sheet: bool = False

    def at(self, line: int) -> str:
        if self.is_sheet:
            return tr("{sheet}, row {row}", sheet=self.name, row=line)
        return tr("{file}, line {line}", file=self.name, line=line)


@dataclass
class Table:
    name: str  # of the class
    origin: Origin
    columns: dict[str, int]  # by lower-case name
    width: int
    units: dict[str, str] = field(default_factory=dict)  # as the legend under the header states them
    marks: set[str] = field(default_factory=set)  # the decimal marks that the whole file clearly uses


@dataclass(eq=False)
class Row:
    table: Table
    line: int
    cells: list[str]

    @property
    def id(self) -> str:
        return self.cells[0]

    @property
    def name(self) -> str:
        return self.text("loc_name") or f"{self.table.name} {self.id}"

    @property
    def is_in_service(self) -> bool:
        return not self.flag("outserv")

    def error(self, fault: str) -> InputError:
        return InputError(f"{self.table.origin.at(self.line)}: {fault}")

    def check_width(self) -> None:
        count, width = len(self.cells), self.table.width
        if count < width:
            raise self.error(
                tr(
                    "this row of {table} has {count} cells for {width} columns, so the file may be "
                    "cut short. {remedy}",
                    table=self.table.name,
                    count=count,
                    width=width,
                    remedy=tr(EXPORT_AGAIN),
                )
            )
        if any(self.cells[width:]):
            raise self.error(
                tr(
                    "this row of {table} has {count} cells for {width} columns. "
                    'Put quotes (") around any text that holds a semicolon.',
                    table=self.table.name,
                    count=count,
                    width=width,
                )
            )

    def text(self, column: str) -> str:
        if len(self.cells) != self.table.width:
            self.check_width()  # only now, so that a table which is never read may be ragged
        at = self.table.columns.get(column.lower())
        return "" if at is None else self.cells[at]

    def stated(self, column: str) -> float | None:
        if not (text := self.text(column)):
            return None
        values = {".": float(text)} if type(text) is Number else readings(text) if type(text) is str else {}
        if len(set(values.values())) > 1:
            # PowerFactory groups no thousands, but a spreadsheet that saved the file again may have.
            mark = "," if "," in text else "."
            if self.table.marks and mark not in self.table.marks:
                small, large = min(values.values(), key=abs), max(values.values(), key=abs)
                raise self.error(
                    tr(
                        '{column} is "{text}", but the other numbers have another decimal mark. '
                        "Write {small} or {large}.",
                        column=column,
                        text=text,
                        small=f"{small:.4f}",
                        large=f"{large:.0f}",
                    )
                )
            return values[mark]
        if not math.isfinite(value := next(iter(values.values()), math.nan)):
            raise self.error(
                tr(
                    '{column} is "{text}", which is no number. Write the number alone.',
                    column=column,
                    text=text,
                )
            )
        return value

    def number(self, column: str, otherwise: float = math.nan) -> float:
        value = self.stated(column)
        return otherwise if value is None else value

    def amount(self, column: str, otherwise: float = math.nan) -> float:
        if (value := self.number(column, otherwise)) < 0:
            raise self.error(
                tr(
                    "{column} of {name} is {value:g}. Give zero or more.",
                    column=column,
                    name=self.name,
                    value=value,
                )
            )
        return value

    def flag(self, column: str, otherwise: bool = False) -> bool:
        word = self.text(column).lower()  # a spreadsheet may have made a truth value of it
        return word == "true" if word in ("true", "false") else bool(self.number(column, otherwise))

    def unit(self, column: str) -> str:
        return self.table.units.get(column.lower(), "")

    def kilo(self, column: str, usual_prefix: str) -> float | None:
        """A power in kW, kvar or kVA, or a current in kA, whatever prefix the legend gives it."""
        found = re.fullmatch("([kM]?)(?:W|var|VA|A)", self.unit(column))
        value = self.stated(column)
        return None if value is None else value * PREFIXES[found[1] if found else usual_prefix] / 1e3

    def km(self, column: str) -> float:
        return self.amount(column) * (METRES.get(self.unit(column), 1e3) / 1e3)


class Export:
    def __init__(self, name: str, rows: Iterable[Row]) -> None:
        self.name = name
        self.notes: list[str] = []
        self.skipped: dict[str, Row] = {}  # that the column OP deletes or ignores
        self._by_id: dict[str, Row] = {}
        self._matrices: dict[str, list[Row]] = defaultdict(list)
        for row in rows:
            if row.table.name == MATRIX:
                self._matrices[row.id].append(row)
            elif row.table.name != "General" and not row.table.name.startswith("Vec"):
                self._apply(row)
        self.tables: dict[str, list[Row]] = {}
        for row in self._by_id.values():
            self.tables.setdefault(row.table.name, []).append(row)
        self._by_name: dict[str, list[Row]] | None = None

    def _apply(self, row: Row) -> None:
        at = row.table.columns.get("op", len(row.cells))
        operation = "".join(row.cells[at : at + 1]).upper() or "C"
        earlier = self._by_id.get(row.id)
        if operation == "D" or (operation == "I" and not earlier):
            self.skipped[row.id] = self._by_id.pop(row.id, row)
        elif operation in ("U", "M") and earlier:
            self._by_id[row.id] = updated(earlier, row)
        elif operation == "U":
            raise row.error(
                tr(
                    'OP is U, which updates "{id}", but the file lacks that. {remedy}',
                    id=row.id,
                    remedy=tr(EXPORT_AGAIN),
                )
            )
        elif operation not in ("C", "M", "I"):
            raise row.error(tr('OP is "{operation}". Write C, U, M, D or I.', operation=operation))
        elif earlier and operation == "C":
            raise row.error(
                tr(
                    'the id "{id}" is also that of {table} {name}. Give each row its own.',
                    id=row.id,
                    table=earlier.table.name,
                    name=earlier.name,
                )
            )
        elif not row.id:
            raise row.error(tr("the id is empty. Give each row its own."))
        elif not earlier:
            self._by_id[row.id] = row
            self.skipped.pop(row.id, None)

    def rows(self, *classes: str) -> list[Row]:
        return [row for name in classes for row in self.tables.get(name, ())]

    def find(self, row: Row, column: str, classes: str | tuple[str, ...] = "") -> Row | None:
        """What a cell points to, by its id, or else by the name of one whose class starts so."""
        if not (key := row.text(column)) or key in self._by_id:
            return self._by_id.get(key)
        if key.isdigit() or key in self.skipped:
            return None  # many a line is named by a number, which is not that lost id
        if self._by_name is None:
            self._by_name = defaultdict(list)
            for other in self._by_id.values():
                if len(other.cells) >= other.table.width:
                    for name in {other.text("loc_name"), other.text("for_name")}:
                        self._by_name[name].append(other)
        name = re.sub(r"^##|^.*\\|\.(Elm|Sta|Typ|Sto|Rel|Int)\w+$", "", key)
        named = [other for other in self._by_name.get(name, ()) if other.table.name.startswith(classes)]
        if len(named) > 1 and classes:
            raise row.error(
                tr(
                    '{column} is "{name}", and {count} objects have that name. Give its id.',
                    column=column,
                    name=key,
                    count=len(named),
                )
            )
        return named[0] if len(named) == 1 else None

    def follow(self, row: Row, column: str, classes: str | tuple[str, ...]) -> Row | None:
        """Likewise, for a pointer whose object must be in the file."""
        found, key = self.find(row, column, classes), row.text(column)
        is_in_a_library = key.startswith("##") and classes in ("Typ", "Sto")
        if key and not found and key not in self.skipped and not is_in_a_library:
            raise row.error(
                tr(
                    '{column} of {name} is "{id}", which no row has. '
                    "The file is cut short, or lacks a table. {remedy}",
                    column=column,
                    name=row.name,
                    id=key,
                    remedy=tr(EXPORT_AGAIN),
                )
            )
        return found

    def type_of(self, row: Row) -> Row | None:
        return self.follow(row, "typ_id", "Typ")

    def parents(self, row: Row) -> list[Row]:
        """Its bay, its substation and so on, from the nearest."""
        found = [row]
        while (parent := self.find(found[-1], "fold_id")) and parent not in found:
            found.append(parent)
        return found[1:]

    def children(self, name: str, of: str | tuple[str, ...]) -> dict[Row, list[Row]]:
        by_parent: dict[Row, list[Row]] = {}
        for row in self.rows(name):
            if parent := self.follow(row, "fold_id", of):
                by_parent.setdefault(parent, []).append(row)
        return by_parent

    def pairs(self, row: Row, column: str) -> list[tuple[float, float]]:
        """The first two columns of a matrix."""
        cells = {
            (cell.number("MatRow"), cell.number("MatColumn")): cell.number("Val")
            for cell in self._matrices.get(row.text(f"{column}:MATRIX"), ())
        }
        for at in range(min(int(row.number(f"{column}:SIZEROW", 0)), row.table.width)):
            cells |= {(at, side): row.number(f"{column}:{at}:{side}") for side in (0, 1)}
        pairs = ((cells[at, side], cells.get((at, 1), math.nan)) for at, side in sorted(cells) if side == 0)
        return [pair for pair in pairs if math.isfinite(sum(pair))]

    def labels(self, rows: Sequence[Row]) -> dict[Row, str]:
        """A name is unique only within its folder, so one that repeats gets its parents' before it."""
        labels = {row: row.name for row in rows}
        for depth in (1, 2, None):
            counts = Counter(labels.values())
            for row in (row for row in rows if counts[labels[row]] > 1):
                above = [parent.name for parent in self.parents(row) if parent.table.name != "ElmNet"]
                path = "/".join([*above[:depth][::-1], row.name])
                labels[row] = path if depth else f"{path} #{row.id}"
        return labels


def updated(row: Row, change: Row) -> Row:
    cells = {name: row.text(name) for name in row.table.columns}
    cells |= {name: change.text(name) for name in change.table.columns if change.text(name)}
    columns = {name: at for at, name in enumerate(cells)}
    units = row.table.units | change.table.units
    table = Table(row.table.name, change.table.origin, columns, len(cells), units, row.table.marks)
    return Row(table, change.line, list(cells.values()))
