import csv
import itertools
import random
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from optimizer import InputError, check, programme, read_study
from optimizer.network.records import DeviceType, Site
from optimizer.placement.instance.checks import OBJECTIVES
from tests.reference import Reference
from tests.studies import as_dict, chain, random_study, seeds


def priced_chain(count, **changes):
    study = chain(count, **changes)
    return replace(study, loads=tuple(replace(load, cost_per_kwh=1) for load in study.loads))


@pytest.mark.parametrize("seed", seeds(15))
def test_a_programme_keeps_the_rules_and_lies_above_the_best_and_its_bound(seed):
    rng, study, objective = random.Random(seed), random_study(seed, sections=8, sites=4), OBJECTIVES[seed % 5]
    budgets, carry_over = [rng.randint(0, 6) * 500 for _ in range(2)], seed % 2 == 0
    found = programme(study, budgets, objective, carry_over=carry_over, horizon_years=3, gap=0)

    reference, v = Reference(study), 1 / (1 + study.discount_rate)
    plans = [
        (plan, reference.capital(plan), reference.values(plan)[objective]) for plan in reference.all_plans()
    ]

    def mean(first, second):
        return (v * first + (v**2 + v**3) * second) / (v + v**2 + v**3)

    def is_paid(first, second):
        return first <= budgets[0] and second <= budgets[1] + (budgets[0] if carry_over else first)

    best = min(
        mean(one[2], two[2])
        for one, two in itertools.product(plans, plans)
        if is_paid(one[1], two[1]) and one[0].items() <= two[0].items()
    )
    optima = [
        min(value for _, price, value in plans if price <= most) for most in itertools.accumulate(budgets)
    ]
    first, second = (as_dict(found.plan(year)) for year in (1, 2))
    assert first.items() <= second.items()
    assert reference.allows(first)
    assert reference.allows(second)
    assert is_paid(reference.capital(first), reference.capital(second))
    assert found.value == approx(mean(*(reference.values(plan)[objective] for plan in (first, second))))
    assert found.bound == approx(mean(*optima), rel=1e-7, abs=1e-10)
    assert found.value >= best - 1e-9 * abs(best) - 1e-12
    assert found.status == "heuristic" or found.value == approx(best)
    # It is no worse than buying each year's best, whichever of equal first years that takes.
    affordable = [one for one in plans if one[1] <= budgets[0]]
    year_by_year = max(
        min(
            mean(one[2], two[2])
            for two in plans
            if is_paid(one[1], two[1]) and one[0].items() <= two[0].items()
        )
        for one in affordable
        if one[2] <= optima[0] * (1 + 1e-9) + 1e-12
    )
    assert found.value <= year_by_year * (1 + 1e-7) + 1e-10


def test_the_first_year_gives_way_to_a_better_end():
    # Six sections in a row. Alone, a recloser is best on s4 (SAIFI 4.5). Two are best on s3 and s5 (4).
    # One on s3 gives 4 + 2/3, and keeping s4 ends at 4 + 1/6.
    study = chain(6, catalog=(DeviceType("r", "recloser", 100),))
    long, short = (programme(study, [100, 100], "saifi", horizon_years=years) for years in (20, 2))
    assert list(long.years.saifi) == approx([4 + 2 / 3, 4])
    assert list(long.years.bound) == approx([4.5, 4])
    assert (long.status, long.gap > 0) == ("heuristic", True)
    assert list(short.years.saifi) == approx([4.5, 4 + 1 / 6])


@pytest.mark.parametrize("carry_over", [False, True])
def test_what_is_built_is_not_exchanged_for_a_later_year_s_best(carry_over):
    catalog = (DeviceType("sw", "switch", 60), DeviceType("rec", "recloser", 100))
    study = chain(2, catalog=catalog, sites=(Site("s2", "from"),))
    found = programme(study, [60, 40], "saidi", carry_over=carry_over)
    assert as_dict(found.plan(1)).items() <= as_dict(found.plan(2)).items()
    assert found.years.investment.sum() == found.plan(2).investment
    assert found.status == "heuristic"


def test_the_net_present_value_by_hand():
    # A recloser on s3 takes the outage cost from 640 to 480. 1,000 over 10 years at 10% is 162.745 a year.
    catalog = (DeviceType("r", "recloser", 1000, life_years=10),)
    study = priced_chain(4, catalog=catalog, sites=(Site("s3", "from"),))
    lost, carried = (
        programme(study, [600, 600], "saifi", carry_over=c, horizon_years=3) for c in (False, True)
    )
    assert (len(lost.purchases), lost.npv) == (0, 0)
    assert carried.purchases.values.tolist() == [[2, "s3", "from", "r", 1000]]
    assert carried.npv == approx((160 - 162.745) * (1 / 1.21 + 1 / 1.331), abs=0.001)
    assert carried.status == "optimal"


def test_every_year_keeps_the_electrical_limits():
    study = read_study("rural-13kv")
    found = programme(study, [20_000, 40_000], "saidi")
    today = len(check(study).breaches)
    for plan in (found.plan(1), found.plan(2)):
        breaches = check(plan.study).breaches
        assert len(plan.devices)
        assert len(breaches) <= today
        assert not set(zip(breaches.section, breaches.end, strict=True)) & as_dict(plan).keys()


@pytest.mark.parametrize("budgets", [[], [-1], [float("inf")]])
def test_bad_budgets_are_refused(budgets):
    with pytest.raises(InputError, match="Give a budget"):
        programme(chain(2), budgets, "saifi")


def test_the_command_writes_each_year(protopt):
    result = protopt("programme rbts-bus2 --objective saidi --budgets 3000,6000 --out o --json").json
    assert [row["budget"] for row in result["years"]] == [3000, 6000]
    with Path("o/programme-purchases.csv").open(encoding="utf-8-sig") as file:
        assert [int(row["year"]) for row in csv.DictReader(file)] == [r["year"] for r in result["purchases"]]
    built = protopt("evaluate rbts-bus2 --devices o/devices.csv --json").json
    assert built["indices"]["saidi"] == approx(result["years"][1]["saidi"])
    assert "net present value" in Path("o/report.html").read_text(encoding="utf-8")
