"""The two ends of the trade-off between the objective and another index."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.language import mark, tr
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Incumbent
from optimizer.placement.solving.driver import Driver

SHARE_OF_TIME = 0.2  # of what is left, for each end: closer ends, against time for the points


class Caps(NamedTuple):
    limits: list[float]
    plans: list[Picks]  # those of the two ends
    warnings: list[str]


def useful_caps(driver: Driver, instance: Instance, steps: int) -> Caps:
    """Caps on the one target, from that index's own optimum to the least that the best plan needs."""
    [capped], warnings = instance.targets, []

    def best(goal: Goal, held: tuple[Goal, ...] = (), start: Picks | None = None) -> Incumbent:
        """The plan with the lowest value of one goal, while others are held."""
        share = driver.share(SHARE_OF_TIME, Stage(mark("lowest {name}"), name=goal.name))
        search = share.optimum(replace(instance, goal=goal, targets=held), start)
        warnings.extend(search.warnings)
        if search.status != "optimal":
            warnings.append(tr("The ends of the curve are not proven, so it may be cut short."))
        return search.best

    tight, optimum = best(capped), best(instance.goal)
    if np.inf in (tight.value, optimum.value):  # no plan meets the mandatory constraint
        return Caps([], [], warnings)
    wide = best(capped, (replace(instance.goal, limit=optimum.value),), optimum.picks)
    if wide.value <= tight.value * (1 + 1e-9) + capped.noise:
        return Caps([wide.value], [wide.picks], warnings)
    limits = np.linspace(tight.value, wide.value, int(steps) + 1).tolist()
    return Caps(limits, [tight.picks, wide.picks], warnings)
