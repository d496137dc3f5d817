import re
import shutil
import sys
from pathlib import Path

import opendssdirect
import pytest
from pytest import approx

from optimizer import InputError, evaluate, import_study, optimize, read_study, write_dss
from optimizer.network.records import Device
from tests.studies import NETWORKS

SMALL = Path(__file__).with_name("feeder.dss")
RATES = {"failure_rate_per_km": 0.1, "repair_h": 4}
MODELS = {
    "ieee13": "IEEE13Nodeckt.dss",
    "ieee123": "IEEE123Master.dss",
    "ieee8500": "Master.dss",
    "ckt5": "Master_ckt5.dss",
    "iowa240": "Master.dss",
}


def with_lines(tmp_path, *lines):
    path = tmp_path / "master.dss"
    path.write_text("\n".join([SMALL.read_text(), *lines]))
    return path


def engine(name, tmp_path):
    """A model as OpenDSS itself reads it, and its master file."""
    if name == "small":
        master = tmp_path / "small.dss"
        master.write_text(SMALL.read_text().replace("npts=8760 mult=(file=not-there.csv)", "npts=1 mult=[1]"))
    elif not (NETWORKS / "opendss" / name).is_dir():
        pytest.skip(f"the third-party model {name} is not in ../shared/networks/opendss")
    else:
        master = NETWORKS / "opendss" / name / MODELS[name]
    dss = opendssdirect.NewContext()
    dss.Basic.AllowChangeDir(False)
    dss.Basic.AllowEditor(False)
    dss.Text.Command(f'Redirect "{master}"')
    return dss, master


def test_the_small_model_by_hand():
    study = import_study(SMALL)
    sections = {s.id: s for s in study.sections}
    assert study.sources == ("mv",)
    assert {name: s.length_km for name, s in sections.items() if s.length_km} == approx(
        {"head": 2, "back": 1.609344, "far": 3, "lat1": 0.5, "lat2": 0.6096, "lat3": 1}
    )
    assert {name: s.permanent_per_year for name, s in sections.items() if s.permanent_per_year} == approx(
        {
            "head": 0.2,
            "back": 0.3,
            "far": 0.3,
            "lat1": 0.5,
            "lat2": 0.4,
            "lat3": 0.25,
            "transformer.pole": 0.05,
        }
    )
    assert (sections["head"].temporary_per_year, sections["far"].repair_h) == approx((0.2, 5))
    assert sections["transformer.rega"].elements == (
        "Transformer.rega",
        "Transformer.regb",
        "Transformer.regc@2",
    )
    [pole] = (load for load in study.loads if load.id == "transformer.pole")
    assert (pole.customers, pole.load_kw, pole.kva) == (5, 10, 25)
    assert {(d.section, d.type) for d in study.devices} == {("lat1", "fuse"), ("sw", "switch")}
    assert [(tie.bus, tie.other_bus) for tie in study.ties] == [("d", "a")]
    assert [(bus.id, bus.x, bus.y) for bus in study.buses] == [("a", 1, 2)]
    fusable = {site.section for site in study.sites if not site.types}
    assert fusable == {"lat2", "lat3", "transformer.pole"}
    assert not any("defaults" in note for note in study.file_warnings)


@pytest.mark.parametrize("name", ["small", "ieee123", "ieee8500"])
def test_relcalc_gives_an_exported_plans_saifi(name, tmp_path):
    dss, master = engine(name, tmp_path)
    study = import_study(master, temporary_rate_per_km=0, **{} if name == "small" else RATES)
    plan = optimize(study, "saifi", types=["recloser", "fuse"], max_devices=6, method="greedy")
    assert set(plan.devices.kind) == {"recloser", "fuse"}
    assert [note for note in write_dss(plan, tmp_path / "plan.dss") if "trip settings" not in note] == []

    km = {1: 1.609344, 2: 0.3048, 3: 1, 4: 0.001, 5: 0.0003048}
    for line in dss.Lines.AllNames() if name != "small" else ():
        dss.Lines.Name(line)
        # These state km before their impedance, which makes the engine forget it.
        unit = 3 if line.startswith(("cap_", "hvmv_sub_connector")) else int(dss.Lines.Units())
        rate = 0.1 * km.get(unit, 0) * (not line.startswith("tpx"))
        dss.Text.Command(f"Edit Line.{line} faultrate={rate or 1e-16} pctperm=100 repair=4")
    head = study.topology.sections[0].id
    for command in (
        f'Redirect "{tmp_path / "plan.dss"}"',
        f"New EnergyMeter.m Line.{head} 1",
        "Set MaxIter=50",
        "Solve",
        "RelCalc",
    ):
        dss.Text.Command(command)
    dss.Meters.Name("m")
    assert dss.Meters.SAIFI() == approx(plan.value, abs=1e-6)


def test_ieee123_has_relcalcs_figures(tmp_path):
    study = import_study(engine("ieee123", tmp_path)[1], **RATES)
    fuses = [Device(line, "from", "fuse") for line in ("l1", "l2", "l8", "l18", "l66")]
    reclosers = [Device(line, "from", "recloser") for line in ("l13", "l52", "l67")]
    saifi = [evaluate(study.with_devices(own)).indices.saifi for own in ([], fuses, fuses + reclosers)]
    assert saifi == approx([1.187958, 1.097221, 0.494655], abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_every_customer_and_kw_comes_in_and_the_study_optimizes(name, tmp_path, protopt):
    dss, master = engine(name, tmp_path)
    loads = [(load.NumCust(), load.kW()) for load in dss.Loads]
    summary = protopt("import --out study --json --failure-rate-per-km 0,1", master).json
    assert [summary["customers"], summary["load_kw"]] == approx(
        [sum(own) for own in zip(*loads, strict=True)]
    )
    plan = optimize(read_study("study"), "saifi", types=["recloser"], max_devices=2)
    assert plan.status == "optimal"
    assert plan.value < plan.before.indices.saifi


def test_a_script_runs_no_program_and_writes_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DSS_CAPI_ALLOW_DOSCMD", "1")
    lines = [
        "DOScmd touch ran",
        "dos touch ran",
        "Set Editor=touch",
        "Solve",
        "Show voltages",
        "Save circuit",
        "FileEdit ran",
    ]
    study = import_study(with_lines(tmp_path, *lines))
    assert [path.name for path in tmp_path.iterdir()] == ["master.dss"]
    assert any("doscmd" in note for note in study.file_warnings)


def test_paths_are_found_as_windows_would(tmp_path):
    (tmp_path / "My Parts").mkdir()
    shutil.copy(SMALL, tmp_path / "My Parts" / "Feeder.DSS")
    (tmp_path / "xy.csv").write_text("bus,x,y\nB, 5, 6\n")
    (tmp_path / "run.dss").write_bytes(
        "! Añadido\r\nCompile (my parts\\feeder.dss)\r\nBusCoords XY.csv".encode("cp1252")
    )
    study = import_study(tmp_path / "run.dss")
    assert study.sections == import_study(SMALL).sections
    assert {bus.id for bus in study.buses} == {"a", "b"}


def test_phases_that_part_and_meet_again_are_no_loop(tmp_path):
    lines = [
        f"New Line.{name}{n} phases=1 bus1={near}.{n} bus2={far}.{n} length=1 units=km pctperm=100"
        for n in (1, 2)
        for name, near, far in (("out", "d", f"p{n}"), ("in", f"p{n}", "q"))
    ]
    study = import_study(with_lines(tmp_path, *lines, "New Load.q bus1=q phases=2 numcust=7"))
    assert sum(s.permanent_per_year for s in study.sections) == approx(2 + 0.4)
    assert study.load_column("customers").sum() == 157


def test_open_points_become_ties_and_lost_loads_are_named(tmp_path):
    lines = [
        "New Line.t1 bus1=c bus2=mv length=1 units=km",
        "Open Line.t1 2",
        "New Line.t2 bus1=b bus2=d_OPEN switch=y",
    ]
    study = import_study(with_lines(tmp_path, *lines, "New Load.lost bus1=nowhere kw=9 numcust=4"))
    assert {tie.id: tie.other_bus for tie in study.ties} == {"spare": "a", "t1": "mv", "t2": "d"}
    notes = "\n".join(study.file_warnings)
    assert "4 customers and 9.0 kW (1): lost." in notes
    assert re.search("state no failure rate, and get 0.1 .*t1", notes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("New Line.bare bus1=d bus2=z length=2", "no unit: bare. Say which with --length-unit"),
        ("New Line.ring bus1=d bus2=mv switch=yes", "closes a loop"),
        ("New Line.bad bus1=d bus2=z linecode=none", r"master.dss, line \d+: OpenDSS says"),
        ("Redirect master.dss", "without end"),
        ("Redirect gone.dss", "is not there"),
        ("Nwe Line.x", "no OpenDSS command"),
    ],
)
def test_bad_models(line, message, tmp_path):
    with pytest.raises(InputError, match=message):
        import_study(with_lines(tmp_path, line))


def test_a_length_unit_can_be_given(tmp_path):
    study = import_study(with_lines(tmp_path, "New Line.bare bus1=d bus2=z length=2"), length_unit="mi")
    assert [s.length_km for s in study.sections if s.id == "bare"] == approx([3.218688])


def test_a_plan_is_not_written_over_a_model(protopt):
    shutil.copy(SMALL, "master.dss")
    assert protopt("import master.dss --out study.xlsx").status == 0
    line = "optimize study.xlsx --objective saifi --max-devices 1 --export-dss"
    assert (protopt(line, "master.dss").status, Path("master.dss").read_text()) == (2, SMALL.read_text())
    assert [protopt(line, "plan.dss").status for _ in range(2)] == [0, 0]


@pytest.mark.parametrize(("module", "file"), [("opendssdirect", "a.dss"), ("pandapower", "a.json")])
def test_a_missing_extra_gives_the_line_that_installs_it(module, file, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=f"pip install {module}"):
        import_study(file)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_mv_oberrhein(tmp_path):
    import pandapower.networks

    net = pandapower.networks.mv_oberrhein()
    pandapower.to_json(net, str(tmp_path / "net.json"))
    study = import_study(tmp_path / "net.json")
    assert [s.id for s in study.sections] == [s.id for s in import_study(net).sections]
    assert sum(s.length_km for s in study.sections) == approx(net.line.length_km.sum())
    assert study.load_column("load_kw").sum() == approx((net.load.p_mw * net.load.scaling).sum() * 1000)
    assert (len(study.sources), len(study.ties), len(study.loads)) == (2, (~net.switch.closed).sum(), 147)
    assert len(study.buses) == len(study.sections) + 2
    plan = optimize(study, "saidi", types=["recloser"], max_devices=2)
    assert plan.status == "optimal"
    assert plan.value < plan.before.indices.saidi


def test_a_pandapower_net_by_hand():
    import pandapower as pp

    net = pp.create_empty_network()
    a, b, c, d, low = (
        pp.create_bus(net, kv, name=name) for name, kv in zip("abcde", [20] * 4 + [0.4], strict=True)
    )
    pp.create_ext_grid(net, a)
    lines = [pp.create_line(net, *ends, 2, "48-AL1/8-ST1A 20.0") for ends in ((a, b), (c, d))]
    pp.create_switch(net, b, c, "b", type="LBS")
    pp.create_switch(net, c, lines[1], "l", type="CB")
    pp.create_switch(net, d, a, "b", closed=False)
    pp.create_transformer(net, d, low, "0.4 MVA 20/0.4 kV")
    for bus in (b, low, low):
        pp.create_load(net, bus, 0.1)
    study = import_study(net, **RATES)
    assert [(load.bus, load.customers, load.load_kw) for load in study.loads] == [
        ("b", 1, 100),
        ("d", 2, 200),
    ]
    # Both lines fail 0.2 a year. After the first one's faults, the tie brings two customers back in an hour.
    indices = evaluate(study).indices
    assert (indices.saifi, indices.saidi) == approx(((0.2 + 2 * 0.4) / 3, (0.8 + 2 * (0.2 + 0.8)) / 3))
