"""The sites and the candidate ties that a study's rules require and forbid."""

from collections.abc import Iterable

from optimizer.network.contents import Contents
from optimizer.network.records import FORBID, REQUIRE, SiteRule
from optimizer.network.topology import Topology

TIE = "tie"  # the type in a rule whose `section` is a candidate tie's id


def is_for_a_tie(study: Contents, rule: SiteRule) -> bool:
    return rule.type == TIE and all(entry.type != TIE for entry in study.catalog)


def on_sites(study: Contents, rules: Iterable[SiteRule]) -> list[SiteRule]:
    return [rule for rule in rules if not is_for_a_tie(study, rule)]


def ruled_ties(study: Contents, what: str) -> set[int]:
    """The positions of the candidate ties that are required, or of those that are forbidden."""
    ids = {rule.section for rule in study.site_rules if rule.rule == what and is_for_a_tie(study, rule)}
    return {number for number, tie in enumerate(study.candidate_ties) if tie.id in ids}


def nodes_of(rule: SiteRule, topology: Topology) -> list[int]:
    if rule.end:
        return [topology.site_node(rule.section, rule.end)]
    bodies = [2 * number for number in topology.stretch(rule.section, rule.through or rule.section)]
    return bodies if rule.rule == REQUIRE else [node for body in bodies for node in (body, body + 1)]


def required(study: Contents) -> dict[int, SiteRule]:
    """By node."""
    return {
        nodes_of(rule, study.topology)[0]: rule
        for rule in on_sites(study, study.site_rules)
        if rule.rule == REQUIRE
    }


def forbidden(study: Contents) -> list[tuple[list[int], SiteRule]]:
    return [
        (nodes_of(rule, study.topology), rule)
        for rule in on_sites(study, study.site_rules)
        if rule.rule == FORBID
    ]
