import csv
import datetime
import math
import statistics
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pytest import approx

from benchmarks.logs import synthetic_log
from optimizer import InputError, Study, analyze_log, evaluate, fit_rates, read_log, read_study, write_study
from optimizer.network.records import Device, Load, Section
from optimizer.reliability.shrinkage import feeders_pulled_together
from tests.studies import NETWORKS, chain

YARADA = Path(__file__).parents[1] / "published" / "yarada-2019"


def published(name):
    with (YARADA / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_yaradas_log_as_it_is(protopt):
    document = protopt("history --json", YARADA / "interrupciones.csv").json
    assert (document["events"], document["years"], document["problems"]) == (17, 1, [])
    assert (document["indices"]["saifi"], document["indices"]["saidi"]) == approx(
        (1.28067, 3.17201), abs=5e-6
    )


def test_yaradas_zones_give_its_feeders_and_its_rates(log):
    zones, feeders = published("zones"), {row["feeder"]: row for row in published("feeders")}
    lines = ["Alimentador;Equipo;Afectados;Duración (h)"]
    lines += [
        f"{z['feeder']};{z['device']};{z['customers']};{z['repair_h']}0"
        for z in zones
        for _ in range(int(z["faults"]))
    ]
    heads = [name for name in feeders if name != "system"]
    lengths = {zone["device"]: float(zone["length_km"]) for zone in zones}
    parents = dict.fromkeys(heads, "S") | {
        z["device"]: z["feeder"] for z in zones if z["device"] not in heads
    }
    study = Study(
        sources=("S",),
        sections=tuple(Section(n, near, n, lengths.get(n, 0), 1, repair_h=1) for n, near in parents.items()),
        loads=tuple(Load(name, name, float(feeders[name]["customers"])) for name in heads),
        devices=tuple(Device(name, "from", "breaker") for name in parents),
    )
    history = analyze_log(log(*lines), study=study)
    recorded = {row["feeder"]: row for row in history.to_dict()["by_feeder"]} | {"system": history.totals}
    for name, row in feeders.items():
        assert [recorded[name][i] for i in ("saifi", "saidi")] == approx(
            [float(row["saifi"]), float(row["saidi"])], abs=0.01
        )
    fitted = {section.id: section for section in fit_rates(history, raw=True).study.sections}
    for zone in zones:
        assert fitted[zone["device"]].failure_rate_per_km == approx(
            float(zone["failure_rate_per_km"]), abs=5.1e-4
        )
        assert fitted[zone["device"]].repair_h == approx(float(zone["repair_h"]))


def test_lorenzos_first_example(log):
    rows = ["1,A,5000,1.0", "1,D,1000,0.2", "2,C,5000,2.0", "3,B,4000,0.5", "4,D,2000,1.75"]
    totals = analyze_log(log("Caso,Bus,Consumidores,Duración horas", *rows), customers=55_000).totals
    assert (totals["events"], totals["saifi"], totals["caifi"]) == approx((4, 0.31, 1.06), abs=0.005)
    assert (round(totals["saidi"] * 60, 2), round(totals["caidi"] * 60), round(totals["asai"], 6)) == (
        22.58,
        73,
        0.999957,
    )


@pytest.mark.parametrize(
    ("name", "expected"), [("q2", (339, 334, 184_147, 16_174_264)), ("q4", (642, 633, 497_702, 49_041_442))]
)
def test_ausgrid(name, expected):
    if not (path := NETWORKS.parent / "logs" / f"ausgrid-2013-{name}.csv").exists():
        pytest.skip("the third-party logs are not in ../shared/logs")
    history = analyze_log(read_log(path))
    events, sustained, interruptions, hours, saifi = list(history.totals.values())[:5]
    assert (events, sustained, interruptions, hours * 60) == approx(expected, rel=1e-12)
    assert (saifi, history.years) == (None, 0.25)


@pytest.mark.parametrize(
    "lines",
    [
        ["start,end,customers", "2024-03-13 23:30,2024-03-14T01:00:00,10"],
        ["Inicio;Fin;Clientes", "13/03/2024 11:30 p. m.;14/03/2024 1:00 a. m.;10"],
        ["Start Date,Start Time,End Date,End Time,CI", "3/13/24,11:30 PM,3/14/24,1:00 AM,10"],
        ["Data;Hora início;Hora fim;Consumidores", "13.03.2024;23h30;01h00;10"],
        ["Start Time,End Time,customers", '"Wed, Mar 13, 2024 23:30",14-mar-2024 01:00,10'],
        ["Fecha;Duración (min);Usuarios", "13 de marzo de 2024;90;10"],
        ["start,duration,customers", "20240313,1:30,10"],
        ["start,end,customers", "2024-03-13T23:30-05:00,2024-03-14T06:00Z,10"],
        ["start,end,duration,customers", "45364.9791667,45365.0416667,90,10"],
    ],
)
def test_ways_to_write_one_outage(log, lines):
    [row] = log(*lines).rows.itertuples()
    assert (row.hours, row.customers, row.start.date()) == (approx(1.5), 10, datetime.date(2024, 3, 13))


def test_a_workbooks_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Fecha", "Hora", "Duración", "Clientes"])
    book.active.append([datetime.date(2024, 2, 1), datetime.time(23, 30), datetime.timedelta(hours=25.5), 10])
    book.save(tmp_path / "log.xlsx")
    [row] = read_log(tmp_path / "log.xlsx").rows.itertuples()
    assert (row.start, row.hours) == (datetime.datetime(2024, 2, 1, 23, 30), 25.5)


def test_a_time_zone_counts_the_hour_that_the_clocks_skip(log):
    lines = ["start,end,customers", "2024-03-10 01:00,2024-03-10 04:00,1"]
    assert [log(*lines, time_zone=zone).rows.hours[0] for zone in (None, "America/New_York")] == [3, 2]


def test_the_order_of_day_and_month_is_settled_or_asked_for(log):
    overnight = "01/02/2024 23:00,01/03/2024 01:00"
    with pytest.raises(InputError, match="--date-order"):
        log("start,end,customers", f"{overnight},1")
    assert log("start,end,customers", f"{overnight},1", date_order="month-first").rows.hours[0] == 2
    assert log("start,end,customers,hours", f"{overnight},1,2").rows.hours[0] == 2
    assert (
        log("start,end,customers", f"{overnight},1", "01/13/2024 1:00,01/13/2024 2:00,1").rows.hours[0] == 2
    )
    with pytest.raises(InputError, match="row 2 has its day first, and row 3 its month"):
        log("start,hours,customers", "13/01/2024,1,1", "01/13/2024,1,1")


def test_columns_and_units_that_are_not_known_can_be_named(log):
    with pytest.raises(InputError, match='--column "customers=HEADER"'):
        log("NUM_X,T_OUT", "5,30")
    columns = {"customers": "num_x", "duration": "T_OUT"}
    with pytest.raises(InputError, match="--duration-unit"):
        log("NUM_X,T_OUT", "5,30", columns=columns)
    assert log("NUM_X,T_OUT", "5,30", columns=columns, duration_unit="minutes").rows.hours[0] == 0.5


@pytest.mark.parametrize(
    "steps",
    [
        [
            "7,2024-01-01 10:00,2024-01-01 11:00,60",
            "7,2024-01-01 10:00,2024-01-01 13:00,40",
        ],  # those restored
        [
            "7,2024-01-01 10:00,2024-01-01 11:00,100",
            "7,2024-01-01 11:00,2024-01-01 13:00,40",
        ],  # those still out
    ],
)
def test_steps_of_restoration(log, steps):
    totals = analyze_log(log("event,start,end,customers", *steps), customers=100).totals
    assert (totals["events"], totals["saifi"], totals["saidi"]) == approx((1, 1, 1.8))


def test_thresholds_kva_feeders_and_targets(log):
    read = log(
        "feeder,minutes,customers,kva,total customers", "A,4,10,50,20", "A,60,20,100,20", "B,30,40,100,80"
    )
    five, three = (analyze_log(read, kva=400, momentary_minutes=m, targets={"saifi": 0.65}) for m in (5, 3))
    assert [h.totals[n] for h in (five, three) for n in ("saifi", "maifi")] == approx([0.6, 0.1, 0.7, 0])
    assert (five.totals["asifi"], five.totals["asidi"]) == approx((0.5, 150 / 400))
    assert list(five.by("feeder").saifi) == approx([1, 0.5])
    assert list(five.targets.met) == [True, False, True]


def test_exclusions(log):
    causes = ["Corte programado", "No programada", "Fuerza Mayor", "Árbol", "Unplanned work"]
    read = log("causa,horas,clientes", *(f"{cause},1,{2**n}" for n, cause in enumerate(causes)))
    kept = [
        analyze_log(read, customers=31, exclude=[what]).totals_kept
        for what in ("planned", "force-majeure", "arbol")
    ]
    assert [31 - totals["customer_interruptions"] for totals in kept] == [1, 4, 8]
    with pytest.raises(InputError, match='Did you mean "Árbol"'):
        analyze_log(read, exclude=["Árbl"])


def test_major_event_days(log):
    hours = [1 + day % 5 for day in range(27)] + [500]
    read = log("date,hours,customers", *(f"2024-02-{day + 1:02},{h},10" for day, h in enumerate(hours)))
    history = analyze_log(read, customers=100, exclude=["major-events"])
    logs = [math.log(h / 10) for h in hours]
    assert history.major_event_saidi == approx(math.exp(statistics.mean(logs) + 2.5 * statistics.stdev(logs)))
    assert list(history.major_event_days.day) == [datetime.date(2024, 2, 28)]
    assert (history.totals["saidi"], history.totals_kept["saidi"]) == approx(
        (sum(hours) / 10, sum(hours[:-1]) / 10)
    )


def test_no_row_is_dropped_in_silence(log):
    good = "2024-01-01 10:00,2024-01-01 11:00,5,s1"
    bad = [
        "2024-01-02 10:00,2024-01-02 09:00,5,s1",
        good,
        "2024-01-03 10:00,2024-01-03 11:00,5,X",
        "soon,,5,s1",
    ]
    history = analyze_log(
        log("start,end,customers,device", good, *bad, "2024-01-04 10:00,2024-01-04 11:00,n/a,"),
        study=chain(9),
    )
    found = dict(zip(history.problems.row, history.problems.problem, strict=True))
    assert list(found) == [3, 4, 5, 6, 7]
    for words, problem in zip(
        ["before it starts", "repeats row 2", '"X" is not', "no date", '"n/a"'], found.values(), strict=True
    ):
        assert words in problem
    assert history.totals["events"] == 2


def two_zones():
    """A breaker over 1 km and 3 km, and then a fuse over 4 km."""
    base = chain(3, devices=(Device("s3", "from", "fuse", id="F1"),))
    sizes = zip(base.sections, (1, 3, 4), (10, 90, 50), strict=True)
    return replace(base, sections=tuple(replace(s, length_km=km, area_mm2=a) for s, km, a in sizes))


def test_spreading_and_shrinking_by_hand(log):
    history = analyze_log(
        log("device,hours,customers", *["s1,2,3"] * 3, "S1,6,3"), study=two_zones(), years=2
    )

    def faults(**how):
        return [section.permanent_per_year for section in fit_rates(history, **how).study.sections]

    assert faults(raw=True) == approx([0.5, 1.5, 0])
    assert faults(raw=True, spread="length-over-area") == approx([1.5, 0.5, 0])
    # Each zone expects 2 faults, and has 4 or 0: 2 × 5/3 and 2 × 1/3, over two years.
    assert faults() == approx([5 / 12, 15 / 12, 1 / 3])
    fit = fit_rates(history, raw=True)
    assert fit.feeders.iloc[0, 1:].tolist() == approx([2, 2, 6, 6])
    assert "never fail" in fit.warnings[0]


def two_feeders():
    sections = tuple(Section(name, "S", name, length_km=5, failure_rate=1, repair_h=1) for name in "AB")
    return chain(1, sections=sections, loads=tuple(Load(name, name, 1, 10) for name in "AB"))


def test_a_feeder_with_few_events_is_pulled_towards_the_others(log):
    fit = fit_rates(analyze_log(log("device,hours,customers", *["A,1,1"] * 3, "B,5,1"), study=two_feeders()))
    # Each expects 2 faults. With 4 more at that rate: 2 × 7/6 and 2 × 5/6.
    assert [section.permanent_per_year for section in fit.study.sections] == approx([7 / 3, 5 / 3])
    assert fit.faults.recorded.tolist() == [3, 1]
    # B's feeder has (5 + 4 × 2) / 5 hours, and its zone its own event and one more of that length.
    assert fit.study.sections[1].repair_h == approx((5 + 13 / 5) / 2)
    assert fit.study.assumptions.query("origin == 'fitted'").name.tolist() == [
        "failure_rate_per_km",
        "temporary_rate_per_km",
        "repair_h",
    ]
    assert set(fit.warnings) <= set(evaluate(fit.study).warnings)


def test_a_feeder_with_a_long_record_of_its_own_keeps_it(log):
    rows = (f"A,{1 + n / 100},1" for n in range(60))
    fit = fit_rates(analyze_log(log("device,hours,customers", *rows), study=two_feeders()))
    assert fit.faults.fitted.sum() == approx(60)
    assert 58 < fit.faults.fitted[0] < 60


def test_pulling_feeders_together_predicts_the_next_year_better():
    """True rates that differ by half, and two faults a feeder: a back-test on years drawn at random."""
    rng = np.random.default_rng(0)
    this_year, next_year = rng.poisson(rng.gamma(4, 0.5, 2000), (2, 2000)).astype(float)
    one_rate = np.full(2000, this_year.mean())
    errors = [
        ((own - next_year) ** 2).mean()
        for own in (feeders_pulled_together(this_year, one_rate), one_rate, this_year)
    ]
    assert errors == sorted(errors)


def test_momentary_outages_become_temporary_faults_under_the_recloser(log):
    study = two_zones().with_devices(
        [Device("s1", "from", "recloser"), Device("s3", "from", "fuse", id="F1")]
    )
    fit = fit_rates(analyze_log(log("device,minutes,customers", *["s1,1,3"] * 8, "F1,60,1"), study=study))
    assert [section.temporary_per_year for section in fit.study.sections] == approx([2, 6, 0])


def test_a_long_log_gives_back_the_rates_that_made_it(tmp_path):
    rates = zip(two_zones().sections, (2, 2, 0.5), (3, 3, 6), strict=True)
    study = replace(
        two_zones(),
        sections=tuple(replace(s, failure_rate=0, failure_rate_per_km=r, repair_h=h) for s, r, h in rates),
    )
    synthetic_log(study, years=100, times=20).to_csv(tmp_path / "log.csv", index=False)
    fitted = fit_rates(analyze_log(read_log(tmp_path / "log.csv"), study=study)).study
    for true, found in zip(study.sections, fitted.sections, strict=True):
        # The quieter zone has 4,000 faults, so a standard error of 1.6%.
        assert (found.failure_rate_per_km / 20, found.repair_h) == approx(
            (true.failure_rate_per_km, true.repair_h), rel=0.05
        )


def test_a_study_with_no_rates_gets_them(protopt):
    write_study(two_zones(), "bare")
    Path("bare/sections.csv").write_text("id,from,to,length_km\ns1,S,b1,1\ns2,b1,b2,3\ns3,b2,b3,4\n")
    Path("log.csv").write_text("device,hours,customers\nF1,2,1\n")
    assert protopt("history log.csv --study bare --out fitted").status == 0
    assert sum(section.permanent_per_year for section in read_study("fitted").sections) == approx(1)
    assert Path("fitted/history/zones.csv").exists()
