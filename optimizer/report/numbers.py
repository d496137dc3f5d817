"""Numbers as people read them, in the language that is chosen."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from optimizer.language import figure, tr

_is_rounded = ContextVar("is_rounded", default=False)


@contextmanager
def rounded() -> Iterator[None]:
    """For a page that is read in a meeting. The terminal keeps the digits that a researcher compares."""
    before = _is_rounded.set(True)
    try:
        yield
    finally:
        _is_rounded.reset(before)


def number(value: float | None, like: float | None = None) -> str:
    """Whole units from 1,000 up, else four decimals or three digits. `like` sets the size for a column."""
    if value is None or math.isnan(value):
        return "-"
    size = abs(value if like is None else like)
    decimals = 0 if size >= 1000 else 2 if size >= 100 else 4
    if 0 < size < 0.01 or (_is_rounded.get() and size < 1000):
        decimals = min(2 - math.floor(math.log10(size)), 12) if size else 0
    return figure(value, f"z,.{decimals}f")


def money(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return figure(value, "z,.0f" if abs(value) >= 10 or value == round(value) else "z,.2f")


def whole(value: float | None) -> str:
    return "-" if value is None else figure(value, ",.0f")


def as_typed(value: float) -> str:
    return figure(value, ",.10g")


def percent(fraction: float) -> str:
    return (
        figure(fraction, ".2%") if fraction >= 5e-5 or not fraction else tr("under {share:.2%}", share=1e-4)
    )
