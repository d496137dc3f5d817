"""Fault currents at 1.0 pu with no load, from the sequence impedances between a bus and its source.

three-phase = V / |Z1|,   phase to phase = √3/2 of that,   ground = 3V / |2 Z1 + Z0 + 3 R|
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.electrical.grid import Complexes, Grid, base_a
from optimizer.network.records import Source
from optimizer.network.tree import Floats, Ints

UNGROUNDED = complex(math.inf, 0)


class Faults(NamedTuple):
    """Amperes. NaN where a bus cannot have such a fault, or it is unknown; infinite at an infinite bus."""

    three_phase_a: Floats
    ground_a: Floats
    least_a: Floats  # phase to phase, or to ground through the fault resistance
    highest_a: Floats


def source_faults(sources: list[Source], resistance_ohm: float) -> Faults:
    z1, z0 = np.array([source_impedances(source) for source in sources]).T
    return currents(z1, z0, np.full(len(sources), 3), np.array([s.kv for s in sources]), resistance_ohm)


def bus_faults(grid: Grid, resistance_ohm: float) -> Faults:
    """At each section's far bus."""
    at_sources = [source_impedances(source) for source in grid.feeder_sources]
    totals: list[tuple[complex, complex]] = []
    steps = (column.tolist() for column in (grid.tree.parent, grid.feeder, grid.z1, grid.z0))
    for section, parent, feeder, z1, z0 in zip(grid.sections, *steps, strict=True):
        z1_above, z0_above = totals[parent] if parent >= 0 else at_sources[feeder]
        z0_above = {"delta-wye": 0, "ungrounded": UNGROUNDED}.get(section.connection, z0_above)
        totals.append((z1_above + z1, z0_above + z0))
    z1_total, z0_total = np.array(totals).T
    return currents(z1_total, z0_total, grid.phases, grid.kv, resistance_ohm)


def source_impedances(source: Source) -> tuple[complex, complex]:
    """Z1 and Z0, in per unit."""

    def giving(ka: float | None, x_over_r: float) -> complex:
        return complex(1, x_over_r) / math.hypot(1, x_over_r) / (math.sqrt(3) * source.kv * ka) if ka else 0

    z1 = giving(source.fault_ka, source.x_over_r)
    if source.ground_fault_ka == 0:
        return z1, UNGROUNDED
    x_over_r = source.x_over_r if source.ground_x_over_r is None else source.ground_x_over_r
    return z1, 3 * giving(source.ground_fault_ka or source.fault_ka, x_over_r) - 2 * z1


def currents(z1: Complexes, z0: Complexes, phases: Ints, kv: Floats, resistance_ohm: float) -> Faults:
    is_grounded = ~np.isinf(z0)
    with np.errstate(divide="ignore"):
        balanced = base_a(kv) / abs(z1)
        ground, through_resistance = (
            np.where(is_grounded, 3 * base_a(kv) / abs(2 * z1 + z0 + 3 * ohm / kv**2), math.nan)
            for ohm in (0.0, resistance_ohm)
        )
    three_phase = np.where(phases == 3, balanced, math.nan)
    # With no ground, even a single-phase line has two live wires.
    between_phases = np.where((phases > 1) | ~is_grounded, math.sqrt(3) / 2 * balanced, math.nan)
    highest = np.fmax(np.fmax(three_phase, between_phases), ground)
    return Faults(three_phase, ground, np.fmin(between_phases, through_resistance), highest)
