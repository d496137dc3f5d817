"""Which rows of a log count, and for how long it ran."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from optimizer.history.log import OutageLog
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.tree import Bools, Floats

MAJOR_EVENTS = "major-events"
CLASSES = {
    "planned": re.compile(
        r"^(?!.*\b(?:un|non?|not|nao|sin|falta de)[ -]?(?:planned|scheduled|programad|planificad|"
        r"mantenim|manutenc))"
        r".*(?:planned|scheduled|programad|planificad|por mantenimiento|mantenimiento preventivo|"
        r"manutencao preventiva"
        r"|expansion o reforzamiento)"
    ),
    "force-majeure": re.compile(r".*(?:force majeure|fuerza mayor|forca maior|caso fortuito|act of god)"),
}
BETAS = 2.5


def plain(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().strip() or text


def matching(log: OutageLog, what: str) -> tuple[Bools, list[str]]:
    """The rows of a class or a cause, and the texts that made them so."""
    rows = np.zeros(len(log.rows), dtype=bool)
    names: list[str] = []
    for column in ("nature", "cause"):
        texts = log.rows[column].cat.categories
        found = [
            text
            for text in texts
            if (CLASSES[what].match(plain(text)) if what in CLASSES else plain(text) == plain(what))
        ]
        own = log.rows[column].isin(found).to_numpy()
        if column == "cause" and what == "planned":  # a column that says so outright has the last word
            own = own & (log.rows["nature"] != "unplanned").to_numpy()
        rows, names = rows | own, names + found
    return rows, names


def excluded(log: OutageLog, exclude: Iterable[str], notes: list[str]) -> Bools:
    rows = np.zeros(len(log.rows), dtype=bool)
    for what in exclude:
        if what == MAJOR_EVENTS:
            continue
        own, names = matching(log, what)
        if not names and what not in CLASSES:
            known = [*CLASSES, MAJOR_EVENTS, *filter(None, log.rows["cause"].cat.categories)]
            raise InputError(
                f'--exclude: no row has the cause "{what}". '
                f"{suggestion(what, known, f'Use {listing(known)}.')}"
            )
        reason = (
            f"{own.sum():,} rows, with {listing(names)}"
            if names
            else "no row is marked so. Name its causes one by one"
        )
        notes.append(f"Left out as {what}: {reason}.")
        rows |= own
    return rows


def major_event_days(start: pd.Series, saidi: Floats) -> tuple[float, pd.Series]:
    """IEEE 1366's 2.5 beta method: the threshold, and the SAIDI of each day above it."""
    daily = pd.Series(saidi).groupby(start.dt.normalize().to_numpy()).sum()
    logs = np.log(daily[daily > 0].to_numpy())
    if len(logs) < 2:
        raise InputError(
            "Major event days need dates, and outages on two days or more. Leave that --exclude out."
        )
    threshold = float(np.exp(logs.mean() + BETAS * logs.std(ddof=1)))
    return threshold, daily[daily > threshold * (1 + 1e-12)]


def period_years(log: OutageLog, notes: list[str]) -> float:
    """The title's period; else whole months, or whole years if the log nearly fills them."""
    if not log.has("start"):
        notes.append("The log has no dates, so it is taken to cover one year. --years changes that.")
        return 1.0
    first, last = log.rows["start"].min(), log.rows["start"].max()
    if log.period and log.period[0] <= first and last.normalize() <= log.period[1]:
        (begin, end), source = log.period, "its title"
    else:
        begin, end, source = (
            first.normalize().replace(day=1),
            last.normalize() + pd.offsets.MonthEnd(0),
            "its dates",
        )
        if begin.month <= 2 and end.month >= 11:
            begin, end = begin.replace(month=1), end.replace(month=12, day=31)
    notes.append(
        f"From {source}, the log is taken to run from {begin:%Y-%m-%d} to {end:%Y-%m-%d}. "
        "--years changes that."
    )
    end += pd.Timedelta(days=1)
    if begin.day == end.day:
        return float(end.year - begin.year + (end.month - begin.month) / 12)
    return float((end - begin).days / 365.25)
