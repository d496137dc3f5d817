import csv
import json
from dataclasses import replace
from pathlib import Path

import highspy
import pytest
from pytest import approx

from optimizer import read_study, write_study
from tests.reference import Reference

INDICES = {"saifi", "saidi", "caidi", "maifi", "asai", "ens_kwh", "outage_cost"}


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_evaluate_json(protopt):
    document = protopt("evaluate rbts-bus2 --json").json
    assert document["indices"].keys() >= INDICES
    assert document["indices"]["ens_kwh"] == approx(37_746, abs=0.5)
    assert [feeder["id"] for feeder in document["feeders"]] == ["1", "12", "16", "26"]
    assert document["load_points"][0].keys() >= {"id", "failure_rate", "duration_h", "unavailability_h"}


def test_evaluate_prints_and_writes_tables(protopt):
    result = protopt("evaluate rbts-bus2 --out results")
    assert "37,746" in result.out
    assert len(rows("results/load-points.csv")) == 22
    assert float(rows("results/summary.csv")[0]["saifi"]) == approx(0.248, abs=5e-4)


def test_the_demo(protopt):
    result = protopt("optimize rbts-bus2 --greenfield")
    assert (result.status, result.err) == (0, "")
    for words in ("Unprotected", "Greedy", "Exact", "Proven optimal", "on the table", "without it"):
        assert words in result.out


def test_written_devices_evaluate_to_each_plans_figures(protopt):
    document = protopt("optimize mera-1989 --budget 2000000 --max fuse=3 --json --out results").json
    assert document["before"].keys() >= INDICES
    for plan, name in zip(document["plans"], ("devices", "greedy-devices"), strict=True):
        assert plan.keys() >= {"method", "status", "value", "bound", "gap", "investment", "annual_cost"}
        assert sum(device["type"] == "fuse" for device in plan["devices"]) <= 3
        assert (
            protopt(f"evaluate mera-1989 --devices results/{name}.csv --json").json["indices"]
            == plan["indices"]
        )
    assert [row["case"] for row in rows("results/summary.csv")] == ["before", "greedy", "milp"]


@pytest.mark.parametrize(("method", "methods"), [("milp", ["milp"]), ("greedy", ["greedy"])])
def test_one_method_alone(protopt, method, methods):
    line = f"optimize molina-2021 --objective saifi --max-devices 2 --method {method} --out results --trace"
    assert [plan["method"] for plan in protopt(line, "--json").json["plans"]] == methods
    assert "6.1250" in protopt(line).out


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_exported_milp_has_the_same_optimum(protopt, name):
    value = protopt(f"optimize mera-1989 --gap 0 --export-milp {name} --json").json["plans"][0]["value"]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    solver.readModel(name)
    solver.solve()
    assert solver.getInfo().objective_function_value == approx(value)
    level = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    plan = {
        (row["section"], row["end"]): row["type"]
        for row in rows(f"{name}.csv")
        if level[row["variable"]] > 0.5
    }
    assert Reference(read_study("mera-1989")).values(plan)["cost"] == approx(value)


def test_a_copied_model_runs_and_is_never_overwritten(protopt):
    assert "rbts-bus2" in protopt("models").out
    assert protopt("copy rbts-bus2 mine").status == 0
    assert read_study("mine") == read_study("rbts-bus2")
    before = Path("mine/devices.csv").read_bytes()
    for line in ("copy rbts-bus4 mine", "optimize mine --greenfield --out mine"):
        assert protopt(line).status == 2
    assert Path("mine/devices.csv").read_bytes() == before


def test_an_input_in_the_results_folder_is_kept(protopt):
    protopt("optimize rbts-bus2 --out results")
    result = protopt("optimize rbts-bus2 --devices results/devices.csv --out results")
    assert result.status == 2
    assert "would be overwritten" in result.err


def test_names_stay_text(protopt):
    study = read_study("rbts-bus2")
    loads = (replace(study.loads[0], id="=[red]x[/]"), *study.loads[1:])
    write_study(replace(study, name="[/bold] \x1b[2J", loads=loads), "odd")
    result = protopt("evaluate odd --out results")
    assert "=[red]x[/]" in result.out
    assert "\x1b" not in result.out
    assert rows("results/load-points.csv")[0]["id"] == "'=[red]x[/]"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("optimize rbts-bus3", "Did you mean"),
        ("optimize rbts-bus2 --budget 50.000", "could be a fraction or thousands"),
        ("optimize rbts-bus2 --max recloser", "--max recloser=2"),
        ("optimize rbts-bus2 --export-milp model.txt", ".lp or .mps"),
        ("optimize rbts-bus2 --max-devices many", "--max-devices"),
        ("evaluate rbts-bus2 --devices absent.csv", "absent.csv: cannot be read"),
    ],
)
def test_bad_flags(protopt, line, message):
    result = protopt(line)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_frontier(protopt):
    line = "frontier molina-2021 --objective saidi --max-devices 3"
    points = protopt(f"{line} --json --out curve").json["points"]
    assert [(p["max_devices"], p["exact"], p["gap"]) for p in points[::3]] == [(0, 31, 0), (3, approx(7), 0)]
    assert len(Path("curve/frontier-devices.csv").read_text(encoding="utf-8").splitlines()) == 1 + 1 + 2 + 3
    assert "Every point is proven" in protopt(line).out
    points = protopt("frontier rbts-bus2 --budget 9000 --steps 3 --json").json["points"]
    assert [point["budget"] for point in points] == [0, 3000, 6000, 9000]


def test_a_target_out_of_reach_exits_3_with_the_best_value(protopt):
    result = protopt("optimize molina-2021 --target SAIDI=7,5 --target saifi=99 --max-devices 2 --json")
    assert result.status == 3
    assert "saidi at most 7.5: the best that can be reached is 8.125." in result.err
    assert "saifi" not in result.err
    assert json.loads(result.out)["unmet"][0]["best"] == approx(8.125)


def test_a_preset_gives_its_year_and_warns_of_its_threshold(protopt):
    result = protopt("optimize molina-2021 --target peru-sector-3 --json")
    assert {row["target"]: row["limit"] for row in result.json["plans"][0]["targets"]} == {
        "saifi": 7,
        "saidi": 12,
    }
    assert "(2021)" in result.err
    assert "over 3 minutes" in result.err


def test_relocation_with_a_pinned_device_reads_back(protopt):
    Path("now.csv").write_text(
        "id,section,end,type,pinned\nA,T3,from,recloser,Sí\nB,T2,to,recloser,\n", "utf-8"
    )
    line = "optimize molina-2021 --devices now.csv --objective saifi --relocate --order --sensitivity 25%"
    document = protopt(f"{line} --out plan --json").json
    plan = document["plans"][0]
    assert [(row["id"], row["action"]) for row in plan["moves"]] == [("A", "stays"), ("B", "moves")]
    assert (len(document["order"]), len(document["sensitivity"]["cases"])) == (1, 2)
    assert (
        protopt("evaluate molina-2021 --devices plan/devices.csv --json").json["indices"] == plan["indices"]
    )
    assert "Move 1 device. Buy nothing." in protopt(line).out
