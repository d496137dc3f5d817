"""Simulated annealing on a search of one feeder, in a thread beside other work."""

import contextlib
import queue
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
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
TRIALS_A_CHOICE, MOST_TRIALS = 150, 2_000_000  # of one run
IDLE_RUNS = 12  # in a row that find nothing better, before it ends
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
        kernels.anneal(*arrays_of(first), first.nothing()[0], 1.0, 0, 0, np.zeros(1, dtype=bool))

    load(search, "compiled.annealing", run_once)


class Annealing:
    """Each run starts from the search's best plan. Only the owner's thread writes to the search."""

    def __init__(self, search: Search) -> None:
        self.search, self.arrays, self.halt = search, arrays_of(search.presolved), np.zeros(1, dtype=bool)
        self.found: queue.SimpleQueue[Ints] = queue.SimpleQueue()
        self.trials = min(TRIALS_A_CHOICE * search.presolved.choice_count, MOST_TRIALS)
        load_annealing(search)

    def run(self, scale: float) -> None:
        seed, idle, lowest = 0, 0, self.search.best.value
        while idle < IDLE_RUNS and not self.halt[0]:
            bought, seed = self.search.best.picks[0].copy(), seed + 1
            scale = lowest if 0 < lowest < np.inf else scale
            value = LOADED["annealing"].anneal(
                *self.arrays, bought, float(scale), self.trials, seed, self.halt
            )
            idle, lowest = (0, value) if value < lowest * (1 - 1e-9) else (idle + 1, lowest)
            self.found.put(bought)

    def collect(self) -> list[Ints]:
        """Offer the plans that are new since the last call, and return those that are allowed."""
        plans = [self.found.get() for _ in range(self.found.qsize())]
        return [bought for bought in plans if self.search.offer((bought,))]

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """At the end it is awaited, unless the search is closed or stopped."""
        with ThreadPoolExecutor(1) as thread:
            work = thread.submit(self.run, self.search.typical_value)
            try:
                yield
                while not work.done() and not self.search.is_closed:
                    with contextlib.suppress(TimeoutError):
                        work.result(POLL_S)
                    self.collect()
                    self.search.checkpoint()
            finally:
                self.halt[0] = True
                work.result()
                self.collect()
