"""Each busbar as a source: its voltage at the peak, and the Thevenin impedance of all that is above it."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.electrical.impedances import LEAST_OHM, combined, inverse
from optimizer.formats.networks.electrical.levels import Level
from optimizer.formats.networks.electrical.parts import UNKNOWN, Series
from optimizer.formats.networks.substations.wiring import is_link
from optimizer.language import tr
from optimizer.network.records import Source

INFINITE_BUS_OHM = 100 * LEAST_OHM
MOST_X_OVER_R = 1000.0  # for a source with no resistance
GROUND = ""  # no bus has this name


class Path(NamedTuple):
    """An admittance at `bus`, behind an ideal transformer from `other`."""

    bus: str
    other: str
    siemens: complex
    ratio: float = 1.0


def sources_of(circuit: Circuit, above: Sequence[Branch], levels: dict[str, Level]) -> Iterator[Source]:
    """`above` are the closed branches that are in no feeder."""
    station = joined_to(circuit.busbars, [branch.buses for branch in above])
    parts = [(branch.buses, series_of(branch)) for branch in above if branch.buses[0] in station]
    positive = [Path(grid.bus, GROUND, inverse(grid.z1)) for grid in circuit.grids]
    positive += [Path(far, near, inverse(part.z1), part.ratio) for (near, far), part in parts]
    zero = [Path(g.bus, GROUND, inverse(g.z1 if g.z0 is None else g.z0)) for g in circuit.grids]
    zero += [path for buses, part in parts for path in zero_sequence_paths(buses, part)]
    z1, z0 = thevenin_ohms(positive, circuit.busbars), thevenin_ohms(zero, circuit.busbars)
    unsure = joined_to(
        [path.bus for path in zero if not cmath.isfinite(path.siemens)],
        [(path.bus, path.other) for path in zero if path.other != GROUND],
    )
    unknown, unknown_ground, no_voltage = [], [], []
    for bus in circuit.busbars:
        kv, grid = levels[bus]
        if math.isnan(kv):
            no_voltage.append(bus)
            continue
        if not 0 < kv < math.inf:
            yield Source(bus, kv)
            continue
        voltage_pu = circuit.peak_kv[bus] / kv if bus in circuit.peak_kv else grid.voltage_pu
        fault_ka, x_over_r = strength(kv, z1.get(bus, UNKNOWN))
        ground_ka, ground_x_over_r = strength(kv, (2 * z1.get(bus, UNKNOWN) + z0.get(bus, UNKNOWN)) / 3)
        if fault_ka is None:
            unknown.append(bus)
        if bus in unsure:
            ground_ka = ground_x_over_r = None
            unknown_ground.append(bus)
        elif bus in z1 and bus not in z0:
            ground_ka = 0.0
        if fault_ka and ground_ka:
            ground_ka = min(ground_ka, 1.5 * fault_ka)
        x_over_r = Source.x_over_r if x_over_r is None else x_over_r
        yield Source(bus, kv, voltage_pu, fault_ka, ground_ka, x_over_r, ground_x_over_r)
    circuit.note(tr("Sources of no known voltage; the electrical checks need it in sources.csv"), no_voltage)
    circuit.note(
        tr("Sources of no known impedance are infinite buses; give fault_ka in sources.csv"), unknown
    )
    circuit.note(
        tr("Sources of no known grounding have ground faults as large as three-phase ones"), unknown_ground
    )


def series_of(branch: Branch) -> Series:
    if branch.series:
        return combined(branch.series)
    return Series(0, 0) if is_link(branch) and not branch.kv else Series(UNKNOWN)


def zero_sequence_paths(buses: tuple[str, str], part: Series) -> Iterator[Path]:
    near, far = buses
    yield Path(near, GROUND, part.ground_siemens[0] / part.ratio**2)
    yield Path(far, GROUND, part.ground_siemens[1])
    if part.blocks_z0:
        return
    if part.z0 is None and part.kv:
        yield Path(far if part.ratio >= 1 else near, GROUND, UNKNOWN)
    else:
        yield Path(far, near, inverse(3 * part.z1 if part.z0 is None else part.z0), part.ratio)


def joined_to(starts: Sequence[str], pairs: Sequence[tuple[str, str]]) -> set[str]:
    graph: nx.Graph[str] = nx.Graph(pairs)
    graph.add_nodes_from(starts)
    return {bus for buses in nx.connected_components(graph) if not buses.isdisjoint(starts) for bus in buses}


def thevenin_ohms(paths: Sequence[Path], busbars: Sequence[str]) -> dict[str, complex]:
    """Of each busbar that has a way to ground. A path of unknown impedance counts as open."""
    paths = [path for path in paths if path.siemens and cmath.isfinite(path.siemens)]
    grounded = joined_to([GROUND], [(path.bus, path.other) for path in paths]) - {GROUND}
    number = {bus: n for n, bus in enumerate(sorted(grounded))}
    entries = [
        (path.siemens * a_factor * b_factor, number[a], number[b])
        for path in paths
        for ends in [((path.bus, 1.0), (path.other, -1 / path.ratio))]
        for a, a_factor in ends
        for b, b_factor in ends
        if a in number and b in number
    ]
    if not entries:
        return {}
    values, rows, columns = zip(*entries, strict=True)
    try:
        solve = splu(csc_array((values, (rows, columns)), dtype=np.complex128)).solve
    except RuntimeError:  # impedances that cancel
        return dict.fromkeys(grounded, UNKNOWN)
    return {
        bus: complex(solve(np.eye(1, len(number), number[bus], dtype=np.complex128)[0])[number[bus]])
        for bus in busbars
        if bus in number
    }


def strength(kv: float, ohms: complex) -> tuple[float | None, float | None]:
    """The kA of a bolted fault at 1.0 pu, and its X/R."""
    if not INFINITE_BUS_OHM < abs(ohms) < math.inf:
        return None, None
    reactance = max(ohms.imag, 0.0)
    x_over_r = reactance / ohms.real if ohms.real * MOST_X_OVER_R > reactance else MOST_X_OVER_R
    return kv / math.sqrt(3) / abs(ohms), x_over_r
