"""The way in to the label solver, which loads numba only once it is needed."""

from collections.abc import Iterator, Sequence

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.search.clock import COMPILING, HEURISTIC, Stage
from optimizer.placement.search.search import PRECISION, Search

NO_ROOM = mark(
    "The labels outgrew their memory, so a plan is not proven. Use fewer types or sites, or a wider gap."
)
NO_CACHE = mark(
    "The label solver is compiled on every run, because no cache folder can be written. "
    "Name one in the environment variable NUMBA_CACHE_DIR."
)


def compile_once(search: Search) -> None:
    """The time limit waits for it. Otherwise a short limit would cut it off on every run."""
    search.checkpoint()
    from optimizer.placement.labels.kernels import compiling  # numba takes half a second to load
    from optimizer.placement.labels.solver import load_kernels

    if compiling.cache_folder() is None:
        search.warn(tr(NO_CACHE))
    if not compiling.are_loaded():
        with search.clock.paused(), compiling.checked_cache() as is_cached:
            if not is_cached:
                search.stage = COMPILING
                search.report()
            load_kernels()


def solve_by_labels(searches: Sequence[Search], thread_count: int, is_last: bool) -> Iterator[None]:
    """Yields after each stage. If labels cannot finish and no solver comes after them, this says why."""
    compile_once(searches[0])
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
