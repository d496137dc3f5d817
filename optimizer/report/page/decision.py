"""The first page. Its figures are rounded, since failure rates are seldom known to two digits."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.language import figure, roughly, tr, trn
from optimizer.network.assumptions.origins import GIVEN, PRESET, assumed
from optimizer.placement.indicators.result import Indicators
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.returns import payback_years
from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited
from optimizer.report import electrical, frontiers, indicators, site_rules, words
from optimizer.report.assumptions import value_text
from optimizer.report.numbers import money, percent
from optimizer.report.page.subject import Subject
from optimizer.report.words import TODAY, payback_time
from optimizer.retelling import retold


class Card(NamedTuple):
    label: str
    figure: str
    remark: str


class Decision(NamedTuple):
    headline: str
    cards: list[Card]
    lines: list[str]


def decision(subject: Subject, free: Unlimited | None, unruled: FreeOptimum | None) -> Decision:
    if subject.is_check and subject.check:
        return Decision(
            electrical.verdict(subject.check), index_cards(subject), list(electrical.scope(subject.check))
        )
    if subject.indicators and not subject.plan:
        return of_indicators(subject, subject.indicators)
    if not (plan := subject.plan):
        headline, *lines = as_it_stands(subject)
        return Decision(headline, index_cards(subject), [*lines, *sources(subject)])
    cards = [spend(plan), gain(plan), payback(plan), certainty(plan)]
    rules = [site_rules.cost_of_rules(plan.of_devices, unruled)] if unruled else []
    return Decision(what_to_do(plan), cards, [*context(subject, plan, free), *rules, *sources(subject)])


def of_indicators(subject: Subject, result: Indicators) -> Decision:
    currency, years = result.study.currency, payback_years(result.investment, result.yearly_saving)
    label = f"{tr(indicators.SEARCHING[result.objective])} ({words.unit(result.objective, currency)})"
    cards = [
        Card(tr("What to spend"), f"{money(result.investment)} {currency}", indicator_count(result)),
        Card(label, "{} → {}".format(*changes(result.before, result.value)), ""),
        Card(tr("Payback"), "-" if years is None else words.years_text(years), ""),
        Card(
            tr("How sure"),
            tr("Proven best") if result.status == "optimal" else tr("Not proven"),
            indicators.proof(result),
        ),
    ]
    lines = [indicators.how_to_read(result), *indicators.greedy_beside(result), *sources(subject)]
    return Decision(indicators.shopping_list(result), cards, lines)


def indicator_count(result: Indicators) -> str:
    return trn("{count:,} fault indicator", "{count:,} fault indicators", len(result.rows))


def as_it_stands(subject: Subject) -> Iterator[str]:
    achieved = subject.after.indices
    if achieved.saifi is None:
        yield tr(
            "The average transformer is out {times} times a year, for {hours} hours in all.",
            times=roughly(achieved.fmit),
            hours=roughly(achieved.ttit),
        )
    else:
        yield tr(
            "The average customer is out {times} times a year, for {hours} hours in all.",
            times=roughly(achieved.saifi),
            hours=roughly(achieved.saidi),
        )
    if subject.simulation and "saidi" in subject.simulation.by_year:
        bad_h = float(np.percentile(subject.simulation.by_year["saidi"], 95))
        yield tr("In one year out of twenty it is {hours} hours or more.", hours=roughly(bad_h))


def index_cards(subject: Subject) -> list[Card]:
    values = {
        name: getattr(subject.after.indices, name) for name in ("saifi", "saidi", "outage_cost", "ens_kwh")
    }
    return [
        Card(words.index_label(name, subject.after.study), roughly(value), "")
        for name, value in values.items()
        if value
    ]


def changes(before: float, after: float) -> tuple[str, str]:
    """With a third digit where two would hide the change."""
    digits = 2 if abs(after - before) > 0.1 * before else 3
    return roughly(before, digits), roughly(after, digits)


def averages(plan: Plan) -> tuple[tuple[float, float], tuple[float, float]]:
    """The hours out and the interruptions, before and after: a customer's, or with none a transformer's."""
    names = ("saidi", "saifi") if plan.indices.saidi is not None else ("ttit", "fmit")
    hours, times = ((getattr(plan.before.indices, n) or 0.0, getattr(plan.indices, n) or 0.0) for n in names)
    return hours, times


def what_to_do(plan: Plan) -> str:
    if not plan.details.changes.types:
        return indicators.shopping_list(plan.indicators) if plan.indicators else tr("Buy nothing.")
    (hours, times), price = averages(plan), f"{money(plan.investment)} {plan.study.currency}"
    cuts = [1 - after / before if before else 0.0 for before, after in (hours, times)]
    if max(cuts) < 0.005:
        return tr("Spend {price}.", price=price)
    if cuts[0] >= 0.005 and (plan.objective != "saifi" or cuts[1] < 0.005):
        return tr(
            "Spend {price} to cut the hours without supply by {share:.0%}.",
            price=price,
            share=min(cuts[0], 0.99) if hours[1] else 1,
        )
    return tr(
        "Spend {price} to cut interruptions by {share:.0%}.",
        price=price,
        share=min(cuts[1], 0.99) if times[1] else 1,
    )


def counted(count: int, name: str, kind: str) -> str:
    """A type of the user's own is named after its kind."""
    nouns = {
        "recloser": trn("{count:,} recloser", "{count:,} reclosers", count),
        "fuse": trn("{count:,} fuse", "{count:,} fuses", count),
        "sectionalizer": trn("{count:,} sectionalizer", "{count:,} sectionalizers", count),
        "switch": trn("{count:,} switch", "{count:,} switches", count),
        "remote-switch": trn("{count:,} remote switch", "{count:,} remote switches", count),
    }
    is_bundled = name == kind or (name, kind) == ("remote-switch", "switch")
    return nouns[name] if is_bundled else f"{nouns.get(kind, figure(count, ','))} ({words.term(name)})"


def spend(plan: Plan) -> Card:
    counts = Counter((row["type"], row["kind"]) for row in plan.details.purchases)
    items = [counted(count, *type_and_kind) for type_and_kind, count in counts.most_common()]
    if ties := len(plan.details.ties):
        items.append(trn("{count:,} tie", "{count:,} ties", ties))
    if moves := len(plan.details.changes.destination):
        items.append(trn("{count:,} device to move", "{count:,} devices to move", moves))
    items += [indicator_count(plan.indicators)] if plan.indicators else []
    return Card(tr("What to spend"), f"{money(plan.investment)} {plan.study.currency}", ", ".join(items))


def gain(plan: Plan) -> Card:
    hours, times = averages(plan)
    label = (
        tr("Hours out a year, for a customer")
        if plan.indices.saidi is not None
        else tr("Hours out a year, for a transformer")
    )
    before, after = changes(*times)
    hours_name, times_name = map(
        words.index_name, ("saidi", "saifi") if plan.indices.saidi is not None else ("ttit", "fmit")
    )
    return Card(
        f"{label} ({hours_name})",
        "{} → {}".format(*changes(*hours)),
        tr(
            "Interruptions a year ({index}): {before} → {after}", index=times_name, before=before, after=after
        ),
    )


def payback(plan: Plan) -> Card:
    label, before = tr("Payback"), plan.before.indices.outage_cost
    if not before:
        return Card(label, "-", tr("The study has no outage costs."))
    if not (plan.details.changes.types or plan.investment):
        return Card(label, "-", "")
    old, new = changes(before, plan.indices.outage_cost or 0.0)
    remark = tr(
        "Outages cost {after} {currency} a year, in place of {before}.",
        before=old,
        after=new,
        currency=plan.study.currency,
    )
    return Card(label, payback_time(plan) or tr("never"), f"{words.rate_of_return(plan)} {remark}".strip())


def certainty(plan: Plan) -> Card:
    """The proof is about the study's data, so the payback is also tried with other data."""
    if plan.status == "optimal" and (plan.gap or 0) < 1e-9:
        verdict, remark = tr("Proven best"), tr("No other plan does better on these data.")
    elif plan.status == "optimal":
        most = math.ceil((plan.gap or 0) * 1e4) / 1e4
        verdict, remark = tr("Proven best"), tr("On these data no plan is over {gap:.2%} better.", gap=most)
    elif plan.method == "edited":
        verdict, remark = tr("Not proven"), tr("This plan was edited, and not solved again.")
    elif plan.method == "given":
        verdict, remark = tr("Not proven"), words.proof(plan)
    elif plan.indicators:
        verdict, remark = tr("Not proven as a whole"), words.proof_of_the_parts(plan)
    elif plan.gap is None:
        verdict, remark = tr("Not proven"), tr("This is only the greedy plan.")
    else:
        verdict, remark = (
            tr("Not proven"),
            tr("Another plan could be up to {gap} better.", gap=percent(plan.gap)),
        )
    if plan.before.indices.outage_cost and plan.investment and payback_time(plan):
        if slower := payback_time(plan, 0.5):
            remark += " " + tr("With half the faults, the payback is {time}.", time=slower)
        else:
            remark += " " + tr("With half the faults, it would never pay back.")
    return Card(tr("How sure"), verdict, remark)


def context(subject: Subject, plan: Plan, free: Unlimited | None) -> Iterator[str]:
    if plan.indicators:
        yield " ".join(indicators.of_a_plan(plan))
    if subject.frontier:
        yield f"{tr('This is one point of the frontier.')} {words.break_even(subject.frontier)}".strip()
    if subject.programme:
        years = len(subject.programme.year_rows)
        yield trn(
            "This is the whole programme, of {count} year.",
            "This is the whole programme, of {count} years.",
            years,
        )
        yield frontiers.net_present_value(subject.programme)
        yield frontiers.programme_proof(subject.programme)
    if plan.as_built:
        yield tr(
            "This design starts from the unprotected network, so the gains are against no protection at all."
        )
        if (today := subject.cases[TODAY].indices).saidi is not None:
            yield tr(
                "With the devices of today, a customer is out {times} times a year, for {hours} hours.",
                times=roughly(today.saifi),
                hours=roughly(today.saidi),
            )
    if plan.greedy:
        yield words.left_on_the_table(plan, plan.greedy)
    if free:
        yield electrical.cost_of_limits(plan.of_devices, free)
    if split := subject.breaches:
        yield f"{split.of_the_plan} {split.of_before}".strip()


def sources(subject: Subject) -> Iterator[str]:
    study = subject.cases[TODAY].study
    cost = assumed(study)["cost_per_kwh"]
    if study.cost_source:
        was_scaled = study.origins and cost.origin.origin == GIVEN
        scaled = " " + tr("They were changed since.") if was_scaled else ""
        yield tr("Outage costs: {source}", source=retold(study.cost_source)) + scaled
    elif cost.value and cost.origin.origin != PRESET:
        yield tr(
            "An hour's outage costs {value} on average. That is the study's own "
            "figure, and it names no source.",
            value=value_text(cost.assumption, cost.value, cost.origin.currency or study.currency),
        )
    if subject.plan and study.price_source:
        yield tr("Prices: {source}", source=retold(study.price_source))
