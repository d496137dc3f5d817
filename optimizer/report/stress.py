"""Failure modes, alternatives, simulated years and candidate ties, as tables and sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from optimizer.report.tables import Heading, Part, column, listed, table
from optimizer.report.words import (
    INDEX_LABELS,
    MAIN_INDICES,
    index_name,
    index_text,
    money,
    number,
    percent,
    target_name,
)

if TYPE_CHECKING:
    import pandas as pd

    from optimizer.network.study import Study
    from optimizer.reliability.simulation import Simulation

LABELS = {
    "rate": "Times a year",
    "failure_rate": "Faults a year",
    "duration_h": "Duration (h)",
    "unavailability_h": "Out (h a year)",
    "load_kw": "Load (kW)",
}
MOST_STATES = 40
MOST_SHARES = 8


def explanation_report(
    study: Study, tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Any]
) -> Iterator[Part]:
    yield Heading(study.name)
    for name, known, other in (("load-point", "load", "section"), ("fault", "section", "load")):
        if (rows := tables.get(name)) is not None:
            yield Heading(
                f"Faults that reach load {figures['load']}"
                if known == "load"
                else f"Faults on section {figures['section']}"
            )
            shown = rows.sort_values("unavailability_h", ascending=False, kind="stable")
            names = [other, "fault", "cleared_by", "restored_by", "rate", "duration_h", "unavailability_h"]
            yield from (
                listed(shown[names], 4, LABELS) if len(rows) else ["There are none that put a load out."]
            )
            if known == "load":
                rate, blinks = (
                    float(rows["rate"][rows["momentary"] == brief].sum()) for brief in (False, True)
                )
                hours = number(float(rows["unavailability_h"].sum()))
                yield (
                    f"In all: {number(rate)} interruptions and {hours} hours a year, and "
                    f"{number(blinks)} momentary ones."
                )
    if (areas := tables.get("areas")) is not None:
        yield Heading("Operating areas")
        short = {
            name: areas[name].where(areas[name].str.len() < 30, areas[name].str[:26] + "...")
            for name in ("sections", "loads")
        }
        yield from listed(areas.assign(**short).astype({"customers": int}), 5, LABELS)
        yield Heading(
            "States: a row for each faulted section, and a column for each section's downstream bus"
        )
        if len(study.sections) <= MOST_STATES:
            yield table(
                ["", *tables["states"].columns[1:]], tables["states"].itertuples(index=False, name=None), 99
            )
            yield (
                "N is not out, R is restored from its own source, T is transferred, and I waits "
                "for the repair."
            )
        else:
            yield "The matrix is too wide to print." + " --out DIR and --json give it." * ("states" in tables)
        if figures["ens_kwh"] is not None:
            yield Heading(
                f"ENS is {number(figures['ens_kwh'])} kWh a year. "
                f"Niño and Palombi's NENS is {number(figures['nens_kwh'])}."
            )
            yield (
                "NENS takes the rate and repair time of the affected line, not the faulted one. Plan by ENS."
            )
    if (supply := tables.get("supply")) is not None and len(supply):
        yield Heading("Supply")
        yield from listed(
            supply, 2, LABELS | {"chance_longer": f"Chance of over {figures['longer_than_h']:g} h"}
        )


def comparison_report(study: Study, rows: list[dict[str, Any]]) -> Iterator[Part]:
    yield Heading(f"{study.name}: alternatives")
    costs = {
        "investment": "Investment ({currency})",
        "annualized_investment": "Annualized ({currency} a year)",
        "annual_om": "Upkeep ({currency} a year)",
        "total_cost": "Total cost ({currency} a year)",
        "cost_per_customer": "for each customer",
    }
    labels = {name: INDEX_LABELS[name] for name in MAIN_INDICES} | costs
    lines = (
        [
            label.format(currency=study.currency),
            *(money(r[name]) if name in costs else index_text(name, r[name]) for r in rows),
        ]
        for name, label in labels.items()
        if rows[0][name] is not None
    )
    yield table(["", *(row["name"] for row in rows)], lines)
    if rows[0]["total_cost"] is not None:
        yield Heading(
            f"The lowest total cost is that of {min(rows, key=lambda row: row['total_cost'])['name']}."
        )
    if status := rows[-1].get("status"):
        yield (
            "The optimum is proven."
            if status == "optimal"
            else f"The optimum is not proven: its gap is {percent(rows[-1]['gap'])}."
        )


def simulation_report(result: Simulation) -> Iterator[Part]:
    yield Heading(
        f"{result.analytic.study.name}: "
        f"{result.years:,} years, with {result.repair} repair times, seed {result.seed}"
    )
    lines = []
    for row in result._summary():
        name, *figures = row.values()
        analytic, mean, low, high, *percentiles = column(figures)
        lines.append(
            [
                "Outage cost" if name == "cost" else index_name(name),
                analytic,
                mean,
                f"{low} to {high}",
                *percentiles,
            ]
        )
    yield table(["", "Analytic", "Mean", "95% interval", "5%", "Median", "90%", "95%", "99%"], lines)
    if result._targets:
        yield Heading("Targets")
        lines = [
            [target_name(row), f"{row['limit']:,.10g}", percent(row["chance_missed"])]
            for row in result._targets
        ]
        yield table(["Target", "At most", "Years that miss it"], lines)
    if shares := [row for row in result._more_than if row["share"] >= 1e-4]:
        yield Heading("Customers with many interruptions in a year")
        shown = shares[:: 1 + (len(shares) - 1) // MOST_SHARES]
        yield table(
            ["More than", *(str(row["more_than"]) for row in shown)],
            [["Share", *(percent(row["share"]) for row in shown)]],
        )


def ranking_report(study: Study, rows: pd.DataFrame) -> Iterator[Part]:
    by = rows.attrs["by"]
    yield Heading(f"{study.name}: each candidate tie alone, by its gain in {index_name(by)}")
    labels = {name: name.upper() for name in ("saidi", "fmik", "ttik", "fmit", "ttit")}
    labels |= {"ens_kwh": "ENS\n(kWh)", "length_km": "km", "capital_cost": f"Price\n({study.currency})"}
    labels |= {
        "id": "Tie",
        "bus": "From",
        "other_bus": "To",
        "total_cost": f"Total cost\n({study.currency} a year)",
    }
    yield from (
        listed(rows.drop(columns=["annual_cost", "saifi", "outage_cost"]), 3, labels, 20)
        if len(rows)
        else ["There are none."]
    )
    yield "A tie may gain much more with new switches. `protopt optimize` chooses both together."
