"""Frontiers and programmes as tables and sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from optimizer.language import figure, tr
from optimizer.report import words
from optimizer.report.numbers import money, number, percent, whole
from optimizer.report.tables import MOST_ROWS, Heading, Part, and_the_rest, cells, column, heading, table
from optimizer.report.words import index_label, index_name, index_text

if TYPE_CHECKING:
    from optimizer.placement.plans.frontier import Frontier
    from optimizer.placement.plans.programme import Programme


def frontier_report(result: Frontier) -> Iterator[Part]:
    rows, study = result.rows, result.before.study
    if result.against:  # several caps can give one plan
        rows = [row for row in rows if row["gain"] != 0 or row["status"] != "optimal"]
    shown = rows
    if len(rows) > MOST_ROWS + 1:
        half = MOST_ROWS // 2
        shown = rows[:half] + rows[half:][:: -1 - len(rows) // half][::-1]
    yield Heading(f"{study.name}: {words.frontier_question(result)}")

    limits = [row[result.axis] for row in shown]
    columns = {words.axis_label(result): column(limits) if result.against else list(map(money, limits))}
    if result.against:
        reached = tr("{index}\nreached", index=index_name(result.against))
        columns[reached] = column([row[result.against] for row in shown])
    if all(row["status"] == "optimal" for row in rows):
        columns[tr("Exact")] = column([row["best"] for row in shown])
    else:
        columns[tr("Best\nfound")] = column([row["best"] for row in shown])
        columns[tr("Bound")] = column([row["bound"] for row in shown])
        columns[tr("Gap")] = [
            tr("proven") if row["status"] == "optimal" else percent(row["gap"]) for row in shown
        ]
    columns[tr("Greedy")] = column([row["greedy"] for row in shown])
    columns[tr("Greedy's\nexcess")] = [greedy_excess(row) for row in shown]
    columns[tr("Gain of\nthe step")] = column([row["gain"] for row in shown])
    if result.axis != "max_devices":
        columns[tr("Devices")] = [whole(row["devices"]) for row in shown]
    if any(row["ties"] for row in rows):
        columns[tr("Ties")] = [whole(row["ties"]) for row in shown]
    if any(row["investment"] for row in rows):
        columns[tr("Investment\n({currency})", currency=study.currency)] = [
            money(row["investment"]) for row in shown
        ]
    if rows[0]["total_cost"] is not None and result.objective != "cost":
        columns[tr("Total cost\n({currency} a year)", currency=study.currency)] = [
            money(row["total_cost"]) for row in shown
        ]
    yield table(list(columns), zip(*columns.values(), strict=True), text_columns=0)
    if len(shown) < len(rows):
        yield tr(
            "These are {shown} of {count:,} points. --out DIR and --json give them all.",
            shown=len(shown),
            count=len(rows),
        )
    yield Heading(words.frontier_proof(result))
    if sentence := words.break_even(result):
        yield sentence


def greedy_excess(row: dict[str, Any]) -> str:
    """Over an unproven plan it is only the least that greedy loses."""
    if not (row["greedy"] and row["best"]):
        return "-"
    excess = max(row["greedy"] / row["best"] - 1, 0)
    return percent(excess) if row["status"] == "optimal" else tr("at least {share:.2%}", share=excess)


def programme_report(result: Programme, most: int = MOST_ROWS) -> Iterator[Part]:
    study, rows, currency = result.before.study, result.year_rows, result.before.study.currency
    yield Heading(
        tr(
            "{study}: a programme for the lowest {index}",
            study=study.name,
            index=index_name(result.objective),
        )
    )
    columns = {
        tr("Year"): [tr("Today"), *(str(row["year"]) for row in rows)],
        tr("Budget\n({currency})", currency=currency): ["-", *(money(row["budget"]) for row in rows)],
        tr("Investment\n({currency})", currency=currency): ["-", *(money(row["investment"]) for row in rows)],
        tr("Devices"): ["-", *(whole(row["devices"]) for row in rows)],
    }
    for name in ("saifi", "saidi", "ens_kwh", "outage_cost"):
        if today := getattr(result.before.indices, name):
            values = (today, *(row[name] for row in rows))
            columns[index_label(name, study).replace(" (", "\n(")] = [
                index_text(name, value) for value in values
            ]
    columns[tr("Gap to the\nyear's bound")] = ["-", *(percent(row["gap"]) for row in rows)]
    yield table(list(columns), zip(*columns.values(), strict=True))
    if work := result.purchase_rows:
        yield Heading(tr("What to build, and when"))
        names = ("year", "section", "end", "type")
        lines = ([*cells(study, row, names), money(row["capital_cost"])] for row in work[:most])
        yield table([*map(heading, names), tr("Price ({currency})", currency=currency)], lines, len(names))
        yield from and_the_rest(len(work), most)
    yield Heading(net_present_value(result))
    yield programme_proof(result)


def net_present_value(result: Programme) -> str:
    study = result.before.study
    if result.npv is None:
        return tr("The study has no outage costs, so there is no net present value.")
    return tr(
        "The net present value is {npv} {currency}, over {years} years at {rate}%.",
        npv=money(result.npv),
        currency=study.currency,
        years=result.horizon_years,
        rate=figure(100 * study.discount_rate, "g"),
    )


def programme_proof(result: Programme) -> str:
    figures = {
        "index": index_name(result.objective),
        "value": number(result.value),
        "bound": number(result.bound),
    }
    if result.status == "optimal":
        return tr(
            "Proven optimal: the discounted mean of {index} is {value}, and each "
            "year's own optimum allows no less.",
            **figures,
        )
    return tr(
        "Not proven optimal: the discounted mean of {index} is {value}. Each "
        "year's own optimum gives the bound "
        "{bound} (gap {gap}), which perhaps no programme can reach.",
        **figures,
        gap=percent(result.gap),
    )
