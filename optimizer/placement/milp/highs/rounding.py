"""Plans near a point of the LP."""

from collections.abc import Iterator

import numpy as np

from optimizer.network.tree import Floats, gather
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import NOT_A_TIE, PRESENT
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.instance.rules import allowed_changes
from optimizer.placement.search.search import Search

OFFSETS = (0.3, 0.7)  # one plan for each: better starts, against the time to repair them


def rounded_plans(search: Search, narrowed: Instance, level: Floats) -> Iterator[Picks]:
    """`level` is the LP's value for each choice of `narrowed`. The plans may exceed the limits."""
    for offset in OFFSETS:
        search.checkpoint()
        yield rounded(search.instance, narrowed, level, offset).picks


def rounded(instance: Instance, narrowed: Instance, level: Floats, offset: float) -> ScoredPlan:
    """Going down each path, place a device wherever its type's levels and the offset sum past a whole number.

    So two halves in a row give one device.
    """
    plan, catalog = ScoredPlan.at(instance, instance.nothing()), instance.catalog
    ends = np.cumsum([len(feeder.site) for feeder in narrowed.feeders])
    for number, (feeder, by_choice) in enumerate(
        zip(narrowed.feeders, np.split(level, ends[:-1]), strict=True)
    ):
        for new in sorted(set(feeder.type[by_choice > 1e-6].tolist()), key=lambda new: catalog.kind[new]):
            if (tie := int(catalog.tie[new])) != NOT_A_TIE:
                if not plan.has_tie(tie) and by_choice[feeder.type == new].sum() + offset >= 1:
                    plan = plan.with_tie_toggled(tie)
                continue
            here = gather(feeder.site, by_choice * (feeder.type == new), feeder.tree.size)
            running = feeder.tree.sum_above(here) + offset
            for site in np.flatnonzero(np.floor(running) > np.floor(running - here)).tolist():
                bought = plan.trials[number].bought
                change = (np.array([site]), np.array([new]))
                if bought[site] == PRESENT and allowed_changes(feeder, bought, *change):
                    plan = plan.changed(number, site, new)
    return plan
