from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from optimizer import assume, optimize, read_study, what_if, write_study
from optimizer.network.records import CandidateTie, DeviceType
from optimizer.placement.sensitivity.what_if import has_a_match
from tests.electrical.test_limited_plans import wired
from tests.placement.test_practice import Practised, practised
from tests.studies import as_dict, chain, seeds


def four():
    """With 0 to 3 reclosers, 640, 480, 440 and 400 kWh are lost a year. Each costs 50 a year."""
    catalog = (DeviceType("r", "recloser", 500, life_years=10, switching_h=0.1),)
    return assume(chain(4, catalog=catalog, max_in_series={"recloser": 9}), cost_per_kwh=1, discount_rate=0)


def test_by_hand(protopt):
    write_study(four(), "own")
    found = protopt("optimize own --what-if --json --out plan").json["what_if"]
    cases = {(row["assumption"], row["value"]): row for row in found["cases"]}

    def figures(*case):
        return [cases[case][name] for name in ("investment", "optimum", "regret")]

    assert figures("cost_per_kwh", 0.5) == figures("failure_rate", 0.5) == approx([500, 290, 0])
    assert figures("cost_per_kwh", 2) == figures("repair_h", 8) == approx([1500, 950, 60])
    assert figures("price.r", 750) == approx([750, 555, 0])
    assert found["investment_range"] == [500, 1500]
    # Four temporary faults for each permanent one add 320 kWh above the recloser, which one at s2 halves.
    assert figures("temporary_rate", 4) == approx([1000, 440 + 100 + 160, 150])
    assert found["most_worth_knowing"] == "temporary_rate"
    assert len(pd.read_csv("plan/what-if.csv")) == len(cases)
    first_page = Path("plan/report.html").read_text("utf-8").partition("</header>")[0]
    assert "spends from 500 to 1,500 $" in first_page
    assert "Most worth finding out: temporary faults" in first_page


@pytest.mark.parametrize("seed", seeds(6))
def test_every_case_and_the_least_regret_equal_exhaustive_search(seed):
    study = practised(seed, sections=6, sites=3, devices=seed % 2 * 0.2)
    limits = {"types": ["rec", "fuse", "sec"], "budget": 3000 if seed % 3 == 2 else None}
    objective = "saidi" if limits["budget"] else "cost"
    plan = optimize(study, objective, **limits, gap=0, form="labels")
    found = what_if(plan).to_dict()
    safest = {(row["section"], row["end"]): row["type"] for row in found["least_regret"]["devices"]}
    regrets = [Practised(study).values(safest)[objective] - plan.value]
    for case in found["cases"]:
        reference = Practised(assume(study, {case["assumption"]: case["value"]}))
        best = min(reference.values(own)[objective] for own in reference.all_plans(**limits))
        assert (case["status"], case["optimum"]) == ("optimal", approx(best, rel=1e-6))

        def regret(devices, reference=reference, best=best):
            is_affordable = reference.capital(devices) <= (limits["budget"] or 1e9)
            return max(reference.values(devices)[objective] - best, 0) if is_affordable else None

        assert case["regret"] == approx(regret(as_dict(plan)), abs=1e-6 * best)
        regrets.append(regret(safest))
    worst = max(own for own in regrets if own is not None)
    assert found["least_regret"]["worst_regret"] == approx(worst, abs=1e-6 * plan.value)
    assert found["least_regret"]["cases_failed"] == regrets.count(None)
    if all(case["regret"] is not None for case in found["cases"]):
        assert worst <= max(case["regret"] for case in found["cases"]) + 1e-6 * plan.value


@pytest.mark.parametrize("seed", seeds(4))
def test_each_case_is_what_optimize_gives_with_that_assumption(seed):
    """Under the electrical limits, with relocation, with new ties, and afresh."""
    study = wired(seed, sections=7, sites=5, devices=0.25)
    study = replace(study, electrical=study.electrical | {"mend_reach": False}, breakers_reclose=seed % 3 > 0)
    asked = {"types": ["rec", "sec"], "max_devices": 2, "gap": 0}
    asked |= [{}, {"relocate": True, "max_moves": 1}, {}, {"greenfield": True}][seed % 4]
    if seed % 4 == 2:
        study = replace(study, candidate_ties=(CandidateTie("new", study.loads[-1].bus, capital_cost=900),))
    cases = what_if(optimize(study, "saidi", **asked)).to_dict()["cases"]
    for case in cases[seed % 3 :: 3]:
        alone = optimize(assume(study, {case["assumption"]: case["value"]}), "saidi", **asked)
        assert case["optimum"] == approx(alone.value, rel=1e-6)


def test_a_case_that_is_not_proven_has_no_optimum(protopt):
    line = "optimize mera-1989 --types fuse --time-limit 0 --what-if"
    cases = protopt(f"{line} --json").json["what_if"]["cases"]
    assert {(case["status"], case["optimum"]) for case in cases} == {("time_limit", None)}
    assert "Some cases are not proven" in protopt(line).out


def test_a_missed_target_has_no_regret_and_matters_most():
    found = what_if(optimize(read_study("molina-2021"), targets={"saidi": 6.25})).to_dict()
    doubled = next(
        case for case in found["cases"] if case["assumption"].startswith("failure") and case["breach"]
    )
    assert (doubled["status"], doubled["breach"], doubled["regret"]) == ("infeasible", "target", None)
    assert found["most_worth_knowing"] == doubled["assumption"]


def test_ctrl_c_keeps_the_cases_so_far():
    def progress(now):
        if now.stage.startswith("what-if 3 "):
            raise KeyboardInterrupt

    found = what_if(optimize(four()), progress=progress).to_dict()
    assert [case["status"] for case in found["cases"]][:2] == ["optimal"] * 2
    assert (len(found["cases"]) <= 3, found["is_complete"]) == (True, False)


def test_about_the_same_place_is_within_half_a_km_in_series():
    base = chain(4)
    sections = [replace(section, length_km=0.3) for section in base.sections]
    sections[3] = replace(sections[3], from_bus="b2")  # beside s3
    study = replace(base, sections=tuple(sections))

    def matches(*other):
        return has_a_match(study, [("s3", "from", "r"), ("s2", "to", "r")], other).tolist()

    assert matches(("s2", "from", "r")) == [False, True]  # one device stands for one
    assert matches(("s3", "to", "r"), ("s2", "from", "r")) == [True, True]
    assert matches(("s1", "from", "r"), ("s3", "from", "fuse")) == [False, False]
    assert matches(("s4", "from", "r"), ("s2", "to", "r")) == [False, True]
