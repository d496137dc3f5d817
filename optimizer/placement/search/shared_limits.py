"""The limits that tie the feeders together, and one feeder's problem once they are relaxed."""

from dataclasses import replace

import numpy as np

from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import Instance


class SharedLimits:
    """Each is an *account*, a sum over the feeders. `goals` has the objective first, and then those.

    It serves every instance that differs from this one only by tighter limits.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, count = instance, len(instance.feeders)
        self.offered = np.unique(np.concatenate([feeder.type for feeder in instance.feeders]))
        self.tie_ends = [ends for ends in instance.tie_end_types if ends[0] in self.offered]
        self.is_shared = [
            target.scope is Scope.SYSTEM or (target.scope is Scope.FEEDER and count == 1)
            for target in instance.targets
        ]
        uses, types = [use for use, _ in instance.limits.values()], np.arange(len(instance.catalog.kind))
        for one, other in self.tie_ends:  # both ends or neither: the multipliers share the tie's cost
            difference = (types == one).astype(float) - (types == other)
            uses += [difference, -difference]
        self.goals = [
            instance.goal,
            *(Goal.of_price("", use, count) for use in uses),
            *self.targets(instance),
        ]
        # A label's accounts never fall, so a device that may leave counts as one that stands until it does.
        self.standing = [np.zeros((len(self.goals), feeder.tree.size)) for feeder in instance.feeders]
        for feeder, standing in (
            zip(instance.feeders, self.standing, strict=True) if instance.relocates else ()
        ):
            for goal, by_site in zip(self.goals, standing, strict=True):
                np.maximum.at(by_site, feeder.site, -goal.price[feeder.type])
        self.first_with_outages = next((at for at, goal in enumerate(self.goals) if any(goal.layers)), 0)
        prices = sum(instance.goal.price[feeder.type].sum() for feeder in instance.feeders)
        self.highest = instance.goal.highest + prices  # no plan's value is higher

    def targets(self, instance: Instance, shared: bool = True) -> tuple[Goal, ...]:
        """Those on the system, or else those that each feeder meets alone."""
        return tuple(
            target for target, flag in zip(instance.targets, self.is_shared, strict=True) if flag == shared
        )

    def most(self, instance: Instance) -> Floats:
        """By limit: the most that a plan can really use of it."""
        limits = [usable(use[self.offered], most) for use, most in instance.limits.values()]
        targets = [target.most for target in self.targets(instance)]
        standing: Floats = np.sum([by_site.sum(axis=1) for by_site in self.standing], axis=0)[1:]
        return np.array(np.add([*limits, *[0] * 2 * len(self.tie_ends), *targets], standing))

    def sums(self, number: int, bought: Ints) -> Floats | None:
        """A feeder's part of each account. None if its plan breaks a constraint of that feeder alone."""
        feeder, local = self.instance.feeders[number], self.targets(self.instance, shared=False)
        if feeder.unmet_mandatory(bought) or any(
            t.excess(t.levels(number, feeder, bought)).any() for t in local
        ):
            return None
        standing: Floats = self.standing[number].sum(axis=1)
        return np.array([goal.levels(number, feeder, bought)[0] for goal in self.goals] + standing)

    def relaxed(self, number: int, multipliers: Floats) -> Instance:
        """A feeder alone, which pays for what it uses of each account: the Lagrangian subproblem."""
        weighed = [pair for pair in zip(multipliers.tolist(), self.goals, strict=True) if pair[0]]
        layers = [
            replace(layer, faults=layer.faults * by) for by, goal in weighed for layer in goal.layers[number]
        ]
        price = np.sum([by * goal.price for by, goal in weighed], axis=0)
        for one, other in self.tie_ends:  # any sharing gives a bound, and no cost may be negative
            total = max(price[one] + price[other], 0)
            price[one] = np.clip(price[one], 0, total)
            price[other] = total - price[one]
        alone = self.instance.part(number)
        goal = Goal(alone.goal.name, [layers], price)
        return replace(alone, goal=goal, limits={}, targets=self.targets(alone, shared=False))

    def or_infinite(self, bound: float) -> float:
        """A bound above the value of every plan shows that none keeps the limits."""
        return np.inf if bound > 1.5 * self.highest + 0.5 else bound


def usable(uses: Floats, most: float) -> float:
    """A limit, less what no sum of whole prices can reach."""
    most *= 1 + 1e-12
    step = np.gcd.reduce(uses.astype(np.int64)) if (uses == uses.round()).all() else 0
    return float(most // step * step if step else most)
