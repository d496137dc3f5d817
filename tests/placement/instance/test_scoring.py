import random

import numpy as np
import pytest
from pytest import approx

from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.instance.rules import allowed_changes, obeys
from optimizer.placement.instance.scoring import score
from optimizer.placement.options import Options
from optimizer.placement.posed import PosedProblem
from tests.reference import Reference
from tests.studies import random_study, seeds


def as_plan(study, instance, picks):
    plan = {}
    for feeder, bought in zip(instance.feeders, picks, strict=True):
        for site in np.flatnonzero(bought != PRESENT):
            section, end = study.topology.site(int(feeder.study_node[site]))
            plan[section.id, end] = instance.catalog.types[bought[site]].type
    return plan


@pytest.mark.parametrize("seed", seeds(40))
def test_one_pass_gives_every_single_change_and_whether_it_is_allowed(seed, scoring):
    study = random_study(seed, sections=9, sites=None if seed % 4 == 0 else 12, devices=0.1 + seed % 3 * 0.15)
    check_single_changes(study, Reference(study), random.Random(seed))


def check_single_changes(study, reference, rng):
    instance = PosedProblem.of(study, Options(objective="saifi")).instance
    picks = instance.nothing()
    feeder, bought = instance.feeders[0], picks[0]
    for choice in rng.sample(range(len(feeder.site)), min(4, len(feeder.site))):
        before = bought.copy()
        bought[feeder.site[choice]] = feeder.type[choice]
        if not reference.allows(as_plan(study, instance, picks)):
            bought[:] = before

    site, new = feeder.options
    changed = [
        (np.where(feeder.tree.nodes == s, t, bought), *picks[1:]) for s, t in zip(site, new, strict=True)
    ]
    plans = [as_plan(study, instance, other) for other in changed]
    allowed = [reference.allows(plan) for plan in plans]
    assert allowed_changes(feeder, bought, site, new).tolist() == allowed
    assert [obeys(feeder, other[0]) for other in changed] == allowed

    now, then = reference.values(as_plan(study, instance, picks)), [reference.values(plan) for plan in plans]
    for objective in OBJECTIVES:
        price = instance.catalog.annual_cost * (objective == "cost")
        layers = PosedProblem.of(study, Options(objective=objective)).instance.goal.layers
        scores = [
            score(f, ls, b, *f.options) for f, ls, b in zip(instance.feeders, layers, picks, strict=True)
        ]
        value = sum(total for total, _ in scores) + instance.counts(picks) @ price
        assert value == approx(now[objective], rel=1e-10, abs=1e-12), objective
        values = value + scores[0][1] + price[new] - price[bought[site]]
        assert values == approx([other[objective] for other in then], rel=1e-10, abs=1e-12), objective
