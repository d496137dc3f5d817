"""The balanced load flow at peak, by power-grid-model.

Loads take constant power, and each source holds its voltage. A line of one or two phases carries its load
on those alone. Every bus is given 1 kV, so that an ohm is one per unit and transformers need no ratio.
"""

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from optimizer.electrical.grid import Complexes, Grid, base_a
from optimizer.network.tree import Bools, Floats, Ints

VOLTS, VOLT_AMPERES = 1e3, 1e6  # the bases
LEAST_IMPEDANCE_PU = 1e-8  # buses that no more than this parts are one, or the flow stalls in rounding
# With tolerances in pu. The first is quick, the second holds under heavy load, and the last is for when many
# very short lines make the finer tolerance unreachable.
METHODS = (("iterative_current", 1e-8), ("newton_raphson", 1e-8), ("newton_raphson", 1e-6))
MOST_BOOST = 0.10  # the usual range of a step regulator, each way
REGULATED_TO_PU = 1e-6
MOST_ROUNDS = 30  # of moving the regulators


class Transfer(NamedTuple):
    """One section is opened and a tie is closed. Sections go by their position in the grid."""

    opened: int
    near: int  # the tie's end below the opened section
    far: int  # its other end, or -1 for a source or an outside supply
    supply_pu: float  # the voltage of that source or supply
    z1: complex


class Flow(NamedTuple):
    """By section of those that were solved."""

    voltage_pu: Floats
    current_pu: Floats  # in a phase
    tie_current_pu: float = 0.0


def peak_flow(grid: Grid) -> tuple[Flow, Bools]:
    """The flow in the whole grid, and by feeder whether it has no solution.

    Such a feeder has no voltages, and the currents that its loads would take at the nominal voltage.
    """
    load_mva = np.hypot(*(grid.tree.sum_below(load) for load in (grid.load_mw, grid.load_mvar)))
    flow = Flow(np.full(grid.tree.size, math.nan), load_mva * 3 / grid.phases)
    diverges = np.zeros(len(grid.feeder_sources), dtype=bool)
    for feeder, source in enumerate(grid.feeder_sources):
        if not math.isnan(source.kv):
            sections = np.flatnonzero(grid.feeder == feeder)
            if solved := load_flow(grid, sections):
                flow.voltage_pu[sections], flow.current_pu[sections] = solved.voltage_pu, solved.current_pu
            diverges[feeder] = solved is None
    return flow, diverges


def load_flow(grid: Grid, sections: Ints, transfer: Transfer | None = None) -> Flow | None:
    """For the sections of some whole feeders. None if it does not converge."""
    regulators = Regulators(grid, sections, transfer)
    network = MergedNetwork(grid, sections, transfer, regulators.at)
    for _ in range(MOST_ROUNDS):
        if (result := network.solve(regulators.ratio)) is None:
            if regulators.boost_fully():
                continue
            return None
        voltage_pu = network.voltage_pu(result)[: len(sections)]
        if not regulators.move(voltage_pu):
            break
    if result is None:
        return None
    current_pu = network.current_pu(result)
    if not transfer:
        return Flow(voltage_pu, current_pu * 3 / grid.phases[sections])
    return Flow(
        voltage_pu,
        current_pu[:-1] * 3 / grid.phases[sections],
        current_pu[-1] * 3 / grid.phases[transfer.near],
    )


class Regulators:
    """Each holds the voltage below it, within its range. One that is fed backwards stays neutral."""

    def __init__(self, grid: Grid, sections: Ints, transfer: Transfer | None) -> None:
        end = grid.tree.end[sections]
        regulates = ~np.isnan(grid.regulated_pu[sections])
        if transfer:
            regulates &= ~(
                (sections >= transfer.opened) & (sections <= transfer.near) & (end > transfer.near)
            )
        self.at = np.flatnonzero(regulates)
        self.target_pu, self.ratio = grid.regulated_pu[sections[self.at]], np.ones(len(self.at))
        regulated, end = sections[self.at], end[self.at]
        self.is_above = (regulated < regulated[:, None]) & (end > regulated[:, None])  # [lower, upper]
        if transfer:
            is_moved = (regulated >= transfer.opened) & (regulated < grid.tree.end[transfer.opened])
            self.is_above[np.ix_(is_moved, ~is_moved)] = ((regulated <= transfer.far) & (end > transfer.far))[
                ~is_moved
            ]
        self.has_boosted = not len(self.at)

    def move(self, voltage_pu: Floats) -> bool:
        """From the top down, so that each allows for the moves above it. Returns whether any had to."""
        before = self.ratio.copy()
        for n in np.argsort(self.is_above.sum(axis=1), kind="stable").tolist():
            expected_pu = voltage_pu[self.at[n]] * (self.ratio / before)[self.is_above[n]].prod()
            wanted = before[n] * self.target_pu[n] / expected_pu
            self.ratio[n] = min(max(wanted, 1 - MOST_BOOST), 1 + MOST_BOOST)
        return bool((abs(self.ratio - before) > REGULATED_TO_PU).any())

    def boost_fully(self) -> bool:
        """A long feeder may have no solution without its regulators. Returns whether this is new."""
        is_first, self.has_boosted = not self.has_boosted, True
        self.ratio[:] = 1 + MOST_BOOST
        return is_first


class MergedNetwork:
    """The solver's model, in which the buses that no impedance parts are one node.

    The buses are those of the sections, then a source for each feeder, and last a tie's outside supply. The
    branches are the sections, and then the tie.
    """

    def __init__(self, grid: Grid, sections: Ints, transfer: Transfer | None, regulators: Ints) -> None:
        count, parent = len(sections), grid.tree.parent[sections]
        is_head = parent < 0
        supply_pu = [
            grid.feeder_sources[feeder].voltage_pu for feeder in grid.feeder[sections[is_head]].tolist()
        ]
        near = np.where(is_head, count + np.cumsum(is_head) - 1, np.searchsorted(sections, parent))
        far, is_closed = np.arange(count), np.ones(count, dtype=bool)
        z = balanced_equivalent(grid.z1[sections], grid.z0[sections], grid.phases[sections])
        b = grid.b1[sections] * grid.phases[sections] / 3
        if transfer:
            other = np.searchsorted(sections, transfer.far) if transfer.far >= 0 else count + len(supply_pu)
            near, far = np.append(near, other), np.append(far, np.searchsorted(sections, transfer.near))
            is_closed = np.append(sections != transfer.opened, True)
            z, b = np.append(z, transfer.z1 * 3 / grid.phases[transfer.near]), np.append(b, 0.0)
            supply_pu.append(transfer.supply_pu)
        has_impedance = abs(z) > LEAST_IMPEDANCE_PU  # an unknown one counts as none
        z = np.where(has_impedance, z, LEAST_IMPEDANCE_PU)
        is_kept = has_impedance | (abs(b) > 0) | np.isin(np.arange(len(z)), regulators)
        self.near, self.far, size = near, far, count + len(supply_pu)
        self.kept, self.merged = np.flatnonzero(is_closed & is_kept), np.flatnonzero(is_closed & ~is_kept)
        self.regulators = np.searchsorted(self.kept, regulators)
        joins = sparse.coo_matrix(
            (np.ones(len(self.merged)), (near[self.merged], far[self.merged])), (size, size)
        )
        nodes, self.node = connected_components(joins.tocsr(), directed=False)
        self.load_mva = grid.load_mw[sections] + 1j * grid.load_mvar[sections]
        self.capacitor_mvar = grid.capacitor_mvar[sections]
        self.data = self.model_data(nodes, z[self.kept], b[self.kept], supply_pu)

    def model_data(self, nodes: int, z: Complexes, b: Floats, supply_pu: list[float]) -> dict[Any, Any]:
        from power_grid_model import LoadGenType, initialize_array  # a study with no limits should not wait

        data: dict[Any, Any] = {}

        def add(component: Any, size: int, **columns: Any) -> None:
            rows = initialize_array("input", component, size)
            rows["id"] = sum(map(len, data.values())) + np.arange(size)
            for name, values in columns.items():
                rows[name] = values
            data[component] = rows

        node, count = self.node, len(self.load_mva)
        add("node", nodes, u_rated=VOLTS)
        ends = {"from_node": node[self.near[self.kept]], "to_node": node[self.far[self.kept]]}
        ends |= {"from_status": 1, "to_status": 1}
        add("generic_branch", len(z), **ends, r1=z.real, x1=z.imag, g1=0, b1=b, k=1, theta=0)
        strength = VOLT_AMPERES / LEAST_IMPEDANCE_PU
        add("source", len(supply_pu), node=node[count:], status=1, u_ref=supply_pu, sk=strength)
        load = self.load_mva * VOLT_AMPERES
        power = {"type": LoadGenType.const_power, "p_specified": load.real, "q_specified": load.imag}
        add("sym_load", count, node=node[:count], status=1, **power)
        banks = np.flatnonzero(self.capacitor_mvar)
        add("shunt", len(banks), node=node[banks], status=1, g1=0, b1=self.capacitor_mvar[banks])
        return data

    def solve(self, ratio: Floats) -> Any:
        """With these ratios of the regulators. None if it does not converge."""
        from power_grid_model import PowerGridModel
        from power_grid_model.errors import IterationDiverge, SparseMatrixError  # type: ignore[attr-defined]

        self.data["generic_branch"]["k"][self.regulators] = 1 / ratio
        model = PowerGridModel(self.data)
        for method, tolerance in METHODS:
            with contextlib.suppress(IterationDiverge, SparseMatrixError):
                return model.calculate_power_flow(
                    calculation_method=method,
                    error_tolerance=tolerance,
                    output_component_types=["node", "generic_branch"],
                )
        return None

    def voltage_pu(self, result: Any) -> Floats:
        """By bus."""
        voltage_pu: Floats = result["node"]["u_pu"][self.node]
        return voltage_pu

    def current_pu(self, result: Any) -> Floats:
        """By branch. A merged one carries what the buses beyond it draw."""
        current_pu, voltage_pu = np.zeros(len(self.near)), self.voltage_pu(result)
        count, drawn = len(self.load_mva), np.zeros(len(self.node), dtype=complex)
        drawn[:count] = self.load_mva - 1j * self.capacitor_mvar * voltage_pu[:count] ** 2
        if len(self.kept):
            branches = result["generic_branch"]
            amperes = np.maximum(branches["i_from"], branches["i_to"])
            current_pu[self.kept] = amperes / base_a(np.array(VOLTS / 1e3))
            for end, buses in (("from", self.near), ("to", self.far)):
                power = branches[f"p_{end}"] + 1j * branches[f"q_{end}"]
                np.add.at(drawn, buses[self.kept], power / VOLT_AMPERES)
        if size := len(self.merged):
            # One bus of a node balances the others: the last, since that is its source if it has one.
            last = np.zeros(self.node.max() + 1, dtype=int)
            np.maximum.at(last, self.node, np.arange(len(self.node)))
            others = np.setdiff1d(np.arange(len(self.node)), last)
            places = np.r_[self.far[self.merged], self.near[self.merged]], np.tile(np.arange(size), 2)
            enters = sparse.csr_matrix((np.repeat([1 + 0j, -1], size), places), (len(self.node), size))
            power = spsolve(enters[others], drawn[others])
            current_pu[self.merged] = abs(power) / voltage_pu[self.far[self.merged]]
        return current_pu


def balanced_equivalent(z1: Complexes, z0: Complexes, phases: Ints) -> Complexes:
    """The three-phase impedance that drops as much voltage under the same power."""
    self_impedance, mutual = (2 * z1 + z0) / 3, (z0 - z1) / 3
    return np.select(
        [phases == 1, phases == 2], [3 * self_impedance, 1.5 * (self_impedance - mutual / 2)], z1
    )
