"""Where work on separate feeders runs: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import itertools
import multiprocessing
import signal
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from typing import Any, TypeVar

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Search

Task = TypeVar("Task")
Result = TypeVar("Result")
CONNECT_S = 10  # patience with a slow cluster, against a long wait for a dead one
POLL_S = 0.1  # how soon a stop is heard, against idle work
MOST_TRIES = 3  # of one task: a lost worker may be chance, or that task may kill each one
WORKER_LOST = mark(
    "A worker was lost, and its feeder was tried again. If it ran out of memory, give fewer --jobs."
)
NO_WORKERS = mark(
    "The Dask scheduler has no workers, so the work was done on this machine. Start some with `dask worker`."
)


class Workers:
    """They start when they are first needed."""

    def __init__(self, jobs: int | None = 1, scheduler: str | None = None) -> None:
        if jobs is not None and not (jobs >= 1 and jobs == int(jobs)):
            raise InputError(tr("The number of jobs is {jobs}. Give a whole number, one or more.", jobs=jobs))
        self.jobs = jobs
        self.client: Any = connect(scheduler) if scheduler else None
        self._pool: Any = None
        self._is_broken = False
        self._seen: set[str] = set()  # the cluster's workers, when they were last counted

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_pool()
        if self.client:
            self.client.close()

    @property
    def count(self) -> int:
        if self.client:
            return max(sum(self.client.nthreads().values()), 1)
        from loky import cpu_count

        return int(self.jobs or cpu_count())

    @property
    def is_this_process(self) -> bool:
        return not self.client and self.count == 1

    def run(
        self,
        work: Callable[[Task], Result],
        tasks: Iterable[Task],
        search: Search,
        checkpoint: Callable[[], object],
    ) -> Iterator[tuple[Task, Result | None]]:
        """Yield results as they come. A task is drawn only when a worker is free. `checkpoint` may raise.

        A task whose worker is lost is tried again, alone. Its result is None if that keeps happening.
        """
        waiting = ((task, 1) for task in tasks)
        again: list[tuple[Task, int]] = []  # each with the number of its next try
        running: dict[Future[Result], tuple[Task, int]] = {}
        try:
            while True:
                if self.client and not self._cluster_has_workers(search, checkpoint):
                    again += running.values()
                    running.clear()
                if self.is_this_process:
                    yield from ((task, work(task)) for task, _ in itertools.chain(again, waiting))
                    return
                if again and not running:
                    retry = again.pop(0)
                    running[self._submit(work, retry[0])] = retry
                is_retrying = bool(again) or any(tries > 1 for _, tries in running.values())
                for drawn in itertools.islice(
                    waiting, 0 if is_retrying else max(self.count - len(running), 0)
                ):
                    running[self._submit(work, drawn[0])] = drawn
                if not running:
                    return
                if not (done := wait(running, POLL_S, FIRST_COMPLETED).done):
                    checkpoint()
                for future in done:
                    task, tries = running.pop(future)
                    if not lost_its_worker(future):
                        yield task, future.result()
                        continue
                    search.warn(tr(WORKER_LOST))
                    self._is_broken = True
                    if tries < MOST_TRIES:
                        again.append((task, tries + 1))
                    else:
                        yield task, None
        finally:
            if running:
                for future in running:
                    future.cancel()
                self._stop_pool()

    def _submit(self, work: Callable[[Task], Result], task: Task) -> Future[Result]:
        if self._is_broken:  # a local pool takes no more work once one of its workers has died
            self._stop_pool()
        future: Future[Result]
        try:
            future = self._started().submit(work, task)
        except BrokenExecutor as error:
            (future := Future()).set_exception(error)
        return future

    def _cluster_has_workers(self, search: Search, checkpoint: Callable[[], object]) -> bool:
        """If none comes for a while, the cluster is given up, and the work goes on on this machine."""
        patience, stage = search.clock.within(min(CONNECT_S, search.clock.left_s / 4)), search.stage
        while not (present := set(self.client.nthreads())) and patience.left_s:
            search.stage = Stage(mark("waiting for the Dask scheduler to get a worker"))
            checkpoint()
            time.sleep(POLL_S)
        if self._seen - present:
            search.warn(tr(WORKER_LOST))
        search.stage, self._seen = stage, present
        if not present:
            search.warn(tr(NO_WORKERS))
            self.client.close()
            self.client = self._pool = None
        return bool(present)

    def _started(self) -> Any:
        if self._pool is None and self.client:
            self._pool = self.client.get_executor(pure=False)
        elif self._pool is None:
            # Unlike multiprocessing, loky does not run the user's script again in each worker.
            from loky import ProcessPoolExecutor

            self._pool = ProcessPoolExecutor(self.count, initializer=prepare_worker)
        return self._pool

    def _stop_pool(self) -> None:
        if self._pool is not None and not self.client:
            self._pool.shutdown(kill_workers=True)
        self._pool, self._is_broken = None, False


def lost_its_worker(future: Future[Any]) -> bool:
    if future.cancelled():
        return True
    by_dask = ("KilledWorker", "CancelledError", "FutureCancelledError")  # which may not be installed
    return isinstance(error := future.exception(), BrokenExecutor) or type(error).__name__ in by_dask


def prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process stops its workers
    # Nothing forks. Under any other method a library's locks are reported as leaks once this is killed.
    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            tr('This needs the dask extra. Install it: python -m pip install "dask[distributed]"')
        ) from None
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = tr("Start one with `dask scheduler`, and give its address, as in tcp://127.0.0.1:8786.")
        raise InputError(
            tr(
                'No Dask scheduler answers at "{address}" ({reason}). {remedy}',
                address=address,
                reason=error,
                remedy=remedy,
            )
        ) from None
    try:
        for run_there in (client.run_on_scheduler, client.run):
            with suppress(OSError):  # a lost worker is dealt with later
                run_there(has_protopt)
    except Exception as error:  # a worker's comes with no type
        client.close()
        raise InputError(
            tr(
                'The Dask cluster at "{address}" cannot run protopt ({reason}). '
                "Install the same protopt for its scheduler and for each worker, and start them again.",
                address=address,
                reason=error,
            )
        ) from None
    return client


def has_protopt() -> None:
    """It is sent by its name, so only a process that can import this module can run it."""
