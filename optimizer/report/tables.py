"""Headings and tables as plain data, which the terminal and the page both show."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from optimizer.report.words import number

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
