"""A study's currents, voltages and tie capacities. No device changes them, so they are worked out once."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from optimizer.electrical.faults import bus_faults, source_faults
from optimizer.electrical.flow import peak_flow
from optimizer.electrical.grid import Grid, base_a, is_infinite
from optimizer.electrical.transfers import Transfers
from optimizer.language import tr
from optimizer.network.errors import listing
from optimizer.network.records import Tie
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints


class Conditions:
    """Its own arrays are by node of the topology: what a device on that site would meet."""

    def __init__(self, study: Study) -> None:
        self.study, self.limits = study, study.limits
        self.grid = grid = Grid(study)
        self.faults = bus_faults(grid, self.limits.fault_resistance_ohm)
        self.flow, self.diverges = peak_flow(grid)
        self.transfers = Transfers(study, grid, self.flow, self.diverges)
        if study.electrical is not None:  # every evaluation then needs them
            self.transfers.find_capacities(self.tie_ends(study.ties))

        self.kv = grid.site_kv
        self.phases: Ints = np.repeat(grid.phases, 2)
        self.has_three_phase_load: Bools = (
            np.repeat(grid.tree.sum_below(grid.has_load & (grid.phases == 3)), 2) > 0
        )
        self.load_a: Floats = np.repeat(self.flow.current_pu, 2) * base_a(self.kv)
        at_sources = source_faults(grid.feeder_sources, self.limits.fault_resistance_ohm)
        self.highest_fault_a = grid.by_site(self.faults.highest_a, at_sources.highest_a)
        is_real = np.array([not is_infinite(source) for source in grid.feeder_sources])
        self.duty_a: Floats = np.where(np.repeat(is_real[grid.feeder], 2), self.highest_fault_a, math.nan)

        # What an ampere at each site is at the feeder's head. Only 1/√3 of a ground fault's current
        # shows in a phase above a delta-wye transformer.
        passed = grid.tree.sum_above(np.array([s.connection == "delta-wye" for s in grid.sections]))
        at_head = np.ones(len(is_real))
        self.to_head = grid.by_site(grid.kv / grid.source_kv / math.sqrt(3) ** passed, at_head)

        # The least fault on each section, as the head sees it. A secondary has its own protection.
        least_a = np.where(grid.is_secondary, math.nan, self.faults.least_a)
        at_ends = grid.by_site(least_a, at_sources.least_a) * self.to_head
        self.least_fault_at_head_a: Floats = np.full(len(at_ends), math.nan)
        self.least_fault_at_head_a[::2] = np.where(grid.is_secondary, at_ends[::2], at_ends[1::2])

    @property
    def voltage_pu(self) -> Floats:
        """By section, at its far bus. Past an unknown impedance the flow's figure is only an upper bound."""
        return np.where(self.grid.tree.sum_above(np.isnan(self.grid.z1)) > 0, math.nan, self.flow.voltage_pu)

    @cached_property
    def km(self) -> Floats:
        """From the source."""
        return self.grid.by_site(
            self.grid.tree.sum_above(self.grid.column("length_km")), np.zeros(len(self.diverges))
        )

    def tie_ends(self, ties: Iterable[Tie]) -> Iterator[tuple[Tie, str]]:
        """Each tie with each of its buses that is on a feeder."""
        bus_node = self.study.topology.bus_node
        return ((tie, bus) for tie in ties for bus in (tie.bus, tie.other_bus) if bus_node.get(bus, -1) >= 0)

    def carried_a(self, ties: Iterable[Tie]) -> Floats:
        """The most current at each site: at peak, or during the largest transfer that a tie may make."""
        most_pu = self.flow.current_pu.copy()
        for tie, bus in self.tie_ends(ties):
            limit = self.transfers.capacity(tie, bus)
            most_pu[limit.sections] = np.maximum(most_pu[limit.sections], limit.current_pu)
        carried: Floats = np.repeat(most_pu, 2) * base_a(self.kv)
        return carried

    @property
    def warnings(self) -> tuple[str, ...]:
        names = self.study.topology.feeder_ids
        failed = [names[feeder] for feeder in np.flatnonzero(self.diverges).tolist()]
        no_flow = tr(
            "The load flow does not converge on feeder {names}: its lines cannot carry its load. Check kv, "
            "the ohms per km and the kW. Until then it has no voltages, and no transfer to or from it "
            "counts.",
            names=listing(failed, 6),
        )
        return (*self.grid.warnings(), *([no_flow] if failed else []))


def conditions_of(study: Study) -> Conditions:
    if "conditions" not in study.shared_results:
        study.shared_results["conditions"] = Conditions(study)
    conditions: Conditions = study.shared_results["conditions"]
    return conditions
