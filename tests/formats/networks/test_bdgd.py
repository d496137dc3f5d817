"""Two feeders that meet at an open switch. NORTE has 2 km of trunk and a fused km; SUL has 1 km."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from optimizer import InputError, assume, check, evaluate, import_study, read_study
from tests.formats.networks.maps import write_layers
from tests.studies import NETWORKS


def segment(name, feeder, one, other, start, end, metres=1000.0):
    """Drawn from PAC_2 to PAC_1, as Mux Energia's are."""
    cells = {"COD_ID": name, "CTMT": feeder, "PAC_1": one, "PAC_2": other, "FAS_CON": "ABC", "TIP_CND": "7"}
    return cells | {"COMP": metres, "at": [end, start]}


def switch(name, one, other, at, unit, state="F", link="LAM", feeder="1"):
    cells = {"COD_ID": name, "CTMT": feeder, "PAC_1": one, "PAC_2": other, "TIP_UNID": unit, "P_N_OPE": state}
    return cells | {"CAP_ELO": link, "TLCD": float(state == "A"), "SIT_ATIV": "AT", "at": at}


def consumer(feeder, sector, fic, state="AT", **place):
    """1 kW all year, and a DIC of twice its FIC."""
    months = {f"ENE_{month:02}": 8784.0 / 12 for month in range(1, 13)}
    return {
        "CTMT": feeder,
        "CLAS_SUB": sector,
        "SIT_ATIV": state,
        "FIC_01": fic,
        "DIC_03": 2 * fic,
        **months,
        **place,
    }


def filing():
    feeder = {"SUB": "9", "TEN_NOM": "49", "TEN_OPE": 1.02}
    return {
        "BASE": [{"DAT_FNL": "31/12/2024"}],
        "SUB": [{"COD_ID": "9", "NOME": "SE São João"}],
        "CTMT": [
            {"COD_ID": "1", "NOME": "NORTE", "PAC_INI": "n0", **feeder},
            {"COD_ID": "2", "NOME": "SUL", "PAC_INI": "s0", **feeder},
        ],
        "SSDMT": [
            segment("a", "1", "n0", "n1", (0, 0), (1000, 0)),
            segment("b", "1", "n1", "n2", (1000, 0), (2000, 0)),
            segment("c", "1", "f", "n3", (1000, 0), (1000, 1000)),
            segment("d", "2", "s0", "s", (3000, 0), (2500, 0), 500.0),
            segment("e", "2", "s", "s1", (2500, 0), (2000, 0), 500.0),
        ],
        "UNSEMT": [
            switch("DJ", "bar", "n0", (0, 0), "29"),
            switch("CF", "f", "n1", (1000, 0), "22", link="25K"),
            switch("NA", "loose", "n2", (2000, 0), "19", "A"),
            switch("end", "loose too", "n3", (1000, 1000), "19", "A"),
        ],
        "UNTRMT": [
            {"COD_ID": name, "CTMT": feeder, "PAC_1": pac, "POT_NOM": 45.0}
            for name, feeder, pac in (("T1", "1", "n2"), ("T2", "1", "n3"), ("T3", "2", "s1"))
        ],
        "SEGCON": [{"COD_ID": "7", "R1": 0.3, "X1": 0.4, "CNOM": 200.0}],
        "UCBT_tab": [
            consumer("1", "RE1", 2.0, UNI_TR_MT="T1"),
            consumer("1", "CO1", 2.0, UNI_TR_MT="T1"),
            consumer("1", "RU1", 5.0, UNI_TR_MT="T2"),
            consumer("1", "RE1", 50.0, "DS", UNI_TR_MT="T2"),
            consumer("2", "RE1", 1.0, UNI_TR_MT="T3"),
        ],
        "UCMT_tab": [consumer("1", "IN", 9.0, PAC="n1")],
    }


@pytest.fixture(scope="module")
def zipped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bdgd")
    write_layers(folder / "Luz_1_2024-12-31_V11.gdb", filing(), "EPSG:4674")
    return shutil.make_archive(folder / "download", "zip", folder, "Luz_1_2024-12-31_V11.gdb")


def test_a_filing(zipped):
    study = import_study(zipped)
    assert dict(evaluate(study).feeders[["id", "saifi"]].to_numpy().tolist()) == approx(
        {"NORTE": 0.225, "SUL": 0.1}
    )
    assert {(x.sector, x.customers, round(x.load_kw, 9)) for x in study.loads} == {
        (sector, 1, 1) for sector in ("residential", "commercial", "agricultural", "industrial")
    }
    assert (study.load_column("kva").sum(), study.load_column("transformers").sum()) == (135, 3)
    assert [(tie.bus, tie.other_bus, tie.switching_h) for tie in study.ties] == [("n2", "s1", 0.1667)]
    assert {(d.section, d.type, d.link) for d in study.devices} == {
        ("NORTE", "breaker", ""),
        ("CF", "fuse", "25K"),
    }
    buses = check(study).buses.set_index("id")
    assert (buses.fault_3ph_a["n2"], buses.voltage_pu["n0"]) == approx((13_800 / 3**0.5, 1.02))
    east = {bus.id: bus.x for bus in study.buses}
    assert (study.crs, east["n0"] < east["n1"] < east["n2"] < east["s0"]) == ("EPSG:4674", True)


def test_a_picked_feeder_keeps_its_ties_to_the_others(zipped):
    study = import_study(zipped, feeders="sul")
    assert (study.topology.feeder_ids, [(t.bus, t.other_bus) for t in study.ties]) == (["SUL"], [("s1", "")])
    assert len(import_study(zipped, substations=["se sao joao"]).sources) == 2
    with pytest.raises(InputError, match=r'no "NORT". Did you mean "NORTE"'):
        import_study(zipped, feeders=["NORT"])


def test_rates_and_times_are_fitted_to_the_recorded_indices(zipped, protopt):
    before, after = (
        protopt(f"import --json --out {flags}", zipped).json["recorded"] for flags in ("a", "b --calibrate")
    )
    assert [(row["recorded_saifi"], row["recorded_saidi"]) for row in before] == [(3, 6), (1, 2)]
    assert [row["saifi"] for row in before] == approx([0.225, 0.1])
    # NORTE has 4 customers and SUL 1, so the system has 2.6 interruptions and 5.2 hours. At one rate the two
    # would have 2.925 and 1.3. Four more events at those give 2.925 × 7/6.925 and 1.3 × 5/5.3.
    pulled = np.array([2.925 * 7 / 6.925, 1.3 * 5 / 5.3])
    assert [row["saifi"] for row in after] == approx(pulled * 2.6 / (pulled @ [0.8, 0.2]))
    assert np.array([row["saidi"] for row in after]) @ [0.8, 0.2] == approx(5.2)
    study = read_study("b")
    fitted = study.assumptions.set_index("name").query("origin == 'fitted'").value
    assert list(fitted.index) == ["failure_rate_per_km", "repair_h", "switching_h"]
    assert fitted.repair_h / fitted.switching_h == approx(4, rel=0.05)
    said = protopt("optimize b --objective saifi --max-devices 1")
    assert "Fitted to about 4 events (FIC, DIC)" in said.out
    assert "gains may be overstated" in said.err


def test_a_calibration_keeps_what_was_typed_and_says_if_it_then_misses(zipped):
    def values(**given):
        study = import_study(zipped, calibrate=True, assumptions=given)
        return study.assumptions.set_index("name"), evaluate(study)

    table, result = values(repair_h=2.5, temporary_rate_per_km=0.2, breakers_reclose=True)
    assert table.loc[["repair_h", "temporary_rate_per_km"], ["value", "origin"]].to_numpy().tolist() == [
        [2.5, "given"],
        [0.2, "given"],
    ]
    assert result.indices.saifi == approx(2.6)
    # These lock the breakers out 2 × 5 times a year on NORTE alone.
    table, result = values(temporary_rate_per_km=5)
    assert table.value.temporary_rate_per_km == 5
    assert "misses the record" in result.warnings[0]
    assert "Do the breakers reclose?" in result.warnings[0]


def test_a_record_too_short_to_be_true_gets_plausible_times_and_a_doubt(tmp_path):
    layers = filing()
    for row in layers["UCBT_tab"]:
        row["DIC_03"] = 0.1 * row["FIC_01"]
    study = import_study(write_layers(tmp_path / "x.gdb", layers), calibrate=True)
    assert ({s.repair_h for s in study.sections}, {d.switching_h for d in study.devices}) == ({0.375}, {0.25})
    assert "No plausible repair and switching times" in evaluate(study).warnings[0]


def test_an_import_keeps_its_guesses_through_every_copy(zipped, protopt):
    imported = protopt("import --cost-per-kwh 9 --json --out a.xlsx", zipped).json
    assert imported["suggested_preset"] == "brazil"
    origins = {row["name"]: row["origin"] for row in imported["assumptions"]}
    assert {name for name, origin in origins.items() if origin != "default"} == {"cost_per_kwh"}
    assert protopt("optimize a.xlsx --out plan").status == 0
    assert protopt("assume plan/study --out again.xlsx").status == 0
    again = protopt("evaluate again.xlsx --json").json
    assert again["assumptions"] == imported["assumptions"]
    assert set(imported["warnings"]) <= set(again["warnings"])
    first_page = Path("plan/report.html").read_text("utf-8").partition("</header>")[0]
    assert "nobody gave them: permanent faults at 0.1 faults/km/year" in first_page
    assert "illustrative prices in dollars" in first_page

    changed = protopt("assume a.xlsx --set failure_rate_per_km=0,3 --out b --json").json
    assert not any("has no failure rates" in text for text in changed["warnings"])
    assert any("A repair takes 4 h" in text for text in changed["warnings"])
    assert Path("b/catalog.csv").exists()


def test_an_import_takes_a_preset_and_values(zipped, protopt):
    line = "import --preset brazil --set price.recloser=80000 --set failure_rate_per_km=0.2 --json --out a"
    rows = {row.pop("name"): row for row in protopt(line, zipped).json["assumptions"]}
    assert rows["price.recloser"] == {"value": 80_000, "unit": "R$", "origin": "given"}
    assert rows["momentary_minutes"] == {"value": 3, "unit": "min", "origin": "preset"}
    assert evaluate(read_study("a")).feeders.saifi.tolist() == approx([0.45, 0.2])
    for flags in ("--set repair=3", "--preset brasil", "--set repair_h=3 --repair-h 2"):
        assert (protopt(f"import {flags} --out b", zipped).status, Path("b").exists()) == (2, False)


def test_a_closed_loop_is_opened_at_its_switch(tmp_path):
    layers = filing()
    layers["UNSEMT"][2] = switch("NA", "s1", "n2", (2000, 0), "19")
    study = import_study(write_layers(tmp_path / "x.gdb", layers))
    assert [tie.id for tie in study.ties] == ["NA"]
    assert any("opened by a guess (1): NA" in note for note in study.file_warnings)


def test_a_filing_that_is_not_whole_is_refused(tmp_path):
    with pytest.raises(InputError, match="lacks UCBT_tab"):
        import_study(
            write_layers(tmp_path / "x.gdb", {n: rows for n, rows in filing().items() if n != "UCBT_tab"})
        )
    table = max(write_layers(tmp_path / "y.gdb", filing()).glob("*.gdbtable"))
    table.write_bytes(table.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        import_study(tmp_path / "y.gdb")


def test_the_filing_of_mux_energia(protopt):
    if not (path := next((NETWORKS / "bdgd").glob("*.zip"), None)):
        pytest.skip("the third-party filing is not in ../shared/networks/bdgd")
    summary = protopt("import --json --out mux", path).json
    assert (summary["feeders"], summary["customers"], summary["ties"]) == (2, 12_977, 22)
    assert (summary["length_km"], summary["load_kw"]) == (approx(87.398, abs=5e-4), approx(9339.4, abs=0.05))
    assert [summary["model"][name] for name in ("lines", "transformers", "kva")] == [2173, 273, 39_607.5]
    recorded = [row[name] for row in summary["recorded"] for name in ("recorded_saidi", "recorded_saifi")]
    assert recorded == approx([1.507, 3.299, 1.617, 1.391], abs=5e-4)


def test_a_calibration_says_when_it_is_outdated(zipped):
    study = import_study(zipped, calibrate=True, assumptions={"temporary_rate_per_km": 5})
    assert study.assumptions.set_index("name").loc["repair_h", ["value", "origin"]].tolist() == [4, "default"]
    assert not any("calibrated with" in text for text in evaluate(assume(study, discount_rate=0.1)).warnings)
    warnings = evaluate(assume(study, breakers_reclose=True)).warnings
    assert "calibrated with other values of breakers_reclose, so it no longer matches" in warnings[0]
    assert not any("misses the record" in text or "are fitted" in text for text in warnings)
