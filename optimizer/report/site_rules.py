"""The required and forbidden devices, and what they cost, as sentences."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from optimizer.language import tr
from optimizer.network.site_rules import is_for_a_tie
from optimizer.report import words
from optimizer.report.numbers import percent
from optimizer.report.tables import MOST_ROWS, Heading, Part, and_the_rest
from optimizer.report.words import term

if TYPE_CHECKING:
    from optimizer.network.records import SiteRule
    from optimizer.network.study import Study
    from optimizer.placement.plans.plan import Plan
    from optimizer.placement.sensitivity.unlimited import FreeOptimum


def rule_text(study: Study, rule: SiteRule) -> str:
    if is_for_a_tie(study, rule):
        place = rule.section
    elif rule.through:
        place = tr("sections {first} to {last}", first=rule.section, last=rule.through)
    else:
        place = tr("section {section}", section=study.topology.site_name(rule.section, rule.end))
    if rule.rule == "require":
        return tr("Required: {type}, {place}", type=term(rule.type), place=place)
    if rule.type:
        return tr("Forbidden: {type}, {place}", type=term(rule.type), place=place)
    return tr("Nothing new: {place}", place=place)


def listed(study: Study, most: int = MOST_ROWS) -> Iterator[Part]:
    if study.site_rules:
        yield Heading(tr("Required and forbidden"))
        yield from (rule_text(study, rule) for rule in study.site_rules[:most])
        yield from and_the_rest(len(study.site_rules), most)


def cost_of_rules(plan: Plan, free: FreeOptimum) -> str:
    """One figure only if the two gaps are small beside it. A required device may open a site, and so save."""
    least, most = (plan.bound or 0) - free.value, plan.value - free.bound
    figures = {"index": words.index_name(plan.objective), "other": words.amount(plan, free.value)}
    extra = plan.value - free.value
    is_proven, is_none = plan.status == free.status == "optimal", abs(extra) <= 1e-9 * plan.value
    is_blurred = not is_proven or (not is_none and most - least > 0.1 * abs(extra))
    if is_blurred and least <= 0 <= most:
        return tr(
            "What is required and forbidden adds at most {most}: without it the best found is {other}.",
            most=words.amount(plan, most),
            **figures,
        )
    if is_blurred and most < 0:
        return tr(
            "What is required takes off at least {least}: without it the best found is {other}.",
            least=words.amount(plan, -most),
            **figures,
        )
    if is_blurred:
        return tr(
            "What is required and forbidden adds between {least} and {most}: without it the best found "
            "is {other}.",
            least=words.amount(plan, least),
            most=words.amount(plan, most),
            **figures,
        )
    if is_none:
        return tr(
            "What is required and forbidden costs nothing: without it the lowest {index} is {other}.",
            **figures,
        )
    figures["amount"] = words.amount(plan, abs(extra))
    figures["amount"] += f" ({percent(abs(extra) / free.value)})" if free.value else ""
    if extra > 0:
        return tr(
            "What is required and forbidden adds {amount}: without it the lowest {index} would be {other}.",
            **figures,
        )
    return tr(
        "What is required takes off {amount}: with only the usual sites and types the lowest {index} "
        "would be {other}.",
        **figures,
    )
