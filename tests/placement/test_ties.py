import itertools
import math
import random
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from optimizer import (
    InputError,
    Study,
    evaluate,
    frontier,
    optimize,
    propose_ties,
    rank_ties,
    read_study,
    write_study,
)
from optimizer.network.records import Bus, CandidateTie, DeviceType, Load, Section, Site
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.milp.highs import cut_stages
from optimizer.placement.solving import routes
from tests.placement.solving.test_decomposition import two_feeders
from tests.placement.test_targets import levels, meets
from tests.reference import Reference
from tests.studies import HOURS, as_dict, chain, random_study, seeds


def with_candidates(study, seed):
    rng, buses = random.Random(seed), [f"b{n}" for n in range(len(study.sections))]
    ends = [rng.sample([*buses, *buses[-3:], ""], 2) for _ in range(9)]
    candidates = [
        CandidateTie(
            f"c{n}",
            a,
            b,
            rng.choice(HOURS[:5]),
            rng.choice([None, None, 300]),
            rng.choice([0, 300, 900]),
            10,
            5,
        )
        for n, (a, b) in enumerate(ends)
        if a and a != b
    ]
    return replace(
        study,
        ties=study.ties[:1],
        candidate_ties=tuple(candidates[:3]),
        transfer_probability=study.transfer_probability or 1,
    )


def built(study, ties):
    return replace(study, ties=study.ties + tuple(tie.built() for tie in ties), candidate_ties=())


def outcomes(study, budget, per_feeder=False):
    """Every allowed set of ties and devices: its objectives, its levels and its count of ties."""
    i = study.discount_rate
    plans = list(Reference(study).all_plans(max_devices=2))
    for count in range(len(study.candidate_ties) + 1):
        for ties in itertools.combinations(study.candidate_ties, count):
            reference, capital = Reference(built(study, ties)), sum(tie.capital_cost for tie in ties)
            for plan in plans:
                if budget is None or capital + reference.capital(plan) <= budget:
                    values = reference.values(plan) | {"investment": capital + reference.capital(plan)}
                    values["cost"] += capital * (i / (1 - (1 + i) ** -10) if i else 0.1) + 5 * count
                    yield values, levels(reference, plan, per_feeder), count


@pytest.mark.parametrize("seed", seeds(12))
def test_ties_and_devices_together_equal_exhaustive_search(seed, monkeypatch):
    monkeypatch.setattr(cut_stages, "FIRST_SHORTLIST", 2)
    monkeypatch.setattr(routes, "SPLIT_FROM", 0 if seed % 4 == 0 else 10**9)
    base = two_feeders(seed) if seed % 2 == 0 else random_study(seed, sections=8, devices=0.25)
    rng, study = random.Random(seed), with_candidates(replace(base, sites=base.sites[:4]), seed)
    budget, max_ties, per_feeder = rng.choice([None, 1200, 3000]), rng.choice([None, None, 1]), seed % 3 == 0
    found = [own for own in outcomes(study, budget, per_feeder) if max_ties is None or own[2] <= max_ties]
    name = rng.choice(["saidi", "worst-duration"])
    target = {name: sorted(level[name] for _, level, _ in found)[len(found) // 8]}
    for number, objective in enumerate([*OBJECTIVES, "investment"]):
        targets = target if objective in ("investment", "maifi") else {}
        arguments = {
            "targets": targets,
            "per_feeder": per_feeder and bool(targets),
            "form": ("written", "cuts")[(seed // 2 + number) % 2],
        }
        plan = optimize(
            study, objective, max_devices=2, budget=budget, max_ties=max_ties, gap=0, jobs=1, **arguments
        )
        best = min(values[objective] for values, level, _ in found if meets(level, targets))
        assert (plan.status, plan.value) == ("optimal", approx(best, rel=1e-8, abs=1e-10)), objective
        assert plan.investment == plan.devices.capital_cost.sum() + plan.ties.capital_cost.sum()
        assert all((plan.ties.loss_without > 0) | plan.ties.needed_by_targets)
        assert [tie.id for tie in plan.study.ties[len(study.ties) :]] == list(plan.ties.id)
        assert plan.order.capital_cost.sum() == plan.investment


def pair():
    """The load loses 100 an hour. A switch and a tie together save it 3 of the 4 hours of s1's fault."""
    loads = (Load("far", "b2", 1, 100, cost_per_kwh=1),)
    tie = CandidateTie("T", "b2", annual_om=100)
    return chain(
        2,
        loads=loads,
        catalog=(DeviceType("switch", "switch", annual_om=50),),
        sites=(Site("s2", "from"),),
        candidate_ties=(tie,),
    )


def test_greedy_misses_a_tie_and_a_switch_that_pay_only_together():
    plan = optimize(pair())
    assert (plan.greedy.value, len(plan.greedy.devices), len(plan.greedy.ties)) == (800, 0, 0)
    assert (plan.value, as_dict(plan), list(plan.ties.id)) == (approx(650), {("s2", "from"): "switch"}, ["T"])
    assert list(rank_ties(pair()).gain) == [0]
    assert list(frontier(pair(), max_devices=1).points.exact) == approx([800, 650])
    assert optimize(pair(), max_ties=0).value == 800


@pytest.mark.parametrize("split_from", [0, 10**9])
def test_a_tie_between_feeders_is_paid_once_and_serves_both(split_from, monkeypatch):
    monkeypatch.setattr(routes, "SPLIT_FROM", split_from)
    one = pair()
    others = tuple(
        replace(s, id=f"o{s.id}", from_bus=s.from_bus.replace("b", "o"), to_bus=s.to_bus.replace("b", "o"))
        for s in one.sections
    )
    study = replace(
        one,
        sections=one.sections + others,
        loads=(*one.loads, replace(one.loads[0], id="other", bus="o2")),
        sites=(*one.sites, Site("os2", "from")),
        candidate_ties=(
            CandidateTie("T", "b2", "o2", annual_om=400),
        ),  # more than either feeder's gain of 250
    )
    plan = optimize(study, jobs=1)
    assert (plan.status, plan.value, plan.annual_cost, len(plan.ties)) == ("optimal", approx(1500), 500, 1)


def test_the_written_study_evaluates_to_the_plan_and_the_map_has_its_ties(protopt):
    line = "optimize rbts-bus2-ties --out plan --json"
    plan = protopt(line).json["plans"][0]
    assert plan["ties"]
    assert protopt("evaluate plan/study --json").json["indices"] == approx(plan["indices"])
    assert f"tie {plan['ties'][0]['id']}, new" in Path("plan/report.html").read_text(encoding="utf-8")
    assert (protopt(line).status, protopt("optimize plan/study --out plan").status) == (0, 2)


@pytest.mark.parametrize("seed", seeds(8))
def test_the_ranking_equals_the_reference_with_each_tie_alone(seed):
    study = with_candidates(random_study(seed, sections=10, devices=0.5), seed)
    rows = rank_ties(study)
    for tie in study.candidate_ties:
        row, reference = rows.set_index("id").loc[tie.id], Reference(built(study, [tie]))
        values = reference.values({}) | levels(reference, {}, False)
        assert list(row[["saifi", "saidi", "ens_kwh", "fmik", "ttik", "outage_cost"]]) == approx(
            [values[name] for name in ("saifi", "saidi", "ens", "fmik", "ttik", "cost")]
        )
    assert rows.gain.round(9).is_monotonic_decreasing


def test_of_equal_ties_the_shorter_is_first_and_saifi_stays():
    study = read_study("rbts-bus2-ties")
    twins = tuple(replace(study.candidate_ties[0], id=f"{km} km", length_km=km) for km in (2, 1))
    rows = rank_ties(replace(study, candidate_ties=twins))
    assert (list(rows.id), rows.gain[0] > 0) == (["1 km", "2 km"], True)
    assert set(rows.saifi) == {evaluate(study).indices.saifi}


def ladder(place):
    """Two feeders of three buses, 1 km a section and 0.5 km apart. `place` turns km into coordinates."""
    sections = [
        Section(f"{f}{n}", f"{f}{n - 1}" if n > 1 else "S", f"{f}{n}", 1, 1, repair_h=1)
        for f in "ab"
        for n in (1, 2, 3)
    ]
    buses = [Bus(f"{f}{n}", *place(n, 0.5 * (f == "b"))) for f in "ab" for n in (1, 2, 3)]
    return Study(sources=("S",), sections=tuple(sections), loads=(Load("L", "a3", 1),), buses=tuple(buses))


@pytest.mark.parametrize(
    "place",
    [
        lambda x, y: (x, y),
        lambda x, y: (350_000 + 1000 * x, 6_300_000 + 1000 * y),
        lambda x, y: (-71 + x / (111.195 * math.cos(math.radians(60))), -60 + y / 111.195),
    ],
)
def test_proposals_in_any_coordinates(place):
    ties = propose_ties(ladder(place), cost_per_km=1000, switch_cost=70).candidate_ties
    assert {(tie.bus, tie.other_bus) for tie in ties} == {(f"a{n}", f"b{n}") for n in (1, 2, 3)}
    assert [tie.capital_cost for tie in ties] == approx([570] * 3, abs=0.1)
    assert (
        len(propose_ties(ladder(place), max_km=1.2).candidate_ties) == 3 + 2
    )  # and one diagonal of each square


def test_repeated_and_collinear_points():
    def pairs(place, **more):
        return {
            tie.bus + tie.other_bus: tie.length_km
            for tie in propose_ties(ladder(place), coordinates="km", **more).candidate_ties
        }

    assert pairs(lambda x, y: (x, 0), max_km=0) == {"a1b1": 0, "a2b2": 0, "a3b3": 0}
    assert pairs(lambda x, y: (x + y, 0)) == dict.fromkeys(["a1b1", "a2b1", "a2b2", "a3b2", "a3b3"], 0.5)
    assert pairs(lambda x, y: (0, 0)) == {"a3b3": 0}
    hook = {1: (0, 0), 2: (5, 0), 3: (0, 0.5)}
    assert pairs(lambda x, y: (hook[x][0] + 99 * y, hook[x][1]), within_feeder=True) == {
        "a1a3": 0.5,
        "b1b3": 0.5,
    }
    with pytest.raises(InputError, match="--coordinates"):
        propose_ties(ladder(lambda x, y: (7 * x, y)))


def test_proposals_go_into_the_study_but_over_no_list(protopt):
    write_study(ladder(lambda x, y: (x, y)), "mine")
    assert [protopt("ties mine --propose --out mine").status for _ in range(2)] == [0, 2]
    assert len(protopt("ties mine --json").json["ties"]) == len(read_study("mine").candidate_ties) == 3
