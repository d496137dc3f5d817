import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import optimize, read_study
from optimizer.network.records import Tie
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.milp import solver
from optimizer.placement.milp.highs import cut_form, cut_stages, cuts
from tests.reference import Reference
from tests.studies import as_dict, random_limits, random_study, seeds, shuffled


def check(plan, reference, limits, best):
    bought = as_dict(plan)
    value = reference.values(bought)[plan.objective]
    assert reference.allows(bought, **limits)
    assert plan.status == "optimal"
    assert (plan.value, value, plan.bound) == approx((best, best, best), rel=1e-8, abs=1e-10)
    assert plan.value <= plan.greedy.value * (1 + 1e-12) + 1e-12
    assert plan.investment == reference.capital(bought)

    options = reference.options(limits.get("types"))
    for row in plan.devices.itertuples():
        site = (row.section, row.end)
        without = {other: name for other, name in bought.items() if other != site}
        loss = reference.values(without)[plan.objective] - value
        assert row.loss_without == approx(loss, rel=1e-7, abs=1e-9)
        assert row.needed_by_rules == (not reference.allows(without, **limits))
        assert loss > 1e-12 or row.needed_by_rules
        for swapped in (bought | {site: name} for name in options[site]):
            if reference.capital(swapped) < plan.investment and reference.allows(swapped, **limits):
                assert reference.values(swapped)[plan.objective] > value + 1e-12


def optima(reference, limits):
    values = [reference.values(plan) for plan in reference.all_plans(**limits)]
    return {objective: min(value[objective] for value in values) for objective in OBJECTIVES}


@pytest.mark.parametrize("seed", seeds(27))
def test_both_forms_equal_exhaustive_search(seed, monkeypatch):
    monkeypatch.setattr(cut_stages, "FIRST_SHORTLIST", 2)  # so that the shortlist must grow
    monkeypatch.setattr(cuts, "MOST_SHARES", 2 + seed % 2 * 400)
    if seed % 4:
        study, limits = random_study(seed, sections=8, sites=5, devices=seed % 3 * 0.15), random_limits(seed)
    else:
        study, limits = random_study(seed, sections=6, sites=None), random_limits(seed) | {"max_devices": 2}
    reference = Reference(study)
    for objective, best in optima(reference, limits).items():
        for form in ("written", "cuts"):
            check(optimize(study, objective, form=form, gap=0, **limits), reference, limits, best)


@pytest.mark.parametrize("seed", seeds(9))
def test_the_optimum_ignores_the_form_the_order_of_rows_and_the_direction_of_sections(seed):
    study, limits = random_study(seed, sections=16, sites=None if seed % 2 else 20), random_limits(seed)
    objective = random.Random(seed).choice(OBJECTIVES)
    plan = optimize(study, objective, form="written", gap=0, **limits)
    other = optimize(shuffled(study, seed), objective, form="cuts", gap=0, **limits)
    assert (plan.status, other.status) == ("optimal", "optimal")
    assert other.value == approx(plan.value, rel=1e-7, abs=1e-10)


def test_cuts_keep_the_optimum_where_ties_meet_at_junctions(monkeypatch):
    monkeypatch.setattr(cut_stages, "FIRST_SHORTLIST", 2)
    for seed in range(6):
        study = random_study(seed, sections=8, sites=6, devices=0)
        ties = tuple(Tie(f"t{n}", f"b{n}", switching_h=0.25) for n in range(3, 8))
        study, limits = replace(study, ties=ties, transfer_probability=1), {"max_devices": 3, "budget": 4200}
        reference = Reference(study)
        for objective, best in optima(reference, limits).items():
            check(optimize(study, objective, form="cuts", gap=0, **limits), reference, limits, best)


def test_swaps_alone_improve_on_greedy(monkeypatch):
    def no_time(*_):
        raise TimeoutError

    monkeypatch.setattr(cut_form.CuttingPlanes, "__init__", no_time)
    monkeypatch.setattr(solver, "FIRST_SWAPS_S", 100)
    plan = optimize(read_study("rbts-bus2"), "ens", greenfield=True, max_devices=16, form="cuts")
    assert plan.status == "time_limit"
    assert plan.value < plan.greedy.value
