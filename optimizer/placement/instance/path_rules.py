"""A rule between each device and the next *governing* one above it. Reach, grading and spacing are such.

A governing device has a *level*, such as its pickup, and each option below *tolerates* levels up to some
figure. Both are ranks: level 0 suits everything, and an option that tolerates -1 may not be taken at all.
"""

from dataclasses import dataclass

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints, Tree


@dataclass(frozen=True, eq=False)
class PathRule:
    """Each table is [site, type]. Its last column, which PRESENT indexes, is for the site as it is."""

    name: str
    governs: Bools
    level: Ints
    tolerates: Ints

    @classmethod
    def ranked(
        cls, name: str, governs: Bools, level: Floats, tolerates: Floats, is_barred: Bools
    ) -> "PathRule":
        """From figures, of which NaN never binds."""
        marks = np.unique(tolerates[tolerates < np.inf])
        levels = np.where(governs & ~np.isnan(level), np.searchsorted(marks, level), 0)
        return cls(name, governs, levels, np.where(is_barred, -1, np.searchsorted(marks, tolerates)))

    def highest_above(self, tree: Tree, site: Ints, bought: Ints) -> Ints:
        """By site: the highest level that can stand next above it, given these options."""
        by_site = np.zeros(tree.size, dtype=np.intp)
        np.maximum.at(by_site, site, self.level[site, bought])
        may_pass = np.bincount(site, ~self.governs[site, bought], tree.size) > 0
        highest, levels, passes = [0] * tree.size, by_site.tolist(), may_pass.tolist()
        for node, parent in enumerate(tree.parent.tolist()):
            if parent >= 0:
                highest[node] = max(levels[parent], highest[parent] * passes[parent])
        return np.array(highest, dtype=np.intp)

    def can_bind(self, tree: Tree, site: Ints, bought: Ints) -> Bools:
        """For each of these options: whether some plan of them has it break the rule."""
        return self.tolerates[site, bought] < self.highest_above(tree, site, bought)[site]

    def level_above(self, tree: Tree, bought: Ints) -> Ints:
        at = (tree.nodes, bought)
        return tree.at_parent(np.append(self.level[at], 0)[tree.nearest(self.governs[at])], 0)

    def broken(self, tree: Tree, bought: Ints) -> Bools:
        """By site, under a plan."""
        return self.level_above(tree, bought) > self.tolerates[tree.nodes, bought]

    def broken_by(self, tree: Tree, bought: Ints, site: Ints, new: Ints) -> tuple[Bools, Bools]:
        """After each single change: whether it is broken at that site, and at some site that it governs."""
        above, at = self.level_above(tree, bought)[site], (tree.nodes, bought)
        tolerated_below = tree.least_below(self.tolerates[at].astype(float), self.governs[at])[site]
        level = np.where(self.governs[site, new], self.level[site, new], above)
        return above > self.tolerates[site, new], level > tolerated_below

    def fewer_broken(self, tree: Tree, bought: Ints, site: Ints, new: Ints) -> Floats:
        """At how many sites each single change meets it. This can be too high: check the one taken."""
        broken, governs = self.broken(tree, bought), self.governs[tree.nodes, bought]
        here, below = self.broken_by(tree, bought, site, new)
        below_now = tree.sum_within(
            np.bincount(tree.parent[broken] + 1, minlength=tree.size + 1)[1:], governs
        )[site]
        is_same_below = ~governs[site] & ~self.governs[site, new]
        fewer: Floats = np.where(is_same_below, 0, below_now - below) + broken[site] - here
        return fewer
