"""Run one exact solver on some searches, which differ only in one limit, and have it in rising order."""

import itertools
from collections.abc import Callable, Sequence
from functools import partial

from optimizer.placement.labels.start import solve_by_labels
from optimizer.placement.relaxations.relocation import solve_relocation
from optimizer.placement.relaxations.worst_load import solve_worst_load
from optimizer.placement.search.clock import TIME_LIMIT
from optimizer.placement.search.search import Search
from optimizer.placement.search.workers import Workers
from optimizer.placement.solving.routes import EXTENSIVE_UP_TO, LABELS, RELOCATION, TREE, WORST_LOAD
from optimizer.placement.tree.solver import solve_by_tree

# These trade an early answer at every point of a frontier against proofs at some.
ROUGH_GAP = 0.05  # every point is brought this near before any is proven
SHARES_A_TURN = 3  # even shares of the time left
LEAST_TURN_S = 1.5  # a shorter turn ends before it has a bound

Solver = Callable[[Search], None]  # it may be given further searches, with tighter limits


def run_solver(name: str, searches: Sequence[Search], form: str, workers: Workers) -> None:
    """The recursions take all the searches at once, and the others one after another."""
    unproven = [search for search in searches if not search.is_closed]
    if name == TREE:
        solve_by_tree(unproven, workers)
    elif name == LABELS:
        for _ in solve_by_labels(unproven, workers.count, is_last=form == LABELS):
            share_results(searches)
            unproven[-1].report()
    elif name == RELOCATION:
        take_turns(searches, lambda: partial(solve_relocation, workers.count))
    elif name == WORST_LOAD:
        take_turns(searches, lambda: partial(solve_worst_load, workers.count))
    else:
        from optimizer.placement.milp.solver import MilpSolver  # Pyomo takes a second to load

        take_turns(searches, lambda: MilpSolver(EXTENSIVE_UP_TO[form]).solve)


def take_turns(searches: Sequence[Search], new_solver: Callable[[], Solver]) -> None:
    """From the widest limit down, so that every cut and every bound holds for the next.

    Those that run out of their share of the time go again after the others.
    """
    asked = searches[0].gap
    for gap in (max(asked, ROUGH_GAP), asked) if len(searches) > 1 else (asked,):
        waiting = [search for search in searches if not search.reaches(search.bound, gap)]
        while waiting:
            turn, wider = partial(take_turn, new_solver(), gap), None
            for turns_left, search in reversed(list(enumerate(waiting, start=1))):
                search.checkpoint()
                if wider and wider.best is not search.best:
                    search.offer(wider.best.picks)
                search.prove(wider.bound if wider else 0.0)
                if not search.reaches(search.bound, gap):
                    turn(wider := search, SHARES_A_TURN / turns_left)
            share_results(searches)
            if len(searches) == 1:  # it had all the time that there is
                return
            waiting = [s for s in waiting if s.stopped_by == TIME_LIMIT and not s.reaches(s.bound, gap)]


def take_turn(solver: Solver, gap: float, search: Search, share_of_time: float) -> None:
    left_s = search.clock.left_s
    with search.turn(min(left_s, max(left_s * share_of_time, LEAST_TURN_S)), gap):
        search.polish()
        if not search.is_trivial():
            solver(search)
    search.polish()
    search.conclude()


def share_results(searches: Sequence[Search]) -> None:
    """A plan within a limit is within every wider one, and a bound holds for every tighter one.

    Of equal plans, the tighter limit's is kept.
    """
    pairs = list(itertools.pairwise(searches))
    for tight, wide in pairs:
        if tight.has_plan and tight.best.value <= wide.best.value + wide.noise:
            wide.best = tight.best
    for tight, wide in reversed(pairs):
        tight.prove(wide.bound)
        tight.form = tight.form or wide.form
