"""Headings and tables as plain data, which the terminal and the page both show."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from optimizer.language import mark, tr
from optimizer.report.numbers import number, whole
from optimizer.report.words import term

if TYPE_CHECKING:
    import pandas as pd

    from optimizer.network.study import Study

MOST_ROWS = 60
SITE = ("section", "end", "type")
# The headings of columns that mean the same in every table.
HEADINGS = {
    "id": mark("Id"),
    "site": mark("Site"),
    "section": mark("Section"),
    "sections": mark("Sections"),
    "end": mark("End"),
    "bus": mark("Bus"),
    "type": mark("Type"),
    "kind": mark("Kind"),
    "replaces": mark("Replaces"),
    "feeder": mark("Feeder"),
    "load": mark("Load"),
    "loads": mark("Loads"),
    "customers": mark("Customers"),
    "device": mark("Device"),
    "zone": mark("Zone"),
    "area": mark("Area"),
    "parent": mark("Parent"),
    "fault": mark("Fault"),
    "cleared_by": mark("Cleared by"),
    "restored_by": mark("Restored by"),
    "source": mark("Source"),
    "year": mark("Year"),
    "day": mark("Day"),
    "cause": mark("Cause"),
    "row": mark("Row"),
    "problem": mark("Problem"),
    "action": mark("Action"),
    "gain": mark("Gain"),
    "saifi": mark("SAIFI"),
    "saidi": mark("SAIDI"),
}
WORDED = ("type", "kind", "replaces", "fault", "restored_by")  # their values are ours


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    text_columns: int  # the rest hold numbers


Part = str | Heading | Table


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Table:
    return Table(list(header), [list(row) for row in rows], text_columns)


def column(values: Sequence[float | None]) -> list[str]:
    """Numbers with the same decimals."""
    largest = max((abs(value) for value in values if value is not None), default=0.0)
    return [number(value, largest) for value in values]


def heading(name: str) -> str:
    return tr(HEADINGS[name]) if name in HEADINGS else name.replace("_", " ").capitalize()


def cell(name: str, value: object) -> str:
    return term(str(value)) if name in WORDED else str(value)


def cells(study: Study, row: Mapping[str, Any], names: Iterable[str]) -> list[str]:
    """Some of a row's values in words. Which end is upstream takes the study."""
    return [study.topology.side(row["section"], row[n]) if n == "end" else cell(n, row[n]) for n in names]


def and_the_rest(count: int, shown: int) -> Iterator[Part]:
    if count > shown:
        yield tr(
            "These are {shown} of {count:,}. --out DIR and --json give them all.", shown=shown, count=count
        )


def listed(
    rows: pd.DataFrame, text_columns: int, labels: Mapping[str, str], most: int = MOST_ROWS
) -> Iterator[Part]:
    """The top of a DataFrame, without its empty columns. `labels` are translated already."""
    shown = rows.head(most).dropna(axis=1, how="all")
    columns = []
    for at, (name, values) in enumerate(shown.items()):
        cells = [None if value != value else value for value in values.tolist()]
        if values.dtype.kind == "f":
            columns.append(column(cells))
        else:
            columns.append(
                [
                    whole(c) if at >= text_columns else "-" if c in (None, "") else cell(str(name), c)
                    for c in cells
                ]
            )
    header = [labels.get(name) or heading(name) for name in shown.columns]
    yield table(header, zip(*columns, strict=True), text_columns)
    yield from and_the_rest(len(rows), most)
