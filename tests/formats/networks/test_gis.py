"""A trunk of two 1 km spans, a and b, and a fused 1 km lateral c from its middle. Each fails 0.1 a year."""

import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from pytest import approx

from optimizer import InputError, check, evaluate, import_study, optimize, read_study, write_gis, write_study
from tests.formats.networks.maps import CORNER, raw, read_back, shapely, write_geojson, write_layers
from tests.studies import NETWORKS

SAIFI = (100 * 0.2 + 50 * 0.3) / 150
pytestmark = pytest.mark.filterwarnings("ignore:.*(crs|laundered|Layer creation)")


def line(name, *points, **more):
    return {"id": name, "at": list(points), "length_m": round(shapely.LineString(points).length), **more}


def town(lines=(), transformers=(), switches=(), sources=(), without=""):
    usual = [
        line("a", (0, 0), (1000, 0)),
        line("b", (2000, 0), (1000, 0)),
        line("c", (1000, 0), (1000, 1000)),
    ]
    return {
        "lines": [*(own for own in usual if own["id"] not in without), *lines],
        "transformers": [
            {"id": "T1", "at": (2000, 0), "customers": 100, "kw": 80.0},
            {"id": "T2", "at": (1000, 1000), "customers": 50, "kw": 40.0},
            *transformers,
        ],
        "switches": [{"id": "F", "at": (1000, 0.3), "kind": "fuse", "state": "closed"}, *switches],
        "sources": [{"id": "S", "at": (0, 0), "kv": 13.8}, *sources],
    }


@pytest.fixture
def imported(tmp_path):
    """The study, and its doubts as (kind, features)."""

    def read(layers, mapping=None, **arguments):
        (tmp_path / "town.gpkg").unlink(missing_ok=True)
        if mapping:
            (arguments.setdefault("mapping", tmp_path / "map.toml")).write_text(mapping)
        study = import_study(
            write_layers(tmp_path / "town.gpkg", layers), doubts=tmp_path / "d.gpkg", **arguments
        )
        doubts = read_back(tmp_path / "d.gpkg").table
        return study, sorted(zip(doubts.kind, doubts.features, strict=True))

    return read


def saifi(study):
    return evaluate(study).indices.saifi


@pytest.mark.parametrize(
    "name", ["t.gpkg", "t.gdb", "folder", "folder/lines.shp", "folder.zip", "t.geojson", "t.json"]
)
def test_every_container_gives_the_same_study(name, tmp_path):
    path = tmp_path / name
    if "json" in name:
        write_geojson(path, town())
    else:
        write_layers(tmp_path / "folder" if name.startswith("folder") else path, town())
        if name.endswith(".zip"):
            shutil.make_archive(tmp_path / "folder", "zip", tmp_path, "folder")
    study = import_study(path)
    assert (saifi(study), len(study.sections)) == (approx(SAIFI), 3)
    assert [(d.section, d.type) for d in study.devices] == [("c", "fuse")]


@pytest.mark.parametrize(("crs", "scale"), [("EPSG:4326", 0.9996), ("EPSG:3857", 0.9996), (None, 1)])
def test_lines_with_no_length_are_measured_on_the_ground(crs, scale, tmp_path):
    """At the middle of its zone, UTM shrinks distances to 0.9996."""
    layers = town()
    layers["lines"] = [{"id": own["id"], "at": own["at"]} for own in layers["lines"]]
    study = import_study(write_layers(tmp_path / "folder", layers, crs))
    assert [s.length_km for s in study.sections] == approx([1 / scale] * 3, rel=1e-5)
    assert any("no coordinate system" in note for note in study.file_warnings) == (crs is None)


def test_spanish_names_and_a_layer_for_each_kind(imported):
    layers = {
        "Red_MT": [
            {"Código": o["id"], "Longitud": "1,0", "Fases": "RST", "at": o["at"]} for o in town()["lines"]
        ],
        "Red_BT": [line("low", (0, 0), (0, 900))],
        "Transformadores": [
            {"Clientes": o["customers"], "Demanda kW": 1, "at": o["at"]} for o in town()["transformers"]
        ],
        "Fusibles": [{"Estado": "Cerrado", "at": (1000, 0.3)}],
        "Subestaciones": [{"Tensión": 13800, "at": (-30, 0)}],
    }
    study, doubts = imported(layers)
    assert (saifi(study), study.source_data[0].kv) == (approx(SAIFI), 13.8)
    assert doubts == [("source", "Subestaciones-1")]


def test_a_mapping_settles_what_names_do_not(imported):
    layers = town(switches=[{"id": "X", "at": (2000, 0), "kind": "7", "state": "9"}])
    layers = {
        "x1": layers["lines"],
        "x2": [{"NUM": t["customers"], "at": t["at"]} for t in layers["transformers"]],
        "x3": layers["switches"],
    }
    mapping = f'[transformers]\nlayer = "x2"\ncustomers = "num"\n[sources]\npoints = [{list(CORNER)}]\n'
    mapping += '[switches]\nlayer = "x3"\n'
    for more, remedy in (
        ("", r"switches.kinds"),
        ('kinds = {7 = "switch"}', "open = "),
        ("stat = 1", 'Did you mean "state"'),
    ):
        with pytest.raises(InputError, match=remedy):
            imported(layers, mapping + more)
    with pytest.raises(InputError, match="no layer of transformers was found among x1, x2, x3"):
        imported(layers)
    assert saifi(imported(layers, mapping + 'kinds = {7 = "switch"}\nopen = [9]')[0]) == approx(SAIFI)


@pytest.mark.parametrize(
    ("lines", "without", "doubts"),
    [
        ([line("b", (1000.4, 0), (2000, 0))], "b", [("gap", "b, a")]),
        ([line("ab", (0, 0), (2000, 0))], "ab", [("tee", "c, ab/1")]),
        ([line("twin", (1000, 0), (0, 0))], "", [("duplicate", "twin, a")]),
        ([line("far", (0, 50), (0, 90)), line("farther", (0, 90), (0, 990))], "", [("island", "far")]),
        ([{"id": "ab", "length_m": 2000, "at": [[(0, 0), (1000, 0)], [(1000, 0), (2000, 0)]]}], "ab", []),
        (
            [
                line("b", (1000, 0), (1999.5, 0), length_m=999.5),
                line("bit", (1999.5, 0), (2000, 0), length_m=0.5),
            ],
            "b",
            [],
        ),
    ],
    ids=["gap", "tee", "duplicate", "island", "parts", "shorter than the tolerance"],
)
def test_each_repair_keeps_the_figures_and_is_reported(lines, without, doubts, imported):
    layers = town(lines, without=without)
    layers["sources"][0]["at"] = (-100, 0) if doubts and doubts[0][0] == "island" else (0, 0)
    study, found = imported(layers)
    assert (saifi(study), sum(s.length_km for s in study.sections)) == approx((SAIFI, 3))
    assert [(kind, set(names.split(", "))) for kind, names in found if kind != "source"] == [
        (k, set(n.split(", "))) for k, n in doubts
    ]


def test_points_in_mid_span_split_their_line(imported):
    more = [{"id": "T3", "at": (1250, 30), "customers": 50}, {"id": "lost", "at": (9000, 0), "customers": 7}]
    recloser = {"id": "R", "at": (1500, 0), "kind": "recloser", "state": "NC"}
    study, doubts = imported(town(transformers=more, switches=[recloser]))
    assert saifi(study) == approx((100 * 0.2 + 50 * 0.25 + 50 * 0.15) / 200)
    assert doubts == [("far", "lost"), ("off the line", "T3")]
    assert any("200 customers, and the file's rows add up to 207" in note for note in study.file_warnings)


@pytest.mark.parametrize("at", [(2000, 0), (1500, 500), (1000, 1000)])
def test_an_open_switch_on_a_loop_is_a_tie(at, imported):
    layers = town(
        [line("d", (1000, 1000), (2000, 0))],
        switches=[{"id": "NO", "at": at, "kind": "switch", "state": "open"}],
    )
    layers["transformers"] = [{"id": "T", "at": (1000, 0), "customers": 1}]
    study, doubts = imported(layers)
    assert ([tie.id for tie in study.ties], doubts) == (["NO"], [])
    assert sum(s.length_km for s in study.sections) == approx(4.414)


def test_circuits_that_share_a_pole(imported):
    """A second feeder crosses the first at its middle pole."""
    crossing = [line("x", (0, -1000), (1000, 0)), line("y", (1000, 0), (2000, 1000))]
    more = {
        "transformers": [{"id": "T", "at": (2000, 1000), "customers": 50}],
        "sources": [{"id": "S2", "at": (0, -1000)}],
    }
    expected = {"T1": 0.2, "T": 0.2828}
    layers = town(crossing, without="c", **more)
    layers["transformers"].pop(1)
    layers["switches"][0]["at"] = (0, 0)

    def rates(study):
        return dict(evaluate(study).load_points[["id", "failure_rate"]].to_numpy().tolist())

    study, doubts = imported(layers)
    assert (rates(study), [kind for kind, _ in doubts]) == (approx(expected), ["loop"])
    study, doubts = imported(layers, '[lines]\napart = [["a", "x"], ["a", "y"], ["b", "x"], ["b", "y"]]')
    assert (rates(study), doubts) == (approx(expected), [])
    for own in layers["lines"]:
        own["feeder"] = "north" if own["id"] in "ab" else "south"
    study, doubts = imported(layers)
    assert (rates(study), doubts, sorted(study.topology.feeder_ids)) == (
        approx(expected),
        [],
        ["north", "south"],
    )


def test_electrical_fields_come_along(imported):
    layers = town()
    layers["lines"] = [own | {"r1": 0.3, "x1": 0.4, "phases": "ABC"} for own in layers["lines"]]
    layers["switches"][0]["link"] = "25T"
    result = check(imported(layers)[0])
    assert result.buses.fault_3ph_a.min() == approx(13_800 / 3**0.5)  # 2 km, so 1 ohm
    assert list(result.devices.link) == ["", "25T"]


@pytest.mark.parametrize(
    "victim", ["t.gpkg", "folder/lines.shp", "folder/lines.dbf", "t.geojson", "folder.zip"]
)
def test_a_file_that_is_cut_short_is_refused_and_nothing_is_written(victim, protopt, tmp_path):
    write_layers(tmp_path / "t.gpkg", town())
    write_layers(tmp_path / "folder", town())
    write_geojson(tmp_path / "t.geojson", town())
    shutil.make_archive(tmp_path / "folder", "zip", tmp_path, "folder")
    data = (tmp_path / victim).read_bytes()
    (tmp_path / victim).write_bytes(data[: len(data) * 3 // 4])
    result = protopt(f"import {victim.partition('/')[0]} --out study")
    assert (result.status, "cut short" in result.err, (tmp_path / "study").exists()) == (2, True, False)


def test_a_plan_goes_back_out_on_its_map(protopt, tmp_path):
    layers = town([line("<b>=c&", (1000, 0), (900, 500), (1000, 1000), r1=0.3, x1=0.4)], without="c")
    layers["lines"] = [own | {"r1": 0.3, "x1": 0.4, "phases": "A"} for own in layers["lines"]]
    layers["switches"][0]["at"] = (2000, 0)
    write_layers(tmp_path / "town.gpkg", layers)
    assert protopt("import town.gpkg --out town.xlsx --electrical").status == 0
    for _ in range(2):  # a plan takes the place of an earlier one
        result = protopt(
            "optimize town.xlsx --objective saifi --types fuse --max-devices 1 --json --out plan"
        )
    [bought] = result.json["plans"][0]["devices"]

    table, [point], crs = read_back(tmp_path / "plan" / "plan.gpkg", "protopt_devices")
    assert (crs, point.x - CORNER[0], point.y - CORNER[1]) == ("EPSG:31983", 1000, 0)
    assert list(table.iloc[0][["section", "type", "price", "gain", "link"]]) == [
        "<b>=c&",
        "fuse",
        1500,
        bought["loss_without"],
        "6K",
    ]
    assert (
        shapely.get_num_coordinates(read_back(tmp_path / "plan" / "plan.gpkg", "protopt_lines").shapes).sum()
        == 7
    )

    first = json.loads((tmp_path / "plan" / "plan.geojson").read_text())["features"][0]
    assert first["geometry"]["coordinates"] == approx([-44.99055, -18.08871], abs=1e-4)  # 1 km east of 45 W
    kml = ElementTree.parse(tmp_path / "plan" / "plan.kml")
    assert "section: &lt;b&gt;=c&amp;" in kml.find(".//{*}description").text
    assert kml.find(".//{*}Point/{*}coordinates").text == "{},{}".format(*first["geometry"]["coordinates"])
    assert len(raw.read(str(tmp_path / "plan" / "plan.kml"), layer="devices")[2]) == 1

    refused = protopt("optimize town.xlsx --objective saifi --export-gis town.gpkg")
    assert (refused.status, "would be lost" in refused.err) == (2, True)


def test_a_study_keeps_its_map_and_needs_one_to_be_drawn(imported, tmp_path):
    study = imported(town())[0]
    write_study(study, tmp_path / "stored")
    assert read_study(tmp_path / "stored") == study
    with pytest.raises(InputError, match="needs the study's coordinate system"):
        write_gis(optimize(replace(study, crs=""), "saifi", max_devices=1), tmp_path / "plan.kml")
    with pytest.raises(InputError, match="has no coordinates"):
        write_gis(optimize(read_study("rbts-bus2")), tmp_path / "plan.gpkg")


def test_the_geopackage_of_mux_energia(protopt):
    if not (path := NETWORKS / "gis" / "mux.gpkg").exists():
        pytest.skip("the third-party network gis/mux.gpkg is not in ../shared/networks")
    summary = protopt("import --json --out mux", path).json
    assert (summary["feeders"], summary["loads"], summary["customers"], summary["ties"]) == (
        2,
        273,
        12_977,
        22,
    )
    assert (summary["length_km"], summary["load_kw"]) == (approx(87.398, abs=5e-4), approx(9339.4, abs=0.05))
    assert summary["devices"] == {"breaker": 2, "recloser": 1, "fuse": 84, "switch": 92}
    assert any("opened by a guess (3)" in note for note in summary["warnings"])
