"""Sequence impedances: of a matrix of phases, of a transformer, and of elements side by side."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.formats.networks.electrical.parts import UNKNOWN, Series

Matrix = NDArray[np.complex128]
LEAST_OHM = 1e-8  # stands for zero, which has no admittance
RATED_KV = (1e-3, 1e6)  # beyond these, no ratio is worth working out
Connection = Literal["grounded", "wye", "delta", "zigzag", ""]  # a zigzag is grounded; empty: not known


class Winding(NamedTuple):
    kv: float  # between phases
    kva: float  # of three phases
    connection: Connection
    neutral_ohm: complex = 0


def inverse(ohms: complex) -> complex:
    return 1 / (LEAST_OHM if abs(ohms) < LEAST_OHM else ohms)


def sequences(matrix: Matrix) -> tuple[complex, complex]:
    """The positive and the zero sequence of a line, as if it were transposed."""
    size, diagonal = len(matrix), complex(matrix.trace())
    mutual = (complex(matrix.sum()) - diagonal) / (size * (size - 1)) if size > 1 else 0
    return diagonal / size - mutual, diagonal / size + 2 * mutual


def without_neutrals(ohms: Matrix, phases: list[int], neutrals: list[int]) -> Matrix:
    """Kron's reduction, which takes each neutral as grounded at both ends."""
    reduced = ohms[np.ix_(phases, phases)]
    if neutrals and ohms.any():
        mutual = ohms[np.ix_(neutrals, phases)]
        reduced = reduced - mutual.T @ np.linalg.solve(ohms[np.ix_(neutrals, neutrals)], mutual)
    return reduced


def transformer(
    windings: Sequence[Winding],
    far: int,
    z1_at_1_kv: Mapping[int, complex],
    z0_at_1_kv: Mapping[tuple[int, int], complex],
) -> Series:
    """The way from a transformer's first winding to another.

    The impedances are from the first winding, and in the zero sequence between each pair, the lower first.
    """
    ends = windings[0], windings[far]
    if not all(RATED_KV[0] < winding.kv < RATED_KV[1] for winding in ends):
        return Series(UNKNOWN)
    square = ends[1].kv ** 2
    made = Series(
        z1_at_1_kv[far] * square,
        ampacity_a=min(winding.kva for winding in ends) / (math.sqrt(3) * ends[1].kv),
        kv=(ends[0].kv, ends[1].kv),
    )
    if not all(winding.connection for winding in windings):
        return made
    through, *grounds = zero_sequence(windings, far, z0_at_1_kv)
    return replace(
        made,
        z0=square / through if through else None,
        blocks_z0=not through,
        ground_siemens=(grounds[0] / square, grounds[1] / square),
    )


def zero_sequence(
    windings: Sequence[Winding], far: int, ohms: Mapping[tuple[int, int], complex]
) -> tuple[complex, complex, complex]:
    """The admittances at 1 kV from end to end, and from each end to ground."""

    def between(a: int, b: int) -> complex:
        neutrals = (3 * windings[n].neutral_ohm / windings[n].kv ** 2 for n in (a, b))
        return ohms[min(a, b), max(a, b)] + sum(neutrals)

    kinds = [winding.connection for winding in windings]
    delta = kinds.index("delta") if "delta" in kinds else None
    if kinds[0] == kinds[far] == "grounded":
        if delta is None:
            return inverse(between(0, far)), 0, 0
        # A delta tertiary is the third leg of a star, which is turned into a triangle.
        half = (between(0, far) + between(0, delta) + between(far, delta)) / 2
        near_leg, far_leg, delta_leg = (
            half - between(*pair) for pair in ((far, delta), (0, delta), (0, far))
        )
        products = near_leg * far_leg + (near_leg + far_leg) * delta_leg
        through, near, beyond = (
            leg / products if products else UNKNOWN for leg in (delta_leg, far_leg, near_leg)
        )
        return through, near, beyond

    def to_ground(side: int, other: int) -> complex:
        if kinds[side] == "zigzag":
            return inverse(between(side, other))
        return inverse(between(side, delta)) if kinds[side] == "grounded" and delta is not None else 0

    # Of the ways from the first winding, only one may count its path to ground.
    counts_it = "grounded" not in kinds[1:] and far == 1
    return 0, to_ground(0, far) if counts_it or len(kinds) == 2 else 0, to_ground(far, 0)


def combined(parts: Sequence[Series]) -> Series:
    """The one element that stands for a bank, or for lines in parallel."""
    whole = parts[0] if len(parts) == 1 else side_by_side(parts)
    units = [part for part in parts if part.between_phases[1]]
    if len(units) in (1, 2) and not any(len(part.phases) == 3 for part in parts):
        # In an open delta a line's current is a winding's, where a closed one shares it between two.
        return replace(
            whole,
            z1=1.5 * whole.z1,
            phases=frozenset((n, n) for n in range(1, len(units) + 2)),
            ampacity_a=whole.ampacity_a and whole.ampacity_a / math.sqrt(3),
            ground_siemens=(0, 0),
        )
    return whole


def side_by_side(parts: Sequence[Series]) -> Series:
    phases = {far: near for part in parts for near, far in part.phases}
    passing = [part for part in parts if not part.blocks_z0]
    is_z0_known = bool(passing) and all(part.z0 is not None for part in passing)

    def mean(values: Iterator[complex]) -> complex:
        return sum(value * len(part.phases) for value, part in zip(values, parts, strict=True)) / len(phases)

    return Series(
        in_parallel(parts)[0],
        in_parallel(passing)[1] if is_z0_known else None,
        frozenset((near, far) for far, near in phases.items()),
        mean(part.b1_us for part in parts).real,
        min(ampacities(parts), default=None),
        next((part.kv for part in parts if part.kv), None),
        not passing,
        (mean(part.ground_siemens[0] for part in parts), mean(part.ground_siemens[1] for part in parts)),
    )


def in_parallel(parts: Sequence[Series]) -> tuple[complex, complex]:
    phases = sorted({far for part in parts for _, far in part.phases})
    siemens = np.zeros((len(phases), len(phases)), dtype=np.complex128)
    try:
        with np.errstate(all="ignore"):
            for part in parts:
                z1, z0 = (1 / inverse(z) for z in (part.z1, part.z1 if part.z0 is None else part.z0))
                at = sorted({phases.index(far) for _, far in part.phases})
                siemens[np.ix_(at, at)] += np.linalg.inv(z1 * np.eye(len(at)) + (z0 - z1) / 3)
            return sequences(np.linalg.inv(siemens).astype(np.complex128))
    except (np.linalg.LinAlgError, ArithmeticError):
        return UNKNOWN, UNKNOWN


def ampacities(parts: Sequence[Series]) -> Iterator[float]:
    """For each phase of each element, the current of the whole at which it is full."""
    for phase in {far for part in parts for _, far in part.phases}:
        sharing = [part for part in parts if any(far == phase for _, far in part.phases)]
        whole = abs(sum(inverse(part.z1) for part in sharing))
        for part in sharing:
            if part.ampacity_a:
                times = whole / abs(inverse(part.z1) or UNKNOWN)
                yield part.ampacity_a * (times if math.isfinite(times) else len(sharing))
