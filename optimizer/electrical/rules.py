"""Whether a type suits a site, and what each device demands of the next one above it."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.electrical.conditions import Conditions
from optimizer.electrical.settings import SLACK, Settings
from optimizer.network.kinds import INTERRUPTS, KIND_NAMED, RECLOSES
from optimizer.network.practice import SAME_KM
from optimizer.network.records import DeviceType
from optimizer.network.tree import Bools, Floats, Ints, Tree


class Rule(NamedTuple):
    """By node: the level of the next governing device above may not exceed what is tolerated there."""

    governs: Bools
    level: Floats
    tolerates: Floats

    def above(self, tree: Tree) -> Ints:
        """The next governing device strictly above each node, or -1."""
        return tree.at_parent(tree.nearest(self.governs), -1)

    def level_above(self, tree: Tree) -> Floats:
        return np.append(self.level, math.nan)[self.above(tree)]


def misfits(conditions: Conditions, device: DeviceType, carried_a: Floats) -> dict[str, Bools]:
    """By the column of catalog.csv that is at fault: the sites that a type does not suit."""
    interrupting_a = (
        1e3 * (device.interrupting_ka or math.inf) if KIND_NAMED[device.kind].interrupts else math.inf
    )
    wrong_line = conditions.phases != (device.phases or conditions.phases)
    return {
        "phases": wrong_line | (conditions.has_three_phase_load & (device.phases in (1, 2))),
        "continuous_a": carried_a > (device.continuous_a or math.inf) * SLACK,
        "interrupting_ka": conditions.duty_a > interrupting_a * SLACK,
    }


def rules_in_series(conditions: Conditions, kind: Ints, settings: Settings) -> dict[str, Rule]:
    """For a device of some kind and setting on each node. Where more is better, levels are negated."""
    interrupts, recloses, to_head = INTERRUPTS[kind], RECLOSES[kind], conditions.to_head
    pickup_a, spacing_km = settings.pickup_a * to_head, conditions.limits.min_spacing_km
    strength_a, needed_a = settings.strength_a * to_head, settings.strength_above_a(conditions) * to_head
    highest_km = np.where(recloses & (spacing_km > 0), conditions.km - spacing_km + SAME_KM, math.nan)
    return {
        "grading": Rule(interrupts, -pickup_a, -pickup_a / SLACK),
        "fuse grading": Rule(interrupts, -strength_a, -needed_a / SLACK),
        "spacing": Rule(recloses, conditions.km, highest_km),
    }


def most_pickup_a(conditions: Conditions) -> Floats:
    """The highest pickup that still sees each node's least fault with the reach, in amperes at the head."""
    return conditions.least_fault_at_head_a * SLACK / (conditions.limits.reach or math.nan)


def least_in_zone(tree: Tree, interrupts: Bools, values: Floats) -> Floats:
    """For each interrupter: the least value on the nodes that it protects. Infinite if there is none."""
    least = np.full(tree.size, math.inf)
    np.fmin.at(least, tree.nearest(interrupts), values)
    return least
