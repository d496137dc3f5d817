"""Where a layout breaks the electrical limits, and the remedy for each breach."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.electrical.curves import FUSE_PICKUP
from optimizer.electrical.grid import base_a
from optimizer.electrical.rules import misfits, most_pickup_a, rules_in_series
from optimizer.electrical.settings import SLACK, USUAL_LINKS, Needs, Settings, ratings
from optimizer.electrical.sheet import Sheet, known
from optimizer.language import tr, trn
from optimizer.network.kinds import KINDS
from optimizer.network.records import DeviceType
from optimizer.network.tree import Bools


class Breach(NamedTuple):
    limit: str  # "fit", "setting", "reach", "spacing", "voltage", "ampacity" or "load flow"
    section: str
    end: str  # empty where no device is at fault
    type: str
    value: float | None
    required: float | None
    problem: str
    cure: str  # the remedy, under its released name


def find_breaches(sheet: Sheet) -> list[Breach]:
    finders = (of_fit, of_load, of_grading, of_reach, of_spacing, of_voltage, of_ampacity)
    return [breach for finder in finders for breach in finder(sheet)]


def split_by_origin(now: list[Breach], before: list[Breach]) -> tuple[list[Breach], list[Breach]]:
    """Those that a plan brings or makes worse, and those that were there before it."""

    def shortfall(breach: Breach) -> float:
        return abs((breach.value or 0) - (breach.required or 0))

    worst: dict[tuple[str, ...], float] = {}  # by the limit, the site and the type
    for breach in before:
        worst[breach[:4]] = max(worst.get(breach[:4], 0), shortfall(breach))
    old = {breach for breach in now if shortfall(breach) <= worst.get(breach[:4], -1) * (1 + 1e-6)}
    return [breach for breach in now if breach not in old], [breach for breach in now if breach in old]


def each(flags: Bools) -> list[int]:
    nodes: list[int] = np.flatnonzero(flags).tolist()
    return nodes


def at_device(
    sheet: Sheet, node: int, limit: str, value: float, required: float, problem: str, remedy: str
) -> Breach:
    return Breach(
        limit, *sheet.place(node), sheet.type_at[node], known(value), known(required), problem, remedy
    )


def name(sheet: Sheet, node: int) -> str:
    kind = tr(KINDS[sheet.named_kind[node]])
    return tr("the {kind} at {site}", kind=kind, site=sheet.study.topology.node_name(node))


def setting(sheet: Sheet, node: int) -> str:
    """A label that stands alone, so that a translation can put it in brackets."""
    is_stated, pickup_a = sheet.is_stated[node], sheet.settings.pickup_a[node]
    if link := sheet.settings.link(node):
        return tr("{link} link", link=link) if is_stated else tr("assumed {link} link", link=link)
    return (
        tr("pickup of {pickup_a:,.0f} A", pickup_a=pickup_a)
        if is_stated
        else tr("assumed pickup of {pickup_a:,.0f} A", pickup_a=pickup_a)
    )


def link_for(sheet: Sheet, node: int, least_a: float, most_a: float = math.inf) -> str:
    """Of the links that a fuse can take, the smallest from `least_a`, or the largest up to `most_a`."""
    listed = next((device.ratings_a for device, nodes in sheet.types.items() if nodes[node]), ())
    speed = sheet.settings.speed(node)
    links = sorted(
        ratings(listed or [f"{amperes}{speed}" for amperes in USUAL_LINKS]), reverse=math.isfinite(most_a)
    )
    return next((f"{a:g}{speed}" for a, speed in links if least_a <= a * SLACK and a <= most_a * SLACK), "")


def of_fit(sheet: Sheet) -> Iterator[Breach]:
    for device, nodes in sheet.types.items():
        for column, is_unsuited in misfits(sheet.conditions, device, sheet.carried_a).items():
            for node in each(nodes & is_unsuited):
                yield at_device(sheet, node, "fit", *misfit(sheet, node, device, column))


def misfit(sheet: Sheet, node: int, device: DeviceType, column: str) -> tuple[float, float, str, str]:
    conditions = sheet.conditions
    if column == "phases":
        phases = 3 if conditions.has_three_phase_load[node] else int(conditions.phases[node])
        problem = tr(
            "It is a {type_phases}-phase type, and the line or its load is {phases}-phase.",
            type_phases=device.phases,
            phases=phases,
        )
        return device.phases or 0, phases, problem, tr("Use a {phases}-phase type.", phases=phases)
    if column == "continuous_a":
        has, needs = device.continuous_a or 0, sheet.carried_a[node]
        if conditions.load_a[node] > has:
            problem = tr(
                "It is rated for {rated_a:,.0f} A, and carries {current_a:,.0f} A at peak.",
                rated_a=has,
                current_a=needs,
            )
        else:
            problem = tr(
                "It is rated for {rated_a:,.0f} A, and carries {current_a:,.0f} A during a transfer.",
                rated_a=has,
                current_a=needs,
            )
        return has, needs, problem, tr("Use a type rated for more current, or move it further out.")
    has, needs = 1e3 * (device.interrupting_ka or 0), conditions.duty_a[node]
    problem = tr(
        "It can interrupt {rated_a:,.0f} A, and a fault there draws {current_a:,.0f} A.",
        rated_a=has,
        current_a=needs,
    )
    return has, needs, problem, tr("Use a type that can interrupt more, or move it further out.")


def of_load(sheet: Sheet) -> Iterator[Breach]:
    conditions, settings = sheet.conditions, sheet.settings
    needs = Needs.of(conditions, sheet.carried_a, Settings.none(sheet.layout.tree.size))
    for node in each(needs.unmet_by(settings)):
        load_a, carried_a = conditions.load_a[node], sheet.carried_a[node]
        least_a = max(needs.load_a[node] * settings.rating_a[node] / settings.pickup_a[node], carried_a)
        if carried_a > load_a * SLACK:
            problem = tr(
                "Its {setting} is too low for {load_a:,.0f} A at peak and {carried_a:,.0f} A during a "
                "transfer.",
                setting=setting(sheet, node),
                load_a=load_a,
                carried_a=carried_a,
            )
        else:
            problem = tr(
                "Its {setting} is too low for {load_a:,.0f} A at peak.",
                setting=setting(sheet, node),
                load_a=load_a,
            )
        if settings.is_fuse[node]:
            link = link_for(sheet, node, least_a)
            remedy = tr("Give it a {link} link.", link=link)
            remedy = (
                remedy if link else tr("No link is large enough. Put a switch or a recloser in its place.")
            )
        else:
            remedy = tr("Give it a pickup of at least {least_a:,} A.", least_a=math.ceil(least_a))
        yield at_device(sheet, node, "setting", settings.rating_a[node], least_a, problem, remedy)


def of_grading(sheet: Sheet) -> Iterator[Breach]:
    settings, tree = sheet.settings, sheet.layout.tree
    rules = rules_in_series(sheet.conditions, sheet.layout.kind, settings)
    gradings = (rules["grading"], rules["fuse grading"])
    # How many times larger the device above would have to be.
    short_by = np.fmax(*(rule.tolerates / rule.level_above(tree) for rule in gradings))
    above = gradings[0].above(tree)
    for node in each(np.any([rule.level_above(tree) > rule.tolerates for rule in gradings], axis=0)):
        upper = int(above[node])
        least_a = settings.rating_a[upper] * short_by[node]
        problem = tr(
            "With its {setting} it may be no faster than {upper}, with its {upper_setting}.",
            setting=setting(sheet, node),
            upper=name(sheet, upper),
            upper_setting=setting(sheet, upper),
        )
        remedy = tr(
            "Raise that one to at least {least_a:,} A, or take one of the two away.",
            least_a=math.ceil(least_a),
        )
        if settings.is_fuse[upper]:
            link = link_for(sheet, upper, least_a)
            remedy = tr("Give that one a {link} link, or take one of the two away.", link=link)
            remedy = remedy if link else tr("No link is large enough for that one. Take one of the two away.")
        yield at_device(sheet, node, "setting", settings.rating_a[upper], least_a, problem, remedy)


def of_reach(sheet: Sheet) -> Iterator[Breach]:
    conditions, layout, reach = sheet.conditions, sheet.layout, sheet.conditions.limits.reach
    unseen = np.flatnonzero(
        (sheet.settings.pickup_a * conditions.to_head)[layout.interrupter] > most_pickup_a(conditions)
    )
    for node in np.unique(layout.interrupter[unseen]).tolist():
        in_zone = unseen[layout.interrupter[unseen] == node]
        weakest, first = (
            sheet.place(int(at))[0]
            for at in (in_zone[conditions.least_fault_at_head_a[in_zone].argmin()], in_zone[0])
        )
        least_a = sheet.least_fault_a[node]
        most_a = math.floor(least_a / reach)
        if layout.is_fuse[node]:
            problem = tr(
                "The least fault in its zone, {least_a:,.0f} A on {section}, is only {reach:.2f} times the "
                "{pickup_a:,.0f} A that melt its {setting}.",
                least_a=least_a,
                section=weakest,
                reach=sheet.reach[node],
                pickup_a=sheet.settings.pickup_a[node],
                setting=setting(sheet, node),
            )
        else:
            problem = tr(
                "The least fault in its zone, {least_a:,.0f} A on {section}, is only {reach:.2f} times its "
                "{setting}.",
                least_a=least_a,
                section=weakest,
                reach=sheet.reach[node],
                setting=setting(sheet, node),
            )
        problem += " " + trn(
            "It falls short on {count:,} section.", "It falls short on {count:,} sections.", len(in_zone)
        )
        if layout.is_fuse[node]:
            is_further = in_zone[0] != node
            remedy = (
                tr("Put another interrupter on {section} or above it.", section=first)
                if is_further
                else tr("Move it further out.")
            )
            if link := link_for(sheet, node, sheet.carried_a[node], least_a / reach / FUSE_PICKUP):
                remedy += " " + tr("Or give it a {link} link.", link=link)
        elif in_zone[0] != node:
            remedy = tr(
                "Put another interrupter on {section} or above it, or have it pick up at {most_a:,} A or "
                "less.",
                section=first,
                most_a=most_a,
            )
        else:
            remedy = tr("Move it further out, or have it pick up at {most_a:,} A or less.", most_a=most_a)
        yield at_device(sheet, node, "reach", sheet.reach[node], reach, problem, remedy)


def of_spacing(sheet: Sheet) -> Iterator[Breach]:
    conditions, tree, least_km = sheet.conditions, sheet.layout.tree, sheet.conditions.limits.min_spacing_km
    rule = rules_in_series(conditions, sheet.layout.kind, sheet.settings)["spacing"]
    above = rule.above(tree)
    for node in each(rule.level_above(tree) > rule.tolerates):
        km = conditions.km[node] - conditions.km[above[node]]
        problem = tr("It is {km:.2f} km below {upper}.", km=km, upper=name(sheet, int(above[node])))
        yield at_device(
            sheet,
            node,
            "spacing",
            km,
            least_km,
            problem,
            tr("Move them {least_km:g} km apart.", least_km=least_km),
        )


def of_voltage(sheet: Sheet) -> Iterator[Breach]:
    """One for each feeder, at its lowest bus."""
    conditions, grid, least_pu = (
        sheet.conditions,
        sheet.conditions.grid,
        sheet.conditions.limits.min_voltage_pu,
    )
    for feeder in each(conditions.diverges):
        problem, remedy = tr("The load flow does not converge."), tr("Check kv, the ohms per km and the kW.")
        yield Breach(
            "load flow", sheet.study.topology.feeder_ids[feeder], "", "", None, None, problem, remedy
        )
    voltage_pu = conditions.flow.voltage_pu
    low = np.flatnonzero((voltage_pu < least_pu) & ~grid.is_secondary)
    for feeder in np.unique(grid.feeder[low]).tolist():
        on_feeder = low[grid.feeder[low] == feeder]
        lowest = on_feeder[voltage_pu[on_feeder].argmin()]
        problem = tr(
            "At peak the voltage falls to {voltage_pu:.3f} pu, and it is low at {count:,} of the feeder's "
            "buses.",
            voltage_pu=voltage_pu[lowest],
            count=len(on_feeder),
        )
        remedy = tr("Raise the source's voltage, or add a regulator, capacitors or a larger conductor.")
        yield Breach(
            "voltage", grid.sections[lowest].id, "", "", float(voltage_pu[lowest]), least_pu, problem, remedy
        )


def of_ampacity(sheet: Sheet) -> Iterator[Breach]:
    conditions, grid = sheet.conditions, sheet.conditions.grid
    amperes, most_a = (
        conditions.flow.current_pu * base_a(grid.kv),
        conditions.limits.max_loading * grid.ampacity_a,
    )
    for at in each(amperes > most_a * SLACK):
        problem = tr(
            "At peak it carries {current_a:,.0f} A, and may carry {most_a:,.0f} A.",
            current_a=amperes[at],
            most_a=most_a[at],
        )
        remedy = tr("Use a larger conductor, or move load to another feeder.")
        yield Breach(
            "ampacity", grid.sections[at].id, "", "", float(amperes[at]), float(most_a[at]), problem, remedy
        )
