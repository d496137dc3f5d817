"""Dates and times as logs write them. Each distinct text is parsed once, since a log repeats them."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from optimizer.formats.tables.names import fold
from optimizer.network.tree import Floats

ORDERS = ("day-first", "month-first")
DAY_S = 86_400
EPOCH = datetime.date(1970, 1, 1).toordinal()
EXCEL_EPOCH = -25_569  # its day zero, in days from 1970
_NAMES = (
    "jan ene",
    "feb fev",
    "mar",
    "apr abr",
    "may mai",
    "jun",
    "jul",
    "aug ago",
    "sep set",
    "oct out",
    "nov",
    "dec dic dez",
)
MONTHS = {name: number for number, names in enumerate(_NAMES, start=1) for name in names.split()}
_TIME_STARTS = re.compile(r"(?<![\d:])\d{1,2}[:h]\d\d")
_TIME = re.compile(
    r"(\d{1,2})[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s*m\.?|h(?:rs?)?\.?)?\s*"
    r"(z|utc|gmt)?\s*(?:([+-])(\d{1,2}):?(\d\d)?)?",
    re.IGNORECASE,
)
_UNIX = re.compile(r"(1\d{9}|[6-9]\d{8})(?:\d{3}){0,3}(?:[.,]\d+)?")  # in seconds, or thousandths and so on
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T _]?(\d\d)(\d\d)(\d\d)?(Z?)")


@dataclass(frozen=True)
class Stamps:
    """NaN where a part is missing or makes no sense."""

    days: dict[str, Floats]  # from 1970, in each order of day and month
    seconds: Floats  # of the day
    offset_s: Floats  # from UTC, where it is stated

    def local_s(self, order: str) -> Floats:
        return self.days[order] * DAY_S + np.nan_to_num(self.seconds)


def distinct(texts: list[str]) -> tuple[np.ndarray, np.ndarray]:
    return pd.factorize(np.array(texts, dtype=object))


def read_stamps(texts: Sequence[str]) -> Stamps:
    texts = [spelled_out(text) if text[:8].isdigit() else text for text in texts]
    # Up to its first colon a text is a date and an hour, and those come again and again.
    cuts = [text.find(":") + 1 or len(text) for text in texts]
    head_of, heads = distinct([text[:cut] for text, cut in zip(texts, cuts, strict=True)])
    tail_of, tails = distinct([text[cut:] for text, cut in zip(texts, cuts, strict=True)])
    starts = (_TIME_STARTS.search(head + "00" * head.endswith(":")) for head in heads)
    cuts = [found.start() if found else len(head) for found, head in zip(starts, heads, strict=True)]
    date_of, dates = distinct([head[:cut] for head, cut in zip(heads, cuts, strict=True)])
    hour_of, hours = distinct([head[cut:] for head, cut in zip(heads, cuts, strict=True)])
    time_of, pairs = pd.factorize(hour_of[head_of] * len(tails) + tail_of)
    times, date_of = hours[pairs // len(tails)] + tails[pairs % len(tails)], date_of[head_of]
    days = np.array([[day_number(text, order) for order in ORDERS] for text in dates], dtype=float).reshape(
        -1, 2
    )[date_of]
    seconds, offset_s = np.array(list(map(clock_time, times))).reshape(-1, 2)[time_of].T
    days[np.isnan(seconds) & (times != "")[time_of]] = np.nan
    seconds = np.where(np.isnan(seconds) & (days[:, 0] % 1 > 0), (days[:, 0] % 1 * DAY_S).round(), seconds)
    return Stamps(dict(zip(ORDERS, np.floor(days).T, strict=True)), seconds, offset_s)


def spelled_out(text: str) -> str:
    """A time that is all figures, as 202401151000 and Unix's 1705312800 are."""
    if found := _COMPACT.fullmatch(text):
        return "{}-{}-{} {}:{}:{}{}".format(*found.groups("00"))
    if found := _UNIX.fullmatch(text):
        return f"{datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=int(found[1]))}Z"
    return text


def day_number(text: str, order: str) -> float:
    text = text.strip().removesuffix("T")
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):  # a spreadsheet's serial number
        return float(text.replace(",", ".")) + EXCEL_EPOCH
    numbers = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    months = [MONTHS[word[:3]] for word in re.findall("[a-z]+", fold(text)) if word[:3] in MONTHS]
    if len(numbers) == 2 and months:  # the last one, since "mar" may also be a Tuesday
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = months[-1]
    elif len(numbers) != 3:
        return np.nan
    elif len(numbers[0]) == 4:
        year, month, day = numbers
    else:
        day, month, year = numbers if order == ORDERS[0] else (numbers[1], numbers[0], numbers[2])
    full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 70 else 1900)
    try:
        return (
            datetime.date(full_year, int(month), int(day)).toordinal() - EPOCH
            if 1900 <= full_year < 2200
            else np.nan
        )
    except (ValueError, OverflowError):
        return np.nan


def clock_time(text: str) -> tuple[float, float]:
    """The seconds into the day, and the offset from UTC."""
    if not (found := _TIME.fullmatch(text.strip())):
        return np.nan, np.nan
    hour, minute, second, half, utc, sign, offset_h, offset_minutes = found.groups()
    hours, seconds = int(hour), float((second or "0").replace(",", "."))
    if hours > (12 if half else 24) or int(minute) > 59 or seconds > 60:
        return np.nan, np.nan
    if half:
        hours = hours % 12 + 12 * (half.lower() == "p")
    offset_s = 0.0 if utc else np.nan
    if sign:
        offset_s = int(sign + "1") * (int(offset_h) * 3600 + int(offset_minutes or 0) * 60)
    return hours * 3600 + int(minute) * 60 + seconds, offset_s


def as_times(seconds: Floats) -> pd.DatetimeIndex:
    whole = np.where(np.isnan(seconds), np.iinfo(np.int64).min, np.nan_to_num(seconds).astype(np.int64))
    return pd.DatetimeIndex(whole.view("datetime64[s]"))


def zone_offsets_s(seconds: Floats, zone: str, is_local: bool) -> Floats:
    """A time zone's offset from UTC at these times. An hour that comes twice is taken as its first."""
    times = as_times(seconds)
    if is_local:
        zoned = times.tz_localize(
            zone, ambiguous=np.ones(len(times), dtype=bool), nonexistent="shift_forward"
        )
    else:
        zoned = times.tz_localize("UTC").tz_convert(zone)
    return np.asarray((zoned.tz_localize(None) - zoned.tz_convert(None)).total_seconds(), dtype=np.float64)
