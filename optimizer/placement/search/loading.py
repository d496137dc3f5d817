"""Load compiled code, once it is needed."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

import numpy as np

from optimizer.language import mark, tr
from optimizer.placement.compiled import LOADED
from optimizer.placement.instance.scoring import columns_of
from optimizer.placement.search.clock import COMPILING
from optimizer.placement.search.search import Search

NO_CACHE = mark(
    "The label solver is compiled on every run, because no cache folder can be written. "
    "Name one in the environment variable NUMBA_CACHE_DIR."
)


def load(search: Search, path: str, run_once: Callable[[ModuleType], object]) -> None:
    """The time limit waits for it. Otherwise a short limit would cut off the compiler on every run."""
    from optimizer.placement.compiled import compiling  # numba takes half a second to load

    if compiling.cache_folder() is None:
        search.warn(tr(NO_CACHE))
    if (name := path.rpartition(".")[2]) not in LOADED:
        with compiling.checked_cache(name) as is_cached, search.clock.paused(not is_cached):
            if not is_cached:
                search.stage = COMPILING
                search.report()
            run_once(module := import_module(f"optimizer.placement.{path}"))
        LOADED[name] = module


def load_scoring(search: Search) -> None:
    """From then on, every search in this process scores by it."""
    feeder, none = search.instance.feeders[0], np.zeros(0, dtype=np.intp)

    def run_once(scoring: ModuleType) -> None:
        bought = search.instance.nothing()[0]
        scoring.score(feeder.arrays, columns_of(feeder, []), bought, none, none, np.zeros(0))
        scoring.allowed_changes(feeder.arrays, bought, none, none, none > 0)

    load(search, "compiled.scoring", run_once)
