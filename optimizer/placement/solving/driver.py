"""The one driver. A plan, a frontier and each follow-up solve run on its clock and its workers."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import partial

from optimizer.network.errors import InputError
from optimizer.placement.compiled import LOADED
from optimizer.placement.greedy.dpl import Step
from optimizer.placement.instance.checks import check_solver_options
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.options import Options
from optimizer.placement.relaxations.new_ties import TieSearch
from optimizer.placement.search.clock import Clock, Progress
from optimizer.placement.search.loading import load_scoring
from optimizer.placement.search.search import Search, until_stopped
from optimizer.placement.search.workers import Workers
from optimizer.placement.solving.decomposition import solve_by_feeders
from optimizer.placement.solving.exact import run_solver, share_results, take_turns
from optimizer.placement.solving.routes import FEEDERS, NEW_TIES, TREE, choose_route, is_compiled

SHARE_FOR_POLISH = 0.1  # of the time, before the exact solvers: a better start, against their time
SET_ASIDE_S = ContextVar("SET_ASIDE_S", default=0.0)  # of a time limit, for a command's reading and writing


@dataclass(frozen=True)
class Driver:
    options: Options
    clock: Clock
    workers: Workers

    @classmethod
    @contextlib.contextmanager
    def start(
        cls, options: Options, progress: Callable[[Progress], None] | None, spent_s: float = 0.0
    ) -> Iterator["Driver"]:
        if problems := list(check_solver_options(options)):
            raise InputError(problems)
        clock = Clock.start(
            max(options.time_limit_s - SET_ASIDE_S.get(), options.time_limit_s / 4), progress, spent_s
        )
        with Workers(options.jobs, options.scheduler) as workers:
            yield cls(options, clock, workers)

    def share(self, fraction: float, label: str | None = None) -> "Driver":
        """With this fraction of the time that is left, and a label on its reports."""
        clock = self.clock.share(fraction)
        return replace(self, clock=clock.labelled(label) if label else clock)

    def search(self, instance: Instance) -> Search:
        return Search(instance, self.options.gap, self.clock)

    def run_greedy(self, search: Search, record: Callable[[Step], object] = lambda _: None) -> Picks:
        """With compiled scoring, if the solver that follows is compiled too."""
        if "scoring" not in LOADED and is_compiled(search.presolved):
            with until_stopped(search):
                load_scoring(search)
        return search.run_greedy(record, 1.0 if self.options.method == "greedy" else 0.5)

    def optimum(self, instance: Instance, start: Picks | None = None) -> Search:
        """Solve from a known plan, or else from greedy's."""
        search = self.search(instance)
        search.offer(start or self.run_greedy(search))
        self.close_gap(search)
        return search

    def close_gap(self, search: Search) -> None:
        """Solve one search, and leave no device in its plan that could go."""
        search.polish(SHARE_FOR_POLISH)
        self.close_gaps([search])
        if search.form != TREE:  # whose plan has the fewest devices already
            search.polish()
            search.conclude()

    def close_gaps(self, searches: Sequence[Search]) -> None:
        """Solve searches whose limits rise. At the time limit or Ctrl-C, each keeps its best plan so far."""
        form, workers = self.options.form, self.workers
        with until_stopped(*searches):
            widest = next((search for search in reversed(searches) if not search.is_trivial()), None)
            for name in choose_route(widest.presolved, form, bool(workers.client)) if widest else ():
                if all(search.is_closed for search in searches):
                    break
                searches[-1].checkpoint()
                if name == FEEDERS:
                    take_turns(searches, lambda: partial(solve_by_feeders, form, workers))
                elif name == NEW_TIES:
                    take_turns(searches, lambda: self.choose_ties)
                else:
                    run_solver(name, searches, form, workers)
        share_results(searches)
        for search in searches:
            search.conclude()

    def choose_ties(self, search: Search) -> None:
        for part in TieSearch(search).parts():
            if not part.has_plan:
                part.run_greedy()
            self.close_gaps([part])
