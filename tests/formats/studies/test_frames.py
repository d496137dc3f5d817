"""Studies from and to DataFrames."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from optimizer import InputError, evaluate, make_study, read_study
from optimizer.formats.studies.bundled import model_names

SECTIONS = pd.DataFrame(
    {"id": [1, 2], "from": [0, 1], "to": [1, 2], "failure_rate": [0.1, 1.125], "repair_h": 4}
)
LOADS = pd.DataFrame({"id": ["=a", "b"], "bus": [1.0, 2.0], "customers": [30, 10], "load_kw": [5, None]})


def test_a_study_of_two_frames():
    study = make_study(sections=SECTIONS.set_index("id"), loads=LOADS, sources=[0], discount_rate=0.08)
    assert (evaluate(study).indices.saidi, study.discount_rate) == (approx(4 * 1.225), 0.08)
    assert study.tables["loads"].id.tolist() == ["=a", "b"]


@pytest.mark.parametrize("name", model_names())
def test_its_own_tables_give_the_same_study(name):
    study = read_study(name)
    assert make_study(study, **study.tables) == make_study(study) == study


def test_one_table_can_be_changed_or_taken_away():
    study = read_study("molina-2021")
    slower = make_study(study, sections=study.tables["sections"].eval("repair_h = 2 * repair_h"), sites=None)
    assert (evaluate(slower).indices.saidi, slower.sites) == (approx(2 * 31), None)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"loads": LOADS.assign(bus=[1, 7])}, "loads, row 3"),
        ({"loads": LOADS.assign(customers=["many", 1])}, 'loads, row 2: customers is "many"'),
        ({"loads": None}, "needs loads"),
        ({"lods": LOADS}, 'Did you mean "loads"'),
        ({"sources": None}, "source"),
    ],
)
def test_a_fault_is_placed(parts, words):
    with pytest.raises(InputError, match=words):
        make_study(**{"sections": SECTIONS, "loads": LOADS, "sources": ["0"]} | parts)


def test_a_frame_in_place_of_records_is_pointed_the_way():
    study = read_study("molina-2021")
    for call in (lambda: replace(study, loads=LOADS), lambda: study.with_devices(LOADS)):
        with pytest.raises(InputError, match="make_study"):
            call()
