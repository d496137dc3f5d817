"""The tables of a workbook, a text file or a folder of them."""

from collections.abc import Iterator
from pathlib import Path

from optimizer.formats.files import holds_sheets, reading
from optimizer.formats.networks.tabular.headers import heading
from optimizer.formats.networks.tabular.sheets import Sheet
from optimizer.formats.studies.storage import has_settings
from optimizer.formats.tables.grids import read_csv
from optimizer.formats.tables.records import open_workbook
from optimizer.network.errors import InputError

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


class KnownHeaders:
    def __contains__(self, text: object) -> bool:
        return bool(heading(str(text)))


def files_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    with reading(path):
        return sorted(file for file in path.iterdir() if is_table(file) and file.name[0] not in ".~")


def is_table(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and path.is_file()


def sheets_at(path: Path) -> Iterator[Sheet]:
    for file in files_at(path):
        if holds_sheets(file):
            book = open_workbook(file)
            yield from (Sheet(title, book.grid(title)) for title in book.sheets)
        else:
            yield Sheet(file.stem, read_csv(file, KnownHeaders()))


def is_study(path: Path) -> bool:
    return (path.is_dir() or holds_sheets(path)) and has_settings(path)


def is_branch_table(path: Path) -> bool:
    """By its content: it is no study, and one of its tables has the two ends of each branch."""
    if not (path.is_dir() or is_table(path) or path.suffix.lower() == ".txt"):
        return False
    try:
        return not is_study(path) and any(sheet.is_of_branches for sheet in sheets_at(path))
    except InputError:  # whoever reads it will say what is wrong
        return False


def holds_tables(path: Path) -> bool:
    """A spreadsheet can be no other model, so the reader says what it lacks. A .txt or a folder may be."""
    return is_table(path) or is_branch_table(path) or (path.is_dir() and is_study(path))
