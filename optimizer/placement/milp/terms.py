"""A layer as terms: weights that are paid unless certain devices stand on certain paths.

A term is a fault together with all the loads that the same devices would spare from it. It costs
weight × max(0, the best of its cases), and a case is 1 less the shortfalls of its conditions. At a 0-1 point
that is exactly "some case has all its conditions met". Elsewhere it is convex.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.scoring import dot
from optimizer.placement.milp.cases import cases_with_transfer, cases_without_transfer, tightened
from optimizer.placement.milp.conditions import Case, spread
from optimizer.placement.milp.layer_tree import LayerTree


@dataclass(frozen=True, eq=False)
class Terms:
    """Terms whose cases have the same shape."""

    weight: Floats
    fault: Ints
    cases: list[Case]


class Forks(NamedTuple):
    """Each fault, with each node at or above it where a path can leave for a load."""

    fault: Ints
    fork: Ints
    came_from: Ints  # the fork's child on the way up, or -1 at the fault itself


class Size(NamedTuple):
    """Upper bounds."""

    terms: int
    path_sites: int  # along all the terms' paths


class LayerTerms:
    def __init__(self, view: LayerTree) -> None:
        self.view = view

    @cached_property
    def size(self) -> Size:
        """Known before the terms are made, since they may not fit in memory."""
        view, tree = self.view, self.view.tree
        forks = tree.depth - tree.depth[view.highest_reached] + 1
        transfer_sites = tree.sum_below(view.may_transfer)[view.highest_reached]
        longest_descent = tree.depth[view.may_transfer].max(initial=0)
        terms, has_faults = forks + transfer_sites, view.faults.any(axis=1)
        path_sites = terms * forks / 2 + transfer_sites * longest_descent / 2
        return Size(int(terms[has_faults].sum()), int(path_sites[has_faults].sum()))

    @cached_property
    def terms(self) -> list[Terms]:
        view, forks = self.view, self._forks()
        # By node: the loads at or below it that no site on the way could transfer, and on how many nodes.
        loads = view.tree.sum_within(view.loads, view.may_transfer)
        count = view.tree.sum_within(np.count_nonzero(view.loads, axis=1) > 0, view.may_transfer)
        both = (self._without_transfer(forks, loads, count), self._with_transfer(forks, loads, count))
        return [replace(t, cases=tightened(view, t.fault, t.cases)) for t in both if len(t.weight)]

    def _forks(self) -> Forks:
        fault = fork = np.flatnonzero(self.view.faults.any(axis=1))
        found = [(fault, fork, np.full(len(fault), -1))]
        while (climbs_on := fork != self.view.highest_reached[fault]).any():
            fault, child = fault[climbs_on], fork[climbs_on]
            found.append((fault, fork := self.view.tree.parent[child], child))
        return Forks(*map(np.concatenate, zip(*found, strict=True)))

    def _without_transfer(self, forks: Forks, loads: Floats, count: Floats) -> Terms:
        """One term for each fork: its loads, less those in the fault's own branch."""
        view, (fault, fork, child) = self.view, forks
        includes_own_branch = (child >= 0) & ~view.may_transfer[child]
        beside = loads[fork] - loads[child] * includes_own_branch[:, None]
        has_any = count[fork] > count[child] * includes_own_branch  # or `beside` is only rounding
        weight = dot(view.faults[fault], beside) * has_any
        paid = weight > 0
        return Terms(weight[paid], fault[paid], cases_without_transfer(view, fault[paid], fork[paid]))

    def _with_transfer(self, forks: Forks, loads: Floats, count: Floats) -> Terms:
        """One term for each fork and each site below it that is the last that could transfer some load."""
        view, tree, (fault, fork, child) = self.view, self.view.tree, forks
        sites = np.flatnonzero(view.may_transfer & (count > 0))
        # In depth-first order they lie in two ranges: before the fault's own branch, and after it.
        own_start, own_end = np.where(child >= 0, [child, tree.end[child]], fork + 1)
        starts = np.searchsorted(sites, np.append(fork + 1, own_end))
        pair, at = spread(starts, np.searchsorted(sites, np.append(own_start, tree.end[fork])))
        fault, fork, last_site = np.tile(fault, 2)[pair], np.tile(fork, 2)[pair], sites[at]
        weight = dot(view.faults[fault], loads[last_site])
        paid = weight > 0
        cases = cases_with_transfer(view, fault[paid], fork[paid], last_site[paid]) if paid.any() else []
        return Terms(weight[paid], fault[paid], cases)
