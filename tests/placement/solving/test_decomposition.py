import os
import random
import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from optimizer import InfeasibleError, InputError, optimize, read_study
from optimizer.placement.search.clock import Stopped
from optimizer.placement.solving import decomposition, driver, routes
from tests.placement.test_targets import levels, meets
from tests.reference import Reference
from tests.studies import as_dict, random_limits, random_study, seeds


@pytest.fixture(autouse=True)
def _split_small_studies(monkeypatch):
    monkeypatch.setattr(routes, "SPLIT_FROM", 0)


def two_feeders(seed):
    studies = (random_study(seed * 1000 + n, sections=9, sites=6, devices=0.1) for n in range(1000))
    return next(s for s in studies if len(s.topology.heads) > 1 and s.topology.heads[1] in range(6, 13))


@pytest.mark.parametrize("seed", seeds(15))
def test_feeders_solved_apart_equal_exhaustive_search(seed):
    rng, study, limits = random.Random(seed), two_feeders(seed), random_limits(seed)
    reference, per_feeder = Reference(study), seed % 4 == 1
    plans = [(reference.values(p), levels(reference, p, per_feeder)) for p in reference.all_plans(**limits)]
    name = rng.choice(["saidi", "saifi", "worst-duration"])
    targets = {name: rng.choice(plans)[1][name] * rng.choice([1, 1, 0.7])} if seed % 2 else {}
    arguments = limits | {"targets": targets, "per_feeder": per_feeder, "jobs": 1, "gap": 0}
    for objective in ("cost", "saidi"):
        values = [value[objective] for value, level in plans if meets(level, targets)]
        if not values:
            with pytest.raises(InfeasibleError, match="No plan meets"):
                optimize(study, objective, **arguments)
            continue
        plan = optimize(study, objective, **arguments)
        assert (plan.status, plan.value) == ("optimal", approx(min(values), rel=1e-8))
        assert reference.allows(as_dict(plan), **limits)
        assert plan.allocation[["after", "investment"]].sum().tolist() == approx(
            [plan.value, plan.investment]
        )


def test_prices_alone_give_a_close_and_valid_bound(monkeypatch):
    study, arguments = read_study("rbts-bus2"), {"budget": 30_000, "greenfield": True, "jobs": 1}
    plan = optimize(study, "saidi", gap=0.01, **arguments)
    monkeypatch.setattr(routes, "SPLIT_FROM", 10**9)
    assert (plan.form, plan.status) == ("feeders", "optimal")
    assert plan.bound <= optimize(study, "saidi", gap=0, **arguments).value * (1 + 1e-9)


def test_local_processes_give_the_same_plan():
    here, apart = (optimize(read_study("rbts-bus2"), greenfield=True, jobs=jobs) for jobs in (1, 2))
    assert (apart.form, apart.status, as_dict(apart)) == ("feeders", "optimal", as_dict(here))


def test_an_interrupted_run_resumes_from_its_finished_feeders(monkeypatch):
    study, saved, solved = read_study("rbts-bus4"), {}, []

    def stop_after_three(progress):
        if len(saved) == 3:
            raise KeyboardInterrupt

    def counting(part, solve=decomposition.solve_subproblem):
        solved.append(part.number)
        return solve(part)

    arguments = {"greenfield": True, "jobs": 1, "saved": saved}
    assert optimize(study, progress=stop_after_three, **arguments).status == "interrupted"
    monkeypatch.setattr(decomposition, "solve_subproblem", counting)
    plan = optimize(study, **arguments)
    assert (plan.status, len(solved)) == ("optimal", 7 - 3)
    assert plan.value == approx(optimize(study, greenfield=True, jobs=1).value)

    solved.clear()
    assert optimize(replace(study, discount_rate=0.2), **arguments).status == "optimal"
    assert len(solved) == 7  # nothing saved for other data is used


def test_the_command_saves_feeders_with_its_results_and_survives_a_damaged_one(protopt):
    line = "optimize rbts-bus2 --greenfield --jobs 1 --out plan --json"
    value = protopt(line).json["plans"][0]["value"]
    first, *others = Path("plan/finished-feeders").iterdir()
    first.write_text("{")
    assert (len(others), protopt(line).json["plans"][0]["value"]) == (3, approx(value))


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_result_even_if_a_worker_is_killed(cluster):
    study, address = read_study("rbts-bus4"), cluster.scheduler.address
    local = optimize(study, greenfield=True, jobs=1)
    pids, killed = cluster.run(os.getpid), []

    def kill_a_busy_worker(progress):
        busy = [worker for worker, tasks in cluster.processing().items() if tasks]
        if busy and not killed:
            killed.append(busy[0])
            os.kill(pids[busy[0]], signal.SIGKILL if os.name == "posix" else signal.SIGTERM)

    for progress in (None, kill_a_busy_worker):
        plan = optimize(study, greenfield=True, scheduler=address, progress=progress)
        assert (plan.form, plan.status, as_dict(plan)) == ("feeders", "optimal", as_dict(local))
    assert any("A worker was lost" in warning for warning in plan.warnings)
    assert len(killed) == len(cluster.nthreads()) == 1

    counted = {"objective": "saifi", "types": ["fuse"], "max_devices": 9, "greenfield": True}
    plan = optimize(study, scheduler=address, **counted)
    assert (plan.form, as_dict(plan)) == ("tree", as_dict(optimize(study, **counted)))


def test_bad_workers(monkeypatch):
    with pytest.raises(InputError, match="number of jobs"):
        optimize(read_study("rbts-bus2"), jobs=0)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "dask\[distributed\]"'):
        optimize(read_study("rbts-bus2"), scheduler="tcp://127.0.0.1:1")


def test_a_feeder_s_bound_outlives_a_later_solver_that_answers_too_late(monkeypatch):
    class Late(Exception):
        pass

    def run_solver(name, searches, *_):
        if name == routes.MILP:
            raise Late
        searches[0].prove(searches[0].best.value / 2)

    def run(self, work, tasks, *_):
        try:
            yield from ((task, work(task)) for task in tasks)
        except Late:
            raise Stopped from None  # as when the wait for a worker ends

    monkeypatch.setattr(decomposition, "run_solver", run_solver)
    monkeypatch.setattr(decomposition.Workers, "run", run)
    monkeypatch.setattr(driver, "choose_route", lambda *_: [routes.FEEDERS])
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    study = read_study("rbts-bus2")
    plan = optimize(study, "cost", targets={"worst-duration": 100}, greenfield=True, jobs=1, time_limit_s=1)
    assert (plan.status, plan.gap) == ("time_limit", approx(0.5, abs=0.01))
