"""The evaluator, the simulation, greedy and every exact form against exhaustive search, under the limits."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import InfeasibleError, check, evaluate, frontier, optimize, simulate
from optimizer.network.records import CandidateTie
from optimizer.placement.instance.checks import OBJECTIVES
from tests.electrical.reference import Limited, wired_study
from tests.placement.instance.test_scoring import check_single_changes
from tests.placement.labels.test_optima import coarsen
from tests.studies import as_dict, random_limits, seeds, shuffled


def wired(seed, **arguments):
    """One whose load flow has a solution."""
    studies = (wired_study(seed + 1_000_000 * n, **arguments) for n in range(9))
    return next(study for study in studies if min(check(study).buses.voltage_pu.fillna(0)) > 0.7)


@pytest.mark.parametrize("seed", seeds(15))
def test_currents_voltages_and_indices_equal_the_reference(seed):
    study = wired(seed, sections=12, devices=0.35)
    reference, result = Limited(study), check(shuffled(study, seed))
    wires, ohms = reference.wires, study.limits.fault_resistance_ohm
    for bus in result.to_dict()["buses"]:
        faults = wires.faults(bus["id"])
        assert bus["voltage_pu"] == approx(wires.volts[bus["id"]], abs=1e-6)
        assert bus["fault_ground_a"] == approx(faults[0])
        assert bus["fault_3ph_a"] == (approx(faults[2]) if len(faults) == 3 else None)
        assert bus["least_fault_a"] == approx(min(wires.faults(bus["id"], ohms)[:2]))
    for row in check(study).to_dict()["devices"]:
        site = (row["section"], row["end"])
        assert row["transfer_a"] == approx(reference.amperes(reference.carried, site), abs=1e-3)
        if row["rating_a"]:
            assert row["rating_a"] == reference.setting(site, reference.present[site])[0]
    indices, values = evaluate(study).indices, reference.values({})
    assert (indices.saifi, indices.saidi, indices.maifi) == approx(
        [values[n] for n in ("saifi", "saidi", "maifi")]
    )


@pytest.mark.parametrize("seed", seeds(14))
def test_one_pass_gives_every_single_change_and_whether_it_is_allowed(seed):
    study = wired(seed, sites=None if seed % 4 == 0 else 12, devices=0.1 + seed % 3 * 0.15)
    check_single_changes(study, Limited(study), random.Random(seed))


@pytest.mark.parametrize("seed", sorted({*seeds(30), 89}))  # in 89, nothing can mend one feeder
def test_every_form_equals_exhaustive_search(seed, monkeypatch):
    rng, limits = random.Random(f"limited {seed}"), random_limits(seed)
    study = wired(seed, sections=rng.randint(6, 9), sites=7, devices=seed % 3 * 0.12)
    limits["max_devices"] = limits.get("max_devices", 4)
    reference, objective = Limited(study), rng.choice(OBJECTIVES)
    values = [reference.values(plan)[objective] for plan in reference.all_plans(**limits)]
    for form in ("auto", "cuts", "labels"):
        if form == "labels":
            coarsen(monkeypatch, rng)
        if not values:
            with pytest.raises(InfeasibleError, match="No plan lets every device detect"):
                optimize(study, objective, form=form, gap=0, jobs=1, **limits)
            continue
        plan = optimize(study, objective, form=form, gap=0, jobs=1, **limits)
        assert (plan.status, plan.value, plan.bound) == (
            "optimal",
            *[approx(min(values), rel=1e-8, abs=1e-10)] * 2,
        )
        for own in (plan, plan.greedy):
            assert reference.allows(as_dict(own), **limits)
            assert own.meets_targets == reference.is_mended(as_dict(own))
            assert own.value == approx(reference.values(as_dict(own))[objective], rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("seed", seeds(9))
def test_labels_equal_the_milp_and_no_new_device_is_in_breach(seed):
    study, limits = wired(seed, sections=18, sites=None, devices=seed % 2 * 0.1), random_limits(seed)
    study = replace(study, electrical=study.electrical | {"mend_reach": False})
    plan, written = (
        optimize(study, OBJECTIVES[seed % 5], form=f, gap=0, **limits) for f in ("labels", "written")
    )
    assert (plan.status, written.status, plan.value) == (
        "optimal",
        "optimal",
        approx(written.value, rel=1e-7),
    )
    found = check(plan.study).breaches
    assert set(zip(found.section, found.end, strict=True)).isdisjoint(as_dict(plan))


@pytest.mark.parametrize("seed", seeds(5))
def test_moves_and_new_ties_keep_the_limits(seed):
    study = wired(seed, sections=9, sites=10, devices=0.25)
    candidates = tuple(
        CandidateTie(t.id, t.bus, t.other_bus, t.switching_h, capital_cost=500) for t in study.ties
    )
    study = replace(
        study, ties=(), candidate_ties=candidates, electrical=study.electrical | {"mend_reach": False}
    )
    plan, other = (
        optimize(study, "saidi", relocate=True, budget=3000, form=f, gap=0) for f in ("written", "cuts")
    )
    assert (plan.status, other.status, plan.value) == ("optimal", "optimal", approx(other.value, rel=1e-7))
    found, changed = check(plan.study).breaches, set(plan.study.devices) - set(study.devices)
    assert set(zip(found.section, found.end, strict=True)).isdisjoint((d.section, d.end) for d in changed)


@pytest.mark.parametrize("seed", seeds(6))
def test_a_frontier_leaves_out_the_budgets_that_cannot_mend(seed):
    study = wired(seed, sections=7, sites=7, devices=0)
    study = replace(
        study, electrical=study.electrical | {"mend_reach": True, "reach": 2, "fault_resistance_ohm": 20}
    )
    reference = Limited(study)
    plans = [(reference.capital(p), reference.values(p)["saidi"]) for p in reference.all_plans(budget=6000)]
    form = ("labels", "auto")[seed % 2]
    if not plans:
        with pytest.raises(InfeasibleError, match="No plan lets every device detect"):
            frontier(study, "saidi", budget=6000, steps=4, form=form, gap=0)
        return
    points = frontier(study, "saidi", budget=6000, steps=4, form=form, gap=0).points
    within = {budget: [v for price, v in plans if price <= budget] for budget in range(0, 6001, 1500)}
    assert dict(zip(points.budget, points.best, strict=True)) == approx(
        {b: min(v) for b, v in within.items() if v}
    )
    assert set(points.status) == {"optimal"}


def test_simulated_years_obey_the_limits_too():
    study = next(
        own
        for own in (wired(seed, sections=12, devices=0.35) for seed in range(99))
        if evaluate(own).indices.saidi > 1.15 * evaluate(replace(own, electrical=None)).indices.saidi
    )
    summary = simulate(study, years=20_000, seed=1).summary.set_index("index")
    assert summary.loc["saidi", "mean"] == approx(Limited(study).values({})["saidi"], rel=0.04)
