"""Passes run in threads, so that the main one can watch the clock and take Ctrl-C."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

import numpy as np

from optimizer.placement.search.clock import Stopped

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 8  # speed, against the room that each takes for a pass
POLL_S = 0.05  # how soon a stop is heard, against idle work


class Threads:
    """`checkpoint` may raise. Then `halt` is set, which the kernels look at, and the threads are awaited."""

    def __init__(self, count: int, checkpoint: Callable[[], object]) -> None:
        self.halt = np.zeros(1, dtype=bool)
        self._checkpoint, self._owner = checkpoint, threading.current_thread()
        self._pool = ThreadPoolExecutor(min(count, MOST_THREADS))

    def __enter__(self) -> "Threads":
        return self

    def __exit__(self, *_: object) -> None:
        self.halt[0] = True
        self._pool.shutdown(cancel_futures=True)

    def checkpoint(self) -> None:
        if threading.current_thread() is self._owner:
            self._checkpoint()
        elif self.halt[0]:
            raise Stopped

    def run(self, work: Callable[[], Result]) -> Result:
        return self.map(lambda _: work(), [None])[0]

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Work that is already in one of the threads stays there."""
        self.checkpoint()
        if threading.current_thread() is not self._owner:
            return [work(item) for item in items]
        futures = [self._pool.submit(copy_context().run, work, item) for item in items]  # with the language
        while True:
            done, waiting = wait(futures, POLL_S, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not waiting:
                return [future.result() for future in futures]
            self._checkpoint()

    def both(self, first: Callable[[], Result], second: Callable[[], Result]) -> list[Result]:
        """From one of the threads. It does the second too, unless another has taken that up meanwhile."""
        try:
            future = self._pool.submit(second)
        except RuntimeError:  # the threads are being stopped
            raise Stopped from None
        try:
            result = first()
        finally:
            if not future.cancel():
                wait([future])
        return [result, second() if future.cancelled() else future.result()]
