"""The language of all that people read. Keys of JSON, names of files and headers of CSV never change.

    tr("{count:,} loads are on {bus}.", count=1200, bus="B1")    translates, and fills in local numbers
    trn("{count:,} load", "{count:,} loads", 1200)               the same, singular or plural
    mark("Feeder")                                               only marks a constant, for a later tr()

A message is a whole sentence or label, since other languages order their words differently. The catalogs are
in locales/, and `make messages` brings them up to date.
"""

import errno
import gettext
import io
import math
import numbers
import string
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

LANGUAGES = ("en", "es", "pt")
LOCALES = Path(__file__).with_name("locales")

_chosen: ContextVar[str] = ContextVar("language", default="en")


def code_of(name: str) -> str | None:
    """From "es", "pt-BR" or "es_PE.UTF-8". A country settles how numbers are written. None if unknown."""
    language, _, country = name.strip().partition(".")[0].replace("-", "_").partition("_")
    if (language := language.lower()) not in LANGUAGES:
        return None
    if language == "en" or not country:
        return language
    from babel import localedata

    code = f"{language}_{country.upper()}"
    return code if country.isalnum() and localedata.exists(code) else language


def chosen() -> str:
    return _chosen.get()


def choose(code: str) -> None:
    """Until the end of the `speaking` that this is within."""
    _chosen.set(code)


@contextmanager
def speaking(code: str) -> Iterator[None]:
    before = _chosen.set(code)
    try:
        yield
    finally:
        _chosen.reset(before)


@cache
def _source(language: str) -> Any:
    from babel.messages.pofile import read_po

    with (LOCALES / f"{language}.po").open("rb") as source:
        return read_po(source)


@cache
def catalog(language: str) -> gettext.NullTranslations:
    """Compiled as it is loaded, so that no binary file can fall behind its source."""
    if language == "en":
        return gettext.NullTranslations()
    from babel.messages.mofile import write_mo

    write_mo(compiled := io.BytesIO(), _source(language))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


def entries(language: str) -> dict[str, str]:
    """From each English message to its translation. A singular and its plural are two entries."""
    pairs = (
        zip(m.id, m.string, strict=True) if m.pluralizable else [(m.id, m.string)] for m in _source(language)
    )
    return {english: other for some in pairs for english, other in some if english and other}


@cache
def _marks(code: str) -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol(code), ord(","): get_group_symbol(code)}


def figure(value: float, spec: str) -> str:
    """`format`, with the language's own decimal mark and grouping."""
    text = format(value, spec)
    return text if chosen() == "en" else text.translate(_marks(chosen()))


def roughly(value: float | None, digits: int = 2) -> str:
    """To the digits that failure rates can bear."""
    if not value or not math.isfinite(value):
        return "0" if value == 0 else "-"
    value = float(f"{value:.{digits}g}")
    return figure(value, f",.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f")


class _Filler(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        is_number = isinstance(value, numbers.Real)
        return figure(value, format_spec) if is_number else format(value, format_spec)


def tr(message: str, /, **values: object) -> str:
    return _Filler().vformat(catalog(chosen()[:2]).gettext(message) if message else "", (), values)


def trn(one: str, many: str, count: int, /, **values: object) -> str:
    return _Filler().vformat(catalog(chosen()[:2]).ngettext(one, many, count), (), {"count": count, **values})


def mark(message: str) -> str:
    return message


def reason_of(error: BaseException) -> str:
    """What the system or a library says is in English, so other readers get the gist of it."""
    if chosen() == "en":
        return str(getattr(error, "strerror", None) or error)
    if isinstance(error, OSError) and error.errno:
        return tr(SYSTEM_ERRORS.get(error.errno, mark("system error {number}")), number=error.errno)
    return tr("it is damaged, or in another format")


SYSTEM_ERRORS = {
    errno.ENOENT: mark("it does not exist"),
    errno.EACCES: mark("permission is denied"),
    errno.ENOSPC: mark("the disk is full"),
    errno.EROFS: mark("the disk is read-only"),
    errno.ENAMETOOLONG: mark("the name is too long"),
}
