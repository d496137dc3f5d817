"""The checks on electrical data. They run only for a study that is checked or bound by the limits."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.language import mark, tr
from optimizer.network.contents import Contents
from optimizer.network.errors import listing, suggestion
from optimizer.network.limits import Limits, read_rating
from optimizer.network.records import CONNECTIONS, RECORDS, Record

# The least and the most that a column or a setting can mean, and what to write.
ABOVE_ZERO = (1e-9, 1e9, mark("Write a number above zero."))
VOLTAGE_PU = (0.5, 1.5, mark("Write a fraction of the nominal voltage, as in 1.03."))
KV = (0.05, 1200, mark("Write the kV between phases, as in 13.8."))
RANGES = {
    **dict.fromkeys(("ampacity_a", "pickup_a", "continuous_a", "interrupting_ka", "fault_ka"), ABOVE_ZERO),
    "phases": (1, 3, mark("Write 1, 2 or 3.")),
    "power_factor": (0.01, 1, mark("Write a fraction up to 1, as in 0.95.")),
    "kv": KV,
    "downstream_kv": KV,
    "voltage_pu": VOLTAGE_PU,
    "regulated_pu": VOLTAGE_PU,
    "min_voltage_pu": (0, 1.1, mark("Write a fraction of the nominal voltage, as in 0.90.")),
    "max_loading": (0.01, 10, mark("Write a fraction of the ampacity: 120% is 1.2.")),
    "reach": (0, 100, mark("Write a ratio, as in 1.7, or 0 to leave reach unchecked.")),
    "load_margin": (1, 100, mark("Write a ratio of 1 or more, as in 2.")),
}
NOT_NEGATIVE = (0, 1e15, mark("Write a finite number, zero or more."))


def check_electrical(study: Contents) -> Iterator[str]:
    yield from study.unread_electrical
    yield from check_limits(study.electrical or {})
    for record in RECORDS:
        columns = record.electrical_defaults()
        for row in getattr(study, record.attribute()) or () if columns or record.is_electrical else ():
            yield from check_cells(row, columns)
    yield from check_sources(study)
    buses = {bus for section in study.sections for bus in (section.from_bus, section.to_bus)}
    for bank in study.capacitors:
        if buses and bank.bus not in buses:
            yield tr(
                '{where}: bus "{bus}" is on no section. Use a bus from sections.csv.',
                where=bank.where,
                bus=bank.bus,
            )


def out_of_range(place: str, name: str, value: float) -> Iterator[str]:
    least, most, remedy = RANGES.get(name, NOT_NEGATIVE)
    if least <= value <= most:
        return
    if value < 0:
        yield place + tr(
            "{name} is negative ({value}). {remedy}", name=name, value=f"{value:g}", remedy=tr(remedy)
        )
    else:
        yield place + tr("{name} is {value}. {remedy}", name=name, value=f"{value:g}", remedy=tr(remedy))


def check_limits(given: Mapping[str, Any]) -> Iterator[str]:
    for name, value in given.items():
        if name not in Limits._fields:
            remedy = suggestion(name, Limits._fields, tr("It takes {names}.", names=listing(Limits._fields)))
            yield tr('study.toml: [electrical] has no setting "{name}". {remedy}', name=name, remedy=remedy)
        elif name == "mend_reach":
            if not isinstance(value, bool):
                yield tr(
                    "study.toml: electrical.{name} is {value}. Write true or false, with no quotes.",
                    name=name,
                    value=repr(value),
                )
        elif isinstance(value, bool) or not isinstance(value, int | float):
            yield tr(
                "study.toml: electrical.{name} is {value}. Write a number with no quotes.",
                name=name,
                value=repr(value),
            )
        else:
            yield from out_of_range("study.toml: electrical.", name, value)


def check_cells(row: Record, defaults: Mapping[str, Any]) -> Iterator[str]:
    cells = vars(row)
    for name in cells if row.is_electrical else defaults:
        if (value := cells[name]) is None or value is defaults.get(name):
            continue
        if isinstance(value, int | float):
            yield from out_of_range(f"{row.where}: ", name, value)
        elif name == "connection" and value not in ("", *CONNECTIONS):
            yield tr(
                '{where}: connection is "{value}". Write one of {names}.',
                where=row.where,
                value=value,
                names=listing(CONNECTIONS),
            )
        elif name == "link" and value and not read_rating(value):
            yield tr(
                '{where}: link is "{value}". Write its amperes and its speed, K or T, as in 65K.',
                where=row.where,
                value=value,
            )
        elif name == "ratings_a" and (bad := [text for text in value if not read_rating(text)]):
            remedy = tr("Write amperes with spaces between them, as in 100 200, or for links 25K 40K.")
            yield tr('{where}: ratings_a has "{text}". {remedy}', where=row.where, text=bad[0], remedy=remedy)


def check_sources(study: Contents) -> Iterator[str]:
    seen: set[str] = set()
    for source in study.source_data:
        if study.sources and source.bus not in study.sources:
            remedy = suggestion(source.bus, study.sources, tr("Use a bus from the sources in study.toml."))
            yield tr(
                '{where}: "{bus}" is no source. {remedy}', where=source.where, bus=source.bus, remedy=remedy
            )
        if source.bus in seen:
            yield tr('{where}: source "{bus}" is repeated. Keep one row.', where=source.where, bus=source.bus)
        seen.add(source.bus)
        if (source.ground_fault_ka or 0) > 1.5 * (1 + 1e-6) * (source.fault_ka or math.inf):
            yield tr(
                "{where}: ground_fault_ka is over 1.5 times fault_ka, which takes a negative impedance. "
                "Check both.",
                where=source.where,
            )
