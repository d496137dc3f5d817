"""Close one search's gap: by finer passes at good multipliers, and then by carrying the limits."""

import numpy as np

from optimizer.placement.labels.carrying import Carrying
from optimizer.placement.labels.refining import OVERSHOOT
from optimizer.placement.labels.relaxation import Relaxation

LEAST_GAP = 1e-10  # below this lies rounding

# These steer the work. No value of them can make a bound wrong.
FIRST_WINDOW = 0.3  # of what is open. The best plan mostly turns up there, and narrows the rest.
WIDEST_FIRST = 0.05  # of the relaxed bound, in case the best plan so far is poor
WIDER = 1.5  # at least, from one window to the next: fewer passes, against one that is too wide
EASY_EFFORT = 300  # labels a step. They grow about as the window does.
RELAXED_SLACK, CARRIED_SLACK = 0.7, 0.03  # of the window
ROOM_FOR_SLACK = (
    0.3  # of the allowed gap: with less to spare, finer relaxed passes are costlier than carrying
)


class Proof:
    """A carried pass looks only within a *window* above the relaxed bound, since its work grows fast with it.

    If it finds no plan, the top of the window is the new bound.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.search, self.limits = relaxation, relaxation.search, relaxation.master.limits
        # A limit is carried once it has a price, or a plan passes it. Leaving one out only lowers a bound.
        self.binding = np.zeros(len(self.limits.goals), dtype=bool)
        self.next_window = 0.0
        self.fineness = 1.0  # of the carried passes' tolerance

    def narrow(self, gap: float) -> None:
        """Run passes until the search is within this gap."""
        gap, self.fineness = max(gap, LEAST_GAP), 1.0
        while not self.search.reaches(self.search.bound, gap) and self.advance(gap):
            pass

    def advance(self, gap: float) -> bool:
        """One round of passes. Returns False if only rounding is left to gain."""
        search, relaxation = self.search, self.relaxation
        relaxation.settle(gap)
        dual = relaxation.master.dual(relaxation.multipliers)
        top = min(search.best.value, 2 * self.limits.highest + 1)  # with no plan: above every plan's value
        allowed = gap * (top if search.has_plan else abs(dual)) + search.noise or LEAST_GAP
        to_close = self.enough(top, allowed) - dual
        if to_close < -ROOM_FOR_SLACK * allowed:  # the relaxed bound will do, once it is fine enough
            gaps = [refiner.gap for refiner in relaxation.refiners]
            return self.refine(gaps, -to_close, self.likely_window(top - dual, 0.0))

        first = min(FIRST_WINDOW * to_close, WIDEST_FIRST * abs(dual) or np.inf)
        window = max(first, self.next_window, WIDER * (search.bound - dual), 1e-6 * to_close)
        is_last = OVERSHOOT * window >= to_close
        window = max(to_close, 0.1 * allowed) if is_last else window
        likely, slacks = self.likely_window(top - dual, window), [r.slack for r in relaxation.refiners]
        if self.refine(slacks, RELAXED_SLACK * (window + allowed), likely):
            return True
        slack = max(0.8 * allowed, 0 if is_last else CARRIED_SLACK * window)
        if not self.carry(dual, window, slack, likely) and is_last:
            self.fineness /= 8
        return self.fineness > 1e-12

    def enough(self, value: float, allowed: float) -> float:
        """The bound that would prove a plan of this value."""
        step = self.search.instance.goal.granularity
        return min(value - 0.9 * allowed, (value - step) * (1 + 2e-5) + 1e-4 * step if step else np.inf)

    def likely_window(self, widest: float, window: float) -> float:
        """The one that relaxed passes should serve, so that they need not be run again for the next."""
        typical = float(np.mean([refiner.best for refiner in self.relaxation.refiners]))
        return max(min(widest, max(4 * window, 0.003 * typical)), 0.0)

    def refine(self, errors: list[float], allowed: float, window: float) -> bool:
        """One more round on each feeder whose error is over its share. Returns whether there was any."""
        refiners, excess = self.relaxation.refiners, np.array(errors) / (allowed * self.relaxation.shares())
        coarse = {n for n, refiner in enumerate(refiners) if excess[n] > 1 and not refiner.is_exact}
        if coarse:
            self.relaxation.each_feeder(
                lambda n: refiners[n].refine(window, OVERSHOOT * excess[n]) if n in coarse else None
            )
            self.relaxation.master.offer_plans()
        return bool(coarse)

    def carry(self, dual: float, window: float, slack: float, likely_window: float) -> bool:
        """Returns whether it found a better plan, or another limit to carry."""
        search, relaxation = self.search, self.relaxation
        self.binding |= relaxation.multipliers > 0
        before = (search.best.value, self.binding.sum())
        found = Carrying(relaxation, self.binding, dual + window, slack).run(self.fineness, likely_window)
        for picks, sums in found.plans:
            self.binding[1:] |= sums[1:] > relaxation.master.most
            relaxation.master.add(picks)
            search.repair(picks)
            search.offer(picks)
        search.prove(self.limits.or_infinite(found.bound))
        self.next_window = window * max(WIDER, EASY_EFFORT / (found.effort + 1))
        return before != (search.best.value, self.binding.sum())
