"""A placement problem in arrays: the feeders, the choices on each, and the limits they share."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.network.errors import InputError
from optimizer.network.layout import EMPTY, RECLOSER, Layout, present_layout
from optimizer.network.records import ENDS, KINDS, DeviceType, Site
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, Tree
from optimizer.placement.limits import Limits, check_limits, check_objective
from optimizer.reliability.effects import annual_cost
from optimizer.reliability.ties import OUTSIDE, fits, move_ends, tie_ends, usable_ties

PRESENT = -1
Picks = tuple[Ints, ...]  # a plan: for each feeder, the type bought at each site, or PRESENT


@dataclass(frozen=True, eq=False)
class Catalog:
    """The types that may be bought. Each array ends with a zero, which is what PRESENT indexes."""

    types: tuple[DeviceType, ...]
    kind: Ints
    switching_h: Floats
    capital_cost: Floats
    annual_cost: Floats


@dataclass(frozen=True, eq=False)
class Feeder:
    """One feeder, with a node for each site that has a device or may get one."""

    present: Layout
    catalog: Catalog
    max_in_series: Mapping[int, int]
    fuse_saving: bool
    study_node: Ints  # by site
    listed_at: Ints  # by site: its position in sites.csv
    usable_ties: dict[int, dict[int, float]]  # site -> junction -> hours
    sections: slice  # of the study's topology
    section_node: Ints
    loads: Ints  # of the study's loads
    load_node: Ints
    site: Ints  # by choice
    type: Ints  # by choice

    @property
    def tree(self) -> Tree:
        return self.present.tree

    def gear(self, site: Ints, bought: Ints) -> tuple[Ints, Floats]:
        """The kind and switching time that sites would have with these types on them."""
        new = bought != PRESENT
        return (
            np.where(new, self.catalog.kind[bought], self.present.kind[site]),
            np.where(new, self.catalog.switching_h[bought], self.present.switching_h[site]),
        )

    def layout(self, bought: Ints) -> Layout:
        return Layout(self.tree, *self.gear(self.tree.nodes, bought))

    @cached_property
    def options(self) -> tuple[Ints, Ints]:
        """Site and type of all that may stand anywhere: each site as it is, and then the choices."""
        return np.append(self.tree.nodes, self.site), np.append(np.full(self.tree.size, PRESENT), self.type)

    def restricted(self, keep: Bools) -> "Feeder":
        return replace(self, site=self.site[keep], type=self.type[keep])


@dataclass(frozen=True, eq=False)
class Problem:
    study: Study
    objective: str
    limits: Limits
    catalog: Catalog
    feeders: tuple[Feeder, ...]

    @cached_property
    def price(self) -> Floats:
        """What a device of each type adds to the objective."""
        return self.catalog.annual_cost * (self.objective == "cost")

    @cached_property
    def allowances(self) -> dict[str, tuple[Floats, float]]:
        """Each limit by name: what a device of each type uses of it, and how much there is."""
        names = [entry.type for entry in self.catalog.types]
        rows: dict[str, tuple[Floats, float]] = {}
        if self.limits.budget is not None:
            rows["budget"] = (self.catalog.capital_cost, self.limits.budget)
        if self.limits.max_devices is not None:
            rows["devices"] = (np.append(np.ones(len(names)), 0.0), self.limits.max_devices)
        for name, most in self.limits.max_of.items():
            rows[f"type_{name}"] = (np.array([other == name for other in names] + [0], dtype=float), most)
        return rows

    @property
    def choice_count(self) -> int:
        return sum(len(feeder.site) for feeder in self.feeders)

    def site_id(self, feeder: Feeder, site: int) -> str:
        """The id that sites.csv gives a candidate site, if any."""
        return self.study.sites[feeder.listed_at[site]].id if self.study.sites else ""

    def nothing(self) -> Picks:
        return tuple(np.full(feeder.tree.size, PRESENT) for feeder in self.feeders)

    def counts(self, picks: Picks) -> Floats:
        """How many of each type a plan buys."""
        bought = np.concatenate(picks)
        return np.bincount(bought[bought != PRESENT], minlength=len(self.catalog.kind)).astype(np.float64)

    def affordable(self, counts: Floats) -> Bools:
        """For each pair (type given up, type taken): whether the limits still hold after the exchange."""
        within = np.ones((len(counts), len(counts)), dtype=bool)
        for use, most in self.allowances.values():
            within &= counts @ use - use[:, None] + use <= most * (1 + 1e-12)
        return within

    def by_feeder(self, by_choice: Bools) -> Iterator[tuple[Feeder, Bools]]:
        ends = np.cumsum([len(feeder.site) for feeder in self.feeders])
        return zip(self.feeders, np.split(by_choice, ends[:-1]), strict=True)

    def restricted(self, keep: Bools) -> "Problem":
        return replace(self, feeders=tuple(feeder.restricted(part) for feeder, part in self.by_feeder(keep)))

    def chosen(self, picks: Picks) -> Bools:
        """A plan as a flag for each choice."""
        return np.concatenate(
            [bought[f.site] == f.type for f, bought in zip(self.feeders, picks, strict=True)]
        )

    def picks(self, chosen: Bools) -> Picks:
        picks = self.nothing()
        for bought, (feeder, part) in zip(picks, self.by_feeder(chosen), strict=True):
            bought[feeder.site[part]] = feeder.type[part]
        return picks


def build_problem(study: Study, objective: str, limits: Limits) -> Problem:
    if problems := [*check_objective(study, objective), *check_limits(study, limits)]:
        raise InputError(problems)
    catalog = build_catalog(study, limits)
    present = present_layout(study)
    allowed, listed_at = candidates(study, present, catalog)
    keep = (present.kind != EMPTY) | allowed.any(axis=1)
    forest, zone = present.tree.contract(keep)
    usable = usable_ties(forest, move_ends(tie_ends(study), zone), study.kw_below[keep])
    kept = np.flatnonzero(keep)

    feeders = []
    for head in study.topology.heads:
        end = int(present.tree.end[head])
        first = int(zone[head])
        part = slice(first, int(forest.end[first]))
        nodes = kept[part]
        tree = Tree(np.maximum(forest.parent[part] - first, -1))
        loads = np.flatnonzero((study.load_nodes >= head) & (study.load_nodes < end))
        site, bought = np.nonzero(allowed[nodes])
        feeders.append(
            Feeder(
                present=present.on(tree, nodes),
                catalog=catalog,
                max_in_series={KINDS.index(kind): most for kind, most in study.max_in_series.items()},
                fuse_saving=study.fuse_saving,
                study_node=nodes,
                listed_at=listed_at[nodes],
                usable_ties={
                    node - first: {max(junction - first, OUTSIDE): h for junction, h in usable[node].items()}
                    for node in range(first + 1, part.stop)
                    if node in usable
                },
                sections=slice(head // 2, end // 2),
                section_node=zone[head:end:2] - first,
                loads=loads,
                load_node=zone[study.load_nodes[loads]] - first,
                site=site,
                type=bought,
            )
        )
    return Problem(study, objective, limits, catalog, tuple(feeders))


def build_catalog(study: Study, limits: Limits) -> Catalog:
    types = tuple(
        entry
        for entry in study.catalog
        if entry.kind != "breaker" and (limits.types is None or entry.type in limits.types)
    )
    annual = [annual_cost(t.capital_cost, t.life_years, t.annual_om, study.discount_rate) for t in types]
    return Catalog(
        types,
        kind=np.array([*(KINDS.index(entry.kind) for entry in types), 0]),
        switching_h=np.array([*(entry.switching_h for entry in types), 0.0]),
        capital_cost=np.array([*(entry.capital_cost for entry in types), 0.0]),
        annual_cost=np.array([*annual, 0.0]),
    )


def candidates(study: Study, present: Layout, catalog: Catalog) -> tuple[Bools, Ints]:
    """Rules 1 and 2: the types that each node may take, and each node's position in sites.csv."""
    sites = study.sites
    if sites is None:
        sites = tuple(Site(section.id, end) for section in study.sections for end in ENDS)
    nodes = [study.topology.site_node(site.section, site.end) for site in sites]
    listed_at = np.zeros(present.tree.size, dtype=np.intp)
    listed_at[nodes] = np.arange(len(nodes))
    allowed = np.zeros((present.tree.size, len(catalog.types)), dtype=bool)
    for column, entry in enumerate(catalog.types):
        allowed[nodes, column] = [not site.types or entry.type in site.types for site in sites]
        if entry.max_load_kw is not None:
            allowed[:, column] &= fits(study.kw_below, entry.max_load_kw)
        if catalog.kind[column] != RECLOSER:
            allowed[study.topology.heads, column] = False
    if study.sites is None:
        allowed[present.kind != EMPTY] = False
    return allowed, listed_at
