"""A what-if as tables and sentences. The app keeps one as its JSON document, so these read that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from optimizer.language import figure, mark, tr, trn
from optimizer.network.assumptions.table import assumptions_of
from optimizer.report import words
from optimizer.report.assumptions import label_of, value_text
from optimizer.report.numbers import money, number, whole
from optimizer.report.tables import MOST_ROWS, SITE, Heading, Part, and_the_rest, cells, column, table
from optimizer.report.words import index_name, term

if TYPE_CHECKING:
    from optimizer.network.study import Study

Document = dict[str, Any]
BREACHES = {"budget": mark("over the budget"), "target": mark("misses a target")}


def is_proven(document: Document) -> bool:
    return all(case["status"] in ("optimal", "infeasible") for case in document["cases"])


def case_words(study: Study, case: Document) -> tuple[str, str]:
    """The assumption, and the value that was tried."""
    assumption = assumptions_of(study)[case["assumption"]]
    return label_of(assumption), value_text(assumption, case["value"], study.currency)


def amount(study: Study, objective: str, value: float) -> str:
    text = money(value) if objective in ("cost", "investment") else number(value)
    return f"{text} {words.unit(objective, study.currency)}"


def headlines(study: Study, objective: str, document: Document) -> Iterator[str]:
    """The range of the budget, and the one figure most worth finding out."""
    (low, high), cases = document["investment_range"], document["cases"]
    figures = {"low": money(low), "high": money(high), "currency": study.currency, "count": len(cases)}
    spread = (
        tr(
            "With one assumption changed at a time, in {count} cases, the best plan "
            "always spends {low} {currency}.",
            **figures,
        )
        if low == high
        else tr(
            "With one assumption changed at a time, in {count} cases, the best plan spends from "
            "{low} to {high} {currency}.",
            **figures,
        )
    )
    if not document["is_complete"]:
        spread += " " + tr("The other cases were stopped, so the range may be wider.")
    elif not is_proven(document):
        spread += " " + tr("Some cases are not proven, and count with the best plan found.")
    yield spread
    of_it = [case for case in cases if case["assumption"] == document["most_worth_knowing"]]
    if not of_it:
        return
    worst = max(of_it, key=lambda case: (case["breach"] == "target", case["regret"] or 0))
    label, value = case_words(study, worst)
    if worst["breach"] == "target":
        outcome = tr("With {value}, this plan misses a target.", value=value)
    elif worst["regret"] and worst["investment"] is not None:
        outcome = tr(
            "With {value}, this plan loses {loss} against one of {investment} {currency}.",
            value=f'"{value}"' if isinstance(worst["value"], bool) else value,
            loss=amount(study, objective, worst["regret"]),
            investment=money(worst["investment"]),
            currency=study.currency,
        )
    else:
        outcome = tr("It moves the budget most.")
    yield f"{tr('Most worth finding out: {assumption}.', assumption=label[0].lower() + label[1:])} {outcome}"


def by_assumption(document: Document, investment: float) -> list[list[Document]]:
    """The cases of each assumption together, from the one that moves the budget most."""
    groups: dict[str, list[Document]] = {}
    for case in document["cases"]:
        groups.setdefault(case["assumption"], []).append(case)

    def swing(cases: list[Document]) -> tuple[float, float]:
        spent = [investment, *(case["investment"] for case in cases if case["investment"] is not None)]
        return max(spent) - min(spent), max(case["regret"] or 0 for case in cases)

    return sorted(groups.values(), key=swing, reverse=True)


def case_table(study: Study, objective: str, investment: float, document: Document) -> Iterator[Part]:
    cases = [case for group in by_assumption(document, investment) for case in group]
    best, regret = (
        list(map(money, values)) if objective in ("cost", "investment") else column(values)
        for values in ([case[name] for case in cases] for name in ("best", "regret"))
    )
    rows = (
        [
            *case_words(study, case),
            money(case["investment"]),
            whole(case["devices"]),
            tr("no plan")
            if case["status"] == "infeasible"
            else "* " * (case["status"] != "optimal") + best[at],
            tr(BREACHES[case["breach"]])
            if case["breach"] in BREACHES
            else "† " * bool(case["breach"]) + regret[at],
        ]
        for at, case in enumerate(cases)
    )
    header = [
        tr("Assumption"),
        tr("Value"),
        tr("Investment\n({currency})", currency=study.currency),
        tr("Devices"),
        tr("Best plan\n({unit})", unit=words.unit(objective, study.currency)),
        tr("This plan\nloses"),
    ]
    yield table(header, rows, text_columns=2)
    if not is_proven(document):
        yield tr("* Not proven optimal, so the loss may be larger.")
    if any(case["breach"] == "rule" for case in cases):
        yield tr("† This plan would then break a placement rule or an electrical limit.")


def device_table(study: Study, devices: list[Document]) -> Iterator[Part]:
    rows = (cells(study, row, SITE) for row in devices[:MOST_ROWS])
    yield table([tr("Section"), tr("End"), tr("Type")], rows, text_columns=3)
    yield from and_the_rest(len(devices), MOST_ROWS)


def steady_devices(study: Study, document: Document) -> Iterator[Part]:
    if not (devices := sorted(document["devices"], key=lambda row: -row["cases"])):
        return
    yield Heading(tr("Which devices hold"))
    yield tr(
        "Every case buys {sure:,} of this plan's {count:,} devices, at about the same place.",
        sure=sum(row["in_every_case"] for row in devices),
        count=len(devices),
    )
    count = sum(case["investment"] is not None for case in document["cases"])
    rows = (
        [
            *cells(study, row, SITE),
            tr("{some} of {count}", some=row["cases"], count=count),
        ]
        for row in devices[:MOST_ROWS]
    )
    yield table([tr("Section"), tr("End"), tr("Type"), tr("Cases")], rows, text_columns=3)
    yield from and_the_rest(len(devices), MOST_ROWS)


def safest_plan(study: Study, objective: str, document: Document) -> Iterator[Part]:
    safest = document["least_regret"]
    loss = amount(study, objective, safest["worst_regret"])
    yield Heading(tr("The plan that loses least at worst"))
    if safest["is_the_chosen_plan"]:
        yield tr("Of the plans found, it is this one. At worst it loses {loss}.", loss=loss)
    else:
        counts = Counter(row["type"] for row in safest["devices"]) + Counter(tie=len(safest["ties"]))
        yield tr(
            "Of the plans found, it is one of {investment} {currency}: {items}. On the study's own "
            "assumptions its {index} is {value}, and at worst it loses {loss}.",
            investment=money(safest["investment"]),
            currency=study.currency,
            items=", ".join(f"{figure(n, ',')} x {term(name)}" for name, n in counts.most_common())
            or tr("nothing"),
            index=index_name(objective),
            value=amount(study, objective, safest["value"]),
            loss=loss,
        )
    if failed := safest["cases_failed"]:
        yield trn(
            "That leaves out {count} case in which it is over the budget or misses a target.",
            "That leaves out {count} cases in which it is over the budget or misses a target.",
            failed,
        )
    if safest["devices"] and not safest["is_the_chosen_plan"]:
        yield from device_table(study, safest["devices"])


def what_if_report(study: Study, objective: str, investment: float, document: Document) -> Iterator[Part]:
    yield Heading(tr("What if the assumptions are wrong"))
    yield from case_table(study, objective, investment, document)
    yield from steady_devices(study, document)
    yield from safest_plan(study, objective, document)
