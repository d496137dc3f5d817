"""Every check on a study. Each yields sentences with a place and a remedy, and none stops the others."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from optimizer.language import mark, tr
from optimizer.network.checks.electrical import check_electrical
from optimizer.network.checks.radiality import check_radial
from optimizer.network.checks.site_rules import check_site_rules
from optimizer.network.checks.supply import check_supply
from optimizer.network.contents import Contents
from optimizer.network.errors import listing, suggestion
from optimizer.network.kinds import KINDS
from optimizer.network.practice import check_practice
from optimizer.network.records import ENDS, RECORDS, DamagePoint, Device, FaultIndicator, Record, Site

LARGEST = 1e15  # products of larger numbers would overflow or drown the rest
WEATHER = ("normal_weather_h", "adverse_weather_h")
NUMBERS = (float, int)
ELECTRICAL = {record: record.electrical_defaults() for record in RECORDS}  # electrical.py checks these
MOST_SUGGESTIONS = 20  # each one reads every known id


def find_problems(study: Contents) -> list[str]:
    tables = [t.attribute() for t in RECORDS if t is not Device and not (t.is_electrical or t.is_provenance)]
    problems = [
        *check_settings(study),
        *check_practice(study),
        *check_numbers(row for table in tables for row in getattr(study, table) or ()),
        *check_repeats(study),
        *check_references(study),
        *check_devices(study),
        *check_fault_indicators(study),
        *check_radial(study),
        *check_failure_data(study),
        *check_weather(study),
        *check_supply(study),
        *check_damage(study.damage),
        *(() if study.electrical is None else check_electrical(study)),
    ]
    return problems or check_site_rules(study)


def check_settings(study: Contents) -> Iterator[str]:
    amounts = ("lost_revenue_per_kwh", "temporary_outage_h", "momentary_minutes", *WEATHER)
    for key in (*amounts, "fuse_max_kw", "tie_capacity_kw", "dispatch_h", "indicator_price"):
        if not 0 <= (getattr(study, key) or 0) <= LARGEST:
            yield tr(
                "study.toml: {key} is {value}. Write a finite number, zero or more.",
                key=key,
                value=f"{getattr(study, key):g}",
            )
    for key in ("discount_rate", "transfer_probability"):
        if not 0 <= getattr(study, key) <= 1:
            yield tr(
                "study.toml: {key} is {value}. Write it from 0 to 1: 8% is 0.08.",
                key=key,
                value=f"{getattr(study, key):g}",
            )
    if study.patrol_kmh is not None and not 0 < study.patrol_kmh <= LARGEST:
        yield above_zero("study.toml", "patrol_kmh", study.patrol_kmh)
    for kind, most in study.max_in_series.items():
        if kind not in KINDS:
            remedy = suggestion(kind, KINDS, tr("Use one of {names}.", names=listing(KINDS)))
            yield tr(
                'study.toml: max_in_series names "{kind}", which is no kind of device. {remedy}',
                kind=kind,
                remedy=remedy,
            )
        elif type(most) is not int or most < 0:
            yield tr(
                "study.toml: max_in_series.{kind} is {most}. Write a whole number, zero or more.",
                kind=kind,
                most=repr(most),
            )
    if not study.sources:
        yield tr('study.toml: there is no source. Name the substation buses, as in sources = ["SOURCE"].')
    if len(set(study.sources)) < len(study.sources):
        yield tr("study.toml: sources names a bus twice. Remove the repeat.")


def check_numbers(records: Iterable[Record]) -> Iterator[str]:
    for record in records:
        for column, value in vars(record).items():
            if value is None or type(value) is str or not isinstance(value, NUMBERS) or 0 < value <= LARGEST:
                continue
            if column in ELECTRICAL.get(type(record), ()):
                continue
            if not abs(value) <= LARGEST:
                remedy = tr("Write a finite number, below 1e15.")
                if column in ("capacity_kw", "max_load_kw"):
                    remedy = tr("Write a finite number, below 1e15, or leave the cell empty for no limit.")
                yield tr(
                    "{where}: {column} is {value}. {remedy}",
                    where=record.where,
                    column=column,
                    value=f"{value:g}",
                    remedy=remedy,
                )
            elif column in ("life_years", "patrol_kmh"):
                yield above_zero(record.where, column, value)
            elif value < 0 and column not in ("x", "y"):
                yield tr(
                    "{where}: {column} is negative ({value}). Write zero or more.",
                    where=record.where,
                    column=column,
                    value=f"{value:g}",
                )


def above_zero(where: str, column: str, value: float) -> str:
    return tr(
        "{where}: {column} is {value}. {remedy}",
        where=where,
        column=column,
        value=f"{value:g}",
        remedy=tr("Write a number above zero."),
    )


def repeats(rows: Iterable[Any], key: Callable[[Any], Hashable]) -> Iterator[tuple[Any, Record]]:
    """Each row that has the key of an earlier one, with the first of those."""
    first: dict[Hashable, Record] = {}
    for row in rows:
        if (identity := key(row)) in first:
            yield row, first[identity]
        first.setdefault(identity, row)


def repeated_ids(rows: Iterable[Any]) -> Iterator[str]:
    for row, first in repeats((row for row in rows if row.id), lambda row: row.id):
        yield tr(
            '{where}: id "{id}" is repeated from {first}. Give each row its own id.',
            where=row.where,
            id=row.id,
            first=first.where,
        )


def check_repeats(study: Contents) -> Iterator[str]:
    for rows in (study.sections, study.loads, study.ties + study.candidate_ties, study.buses):
        yield from repeated_ids(rows)
    for row, first in repeats(study.catalog, lambda row: row.type):
        yield tr(
            '{where}: type "{type}" is repeated from {first}. Give each row its own name.',
            where=row.where,
            type=row.type,
            first=first.where,
        )
    for row, first in repeats(study.damage, lambda row: (f"{row.minutes:g}", row.sector)):
        yield tr(
            '{where}: minute {minutes} of sector "{sector}" is repeated from {first}. Keep one row.',
            where=row.where,
            minutes=f"{row.minutes:g}",
            sector=row.sector,
            first=first.where,
        )


class Names:
    """Checks that names are known, and suggests a close one for the first few that are not."""

    def __init__(self) -> None:
        self.suggested = 0

    def check(
        self, name: str, known: Collection[str], row: Record | None, fault: str, remedy: str
    ) -> list[str]:
        """`fault` is a marked message with a {name}, and `remedy` is already translated."""
        if name in known:
            return []
        self.suggested += 1
        hint = suggestion(name, known, remedy) if self.suggested <= MOST_SUGGESTIONS else remedy
        return [f"{row.where if row else 'study.toml'}: {tr(fault, name=name)} {hint}"]


def check_references(study: Contents) -> Iterator[str]:
    unknown = Names().check
    buses = dict.fromkeys(bus for s in study.sections for bus in (s.from_bus, s.to_bus))
    no_bus = (mark('bus "{name}" is on no section.'), tr("Use a bus from sections.csv."))
    if study.sections:
        for source in study.sources:
            yield from unknown(source, buses, None, mark('source "{name}" is on no section.'), no_bus[1])
        for load in study.loads:
            yield from unknown(load.bus, buses, load, *no_bus)
        for tie in study.ties + study.candidate_ties:
            yield from unknown(tie.bus, buses, tie, *no_bus)
            if tie.other_bus == tie.bus:
                yield tr(
                    "{where}: both ends are the same bus. Leave other_bus empty for an outside supply.",
                    where=tie.where,
                )
            elif tie.other_bus:
                remedy = tr("Use a bus from sections.csv, or leave other_bus empty for an outside supply.")
                yield from unknown(tie.other_bus, buses, tie, no_bus[0], remedy)
    yield from check_placed(study, study.sites or (), [t.type for t in study.catalog], tr("Keep one row."))
    for entry in study.catalog:
        yield from unknown(
            entry.kind,
            KINDS,
            entry,
            mark('kind "{name}" is unknown.'),
            tr("Use one of {names}.", names=listing(KINDS)),
        )


def check_devices(study: Contents) -> Iterator[str]:
    yield from check_numbers(study.devices)
    types = list(dict.fromkeys([*(entry.type for entry in study.catalog), *KINDS]))
    yield from check_placed(study, study.devices, types, tr("A site holds one device: remove one."))


def check_fault_indicators(study: Contents) -> Iterator[str]:
    yield from check_placed(study, study.fault_indicators, [], tr("Keep one row."))


def check_placed(
    study: Contents, rows: Sequence[Device | Site | FaultIndicator], types: list[str], if_twice: str
) -> Iterator[str]:
    yield from repeated_ids(rows)
    for row, first in repeats(rows, lambda row: (row.end, row.section)):
        yield tr(
            '{where}: the {end} end of section "{section}" is repeated from {first}. {remedy}',
            where=row.where,
            end=row.end,
            section=row.section,
            first=first.where,
            remedy=if_twice,
        )
    unknown, sections = Names().check, dict.fromkeys(s.id for s in study.sections)
    no_type = (
        mark('type "{name}" is not in the catalog.'),
        tr("Add it to catalog.csv, or use one of {names}.", names=listing(types)),
    )
    no_section = (mark('section "{name}" is unknown.'), tr("Use an id from sections.csv."))
    no_end = (mark('end is "{name}".'), tr('Write "from" or "to".'))
    for row in rows:
        if sections:
            yield from unknown(row.section, sections, row, *no_section)
        yield from unknown(row.end, ENDS, row, *no_end)
        for name in (row.type,) if isinstance(row, Device) else getattr(row, "types", ()):
            yield from unknown(name, types, row, *no_type)


def check_failure_data(study: Contents) -> Iterator[str]:
    in_weather = [section.in_weather(0.5) for section in study.sections]
    if not study.loads:
        yield tr("loads.csv: there are no loads. Add a row for each load point.")
    if not study.sections:
        yield tr("sections.csv: there are no sections. Add a row for each line, cable and transformer.")
    elif not study.supply and not any(s.permanent_per_year or s.temporary_per_year for s in in_weather):
        yield tr(
            "sections.csv: every failure rate is zero, so nothing ever fails. "
            "Fill in failure_rate, or both failure_rate_per_km and length_km."
        )
    for section in in_weather:
        if section.planned_per_year > 0 and section.planned_h is None:
            yield tr(
                '{where}: "{id}" has planned outages but no planned_h. Fill in those hours.',
                where=section.where,
                id=section.id,
            )
        if section.permanent_per_year > 0 and section.repair_h is None:
            yield tr(
                '{where}: "{id}" can fail but has no repair_h. Fill in those hours.',
                where=section.where,
                id=section.id,
            )


def check_weather(study: Contents) -> Iterator[str]:
    adverse: list[Record] = [section for section in study.sections if section.has_weather]
    adverse += [part for part in study.supply if part.adverse_failure_rate is not None]
    if (adverse or study.adverse_weather_h) and not (study.normal_weather_h and study.adverse_weather_h):
        if adverse:
            yield tr(
                "study.toml: {where} has an adverse rate, but the weather's mean lengths are not both set. "
                "Give normal_weather_h and adverse_weather_h.",
                where=adverse[0].where,
            )
        else:
            yield tr(
                "study.toml: there is adverse weather, but the weather's mean lengths are not both set. "
                "Give normal_weather_h and adverse_weather_h."
            )


def check_damage(points: Sequence[DamagePoint]) -> Iterator[str]:
    curves = defaultdict(list)
    for point in points:
        if math.isfinite(point.minutes):
            curves[point.sector].append(point)
    for curve in curves.values():
        for shorter, longer in pairwise(sorted(curve, key=lambda point: point.minutes)):
            if longer.cost_per_kw < shorter.cost_per_kw and longer.minutes > shorter.minutes:
                yield tr(
                    "{where}: {longer} minutes cost less than {shorter} do. "
                    "Give the whole cost of an outage of that length per kW, not a cost per kWh.",
                    where=longer.where,
                    longer=f"{longer.minutes:g}",
                    shorter=f"{shorter.minutes:g}",
                )
