import itertools
import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import evaluate, optimize, read_study
from optimizer.placement.instance.checks import OBJECTIVES
from tests.reference import Gear, Reference
from tests.studies import random_study, seeds


@pytest.mark.parametrize(("objective", "before", "after"), [("saifi", 5.5, 4.25), ("saidi", 6.25, 5.625)])
def test_molinas_relocation(objective, before, after):
    plan = optimize(read_study("molina-2021", devices="layouts/as-built.csv"), objective, relocate=True)
    assert (getattr(plan.before.indices, objective), plan.value) == approx((before, after))
    assert (plan.status, len(plan.devices), len(plan.moves), len(plan.study.devices)) == ("optimal", 0, 6, 6)


def relocations(study, purchases, max_moves, move_cost):
    """Each allowed outcome, device by device: its objectives, its moves and its capital."""
    reference = Reference(study)
    present, types = reference.present, reference.types
    listed = {(s.section, s.end): s.types for s in study.sites} if study.sites else None
    pinned = {(d.section, d.end) for d in study.devices if d.pinned}
    movable = {
        site: d.type
        for d in study.devices
        if (site := (d.section, d.end)) not in (*pinned, *reference.heads) and present[site].kind != "breaker"
    }

    def may_stand(name, kind, site):
        names = {name} if name in types else {t for t in types if types[t].kind == kind}
        most_kw = types[name].max_load_kw if name in types else None
        return (
            (listed is None or (site in listed and (not listed[site] or names & set(listed[site]))))
            and (most_kw is None or reference.kw[site] <= most_kw)
            and (kind == "recloser" or site not in reference.heads)
        )

    def yearly(capital, life, upkeep):
        i = study.discount_rate
        return capital * (i / (1 - (1 + i) ** -life) if i else 1 / life) + upkeep

    open_sites = [site for site in reference.above_site if site not in present or site in movable]
    goes = [
        [site, *(to for to in open_sites if to != site and may_stand(name, present[site].kind, to))]
        for site, name in movable.items()
    ]
    for ends in itertools.product(*goes):
        moved = [site for site, to in zip(movable, ends, strict=True) if site != to]
        if len(set(ends)) < len(ends) or (max_moves is not None and len(moved) > max_moves):
            continue
        layout = {site: gear for site, gear in present.items() if site not in movable}
        layout |= {to: present[site] for site, to in zip(movable, ends, strict=True)}
        moving = sum(
            yearly(move_cost, types[movable[s]].life_years if movable[s] in types else 15, 0) for s in moved
        )
        arrived = {to for site, to in zip(movable, ends, strict=True) if site != to}
        buys = [
            (site, entry)
            for site in reference.above_site
            for entry in study.catalog
            if purchases and entry.kind != "breaker" and may_stand(entry.type, entry.kind, site)
            if site not in pinned and (site not in layout or (listed is not None and site not in arrived))
        ]
        for site, entry in [(None, None), *buys]:
            built = layout | ({site: Gear(entry.kind, entry.switching_h)} if entry else {})
            if not reference.breaches(built) - reference.breaches(present):
                values = reference.values({}, built)
                values["cost"] += moving
                values["cost"] += (
                    yearly(entry.capital_cost, entry.life_years, entry.annual_om) if entry else 0
                )
                yield values, len(moved), len(moved) * move_cost + (entry.capital_cost if entry else 0)


@pytest.mark.parametrize("seed", seeds(16))
def test_relocation_equals_exhaustive_search(seed):
    rng = random.Random(seed)
    study = random_study(seed, sections=5, sites=7 if seed % 3 else None, devices=0.5)
    devices = rng.sample(study.devices, min(len(study.devices), 4 if seed % 3 else 3))
    if seed % 4 == 0:  # devices that are alike
        devices = [replace(d, type=devices[0].type, switching_h=None) for d in devices]
    study = study.with_devices(replace(d, pinned=rng.random() < 0.15) for d in devices)
    purchases, max_moves, move_cost = seed % 2, rng.choice([None, None, 1, 2]), rng.choice([0, 0, 300])
    budget = rng.choice([None, 1500]) if purchases else None
    outcomes = [
        o for o in relocations(study, purchases, max_moves, move_cost) if budget is None or o[2] <= budget
    ]
    for objective, form in zip(rng.sample(OBJECTIVES, 3), ("written", "cuts", "auto"), strict=True):
        plan = optimize(
            study,
            objective,
            relocate=True,
            max_devices=purchases or None,
            budget=budget,
            max_moves=max_moves,
            move_cost=move_cost,
            gap=0,
            form=form,
        )
        best = min(values[objective] for values, *_ in outcomes)
        fewest = min(moves for values, moves, _ in outcomes if values[objective] <= best * (1 + 1e-9) + 1e-13)
        assert (plan.status, plan.value) == ("optimal", approx(best, rel=1e-8, abs=1e-10))
        assert plan.value <= plan.greedy.value * (1 + 1e-9) + 1e-12
        actions = list(plan.moves.action)
        assert actions.count("moves") == fewest
        assert len(plan.study.devices) == len(study.devices) - actions.count("replaced") + len(plan.devices)
        assert all(a == "stays" for a, device in zip(actions, study.devices, strict=True) if device.pinned)
        assert plan.investment == fewest * move_cost + plan.devices.capital_cost.sum()
        standing = {(d.section, d.end): d.type for d in plan.study.devices}
        for row in plan.moves.query("action != 'replaced'").itertuples():
            assert standing[row.section, row.end] == row.type
        if len(order := plan.order):
            assert order.value.iloc[-1] == approx(plan.value, abs=1e-10)


def test_greedy_makes_the_best_single_move_first():
    study = read_study("molina-2021", devices="layouts/as-built.csv")
    first = optimize(study, "saifi", relocate=True, method="greedy").steps.iloc[0]
    assert first.value == approx(min(values["saifi"] for values, *_ in relocations(study, 0, 1, 0)))
    assert first.gain == approx(evaluate(study).indices.saifi - first.value)
