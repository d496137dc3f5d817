"""Sections of no impedance, and flows that have no solution."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from optimizer import check, evaluate, read_study
from optimizer.electrical import transfers
from optimizer.electrical.flow import Transfer, load_flow
from optimizer.electrical.grid import Grid

STUDY = Path(__file__).parents[1] / "faults/tie-false-voltage-limit/study"


def test_many_switches_do_not_stall_a_transfer():
    assert evaluate(read_study(STUDY)).indices.saidi == approx(1.0967, abs=5e-5)


def sweep(z, load, supply_pu=1.0):
    """The backward and forward sweep of a chain: each bus's voltage, and the current into it."""
    voltage = np.full(len(z), supply_pu, dtype=complex)
    for _ in range(100):
        current = np.cumsum(np.conj(load / voltage)[::-1])[::-1]
        voltage = supply_pu - np.cumsum(z * current)
    return abs(voltage), abs(current)


@pytest.mark.parametrize("moved", [1, 2, 31, 59])
def test_a_transfer_equals_a_plain_sweep(moved):
    grid = Grid(read_study(STUDY))
    own, other = (np.flatnonzero(grid.feeder == n) for n in (0, 1))
    chain = np.r_[other, own[::-1][:moved]]  # of buses; a moved one is fed through the section below it
    feeding = np.r_[other, -1, own[::-1][: moved - 1]]
    z = np.where(feeding < 0, 0, np.nan_to_num(grid.z1[feeding]))
    voltage_pu, current_pu = sweep(z, (grid.load_mw + 1j * grid.load_mvar)[chain])
    flow = load_flow(grid, grid.tree.nodes, Transfer(own[-moved], own[-1], other[-1], 1.0, 0j))
    assert flow.voltage_pu[chain] == approx(voltage_pu, abs=1e-7)
    assert np.append(flow.current_pu, flow.tie_current_pu)[feeding] == approx(current_pu, abs=1e-7)


def test_a_flow_with_no_solution_is_no_voltage_limit(monkeypatch):
    monkeypatch.setattr(transfers, "load_flow", lambda *_: None)
    assert set(check(read_study(STUDY)).ties.limited_by) == {"load flow"}
