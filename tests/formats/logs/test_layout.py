"""Which sheets and columns are read as what."""

import openpyxl
import pytest
from pytest import approx

from optimizer import InputError, analyze_log, read_log
from optimizer.formats.logs.columns import COLUMNS, meaning_of
from optimizer.formats.logs.layout import MEANING_LABELS, log_layout
from tests.studies import FAULTS

TWO_HOURS = "2024-01-15 10:00,2024-01-15 12:00"
ONE_HOUR = "2024-11-15 10:00,2024-11-15 11:00"


@pytest.fixture
def workbook(tmp_path):
    def write(merged=(), **sheets):
        book = openpyxl.Workbook()
        for title, lines in sheets.items():
            sheet = book.create_sheet(title)
            for line in lines:
                sheet.append([cell or None for cell in line.split(",")])
            for cells in merged:
                sheet.merge_cells(cells)
        book.save(tmp_path / "log.xlsx")
        return tmp_path / "log.xlsx"

    return write


@pytest.mark.parametrize(
    ("header", "meaning"),
    [
        ("# Custs Out", "customers"),
        ("Original Number Customers Affected", "customers"),
        ("N° de Clientes Afectados", "customers"),
        ("CustomerCount", "customers"),
        ("Customer Number", None),
        ("Critical Customers Affected", None),
        ("Customers Interrupted (CI)", "customers"),
        ("Customer Minutes of Interruption (CMI)", "customer_minutes"),
        ("Customers on Feeder", "served"),
        ("Total Customer Outage Hours", "customer_hours"),
        ("Sum of Cust. Mins", "customer_minutes"),
        ("Date and Time Out", "start"),
        ("Date and Time In", "end"),
        ("dateOn", "end_date"),
        ("OutageStartTime", "start_time"),
        ("Estimated Restoration Time", None),
        ("Time in Minutes", "duration"),
        ("Restoration Time (min)", "duration"),
        ("Fecha Desconexión", "start_date"),
        ("KVA Instalados", None),
        ("Circuit Number", "feeder"),
        ("Device Type", None),
        ("Reason For Outage", "cause"),
    ],
)
def test_a_header_is_known_by_its_words(header, meaning):
    found = meaning_of(header)
    assert (found and found.column) == meaning


@pytest.mark.parametrize(
    ("header", "first", "second", "chosen"),
    [
        ("Clientes,Usuarios", "900,50", "900,70", "Usuarios"),  # one is the system's size
        ("Customers Out,Customers Affected,CMI", "10,50,6000", "20,70,4200", "Customers Affected"),
        ("Customers,No. of Customers Interrupted", "900,50", "400,70", "No. of Customers Interrupted"),
    ],
)
def test_the_values_choose_between_two_counts(header, first, second, chosen, log):
    read = log(f"Start,End,{header}", f"{TWO_HOURS},{first}", f"{ONE_HOUR},{second}")
    assert (list(read.rows.customers), f'"{chosen}" fits best' in read.warnings[0]) == ([50, 70], True)


@pytest.mark.parametrize("header", ["Customers Out,Customers Affected", "Customers,Customers Affected"])
def test_where_the_values_cannot_choose_the_user_is_asked(header, log):
    lines = [f"Start,End,{header}", f"{TWO_HOURS},10,50", f"{ONE_HOUR},20,70"]
    with pytest.raises(InputError, match='Choose one, as in --column "customers='):
        log(*lines)
    assert list(log(*lines, columns={"customers": "customers affected"}).rows.customers) == [50, 70]


def test_columns_that_say_the_same_are_no_question(log):
    read = log("Feeder ID,Feeder Name,Duration,Duration (min),Customers", "7,Alder,2,120,5", "8,Birch,1,60,5")
    assert (list(read.rows.hours), read.has("feeder"), read.warnings) == ([2, 1], True, ())


def test_slips_of_the_keyboard(log):
    read = log("Feeder,Hours,Customers,kVA", "Alder,\uff12,5,10", "Alder.,1,5,")
    assert (list(read.rows.feeder), list(read.rows.hours)) == (["Alder", "Alder"], [2, 1])
    assert any("no kVA" in warning for warning in analyze_log(read, kva=100).warnings)


def test_a_meaning_can_be_given_no_column(log):
    lines = ["Start,End,Customers,CMI", f"{TWO_HOURS},10,600"]
    hours = [
        analyze_log(log(*lines, columns=c)).totals["customer_hours"] for c in ({}, {"customer_minutes": ""})
    ]
    assert hours == [10, 20]
    with pytest.raises(InputError, match="cannot be both"):
        log(*lines, columns={"customers": "CMI", "customer_minutes": "CMI"})


def test_customer_minutes_under_an_unknown_header_are_pointed_out(log):
    read = log("Start,End,Customers,XQ", f"{TWO_HOURS},10,700", f"{ONE_HOUR},20,1200")
    assert '--column "customer_minutes=XQ"' in read.warnings[0]


@pytest.mark.parametrize("header", ["Minutes Lost", "Total Minutes"])
def test_so_are_minutes_that_are_far_more_than_the_duration(header, log):
    read = log(f"Start,End,Customers,{header}", f"{TWO_HOURS},10,700", f"{ONE_HOUR},20,900")
    assert f'--column "customer_minutes={header}"' in read.warnings[0]


def test_a_count_that_may_be_the_feeders_size_is_pointed_out(log):
    read = log("Feeder,Customers,NCA,Hours", "A,600,50,1", "B,400,10,2", "A,600,20,2")
    assert '--column "customers=NCA"' in read.warnings[0]


def test_a_restoration_time_may_be_a_duration(log):
    read = log("Start,Restoration Time,Customers", "2024-01-15 10:00,90,5", duration_unit="minutes")
    assert list(read.rows.hours) == [1.5]


def test_the_times_settle_the_thousands_of_a_duration(log):
    read = log("Start,End,Minutes,Customers", '2024-01-15 10:00,2024-01-16 06:00,"1,200",5')
    assert (list(read.rows.hours), len(read.problems)) == ([20], 0)


def test_an_unknown_column_is_the_start_if_the_duration_bears_it_out(log):
    read = log("Logged,FNL,End,Minutes,Customers", f"2024-01-15 11:00,{TWO_HOURS},120,5")
    assert read.readings[0].read_as["start"] == "FNL"


def test_a_guessed_end_does_not_outrank_the_duration(log):
    assert list(log("Start,Restored At,Ave Dur (min),Customers", f"{TWO_HOURS},30,5").rows.hours) == [0.5]


@pytest.mark.parametrize(
    "lines",
    [
        ["Date,Start,End,Customers", "2024-01-15,10:00,12:00,5"],
        [",Start,,End,,", "Feeder,Date,Time,Date,Time,Customers", "A,2024-01-15,10:00,2024-01-15,12:00,5"],
        ["Start,Duration,Customers", ",(minutes),", "2024-01-15 10:00,120,5"],
        ["Start,End,Customers", "1705312800000,1705320000000,5"],
        ["Start,End,Customers", "202401151000,20240115T120000,5"],
        ["End,Hours,Customers", "2024-01-15 12:00,2,5"],
    ],
)
def test_ways_to_lay_out_the_times(lines, log):
    [row] = log(*lines).rows.itertuples()
    assert (str(row.start), row.hours) == ("2024-01-15 10:00:00", 2)


def test_columns_with_one_header_can_each_be_named(log):
    lines = ["Date,Time,Date,Time,Customers", "2024-01-15,10:00,2024-01-16,12:00,5"]
    with pytest.raises(InputError, match=r'"Date", "Date \(2\)"'):
        log(*lines)
    assert list(log(*lines, columns={"end_date": "Date (2)", "end_time": "Time (2)"}).rows.hours) == [26]


def test_the_layout_of_a_file_that_is_refused(tmp_path):
    (path := tmp_path / "log.csv").write_text("Feeder,NX,Hours\nA,1,2\nA,2,2\nB,3,2\nC,4,2\n")
    assert log_layout(path) == (
        [],
        {"Feeder": ["A", "B", "C"], "NX": ["1", "2", "3"], "Hours": ["2"]},
        {"feeder": "Feeder", "duration": "Hours"},
    )
    assert log_layout(path, {"customers": "NX", "feeder": "", "cause": "Absent"}).read_as == {
        "customers": "NX",
        "duration": "Hours",
    }
    path = FAULTS / "sheet-skipped" / "log.xlsx"
    assert log_layout(path).sheets == ["Earlier", "Later"]
    assert log_layout(path, sheet="Later").read_as["cause"] == "Cause"
    assert set(MEANING_LABELS) == set(COLUMNS)


def test_a_summary_is_not_taken_for_the_log(workbook):
    read = read_log(
        workbook(
            Summary=["Feeder,Cause,Customers,Customer minutes", "A,Tree,5,600"],
            Outages=["Start,End,Customers", f"{TWO_HOURS},5"],
            Older=["Went,Came,NX", f"{ONE_HOUR},5"],
        )
    )
    assert (read.readings[0].sheet, read.ignored_sheets) == ("Outages", ("Summary", "Older"))
    assert '"Older" may hold outages too' in read.warnings[0]


def test_one_message_asks_for_both_the_sheet_and_the_column(workbook):
    path = workbook(A=["Start,End,NX", f"{TWO_HOURS},5"], B=["Start,End,NX", f"{ONE_HOUR},7"])
    with pytest.raises(InputError, match=r'(?s)--sheet "A" --sheet "B".*customers=HEADER'):
        read_log(path)
    assert list(read_log(path, sheet=["A", "B"], columns={"customers": "NX"}).rows.customers) == [5, 7]
    with pytest.raises(InputError, match=r'no sheet "C" with rows\. It has "A", "B"'):
        read_log(path, sheet="C")


def test_sheets_share_their_date_order_and_count_an_outage_once(workbook, protopt):
    path = workbook(
        Jan=["Date,Hours,Customers", "02/01/2024,1,5"],
        Feb=["Customers,Minutes,Date", "5,60,02/01/2024", "7,120,20/02/2024"],
    )
    read = read_log(path, sheet=["Jan", "Feb"])
    assert (list(read.rows.start.dt.month), list(read.rows.hours)) == ([1, 2], [1, 2])
    assert read.problems[["sheet", "row", "action"]].to_numpy().tolist() == [["Feb", 2, "left out"]]
    assert 'repeats row 2 of the sheet "Jan"' in protopt("history --sheet Jan --sheet Feb", path).out


def test_an_outage_that_is_merged_over_its_towns_counts_once(workbook):
    lines = ["Start,End,Customers,Town", f"{TWO_HOURS},50,Elm", ",,,Oak", f"{ONE_HOUR},7,Ash"]
    read = read_log(workbook(merged=["A2:A3", "B2:B3", "C2:C3"], Log=lines))
    assert (list(read.rows.customers), list(read.problems.row)) == ([50, 7], [3])


@pytest.mark.parametrize(
    ("lines", "totals"),
    [
        (["A,T-1,1,10", "A Total,,1,10", "B,T-2,1,5", "B,T-3,2,6", "B Total,,3,11"], [3, 6]),
        (["A,T-1,1,10", "A,T-2,2,20", "A,,3,30", "B,T-3,1,5", "B,T-4,1,6", ",,2,11"], [4, 7]),
        (["Total,,3,30", "A,T-1,1,10", "B,T-2,2,20"], [2]),
        (["A,T-1,1,10", "A,T-2,2,20", "A,,7,30", "B,T-3,1,5"], []),
    ],
)
def test_subtotals_of_every_kind(lines, totals, log):
    assert list(log("Feeder,Note,Hours,Customers", *lines).problems.row) == totals


@pytest.mark.parametrize(
    ("cells", "hours"), [('150,"45,000"', 750), ("150,45.000", 750), ("1,12.500", 12.5 / 60)]
)
def test_a_row_settles_its_own_thousands(cells, hours, log):
    assert list(log("Hours,Customers,CMI", f"5,{cells}").rows.customer_hours) == approx([hours])
