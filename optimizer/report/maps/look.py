"""The symbols and colours of every map."""

from importlib.resources import files
from typing import Any

import numpy as np

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, GREEN, ORANGE, PINK, SKY, RED, GREY = (
    "#0072B2",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#707070",
)
ZONE_COLOURS = (BLUE, GREEN, ORANGE, PINK, GREY)
FILLS = {"present": "#ffffff", "new": RED, "moved": SKY}
INK = "#1c2733"
TIE_COLOURS = {"present": INK, "new": RED, "candidate": "#98a4b0"}
RAMP = ("#b4c0c9", "#86b7d8", "#4d94c9", "#3566b0", "#483a97", "#5c0f66")  # from light to dark, for any eyes
# Corners, in units of the symbol's size.
SHAPES = {
    "breaker": [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    "recloser": [(round(1.15 * np.cos(a), 2), round(1.15 * np.sin(a), 2)) for a in np.arange(16) * np.pi / 8],
    "fuse": [(-0.85, -0.6), (0.85, -0.6), (0, 0.95)],
    "sectionalizer": [(-1.2, 0.8), (1.2, 0.8), (0.6, -0.9), (-0.6, -0.9)],
    "switch": [(-1, 0), (0, -1), (1, 0), (0, 1)],
    "indicator": [
        (0.7, 1.4),
        (-0.9, -0.25),
        (-0.1, -0.25),
        (-0.7, -1.4),
        (0.9, 0.25),
        (0.1, 0.25),
    ],  # a flash
    "source": [
        (round(r * np.sin(a), 2), round(r * np.cos(a), 2))
        for r, a in zip([1.9, 0.8] * 5, np.arange(10) * np.pi / 5, strict=True)
    ],
}


def rays(number: int) -> list[list[tuple[float, float]]]:
    """The strokes that stand out from a kind's shape, and tell its types apart: so many, evenly around it."""
    angles = np.pi / 4 + 2 * np.pi * np.arange(number) / max(number, 1)
    return [[(round(r * np.cos(a), 2), round(r * np.sin(a), 2)) for r in (0.8, 2.2)] for a in angles]


def look(most_rays: int) -> dict[str, Any]:
    """What symbols.js draws from."""
    colours = {"fills": FILLS, "ties": TIE_COLOURS, "zones": ZONE_COLOURS, "ramp": RAMP, "ink": INK}
    colours |= {"required": "#00805e", "forbidden": "#b3261e"}
    return colours | {"shapes": SHAPES, "rays": [rays(number) for number in range(most_rays + 1)]}


def symbols_script() -> str:
    return (files("optimizer.report.maps") / "symbols.js").read_text(encoding="utf-8")
