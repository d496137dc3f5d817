"""New fuses on three-phase lines. Utilities put them on small laterals, and keep them off the trunk."""

import math

import numpy as np

from optimizer.network.contents import Contents
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.tree import Bools, Floats

USUAL_SHARE = 0.9  # of the present fuses that the suggestion covers; the largest few are often exceptions


def on_three_phase_line(study: Contents) -> Bools:
    """By node."""
    return np.repeat([s.phases >= 3 and s.downstream_kv is None for s in study.topology.sections], 2)


def has_tie_below(study: Contents) -> Bools:
    """By node. A fuse there would have to carry the load that the tie takes over."""
    topology = study.topology
    tied = np.zeros(topology.tree.size + 1)  # the last place takes the ends on a source
    tied[[topology.bus_node[bus] for tie in study.ties for bus in (tie.bus, tie.other_bus) if bus]] = 1
    return topology.tree.sum_below(tied[:-1]) > 0


def lateral_fuse_loads_kw(study: Contents) -> Floats:
    """The load below each present fuse that is on a three-phase line with no tie below it."""
    kinds = {entry.type: entry.kind for entry in study.catalog}
    fuses = [device for device in study.devices if KIND_NAMED[kinds.get(device.type, device.type)].melts]
    nodes = np.array([study.topology.site_node(fuse.section, fuse.end) for fuse in fuses], dtype=np.intp)
    loads_kw: Floats = study.kw_below[nodes[(on_three_phase_line(study) & ~has_tie_below(study))[nodes]]]
    return loads_kw


def suggested_fuse_max_kw(study: Contents) -> float | None:
    """The load that nine in ten of those fuses stay within, rounded up to two digits."""
    loads_kw = lateral_fuse_loads_kw(study)
    if not len(loads_kw) or not (usual_kw := np.quantile(loads_kw, USUAL_SHARE, method="inverted_cdf")) > 0:
        return None
    step = 10.0 ** (math.floor(math.log10(usual_kw)) - 1)
    return float(f"{math.ceil(usual_kw / step - 1e-9) * step:.3g}")
