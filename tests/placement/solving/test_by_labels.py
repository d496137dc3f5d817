"""When the label solver is chosen, how it stops, and what it proves on real feeders."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from optimizer import InfeasibleError, InputError, frontier, optimize, read_study
from optimizer.benchmarking.synthetic import utility
from optimizer.placement.compiled import compiling
from optimizer.placement.labels import passes, refining, sites, solver, steps
from optimizer.placement.labels.kernels.arrays import NONE
from optimizer.placement.solving import routes
from tests.studies import network

BUDGET = {"objective": "saidi", "budget": 40_000, "greenfield": True}


@pytest.fixture(scope="module")
def optimum():
    return optimize(read_study("rbts-bus2"), form="written", gap=0, **BUDGET).value


def test_auto_takes_labels_for_a_large_study_and_the_milp_for_a_small_one():
    large, small = optimize(utility(1, 90)), optimize(read_study("rbts-bus2"), greenfield=True)
    assert [(plan.method, plan.form) for plan in (large, small)] == [("milp", "labels"), ("milp", "written")]
    assert large.value == approx(optimize(utility(1, 90), form="cuts").value, rel=1e-4)


def test_saved_feeders_are_solved_by_labels(monkeypatch):
    monkeypatch.setattr(routes, "SPLIT_FROM", 0)
    study, saved = utility(3, 35), {}
    written = optimize(study, form="written", gap=0, jobs=1)
    monkeypatch.setattr("optimizer.placement.milp.solver.MilpSolver", None)
    plan = optimize(study, gap=0, jobs=1, saved=saved)
    assert (plan.form, plan.status, plan.value, len(saved)) == ("labels", "optimal", approx(written.value), 3)
    assert optimize(study, gap=0, jobs=1).form == plan.form  # so saving changed no route

    with monkeypatch.context() as patch:
        patch.setattr(refining.Refiner, "refine", pytest.fail)
        resumed = optimize(study, jobs=1, saved=saved)
    assert (resumed.status, resumed.value) == ("optimal", approx(written.value))

    monkeypatch.setattr(routes, "AT_ONCE_UP_TO", 0)
    plan = optimize(study, gap=0, jobs=1, saved=(saved := {}))
    assert (plan.form, plan.status, plan.value, len(saved)) == (
        "feeders",
        "optimal",
        approx(written.value),
        3,
    )


def test_what_labels_cannot_express_is_refused_or_left_to_the_milp(monkeypatch):
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    arguments = {"objective": "cost", "relocate": True, "targets": {"worst-duration": 9}}
    with pytest.raises(InputError, match=r'cannot express relocation with a target.* Use the form "auto"'):
        optimize(read_study("rbts-bus2"), form="labels", **arguments)
    assert optimize(read_study("rbts-bus2"), gap=0.05, **arguments).form in ("written", "cuts")


@pytest.mark.parametrize(
    ("stop", "status"), [(TimeoutError, "time_limit"), (KeyboardInterrupt, "interrupted")]
)
def test_a_stop_between_any_two_passes_leaves_a_valid_bound(stop, status, optimum):
    def stop_at_last(progress):
        if progress.stage == "labels" and not next(countdown, 0):
            raise stop

    bounds = []
    for reports in range(0, 1000, 3):
        countdown = iter(range(reports, 0, -1))
        plan = optimize(read_study("rbts-bus2"), form="labels", gap=0, progress=stop_at_last, **BUDGET)
        assert plan.bound * (1 - 1e-9) <= optimum <= plan.value * (1 + 1e-9)
        if plan.status == "optimal":
            break
        assert plan.status == status
        bounds.append(plan.bound)
    assert 0 < max(bounds) < plan.value == approx(optimum)


@pytest.mark.parametrize(
    ("stop", "status"), [(TimeoutError, "time_limit"), (KeyboardInterrupt, "interrupted")]
)
def test_a_stop_reaches_into_compiled_code(stop, status, monkeypatch):
    """With no tolerance, the first pass over this feeder would take minutes."""
    results = []

    def watched(steps, *arguments, run_pass=passes.run_pass):
        if len(steps.above) > 1:
            results.append("running")
        results.append(run_pass(steps, *arguments))
        return results[-1]

    def stop_once_running(_):
        if results[-1:] == ["running"]:
            raise stop

    monkeypatch.setattr(passes, "run_pass", watched)
    monkeypatch.setattr(refining, "FIRST_TOLERANCE", 0)
    plan = optimize(utility(1, 800), progress=stop_once_running)
    assert (plan.status, plan.bound, results[-2:]) == (status, 0, ["running", NONE])
    assert plan.value <= plan.greedy.value


@pytest.mark.parametrize("cap", ["MOST_BYTES", "MOST_BYTES_HELD"])
def test_labels_that_outgrow_their_memory_leave_a_valid_bound(cap, optimum, monkeypatch):
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    monkeypatch.setattr(passes, cap, 2000)
    study = read_study("rbts-bus2")
    plan = optimize(study, form="labels", gap=0, **BUDGET)
    assert (plan.status, plan.bound <= optimum <= plan.value) == ("heuristic", True)
    assert "outgrew their memory" in plan.warnings[-1]
    plan = optimize(study, gap=0, **BUDGET)  # the MILP takes over
    assert (plan.status, plan.form, plan.value) == ("optimal", "written", approx(optimum))


def test_the_kernels_are_kept_in_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()  # nobody can make a folder in a file, not even an administrator
    monkeypatch.setattr(compiling, "__file__", str(tmp_path / "file" / "compiling.py"))
    monkeypatch.setattr(compiling.platformdirs, "user_cache_dir", lambda *_, **__: tmp_path / "user")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "named"))
    assert compiling.cache_folder().parent == tmp_path / "named"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert compiling.cache_folder().parent == tmp_path / "user"
    monkeypatch.setattr(compiling.platformdirs, "user_cache_dir", lambda *_, **__: tmp_path / "file")
    assert "NUMBA_CACHE_DIR" in optimize(read_study("rbts-bus2"), form="labels", **BUDGET).warnings[-1]


@pytest.mark.slow
def test_compiling_happens_once_says_so_and_is_not_counted_in_the_time_limit(tmp_path):
    command = [
        sys.executable,
        "-m",
        "optimizer",
        "optimize",
        "mera-1989",
        "--form",
        "labels",
        "--time-limit",
        "8",
    ]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    kept = {path: path.stat().st_mtime_ns for path in Path(tmp_path).rglob("*.nbc")}
    second = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert [run.stderr.count("Compiling the label solver") for run in (first, second)] == [1, 0]
    assert all("Proven optimal: total cost 3,338,243" in run.stdout for run in (first, second))
    assert kept == {path: path.stat().st_mtime_ns for path in Path(tmp_path).rglob("*.nbc")} != {}

    for path in kept:  # as a power cut may leave it
        path.write_bytes(b"")
    third = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert "Compiling the label solver" in third.stderr
    assert "Proven optimal: total cost 3,338,243" in third.stdout
    assert all(path.stat().st_size for path in kept)


@pytest.mark.parametrize("name", ["pass.nbi", "pass.1.nbc", "checksum"])
@pytest.mark.parametrize("damaged", [b"", b"co\0e", None])
def test_a_damaged_cache_is_dropped_before_numba_reads_it(name, damaged, tmp_path, monkeypatch):
    def load():
        with compiling.checked_cache("pass") as is_cached:
            found = sorted(path.name for path in tmp_path.glob("pass.*"))
            for file in ("pass.nbi", "pass.1.nbc"):
                (tmp_path / file).write_bytes(b"code")
        return is_cached, found

    monkeypatch.setattr(compiling, "cache_folder", lambda: tmp_path)
    whole = (True, ["pass.1.nbc", "pass.nbi"])
    assert [load(), load()] == [(False, []), whole]
    (tmp_path / name).unlink() if damaged is None else (tmp_path / name).write_bytes(damaged)
    assert [load(), load()] == [(False, []), whole]


@pytest.mark.parametrize(
    ("module", "name", "value", "what"),
    [
        (sites, "MOST_BITS", 1, "so many limits on devices in series"),
        (steps, "MOST_WIDTH", 3, "so many different outage"),
    ],
)
def test_a_feeder_too_rich_for_a_label_is_refused_or_left_to_the_milp(
    module, name, value, what, optimum, monkeypatch
):
    monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    with pytest.raises(InputError, match=f"cannot express {what}"):
        optimize(read_study("rbts-bus2"), form="labels", **BUDGET)
    plan = optimize(read_study("rbts-bus2"), gap=0, **BUDGET)
    assert (plan.status, plan.form, plan.value) == ("optimal", "written", approx(optimum))


def test_a_frontier_too_large_to_keep_its_labels_has_the_same_optima(monkeypatch):
    monkeypatch.setattr(solver, "KEPT_UP_TO", 0)
    points = frontier(read_study("molina-2021"), "saidi", max_devices=5, form="labels", gap=0).points
    assert set(points.status) == {"optimal"}
    assert points.best.tolist() == approx([31, 12.625, 8.125, 7.0, 6.25, 5.625])  # Molina and Pilco


# A regression test: no publication has these optima. A second program, which is not kept here, gave the same.
@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [({"objective": "cost"}, 217_014.6809), ({"objective": "saidi", "budget": 50_000}, 15.434308)],
)
def test_the_ieee_8500(arguments, optimum):
    plan = optimize(network("ieee8500"), gap=1e-7, **arguments)
    assert (plan.status, plan.form, plan.value) == ("optimal", "labels", approx(optimum, rel=1e-7))


def test_the_frontier_of_a_utilitys_feeders():
    points = frontier(network("mux-energia"), "saidi", budget=200_000, steps=2).points
    assert set(points.status) == {"optimal"}
    assert (points.best[1], points.greedy[1]) == approx((4.4788, 5.6807), abs=5e-5)  # a regression test
    by_milp = optimize(network("mux-energia"), "saidi", budget=100_000, form="cuts", gap=0.05)
    assert by_milp.bound <= points.best[1] <= by_milp.value * (1 + 1e-4)


def test_a_target_out_of_reach_is_ruled_out_by_its_index_alone(monkeypatch):
    """The thesis's lowest SAIDI with three devices is 7."""
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    monkeypatch.setattr("optimizer.placement.milp.solver.MilpSolver", None)
    with pytest.raises(InfeasibleError) as caught:
        optimize(read_study("molina-2021"), targets={"saidi": 6.9}, max_devices=3)
    [row] = caught.value.unmet
    assert (caught.value.proven, row["proven"], row["best"]) == (True, True, approx(7))
