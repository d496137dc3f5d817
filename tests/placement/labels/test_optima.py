"""The label solver against exhaustive search and the written MILP. `SEEDS` multiplies the seeds."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import InfeasibleError, frontier, optimize
from optimizer.network.kinds import KINDS
from optimizer.network.records import Tie
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.labels import carrying, passes, refining, relaxation
from optimizer.placement.search.search import Search
from tests.placement.test_targets import MEANS, levels, meets
from tests.reference import Reference
from tests.studies import HOURS, as_dict, random_limits, random_study, seeds, shuffled


@pytest.fixture
def bounds(monkeypatch):
    """Every bound that the first search was given, before any check of its own."""
    given = {}

    def prove(search, bound, original=Search.prove):
        given.setdefault(search, []).append(bound)
        original(search, bound)

    monkeypatch.setattr(Search, "prove", prove)
    return lambda: next(iter(given.values()), [0])


def coarsen(monkeypatch, rng):
    """A small study is solved exactly in one pass, unless it is made to take the path of a large one."""
    if rng.random() < 0.85:
        monkeypatch.setattr(passes, "SETTLE_UP_TO", rng.choice([0, 0, 2]))
        monkeypatch.setattr(passes, "HALVED_FROM", rng.choice([0, 1000]))
        monkeypatch.setattr(refining, "FIRST_TOLERANCE", 10 ** rng.uniform(-3, 0.5))
        monkeypatch.setattr(refining, "BOUNDED_FROM", rng.choice([0.1, 100, 100]))
        monkeypatch.setattr(relaxation, "ROUGH_GAP", rng.choice([0.04, 1]))
        monkeypatch.setattr(carrying, "SLACK_A_TOLERANCE", rng.choice([40, 1, 0.01]))
    if rng.random() < 0.5:  # or these would find the optimum, and hide a label that was lost
        monkeypatch.setattr(Search, "repair", Search.offer)
        monkeypatch.setattr(Search, "polish", lambda *_: None)
        monkeypatch.setattr("optimizer.placement.search.search.greedy_steps", lambda _: iter(()))


def looped(study, rng):
    """With more ties within its feeders, so that their loops overlap."""
    buses = sorted({bus for s in study.sections for bus in (s.from_bus, s.to_bus)} - {*study.sources})
    more = [
        Tie(f"loop{n}", *rng.sample(buses, 2), rng.choice(HOURS)) for n in range(rng.choice([0, 0, 2, 4]))
    ]
    return replace(study, ties=(*study.ties, *more))


@pytest.mark.parametrize("seed", sorted({*seeds(100), 7941, 9087}))  # these two try presolve hard
def test_labels_equal_exhaustive_search(seed, monkeypatch, bounds):
    rng, limits = random.Random(f"labels {seed}"), random_limits(seed)
    study = looped(random_study(seed, sections=rng.randint(6, 10), sites=5, devices=seed % 3 * 0.15), rng)
    reference = Reference(study)
    limited = rng.sample([*MEANS, "ens"], rng.choice([0, 0, 0, 1, 1, 2]))
    plans = [(plan, limited and levels(reference, plan, False)) for plan in reference.all_plans(**limits)]
    # Limits that some plan meets exactly, and a few that none does.
    targets = {
        name: rng.choice(sorted({level[name] for _, level in plans})[:9]) * rng.choice([1, 1, 1.01, 0.98])
        for name in limited
    }
    objective = rng.choice([*OBJECTIVES, "blend", *["investment"] * 4 * bool(targets)])
    today = reference.values({})
    weights = {"saifi": 1, "saidi": 3} if objective == "blend" and today["saifi"] else None
    objective = "ens" if objective == "blend" and not weights else objective

    def value(plan):
        if objective == "investment":
            return reference.capital(plan)
        values = reference.values(plan)
        return sum(w / 4 * values[n] / today[n] for n, w in weights.items()) if weights else values[objective]

    values, gap = (
        [value(plan) for plan, level in plans if meets(level, targets)],
        rng.choice([0, 0, 0.01, 0.2]),
    )
    arguments = limits | {"targets": targets, "weights": weights, "gap": gap, "form": "labels", "jobs": 1}
    coarsen(monkeypatch, rng)
    if not values:
        with pytest.raises(InfeasibleError, match="No plan meets"):
            optimize(study, objective, **arguments)
        return
    plan, best = optimize(study, objective, **arguments), min(values)
    bought = as_dict(plan)
    assert reference.allows(bought, **limits)
    assert meets(levels(reference, bought, False), targets)
    assert (plan.status, plan.value) == ("optimal", approx(value(bought), rel=1e-8, abs=1e-10))
    assert max(plan.value * (1 - gap), plan.bound, *bounds()) <= best * (1 + 1e-8) + 1e-10


@pytest.mark.parametrize("seed", seeds(20))
def test_labels_equal_the_written_milp(seed, monkeypatch, bounds):
    rng, limits = random.Random(f"written {seed}"), random_limits(seed)
    study = looped(random_study(seed, sections=rng.randint(14, 24), sites=None if seed % 4 else 20), rng)
    objective, gap = rng.choice(OBJECTIVES), rng.choice([0, 0, 0.02])
    if rng.random() < 0.3:
        name = rng.choice([name for name in ("saifi", "saidi") if name != objective])
        reached = optimize(study, name, method="greedy", **limits).value
        objective, limits["targets"] = rng.choice([objective, "investment"]), {name: 1.1 * reached}
    with monkeypatch.context() as patch:
        coarsen(patch, rng)
        plan = optimize(shuffled(study, seed), objective, form="labels", gap=gap, jobs=1, **limits)
    written = optimize(study, objective, form="written", gap=0, **limits)
    assert (plan.status, written.status) == ("optimal", "optimal")
    assert written.value <= plan.value * (1 + 1e-7) + 1e-10
    assert max(plan.value * (1 - gap), plan.bound, *bounds()) <= written.value * (1 + 1e-7) + 1e-10


@pytest.mark.parametrize("seed", seeds(10))
def test_a_frontier_by_labels_equals_exhaustive_search(seed, monkeypatch):
    rng = random.Random(f"frontier {seed}")
    study, objective = looped(random_study(seed, sections=8, sites=5), rng), OBJECTIVES[seed % 5]
    reference, against = Reference(study), "saidi" if objective == "saifi" else "saifi"
    name, axis = rng.choice([("max_devices", 4), ("budget", 6000), ("budget", 9000), ("against", against)])
    plans = [
        reference.values(plan) | {"max_devices": len(plan), "budget": reference.capital(plan)}
        for plan in reference.all_plans()
    ]
    monkeypatch.setattr(passes, "SETTLE_UP_TO", 0)
    result = frontier(study, objective, steps=6, form="labels", gap=0, jobs=2, **{name: axis})
    limited = result.against or name
    best = [
        min(p[objective] for p in plans if p[limited] <= limit * (1 + 1e-9) + 1e-13)
        for limit in result.points[result.axis]
    ]
    assert set(result.points.status) == {"optimal"}
    assert list(result.points.best) == list(result.points.bound) == approx(best, rel=1e-8, abs=1e-10)


def test_a_price_falls_to_zero_once_a_plan_within_the_limit_is_worth_nothing():
    """Greedy misses this study's MAIFI of zero. The price of its count must not be lowered without end."""
    study = replace(random_study(38, sections=9, sites=8), max_in_series=dict.fromkeys(KINDS, 99))
    plan = optimize(study, "maifi", max_devices=3, gap=0, form="labels")
    assert (plan.status, plan.value, plan.greedy.value) == ("optimal", 0, approx(0.5))
    assert Reference(study).values(as_dict(plan))["maifi"] == 0
