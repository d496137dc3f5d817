"""Simulated annealing on a search of one feeder, in a thread beside other work."""

import contextlib
import itertools
import queue
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from optimizer.network.tree import Ints
from optimizer.placement.compiled import LOADED
from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import ROUNDING, Instance
from optimizer.placement.instance.scoring import columns_of
from optimizer.placement.search.loading import load
from optimizer.placement.search.search import Search

# These trade a better plan against time for the other solvers.
TRIALS_A_CHOICE, MOST_TRIALS = 20, 200_000  # of one run
PENALTIES = (1.0, 4.0, 0.7, 1.5, 10.0)  # by turns: a low one roams further, and a high one meets the targets
IDLE_RUNS = 150  # in a row that find nothing better, before it ends
LATEST_STARTS, BEST_STARTS = 40, 8  # a run starts from one of the latest relaxed plans, or of the best found
POLL_S = 0.05


def arrays_of(instance: Instance) -> tuple[Any, ...]:
    from optimizer.placement.compiled.annealing import Goals

    [feeder], limits = instance.feeders, instance.limits.items()
    limited = (Goal(name, [[]], use, limit=most * (1 + ROUNDING)) for name, (use, most) in limits)
    goals = [instance.goal, *limited, *instance.targets]
    columns = columns_of(feeder, [layer for goal in goals for layer in goal.layers[0]])
    is_offered = np.zeros(feeder.savable.shape, dtype=bool)
    is_offered[feeder.site, feeder.type] = True
    rules = (
        np.array([getattr(rule, name) for rule in feeder.rules_to_keep], dtype=kind).reshape(
            -1, *is_offered.shape
        )
        for name, kind in (("governs", bool), ("level", np.intp), ("tolerates", np.intp))
    )
    return (
        feeder.arrays,
        columns,
        Goals(
            np.array([at for at, goal in enumerate(goals) for _ in goal.layers[0]], dtype=np.intp),
            np.array([goal.price for goal in goals], dtype=np.float64),
            np.array([goal.most for goal in goals], dtype=np.float64),
            np.array([goal.scope is Scope.LOAD for goal in goals]),
            feeder.tree.sum_below(columns.faults.T).T.copy(),
            feeder.tree.sum_below(np.bincount(feeder.load_node, minlength=feeder.tree.size)),
            is_offered,
            feeder.site.copy(),
            feeder.type.copy(),
            *rules,
        ),
    )


def load_annealing(search: Search) -> None:
    def run_once(kernels: Any) -> None:
        first = search.instance.part(0)
        kernels.anneal(*arrays_of(first), first.nothing()[0], 1.0, 1.0, 0, 0, np.zeros(1, dtype=bool))

    load(search, "compiled.annealing", run_once)


class Annealing:
    """Only the owner's thread writes to the search.

    A run keeps the expensive devices of its start, so it needs many `starts`. They may miss the targets.
    """

    def __init__(self, search: Search) -> None:
        self.search, self.arrays, self.halt = search, arrays_of(search.presolved), np.zeros(1, dtype=bool)
        self.starts: list[Ints] = [search.best.picks[0]]
        self.best = {search.best.value: search.best.picks[0]}  # by value
        self.found: queue.SimpleQueue[Ints] = queue.SimpleQueue()
        self.seeds, self.last_seed = itertools.count(), IDLE_RUNS
        load_annealing(search)

    def run(self, scale: float) -> None:
        trials = min(TRIALS_A_CHOICE * self.search.presolved.choice_count, MOST_TRIALS)
        while (seed := next(self.seeds)) < self.last_seed and not self.halt[0]:
            best = [self.best[value] for value in sorted(self.best.copy())[:BEST_STARTS]]
            bought = random.Random(seed).choice(self.starts[-LATEST_STARTS:] if seed % 3 else best).copy()
            penalty = PENALTIES[seed % len(PENALTIES)]
            value = LOADED["annealing"].anneal(*self.arrays, bought, scale, penalty, trials, seed, self.halt)
            if value < min(self.best.copy()) * (1 - 1e-9):
                self.last_seed = seed + IDLE_RUNS
            if value < np.inf:
                self.best[value] = bought
                self.found.put(bought)

    def collect(self) -> list[Ints]:
        """Offer the plans that are new since the last call, and return those that are allowed."""
        plans = [self.found.get() for _ in range(self.found.qsize())]
        return [bought for bought in plans if self.search.offer((bought,))]

    @contextlib.contextmanager
    def running(self, thread_count: int) -> Iterator[None]:
        """In one thread meanwhile, and then in all, until it finds no more."""
        with ThreadPoolExecutor(thread_count) as threads:
            work = [threads.submit(self.run, float(self.search.typical_value))]
            try:
                yield
                self.last_seed = max(self.last_seed, next(self.seeds) + IDLE_RUNS // 2)
                work += [
                    threads.submit(self.run, float(self.search.typical_value)) for _ in range(thread_count)
                ]
                while not self.search.is_closed and wait(work, POLL_S).not_done:
                    self.collect()
                    self.search.checkpoint()
            finally:
                self.halt[0] = True
                for future in work:
                    future.result()
                self.collect()
