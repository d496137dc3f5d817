"""One feeder in arrays: its sites, and the choices on each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.network.kinds import BARRED_BELOW_FUSES, EMPTY
from optimizer.network.layout import Layout
from optimizer.network.tree import Bools, Floats, Ints, Tree
from optimizer.placement.compiled.arrays import Sites
from optimizer.placement.instance.catalog import PRESENT, Catalog
from optimizer.placement.instance.path_rules import PathRule

UsableTies = dict[int, dict[int, float]]  # site -> a tie's junction -> the hours until that tie is closed


class TieSite(NamedTuple):
    """A candidate tie is bought on a site of its own, after the real ones."""

    type: int
    switching_h: float
    paths: tuple[
        tuple[int, int, int], ...
    ]  # that its ends serve: the top site, the bottom one and the junction


@dataclass(frozen=True, eq=False)
class Feeder:
    """One feeder, with a node for each site that has a device or may get one."""

    present: Layout
    catalog: Catalog
    max_in_series: Mapping[int, int]
    savable: Bools  # [site, type]: the fuses that a recloser above would save
    study_node: Ints  # by site
    listed_at: Ints  # by site: its position in sites.csv
    usable_ties: UsableTies = field(compare=False)  # the layers hold all that counts of these two
    tie_sites: dict[int, TieSite] = field(compare=False)
    sections: slice  # of the study's topology
    section_node: Ints
    loads: Ints  # of the study's loads
    load_node: Ints
    site: Ints  # by choice
    type: Ints  # by choice
    path_rules: tuple[PathRule, ...] = ()  # the present devices keep these
    mandatory: PathRule | None = None  # and a plan must keep this one too, which they may break

    @property
    def tree(self) -> Tree:
        return self.present.tree

    @cached_property
    def fuse_saving(self) -> bool:
        return bool(self.savable.any())

    @property
    def rules_to_keep(self) -> tuple[PathRule, ...]:
        return (*self.path_rules, self.mandatory) if self.mandatory else self.path_rules

    def unmet_mandatory(self, bought: Ints) -> int:
        """At how many sites a plan lacks a required device, or leaves a fault undetected."""
        return int(self.mandatory.broken(self.tree, bought).sum()) if self.mandatory else 0

    @cached_property
    def limited_kinds(self) -> list[int]:
        """Those whose limit in series a plan could pass."""
        longest = self.tree.depth.max() + 1
        return [k for k, most in self.max_in_series.items() if most < longest and k in self.catalog.kind]

    def device_at(self, site: Ints, bought: Ints) -> tuple[Ints, Floats]:
        """The kind and switching time that sites would have with these types on them."""
        new = bought != PRESENT
        return (
            np.where(new, self.catalog.kind[bought], self.present.kind[site]),
            np.where(new, self.catalog.switching_h[bought], self.present.switching_h[site]),
        )

    def layout(self, bought: Ints) -> Layout:
        """The devices once each site has its type in `bought`."""
        site = np.flatnonzero(bought != PRESENT)
        kind, switching_h, new = self.present.kind.copy(), self.present.switching_h.copy(), bought[site]
        kind[site], switching_h[site] = self.catalog.kind[new], self.catalog.switching_h[new]
        return Layout(self.tree, kind, switching_h, self.savable[self.tree.nodes, bought])

    @cached_property
    def options(self) -> tuple[Ints, Ints]:
        """Site and type of all that may stand anywhere: each site as it is, and then the choices."""
        return np.append(self.tree.nodes, self.site), np.append(np.full(self.tree.size, PRESENT), self.type)

    @cached_property
    def arrays(self) -> Sites:
        """For the compiled kernels."""
        present, most = self.present, np.full((EMPTY, self.tree.size), np.inf)
        for kind, limit in self.max_in_series.items():
            most[kind] = np.maximum(limit, present.count_in_series(kind))
        devices = (
            present.kind,
            present.switching_h,
            self.catalog.kind,
            self.catalog.switching_h,
            self.savable,
        )
        return Sites(self.tree.parent, self.tree.end, *devices, most, self.fuses_tolerated, self.may_idle)

    @cached_property
    def fuses_tolerated(self) -> Floats:
        """Rule 4: how many fuses a breaker, recloser or sectionalizer on each site may have above it."""
        return self.present.fuses_in_series * BARRED_BELOW_FUSES[self.present.kind]

    @cached_property
    def may_idle(self) -> Bools:
        """Rule 5: the sites whose sectionalizer does not work today, and so need not."""
        idle: Bools = self.present.is_sectionalizer & ~self.present.working
        return idle

    def restricted(self, keep: Bools) -> "Feeder":
        return replace(self, site=self.site[keep], type=self.type[keep])
