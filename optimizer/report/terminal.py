"""Evaluations and plans on the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from optimizer.report import words
from optimizer.report.tables import column, heading, table
from optimizer.report.words import INDEX_LABELS, counted, index_text, money, printable

if TYPE_CHECKING:
    from optimizer.placement.plan import Plan
    from optimizer.reliability.indices import Evaluation

MOST_ROWS = 60
MAIN_INDICES = ("saifi", "saidi", "caidi", "maifi", "ens_kwh", "outage_cost")


def evaluation_report(evaluation: Evaluation) -> Iterator[RenderableType]:
    study, document = evaluation.study, evaluation.to_dict()
    sizes = {
        "feeder": document["feeders"],
        "section": study.sections,
        "load": study.loads,
        "device": study.devices,
    }
    yield Text(printable(study.name), style="bold")
    yield ", ".join(counted(len(rows), noun) for noun, rows in sizes.items()) + "\n"
    labels = {name: label.format(currency=study.currency) for name, label in INDEX_LABELS.items()}
    known = {name: value for name, value in asdict(evaluation.indices).items() if value is not None}
    yield table(
        ["Index", "System"], [(labels[name], index_text(name, value)) for name, value in known.items()]
    )

    if len(feeders := document["feeders"]) > 1:
        yield heading("Feeders")
        rows = [{"id": feeder["id"], **feeder["indices"]} for feeder in feeders]
        shown = {name: labels[name].replace(" (", "\n(") for name in MAIN_INDICES if name in known}
        yield from figures("Feeder", rows, shown, "saidi" if "saidi" in known else "ttit")

    yield heading("Load points")
    shown = {
        "failure_rate": "Failures\n(a year)",
        "duration_h": "Duration\n(h)",
        "unavailability_h": "Out\n(h a year)",
    }
    shown |= {"momentary_rate": "Momentary\n(a year)"}
    shown |= {name: labels[name].replace(" (", "\n(") for name in ("ens_kwh", "outage_cost") if name in known}
    yield from figures("Load", document["load_points"], shown, "unavailability_h")


def figures(
    title: str, rows: list[dict[str, Any]], labels: dict[str, str], worst: str
) -> Iterator[RenderableType]:
    """All the rows, or if they are many, the worst."""
    shown = (
        rows if len(rows) <= MOST_ROWS else sorted(rows, key=lambda row: -(row[worst] or 0))[: MOST_ROWS // 3]
    )
    columns = [column([row[name] for row in shown]) for name in labels]
    yield table([title, *labels.values()], zip([row["id"] for row in shown], *columns, strict=True))
    if len(shown) < len(rows):
        yield f"These are the {len(shown)} longest out of {len(rows):,}. --out DIR and --json give them all."


def plan_report(plan: Plan, trace: bool) -> Iterator[RenderableType]:
    afresh = ", designed afresh" if plan.as_built else ""
    yield Text(
        printable(f"{plan.study.name}: lowest {words.OBJECTIVE_NAMES[plan.objective]}{afresh}"), style="bold"
    )
    yield from purchases(plan)
    if trace:
        yield from greedy_steps(plan)
    yield ""
    yield comparison(plan)
    yield heading(words.proof(plan))
    yield printable(words.shopping_list(plan))
    if plan.greedy:
        yield printable(words.left_on_the_table(plan, plan.greedy))
    if plan.study.illustrative_catalog:
        yield "The prices are illustrative. Put your own in catalog.csv."


def comparison(plan: Plan) -> RenderableType:
    currency = plan.study.currency
    plans = {"Greedy": plan} if plan.method == "greedy" else {"Greedy": plan.greedy, "Exact": plan}
    cases = {"As built": plan.as_built, "Before": plan.before}
    indices = {name: case.indices for name, case in (cases | plans).items() if case}
    bought = [case for case in plans.values() if case]
    rows = [
        [
            INDEX_LABELS[name].format(currency=currency),
            *(index_text(name, getattr(i, name)) for i in indices.values()),
        ]
        for name in MAIN_INDICES
        if getattr(plan.indices, name) is not None or getattr(plan.before.indices, name) is not None
    ]
    # The study does not say what its present devices cost.
    unpriced = ["-"] * bool(plan.as_built)
    rows += [
        ["New devices", *unpriced, "0", *(f"{len(case._purchases):,}" for case in bought)],
        [f"Investment ({currency})", *unpriced, "0", *(money(case.investment) for case in bought)],
        [f"Device cost ({currency} a year)", *unpriced, "0", *(money(case.annual_cost) for case in bought)],
    ]
    if (before := plan.before.indices.outage_cost) is not None:
        totals = [before, *((case.indices.outage_cost or 0) + case.annual_cost for case in bought)]
        rows.append([f"Total cost ({currency} a year)", *unpriced, *map(money, totals)])
    return table(["", *indices], rows)


def purchases(plan: Plan) -> Iterator[RenderableType]:
    if not (rows := plan._purchases):
        return
    shown = rows if len(rows) <= MOST_ROWS else sorted(rows, key=lambda row: -row["loss_without"])[:MOST_ROWS]
    yield heading("Devices to buy")
    names = [
        name for name in ("site", "section", "end", "bus", "type", "replaces") if any(r[name] for r in shown)
    ]
    losses = [row["loss_without"] for row in shown]
    currency, objective = plan.study.currency, words.OBJECTIVE_NAMES[plan.objective]
    yield table(
        [*map(str.capitalize, names), f"Price ({currency})", f"Rise in {objective}\nwithout it"],
        (
            [*(row[name] for name in names), money(row["capital_cost"]), "* " * row["needed_by_rules"] + loss]
            for row, loss in zip(
                shown, map(money, losses) if plan.objective == "cost" else column(losses), strict=True
            )
        ),
        text_columns=len(names),
    )
    if any(row["needed_by_rules"] for row in shown):
        yield "* The placement rules need this device for another one in the plan."
    if len(shown) < len(rows):
        yield f"These {len(shown)} of {len(rows):,} matter most. --out DIR and --json give them all."


def greedy_steps(plan: Plan) -> Iterator[RenderableType]:
    steps = plan._run.steps
    yield heading("Greedy steps")
    places = ([str(step["step"]), step["section"], step["end"], step["type"]] for step in steps)
    gains, values = (column([step[name] for step in steps]) for name in ("gain", "value"))
    rows = ([*place, gain, value] for place, gain, value in zip(places, gains, values, strict=True))
    yield table(["Step", "Section", "End", "Type", "Gain", "Value"], rows, text_columns=4)
