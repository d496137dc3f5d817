"""When each outage of a log began, and how long it lasted."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimizer.formats.logs.cells import NO_NUMBER, WITHOUT_IT, LogCells
from optimizer.formats.logs.spans import span_hours
from optimizer.formats.tables.dates import DAY_S, ORDERS, Stamps, as_times, read_stamps, zone_offsets_s
from optimizer.formats.tables.grids import Number
from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.network.tree import Bools, Floats
from optimizer.network.units import HOURS_IN

LONG_DAYS = 31  # a longer outage is listed
TOO_LONG_DAYS = 300  # a longer one has a wrong year in a date


class Times(NamedTuple):
    start_s: Floats  # on one clock
    local_s: Floats
    hours: Floats
    order: str  # of day and month
    order_matters: bool


class UnknownOrderError(InputError):
    """Another sheet of the file may settle it."""


def read_times(cells: LogCells, order: str | None, unit_h: float | None, zone: str | None) -> Times:
    """The hours are NaN in a row that has only its customer-minutes."""
    columns = {name: cells.texts(name) for name in cells.header.position if name.startswith(("start", "end"))}
    start, end = (stamps(columns, which, len(cells.rows)) for which in ("start", "end"))
    codes, texts = cells.distinct("duration")
    spans_h = np.array([span_hours(text) for text in texts])[codes]
    timed_h = np.fmin(*(abs(elapsed(start, end, either, None)[2]) for either in ORDERS))
    near = timed_h / (unit_h or cells.header.factor.get("duration") or np.nan)
    given = np.where(np.isnan(spans_h), cells.figures("duration", near), np.nan)
    is_unread, given = np.isinf(given), np.where(np.isinf(given), np.nan, given)
    factor = unit_h or cells.header.factor.get("duration") or duration_unit(cells, start, end, given, zone)
    stated_h = np.where(np.isnan(spans_h), given * factor, spans_h)
    order = order or date_order(cells, start, end, stated_h)
    start_s, local_s, hours = elapsed(start, end, order, zone)
    # An end with no date may be whole days later, if the duration says so.
    whole_days_h = 24 * np.round((stated_h - hours) / 24)
    is_days_later = np.isnan(end.days[order]) & (whole_days_h > 0) & ~differ(hours + whole_days_h, stated_h)
    hours = np.where(is_days_later, hours + whole_days_h, hours)

    if cells.has_stamp("start") and not np.isnan(start_s).all():
        cells.flag(np.isnan(start_s), mark("its start is missing or no date"))
    has_no_sum = np.ones(len(hours), dtype=bool)
    for codes, texts in map(cells.distinct, ("customer_minutes", "customer_hours")):
        has_no_sum &= np.array([not text for text in texts])[codes]
    cells.flag(is_unread & np.isnan(hours) & has_no_sum, NO_NUMBER, "duration")
    cells.flag(is_unread, NO_NUMBER, "duration", WITHOUT_IT)
    has_no_end = (
        (np.array(cells.texts("end"), dtype=object) != "") & np.isnan(end.days[order]) & np.isnan(end.seconds)
    )
    cells.flag(has_no_end & np.isnan(stated_h), mark('its end is "{cell}", which is no date and time'), "end")
    cells.flag((hours < 0) | (stated_h < 0), mark("it ends before it starts"))
    has_a_wrong_date = hours - stated_h > 24 * (LONG_DAYS - 4)  # a month or more too late
    disagrees = mark('its duration, "{cell}", is not its end less its start')
    cells.flag(has_a_wrong_date, disagrees, "duration", mark("the duration counts"))
    cells.flag(differ(hours, stated_h) & ~has_a_wrong_date, disagrees, "duration", mark("the times count"))
    hours = np.where(np.isnan(hours) | has_a_wrong_date, stated_h, hours)
    if np.isnan(start_s).all():  # the ends still tell the period
        start_s = local_s = end.local_s(order) - 3600 * np.where(np.isnan(end.seconds + hours), 0, hours)
    matters = any(
        not np.array_equal(s.days[ORDERS[0]], s.days[ORDERS[1]], equal_nan=True) for s in (start, end)
    )
    return Times(start_s, local_s, hours, order, matters)


def checked_hours(cells: LogCells, hours: Floats, mean_h: Floats) -> Floats:
    """`mean_h` is a row's customer-hours over its customers, which does where it has no other duration."""
    hours = np.where(np.isnan(hours), mean_h, hours)
    cells.flag(np.isnan(hours), mark("it has neither an end nor a duration"))
    cells.flag(
        hours > 24 * TOO_LONG_DAYS,
        mark("it lasts over {days} days, so a date or its unit is wrong"),
        days=TOO_LONG_DAYS,
    )
    cells.flag(
        hours > 24 * LONG_DAYS, mark("it lasts over {days} days"), action=mark("counted"), days=LONG_DAYS
    )
    return hours


def stamps(columns: Mapping[str, list[str]], which: str, size: int) -> Stamps:
    texts = columns.get(which) or columns.get(f"{which}_date") or [""] * size
    if times := columns.get(f"{which}_time"):
        texts = list(map(joined, texts, times))
    return read_stamps(texts)


def joined(date: str, time: str) -> str:
    if type(time) is Number and float(time) < 1:  # a spreadsheet's fraction of a day
        seconds = round(float(time) * DAY_S)
        time = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if not time or len(time.partition(":")[0]) > 5:  # "Start time" often holds the date too
        return time or date
    if ":" not in time and "h" not in time:
        time = f"{time[:-2]}:{time[-2:]}" if time.isdigit() and len(time) > 2 else "99:99"
    return f"{date.removesuffix(' 00:00:00')} {time}"


def duration_unit(cells: LogCells, start: Stamps, end: Stamps, given: Floats, zone: str | None) -> float:
    if not np.nansum(given):
        return 1.0
    hours = elapsed(start, end, ORDERS[0], zone)[2]
    hours = np.where(np.isnan(hours), elapsed(start, end, ORDERS[1], zone)[2], hours)
    both = np.isfinite(hours * given) & (given > 0)
    for factor in HOURS_IN.values():
        if both.any() and differ(hours, given * factor)[both].mean() < 0.5:
            return factor
    if not np.isnan(hours).any():
        return np.nan  # the times say it all
    raise InputError(
        tr(
            "{file}: nothing says what unit the durations are in. Give --duration-unit hours or minutes.",
            file=cells.grid.name,
        )
    )


def date_order(cells: LogCells, start: Stamps, end: Stamps, stated_h: Floats) -> str:
    first, second = (np.append(start.days[order], end.days[order]) for order in ORDERS)
    only = [np.isnan(other) & ~np.isnan(one) for one, other in ((first, second), (second, first))]
    if only[0].any() and only[1].any():
        rows = [np.tile(cells.numbers, 2)[np.argmax(is_only)] for is_only in only]
        fault = tr(
            "row {row} has its day first, and row {other_row} its month", row=rows[0], other_row=rows[1]
        )
    elif only[0].any() or only[1].any() or np.array_equal(first, second, equal_nan=True):
        return ORDERS[bool(only[1].any())]
    else:
        misses = [differ(elapsed(start, end, order, None)[2], stated_h).sum() for order in ORDERS]
        if misses[0] != misses[1]:
            return ORDERS[bool(misses[1] < misses[0])]
        fault = tr("every date could have its day or its month first")
    raise UnknownOrderError(
        tr(
            "{file}: {fault}. Give --date-order day-first or --date-order month-first.",
            file=cells.grid.name,
            fault=fault,
        )
    )


def title_period(cells: LogCells, order: str) -> tuple[pd.Timestamp, pd.Timestamp] | None:
    title = " ".join(cell for row in cells.grid.rows[: cells.header.row] for cell in row)
    times = as_times(
        read_stamps(re.findall(r"\d{1,4}[/.-]\d{1,2}[/.-]\d{2,4}", title)).local_s(order)
    ).dropna()
    return (times[0], times[1]) if len(times) == 2 and times[0] < times[1] else None


def elapsed(start: Stamps, end: Stamps, order: str, zone: str | None) -> tuple[Floats, Floats, Floats]:
    """Each start on one clock and on the local one, in seconds, and the hours to its end."""
    begins, ends = start.local_s(order), end.local_s(order)
    # An end with no date is on the same day, or after midnight on the next.
    undated = np.isnan(ends)
    ends = np.where(undated, begins + (end.seconds - start.seconds) % DAY_S, ends)
    offsets = [start.offset_s, end.offset_s]
    if zone:
        offsets = [
            np.where(np.isnan(o), zone_offsets_s(s, zone, True), o)
            for o, s in zip(offsets, (begins, ends), strict=True)
        ]
    first, last = (
        np.nan_to_num(np.where(np.isnan(one), other, one)) for one, other in (offsets, offsets[::-1])
    )
    local = begins - first + zone_offsets_s(begins - first, zone, False) if zone else begins
    hours = (ends - last - begins + first) / 3600
    hours = np.where(np.isnan(begins) & undated, (end.seconds - start.seconds) % DAY_S / 3600, hours)
    return begins - first, local, np.where(np.isnan(start.seconds + end.seconds), np.nan, hours)


def differ(hours: Floats, stated_h: Floats) -> Bools:
    """By more than the rounding of either."""
    differs: Bools = abs(hours - stated_h) > 0.051 + 0.01 * stated_h
    return differs
