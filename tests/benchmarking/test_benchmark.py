"""`protopt benchmark`, as a researcher meets it."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread
from pytest import approx

import optimizer
from optimizer import InputError, SolverError
from optimizer.benchmarking import suites
from optimizer.benchmarking.methods import Outcome
from optimizer.benchmarking.running import excess_of
from optimizer.benchmarking.writing import FILES
from optimizer.network.records import DeviceType, Load
from tests.studies import chain

MINE = """
import os, time
def nothing(problem):
    print("working")
    return []
def everything(problem):
    return problem.choices.drop_duplicates(["section", "end"])
def unknown(problem):
    return [("nowhere", "to", "recloser")]
def raises(problem):
    return 1 / 0
def dies(problem):
    os._exit(3)
def hangs(problem):
    time.sleep(600)
"""


def small(name="line"):
    """Five sections, a customer on each, and no load in kW: so SAIFI and SAIDI, at three budgets."""
    loads = tuple(Load(f"L{n}", f"b{n}", customers=1) for n in range(1, 6))
    catalog = (DeviceType("recloser", "recloser", 100),)
    return chain(5, name=name, loads=loads, catalog=catalog, max_in_series={"recloser": 9})


def test_the_excess_is_over_the_optimum_by_hand():
    # Of the 25 pairs of a fault and a load, a recloser before section 3 parts 2 x 3. Four part all 10.
    def buy_nothing(problem):
        return []

    runs = optimizer.benchmark(small(), ["greedy", "milp", "labels", buy_nothing]).runs
    saifi = runs[runs["objective"] == "saifi"].pivot(index="budget", columns="method")
    assert list(saifi["optimum"]["milp"]) == approx([19 / 5, 17 / 5, 15 / 5])
    assert list(saifi["excess"]["buy_nothing"]) == approx([25 / 19 - 1, 25 / 17 - 1, 25 / 15 - 1])
    assert set(zip(runs["method"], runs["status"], strict=True)) == {
        *(("greedy", "heuristic"), ("buy_nothing", "heuristic"), ("milp", "optimal"), ("labels", "optimal"))
    }


def test_methods_that_fail_are_reported_and_the_run_goes_on(protopt, tmp_path, monkeypatch):
    monkeypatch.setattr(
        suites, "of_a_study", lambda case, study: [suites.Instance(case, study, "saifi", {"budget": 100})]
    )
    optimizer.write_study(small(), tmp_path / "own")
    (tmp_path / "mine.py").write_text(MINE, encoding="utf-8")
    names = ("hangs", "dies", "raises", "unknown", "everything", "nothing")
    result = protopt(
        "benchmark own --time-limit 1 --json --method greedy", *(f"--method=mine:{name}" for name in names)
    )
    runs = {run["method"].removeprefix("mine:"): run for run in result.json["runs"]}
    assert [runs[name]["status"] for name in names] == [
        "timeout",
        "error",
        "error",
        "error",
        "breach",
        "heuristic",
    ]
    assert [runs[name]["excess"] for name in names] == [*[None] * 5, approx(25 / 19 - 1)]
    assert "ZeroDivisionError: division by zero (mine.py, line 11)" in result.err


def test_the_files_for_a_paper(tmp_path):
    optimizer.benchmark(small("=50% of_$x"), "greedy").write(tmp_path / "b")
    assert {path.name for path in (tmp_path / "b").iterdir()} == set(FILES)
    assert len(pd.read_csv(tmp_path / "b" / "runs.csv")) == 6
    assert r"=50\% of\_\$x & SAIFI & 100 & 3.8000" in (tmp_path / "b" / "instances.tex").read_text(
        encoding="utf-8"
    )
    assert json.loads((tmp_path / "b" / "environment.json").read_text())["versions"].keys() >= {
        "highspy",
        "pyomo",
    }
    assert imread(tmp_path / "b" / "performance-profile.png").std() > 0
    (tmp_path / "README.md").write_text("mine")
    with pytest.raises(InputError, match="a folder of its own"):
        optimizer.benchmark(small(), "greedy").write(tmp_path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--suite rbts-bus3", "neither a suite nor a study"),
        ("--method gredy", 'Did you mean "greedy"'),
        ("--method absent:function", "cannot be loaded"),
        ("--time-limit 0", "above zero"),
    ],
)
def test_bad_requests_are_refused_before_the_work(protopt, line, message):
    result = protopt(f"benchmark {line}")
    assert (result.status, message in result.err) == (2, True)


def test_a_plan_below_a_proven_optimum_stops_the_run():
    with pytest.raises(SolverError):
        excess_of(suites.Instance("line", small(), "saifi"), Outcome("heuristic", 0.9), 1.0)


def test_the_cases_of_bus_2_are_the_published_ones():
    published = pd.read_csv(Path(__file__).parents[1] / "published" / "rbts-bus2" / "ens-by-case.csv")
    studies = (suites.rbts_case(optimizer.read_study("rbts-bus2"), letter) for letter in published["case"])
    ens_mwh = [optimizer.evaluate(study).indices.ens_kwh / 1000 for study in studies]
    assert ens_mwh == approx(list(published["ens_mwh"]), abs=0.005)


def test_published_placements_stand_beside_ours_with_their_caveats(monkeypatch):
    monkeypatch.setitem(suites.SUITES, "rbts-bus4", lambda: list(suites.published_on_bus_4())[:2])
    result = optimizer.benchmark("rbts-bus4", "labels")
    published = result.runs[result.runs["method"] != "labels"]
    # The figures of a separate trial with the same assumptions, to the dollar.
    assert list(published["value"]) == approx([287_223, 282_104], abs=1)
    assert list(published["optimum"]) == approx([279_223, 277_514], abs=1)
    assert all(any(part in text for text in result.warnings) for part in ("no reproduction", "1996"))


@pytest.mark.parametrize("name", suites.SUITES)
def test_every_suite_poses_its_instances_under_names_of_their_own(name):
    instances = suites.instances_of(name)
    assert len({instance.name for instance in instances}) == len(instances) > 10
    assert len(instances[-1].posed().choices)


def test_two_studies_of_one_name_stay_apart():
    runs = optimizer.benchmark([small(), replace(small(), discount_rate=0.05)], "greedy").runs
    assert set(runs["case"]) == {"line", "line (2)"}
