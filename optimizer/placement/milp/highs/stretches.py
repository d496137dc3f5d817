"""Raise the LP's bound by branching on sums of choices, with cuts in every branch.

At a three-way junction, x = 0.5 on each leg meets all three pairwise isolation constraints with 1.5 switches,
where 2 are needed. Branching on one site only moves that half next door, so we branch on a leg's sum.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.language import mark
from optimizer.network.kinds import MAY_CLEAR
from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.layers import Layer
from optimizer.placement.instance.tie_offers import NO_TIE
from optimizer.placement.milp.highs.cut_form import CuttingPlanes, Relaxed
from optimizer.placement.milp.highs.rounding import rounded_plans
from optimizer.placement.search.clock import Stage

LEAST_FRACTION, MOST_FRACTION = 0.1, 0.8
MOST_SPLITS = 40
NODE_TOLERANCE = 0.1  # of the gap that is left


class Node(NamedTuple):
    value: float
    number: int
    relaxed: Relaxed
    bounds: dict[int, tuple[float, float]]  # by row


def fraction(total: float) -> float:
    """How far a sum is from a whole number, if that is worth a branch."""
    distance = round(abs(total - round(total)), 1)
    return distance if distance > LEAST_FRACTION else 0.0


def stretches(feeder: Feeder, layer: Layer) -> Iterator[Ints]:
    """From each junction of the paths to ties: the sites along each branch, as far as the next junction."""
    if layer.best_junction is None:
        return
    tree = feeder.tree
    on_path = tree.sum_below(layer.best_junction != NO_TIE) > 0
    children = np.bincount(tree.parent[on_path & (tree.parent >= 0)], minlength=tree.size)
    starts_edge = on_path & (tree.at_parent(children, 2) > 1)
    edge = tree.nearest(starts_edge)
    for top in np.flatnonzero(starts_edge).tolist():
        sites = np.flatnonzero(on_path & (edge == top))
        if top:
            yield sites
        if children[sites[-1]] > 1:
            yield sites[::-1]


class StretchBranching:
    def __init__(self, root: CuttingPlanes) -> None:
        self.root, instance = root, root.instance
        self.types = np.concatenate([feeder.type for feeder in instance.feeders])
        self.prices = instance.catalog.capital_cost[self.types] + 1e-9
        self.rows: list[int] = []
        self.gains: dict[
            int, list[float]
        ] = {}  # by candidate sum: what branching on it has gained, for its pseudocost
        self.paths: list[tuple[Ints, Ints]] = []  # choices, and how far along its stretch each one is
        first = 0
        for number, feeder in enumerate(instance.feeders):
            kind, switching_h = feeder.device_at(feeder.site, feeder.type)
            layers = {
                layer.within_h: layer
                for goal in (instance.goal, *instance.targets)
                for layer in goal.layers[number]
                if layer.junction is not None
            }
            for within_h, layer in layers.items():
                for sites in stretches(feeder, layer):
                    along = np.full(feeder.tree.size, -1)
                    along[sites] = np.arange(len(sites))
                    isolates_in_time = (switching_h <= within_h) | MAY_CLEAR[kind]
                    choices = np.flatnonzero((along[feeder.site] >= 0) & isolates_in_time)
                    if len(choices):
                        self.paths.append((first + choices, along[feeder.site[choices]]))
            first += len(feeder.site)

    def sums(self, level: Floats) -> dict[int, Ints]:
        """Sets of choices whose sum is whole in every plan, each under a number of its own."""
        found = []
        for choices, along in self.paths:
            running = np.cumsum(np.bincount(along, level[choices]))
            found.append(choices[running[along] <= MOST_FRACTION])  # the longest that lacks a whole device
        if self.root.instance.limits or self.root.instance.targets:
            found += [np.flatnonzero(self.types == one) for one in np.unique(self.types)]
        elif len(self.rows) < MOST_SPLITS and not any(fraction(level[choices].sum()) for choices in found):
            # With no limit to share, few choices are left in doubt, and the LP is quick to solve again.
            return {-1 - int(choice): np.array([choice]) for choice in np.flatnonzero(abs(level - 0.5) < 0.4)}
        return dict(enumerate(found))

    def split(self, node: Node) -> tuple[int, list[dict[int, tuple[float, float]]]] | None:
        """The sum to branch on, if any is worth it, and the bounds of the two children."""
        level = node.relaxed.level

        def merit(candidate: int) -> tuple[float, float]:
            """Its pseudocost, or the best so far if it is new; and then the money in doubt."""
            total = level[sums[candidate]].sum()
            if not (doubt := fraction(total)):
                return -1.0, 0.0
            price = level[sums[candidate]] @ self.prices[sums[candidate]] / total
            return doubt * pseudocosts.get(candidate, highest * price / highest_price), doubt * price

        pseudocosts = {candidate: float(np.mean(gains)) for candidate, gains in self.gains.items()}
        highest_price = self.prices[level > 1e-6].max(initial=1e-9) / 2
        sums, highest = self.sums(level), max(pseudocosts.values(), default=0.0)
        candidate = max(sums, key=merit, default=None)
        if candidate is None or merit(candidate)[0] < 0:
            return None
        choices = sums[candidate]
        highs_model, below = self.root.highs_model, float(np.floor(level[choices].sum()))
        row = sparse.csr_array((np.ones(len(choices)), highs_model.choices[choices], [0, len(choices)]))
        highs_model.add_rows(row, np.array([-np.inf]), np.array([np.inf]))
        self.rows.append(highs_model.highs.getNumRow() - 1)
        return candidate, [
            node.bounds | {self.rows[-1]: sides} for sides in ((-np.inf, below), (below + 1, np.inf))
        ]

    def enter(self, bounds: dict[int, tuple[float, float]]) -> None:
        for row in self.rows:
            self.root.highs_model.highs.changeRowBounds(row, *bounds.get(row, (-np.inf, np.inf)))

    def run(self, whole: Relaxed, until_s: float) -> Relaxed:
        """Split the lowest node while over `until_s` seconds are left. Returns what holds for them all."""
        root, search = self.root, self.root.search
        nodes = [Node(whole.value, 0, whole, {})]
        try:
            while not search.reaches(nodes[0].value) and search.checkpoint() > until_s:
                if not (found := self.split(nodes[0])):
                    break
                (candidate, children), gain = found, 1.0
                search.stage = Stage(
                    mark("branching on stretches of line, {count:,} branches"), count=len(nodes)
                )
                parent = heapq.heappop(nodes)
                for side, bounds in enumerate(children):
                    self.enter(bounds)
                    child = root.relax(is_whole=False, tolerance=NODE_TOLERANCE)
                    child = child._replace(least_with=np.maximum(child.least_with, parent.relaxed.least_with))
                    heapq.heappush(
                        nodes, Node(max(child.value, parent.value), 2 * len(self.rows) + side, child, bounds)
                    )
                    gain *= (
                        min(child.value, search.best.value, 2 * parent.value) - parent.value + search.noise
                    )
                self.gains.setdefault(candidate, []).append(abs(gain) ** 0.5)
                root.prove(nodes[0].value)
                if len(self.rows) % 2 and not search.reaches(nodes[0].value):
                    search.improve(rounded_plans(search, root.instance, nodes[0].relaxed.level))
        finally:
            if root.highs_model.done.is_set():
                self.enter({})
            else:  # the solver is still stopping, and its rows cannot be freed for another search
                root.is_spent = True
        least_with = np.min([node.relaxed.least_with for node in nodes], axis=0)
        return Relaxed(nodes[0].value, nodes[0].relaxed.level, least_with)
