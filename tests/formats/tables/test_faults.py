"""The studies in tests/faults."""

import shutil

import pytest
from pytest import approx

from optimizer import evaluate, read_study
from optimizer.formats.tables.records import likely_column
from optimizer.network.warnings import doubts_among, study_warnings
from tests.studies import FAULTS


def test_a_catalog_with_no_prices_is_said_to_have_none():
    warnings = "\n".join(read_study(FAULTS / "free-devices/study").file_warnings)
    assert "catalog.csv, row 2: there is no price" in warnings
    assert '"Unit cost" is ignored. Did you mean "capital_cost"?' in warnings


def test_a_catalog_that_only_counts_devices_is_not_warned_of():
    assert not read_study("molina-2021").file_warnings


def test_a_blank_length_is_a_doubt_and_changes_no_result():
    study = read_study(FAULTS / "blank-length/study")
    [doubt] = doubts_among(study_warnings(study))
    assert doubt.startswith("sections.csv, row 3: there is a rate for each km but no length")
    assert evaluate(study).indices.saifi == approx(0.2)


def test_a_typed_zero_is_no_doubt(tmp_path):
    sections = shutil.copytree(FAULTS / "blank-length/study", tmp_path / "study") / "sections.csv"
    sections.write_text(sections.read_text().replace("b,,", "b,0,"))
    assert not read_study(tmp_path / "study").file_warnings


def test_matpowers_names_are_known():
    indices = evaluate(read_study(FAULTS / "wrong-hints/study")).indices
    assert (indices.saifi, indices.saidi) == approx((1, 4))


@pytest.mark.parametrize(
    ("word", "meant"),
    [("form", "from"), ("frim", "from"), ("custmers", "customers"), ("rtemp", None), ("xbus", None)],
)
def test_only_a_slip_gets_a_hint(word, meant):
    names = {
        "from": "from",
        "tobus": "to",
        "bus2": "to",
        "customers": "customers",
        "r1ωperkm": "r1_ohm_per_km",
    }
    assert likely_column(word, names) == meant
