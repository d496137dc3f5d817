"""The assumptions that are spread over a study's tables. A setter gives the fields that change."""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from optimizer.language import tr
from optimizer.network.contents import Contents
from optimizer.network.errors import InputError
from optimizer.network.records import DEFAULT_SWITCHING_H, Section

Changes = dict[str, Any]
Result = TypeVar("Result")

REMOTE_H = 0.1667  # ten minutes: no crew is quicker, so such a device is under remote control
REMOTE_NAME = re.compile("remot|telec", re.IGNORECASE)
PERMANENT_RATES = (
    "failure_rate",
    "failure_rate_per_km",
    "adverse_failure_rate",
    "adverse_failure_rate_per_km",
)
TEMPORARY_RATES = ("temporary_rate", "temporary_rate_per_km")
LOAD_COSTS = ("cost_per_kw", "cost_per_kwh", "momentary_cost_per_kw")


def tidy(value: float) -> float:
    """Without the last digits, which only rounding put there."""
    return float(f"{value:.12g}")


def times(record: Any, factor: float, *columns: str) -> Any:
    """A record with some of its columns scaled. An empty cell stays empty."""
    cells = {name: tidy(value * factor) for name in columns if (value := getattr(record, name))}
    return replace(record, **cells) if cells else record


def remembered(read: Callable[[Contents], Result]) -> Callable[[Contents], Result]:
    """For a figure that reads every section or load, and that each result asks for several times."""

    @wraps(read)
    def known(study: Contents) -> Result:
        if read.__name__ not in study.shared_results:
            study.shared_results[read.__name__] = read(study)
        result: Result = study.shared_results[read.__name__]
        return result

    return known


def mean(values_and_weights: Iterable[tuple[float, float]]) -> float | None:
    pairs = list(values_and_weights)
    total = math.fsum(weight for _, weight in pairs)
    return tidy(math.fsum(value * weight for value, weight in pairs) / total) if total else None


# Rates and repair times


def has_lengths(study: Contents) -> bool:
    return any(section.length_km for section in study.sections)


def line_weights(study: Contents) -> list[float]:
    """By section: its km, so none for a transformer. With no lengths at all, every section counts once."""
    return [s.length_km for s in study.sections] if has_lengths(study) else [1.0] * len(study.sections)


@remembered
def lines(study: Contents) -> list[tuple[Section, float]]:
    """Each with its weight, and with the weather folded into its rate."""
    pairs = zip(study.sections, line_weights(study), strict=True)
    share = study.adverse_share
    return [(section.in_weather(share), weight) for section, weight in pairs if weight]


@remembered
def failure_rate(study: Contents) -> float:
    return mean((line.permanent_per_year / weight, weight) for line, weight in lines(study)) or 0.0


@remembered
def temporary_rate(study: Contents) -> float:
    return mean((line.temporary_per_year / weight, weight) for line, weight in lines(study)) or 0.0


@remembered
def repair_h(study: Contents) -> float | None:
    return mean((line.repair_h or 0.0, weight) for line, weight in lines(study) if line.permanent_per_year)


def with_lines(study: Contents, now: float | None, value: float, column: str, *more: str) -> Changes:
    """The lines' columns are scaled to the new mean. Where there is nothing to scale, `column` gets it."""
    filled: dict[str, Any] = {column: value}

    def changed(line: Section) -> Any:
        return times(line, value / now, column, *more) if now else replace(line, **filled)

    pairs = zip(study.sections, line_weights(study), strict=True)
    sections = (changed(section) if weight else section for section, weight in pairs)
    return {"sections": tuple(sections)}


def rate_columns(study: Contents, name: str, columns: Iterable[str]) -> list[str]:
    """With the one first that holds a rate for the lines."""
    return list(dict.fromkeys([f"{name}_per_km" if has_lengths(study) else name, *columns]))


def with_failure_rate(study: Contents, value: float) -> Changes:
    return with_lines(
        study, failure_rate(study), value, *rate_columns(study, "failure_rate", PERMANENT_RATES)
    )


def with_temporary_rate(study: Contents, value: float) -> Changes:
    columns = rate_columns(study, "temporary_rate", TEMPORARY_RATES)
    return with_lines(study, temporary_rate(study), value, *columns)


def with_repair_h(study: Contents, value: float) -> Changes:
    return with_lines(study, repair_h(study), value, "repair_h")


# Switching times


def remote_h(study: Contents) -> float:
    """The longest time that counts as remote control: ten minutes, or that of a type which is named so."""
    return max([REMOTE_H, *(entry.switching_h for entry in study.catalog if REMOTE_NAME.search(entry.type))])


def switched_rows(study: Contents) -> Iterator[tuple[str, Any, float | None]]:
    """Each row that has a switching time: its table, itself, and the time, unless the catalog gives that."""
    types = {entry.type for entry in study.catalog}
    for table in ("devices", "ties", "candidate_ties", "catalog"):
        for row in getattr(study, table):
            is_bare_kind = row.switching_h is None and row.type not in types
            yield table, row, DEFAULT_SWITCHING_H if is_bare_kind else row.switching_h


def manual_hours(study: Contents) -> list[float]:
    """Without the candidate ties', which may be thousands."""
    longest_remote_h = remote_h(study)
    times_h = (hours for table, _, hours in switched_rows(study) if table != "candidate_ties")
    return [hours for hours in times_h if hours and hours > longest_remote_h]


def switching_h(study: Contents) -> float | None:
    """The median, which a plan's purchases and a few odd devices leave as it is."""
    hours = manual_hours(study)
    return statistics.median_low(hours) if hours else None


def least_switching_h(study: Contents) -> float:
    """At this value, the quickest manual device would be taken for a remote one."""
    hours = manual_hours(study)
    return remote_h(study) * (statistics.median_low(hours) / min(hours) if hours else 1)


def with_switching_h(study: Contents, value: float) -> Changes:
    if (now := switching_h(study)) is None:
        raise InputError(tr("switching_h: the study has no manual device or tie. Leave it out."))
    if value <= (least_h := least_switching_h(study)):
        raise InputError(
            tr(
                "switching_h: at {value:g} h a crew would be as quick as remote control. "
                "Give more than {least:.3g} h.",
                value=value,
                least=least_h,
            )
        )
    longest_remote_h, tables = remote_h(study), dict[str, list[Any]]()
    for table, row, hours in switched_rows(study):
        if hours and hours > longest_remote_h:
            row = replace(row, switching_h=tidy(hours * value / now))
        tables.setdefault(table, []).append(row)
    # A temporary fault that locks out needs the same crew's visit, unless it has a time of its own.
    visit = {"temporary_outage_h": value} if study.temporary_outage_h == now else {}
    return {**{table: tuple(rows) for table, rows in tables.items()}, **visit}


# Money


def curves(study: Contents) -> dict[str, Any]:
    """By sector: an array of hours, and one of the cost for each kW."""
    points: dict[str, list[tuple[float, float]]] = {}
    for point in sorted(study.damage, key=lambda point: point.minutes):
        points.setdefault(point.sector, []).append((point.minutes / 60, point.cost_per_kw))
    return {sector: np.array(curve).T for sector, curve in points.items()}


def on_curve(curve: Any, hours: Any) -> Any:
    """Flat up to its first point, straight between points, and on at its last slope."""
    at_h, cost = curve
    slope = (cost[-1] - cost[-2]) / (at_h[-1] - at_h[-2]) if len(at_h) > 1 else 0.0
    return np.interp(hours, at_h, cost) + slope * np.maximum(hours - at_h[-1], 0)


@remembered
def cost_per_kwh(study: Contents) -> float:
    """What an hour's outage costs for the average kW."""
    by_sector = {sector: float(on_curve(curve, 1.0)) for sector, curve in curves(study).items()}
    costs = (
        (
            x.cost_per_kw + x.cost_per_kwh + study.lost_revenue_per_kwh + by_sector.get(x.sector, 0.0),
            x.load_kw,
        )
        for x in study.loads
    )
    return mean((cost, load_kw or 0.0) for cost, load_kw in costs) or 0.0


def with_costs_times(study: Contents, factor: float) -> Changes:
    return {
        "loads": tuple(times(load, factor, *LOAD_COSTS) for load in study.loads),
        "damage": tuple(times(point, factor, "cost_per_kw") for point in study.damage),
        "lost_revenue_per_kwh": tidy(study.lost_revenue_per_kwh * factor),
    }


def with_cost_per_kwh(study: Contents, value: float) -> Changes:
    if not any(load.load_kw for load in study.loads):
        raise InputError(tr("cost_per_kwh: no load has any load_kw for it to price. Fill in that column."))
    if now := cost_per_kwh(study):
        return with_costs_times(study, value / now)
    return {"loads": tuple(replace(load, cost_per_kwh=value) for load in study.loads)}


def price(name: str, study: Contents) -> float:
    return next(entry.capital_cost for entry in study.catalog if entry.type == name)


def with_price(name: str, study: Contents, value: float) -> Changes:
    catalog = (replace(entry, capital_cost=value) if entry.type == name else entry for entry in study.catalog)
    return {"catalog": tuple(catalog)}
