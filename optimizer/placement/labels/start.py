"""The way in to the label solver, which loads numba only once it is needed."""

from collections.abc import Iterator, Sequence

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.search.clock import HEURISTIC, Stage
from optimizer.placement.search.loading import load
from optimizer.placement.search.search import PRECISION, Search, until_stopped

NO_ROOM = mark(
    "The labels outgrew their memory, so a plan is not proven. Use fewer types or sites, or a wider gap."
)


def load_labels(search: Search) -> None:
    search.checkpoint()

    def run_once(_: object) -> None:
        from optimizer.placement.labels.solver import run_smallest_pass

        run_smallest_pass()

    load(search, "labels.kernels.recursion", run_once)


def solve_by_labels(searches: Sequence[Search], thread_count: int, is_last: bool) -> Iterator[None]:
    """Yields after each stage. If labels cannot finish and no solver comes after them, this says why."""
    load_labels(searches[0])
    from optimizer.placement.labels.sites import Inexpressible
    from optimizer.placement.labels.solver import solve_in_stages

    for search in searches:
        search.stage, search.form = Stage(mark("labels")), "labels"
    try:
        yield from solve_in_stages(searches, thread_count)
    except Inexpressible as what:
        if is_last:
            raise InputError(tr(str(what)) + " " + tr('Use the form "auto".')) from None
    for search in searches if is_last else ():
        if not search.reaches(search.bound, max(search.gap, PRECISION)):
            search.stopped_by = HEURISTIC
            search.warn(tr(NO_ROOM))


def solve_part(search: Search, thread_count: int) -> None:
    """For a search that serves another. A stop leaves it as it is, for that one to use."""
    with until_stopped(search):
        for _ in () if search.is_trivial() else solve_by_labels([search], thread_count, is_last=False):
            pass
