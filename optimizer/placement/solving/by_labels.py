"""When the label solver is used, and what is said if it cannot finish."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.problem.goals import Scope
from optimizer.placement.problem.problem import Problem
from optimizer.placement.search.clock import COMPILING, Stage
from optimizer.placement.search.state import PRECISION, Search
from optimizer.placement.solving.workers import Workers

LABELS_FROM = 400  # choices; the MILP proves a smaller problem about as soon, and needs no compiling
NO_ROOM = mark(
    "The labels outgrew their memory, so a plan is not proven. Use fewer types or sites, or a wider gap."
)
NO_CACHE = mark(
    "The label solver is compiled on every run, because no cache folder can be written. "
    "Name one in the environment variable NUMBA_CACHE_DIR."
)


def takes_labels(problem: Problem, form: str, labels_from: float | None = None) -> bool:
    """`problem` is presolved. `labels_from` is another size from which "auto" takes them."""
    obstacle = what_labels_lack(problem)
    if form == "labels" and obstacle:
        raise refusal(obstacle)
    is_large = problem.choice_count >= (LABELS_FROM if labels_from is None else labels_from)
    return form == "labels" or (form == "auto" and not obstacle and is_large)


def refusal(obstacle: str) -> InputError:
    return InputError(tr(obstacle) + " " + tr('Use the form "auto".'))


def what_labels_lack(problem: Problem) -> str | None:
    scopes = {target.scope for target in problem.targets}
    if problem.relocates:
        return mark('The form "labels" cannot express relocation.')
    if any(np.isin(list(feeder.tie_sites), feeder.site).any() for feeder in problem.feeders):
        return mark('The form "labels" cannot express candidate ties.')
    if Scope.LOAD in scopes:
        return mark('The form "labels" cannot express a target for the worst load.')
    if Scope.FEEDER in scopes and len(problem.feeders) > 1:
        return mark('The form "labels" cannot express a target for each feeder.')
    return None


def compile_once(searches: Sequence[Search]) -> None:
    """The time limit waits for it. Otherwise a short limit would cut it off on every run."""
    first = searches[0]
    first.checkpoint()
    from optimizer.placement.labels.kernels import compiling  # numba takes half a second to load
    from optimizer.placement.labels.solver import load_kernels

    if compiling.cache_folder() is None:
        first.warnings.append(tr(NO_CACHE))
    if compiling.are_loaded():
        return
    started = time.monotonic()
    with compiling.checked_cache() as is_cached:
        if not is_cached:
            first.stage = COMPILING
            first.report()
        load_kernels()
    for search in searches:
        search.clock = search.clock.later(time.monotonic() - started)


class LabelSolver:
    """If labels cannot finish and no other solver may take over, this says why."""

    def __init__(self, form: str, workers: Workers) -> None:
        self.is_alone, self.workers = form == "labels", workers

    def solve(self, search: Search) -> None:
        for _ in self.solve_together([search]):
            search.report()

    def solve_together(self, searches: Sequence[Search]) -> Iterator[None]:
        compile_once(searches)
        from optimizer.placement.labels.sites import Inexpressible
        from optimizer.placement.labels.solver import solve_in_stages

        for search in searches:
            search.stage, search.form = Stage(mark("labels")), "labels"
        try:
            yield from solve_in_stages(searches, self.workers.count)
        except Inexpressible as what:
            if self.is_alone:
                raise refusal(str(what)) from None
        for search in searches if self.is_alone else ():
            if not search.reaches(search.bound, max(search.gap, PRECISION)):
                search.stopped_by = "heuristic"
                search.warnings.append(tr(NO_ROOM))


def labels_from_in_subproblems(whole: Problem) -> float:
    """Once the kernels are loaded, they are the quicker on a feeder of any size."""
    return 0 if whole.choice_count >= LABELS_FROM else np.inf
