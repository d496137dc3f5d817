"""Rows that are sums of other rows."""

import math
import re
from collections import defaultdict

import numpy as np

from optimizer.formats.logs.cells import LogCells
from optimizer.formats.logs.spans import span_hours
from optimizer.formats.tables.numbers import readings
from optimizer.history.words import spaced
from optimizer.language import mark
from optimizer.network.tree import Floats

_WORDS = r"(?:grand? |sub ?)?(?:totals?|totales|totais|sumas?|somas?|sum|average|promedio|media)"
# At the start, or at the end as in a spreadsheet's "Alder Total". "Media tensión" is a voltage.
_TOTAL = re.compile(rf"^{_WORDS}\b(?! tens)|\b(?:sub ?)?totals?$")
NAMES = ("event", "start", "start_date", "feeder", "device", "location", "area")


def flag_totals(cells: LogCells, amounts: Floats) -> None:
    """A total says so, and adds up or stands where a name should. Or it adds up, and lacks its rows' names.

    `amounts` are the customers, or else the kVA.
    """
    last = len(cells.rows) - 1
    dates = cells.texts("start" if cells.has("start") else "start_date")
    undated = {
        row for row, date in enumerate(dates) if "total" in date.lower() or not any(map(str.isdigit, date))
    }
    has_dates = len(undated) <= last
    says_total = columns_that_say_total(cells, [*undated, last])
    name_columns = {at for name, at in cells.header.position.items() if name in NAMES}

    is_total, is_doubtful = np.zeros((2, len(cells.rows)), dtype=bool)
    running = np.append(0, np.cumsum(np.nan_to_num(amounts, posinf=0))).tolist()  # above each row
    in_totals, first = 0.0, 0  # the amounts of the total rows so far, and the row after the last of them
    breaks = {0.0}  # the outages' running sum at each total: a total of any level starts from one of them
    for row in sorted({*says_total, *(row for row in undated if "" in cells.rows[row]), last}):
        above, amount = running[row] - in_totals, float(amounts[row])
        adds_up = amount > 0 and round(above - amount, 3) in breaks
        is_of_several = row != first + 1
        if row in says_total:
            stands_for_a_name = row in undated and (has_dates or not name_columns.isdisjoint(says_total[row]))
            is_bare = lacks_a_cell(cells, row, row - 1 if row > first else min(row + 1, last))
            heads_the_rest = math.isclose(amount, running[-1] - running[row + 1])
            copies_one = (
                row > first and amount == amounts[row - 1] and (is_bare or sums_hours(cells, row, row - 1))
            )
            is_total[row] = (
                stands_for_a_name or (adds_up and is_of_several) or copies_one or (is_bare and heads_the_rest)
            )
            is_doubtful[row] = is_bare and not is_total[row]
        elif adds_up and row > 1 and (is_of_several or first > 0):
            is_total[row] = names_nothing(cells, row, range(first, row) or range(1)) or (
                row > first + 1
                and row in undated
                and all(lacks_a_cell(cells, row, other) for other in range(first, row))
                and sums_hours(cells, row, first)
            )
        if is_total[row]:
            breaks.add(round(above, 3))
            in_totals, first = in_totals + running[row + 1] - running[row], row + 1
    cells.flag(is_total, mark("it is a total of other rows"))
    cells.flag(
        is_doubtful, mark("it reads as a total, but is no sum of the rows above"), action=mark("counted")
    )


def columns_that_say_total(cells: LogCells, rows: list[int]) -> dict[int, list[int]]:
    """For each of some rows that has any."""
    found: dict[int, list[int]] = defaultdict(list)
    for at in range(len(cells.grid.rows[cells.header.row])):
        texts = {cells.rows[row][at] for row in rows}
        words = {text for text in texts if text.lower() != text.upper() and _TOTAL.search(spaced(text))}
        for row in rows if words else ():
            if cells.rows[row][at] in words:
                found[row].append(at)
    return found


def lacks_a_cell(cells: LogCells, row: int, other: int) -> bool:
    return any(theirs and not text for text, theirs in zip(cells.rows[row], cells.rows[other], strict=False))


def sums_hours(cells: LogCells, row: int, first: int) -> bool:
    """Whether a row's duration is that of the rows from `first` on, added up, or is blank."""
    if (at := cells.header.position.get("duration")) is None:
        return False
    *parts, whole = (
        min(readings(texts[at]).values(), default=span_hours(texts[at]))
        for texts in cells.rows[first : row + 1]
    )
    return not cells.rows[row][at] or math.isclose(sum(parts), whole, rel_tol=0.01)


def names_nothing(cells: LogCells, row: int, others: range) -> bool:
    """Whether a row has only figures, where some others each have some word too."""

    def has_word(texts: list[str]) -> bool:
        return any(text and not readings(text) and np.isnan(span_hours(text)) for text in texts)

    return not has_word(cells.rows[row]) and all(has_word(cells.rows[other]) for other in others)
