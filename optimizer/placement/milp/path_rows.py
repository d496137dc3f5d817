"""Reach, grading and spacing in Pyomo."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core import Block, ConstraintList, Var, VarList, quicksum

from optimizer.placement.instance.path_rules import PathRule
from optimizer.placement.milp.constraints import linear
from optimizer.placement.milp.variables import Variables, can_be_one


def keep_path_rules(block: Block, variables: Variables) -> None:
    """upper + lower ≤ 1 + Σ governing devices between them, where the lower does not tolerate the upper.

    For reach, "lower" is 1 unless its site has an interrupter, so this is: x ≤ Σ interrupters on the path.
    Each sum over a path is the difference of two running counts.
    """
    block.governing, block.zero = VarList(), Var(bounds=(0, 0))
    block.path_rules = ConstraintList()
    for rule in variables.feeder.rules_to_keep:
        if rule.can_bind(variables.feeder.tree, variables.site, variables.type).any():
            PathRows(block, variables, rule).add()


class PathRows:
    def __init__(self, block: Block, variables: Variables, rule: PathRule) -> None:
        self.block, self.variables, self.tree = block, variables, variables.feeder.tree
        at = (variables.site, variables.type)
        self.governs, self.level, self.tolerates = rule.governs[at], rule.level[at], rule.tolerates[at]
        self.options: dict[int, list[int]] = defaultdict(list)  # by site
        for option, site in enumerate(variables.site.tolist()):
            self.options[site].append(option)
        least = np.full(self.tree.size, np.inf)
        np.minimum.at(least, variables.site, self.tolerates)
        self.least_tolerated = np.minimum(least, self.tree.least_below(least, self.tree.nodes < 0)).tolist()

    def add(self) -> None:
        count = self.running_counts()
        for site in np.unique(self.variables.site[self.tolerates < 0]).tolist():
            self.at_most(self.held([o for o in self.options[site] if self.tolerates[o] < 0]), 0)
        for site, options in self.options.items():
            for level in sorted({int(self.level[option]) for option in options} - {0}):
                upper = self.held([option for option in options if self.level[option] >= level])
                for below, lower in self.objections(site, level):
                    between = count[self.tree.parent[below]] - count[site]
                    self.at_most(upper + self.held(lower) - between, 1)

    def running_counts(self) -> list[Any]:
        """By site: the governing devices at or above it."""
        governing = self.variables.holding(self.governs)
        count: list[Any] = []
        for site, (parent, may_govern) in enumerate(
            zip(self.tree.parent.tolist(), can_be_one(governing), strict=True)
        ):
            count.append(count[parent] if parent >= 0 else 0)
            if may_govern:
                total, count[site] = (
                    count[site] + linear(self.block, governing, site),
                    self.block.governing.add(),
                )
                self.block.path_rules.add(count[site] == total)
        return count

    def objections(self, site: int, level: int) -> Iterator[tuple[int, list[int]]]:
        """Each site below, with its options that do not tolerate a level. Rows further down add nothing."""
        below, end = site + 1, self.tree.end
        while below < end[site]:
            options = self.options[below] if self.least_tolerated[below] < level else []
            if objecting := [option for option in options if self.tolerates[option] < level]:
                yield below, objecting
            may_pass = any(not self.governs[option] and option not in objecting for option in options)
            below = below + 1 if may_pass else int(end[below])

    def held(self, options: list[int]) -> Any:
        """1 if a site holds one of these options."""
        return quicksum(linear(self.block, self.variables.held, option) for option in options)

    def at_most(self, expression: Any, most: int) -> None:
        # Pyomo refuses a false row that has no variable, and a mandatory rule may be impossible.
        self.block.path_rules.add(expression + self.block.zero <= most)
