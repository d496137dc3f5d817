"""The algebra of labels: how they pass a site, and how they meet at a branch.

Each function writes one label. The outward ones are the transposes of the inward ones, so that an inside
and an outside label give the same plan the same value at every step.
"""

from optimizer.network.tree import Floats, Ints
from optimizer.placement.compiled.compiling import kernel
from optimizer.placement.labels.kernels.arrays import NONE


@kernel
def join(products: Ints, first: Floats, second: Floats, joined: Floats) -> None:
    """Two branches meet: each one's uncut faults reach the other's load that no tie takes."""
    for column in range(len(joined)):
        joined[column] = first[column] + second[column]
    for at in range(len(products)):
        total, faults, loads = products[at, 0], products[at, 1], products[at, 2]
        joined[total] += first[faults] * second[loads] + second[faults] * first[loads]


@kernel
def absorb(
    products: Ints, account: Ints, first_slope: int, outside: Floats, sibling: Floats, absorbed: Floats
) -> None:
    """The outside of a branch: the outside of a join, with the inside of its other branch."""
    for column in range(first_slope):
        absorbed[column] = outside[column] + sibling[column]
    for column in range(first_slope, len(absorbed)):
        absorbed[column] = outside[column]
        absorbed[account[column]] += outside[column] * sibling[column]
    for at in range(len(products)):
        total, faults, loads = products[at, 0], products[at, 1], products[at, 2]
        paid = 1.0 if total < first_slope else outside[total]
        absorbed[faults] += paid * sibling[loads]
        absorbed[loads] += paid * sibling[faults]


@kernel
def pass_inward(spends: Floats, moves_to: Ints, below: Floats, above: Floats) -> None:
    for column in range(len(above)):
        above[column] = spends[column] if column < len(spends) else 0.0
    for column in range(len(above)):
        target = moves_to[column]
        if target != NONE:
            above[target] += below[column]


@kernel
def pass_outward(spends: Floats, moves_to: Ints, above: Floats, below: Floats) -> None:
    first_slope = len(spends)
    for column in range(first_slope):
        below[column] = above[column] + spends[column]
    for column in range(first_slope, len(below)):
        target = moves_to[column]
        below[column] = 0.0 if target == NONE else 1.0 if target < first_slope else above[target]
