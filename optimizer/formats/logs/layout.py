"""Which sheets of a file are the log, and what a form needs to ask about them and their columns."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from optimizer.formats.files import holds_sheets
from optimizer.formats.logs.choosing import STAMPS, SUMS, SheetColumns
from optimizer.formats.logs.columns import USUAL, check_given
from optimizer.formats.logs.headers import column_named
from optimizer.formats.studies.bundled import DATA
from optimizer.formats.tables.grids import read_csv
from optimizer.formats.tables.names import key
from optimizer.formats.tables.records import open_workbook
from optimizer.history.words import plain
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, listing

SAMPLE = "sample-log"
MEANING_LABELS = {
    "customers": mark("Customers interrupted"),
    "kva": mark("kVA interrupted"),
    "start": mark("Start, with its date"),
    "end": mark("End, with its date"),
    "start_date": mark("Start date"),
    "start_time": mark("Start time"),
    "end_date": mark("End date"),
    "end_time": mark("End time"),
    "duration": mark("Duration"),
    "customer_minutes": mark("Customer minutes"),
    "customer_hours": mark("Customer hours"),
    "event": mark("Event id"),
    "feeder": mark("Feeder"),
    "device": mark("Device"),
    "cause": mark("Cause"),
    "nature": mark("Planned or not"),
    "force_majeure": mark("Force majeure"),
    "served": mark("Customers served"),
    "area": mark("Area"),
    "location": mark("Bus or transformer"),
}


class LogLayout(NamedTuple):
    sheets: list[str]  # those that could be the log, the likeliest first; none for a CSV file
    headers: dict[str, list[str]]  # each as typed, with up to three of its values
    read_as: dict[str, str]  # from a meaning to its header


def log_layout(
    path: str | PathLike[str],
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
) -> LogLayout:
    """How `read_log` sees a file, even one that it would refuse for its columns or sheets."""
    file = LogFile(path, columns or {}, sheet)
    headers: dict[str, list[str]] = {}
    read_as: dict[str, str] = {}
    for chosen in file.chosen:
        for column in chosen.columns:
            headers.setdefault(column.header, [str(t) for t in dict.fromkeys(column.texts) if t][:3])
        read_as = chosen.headers_read | read_as
    return LogLayout([sheet.title for sheet in file.likely if sheet.title], headers, read_as)


class LogFile:
    """`problems` says why the `chosen` sheets cannot be read. Only a file that cannot be opened raises."""

    def __init__(
        self, log: str | PathLike[str], given: Mapping[str, str], sheet: str | Sequence[str] | None
    ) -> None:
        self.path = DATA / f"{SAMPLE}.csv" if str(log) == SAMPLE and not Path(log).exists() else Path(log)
        self.problems = check_given(given)
        self.warnings: list[str] = []
        if holds_sheets(self.path):
            book = open_workbook(self.path)
            grids = {title: book.grid(title) for title in book.sheets}
        else:
            grids = {"": read_csv(self.path, {*USUAL, *(key(header) for header in given.values() if header)})}
        self.sheets = [SheetColumns(t, grid, given) for t, grid in grids.items() if any(map(any, grid.rows))]
        if not self.sheets:
            raise InputError(
                tr(
                    "{file}: the log is empty. It needs a header, and a row for each outage.",
                    file=self.path.name,
                )
            )
        by_merit = sorted(self.sheets, key=lambda sheet: (merit(sheet), sheet.size), reverse=True)
        self.likely = [sheet for sheet in by_merit if merit(sheet)] or by_merit
        titles = [title for title in ([sheet] if isinstance(sheet, str) else sheet or ()) if title]
        self.chosen = self.named(titles) if titles else self.choose()
        self.likely += [sheet for sheet in self.chosen if sheet not in self.likely]
        self.check_headers(given)

    def named(self, titles: list[str]) -> list[SheetColumns]:
        known = {plain(s.title): s for s in self.sheets} | {s.title: s for s in self.sheets}
        found = [known.get(title) or known.get(plain(title)) for title in titles]
        if None in found:
            name, title = self.path.name, titles[found.index(None)]
            self.problems.append(
                tr(
                    '--sheet: {name} has no sheet "{title}" with rows. It has {sheets}.',
                    name=name,
                    title=title,
                    sheets=quoted_titles(self.sheets),
                )
                if self.sheets[0].title
                else tr("--sheet: {name} is no workbook, and has no sheets. Leave that flag out.", name=name)
            )
        return [sheet for sheet in dict.fromkeys(found) if sheet] or self.likely[:1]

    def choose(self) -> list[SheetColumns]:
        """The best sheet, if it has every outage of those that are as good."""
        equals = [sheet for sheet in self.likely if merit(sheet) == merit(self.likely[0])]
        best = max(equals, key=lambda sheet: len(sheet.grid.rows) - sheet.row)
        self.likely.sort(key=lambda sheet: sheet is not best)
        if not all(sheet is best or holds_all(best, sheet) for sheet in equals):
            in_order = [sheet for sheet in self.sheets if sheet in equals]
            self.problems.append(
                tr(
                    "{name}: the sheets {sheets} could each be the log. Name one, or all that belong "
                    "together, as in {flags}.",
                    name=self.path.name,
                    sheets=quoted_titles(in_order),
                    flags=" ".join(f'--sheet "{sheet.title}"' for sheet in in_order[:12]),
                )
            )
            return [best]
        if parts := [sheet for sheet in equals if sheet is not best]:
            self.warnings.append(
                tr(
                    'The sheet "{title}" is read, since it has every outage of {sheets} too. --sheet NAME '
                    "reads another.",
                    title=best.title,
                    sheets=quoted_titles(parts),
                )
            )
        if others := [sheet for sheet in self.likely if sheet not in equals and merit(sheet)]:
            self.warnings.append(
                tr(
                    'Only the sheet "{title}" is read, though {sheets} may hold outages too. To read '
                    "several, give --sheet NAME for each.",
                    title=best.title,
                    sheets=quoted_titles(others),
                )
            )
        return [best]

    def check_headers(self, given: Mapping[str, str]) -> None:
        columns = [column for sheet in self.chosen for column in sheet.columns]
        absent = [header for header in given.values() if header and not column_named(header, columns)]
        self.problems += [
            tr(
                '--column: {name} has no column "{header}". It has {headers}.',
                name=self.chosen[0].grid.name,
                header=header,
                headers=listing(list(dict.fromkeys(column.header for column in columns)), 60),
            )
            for header in absent
        ]
        for sheet in self.chosen if not absent else ():
            self.problems += [*sheet.problems, *(sheet.warnings if sheet.problems else ())]


def merit(sheet: SheetColumns) -> int:
    """A log has dates, as a summary has not. Zero for a sheet that is nothing like one."""
    has_dates = sheet.has(*STAMPS["start"], *STAMPS["end"])
    if not sheet.size:
        return 0
    if sheet.could_be_read:
        return 3 if has_dates else 2
    has_times = sum(column.holds_dates and not column.holds_numbers for column in sheet.columns) > 1
    return int(has_times or (has_dates and sheet.has("customers", "kva", "duration", *SUMS)))


def holds_all(whole: SheetColumns, part: SheetColumns) -> bool:
    """Without dates or ids, rows that are alike may well be different outages."""
    if not part.has("start", "start_date", "event") or not part.read_as.keys() <= whole.read_as.keys():
        return False

    def outages(sheet: SheetColumns) -> set[tuple[str, ...]]:
        places = [sheet.read_as[meaning].at for meaning in part.read_as]
        rows = sheet.grid.rows[sheet.row + 1 :]
        return {tuple(row[at] if at < len(row) else "" for at in places) for row in rows if any(row)}

    return outages(part) <= outages(whole)


def quoted_titles(sheets: list[SheetColumns]) -> str:
    return listing([f'"{sheet.title}"' for sheet in sheets], 30)
