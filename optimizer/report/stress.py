"""Failure modes, alternatives, simulated years and candidate ties, as tables and sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from optimizer.language import mark, tr
from optimizer.network.errors import as_warning
from optimizer.report.numbers import as_typed, money, number, percent
from optimizer.report.tables import Heading, Part, column, listed, table
from optimizer.report.words import INDEX_LABELS, MAIN_INDICES, index_name, index_text, target_name, term

if TYPE_CHECKING:
    import pandas as pd

    from optimizer.network.study import Study
    from optimizer.reliability.simulation import Simulation

LABELS = {
    "rate": mark("Times a year"),
    "failure_rate": mark("Faults a year"),
    "duration_h": mark("Duration (h)"),
    "unavailability_h": mark("Out (h a year)"),
    "load_kw": mark("Load (kW)"),
}
MOST_STATES = 40
MOST_SHARES = 8


def explanation_report(
    study: Study, tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Any]
) -> Iterator[Part]:
    labels = {name: tr(label) for name, label in LABELS.items()}
    yield Heading(study.name)
    for name, known, other in (("load-point", "load", "section"), ("fault", "section", "load")):
        if (rows := tables.get(name)) is not None:
            title = (
                mark("Faults that reach load {name}") if known == "load" else mark("Faults on section {name}")
            )
            yield Heading(tr(title, name=figures[known]))
            shown = rows.sort_values("unavailability_h", ascending=False, kind="stable")
            names = [other, "fault", "cleared_by", "restored_by", "rate", "duration_h", "unavailability_h"]
            yield from (
                listed(shown[names], 4, labels) if len(rows) else [tr("There are none that put a load out.")]
            )
            if known == "load":
                rate, blinks = (
                    float(rows["rate"][rows["momentary"] == brief].sum()) for brief in (False, True)
                )
                yield tr(
                    "In all: {rate} interruptions and {hours} hours a year, and {blinks} momentary ones.",
                    rate=number(rate),
                    hours=number(float(rows["unavailability_h"].sum())),
                    blinks=number(blinks),
                )
    if (areas := tables.get("areas")) is not None:
        yield Heading(tr("Operating areas"))
        short = {
            name: areas[name].where(areas[name].str.len() < 30, areas[name].str[:26] + "...")
            for name in ("sections", "loads")
        }
        yield from listed(areas.assign(**short).astype({"customers": int}), 5, labels)
        yield from states_report(study, tables, figures)
    if (supply := tables.get("supply")) is not None and len(supply):
        yield Heading(tr("Supply"))
        longer = tr("Chance of over {hours:g} h", hours=figures["longer_than_h"])
        yield from listed(supply, 2, labels | {"chance_longer": longer})


def states_report(
    study: Study, tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Any]
) -> Iterator[Part]:
    yield Heading(
        tr("States: a row for each faulted section, and a column for each section's downstream bus")
    )
    if len(study.sections) <= MOST_STATES:
        yield table(
            ["", *tables["states"].columns[1:]], tables["states"].itertuples(index=False, name=None), 99
        )
        yield tr(
            "N is not out, R is restored from its own source, T is transferred, and I waits for the repair."
        )
    elif "states" in tables:
        yield tr("The matrix is too wide to print. --out DIR and --json give it.")
    else:
        yield tr("The matrix is too wide to print.")
    if figures["ens_kwh"] is not None:
        ens, nens = number(figures["ens_kwh"]), number(figures["nens_kwh"])
        yield Heading(tr("ENS is {ens} kWh a year. Niño and Palombi's NENS is {nens}.", ens=ens, nens=nens))
        yield tr(
            "NENS takes the rate and repair time of the affected line, not the faulted one. Plan by ENS."
        )


def comparison_report(study: Study, rows: list[dict[str, Any]]) -> Iterator[Part]:
    yield Heading(tr("{study}: alternatives", study=study.name))
    costs = {
        "investment": mark("Investment ({currency})"),
        "annualized_investment": mark("Annualized ({currency} a year)"),
        "annual_om": mark("Upkeep ({currency} a year)"),
        "total_cost": mark("Total cost ({currency} a year)"),
        "cost_per_customer": mark("for each customer"),
    }
    labels = {name: INDEX_LABELS[name] for name in MAIN_INDICES} | costs
    lines = (
        [
            tr(label, currency=study.currency),
            *(money(r[name]) if name in costs else index_text(name, r[name]) for r in rows),
        ]
        for name, label in labels.items()
        if rows[0][name] is not None
    )
    yield table(["", *(row["name"] for row in rows)], lines)
    for row in (row for row in rows if row["breaches"]):
        yield as_warning(
            tr("{name} breaks a placement rule. {breaches}", name=row["name"], breaches=row["breaches"])
        )
    if rows[0]["total_cost"] is not None:
        cheapest = min(rows, key=lambda row: row["total_cost"])
        yield Heading(tr("The lowest total cost is that of {name}.", name=cheapest["name"]))
    if (status := rows[-1].get("status")) == "optimal":
        yield tr("The optimum is proven.")
    elif status:
        yield tr("The optimum is not proven: its gap is {gap}.", gap=percent(rows[-1]["gap"]))


def simulation_report(result: Simulation) -> Iterator[Part]:
    yield Heading(
        tr(
            "{study}: {years:,} years, with {repair} repair times, seed {seed}",
            study=result.analytic.study.name,
            years=result.years,
            repair=term(result.repair),
            seed=result.seed,
        )
    )
    lines = []
    for row in result.summary_rows():
        name, *figures = row.values()
        analytic, mean, low, high, *percentiles = column(figures)
        label = tr("Outage cost") if name == "cost" else index_name(name)
        lines.append([label, analytic, mean, tr("{low} to {high}", low=low, high=high), *percentiles])
    yield table(
        ["", tr("Analytic"), tr("Mean"), tr("95% interval"), "5%", tr("Median"), "90%", "95%", "99%"], lines
    )
    if result.target_rows:
        yield Heading(tr("Targets"))
        lines = [
            [target_name(row), as_typed(row["limit"]), percent(row["chance_missed"])]
            for row in result.target_rows
        ]
        yield table([tr("Target"), tr("At most"), tr("Years that miss it")], lines)
    if shares := [row for row in result.more_than_rows if row["share"] >= 1e-4]:
        yield Heading(tr("Customers with many interruptions in a year"))
        shown = shares[:: 1 + (len(shares) - 1) // MOST_SHARES]
        yield table(
            [tr("More than"), *(str(row["more_than"]) for row in shown)],
            [[tr("Share"), *(percent(row["share"]) for row in shown)]],
        )


def ranking_report(study: Study, rows: pd.DataFrame) -> Iterator[Part]:
    by, currency = index_name(rows.attrs["by"]), study.currency
    yield Heading(tr("{study}: each candidate tie alone, by its gain in {index}", study=study.name, index=by))
    labels = {name: index_name(name) for name in ("saidi", "fmik", "ttik", "fmit", "ttit")}
    labels |= {
        "ens_kwh": tr("ENS\n(kWh)"),
        "length_km": "km",
        "capital_cost": tr("Price\n({currency})", currency=currency),
        "id": tr("Tie"),
        "bus": tr("From"),
        "other_bus": tr("To"),
        "total_cost": tr("Total cost\n({currency} a year)", currency=currency),
    }
    yield from (
        listed(rows.drop(columns=["annual_cost", "saifi", "outage_cost"]), 3, labels, 20)
        if len(rows)
        else [tr("There are none.")]
    )
    yield tr("A tie may gain much more with new switches. `protopt optimize` chooses both together.")
