import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from optimizer import InputError, evaluate, optimize, read_study, write_study
from optimizer.formats.studies.bundled import model_names
from optimizer.network.records import Load
from tests.studies import chain, random_study


@pytest.mark.parametrize("name", [*model_names(), *range(10)])
def test_a_written_study_reads_back_equal(name, tmp_path):
    study = read_study(name) if isinstance(name, str) else random_study(name)
    write_study(study, tmp_path)
    assert read_study(tmp_path) == study


@pytest.mark.parametrize("name", ["format-1", "format-1.xlsx"])
def test_a_study_stored_by_the_first_release_opens_whole(name, tmp_path):
    """That release wrote both, and gave these figures. Never write them again."""
    stored = Path(__file__).parents[2] / "stored"
    study = read_study(stored / name)
    indices = evaluate(study).indices
    assert (indices.saifi, indices.saidi, indices.maifi, indices.outage_cost) == approx(
        (1.5789739543896457, 7.476946407322291, 2.2166212534059944, 58959.48948529529), rel=1e-12
    )
    assert optimize(study, gap=0).value == approx(58551.30448529529, rel=1e-12)

    write_study(study, tmp_path)
    for path in (stored / "format-1").glob("*.csv"):
        old, new = pd.read_csv(path), pd.read_csv(tmp_path / path.name)
        pd.testing.assert_frame_equal(new[old.columns], old, check_dtype=False)
    old, new = (
        tomllib.loads((at / "study.toml").read_text("utf-8")) for at in (stored / "format-1", tmp_path)
    )
    assert new | old == new | {"format": 1}


@pytest.mark.parametrize("name", ["format-1-extended", "format-1-extended.xlsx"])
def test_a_study_stored_by_the_second_release_opens_whole(name):
    """That release wrote both, and gave these figures. Never write them again."""
    study = read_study(Path(__file__).parents[2] / "stored" / name)
    assert (study.language, study.crs, len(study.site_rules), study.limits.min_spacing_km) == (
        "es",
        "EPSG:32718",
        1,
        3,
    )
    indices = evaluate(study).indices
    assert (indices.saifi, indices.saidi, indices.maifi, indices.outage_cost) == approx(
        (4.003698153034301, 16.014792612137203, 15.013868073878626, 223842.016), rel=1e-12
    )
    assert optimize(study, gap=0).value == approx(70695.25942406681, rel=1e-12)


def test_ids_stay_text(tmp_path):
    ids = ["007", "7", "NA", "=1+1", "'=1+1", "-3", "@x", 'a,"b"', "Ñandú"]
    study = replace(chain(1), loads=tuple(Load(name, "b1") for name in ids))
    write_study(study, tmp_path)
    assert [load.id for load in read_study(tmp_path).loads] == ids
    assert "\n'=1+1," in (tmp_path / "loads.csv").read_text(encoding="utf-8")


def test_a_study_is_not_written_over_anything(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        write_study(chain(1), tmp_path)


def test_a_chain_of_100_000_sections_loads(tmp_path):
    (tmp_path / "study.toml").write_text('sources = ["0"]')
    rows = "".join(f"s{n},{n},{n + 1},0.001,2\n" for n in range(100_000))
    (tmp_path / "sections.csv").write_text("id,from,to,failure_rate,repair_h\n" + rows)
    (tmp_path / "loads.csv").write_text("id,bus,customers\nlast,100000,1\n")
    assert read_study(tmp_path).topology.tree.depth.max() == 199_999


@pytest.mark.parametrize("name", ["Линия".encode("cp1251"), "Ñu".encode() + b"\xf1"])
def test_an_encoding_that_would_garble_ids_is_refused(tmp_path, name):
    write_study(chain(1), tmp_path)
    (tmp_path / "loads.csv").write_bytes(b"id,bus\n" + name + b",b1\n")
    with pytest.raises(InputError, match=r"loads\.csv, line 2: the encoding"):
        read_study(tmp_path)
