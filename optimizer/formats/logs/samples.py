"""What a log's columns hold, judged from some of its rows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.formats.logs.spans import span_hours
from optimizer.formats.logs.times import differ, elapsed, stamps
from optimizer.formats.tables.dates import ORDERS, Stamps, read_stamps
from optimizer.formats.tables.names import Meaning
from optimizer.formats.tables.numbers import readings
from optimizer.network.tree import Bools, Floats
from optimizer.network.units import HOURS_IN

SAMPLE_ROWS = 300


@dataclass(eq=False)
class Column:
    at: int
    header: str  # as typed, unless it is blank or an earlier one is the same
    meaning: Meaning | None  # by its header
    texts: list[str]

    @cached_property
    def filled(self) -> Bools:
        return np.array([bool(text) for text in self.texts], dtype=bool)

    @cached_property
    def numbers(self) -> Floats:
        """Only for comparing columns, so 1,200 is simply taken for thousands."""
        values = np.array([max(readings(text).values(), default=np.nan) for text in self.texts])
        return np.where(np.isfinite(values), values, np.nan)

    @cached_property
    def stamps(self) -> Stamps:
        return read_stamps(self.texts)

    def mostly(self, rows: Bools) -> bool:
        return bool((rows & self.filled).sum() > self.filled.sum() / 2)

    @property
    def holds_numbers(self) -> bool:
        return self.mostly(np.isfinite(self.numbers))

    @property
    def holds_spans(self) -> bool:
        return self.mostly(np.isfinite([span_hours(text) for text in self.texts]))

    @property
    def holds_dates(self) -> bool:
        return self.mostly(np.isfinite(np.fmax(*self.stamps.days.values())))

    @property
    def holds_clock_times(self) -> bool:
        return self.mostly(np.isfinite(self.stamps.seconds))

    @property
    def holds_ids(self) -> bool:
        return bool(len({text for text in self.texts if len(text) > 2}) > self.filled.sum() / 2)

    def can_be(self, meaning: str) -> bool:
        if meaning in ("start", "end", "start_date", "end_date"):
            return self.holds_dates
        if meaning in ("start_time", "end_time"):
            is_hhmm = (self.numbers < 1) | ((self.numbers <= 2400) & (self.numbers % 100 < 60))
            return bool(self.holds_clock_times or (self.filled.any() and is_hhmm[self.filled].all()))
        if meaning == "duration":
            return self.holds_numbers or self.holds_spans
        if meaning in ("customers", "customer_minutes", "customer_hours", "kva", "served"):
            return self.holds_numbers
        return bool(self.filled.any())


def timed_hours(read_as: Mapping[str, Column], size: int) -> list[Floats]:
    """From each start to its end, in each order of day and month."""
    texts = {meaning: column.texts for meaning, column in read_as.items()}
    start, end = (stamps(texts, which, size) for which in ("start", "end"))
    return [elapsed(start, end, order, None)[2] for order in ORDERS]


def stated_hours(read_as: Mapping[str, Column]) -> list[Floats]:
    """The durations, in each unit that they may be in."""
    if not (column := read_as.get("duration")):
        return []
    spans_h = np.array([span_hours(text) for text in column.texts])
    factors = [column.meaning.factor] if column.meaning and column.meaning.factor else HOURS_IN.values()
    return [np.where(np.isnan(spans_h), column.numbers * factor, spans_h) for factor in factors]


def times_agree(read_as: Mapping[str, Column], size: int) -> float:
    """The share of rows whose duration is their end less their start."""
    return max(
        (
            float((np.isfinite(timed + stated) & ~differ(timed, stated)).mean())
            for timed in timed_hours(read_as, size)
            for stated in stated_hours(read_as)
        ),
        default=0.0,
    )


def products_agree(read_as: Mapping[str, Column], size: int, least: float = 0.98) -> float:
    """The share of rows whose customer-minutes are customers times duration, or at `least` that part."""
    shares = [0.0]
    for meaning, in_an_hour in (("customer_minutes", 60), ("customer_hours", 1)):
        if meaning in read_as and "customers" in read_as:
            mean_h = read_as[meaning].numbers / in_an_hour / np.fmax(read_as["customers"].numbers, 1e-9)
            shares += [
                float(((least * hours < mean_h) & (mean_h < 1.02 * hours)).mean())
                for hours in (*timed_hours(read_as, size), *stated_hours(read_as))
            ]
    return max(shares)


def is_steady(column: Column, feeder: Column | None) -> bool:
    """Whether a count is a feeder's or the system's: it keeps to one value from one outage to another."""
    places = feeder.texts if feeder else [""] * len(column.texts)
    known = [(place, text) for place, text in zip(places, column.texts, strict=True) if text]
    return len(set(known)) == len(dict(known)) < len(known)


def say_the_same(meaning: str, one: Column, other: Column) -> bool:
    """Such as a duration in two units, or a feeder's code and its name."""
    if meaning == "duration":
        pairs = ((a, b) for a in stated_hours({meaning: one}) for b in stated_hours({meaning: other}))
        return any(np.array_equal(np.isnan(a), np.isnan(b)) and not differ(a, b).any() for a, b in pairs)
    if meaning in ("event", "feeder", "device", "cause", "area", "location"):
        return (
            len(set(zip(one.texts, other.texts, strict=True))) == len(set(one.texts)) == len(set(other.texts))
        )
    return one.texts == other.texts
