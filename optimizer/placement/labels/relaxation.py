"""The Lagrangian relaxation by labels: each feeder's passes, at the multipliers that the master chooses."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from optimizer.network.tree import Floats
from optimizer.placement.labels.refining import OVERSHOOT, Refiner, add_any_plan
from optimizer.placement.labels.steps import FeederSteps
from optimizer.placement.labels.threads import Threads
from optimizer.placement.search.master import Master

Result = TypeVar("Result")

# Fractions of a feeder's relaxed value. They trade better multipliers against passes, and never a bound.
ROUGH_GAP = 0.04  # of its first bound at some multipliers. Its plan is some ten times nearer
FINE_GAP = 0.01  # passes that came this near were expensive, and new multipliers would throw them away


class Relaxation:
    def __init__(self, master: Master, feeders: Sequence[FeederSteps], threads: Threads) -> None:
        self.master, self.search, self.feeders, self.threads = master, master.search, feeders, threads
        self.refiners: list[Refiner] = []  # at the multipliers in use

    @property
    def multipliers(self) -> Floats:
        return self.refiners[0].multipliers

    def shares(self) -> Floats:
        """Each feeder's part of a slack that is allowed for all."""
        best = np.array([refiner.best for refiner in self.refiners])
        weights: Floats = best + (best.mean() or 1.0)
        return weights / float(weights.sum())

    def each_feeder(self, work: Callable[[int], Result]) -> list[Result]:
        """Run some work on each feeder's number, in threads. What was proven counts even if it is stopped."""
        largest_first = sorted(range(len(self.feeders)), key=lambda n: -self.feeders[n].tree.size)
        try:
            results = dict(zip(largest_first, self.threads.map(work, largest_first), strict=True))
        finally:
            self.master.record(self.multipliers, [refiner.bound for refiner in self.refiners])
        return [results[number] for number in range(len(results))]

    def use(self, multipliers: Floats) -> None:
        if not self.refiners or (self.multipliers != multipliers).any():
            parts = zip(self.feeders, self.master.pools, self.master.resumed_bounds, strict=True)
            self.refiners = [
                Refiner(feeder, multipliers, pool, self.threads.halt, bound) for feeder, pool, bound in parts
            ]

    def find_first_plans(self) -> bool:
        """Give each feeder a plan that meets its mandatory constraint. Returns whether there is one."""
        self.master.add(self.search.instance.nothing())
        for feeder, pool in zip(self.feeders, self.master.pools, strict=True):
            if not pool.known:
                self.threads.run(partial(add_any_plan, feeder, pool, self.threads.halt))
        return all(pool.known for pool in self.master.pools)

    def settle(self, gap: float) -> None:
        """Try multipliers with rough passes, and go on with the best."""
        self.master.add(self.search.best.picks)
        has_fine_passes = any(len(r.insides) > 1 or r.gap < FINE_GAP * r.best for r in self.refiners)
        in_use = self.multipliers if has_fine_passes else None
        for multipliers in self.master.rounds(gap, self.threads.checkpoint, in_use):
            self.use(multipliers)
            self.each_feeder(self.solve_roughly)
        self.use(self.master.chosen)

    def solve_roughly(self, number: int) -> None:
        refiner = self.refiners[number]
        while refiner.gap > ROUGH_GAP * refiner.best and not refiner.is_exact:
            refiner.refine(0.0, OVERSHOOT * refiner.gap / (ROUGH_GAP * refiner.best or refiner.rounding))
