"""Hand calculations on a 10 kV line of three 1 km sections, each 0.3 + j0.4 ohm, behind 1 ohm."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from optimizer import InfeasibleError, InputError, check, evaluate, optimize, read_study
from optimizer.network.records import Capacitor, Device, DeviceType, Load, Source, Tie
from optimizer.network.tree import Tree
from tests.studies import as_dict, chain

VOLTS = 10_000 / math.sqrt(3)


def line(*changes, kw=500, **more):
    """`changes` has a dict for each of the first sections. The load, at unity power factor, is at the end."""
    ohms = {"r1_ohm_per_km": 0.3, "x1_ohm_per_km": 0.4, "r0_ohm_per_km": 0.9, "x0_ohm_per_km": 1.2}
    sections = [replace(s, length_km=1, **ohms) for s in chain(3).sections]
    sections[: len(changes)] = [replace(s, **own) for s, own in zip(sections, changes, strict=False)]
    values = {
        "sections": tuple(sections),
        "loads": (Load("L1", "b1", 10, 0), Load("L3", "b3", 1, kw, power_factor=1)),
        "source_data": (Source("S", 10, fault_ka=VOLTS / 1e3, x_over_r=4 / 3),),
        "electrical": {},
    }
    return chain(3, **values | more)


def far_volts(ohms, watts):
    """Between phases, for a load at unity power factor: V⁴ + (2RP − E²) V² + |Z|² P² = 0"""
    half = 10_000**2 / 2 - ohms.real * watts
    return math.sqrt(half + math.sqrt(half**2 - abs(ohms * watts) ** 2))


def bus(study, name):
    return check(study).buses.set_index("id").loc[name]


def limits_broken(study):
    return [(row.limit, row.section) for row in check(study).breaches.itertuples()]


def test_faults_and_voltage_on_a_line():
    study = line(electrical={"fault_resistance_ohm": 10})
    end = bus(study, "b3")
    assert end.fault_3ph_a == approx(VOLTS / 2.5)
    assert end.fault_ground_a == approx(3 * VOLTS / (2 * 2.5 + 5.5))
    assert end.least_fault_a == approx(3 * VOLTS / abs(10.5 * (0.6 + 0.8j) + 30))
    assert end.voltage_pu == approx(far_volts(0.9 + 1.2j, 5e5) / 1e4, abs=1e-7)
    assert check(study).devices.load_a[0] == approx(5e5 / math.sqrt(3) / far_volts(0.9 + 1.2j, 5e5), rel=1e-6)
    assert bus(line(), "b1").least_fault_a == approx(3 * VOLTS / 5.5)


def test_a_single_phase_line_carries_its_load_on_one_wire():
    study = line(*[{"phases": 1}] * 3)
    volts = far_volts(3 * (1.5 + 2j), 5e5)  # its self impedance is 5/3 of the positive sequence
    assert math.isnan(bus(study, "b3").fault_3ph_a)
    assert bus(study, "b3").voltage_pu == approx(volts / 1e4, abs=1e-7)
    assert check(study).devices.load_a[0] == approx(5e5 / (volts / math.sqrt(3)), rel=1e-6)


@pytest.mark.parametrize(("connection", "z0"), [("wye-wye", 0.625 + 0.5 + 1.5), ("delta-wye", 0.5 + 1.5)])
def test_a_step_down_transformer(connection, z0):
    step = {"length_km": 0, "r1_ohm": 0.3, "x1_ohm": 0.4, "downstream_kv": 5, "connection": connection}
    end = bus(line({}, step), "b3")
    z1 = 1.5 / 4 + 0.5 + 0.5
    assert (end.kv, end.fault_3ph_a) == (5, approx(VOLTS / 2 / z1))
    assert end.fault_ground_a == approx(3 * VOLTS / 2 / (2 * z1 + z0))
    assert end.voltage_pu == approx(far_volts((1 + 4 + 4) * (0.3 + 0.4j), 5e5) / 1e4, abs=1e-7)


def test_an_ungrounded_system_has_only_faults_between_phases():
    end = bus(line(source_data=(Source("S", 10, 1, VOLTS / 1e3, 0, 4 / 3),)), "b3")
    assert (math.isnan(end.fault_ground_a), end.least_fault_a) == (True, approx(10_000 / 5))


def test_a_regulator_holds_its_voltage_as_far_as_ten_percent_goes():
    assert bus(line({}, {"length_km": 0, "regulated_pu": 1.03}), "b2").voltage_pu == approx(1.03, abs=1e-5)
    study = line({}, {"length_km": 0, "regulated_pu": 1.3})
    assert bus(study, "b2").voltage_pu == approx(1.1 * bus(study, "b1").voltage_pu, abs=1e-6)


def test_a_capacitor_raises_the_voltage():
    study = line(kw=0, capacitors=(Capacitor("b3", 1000),))  # 100 ohms
    assert bus(study, "b3").voltage_pu == approx(100 / abs(0.9 + 1.2j - 100j), abs=1e-7)


def test_each_breach_is_found():
    catalog = (
        DeviceType("small", "recloser", continuous_a=20, interrupting_ka=2),
        DeviceType("one", "fuse", phases=1),
    )
    first = Device("s1", "from", "recloser", pickup_a=400)
    cases = {
        (first,): [],
        (replace(first, pickup_a=50),): [("setting", "s1")],  # twice 29 A is 58
        (replace(first, pickup_a=1000),): [("reach", "s1")],  # 1,650 A at the end
        (replace(first, pickup_a=1000), Device("s3", "from", "fuse")): [],  # 2,165 A at b2
        (replace(first, type="small"),): [("fit", "s1")] * 2,
        (first, Device("s3", "from", "one")): [("fit", "s3")],
        (first, Device("s2", "from", "recloser", pickup_a=500)): [("setting", "s2"), ("spacing", "s2")],
        (first, Device("s2", "from", "fuse", link="65T"), Device("s3", "from", "fuse", link="40T")): [
            ("setting", "s3")
        ],
        (first, Device("s2", "from", "fuse", link="100T"), Device("s3", "from", "fuse", link="40T")): [],
    }
    for devices, expected in cases.items():
        assert (
            limits_broken(line(catalog=catalog, devices=devices, electrical={"min_spacing_km": 1.5}))
            == expected
        )
    weak = line({"ampacity_a": 20}, electrical={"min_voltage_pu": 0.999})
    assert limits_broken(weak) == [("voltage", "s3"), ("ampacity", "s1")]


@pytest.mark.parametrize(("link", "is_saved"), [("100T", False), ("140T", True), ("140K", False)])
def test_a_fuse_is_saved_only_if_it_outlasts_the_fast_trip(link, is_saved):
    """A fault at it draws 2,887 A, and the links take 2,690, 3,766 and 2,198."""
    devices = (Device("s1", "from", "recloser", pickup_a=400), Device("s3", "from", "fuse", link=link))
    study = line({}, {}, {"temporary_rate": 5}, devices=devices, fuse_saving=True)
    assert check(study).devices.saved[1] == is_saved
    assert evaluate(study).load_points.failure_rate[1] == (3 if is_saved else 8)
    assert evaluate(replace(study, electrical=None)).load_points.failure_rate[1] == 3


def test_a_tie_takes_what_its_wires_allow():
    def capacity(**tie):
        loads = tuple(Load(f"L{n}", f"b{n}", 1, 500) for n in (1, 2, 3))
        [row] = check(line(loads=loads, ties=(Tie("t", "b3", **tie),))).to_dict()["ties"]
        return row["capacity_kw"], row["limited_by"]

    assert capacity() == (1500, None)
    assert capacity(ampacity_a=70) == (1000, "ampacity")  # each load takes 30 A
    assert capacity(r1_ohm=12) == (500, "voltage")  # each drops some 6%
    assert capacity(capacity_kw=700) == (700, "capacity_kw")
    assert capacity(capacity_kw=1400, r1_ohm=12) == (500, "voltage")


def test_a_plan_mends_the_reach_only_on_request():
    head, catalog = Device("s1", "from", "breaker", pickup_a=1500), (DeviceType("rec", "recloser", 9000),)
    study = line(devices=(head,), catalog=catalog, loads=(Load("L", "b3", 1, 500, cost_per_kwh=0.01),))
    assert as_dict(optimize(study)) == {}
    study = replace(study, electrical={"mend_reach": True})
    plan = optimize(study)  # the head sees 2,550 A or more: s1's 3,149, and not s2's 2,165
    assert set(as_dict(plan)) < {("s1", "to"), ("s2", "from")}
    assert (plan.greedy.meets_targets, limits_broken(plan.study)) == (True, [])
    with pytest.raises(InfeasibleError, match="cheapest plan that does takes a budget of 9,000"):
        optimize(study, budget=5000)
    with pytest.raises(InfeasibleError, match="No allowed type and site"):
        optimize(replace(study, catalog=(DeviceType("sw", "switch", 1),)))


def test_absent_or_absurd_data_turn_a_check_off_with_a_warning():
    small = {
        "catalog": (DeviceType("rec", "recloser", interrupting_ka=1),),
        "devices": (Device("s1", "from", "rec"),),
    }
    assert limits_broken(line(**small)) == [("fit", "s1")]
    cases = {
        "Interrupting ratings are not checked": line(source_data=(Source("S", 10, fault_ka=2100),), **small),
        "for lack of a voltage": line(source_data=(), **small),
        "unknown, and unchecked, from s2 on": line({}, {"r1_ohm_per_km": None, "x1_ohm_per_km": None}),
        "3 times the positive one for s1": line({"r0_ohm_per_km": None, "x0_ohm_per_km": None}),
    }
    for words, study in cases.items():
        assert limits_broken(study) == []
        assert any(words in warning for warning in evaluate(study).warnings)
    assert math.isnan(bus(cases["unknown, and unchecked, from s2 on"], "b3").voltage_pu)


def test_a_load_flow_with_no_solution_is_named_and_allows_no_transfer():
    study = line(kw=90_000, ties=(Tie("t", "b3"),))
    result = check(study)
    assert any("does not converge on feeder s1" in warning for warning in result.warnings)
    assert ("load flow", "s1") in limits_broken(study)
    assert list(result.ties.iloc[0][["capacity_kw", "limited_by"]]) == [0, "load flow"]


def test_bad_data_stop_a_check_but_not_a_study_with_no_limits():
    study = line({"r1_ohm_per_km": -0.3}, electrical=None)
    assert evaluate(study).indices.saifi == 3
    with pytest.raises(InputError, match=r"r1_ohm_per_km is negative"):
        check(study)


def test_data_alone_change_no_result():
    study = replace(read_study("rural-13kv"), electrical=None)
    bare = {
        name: tuple(replace(row, **row.electrical_defaults()) for row in getattr(study, name))
        for name in ("sections", "loads", "devices", "catalog")
    }
    with_data, without = (
        optimize(own, budget=4000) for own in (study, replace(study, source_data=(), **bare))
    )
    assert (with_data.value, as_dict(with_data), with_data.warnings) == (without.value, as_dict(without), ())
    assert with_data.settings.empty


def test_the_least_value_below_each_node_stops_at_the_marks():
    tree, values = Tree(np.array([-1, 0, 1, 2, 1, 0])), np.array([0, 9, 5, 1, np.nan, 7])
    assert tree.least_below(values, tree.nodes == 2).tolist() == [5, 5, 1, *[np.inf] * 3]


def test_the_command_prints_and_writes_a_check(protopt, tmp_path):
    result = protopt("check rural-13kv --out checked")
    assert (result.status, "2 breaches" in result.out, "coordination study" in result.out) == (0, True, True)
    assert {"breaches.csv", "settings.csv", "report.html"} < {
        path.name for path in (tmp_path / "checked").iterdir()
    }
    assert protopt("check rbts-bus2 --json").json["buses"][0]["voltage_pu"] is None
    assert "too few electrical data" in protopt("check rbts-bus2 --out bare").out

    document = protopt("optimize rural-13kv --budget 50000 --json --out plan").json
    plan, free = (
        document["plans"][0],
        optimize(replace(read_study("rural-13kv"), electrical=None), budget=50_000),
    )
    assert document["without_limits"]["value"] == approx(free.value, rel=2e-4)
    built = protopt("check rural-13kv --devices plan/devices.csv --json").json
    assert [row for row in built["devices"] if row["id"]] == plan["settings"]
    assert (tmp_path / "plan" / "settings.csv").exists()
