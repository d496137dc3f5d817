"""Headings and tables as plain data, which the terminal and the page both show."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optimizer.report.words import number

if TYPE_CHECKING:
    import pandas as pd

MOST_ROWS = 60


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


def listed(
    rows: pd.DataFrame, text_columns: int, labels: Mapping[str, str], most: int = MOST_ROWS
) -> Iterator[Part]:
    """The top of a DataFrame, without its empty columns."""
    shown = rows.head(most).dropna(axis=1, how="all")
    columns = []
    for at, (_, values) in enumerate(shown.items()):
        cells = [None if value != value else value for value in values.tolist()]
        if values.dtype.kind == "f":
            columns.append(column(cells))
        else:
            columns.append(
                [f"{c:,}" if at >= text_columns else "-" if c in (None, "") else str(c) for c in cells]
            )
    header = [labels.get(name, name.replace("_", " ").capitalize()) for name in shown.columns]
    yield table(header, zip(*columns, strict=True), text_columns)
    if len(rows) > most:
        yield f"These are {most} of {len(rows):,}. --out DIR and --json give them all."
