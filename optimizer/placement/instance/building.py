"""From a study and the options of a question to an instance."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from optimizer.electrical.settings import working_layout
from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.network.kinds import EMPTY, KINDS, MELTS
from optimizer.network.layout import Layout
from optimizer.network.records import REQUIRE, DeviceType
from optimizer.network.site_rules import ruled_ties
from optimizer.network.study import Study
from optimizer.network.tree import Tree
from optimizer.placement.instance.catalog import (
    PRESENT,
    Catalog,
    Entry,
    build_catalog,
    movable_groups,
    tie_heads,
)
from optimizer.placement.instance.choices import CandidateSites, candidate_sites, knapsack_limits
from optimizer.placement.instance.electrical import ElectricalLimits
from optimizer.placement.instance.feeder import Feeder, TieSite
from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import Instance
from optimizer.placement.instance.layers import build_layers
from optimizer.placement.instance.requiring import changing
from optimizer.placement.instance.spacing import Spacing
from optimizer.placement.options import Options
from optimizer.reliability.effects import AVERAGES, WORST, Effects
from optimizer.reliability.indices import Evaluation, highest
from optimizer.reliability.supply import source_effects
from optimizer.reliability.ties import move_ends, served_paths, tie_ends, usable_ties, within_feeder

INDEX_NAMES = {"saifi": mark("SAIFI"), "saidi": mark("SAIDI"), "maifi": mark("MAIFI")}


def index_factors(options: Options, today: Evaluation) -> dict[str, float]:
    """The objective, less the price of devices, as a factor for each index."""
    if options.objective != "blend":
        return {} if options.objective == "investment" else {options.objective: 1.0}
    now = {name: highest(today, name)[0] for name, weight in options.weights.items() if weight}
    if zeros := [name for name, value in now.items() if value < 1e-12]:
        raise InputError(
            tr(
                "{index} is zero today, so a blend cannot be relative to it. "
                "Leave its weight out, and cap it with --target {name}=VALUE.",
                index=tr(INDEX_NAMES[name]),
                name=name,
            )
            for name in zeros
        )
    total = sum(options.weights.values())
    return {name: options.weights[name] / total / value for name, value in now.items()}


def build_instance(
    study: Study,
    options: Options,
    factors: Mapping[str, float],
    keeps_every_site: bool = False,
    given: Mapping[int, DeviceType] | None = None,
) -> Instance:
    """With `keeps_every_site`, a listed site is a node even if it may take nothing.

    `given` has devices by node, to value somebody's plan. Each is its site's one choice, whatever the rules.
    """
    present = working_layout(study)
    groups, group = movable_groups(study, present, options)
    entries = {
        node: Entry(as_it_acts(study, node, device), leaves=group[node])
        for node, device in (given or {}).items()
    }
    extra = list(dict.fromkeys(entries.values()))
    catalog = build_catalog(study, groups, options, None if given is None else extra)
    limits = None if study.electrical is None else ElectricalLimits(study, catalog, keeps_choices=bool(given))
    sites = candidate_sites(study, options, present, catalog, group)
    width = sites.may_take.shape[1]
    if limits:
        sites.may_take[:] &= limits.suits[:, :width]
    sites.may_take[list(entries)] = sites.may_take[:, width - len(extra) :] = False
    for node, entry in entries.items():
        sites.may_take[node, width - len(extra) + extra.index(entry)] = True
    feeders = build_feeders(study, present, catalog, sites, limits, keeps_every_site)

    effects = Effects(study)
    weights = sum(
        (factor * effects.weights(name) for name, factor in factors.items()), 0 * effects.weights("ens")
    )
    prices = {"cost": catalog.annual_cost, "investment": catalog.capital_cost}
    price = prices.get(options.objective, 0 * catalog.capital_cost)
    goal = Goal(options.objective, build_layers(study, feeders, weights), price)
    return Instance(
        catalog,
        feeders,
        knapsack_limits(study, catalog, options),
        goal,
        tuple(index_goal(study, feeders, *target, options.per_feeder) for target in options.targets.items()),
        goal if goal.name == "saidi" else index_goal(study, feeders, "saidi"),
    )


def as_it_acts(study: Study, node: int, device: DeviceType) -> DeviceType:
    """A feeder has a breaker at its first site, unless a recloser or a fuse stands there."""
    if node not in study.topology.heads or device.kind in ("recloser", "fuse"):
        return device
    return replace(device, kind="recloser" if study.breakers_reclose else "breaker")


def index_goal(
    study: Study, feeders: Sequence[Feeder], name: str, limit: float = np.inf, per_feeder: bool = False
) -> Goal:
    """An index, or the outage cost, with no price on devices."""
    weights = Effects(study).weights(name)
    scope = Scope.LOAD if name in WORST else Scope.FEEDER if per_feeder else Scope.SYSTEM
    on_source, unavoidable = study.load_nodes < 0, 0.0
    if scope is Scope.LOAD:
        by_load = source_effects(study, Effects(study))[study.load_sources] * weights
        unavoidable = float(by_load[on_source].sum(axis=1).max(initial=0))
    if scope is not Scope.SYSTEM:
        weights[on_source] = 0
    if scope is Scope.FEEDER and name in AVERAGES:
        for feeder in feeders:
            weights[feeder.loads] /= weights[feeder.loads].sum() or 1
    return Goal(
        name,
        build_layers(study, feeders, weights),
        0 * feeders[0].catalog.capital_cost,
        scope,
        limit,
        unavoidable,
    )


def build_feeders(
    study: Study,
    present: Layout,
    catalog: Catalog,
    sites: CandidateSites,
    limits: ElectricalLimits | None,
    keeps_every_site: bool,
) -> tuple[Feeder, ...]:
    """Only the sites that have a device, or may get one, are kept. The others merge into the one above."""
    may_take = sites.may_take
    is_kept = (present.kind != EMPTY) | may_take.any(axis=1) | sites.must_change
    is_kept |= sites.is_listed & keeps_every_site
    forest, zone = present.tree.contract(is_kept)
    kept = np.flatnonzero(is_kept)

    kw_below, candidate_ends = (
        study.kw_below[is_kept],
        defaultdict[int, list[TieSite]](list),
    )  # by feeder's head
    for first_type in np.flatnonzero(catalog.is_tie).tolist():
        tie = study.candidate_ties[catalog.tie[first_type]]
        ends = move_ends(tie_ends(study, [tie]), zone)
        for new, head in enumerate(tie_heads(study, tie), start=first_type):
            paths = served_paths(forest, ends, kw_below, int(zone[head]))
            candidate_ends[head].append(TieSite(new, tie.switching_h, tuple(paths)))

    spacing, required_ties = Spacing(study, present), ruled_ties(study, REQUIRE)
    feeders, present_ties = [], usable_ties(forest, move_ends(tie_ends(study, study.ties), zone), kw_below)
    for head in study.topology.heads:
        end, first = int(present.tree.end[head]), int(zone[head])
        part = slice(first, int(forest.end[first]))
        nodes = kept[part]
        tie_sites = dict(enumerate(candidate_ends[head], start=len(nodes)))
        room_for_ties = (0, len(tie_sites))
        layout = Layout(
            Tree(np.pad(np.maximum(forest.parent[part] - first, -1), room_for_ties)),
            np.pad(present.kind[nodes], room_for_ties, constant_values=EMPTY),
            np.pad(present.switching_h[nodes], room_for_ties, constant_values=np.inf),
            np.pad(present.savable[nodes], room_for_ties),
        )
        savable = np.outer(layout.tree.parent >= 0, MELTS[catalog.kind] & study.fuse_saving)
        savable[:, PRESENT] = layout.savable
        loads = np.flatnonzero((study.load_nodes >= head) & (study.load_nodes < end))
        site, bought = np.nonzero(may_take[nodes])
        feeder = Feeder(
            present=layout,
            catalog=catalog,
            max_in_series={KINDS.index(kind): most for kind, most in study.max_in_series.items()},
            savable=savable,
            study_node=nodes,
            listed_at=sites.listed_at[nodes],
            usable_ties=within_feeder(present_ties, first, part.stop),
            tie_sites=tie_sites,
            sections=slice(head // 2, end // 2),
            section_node=zone[head:end:2] - first,
            loads=loads,
            load_node=zone[study.load_nodes[loads]] - first,
            site=np.append(site, np.array(list(tie_sites), dtype=np.intp)),
            type=np.append(bought, np.array([end.type for end in tie_sites.values()], dtype=np.intp)),
        )
        feeder = limits.narrowed(feeder, zone[head:end] - first) if limits else feeder
        must_be_built = [catalog.tie[end.type] in required_ties for end in tie_sites.values()]
        must_change = np.append(sites.must_change[nodes], np.array(must_be_built, dtype=bool))
        feeders.append(changing(spacing.kept_on(feeder), must_change))
    return tuple(feeders)
