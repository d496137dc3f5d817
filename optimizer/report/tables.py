"""One look for every table on the terminal."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table
from rich.text import Text

from optimizer.report.words import number, printable

MOST_ROWS = 60


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Table:
    """Text goes left and numbers right. A narrow terminal folds cells, since a cut number would mislead."""
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(header):
        justify = "left" if position < text_columns else "right"
        result.add_column(Text(printable(name)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        result.add_row(*(Text(printable(cell)) for cell in row))
    return result


def heading(text: str) -> Text:
    return Text("\n" + printable(text), style="bold")


def column(values: Sequence[float | None]) -> list[str]:
    """Numbers with the same decimals."""
    largest = max((abs(value) for value in values if value is not None), default=0.0)
    return [number(value, largest) for value in values]
