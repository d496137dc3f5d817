"""Drop a candidate if no label on the other side completes it to a plan under the cutoff.

`scratch.others` has a column for each of those labels: its own value in row 0, and what a unit of each
slope is worth with it.
"""

from optimizer.network.tree import Floats
from optimizer.placement.compiled.compiling import kernel
from optimizer.placement.labels.kernels.arrays import NONE, Counts, Scratch
from optimizer.placement.labels.kernels.counts import at_most


@kernel
def weigh_others(scratch: Scratch, others: Floats, multipliers: Floats, first_slope: int) -> None:
    table = scratch.others
    for j in range(len(others)):
        value = 0.0
        for column in range(first_slope):
            value += multipliers[column] * others[j, column]
        table[0, j] = value
        for column in range(first_slope, len(multipliers)):
            table[column, j] = multipliers[column] * others[j, column]


@kernel
def completion(
    scratch: Scratch,
    row: Floats,
    room: float,
    counts: int,
    theirs: Counts,
    first_slope: int,
    is_inside: bool,
    guess: int,
) -> int:
    """The number of a label that adds at most `room`, or NONE. The last one found is a good guess."""
    table, scores, size = scratch.others, scratch.scores, len(theirs)
    if guess < size:
        value = table[0, guess]
        for column in range(first_slope, len(row)):
            value += row[column] * table[column, guess]
        if value <= room and fit(counts, theirs[guess], scratch.spare_bits, is_inside):
            return guess
    for j in range(size):
        scores[j] = table[0, j]
    for column in range(first_slope, len(row)):
        slope = row[column]
        if slope != 0:
            for j in range(size):
                scores[j] += slope * table[column, j]
    for j in range(size):
        if scores[j] <= room and fit(counts, theirs[j], scratch.spare_bits, is_inside):
            return j
    return NONE


@kernel
def fit(counts: int, theirs: int, spare: int, is_inside: bool) -> bool:
    """Whether the two keep the placement rules together."""
    return at_most(theirs, counts, spare) if is_inside else at_most(counts, theirs, spare)
