"""A target on the worst load starts with rows for a few loads, and gains more as solutions break it."""

import numpy as np

from optimizer.placement.instance.goals import Scope
from optimizer.placement.instance.instance import Picks
from optimizer.placement.search.search import Search, WatchedLoad

WATCHED_AT_ONCE = 8  # loads of a feeder: fewer rebuilds, against a larger model


class MoreLoadsWatched(Exception):
    """The formulation lacks a row that a solution broke."""


def watch_loads(search: Search, picks: Picks) -> bool:
    """Watch some loads that a plan leaves over their limit. Returns whether any was not watched yet."""
    instance, watched = search.instance, search.watched_loads
    known = set(watched)
    for at, target in enumerate(instance.targets):
        for number, feeder in enumerate(instance.feeders if target.scope is Scope.LOAD else ()):
            levels = target.levels(number, feeder, picks[number])
            over = [n for n in np.flatnonzero(levels > target.most).tolist() if (at, number, n) not in known]
            if over:
                worst = max(reversed(over), key=levels.__getitem__)
                evenly_spread = over[:: -1 - len(over) // WATCHED_AT_ONCE]
                watched += [WatchedLoad(at, number, node) for node in sorted({worst, *evenly_spread})]
    return len(watched) > len(known)
