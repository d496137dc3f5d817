"""A pass that carries what a plan uses of the limits, to close the duality gap."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.instance import Picks
from optimizer.placement.labels.combining import combine
from optimizer.placement.labels.kernels.arrays import OBJECTIVE, SLACK, Pruning
from optimizer.placement.labels.passes import inward
from optimizer.placement.labels.relaxation import Relaxation

SLACK_A_TOLERANCE = 40  # about the most that such a pass gathers. More only weakens its bound.


class Head(NamedTuple):
    """What a feeder's pass left at its first step."""

    rows: Floats
    plan: Callable[[int], Ints]  # of a row
    spare: float  # how far past the aim the rows stand for every plan
    effort: float  # labels a step


class Carried(NamedTuple):
    bound: float
    plans: list[tuple[Picks, Floats]]  # each with its accounts. One may pass a limit that is not carried.
    effort: float


class Carrying:
    """Looks at every plan that keeps the `binding` limits and whose objective is at most `aim`.

    The relaxed value of such a plan is at most the aim plus the multiplied limits, so the relaxed outside
    labels can drop the rest. Rivals are combined on one account, and each may hold no more of the others.
    """

    def __init__(self, relaxation: Relaxation, binding: Bools, aim: float, slack: float) -> None:
        self.relaxation, self.binding, self.aim = relaxation, binding, aim
        # Convex dominance is tested on one account, and the others are compared one by one.
        # The first with outages is chosen, since it has the most columns.
        self.convex = relaxation.master.limits.first_with_outages
        self.slack = slack + 100 * sum(refiner.rounding for refiner in relaxation.refiners)
        self.most = np.append(aim + self.slack, relaxation.master.most)
        self.top = aim + float(relaxation.multipliers[1:] @ relaxation.master.most)
        self.window = self.top - sum(refiner.bound for refiner in relaxation.refiners)
        self.slacks = self.slack * relaxation.shares()

    def run(self, fineness: float, likely_window: float) -> Carried:
        """Pass over each feeder, and combine their labels into the best plans and a bound."""
        relaxation = self.relaxation
        heads = relaxation.each_feeder(lambda number: self.head(number, fineness, likely_window))
        bound, effort = self.aim + min(head.spare for head in heads), max(head.effort for head in heads)
        if not all(len(head.rows) for head in heads):
            return Carried(bound, [], effort)
        columns, by_feeder = np.arange(OBJECTIVE + len(self.most)), [head.rows for head in heads]
        pruning = self.pruning(columns, np.ones(len(columns)), self.top + self.slack)
        rows, chosen = relaxation.threads.run(lambda: combine(by_feeder, pruning, relaxation.threads.halt))

        sums, lowered, convex = rows[:, OBJECTIVE:], rows[:, OBJECTIVE:].copy(), self.convex
        lowered[:, convex] -= rows[:, SLACK] / relaxation.multipliers[convex]
        fits = (sums <= self.most)[:, 1:].all(axis=1)
        may_fit = ((lowered <= self.most) | ~self.binding)[:, 1:].all(axis=1)
        best = {int(np.where(flags, sums[:, 0], np.inf).argmin()) for flags in (fits, may_fit) if flags.any()}
        plans = [
            (tuple(head.plan(at) for head, at in zip(heads, chosen[row], strict=True)), sums[row])
            for row in sorted(best)
        ]
        return Carried(lowered[may_fit, 0].min(initial=bound), plans, effort)

    def head(self, number: int, fineness: float, likely_window: float) -> Head:
        """One feeder's labels that could be part of a plan within the window."""
        refiner, slack = self.relaxation.refiners[number], self.slacks[number]
        feeder, top = refiner.feeder, refiner.bound + self.window  # as the others have their bounds
        outside = refiner.outside_to(top + slack, likely_window + slack)
        pruning = self.pruning(feeder.steps.account, feeder.signs, top + slack)._replace(
            tolerance=float(max(fineness * slack / SLACK_A_TOLERANCE, refiner.rounding)),
            rounding=refiner.rounding,
        )
        inside = inward(feeder, pruning, refiner.halt, outside)
        rows, effort = inside.at_head[:, : feeder.first_slope], len(inside.labels.counts) / feeder.tree.size
        return Head(rows.copy(), partial(feeder.plan, inside.labels), inside.valid_to - top, effort)

    def pruning(self, account: Ints, signs: Floats, cutoff: float) -> Pruning:
        """For columns of these accounts. The convex one, and so the slack, is weighed by its multiplier."""
        goals, multipliers = self.relaxation.master.limits.goals, self.relaxation.multipliers
        never_falls = np.array(
            [not any(layer.brief for layers in g.layers for layer in layers) for g in goals]
        )
        is_convex = np.arange(len(multipliers)) == self.convex
        is_carried = self.binding & ~is_convex
        return Pruning(
            weights=np.append(-1.0, multipliers * is_convex)[account],
            carried=np.append(False, is_carried)[account] * signs,
            multipliers=np.append(-1.0, multipliers)[account],
            capacity=np.append(np.inf, np.where(is_carried & never_falls, self.most, np.inf)),
            cutoff=float(cutoff),
            window=float(max(self.window, 0) + self.slack),
        )
