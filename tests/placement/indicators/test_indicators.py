"""Fault indicators against docs/indicators.md read literally, and against hand calculations."""

import itertools
import random
from dataclasses import replace

import pytest
from pytest import approx

import optimizer
from optimizer import InputError
from optimizer.network.records import Device, FaultIndicator, Load, Site, Tie
from optimizer.network.warnings import doubts_among
from tests.reference import INTERRUPTERS, Reference
from tests.studies import NETWORKS, chain, network, random_study, seeds, shuffled


def worth_of_an_hour(reference, load, hours, objective):
    study = reference.study
    is_sustained = hours * 60 > study.momentary_minutes + 1e-9
    if objective == "saidi":
        return is_sustained * load.customers / sum(other.customers for other in study.loads)
    if objective == "ens":
        return is_sustained * load.load_kw
    curve = (
        reference.damage(load.sector, hours * 60) - reference.damage(load.sector, hours * 60 - 0.06)
    ) / 0.001
    return load.load_kw * (is_sustained * (load.cost_per_kwh + study.lost_revenue_per_kwh) + curve)


def searching(study, objective):
    """A function from new indicators' sites to the search's part of the objective, a fault at a time."""
    reference = Reference(study)
    layout = reference.present
    telling = {(one.section, one.end) for one in study.fault_indicators} | {
        site
        for site, gear in layout.items()
        if gear.kind in INTERRUPTERS or reference.recloser_of(layout, site) or gear.hours <= study.dispatch_h
    }
    weights = {
        fault.id: reference.failures(fault)
        * sum(
            chance * worth_of_an_hour(reference, load, hours, objective)
            for load in study.loads
            for chance, hours in reference.permanent(layout, fault, load.bus)
            if hours > study.dispatch_h
        )
        for fault in study.sections
    }

    def with_indicators(sites):
        return sum(
            weights[fault.id] * section.length_km / (section.patrol_kmh or study.patrol_kmh) / 2
            for fault, section in itertools.product(study.sections, repeat=2)
            if not (set(reference.above_section[fault.id]) ^ set(reference.above_section[section.id]))
            & {*telling, *sites}
        )

    listed = reference.above_site if study.sites is None else [(s.section, s.end) for s in study.sites]
    return with_indicators, [site for site in listed if site not in layout and site not in telling]


def searched_study(seed):
    rng = random.Random(f"indicators {seed}")
    study = random_study(seed, sections=10, sites=None if seed % 4 == 0 else 11)
    speeds = (replace(s, patrol_kmh=rng.choice([None, None, 2.0, 30.0])) for s in study.sections)
    present = [FaultIndicator(s.id, rng.choice(["from", "to"])) for s in rng.sample(study.sections, seed % 3)]
    return replace(
        study,
        sections=tuple(speeds),
        fault_indicators=tuple(present),
        ties=(*study.ties, Tie("far", study.loads[-2].bus, "", rng.choice([0.05, 0.25, 1]))),
        patrol_kmh=rng.choice([4.0, 10.0]),
        dispatch_h=rng.choice([0, 0.25, 0.5, 0.5]),
        indicator_price=rng.choice([300.0, 4000.0]),
    )


@pytest.mark.parametrize("seed", seeds(120))
def test_the_optimum_is_that_of_exhaustive_search(seed):
    study, objective, most = searched_study(seed), ("saidi", "ens", "cost")[seed // 3 % 3], 1 + seed % 3
    search, sites = searching(study, objective)
    rate = study.discount_rate
    yearly = (
        study.indicator_price * (rate / (1 - (1 + rate) ** -15) if rate else 1 / 15) * (objective == "cost")
    )
    plans = (plan for count in range(most + 1) for plan in itertools.combinations(sites, count))
    best = min(search(plan) + yearly * len(plan) for plan in plans)
    limit = {"max_devices": most} if seed % 2 else {"budget": (most + 0.5) * study.indicator_price}
    for form in ("written", "labels", "cuts"):
        result = optimizer.indicators(study, objective, **limit, gap=0, form=form, jobs=1)
        chosen = [(row["section"], row["end"]) for row in result.rows]
        assert (result.status, set(chosen) <= set(sites), len(chosen) <= most) == ("optimal", True, True)
        assert (result.before, result.value) == approx((search(()), best), rel=2e-6, abs=1e-9)
        assert result.value == approx(search(chosen) + yearly * len(chosen), rel=1e-8, abs=1e-9)
        assert result.bound <= best * (1 + 2e-6) + 1e-9 <= result.greedy.value * (1 + 4e-6) + 2e-9


@pytest.mark.parametrize("seed", seeds(8))
def test_the_order_of_the_rows_changes_nothing(seed):
    study = replace(searched_study(seed), fault_indicators=())
    one, other = (optimizer.indicators(s, max_devices=2, gap=0) for s in (study, shuffled(study, seed)))
    assert (one.before, one.value) == approx((other.before, other.value), rel=2e-6)


def line(**changes):
    """Four sections of 5 km, each with a fault a year, and a customer at every bus."""
    study = chain(4)
    return replace(study, sections=tuple(replace(s, length_km=5) for s in study.sections), **changes)


def test_one_indicator_halves_the_search_on_an_even_line():
    # Four faults, each found after half of 20 km at 10 km/h; and then after half of 10 km.
    result = optimizer.indicators(line(), max_devices=1)
    assert (result.before, result.value, result.saving) == approx((4, 2, 2))
    assert list(result.indicators["bus"]) == ["b2"]
    assert result.zones[["length_km", "faults_per_year", "search_h"]].values.tolist() == [[10, 2, 0.5]] * 2
    assert "10 km beyond it or the other 10 km" in result.work_list["reason"][0]
    assert optimizer.indicators(result.study, max_devices=0).before == approx(2)
    assert optimizer.evaluate(result.study).indices == optimizer.evaluate(line()).indices


@pytest.mark.parametrize(("switching_h", "before"), [(0.5, 2 * 0.5 + 2 * 0.5 / 2), (0.6, 4)])
def test_a_switch_tells_only_if_it_is_worked_before_the_crew_starts(switching_h, before):
    study = line(devices=(Device("s3", "from", "switch", switching_h),))
    assert optimizer.indicators(study, max_devices=0).before == approx(before)


def test_total_cost_buys_only_what_pays():
    # An hour's search costs 40 kW x 1. The first indicator saves 2 h a year, and the second 0.5 h.
    loads = tuple(Load(f"L{n}", f"b{n}", load_kw=10, cost_per_kwh=1) for n in range(1, 5))
    result = optimizer.indicators(line(loads=loads, discount_rate=0), price=15 * 30)
    assert (len(result.rows), result.before, result.value) == approx((1, 160, 80 + 30))
    assert result.work_list["job_payback_years"][0] == approx(450 / 80)


def test_forbidden_and_unlisted_sites_take_none():
    study = optimizer.forbid(line(sites=(Site("s2", "to"), Site("s4", "from"))), "s2")
    assert list(optimizer.indicators(study, max_devices=2).indicators["section"]) == ["s4"]


def test_a_search_that_outlasts_the_repair_is_doubted():
    assert not any("outlast" in text for text in optimizer.indicators(line(), max_devices=1).warnings)
    slow = optimizer.indicators(line(), max_devices=1, patrol_kmh=2)
    assert any("up to 5.0 h, against 4.0 h" in text for text in doubts_among(slow.warnings))


def test_the_guesses_are_shown_and_what_is_given_is_kept(tmp_path):
    def origins(study, **given):
        rows = optimizer.indicators(study, max_devices=1, **given).to_dict()["assumptions"]
        return [(row["name"], row["value"], row["origin"]) for row in rows[-3:]]

    guessed = [
        ("patrol_kmh", 10, "default"),
        ("dispatch_h", 0.5, "default"),
        ("price.indicator", 1000, "default"),
    ]
    assert origins(line()) == guessed
    assert "patrol_kmh" not in list(line().assumptions["name"])
    study = optimizer.assume(searched_study(1), {"price.indicator": 700}, patrol_kmh=10)
    for place in (tmp_path / "folder", tmp_path / "book.xlsx"):
        optimizer.write_study(study, place)
        again = optimizer.read_study(place)
        assert again.fault_indicators == study.fault_indicators != ()
        assert [s.patrol_kmh for s in again.sections] == [s.patrol_kmh for s in study.sections]
        assert origins(again, dispatch_h=1) == [
            ("patrol_kmh", 10, "given"),
            ("dispatch_h", 1, "given"),
            ("price.indicator", 700, "given"),
        ]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: optimizer.indicators(chain(3), max_devices=1), "no section has a length"),
        (
            lambda: optimizer.optimize(chain(3), "saidi", budget=9, with_indicators=True),
            "no section has a length",
        ),
        (lambda: optimizer.indicators(line(), "saifi", max_devices=1), "only shorten outages"),
        (lambda: optimizer.indicators(line(), max_devices=1, patrol_kmh=0), "--patrol-kmh is 0"),
        (lambda: optimizer.indicators(line(), budget=-1), "The budget is -1"),
        (lambda: optimizer.optimize(line(), "saidi", with_indicators=True), "share a budget"),
        (lambda: line(fault_indicators=(FaultIndicator("s9", "to"),)), 'section "s9" is unknown'),
        (lambda: line(patrol_kmh=0), "patrol_kmh is 0"),
    ],
)
def test_bad_input_is_named(ask, message):
    with pytest.raises(InputError, match=message):
        ask()


def test_ieee8500_with_ten_indicators():
    """The figures of a separate trial, which posed the search as a study with a tie at every bus."""
    network("ieee8500")
    study = optimizer.read_study(NETWORKS / "ieee8500", devices="layouts/saidi-250000.csv")
    result = optimizer.indicators(study, max_devices=10)
    assert (result.status, round(result.before, 6), round(result.value, 6)) == ("optimal", 0.590693, 0.246366)


@pytest.mark.parametrize("seed", seeds(16))
def test_each_part_of_a_shared_budget_is_the_best_for_its_share(seed):
    study, objective = replace(searched_study(seed), indicator_price=300.0), ("saidi", "cost")[seed % 2]
    plan = optimizer.optimize(study, objective, budget=2500, with_indicators=True, gap=0)
    devices, placed = plan.of_devices, plan.indicators
    assert (plan.status, plan.bound, devices.status, placed.status) == (
        "heuristic",
        None,
        "optimal",
        "optimal",
    )
    assert plan.investment == devices.investment + 300 * len(placed.rows) <= 2500
    assert devices.value == approx(
        optimizer.optimize(study, objective, budget=devices.investment, gap=0).value, rel=4e-6
    )
    search, _ = searching(devices.study, objective)
    yearly = placed.annual_cost * (objective == "cost")
    assert placed.value == approx(
        search([(row["section"], row["end"]) for row in placed.rows]) + yearly, rel=1e-8
    )
    assert plan.value + placed.value == min(row["sum"] for row in plan.splits)
    assert list(plan.work_list["type"]).count("indicator") == len(placed.rows)
    assert not plan.work_list["label"].duplicated().any()


def test_with_total_cost_the_devices_stay_and_indicators_that_pay_are_added():
    study = optimizer.read_study("rural-13kv")
    plain, plan = (optimizer.optimize(study, with_indicators=wanted) for wanted in (False, True))
    assert plan.devices.equals(plain.devices)
    assert plain.indicators is None
    assert len(plan.indicators.rows) > 0
    assert (plan.indicators.indicators["loss_without"] > 0).all()


def test_the_commands_write_the_work_list_and_never_call_the_whole_optimal(protopt, tmp_path):
    alone = protopt("indicators rural-13kv --max-devices 2 --patrol-kmh 12,5 --out alone --json").json
    assert {"before", "value", "status", "bound", "indicators", "greedy"} <= alone.keys()
    assert len(optimizer.read_study(tmp_path / "alone" / "study").fault_indicators) == 2
    shared = protopt("optimize rural-13kv --objective saidi --budget 30000 --with-indicators --out shared")
    assert "Not proven as a whole" in shared.out
    assert "a patrol at 10 km/h" in shared.out
    page = (tmp_path / "shared" / "report.html").read_text(encoding="utf-8")
    assert "<strong>Not proven as a whole</strong>" in page
    assert "optimal" not in shared.out + (tmp_path / "shared" / "summary.csv").read_text(encoding="utf-8")
    for folder in ("alone", "shared"):
        assert "Install: fault indicator" in (tmp_path / folder / "work-list.csv").read_text(encoding="utf-8")
        assert (tmp_path / folder / "search-zones.csv").exists()


def test_the_solves_that_follow_are_about_the_devices_share():
    study = optimizer.forbid(optimizer.read_study("rbts-bus2"), "4")
    plan = optimizer.optimize(study, "saidi", budget=6000, types=["switch"], with_indicators=True)
    most = plan.of_devices.details.posed.options.budget
    tested = optimizer.what_if(plan).to_dict()
    assert max(case["investment"] for case in tested["cases"]) <= most
    assert optimizer.free_optimum(plan).investment <= most
    assert optimizer.sensitivity(plan).plan is plan.of_devices
