"""One feeder at fixed multipliers: inward and outward passes, each finer than the last."""

import numpy as np

from optimizer.network.tree import Bools, Floats
from optimizer.placement.labels.kernels.arrays import OBJECTIVE, SLACK, Pruning
from optimizer.placement.labels.passes import Side, inward, outward
from optimizer.placement.labels.steps import FeederSteps
from optimizer.placement.search.plan_pool import PlanPool

# Fractions of the feeder's relaxed value.
FIRST_TOLERANCE = 1e-4  # a closer first bound, against more labels
ROUNDING = 1e-13
BOUNDED_FROM = 0.03  # with more slack than this, the other side drops too little to pay for its pass

LEAST_FINER, MOST_FINER = 1.5, 6.0  # from one tolerance to the next: fewer rounds, against larger ones
OVERSHOOT = 1.3  # aim this much finer than is needed, since falling short costs a whole round
MARGIN = 2.5  # of the cutoff, in slacks of the coming pass: it must also last for those that follow


class Refiner:
    """`multipliers` are by account, and 1 for the objective. The plans that it finds go into `plans`.

    A *window* says which plans matter: those whose relaxed value is no more than that above the best.
    """

    def __init__(
        self, feeder: FeederSteps, multipliers: Floats, plans: PlanPool, halt: Bools, bound: float
    ) -> None:
        self.feeder, self.multipliers, self.plans, self.halt = feeder, multipliers, plans, halt
        self.bound = bound  # above zero if an earlier run saved one
        self.rounding = ROUNDING * (self.best or 1.0)
        self.tolerance = max(FIRST_TOLERANCE * self.best, self.rounding)
        self.insides: list[Side] = []  # the first stands for every plan, and later ones for fewer
        self.outside: Side | None = None  # of every step, from the last of those

    @property
    def best(self) -> float:
        return self.plans.lowest(self.multipliers)

    @property
    def gap(self) -> float:
        return self.best - self.bound if self.insides or self.bound else np.inf

    @property
    def slack(self) -> float:
        return max(self.insides[-1].slack, self.gap) if self.insides else np.inf

    @property
    def is_exact(self) -> bool:
        return (
            self.tolerance <= self.rounding and bool(self.insides) and self.insides[-1].valid_to >= self.best
        )

    def refine(self, window: float, times_finer: float = MOST_FINER) -> None:
        """One more round. The least label at the head gives a bound, and the best real one a plan."""
        feeder, insides, self.outside = self.feeder, self.insides, None
        if insides:
            times_finer = min(max(times_finer, LEAST_FINER), MOST_FINER)
            self.tolerance = max(self.tolerance / times_finer, self.rounding)
        if not insides or insides[-1].slack + window > BOUNDED_FROM * self.best:
            insides[:] = [inward(feeder, self.pruning(np.inf), self.halt, None, next(iter(insides), None))]
        else:
            expected = insides[-1].slack / times_finer + self.rounding * feeder.tree.size
            target = self.best + window
            while insides[-1].valid_to < target + insides[-1].slack + 2 * expected:
                insides.pop()
            pruning = self.pruning(target + MARGIN * expected)
            outside = outward(feeder, pruning, self.halt, insides[-1], everywhere=False)
            insides.append(inward(feeder, pruning, self.halt, outside, insides[-1]))
            if insides[-1].valid_to < target and len(insides) > 2:
                del insides[-2]  # it had too little to spare, so the next round starts further back

        rows = insides[-1].at_head[:, : feeder.first_slope]
        values = rows[:, OBJECTIVE:] @ self.multipliers
        if len(rows):
            label = int(values.argmin())
            self.plans.add(feeder.plan(insides[-1].labels, label), rows[label, OBJECTIVE:])
        self.bound = max(self.bound, (values - rows[:, SLACK]).min(initial=insides[-1].valid_to))

    def outside_to(self, cutoff: float, window: float) -> Side:
        """Outside labels of every step, valid to `cutoff`. If it can, for the whole window too."""
        while not self.outside or self.outside.valid_to < cutoff:
            pruning = self.pruning(max(cutoff, self.best + window))
            if self.outside or self.insides[-1].valid_to < cutoff:
                self.refine(pruning.cutoff - self.best, LEAST_FINER)
            self.outside = outward(self.feeder, pruning, self.halt, self.insides[-1], everywhere=True)
        return self.outside

    def pruning(self, cutoff: float) -> Pruning:
        by_column = np.append(-1.0, self.multipliers)[self.feeder.steps.account]
        return Pruning(
            weights=by_column,
            carried=0 * by_column,
            multipliers=by_column,
            capacity=np.full(self.feeder.first_slope, np.inf),
            cutoff=float(cutoff),
            tolerance=float(self.tolerance),
            rounding=self.rounding,
        )


def add_any_plan(feeder: FeederSteps, plans: PlanPool, halt: Bools) -> None:
    """One that keeps the rules, if there is one. With no weights, only the counts tell labels apart."""
    zeros = np.zeros(feeder.width)
    inside = inward(feeder, Pruning(zeros, zeros, zeros, np.full(feeder.first_slope, np.inf), np.inf), halt)
    if len(rows := inside.at_head[:, OBJECTIVE : feeder.first_slope]):
        plans.add(feeder.plan(inside.labels, 0), rows[0])
