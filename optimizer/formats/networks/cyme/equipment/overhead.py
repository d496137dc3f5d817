"""The impedance of an overhead line from its conductors and their spacing, by Carson's equations."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.impedances import sequences, without_neutrals
from optimizer.formats.networks.electrical.parts import UNKNOWN

Floats = NDArray[np.float64]
USUAL_HERTZ = 60.0
USUAL_EARTH_OHM_M = 100.0
KM_PER_MICROFARAD = 17.975  # 1 / (2 pi epsilon), of air
NEUTRAL_PLACES = ("PosOfNeutralCond", "PosOfNeutralCond_N2")


def per_km(
    phases: Sequence[Row], neutrals: Sequence[Row], spacing: Row, earth_ohm_m: float, km_per_length: float
) -> tuple[complex, complex, float]:
    """Ohms in the positive and the zero sequence, and microsiemens."""
    wire_m, pole_m = (0.0254, 0.3048) if spacing.file.is_imperial else (0.01, 1.0)
    wires, count = [*phases, *neutrals], len(phases)
    apart, heights = (metres * pole_m for metres in layout(spacing, count, len(neutrals)))
    ohms = np.array([wire.number("R25") or wire.number("R50") for wire in wires]) / km_per_length
    radii = np.array([wire.number("Diameter") for wire in wires]) * wire_m / 2
    gmr = np.array([wire.number("GMR") for wire in wires]) * wire_m
    if (bundle := spacing.number("NBConductorsPerPhase")) > 1:
        ring_m = spacing.number("BundleDistance") * pole_m / (2 * math.sin(math.pi / bundle))
        ohms[:count] /= bundle
        for radius in (radii, gmr):
            radius[:count] = (bundle * abs(radius[:count]) * abs(ring_m) ** (bundle - 1)) ** (1 / bundle)
    distances = apart + np.diag(gmr)
    hertz = phases[0].number("Frequency") or USUAL_HERTZ
    if not (distances > 0).all() or min(hertz, earth_ohm_m) <= 0:
        return UNKNOWN, UNKNOWN, 0.0

    return_m = 658.5 * math.sqrt(earth_ohm_m / hertz)
    matrix = np.diag(ohms) + 1e-4 * math.pi * hertz * (math.pi + 4j * np.log(return_m / distances))
    live, grounded = list(range(count)), list(range(count, len(wires)))
    z1, z0 = sequences(without_neutrals(matrix, live, grounded))
    if min(heights.min(), radii.min()) <= 0:
        return z1, z0, 0.0
    images = np.sqrt(apart**2 + 4 * np.outer(heights, heights))
    potentials = KM_PER_MICROFARAD * np.log(images / (apart + np.diag(radii)))
    microfarads = np.linalg.pinv(potentials)[:count, :count]
    return z1, z0, 2 * math.pi * hertz * sequences(microfarads.astype(np.complex128))[0].real


def layout(spacing: Row, phases: int, neutrals: int) -> tuple[Floats, Floats]:
    """The distances between the wires, and their heights. A spacing gives either places or means."""
    places = [f"PosOfCond{n}" for n in (1, 2, 3) if spacing.text(f"PosOfCond{n}_Y")][:phases]
    places += [place for place in NEUTRAL_PLACES if spacing.text(f"{place}_Y")][:neutrals]
    points = np.array(
        [complex(spacing.number(f"{place}_X"), spacing.number(f"{place}_Y")) for place in places]
    )
    if len(points) == phases + neutrals and points.any():
        return abs(points[:, None] - points), points.imag
    apart = np.full((phases + neutrals,) * 2, spacing.number("GMDPh-N"))
    apart[:phases, :phases] = spacing.number("GMDPh-Ph")
    np.fill_diagonal(apart, 0)
    heights = [spacing.number("AvgPhCondHeight")] * phases + [spacing.number("AvgNeutralHeight")] * neutrals
    return apart, np.array(heights)


def has_place_for(spacing: Row, neutral: int) -> bool:
    return bool(spacing.text(f"{NEUTRAL_PLACES[neutral]}_Y") or spacing.number("GMDPh-N"))
