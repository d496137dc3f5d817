"""Listing and changing assumptions, their origins, the presets, and the doubts."""

import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from optimizer import InputError, assume, evaluate, optimize, read_study, write_study
from optimizer.formats.studies.bundled import bundled_catalog
from optimizer.network.records import DamagePoint, Device, DeviceType, Load, Section, Tie
from tests.studies import chain


def town(**changes):
    """Lines of 1 and 3 km that fail 0.4 and 0.2 times a km, and then a transformer."""
    values = {
        "sections": (
            Section("s1", "S", "b1", 1, failure_rate_per_km=0.4, repair_h=2),
            Section("s2", "b1", "b2", 3, failure_rate=0.6, repair_h=6),
            Section("t", "b2", "b3", failure_rate=0.01, repair_h=100),
        ),
        "loads": (Load("A", "b1", 10, 30, cost_per_kwh=2), Load("B", "b3", 10, 10, sector="mills")),
        "damage": (DamagePoint("mills", 0, 4), DamagePoint("mills", 120, 16)),
        "devices": (Device("s1", "from", "breaker"), Device("s2", "from", "switch")),
        "ties": (Tie("out", "b2"), Tie("remote", "b1", switching_h=0.1, capacity_kw=5)),
        "catalog": bundled_catalog(),
    }
    return chain(1, **values | changes)


def listed(study):
    return {row.name: (row.value, row.origin) for row in study.assumptions.itertuples()}


def test_a_value_is_the_mean_and_setting_it_scales_them_all():
    values = {name: value for name, (value, _) in listed(town()).items()}
    assert (values["failure_rate_per_km"], values["repair_h"]) == (1 / 4, (2 + 3 * 6) / 4)
    assert values["cost_per_kwh"] == (30 * 2 + 10 * 10) / 40
    changed = assume(
        town(), failure_rate_per_km=0.5, repair_h="2,5", cost_per_kwh=12, temporary_rate_per_km=1
    )
    assert [(s.permanent_per_year, s.temporary_per_year, s.repair_h) for s in changed.sections] == [
        (0.8, 1, 1),
        (1.2, 3, 3),
        (0.01, 0, 100),
    ]
    assert (changed.loads[0].cost_per_kwh, [point.cost_per_kw for point in changed.damage]) == (6, [12, 48])


def test_the_switching_time_is_that_of_manual_devices_and_ties():
    changed = assume(town(), switching_h=0.5)
    assert [tie.switching_h for tie in changed.ties] == [0.5, 0.1]
    assert {entry.type: entry.switching_h for entry in changed.catalog if "switch" in entry.type} == {
        "switch": 0.5,
        "remote-switch": 0.1667,
    }
    # A waits 2 h for s1, and half an hour for the switch after the other 0.61 faults.
    assert evaluate(changed).load_points.unavailability_h[0] == approx(0.4 * 2 + 0.61 * 0.5)


def test_a_capacity_holds_only_for_the_ties_that_state_none():
    def hours_of_b(study):
        return evaluate(study).load_points.unavailability_h[1]

    transferred, left_out = (0.4 * hours + 0.6 * 6 + 1 for hours in (1, 2))
    assert hours_of_b(assume(town(), tie_capacity_kw=10)) == approx(transferred)
    assert hours_of_b(small := assume(town(), tie_capacity_kw=9)) == approx(left_out)
    assert hours_of_b(assume(small, tie_capacity_kw="none")) == approx(transferred)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_every_value_and_origin_is_stored(name, tmp_path):
    values = {"price.recloser": 5, "breakers_reclose": "sim", "fuse_max_kw": 20, "tie_capacity_kw": 7}
    study = assume(town(name="Town"), values, discount_rate="7%", currency="=R$", momentary_minutes=5)
    write_study(study, tmp_path / name)
    again = read_study(tmp_path / name)
    assert (again, listed(again), again.file_warnings) == (study, listed(study), ())
    assert [listed(again)[own] for own in ("discount_rate", "momentary_minutes", "fuse_saving")] == [
        (0.07, "given"),
        (5, "given"),
        (False, "default"),
    ]


def test_a_hand_edit_is_the_value_and_counts_as_given(protopt):
    protopt("copy rbts-bus2 mine")
    before = listed(read_study("mine"))
    assert (before["price.fuse"], before["discount_rate"]) == ((500, "default"), (0.08, "file"))
    for name, old, new in (("catalog.csv", "fuse,500", "fuse,650"), ("study.toml", "0.08", "0.09")):
        Path("mine", name).write_text(Path("mine", name).read_text("utf-8").replace(old, new), "utf-8")
    assert listed(read_study("mine")) == before | {
        "price.fuse": (650, "given"),
        "discount_rate": (0.09, "given"),
    }


def test_a_user_s_own_file_of_that_name_stops_nothing(tmp_path):
    write_study(town(), tmp_path)
    (tmp_path / "origins.csv").write_text("cable,maker\nA,B\n")
    assert "origins.csv: this table is not as protopt writes it" in read_study(tmp_path).file_warnings[0]


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        ("--set repair=3", 'Did you mean "repair_h"?'),
        ("--set price.reclosr=3", 'Did you mean "price.recloser"?'),
        ("--set repair_h=0", "above zero"),
        ("--set repair_h=nan", "above zero"),
        ("--set repair_h", "as in --set repair_h=3"),
        ("--set repair_h=1 --set repair-h=2", "given twice"),
        ("--set price.fuse=-1", "zero or more"),
        ("--set price.fuse=1.500", "could be a fraction or thousands"),
        ("--set discount_rate=8", "8% is 0.08"),
        ("--set breakers_reclose=maybe", "Write yes or no"),
        ("--set switching_h=0.1", "Give more than 0.167 h"),
        ("--set currency=", "such as R$ or USD"),
        ("--preset brasil", 'Did you mean "brazil"?'),
    ],
)
def test_a_bad_name_or_value_has_its_cure_and_writes_nothing(flags, remedy, protopt):
    result = protopt(f"assume rbts-bus2 {flags} --out new")
    assert (result.status, remedy in result.err, Path("new").exists()) == (2, True, False), result.err


def test_a_change_with_nowhere_to_go_is_refused(protopt):
    assert "Add --out NEW" in protopt("assume rbts-bus2 --set repair_h=3").err
    with pytest.raises(InputError, match="no section has a length"):
        assume(chain(2), failure_rate_per_km=1)


@pytest.mark.parametrize(
    "line",
    [
        "evaluate rural-13kv",
        "check rural-13kv",
        "explain rural-13kv",
        "simulate rural-13kv --years 9",
        "optimize rural-13kv --method greedy --max-devices 1",
        "frontier molina-2021 --objective saidi --max-devices 1",
        "programme rbts-bus2 --budgets 0",
        "compare rbts-bus2 --optimum --time-limit 0",
        "ties rbts-bus2-ties",
    ],
)
def test_every_result_has_the_assumptions(line, protopt):
    expected = protopt(f"assume {line.split()[1]} --json").json["assumptions"]
    assert protopt(f"{line} --json").json["assumptions"] == expected
    assert {tuple(row) for row in expected} == {("name", "value", "unit", "origin")}


@pytest.mark.parametrize(
    ("preset", "expected"),
    [
        ("brazil", {"currency": "R$", "momentary_minutes": 3, "price.recloser": 23_750}),
        ("peru", {"currency": "US$", "discount_rate": 0.12, "cost_per_kwh": 1}),
        ("chile", {"discount_rate": 0.06, "cost_per_kwh": 13.73}),
        ("colombia", {"currency": "COP", "price.recloser": 45_399_000, "price.fuse": 1_200_000}),
        # ICE 2's residential curve, from 1.72 at five minutes to 10.06 at two hours.
        ("us", {"price.recloser": 57_500, "cost_per_kwh": approx(1.72 + 8.34 * 55 / 115)}),
    ],
)
def test_a_preset_sets_what_was_published_in_one_currency(preset, expected):
    study = assume(read_study("nino-2021"), preset=preset)
    assert {name: listed(study)[name] for name in expected} == {n: (v, "preset") for n, v in expected.items()}
    assert [entry.annual_om / entry.capital_cost for entry in study.catalog] == approx([0.02] * 5, rel=0.25)
    assert not any("converted" in text or "--cost-factor" in text for text in evaluate(study).warnings)


def test_a_preset_marks_its_guesses_and_leaves_what_was_given(protopt):
    protopt("assume nino-2021 --set cost_per_kwh=15 --out a")
    table = protopt("assume a --preset brazil --out b").out
    assert "790 R$ preset brazil, illustrative" in " ".join(table.split())
    assert "Cemig" in table
    assert listed(read_study("b"))["cost_per_kwh"] == (15, "given")
    assert "Illustrative guesses of the preset brazil: prices (fuse" in protopt("optimize b").out


def test_two_currencies_are_never_weighed_in_silence(protopt):
    relabelled = assume(read_study("rbts-bus2"), currency="R$", cost_per_kwh=15)
    assert (
        "These are in $, the study is in R$, and nothing was converted: price.fuse"
        in evaluate(relabelled).warnings[0]
    )
    converted = assume(relabelled, {f"price.{own.type}": 5 * own.capital_cost for own in relabelled.catalog})
    assert (evaluate(converted).warnings, converted.catalog[0].annual_om) == ((), 50)
    protopt("assume nino-2021 --preset brazil --costs ice-2 --out mixed")
    assert "The preset is in USD, and the study in R$" in protopt("evaluate mixed").err.splitlines()[0]


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"failure_rate_per_km": 60}, "A SAIFI of 240.0"),
        ({"repair_h": 0.5}, "For 100% of the faults a repair is quicker"),
        ({"price.fuse": 0}, "price of zero, so a plan takes every one that helps at all: fuse"),
    ],
)
def test_a_doubt_comes_first_wherever_it_is_read(changes, doubt, protopt):
    write_study(assume(town(devices=()), changes, temporary_rate_per_km=0), "own")
    result = protopt("optimize own --max-devices 1 --out plan")
    assert doubt in result.err.splitlines()[0]
    assert doubt in pd.read_csv("plan/warnings.csv").warning[0]
    assert doubt in Path("plan/report.html").read_text("utf-8").partition('<div class="cards">')[0]


def test_a_guess_raises_a_doubt_until_somebody_settles_it():
    study = town(loads=(Load("A", "b3", 10, 2500),), damage=())
    temporary, tie = evaluate(study).warnings
    assert ("no temporary faults" in temporary, "up to 2.5 MW" in tie) == (True, True)
    assert evaluate(assume(study, temporary_rate_per_km=0, tie_capacity_kw=None)).warnings == ()


def test_the_caution_on_an_unlimited_plan_comes_first(protopt):
    shutil.copytree(Path(__file__).parents[2] / "stored" / "format-1", "old")
    for flags in ("", "--max fuse=1"):
        result = protopt(f"optimize old --objective saidi --method greedy {flags}")
        assert "There is no limit on devices or money" in result.err.splitlines()[0]
    assert "no limit" not in protopt("optimize old --objective saidi --method greedy --max-devices 1").err


def test_the_rate_of_return_is_that_of_an_annuity(protopt):
    """A recloser saves 40 kWh a year. Ten payments of 1 are worth 6.144567 at 10%."""
    catalog = (DeviceType("r", "recloser", 30 * 6.144567, life_years=10, annual_om=10),)
    plan = optimize(study := assume(chain(2, catalog=catalog), cost_per_kwh=1, discount_rate=0.05))
    assert (plan.payback_years, plan.irr) == approx((6.144567, 0.10), rel=1e-6)
    write_study(study, "own")
    assert (
        "The payback is 6.1 years. The internal rate of return (IRR) is 10% a year."
        in protopt("optimize own").out
    )


def test_an_amount_keeps_the_currency_that_it_was_given_in():
    typed = assume(read_study("nino-2021"), {"price.recloser": 30_000})
    brazil = assume(read_study("nino-2021"), preset="brazil")
    catalog = (replace(x, capital_cost=80_000) if x.type == "recloser" else x for x in brazil.catalog)
    for study, theirs in ((typed, "$"), (replace(brazil, catalog=tuple(catalog)), "R$")):
        doubt = evaluate(assume(study, preset="colombia")).warnings[0]
        assert (
            f"These are in {theirs}, the study is in COP, and nothing was converted: price.recloser." in doubt
        )


def test_a_second_preset_takes_back_the_first():
    study = assume(assume(read_study("nino-2021"), preset="peru"), preset="brazil")
    assert listed(study)["discount_rate"] == (0.1, "default")


def test_a_fuse_is_replaced_in_the_switching_time_unless_it_has_its_own():
    study = read_study("rbts-bus2")
    for before, after in ((1.0, 2.0), (0.7, 0.7)):
        assert assume(replace(study, temporary_outage_h=before), switching_h=2).temporary_outage_h == after
