"""A study's assumptions in words: the whole list, and the guesses that a result rests on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from optimizer.formats.studies.costs import PRESETS
from optimizer.formats.studies.practice import PRACTICES
from optimizer.language import figure, mark, tr, trn
from optimizer.network.assumptions.fuses import lateral_fuse_loads_kw, suggested_fuse_max_kw
from optimizer.network.assumptions.origins import DEFAULT, FILE, FITTED, GIVEN, PRESET, Assumed, assumed
from optimizer.network.assumptions.table import FRACTION, OF_INDICATORS, PRACTICE, PRICE, Assumption, Value
from optimizer.network.assumptions.values import switched_rows
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.layout import feeder_breakers, named_layout
from optimizer.report.tables import Heading, Part, Table, table
from optimizer.report.words import term, yes_or_no

if TYPE_CHECKING:
    from optimizer.network.study import Study

ORIGIN_WORDS = {GIVEN: mark("given"), FILE: mark("from the file"), DEFAULT: mark("a default")}
UNSET = {"tie_capacity_kw": mark("no limit"), "fuse_max_kw": mark("as the sites allow")}
# How a sentence names each one. A {value} comes with its unit.
PHRASES = {
    "failure_rate": mark("permanent faults at {value}"),
    "temporary_rate": mark("temporary faults at {value}"),
    "repair_h": mark("repairs in {value}"),
    "switching_h": mark("manual switching in {value}"),
    "fuse_max_kw": mark("fuses on three-phase laterals of up to {value}"),
    "tie_capacity_kw": mark("ties that take up to {value}"),
    "cost_per_kwh": mark("an outage cost of {value}"),
    "discount_rate": mark("a discount rate of {value}"),
    "momentary_minutes": mark("interruptions that count from {value}"),
    "breakers_reclose": mark("feeder breakers that reclose"),
    "fuse_saving": mark("fuse saving"),
    "patrol_kmh": mark("a patrol at {value}, as no measured speed is known"),
    "dispatch_h": mark("a crew that starts its search after {value}"),
}
PHRASES_FOR_NONE = {
    "temporary_rate": mark("no temporary faults"),
    "breakers_reclose": mark("feeder breakers that do not reclose"),
    "fuse_saving": mark("no fuse saving"),
    "tie_capacity_kw": mark("ties that take any load"),
    "fuse_max_kw": mark("no new fuse on a three-phase line"),
}


def label_of(assumption: Assumption) -> str:
    return tr(assumption.label, type=term(assumption.name.partition(".")[2]))


def unit_of(assumption: Assumption, currency: str) -> str:
    return "" if assumption.accepts == FRACTION else tr(assumption.unit, currency=currency)


def bare_value(assumption: Assumption, value: Value) -> str:
    """A small one has three digits, since few are known better."""
    if isinstance(value, bool | str):
        return value if isinstance(value, str) else yes_or_no(value)
    if value is None:
        return tr(UNSET.get(assumption.name, "-"))
    if assumption.accepts == FRACTION:
        return f"{figure(100 * value, '.3g')}%"
    return figure(value, ",.0f" if value >= 100 else ".4g" if assumption.is_money else ".3g")


def value_text(assumption: Assumption, value: Value, currency: str) -> str:
    """With its unit."""
    unit = "" if value is None else unit_of(assumption, currency)
    return f"{bare_value(assumption, value)} {unit}".strip()


def credit_of(current: Assumed) -> str:
    """Of a preset's figure. Empty if that is only illustrative."""
    name, source = current.assumption.name, current.origin.source
    if source in PRESETS:
        return tr(PRESETS[source].credit)
    found = PRACTICES[source].figures.get(name) if source in PRACTICES else None
    return tr(found.credit) if found else ""


def fitted_to(current: Assumed) -> str:
    count = max(round(current.origin.events or 0), 0)
    return trn(
        "fitted to about {count:,} event ({source})",
        "fitted to about {count:,} events ({source})",
        count,
        source=current.origin.source,
    )


def origin_text(current: Assumed, with_credit: bool = True) -> str:
    origin, name = current.origin.origin, current.assumption.name
    if origin == FITTED:
        return fitted_to(current)
    if origin == PRESET:
        preset = tr("preset {name}", name=current.origin.source)
        if name == "currency":
            return preset
        credit = credit_of(current)
        return (
            f"{preset}: {credit}"
            if credit and with_credit
            else preset
            if credit
            else f"{preset}, {tr('illustrative')}"
        )
    is_illustrative = origin == DEFAULT and name.startswith(PRICE) and current.value
    return tr("illustrative") if is_illustrative else tr(ORIGIN_WORDS[origin])


def assumption_table(study: Study, with_names: bool = False) -> Table:
    """The names are for those who type them."""
    rows = (
        [
            *[name] * with_names,
            label_of(current.assumption),
            value_text(current.assumption, current.value, current.origin.currency or study.currency),
            origin_text(current),
        ]
        for name, current in assumed(study).items()
    )
    header = [*[tr("Name")] * with_names, tr("Assumption"), tr("Value"), tr("Origin")]
    return table(header, rows, len(header))


def fuse_suggestion(study: Study) -> str:
    if not (most_kw := suggested_fuse_max_kw(study)):
        return ""
    return tr(
        "Of the {count:,} present fuses on three-phase laterals, nine in ten have up to "
        "{kw:,.10g} kW below them.",
        count=len(lateral_fuse_loads_kw(study)),
        kw=most_kw,
    )


def assumptions_report(study: Study) -> Iterator[Part]:
    yield Heading(tr("{study}: assumptions", study=study.name))
    yield assumption_table(study, with_names=True)
    if study.fuse_max_kw is None and (suggestion := fuse_suggestion(study)):
        most_kw = f"{suggested_fuse_max_kw(study):g}"
        yield suggestion + " " + tr("To allow more such fuses: --set fuse_max_kw={kw}", kw=most_kw)
    yield tr(
        "Rules of practice are off until set, as in --set min_distance_km.recloser=0.5 or --set "
        "min_customers.recloser=100."
    )
    if unset := [name for name in OF_INDICATORS if name not in assumed(study)]:
        yield tr("For fault indicators, these are guessed until set: {names}.", names=", ".join(unset))


def bears_on(study: Study, current: Assumed, buys: bool, searches: bool) -> bool:
    """Whether an assumption can change a result: one that `buys` devices, or `searches` with indicators."""
    name, kinds = current.assumption.name, {entry.kind for entry in study.catalog}
    if name in OF_INDICATORS:
        return searches
    if name.startswith(PRICE):
        return buys and bool(current.value)
    if name == "discount_rate":
        return searches or (buys and any(entry.capital_cost for entry in study.catalog))
    if name == "breakers_reclose":
        return bool(feeder_breakers(study, named_layout(study)).any())
    if name == "fuse_saving":
        return any(section.temporary_per_year for section in study.sections)
    if name == "tie_capacity_kw":
        return study.electrical is None and any(
            t.capacity_kw is None for t in (*study.ties, *study.candidate_ties)
        )
    if name == "fuse_max_kw":
        fuses = {entry.type for entry in study.catalog if KIND_NAMED[entry.kind].melts}
        has_barred_sites = any(site.types and fuses.isdisjoint(site.types) for site in study.sites or ())
        return buys and "fuse" in kinds and has_barred_sites and bool(suggested_fuse_max_kw(study))
    if name == "momentary_minutes":  # it matters where a time is near it
        return any(0 < (hours or 0) <= 0.1 for _, _, hours in switched_rows(study))
    return name != "currency" and (bool(current.value) or name.startswith("temporary_rate"))


def phrase_of(current: Assumed, currency: str) -> str:
    name = current.assumption.name.removesuffix("_per_km")
    if name.startswith(PRACTICE):
        return f"{label_of(current.assumption)}, {value_text(current.assumption, current.value, currency)}"
    if not current.value and name in PHRASES_FOR_NONE:
        return tr(PHRASES_FOR_NONE[name])
    return tr(
        PHRASES[name],
        value=value_text(current.assumption, current.value, current.origin.currency or currency),
    )


def guesses(study: Study, buys: bool = True, searches: bool = False) -> list[str]:
    """A sentence for each origin of the values that neither the user nor the file gave."""
    groups: dict[tuple[str, str], list[Assumed]] = {}
    for current in assumed(study).values():
        origin = current.origin.origin
        if origin in (GIVEN, FILE) or not bears_on(study, current, buys, searches):
            continue
        if origin == FITTED:
            words = fitted_to(current)
            group = (FITTED, words[0].upper() + words[1:])
        elif origin == DEFAULT:
            group = (DEFAULT, tr("Guessed, since nobody gave them"))
        elif credit_of(current):
            group = (PRESET, tr("Published figures, not your own ({name})", name=current.origin.source))
        else:
            group = (DEFAULT, tr("Illustrative guesses of the preset {name}", name=current.origin.source))
        groups.setdefault(group, []).append(current)
    sentences = []
    for (_, heading), members in sorted(groups.items()):
        priced = [
            member.assumption.name.removeprefix(PRICE)
            for member in members
            if member.assumption.name.startswith(PRICE)
        ]
        phrases = [
            phrase_of(member, study.currency)
            for member in members
            if not member.assumption.name.startswith(PRICE)
        ]
        if priced:
            is_default = members[0].origin.origin == DEFAULT
            message = mark("illustrative prices ({types})") if is_default else mark("prices ({types})")
            phrases.append(tr(message, types=", ".join(map(term, priced))))
        sentences.append(f"{heading}: {'; '.join(phrases)}.")
    return sentences


def rests_on(study: Study, buys: bool = True, searches: bool = False) -> Iterator[Part]:
    """For the terminal, beside a proof."""
    if sentences := guesses(study, buys, searches):
        yield Heading(tr("What this rests on"))
        yield from sentences
        yield tr("protopt assume lists every assumption, and changes any.")
