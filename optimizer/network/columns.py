"""A table's columns, and its records as rows of cells."""

from collections.abc import Sequence
from dataclasses import MISSING, fields
from operator import attrgetter
from typing import NamedTuple

from optimizer.network.records import Record

# Like the electrical columns, these are written only if a row has one.
RARE = {"elements": (), "wkt": "", "feeder": "", "patrol_kmh": None}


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
        for f in sorted(fields(record), key=lambda f: bool(f.kw_only))
        if f.name != "place"
    )


def record_rows(record: type[Record], records: Sequence[Record]) -> tuple[list[str], list[list[object]]]:
    """A table's header and cells."""
    rare = RARE | record.electrical_defaults()
    columns = [
        c
        for c in columns_of(record)
        if c.name not in rare or any(vars(r)[c.name] != rare[c.name] for r in records)
    ]
    cells = attrgetter(*(column.attribute for column in columns))
    rows = [[plain(cell) if type(cell) in (bool, tuple) else cell for cell in cells(row)] for row in records]
    return [column.name for column in columns], rows


def plain(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return " ".join(value) if isinstance(value, tuple) else value
