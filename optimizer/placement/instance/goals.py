"""The objective and the targets. Both are layers, plus a price for each device."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.compiled.arrays import Columns
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.layers import Layer
from optimizer.placement.instance.scoring import exposure, full_weight, noise, score

TOLERANCE = 1e-9  # relative; a target met exactly must not be lost to rounding


class Scope(Enum):
    """What a target is held for: the whole system, each feeder, or each load."""

    SYSTEM = "system"
    FEEDER = "feeder"
    LOAD = "load"


@dataclass(frozen=True, eq=False)
class Goal:
    """The objective, or with a `limit` a target. Its value under some plan is its *level*."""

    name: str
    layers: list[list[Layer]]  # by feeder
    price: Floats  # by type
    scope: Scope = Scope.SYSTEM
    limit: float = np.inf
    unavoidable: float = 0.0  # for loads: the highest level of one on a source's bus, which no plan changes

    @classmethod
    def of_price(cls, name: str, price: Floats, feeders: int) -> "Goal":
        return cls(name, [[] for _ in range(feeders)], price)

    @cached_property
    def noises(self) -> list[float]:
        """By feeder: a difference in level that is only rounding."""
        return [noise(layers) for layers in self.layers]

    @cached_property
    def noise(self) -> float:
        return sum(self.noises)

    @cached_property
    def highest(self) -> float:
        """No plan's layers come to more."""
        return sum(full_weight(layers) for layers in self.layers)

    @cached_property
    def most(self) -> float:
        """The highest level that meets the limit."""
        return self.limit * (1 + TOLERANCE) + self.noise * (1e-3 if self.scope is Scope.LOAD else 1)

    @cached_property
    def granularity(self) -> int:
        """If every value is a sum of whole prices: their greatest common divisor."""
        is_whole = not any(self.layers) and (self.price == self.price.round()).all()
        return int(np.gcd.reduce(self.price.astype(np.int64))) if is_whole else 0

    def lifted(self, bound: float) -> float:
        """A bound, raised to the next value that a plan can have."""
        if not self.granularity or not 0 < bound < np.inf:
            return bound
        return max(bound, math.ceil(bound * (1 - 1e-5) / self.granularity - 1e-5) * self.granularity)

    def excess(self, level: Any) -> Any:
        """How far levels are over the limit, as a fraction of it."""
        return np.maximum(level - self.most, 0) / (self.limit or 1)

    def levels(self, number: int, feeder: Feeder, bought: Ints) -> Floats:
        """A feeder's part of the value: one figure, or for loads one a node."""
        if self.scope is Scope.LOAD:
            loaded = np.bincount(feeder.load_node, minlength=feeder.tree.size) > 0
            return exposure(feeder, self.layers[number], bought) * loaded
        return np.array([self.scored(number, feeder, bought, bought[:0], bought[:0])[0]])

    def rise(self, number: int, feeder: Feeder, bought: Ints, site: Ints, new: Ints) -> Floats:
        """What each single change adds. For loads: to the sum of those that are over the limit."""
        if self.scope is not Scope.LOAD:
            return self.scored(number, feeder, bought, site, new)[1]
        over = self.levels(number, feeder, bought) > self.most
        return score(feeder, self.layers_of_loads(number, over) if over.any() else [], bought, site, new)[1]

    def scored(
        self, number: int, feeder: Feeder, bought: Ints, site: Ints, new: Ints
    ) -> tuple[float, Floats]:
        """The feeder's value, and each change's rise in it. Not valid for targets on loads."""
        value, rise = score(feeder, self.layers[number], bought, site, new, self._columns[number])
        if not self._has_prices:
            return max(value, 0.0), rise
        return float(max(value, 0) + self.price[bought].sum()), rise + (
            self.price[new] - self.price[bought][site]
        )

    @cached_property
    def _has_prices(self) -> bool:
        return bool(self.price.any())

    @cached_property
    def _columns(self) -> list[list[Columns]]:
        return [[] for _ in self.layers]

    def layers_of_loads(self, number: int, weights: Bools | Floats) -> list[Layer]:
        """For a target on loads: its layers with a weight for each node."""
        return [replace(layer, loads=weights[:, None].astype(float)) for layer in self.layers[number]]
