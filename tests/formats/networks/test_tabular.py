"""Feeders typed as tables. Most are that of tests/faults/branch-table: 8 km, 200 customers and 430 kW."""

from pathlib import Path

import openpyxl
import pytest
from pytest import approx

from optimizer import InputError, evaluate, import_study, read_study, write_study
from optimizer.formats.networks.importing import is_model_in_tables
from optimizer.formats.networks.tabular.headers import heading
from tests.studies import FAULTS, NETWORKS

FEEDER = FAULTS / "branch-table/feeder.xlsx"
HEADER = "From,To,Length (km),Load (kW),Customers"
ROWS = "0,1,2,100,50\n1,2,3,200,100\n1,3,1,50,20\n2,4,2,80,30"
PLAIN = f"{HEADER}\n{ROWS}"
LINES = "From,To,Length (km)\n0,1,2\n1,2,3\n1,3,1\n2,4,2"
LOADS = "Bus,kW,Customers\n1,100,50\n2,200,100\n3,50,20\n4,80,30"
CASE = """function mpc = small
mpc.version = '2';
mpc.baseMVA = 10;
%{
mpc.baseMVA = 1;
%}
mpc.bus = [ %% in kW; see below
    1 3 0   0  0 0 1 1 0 10 1 1.1 0.9;
    2 1 300 90 0 0 1 1 0 10 1 1.1 0.9
    3,1,200,60,0,0,1,1,0,20/2,1,1.1,0.9;
];
mpc.gen = [1 0 0 10 -10 1.02 100 1 10 0];
mpc.branch = [
    1 2 0.6 0.8 0 0 0 0 0 0 1 -360 360;
    2 3 2.4 3.2 0 0 0 0 0 0 1 ...
        -360 360;
    1 3 1   1   0 0 0 0 0 0 0 -360 360;
];
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;
Vbase = mpc.bus(1, BASE_KV) * 1e3; Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def typed(text, name="feeder.csv", **options):
    Path(name).write_text(text + "\n", encoding="utf-8")
    return import_study(name, **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("feeder.xlsx")
    return Path("feeder.xlsx")


def totals(study):
    km = sum(section.length_km for section in study.sections)
    return km, study.load_column("customers").sum(), study.load_column("load_kw").sum()


def customers_by_bus(study):
    return {load.bus: load.customers for load in study.loads}


def warnings_of(study):
    return "\n".join(note for note in study.file_warnings if note.startswith("Warning"))


def test_a_papers_table_is_one_feeder(protopt):
    assert protopt("import --out study", FEEDER).status == 0
    study = read_study("study")
    indices = evaluate(study).indices
    assert (*totals(study), indices.saifi, indices.saidi) == approx((8, 200, 430, 1.1, 4.4))
    assert (study.sources, customers_by_bus(study)) == (("0",), {"1": 50, "2": 100, "3": 20, "4": 30})
    origins = {origin.assumption: origin.origin for origin in study.origins}
    assert [origins[name] for name in ("failure_rate_per_km", "repair_h", "temporary_rate_per_km")] == [
        "file",
        "file",
        "default",
    ]


def test_a_table_that_is_taken_for_a_study_leads_to_import(protopt):
    result = protopt("optimize", FEEDER)
    assert (result.status, "protopt import" in " ".join(result.err.split())) == (2, True)


@pytest.mark.parametrize(
    "text",
    [
        f"Table 1: the feeder\n\n{PLAIN}\nTotal,,8,430,200\nSource: our own survey",
        f"{PLAIN}\n,,8,430,200",
        f"Sending end,Receiving end,Length,P,No. of customers\n,,(km),(kW),\n{ROWS}",
        f"Bus,,Length (km),Load,Customers\nFrom,To,,kW,\n{ROWS}",
        f"Node A,Node B,km,kW,Customers\n{ROWS}",
        f"From (i),To (j),L (km),Load at receiving end (kW),Customers\n{ROWS}",
        f"FromNode,ToNode,LengthKm,LoadkW,NumCustomers\n{ROWS}",
        f"Nó origem,Nó destino,Comprimento (km),Demanda média (kW),Nº de consumidores\n{ROWS}",
        "Desde;Hasta;Longitud (m);Carga "
        "(MW);Clientes\n0;1;2000;0,1;50\n1;2;3000;0,2;100\n1;3;1000;0,05;20\n2;4;2000;0,08;30",
        "Node,Parent,km,kW,Customers\n0,-,,,\n1,0,2,100,50\n2,1,3,200,100\n3,1,1,50,20\n4,2,2,80,30",
        f"{HEADER}\n2,4,2,80,30\n3,1,1,50,20\n0,1,2,100,50\n1,2,3,200,100",
        "From,To,km,Bus,kW,Customers\n0,1,2,0,0,0\n1,2,3,1,100,50\n1,3,1,2,200,100\n2,4,2,3,50,20\n,,,4,80,30",
    ],
)
def test_tables_as_people_type_them(text):
    study = typed(text)
    assert totals(study) == approx((8, 200, 430))
    assert (study.sources, customers_by_bus(study)) == (("0",), {"1": 50, "2": 100, "3": 20, "4": 30})


@pytest.mark.parametrize(
    ("header", "quantity", "factor"),
    [
        ("Load (k W)", "kw", 1),
        ("Peak load [MW]", "peak_kw", 1e3),
        ("Length (mi)", "length", 1.609344),
        ("λ (f/yr)", "permanent", 1),
        ("Fallas/100 km año", "permanent_per_km", 0.01),
        ("Temporary faults per mile", "temporary_per_km", 1 / 1.609344),
        ("MTTR (min)", "repair_h", 1 / 60),
        ("R (Ω/km)", "r_per_km", 1),
        ("X (p.u.)", "x_pu", 1),
        ("r (h)", "repair_h", 1),
        ("Installed capacity (kVA)", "kva", 1),
    ],
)
def test_a_header_gives_its_unit(header, quantity, factor):
    assert heading(header)[:2] == (quantity, approx(factor))


@pytest.mark.parametrize(
    "header",
    [
        "Losses (kW)",
        "PV (kW)",
        "Energy (kWh)",
        "Fault current (kA)",
        "Load (p.u.)",
        "Cost ($/kW)",
        "Cumulative load (kW)",
        "Distance from substation (km)",
        "kW per customer",
        "Load at sending end (kW)",
    ],
)
def test_a_header_that_only_looks_like_a_known_one(header):
    assert heading(header) is None


def test_lines_and_loads_on_sheets_or_in_files():
    Path("tables").mkdir()
    Path("tables/lines.csv").write_text(LINES)
    Path("tables/loads.csv").write_text(LOADS)
    for path in (Path("tables"), workbook(Cargas=LOADS, Tramos=LINES, PV="Bus,kW\n2,70")):
        assert is_model_in_tables(path)
        assert totals(import_study(path)) == approx((8, 200, 430))
    with pytest.raises(InputError, match=r"there are no loads.*folder"):
        import_study("tables/lines.csv")


def test_loads_may_name_their_branch():
    lines = "Section,From,To,km\n4,0,1,2\n3,1,2,3"
    study = import_study(workbook(lines=lines, loads="Section,kW,Customers,Type\n4,100,50,3\n3,200,100,1"))
    assert (study.sources, customers_by_bus(study)) == (("0",), {"1": 50, "2": 100})


def test_a_load_on_an_unknown_bus_is_refused():
    with pytest.raises(InputError, match='sheet loads, row 6: Bus is "7", which no row'):
        import_study(workbook(lines=LINES, loads=f"{LOADS}\n7,10,1"))


@pytest.mark.parametrize(("closed", "other", "ties"), [("NC", "NO", ["3-4"]), ("S7", "open", ["3-4"])])
def test_a_column_of_switches(closed, other, ties):
    rows = ROWS.splitlines()
    study = typed("\n".join([f"{HEADER},Switch", f"3,4,1,,,{other}", *rows[:3], f"{rows[3]},{closed}"]))
    assert ([d.section for d in study.devices], [tie.id for tie in study.ties]) == (["2-4"], ties)


def test_a_study_is_not_imported():
    write_study(read_study("rbts-bus2"), "study.xlsx")
    assert not is_model_in_tables(Path("study.xlsx"))
    with pytest.raises(InputError, match="a study already"):
        import_study("study.xlsx")


def test_transformers_are_loads_or_the_substation():
    columns = "Substation_ID,Bus1,Bus2,kvs_primary,kvs_secondary,kvas_primary,Customers"
    study = import_study(
        workbook(
            connections=f"{LINES}\n3,3,0.1",
            lines=LINES,
            lvtx=f"{columns}\nT1,3,0,22,0.4,50,20\nT2,4,0,22,0.4,100,30",
            supply=f"{columns}\nMain,SourceBus,0,66,22,10000,",
            lv_lines="bus1,bus2,length (m)\na,b,30",
        )
    )
    assert (totals(study), study.sources) == (approx((8, 50, 0)), ("0",))
    assert {load.id: load.kva for load in study.loads} == {"T1": 50, "T2": 100}
    assert "state no kW" in warnings_of(study)
    assert "sheet lv_lines" in warnings_of(study)


def test_feeders_on_sheets_are_not_taken_for_one():
    with pytest.raises(InputError, match="give their buses distinct names"):
        import_study(workbook(North=PLAIN, South=PLAIN.replace("0,1,2,", "0,1,5,")))
    study = import_study(workbook(North=PLAIN, South=f"{HEADER}\n0,9,2,70,10"))
    assert (totals(study), len(study.topology.heads)) == (approx((10, 210, 500)), 2)


def test_devices_and_open_points():
    study = typed(
        f"{HEADER},Device,Status\n0,1,2,100,50,CB,\n1,2,8,200,50,Recloser,NC\n1,3,0,0,0,,\n2,3,,,,,open"
    )
    assert {(d.section, d.end, d.type) for d in study.devices} == {
        ("0-1", "from", "breaker"),
        ("1-2", "from", "recloser"),
    }
    assert [tie.id for tie in study.ties] == ["2-3"]
    assert evaluate(study).indices.saifi == approx(0.2 + 0.8 / 2)


def test_the_last_rows_that_close_loops_are_ties():
    study = typed(f"{PLAIN}\n3,4,1,,")
    assert ([tie.id for tie in study.ties], totals(study)) == (["3-4"], approx((8, 200, 430)))
    assert "taken as open ties" in warnings_of(study)


def test_a_mistyped_bus_is_no_silent_second_feeder():
    assert "separate networks" in warnings_of(typed(PLAIN.replace("2,4,", "22,4,")))


def test_the_source_can_be_named():
    text = f"Line,{HEADER}\nA,b,a,2,100,50\nB,b,c,3,200,100"
    study = typed(text, feeder_heads=["A"])
    assert (study.sources, customers_by_bus(study)) == (("a",), {"b": 50, "c": 100})


def test_a_stated_repair_time_stays_where_rates_are_assumed():
    study = typed("From,To,Length,kW,Repair (h)\n0,1,10000,100,7", length_unit="m")
    assert evaluate(study).indices.saidi == approx(7)
    origins = {origin.assumption: origin.origin for origin in study.origins}
    assert (origins["failure_rate_per_km"], origins["repair_h"]) == ("default", "file")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1,2,3,", "1,2,,", r"row 3: Length \(km\) is empty"),
        ("1,2,3,", "1,2,-3,", "row 3.*zero or more"),
        ("1,3,1,", "1,2,3,", "row 4: the branch from 1 to 2 is also in feeder.csv, row 3"),
        ("1,2,3,", "1,,3,", "row 3: To is empty"),
        ("1,2,3,", "2,2,3,", "row 3.*where the branch starts"),
        ("1,2,3,", "1,2,3,5,", "row 3: there are more cells"),
        (" (km)", "", "names no unit. Give it with --length-unit"),
        ("Length (km)", "Size", "no column has the lengths"),
        ("From,To", "Here,There", '"From" and "To".*Here, There'),
        ("Customers", "P (kW)", "could be the same thing"),
    ],
)
def test_bad_tables(old, new, message):
    with pytest.raises(InputError, match=message):
        typed(PLAIN.replace(old, new))


def test_a_matpower_case_in_kw_and_ohms():
    study = typed(CASE, "small.m")
    assert totals(study) == approx(((1 + 4) / 0.5, 2, 500))
    assert "each is guessed from its impedance" in warnings_of(study)
    assert [s.r1_ohm_per_km * s.length_km for s in study.sections] == approx([0.6, 2.4])
    assert ([tie.id for tie in study.ties], study.source_data[0].voltage_pu) == (["1-3"], approx(1.02))


@pytest.mark.parametrize(
    "line",
    [
        "mpc.branch(2, BR_STATUS) = 0;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 1;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * growth();",
        "mpc.bus = [1 2 3",
    ],
)
def test_a_case_that_would_have_to_be_run_is_refused(line):
    with pytest.raises(InputError, match=r"small\.m, line 23.*savecase"):
        typed(CASE + line, "small.m")


def test_matpowers_tables_with_failure_data_and_switchgear():
    study = import_study(
        workbook(
            branch="f_bus,t_bus,br_r,br_x,br_status\n1,2,0.06,0.08,1\n2,3,0.24,0.32,1\n3,4,0.1,0.1,1",
            bus="bus_i,type,Pd,baseKV,baseMVA\n1,3,0,10,10\n2,1,0.3,10,\n3,1,0.2,10,\n4,1,0,10,",
            reldata="f_bus,t_bus,lambda_perm,r_perm\n1,2,0.2,4\n2,3,0.7,4\n3,4,0.1,4",
            switchgear="f_bus,t_bus,breaker,closed\n2,3,True,True\n4,3,False,False",
        )
    )
    assert (totals(study), evaluate(study).indices.saifi) == (approx((0, 2, 500)), approx(0.2 + 0.8 / 2))
    assert (study.sections[0].r1_ohm, [tie.other_bus for tie in study.ties]) == (approx(0.6), [""])


@pytest.mark.skipif(not (NETWORKS / "cineldi").exists(), reason="the public networks are not here")
def test_the_cineldi_grid():
    study = import_study(NETWORKS / "cineldi")
    assert (len(study.sections), len(study.ties), *totals(study)[1:]) == approx(
        (123, 3, 54, 6407.2), abs=0.05
    )
    assert sum(section.permanent_per_year for section in study.sections) == approx(0.860052, abs=1e-6)
