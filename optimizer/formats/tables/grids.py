"""A table as rows of text, whether it was a CSV file or a sheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from pathlib import Path

from optimizer.formats.files import read_text
from optimizer.formats.tables.names import key
from optimizer.language import tr
from optimizer.network.errors import InputError

HEADER_SEARCH_ROWS = 30
MOST_ROWS = 5_000_000
MOST_CELLS = 100_000_000
SHEET_ROWS = 1_048_576


class Number(str):
    """A cell that a workbook holds as a number, so it has only one reading."""

    @classmethod
    def shown_as(cls, value: float, number_format: str) -> "Number":
        """An id such as 007 is often the number 7 with the format 000."""
        text = repr(value).removesuffix(".0")
        return cls(text.zfill(len(number_format)) if set(number_format) == {"0"} else text)


class Stamp(str):
    """A cell that a workbook holds as a date, a time or a duration, in ISO form."""


class Broken(str):
    """A cell that holds an error, or a formula that was never calculated."""


@dataclass(frozen=True)
class Grid:
    name: str  # "loads.csv", or "study.xlsx, sheet loads"
    rows: list[list[str]]
    separator: str = ""  # none in a workbook
    merged: frozenset[tuple[int, int]] = (
        frozenset()
    )  # the row and column of each cell that `fill_down` filled

    def row_places(self) -> Callable[[int], str]:
        """Gives a row's place from its number. It is translated once, since there may be millions."""
        before, _, after = row_place(self.name, "\0").rpartition("\0")
        return lambda number: f"{before}{number}{after}"


def row_place(table: str, row: object) -> str:
    return tr("{table}, row {row}", table=table, row=row)


def sheet_place(path: Path, title: str) -> str:
    return tr("{file}, sheet {title}", file=path.name, title=title)


def too_large(name: str) -> InputError:
    return InputError(
        tr(
            "{name}: there are over {rows:,} rows or {cells:,} cells. Split the file.",
            name=name,
            rows=MOST_ROWS,
            cells=MOST_CELLS,
        )
    )


def read_csv(path: Path, known: Container[str]) -> Grid:
    """Cut a file into trimmed cells, at the separator that shows the most known column names."""
    text = unicodedata.normalize("NFC", read_text(path))
    if re.match(r"\s*<(\?xml|!doctype|html|table|head|meta)", text, re.IGNORECASE):
        raise InputError(
            tr(
                "{file}: this is a web page or XML. Open it in a spreadsheet program, and save it as .xlsx.",
                file=path.name,
            )
        )
    top = text[:20_000].splitlines()[:HEADER_SEARCH_ROWS]

    def evidence(separator: str) -> tuple[int, int]:
        shown = (
            sum(key(cell) in known for cell in line.split(separator)) for line in top if separator in line
        )
        return max(shown, default=0), sum(separator in line for line in top)

    separator = max(",;\t|", key=evidence)
    if max(text.count("\n"), text.count("\r")) > MOST_ROWS or text.count(separator) > MOST_CELLS:
        raise too_large(path.name)
    if '" ' in text:  # spaces between a closing quote and its separator
        text = re.sub(
            rf'((?:^|[{separator}]) *"[^"\n]*") +(?=[{separator}]|\r?$)', r"\1", text, flags=re.MULTILINE
        )
    # Strict, or one stray quote would swallow the rest of the file.
    reader = csv.reader(
        io.StringIO(text.rstrip("\x1a"), newline=""), delimiter=separator, strict=True, skipinitialspace=True
    )
    rows: list[list[str]] = []
    try:
        for row in reader:
            rows.append(list(map(str.strip, row)))
    except csv.Error:
        place = row_place(path.name, len(rows) + 1)
        raise InputError(
            tr('{where}: a quote (") is out of place or never closed. Remove it.', where=place)
        ) from None
    return Grid(path.name, rows, separator)


def fill_down(rows: list[list[str]], ranges: Iterable[tuple[int, int, int]]) -> frozenset[tuple[int, int]]:
    """A cell merged over several rows shows its value in each, in its first column. Returns those cells.

    A range is that column, its first row, and the row after its last, all from zero.
    """
    filled = set()
    for left, top, bottom in ranges:
        if top < len(rows) and left < len(rows[top]):
            for at, row in enumerate(rows[top + 1 : bottom], top + 1):
                if any(row):
                    row += [""] * (left + 1 - len(row))
                    row[left] = rows[top][left]
                    filled.add((at, left))
    return frozenset(filled)
