"""The tables in tests/published. docs/validation.md gives the reason for each tolerance."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from optimizer import evaluate, read_study
from optimizer.reliability.effects import annual_cost

PUBLISHED = Path(__file__).parents[1] / "published"
RBTS_CASES = {  # kinds beside the breakers, ties, hours for a transformer
    "A": ({"switch", "fuse"}, True, 200),
    "B": (set(), False, 200),
    "C": ({"fuse"}, False, 200),
    "D": ({"switch"}, True, 200),
    "E": ({"switch", "fuse"}, True, 10),
    "F": ({"switch"}, False, 200),
}


def table(case, name):
    with (PUBLISHED / case / f"{name}.csv").open(encoding="utf-8") as file:
        return [{"model": case, **row} for row in csv.DictReader(file)]


def label(row):
    return "-".join(list(row.values())[:4])


def printed(text, units=0.5):
    """Equal to a printed figure within so many units of its last digit."""
    return approx(float(text), abs=units * 10 ** -len(text.partition(".")[2]) + 1e-12)


def rbts(row):
    study = read_study(row["model"])
    kinds, ties, transformer_h = RBTS_CASES[row["case"]]
    cables = row.get("construction") == "cables"
    line = {"failure_rate_per_km": 0.04, "repair_h": 30} if cables else {}
    hours = 3 if cables else 1
    return replace(
        study,
        sections=tuple(
            replace(s, **({"repair_h": transformer_h} if s.id.startswith("T") else line))
            for s in study.sections
        ),
        devices=tuple(replace(d, switching_h=hours) for d in study.devices if d.type in {"breaker", *kinds}),
        ties=tuple(replace(tie, switching_h=hours) for tie in study.ties if ties),
    )


@pytest.mark.parametrize("row", table("rbts-bus2", "system") + table("rbts-bus4", "system"), ids=label)
def test_rbts_system(row):
    indices = evaluate(rbts(row)).indices
    for name in ("saifi", "saidi", "caidi", "asai"):
        if name in row:
            assert getattr(indices, name) == printed(row[name]), name
    assert indices.ens_kwh / 1000 == printed(row["ens_mwh"])


@pytest.mark.parametrize(
    "row", table("rbts-bus2", "ens-by-case") + table("rbts-bus4", "ens-by-case"), ids=label
)
def test_rbts_ens_by_case(row):
    assert evaluate(rbts(row)).indices.ens_kwh / 1000 == printed(row["ens_mwh"])


@pytest.mark.parametrize("row", table("rbts-bus2", "load-points"), ids=label)
def test_rbts_load_points(row):
    point = evaluate(rbts(row)).load_points.set_index("id").loc[row["load"]]
    for name, tolerance in (("failure_rate", 0.0011), ("duration_h", 0.05), ("unavailability_h", 0.01)):
        assert point[name] == approx(float(row[name]), abs=tolerance), name


# RELIB transfers through the device nearest the fault, not the fastest, so these loads wait longer there.
MERA_FASTER_LOADS = {"27", "29", "30", "31", "32", "33"}
MERA_HOURS_SAVED = {"alt3": 0.24, "alt4": 0.31, "alt3-tie-80": 0.19}


@pytest.mark.parametrize("run", table("mera-1989", "system"), ids=lambda run: run["run"])
def test_mera(run):
    study = read_study("mera-1989", devices=f"layouts/{run['layout']}.csv" if run["layout"] else None)
    result = evaluate(replace(study, transfer_probability=float(run["transfer_probability"])))
    saved_h = MERA_HOURS_SAVED.get(run["run"], 0)
    points = result.load_points.set_index("id")
    rows = [row for row in table("mera-1989", "load-points") if row["run"] == run["run"]]
    assert len(rows) == len(points)
    for row in rows:
        expected_h = float(row["unavailability_h"]) - saved_h * (row["load"] in MERA_FASTER_LOADS)
        assert points.unavailability_h[row["load"]] == approx(expected_h, abs=0.03)
        assert points.failure_rate[row["load"]] == approx(float(row["failure_rate"]), rel=1e-3)

    faster = [load for load in study.loads if load.id in MERA_FASTER_LOADS]
    share = sum(load.customers for load in faster) / sum(load.customers for load in study.loads)
    saved_kwh = saved_h * sum(load.load_kw for load in faster)
    saved_cost = saved_h * sum(load.load_kw * (load.cost_per_kwh + 15) for load in faster)
    omitted = 15 * float(run["ens_kwh"]) if run["run"] == "base" else 0
    annualized = annual_cost(float(run["investment"]), 15, 0, study.discount_rate)
    assert annualized == approx(float(run["annualized_investment"]), rel=1e-3)
    assert result.indices.saifi == approx(float(run["saifi"]), rel=1e-3)
    assert result.indices.saidi == approx(float(run["saidi"]) - saved_h * share, rel=1e-3)
    assert result.indices.ens_kwh == approx(float(run["ens_kwh"]) - saved_kwh, rel=1e-3)
    total = result.indices.outage_cost + annualized + float(run["maintenance"])
    assert total == approx(float(run["total_cost"]) + omitted - saved_cost, rel=1e-3)


@pytest.mark.parametrize(("devices", "expected"), [(None, (18, 31)), ("layouts/as-built.csv", (5.5, 6.25))])
def test_molina(devices, expected):
    indices = evaluate(read_study("molina-2021", devices=devices)).indices
    assert (indices.saifi, indices.saidi) == approx(expected)


@pytest.mark.parametrize(
    ("layout", "ens_kwh"), [("base", 1717.125), ("case1", 2106.5), ("case2", 1717.75), ("case3", 1616.625)]
)
def test_nino(layout, ens_kwh):
    study = read_study("nino-2021", devices=None if layout == "base" else f"layouts/{layout}.csv")
    assert evaluate(study).indices.ens_kwh == approx(ens_kwh)
