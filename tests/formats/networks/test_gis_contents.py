"""Layers whose names mislead or say nothing. Ten km of line have one fault a year, of four hours."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from optimizer import InputError, evaluate, import_study, optimize, read_study

FAULTS = Path(__file__).parents[2] / "faults"
RATES = "--failure-rate-per-km 0.1 --repair-h 4 --cost-per-kwh 10"
PLAIN = {"km": 10, "saifi": 1.0, "saidi": 4.0}
EXPECTED = {
    "meters-and-transformers": {"customers": 4, "kw": 50},
    "secondary-by-voltage": PLAIN,
    "secondary-by-name": PLAIN,
    "feeder-split-in-yard": PLAIN | {"feeders": 1},
    "nc-field": {"ties": 1, "saifi": 0.4, "saidi": 1.0},
    "open-line": {"feeders": 2, "ties": 1, "km": 8},
    "device-as-line": {"saifi": 0.28, "saidi": 1.12},
    "short-layer-names": PLAIN | {"feeders": 1, "customers": 100, "kva": 100},
    "monthly-energy": {"kw": 40, "ens": 160},
    "no-voltage": PLAIN,
    "shapefile-kva-as-kw": {"kw": 120, "kva": 410},
}


def figures(study):
    indices = evaluate(study).indices
    return {
        "km": sum(section.length_km for section in study.sections),
        "customers": sum(load.customers for load in study.loads),
        "kw": sum(load.load_kw for load in study.loads),
        "kva": sum(load.kva or 0 for load in study.loads),
        "feeders": len(study.topology.feeder_ids),
        "ties": len(study.ties),
        "saifi": indices.saifi,
        "saidi": indices.saidi,
        "ens": indices.ens_kwh,
    }


def has(study, **expected):
    return {name: figures(study)[name] for name in expected} == approx(expected)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_figures_are_true_and_the_written_mapping_repeats_them(name, protopt):
    layers = next(path for path in (FAULTS / name).iterdir() if path.is_dir())
    assert protopt(f"import {RATES} --out first", layers).status == 0
    first = read_study("first")
    assert has(first, **EXPECTED[name])
    assert not any("cannot be true" in text for text in first.file_warnings)
    assert protopt(f"import {RATES} --mapping first/mapping.toml --out again", layers).status == 0
    again = read_study("again")
    for table in ("sections", "loads", "devices", "ties"):
        assert getattr(again, table) == getattr(first, table)


def imported(folder, **options):
    return import_study(folder, failure_rate_per_km=0.1, repair_h=4, **options)


def says(study, text):
    return any(text in warning for warning in study.file_warnings)


@pytest.fixture
def edited(tmp_path):
    """A fault's layers, with a change to each feature of one, or another name for it."""

    def edit(fault, layer, change=lambda _: None, name=None):
        if not (folder := tmp_path / "gis").exists():
            shutil.copytree(FAULTS / fault / "gis", folder)
        document = json.loads((path := folder / f"{layer}.geojson").read_text())
        for feature in document["features"]:
            change(feature["properties"])
        path.unlink()
        document.pop("name", None)
        (folder / f"{name or layer}.geojson").write_text(json.dumps(document))
        return folder

    return edit


def renamed(old, new):
    return lambda fields: fields.update({new: fields.pop(old)})


def test_a_mapped_layer_of_devices_may_be_lines():
    folder = FAULTS / "device-as-line"
    assert has(imported(folder / "gis", mapping=folder / "map.toml"), saifi=0.28)


@pytest.mark.parametrize("field", ["PHASEDESIG", "F17"])
def test_phases_are_found_by_name_or_by_value(field, edited):
    study = imported(edited("phase-field", "lines", renamed("PHASEDESIG", field)))
    assert optimize(study, "saifi", types=["fuse"], targets={"saifi": 0.4}).value == approx(0.37)


def test_missing_phases_are_warned_of():
    assert says(imported(FAULTS / "no-voltage/gis"), "no field gives the phases")


def test_secondaries_are_known_by_what_they_touch(edited):
    study = imported(edited("secondary-by-name", "SecOHElectricLineSegment", name="lines_2"))
    assert has(study, km=10)
    assert says(study, 'layer "lines_2" only leads away from transformers')


def test_secondaries_in_volts(edited):
    study = imported(edited("secondary-by-voltage", "lines", lambda own: own.update(kv=1000 * own["kv"])))
    assert has(study, km=10)


def test_customers_give_what_their_transformers_lack(edited):
    folder = edited("meters-and-transformers", "transformers", lambda own: own.pop("load_kw"))
    assert [(x.customers, x.load_kw) for x in imported(folder).loads] == [(3, 30), (1, 20)]
    study = imported(edited("", "customers", lambda own: own.pop("transformer")))
    assert has(study, customers=4, kw=50)
    assert says(study, "given to the nearest")


def test_customers_check_their_transformers(edited):
    study = imported(edited("meters-and-transformers", "customers", lambda own: own.update(load_kw=100)))
    assert has(study, kw=50)
    assert says(study, "state 50 kW, and their customers add up to 400")


def test_customers_on_the_primary_are_added(edited):
    folder = edited("meters-and-transformers", "customers", lambda own: own.pop("transformer"), "clientes_mt")
    assert has(imported(folder), customers=8, kw=100)


def test_one_line_of_the_mapping_settles_an_energy(edited, protopt):
    folder = edited("monthly-energy", "transformers", renamed("KWHMONTH", "Kwh"))
    protopt(f"import {RATES} --out first", folder)
    assert says(read_study("first"), "these look like one: Kwh (21900, 7300)")
    text = Path("first/mapping.toml").read_text(encoding="utf-8")
    Path("own.toml").write_text(text.replace('monthly_kwh = ""', 'monthly_kwh = "Kwh"'), encoding="utf-8")
    protopt(f"import {RATES} --mapping own.toml --out again", folder)
    assert has(read_study("again"), kw=40)


def test_a_lines_status_may_be_no_state(edited):
    study = imported(edited("no-voltage", "lines", lambda own: own.update(estado="A")))
    assert has(study, km=10, ties=0)
    assert says(study, "these look like one: estado (A)")


def test_transformers_check_the_drawing(edited):
    study = imported(edited("nc-field", "transformers", lambda own: own.update(feeder="A")))
    assert says(study, "name another feeder than the one that they are drawn on (1): TB")


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('[layers.lines]\nrole = "wires"', "role is unknown"),
        ('[layers.line]\nrole = "lines"', 'has no layer "line"'),
        ('[layers.lines]\nlength = "len_m"', 'has no field "len_m"'),
        ("[layers]\nlines = 3", "wrong kind of value"),
    ],
)
def test_a_slip_in_a_layers_table(text, problem, tmp_path):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(InputError, match=problem):
        imported(FAULTS / "no-voltage/gis", mapping=tmp_path / "own.toml")


@pytest.mark.parametrize(("field", "is_total"), [("R1", True), ("R1", False), ("r1_ohm_per_km", False)])
def test_ohms_are_told_from_ohms_a_km(field, is_total, edited):
    folder = edited("monthly-energy", "lines")
    document = json.loads((path := folder / "lines.geojson").read_text())
    document["features"] = [
        {
            "type": "Feature",
            "properties": {field: 0.3 * (end - start if is_total else 1), "X1": 0.4},
            "geometry": {
                "type": "LineString",
                "coordinates": [[4e5 + 1e3 * km, 8.6e6] for km in (start, end)],
            },
        }
        for start, end in [(0, 2), (2, 3), (3, 10)]
    ]
    path.write_text(json.dumps(document))
    assert [section.r1_ohm_per_km for section in imported(folder).sections] == approx([0.3] * 3, rel=1e-3)
