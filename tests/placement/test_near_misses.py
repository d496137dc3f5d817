"""A cheaper plan that misses a limit by less than the solver's tolerance must not spoil the proof."""

import random
from pathlib import Path

import pytest
from pytest import approx

from optimizer import InfeasibleError, optimize, read_study
from optimizer.network.errors import SolverError
from optimizer.placement.search.search import Search
from tests.placement.test_targets import levels, meets
from tests.reference import Reference
from tests.studies import as_dict, random_study, seeds

FAULTS = Path(__file__).parents[1] / "faults"
FORMS = ("auto", "written", "cuts")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("folder", "saifi", "capital"),
    [
        ("wrong-optimum-cuts", 0.8666666, 5000),
        ("bound-exceeds-plan", 1.5111111, 4000),
        ("false-infeasible", 1.528571, 5600),
        ("solve-error", 0.971428, 9000),
        ("false-bound-hidden", 0.590909, 4000),
    ],
)
def test_a_miss_in_the_seventh_digit(folder, saifi, capital, form):
    seen, study = [], read_study(FAULTS / folder)
    plan = optimize(study, targets={"saifi": saifi}, max_devices=2, form=form, gap=0, progress=seen.append)
    assert (plan.status, plan.value) == ("optimal", capital)
    assert max(progress.bound or 0 for progress in seen) <= capital


def test_a_polished_plan_shows_up_a_false_bound(monkeypatch):
    def with_a_false_bound(search, *share, polish=Search.polish):
        search.bound = 2 * search.best.value
        polish(search, *share)

    monkeypatch.setattr(Search, "polish", with_a_false_bound)
    with pytest.raises(SolverError, match="exceeds a known plan"):
        optimize(read_study(FAULTS / "solve-error"), "saifi", max_devices=1, form="written")


@pytest.mark.parametrize("seed", seeds(40))
def test_a_nearly_met_target(seed):
    rng, study = random.Random(seed), random_study(seed, sections=6, sites=4, devices=seed % 2 * 0.15)
    reference, name = Reference(study), rng.choice(["saifi", "saifi", "saidi", "ens", "worst-duration"])
    plans = [(reference.capital(p), levels(reference, p, False)) for p in reference.all_plans(max_devices=2)]
    budget = rng.choice(plans)[0]
    best_within = min(level[name] for capital, level in plans if capital <= budget)
    targets = {name: best_within * (1 - 10 ** rng.uniform(-8.5, -5))}
    capitals = [capital for capital, level in plans if meets(level, targets)]
    for form in FORMS:
        try:
            plan = optimize(study, targets=targets, max_devices=2, form=form, gap=0)
        except InfeasibleError:
            assert not capitals
        else:
            assert (plan.status, plan.value) == ("optimal", approx(min(capitals), rel=1e-9))


@pytest.mark.parametrize("seed", seeds(20))
def test_a_nearly_met_budget(seed):
    rng, study = random.Random(seed), random_study(seed, sections=6, sites=4)
    reference, objective = Reference(study), rng.choice(["saifi", "saidi", "ens"])
    plans = [(reference.values(p)[objective], reference.capital(p)) for p in reference.all_plans()]
    most = rng.choice(plans)[1]
    budget = min(plan for plan in plans if plan[1] <= most)[1] * (1 - 10 ** rng.uniform(-8.5, -5))
    least = min(value for value, capital in plans if capital <= budget)
    for form in FORMS:
        plan = optimize(study, objective, budget=budget, form=form, gap=0)
        assert reference.capital(as_dict(plan)) <= budget
        assert (plan.status, plan.value) == ("optimal", approx(least, rel=1e-8, abs=1e-10))
