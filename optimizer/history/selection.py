"""Which rows of a log count, and for how long it ran."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from optimizer.history.log import OutageLog
from optimizer.history.words import FORCE_MAJEURE, PLANNED, says, spaced
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.tree import Bools, Floats

MAJOR_EVENTS = "major-events"
OWN_COLUMN = {PLANNED: "nature", FORCE_MAJEURE: "force_majeure"}
WORDED_COLUMNS = ("nature", "force_majeure", "cause")
BETAS = 2.5
Period = tuple[pd.Timestamp, pd.Timestamp]  # the first day and the last
DAY = pd.Timedelta(days=1)
BUSY_MONTH = 30  # outages, so that a month with only one day of them was not logged


def matching(log: OutageLog, what: str) -> tuple[Bools, list[str]]:
    """The rows of a class or a cause, and the texts that made them so."""

    def verdict(text: str) -> bool | None:
        return says(text, what) if what in OWN_COLUMN else spaced(text) == spaced(what) or None

    rows, is_settled = np.zeros((2, len(log.rows)), dtype=bool)
    names: list[str] = []
    # A column that is there to say so has the last word.
    for column in sorted(WORDED_COLUMNS, key=lambda column: column != OWN_COLUMN.get(what)):
        texts = log.rows[column]
        verdicts = {text: verdict(text) for text in texts.cat.categories}
        is_named = texts.isin([text for text, found in verdicts.items() if found]).to_numpy() & ~is_settled
        rows |= is_named
        is_settled |= texts.isin([text for text, found in verdicts.items() if found is not None]).to_numpy()
        names += list(texts[is_named].unique())
    return rows, names


def excluded(log: OutageLog, exclude: Iterable[str], notes: list[str]) -> Bools:
    rows = np.zeros(len(log.rows), dtype=bool)
    for what in exclude:
        if what == MAJOR_EVENTS:
            continue
        matches, names = matching(log, what)
        if not names and what not in OWN_COLUMN:
            known = [*OWN_COLUMN, MAJOR_EVENTS, *filter(None, log.rows["cause"].cat.categories)]
            raise InputError(
                tr(
                    '--exclude: no row has the cause "{what}". {remedy}',
                    what=what,
                    remedy=suggestion(what, known, tr("Use {names}.", names=listing(known))),
                )
            )
        if names:
            notes.append(
                tr(
                    "Left out as {what}: {count:,} rows, with {names}.",
                    what=what,
                    count=matches.sum(),
                    names=listing(names),
                )
            )
        else:
            notes.append(
                tr("Left out as {what}: no row is marked so. Name its causes one by one.", what=what)
            )
        rows |= matches
    return rows


def major_event_days(start: pd.Series, saidi: Floats) -> tuple[float, pd.Series]:
    """IEEE 1366's 2.5 beta method: the threshold, and the SAIDI of each day above it."""
    daily = pd.Series(saidi).groupby(start.dt.normalize().to_numpy()).sum()
    logs = np.log(daily[daily > 0].to_numpy())
    if len(logs) < 2:
        raise InputError(
            tr("Major event days need dates, and outages on two days or more. Leave that --exclude out.")
        )
    threshold = float(np.exp(logs.mean() + BETAS * logs.std(ddof=1)))
    return threshold, daily[daily > threshold * (1 + 1e-12)]


def period_years(log: OutageLog, notes: list[str], is_needed: bool) -> float:
    """The title's period, or else the one that its dates suggest. Targets and rates need it."""
    if not log.has("start"):
        headers = [
            r.read_as[name] for r in log.readings for name in ("start", "start_date") if name in r.read_as
        ]
        if headers:
            unread = tr(
                '{log}: the column "{header}" cannot be read as dates, so the period is not known. Write '
                "them as in 2024-01-15 10:00, or give --years.",
                log=log.name,
                header=headers[0],
            )
            if is_needed:
                raise InputError(unread)
            notes.append(unread)
        notes.append(tr("The log has no dates, so it is taken to cover one year. --years changes that."))
        return 1.0
    starts = log.rows["start"]
    first, last = starts.min(), starts.max()
    # A log may take in an outage that was under way as it began, or keep another clock's midnight.
    late_first = max(first + DAY, (starts + pd.to_timedelta(log.rows["hours"], unit="h")).min())
    if log.period and log.period[0] <= late_first and (last - DAY).normalize() <= log.period[1]:
        begin, end = log.period
        note = mark("From its title, the log is taken to run from {begin} to {end}. --years changes that.")
    else:
        begin, end = likely_period((first, min(late_first, last)), (last, last - DAY), len(starts))
        note = mark("From its dates, the log is taken to run from {begin} to {end}. --years changes that.")
    notes.append(tr(note, begin=f"{begin:%Y-%m-%d}", end=f"{end:%Y-%m-%d}"))
    end += DAY
    if begin.day == end.day:
        return float(end.year - begin.year + (end.month - begin.month) / 12)
    return float((end - begin).days / 365.25)


def likely_period(firsts: Period, lasts: Period, outages: int) -> Period:
    """Whole months, or whole years if the log nearly fills them.

    Each end comes as it is, and without the outages at the very edge. Those add no month to a round period.
    """
    options = [whole_months(first, last) for first in firsts for last in lasts if first <= last]
    widest = options[0]
    if years := [option for option in options if months_in(option) % 12 == 0]:
        return min(years, key=lambda option: option[0].month != 1)
    if months_in(widest) % 12 == 1 and months_in(widest) > 1 and lasts[0].day <= firsts[0].day:
        begin = firsts[0].normalize()  # years that run from the middle of a month
        return begin, begin + pd.DateOffset(years=months_in(widest) // 12) - DAY
    if outages >= BUSY_MONTH * months_in(narrowest := min(options, key=months_in)):
        return narrowest
    return next((o for o in options if o[0].month % 3 == 1 and o[1].month % 3 == 0), widest)


def whole_months(first: pd.Timestamp, last: pd.Timestamp) -> Period:
    begin, end = first.normalize().replace(day=1), last.normalize() + pd.offsets.MonthEnd(0)
    if begin.month <= 2 and end.month >= 11:
        return begin.replace(month=1), end.replace(month=12, day=31)
    return begin, end


def months_in(period: Period) -> int:
    return 12 * (period[1].year - period[0].year) + period[1].month - period[0].month + 1
