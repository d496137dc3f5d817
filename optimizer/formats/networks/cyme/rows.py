"""One file of an export: tables in [BRACKETS], whose FORMAT lines name the columns of the rows below."""

import csv
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, TypeVar

from optimizer.language import mark, tr
from optimizer.network.errors import InputError

Meaning = TypeVar("Meaning")
EXPORT_AGAIN = mark("Export it again from CYME, or copy it again whole.")
FREE_TEXT = ("COMMENTS", "DESCRIPTION", "DESC", "TAGTEXT")  # CYME does not quote the commas in these
NETWORK_COLUMNS = "NetworkID,HeadNodeID"  # of a FEEDER= line that has no FORMAT of its own
PHASE_CODES = ("NONE", "A", "B", "C", "AB", "AC", "BC", "ABC")
_HEADING = re.compile(r"\[([^\],]+)\][\s,;]*")
_ASSIGNMENT = re.compile(r"([A-Za-z][A-Za-z_ ]*)=(.*)")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@cache
def key(name: str) -> str:
    """Versions differ in the case and the spacing of their names."""
    return re.sub(r"[^A-Z0-9]", "", name.upper())


def cells_of(text: str) -> list[str]:
    is_quoted = text.count('"') > 1 and (text.startswith('"') or ',"' in text)
    cells = next(csv.reader([text], skipinitialspace=True)) if is_quoted else text.split(",")
    return [cell.strip() for cell in cells]


class Format(NamedTuple):
    columns: dict[str, int]
    width: int


def format_of(text: str) -> Format:
    names = cells_of(text)
    return Format({key(name): n for n, name in enumerate(names) if name}, len(names))


@dataclass(eq=False)
class Row:
    """Each reading takes the first of several names that has a value, since versions rename columns."""

    file: "File"
    line: int
    table: str
    format: Format
    source: str
    network: "Row | None" = None  # the FEEDER= or SUBSTATION= line above a section
    _cells: list[str] | None = None

    def error(self, problem: str) -> InputError:
        return InputError(
            tr("{file}, line {line}: {problem}", file=self.file.name, line=self.line, problem=problem)
        )

    @property
    def cells(self) -> list[str]:
        """Split when first asked for, so that a table that is not used cannot stop an import."""
        if self._cells is None:
            self._cells = cells_of(self.source)
            if len(self._cells) != self.format.width:
                self._cells = self.fitted(self._cells)
        return self._cells

    def fitted(self, cells: list[str]) -> list[str]:
        width, extra = self.format.width, len(cells) - self.format.width
        for n in (self.format.columns[name] for name in FREE_TEXT if name in self.format.columns):
            if extra > 0 and cells[n] and not _NUMBER.fullmatch(cells[n]):
                return [*cells[:n], ",".join(cells[n : n + extra + 1]), *cells[n + extra + 1 :]]
        if extra > 1 or any(cells[width:]):
            raise self.error(
                tr(
                    "this row has {count} values, and its FORMAT line names {width}. "
                    "Write decimals with a point, and take any comma out of a name.",
                    count=len(cells),
                    width=width,
                )
            )
        self.file.uneven.append(self.line)
        return (cells + [""] * width)[:width]

    def has(self, name: str) -> bool:
        return key(name) in self.format.columns

    def text(self, *names: str) -> str:
        for name in names:
            if (n := self.format.columns.get(key(name))) is not None and (value := self.cells[n]):
                return value
        return ""

    def required(self, *names: str) -> str:
        if value := self.text(*names):
            return value
        if any(map(self.has, names)):
            raise self.error(tr("{column} is empty. Fill it in.", column=names[0]))
        raise self.error(
            tr(
                "the FORMAT line above names no {column}, between commas. {remedy}",
                column=names[0],
                remedy=tr(EXPORT_AGAIN),
            )
        )

    def number(self, *names: str, default: float = 0.0) -> float:
        for name in names:
            if value := self.text(name):
                if not _NUMBER.fullmatch(value) or math.isinf(float(value)):
                    raise self.error(
                        tr(
                            '{column} is "{value}". Write a number alone, with a decimal point.',
                            column=name,
                            value=value,
                        )
                    )
                return float(value)
        return default

    def amount(self, *names: str) -> float:
        if (value := self.number(*names)) < 0:
            raise self.error(tr("{column} is {value:g}. Write zero or more.", column=names[0], value=value))
        return value

    def choice(self, name: str, meanings: Mapping[str, Meaning], default: Meaning) -> Meaning:
        if not (value := self.text(name)):
            return default
        if value.upper() not in meanings:
            raise self.error(
                tr(
                    '{column} is "{value}", which is not known. Write one of {choices}.',
                    column=name,
                    value=value,
                    choices=", ".join(meanings),
                )
            )
        return meanings[value.upper()]

    def phases(self, *names: str) -> frozenset[int] | None:
        """A is 1. None if the row does not say."""
        value = self.text(*names).upper()
        if value in map(str, range(len(PHASE_CODES))):
            value = PHASE_CODES[int(value)]
        if not re.fullmatch("NONE|[ABC]*N?", value):
            raise self.error(
                tr(
                    '{column} is "{value}". Write its phases, such as ABC or B, or NONE.',
                    column=names[0],
                    value=value,
                )
            )
        return frozenset(n for n, letter in enumerate("ABC", 1) if letter in value) if value else None


@dataclass(eq=False)
class File:
    name: str
    tables: dict[str, list[Row]] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)  # each table's name, as it is written
    general: dict[str, str] = field(default_factory=dict)
    networks: list[Row] = field(default_factory=list)  # a row's `table` is its kind, such as FEEDER
    uneven: list[int] = field(default_factory=list)  # lines with fewer or more values than their FORMAT
    last_table: str = ""
    last_line: int = 0
    ends_blank: bool = False
    has_last_newline: bool = False

    @property
    def version(self) -> str:
        return self.general.get("CYMEVERSION") or self.general.get("CYMDISTVERSION", "")

    @property
    def is_imperial(self) -> bool:
        return "IMPERIAL" in self.tables

    @property
    def ends_abruptly(self) -> bool:
        """CYME closes each table with an empty line. Other programs that write the format may not."""
        return bool(self.version) and not self.ends_blank

    def cut_short(self, sign: str) -> InputError:
        return InputError(
            tr(
                "{file}, line {line}: the file is cut short, for {reason}. {remedy}",
                file=self.name,
                line=self.last_line,
                reason=sign,
                remedy=tr(EXPORT_AGAIN),
            )
        )


def parse(name: str, text: str) -> File:
    file, lines = File(name), re.split(r"\r*\n|\r", text.rstrip("\x1a"))
    table, network, last = "", None, None
    formats: dict[str, Format] = {}  # of the rows, under "", and of each kind of network
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not line.strip(",; \t") or line.startswith(("//", "#")):
            continue
        file.last_line, last = number, None
        assigned = _ASSIGNMENT.fullmatch(line)
        word = key(assigned[1]) if assigned else ""
        if heading := _HEADING.fullmatch(line):
            table, formats, network = key(heading[1]), {}, None
            file.tables.setdefault(table, [])
            file.headings[table], file.last_table = f"[{heading[1]}]", table
        elif assigned and word.startswith("FORMAT"):
            kind = word.removeprefix("FORMAT")
            formats[kind if table == "SECTION" != kind else ""] = format_of(assigned[2])
        elif assigned and table == "SECTION":
            network_format = formats.get(word) or format_of(
                NETWORK_COLUMNS + "," * max(line.count(",") - 1, 0)
            )
            network = last = Row(file, number, word, network_format, assigned[2])
            file.networks.append(network)
        elif table in ("", "GENERAL", "SI", "IMPERIAL"):
            file.general[word] = assigned[2].strip(", ") if assigned else ""
        elif "" in formats:
            last = Row(file, number, table, formats[""], line, network)
            file.tables[table].append(last)
        elif not assigned and any(map(str.strip, lines[number:])):
            raise InputError(
                tr(
                    "{file}, line {line}: this row has no FORMAT line above it to name its columns. {remedy}",
                    file=name,
                    line=number,
                    remedy=tr(EXPORT_AGAIN),
                )
            )
    file.ends_blank = len(lines) > file.last_line + 1
    file.has_last_newline = len(lines) > file.last_line
    check_end(file, last, has_format=bool(formats))
    return file


def check_end(file: File, last: Row | None, has_format: bool) -> None:
    if last is None:
        if not file.ends_blank and not (file.has_last_newline and has_format):
            raise file.cut_short(tr("it ends in a heading"))
        return
    count, width = len(cells_of(last.source)), len(last.format.columns)
    rows = file.tables[file.last_table]
    is_like_the_others = file.has_last_newline and len(rows) > 1 and len(cells_of(rows[-2].source)) == count
    if count < width and not is_like_the_others:
        raise file.cut_short(tr("its last row has {count} of {width} values", count=count, width=width))
