"""Which field of a layer means what: by the mapping, its name, or its values. None has two meanings."""

import re
from typing import Any

import numpy as np
import pandas as pd

from optimizer.formats.networks.circuit import Circuit
from optimizer.formats.networks.gis import names
from optimizer.formats.networks.gis.mapping import Mapping
from optimizer.formats.networks.gis.roles import Part
from optimizer.formats.tables.layers import texts
from optimizer.formats.tables.names import YES_NO, fold, key
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning, listing, suggestion

LOADS = ("load_kw", "peak_kw", "monthly_kwh", "yearly_kwh")
PHASE_LETTERS = re.compile(r"[ABC]{1,3}N?|[RST]{1,3}N?")
OPEN, CLOSED = ({key(word) for word in words.split()} for words in (names.OPEN, names.CLOSED))
MOST_CUSTOMERS = 5000  # at a typical point; more is an account's number
SAME_TOTAL = 0.02


def choose_fields(
    role: str, part: Part, given: dict[str, Any], mapping: Mapping, circuit: Circuit
) -> dict[str, Any]:
    """For each meaning, a field's name, "" for none, or a number for every row."""
    table, meanings = part.features.table, names.FIELDS[role]
    chosen = {name: stated_field(given[name], role, part, mapping) for name in meanings if name in given}
    stated = set(chosen)

    def free() -> list[str]:
        return [field for field in table.columns if field not in chosen.values()]

    for name in meanings:
        fitting = (
            column for column in names.fields_named(meanings[name], free()) if fits(name, role, table[column])
        )
        if name not in chosen and (field := next(fitting, None)):
            chosen[name] = field
    for field in free():
        wanted = (
            [name for name in meanings if name not in chosen and fits(name, role, table[field])]
            if len(field) == names.SHAPEFILE_NAME
            else []
        )
        if field in free() and (
            could_be := [n for n in wanted if names.fields_named(meanings[n], [field], is_cut=True)]
        ):
            chosen |= cut_short(field, could_be, free(), part, circuit)
    for name in (*names.UNITS, "phases", "state"):
        is_known = name in chosen or (name in LOADS and any(chosen.get(load) for load in LOADS))
        if name in meanings and not is_known and (field := by_content(name, role, table[free()])):
            chosen[name] = field
    circuit.notes += unused_fields(role, part, chosen, stated)
    return {name: chosen.get(name, "") for name in meanings}


def stated_field(given: Any, role: str, part: Part, mapping: Mapping) -> Any:
    """A role's table may name a field that only some of its layers have."""
    if not (given and isinstance(given, str)):
        return given
    fields = list(part.features.table.columns)
    field = next(
        (name for name in sorted(fields, key=given.__ne__) if name.casefold() == given.casefold()), ""
    )
    if not field and len(mapping.layers(role) or "") <= 1:
        remedy = suggestion(given, fields, tr("Its fields are {names}.", names=listing(fields, 30)))
        raise InputError(
            tr(
                '{mapping}: {where} has no field "{name}". {remedy}',
                mapping=mapping.name,
                where=part.layer.where,
                name=given,
                remedy=remedy,
            )
        )
    return field


def as_numbers(column: "pd.Series[Any]") -> "pd.Series[Any]":
    return pd.to_numeric(column, errors="coerce")


def fits(name: str, role: str, column: "pd.Series[Any]") -> bool:
    """Whether a field's values could mean what its name suggests."""
    if name == "state" and role == "lines":  # more often it says "existing", or A for active
        states = pd.Series([key(state) for state in texts(column)])
        is_open = states.isin({word for word in OPEN if len(word) > 2} | {"0"})
        return bool((is_open | states.isin(CLOSED | {"1", ""})).all() and is_open.mean() < 0.5)
    if name in ("monthly_kwh", "yearly_kwh"):
        return not (as_numbers(column) == 0).all()
    return not (name == "customers" and as_numbers(column).dropna().gt(MOST_CUSTOMERS).mean() > 0.5)


def cut_short(
    field: str, could_be: list[str], free: list[str], part: Part, circuit: Circuit
) -> dict[str, str]:
    """A shapefile cuts POTENCIA_KVA and POTENCIA_KW to POTENCIA_K, and calls the second POTENCIA_1."""
    if len(could_be) == 1:
        return {could_be[0]: field}
    twins = [field, *(other for other in free if other != field and fold(other) == f"{fold(field[:8])}_1")]
    totals = {twin: as_numbers(part.features.table[twin]).sum() for twin in twins}
    largest_first = sorted(twins, key=totals.__getitem__, reverse=True)
    chosen = dict(zip(sorted(could_be, key="kva".__ne__), largest_first, strict=False))
    read_as = listing([tr("{name} from {field}", name=name, field=twin) for name, twin in chosen.items()])
    text = tr(
        'in layer "{name}", {field} is cut short and could mean {meanings}. It takes {fields}. The '
        "mapping file can change that.",
        name=part.name,
        field=field,
        meanings=listing(could_be),
        fields=read_as,
    )
    circuit.notes.append(as_warning(text))
    return chosen


def by_content(name: str, role: str, table: pd.DataFrame) -> str | None:
    """The field whose unit or values give it this meaning, unless another that differs has them too."""
    if name in names.UNITS:
        found = names.fields_like(names.UNITS[name], list(table.columns))
        found = [
            f
            for f in found
            if as_numbers(table[f]).count() == table[f].count() > 0 and fits(name, role, table[f])
        ]
    else:
        shows = are_phases if name == "phases" else are_states
        found = [f for f in table.columns if shows(f, set(texts(table[f].drop_duplicates().head(30))) - {""})]
    return found[0] if found and all(table[field].equals(table[found[0]]) for field in found) else None


def are_phases(field: str, values: set[str]) -> bool:
    has_all_three = not values.isdisjoint({"ABC", "ABCN", "RST", "RSTN"})
    return has_all_three and all(PHASE_LETTERS.fullmatch(value) for value in values)


def are_states(field: str, values: set[str]) -> bool:
    words = set(map(key, values))
    if answer_for_open(field):
        return bool(words) and words <= YES_NO.keys()
    return words <= OPEN | CLOSED and any(len(word) > 2 for word in words)


def answer_for_open(field: str) -> str | None:
    """For a field of yes or no, such as NC for normally closed."""
    is_closed, is_open = (
        names.field_named(spellings, [field]) for spellings in (names.IS_CLOSED, names.IS_OPEN)
    )
    return "no" if is_closed else "yes" if is_open else None


def open_states(states: list[str], field: str, role: str, given: list[Any] | None) -> list[str]:
    """The values that mean open. One that is not understood is refused."""
    if given is not None:
        return list(map(str, given))
    values = sorted(set(states) - {""})
    if (answer := answer_for_open(field)) and all(key(value) in YES_NO for value in values):
        return [value for value in values if YES_NO[key(value)] == answer]
    opens, closes = (OPEN | {"0"}, CLOSED | {"1"}) if role == "lines" else (OPEN, CLOSED)
    if unknown := [value for value in values if key(value) not in opens | closes]:
        raise InputError(
            tr(
                "These states are unknown: {names}. List those that mean open in a mapping "
                'file, given with --mapping, as in: [{role}] open = ["{example}"]',
                names=listing(unknown),
                role=role,
                example=unknown[0],
            )
        )
    return [value for value in values if key(value) in opens]


def unused_fields(role: str, part: Part, chosen: dict[str, Any], stated: set[str]) -> list[str]:
    """Warnings of the fields that look like something missing, or that disagree with the one read."""
    table, meanings, warnings = part.features.table, names.FIELDS[role], []
    free = [field for field in table.columns if field not in chosen.values() and table[field].notna().any()]
    for name in (name for name in names.LOOKS_LIKE if name in meanings and name not in stated):
        alike = LOADS if name == "load_kw" else (name,)
        if not any(meaning in chosen for meaning in alike) and (
            found := names.fields_like(names.LOOKS_LIKE[name], free)
        ):
            text = tr(
                'in layer "{name}", no field is read as {meanings}, and these look like one: {fields}. '
                "The mapping file can name it.",
                name=part.name,
                meanings=listing(alike),
                fields=listing([f"{field} ({part.reading.samples[field]})" for field in found], 4),
            )
            warnings.append(text)
        elif name in chosen and name not in names.TEXT_FIELDS:
            total = as_numbers(table[chosen[name]]).sum()
            rivals = [
                *names.fields_named(meanings[name], free),
                *names.fields_named(meanings[name], free, is_cut=True),
            ]
            for rival in dict.fromkeys(rivals):
                if (other := as_numbers(table[rival]).sum()) and not np.isclose(
                    other, total, rtol=SAME_TOTAL
                ):
                    text = tr(
                        'in layer "{name}", {meaning} is read from {field}, which adds up to '
                        "{total:,.0f}, but {rival} adds up to {other:,.0f}. The mapping file can change "
                        "that.",
                        name=part.name,
                        meaning=name,
                        field=chosen[name],
                        total=total,
                        rival=rival,
                        other=other,
                    )
                    warnings.append(text)
    return list(map(as_warning, warnings))
