"""Choose one label from each feeder. It is one more inward pass, over a line with a site for each feeder."""

from collections.abc import Sequence

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.labels import passes
from optimizer.placement.labels.kernels.arrays import NONE, Contexts, Pruning, Steps


def combine(by_feeder: Sequence[Floats], pruning: Pruning, halt: Bools) -> tuple[Floats, Ints]:
    """The sums of one row of each feeder that the pruning leaves, and [sum, feeder] which rows they take."""
    steps = line_of(by_feeder)
    size, width = steps.local.shape
    new, line = passes.no_labels(steps), np.arange(size)
    # The outside of a feeder is the best row of each one before it.
    best = np.array([rows[np.argmin(rows @ pruning.multipliers)] for rows in by_feeder])
    before = new._replace(rows=np.cumsum(best, axis=0) - best, counts=steps.adds, start=line, stop=line + 1)
    contexts = Contexts(np.ones((size, width)), np.zeros((size, width)), np.full(width, NONE))
    passes.run(steps, ~new.settled, contexts, new, new, before, pruning, halt, 0)

    labels = np.arange(new.stop[0] - new.start[0])
    sums, chosen = new.rows[new.start[0] + labels], np.empty((len(labels), size), dtype=np.intp)
    for step in range(size):
        labels, options = new.origin[new.start[step] + labels].T
        chosen[:, step] = options - steps.first_option[step]
    return sums, chosen


def line_of(by_feeder: Sequence[Floats]) -> Steps:
    """A made-up feeder with a site for each real one, whose options are that one's labels."""
    options, line = np.concatenate(by_feeder), np.arange(len(by_feeder))
    columns, no_rules = np.arange(options.shape[1]), np.zeros(len(options), dtype=np.int64)
    return Steps(
        above=line - 1,
        below=np.append(line[1:], NONE),
        beside=np.full(len(line), NONE),
        local=np.zeros((len(line), len(columns))),
        is_plain=np.zeros(len(line), dtype=bool),
        first_option=np.cumsum([0, *map(len, by_feeder)], dtype=np.intp),
        spends=options,
        moves_to=np.tile(columns.astype(np.int16), (len(options), 1)),
        adds=no_rules,
        resets=no_rules,
        tolerates=no_rules,
        spare_bits=0,
        products=np.zeros((0, 3), dtype=np.intp),
        account=columns,
        first_slope=len(columns),
    )
