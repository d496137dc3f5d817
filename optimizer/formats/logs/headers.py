"""Where a log's header is, and the columns under it."""

from collections import Counter
from collections.abc import Container, Sequence
from itertools import zip_longest

from optimizer.formats.logs.columns import USUAL, meaning_of
from optimizer.formats.logs.samples import SAMPLE_ROWS, Column
from optimizer.formats.tables.grids import HEADER_SEARCH_ROWS, Grid
from optimizer.formats.tables.names import fold, key
from optimizer.formats.tables.records import header_row


def find_columns(grid: Grid, named: Container[str]) -> tuple[int, list[Column]]:
    """The header's last row, and the columns. `named` has the keys of the headers that the user gave."""
    row, typed = header_of(grid, named)
    body = [cells for cells in grid.rows[row + 1 :] if any(cells) and cells != grid.rows[row]]
    sample = body[:: len(body) // SAMPLE_ROWS + 1]
    columns: list[Column] = []
    seen: Counter[str] = Counter()
    for at, text in enumerate(typed):
        texts = [cells[at] if at < len(cells) else "" for cells in sample]
        seen[text] += 1
        # Each needs a name of its own, for --column.
        header = f"#{at + 1}" if not text else text if seen[text] == 1 else f"{text} ({seen[text]})"
        if text or any(texts):
            columns.append(Column(at, str(header), meaning_of(text), texts))
    return row, columns


def header_of(grid: Grid, named: Container[str]) -> tuple[int, list[str]]:
    def known(texts: Sequence[str]) -> int:
        meanings = {key(t) if key(t) in named else (m := meaning_of(t)) and m.column for t in texts if t}
        return len(meanings - {None})

    rows = grid.rows[:HEADER_SEARCH_ROWS]
    counts = list(map(known, rows))
    best = counts.index(max(counts)) if max(counts) > 1 else header_row(grid, USUAL)
    options = [(best, rows[best])]
    for lower in (best, best + 1):
        if 0 < lower < len(rows) and not any(map(str.isdigit, "".join(rows[lower]))):
            options.append((lower, stacked(rows[lower - 1], rows[lower])))

    def units(texts: Sequence[str]) -> int:
        return sum(
            meaning.column == "duration" and meaning.factor > 0
            for meaning in map(meaning_of, texts)
            if meaning
        )

    return max(options, key=lambda option: (known(option[1]), units(option[1])))


def stacked(upper: list[str], lower: list[str]) -> list[str]:
    """A header of two rows, such as "Start" over both "Date" and "Time"."""
    headers, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or group
        both = f"{group} {below}".strip() if below and below != group else below or above
        headers.append(below if meaning_of(below) and not meaning_of(both) else both)
    return headers


def column_named(header: str, columns: list[Column]) -> Column | None:
    """As typed, or else whatever its case, accents and small words."""
    matches = (c for plain in (str.strip, fold, key) for c in columns if plain(c.header) == plain(header))
    return next(matches, None)
