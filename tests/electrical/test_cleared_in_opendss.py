"""A fault at the far end of each zone, in OpenDSS: the planned device must be the one that stays open."""

from dataclasses import replace

import pytest

from optimizer import check, import_study, optimize, read_study, write_dss
from optimizer.electrical.sheet import Sheet
from optimizer.network.records import Device
from tests.studies import NETWORKS

engine = pytest.importorskip("opendssdirect")


def model_of(study):
    """The study's lines and loads, with a Recloser for each present device. Single phases take turns."""
    [source], phase = study.source_data, {}
    lines = [f"New Circuit.rural bus1={source.bus} basekv={source.kv} pu={source.voltage_pu}"]
    lines[0] += f" Isc3={1e3 * source.fault_ka} Isc1={1e3 * source.ground_fault_ka} x1r1=12 x0r0=12"
    for n, s in enumerate(study.sections):
        nodes = phase[s.to_bus] = "" if s.phases == 3 else phase.get(s.from_bus) or f".{n % 3 + 1}"
        lines.append(
            f"New Line.{s.id} bus1={s.from_bus}{nodes} bus2={s.to_bus}{nodes} phases={s.phases} units=km "
            f"length={s.length_km} r1={s.r1_ohm_per_km} x1={s.x1_ohm_per_km} "
            f"r0={s.r0_ohm_per_km} x0={s.x0_ohm_per_km}"
        )
    for load in study.loads:
        wires = f"phases=1 kv={source.kv / 3**0.5}" if phase[load.bus] else f"kv={source.kv}"
        lines.append(f"New Load.{load.id} bus1={load.bus}{phase[load.bus]} {wires} kw={load.peak_kw} pf=0.95")
    for d in study.devices:
        lines.append(
            f"New {d.id} MonitoredObj=Line.{d.section} SwitchedObj=Line.{d.section} PhaseTrip={d.pickup_a}"
        )
    return "\n".join(lines)


def opened_by(dss, commands, fault, study):
    """The sections with a device that are open once every control has come to rest."""
    # Taps and capacitors are too slow to act in a fault. Loads of constant impedance always have a solution.
    events = [f"batchedit {name}..* enabled=no" for name in ("regcontrol", "capcontrol")]
    events.append("set loadmodel=admittance controlmode=event maxcontroliter=99")
    for command in ("clear", *commands, "solve", *events, *fault, "solve"):
        dss.Text.Command(command)
    names = {device.section for device in study.devices} | set(study.topology.feeder_ids)
    opened = set()
    for section in (section for section in study.sections if section.id in names):
        for element in section.elements or [f"Line.{section.id}"]:
            dss.Circuit.SetActiveElement(element.removesuffix("@2"))
            opened |= {section.id for terminal in (1, 2) if dss.CktElement.IsOpen(terminal, 0)}
    return opened


def check_each_zone(plan, commands):
    study, dss = plan.study, engine.NewContext()
    dss.Basic.AllowChangeDir(False)
    sheet, least_a = Sheet(study), check(study).buses.set_index("id").least_fault_a
    assert opened_by(dss, commands, [], study) == set()
    zones = {}
    for bus, node in study.topology.bus_node.items():
        if node >= 0:
            zones.setdefault(int(sheet.layout.interrupter[node]), []).append(bus)
    short = {(row.section, row.end) for row in check(study).breaches.itertuples()}
    tried = [node for node in zones if sheet.place(node) not in short]
    assert {(row.section, row.end) for row in plan.settings.itertuples()}.isdisjoint(short)
    for node in tried:
        bus = min(zones[node], key=least_a.get)
        dss.Circuit.SetActiveBus(bus)
        wires = [wire for wire in dss.Bus.Nodes() if wire <= 3]
        faults = [f"bus1={bus}.{wire} r={study.limits.fault_resistance_ohm or 1e-3}" for wire in wires]
        faults += [f"bus1={bus}.{wires[0]} bus2={bus}.{wires[1]} r=0.001"] if len(wires) > 1 else []
        for fault in faults:
            opened = opened_by(dss, commands, [f"New Fault.test phases=1 {fault}"], study)
            assert opened == {sheet.place(node)[0]}, fault
    return len(tried)


@pytest.mark.parametrize("fuse_saving", [True, False])
def test_the_bundled_feeders(fuse_saving, tmp_path):
    study = replace(read_study("rural-13kv"), fuse_saving=fuse_saving)
    study = study.with_devices(
        Device(d.section, d.end, d.type, id=f"Recloser.{d.section}", pickup_a=d.pickup_a)
        for d in study.devices
    )
    plan = optimize(study)
    (tmp_path / "model.dss").write_text(model_of(study))
    write_dss(plan, tmp_path / "plan.dss")
    assert check_each_zone(plan, [f'redirect "{tmp_path / name}"' for name in ("model.dss", "plan.dss")]) > 12


@pytest.mark.parametrize("is_listed", [True, False])
def test_a_breaker_that_recloses_is_set_and_written_so(is_listed, tmp_path):
    study = replace(read_study("rural-13kv"), fuse_saving=False, breakers_reclose=True)
    study = study.with_devices(
        Device(d.section, d.end, "breaker", id=f"Relay.{d.section}", pickup_a=d.pickup_a)
        for d in study.devices
        if is_listed
    )
    heads = check(study).devices
    assert (heads.type.tolist(), heads.recloses.tolist()) == (["breaker"] * 2, [True] * 2)
    plan = optimize(study, "saifi", types=["fuse"], max_devices=14)
    (tmp_path / "model.dss").write_text(model_of(study))
    write_dss(plan, tmp_path / "plan.dss")
    lines = [line for line in (tmp_path / "plan.dss").read_text().splitlines() if "SUB-" in line]
    assert ["Shots=2" in line for line in lines] == [True, True]
    assert check_each_zone(plan, [f'redirect "{tmp_path / name}"' for name in ("model.dss", "plan.dss")]) > 8


@pytest.mark.parametrize("master", ["ieee13/IEEE13Nodeckt.dss", "ieee123/IEEE123Master.dss"])
def test_an_imported_feeder(master, tmp_path):
    if not (path := NETWORKS / "opendss" / master).exists():
        pytest.skip(f"the third-party model {master} is not in ../shared/networks")
    study = import_study(path, electrical=True, failure_rate_per_km=0.2, repair_h=4, length_unit="kft")
    plan = optimize(study, "saifi", types=["fuse", "recloser"], max_devices=8)
    write_dss(plan, tmp_path / "plan.dss")
    commands = [f'redirect "{path}"', f'redirect "{tmp_path / "plan.dss"}"']
    assert check_each_zone(plan, commands) > 2
