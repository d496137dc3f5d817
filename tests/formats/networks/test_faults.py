"""The models in tests/faults. With these flags, 10 km of line has 1.0 faults a year, of 4 h each."""

from dataclasses import asdict
from pathlib import Path

import opendssdirect
import pytest
from pytest import approx

from optimizer import InputError, evaluate, import_study, read_study
from tests.studies import FAULTS

IMPORT = "import --failure-rate-per-km 0.1 --repair-h 4 --cost-per-kwh 10 --out study --json"
TWO_FEEDERS = {"feeders": 2, "saifi": 1.0, "saidi": 4.0}


def model(name):
    return next((FAULTS / name).iterdir())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("bus-switch", TWO_FEEDERS),
        ("transformer-breaker", TWO_FEEDERS),
        ("busbar-link", TWO_FEEDERS),
        ("busbar-link --length-unit km", TWO_FEEDERS),
        ("two-transformers", TWO_FEEDERS),
        ("units-reset", {"length_km": 15_000 * 0.0003048 + 2, "saifi": 0.6572}),
        ("short-spans --length-unit km", {"length_km": 0.1, "saifi": 0.01}),
        ("default-jumper", {"length_km": 3.048, "saifi": 0.3048}),
        ("default-jumper --length-unit km", {"length_km": 3.048}),
        ("loadmult", {"load_kw": (600 + 400) * 0.4}),
        ("actual-shape", {"load_kw": 50 + (100 + 200 + 300 + 200) / 4}),
        ("dss-xfkva", {"kva": 400, "asifi": 1.0, "load_kw": 400 * 0.5 * 0.9}),
        ("open-fuse", {"feeders": 2, "ties": 1, "saifi": 1.0}),
        ("reclosed", {"customers": 100, "load_kw": 500, "length_km": 10, "saifi": 1.0, "saidi": 3.28}),
        ("transformer-repair", {"saifi": 1.5, "maifi": 0, "saidi": 6.0}),
        ("cb-then-ds", {"saifi": 0.2 + 0.8 * 10 / 100, "saidi": 1.12}),
        ("busbar-geodata", {"feeders": 1, "length_km": 10, "saifi": 1.0, "saidi": 4.0}),
        ("missing-value", {"customers": 91, "load_kw": 500, "saifi": 1.0}),
        ("span-drawn-twice", {"feeders": 1, "customers": 100, "load_kw": 500, "length_km": 10.08}),
        ("dgs-json", {"feeders": 1, "length_km": 10, "customers": 100, "load_kw": 500, "saidi": 4.0}),
        ("bdgd-stale-feeder --feeder ALFA", {"customers": 3, "load_kw": 3}),
        ("bdgd-stale-feeder", {"customers": 4, "saifi": (3 * 0.4 + 0.6) / 4}),
        ("bdgd-lost-head", {"feeders": 2, "length_km": 10, "customers": 4, "saifi": 0.55}),
        ("bdgd-lost-head --feeder-head DB", {"feeders": 2, "length_km": 10, "saifi": 0.55}),
        ("cigre-like", {"feeders": 4, "saifi": 1.0, "saidi": 4.0}),
    ],
)
def test_a_model_gives_its_right_figures(name, expected, protopt):
    folder, *flags = name.split()
    summary = protopt(IMPORT, model(folder), *flags).json
    study = read_study("study")
    figures = summary | asdict(evaluate(study).indices) | {"kva": study.load_column("kva").sum()}
    assert {name: figures[name] for name in expected} == approx(expected)
    assert [summary["model"][n] for n in ("customers", "load_kw")] == approx(
        [summary["customers"], summary["load_kw"]]
    )


def test_a_ring_behind_a_source_of_its_own_is_dropped_with_a_warning(protopt):
    summary = protopt(IMPORT, model("lv-loop")).json
    assert (summary["feeders"], summary["length_km"], evaluate(read_study("study")).indices.saifi) == approx(
        (1, 10, 1)
    )
    assert any("dropped loads" in note and "20 customers" in note for note in summary["warnings"])
    assert any(
        "100 customers, and the model's own program serves 120" in note for note in summary["warnings"]
    )


@pytest.mark.parametrize("name", ["lv-only", "lv-as-primary"])
def test_a_low_voltage_network_is_refused_for_what_it_is(name, protopt):
    result = protopt(IMPORT, model(name))
    assert (result.status, Path("study").exists()) == (2, False)
    assert "0.5 km of line are all under 1 kV" in result.err


def test_a_name_with_brackets_is_exported(protopt):
    assert protopt(IMPORT, model("export-name")).status == 0
    line = "optimize study --objective saifi --types recloser --max-devices 1 --export-dss plan.dss"
    assert protopt(line).status == 0
    script = Path("plan.dss").absolute()  # a new engine changes the working folder
    dss = opendssdirect.NewContext()
    dss.Basic.AllowChangeDir(False)
    rates = "BatchEdit Line..* faultrate=0.1 pctperm=100"
    for command in (
        f'Redirect "{model("export-name")}"',
        rates,
        f'Redirect "{script}"',
        "Solve",
        "RelCalc",
    ):
        dss.Text.Command(command)
    dss.Meters.Name("head")
    assert dss.Meters.SAIFI() == approx(0.2 + 0.8 * 10 / 100)


def imported(name, protopt, *flags):
    """The study as it is read back, and the import's warnings."""
    summary = protopt("import --out study --json", model(name), *flags).json
    return read_study("study"), "\n".join(summary["warnings"])


def test_the_engines_rate_for_each_foot_is_no_data(protopt):
    study, warnings = imported("rate-for-each-foot", protopt)
    assert evaluate(study).indices.saifi == approx(10_000 * 0.0003048 * 0.1)
    assert "the file has no failure rates" in warnings
    origins = {origin.assumption: origin.origin for origin in study.origins}
    assert (origins["failure_rate_per_km"], origins["repair_h"]) == ("default", "default")


@pytest.mark.parametrize(
    ("edit", "saifi", "saidi"),
    [
        ("BatchEdit Line..* faultrate=0.1 pctperm=100 repair=2", 1000, 2000),
        ("BatchEdit Line..* repair=6", 0.3048, 6 * 0.3048),
        ("Edit Line.main faultrate=0.0001 pctperm=100", 0.4 + 0.18288, 3 * 0.58288),
    ],
)
def test_what_a_script_states_of_faults_is_kept(edit, saifi, saidi, tmp_path):
    (tmp_path / "a.dss").write_text(f"{model('rate-for-each-foot').read_text()}\n{edit}\n")
    indices = evaluate(import_study(tmp_path / "a.dss")).indices
    assert (indices.saifi, indices.saidi) == approx((saifi, saidi))


def test_a_loop_with_no_switch_is_named(protopt):
    _, warnings = imported("span-drawn-twice", protopt)
    [warning] = [line for line in warnings.splitlines() if "opened by a guess" in line]
    assert all(name in warning for name in ("Warning", "old", "half1", "half2"))


def test_a_loop_within_a_feeder_is_opened_at_its_switch(tmp_path):
    script = model("span-drawn-twice").read_text().replace("linecode=oh length=0.04 units=km", "switch=yes")
    (tmp_path / "a.dss").write_text(script)
    study = import_study(tmp_path / "a.dss")
    assert [tie.id for tie in study.ties] == ["old"]
    assert sum(section.length_km for section in study.sections) == approx(10.04)


def test_a_bdgds_smallest_links_are_tenths_of_an_ampere(protopt):
    study, _ = imported("bdgd-link-05h", protopt)
    assert "0.5K" in {device.link for device in study.devices}


def test_cymes_older_mutual_impedance_is_read(protopt):
    study, _ = imported("cyme-mutual-rm", protopt)
    [line] = [section for section in study.sections if section.length_km]
    ohms = (line.r1_ohm_per_km, line.x1_ohm_per_km, line.r0_ohm_per_km, line.x0_ohm_per_km)
    assert ohms == approx((0.3, 0.4, 0.6, 1.6))


@pytest.mark.parametrize(
    ("name", "saifi", "saidi"),
    [("cyme-source-rate", 1.5, 5), ("cyme-outage-time", 1, 9), ("cyme-one-file", 1, 4)],
)
def test_cymes_failure_data_are_read(name, saifi, saidi, protopt):
    study, warnings = imported(name, protopt)
    indices = evaluate(study).indices
    assert (indices.saifi, indices.saidi) == approx((saifi, saidi))
    assert "are not read" not in warnings
    assert "no repair time" not in warnings


def test_a_cyme_sources_temporary_faults_are_blinks(tmp_path):
    for file in model("cyme-source-rate").iterdir():
        (tmp_path / file.name).write_text(file.read_text().replace("0.5,0.0,2.0", "0.5,3.0,2.0"))
    indices = evaluate(import_study(tmp_path)).indices
    assert (indices.saifi, indices.maifi) == approx((1.5, 3))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("}\n}", "", r"grid.json, line \d+: the JSON is cut short"),
        ('"3", 8]', '"3", "far"]', "ElmLne, row 2"),
    ],
)
def test_damaged_dgs_json_is_refused_with_its_place(old, new, message, tmp_path):
    (tmp_path / "grid.json").write_text(model("dgs-json").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        import_study(tmp_path / "grid.json")
