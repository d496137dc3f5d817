"""The arrays that the kernels read and write.

A label is a row: SLACK, one column for each account, and then the slopes. An account is a sum over a
plan: the objective first, and then each limit's. A slope of an outside label multiplies the same slope of
an inside one, and their product adds to that column's account.
"""

from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from optimizer.network.tree import Bools, Floats, Ints

Counts = NDArray[np.int64]  # each holds several small counts: see counts.py

SLACK = 0  # by how much the label was lowered, to stand for others that were dropped
OBJECTIVE = 1
NONE = -1
ZERO = cast(int, np.intp(0))  # numba would compile a kernel once more for a literal 0

MOST_WIDTH = 256  # columns of a label
MOST_CANDIDATES = 200_000  # of a step, before they are thinned
MOST_AT_A_STEP = 50_008  # labels; a power of two would crowd a table's rows into few cache lines


class Steps(NamedTuple):
    """A feeder as a tree of steps, depth first. A step either joins two branches or passes one site."""

    above: Ints
    below: Ints  # the branch below a site, or NONE; the first branch of a join
    beside: Ints  # the second branch of a join; NONE at a site
    local: Floats  # [step, column]: the label of the faults and loads just below a site
    is_plain: Bools  # a join, or a site whose first option changes no label's standing
    first_option: Ints  # by step, and one more
    spends: Floats  # [option, column]: what it adds to each account
    moves_to: NDArray[np.int16]  # [option, column]: the column that takes this one's amount, or NONE
    adds: Counts  # by option
    resets: Counts
    tolerates: Counts
    spare_bits: int  # of those three
    products: Ints  # rows of three columns: where faults × loads goes, the faults, and the loads
    account: Ints  # by column
    first_slope: int


class Contexts(NamedTuple):
    """The values that the other side's slopes can take: a product of simplices, one for each group.

    A slope is `least`, plus up to `span`. It has no greater share of its span than the slope that it is
    `within`, and slopes within the same one divide that share among them.
    """

    least: Floats  # [step, column]
    span: Floats
    within: Ints  # by column: an earlier column, or NONE


class Labels(NamedTuple):
    """The labels of every step, on one side of it."""

    rows: Floats
    counts: Counts  # inside: the most that may stand above. Outside: what does stand above
    origin: NDArray[np.int32]  # [label, 2]: the label below, and the option or the label beside
    start: Ints  # by step
    stop: Ints
    slack: Floats  # by step: the most that any of its labels has
    settled: Bools  # by step: its labels are few and exact, so later passes only copy them


class Pruning(NamedTuple):
    """What a pass drops."""

    weights: Floats  # by column: a label's value, when it is compared with its rivals
    carried: Floats  # by column: 1 if a rival may have no more of it, -1 if no less, else 0
    multipliers: Floats  # by column: a whole plan's value, when it is compared with the cutoff
    capacity: Floats  # by column up to the slopes: the most that a label may hold
    cutoff: float
    window: float = np.inf  # a rival whose carried sums are cheaper by more than this is not tried
    tolerance: float = 0.0  # a label is dropped if rivals come this near it
    rounding: float = 0.0  # the tolerance of steps that may settle


# Room for one step's work. As a record it is passed by one pointer, which halves the time to compile.
Scratch: TypeAlias = Any
SCRATCH = np.dtype(
    [
        ("spare_bits", np.int64),  # of the counts
        # By candidate.
        ("counts", np.int64, MOST_CANDIDATES),
        ("origin", np.int32, (MOST_CANDIDATES, 2)),
        ("lowered", np.float64, MOST_CANDIDATES),
        ("order", np.intp, MOST_CANDIDATES),
        ("kept", np.intp, MOST_CANDIDATES),
        # These have a column for each label, so that loops over labels vectorize.
        ("rivals", np.float64, (MOST_WIDTH, MOST_AT_A_STEP)),
        ("others", np.float64, (MOST_WIDTH, MOST_AT_A_STEP)),
        ("scores", np.float64, MOST_AT_A_STEP),
        ("worst_scores", np.float64, MOST_AT_A_STEP),
        ("rival_label", np.intp, MOST_AT_A_STEP),
        # By column, or by corner of the contexts.
        *((name, np.intp, MOST_WIDTH) for name in ("corner_of", "group", "basis")),
        *(
            (name, np.float64, MOST_WIDTH)
            for name in ("mine", "combination", "context", "column", "direction", "worst")
        ),
        ("inverse", np.float64, (MOST_WIDTH, MOST_WIDTH + 8)),
        ("keep", np.uint8, MOST_CANDIDATES),  # a candidate for which it is set beforehand is not tested
    ],
    align=True,
)


class Candidates(NamedTuple):
    """The part of the room whose width depends on the feeder."""

    rows: Floats
    values: Floats  # [candidate, corner]
    keys: Floats  # what they are sorted by
    middle: Floats  # one label, halfway through a site
