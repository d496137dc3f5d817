"""Make an allowed plan better by small changes."""

from collections.abc import Iterator

import numpy as np

from optimizer.placement.walk import Walk

MARGIN = 1e3  # times the rounding noise; it keeps rounding from undoing a saving, and so from looping


def polish(walk: Walk) -> Walk:
    """Change one site at a time while that gains, or saves money and loses nothing."""
    changed = True
    while changed:
        changed = False
        for number in range(len(walk.trials)):
            while better := next((w for w in single_changes(walk, number) if not w.shortfall), None):
                walk, changed = better, len(walk.trials) > 1
    return walk


def single_changes(walk: Walk, number: int) -> Iterator[Walk]:
    """The plans that one good change on a feeder gives, best first."""
    catalog, tried = walk.problem.catalog, walk.trials[number]
    # Buying nothing is the cheapest of all, even beside a free device.
    acts = np.arange(len(catalog.kind)) < len(catalog.types)
    dearness = np.lexsort((acts, catalog.is_purchase, catalog.annual_cost, catalog.capital_cost)).argsort()
    saving = dearness[tried.old] - dearness[tried.new]
    floor = walk.problem.goal.noises[number]
    gains = tried.rise < -MARGIN * floor
    good = np.flatnonzero(gains | ((tried.rise <= floor) & (saving > 0)))
    good = good[walk.affords(tried, good)]
    good = good[walk.shortfall_after(tried, good) == 0]
    for trial in good[np.lexsort((-saving[good], (tried.rise * gains)[good]))].tolist():
        yield walk.after(tried, trial)
