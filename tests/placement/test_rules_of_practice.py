"""The least distance and the least customers, and rules on ties, against exhaustive search."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import (
    InfeasibleError,
    InputError,
    Problem,
    assume,
    evaluate,
    forbid,
    optimize,
    programme,
    read_study,
    require,
    write_study,
)
from optimizer.network.records import Device
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.solving import routes
from tests.placement.labels.test_optima import coarsen
from tests.placement.test_relocation import relocations
from tests.placement.test_ties import built, with_candidates
from tests.reference import Reference
from tests.studies import as_dict, chain, random_limits, random_study, seeds


def with_practice(study, rng):
    sections = tuple(
        replace(s, length_km=rng.choice([0, 0.5, 1, 1, 2]) if n else 1) for n, s in enumerate(study.sections)
    )
    customers = sorted(load.customers or 0 for load in study.loads)
    return replace(
        study,
        sections=sections,
        min_distance_km={t.kind: rng.choice([0.5, 1, 2.5, 9]) for t in study.catalog if rng.random() < 0.8},
        min_customers={t.type: rng.choice(customers) for t in study.catalog if rng.random() < 0.3},
    )


@pytest.mark.parametrize("seed", seeds(40))
def test_every_form_equals_exhaustive_search(seed, monkeypatch):
    rng, limits = random.Random(f"practice {seed}"), random_limits(seed)
    study = with_practice(
        random_study(seed, sections=rng.randint(5, 8), sites=7 if seed % 4 else None, devices=seed % 3 * 0.2),
        rng,
    )
    limits["max_devices"] = min(limits.get("max_devices") or 9, 3 if study.sites else 2)
    reference, objective = Reference(study), rng.choice(OBJECTIVES)
    best = min(reference.values(plan)[objective] for plan in reference.all_plans(**limits))
    for form in ("auto", "cuts", "labels"):
        if form == "labels":
            coarsen(monkeypatch, rng)
        plan = optimize(study, objective, form=form, gap=0, jobs=1, **limits)
        assert (plan.status, plan.value) == ("optimal", approx(best, rel=1e-8, abs=1e-10))
        assert reference.allows(as_dict(plan), **limits)
        assert reference.allows(as_dict(plan.greedy), **limits)


@pytest.mark.parametrize("seed", seeds(12))
def test_moved_devices_keep_their_distance(seed, monkeypatch):
    rng = random.Random(f"moved {seed}")
    monkeypatch.setattr(routes, "LABELS_FROM", rng.choice([0, 400]))
    study = replace(
        with_practice(random_study(seed, sections=5, sites=7, devices=0.5), rng), min_customers={}
    )
    study, objective = study.with_devices(study.devices[:3]), rng.choice(OBJECTIVES)
    best = min(values[objective] for values, *_ in relocations(study, 0, None, 0))
    assert optimize(study, objective, relocate=True, gap=0).value == approx(best, rel=1e-8, abs=1e-10)


def test_the_rules_are_assumptions_that_are_off_until_set(tmp_path):
    plain = read_study("rural-13kv")
    ruled = assume(plain, {"min_distance_km.religador": "2,5", "min_customers.switch-1ph": 40})
    assert (ruled.min_distance_km, ruled.min_customers) == ({"recloser": 2.5}, {"switch-1ph": 40})
    assert set(ruled.assumptions.name) - set(plain.assumptions.name) == {
        "min_distance_km.recloser",
        "min_customers.switch-1ph",
    }
    for name in ("folder", "book.xlsx"):
        write_study(ruled, tmp_path / name)
        assert read_study(tmp_path / name) == ruled
    assert assume(ruled, {"min_distance_km.recloser": 0, "min_customers.switch-1ph": 0}) == plain


def test_a_rule_that_cannot_mean_anything_is_refused():
    with pytest.raises(InputError, match='Did you mean "recloser"'):
        replace(read_study("rbts-bus2"), min_distance_km={"reclosr": 1})
    with pytest.raises(InputError, match="no section has a length"):
        replace(chain(2), min_distance_km={"recloser": 1})


def test_a_given_plan_and_the_present_devices_are_told_of_the_rules():
    study = replace(
        read_study("rbts-bus2").greenfield(),
        sites=None,
        min_distance_km={"switch": 1},
        min_customers={"fuse": 999},
    )
    first, second = (section.id for section in study.topology.sections[:2])
    pair = [(first, "to", "switch"), (second, "from", "switch")]
    assert list(Problem(study).plan(pair).breaches.rule) == ["min_distance_km"]
    assert "at least 999 customers" in Problem(study).plan([(second, "from", "fuse")]).breaches.text[0]
    standing = study.with_devices([*study.devices, *(Device(*site) for site in pair)])
    assert any("under 1 km between two" in warning for warning in evaluate(standing).warnings)


@pytest.mark.parametrize("seed", seeds(20))
def test_required_and_forbidden_ties(seed, monkeypatch):
    rng = random.Random(f"ruled ties {seed}")
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    study = with_candidates(random_study(seed, sections=8, sites=4, devices=0.25), seed)
    wanted, barred, free = rng.sample(study.candidate_ties, 3)
    objective, budget = rng.choice(["saidi", "ens"]), rng.choice([None, 500, 1200, 3000])
    values = [
        reference.values(plan)[objective]
        for ties in ([wanted], [wanted, free])
        for reference in [Reference(built(study, ties))]
        for plan in reference.all_plans(max_devices=2)
        if budget is None or reference.capital(plan) + sum(tie.capital_cost for tie in ties) <= budget
    ]
    ruled = forbid(require(study, wanted.id, "", "tie"), barred.id, type="tie")
    for form in ("written", "cuts", "labels", "auto"):
        if not values:
            with pytest.raises(InfeasibleError):
                optimize(ruled, objective, max_devices=2, budget=budget, form=form, jobs=1)
            continue
        plan = optimize(ruled, objective, max_devices=2, budget=budget, gap=0, form=form, jobs=1)
        assert plan.bound <= min(values) * (1 + 1e-8) + 1e-10
        assert plan.value == approx(min(values)) or (form, plan.status) == ("labels", "heuristic")
        assert set(plan.ties.id) - {free.id} == {wanted.id}


def test_a_programme_keeps_the_tie_that_an_earlier_year_built(monkeypatch):
    study, budgets = read_study("rbts-bus2-ties"), [45_000, 5_000, 45_000]
    written = programme(study, budgets, "ens")
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    relaxed = programme(study, budgets, "ens")
    assert list(relaxed.years.ties) == list(written.years.ties) == [1, 0, 1]
    assert relaxed.bound == approx(written.bound, rel=2e-4)


def test_the_flags_take_a_tie_and_the_words_for_an_end(protopt):
    one, other = (tie.id for tie in read_study("rbts-bus2-ties").candidate_ties)
    line = f"optimize rbts-bus2-ties --forbid {one} --require {other} --require 2:jusante=switch --json"
    plan = protopt(line).json["plans"][0]
    assert [tie["id"] for tie in plan["ties"]] == [other]
    assert ("2", "to") in {(row["section"], row["end"]) for row in plan["devices"]}
    assert "both required and forbidden" in protopt(f"{line} --require {one}").err
