"""Each expected cost is worked out by hand from the published table."""

from dataclasses import replace

import pytest
from pytest import approx

from optimizer import InputError, apply_costs, evaluate, read_study, write_study
from tests.studies import chain


def cost_per_kw(preset, repair_h, **arguments):
    """Of 10 kW that are out once a year."""
    study = chain(1)
    study = replace(study, sections=(replace(study.sections[0], repair_h=repair_h),))
    return evaluate(apply_costs(study, preset, **arguments)).indices.outage_cost / 10


@pytest.mark.parametrize(
    ("preset", "sector", "hours", "expected"),
    [
        ("lbnl-2015", "residential", 4, 6.2),
        ("lbnl-2015", "Comercial", 1, 295.0),
        ("lbnl-2015", "industrial", 6, (48.4 + 103.2) / 2),
        ("ice-2", "residential", 2, 5.03 * 2),
        ("ice-2", "industrial", 8, 52 * 8),
        ("australia-vcr", "agricultural", 3, 22.25 * 3),
        ("norway-cens", "residential", 4, 38.4 + 21.9 * 2),
        ("norway-cens", "public", 10, 521.5 + 19.8 * 2),
        ("norway-cens", "agricultural", 10, 74.2 + 16.1 * 6),
    ],
)
def test_a_sector_costs_what_was_published(preset, sector, hours, expected):
    assert cost_per_kw(preset, hours, mix={sector: 1}) == approx(expected)


def test_a_mix_and_a_factor():
    mix = {"residential": 70, "commercial": 30}
    assert cost_per_kw("lbnl-2015", 4, factor=2, mix=mix) == approx(2 * (0.7 * 6.2 + 0.3 * 857.2))


def test_the_source_is_stored_and_reported(protopt, tmp_path):
    study = apply_costs(read_study("molina-2021"), "lbnl-2015", 1.35)
    write_study(study, tmp_path / "own")
    assert read_study(tmp_path / "own").damage == study.damage
    assert protopt("evaluate own --out o").status == 0
    assert "LBNL-6941E, table ES-1, in US dollars of 2013, times 1.35" in (
        tmp_path / "o/report.html"
    ).read_text("utf-8")


def test_what_is_replaced_or_in_another_currency_is_said(protopt):
    said = protopt("evaluate rbts-bus2 --costs norway-cens").err
    assert "take the place of the study's own" in said
    assert "The preset is in NOK, and the study in $" in said


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("lbnl",), "no preset"),
        (("lbnl-2015", 0), "above zero"),
        (("lbnl-2015", 1, {"shops": 1}), "no sector"),
        (("lbnl-2015", 1, {"public": 0}), "not all zero"),
    ],
)
def test_bad_arguments(arguments, error):
    with pytest.raises(InputError, match=error):
        apply_costs(chain(1), *arguments)
