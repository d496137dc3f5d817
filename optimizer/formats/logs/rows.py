"""Rows that are not what they seem: merged rows, repeats, stray dates, and ids that name no one event."""

import re

import numpy as np
import pandas as pd

from optimizer.formats.logs.cells import LEFT_OUT, LogCells
from optimizer.formats.tables.dates import DAY_S, distinct
from optimizer.language import mark, tr
from optimizer.network.errors import listing
from optimizer.network.tree import Bools, Floats, Ints

_NO_ID = re.compile(
    r"[\W_0]*|n\W?[ad]\W?|s\W?[dinr]\W?|nan|null|none|unknown|tbd|x+|#.*[!?ad]|(?:sin|sem|no) \w+|"
    r"desconocido|desconhecido|pendi?ente",
    re.IGNORECASE,
)
APART_H, APART_H_IF_REUSED = 12, 1  # after all of an id's steps have ended, a later row is another event


def flag_merged(cells: LogCells, amount: str) -> None:
    """Where both the count and the time are merged over some rows, those rows are one outage."""
    if not cells.grid.merged:
        return
    time = next(name for name in ("start_time", "start", "duration", "start_date", amount) if cells.has(name))
    places = [cells.header.position[name] for name in (amount, time)]
    is_merged = [all((row - 1, at) in cells.grid.merged for at in places) for row in cells.numbers.tolist()]
    cells.flag(np.array(is_merged), mark("its cells are merged with those of the outage above"))


def lacks_id(cells: LogCells) -> Bools:
    codes, ids = cells.distinct("event")
    lacks: Bools = np.array([bool(_NO_ID.fullmatch(text)) for text in ids])[codes]
    return lacks


def flag_repeats(cells: LogCells, has_no_id: Bools, figures: dict[str, Floats]) -> None:
    """With no id and no start, two rows that are alike may well be two outages."""
    can_tell = ~has_no_id | cells.has_stamp("start")
    first: dict[tuple[str, ...], int] = {}
    for at in np.flatnonzero(
        pd.DataFrame(figures).duplicated(keep=False) & can_tell & ~cells.left_out
    ).tolist():
        if (earlier := first.setdefault(tuple(cells.rows[at]), at)) != at:
            cells.problems.append(
                (int(cells.numbers[at]), tr("it repeats row {row}", row=cells.numbers[earlier]), LEFT_OUT)
            )
            cells.left_out[at] = True


def event_numbers(cells: LogCells, has_no_id: Bools, start_h: Floats, hours: Floats) -> Ints:
    """Rows with one id are one event, unless they are far apart in time."""
    codes, ids = cells.distinct("event")
    merged, _ = distinct([text.casefold() for text in ids])
    is_alone = has_no_id | cells.left_out
    event: Ints = np.where(is_alone, len(ids) + np.arange(len(codes)), merged[codes])
    if placeholders := [ids[code] for code in np.unique(codes[has_no_id]).tolist() if ids[code]]:
        cells.findings.warnings.append(
            tr(
                "These are taken for no id, so each of their rows is an event: {ids}.",
                ids=listing(placeholders),
            )
        )
    if np.bincount(event).max() == 1:
        return event

    order = np.lexsort((start_h, event))
    goes_on = np.diff(event[order], prepend=-1) == 0
    ended_h = pd.Series((start_h + hours)[order]).groupby(event[order]).cummax().shift().to_numpy()
    pause_h = np.where(goes_on, start_h[order] - ended_h, 0)
    are_reused = (pause_h > APART_H).sum() > 0.2 * goes_on.sum()
    starts_anew = pause_h > (APART_H_IF_REUSED if are_reused else APART_H)
    if starts_anew.any():
        rows = listing([str(number) for number in np.sort(cells.numbers[order[starts_anew]])[:11]])
        cells.findings.warnings.append(
            tr(
                "{count:,} rows use the id of an outage that ended long before, and are events of "
                "their own: rows {rows}.",
                count=starts_anew.sum(),
                rows=rows,
            )
        )
        event[order] = np.cumsum(~goes_on | starts_anew) - 1
    return event


def stray_dates(start_s: Floats) -> Bools:
    """A few rows far before or after all the others. Their years are likely to be mistyped."""
    days = np.sort(start_s[~np.isnan(start_s)]) / DAY_S
    if len(days) < 3:
        return np.zeros(len(start_s), dtype=bool)
    few, gaps = max(len(days) // 50, 1), np.diff(days)

    def too_far(others: Floats) -> float:
        """In a long log, even a few months with no outage stand out."""
        beyond_any_log = max(366, 1.5 * (others[-1] - others[0]))
        return float(
            min(beyond_any_log, max(90, 3 * np.diff(others).max())) if len(days) >= 30 else beyond_any_log
        )

    is_long = len(days) >= 30
    early = np.flatnonzero(gaps[:few] > too_far(days[few : -few if is_long else None]))
    late = np.flatnonzero(gaps[-few:] > too_far(days[few if is_long else 0 : -few]))
    first = days[early[-1] + 1] if len(early) else days[0]
    last = days[len(gaps) - few + late[0]] if len(late) else days[-1]
    is_stray: Bools = (start_s / DAY_S < first) | (start_s / DAY_S > last)
    return is_stray
