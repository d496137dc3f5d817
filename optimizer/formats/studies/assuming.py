"""The one way to change a study's assumptions: from what a user types, or from a preset."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import replace

from optimizer.formats.studies.costs import apply_costs
from optimizer.formats.studies.practice import ILLUSTRATIVE, PRACTICES, practice_named
from optimizer.formats.studies.storage import type_named
from optimizer.formats.tables.names import YES_NO, key
from optimizer.formats.tables.numbers import typed_number
from optimizer.language import tr
from optimizer.network.assumptions import table
from optimizer.network.assumptions.origins import (
    DEFAULT,
    FILE,
    FITTED,
    GIVEN,
    PRESET,
    assumed,
    currency_code,
    is_foreign,
    with_notes,
    with_origins,
)
from optimizer.network.assumptions.table import PRICE, Assumption, Value, with_values
from optimizer.network.assumptions.values import LOAD_COSTS, times
from optimizer.network.checks.validation import LARGEST
from optimizer.network.contents import Contents
from optimizer.network.errors import InputError, as_warning, listing, suggestion
from optimizer.network.records import Note, Origin
from optimizer.network.study import Study

NO_LIMIT = {key(word) for word in ("none", "null", "no", "unlimited", "ninguno", "nenhum", "sin", "sem")}
LONGEST_CURRENCY = 12


def assume(
    study: Study, values: Mapping[str, Value] | None = None, /, *, preset: str | None = None, **named: Value
) -> Study:
    """The study with other assumptions, as in `assume(study, {"price.recloser": 30_000}, repair_h=3)`.

    `study.assumptions` lists their names. A value may be text as a user types it, such as "0,5" or "yes".
    A `preset`, such as "brazil", comes first, and leaves alone what was given or fitted.
    Raises InputError, which lists every unknown name and impossible value.
    """
    if not (values or named) and preset is None:
        return study
    given = read_values(study, [*(values or {}).items(), *named.items()])
    study = with_origins(study)
    if preset is not None:
        study = with_practice(study, preset.strip().lower())
    return changed(study, given, (Origin(name, GIVEN) for name in given))


def changed(study: Study, values: Mapping[str, Value], origins: Iterable[Origin]) -> Study:
    """An amount is in the currency that the study then has."""
    now, result = assumed(study, with_unset=True), with_values(study, values)
    # A price in a new currency converts its type, and so the upkeep too.
    rates = {
        name.removeprefix(PRICE): float(value or 0) / float(old)
        for name, value in values.items()
        if name.startswith(PRICE) and (old := now[name].value) and is_foreign(now[name], result.currency)
    }
    if rates:
        catalog = (times(entry, rates.get(entry.type, 1.0), "annual_om") for entry in result.catalog)
        result = replace(result, catalog=tuple(catalog))
    result = with_origins(
        result,
        (
            replace(origin, currency=result.currency)
            if now[origin.assumption].assumption.is_money
            else origin
            for origin in origins
        ),
    )
    is_another = currency_code(study.currency) != currency_code(result.currency)
    if is_another and any(tie.capital_cost for tie in study.candidate_ties):
        text = tr(
            "the candidate ties' prices were not converted from {old} to {new}.",
            old=study.currency,
            new=result.currency,
        )
        result = with_notes(result, [Note(as_warning(text), "currency")])
    return result


def with_practice(study: Study, name: str) -> Study:
    """An illustrative figure does not take the place of one from the study's files, in the same currency."""
    practice, now = practice_named(name), assumed(study, with_unset=True)

    def takes(assumption: str, is_illustrative: bool = False) -> bool:
        if (current := now.get(assumption)) is None or current.origin.origin in (GIVEN, FITTED):
            return False
        return not is_illustrative or current.origin.origin != FILE or is_foreign(current, practice.currency)

    values: dict[str, Value] = {"currency": practice.currency}
    values |= {
        assumption: value
        for assumption, (value, credit) in practice.with_all_prices().items()
        if takes(assumption, credit == ILLUSTRATIVE)
    }
    if not any(load.load_kw for load in study.loads):
        values.pop("cost_per_kwh", None)
    if "cost_per_kwh" in values:  # a figure for a kWh, so not the old costs' shape
        loads = tuple(times(load, 0.0, *LOAD_COSTS) for load in study.loads)
        study = replace(study, loads=loads, damage=(), lost_revenue_per_kwh=0.0, cost_source="")
    if any(assumption.startswith(PRICE) for assumption in values):
        study = replace(study, price_source="")
    left_over = {
        assumption: current.assumption.default
        for assumption, current in now.items()
        if current.origin.source in PRACTICES and assumption not in values and not current.assumption.is_money
    }
    origins = [Origin(assumption, PRESET, source=name) for assumption in values]
    study = changed(study, values | left_over, [*origins, *(Origin(one, DEFAULT) for one in left_over)])
    return apply_costs(study, practice.costs) if practice.costs and takes("cost_per_kwh") else study


def split_settings(texts: Iterable[str]) -> dict[str, Value]:
    """From the values of --set."""
    values: dict[str, Value] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not (name and equals):
            raise InputError(
                tr('--set: "{text}" is not a name and a value. Write it as in --set repair_h=3.', text=text)
            )
        if name in values:
            raise InputError(tr('{flag}: "{name}" is given twice. Keep one.', flag="--set", name=name))
        values[name] = value
    return values


def read_values(study: Contents, pairs: Iterable[tuple[str, Value]]) -> dict[str, Value]:
    known, values, problems = (
        table.assumptions_of(study, with_unset=True),
        dict[str, Value](),
        list[str](),
    )
    for typed, value in pairs:
        try:
            if (name := assumption_named(study, typed, known)) in values:
                raise InputError(tr('"{name}" is given twice. Keep one.', name=name))
            values[name] = read_value(known[name], value)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems)
    return values


def usual_spelling(typed: str) -> str:
    return typed.strip().lower().replace("-", "_")


def assumption_named(study: Contents, typed: str, known: Mapping[str, Assumption]) -> str:
    name = usual_spelling(typed)
    if name.startswith((PRICE, *table.PRACTICE)):
        group, member = name.partition(".")[0], typed.strip().partition(".")[2]
        name = f"{group}.{type_named(member, [entry.type for entry in study.catalog])}"
    if name in known:
        return name
    if name.removesuffix("_per_km") in known:
        raise InputError(
            tr(
                "{name}: no section has a length. Fill in length_km, or set {other}.",
                name=name,
                other=name.removesuffix("_per_km"),
            )
        )
    remedy = suggestion(name, known, tr("Use {names}.", names=listing(list(known), 30)))
    raise InputError(tr('"{name}" is no assumption of this study. {remedy}', name=typed, remedy=remedy))


def read_value(assumption: Assumption, value: object) -> Value:
    name, accepts = assumption.name, assumption.accepts
    word = key(value) if isinstance(value, str) else None
    if accepts == table.YES_OR_NO:
        if (word := key(str(value))) not in YES_NO:
            raise InputError(tr('{name} is "{value}". Write yes or no.', name=name, value=str(value)))
        return YES_NO[word] == "yes"
    if accepts == table.TEXT:
        if (
            not isinstance(value, str)
            or not 0 < len(text := value.strip()) <= LONGEST_CURRENCY
            or text.isdigit()
        ):
            raise InputError(
                tr(
                    '{name} is "{value}". Write a sign or a code, such as R$ or USD.',
                    name=name,
                    value=str(value),
                )
            )
        return text
    if accepts == table.LIMIT and (value is None or word in NO_LIMIT):
        return None
    return checked(assumption, read_number(assumption, value))


def read_number(assumption: Assumption, value: object) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    text = str(value).strip()
    if assumption.accepts == table.FRACTION and text.endswith("%"):
        return typed_number(assumption.name, text[:-1]) / 100
    return typed_number(assumption.name, text, "" if assumption.is_money else None)


def checked(assumption: Assumption, number: float) -> float:
    if assumption.accepts == table.FRACTION:
        is_possible, remedy = 0 <= number <= 1, tr("Write it from 0 to 1, or with a sign: 8% is 0.08.")
    elif assumption.accepts == table.POSITIVE:
        is_possible, remedy = 0 < number <= LARGEST, tr("Give a finite number above zero.")
    else:
        is_possible, remedy = 0 <= number <= LARGEST, tr("Give a finite amount, zero or more.")
    if not is_possible:
        raise InputError(
            tr("{name} is {value:g}. {remedy}", name=assumption.name, value=number, remedy=remedy)
        )
    return number
