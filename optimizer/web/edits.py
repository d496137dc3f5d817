"""What the user does to a plan. Each edit gives a new scenario."""

from collections.abc import Iterable
from dataclasses import replace

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.records import FORBID, REQUIRE, Device, SiteRule
from optimizer.network.site_rules import TIE, is_for_a_tie, nodes_of, on_sites
from optimizer.network.study import Study
from optimizer.placement.instance.requiring import obstacle
from optimizer.web.scenario import Scenario, Site, WorkNote, site_of


def rules_at(study: Study, scenario: Scenario, site: Site) -> list[SiteRule]:
    node = study.topology.site_node(*site)
    return [rule for rule in on_sites(study, scenario.rules) if node in nodes_of(rule, study.topology)]


def present_at(study: Study, scenario: Scenario, site: Site) -> Device | None:
    """The device that the plan starts from, unless it moves it."""
    is_left_out = (
        scenario.purchases.greenfield and study.topology.site_node(*site) not in study.topology.heads
    )
    if is_left_out or site in (*scenario.removed, *(move.source for move in scenario.purchases.moves)):
        return None
    return next((device for device in study.devices if site_of(device) == site), None)


def requiring(study: Study, scenario: Scenario, site: Site, name: str) -> Scenario:
    """Put a type on a site for good. The rules on that site alone give way to it."""
    on_the_site = [rule for rule in rules_at(study, scenario, site) if rule.end or rule.rule == REQUIRE]
    for ban in (rule for rule in rules_at(study, scenario, site) if rule not in on_the_site):
        if ban.type in ("", name):
            raise InputError(tr("This site is on a forbidden section or stretch. Lift that rule first."))
    rules = (*(rule for rule in scenario.rules if rule not in on_the_site), SiteRule(REQUIRE, *site, name))
    restored = replace(scenario, removed=tuple(other for other in scenario.removed if other != site))
    others = scenario.purchases.without([site])
    if (present := present_at(study, restored, site)) and present.type == name:  # so it need not be bought
        return restored.edited(others, rules=rules)
    today = replace(scenario, rules=rules).today(study)
    start = today.greenfield() if scenario.purchases.greenfield else today
    if reason := obstacle(start, study.topology.site_node(*site), name):
        raise InputError(reason)
    if (placed := scenario.placed_at(site)) and placed.type == name:
        return scenario.edited(rules=rules)
    return scenario.edited(replace(others, devices=(*others.devices, Device(*site, name))), rules=rules)


def forbidding(study: Study, scenario: Scenario, ban: SiteRule) -> Scenario:
    """What the ban covers leaves the plan, and is required no more."""
    study.with_site_rules([ban])  # which checks it
    topology, nodes = study.topology, set(nodes_of(ban, study.topology))

    def covers(node: int, name: str) -> bool:
        return node in nodes and ban.type in ("", name)

    lifted = [
        r
        for r in on_sites(study, scenario.rules)
        if r.rule == REQUIRE and covers(nodes_of(r, topology)[0], r.type)
    ]
    rules = [rule for rule in scenario.rules if rule not in lifted]
    sites = (site_of(d) for d in scenario.purchases.placed if covers(topology.site_node(*site_of(d)), d.type))
    indicators = (site for site in scenario.purchases.indicators if covers(topology.site_node(*site), ""))
    return scenario.edited(
        scenario.purchases.without([*sites, *indicators]), rules=tuple(dict.fromkeys([*rules, ban]))
    )


def removing(study: Study, scenario: Scenario, site: Site, work: Iterable[WorkNote]) -> Scenario:
    """A device that the user asked for just goes. One that a solve chose is barred from its whole stretch."""
    wanted = [rule for rule in rules_at(study, scenario, site) if rule.rule == REQUIRE]
    rules = tuple(rule for rule in scenario.rules if rule not in wanted)
    if (placed := scenario.placed_at(site)) and not wanted:
        note = next((note for note in work if (note.section, note.end) == site), None)
        return forbidding(study, scenario, stretch_ban(study, scenario, placed, note))
    if placed:
        return scenario.edited(scenario.purchases.without([site]), rules=rules)
    if present_at(study, scenario, site):
        return scenario.edited(rules=rules, removed=(*scenario.removed, site))
    return scenario


def stretch_ban(study: Study, scenario: Scenario, device: Device, note: WorkNote | None) -> SiteRule:
    """A rule bars whole sections. It stops short of one that has another of the plan's of this type."""
    topology, own = study.topology, study.topology.number(device.section)
    taken = {
        topology.number(d.section) for d in scenario.purchases.placed if d.type == device.type and d != device
    }
    if own in taken:
        return SiteRule(FORBID, *site_of(device), device.type)
    ends = (topology.sections[at].id for at in ((note.room_first, note.room_last) if note else (own, own)))
    stretch = topology.stretch(*ends)
    above = max((at for at in stretch if at in taken and at < own), default=-1)
    below = min((at for at in stretch if at in taken and at > own), default=len(topology.sections))
    names = [topology.sections[at].id for at in stretch if above < at < below]
    return SiteRule(FORBID, names[0], "", device.type, names[-1] * (len(names) > 1))


def ruling_a_tie(study: Study, scenario: Scenario, rule: SiteRule) -> Scenario:
    """A required tie joins the plan at once, and a forbidden one leaves it."""
    study.with_site_rules([rule])  # which checks it
    rules = (*(r for r in scenario.rules if (r.section, r.type) != (rule.section, TIE)), rule)
    ties = {*scenario.purchases.ties} - {rule.section} | ({rule.section} if rule.rule == REQUIRE else set())
    in_order = tuple(tie.id for tie in study.candidate_ties if tie.id in ties)
    return scenario.edited(replace(scenario.purchases, ties=in_order), rules=rules)


def lifting(study: Study, scenario: Scenario, number: int) -> Scenario:
    """Drop one choice: the rules come first, and then the removed devices."""
    if number < len(scenario.rules):
        rule, purchases = scenario.rules[number], scenario.purchases
        was_added = (
            not is_for_a_tie(study, rule) and Device(rule.section, rule.end, rule.type) in purchases.devices
        )
        purchases = purchases.without(
            [(rule.section, rule.end)] * was_added
        )  # one that a solve chose has an id
        return scenario.edited(purchases, rules=scenario.rules[:number] + scenario.rules[number + 1 :])
    site = scenario.removed[number - len(scenario.rules)]
    removed = tuple(other for other in scenario.removed if other != site)
    return scenario.edited(scenario.purchases.without([site]), removed=removed)
