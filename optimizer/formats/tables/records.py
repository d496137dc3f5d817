"""The one table reader, and the CSV writer."""

import csv
import difflib
import gc
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from optimizer.formats.files import holds_sheets, is_old_workbook, replacing
from optimizer.formats.tables.grids import HEADER_SEARCH_ROWS, Broken, Grid, Stamp, read_csv, row_place
from optimizer.formats.tables.names import (
    ARRANGEMENT_WORDS,
    CONNECTION_WORDS,
    END_WORDS,
    HINT_WORDS,
    KIND_WORDS,
    RULE_WORDS,
    TABLES,
    YES_NO,
    Meaning,
    fold,
    header_meanings,
    key,
)
from optimizer.formats.tables.numbers import NumberReader, readings
from optimizer.language import tr
from optimizer.network.columns import columns_of, plain
from optimizer.network.errors import InputError, listing
from optimizer.network.records import Record
from optimizer.network.warnings import Doubt

if TYPE_CHECKING:
    from optimizer.formats.tables.old_workbooks import OldWorkbook
    from optimizer.formats.tables.workbooks import Workbook

R = TypeVar("R", bound=Record)

KEYWORDS = {
    "end": END_WORDS,
    "kind": KIND_WORDS,
    "rule": RULE_WORDS,
    "arrangement": ARRANGEMENT_WORDS,
    "connection": CONNECTION_WORDS,
}
COUNTS = ("customers", "transformers")
RATES_PER_KM = (
    "failure_rate_per_km",
    "temporary_rate_per_km",
    "adverse_failure_rate_per_km",
    "planned_rate_per_km",
)
ALIKE = 0.8  # difflib's ratio, below which another word is as likely as a slip
_FIGURES = re.compile(r"\d[\d\s.,:/-]*")  # a number, a date or a time
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass
class Findings:
    """What reading has turned up so far."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    electrical: list[str] = field(default_factory=list)  # problems only if the electrical data are used


class Header(NamedTuple):
    row: int
    position: dict[str, int]
    factor: dict[str, float]  # from the header's unit to the column's


@contextmanager
def no_collection() -> Iterator[None]:
    """Rows hold no cycles, and looking through a million of them for some takes half of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_grid(path: Path, table: str, known: Container[str]) -> Grid:
    """A CSV file, or a workbook's sheet: the table's own, else the one with most known columns."""
    if not holds_sheets(path):
        return read_csv(path, known)
    book = open_workbook(path)
    named = [title for title in book.sheets if TABLES.get(key(title)) == table]
    grids = [book.grid(title) for title in named or book.sheets]
    counts = [max(known_names(grid, known), default=0) for grid in grids]
    alike = [grid for grid, count in zip(grids, counts, strict=True) if count == max(counts)]
    if len(alike) > 1 and max(counts):
        raise InputError(
            tr(
                "{sheets}: each could be the table. Keep one in the file.",
                sheets=listing([grid.name for grid in alike]),
            )
        )
    return alike[0]


def open_workbook(path: Path) -> "Workbook | OldWorkbook":
    """By what the file is, since programs often give an .xlsx the older suffix."""
    if is_old_workbook(path):
        from optimizer.formats.tables.old_workbooks import OldWorkbook

        return OldWorkbook(path)
    from optimizer.formats.tables.workbooks import Workbook  # openpyxl is slow to load

    return Workbook(path)


def known_names(grid: Grid, known: Container[str]) -> list[int]:
    return [len({key(cell) for cell in row if key(cell) in known}) for row in grid.rows[:HEADER_SEARCH_ROWS]]


@no_collection()
def read_table(source: Path | Grid, record: type[R], findings: Findings) -> tuple[R, ...]:
    """Read a table as records. Faults in cells go to `findings`; an unreadable file raises InputError."""
    columns = columns_of(record)
    known = header_meanings(record.table, [column.name for column in columns])
    grid = source if isinstance(source, Grid) else read_grid(source, record.table, known)
    if not any(any(row) for row in grid.rows):
        return ()
    electrical = record.electrical_defaults()
    required = [column.name for column in columns if column.required]
    header = find_header(grid, known, required, findings, electrical)
    body = list(body_rows(grid, header, findings))
    present = [
        (c, header.position[c.name], header.factor[c.name]) for c in columns if c.name in header.position
    ]
    numeric = [index for column, index, _ in present if column.numeric]
    numbers = NumberReader((row[index] for _, row in body for index in numeric), grid.separator == ",")

    records, place_of = [], grid.row_places()
    no_length, no_price = [], []
    # A catalog with no column that could hold prices is for counting devices, until a question weighs money.
    is_all_read = len(header.position) == sum(map(bool, grid.rows[header.row]))
    only_counts = record.table == "catalog" and is_all_read and "capital_cost" not in header.position
    has_prices = not only_counts and any(column.name == "capital_cost" for column in columns)
    for number, row in body:
        place, is_whole = place_of(number), True
        values: dict[str, Any] = {}
        for column, index, factor in present:
            if text := row[index]:
                try:
                    if type(text) is not str:
                        check_cell(text)
                    values[column.attribute] = (
                        numbers.read(text, column.name in COUNTS) * factor
                        if column.numeric
                        else read_word(column.name, str(text), bool(grid.separator))
                    )
                except ValueError as error:
                    problem = cell_problem(place, column.name, text, error)
                    if column.name in electrical:
                        findings.electrical.append(problem)
                        continue
                    findings.problems.append(problem)
                    values[column.attribute] = (
                        1.0 if column.numeric else str(text)
                    )  # lets the other checks run
            elif column.required:
                findings.problems.append(
                    tr(
                        "{where}: {column} is empty. Fill it in, or remove the row.",
                        where=place,
                        column=column.name,
                    )
                )
                is_whole = False
        if is_whole:
            records.append(record(**values, place=place))
        if "length_km" not in values and any(map(values.get, RATES_PER_KM)):
            no_length.append(number)
        if has_prices and "capital_cost" not in values:
            no_price.append(number)
    findings.warnings += silent_zeros(grid, no_length, no_price)
    return tuple(records)


def silent_zeros(grid: Grid, no_length: list[int], no_price: list[int]) -> Iterator[str]:
    """Of those rows. An empty cell counts as zero, and only here can it be told from a typed one."""

    def place(rows: list[int]) -> str:
        return row_place(grid.name, listing(list(map(str, rows)), 6))

    if no_length:
        yield Doubt(
            tr(
                "{where}: there is a rate for each km but no length, so that rate gives no faults. "
                "Fill in length_km, or write 0.",
                where=place(no_length),
            )
        )
    if no_price:
        yield tr(
            "{where}: there is no price, so it counts as free. Fill in capital_cost, or write 0.",
            where=place(no_price),
        )


def body_rows(grid: Grid, header: Header, findings: Findings) -> Iterator[tuple[int, list[str]]]:
    """Each row with its number, as wide as the header. Blank rows and repeats of the header are left out."""
    names = grid.rows[header.row]
    for number, row in enumerate(grid.rows[header.row + 1 :], header.row + 2):
        if any(row) and row != names:
            if len(row) < len(names):
                row = row + [""] * (len(names) - len(row))
            elif len(row) > len(names) and grid.separator and any(row[len(names) :]):
                findings.problems.append(
                    tr(
                        "{where}: there are more cells than columns. Put quotes around any value that holds "
                        'a "{separator}".',
                        where=row_place(grid.name, number),
                        separator=grid.separator,
                    )
                )
            yield number, row


def cell_problem(place: str, column: str, text: str, error: ValueError) -> str:
    """The errors of reading a cell are worded to follow its text."""
    return tr('{where}: {column} is "{text}", {reason}', where=place, column=column, text=text, reason=error)


def check_cell(text: str) -> None:
    if isinstance(text, Stamp):
        raise ValueError(
            tr("which the spreadsheet took for a date or a time. Format the cell as text, and retype it.")
        )
    if isinstance(text, Broken):
        raise ValueError(
            tr("which has no value. Mend the formula, and save the workbook from a spreadsheet program.")
        )


def read_word(column: str, text: str, is_csv: bool) -> str | int | tuple[str, ...]:
    if is_csv and text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    if column in KEYWORDS:
        return KEYWORDS[column].get(key(text), text)
    if column == "pinned":
        if key(text) not in YES_NO:
            raise ValueError(tr("which is neither yes nor no. Write yes, or leave the cell empty."))
        return YES_NO[key(text)] == "yes"
    if column == "phases":
        return read_phases(text)
    if column == "ratings_a":
        return tuple(re.findall(r"[^\s;/|]+", re.sub(r",(?!\d(?!\d))", " ", text)))  # 6,3 is one rating
    return tuple(text.split()) if column in ("types", "elements") else text


def read_phases(text: str) -> int:
    """A count, or the letters of the phases, with or without the neutral's."""
    if re.fullmatch(r"[123]([.,]0+)?", text):
        return int(text[0])
    letters = set(re.sub(r"[\s,+-]|N", "", text.upper()))
    if letters and (letters <= set("ABC") or letters <= set("RST")):
        return len(letters)
    raise ValueError(tr("which is no number of phases. Write 1, 2 or 3, or their letters, as in AC."))


def header_row(grid: Grid, known: Container[str]) -> int:
    """The row with most known names. One such word may also be in a row of data, so then the wordiest."""
    counts = known_names(grid, known)
    if max(counts) > 1:
        return counts.index(max(counts))
    words = [
        sum(bool(cell) and not _FIGURES.fullmatch(cell) for cell in row) for row in grid.rows[: len(counts)]
    ]
    return max(range(len(counts)), key=lambda at: (words[at], counts[at], -at))


def find_header(
    grid: Grid,
    known: Mapping[str, Meaning],
    required: Sequence[str],
    findings: Findings,
    electrical: Container[str] = (),
) -> Header:
    """The header's row, below any titles, and the position of each known column."""
    start = header_row(grid, known)
    typed, place = grid.rows[start], row_place(grid.name, start + 1)
    found: dict[str, list[tuple[int, int, Meaning]]] = {}
    for index, text in enumerate(typed):
        if meaning := known.get(key(text)):
            found.setdefault(meaning.column, []).append((meaning.rank, index, meaning))

    header, warnings = Header(start, {}, {}), []
    problems: list[str] = []
    for column, rivals in found.items():
        (rank, index, meaning), *others = sorted(rivals)
        header.position[column], header.factor[column] = index, meaning.factor
        if others and others[0][0] == rank:
            first, second = typed[index], typed[others[0][1]]
            twice = tr(
                '{where}: there are two columns "{column}": "{first}" and "{second}". Remove or rename one.',
                where=place,
                column=column,
                first=first,
                second=second,
            )
            (findings.electrical if column in electrical else problems).append(twice)
        if meaning.assumed_unit:
            warnings.append(
                tr(
                    '{where}: "{header}" names no unit, and is read as {column}.',
                    where=place,
                    header=typed[index],
                    column=column,
                )
            )
    if missing := [column for column in required if column not in found]:
        problems.append(
            tr(
                "{where}: the header lacks {missing}. It needs the columns {required}.",
                where=place,
                missing=listing(missing),
                required=listing(required),
            )
        )
    absent = {word: meaning.column for word, meaning in known.items() if meaning.column not in found}
    for text in typed:
        if not key(text) or key(text) in known:
            continue
        if meant := likely_column(key(text), absent) or hinted_column(text, absent.values()):
            warnings.append(
                tr(
                    '{where}: column "{text}" is ignored. Did you mean "{meant}"?',
                    where=place,
                    text=text,
                    meant=meant,
                )
            )
    if problems:
        raise InputError([*problems, *warnings])
    findings.warnings += warnings
    return header


def likely_column(word: str, absent: Mapping[str, str]) -> str | None:
    """A known name that a header is close to, or starts with."""
    close = [name for name in absent if is_a_slip(word, name)]
    if close := close or difflib.get_close_matches(word, absent, n=1, cutoff=ALIKE):
        return absent[close[0]]
    return next((absent[name] for name in absent if len(name) > 4 and word.startswith(name)), None)


def is_a_slip(word: str, name: str) -> bool:
    """Swapped letters, or a wrong one. In a short word difflib scores them low."""
    if len(word) != len(name):
        return False
    return sorted(word) == sorted(name) or (len(word) > 3 and sum(map(str.__ne__, word, name)) == 1)


def hinted_column(header: str, absent: Iterable[str]) -> str | None:
    words = set(fold(header).split("_"))
    return next((name for name in absent if words.intersection(HINT_WORDS.get(name, "").split())), None)


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    # The byte-order mark makes Excel read accents right.
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        is_count = [name in COUNTS for name in header]
        writer.writerows(map(cell_text, row, is_count) for row in rows)


def cell_text(value: object, is_count: bool = False) -> str:
    if value is None or value == "":  # as most cells are
        return ""
    if isinstance(value := plain(value), str):
        # A leading apostrophe keeps a spreadsheet from running the text; the reader takes it off.
        return "'" + value if _FORMULA.match(value) else value
    if value != value:
        return ""
    text = repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    return text + "0" * (is_count and len(set(readings(text).values())) > 1)  # 1.125 could be thousands
