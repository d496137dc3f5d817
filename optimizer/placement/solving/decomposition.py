"""A whole utility, a feeder at a time, in processes or on Dask. The master chooses the multipliers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.language import chosen, mark, speaking, tr
from optimizer.network.tree import Floats, Ints
from optimizer.placement.greedy.local_search import repaired_and_polished
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.instance import Instance
from optimizer.placement.labels.start import load_labels
from optimizer.placement.relaxations.annealing import load_annealing
from optimizer.placement.search.clock import (
    HEURISTIC,
    INTERRUPTED,
    TIME_LIMIT,
    Clock,
    Progress,
    Stage,
    Stopped,
)
from optimizer.placement.search.loading import load_scoring
from optimizer.placement.search.master import Master
from optimizer.placement.search.search import Search, until_stopped
from optimizer.placement.search.shared_limits import SharedLimits
from optimizer.placement.search.workers import Workers
from optimizer.placement.solving.exact import run_solver
from optimizer.placement.solving.routes import FEEDERS, LABELS, WORST_LOAD, choose_route

HEURISTIC_ROUNDS = 12  # before each exact one: more give better multipliers, and leave less time
SHARE_OF_TIME = 0.6  # of what is left, for one exact round: the rest is for better multipliers
LATE_S = 1.5  # how long a worker's answer is awaited past the time limit
KEEPS_FAILING = mark(
    "Feeder number {number} lost its worker each time that it was tried, so no worker proved it."
)


class Outcome(NamedTuple):
    """The best that is known of one feeder."""

    bought: Ints
    bound: float
    status: str  # TIME_LIMIT while there is more to try
    solvers_done: int = 0  # of its route


@dataclass(frozen=True, eq=False)
class Subproblem:
    """One feeder's problem, as a worker gets it."""

    number: int
    instance: Instance
    start: Outcome
    gap: float
    form: str
    whole_size: int  # the choices of all the feeders
    seconds: float = 0.0
    progress: Callable[[Progress], None] | None = None  # only within one process
    language: str = "en"  # of the errors that a worker raises

    def search(self) -> Search:
        search = Search(self.instance, self.gap, Clock.start(self.seconds, self.progress))
        search.offer((self.start.bought,))
        search.prove(self.start.bound)
        return search

    def route(self, instance: Instance) -> list[str]:
        return choose_route(instance, self.form, whole_size=self.whole_size)


def solve_subproblem(task: Subproblem) -> Outcome:
    """Run a feeder's next solver. Only one, since an answer that comes after the time limit is lost."""
    done, route = task.start.solvers_done, list[str]()
    with speaking(task.language), until_stopped(search := task.search()):
        route = [] if search.is_trivial() else task.route(search.presolved)
        for name in route[done : done + 1]:
            if name in (LABELS, WORST_LOAD):
                load_scoring(search)
            if not search.is_closed and (name != LABELS or not search.has_plan):
                search.run_greedy()
            if not search.is_closed:
                run_solver(name, [search], task.form, Workers())
    search.conclude()
    status = INTERRUPTED if search.stopped_by == INTERRUPTED else search.status
    if status == HEURISTIC and done + 1 < len(route):
        status, done = TIME_LIMIT, done + 1
    return Outcome(search.best.picks[0], search.bound, status, done)


def solve_by_feeders(form: str, workers: Workers, search: Search) -> None:
    """Go on while other multipliers could raise the bound. What gap is left then needs another solver."""
    search.form, work = FEEDERS, Decomposition(search, form, workers)
    for multipliers in work.master.rounds(search.gap, search.checkpoint):
        work.solve_feeders(work.improved(multipliers))
        work.master.offer_plans()
        if search.is_closed:
            return


class Decomposition:
    def __init__(self, search: Search, form: str, workers: Workers) -> None:
        self.search, self.form, self.workers, self.instance = search, form, workers, search.presolved
        self.master = master = Master(search, SharedLimits(self.instance))
        self.latest = list(search.best.picks)  # each feeder's plan at the last multipliers
        master.add(search.best.picks)
        master.add(self.instance.nothing())
        search.stage = Stage(mark("choosing multipliers for the shared limits"))
        for number in range(len(self.latest)) if len(master.most) and search.has_plan else ():
            search.checkpoint()
            self.add_neighbours(number)

    def add_neighbours(self, number: int) -> None:
        """Pool a feeder's plan with its best further device of each type, for a first guess at the duals."""
        plan = ScoredPlan.at(self.instance, tuple(self.latest))
        tried = plan.trials[number]
        for new in np.unique(tried.new).tolist():
            trials = np.flatnonzero(tried.new == new)
            self.master.add(plan.after(tried, int(trials[np.argmin(tried.rise[trials])])).picks)

    def improved(self, multipliers: Floats) -> Floats:
        """Better multipliers, from plans that are quick to find."""
        for _ in range(HEURISTIC_ROUNDS if len(self.master.most) else 0):
            for number, bought in enumerate(self.latest):
                self.search.checkpoint()
                relaxed = self.master.limits.relaxed(number, multipliers)
                [self.latest[number]] = repaired_and_polished(
                    relaxed, (bought,), lambda: self.search.clock.left_s
                ).picks
            if not self.master.add(tuple(self.latest)):
                break
            multipliers = self.master.solve_lp()[1]
        return multipliers

    def solve_feeders(self, multipliers: Floats) -> None:
        """One exact round. Feeders that run out of their share of it go again with what the rest left."""
        search, master = self.search, self.master
        tasks = [self.subproblem(number, multipliers) for number in range(len(self.latest))]
        routes = (
            set() if self.workers.client else {name for task in tasks for name in task.route(task.instance)}
        )
        if routes & {LABELS, WORST_LOAD}:  # or each worker would compile
            load_labels(search)
            load_scoring(search)
        if WORST_LOAD in routes:
            load_annealing(search)
        clock = search.clock.share(SHARE_OF_TIME if len(master.most) else 1)

        def collect() -> list[Subproblem]:
            master.add(picks := tuple(task.start.bought for task in tasks))
            search.offer(picks)
            master.record(multipliers, [task.start.bound for task in tasks])
            self.latest, unproven = list(picks), [task for task in tasks if task.start.status == TIME_LIMIT]
            done = len(tasks) - len(unproven)
            search.stage = Stage(mark("{done} of {total} feeders done"), done=done, total=len(tasks))
            return unproven

        while (unproven := collect()) and clock.left_s:
            for task, result in self.workers.run(
                solve_subproblem, self.timed(unproven, clock), search, self.wait
            ):
                if result is None:
                    search.warn(tr(KEEPS_FAILING, number=task.number + 1))
                tasks[task.number] = replace(task, start=result or task.start._replace(status=HEURISTIC))
                collect()
                if result and result.status == INTERRUPTED:
                    raise Stopped(INTERRUPTED)
                if search.is_closed:
                    return
        search.clock.check()

    def subproblem(self, number: int, multipliers: Floats) -> Subproblem:
        master, pool = self.master, self.master.pools[number]
        bought, bound = (
            pool.best(multipliers) if pool.known else self.latest[number],
            master.resumed_bounds[number],
        )
        instance, start = master.limits.relaxed(number, multipliers), Outcome(bought, bound, TIME_LIMIT)
        task = Subproblem(number, instance, start, self.search.gap, self.form, self.instance.choice_count)
        return replace(task, start=start._replace(status="optimal")) if task.search().is_closed else task

    def timed(self, tasks: list[Subproblem], clock: Clock) -> Iterator[Subproblem]:
        """Each with its share of the time. The small go first, so that what they spare goes to the large."""
        tasks = sorted(tasks, key=lambda task: task.instance.choice_count)
        efforts = [(1 + task.instance.choice_count) ** 1.5 for task in tasks]
        progress = (lambda _: self.search.report()) if self.workers.is_this_process else None
        for at, task in enumerate(tasks):
            if seconds := clock.left_s * min(1, 1.5 * self.workers.count * efforts[at] / sum(efforts[at:])):
                yield replace(task, seconds=seconds, progress=progress, language=chosen())

    def wait(self) -> None:
        self.search.report()
        replace(self.search.clock, deadline=self.search.clock.deadline + LATE_S).check()
