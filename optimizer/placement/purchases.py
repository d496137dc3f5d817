"""A plan's new devices, one row each."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.placement.layers import Layer
from optimizer.placement.problem import PRESENT, Picks, Problem
from optimizer.placement.rules import allowed_changes
from optimizer.placement.scoring import noise, score

PURCHASE_COLUMNS = (
    "section",
    "end",
    "type",
    "kind",
    "bus",
    "feeder",
    "site",
    "replaces",
    "capital_cost",
    "annual_cost",
    "loss_without",
    "needed_by_rules",
)


def purchases(problem: Problem, layers: list[list[Layer]], picks: Picks) -> Iterator[dict[str, Any]]:
    study, catalog = problem.study, problem.catalog
    replaced = {(device.section, device.end): device.type for device in study.devices}
    for feeder, of_feeder, bought in zip(problem.feeders, layers, picks, strict=True):
        sites = np.flatnonzero(bought != PRESENT)
        rise = score(feeder, of_feeder, bought, sites, np.full(len(sites), PRESENT))[1]
        rise -= problem.price[bought[sites]]
        rise[abs(rise) <= noise(of_feeder)] = 0
        removable = allowed_changes(feeder, feeder.layout(bought), sites, feeder.present.kind[sites])
        for site, loss, free in zip(sites.tolist(), rise.tolist(), removable.tolist(), strict=True):
            section, end = study.topology.site(int(feeder.study_node[site]))
            entry = catalog.types[bought[site]]
            yield {
                "section": section.id,
                "end": end,
                "type": entry.type,
                "kind": entry.kind,
                "bus": section.from_bus if end == "from" else section.to_bus,
                "feeder": study.topology.sections[feeder.sections.start].id,
                "site": problem.site_id(feeder, site),
                "replaces": replaced.get((section.id, end), "" if site else "breaker"),
                "capital_cost": float(entry.capital_cost),
                "annual_cost": float(catalog.annual_cost[bought[site]]),
                "loss_without": loss,
                "needed_by_rules": not free,
            }
