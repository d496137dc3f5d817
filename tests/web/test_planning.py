"""The app through its addresses, with no browser."""

import io
import json
import multiprocessing
import os
import pickle
from multiprocessing.reduction import ForkingPickler

import pandas as pd
import pytest
from pytest import approx

from optimizer import read_study, write_study
from optimizer.benchmarking.synthetic import utility
from optimizer.formats.studies.bundled import DATA, MODELS
from optimizer.network.records import Device, DeviceType
from optimizer.web import solving
from optimizer.web.scenario import Asked, Scenario
from optimizer.web.solving import PLAN, Job
from tests.formats.networks.maps import write_layers
from tests.formats.networks.test_gis import SAIFI, town
from tests.studies import chain
from tests.web.test_privacy import zipped


def files_of(folder):
    return {path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}


@pytest.fixture
def four(app, tmp_path):
    """Four sections in a row, each failing once a year, with a fuse on s4: SAIFI (3 × 4 + 1) / 4."""
    catalog = (DeviceType("recloser", "recloser", 100), DeviceType("fuse", "fuse", 60))
    write_study(chain(4, catalog=catalog, devices=(Device("s4", "from", "fuse"),)), tmp_path / "four")
    assert app.open(files_of(tmp_path / "four")) == ""
    return app


def saifi(app):
    scenario = app.project.scenario
    return app.project.figures(scenario.removed, scenario.purchases)["saifi"]


def by_command(app, protopt):
    return protopt("", *app.copied_command(), "--json").json


def summary(app):
    return pd.read_excel(io.BytesIO(app.get("files/plan.xlsx")), sheet_name="summary").iloc[-1]


def test_each_edit_changes_the_indices_at_once_and_is_undone(four, protopt):
    def edit(action, section, **form):
        view = four.post(action, number=four.number(section), **form)
        assert by_command(four, protopt)["indices"]["saifi"] == approx(saifi(four))
        return view["panels"]["result"]

    assert "2.7500" in edit("require", "s3", end="from", type="recloser")  # (4 + 4 + 2 + 1) / 4
    assert "3.0000" in edit("remove", "s4", end="from")
    assert "It breaks a placement rule" in edit("require", "s2", end="from", type="fuse")
    assert (summary(four)["case"], summary(four).status, summary(four).saifi) == ("edited", "heuristic", 2.75)
    report = four.get("files/report.html").decode()
    assert "was edited" in report
    assert "Proven" not in report
    assert "4.0000" in edit("forbid", "s2", through="s3")
    assert "Lift that rule" in four.post("require", number=1, end="to", type="fuse")["problems"][0]
    assert 'section "s9" is unknown' in four.post("forbid", number=1, through="s9")["problems"][0]
    for expected in (2.75, 3, 2.75, 3.25):
        view = four.post("undo")
        assert saifi(four) == approx(expected)
    assert not view["can_undo"]


def test_a_solve_keeps_the_choices_and_a_restart_keeps_the_scenarios(four, start, protopt, tmp_path):
    four.post("remove", number=four.number("s4"), end="from")
    four.post("forbid", number=four.number("s2"), through="s3")
    assert four.solve(objective="saifi", budget="100") == ""
    assert saifi(four) == approx(3.25)
    assert "adds 0.2500 a year" in four.get("view")["panels"]["remarks"]
    four.post("save", name="no access")
    assert "a new name" in four.post("save", name="no access")["problems"][0]
    four.post("reset")

    again = start()
    assert again.open(files_of(tmp_path / "four")) == ""
    assert "no access" in again.get("scenarios")["html"]
    assert "Proven optimal" in again.post("load", name="no access")["panels"]["result"]
    assert (summary(again).status, summary(again).saifi) == ("optimal", 3.25)
    assert by_command(again, protopt)["plans"][0]["value"] == approx(3.25)
    (tmp_path / "kept.xlsx").write_bytes(again.get("files/study.xlsx"))
    assert (
        protopt("optimize kept.xlsx --objective saifi --budget 100 --json").json["plans"][0]["value"] == 3.25
    )
    again.base = again.address
    again.post("language", language="es")
    assert "Óptimo demostrado" in again.get(f"studies/{again.project.id}/view")["panels"]["result"]


def test_the_frontier_is_the_command_s_and_goes_stale(app, protopt):
    app.open(base="rbts-bus2-ties")
    assert app.solve("frontier", objective="saidi", up_to="40000", type="switch", ties="on") == ""
    points = protopt("frontier rbts-bus2-ties --objective saidi --budget 40000 --types switch --json").json[
        "points"
    ]
    assert by_command(app, protopt)["plans"][0]["value"] == approx(points[-1]["best"], rel=1e-4)
    assert [point["best"] for point in app.get("view")["curve"]["points"]] == approx(
        [p["best"] for p in points]
    )
    assert app.project.scenario.purchases.ties
    assert summary(app).saidi == approx(points[-1]["best"])
    assert app.post("point", number=0)["curve"]["chosen"] == 0
    assert summary(app).saidi == approx(points[0]["best"])
    app.post("point", number=10)
    assert app.post("forbid", number=3)["curve"]["is_stale"]
    assert "problems" in app.post("point", number=1)
    assert by_command(app, protopt)["indices"]["saidi"] == approx(summary(app).saidi)


def test_a_stopped_solve_keeps_a_plan_and_does_not_call_it_optimal(app, tmp_path):
    write_study(utility(1, 600), tmp_path / "large")
    app.open(files_of(tmp_path / "large"))
    app.post("solve", objective="saidi", budget="300000", type=[t.type for t in app.project.study.catalog])
    assert "A solve is running" in app.post("undo")["problems"][0]
    app.post("stop")
    assert app.wait() == ""
    assert app.project.scenario.solved.status == summary(app).status == "interrupted"
    assert "Not proven optimal" in app.get("view")["panels"]["result"]


def test_a_solve_that_fails_or_dies_says_why(four):
    assert "No plan meets the targets" in four.solve(objective="investment", **{"target-saifi": "0,1"})
    assert (
        "could be a fraction"
        in four.post("solve", objective="saifi", type="fuse", budget="50.000")["problems"][0]
    )
    four.post("solve", objective="saifi", type="fuse")
    four.project.job._process.kill()
    assert "ended with no answer" in four.wait()
    assert saifi(four) == approx(3.25)


def test_a_solve_that_dies_as_it_starts_is_reported(monkeypatch):
    """As on Windows, the pipes stay open. The scenario is longer than a pipe holds."""
    context = multiprocessing.get_context("spawn")
    process, held = context.Process, []

    def dying(target, args):
        held.extend(pickle.loads(ForkingPickler.dumps(end)) for end in args if hasattr(end, "recv"))
        return process(target=os._exit, args=(1,))

    monkeypatch.setattr(context, "Process", dying)
    job = Job(MODELS / "rbts-bus2", "long" * 100_000, PLAN, pytest.fail, pytest.fail)
    assert job.has_ended.wait(60)
    assert (len(held), "ended with no answer" in job.problems[0]) == (2, True)


def test_a_solve_with_too_little_memory_says_so(monkeypatch):
    (inbox, outbox), (pipe, theirs) = multiprocessing.Pipe(), multiprocessing.Pipe()
    outbox.send(Scenario(Asked(objective="saifi", axis="budget", up_to=100)))
    monkeypatch.setattr(solving.signal, "signal", lambda *_: None)
    monkeypatch.setattr(solving.optimizer, "read_study", lambda _: bytearray(2**62), raising=False)
    solving.run(MODELS / "rbts-bus2", inbox, PLAN, "en", None, theirs)
    name, [problem] = pipe.recv()
    assert (name, "too little memory" in problem) == ("problems", True)


def test_a_section_says_whom_it_interrupts_and_the_colours_follow(four):
    card = four.get(f"sections/{four.number('s4')}")
    assert card["out"] == {"all": [3], "until_repair": [3]}
    assert '<td class="n">1</td><td class="n">4.0 h</td>' in card["html"]
    *trunk, beyond_the_fuse = four.get("colours")["of_section"]  # 16 customer hours each, and 4
    assert min(trunk) > beyond_the_fuse
    assert four.get("find?text=l2")["numbers"] == [four.number("s2")]
    assert four.get("find?text=nowhere")["numbers"] == []


def test_the_breaches_follow_an_edit(app):
    app.open(base="rural-13kv")
    assert "2 breaches" in app.get("view")["panels"]["result"]
    assert "Fit, " in app.post("require", number=1, end="from", type="switch-1ph")["panels"]["result"]
    for name, end in (("switch-1ph", "from"), ("recloser-1ph", "to")):  # neither suits a three-phase trunk
        app.post("require", number=3, end=end, type=name)
    assert (summary(app).status, summary(app).saifi) == ("heuristic", approx(saifi(app)))
    assert "cannot stand on section" in app.solve()
    assert "only a recloser" in app.post("require", number=0, end="from", type="fuse")["problems"][0]


def test_a_removed_device_is_out_of_today_on_the_screen_and_in_the_report(four):
    result = four.post("remove", number=four.number("s4"), end="from")["panels"]["result"]
    for text in (result, four.get("files/report.html").decode()):
        assert "Today is without the 1 present device" in text
    four.post("require", number=four.number("s4"), end="from", type="fuse")
    assert (four.project.scenario.removed, four.project.scenario.purchases.devices) == ((), ())
    four.post("require", number=1, end="from", type="recloser")
    four.post("lift", number=1)
    assert four.project.scenario.purchases.devices == ()


def test_a_page_that_shows_an_older_plan_cannot_act(four):
    old = {"X-Version": str(four.get("view")["version"])}
    assert four.send(four.base + "forbid", {"number": "1"}, **old)[0] == 200
    assert four.send(four.base + "lift", {"number": "0"}, **old)[0] == 400
    assert four.send(four.base + "files/plan.xlsx", **old)[0] == 400
    assert len(four.project.scenario.rules) == 1


@pytest.mark.filterwarnings("ignore:.*crs")
def test_a_gis_goes_in_and_the_plan_comes_back_as_layers(app, tmp_path):
    write_layers(tmp_path / "town.gpkg", town())
    layers = {"town.zip": zipped({"gis/town.gpkg": (tmp_path / "town.gpkg").read_bytes()})}
    assert "open it as it is" in app.open(layers)
    assert app.open(layers, costs="lbnl-2015", as_it_is="on") == ""
    assert saifi(app) == approx(SAIFI)
    assert "Assumed or dropped" in app.project.about.account_html
    app.post("require", number=app.number("b"), end="to", type="fuse")
    features = json.loads(app.get("files/plan.geojson"))["features"]
    assert [f["properties"]["section"] for f in features if f["properties"]["layer"] == "devices"] == ["b"]


def test_a_log_sets_the_rates(app, protopt, tmp_path):
    write_study(read_study("mera-1989", devices="layouts/alt2.csv"), tmp_path / "mera.xlsx")
    log = (DATA / "sample-log.csv").read_bytes()
    assert app.open({"mera.xlsx": (tmp_path / "mera.xlsx").read_bytes()}, log, exclude="planned") == ""
    protopt("history sample-log --study mera.xlsx --exclude planned --out fitted")
    assert app.project.study.sections == read_study(tmp_path / "fitted").sections


def test_each_problem_has_its_place_and_several_models_are_asked_about(app):
    files = files_of(MODELS / "rbts-bus2")
    broken = files | {"rbts-bus2/loads.csv": b"id,bus\nL1,nowhere\n"}
    assert app.open({"mine.zip": zipped(broken)}).startswith('loads.csv, row 2: bus "nowhere"')
    both = files | files_of(MODELS / "rbts-bus4")
    assert "several models" in app.open(both)
    assert app.open(both, main="rbts-bus4/study.toml") == ""
    assert app.project.study.name == "RBTS Bus 4"
    assert "No study or model" in app.open({"photo.png": b"x"})
