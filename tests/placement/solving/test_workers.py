"""Faults while feeders are solved apart."""

import os
import sys
from functools import partial

import pytest
from distributed import LocalCluster
from pytest import approx

from optimizer import InputError, optimize, read_study
from optimizer.placement.search import master, workers
from optimizer.placement.search.clock import Clock
from optimizer.placement.solving import decomposition, routes
from tests.reference import Reference
from tests.studies import as_dict

STUDY = read_study("rbts-bus2")


@pytest.fixture(scope="module")
def optimum():
    """The whole MILP's plan, valued by the reference."""
    return Reference(STUDY.greenfield()).values(as_dict(optimize(STUDY, greenfield=True, gap=0)))["cost"]


@pytest.fixture(autouse=True)
def _split_small_studies(monkeypatch):
    monkeypatch.setattr(routes, "SPLIT_FROM", 0)


@pytest.mark.parametrize("deaths", [1, pytest.param(workers.MOST_TRIES, marks=pytest.mark.slow)])
def test_a_lost_worker_costs_no_other_feeder(deaths, optimum, tmp_path, monkeypatch):
    def dying(folder, task):
        from optimizer.placement.solving.decomposition import solve_subproblem

        if task.number == 2 and (count := len(list(folder.iterdir()))) < deaths:
            (folder / str(count)).touch()
            os._exit(9)
        return solve_subproblem(task)

    monkeypatch.setattr(decomposition, "solve_subproblem", partial(dying, tmp_path))
    saved = {}
    plan = optimize(STUDY, greenfield=True, jobs=2, saved=saved)
    is_given_up = deaths == workers.MOST_TRIES  # and is then left to the whole MILP
    assert (plan.status, plan.value, len(saved)) == ("optimal", approx(optimum, abs=0.5), 4 - is_given_up)
    warnings = " ".join(plan.warnings)
    assert ("A worker was lost" in warnings, "too large" in warnings) == (True, False)
    assert (plan.form, "Feeder number 3" in warnings) == (
        "written" if is_given_up else "feeders",
        is_given_up,
    )


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_not_awaited_in_silence(optimum, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_S", 2)
    stages = set()
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(**options) as cluster:
        address = cluster.scheduler_address
        plan = optimize(
            STUDY, greenfield=True, jobs=1, scheduler=address, progress=lambda now: stages.add(now.stage)
        )
    assert (plan.status, plan.value) == ("optimal", approx(optimum, abs=0.5))
    assert "waiting for the Dask scheduler to get a worker" in stages
    assert any("has no workers" in warning for warning in plan.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("where", ["run_on_scheduler", "run"])
def test_a_cluster_without_protopt_is_refused(where, cluster):
    def uninstall():
        for name in [name for name in sys.modules if name.startswith("optimizer.")]:
            del sys.modules[name]
        sys.modules["optimizer"] = None

    getattr(cluster, where)(uninstall)
    with pytest.raises(InputError, match="Install the same protopt for its scheduler and for each worker"):
        optimize(STUDY, greenfield=True, scheduler=cluster.scheduler.address)


def test_pricing_stops_at_the_deadline(monkeypatch):
    """The clock runs out while the first feeder's neighbours are priced. No other feeder is started."""
    started = []

    def add_neighbours(self, number, original=decomposition.Decomposition.add_neighbours):
        started.append(number)
        monkeypatch.setattr(Clock, "left_s", 0.0)
        original(self, number)

    monkeypatch.setattr(decomposition.Decomposition, "add_neighbours", add_neighbours)
    monkeypatch.setattr(master, "combine_plans", pytest.fail)
    plan = optimize(STUDY, "saidi", budget=30_000, greenfield=True, jobs=1)
    assert (plan.status, started) == ("time_limit", [0])
