"""Every check on a study. Each yields sentences with a place and a cure, and none stops the others."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from optimizer.network.errors import listing, suggestion
from optimizer.network.radiality import check_radial
from optimizer.network.records import ENDS, KINDS, RECORDS, DamagePoint, Device, Record, Site

if TYPE_CHECKING:
    from optimizer.network.study import Study

LARGEST = 1e15  # products of larger numbers would overflow or drown the rest
MOST_SUGGESTIONS = 20  # each one reads every known id


def find_problems(study: Study) -> list[str]:
    return [
        *check_settings(study),
        *check_numbers(study),
        *check_repeats(study),
        *check_references(study),
        *check_radial(study),
        *check_failure_data(study),
        *check_damage(study.damage),
    ]


def check_settings(study: Study) -> Iterator[str]:
    for key in ("lost_revenue_per_kwh", "temporary_outage_h", "momentary_minutes"):
        if not 0 <= getattr(study, key) <= LARGEST:
            yield f"study.toml: {key} is {getattr(study, key):g}. Write a finite number, zero or more."
    for key in ("discount_rate", "transfer_probability"):
        if not 0 <= getattr(study, key) <= 1:
            yield f"study.toml: {key} is {getattr(study, key):g}. Write it from 0 to 1: 8% is 0.08."
    for kind, most in study.max_in_series.items():
        if kind not in KINDS:
            cure = suggestion(kind, KINDS, f"Use one of {listing(KINDS)}.")
            yield f'study.toml: max_in_series names "{kind}", which is no kind of device. {cure}'
        elif type(most) is not int or most < 0:
            yield f"study.toml: max_in_series.{kind} is {most!r}. Write a whole number, zero or more."
    if not study.sources:
        yield 'study.toml: there is no source. Name the substation buses, as in sources = ["SOURCE"].'
    if len(set(study.sources)) < len(study.sources):
        yield "study.toml: sources names a bus twice. Remove the repeat."


def check_numbers(study: Study) -> Iterator[str]:
    for table in RECORDS:
        for record in getattr(study, table.table) or ():
            for column, value in vars(record).items():
                if not isinstance(value, float | int) or 0 < value <= LARGEST:
                    continue
                if not abs(value) <= LARGEST:
                    cure = "Write a finite number, below 1e15"
                    if column in ("capacity_kw", "max_load_kw"):
                        cure += ", or leave the cell empty for no limit"
                    yield f"{record.where}: {column} is {value:g}. {cure}."
                elif column == "life_years":
                    yield f"{record.where}: life_years is {value:g}. Write a number above zero."
                elif value < 0 and column not in ("x", "y"):
                    yield f"{record.where}: {column} is negative ({value:g}). Write zero or more."


def check_repeats(study: Study) -> Iterator[str]:
    def repeats(named: Iterable[tuple[str, Record]], cure: str) -> Iterator[str]:
        first: dict[str, Record] = {}
        for name, record in named:
            if name in first:
                yield f"{record.where}: {name} is repeated from {first[name].where}. {cure}"
            first.setdefault(name, record)

    sites = study.sites or ()
    ties = study.ties + study.candidate_ties
    for rows in (study.sections, study.loads, study.devices, ties, sites, study.buses):
        yield from repeats(((f'id "{r.id}"', r) for r in rows if r.id), "Give each row its own id.")
    yield from repeats(((f'type "{r.type}"', r) for r in study.catalog), "Give each row its own name.")
    for placed, cure in ((study.devices, "A site holds one device: remove one."), (sites, "Keep one row.")):
        yield from repeats(((f'the {r.end} end of section "{r.section}"', r) for r in placed), cure)
    points = ((f'minute {r.minutes:g} of sector "{r.sector}"', r) for r in study.damage)
    yield from repeats(points, "Keep one row.")


def check_references(study: Study) -> Iterator[str]:
    suggested = 0

    def unknown(name: str, known: Collection[str], where: str, fault: str, cure: str) -> Iterator[str]:
        nonlocal suggested
        if name not in known:
            suggested += 1
            hint = suggestion(name, known, cure) if suggested <= MOST_SUGGESTIONS else cure
            yield f"{where}: {fault.format(name)} {hint}"

    buses = dict.fromkeys(bus for s in study.sections for bus in (s.from_bus, s.to_bus))
    sections = dict.fromkeys(s.id for s in study.sections)
    types = [t.type for t in study.catalog]
    no_bus = ('bus "{}" is on no section.', "Use a bus from sections.csv.")
    if sections:
        for source in study.sources:
            yield from unknown(source, buses, "study.toml", 'source "{}" is on no section.', no_bus[1])
        for load in study.loads:
            yield from unknown(load.bus, buses, load.where, *no_bus)
        for tie in study.ties + study.candidate_ties:
            yield from unknown(tie.bus, buses, tie.where, *no_bus)
            if tie.other_bus == tie.bus:
                yield f"{tie.where}: both ends are the same bus. Leave other_bus empty for an outside supply."
            elif tie.other_bus:
                cure = "Use a bus from sections.csv, or leave other_bus empty for an outside supply."
                yield from unknown(tie.other_bus, buses, tie.where, no_bus[0], cure)

    placed: list[Device | Site] = [*study.devices, *(study.sites or ())]
    for row in placed:
        if sections:
            fault = 'section "{}" is unknown.'
            yield from unknown(row.section, sections, row.where, fault, "Use an id from sections.csv.")
        yield from unknown(row.end, ENDS, row.where, 'end is "{}".', 'Write "from" or "to".')
        known = list(dict.fromkeys([*types, *KINDS])) if isinstance(row, Device) else types
        for name in (row.type,) if isinstance(row, Device) else row.types:
            if name not in known:
                cure = f"Add it to catalog.csv, or use one of {listing(known)}."
                yield from unknown(name, known, row.where, 'type "{}" is not in the catalog.', cure)
    for entry in study.catalog:
        cure = f"Use one of {listing(KINDS)}."
        yield from unknown(entry.kind, KINDS, entry.where, 'kind "{}" is unknown.', cure)


def check_failure_data(study: Study) -> Iterator[str]:
    if not study.loads:
        yield "loads.csv: there are no loads. Add a row for each load point."
    if not study.sections:
        yield "sections.csv: there are no sections. Add a row for each line, cable and transformer."
    elif not any(s.permanent_per_year or s.temporary_per_year for s in study.sections):
        yield (
            "sections.csv: every failure rate is zero, so nothing ever fails. "
            "Fill in failure_rate, or both failure_rate_per_km and length_km."
        )
    for section in study.sections:
        if section.permanent_per_year > 0 and section.repair_h is None:
            yield f'{section.where}: "{section.id}" can fail but has no repair_h. Fill in those hours.'


def check_damage(points: Sequence[DamagePoint]) -> Iterator[str]:
    curves = defaultdict(list)
    for point in points:
        if math.isfinite(point.minutes):
            curves[point.sector].append(point)
    for curve in curves.values():
        for shorter, longer in pairwise(sorted(curve, key=lambda point: point.minutes)):
            if longer.cost_per_kw < shorter.cost_per_kw and longer.minutes > shorter.minutes:
                yield (
                    f"{longer.where}: {longer.minutes:g} minutes cost less than {shorter.minutes:g} do. "
                    "Give the whole cost of an outage of that length per kW, not a cost per kWh."
                )
