"""Where each assumption's value came from.

The tables are the truth. An `Origin` only records what the value was when it came, so a value that differs
now was edited, and counts as given.
"""

import contextlib
import copy
import json
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from optimizer.language import chosen
from optimizer.network.assumptions.table import (
    OF_INDICATORS,
    AnyStudy,
    Assumption,
    Value,
    assumptions_of,
    of_indicators,
)
from optimizer.network.contents import Contents
from optimizer.network.records import Note, Origin

GIVEN, FILE, FITTED, PRESET, DEFAULT = ORIGINS = ("given", "file", "fitted", "preset", "default")
WAS = "was "  # so that nobody takes the record for the value, and edits that
SAME = 1e-7  # relative: a spreadsheet program may save fewer digits
ELECTRICAL = "electrical"  # what a note is about if it holds while the electrical limits are off
SAME_CURRENCY = {"$": "USD", "US$": "USD", "R$": "BRL", "A$": "AUD", "KR": "NOK", "COL$": "COP", "€": "EUR"}


class Assumed(NamedTuple):
    """An assumption as a study has it now."""

    assumption: Assumption
    value: Value
    origin: Origin


def is_as_recorded(origin: Origin, value: Value) -> bool:
    try:
        then = json.loads(origin.recorded.strip().removeprefix(WAS.strip()).strip())
    except ValueError:
        return False
    return is_same(then, value)


def is_same(then: Value, value: Value) -> bool:
    if isinstance(then, int | float) and isinstance(value, int | float):
        return math.isclose(then, value, rel_tol=SAME)
    return bool(then == value)


def stamped(origin: Origin, value: Value) -> Origin:
    return replace(origin, recorded=WAS + json.dumps(value, ensure_ascii=False))


def assumed(study: Contents, with_unset: bool = False) -> dict[str, Assumed]:
    """By name."""
    recorded = {origin.assumption: origin for origin in study.origins}
    found = {}
    for name, assumption in assumptions_of(study, with_unset).items():
        value, origin = assumption.read(study), recorded.get(name)
        if origin is None or not is_as_recorded(origin, value):
            is_untouched = origin is None and value == assumption.default
            origin = stamped(Origin(name, DEFAULT if is_untouched else GIVEN), value)
        origin = replace(origin, origin=origin.origin.lower())
        if assumption.is_money and origin.origin != DEFAULT and not origin.currency:
            origin = replace(origin, currency=study.currency)
        found[name] = Assumed(assumption, value, origin)
    return found


def assumption_rows(study: Contents) -> list[dict[str, Any]]:
    """The `assumptions` of every result's JSON."""
    return [
        {
            "name": name,
            "value": value,
            "unit": assumption.unit.format(currency=study.currency),
            "origin": origin.origin,
        }
        for name, (assumption, value, origin) in assumed(study).items()
    ]


def lapsed_notes(study: Contents) -> set[str]:
    """The texts of the notes about a value that the study no longer has."""
    about = {name for note in study.import_notes for name in note.about.split()}
    known, recorded = assumptions_of(study) if about else {}, {o.assumption: o for o in study.origins}
    lapsed = {
        name
        for name in about & known.keys() & recorded.keys()
        if not is_as_recorded(recorded[name], known[name].read(study))
    }
    lapsed |= {ELECTRICAL} if study.electrical is not None else set()
    return {note.text for note in study.import_notes if lapsed.intersection(note.about.split())}


def changed_since_the_fit(now: dict[str, Assumed]) -> list[str]:
    """The assumptions that had other values when the study was fitted to recorded indices."""
    for assumption in now.values():
        with contextlib.suppress(ValueError, AttributeError):  # the cell is empty, or was edited
            held = json.loads(assumption.origin.fitted_with).items()
            return [name for name, then in held if name in now and not is_same(then, now[name].value)]
    return []


def with_origins(study: AnyStudy, origins: Iterable[Origin] = (), keeps_notes: bool = False) -> AnyStudy:
    """The study with every origin up to date, and these for the values that it has now.

    The notes about those values go too, unless `keeps_notes`.
    """
    now, new = assumed(study), {origin.assumption: origin for origin in origins}
    gone = lapsed_notes(study)
    gone |= {note.text for note in study.import_notes if note.about in new and not keeps_notes}
    changes = {
        "origins": tuple(
            stamped(new.get(name, current.origin), current.value) for name, current in now.items()
        ),
        "import_notes": tuple(note for note in study.import_notes if note.text not in gone),
        "file_warnings": tuple(text for text in study.file_warnings if text not in gone),
    }
    return unchecked(study, **changes)


def with_indicator_assumptions(study: AnyStudy, *given: float | None) -> AnyStudy:
    """The study with all of OF_INDICATORS stated, so that a result shows them. `given` is in that order."""
    values, origins = dict[str, Any](), []
    for assumption, value in zip_longest(of_indicators(study, with_unset=True), given):
        if value is not None or assumption.default is not None:
            values[OF_INDICATORS[assumption.name]] = assumption.default if value is None else float(value)
            origin = DEFAULT if value is None else GIVEN
            origins.append(Origin(assumption.name, origin, currency=study.currency * assumption.is_money))
    return with_origins(replace(study, **values), origins) if values else study


def with_notes(study: AnyStudy, notes: Iterable[Note]) -> AnyStudy:
    """The study with more of what an import or a fit assumed or dropped."""
    notes = tuple(replace(note, language=note.language or chosen()) for note in notes)
    return unchecked(
        study,
        import_notes=tuple(dict.fromkeys([*study.import_notes, *notes])),
        file_warnings=tuple(dict.fromkeys([*study.file_warnings, *(note.text for note in notes)])),
    )


def unchecked(study: AnyStudy, **changes: object) -> AnyStudy:
    """Origins and notes decide no result, so the study need not be checked again."""
    result = copy.copy(study)
    for name, value in changes.items():
        object.__setattr__(result, name, value)
    return result


def currency_code(currency: str) -> str:
    return SAME_CURRENCY.get(name := currency.strip().upper(), name)


def is_foreign(current: Assumed, currency: str) -> bool:
    """Whether an amount came in another currency than this."""
    return bool(current.origin.currency) and currency_code(current.origin.currency) != currency_code(currency)
