"""A plan's changes as the rows of its tables."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import NO_GROUP, PRESENT
from optimizer.placement.instance.rules import allowed_changes
from optimizer.placement.plans.changes import Changes, Spot

PURCHASE_COLUMNS = (
    *("section", "end", "type", "kind", "bus", "feeder", "site", "replaces"),
    *("capital_cost", "annual_cost", "loss_without", "needed_by_rules", "needed_by_targets"),
)
ALLOCATION_COLUMNS = ("feeder", "devices", "moves", "ties", "investment", "annual_cost", "before", "after")
CANDIDATE_COLUMNS = ("id", "bus", "other_bus", "switching_h", "capacity_kw", "length_km", "capital_cost")
TIE_COLUMNS = (*CANDIDATE_COLUMNS, "annual_cost", "loss_without", "needed_by_targets")
MOVE_COLUMNS = ("id", "type", "action", "from_section", "from_end", "section", "end", "site", "capital_cost")


def tie_rows(changes: Changes) -> Iterator[dict[str, Any]]:
    posed = changes.posed
    plan = ScoredPlan.at(replace(posed.instance, goal=posed.measure), changes.picks)
    for number, new in changes.ties.items():
        tie, without = posed.study.candidate_ties[number], plan.with_tie_toggled(number)
        yield {
            **{name: getattr(tie, name) for name in CANDIDATE_COLUMNS},
            "annual_cost": float(changes.catalog.annual_cost[new]),
            "loss_without": without.value - plan.value,
            "needed_by_targets": without.shortfall > plan.shortfall,
        }


def allocation_rows(changes: Changes) -> Iterator[dict[str, Any]]:
    posed, catalog, measure = changes.posed, changes.catalog, changes.posed.measure
    for number, (feeder, bought) in enumerate(zip(posed.instance.feeders, changes.picks, strict=True)):
        yield {
            "feeder": posed.feeder_id(number),
            "devices": int(catalog.is_purchase[bought].sum()),
            "moves": int(catalog.is_move[bought].sum()),
            "ties": int(catalog.is_tie[bought].sum()),
            "investment": float(catalog.capital_cost[bought].sum()),
            "annual_cost": float(catalog.annual_cost[bought].sum()),
            "before": float(measure.levels(number, feeder, np.full_like(bought, PRESENT))[0]),
            "after": float(measure.levels(number, feeder, bought)[0]),
        }


def move_rows(changes: Changes) -> Iterator[dict[str, Any]]:
    """Each present device: it stays, moves or is replaced."""
    posed = changes.posed
    changed = {posed.place(*spot): spot for spot in changes.types}
    for device in posed.study.devices if posed.options.relocate else ():
        spot = changed.get(place := (device.section, device.end))
        if spot is None:
            action, new_place, site, cost = "stays", place, "", 0.0
        elif to := changes.destination.get(spot):
            action, new_place, site = "moves", posed.place(*to), posed.site_id(*to)
            cost = float(posed.options.move_cost)
        else:
            action, new_place, site, cost = "replaced", ("", ""), "", 0.0
        yield dict(
            zip(MOVE_COLUMNS, (device.id, device.type, action, *place, *new_place, site, cost), strict=True)
        )


def purchase_rows(changes: Changes) -> Iterator[dict[str, Any]]:
    """Each new device, with what the plan would lose without it."""
    posed, catalog, measure = changes.posed, changes.catalog, changes.posed.measure
    replaced = {(device.section, device.end): device.type for device in posed.study.devices}
    plan = ScoredPlan.at(posed.instance, changes.picks)
    for number, (feeder, bought) in enumerate(zip(posed.instance.feeders, changes.picks, strict=True)):
        sites = np.flatnonzero(catalog.is_purchase[bought])
        if not len(sites):
            continue
        without = np.array([changes.without(Spot(number, site)) for site in sites.tolist()])
        rise = measure.rise(number, feeder, bought, sites, without)
        rise[abs(rise) <= measure.noises[number]] = 0
        removable = allowed_changes(feeder, bought, sites, without)
        for site, other, loss, free in zip(sites.tolist(), without, rise.tolist(), removable, strict=True):
            section, end = posed.study.topology.site(int(feeder.study_node[site]))
            entry = catalog.types[bought[site]]
            old = replaced.get((section.id, end), "" if site else "breaker")
            yield {
                "section": section.id,
                "end": end,
                "type": entry.type,
                "kind": entry.kind,
                "bus": section.from_bus if end == "from" else section.to_bus,
                "feeder": posed.feeder_id(number),
                "site": posed.site_id(number, site),
                "replaces": old if catalog.leaves[other] == NO_GROUP else "",
                "capital_cost": float(entry.capital_cost),
                "annual_cost": float(catalog.annual_cost[bought[site]]),
                "loss_without": loss,
                "needed_by_rules": not free,
                "needed_by_targets": plan.changed(number, site, other).shortfall > plan.shortfall,
            }
