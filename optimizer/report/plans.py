"""Plans as tables and sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from optimizer.language import tr
from optimizer.report import electrical, indicators, site_rules, tables, words
from optimizer.report.assumptions import rests_on
from optimizer.report.numbers import as_typed, money, number, whole
from optimizer.report.tables import MOST_ROWS, Heading, Part, column, heading, table
from optimizer.report.what_if import headlines, what_if_report
from optimizer.report.words import MAIN_INDICES, TODAY, UNPROTECTED, index_label, index_name, index_text, term

if TYPE_CHECKING:
    from optimizer.network.study import Study
    from optimizer.placement.plans.plan import Plan
    from optimizer.placement.sensitivity.scaling import Sensitivity
    from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited
    from optimizer.placement.sensitivity.what_if import WhatIf


def plan_report(
    plan: Plan,
    trace: bool,
    order: bool,
    cases: Sensitivity | None,
    free: Unlimited | None,
    unruled: FreeOptimum | None,
    tested: WhatIf | None = None,
) -> Iterator[Part]:
    yield Heading(f"{plan.study.name}: {words.question(plan)}")
    yield from site_rules.listed(plan.study)
    yield from moves(plan)
    yield from purchases(plan)
    yield from electrical.settings(plan)
    yield from new_ties(plan)
    yield from allocation(plan)
    if plan.indicators:
        yield from (*indicators.sites(plan.indicators), *indicators.shares(plan))
    if trace:
        yield Heading(tr("Greedy steps"))
        yield steps_table(plan.study, plan.details.steps, {"gain": tr("Gain"), "value": tr("Value")})
    if order:
        yield from order_of_work(plan)
    if cases:
        yield from sensitivity(cases)
    if tested:
        yield from what_if_report(plan.study, plan.objective, tested.plan.investment, tested.document)
    yield ""
    yield comparison(plan)
    yield from targets(plan)
    yield Heading(words.proof(plan))
    yield words.shopping_list(plan)
    yield from indicators.of_a_plan(plan)
    if plan.greedy:
        yield words.left_on_the_table(plan, plan.greedy)
    if free:
        yield electrical.cost_of_limits(plan.of_devices, free)
    if unruled:
        yield site_rules.cost_of_rules(plan.of_devices, unruled)
    yield from words.returns(plan)
    if tested:
        yield from headlines(plan.study, plan.objective, tested.document)
    yield from rests_on(plan.details.posed.today.study, searches=bool(plan.indicators))


def comparison(plan: Plan) -> Part:
    currency, plans = plan.study.currency, words.named_plans(plan)
    cases = {TODAY: plan.as_built, UNPROTECTED: plan.before} if plan.as_built else {TODAY: plan.before}
    indices = {name: case.indices for name, case in (cases | plans).items()}
    bought = [case.of_devices for case in plans.values()]
    rows = [
        [index_label(name, plan.study), *(index_text(name, getattr(i, name)) for i in indices.values())]
        for name in MAIN_INDICES
        if getattr(plan.indices, name) is not None or getattr(plan.before.indices, name) is not None
    ]
    # The study does not say what its present devices cost.
    unpriced = ["-"] * bool(plan.as_built)
    if plan.details.posed.instance.ties:
        rows.append(
            [tr("New ties"), *unpriced, "0", *(whole(len(case.details.changes.ties)) for case in bought)]
        )
    rows += [
        [tr("New devices"), *unpriced, "0", *(whole(len(case.details.purchases)) for case in bought)],
        [
            tr("Investment ({currency})", currency=currency),
            *unpriced,
            "0",
            *(money(case.investment) for case in bought),
        ],
        [
            tr("Annual cost ({currency} a year)", currency=currency),
            *unpriced,
            "0",
            *(money(case.annual_cost) for case in bought),
        ],
    ]
    if (before := plan.before.indices.outage_cost) is not None:
        totals = [before, *((case.indices.outage_cost or 0) + case.annual_cost for case in bought)]
        rows.append([tr("Total cost ({currency} a year)", currency=currency), *unpriced, *map(money, totals)])
    if plan.indicators:  # whose price and saving are in none of the rows above
        others = ["-"] * (len(indices) - 1)
        rows += [
            [tr("New fault indicators"), *others, whole(len(plan.indicators.rows))],
            [tr("Investment with them ({currency})", currency=currency), *others, money(plan.investment)],
        ]
    return table(["", *map(tr, indices)], rows)


def mattering_most(plan: Plan, most: int) -> list[dict[str, Any]]:
    rows = plan.details.purchases
    return rows if len(rows) <= most else sorted(rows, key=lambda row: -row["loss_without"])[:most]


def price_and_loss(plan: Plan, rows: list[dict[str, Any]]) -> tuple[list[str], Iterator[tuple[str, str]]]:
    """The last two columns of a table of purchases: their headings, and their cells."""
    losses = [row["loss_without"] for row in rows]
    texts = map(money, losses) if plan.measure == "cost" else column(losses)
    header = [
        tr("Price ({currency})", currency=plan.study.currency),
        tr("Rise in {index}\nwithout it", index=index_name(plan.measure)),
    ]
    return header, zip((money(row["capital_cost"]) for row in rows), texts, strict=True)


def purchases(plan: Plan, most: int = MOST_ROWS) -> Iterator[Part]:
    if not (shown := mattering_most(plan, most)):
        return
    yield Heading(tr("Devices to buy"))
    names = [
        name for name in ("site", "section", "end", "bus", "type", "replaces") if any(r[name] for r in shown)
    ]
    header, figures = price_and_loss(plan, shown)
    lines = (
        [*tables.cells(plan.study, row, names), price, "* " * row["needed_by_rules"] + loss]
        for row, (price, loss) in zip(shown, figures, strict=True)
    )
    yield table([*map(heading, names), *header], lines, text_columns=len(names))
    if any(row["needed_by_rules"] for row in shown):
        yield tr("* The placement rules need this device for another one in the plan.")
    if len(shown) < len(plan.details.purchases):
        yield tr(
            "These {shown} of {count:,} matter most. --out DIR and --json give them all.",
            shown=len(shown),
            count=len(plan.details.purchases),
        )


def new_ties(plan: Plan) -> Iterator[Part]:
    if rows := plan.details.ties:
        yield Heading(tr("Ties to build"))
        header, figures = price_and_loss(plan, rows)
        cells = (
            [row["id"], row["bus"], row["other_bus"] or tr("outside"), *cells]
            for row, cells in zip(rows, figures, strict=True)
        )
        yield table([tr("Tie"), tr("From"), tr("To"), *header], cells, text_columns=3)


def allocation(plan: Plan) -> Iterator[Part]:
    rows = plan.details.allocation
    served = [row for row in rows if row["devices"] or row["moves"] or row["ties"]]
    if len(rows) < 2 or not served:
        return
    shown = (
        served if len(served) <= MOST_ROWS else sorted(served, key=lambda row: -row["investment"])[:MOST_ROWS]
    )
    yield Heading(tr("What each feeder gets"))
    parts = column([row[when] for when in ("before", "after") for row in shown])
    names = plan.study.topology.feeder_names
    cells = (
        [
            names[row["feeder"]],
            whole(row["devices"] + row["moves"]),
            money(row["investment"]),
            *parts[at :: len(shown)],
        ]
        for at, row in enumerate(shown)
    )
    header = [
        tr("Feeder"),
        tr("Devices"),
        tr("Investment ({currency})", currency=plan.study.currency),
        tr("Its part of\n{index} before", index=index_name(plan.measure)),
        tr("and after"),
    ]
    yield table(header, cells)
    if len(shown) < len(served):
        yield tr(
            "These {shown} of {count:,} get most. --out DIR and --json give them all.",
            shown=len(shown),
            count=len(served),
        )


def moves(plan: Plan) -> Iterator[Part]:
    rows = plan.details.moves
    shown = rows if len(rows) <= MOST_ROWS else [row for row in rows if row["action"] != "stays"]
    if shown:
        yield Heading(tr("Present devices"))
        cells = (
            [
                row["id"],
                term(row["type"]),
                place(plan.study, row, "from_"),
                term(row["action"]),
                place(plan.study, row) * (row["action"] == "moves"),
            ]
            for row in shown
        )
        first = 0 if any(row["id"] for row in shown) else 1
        header = [tr("Id"), tr("Type"), tr("Now at"), tr("Action"), tr("To")]
        yield table(header[first:], (line[first:] for line in cells), 5)
    if len(shown) < len(rows):
        yield tr("{count:,} present devices stay where they are.", count=len(rows) - len(shown))


def place(study: Study, row: dict[str, Any], prefix: str = "") -> str:
    return study.topology.site_name(row[prefix + "section"], row[prefix + "end"])


def steps_table(study: Study, steps: Sequence[dict[str, Any]], figures: dict[str, str]) -> Part:
    texts = {
        tr("Step"): [str(step["step"]) for step in steps],
        **{heading(name): [tables.cells(study, step, [name])[0] for step in steps] for name in tables.SITE},
    }
    if any(step["from_section"] for step in steps):
        texts[tr("Moved from")] = [place(study, step, "from_") for step in steps]
    values = {name: [step[name] for step in steps] for name in figures}
    numbers = (
        map(money, figures) if name == "spent" else column(figures) for name, figures in values.items()
    )
    return table([*texts, *figures.values()], zip(*texts.values(), *numbers, strict=True), len(texts))


def order_of_work(plan: Plan) -> Iterator[Part]:
    rows, is_proven = plan.details.order
    if rows:
        yield Heading(
            tr("Order of work, proven best") if is_proven else tr("Order of work, by gain for the money")
        )
        spent, then = (
            tr("Spent ({currency})", currency=plan.study.currency),
            tr("Then {index}", index=index_name(plan.measure)),
        )
        yield steps_table(plan.study, rows, {"spent": spent, "gain": tr("Gain"), "value": then})


def targets(plan: Plan) -> Iterator[Part]:
    def reached(row: dict[str, Any]) -> str:
        return number(row["value"]) if row["met"] else tr("missed: {value}", value=number(row["value"]))

    plans = words.named_plans(plan)
    rows = [
        [
            words.target_name(row),
            as_typed(row["limit"]),
            number(row["before"]),
            *(reached(case.details.targets[at]) for case in plans.values()),
        ]
        for at, row in enumerate(plan.details.targets)
    ]
    if rows:
        yield ""
        yield table(
            [tr("Target"), tr("At most"), *map(tr, (UNPROTECTED if plan.as_built else TODAY, *plans))], rows
        )


def case_name(case: str) -> str:
    name, _, factor = case.partition(" x ")
    return f"{tr(name)} x {as_typed(float(factor))}" if factor else tr(name)


def sensitivity(result: Sensitivity) -> Iterator[Part]:
    plan, cases = result.plan, result.case_rows
    yield Heading(tr("Sensitivity of {index}", index=index_name(plan.objective)))
    chosen, best, greedy, loss = (
        column([c[name] for c in cases]) for name in ("chosen", "best", "greedy", "loss")
    )
    rows = (
        [
            case_name(case["case"]),
            chosen[at],
            best[at] + "*" * (case["status"] != "optimal")
            if case["status"] != "infeasible"
            else tr("no plan"),
            greedy[at],
            loss[at] if case["meets_targets"] else tr("misses a target"),
            *(whole(case[name]) for name in ("kept", "added")),
        ]
        for at, case in enumerate(cases)
    )
    header = [
        tr("Case"),
        tr("This plan"),
        tr("Best plan"),
        tr("Greedy"),
        tr("Loss"),
        tr("Devices\nkept"),
        tr("Devices\nadded"),
    ]
    yield table(header, rows)
    if any(case["status"] not in ("optimal", "infeasible") for case in cases):
        yield tr("* Not proven optimal, so the loss may be larger.")
    chosen_rows = [row for row in result.device_rows if row["in_chosen_plan"]]
    unsure = [row for row in chosen_rows if not row["in_every_plan"]]
    sure = tr(
        "{sure:,} of this plan's {count:,} devices are in every plan.",
        sure=len(chosen_rows) - len(unsure),
        count=len(chosen_rows),
    )
    yield f"{sure} {tr('These are not:')}" if unsure else sure
    if unsure:
        lines = (
            [
                *tables.cells(plan.study, r, tables.SITE),
                tr("{some} of {count}", some=r["cases"], count=len(cases)),
            ]
            for r in unsure[:MOST_ROWS]
        )
        yield table([tr("Section"), tr("End"), tr("Type"), tr("Cases")], lines, text_columns=3)
    if len(unsure) > MOST_ROWS:
        yield tr("--out DIR and --json give the rest.")
