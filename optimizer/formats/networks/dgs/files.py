"""The tables of a DGS file, from its text, its JSON or its workbook."""

import csv
import json
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from optimizer.formats.files import holds_sheets, is_old_workbook, read_text, reading
from optimizer.formats.networks.dgs.rows import EXPORT_AGAIN, Export, Origin, Row, Table
from optimizer.formats.tables.grids import Grid, Number
from optimizer.formats.tables.old_workbooks import OldWorkbook
from optimizer.formats.tables.workbooks import Workbook
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning

VERSIONS = ("5", "6", "7")
KEYS = ("id", "fid")
TOP_BYTES = 100_000
UNREAD_SHEETS = ("IntGrfcon",)  # the largest, and of no use here
_CLASS = re.compile(r"(?:\$\$)?(General|Matrix|(?:Elm|Sta|Typ|Rel|Sto|Int|Cha)[A-Z]\w*)")
_LEGEND = re.compile(r"\*\s*(\w+): .* in (\S+)")
_CLEAR_MARK = re.compile(r"-?(?:0([.,])\d+|\d+([.,])(?:\d{1,2}|\d{4,}))")
_OPEN_QUOTE = re.compile(r'(?:\s*"(?:[^"]|"")*"[^;]*;|\s*(?:[^";\s][^;]*)?;)*+\s*"(?:[^"]|"")*+')


def is_dgs(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix not in (".txt", ".json", ".xls", ".xlsx", ".xlsm") or not path.is_file():
        return suffix == ".dgs"
    if holds_sheets(path):
        return any(re.match(r"(\$\$)?Elm[A-Z]", title.strip()) for title in workbook_at(path).sheets)
    with reading(path), path.open("rb") as file:
        top = file.read(TOP_BYTES).replace(b"\0", b"")  # as good as decoding UTF-16
    if suffix == ".json":
        return bool(re.search(rb'"(General|Elm\w+)"\s*:\s*\{\s*"(Attributes|Values)"', top))
    return bool(re.search(rb"\$\$(General|Elm\w+)\"?\s*;", top))


def workbook_at(path: Path) -> Workbook | OldWorkbook:
    return OldWorkbook(path) if is_old_workbook(path) else Workbook(path)


def read_export(path: Path) -> Export:
    notes: list[str] = []
    if path.suffix.lower() == ".json":
        rows = list(json_rows(path))
    else:
        rows = list(sheet_rows(path) if holds_sheets(path) else text_rows(path, notes))
    if not rows:
        raise InputError(
            tr(
                "{file}: there is no DGS table with a row in it, such as $$ElmTerm. "
                "Export the grid as DGS 5, 6 or 7, to an ASCII file or a workbook.",
                file=path.name,
            )
        )
    rows[-1].check_width()
    check_version(rows)
    marks = decimal_marks(rows)
    for row in rows:
        row.table.marks = marks
    export = Export(path.name, rows)
    export.notes += notes
    return export


def check_version(rows: list[Row]) -> None:
    for row in rows:
        if row.table.name == "General" and row.text("Descr").lower() == "version":
            if re.split("[.,]", row.text("Val"))[0] not in VERSIONS:
                raise row.error(
                    tr(
                        'this is DGS version "{version}". Export it as DGS 5, 6 or 7.',
                        version=row.text("Val"),
                    )
                )
            return


def decimal_marks(rows: list[Row]) -> set[str]:
    figures = {
        cell
        for row in rows
        if row.table.name != "General"  # its version has a point in any language
        for at, cell in enumerate(row.cells)
        if at != row.table.columns.get("loc_name")
    }
    return {found[1] or found[2] for found in map(_CLEAR_MARK.fullmatch, figures) if found}


def column_name(heading: str) -> str:
    """Without its type, as in dline(r)."""
    return unicodedata.normalize("NFKC", heading).partition("(")[0].strip().lower().replace(" ", "_")


def table_of(name: str, header: list[str], origin: Origin, line: int) -> Table:
    names = list(map(column_name, header))
    while names and not names[-1]:
        names.pop()
    if not names or names[0] not in KEYS:
        raise InputError(
            tr(
                "{where}: the table {table} does not start with the column ID or FID, with semicolons "
                "between its columns. The file is cut short, or older than DGS 5. "
                "Export it as DGS 5, 6 or 7.",
                where=origin.at(line),
                table=name,
            )
        )
    return Table(name, origin, {column: at for at, column in enumerate(names)}, len(names))


def read_legend(table: Table | None, comment: str) -> None:
    if table and (found := _LEGEND.fullmatch(comment.rstrip("; "))):
        table.units[found[1].lower()] = found[2]


def text_rows(path: Path, notes: list[str]) -> Iterator[Row]:
    text = unicodedata.normalize("NFC", read_text(path)).rstrip("\x1a")
    origin, table, row = Origin(path.name), None, None
    lines = re.split(r"\r\n|\r|\n", text)
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        if (line := line.strip()).startswith(("*", '"*')):
            read_legend(table, line)
            continue
        while '"' in line and _OPEN_QUOTE.fullmatch(line):  # a description may run over several lines
            _, more = next(numbered, (0, "$$"))
            if more.startswith("$$"):
                raise InputError(
                    tr(
                        '{where}: a quote (") is never closed. Close it, or remove it.',
                        where=origin.at(number),
                    )
                )
            line += f" {more}"
        cells = cells_of(line, origin, number)
        if cells[0].startswith("$$"):
            table, row = table_of(cells[0][2:], cells[1:], origin, number), None
        elif table and any(cells):
            yield (row := Row(table, number, cells))
    if table and lines[-1].strip():
        # PowerFactory ends every line, and a script that writes DGS may not.
        if not row or "DGS Export" in text[:TOP_BYTES]:
            raise InputError(
                tr(
                    "{where}: the file is cut short within this line. "
                    "{remedy} If it is whole, end its last line.",
                    where=origin.at(len(lines)),
                    remedy=tr(EXPORT_AGAIN),
                )
            )
        notes.append(
            as_warning(
                tr("line {line}, the last, has no line end. See that it is not cut short.", line=len(lines))
            )
        )


def cells_of(line: str, origin: Origin, number: int) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=";", skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        raise InputError(
            tr('{where}: a quote (") is out of place or never closed. Remove it.', where=origin.at(number))
        ) from None
    return [cell.strip() for cell in cells or line.split(";")]


def json_rows(path: Path) -> Iterator[Row]:
    """Each class is an object, with its columns in "Attributes" and its rows in "Values"."""
    try:
        classes = json.loads(
            read_text(path), parse_int=Number, parse_float=Number, parse_constant=lambda _: ""
        )
    except (json.JSONDecodeError, RecursionError) as error:
        where = Origin(path.name).at(getattr(error, "lineno", 1))
        raise InputError(
            tr(
                "{where}: the JSON is cut short or damaged here. {remedy}",
                where=where,
                remedy=tr(EXPORT_AGAIN),
            )
        ) from None
    for name, content in classes.items() if isinstance(classes, dict) else ():
        if not _CLASS.fullmatch(name):
            continue
        origin = Origin(f"{path.name}, {name}", is_sheet=True)
        match content:
            case {"Attributes": list(header), "Values": list(rows)} if all(isinstance(r, list) for r in rows):
                table = table_of(name, list(map(str, header)), origin, 0)
            case _:
                raise InputError(
                    tr(
                        '{where}: it needs a list "Attributes", and a list of rows "Values". {remedy}',
                        where=origin.name,
                        remedy=tr(EXPORT_AGAIN),
                    )
                )
        for number, cells in enumerate(filter(None, rows), start=1):
            yield Row(table, number, list(map(json_text, cells)))


def json_text(value: object) -> str:
    if isinstance(value, Number):
        return value
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def sheet_rows(path: Path) -> Iterator[Row]:
    book = workbook_at(path)
    for title in book.sheets:
        if not (found := _CLASS.fullmatch(title.strip())) or found[1] in UNREAD_SHEETS:
            continue
        yield from rows_of(found[1], book.grid(title))


def rows_of(name: str, grid: Grid) -> Iterator[Row]:
    """A sheet may have been edited, so its header may stand anywhere, and in any order."""
    filled = [(number, cells) for number, cells in enumerate(grid.rows, start=1) if any(cells)]
    keys = ((n, at) for n, cells in filled for at, cell in enumerate(cells) if column_name(cell) in KEYS)
    header, key_at = next(keys, (0, 0))
    table = None
    for number, cells in filled:
        if (first := next(filter(None, cells))).startswith("*"):
            read_legend(table, first)
        elif number >= header:
            cells = cells + [""] * (max(key_at + 1, table.width if table else 0) - len(cells))
            cells.insert(0, cells.pop(key_at))
            if table:
                yield Row(table, number, cells[: table.width])
            else:
                table = table_of(name, cells, Origin(grid.name, is_sheet=True), number)
