"""One typed table: its header, wherever that stands, and its rows by what each column holds."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from optimizer.formats.networks.tabular.headers import Heading, heading, is_only_units
from optimizer.formats.tables.grids import HEADER_SEARCH_ROWS, Grid, row_place
from optimizer.formats.tables.names import fold, key
from optimizer.formats.tables.numbers import NumberReader
from optimizer.formats.tables.records import cell_problem, check_cell
from optimizer.language import tr
from optimizer.network.errors import InputError

LOADS = ("kw", "peak_kw", "kvar", "load_kva", "kva", "customers")
SIGNED = ("kw", "peak_kw", "kvar", "shunt_mvar", "east", "north", "x", "x_pu", "r_pu", "b_pu")
LABELS = ("id", "branch", "bus", "type", "phases")  # of which a table may have several
NAMES = (*LABELS, "from", "to", "device", "sector")
MATPOWER_ENDS = ("fbus", "f_bus")
_BLANK = re.compile(r"[-–—−]*|n/a|null|none", re.IGNORECASE)
_TOTAL = re.compile(r"(grand_|sub_?)?(total|totals|totales|totais|sum|suma|soma)(_|$)")


class Sheet:
    def __init__(self, title: str, grid: Grid) -> None:
        self.title, self.grid = title, grid
        self.header_at, self.first_row, self.header = header_of(grid)
        self.columns: dict[str, tuple[int, Heading]] = {}
        self.rivals: list[tuple[str, str]] = []
        self.name_columns()
        self.used: set[str] = set()  # the quantities that were asked for

    def name_columns(self) -> None:
        named = {found.quantity for found in map(heading, self.header) if found}
        is_of_branches = "from" in named and not named.isdisjoint(("to", "bus"))
        is_per_unit = any(fold(text) in MATPOWER_ENDS for text in self.header)
        headings = []
        for at, text in enumerate(self.header):
            found = heading(
                f"{text} pu" if is_per_unit and fold(text) in ("r", "x", "b") else text, is_of_branches
            )
            headings += [(at, found)] if found else []
        for at, found in sorted(headings, key=lambda pair: pair[1].rank):
            first, _ = self.columns.setdefault(found.quantity, (at, found))
            if first != at and found.quantity not in LABELS:
                self.rivals.append((self.header[first], self.header[at]))
        if is_of_branches and "to" not in self.columns:  # each bus, with its parent
            self.columns["to"] = self.columns.pop("bus")
        if is_of_branches and "branch" in self.columns:
            self.columns["id"] = self.columns.pop("branch")
        if not is_of_branches and not self.has("bus", "branch"):
            if "from" in self.columns:
                self.columns["bus"] = self.columns.pop("from")
            elif "id" in self.columns:
                self.columns["bus"] = self.columns["id"]

    @property
    def place(self) -> str:
        return row_place(self.grid.name, self.header_at + 1)

    @property
    def is_of_branches(self) -> bool:
        return self.has("from") and self.has("to")

    def has(self, *quantities: str) -> bool:
        return any(quantity in self.columns for quantity in quantities)

    def is_titled(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in fold(self.title).split("_"))

    def typed(self, quantity: str) -> str:
        return self.header[self.columns[quantity][0]]

    @cached_property
    def numbers(self) -> NumberReader:
        figures = [at for quantity, (at, _) in self.columns.items() if quantity not in NAMES]
        cells = (row[at] for row in self.grid.rows[self.first_row :] for at in figures if at < len(row))
        return NumberReader(cells, self.grid.separator == ",")

    @cached_property
    def filled(self) -> list["Row"]:
        header = self.grid.rows[self.header_at : self.first_row]
        numbered = enumerate(self.grid.rows[self.first_row :], self.first_row + 1)
        return [Row(self, number, cells) for number, cells in numbered if any(cells) and cells not in header]

    @cached_property
    def rows(self) -> list["Row"]:
        """Without totals and footnotes."""
        return [row for row in self.filled if not row.is_remark]

    @cached_property
    def says_normally_closed(self) -> bool:
        """Then NO is normally open, and not a no."""
        return any(key(row.cell(column)) == "nc" for row in self.rows for column in ("switch", "device"))

    def problems(self) -> Iterator[str]:
        for first, second in self.rivals:
            yield tr(
                '{where}: "{first}" and "{second}" could be the same thing. Keep one, with a row for each '
                "branch or load.",
                where=self.place,
                first=first,
                second=second,
            )
        for row in self.rows if self.grid.separator else ():
            if any(row.cells[len(self.header) :]):
                yield tr(
                    "{where}: there are more cells than columns. Put quotes around any value that holds "
                    'a "{separator}".',
                    where=row.place,
                    separator=self.grid.separator,
                )


def header_of(grid: Grid) -> tuple[int, int, list[str]]:
    """The header's row, the first row of data, and each column's words. Those may take up to three rows."""
    top = grid.rows[:HEADER_SEARCH_ROWS]
    meanings = [{found.quantity for found in map(heading, row) if found} for row in top]
    if not top:
        return 0, 0, []
    at = max(range(len(top)), key=lambda n: ({"from", "to"} <= meanings[n], len(meanings[n]), -n))
    header, first = list(top[at]), at + 1
    if at and meanings[at - 1] and sum(map(bool, top[at - 1])) > 1:  # a row that groups the columns
        header = [
            below
            if (heading(below) and not is_only_units(below)) or below == above
            else f"{above} {below}".strip()
            for above, below in zip_longest(top[at - 1], header, fillvalue="")
        ]
    pairs = list(zip_longest(header, top[first] if first < len(top) else (), fillvalue=""))
    units = [below for above, below in pairs if below not in ("", above)]
    if units and all(map(is_only_units, units)) and any(re.search(r"[^\W\d]{2}", unit) for unit in units):
        header, first = [a if below in ("", a) else f"{a} {below}".strip() for a, below in pairs], first + 1
    return at, first, header


@dataclass(eq=False)
class Row:
    sheet: Sheet
    line: int
    cells: list[str]

    @property
    def place(self) -> str:
        return row_place(self.sheet.grid.name, self.line)

    @property
    def is_remark(self) -> bool:
        filled = [cell for cell in self.cells if cell]
        ends = [self.cell(name) for name in ("from", "to")]
        if all(ends) and ends[0] != ends[1]:
            return False
        if (
            self.sheet.is_of_branches
            and not any(ends)
            and not self.cell("bus")
            and self is self.sheet.filled[-1]
        ):
            return True  # sums with no label
        is_a_sentence = len(set(filled)) == 1 and not self.cell("to").isdigit() and len(filled[0].split()) > 1
        return is_a_sentence or any(_TOTAL.match(fold(cell)) for cell in filled[:2])

    def cell(self, quantity: str) -> str:
        at = self.sheet.columns[quantity][0] if quantity in self.sheet.columns else len(self.cells)
        return self.cells[at] if at < len(self.cells) and not _BLANK.fullmatch(self.cells[at]) else ""

    def error(self, quantity: str, reason: str) -> InputError:
        return InputError(
            cell_problem(self.place, self.sheet.typed(quantity), self.cell(quantity), ValueError(reason))
        )

    def empty(self, quantity: str) -> InputError:
        return InputError(
            tr(
                "{where}: {column} is empty. Fill it in, or remove the row.",
                where=self.place,
                column=self.sheet.typed(quantity),
            )
        )

    def text(self, quantity: str) -> str:
        self.sheet.used.add(quantity)
        try:
            check_cell(text := self.cell(quantity))
        except ValueError as error:
            raise self.error(quantity, str(error)) from None
        return str(text)

    def number(self, quantity: str) -> float | None:
        if not self.text(quantity):
            return None
        try:
            value = self.sheet.numbers.read(self.cell(quantity), quantity == "customers")
        except ValueError as error:
            raise self.error(quantity, str(error)) from None
        if not math.isfinite(value) or (value < 0 and quantity not in SIGNED):
            raise self.error(quantity, tr("which cannot be true. Write a finite number, zero or more."))
        return value * self.sheet.columns[quantity][1].factor
