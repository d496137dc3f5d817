"""Which types each site may take, and the limits on how many are taken."""

from typing import NamedTuple

import numpy as np

from optimizer.network.assumptions.fuses import has_tie_below, on_three_phase_line
from optimizer.network.kinds import EMPTY, MELTS, RECLOSES
from optimizer.network.layout import Layout
from optimizer.network.practice import has_enough_customers
from optimizer.network.records import ENDS, DeviceType, Site
from optimizer.network.site_rules import forbidden, required
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, fits
from optimizer.placement.instance.catalog import NO_GROUP, NOT_A_TIE, NOTHING, Catalog
from optimizer.placement.instance.checks import may_buy
from optimizer.placement.options import Options


class Limit(NamedTuple):
    """A limit on a sum over a plan's types: a budget, or a count."""

    use: Floats  # by type
    most: float


class CandidateSites(NamedTuple):
    """By node of the study."""

    may_take: Bools  # [node, type]
    is_listed: Bools
    listed_at: Ints  # its position in sites.csv
    must_change: Bools  # a type is required there, and is all that it may take


def candidate_sites(
    study: Study, options: Options, present: Layout, catalog: Catalog, group: Ints
) -> CandidateSites:
    """Placement rules 1 and 2, and the site rules. `group` is that of the movable device on each node."""
    topology, sites = study.topology, study.sites
    if sites is None:
        sites = tuple(Site(section.id, end) for section in study.sections for end in ENDS)
    nodes = [topology.site_node(site.section, site.end) for site in sites]
    listed_at = np.zeros(present.tree.size, dtype=np.intp)
    listed_at[nodes] = np.arange(len(nodes))

    wanted, bans = required(study), forbidden(study)
    must_stay = np.zeros(present.tree.size, dtype=bool)  # what is required there stands already
    for standing in study.devices if wanted else ():
        node = topology.site_node(standing.section, standing.end)
        must_stay[node] = node in wanted and wanted[node].type == standing.type
    holds_a_fixed_device = (present.kind != EMPTY) & (group == NO_GROUP)
    devices = [device for device, tie in zip(catalog.types, catalog.tie, strict=False) if tie == NOT_A_TIE]
    may_take = np.zeros((present.tree.size, len(devices)), dtype=bool)
    for column, device in enumerate(devices):
        allowed, names = may_take[:, column], names_in_site_lists(study, device)
        allowed[nodes] = [not site.types or not names.isdisjoint(site.types) for site in sites]
        if study.fuse_max_kw is not None and MELTS[catalog.kind[column]]:
            allowed[nodes] |= (on_three_phase_line(study) & ~has_tie_below(study))[nodes]
            allowed &= ~on_three_phase_line(study) | fits(study.kw_below, study.fuse_max_kw)
        allowed |= device is NOTHING
        if catalog.is_purchase[column] and not may_buy(options, device):
            allowed[:] = False
        may_replace = study.sites is not None and not catalog.is_move[column]
        if not may_replace:
            allowed &= ~holds_a_fixed_device
        for barred, ban in bans if device is not NOTHING else ():
            allowed[barred] &= bool(ban.type) and ban.type not in names
        for node, rule in wanted.items():  # whatever sites.csv says
            is_as_required = rule.type == device.type and not must_stay[node]
            allowed[node] = is_as_required and not (catalog.is_move[column] and holds_a_fixed_device[node])
        allowed &= (group == catalog.leaves[column]) & has_enough_customers(study, device.type)
        if device.max_load_kw is not None:
            allowed &= fits(study.kw_below, device.max_load_kw)
        if not RECLOSES[catalog.kind[column]]:
            allowed[topology.heads] = False
    may_take[[topology.site_node(d.section, d.end) for d in study.devices if d.pinned]] = False
    is_listed, is_wanted = (np.isin(present.tree.nodes, list(some)) for some in (nodes, wanted))
    return CandidateSites(may_take, is_listed, listed_at, is_wanted & ~must_stay)


def names_in_site_lists(study: Study, device: DeviceType) -> set[str]:
    """An owned device that is known only by its kind may stand where any type of that kind may."""
    if any(device.type == other.type for other in study.catalog):
        return {device.type}
    return {device.type, *(other.type for other in study.catalog if other.kind == device.kind)}


def knapsack_limits(study: Study, catalog: Catalog, options: Options) -> dict[str, Limit]:
    """The budget, the counts, and the balance of each group's moves."""
    names = np.array([*(device.type for device in catalog.types), ""])
    asked: dict[str, tuple[Floats | Bools, float | None]] = {
        "budget": (catalog.capital_cost, options.budget),
        "max_devices": (catalog.is_purchase, options.max_devices),
        **{
            f"max_of {name}": (catalog.is_purchase & (names == name), most)
            for name, most in options.max_of.items()
        },
        "max_moves": (catalog.is_move, options.max_moves),
        "max_ties": (catalog.is_tie, options.max_ties),
    }
    found = {name: Limit(use.astype(float), most) for name, (use, most) in asked.items() if most is not None}

    # By rule 2, only a purchase for a listed site may put a device out of service.
    may_retire = catalog.is_purchase & (study.sites is not None)
    for group in range(catalog.group_count):
        arrives, leaves = (catalog.arrives == group).astype(float), catalog.leaves == group
        found[f"group {group} is owned"] = Limit(arrives - leaves, 0.0)
        found[f"group {group} is kept"] = Limit((leaves & ~may_retire) - arrives, 0.0)
    return found
