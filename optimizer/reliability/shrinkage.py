"""A count of a few events says little about next year's, so it is pulled towards what its like have had."""

import numpy as np

from optimizer.network.tree import Bools, Floats

# Feeders' true rates are taken to differ by at least half, and a gamma prior of shape 4 has that spread.
FEEDER_PRIOR_EVENTS = 4.0


def towards(counts: Floats, expected: Floats, prior_events: float) -> Floats:
    """The mean of a gamma prior about the expected count, once these counts are seen."""
    return expected * (counts + prior_events) / (expected + prior_events)


def feeders_pulled_together(counts: Floats, expected: Floats) -> Floats:
    """Each feeder's count, pulled towards what it would have at the system's rate.

    Counts that differ by more than chance explains weaken the pull, as when a log covers one feeder of many.
    """
    if not expected.any():
        return counts
    variance = (((counts - expected) ** 2).sum() - expected.sum()) / (expected**2).sum()
    return towards(counts, expected, 1 / max(float(variance), 1 / FEEDER_PRIOR_EVENTS))


def mean_hours(hours: Floats, events: Floats, usual_h: Floats | float, prior_events: Bools | float) -> Floats:
    """The mean length of some events, and of a few more of the usual length."""
    return np.asarray((hours + prior_events * usual_h) / (events + prior_events))
