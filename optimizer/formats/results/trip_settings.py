"""The settings sheet in the words of OpenDSS."""

import math
from collections.abc import Iterator

from optimizer.electrical import curves
from optimizer.electrical.sheet import Sheet
from optimizer.network.kinds import RECLOSES

# An OpenDSS relay keeps its first time to trip even while a recloser below it is open. A quick reclosing
# would put the fault back before that time, and the relay would trip too.
ONE_RECLOSING = "Shots=2 RecloseIntervals=(15)"
SOONER = 0.9  # a recloser's fast trip, against that of the one above it: the lower must trip first


def curve_definitions() -> Iterator[str]:
    fast = [(1.0, curves.FAST_TRIP_S), (curves.MOST_MULTIPLE, curves.FAST_TRIP_S)]
    fuses = {speed.lower(): curves.fuse_points(speed) for speed in curves.MELTING_MULTIPLES}
    for name, points in {"inverse": curves.relay_points(), "fast": fast, **fuses}.items():
        multiples, seconds = (
            " ".join(f"{value:.5g}" for value in axis) for axis in zip(*points, strict=True)
        )
        yield f"New TCC_Curve.protopt_{name} npts={len(points)} C_array=({multiples}) T_array=({seconds})"


def trip_settings(sheet: Sheet, node: int, dss_class: str = "") -> str:
    """The properties of a node's interrupter, or "" if it has no setting.

    `dss_class` is that of a present device: a Relay may well stand for a recloser. A phase element sees
    every fault in its zone, so no ground element is set.
    """
    layout, rating_a, dial = sheet.layout, sheet.settings.rating_a[node], sheet.time_dial[node]
    usual = "fuse" if layout.is_fuse[node] else "recloser" if layout.recloses[node] else "relay"
    dss_class = dss_class.lower() or usual
    if (
        math.isnan(rating_a)
        or dss_class not in ("fuse", "recloser", "relay")
        or (dss_class == "fuse") != (usual == "fuse")
    ):
        return ""
    if dss_class == "fuse":
        return f"FuseCurve=protopt_{sheet.settings.speed(node).lower()} RatedCurrent={rating_a:g}"
    if dss_class == "relay":
        is_breaker = not RECLOSES[sheet.named_kind[node]]
        shots = " Shots=1" if usual == "relay" else f" {ONE_RECLOSING}" * is_breaker
        return f"PhaseCurve=protopt_inverse PhaseTrip={rating_a:g} TDPhase={dial:g}{shots}"
    above = layout.tree.sum_above(layout.recloses)[node] - 1
    return (
        f"PhaseTrip={rating_a:g} PhaseDelayed=protopt_inverse TDPhDelayed={dial:g} "
        f"PhaseFast=protopt_fast TDPhFast={SOONER**above:.3g} "
        f"NumFast={int(sheet.study.fuse_saving)} {ONE_RECLOSING}"
    )
