"""Cutting planes: one variable for all the terms of a few faults in a layer, bounded on demand.

That variable is a *share*: the fraction of those terms' weight that is paid. Their sum is convex, so the
ones that are positive at a point add up to a valid cut.
"""

from collections import defaultdict

import numpy as np
from scipy import sparse

from optimizer.network.tree import Floats, Ints, Tree, gather
from optimizer.placement.milp.conditions import Condition, DeviceClass, Need
from optimizer.placement.milp.terms import LayerTerms
from optimizer.placement.milp.variables import ONE

MOST_SHARES = 400  # of a layer: tighter cuts, against a larger LP
VIOLATION = 1e-6  # of a share; above the solver's feasibility tolerance, so that no cut comes twice


class LayerCuts:
    """share ≥ Σ its terms / Σ their weights"""

    def __init__(self, layer: LayerTerms) -> None:
        self.terms, self.width = layer.terms, layer.view.variables.size
        total = np.zeros(layer.view.tree.size)
        for terms in self.terms:
            total += np.bincount(terms.fault, terms.weight, len(total))
        # Neighbouring faults have nearly the same dense cut, and the LP is far quicker with one for them all.
        number = np.cumsum(total > 0) - 1
        share = number.clip(0) // (1 + number[-1] // MOST_SHARES if number[-1] >= 0 else 1)
        self.weight = gather(share, total, 0) if total.any() else np.zeros(0)
        self._share = [share[terms.fault] for terms in self.terms]
        self._fraction = [t.weight / self.weight[s] for t, s in zip(self.terms, self._share, strict=True)]

    def separate(self, point: Floats, shares: Floats) -> tuple[Ints, sparse.csr_array]:
        """The shares that are too low for a point of variables, and for each a row that bounds it."""
        size = len(self.weight)
        owed = np.zeros(size)
        active = []
        for terms, share, fraction in zip(self.terms, self._share, self._fraction, strict=True):
            best, best_case = np.full(len(share), 1e-9), np.full(len(share), -1, dtype=np.int16)
            for number, case in enumerate(terms.cases):
                value = 1.0 - sum(shortfall(condition, point) for condition in case)
                best_case[value > best] = number
                np.maximum(best, value, out=best)
            paid = np.flatnonzero(best_case >= 0)
            owed += np.bincount(share[paid], fraction[paid] * best[paid], size)
            active.append((paid, best_case[paid]))
        low = owed > shares + VIOLATION

        constant = np.zeros(size)
        by_class: dict[DeviceClass, list[tuple[Floats, Ints, Ints]]] = defaultdict(list)
        for terms, shares_of, fractions, (paid, best_case) in zip(
            self.terms, self._share, self._fraction, active, strict=True
        ):
            wanted = low[shares_of[paid]]
            for number, case in enumerate(terms.cases):
                index = paid[wanted & (best_case == number)]
                share, fraction = shares_of[index], fractions[index]
                somes = sum(condition.need is Need.SOME for condition in case)
                constant += (1 - somes) * np.bincount(share, fraction, size)
                for condition in case:
                    plus, minus = linear_ends(condition, point, index)
                    by_class[condition.devices] += [(fraction, share, plus), (-fraction, share, minus)]

        at_one = (np.arange(size), np.full(size, ONE))
        rows = sparse.csr_array((constant, at_one), shape=(size, self.width))
        for devices, parts in by_class.items():
            values, share, node = map(np.concatenate, zip(*parts, strict=True))
            height = devices.tree.size + 1
            rows += sparse.csr_array((values, (share, node % height)), shape=(size, height)) @ devices.running
        rows = rows[np.flatnonzero(low)]
        rows.data[abs(rows.data) < 1e-12] = 0  # what is left where two running sums cancel
        rows.eliminate_zeros()
        return np.flatnonzero(low), rows


def shortfall(condition: Condition, point: Floats) -> Floats:
    running: Floats = condition.devices.running @ point
    plus, minus = linear_ends(condition, point, slice(None))
    return running[minus] - running[plus] + (condition.need is Need.SOME)


def linear_ends(condition: Condition, point: Floats, index: Ints | slice) -> tuple[Ints, Ints]:
    """Two nodes whose running sums, the first less the second, are what a condition adds to its case."""
    bottom, top = condition.bottom[index], condition.top[index]
    if condition.need is Need.NONE:
        return top, bottom
    tree = condition.devices.tree
    site = largest_on_path(tree, condition.devices.sites @ point, bottom, top)
    return site, np.append(tree.parent, -1)[site]


def largest_on_path(tree: Tree, values: Floats, bottom: Ints, top: Ints) -> Ints:
    """The node with the largest value on each path, or -1 for an empty path. Climbs by powers of two."""
    values = np.append(values, -np.inf)
    length = tree.depth[bottom] - tree.depth[top]
    best, at = np.full(len(bottom), -1), bottom.copy()
    jump, best_in_jump = np.append(tree.parent, -1), np.append(tree.nodes, -1)
    for bit in range(int(length.max(initial=0)).bit_length()):
        going = np.flatnonzero(length & (1 << bit))
        rival = best_in_jump[at[going]]
        best[going] = np.where(values[rival] > values[best[going]], rival, best[going])
        at[going] = jump[at[going]]
        rival = best_in_jump[jump]
        best_in_jump, jump = np.where(values[rival] > values[best_in_jump], rival, best_in_jump), jump[jump]
    return best
