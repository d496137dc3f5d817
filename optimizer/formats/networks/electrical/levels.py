"""The nominal voltage of each bus."""

import math
from typing import NamedTuple

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.electrical.parts import Grid
from optimizer.formats.networks.walking import exits_along, walk_from

SAME_KV = 0.005  # 7.2 kV to ground and 12.47 kV between phases differ by less
NEAR_A_BASE = 0.10  # a winding may be rated so far from the voltage of its system


class Level(NamedTuple):
    kv: float  # between phases
    grid: Grid  # that supplies it


def levels_of(circuit: Circuit) -> dict[str, Level]:
    """Of each bus that a source reaches."""
    exits = exits_along(circuit.branches)
    grids = {bus: Grid(bus, kv) for bus, kv in circuit.sources.items()}
    grids |= {grid.bus: grid for grid in circuit.grids}
    levels: dict[str, Level] = {}
    for grid in sorted(grids.values(), key=lambda grid: -grid.kv):
        if grid.bus in levels:
            levels[grid.bus] = levels[grid.bus]._replace(grid=grid)
            continue
        levels[grid.bus] = Level(nominal_kv(circuit, grid.bus, grid.kv), grid)
        for near, branch, far in walk_from([grid.bus], exits, avoiding=levels, newest_first=True):
            levels[far] = Level(kv_beyond(circuit, branch, branch.buses.index(far), levels[near].kv), grid)
    return levels


def kv_beyond(circuit: Circuit, branch: Branch, end: int, near_kv: float) -> float:
    """At one end of a branch, given that at the other."""
    rated = next((part.kv for part in branch.series if part.kv), branch.kv)
    return near_kv if not rated or is_same(*rated) else nominal_kv(circuit, branch.buses[end], rated[end])


def nominal_kv(circuit: Circuit, bus: str, rated_kv: float) -> float:
    near = [base for base in circuit.voltage_bases if math.isclose(base, rated_kv, rel_tol=NEAR_A_BASE)]
    return circuit.bus_kv.get(bus) or min(near, key=lambda base: abs(base - rated_kv), default=rated_kv)


def is_same(kv: float, other_kv: float) -> bool:
    return math.isclose(kv, other_kv, rel_tol=SAME_KV)
