"""One feeder's optimum for every number of devices, by dynamic programming.

Add a plan's devices from the source down. What each then gains depends only on the nearest new device
above it. So a subtree's best is a table by that device, by the new devices in series, and by count.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.network.tree import Bools, Floats, Tree
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.instance import Instance
from optimizer.placement.instance.rules import allowed_changes, series_room


class Curve(NamedTuple):
    """For exactly 0, 1, 2... devices. With no limit, there is one entry, for any number."""

    rise: Floats  # the lowest that the value can rise by
    chosen: Bools  # [count, site]


class FeederTables:
    """Node 0 stands for the source, and the others for the sites that may take the device."""

    def __init__(self, instance: Instance, most: int | None) -> None:
        self.instance, self.most = instance, most
        self.feeder = feeder = instance.feeders[0]
        kinds = instance.catalog.kind[feeder.type]
        allowed = allowed_changes(feeder, instance.nothing()[0], feeder.site, feeder.type)
        allowed &= feeder.present.kind[feeder.site] != kinds
        self.site, self.type = feeder.site[allowed], feeder.type[allowed]
        is_site = np.isin(feeder.tree.nodes, self.site)
        above = feeder.tree.at_parent(feeder.tree.nearest(is_site), -1)[self.site]
        self.tree = Tree(np.append(-1, np.append(np.cumsum(is_site), 0)[above]))

        # How many new devices the path to each site may hold, given every path that goes on from it.
        room = np.full(feeder.tree.size, np.inf)
        if len(kinds) and kinds[0] in feeder.max_in_series:
            room = series_room(feeder, feeder.present, int(kinds[0]))
            for node in range(feeder.tree.size - 1, 0, -1):
                room[feeder.tree.parent[node]] = min(room[node], room[feeder.tree.parent[node]])
        self.room = np.append(0, room[self.site])
        reach = np.minimum(self.tree.depth, np.inf if most is None else most)
        self.in_series = int(np.minimum(self.room, reach).max()) + 1 if (self.room < reach).any() else 1
        # What a device adds to each axis of a table. An axis that nothing limits has one place.
        self.count_step, self.series_step = int(most is not None), int(self.in_series > 1)

    @property
    def cells(self) -> float:
        counts = np.minimum(self.tree.end - self.tree.nodes, self.most or 0) + 8  # 8: the table of rises
        return float(self.tree.depth @ counts) * self.in_series

    def rises(self, checkpoint: Callable[[], object]) -> Floats:
        """[site, d]: what the device adds, with the nearest new one above it at depth d; 0 for none."""
        depth = self.tree.depth[1:]
        rises = np.empty((len(depth), depth.max(initial=0)))
        for level in range(rises.shape[1]):
            checkpoint()
            bought = np.full(self.feeder.tree.size, PRESENT)
            bought[self.site[depth == level]] = self.type[depth == level]
            rises[:, level] = self.instance.goal.rise(0, self.feeder, bought, self.site, self.type)
        return rises

    def solve(self, checkpoint: Callable[[], object] = lambda: None) -> Curve:
        """Fill in the tables from the leaves up."""
        rises, tree, series = self.rises(checkpoint), self.tree, self.in_series
        counted, step = self.count_step, self.series_step
        longest, noise = (self.most or 0) + 1, self.instance.goal.noise
        tables: dict[int, Floats] = {}  # by node: [depth of the nearest new device, in series, count]
        takes: dict[int, Bools] = {}
        splits: dict[int, NDArray[Any]] = {}
        for node in range(tree.size - 1, 0, -1):
            checkpoint()
            depth, parent = int(tree.depth[node]), int(tree.parent[node])
            below = tables.pop(node) if node in tables else np.zeros((depth + 1, series, 1))
            best = np.full((depth, series, min(below.shape[2] + counted, longest)), np.inf)
            best[:, :, : below.shape[2]] = below[:depth]
            fit = int(min(self.room[node], series - 1)) if step else 1
            taken = (
                below[depth, step : fit + step, : best.shape[2] - counted]
                + rises[node - 1, :depth, None, None]
            )
            takes[node] = np.zeros(best.shape, dtype=bool)
            takes[node][:, :fit, counted:] = better = taken < best[:, :fit, counted:] - noise
            np.copyto(best[:, :fit, counted:], taken, where=better)
            if best[0, 0, -1] == np.inf:  # more than the series limit lets this subtree hold
                best = best[:, :, :-1]
            if parent in tables:
                best, splits[node] = combine(best, tables[parent], longest)
            tables[parent] = best

        lowest = tables[0][0, 0] if tables else np.zeros(1)
        return Curve(lowest, self.trace_back(len(lowest), takes, splits))

    def trace_back(self, counts: int, takes: dict[int, Bools], splits: dict[int, NDArray[Any]]) -> Bools:
        """Follow the tables' decisions from the source down, for every count at once."""
        tree, counted, step = self.tree, self.count_step, self.series_step
        chosen = np.zeros((tree.size, counts), dtype=bool)
        zeros = np.zeros(counts, dtype=np.intp)
        states = {0: (zeros, zeros, np.arange(counts))}  # for the children that are still to come
        for node, parent in enumerate(tree.parent.tolist()[1:], start=1):
            nearest, used, count = states.pop(parent)
            if node in splits:
                share = splits[node][nearest, used, count].astype(np.intp)
                states[parent], count = (nearest, used, count - share), share
            chosen[node] = take = takes[node][nearest, used, count]
            if tree.end[node] > node + 1:
                states[node] = (
                    np.where(take, tree.depth[node], nearest),
                    used + step * take,
                    count - counted * take,
                )
        return np.ascontiguousarray(chosen[1:].T)


def combine(first: Floats, second: Floats, longest: int) -> tuple[Floats, NDArray[Any]]:
    """Share a count between two tables: the lowest sum for each count, and the first one's share of it."""
    short, long = sorted((first, second), key=lambda table: table.shape[-1])
    size = min(short.shape[-1] + long.shape[-1] - 1, longest)
    best = np.full((*first.shape[:-1], size), np.inf)
    share = np.zeros(best.shape, dtype=np.min_scalar_type(size))
    for count in range(min(short.shape[-1], size)):
        sums = long[..., : size - count] + short[..., count, None]
        part = (..., slice(count, count + sums.shape[-1]))
        np.copyto(share[part], count, where=sums < best[part])
        np.minimum(best[part], sums, out=best[part])
    return best, share if short is first else np.arange(size, dtype=share.dtype) - share
