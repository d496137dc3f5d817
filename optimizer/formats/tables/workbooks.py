"""Excel workbooks (.xlsx), in and out."""

import datetime
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries

from optimizer.formats.files import check_size, replacing
from optimizer.formats.tables.grids import (
    MOST_CELLS,
    MOST_ROWS,
    SHEET_ROWS,
    Broken,
    Grid,
    Number,
    Stamp,
    fill_down,
    sheet_place,
    too_large,
)
from optimizer.language import reason_of, tr
from optimizer.network.errors import InputError

MOST_UNPACKED = 1_000_000_000  # bytes
RESULTS = "protopt results"  # the subject of a workbook that may be written over
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f]|_(?=x[0-9A-Fa-f]{4}_)")


class Sheet(NamedTuple):
    header: Sequence[str]
    rows: Iterable[Iterable[object]]
    notes: Mapping[str, str] = {}
    text_columns: Sequence[str] = ()  # where 007, once typed, must stay 007


class Workbook:
    """Each sheet is read only if it is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        check_size(path)
        with self._reading(), zipfile.ZipFile(path) as archive:
            # zipfile never unpacks more than an entry declares.
            if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
                raise InputError(
                    tr(
                        "{file}: it unpacks to over {size:,} MB. Split it, or use CSV.",
                        file=path.name,
                        size=MOST_UNPACKED // 10**6,
                    )
                )
        with self._opened() as book:
            self.sheets: list[str] = [sheet.title for sheet in book.worksheets]
            self.holds_results = book.properties.subject == RESULTS

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions that openpyxl skips
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl lets through whatever a damaged file causes
            remedy = tr("Open it, take off any password, and save it as .xlsx.")
            raise InputError(
                tr(
                    "{file}: cannot be read as a workbook ({reason}). {remedy}",
                    file=self.path.name,
                    reason=reason_of(error),
                    remedy=remedy,
                )
            ) from None

    @contextmanager
    def _opened(self, values: bool = True) -> Iterator[Any]:
        with self._reading(), self.path.open("rb") as file:
            yield openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

    def grid(self, title: str) -> Grid:
        name = sheet_place(self.path, title)
        with self._opened() as book:
            rows = [[cell_text(cell) for cell in row] for row in bounded_rows(book[title], name)]
            with book[title]._get_source() as source:  # the streaming reader shows neither of these
                xml = source.read()
        if re.search(rb"(</f>|<f [^>]*/>)\s*(<v\s*/>|<v></v>)?\s*</c>", xml):
            self._mark_formulas(
                title, name, rows, {at.decode() for at in re.findall(rb'<c r="(\w+)"[^>]* t="str"', xml)}
            )
        merges = re.findall(rb'<(?:\w+:)?mergeCell ref="(\w+:\w+)"', xml)
        bounds = ([bound or 1 for bound in range_boundaries(cells.decode())] for cells in merges)
        merged = fill_down(rows, ((left - 1, top - 1, bottom) for left, top, _, bottom in bounds))
        return Grid(name, rows, merged=merged)

    def _mark_formulas(self, title: str, name: str, rows: list[list[str]], blank: set[str]) -> None:
        with self._opened(values=False) as book:
            for texts, cells in zip(rows, bounded_rows(book[title], name), strict=True):
                for at, cell in enumerate(cells):
                    if cell.data_type == "f" and not texts[at] and cell.coordinate not in blank:
                        texts[at] = Broken(cell.value)


def bounded_rows(sheet: Any, name: str) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state a wrong size, and rows past it would be lost
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if (cells := cells + len(row)) > MOST_CELLS or number > MOST_ROWS:
            raise too_large(name)
        yield row


def cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Broken(value)
    if isinstance(value, str):
        return unicodedata.normalize("NFC", _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)).strip()
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return Stamp(f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}")
    if isinstance(value, datetime.date | datetime.time):
        return Stamp(value)
    return Number.shown_as(value, cell.number_format)


def write_workbook(path: Path, sheets: Mapping[str, Sheet], subject: str | None = None) -> None:
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator, book.properties.subject = "protopt", subject
    with replacing(path) as scratch:
        for title, content in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            header = [typed_cell(sheet, name) for name in content.header]
            for number, (name, cell) in enumerate(zip(content.header, header, strict=True), start=1):
                column = sheet.column_dimensions[get_column_letter(number)]
                column.width, cell.font = max(len(name) + 3, 14), Font(bold=True)
                if name in content.text_columns:
                    column.number_format = "@"
                if name in content.notes:
                    cell.comment = Comment(content.notes[name], "protopt", height=110, width=320)
            sheet.append(header)
            for number, row in enumerate(content.rows, start=2):
                if number > SHEET_ROWS:
                    raise InputError(
                        tr(
                            "{path}: {table} has more rows than a sheet holds. Name a folder instead.",
                            path=path,
                            table=title,
                        )
                    )
                sheet.append([typed_cell(sheet, value) for value in row])
        book.save(scratch)


def typed_cell(sheet: Any, value: object) -> Any:
    if value is None or value != value or value == "":
        return None
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda letter: f"_x{ord(letter[0]):04X}_", value))
        cell.data_type, cell.number_format = "s", "@"  # never a formula
        return cell
    if isinstance(value, float):
        cell = WriteOnlyCell(sheet, repr(float(value)))  # openpyxl would drop the seventeenth digit
        cell.data_type = "n"
        return cell
    return value
