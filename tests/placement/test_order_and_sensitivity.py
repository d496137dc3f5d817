import itertools
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import optimize, read_study, sensitivity
from optimizer.network.records import DeviceType
from tests.reference import Reference
from tests.studies import as_dict, chain, random_study, seeds


@pytest.mark.parametrize("seed", seeds(10))
def test_no_order_gains_more_sooner(seed):
    study = random_study(seed, sections=12, sites=None, devices=0.05)
    study = replace(
        study, catalog=tuple(replace(t, capital_cost=t.capital_cost + 100) for t in study.catalog)
    )
    plan, reference = optimize(study, "saidi", max_devices=4), Reference(study)

    def area(order):
        built = [dict(order[:count]) for count in range(len(order))]
        if not all(map(reference.allows, built)):
            return float("inf")
        return sum(
            reference.values(b)["saidi"] * reference.capital(dict([job]))
            for b, job in zip(built, order, strict=True)
        )

    order = [((row.section, row.end), row.type) for row in plan.order.itertuples()]
    assert (dict(order), plan.order.attrs["proven"]) == (as_dict(plan), True)
    assert area(order) == approx(min(map(area, itertools.permutations(order))))
    values = [reference.values(dict(order[: count + 1]))["saidi"] for count in range(len(order))]
    assert list(plan.order.value) == approx(values)


def test_a_long_plan_is_ordered_by_gain_for_the_money():
    study = read_study("rbts-bus2")
    plan = optimize(study, greenfield=True)
    order, reference = plan.order, Reference(study.greenfield())
    now = reference.values({})["cost"]
    merits = [
        (now - reference.values(dict([job]))["cost"]) / reference.capital(dict([job]))
        for job in as_dict(plan).items()
    ]
    assert order.gain[0] / order.capital_cost[0] == approx(max(merits))
    assert (len(order), order.attrs["proven"]) == (len(plan.devices), False)
    assert (order.gain.sum(), order.spent.iloc[-1]) == approx((now - plan.value, plan.investment))


def test_sensitivity_by_hand():
    # With 0 to 3 reclosers the outage cost is 640, 480, 440 and 400 times the factor. Each costs 50 a year.
    study = chain(4, catalog=(DeviceType("r", "recloser", annual_om=50),), max_in_series={"recloser": 9})
    study = replace(study, loads=tuple(replace(load, cost_per_kwh=1) for load in study.loads))
    result = sensitivity(optimize(study), 0.5, 1.5)
    assert list(result.cases.chosen) == approx([290, 770, 290, 770, 170, 1130])
    assert list(result.cases.best) == approx([290, 750, 290, 750, 160, 1050])
    assert list(result.cases.loss) == approx([0, 20, 0, 20, 10, 80])
    devices = result.devices.set_index("section")
    assert dict(devices.cases) == {"s3": 5, "s2": 3, "s4": 3}
    assert not devices.in_every_plan.any()
    assert sensitivity(optimize(study), 0.9, 1.1).devices.in_every_plan.tolist() == [True]


def test_higher_rates_can_put_a_target_out_of_reach():
    plan = optimize(read_study("molina-2021"), targets={"saidi": 6.25})
    low, high = sensitivity(plan).to_dict()["cases"]
    assert (low["meets_targets"], high["meets_targets"], high["status"]) == (True, False, "infeasible")
