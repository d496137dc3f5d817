"""Solve a problem by labels, under one set of limits or several."""

import contextlib
import threading
import time
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from optimizer.placement.labels.combining import combine, line_of
from optimizer.placement.labels.kernels.arrays import Pruning
from optimizer.placement.labels.passes import TooManyLabels, no_labels
from optimizer.placement.labels.proof import Proof
from optimizer.placement.labels.relaxation import Relaxation
from optimizer.placement.labels.steps import Account, FeederSteps, options_of
from optimizer.placement.labels.threads import Threads
from optimizer.placement.search.master import Master
from optimizer.placement.search.search import Search
from optimizer.placement.search.shared_limits import SharedLimits

FIRST_GAP = 0.004  # every search gets this near before any is proven: an early curve, against repeated passes
TIMES_TO_PROVE = 20  # as long as the multipliers took: with that much time left, that stage is skipped
KEPT_UP_TO = 100_000  # steps of all the searches; past this, labels are not kept from one stage to the next


def solve_in_stages(searches: Sequence[Search], thread_count: int) -> Iterator[None]:
    """The searches' limits rise. Yields after each stage.

    A search that is left open and was not stopped has run out of room.
    """
    limits, running = SharedLimits(searches[-1].presolved), list(searches[:1])
    feeders = [
        FeederSteps(
            feeder,
            [
                Account(goal.layers[number], goal.price, by_site)
                for goal, by_site in zip(limits.goals, limits.standing[number], strict=True)
            ],
        )
        for number, feeder in enumerate(limits.instance.feeders)
    ]
    started = time.monotonic()
    keeps_labels = len(searches) * sum(feeder.tree.size for feeder in feeders) <= KEPT_UP_TO

    def relax(relaxation: Relaxation) -> None:
        """Give one search its multipliers, a bound and a plan."""
        running[0] = relaxation.search
        relaxation.master.learn_from(shared)
        with contextlib.suppress(TooManyLabels):
            try:
                relaxation.settle(relaxation.search.gap)
            finally:
                with lock:
                    shared.learn_from(relaxation.master)
            relaxation.master.offer_plans()
        if len(searches) > 1:
            relaxation.refiners = []

    def narrow(proof: Proof, gap: float) -> None:
        running[0] = proof.search
        try:
            proof.narrow(max(gap, proof.search.gap))
        except TooManyLabels:
            full.add(proof)
        if proof in full or not keeps_labels or not gap:
            proof.relaxation.refiners = []

    with Threads(thread_count, lambda: running[0].checkpoint()) as threads:
        for feeder in feeders:
            feeder.threads = threads if thread_count > 1 else None
        relaxations = [Relaxation(Master(search, limits), feeders, threads) for search in searches]
        first = (
            relaxations[0]
            if len(searches) == 1
            else Relaxation(Master(searches[0], limits), feeders, threads)
        )
        shared, lock = first.master, threading.Lock()  # it gathers the plans and bounds of all
        if not first.find_first_plans():
            for search in searches:
                search.prove(np.inf)
            return
        try:
            widest, *others = (relaxations[at] for at in spread(len(searches)))
            relax(widest)
            threads.map(relax, others)
        finally:
            for relaxation in relaxations:
                relaxation.master.learn_from(shared)
                relaxation.master.prove()
        yield
        proofs, full = [Proof(relaxation) for relaxation in relaxations], set[Proof]()
        is_short = searches[0].clock.left_s < TIMES_TO_PROVE * (time.monotonic() - started)
        for gap in (FIRST_GAP, 0.0) if len(searches) > 1 and is_short else (0.0,):
            left = [proof for proof in proofs if proof not in full and proof.search.status != "optimal"]
            if len(left) == 1:  # so that its feeders can take a thread each
                narrow(left[0], gap)
            else:
                threads.map(partial(narrow, gap=gap), left)
            yield


def run_smallest_pass() -> None:
    """It makes numba compile or load every kernel."""
    zeros = np.zeros(2)
    steps = line_of([zeros[None]])
    labels = no_labels(steps)
    labels.start[0] = 0
    options_of(steps, labels, 0)
    combine([zeros[None]], Pruning(zeros, zeros, zeros, zeros, cutoff=0.0), halt=np.zeros(1, dtype=bool))


def spread(count: int) -> list[int]:
    """The last, the middle, the quarters and so on: the first few then give a bound everywhere."""
    return sorted(range(count), key=lambda at: -((count - 1 - at) & -(count - 1 - at) or count))
