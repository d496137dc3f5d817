"""The page's tables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from optimizer.language import figure, mark, tr
from optimizer.network.records import BUNDLED_TYPES, Load
from optimizer.reliability.effects import Effects
from optimizer.reliability.modes import by_section, feeder_modes
from optimizer.report import electrical
from optimizer.report.assumptions import assumption_table
from optimizer.report.numbers import as_typed, money, percent, whole
from optimizer.report.page.subject import Subject
from optimizer.report.tables import Heading, Part, Table, and_the_rest, column, table
from optimizer.report.words import TODAY, index_name, term, yes_or_no

WORST = 10
MOST_MODES = 3_000_000  # pairs of zones within a feeder
SETTING_NAMES = {
    "objective": mark("Minimize"),
    "weights": mark("Weights of the blend"),
    "targets": mark("Targets: at most"),
    "per_feeder": mark("On every feeder"),
    "types": mark("Types to buy"),
    "max_devices": mark("Devices at most"),
    "max_of": mark("Most of each type"),
    "max_ties": mark("New ties at most"),
    "budget": mark("Budget"),
    "with_indicators": mark("Fault indicators"),
    "greenfield": mark("Design afresh"),
    "relocate": mark("Let present devices move"),
    "move_cost": mark("Cost of a move"),
    "max_moves": mark("Moves at most"),
    "time_limit_s": mark("Time limit (s)"),
    "gap": mark("Largest gap that counts as proven"),
    "min_voltage_pu": mark("Lowest voltage in a transfer (pu)"),
    "max_loading": mark("Highest current, over ampacity"),
    "fault_resistance_ohm": mark("Fault resistance (ohm)"),
    "reach": mark("Least fault current, over the pickup"),
    "load_margin": mark("Least pickup, over the peak load"),
    "min_spacing_km": mark("Least distance between reclosers (km)"),
    "mend_reach": mark("The plan must mend present devices' reach"),
}


def feeder_table(subject: Subject) -> Table:
    today, after = subject.cases[TODAY], subject.after
    columns = {}
    for name in ("saifi", "saidi") if after.indices.saifi is not None else ("fmit", "ttit"):
        index = index_name(name)
        cases = {tr("{index} today", index=index): today, tr("{index} with the plan", index=index): after}
        for label, case in (cases if subject.plan else {index: today}).items():
            columns[label] = column([getattr(indices, name) for indices in case.indices_by_feeder.values()])
    if subject.plan:
        rows = subject.plan.details.allocation
        columns[tr("Devices")] = [whole(row["devices"] + row["moves"]) for row in rows]
        columns[tr("Investment ({currency})", currency=after.study.currency)] = [
            money(row["investment"]) for row in rows
        ]
    return table(
        [tr("Feeder"), *columns],
        zip(after.study.topology.feeder_names.values(), *columns.values(), strict=True),
    )


def electrical_state(subject: Subject, most: int) -> Iterator[Part]:
    if split := subject.breaches:
        titles = (
            tr("Breaches that the plan adds or worsens"),
            tr("Breaches that were there before the plan"),
        )
        for title, found in ((title, found) for title, found in zip(titles, split, strict=True) if found):
            rows = (
                [electrical.breach_text(subject.after.study, b).removesuffix(f" {b.cure}"), b.cure]
                for b in found[:most]
            )
            yield from (
                Heading(title),
                table([tr("Problem"), tr("Remedy")], rows, 2),
                *and_the_rest(len(found), most),
            )
    if not (result := subject.check):
        return
    if not subject.plan:
        yield from electrical.breaches(result.study, result.breach_rows, tr("Breaches"), most)
    if extremes := list(electrical.extremes(result)):
        yield from (Heading(tr("Voltages and fault currents")), *extremes)
    yield from electrical.ties(result, most)
    new = {(row["section"], row["end"]) for row in subject.plan.details.settings} if subject.plan else set()
    present = [row for row in result.device_rows if (row["section"], row["end"]) not in new]
    yield from electrical.sheet(tr("Present devices and their settings"), present, result.study, most)


def own_name(load: Load) -> str:
    """An import makes a load of each sector at a transformer, and adds the sector to its name."""
    return load.id.removesuffix(f" {load.sector}")


def worst_loads(subject: Subject) -> Iterator[Part]:
    points, today = subject.after.load_columns, subject.cases[TODAY].load_columns
    loads, first_at = subject.after.study.loads, dict[str, int]()
    for at in np.argsort(np.negative(points["unavailability_h"]), kind="stable").tolist():
        first_at.setdefault(own_name(loads[at]), at)
    worst = list(first_at.values())[:WORST]
    figures = {
        tr("Interruptions a year"): points["failure_rate"],
        tr("Hours out a year"): points["unavailability_h"],
    }
    if subject.plan:
        figures[tr("Hours out today")] = today["unavailability_h"]
    names = subject.after.study.topology.feeder_names
    texts = [list(first_at)[:WORST], [names.get(points["feeder"][at], "") for at in worst]]
    numbers = [column([values[at] for at in worst]) for values in figures.values()]
    yield Heading(tr("Worst-served loads, with the plan") if subject.plan else tr("Worst-served loads"))
    yield table([tr("Load"), tr("Feeder"), *figures], zip(*texts, *numbers, strict=True), text_columns=2)


def worst_sections(subject: Subject) -> Iterator[Part]:
    study = subject.after.study
    yield Heading(
        tr("Sections that cause the most outage, with the plan")
        if subject.plan
        else tr("Sections that cause the most outage")
    )
    feeders = feeder_modes(study)
    if sum(feeder.size**2 for feeder in feeders) > MOST_MODES:
        yield tr("With this many devices on a feeder, the sections are not ranked.")
        return
    index = next((name for name in ("saidi", "ens", "ttit") if Effects(study).weights(name).any()), "ttit")
    shares, sections = by_section(study, feeders, index), study.topology.sections
    worst = [at for at in np.argsort(-shares, kind="stable")[:WORST].tolist() if shares[at] > 0]
    rates = column([sections[at].permanent_per_year for at in worst])
    rows = (
        [
            sections[at].id,
            rate,
            figure(sections[at].repair_h or 0, ".3g"),
            part,
            percent(shares[at] / shares.sum()),
        ]
        for at, rate, part in zip(worst, rates, column(shares[worst].tolist()), strict=True)
    )
    yield table(
        [
            tr("Section"),
            tr("Faults a year"),
            tr("Repair (h)"),
            tr("Adds to {index}", index=index_name(index)),
            tr("Share"),
        ],
        rows,
    )


def assumptions(subject: Subject) -> Iterator[Part]:
    study, plan = subject.before.study, subject.plan
    with_flow = tr(
        "Radial feeders, one fault at a time, devices that never fail, a balanced load flow at peak"
    )
    adverse = tr("{share} of the time is adverse", share=percent(study.adverse_share))
    rows = [
        [
            tr("Model"),
            with_flow
            if subject.check
            else tr("Radial feeders, one fault at a time, devices that never fail, no power flow"),
        ],
        [
            tr("Lost revenue"),
            tr("{price:g} {currency} a kWh", price=study.lost_revenue_per_kwh, currency=study.currency),
        ],
        [tr("A transfer succeeds"), tr("{share} of the time", share=percent(study.transfer_probability))],
        [tr("A temporary fault that nothing recloses"), f"{as_typed(study.temporary_outage_h)} h"],
        [
            tr("Momentary"),
            tr(
                "up to {minutes:g} minutes. MAIFI counts events, as IEEE 1366's MAIFI_E",
                minutes=study.momentary_minutes,
            ),
        ],
        [tr("Weather"), adverse if study.adverse_share else tr("not modelled")],
        [tr("Sources"), tr("fail as supply.csv says") if study.supply else tr("never fail")],
        [
            tr("Most in series"),
            ", ".join(f"{term(kind)} {most}" for kind, most in study.max_in_series.items()),
        ],
        [
            tr("An empty cell"),
            tr("A rate, cost or length is 0, a switching time 1 h, a life 15 years, a capacity unlimited"),
        ],
    ]
    if subject.check:
        rows += [
            [tr(SETTING_NAMES[name]), setting_text(value)] for name, value in study.limits._asdict().items()
        ]
    if plan:
        rows.append(
            [
                tr("Payback"),
                tr("The investment over the outage cost saved each year less upkeep, with no discounting"),
            ]
        )
        rows.append(
            [tr("IRR"), tr("The discount rate at which the devices just pay for themselves over their lives")]
        )
        rows.append(
            [
                tr("Sites"),
                tr("every free one")
                if study.sites is None
                else tr("{count:,} listed", count=len(study.sites)),
            ]
        )
        given = asdict((subject.frontier or plan.details).posed.options) | (
            {"targets": None} if subject.frontier else {}
        )
        rows += [
            [tr(SETTING_NAMES[name]), setting_text(value)]
            for name, value in given.items()
            if name in SETTING_NAMES and value not in (None, {})
        ]
    yield assumption_table(subject.cases[TODAY].study)
    yield table([tr("Setting"), tr("Value")], rows, text_columns=2)
    if plan:
        prices = (
            [
                term(t.type),
                term(t.kind),
                money(t.capital_cost),
                as_typed(t.life_years),
                money(t.annual_om),
                figure(t.switching_h, ".3g"),
            ]
            for t in study.catalog
        )
        header = [
            tr("Type"),
            tr("Kind"),
            tr("Price ({currency})", currency=study.currency),
            tr("Life (years)"),
        ]
        yield table([*header, tr("Upkeep a year"), tr("Switching (h)")], prices, 2)


def setting_text(value: object) -> str:
    if isinstance(value, dict):
        value = [
            f"{term(name) if name in BUNDLED_TYPES else index_name(name)} {as_typed(amount)}"
            for name, amount in value.items()
        ]
    if isinstance(value, list | tuple):
        return ", ".join(map(term, value)) or tr("not set")
    if isinstance(value, bool) or value is None:
        return tr("not set") if value is None else yes_or_no(value)
    return as_typed(value) if isinstance(value, int | float) else index_name(str(value))
