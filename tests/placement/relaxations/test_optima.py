"""Each relaxation against exhaustive search and the written MILP. `SEEDS` multiplies the seeds.

A relaxation may leave a gap. It may never prove a bound above the optimum, and with the MILP after it, as
the form "auto" runs it, the optimum must come out.
"""

import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import InfeasibleError, optimize
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.relaxations import annealing, new_ties
from optimizer.placement.solving import routes
from tests.electrical.test_limited_plans import wired
from tests.placement.labels.test_optima import coarsen, looped
from tests.placement.solving.test_decomposition import two_feeders
from tests.placement.test_relocation import relocations
from tests.placement.test_targets import MEANS, WORST, levels, meets
from tests.placement.test_ties import outcomes, with_candidates
from tests.reference import Reference
from tests.studies import as_dict, random_limits, random_study, seeds


@pytest.fixture(autouse=True)
def _as_if_large(monkeypatch):
    monkeypatch.setattr(routes, "LABELS_FROM", 0)
    monkeypatch.setattr(annealing, "IDLE_RUNS", 3)


def checked_plans(study, objective, best, gap=0, **arguments):
    """The plans of the relaxation alone and of the whole route. `best` is None where there is no plan."""
    plans = []
    for form in ("labels", "auto"):
        try:
            plans.append(plan := optimize(study, objective, form=form, gap=gap, jobs=1, **arguments))
        except InfeasibleError as error:
            is_proven = error.proven
        else:
            assert best is not None
            assert max(plan.bound, plan.value * (1 - gap) * (plan.status == "optimal")) <= above(best)
            assert best <= above(plan.value)
            assert plan.status == "optimal" or form == "labels"
            continue
        assert best is None if is_proven else form == "labels"
    return plans


def above(value):
    return value * (1 + 1e-7) + 1e-10


def near_limits(rng, names, found):
    """Limits that some plan meets exactly, and a few that none does."""
    return {
        name: rng.choice(sorted({level[name] for level in found})[:9]) * rng.choice([1, 1, 1.01, 0.98])
        for name in names
    }


@pytest.mark.parametrize("seed", seeds(24))
def test_relocation(seed, monkeypatch):
    rng = random.Random(f"relocation {seed}")
    study = random_study(seed, sections=5, sites=7 if seed % 3 else None, devices=0.5)
    devices = rng.sample(study.devices, min(len(study.devices), 4 if seed % 3 else 3))
    if seed % 4 == 0:  # devices that are alike
        devices = [replace(d, type=devices[0].type, switching_h=None) for d in devices]
    study = study.with_devices(replace(d, pinned=rng.random() < 0.15) for d in devices)
    purchases, max_moves, move_cost = seed % 2, rng.choice([None, None, 1, 2]), rng.choice([0, 0, 300])
    budget, objective = rng.choice([None, 1500]) if purchases else None, rng.choice(OBJECTIVES)
    found = [
        (values, moves)
        for values, moves, capital in relocations(study, purchases, max_moves, move_cost)
        if budget is None or capital <= budget
    ]
    targets = near_limits(rng, ["saidi"] * (seed % 5 == 0), [values for values, _ in found])
    found = [(values[objective], moves) for values, moves in found if meets(values, targets)]
    best = min((value for value, _ in found), default=None)
    coarsen(monkeypatch, rng)
    limits = {"max_devices": purchases, "budget": budget, "max_moves": max_moves, "targets": targets}
    for plan in checked_plans(study, objective, best, relocate=True, move_cost=move_cost, **limits):
        actions = list(plan.moves.action)
        assert any(value == approx(plan.value) and moves <= actions.count("moves") for value, moves in found)
        assert len(plan.study.devices) == len(study.devices) - actions.count("replaced") + len(plan.devices)


@pytest.mark.parametrize("seed", seeds(24))
def test_new_ties(seed, monkeypatch):
    rng = random.Random(f"ties {seed}")
    monkeypatch.setattr(new_ties, "BRANCHED_UP_TO", rng.choice([0, 99, 99]))
    base = two_feeders(seed) if seed % 2 == 0 else random_study(seed, sections=8, devices=0.25)
    study, per_feeder = with_candidates(replace(base, sites=base.sites[:4]), seed), seed % 3 == 0
    budget, max_ties = rng.choice([None, 1200, 3000]), rng.choice([None, None, 1])
    found = [row for row in outcomes(study, budget, per_feeder) if max_ties is None or row[2] <= max_ties]
    names = rng.choice([[], [], ["saidi"], ["maifi"], ["worst-duration"]])
    targets = near_limits(rng, names, [level for _, level, _ in found])
    objective = rng.choice([*OBJECTIVES, *["investment"] * 3 * bool(targets)])
    values = [values[objective] for values, level, _ in found if meets(level, targets)]
    coarsen(monkeypatch, rng)
    limits = {"max_devices": 2, "budget": budget, "max_ties": max_ties, "targets": targets}
    per_feeder, gap = per_feeder and bool(targets), rng.choice([0, 0, 0.05])
    for plan in checked_plans(
        study, objective, min(values, default=None), gap, per_feeder=per_feeder, **limits
    ):
        assert approx(plan.value, abs=1e-10) in values


@pytest.mark.parametrize("seed", seeds(40))
def test_targets_for_each_feeder_and_each_load(seed, monkeypatch):
    rng, limits = random.Random(f"caps {seed}"), random_limits(seed) if seed % 4 else {"max_devices": 3}
    base = two_feeders(seed) if seed % 3 == 0 else random_study(seed, sections=8, devices=seed % 2 * 0.15)
    study, per_feeder = looped(replace(base, sites=base.sites[:5]), rng), seed % 6 == 0
    reference = Reference(study)
    plans = [(plan, levels(reference, plan, per_feeder)) for plan in reference.all_plans(**limits)]
    names = {rng.choice([*MEANS, "ens"] if per_feeder else [*WORST]), *rng.sample([*MEANS, *WORST], seed % 2)}
    targets = near_limits(rng, sorted(names), [level for _, level in plans])
    objective = rng.choice([None, None, "cost", "saifi", "ens"])

    def value(plan):
        return reference.values(plan)[objective] if objective else reference.capital(plan)

    best = min((value(plan) for plan, level in plans if meets(level, targets)), default=None)
    coarsen(monkeypatch, rng)
    for plan in checked_plans(study, objective, best, targets=targets, per_feeder=per_feeder, **limits):
        assert reference.allows(bought := as_dict(plan), **limits)
        assert meets(levels(reference, bought, per_feeder), targets)
        assert plan.value == approx(value(bought), rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("seed", seeds(24))
def test_each_question_against_the_written_milp(seed, monkeypatch):
    """On studies too large for exhaustive search, and every other one under the electrical limits."""
    rng = random.Random(f"relaxed {seed}")
    size = {"sections": rng.randint(10, 14), "sites": 12, "devices": 0.2}
    study = wired(seed, **size) if seed % 2 else looped(random_study(seed, **size), rng)
    objective, arguments = rng.choice(OBJECTIVES), {"budget": rng.choice([2000, 6000])}
    question = ("relocation", "ties", "worst-duration", "worst-frequency", "saidi")[seed % 5]
    if question == "relocation":
        arguments |= {"relocate": True, "max_moves": rng.choice([None, 2])}
    elif question == "ties":
        study = with_candidates(study, seed)
    else:
        arguments["per_feeder"] = question == "saidi"
        try:
            optimize(study, targets={question: 1e-6}, form="written", **arguments)
            least = 1e-6
        except InfeasibleError as error:
            least = error.unmet[0]["best"] if error.unmet else 1
        objective, arguments["targets"] = None, {question: least * rng.choice([0.99, 1.02, 1.2])}
    try:
        best = optimize(study, objective, form="written", gap=0, **arguments).value
    except InfeasibleError:
        best = None
    coarsen(monkeypatch, rng)
    checked_plans(study, objective, best, **arguments)
