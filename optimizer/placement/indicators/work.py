"""Indicators as rows of the work list. Each is a job of its own."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.language import roughly, tr
from optimizer.network.records import INDICATOR, type_name
from optimizer.network.study import Study
from optimizer.placement.indicators.zones import SearchZones, Waits
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.returns import payback_years
from optimizer.placement.plans.work.jobs import FeederWork
from optimizer.placement.plans.work.room import Rooms
from optimizer.placement.plans.work.rows import WORK_COLUMNS, Places

SEARCH = "search"  # what an indicator's gain comes from


def work_rows(
    changes: Changes, waits: Waits, zones: SearchZones, today: Study, first_number: int
) -> Iterator[dict[str, Any]]:
    """`zones` are those with the indicators built."""
    posed, topology, price = changes.posed, today.topology, float(changes.catalog.capital_cost[0])
    places, rooms, number = Places(today, []), Rooms(changes), first_number
    km, patrol_h, cost_per_h = (
        np.bincount(zones.top, values, topology.tree.size)
        for values in (zones.km, zones.patrol_h, waits.weights["cost"])
    )
    zone_above = topology.tree.at_parent(topology.tree.nearest(zones.tells), -1)
    for feeder in sorted({spot.feeder for spot in changes.types}):
        work = FeederWork(changes, feeder)
        for at, site in enumerate(work.sites.tolist()):
            node, (section, end) = int(work.feeder.study_node[site]), posed.place(feeder, site)
            above = zone_above[node]
            saved = float(cost_per_h[node] * patrol_h[above] + cost_per_h[above] * patrol_h[node]) / 2
            yield {
                **dict.fromkeys(WORK_COLUMNS),
                **places.of(node),
                **places.room(node, rooms.of(work, at)),
                "number": number,
                "label": str(number),
                "feeder": topology.feeder_names[posed.feeder_id(feeder)],
                "type": INDICATOR,
                "work": tr("Install: {type}", type=type_name(INDICATOR)),
                "section": section,
                "end": end,
                "price": price,
                "job_price": price,
                "job_gain": float(work.gain[at]),
                "gain_in": posed.measure.name,
                "job_payback_years": payback_years(price, saved),
                "gain_from": SEARCH,
                "reason": tr(
                    "Tells the crew whether to patrol the {beyond} km beyond it or the other {other} km of "
                    "that search zone.",
                    beyond=roughly(km[node]),
                    other=roughly(km[above]),
                ),
            }
            number += 1
