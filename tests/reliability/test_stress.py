import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from optimizer import InputError, compare, evaluate, explain, optimize, read_study, simulate
from optimizer.network.records import Device, HourlyLoad, SupplyPart, Tie
from optimizer.reliability.supply import overload_probability
from tests.reference import Reference
from tests.studies import chain, random_study, seeds

PUBLISHED = Path(__file__).parents[1] / "published"


def published(name):
    with (PUBLISHED / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("row", published("nino-2021/nens.csv"), ids=lambda row: row["layout"])
def test_ninos_matrices_and_nens(row, protopt):
    layout = row["layout"]
    document = protopt(
        "explain nino-2021 --json" + f" --devices layouts/{layout}.csv" * (layout != "base")
    ).json
    states = [list(own.values()) for own in published("nino-2021/states.csv") if own["layout"] == layout]
    assert document["states"] == {own[1]: "".join(own[2:]) for own in states}
    assert document["nens_kwh"] == approx(float(row["nens_kwh"]))


@pytest.mark.parametrize("seed", seeds(12))
def test_failure_modes_add_up_to_the_reference(seed):
    study = random_study(seed, sections=10, devices=0.35)
    reference, why = Reference(study), explain(study)
    by_fault = [row for section in study.sections for row in why.fault(section.id).itertuples(index=False)]
    for load in study.loads:
        rows, point = why.load_point(load.id), reference.load_point(reference.present, load)
        found = [rows.rate[~rows.momentary.astype(bool)].sum(), rows.unavailability_h.sum(), rows.rate.sum()]
        assert found == approx(
            [
                point["failure_rate"],
                point["unavailability_h"],
                point["failure_rate"] + point["momentary_rate"],
            ]
        )
        assert sorted(r for r in rows.itertuples(index=False) if r.section) == sorted(
            r for r in by_fault if r.load == load.id
        )


def switched(**changes):
    devices = (Device("s2", "from", "switch", 0.5), Device("s3", "from", "switch", 1))
    return chain(3, devices=devices, ties=(Tie("T", "b3", switching_h=2),), **changes)


def test_the_ways_of_restoration_and_the_areas_by_hand():
    why = explain(switched(transfer_probability=0.75))
    rows = why.fault("s2")
    assert list(zip(rows.load, rows.restored_by, rows.rate, rows.duration_h, strict=True)) == [
        ("L1", "own source", 1, 0.5),
        ("L2", "repair", 1, 4),
        ("L3", "transfer", 0.75, 2),
        ("L3", "repair", 0.25, 4),
    ]
    assert set(rows.cleared_by) == {"breaker on s1 (from)"}
    assert why.areas[["sections", "loads"]].to_numpy().tolist() == [["s1", "L1"], ["s2", "L2"], ["s3", "L3"]]
    with pytest.raises(InputError, match=r'no load "l2"\. Did you mean "L2"'):
        why.load_point("l2")


def test_planned_work_takes_out_only_what_switching_cannot_save():
    # The work is shorter than any switching, and transfers often fail: neither matters when it is planned.
    study = switched(transfer_probability=0.1)
    study = replace(study, sections=tuple(replace(s, planned_rate=2, planned_h=0.25) for s in study.sections))
    assert list(evaluate(study).planned.load_points.unavailability_h) == approx([0.5, 0.5, 0.5])
    assert list(evaluate(replace(study, ties=())).planned.load_points.failure_rate) == approx([2, 4, 6])
    assert evaluate(study).indices == evaluate(switched(transfer_probability=0.1)).indices


def test_meras_seven_runs_side_by_side(protopt):
    rows = protopt("compare mera-1989 --alternatives layouts/alternatives.csv --optimum --json").json[
        "alternatives"
    ]
    study = read_study("mera-1989")
    # As in the test of the runs one by one: RELIB is slower for six loads, and once omits lost revenue.
    faster = [load for load in study.loads if load.id in {"27", "29", "30", "31", "32", "33"}]
    an_hour = sum(load.load_kw * (load.cost_per_kwh + 15) for load in faster)
    change = {
        "base": 15 * 189981.2,
        "alt3": -0.24 * an_hour,
        "alt4": -0.31 * an_hour,
        "alt3-tie-80": -0.19 * an_hour,
    }
    for run, row in zip(published("mera-1989/system.csv"), rows[:-1], strict=True):
        total = float(run["total_cost"]) + change.get(run["run"], 0)
        expected = [float(run["saifi"]), float(run["annualized_investment"]), total, total / 1125]
        assert [
            row[n] for n in ("saifi", "annualized_investment", "total_cost", "cost_per_customer")
        ] == approx(expected, rel=1e-3)
    assert (rows[-1]["status"], rows[-1]["total_cost"] <= 3_763_295) == ("optimal", True)


def test_a_layout_at_catalog_prices_costs_what_its_plan_does():
    plan = optimize(study := read_study("mera-1989"), max_devices=3)
    today, built = compare(study, {"plan": plan.study}).itertuples()
    assert (today.investment, built.investment, built.total_cost) == approx((0, plan.investment, plan.value))
    with pytest.raises(InputError, match="no price"):
        compare(study, {"x": study.with_devices([Device("2-3", "to", "breaker")])})


def supplied(*parts, **changes):
    return explain(chain(1, supply=parts, **changes)).supply().set_index("cause")


def test_lorenzos_third_example():
    path = [
        (0.519, 9, 4, 8.2, 2.898, 5 / 60),
        (0.0066, 72, 1.5, 8, 0, None),
        (0.0126, 336, 2, 8, 0.005, 1),
        (0.005, 48, 1.5, 4, 0, None),
    ]
    parts = [
        SupplyPart("both", "S", "parallel"),
        SupplyPart("bus", "S", "", 0.0113, None, 4, 0, None, 0.0156, 5 / 60),
    ]
    for side in "ab":
        parts.append(SupplyPart(side, "both", "series"))
        parts += [
            SupplyPart(f"{side}{n}", side, "", rate, None, *rest) for n, (rate, *rest) in enumerate(path)
        ]
    rows = supplied(*parts)
    assert list(rows.rate[["forced", "total", "temporary"]]) == approx([0.0125, 0.0208, 0.0663], abs=1e-4)
    assert list(rows.duration_h[["forced", "total"]]) == approx([4.46, 4.76], abs=0.01)


def test_lorenzos_fourth_example():
    # He works with the spells of weather in years, rounded to three digits.
    study = replace(
        read_study("lorenzo-1988"), normal_weather_h=2.18e-2 * 8760, adverse_weather_h=1.43e-4 * 8760
    )
    rows, points = explain(study).supply(24).set_index("cause"), evaluate(study).load_points.set_index("id")
    assert list(rows.rate[["forced", "maintenance_overlap", "overload"]]) == approx(
        [0.00255, 0.0032, 0.03], rel=5e-3
    )
    assert points.failure_rate["B"] == approx(0.03575, rel=5e-3)  # the sum of those rounded parts
    # The print says 8.2 h. Its own parts give (0.00575 × 4.38 + 0.03 × 8.76) / 0.03575 = 8.06.
    assert points.duration_h["B"] == approx(8.06, abs=0.01)
    assert rows.chance_longer["total"] == approx(math.exp(-24 / 8.06), abs=5e-4)
    assert points.failure_rate["A"] == approx(0.527 + 0.03575, abs=1e-3)
    assert points.duration_h["A"] == approx(8.71, abs=0.01)


def test_overload_from_a_load_curve():
    # One hour of the day is too much. A repair of j hours meets it with the chance j / 24, up to a day.
    day = np.array([50.0] * 23 + [100])
    expected = sum(math.exp(-j / 5) for j in range(24)) / 24
    assert [overload_probability(day, kw, 5) for kw in (10, 90, 100)] == approx([1, expected, 0])
    lines = [
        SupplyPart(name, "all", failure_rate=1, repair_h=5, capacity_kw=kw)
        for name, kw in (("a", 90), ("b", 100))
    ]
    curve = tuple(HourlyLoad("S", kw) for kw in day)
    assert supplied(SupplyPart("all", "S", "parallel"), *lines, load_curve=curve).rate["overload"] == approx(
        expected
    )


def test_three_in_parallel_by_hand():
    lines = [SupplyPart(name, "all", failure_rate=2, repair_h=876) for name in "abc"]
    row = supplied(SupplyPart("all", "S", "parallel"), *lines).loc["forced"]
    assert (row.rate, row.duration_h) == approx((3 * 2**3 * 0.1**2, 876 / 3))  # 3λ³r², and r / 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supply": (SupplyPart("a", "nowhere"),)}, "no block or source"),
        ({"supply": (SupplyPart("a", "b", "series"), SupplyPart("b", "a", "series"))}, "part of itself"),
        ({"supply": (SupplyPart("a", "S", failure_rate=1),)}, "no repair_h"),
        ({"supply": (SupplyPart("a", "S", capacity_kw=1),)}, "hourly load"),
        ({"supply": (SupplyPart("a", "S", adverse_failure_rate=1, repair_h=1),)}, "normal_weather_h"),
    ],
)
def test_bad_schemes(changes, message):
    with pytest.raises(InputError, match=message):
        chain(1, **changes)


@pytest.mark.parametrize("seed", ["rbts-bus2", "mera-1989", "lorenzo-1988", *range(12)])
def test_simulated_means_agree_with_the_analytic_indices(seed):
    study = read_study(seed) if isinstance(seed, str) else random_study(seed, devices=0.35)
    result, expected = (
        simulate(study, 20_000, seed=1),
        Reference(study).values({}) if isinstance(seed, int) else None,
    )
    for row in result.summary.itertuples():
        error = (row.mean_high - row.mean) / 1.96
        assert row.mean == approx(expected[row.index] if expected else row.analytic, abs=4 * error + 1e-12)
    assert result.indices.saidi == approx(result.yearly.saidi.mean())


@pytest.mark.parametrize(("repair", "second_moment"), [("fixed", 1), ("exponential", 2), ("lognormal", 1.25)])
def test_one_section_is_a_compound_poisson_process(repair, second_moment):
    targets = {"saifi": 2, "worst-frequency": 0}
    result = simulate(chain(1, momentary_minutes=0), 200_000, repair=repair, repair_cv=0.5, targets=targets)
    assert (result.yearly.saidi.mean(), result.yearly.saidi.var()) == approx(
        (4, 16 * second_moment), rel=0.03
    )
    tails = [1 - 1 / math.e, 1 - 2 / math.e, 1 - 2.5 / math.e]
    assert list(result.interruptions.share[:3]) == approx(tails, abs=0.004)
    assert list(result.targets.chance_missed) == approx([tails[2], tails[0]], abs=0.004)
    assert result.summary.p50[0] == 1


def test_a_seed_repeats_its_years_and_the_report_has_their_histogram(protopt):
    line = "simulate rbts-bus2 --years 500 --target saidi=4 --per-feeder --json --seed"
    first, again, other = (protopt(line, seed).json for seed in (1, 1, 2))
    assert first == again != other
    assert protopt("simulate rbts-bus2 --years 500 --out o").status == 0
    assert "Good years and bad" in Path("o/report.html").read_text(encoding="utf-8")


def test_of_two_ties_that_meet_above_the_recloser_the_quicker_one_restores():
    study = chain(
        3,
        devices=(Device("s2", "from", "recloser"), Device("s3", "from", "switch", 0.25)),
        ties=(Tie("slow", "b3", "", 2), Tie("quick", "b3", "b1", 0.5)),
    )
    for ties in (study.ties, study.ties[::-1]):
        explained = explain(replace(study, ties=ties)).fault("s2")
        assert list(explained[explained["load"] == "L3"]["duration_h"]) == [0.5]
