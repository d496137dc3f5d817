"""Sites that may not stay as they are: a required device, or one that an earlier year built."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimizer.language import tr
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.practice import has_enough_customers
from optimizer.network.site_rules import required
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Ints, fits
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.instance.path_rules import PathRule


def requiring(instance: Instance, picks: Picks) -> Instance:
    """Every plan must have what `picks` has."""

    def with_only(feeder: Feeder, bought: Ints) -> Feeder:
        is_required = bought != PRESENT
        kept = feeder.restricted(~is_required[feeder.site] | (bought[feeder.site] == feeder.type))
        return changing(kept, is_required)

    return replace(instance, feeders=tuple(map(with_only, instance.feeders, picks)))


def changing(feeder: Feeder, must_change: Bools) -> Feeder:
    """Force a purchase on these sites.

    It is encoded as a path rule that bars leaving them unchanged, which every solver already enforces.
    """
    if not must_change.any():
        return feeder
    zeros = np.zeros(feeder.savable.shape, dtype=np.intp)
    rule = feeder.mandatory or PathRule("required", zeros > 0, zeros, zeros)
    is_barred = np.zeros(zeros.shape, dtype=bool)
    is_barred[np.flatnonzero(must_change)] = True
    is_barred[feeder.site, feeder.type] = False
    tolerates = np.where(is_barred, -1, rule.tolerates)
    return replace(feeder, mandatory=replace(rule, tolerates=tolerates))


def obstacle(study: Study, node: int, name: str) -> str | None:
    """What keeps a type from a site, whatever the wires and the rest of the plan."""
    topology, wanted = study.topology, next(entry for entry in study.catalog if entry.type == name)
    if any(d.pinned and topology.site_node(d.section, d.end) == node for d in study.devices):
        return tr("The device that stands there is pinned.")
    if node in topology.heads and not KIND_NAMED[wanted.kind].recloses:
        return tr("A feeder's first site takes only a recloser.")
    if wanted.max_load_kw is not None and not fits(study.kw_below[node], wanted.max_load_kw):
        return tr("The load beyond it is over that type's max_load_kw.")
    if not has_enough_customers(study, name)[node]:
        return tr("That type needs at least {least:,g} customers beyond it.", least=study.min_customers[name])
    return None


def unsuited_sites(study: Study, instance: Instance) -> Iterator[str]:
    """A sentence for each required device that is no choice."""
    if not (wanted := required(study)):
        return
    has_a_choice = {
        node for f in instance.feeders for node in f.study_node[f.site[f.site < len(f.study_node)]].tolist()
    }
    stands = {study.topology.site_node(device.section, device.end): device.type for device in study.devices}
    electrical = tr("It would break an electrical limit there: its fit, its setting or its reach.")
    for node, rule in wanted.items():
        if node not in has_a_choice and stands.get(node) != rule.type:
            yield tr(
                '{where}: "{type}" cannot stand on section "{section}". {reason} '
                "Choose another type or site.",
                where=rule.where,
                type=rule.type,
                section=rule.section,
                reason=obstacle(study, node, rule.type) or electrical,
            )
