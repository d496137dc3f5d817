"""The work list, by hand and against the literal reference."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from optimizer import Problem, Study, forbid, optimize, programme, read_study, write_study
from optimizer.network.records import Bus, Device, DeviceType, Load, Section
from optimizer.placement.instance.checks import OBJECTIVES
from tests.placement.test_ties import pair
from tests.reference import Reference
from tests.studies import as_dict, random_study, seeds


def forked():
    """A trunk of 1 km, a recloser's site, and two branches of 2 km. Every section is typed backwards.

    A fault costs each load that it puts out 400. The branches have 5 faults a year, and the trunk 0.01.
    """
    rows = [("t", "S", "a", 1, 0.01), ("u", "a", "b", 0.1, 0), ("l", "b", "c", 2, 5), ("r", "b", "d", 2, 5)]
    places = {"S": (0, 0), "a": (0, 0.009), "b": (0.001, 0.009), "c": (0.001, 0.027), "d": (0.019, 0.009)}
    return Study(
        sources=("S",),
        sections=tuple(Section(name, far, near, km, rate, repair_h=4) for name, near, far, km, rate in rows),
        loads=tuple(Load(bus, bus, 10, 100, cost_per_kwh=1) for bus in "cd"),
        devices=(Device("t", "from", "switch", id="CH-7"),),
        catalog=(
            DeviceType("recloser", "recloser", 900),
            DeviceType("sectionalizer", "sectionalizer", 100, switching_h=9),
        ),
        buses=tuple(Bus(name, -51 + x, -10 + y) for name, (x, y) in places.items()),
        crs="EPSG:4326",
        discount_rate=0,
    )


TOGETHER = [("u", "from", "recloser"), ("l", "to", "sectionalizer"), ("r", "to", "sectionalizer")]


def test_a_recloser_and_its_sectionalizers_are_one_job():
    rows = Problem(forked()).plan(TOGETHER).work_list
    assert (list(rows.number), list(rows.label)) == ([1, 1, 1], ["1a", "1b", "1c"])
    # Each branch's 5 faults no longer reach the other's load: 2 x 5 x 400, less 1,100 over 15 years.
    assert list(rows[["job_price", "job_gain", "job_payback_years"]].drop_duplicates().iloc[-1]) == approx(
        [1100, 4000 - 1100 / 15, 1100 / 4000]
    )
    assert list(rows.gain_from) == ["sectionalizers", "permanent faults", "permanent faults"]
    assert "2 sectionalizers" in rows.reason[0]
    assert "Shields 10 customers" in rows.reason[1]
    assert list(rows.counts.fillna(0)) == [0, 3, 3]


def test_a_crew_is_told_where():
    row = Problem(forked()).plan(TOGETHER).work_list.iloc[1]
    assert list(row[["section", "side", "bus", "latitude", "longitude"]]) == [
        "l",
        "upstream",
        "b",
        -9.991,
        -50.999,
    ]
    assert list(row[["nearest_device", "distance_m", "direction", "bearing"]]) == [
        "CH-7",
        100,
        "downstream",
        "east",
    ]


def test_coordinates_in_metres_become_degrees():
    """The origin of a southern UTM zone is on the equator, at its central meridian."""
    study = forked()
    buses = tuple(Bus(bus.id, 500_000, 10_000_000) for bus in study.buses)
    row = Problem(replace(study, buses=buses, crs="EPSG:32722")).plan(TOGETHER).work_list.iloc[0]
    assert (row.latitude, row.longitude, row.x) == approx((0, -51, 500_000), abs=1e-6)


def test_room_ends_at_a_loss_or_a_forbidden_site():
    """The recloser may go up to the bus of the present switch, and neither sectionalizer anywhere."""
    rows = Problem(forked()).plan(TOGETHER).work_list
    assert (list(rows.room_upstream_m), list(rows.room_downstream_m)) == ([100, 0, 0], [0, 0, 0])
    assert Problem(forbid(forked(), "u", "to")).plan(TOGETHER).work_list.room_upstream_m[0] == 0


def test_a_tie_and_the_switch_that_it_needs_are_one_job():
    rows = optimize(pair()).work_list
    assert (list(rows.label), list(rows.type), set(rows.gain_from)) == (
        ["1a", "1b"],
        ["switch", "tie"],
        {"transfer"},
    )
    assert rows.job_gain[0] == approx(800 - 650)


@pytest.mark.parametrize("seed", seeds(30))
def test_gains_rooms_and_landmarks_equal_the_reference(seed):
    rng = random.Random(seed)
    study = random_study(seed, sections=12, sites=None, devices=0.15)
    objective, reference = rng.choice(OBJECTIVES), Reference(study)
    plan = optimize(study, objective, method="greedy", max_devices=5)
    bought, rows, topology = as_dict(plan), plan.details.work_rows, study.topology
    assert sorted((row["section"], row["end"]) for row in rows) == sorted(bought)

    def value(devices):
        return reference.values(devices)[objective]

    def site(node):
        return topology.site(node)[0].id, topology.site(node)[1]

    def km_between(one, other):
        parted = {one, *reference.above_site[one]} ^ {other, *reference.above_site[other]}
        return sum(s.length_km for s in study.sections if site(2 * topology.number(s.id) + 1) in parted)

    for row, room in zip(
        rows, (plan.details.work.room[spot] for *_, spot in plan.details.work.labels()), strict=True
    ):
        here = (row["section"], row["end"])
        job = [(other["section"], other["end"]) for other in rows if other["number"] == row["number"]]
        rest = {other: name for other, name in bought.items() if other not in job}
        assert reference.allows(rest)
        assert row["job_gain"] == approx(value(rest) - plan.value, abs=1e-9 * plan.value + 1e-12)
        without = {other: name for other, name in bought.items() if other != here}
        stretch = [site(room.last), *reference.above_site[site(room.last)]]
        stretch = stretch[: stretch.index(site(room.first)) + 1]
        assert here in stretch
        for other in (other for other in stretch if other != here and other in reference.options()):
            moved = without | {other: bought[here]}
            assert reference.allows(moved)
            assert value(moved) - plan.value < 0.01 * (value(without) - plan.value) + 1e-12
        head = [here, *reference.above_site[here]][-1]
        standing = [other for other in reference.present if head in (other, *reference.above_site[other])]
        assert (row["distance_m"] or 0) == approx(1000 * min(km_between(here, o) for o in standing), abs=0.51)


def test_the_files_agree_on_the_numbers(protopt):
    write_study(forked(), "mine")
    for flags in (
        "--out plan --export-gis plan.geojson",
        "--out plan.xlsx --export-gis plan.kml --language pt",
    ):
        assert protopt(f"optimize mine {flags}").status == 0
    rows, sheet = pd.read_csv("plan/work-list.csv"), pd.read_excel("plan.xlsx", sheet_name="work-list")
    features = [f["properties"] for f in json.loads(Path("plan.geojson").read_text("utf-8"))["features"]]
    on_the_map = {(f["number"], f["label"], f["section"]) for f in features if f["layer"] == "devices"}
    assert on_the_map == set(zip(rows.number, rows.label, rows.section, strict=True)) != set()
    assert (list(sheet.label), set(sheet.side)) == (list(rows.label), {"a montante"})
    assert not {"from", "to"} & set(rows.astype(str).to_numpy().ravel())
    kml = Path("plan.kml").read_text("utf-8")
    assert "<name>1a: religador</name>" in kml
    assert not [word for word in ("recloser", "upstream", "section:", "price", "switch") if word in kml]


def test_a_programme_and_a_relocation_have_work_lists():
    result = programme(read_study("rbts-bus2").greenfield(), [3000, 6000], "saidi")
    assert list(result.work_list.groupby("year").price.sum()) == list(result.years.investment)
    plan = optimize(read_study("molina-2021", devices="layouts/as-built.csv"), "saifi", relocate=True)
    assert len(plan.work_list) == (plan.moves.action == "moves").sum() > 0
    assert all(work.startswith("Move here") for work in plan.work_list.work)
