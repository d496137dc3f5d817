"""Checks on the required and forbidden devices. They need a study that is otherwise valid."""

from collections.abc import Iterator
from dataclasses import replace

from optimizer.language import tr
from optimizer.network.contents import Contents
from optimizer.network.errors import listing, suggestion
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import ENDS, FORBID, REQUIRE, RULES, SiteRule
from optimizer.network.site_rules import forbidden, is_for_a_tie, nodes_of, on_sites, required


def check_site_rules(study: Contents) -> list[str]:
    if not study.site_rules:
        return []
    sections = dict.fromkeys(section.id for section in study.sections)
    faults = [
        f"{rule.where}: {fault}" for rule in study.site_rules for fault in check_row(study, rule, sections)
    ]
    return faults or list(conflicts(study))


def check_row(study: Contents, rule: SiteRule, sections: dict[str, None]) -> Iterator[str]:
    for_sale = [entry.type for entry in study.catalog if KIND_NAMED[entry.kind].is_for_sale]
    use_a_type = tr("Use one of {names}.", names=listing(for_sale))
    if rule.rule not in RULES:
        yield tr('the rule is "{name}". Write "require" or "forbid".', name=rule.rule)
    if is_for_a_tie(study, rule):
        yield from check_tie(study, rule)
        return
    if rule.end not in ("", *ENDS):
        yield tr('end is "{name}".', name=rule.end) + " " + tr('Write "from" or "to".')
    if (rule.type or rule.rule == REQUIRE) and rule.type not in for_sale:
        remedy = suggestion(rule.type, for_sale, use_a_type)
        yield tr('"{name}" is no type that a plan can buy. {remedy}', name=rule.type, remedy=remedy)
    names = [rule.section, rule.through] if rule.through else [rule.section]
    for name in (unknown := [name for name in names if name not in sections]):
        remedy = suggestion(name, sections, tr("Use an id from sections.csv."))
        yield tr('section "{name}" is unknown.', name=name) + " " + remedy
    if rule.through and (rule.end or rule.rule == REQUIRE):
        yield tr("a stretch can only be forbidden, and as a whole. Leave out its end, or its last section.")
    elif rule.through and not unknown:
        one, other = study.topology.feeder_of([2 * study.topology.number(name) for name in names])
        if one != other:
            yield tr(
                '"{first}" and "{last}" are on different feeders. Give a stretch for each.',
                first=rule.section,
                last=rule.through,
            )


def check_tie(study: Contents, rule: SiteRule) -> Iterator[str]:
    """A required tie may have been built since."""
    ids = [tie.id for tie in (*study.candidate_ties, *study.ties * (rule.rule == REQUIRE))]
    if rule.section not in ids or rule.end or rule.through:
        remedy = suggestion(
            rule.section, set(ids) - {rule.section}, tr("Give a candidate tie's id, and no end.")
        )
        yield tr('"{name}" is no candidate tie. {remedy}', name=rule.section, remedy=remedy)
    elif rule.rule == REQUIRE and replace(rule, rule=FORBID) in study.site_rules:
        yield tr(
            'the tie "{name}" is both required and forbidden. Remove one of the two rules.', name=rule.section
        )


def conflicts(study: Contents) -> Iterator[str]:
    wanted = required(study)
    pairs = [
        (rule, other)
        for rule in on_sites(study, study.site_rules)
        if rule.rule == REQUIRE and (other := wanted[nodes_of(rule, study.topology)[0]]).type != rule.type
    ]
    pairs += [
        (wanted[node], ban)
        for nodes, ban in forbidden(study)
        for node in wanted.keys() & nodes
        if ban.type in ("", wanted[node].type)
    ]
    for rule, other in pairs:
        yield tr(
            '{where}: "{type}" is required on section "{section}", which another rule does not allow '
            "({other}). Remove one of the two.",
            where=rule.where,
            type=rule.type,
            section=rule.section,
            other=other.where,
        )
