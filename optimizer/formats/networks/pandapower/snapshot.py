"""A pandapower net at its peak: its own power flow, with its tap changers under control."""

import copy
import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from optimizer.formats.networks.pandapower.cells import electrical_figure

GENERATORS = ("sgen", "storage", "asymmetric_sgen")  # a `gen` stays, since it may hold up the grid above
TABLES = {"t": "trafo", "t3": "trafo3w"}  # by the code that a switch's `et` has


class TapControl(NamedTuple):
    side: str
    lowest_pu: float
    highest_pu: float  # the same, for a tap with no steps


def tap_controls(net: Any) -> dict[tuple[str, int], TapControl]:
    """By the transformer's code and index. Only figures are taken: a file's own objects are never run."""
    controls = {}
    for row in net.controller.itertuples() if "controller" in net else ():
        controller, held = row.object, electrical_figure(row.object, "vm_set_pu")
        band = [electrical_figure(controller, f"vm_{edge}_pu", held) for edge in ("lower", "upper")]
        for code, table in TABLES.items():
            if (
                electrical_figure(row, "in_service", 1)
                and getattr(controller, "element", "") == table
                and band[0] > 0
            ):
                for index in np.ravel(getattr(controller, "element_index", [])).tolist():
                    controls[code, index] = TapControl(str(getattr(controller, "side", "lv")), *band)
    return controls


def peak_kv(net: Any, controls: dict[tuple[str, int], TapControl]) -> dict[int, float]:
    """By bus. Empty if there is no solution."""
    import pandapower
    from pandapower.control import ContinuousTapControl, DiscreteTapControl

    try:
        with warnings.catch_warnings(action="ignore"):
            net = copy.deepcopy(net)
            for table in GENERATORS:
                net[table]["in_service"] = False
            net.controller, net.user_pf_options = net.controller.iloc[:0].copy(), {}
            for (code, index), (side, lowest, highest) in controls.items():
                if lowest == highest:
                    ContinuousTapControl(net, index, lowest, side=side, element=TABLES[code])
                else:
                    DiscreteTapControl(net, index, lowest, highest, side=side, element=TABLES[code])
            pandapower.runpp(net, numba=False, run_control=bool(controls))  # numba takes seconds to start
        solved = (net.res_bus.vm_pu * net.bus.vn_kv).items()
        return {index: float(kv) for index, kv in solved if 0 < kv < math.inf}
    except Exception:  # pandapower lets through whatever an odd net causes
        return {}
