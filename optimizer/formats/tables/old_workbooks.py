"""Excel 97-2003 workbooks (.xls), which are only read."""

import io
import unicodedata
from pathlib import Path
from typing import Any

import xlrd

from optimizer.formats.files import check_size
from optimizer.formats.tables.grids import Broken, Grid, Number, Stamp, fill_down, sheet_place
from optimizer.language import reason_of, tr
from optimizer.network.errors import InputError

FIRST_DATE, LAST_DAY = 366, 2_958_465  # in days from 1900; the second is in the year 9999


class OldWorkbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        check_size(path)
        try:
            # Only with formats are merged cells known.
            self._book = xlrd.open_workbook(
                file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
            )
        except Exception as error:  # xlrd lets through whatever a damaged file causes
            remedy = tr("Open it, take off any password, and save it as .xlsx.")
            raise InputError(
                tr(
                    "{file}: cannot be read as a workbook ({reason}). {remedy}",
                    file=path.name,
                    reason=reason_of(error),
                    remedy=remedy,
                )
            ) from None
        self.sheets: list[str] = self._book.sheet_names()

    def grid(self, title: str) -> Grid:
        sheet = self._book.sheet_by_name(title)
        rows = [[self.cell_text(cell) for cell in row] for row in sheet.get_rows()]
        merged = fill_down(rows, ((left, top, bottom) for top, bottom, left, _ in sheet.merged_cells))
        return Grid(sheet_place(self.path, title), rows, merged=merged)

    def cell_text(self, cell: Any) -> str:
        book = self._book
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Broken(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < LAST_DAY:
            seconds = round(cell.value * 86_400)
            if cell.value < FIRST_DATE:  # a time of day, or a duration
                return Stamp(f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}")
            return Stamp(xlrd.xldate_as_datetime(seconds / 86_400, book.datemode))
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            pattern = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return Number.shown_as(cell.value, pattern)
        return unicodedata.normalize("NFC", cell.value).strip()
