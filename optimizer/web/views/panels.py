"""What each panel of the page says. The sentences and the tables are the report's own."""

import base64
from collections.abc import Callable, Iterator
from typing import Any

import optimizer
from optimizer.electrical.breaches import Breach
from optimizer.language import chosen, tr, trn
from optimizer.network.assumptions.indicators import indicator_price
from optimizer.network.assumptions.origins import DEFAULT, PRESET, with_indicator_assumptions
from optimizer.network.assumptions.origins import assumed as assumed_values
from optimizer.network.assumptions.table import PRICE, assumptions_of
from optimizer.network.errors import InputError
from optimizer.network.records import INDICATOR, Device
from optimizer.network.site_rules import is_for_a_tie
from optimizer.network.study import Study
from optimizer.network.warnings import breaches, doubts_among
from optimizer.placement.options import POSING
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import option_doubts
from optimizer.reliability.indices import highest
from optimizer.report import electrical, site_rules, words
from optimizer.report.assumptions import credit_of, guesses, label_of, value_text
from optimizer.report.numbers import as_typed, money, number, whole
from optimizer.report.page import work
from optimizer.report.page.charts import what_if_chart
from optimizer.report.page.writing import MOST_DEVICES
from optimizer.report.tables import Part, Table, table
from optimizer.report.what_if import headlines, what_if_report
from optimizer.report.words import INDEX_LABELS, index_name, index_text, term
from optimizer.web.plans import result_of, whole_plan
from optimizer.web.project import AS_OPENED, Project
from optimizer.web.scenario import OwnAssumptions, Purchases, Scenario, Site, site_of

MOST_LISTED = 100


def heading_of(scenario: Scenario) -> str:
    """Only a proven plan is called exact."""
    if not scenario.solved:
        return tr(words.EDITED)
    return tr(words.EXACT if scenario.solved.status == "optimal" else words.BEST_FOUND)


def is_untouched(scenario: Scenario) -> bool:
    return not scenario.solved and scenario.purchases == Purchases()


def figures_table(currency: str, columns: list[tuple[str, dict[str, Any]]]) -> Table:
    def line(label: str, name: str) -> list[str]:
        is_money = name in ("investment", "total_cost", "whole_investment")
        text = whole if name in ("devices", "moves", "indicators") else money if is_money else None
        return [
            label,
            *(text(figures[name]) if text else index_text(name, figures[name]) for _, figures in columns),
        ]

    names = ["saifi", "saidi", "maifi"] if columns[0][1]["saifi"] is not None else ["fmit", "ttit"]
    labels = {name: tr(INDEX_LABELS[name], currency=currency) for name in (*names, "ens_kwh", "outage_cost")}
    labels |= {
        "devices": tr("New devices"),
        "moves": tr("Moved devices"),
        "investment": tr("Investment ({currency})", currency=currency),
    }
    if any(figures["outage_cost"] for _, figures in columns):
        labels["total_cost"] = tr("Total cost ({currency} a year)", currency=currency)
    labels["indicators"] = tr("New fault indicators")
    labels["whole_investment"] = tr("Investment with them ({currency})", currency=currency)
    rows = (
        line(label, name) for name, label in labels.items() if any(figures[name] for _, figures in columns)
    )
    return table(["", *(name for name, _ in columns)], rows)


def today_column(
    project: Project, removed: tuple[Site, ...], is_greenfield: bool, assumed: OwnAssumptions
) -> dict[str, Any]:
    """Beside a design from scratch it has no total, since the study does not price its present devices."""
    unpriced = dict.fromkeys(("devices", "investment", "total_cost") if is_greenfield else ())
    return project.figures(removed, Purchases(), assumed) | unpriced


def result(project: Project, scenario: Scenario) -> dict[str, Any]:
    solved, assumed = scenario.solved, scenario.assumed
    study = project.assumed(assumed)
    columns = [
        (tr(words.TODAY), today_column(project, scenario.removed, scenario.purchases.greenfield, assumed))
    ]
    if scenario.removed and is_untouched(scenario):
        columns.insert(0, (tr("As opened"), today_column(project, (), False, assumed)))
    if solved and solved.greedy:
        columns.append((tr(words.GREEDY), project.figures(scenario.removed, solved.greedy, assumed)))
    if not is_untouched(scenario):
        columns.append((heading_of(scenario), project.figures(scenario.removed, scenario.purchases, assumed)))
    if solved:
        state, sentences = solved.status, solved.sentences[chosen()[:2]]
    elif is_untouched(scenario):
        state, sentences = (
            "today",
            [tr("This is the network as it stands. Solve, or click the map to try a device.")],
        )
    elif assumed != AS_OPENED:
        state, sentences = (
            "edited",
            [tr("The assumptions or the plan were edited, and it was not solved again.")],
        )
    else:
        state, sentences = "edited", [tr("This plan was edited, and not solved again.")]
    searches = bool(scenario.purchases.indicators or (solved and solved.shares))
    return {
        "state": state,
        "sentences": sentences,
        "doubts": doubts(project, scenario),
        "guesses": guesses(with_indicator_assumptions(study) if searches else study, searches=searches),
        "budget_range": list(headlines(study, solved.asked.objective, solved.what_if))
        if solved and solved.what_if
        else [],
        "figures": figures_table(study.currency, columns),
        "years": years_table(project, scenario),
        "cautions": [*question_changed(scenario), *cautions(project, scenario)],
    }


def years_table(project: Project, scenario: Scenario) -> Table | None:
    """Of a programme. Each year's figures have all that is built until its end."""
    if not (scenario.solved and scenario.solved.years):
        return None
    columns = [
        (tr("Year {year}", year=number), project.figures(scenario.removed, year.purchases, scenario.assumed))
        for number, year in enumerate(scenario.solved.years, start=1)
    ]
    return figures_table(project.assumed(scenario.assumed).currency, columns)


def doubts(project: Project, scenario: Scenario) -> list[str]:
    solved, study = scenario.solved, project.assumed(scenario.assumed)
    of_the_question = option_doubts(study, solved.asked) if solved else ()
    return doubts_among([*of_the_question, *project.warnings(scenario)])


def price_remark(study: Study) -> str:
    prices = [
        current for name, current in assumed_values(study).items() if name.startswith(PRICE) and current.value
    ]
    guessed = [price for price in prices if price.origin.origin in (DEFAULT, PRESET) and not credit_of(price)]
    if not guessed:
        return ""
    return (
        tr("These prices are illustrative.")
        if guessed == prices
        else tr("Some of these prices are illustrative.")
    )


def what_if(project: Project, scenario: Scenario) -> dict[str, Any]:
    """The report's own chart and tables."""
    if not (solved := scenario.solved) or not solved.what_if:
        return {"chart": "", "parts": [tr("Solve first. The assumptions are then tested in the background.")]}
    study, objective = project.assumed(scenario.assumed), solved.asked.objective
    investment = project.figures(scenario.removed, scenario.purchases, scenario.assumed)["investment"]
    chart = what_if_chart(study, investment, solved.what_if).rendered("svg")
    parts = list(what_if_report(study, objective, investment, solved.what_if))[1:]
    return {"chart": base64.b64encode(chart).decode(), "parts": parts}


def question_changed(scenario: Scenario) -> Iterator[str]:
    names = (*POSING, "yearly_budgets", "carry_over")
    if scenario.solved and scenario.solved.asked.named(names) != scenario.asked.named(names):
        yield tr("This plan was solved for another question than the form's. Press Solve.")


def cautions(project: Project, scenario: Scenario) -> Iterator[str]:
    """What the figures leave out, and what an edited plan breaks. The report has these too."""
    if count := len(scenario.removed):
        yield trn(
            "Today is without the {count} present device that you removed.",
            "Today is without the {count} present devices that you removed.",
            count,
        )
    if scenario.solved or is_untouched(scenario):
        return
    asked, shown = scenario.asked, project.shown(scenario)
    if asked.max_devices is not None and len(scenario.purchases.devices) > asked.max_devices:
        yield tr("It has more than {devices}.", devices=words.device_count(asked.max_devices))
    figures = project.figures(scenario.removed, scenario.purchases, scenario.assumed)
    investment = figures["whole_investment"] or figures["investment"]
    if asked.budget is not None and investment > asked.budget:
        yield tr(
            "It is {amount} {currency} over the budget.",
            amount=money(investment - asked.budget),
            currency=shown.currency,
        )
    evaluation = optimizer.evaluate(shown) if asked.targets else None
    for name, limit in asked.targets.items():
        if evaluation and (value := highest(evaluation, name, asked.per_feeder)[0]) > limit * (1 + 1e-9):
            yield tr(
                "{index} is {value}, over its target of {limit}.",
                index=index_name(name),
                value=number(value),
                limit=as_typed(limit),
            )
    before = set(breaches(project.start(scenario)))
    yield from (
        tr("It breaks a placement rule: {rule}", rule=breach)
        for breach in breaches(shown)
        if breach not in before
    )


def electrical_state(project: Project, scenario: Scenario) -> dict[str, Any]:
    """The plan's own breaches, and then those that were there before. Each comes with its section."""
    shown, groups, scope = project.shown(scenario), list[tuple[str, str, list[Breach]]](), list[str]()
    if shown.source_data or shown.electrical is not None:
        try:
            check = project.check(shown)
            scope = list(electrical.scope(check))
            if is_untouched(scenario):
                groups.append(("breaches", electrical.verdict(check), check.breach_rows))
            else:
                split = electrical.PlanBreaches.of(check, project.check(project.shown(scenario.in_year(0))))
                groups += [
                    ("breaches", split.of_the_plan, split.brought),
                    ("older-breaches", split.of_before, split.older),
                ]
        except InputError as error:
            groups.append(("breaches", " ".join(error.problems[:3]), []))
    listed = [
        (
            name,
            verdict,
            [
                (shown.topology.number(b.section), electrical.breach_text(shown, b))
                for b in found[:MOST_LISTED]
            ],
        )
        for name, verdict, found in groups
        if verdict
    ]
    return {"breach_groups": listed, "scope": scope}


def section_of_a_tie(project: Project, tie_id: str) -> int:
    tie = next(tie for tie in (*project.study.candidate_ties, *project.study.ties) if tie.id == tie_id)
    nodes = (project.study.topology.bus_node[bus] for bus in (tie.bus, tie.other_bus) if bus)
    return next((node // 2 for node in nodes if node >= 0), 0)


def details(project: Project, scenario: Scenario) -> dict[str, Any]:
    """The warnings, and the plan's most expensive work, each with its section, its number and its price."""
    shown, purchases = project.shown(scenario), scenario.purchases
    topology, prices = shown.topology, {entry.type: entry.capital_cost for entry in shown.catalog}
    labels = {(note.section, note.end): note.label for note in project.known_work(scenario) or ()}
    order = {site: at for at, site in enumerate(labels)}

    def lines(devices: list[Device], price: Callable[[Device], float]) -> list[tuple[int, str, str, str]]:
        return [
            (
                topology.number(d.section),
                labels.get(site_of(d), ""),
                tr("{type} at {site}", type=term(d.type), site=topology.site_name(d.section, d.end)),
                money(price(d)),
            )
            for d in sorted(devices[:MOST_LISTED], key=lambda device: order.get(site_of(device), 0))
        ]

    bought = lines(sorted(purchases.devices, key=lambda d: -prices[d.type]), lambda d: prices[d.type])
    moved = lines([move.device for move in purchases.moves], lambda _: purchases.move_cost)
    indicators = [Device(*site, INDICATOR) for site in purchases.indicators]
    bought += lines(indicators, lambda _: indicator_price(shown))
    return {
        "bought": bought,
        "moved": moved,
        "unlisted": len(purchases.placed) + len(indicators) - len(bought) - len(moved),
        "ties": [
            (section_of_a_tie(project, tie.id), labels.get((tie.id, ""), ""), tie.id, money(tie.capital_cost))
            for tie in project.study.candidate_ties
            if tie.id in purchases.ties
        ],
        "warnings": project.warnings(scenario),
    }


def work_list(project: Project, scenario: Scenario) -> list[Part]:
    """The report's own table."""
    if scenario.purchases.is_empty:
        return [tr("There is no work yet. Solve, or click the map to try a device.")]
    answer = result_of(project.today(scenario), scenario)
    rows = answer.details.work_rows if isinstance(answer, Plan) else answer.work_rows
    shown = work.mattering_most(rows, MOST_DEVICES)
    return [*work.explanation(rows, shown), work.work_table(whole_plan(answer).before, shown)]


def choices(project: Project, scenario: Scenario) -> list[tuple[int, str]]:
    """Each with its section, in the order that `lifting` counts them."""
    study, topology = project.study, project.study.topology
    return [
        *(
            (
                section_of_a_tie(project, rule.section)
                if is_for_a_tie(study, rule)
                else topology.number(rule.section),
                site_rules.rule_text(study, rule),
            )
            for rule in scenario.rules
        ),
        *(
            (
                topology.number(site[0]),
                tr("Removed: the present device on section {site}", site=topology.site_name(*site)),
            )
            for site in scenario.removed
        ),
    ]


def comparison(project: Project) -> Part:
    """The saved scenarios beside today and the one on the screen."""
    scenarios = [*project.work.saved.items(), (tr("On the screen"), project.scenario)]
    differs = any(scenario.removed or scenario.assumed != AS_OPENED for _, scenario in scenarios)
    is_greenfield = any(scenario.purchases.greenfield for _, scenario in scenarios)
    columns = [
        (tr("As opened") if differs else tr(words.TODAY), today_column(project, (), is_greenfield, AS_OPENED))
    ]
    columns += [
        (name, project.figures(scenario.removed, scenario.purchases, scenario.assumed))
        for name, scenario in scenarios
    ]
    currencies = [
        project.study.currency,
        *(project.assumed(scenario.assumed).currency for _, scenario in scenarios),
    ]
    currency = " | ".join(dict.fromkeys(currencies))
    figures = figures_table(currency, columns)
    about = {
        tr("Plan"): [
            tr(words.TODAY) if is_untouched(scenario) else heading_of(scenario) for _, scenario in scenarios
        ],
        tr("Minimize"): [index_name(scenario.asked.objective) for _, scenario in scenarios],
        tr("Budget ({currency})", currency=currency): [
            money(scenario.asked.budget) for _, scenario in scenarios
        ],
        tr("Design afresh"): [words.yes_or_no(scenario.purchases.greenfield) for _, scenario in scenarios],
        tr("Your choices"): [whole(len(scenario.rules) + len(scenario.removed)) for _, scenario in scenarios],
    }
    rows = [[label, "-", *cells] for label, cells in about.items()]
    return table(
        figures.header,
        [*rows, *differing_assumptions(project, [scenario for _, scenario in scenarios]), *figures.rows],
    )


def differing_assumptions(project: Project, scenarios: list[Scenario]) -> Iterator[list[str]]:
    """A row for each assumption on which the study and the scenarios do not all agree."""
    studies = [project.study, *(project.assumed(scenario.assumed) for scenario in scenarios)]
    for assumption in assumptions_of(project.study, with_unset=True).values():
        cells = [value_text(assumption, assumption.read(study), study.currency) for study in studies]
        if len(set(cells)) > 1:
            yield [label_of(assumption), *cells]


def curve(project: Project, rows: list[dict[str, Any]], scenario: Scenario, objective: str) -> dict[str, Any]:
    """The chart's points, each with its words."""
    study, solved, axis = project.assumed(scenario.assumed), scenario.solved, scenario.asked.axis

    def text(row: dict[str, Any]) -> str:
        proof = tr("proven") if row["status"] == "optimal" else tr("not proven")
        value = money(row["best"]) if objective == "cost" else number(row["best"])
        limit = f"{money(row[axis])} {study.currency}" if axis == "budget" else words.device_count(row[axis])
        return f"{limit}: {index_name(objective)} {value}, {proof}"

    shown = getattr(solved.asked, axis) if solved else None
    return {
        "points": [
            {name: row[name] for name in ("best", "bound", "status", "greedy")}
            | {"limit": row[axis], "text": text(row)}
            for row in rows
        ],
        "chosen": next((at for at, row in enumerate(rows) if row[axis] == shown), None),
        "label": f"{index_name(objective)} ({words.unit(objective, study.currency)})",
    }
