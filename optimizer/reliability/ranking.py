"""What each candidate tie would do alone, with the devices that stand today."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.network.tree import Floats, gather
from optimizer.reliability.effects import Effects, annual_cost
from optimizer.reliability.indices import evaluate, highest
from optimizer.reliability.modes import feeder_modes
from optimizer.reliability.outages import Zones, own_faults, permanent_effects
from optimizer.reliability.ties import move_ends, tie_ends, usable_ties, within_feeder

if TYPE_CHECKING:
    import pandas as pd

INDICES = ("saifi", "saidi", "ens", "fmik", "ttik", "fmit", "ttit", "cost")
COLUMNS = (
    *("id", "bus", "other_bus", "length_km", "capital_cost", "annual_cost", "gain"),
    *("saifi", "saidi", "ens_kwh", "fmik", "ttik", "fmit", "ttit", "outage_cost", "total_cost"),
)


def rank_ties(study: Study, by: str | None = None) -> pd.DataFrame:
    """A row for each candidate, with the system's figures if it alone were built.

    The best `gain` comes first, and of equal ones the shorter. `by` is an index or total "cost"; by default
    SAIDI, or the first that the study has the data for. It is left in `attrs["by"]`.
    """
    effects, today = Effects(study), evaluate(study)
    weights = {name: weight for name in INDICES if (weight := effects.weights(name)).any()}
    by = by or next((name for name in ("saidi", "ens", "ttit") if name in weights), "saidi")
    if by not in weights:
        raise InputError(
            tr(
                'Ties cannot be ranked by "{index}" in this study. Use one of {names}.',
                index=by,
                names=", ".join(weights),
            )
        )
    now = np.array([highest(today, name)[0] for name in weights])
    rows = []
    for tie, change in zip(
        study.candidate_ties, changes(study, effects, np.stack(list(weights.values()))), strict=True
    ):
        change[abs(change) <= 1e-11 * now] = 0
        after = dict(zip(weights, (now + change).tolist(), strict=True))
        yearly = annual_cost(tie.capital_cost, tie.life_years, tie.annual_om, study.discount_rate)
        gain = 0.0 - float(change[list(weights).index(by)]) - yearly * (by == "cost")
        figures: list[Any] = [*map(after.get, INDICES), after["cost"] + yearly if "cost" in after else None]
        rows.append((tie.id, tie.bus, tie.other_bus, tie.length_km, tie.capital_cost, yearly, gain, *figures))
    rows.sort(key=lambda row: (-float(f"{row[6]:.9g}"), np.inf if row[3] is None else row[3], row[4]))
    table = frame(rows, COLUMNS).astype(dict.fromkeys(COLUMNS[3:], float))
    table.attrs["by"] = by
    return table


def changes(study: Study, effects: Effects, weights: Floats) -> Floats:
    """[candidate, index]. The evaluator runs again only on the zones of the feeders that a tie touches."""
    zones, zone = Zones.of(study)
    tree, feeders = zones.layout.tree, feeder_modes(study)
    zone_faults, kw_below = (
        own_faults(study, zone, tree.size),
        study.kw_below[np.unique(zone, return_index=True)[1]],
    )
    firsts = zone[study.topology.heads]
    by_zone = [np.stack([gather(f.load_zone, w[f.loads], f.size) for w in weights]) for f in feeders]

    def value(number: int, usable: dict[int, dict[int, float]]) -> Floats:
        part = slice(firsts[number], tree.end[firsts[number]])
        with_ties = replace(feeders[number].zones, usable=usable)
        yearly = permanent_effects(with_ties, zone_faults[part], effects.of, study.transfer_probability)
        sums: Floats = (by_zone[number] * yearly).sum(axis=(1, 2))
        return sums

    today = [value(number, feeder.zones.usable) for number, feeder in enumerate(feeders)]
    result = np.zeros((len(study.candidate_ties), len(weights)))
    for row, tie in zip(result, study.candidate_ties, strict=True):
        ends = move_ends(tie_ends(study, [tie]), zone)
        added = usable_ties(tree, ends, kw_below)
        for number in {int(np.searchsorted(firsts, end.node, side="right")) - 1 for end in ends}:
            usable = dict(feeders[number].zones.usable)
            for node, ties in within_feeder(
                added, int(firsts[number]), int(tree.end[firsts[number]])
            ).items():
                had = usable.get(node, {})
                usable[node] = had | {at: min(hours, had.get(at, hours)) for at, hours in ties.items()}
            row += value(number, usable) - today[number]
    return result
