"""Numbers as people type them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

from optimizer.formats.tables.grids import Number
from optimizer.language import chosen, figure, tr
from optimizer.network.assumptions.origins import currency_code
from optimizer.network.errors import InputError

_SPACES = " \u00a0\u202f'’"
_TO_ASCII = str.maketrans({"−": "-"} | {chr(ord(c) + 0xFEE0): c for c in "0123456789.,+-"})  # from full width
_WITH_SIGN = re.compile(r"(?:([^\d\s.,+-]+\.?)\s*)?(\d(?:.*\d)?)\s*([^\d\s.,]+)?")
_SIGN = re.compile(r"[A-Za-z]{0,3}\$|[€£]|S/\.?|USD|BRL|EUR|COP|CLP|PEN|MXN|ARS")
_NON_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def readings(text: str) -> dict[str, float]:
    """The value of a text under each decimal mark that makes sense of it."""
    text = text if text.isascii() else text.translate(_TO_ASCII)
    if _NON_FINITE.fullmatch(text):
        return dict.fromkeys(_PATTERNS, float(text))
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


class NumberReader:
    """Reads one table's numbers. Its clear cells, such as 0,25, settle unclear ones, such as 1,050."""

    def __init__(self, texts: Iterable[str], comma_separated: bool) -> None:
        self._readings = {text: readings(text) for text in {text for text in texts if type(text) is str}}
        self._marks = {mark for values in self._readings.values() if len(values) == 1 for mark in values}
        self._comma_separated = comma_separated

    @property
    def knows_the_mark(self) -> bool:
        return len(self._marks) == 1

    def read(self, text: str, is_count: bool = False) -> float:
        """In a comma-separated file a point is decimal, unless 1.050 would make a count a fraction."""
        if type(text) is Number:
            return float(text)
        values = self._readings[text] if type(text) is str else {}  # a date or an error is no number
        if not values:
            raise ValueError(tr("which is not a number. Write the number alone, or leave the cell empty."))
        if len(set(values.values())) == 1 or _NON_FINITE.fullmatch(text):
            return next(iter(values.values()))
        if self.knows_the_mark:
            return values[next(iter(self._marks))]
        if not self._marks and self._comma_separated and "." in text and not is_count:
            return values["."]
        small, large = sorted(values.values())  # to be typed with a point, since a comma may part the cells
        raise ValueError(
            tr(
                "which could be a fraction or thousands. Write {fraction} or {thousands}.",
                fraction=f"{small:.4f}",
                thousands=f"{large:.0f}",
            )
        )


def without_sign(flag: str, text: str, currency: str) -> str:
    """A bare $ stands for any currency, in the text or in the study."""
    found = _WITH_SIGN.fullmatch(text.strip())
    sign = found and (found[1] or found[3])
    if not (found and sign and (sign.casefold() == currency.casefold() or _SIGN.fullmatch(sign))):
        return text.strip()
    if "$" not in (sign, currency) and currency and currency_code(sign) != currency_code(currency):
        raise InputError(
            tr(
                '{flag}: "{text}" is not in {currency}, the study\'s currency. Convert it.',
                flag=flag,
                text=text,
                currency=currency,
            )
        )
    return found[2]


def typed_number(flag: str, text: str, currency: str | None = None, is_on_screen: bool = False) -> float:
    """A number with either decimal mark. With a `currency` it is an amount, which may have its sign.

    One such as 50.000 is read as the chosen language prints it: an amount as thousands, and any other
    number as a fraction. Otherwise it is refused. An English command line always refuses it, since those
    who chose no language get English too.
    """
    found = readings(text.strip() if currency is None else without_sign(flag, text, currency))
    point = figure(0.5, ".1f")[1]
    if len(found) > 1 and (is_on_screen or chosen() != "en") and (point in text) == (currency is None):
        return found[point]
    values = sorted(set(found.values()))
    if not values:
        raise InputError(
            tr(
                '{flag}: "{text}" is not a number. Write the number alone, as in 50000 or 0.5.',
                flag=flag,
                text=text,
            )
        )
    if len(values) > 1 and values[0] == values[0]:
        raise InputError(
            tr(
                '{flag}: "{text}" could be a fraction or thousands. Write {fraction:.4f} or {whole:.0f}.',
                flag=flag,
                text=text,
                fraction=values[0],
                whole=values[1],
            )
        )
    return values[0]
