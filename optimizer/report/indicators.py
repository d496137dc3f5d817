"""Fault indicators as tables and sentences, alone or as a part of a plan."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from optimizer.language import figure, mark, tr, trn
from optimizer.report import tables, words
from optimizer.report.assumptions import rests_on
from optimizer.report.numbers import money, percent, whole
from optimizer.report.tables import MOST_ROWS, Heading, Part, and_the_rest, column, heading, table

if TYPE_CHECKING:
    from optimizer.placement.indicators.result import Indicators
    from optimizer.placement.plans.plan import Plan

WITH_INDICATORS = mark("With indicators")
SEARCHING = {
    "saidi": mark("SAIDI spent searching"),
    "ens": mark("ENS while searching"),
    "cost": mark("Cost of searching and of indicators"),
}


def question(result: Indicators) -> str:
    return tr("fault indicators for the lowest {index}", index=words.index_name(result.objective))


def proof(result: Indicators) -> str:
    value = f"{tr(SEARCHING[result.objective])}, {words.amount(result, result.value)}"
    return words.solver_proof(result, value)


def shopping_list(result: Indicators) -> str:
    if not result.rows:
        return tr("Buy no fault indicator.")
    return trn(
        "Buy {count:,} fault indicator for {price}, to save {saving} of {index} in searching.",
        "Buy {count:,} fault indicators for {price}, to save {saving} of {index} in searching.",
        len(result.rows),
        price=f"{money(result.investment)} {result.study.currency}",
        saving=words.amount(result, result.saving),
        index=words.index_name(result.objective),
    )


def how_to_read(result: Indicators) -> str:
    return tr(
        "The study's repair and switching times already hold today's search, so the indices leave this "
        "saving out. An indicator's price is spread over {years:g} years.",
        years=result.changes.catalog.types[0].life_years,
    )


def greedy_beside(result: Indicators) -> Iterator[str]:
    if result.greedy:
        yield words.excess_of_greedy(result, result.greedy)


def sites(result: Indicators, most: int = MOST_ROWS) -> Iterator[Part]:
    rows = result.rows
    if not (
        shown := rows if len(rows) <= most else sorted(rows, key=lambda row: -row["loss_without"])[:most]
    ):
        return
    names = [name for name in ("site", "section", "end", "bus") if any(row[name] for row in shown)]
    losses = [row["loss_without"] for row in shown]
    texts = map(money, losses) if result.objective == "cost" else column(losses)
    rise = tr("Rise in {index}\nwithout it", index=words.index_name(result.objective))
    lines = ([*tables.cells(result.study, row, names), text] for row, text in zip(shown, texts, strict=True))
    yield Heading(tr("Fault indicators to buy"))
    yield table([*map(heading, names), rise], lines, text_columns=len(names))
    yield from and_the_rest(len(rows), most)


def comparison(result: Indicators) -> Part:
    best = (
        words.GREEDY
        if result.method == "greedy"
        else words.EXACT
        if result.status == "optimal"
        else words.BEST_FOUND
    )
    cases = ({words.GREEDY: result.greedy} if result.greedy else {}) | {best: result}
    currency, found = result.study.currency, list(cases.values())
    unit, zones = (
        words.unit(result.objective, currency),
        [result.question.zones, *(one.search_zones for one in found)],
    )

    def amounts(values: list[float]) -> list[str]:
        return list(map(money, values)) if result.objective == "cost" else column(values)

    rows = [
        [
            f"{tr(SEARCHING[result.objective])} ({unit})",
            *amounts([result.before, *(one.value for one in found)]),
        ],
        [f"{tr('Saving')} ({unit})", *amounts([0.0, *(one.saving for one in found)])],
        [tr("Longest search (h)"), *(figure(one.search_h.max(), ".2f") for one in zones)],
        [tr("Search zones"), *(whole(one.number.max()) for one in zones)],
        [tr("New fault indicators"), "0", *(whole(len(one.rows)) for one in found)],
        [tr("Investment ({currency})", currency=currency), "0", *(money(one.investment) for one in found)],
    ]
    return table(["", tr("No new indicator"), *map(tr, cases)], rows)


def longest_searches(result: Indicators, most: int = 10) -> Iterator[Part]:
    rows = sorted(result.search_zones.rows(), key=lambda row: -row["search_h"])[:most]
    figures = (column([row[name] for row in rows]) for name in ("length_km", "faults_per_year", "search_h"))
    header = [tr("Feeder"), tr("From section"), tr("Length (km)"), tr("Faults a year"), tr("Mean search (h)")]
    yield Heading(tr("The longest search zones that are left"))
    yield table(
        header,
        zip(*([row[n] for row in rows] for n in ("feeder", "first_section")), *figures, strict=True),
        2,
    )


def indicators_report(result: Indicators) -> Iterator[Part]:
    yield Heading(f"{result.study.name}: {question(result)}")
    yield from (*sites(result), "", comparison(result), Heading(proof(result)), shopping_list(result))
    yield from (*greedy_beside(result), how_to_read(result), *rests_on(result.study, False, searches=True))


def shares(plan: Plan) -> Iterator[Part]:
    """Of a plan with indicators: each split of the budget that was tried."""
    rows, currency = plan.splits, plan.study.currency
    if len(rows) < 2:
        return
    values = [[row[name] for row in rows] for name in ("devices_value", "search_value", "sum")]
    texts = [list(map(money, one)) if plan.objective == "cost" else column(one) for one in values]
    lines = (
        [
            tr("chosen") * (row["on_devices"] == plan.of_devices.investment),
            *map(money, (row["on_devices"], row["on_indicators"])),
            *figures,
            words.yes_or_no(row["proven"]),
        ]
        for row, *figures in zip(rows, *texts, strict=True)
    )
    header = [
        tr("On devices\n({currency})", currency=currency),
        tr("On indicators\n({currency})", currency=currency),
        tr("{index} with\nthe devices", index=words.index_name(plan.objective)),
    ]
    yield Heading(tr("Shares of the budget that were tried"))
    yield table(["", *header, tr("Searching"), tr("Sum"), tr("Both parts\nproven")], lines)
    yield tr("The sum counts the search on top of the study's times. It only serves to rank the shares.")


def of_a_plan(plan: Plan) -> Iterator[str]:
    """What to say of a plan's indicators, if it was asked for any."""
    if not (result := plan.indicators):
        return
    yield shopping_list(result)
    if not result.rows:
        return
    yield tr(
        "They take {share:.0%} of the {total} {currency} in all.",
        share=result.investment / (plan.investment or 1),
        total=money(plan.investment),
        currency=plan.study.currency,
    )
    if plan.splits and plan.details.posed.options.budget is not None:
        devices_only = plan.splits[0]["devices_value"] + plan.splits[0]["search_before"]
        yield tr(
            "With the search counted, {index} is {share} lower than if only devices were bought.",
            index=words.index_name(plan.objective),
            share=percent(1 - (plan.value + result.value) / (devices_only or 1)),
        )
    yield how_to_read(result)
