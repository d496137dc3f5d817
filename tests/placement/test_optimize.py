import _thread
from dataclasses import replace

import highspy
import pytest
from pytest import approx

from optimizer import InputError, SolverError, evaluate, optimize, read_study
from optimizer.network.records import DeviceType
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.milp import formulation
from optimizer.placement.milp.highs.highs_model import HighsModel
from optimizer.placement.solving import routes
from tests.reference import Reference
from tests.studies import as_dict, chain, network


@pytest.mark.parametrize(("count", "saidi"), list(enumerate([31, 12.625, 8.125, 7.0, 6.25, 5.625])))
def test_molinas_saidi_optima(count, saidi):
    plan = optimize(read_study("molina-2021"), "saidi", max_devices=count)
    assert (plan.status, plan.value) == ("optimal", approx(saidi))


def test_meras_feeder_beats_the_thesis():
    study = read_study("mera-1989")
    plan = optimize(study)
    reference = Reference(study)
    assert plan.status == "optimal"
    assert plan.value <= 3_763_295 < 4_649_965
    assert reference.allows(as_dict(plan))
    assert plan.value == approx(reference.values(as_dict(plan))["cost"])


def test_ieee8500_by_cuts():
    plan = optimize(network("ieee8500"), "saifi", types=["recloser"], max_devices=5, form="cuts")
    assert (plan.status, plan.form) == ("optimal", "cuts")
    assert plan.value == approx(5.952953, abs=5e-7)
    assert plan.greedy.value == approx(6.282, abs=5e-4)


def test_present_breaches_do_not_make_a_study_infeasible():
    plan = optimize(network("mux-energia"), "saifi", types=["recloser", "fuse"], max_devices=4)
    assert plan.status == "optimal"
    assert plan.value < 7.779989
    assert any("break a rule" in warning for warning in plan.warnings)


def test_the_plans_study_evaluates_to_its_figures():
    plan = optimize(read_study("rbts-bus2"), "saidi", budget=20_000, greenfield=True)
    assert evaluate(plan.study).indices.saidi == plan.value
    assert Reference(plan.before.study).values(as_dict(plan))["saidi"] == approx(plan.value)
    assert plan.devices.capital_cost.sum() == plan.investment <= 20_000
    assert plan.as_built.indices.saidi == approx(3.61, abs=0.005)
    assert plan.before.indices.saidi > 20


@pytest.mark.parametrize("form", ["written", "cuts"])
def test_of_two_equal_types_the_cheaper_is_bought(form):
    catalog = (DeviceType("dear", "recloser", 900), DeviceType("cheap", "fuse", 100))
    plan = optimize(chain(6, catalog=catalog), "saifi", max_devices=2, form=form)
    assert list(plan.devices.type) == ["cheap", "cheap"]


@pytest.mark.parametrize("size", [1e-6, 1e7])
def test_the_unit_of_money_does_not_matter(size):
    study = read_study("mera-1989")
    scaled = replace(
        study,
        lost_revenue_per_kwh=study.lost_revenue_per_kwh * size,
        loads=tuple(
            replace(x, cost_per_kw=x.cost_per_kw * size, cost_per_kwh=x.cost_per_kwh * size)
            for x in study.loads
        ),
        catalog=tuple(
            replace(x, capital_cost=x.capital_cost * size, annual_om=x.annual_om * size)
            for x in study.catalog
        ),
    )
    plan = optimize(scaled, budget=2e6 * size, gap=0)
    assert (plan.status, plan.value / size) == ("optimal", approx(optimize(study, budget=2e6, gap=0).value))


def test_a_budget_one_cent_short_buys_one_device_less():
    study = chain(6, catalog=(DeviceType("recloser", "recloser", 5e6),))
    assert len(optimize(study, "saifi", budget=1e7 - 0.01).devices) == 1


def test_no_time_at_all_still_gives_the_greedy_plan():
    plan = optimize(read_study("mera-1989"), time_limit_s=0)
    assert plan.status == "time_limit"
    assert 0 <= plan.bound <= 3_338_243 < plan.value <= plan.greedy.value
    assert plan.gap == approx(1 - plan.bound / plan.value)


@pytest.mark.parametrize(
    ("stop", "status"), [(KeyboardInterrupt, "interrupted"), (TimeoutError, "time_limit")]
)
def test_a_stop_keeps_the_best_plan_and_a_valid_bound(stop, status):
    def stop_at_the_first_bound(progress):
        if progress.bound:
            raise stop

    study = read_study("mera-1989")
    plan = optimize(study, form="cuts", progress=stop_at_the_first_bound)
    assert plan.status == status
    assert 0 < plan.bound < optimize(study).value <= plan.value <= plan.greedy.value


def test_ctrl_c_inside_the_solver_cancels_it(monkeypatch):
    def press_and_run(solver, run=highspy.Highs.run):
        _thread.interrupt_main()
        return run(solver)

    monkeypatch.setattr(highspy.Highs, "run", press_and_run)
    plan = optimize(read_study("mera-1989"), gap=0)
    assert plan.status == "interrupted"
    assert plan.value <= plan.greedy.value


def test_ctrl_c_during_greedy_keeps_its_steps():
    def stop(progress):
        raise KeyboardInterrupt

    plan = optimize(read_study("mera-1989"), progress=stop)
    assert (plan.status, plan.greedy.status, len(plan.steps)) == ("interrupted", "interrupted", 1)


def test_a_bound_above_a_known_plan_is_an_error(monkeypatch):
    def inflated(highs_model, checkpoint, relax=HighsModel.relax):
        value, *rest = relax(highs_model, checkpoint)
        return 2 * value, *rest

    monkeypatch.setattr(HighsModel, "relax", inflated)
    with pytest.raises(SolverError, match="exceeds a known plan"):
        optimize(read_study("mera-1989"), form="cuts")


def test_a_value_that_the_evaluator_denies_is_an_error(monkeypatch):
    monkeypatch.setattr(ScoredPlan, "value", 1.0)
    with pytest.raises(SolverError, match="the evaluator"):
        optimize(read_study("mera-1989"), method="greedy")


def test_a_model_too_large_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(formulation, "MOST_EXTENSIVE", 10)
    plan = optimize(read_study("mera-1989"), form="written")
    assert plan.status == "heuristic"
    assert any("too large" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"objective": "cost"}, "no load has any load_kw"),
        ({"objective": "saifu"}, "unknown"),
        ({"objective": "saifi", "types": ["reclosre"]}, 'Did you mean "recloser"'),
        ({"objective": "saifi", "max_devices": -1}, "whole number"),
        ({"objective": "saifi", "budget": float("nan")}, "finite amount"),
        ({"objective": "saifi", "gap": 5}, "fraction below 1"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        optimize(read_study("molina-2021"), **arguments)


def test_tables_too_large_for_the_tree_leave_it_to_the_milp(monkeypatch):
    study = read_study("molina-2021")
    assert optimize(study, "saidi", max_devices=2).form == "tree"
    monkeypatch.setattr(routes, "MOST_CELLS", 0)
    plan = optimize(study, "saidi", max_devices=2)
    assert (plan.form, plan.status, plan.value) == ("written", "optimal", approx(8.125))


def test_too_many_terms_for_cutting_planes_leave_an_unproven_plan(monkeypatch):
    monkeypatch.setattr(formulation, "MOST_TERMS", 0)
    plan = optimize(read_study("rbts-bus2"), greenfield=True, form="cuts")
    assert (plan.status, plan.bound, "too large for memory" in plan.warnings[-1]) == ("heuristic", 0, True)
