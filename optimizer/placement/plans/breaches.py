"""Each rule and limit that a plan breaks."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.records import FORBID, REQUIRE
from optimizer.network.site_rules import forbidden, required, ruled_ties
from optimizer.placement.instance.checks import may_buy
from optimizer.placement.instance.instance import ROUNDING
from optimizer.placement.instance.requiring import obstacle
from optimizer.placement.instance.rules import broken_rules
from optimizer.placement.instance.spacing import SPACING
from optimizer.placement.plans.changes import Changes

AT_A_SITE = {
    "max_in_series": mark("{site}: too many devices of one kind are in series."),
    "below a fuse": mark("{site}: a breaker, recloser or sectionalizer is below a fuse."),
    "idle sectionalizer": mark("{site}: a sectionalizer has no recloser to work with."),
    "reach": mark("{site}: the device that protects it does not detect the smallest fault there."),
    "grading": mark("{site}: a device cannot be graded with the one above it."),
    SPACING: mark("{site}: a device is too near the one of its kind above it."),
    "spacing": mark("{site}: a recloser is too near the one above it."),
}


class Breach(NamedTuple):
    rule: str
    text: str
    section: str = ""
    end: str = ""
    value: float | None = None
    limit: float | None = None


def breaches_of(changes: Changes, targets: Sequence[dict[str, Any]]) -> Iterator[Breach]:
    """Those of the sites, then of the placement rules, and then of the limits and targets."""
    posed, instance = changes.posed, changes.posed.instance
    yield from site_breaches(changes)
    for number, (feeder, bought) in enumerate(zip(instance.feeders, changes.picks, strict=True)):
        broken = list(broken_rules(feeder, bought))
        if feeder.mandatory:  # which also stands for the required devices
            is_required = np.isin(feeder.study_node, list(required(posed.study)))
            broken.append(
                ("reach", feeder.mandatory.broken(feeder.tree, bought)[: len(is_required)] & ~is_required)
            )
        for name, sites in broken:
            rule = name.split()[-1] if name.endswith(("reach", "grading")) else name
            for place in (posed.place(number, site) for site in np.flatnonzero(sites).tolist()):
                yield Breach(rule, tr(AT_A_SITE[rule], site=posed.study.topology.site_name(*place)), *place)

    counts, over = instance.counts(changes.picks), []
    for name, (use, most) in instance.limits.items():
        if (used := float(use @ counts)) > most * (1 + ROUNDING) and name.startswith("group"):
            yield Breach("relocate", tr("A present device is removed, and goes nowhere."))
        elif used > most * (1 + ROUNDING):
            over.append((name, used, most))
    for name, value, limit in (
        *over,
        *((t["target"], t["value"], t["limit"]) for t in targets if not t["met"]),
    ):
        text = tr(
            "{name} is {value:,.7g}, over its limit of {limit:,.7g}.", name=name, value=value, limit=limit
        )
        yield Breach(name, text, value=value, limit=float(limit))


def site_breaches(changes: Changes) -> Iterator[Breach]:
    """Required devices that the plan lacks, and those of its own that were no choice."""
    posed, study = changes.posed, changes.posed.study
    built = {
        study.topology.site_node(device.section, device.end): device.type for device in changes.study.devices
    }
    for node, rule in required(study).items():
        if built.get(node) != rule.type:
            section, end = study.topology.site(node)
            text = tr(
                '{site}: the required "{type}" is missing.',
                site=study.topology.node_name(node),
                type=rule.type,
            )
            yield Breach("require", text, section.id, end)
    for what, numbers, message in (
        (
            REQUIRE,
            ruled_ties(study, REQUIRE) - set(changes.ties),
            mark('The required tie "{name}" is missing.'),
        ),
        (FORBID, ruled_ties(study, FORBID) & set(changes.ties), mark('The tie "{name}" is forbidden.')),
    ):
        for tie in (study.candidate_ties[number] for number in sorted(numbers)):
            yield Breach(what, tr(message, name=tie.id), tie.id)
    for section_id, end, name in (name for name in posed.not_choices if name[1]):
        node, rule_name = study.topology.site_node(section_id, end), "site"
        reason = obstacle(study, node, name)
        if any(node in nodes and ban.type in ("", name) for nodes, ban in forbidden(study)):
            rule_name, reason = "forbid", tr("It is forbidden there.")
        elif not any(may_buy(posed.options, entry) for entry in study.catalog if entry.type == name):
            rule_name, reason = "types", tr("That type may not be bought.")
        reason = reason or tr(
            "The site is taken, or is no candidate for that type, or the type does not suit it."
        )
        text = tr(
            '{site}: "{type}" may not stand there. {reason}',
            site=study.topology.node_name(node),
            type=name,
            reason=reason,
        )
        yield Breach(rule_name, text, section_id, end)
