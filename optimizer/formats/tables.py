"""The one table reader, and the CSV writer."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from optimizer.formats.files import read_text, replacing
from optimizer.formats.numbers import NumberReader
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import Record

R = TypeVar("R", bound=Record)

HEADER_SEARCH_ROWS = 30
YES_NO = dict.fromkeys(("yes", "y", "true", "1", "x", "si", "sim", "s", "verdadero", "verdadeiro"), True)
YES_NO |= dict.fromkeys(("no", "n", "false", "0", "nao", "falso"), False)
KEYWORD_COLUMNS = ("end", "kind")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass
class Findings:
    """What reading has turned up so far."""

    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Column(NamedTuple):
    name: str
    attribute: str
    required: bool
    numeric: bool


def columns_of(record: type[Record]) -> tuple[Column, ...]:
    return tuple(
        Column(
            f.metadata.get("column", f.name), f.name, f.default is MISSING, f.type in (float, float | None)
        )
        for f in fields(record)
        if f.name != "place"
    )


def fold(text: str) -> str:
    """Drop case, accents and spacing: " Repair (h)" becomes "repair_h"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+", plain.casefold()))


def read_table(path: Path, record: type[R], findings: Findings) -> tuple[R, ...]:
    """Read a file as records. Faults in cells go to `findings`; an unreadable file raises InputError."""
    columns = columns_of(record)
    rows, separator = split_rows(path, {column.name for column in columns})
    if not any(any(row) for row in rows):
        return ()
    start, position = find_header(path.name, rows, columns, findings)
    header = rows[start]
    body = [(n, row) for n, row in enumerate(rows[start + 1 :], start + 2) if any(row) and row != header]
    numeric = [position[c.name] for c in columns if c.numeric and c.name in position]
    numbers = NumberReader((row[i] for _, row in body for i in numeric if i < len(row)), separator == ",")

    records = []
    for number, row in body:
        place = f"{path.name}, row {number}"
        if any(row[len(header) :]):
            findings.problems.append(
                f"{place}: there are more cells than columns. "
                f'Put quotes around any value that holds a "{separator}".'
            )
        values: dict[str, Any] = {}
        for column in columns:
            index = position.get(column.name, len(row))
            if text := row[index] if index < len(row) else "":
                try:
                    values[column.attribute] = (
                        numbers.read(text) if column.numeric else read_word(column, text)
                    )
                except ValueError as error:
                    findings.problems.append(f'{place}: {column.name} is "{text}", {error}')
                    values[column.attribute] = 1.0  # lets the other checks run
            elif column.required:
                findings.problems.append(f"{place}: {column.name} is empty. Fill it in, or remove the row.")
        if all(column.attribute in values for column in columns if column.required):
            records.append(record(**values, place=place))
    return tuple(records)


def read_word(column: Column, text: str) -> str | bool | tuple[str, ...]:
    if text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    if column.name == "pinned":
        if fold(text) not in YES_NO:
            raise ValueError("which is neither yes nor no. Write yes, or leave the cell empty.")
        return YES_NO[fold(text)]
    if column.name == "types":
        return tuple(text.split())
    return fold(text) or text if column.name in KEYWORD_COLUMNS else text


def split_rows(path: Path, known: set[str]) -> tuple[list[list[str]], str]:
    """Cut a file into trimmed cells, at the separator that shows the most known column names."""
    text = unicodedata.normalize("NFC", read_text(path))
    top = text[:20_000].splitlines()[:HEADER_SEARCH_ROWS]

    def names_shown(separator: str) -> int:
        return max((len(known.intersection(map(fold, line.split(separator)))) for line in top), default=0)

    separator = max(",;\t|", key=names_shown)
    # Strict, or one stray quote would swallow the rest of the file.
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, strict=True, skipinitialspace=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        place = f"{path.name}, row {len(rows) + 1}"
        raise InputError(f'{place}: a quote (") is out of place or never closed. Remove it.') from None
    return rows, separator


def find_header(
    name: str, rows: list[list[str]], columns: Sequence[Column], findings: Findings
) -> tuple[int, dict[str, int]]:
    """The header's row, below any titles, and the position of each known column."""
    known = [column.name for column in columns]
    top = [[fold(cell) for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]
    start = max(range(len(top)), key=lambda row: len(set(known).intersection(top[row])))
    header, place = top[start], f"{name}, row {start + 1}"
    problems = [
        f'{place}: there are two columns "{column}". Remove or rename one.'
        for column in known
        if header.count(column) > 1
    ]
    if missing := [column.name for column in columns if column.required and column.name not in header]:
        required = listing([column.name for column in columns if column.required])
        problems.append(f"{place}: the header lacks {listing(missing)}. It needs the columns {required}.")
    absent = [column for column in known if column not in header]
    for typed, folded in zip(rows[start], header, strict=True):
        if folded and folded not in known and (hint := suggestion(folded, absent, "")):
            (problems or findings.warnings).append(f'{place}: column "{typed}" is ignored. {hint}')
    if problems:
        raise InputError(problems)
    return start, {column: header.index(column) for column in known if column in header}


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    # The byte-order mark makes Excel read accents right.
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(header)
        writer.writerows(map(cell_text, row) for row in rows)


def write_table(path: Path, record: type[R], records: Iterable[R]) -> None:
    columns = columns_of(record)
    rows = ([getattr(row, column.attribute) for column in columns] for row in records)
    write_rows(path, [column.name for column in columns], rows)


def cell_text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        value = " ".join(value)
    if isinstance(value, str):
        # A leading apostrophe keeps a spreadsheet from running the text; the reader takes it off.
        return "'" + value if _FORMULA.match(value) else value
    if value is None or value != value:
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
