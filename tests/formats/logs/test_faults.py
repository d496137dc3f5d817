"""The logs in tests/faults."""

import pytest
from pytest import approx

from tests.studies import FAULTS


@pytest.fixture
def history(protopt, monkeypatch):
    def run(line):
        folder, arguments = line.split(maxsplit=1)
        monkeypatch.chdir(FAULTS / folder)
        return protopt(f"history --json {arguments}").json

    return run


@pytest.mark.parametrize(
    ("line", "expected", "listed_rows"),
    [
        ("xlsx-duration log.xlsx --customers 100", {"saifi": 1.8, "saidi": 8.0}, []),
        (
            "peru-3min log.csv --customers 100 --target peru-sector-3 --momentary-minutes 3",
            {"saifi": 3, "saidi": 1.1, "maifi": 1},
            [],
        ),
        (
            "peru-3min log.csv --customers 100 --target chile-rural-1 --momentary-minutes 3",
            {"saifi": 1, "saidi": 1, "maifi": 3},
            [],
        ),
        ("unplanned-excluded log.csv --customers 1000 --exclude planned", {"saifi": 0.35, "saidi": 0.55}, []),
        ("served-by-area nofeeder.csv", {"saifi": 600 / 4000}, []),
        ("served-by-area log.csv", {"saifi": 600 / 4000}, []),
        ("feeder-case log.csv", {"saifi": 300 / 1500}, []),
        ("total-row log.csv --customers 1000", {"saifi": 0.3, "saidi": 0.5}, [4]),
        ("long-outage-no-end-date log.csv --customers 1000", {"saidi": 2.8}, []),
        ("xlsx-error-cell log.xlsx --customers 1000", {"saifi": 0.3, "saidi": 0.4}, [3]),
        ("aneel-headers log.csv --customers 1000 --exclude planned", {"saifi": 0.1, "saidi": 0.2}, []),
        ("customers-thousands log.csv --customers 5000", {"saifi": 0.266, "saidi": 0.516}, []),
    ],
)
def test_a_log_gives_its_right_indices(line, expected, listed_rows, history):
    document = history(line)
    assert {name: document["kept"]["indices"][name] for name in expected} == approx(expected)
    assert [problem["row"] for problem in document["problems"]] == listed_rows


def test_a_cell_that_is_not_available_leaves_its_row_out(history):
    [problem] = history("xlsx-error-cell na.xlsx --customers 1000")["problems"]
    assert ("#N/A" in problem["problem"], problem["action"]) == (True, "left out")


@pytest.mark.parametrize(("name", "faults_a_year"), [("log.csv", 4), ("reused.csv", 2)])
def test_an_id_that_names_no_one_event(name, faults_a_year, history):
    document = history(f"placeholder-id {name} --study study")
    assert [zone["failure_rate"] for zone in document["fit"]["zones"]] == approx([faults_a_year])
    assert any(" id" in warning for warning in document["warnings"])


def test_no_verdict_rests_on_a_stray_date(history):
    document = history("stray-date log.csv --customers 1000 --target saidi=12")
    assert [problem["row"] for problem in document["problems"]] == [5]
    assert (document["years"], [(row["value"], row["met"]) for row in document["targets"]]) == (
        1,
        [(20, False)],
    )


@pytest.mark.parametrize(
    ("line", "expected", "listed_rows"),
    [
        ("two-customer-columns log.csv --customers 1000", {"saifi": 0.175, "saidi": 0.3}, []),
        ("minutes-ignored log.csv --customers 1000", {"saifi": 0.6, "saidi": 0.85}, []),
        ("subtotal-of-one log.csv --customers 1000", {"saifi": 0.24, "saidi": 0.44}, [3, 6, 9]),
        ("year-and-month-sheets log.xlsx --customers 1000", {"saifi": 0.35, "saidi": 0.55}, []),
        ("kva-only log.csv --kva 10000", {"saifi": None, "asifi": 0.15, "asidi": 0.4}, []),
        ("out-and-in log.csv --customers 1000", {"saifi": 0.15, "saidi": 0.4}, []),
        ("quoted-thousands log.csv --customers 5000", {"saifi": 0.27, "saidi": 0.75}, []),
        ("feeder-only log.csv --study study", {"saifi": 1.5, "saidi": 3.5}, []),
    ],
)
def test_a_log_is_read_with_no_flag_for_its_layout(line, expected, listed_rows, history):
    document = history(line)
    assert {name: document["indices"][name] for name in expected} == approx(expected)
    assert [problem["row"] for problem in document["problems"]] == listed_rows


def test_what_was_read_as_what_is_always_said(history, protopt):
    assert history("two-customer-columns log.csv")["read"] == [
        {
            "sheet": None,
            "columns": {
                "start": "Start",
                "end": "End",
                "customers": "Customers Affected",
                "feeder": "Feeder",
            },
            "ignored_columns": ["Customers"],
        }
    ]
    lines = [" ".join(line.split()) for line in protopt("history log.csv").out.splitlines()]
    assert {"Customers Affected Customers interrupted customers", "Columns ignored: Customers."} <= set(lines)


@pytest.mark.parametrize(
    ("line", "saidi"),
    [
        ("unread-start log.csv --target saidi=5", 12),
        ("eve-of-the-year log.csv --target saidi=1.5", 1.6),
        ("sheet-skipped log.xlsx --target saidi=1 --sheet Earlier --sheet later", 1.4),
    ],
)
def test_a_target_is_missed_over_the_true_period(line, saidi, history):
    [target] = history(f"{line} --customers 1000")["targets"]
    assert (target["value"], target["met"]) == (approx(saidi), False)


def test_no_sheet_is_dropped_in_silence(protopt, history):
    result = protopt("history", FAULTS / "sheet-skipped" / "log.xlsx")
    assert (result.status, '--sheet "Earlier" --sheet "Later"' in result.err) == (2, True)
    document = history("year-and-month-sheets log.xlsx")
    assert (document["ignored_sheets"], "--sheet" in document["warnings"][0]) == (["Last month"], True)


def test_a_name_that_is_merged_over_two_columns(history):
    feeders = history("wide-merge log.xlsx --customers 1000")["by_feeder"]
    assert [(row["feeder"], row["events"], row["saifi"]) for row in feeders] == [
        ("Alder", 3, approx(0.6)),
        ("Birch", 1, approx(0.15)),
    ]


def test_feeders_are_found_by_their_names(history):
    document = history("feeder-names log.csv --study study --raw")
    assert {row["feeder"]: row["saifi"] for row in document["by_feeder"]} == approx({"Alder": 3, "Birch": 2})
    fit = document["fit"]
    assert {zone["feeder"]: zone["failure_rate"] for zone in fit["zones"]} == approx({"Alder": 3, "Birch": 2})
    assert [row["saifi_recorded"] for row in fit["feeders"]] == approx([3, 2])


def test_a_log_that_names_only_feeders_gives_rates(history):
    fit = history("feeder-only log.csv --study study --raw")["fit"]
    assert [zone["failure_rate_per_km"] for zone in fit["zones"]] == approx([0.5, 1 / 6])
    assert [zone["repair_h"] for zone in fit["zones"]] == approx([2, 3])
    assert not any("never fail" in warning for warning in fit["warnings"])


def test_caifi_says_what_it_assumes_of_a_town(history):
    warnings = history("location-is-a-town log.csv --customers 1000")["warnings"]
    assert any("CAIFI" in warning and "Elmford" in warning for warning in warnings)
