"""One inward or outward pass, and the plans for which its labels can be trusted."""

import threading
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.network.tree import Bools, Floats
from optimizer.placement.labels.kernels.arrays import (
    MOST_CANDIDATES,
    NONE,
    SCRATCH,
    Candidates,
    Contexts,
    Labels,
    Pruning,
    Steps,
)
from optimizer.placement.labels.kernels.recursion import run_pass
from optimizer.placement.labels.steps import FeederSteps
from optimizer.placement.search.clock import Stopped

HALVED_FROM = 1000  # steps: a second thread, against the time to hand it its work
SETTLE_UP_TO = 15  # labels of a step that later passes only copy: less work, against weaker pruning
MOST_BYTES = 500_000_000  # of one pass's labels: larger proofs, against the 2 GB of a laptop
MOST_BYTES_HELD = 1_000_000_000  # of all finished passes that are still in use


class TooManyLabels(Exception):
    """A pass ran out of room."""


@dataclass(frozen=True, eq=False)
class Side:
    """The labels that a pass left. They stand for every plan whose relaxed value is at most `valid_to`.

    A label that replaces another can lead to a plan that is worse by the slack, and the cutoff must not
    drop that one. So a pass that is pruned with another's labels is valid only up to that pass's
    `valid_to`, less its own approximation error.
    """

    labels: Labels
    valid_to: float
    slack: float  # the most that any plan gathered

    @property
    def at_head(self) -> Floats:
        return self.labels.rows[self.labels.start[0] : self.labels.stop[0]]


_spaces = threading.local()
_held: weakref.WeakSet[Side] = weakref.WeakSet()
_held_lock = threading.Lock()


def inward(
    feeder: FeederSteps,
    pruning: Pruning,
    halt: Bools,
    outside: Side | None = None,
    earlier: Side | None = None,
) -> Side:
    """Inside labels, bounded by `outside`. Those of an `earlier` pass are kept where they have settled."""
    new = no_labels(feeder.steps)
    used = keep_settled(earlier.labels, new) if earlier else 0
    others = outside.labels if outside else no_labels(feeder.steps)
    effort = labels_by_step(earlier.labels) if earlier else np.sqrt(feeder.tree.end - feeder.tree.nodes)

    def run_on(wanted: Bools, labels: Labels, used: int) -> float:
        return run(feeder.steps, wanted, feeder.around_inside, labels, labels, others, pruning, halt, used)

    branch, rest, trunk = halves(feeder, ~new.settled, effort)
    slack = side_by_side(feeder, run_on, branch, rest, new, used, sum)
    slack += run_on(trunk, new, max(int(new.stop.max()), 0)) if trunk.any() else 0.0
    return held(new, min(pruning.cutoff, outside.valid_to) - slack if outside else np.inf, slack)


def outward(feeder: FeederSteps, pruning: Pruning, halt: Bools, inside: Side, everywhere: bool) -> Side:
    """Outside labels, bounded by `inside`. Settled steps need none, unless more is to be carried."""
    new, others = no_labels(feeder.steps), inside.labels
    new.rows[0], new.counts[0], new.start[0], new.stop[0] = 0, 0, 0, 1
    wanted = ~others.settled | everywhere
    wanted[0] = False

    def run_on(wanted: Bools, labels: Labels, used: int) -> float:
        return run(feeder.steps, wanted, feeder.around_outside, labels, others, others, pruning, halt, used)

    branch, rest, trunk = halves(feeder, wanted, labels_by_step(others))
    slack = run_on(trunk, new, 1) if trunk.any() else 0.0
    slack = max(slack, side_by_side(feeder, run_on, branch, rest, new, int(new.stop.max()), max))
    return held(new, min(pruning.cutoff, inside.valid_to - slack), slack)


def labels_by_step(labels: Labels) -> Floats:
    return np.array(labels.stop - labels.start, dtype=np.float64)


def halves(feeder: FeederSteps, wanted: Bools, labels: Floats) -> tuple[Bools, Bools, Bools]:
    """A branch, the rest, and the trunk above that branch. The first two can be passed side by side."""
    tree = feeder.tree
    if not feeder.threads or tree.size < HALVED_FROM:
        return ~wanted & wanted, wanted, ~wanted & wanted
    work = wanted * (labels + 1) ** 1.5
    below, above = tree.sum_below(work), tree.sum_above(work) - work
    top = int(np.argmin(above + np.maximum(below, below[0] - below - above)))
    is_below, is_above = (
        (tree.nodes >= top) & (tree.nodes < tree.end[top]),
        (tree.nodes < top) & (tree.end > top),
    )
    return wanted & is_below, wanted & ~is_below & ~is_above, wanted & is_above


def side_by_side(
    feeder: FeederSteps,
    run_on: Callable[[Bools, Labels, int], float],
    branch: Bools,
    rest: Bools,
    new: Labels,
    used: int,
    total: Callable[[list[float]], float],
) -> float:
    """Pass both, the branch in an idle thread if there is one. Returns the `total` of their slacks."""
    if not (feeder.threads and branch.any()):
        return run_on(rest, new, used)
    middle = (used + len(new.counts)) // 2
    first_half = new._replace(rows=new.rows[:middle], counts=new.counts[:middle], origin=new.origin[:middle])
    slacks = feeder.threads.both(lambda: run_on(rest, first_half, used), lambda: run_on(branch, new, middle))
    start, stop = int(new.stop[~branch].max(initial=used)), int(new.stop[branch].max())
    for table in (new.rows, new.counts, new.origin):
        table[start : start + stop - middle] = table[middle:stop]
    new.start[branch] -= middle - start
    new.stop[branch] -= middle - start
    return total(slacks)


def run(
    steps: Steps,
    wanted: Bools,
    contexts: Contexts,
    new: Labels,
    inside: Labels,
    others: Labels,
    pruning: Pruning,
    halt: Bools,
    used: int,
) -> float:
    """Call the compiled pass, with this thread's memory. Returns the most slack that a plan gathered."""
    width = len(steps.account)
    rows, values, keys = (space(name, MOST_CANDIDATES, width) for name in ("rows", "values", "keys"))
    room = (space("scratch", 1, dtype=SCRATCH), Candidates(rows, values, keys, np.empty(width)))
    labels = (new, inside, others)
    slack = run_pass(
        steps, wanted, contexts, *labels, pruning, *room, halt, new is inside, used, SETTLE_UP_TO
    )
    if slack == NONE:
        raise Stopped if halt[0] else TooManyLabels
    return slack


def space(name: str, *shape: int, dtype: Any = np.float64) -> NDArray[Any]:
    """Memory that a thread keeps from pass to pass. Only what is written to is really taken."""
    size, known = int(np.prod(shape)), vars(_spaces)
    if name not in known or len(known[name]) < size:
        known[name] = np.empty(size, dtype)
    part: NDArray[Any] = known[name][:size].reshape(shape)
    return part


def no_labels(steps: Steps) -> Labels:
    """Room for a pass, within what the finished passes leave."""
    size, width = steps.local.shape
    with _held_lock:
        taken = sum(side.labels.rows.nbytes + 2 * side.labels.counts.nbytes for side in _held)
    room = max(min(MOST_BYTES, MOST_BYTES_HELD - taken) // (8 * (width + 2)), 1)
    return Labels(
        rows=space("new rows", room, width),
        counts=space("new counts", room, dtype=np.int64),
        origin=space("new origin", room, 2, dtype=np.int32),
        start=np.full(size, NONE),
        stop=np.full(size, NONE),
        slack=np.zeros(size),
        settled=np.zeros(size, dtype=bool),
    )


def keep_settled(old: Labels, new: Labels) -> int:
    """Copy the labels of the settled steps to the front of `new`. Returns how many there are."""
    at = np.flatnonzero(old.settled)
    sizes = old.stop[at] - old.start[at]
    if sizes.sum() > len(new.counts):
        raise TooManyLabels
    new.stop[at] = np.cumsum(sizes)
    new.start[at], new.slack[at], new.settled[at] = new.stop[at] - sizes, old.slack[at], True
    labels = np.arange(sizes.sum()) + np.repeat(old.start[at] - new.start[at], sizes)
    for to, source in ((new.rows, old.rows), (new.counts, old.counts), (new.origin, old.origin)):
        to[: len(labels)] = source[labels]
    return len(labels)


def held(labels: Labels, valid_to: float, slack: float) -> Side:
    """Take finished labels out of the thread's own memory."""
    used = slice(max(int(labels.stop.max()), 0))
    rows, counts, origin = labels.rows[used].copy(), labels.counts[used].copy(), labels.origin[used].copy()
    side = Side(labels._replace(rows=rows, counts=counts, origin=origin), valid_to, slack)
    with _held_lock:
        _held.add(side)
    return side
