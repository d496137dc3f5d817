"""How much load each end of a tie can take at peak, with every voltage and current within its limit."""

import math
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from optimizer.electrical.flow import Flow, Transfer, load_flow
from optimizer.electrical.grid import Grid, base_a
from optimizer.network.records import Tie
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, fits

SAME_PU = 1e-5  # a breach that grows by less has only met the solver's tolerance
SAME_KV = 0.03  # relative


class Capacity(NamedTuple):
    """Of one end of a tie."""

    beyond: int  # the lowest node whose load it cannot take, or -1
    load_kw: float  # the most that it can take
    limited_by: str  # "voltage", "ampacity", "phases", "kv", "capacity_kw", "load flow", or "" for nothing
    sections: Ints  # of the feeders that it joins
    current_pu: Floats  # in those, during that transfer


class Transfers:
    def __init__(self, study: Study, grid: Grid, normal: Flow, diverges: Bools) -> None:
        self.study, self.grid, self.diverges = study, grid, diverges
        limits = study.limits
        # Where a limit is broken before any transfer, a transfer may not make it worse.
        self.least_pu = np.where(grid.is_secondary, 0, np.fmin(limits.min_voltage_pu, normal.voltage_pu))
        self.most_pu = np.maximum(limits.max_loading * grid.ampacity_a / base_a(grid.kv), normal.current_pu)
        self.known: dict[tuple[object, ...], Capacity] = {}

    def capacity(self, tie: Tie, bus: str) -> Capacity:
        """Of the end at this bus, which is on a feeder."""
        other_bus = tie.other_bus if bus == tie.bus else tie.bus
        key = (bus, other_bus, tie.capacity_kw, tie.r1_ohm, tie.x1_ohm, tie.ampacity_a)
        if key not in self.known:
            self.known[key] = self.search(tie, bus, other_bus)
        return self.known[key]

    def find_capacities(self, ends: Iterable[tuple[Tie, str]]) -> None:
        """For many ends at once. The load flow leaves Python free, so they share the cores."""
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(lambda end: self.capacity(*end), ends))

    def search(self, tie: Tie, bus: str, other_bus: str) -> Capacity:
        """The load below a section only grows towards the source, so a bisection finds the highest.

        A capacitor that comes along can help, so the last section before each one is tried first.
        """
        grid, bus_node = self.grid, self.study.topology.bus_node
        near, far = bus_node[bus] // 2, bus_node.get(other_bus, -1) // 2
        nodes, end = grid.tree.nodes, grid.tree.end
        path = np.flatnonzero((nodes <= near) & (end > near) & ~((nodes <= far) & (end > far)))[::-1].tolist()
        sections = np.flatnonzero(np.isin(grid.feeder, grid.feeder[[near, far if far >= 0 else near]]))
        supply = grid.sources.get(other_bus)
        far_kv = grid.kv[far] if far >= 0 else supply.kv if supply else grid.kv[near]
        supply_pu = (supply or grid.feeder_sources[grid.feeder[near]]).voltage_pu
        z1 = complex(tie.r1_ohm or 0, tie.x1_ohm or 0) / float(grid.kv[near]) ** 2
        most_tie_pu = self.study.limits.max_loading * (tie.ampacity_a or math.inf) / base_a(grid.kv[near])
        phases = min(grid.phases[near], grid.phases[far] if far >= 0 else 3)

        def trial(opened: int) -> tuple[str, Flow | None]:
            """What stops the transfer of the load below a section, if anything."""
            if grid.phases[opened] > phases:
                return "phases", None
            if abs(far_kv / grid.kv[near] - 1) > SAME_KV:
                return "kv", None
            if np.isnan(grid.kv[sections]).any():
                return "", None
            if self.diverges[grid.feeder[sections]].any():
                return "load flow", None
            flow = load_flow(grid, sections, Transfer(opened, near, far, supply_pu, z1))
            if flow is None:
                return "load flow", None
            if (flow.voltage_pu < self.least_pu[sections] - SAME_PU).any():
                return "voltage", None
            is_overloaded = (flow.current_pu > self.most_pu[sections] * (1 + SAME_PU)).any()
            return "ampacity" if is_overloaded or flow.tie_current_pu > most_tie_pu else "", flow

        passes, fails, limited_by, current_pu = -1, len(path), "", np.zeros(len(sections))
        stated_kw = self.study.capacity_kw_of(tie)
        banks = grid.tree.sum_below(grid.capacitor_mvar > 0)[path]
        first_tries = np.flatnonzero(np.diff(banks, append=np.inf)).tolist()
        while fails - passes > 1:
            middle = next((at for at in first_tries if passes < at < fails), (passes + fails) // 2)
            obstacle, flow = trial(path[middle])
            if not obstacle and not fits(self.study.kw_below[2 * path[middle]], stated_kw):
                obstacle = "capacity_kw"
            if obstacle:
                fails, limited_by = middle, obstacle
            else:
                passes = middle
                current_pu = flow.current_pu if flow else current_pu
        load_kw = float(self.study.kw_below[2 * path[passes]]) if passes >= 0 else 0.0
        return Capacity(2 * path[fails] + 1 if limited_by else -1, load_kw, limited_by, sections, current_pu)
