"""A section's card, and the search that leads to it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

import optimizer
from optimizer.language import figure, mark, roughly, tr
from optimizer.network.records import INDICATOR
from optimizer.network.site_rules import is_for_a_tie
from optimizer.placement.plans.work.reasons import Reasons
from optimizer.report import site_rules
from optimizer.report.numbers import money, whole
from optimizer.report.words import term
from optimizer.web.edits import present_at, rules_at
from optimizer.web.project import Project
from optimizer.web.scenario import Scenario, WorkNote

MOST_FOUND = 20
END_TITLES = (mark("Upstream end, at {bus}"), mark("Downstream end, at {bus}"))


def section(project: Project, scenario: Scenario, position: int) -> dict[str, Any]:
    """Whom its fault interrupts and for how long, and its two sites, the upstream one first."""
    shown = project.shown(scenario)
    topology, picked = shown.topology, shown.topology.sections[position]
    explanation = optimizer.explain(shown)
    rows, customers = explanation.fault(picked.id), shown.load_column("customers")
    rows["position"] = rows["load"].map({load.id: at for at, load in enumerate(shown.loads)})
    rows["count"] = customers[rows["position"].to_numpy(int)] if customers.any() else 1
    titles = {
        "permanent": tr("Permanent faults, {rate} a year", rate=roughly(picked.permanent_per_year)),
        "temporary": tr("Temporary faults, {rate} a year", rate=roughly(picked.temporary_per_year)),
    }
    lasting = rows[(rows["fault"] == "permanent") & ~rows["momentary"].astype(bool)]
    parent = topology.tree.parent[::2] // 2
    return {
        "number": position,
        "id": picked.id,
        "facts": tr(
            "Feeder {feeder}, from {bus} to {other}, {km} km",
            feeder=list(topology.feeder_names.values())[int(topology.feeder_of(2 * position))],
            bus=topology.bus_at(2 * position),
            other=topology.bus_at(2 * position + 1),
            km=roughly(picked.length_km),
        ),
        "faults": [
            {"title": title, "rows": list(outages(rows[rows["fault"] == fault]))}
            for fault, title in titles.items()
            if (rows["fault"] == fault).any()
        ],
        "counted": tr("Customers") if customers.any() else tr("Loads"),
        "cleared_by": explanation.in_words.get(lasting["cleared_by"].iloc[0]) if len(lasting) else "",
        "sites": [site(project, scenario, node) for node in (2 * position, 2 * position + 1)],
        "candidates": list(candidates(project, scenario, (picked.from_bus, picked.to_bus))),
        "neighbours": [
            (at, topology.sections[at].id, at < position)
            for at in (int(parent[position]), *(parent == position).nonzero()[0].tolist())
            if at >= 0
        ],
        "out": {
            "all": sorted(set(lasting["position"].tolist())),
            "until_repair": sorted(set(lasting["position"][lasting["restored_by"] == "repair"].tolist())),
        },
    }


def outages(rows: pd.DataFrame) -> Iterator[tuple[str, str, str, str]]:
    """Of one kind of fault, the longest first: the dot on the map, the way back, how many, and how long."""
    rows = rows.assign(chance=(rows["rate"] / rows.groupby("load")["rate"].transform("sum")).round(4))
    sums = rows.groupby(["duration_h", "restored_by", "chance", "momentary", "fault"])["count"].sum()
    for hours, way, chance, is_brief, fault, count in sums.reset_index()[::-1].itertuples(False, None):
        dot = "" if is_brief or fault != "permanent" else "waits" if way == "repair" else "restored"
        when = f", {tr('{share} of the time', share=figure(chance, '.0%'))}" if chance < 1 else ""
        yield dot, term(way) + when, whole(count), tr("Momentary") if is_brief else f"{roughly(hours)} h"


def site(project: Project, scenario: Scenario, node: int) -> dict[str, Any]:
    at_site, end = project.study.topology.site(node)
    place, rules = (at_site.id, end), rules_at(project.study, scenario, (at_site.id, end))
    bought = scenario.placed_at(place)
    device = bought or present_at(project.study, scenario, place)
    status = "moved" if place in scenario.purchases.moves_by_destination else "new" if bought else "present"
    note = next((n for n in project.known_work(scenario) or () if (n.section, n.end) == place), None)
    is_listed = any((one.section, one.end) == place for one in project.study.fault_indicators)
    indicator = "new" if place in scenario.purchases.indicators else "present" * is_listed
    note = note if bought else None
    return {
        "indicator": f"{term(INDICATOR)}, {term(indicator)}" if indicator else "",
        "end": end,
        "title": tr(END_TITLES[node % 2], bus=project.study.topology.bus_at(node)),
        "type": device.type if device else "",
        "device": f"{term(device.type)}, {term(status)}" if device else "",
        "is_new": bool(bought),
        "label": note.label if note else "",
        "why": Reasons(project.shown(scenario)).of(node, note.cause) if note else "",
        "room": room_text(project, note) if note else "",
        "rules": [site_rules.rule_text(project.study, rule) for rule in rules],
        "is_on_a_barred_stretch": any(not (rule.type or rule.end) for rule in rules),
        "is_barred": any(not rule.type for rule in rules),
    }


def room_text(project: Project, note: WorkNote) -> str:
    first, last = (project.study.topology.sections[at].id for at in (note.room_first, note.room_last))
    stretch = tr("sections {first} to {last}", first=first, last=last)
    return tr("It has room to move, on {stretch}. Remove bars it from all of that.", stretch=stretch) * (
        first != last
    )


def candidates(project: Project, scenario: Scenario, buses: tuple[str, str]) -> Iterator[dict[str, Any]]:
    """The candidate ties that end at a section's buses."""
    ruled = {rule.section: rule.rule for rule in scenario.rules if is_for_a_tie(project.study, rule)}
    study = project.assumed(scenario.assumed)
    for tie in (tie for tie in study.candidate_ties if tie.bus in buses or tie.other_bus in buses):
        status = term("new" if tie.id in scenario.purchases.ties else "candidate")
        text = tr(
            "tie {tie}, {status}\nfrom {bus} to {other}",
            tie=tie.id,
            status=status,
            bus=tie.bus,
            other=tie.other_bus or tr("an outside supply"),
        )
        yield {
            "id": tie.id,
            "text": f"{text}: {money(tie.capital_cost)} {study.currency}",
            "rule": ruled.get(tie.id),
        }


def found(project: Project, scenario: Scenario, text: str) -> list[tuple[int, str]]:
    """The sections that an id leads to: all that are exactly it, or else those that hold it."""
    study, wanted = project.shown(scenario), text.strip().casefold()
    topology = study.topology
    by_heading = {
        tr("Section"): [(section.id, at) for at, section in enumerate(topology.sections)],
        tr("Device"): [(device.id, topology.number(device.section)) for device in study.devices],
        tr("Load"): [(load.id, topology.bus_node[load.bus] // 2) for load in study.loads],
        tr("Bus"): [(bus, node // 2) for bus, node in topology.bus_node.items()],
        tr("Tie"): [
            (tie.id, topology.bus_node[tie.bus] // 2) for tie in (*study.ties, *study.candidate_ties)
        ],
        tr("Feeder"): [(name, topology.number(first)) for first, name in topology.feeder_names.items()],
    }
    near = [
        (name.casefold() == wanted, at, f"{heading} {name}")
        for heading, pairs in by_heading.items()
        for name, at in pairs
        if wanted and at >= 0 and wanted in name.casefold()
    ]
    best = [pair for pair in near if pair[0]] or near
    return list({at: label for _, at, label in reversed(best[:MOST_FOUND])}.items())[::-1]
