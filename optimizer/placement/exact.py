"""Solve the MILP, in whichever form suits its size."""

from functools import partial

import numpy as np
from pyomo.core import Objective
from scipy import sparse

from optimizer.network.tree import Bools, Floats
from optimizer.placement.cuts import VIOLATION, LayerCuts
from optimizer.placement.formulation import Formulation
from optimizer.placement.highs import Branching, Program
from optimizer.placement.master import build_master, spending
from optimizer.placement.problem import Picks
from optimizer.placement.search import Search
from optimizer.placement.shrinking import shrink
from optimizer.placement.signals import ONE

WRITTEN_UP_TO = 30_000  # sites along all terms' paths; past this, cuts are quicker
FIRST_SHORTLIST = 200  # choices
TIE_BREAK_NODES = 200


class Solver:
    """HiGHS on one formulation. No plan outside it is worth less than `ceiling`."""

    program: Program

    def __init__(self, search: Search, formulation: Formulation, ceiling: float) -> None:
        self.search, self.formulation, self.ceiling = search, formulation, ceiling
        self.problem = formulation.problem
        self.bound = -np.inf

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.search.prove(min(self.bound, self.ceiling))

    def chosen(self, point: Floats) -> Bools:
        chosen: Bools = point[self.program.choices] > 0.5
        return chosen

    def branch(self) -> None:
        """Branch until the gap closes or the model has nothing more to learn from its own solutions."""
        search = self.search
        while not search.reaches(self.bound):
            found = Branching()

            try:
                start = self.problem.chosen(search.best.picks).astype(float)
                self.program.branch(found, start, search.gap * 0.99, partial(self.checkpoint, found))
            finally:
                self.collect(found)
            if not sum(map(self.learn, found.points)):
                return

    def collect(self, found: Branching) -> None:
        while found.collected < len(found.points):
            self.search.offer(self.problem.picks(self.chosen(found.points[found.collected])))
            found.collected += 1
        self.prove(found.bound)

    def checkpoint(self, found: Branching) -> float:
        self.collect(found)
        return self.search.checkpoint()

    def learn(self, point: Floats) -> int:
        """Rule out a solution that broke a limit within the solver's tolerance. Returns the rows added."""
        chosen = self.chosen(point)
        if self.search.is_allowed(self.problem.picks(chosen)):
            return 0
        row = sparse.csr_array((np.where(chosen, 1.0, -1.0), self.program.choices, [0, len(chosen)]))
        self.program.add_rows(row, np.array([-np.inf]), np.array([chosen.sum() - 1.0]))
        return 1


class WrittenSolver(Solver):
    def __init__(self, search: Search, formulation: Formulation, ceiling: float = np.inf) -> None:
        super().__init__(search, formulation, ceiling)
        self.program = Program(formulation.written_out(search.checkpoint), search.best.value)

    def find_cheapest_equal(self) -> None:
        """Look briefly for a plan of the same value that takes less capital."""
        problem, best = self.problem, self.search.best
        capital_cost = np.concatenate([problem.catalog.capital_cost[f.type] for f in problem.feeders])
        start = problem.chosen(best.picks).astype(float)
        if capital_cost @ start > 0:
            found = Branching()
            self.program.hold_value_and_minimize(best.value * (1 + 1e-9), capital_cost, TIE_BREAK_NODES)
            self.program.branch(found, start, 0.0, self.search.checkpoint)
            for point in found.points:
                self.search.offer(problem.picks(self.chosen(point)))


class CutSolver(Solver):
    def __init__(self, search: Search, formulation: Formulation, ceiling: float = np.inf) -> None:
        super().__init__(search, formulation, ceiling)
        formulation.check_memory()
        model = build_master(self.problem, formulation.signals)
        model.objective = Objective(expr=spending(model, self.problem, self.problem.price))
        self.program = Program(model, search.best.value)
        self.layers = []
        for number, own in enumerate(formulation.layers):
            for layer in own:
                search.checkpoint()
                cuts = LayerCuts(layer)
                size = len(cuts.weight)
                shares = self.program.add_columns(cuts.weight, np.zeros(size), np.ones(size))
                self.layers.append((slice(*self.program.starts[number : number + 2]), shares, cuts))
        self.width = self.program.highs.getNumCol()

    def point_of(self, picks: Picks) -> Floats:
        """A plan's signals, with every share at zero."""
        signals = np.concatenate(
            [s.at(bought) for s, bought in zip(self.formulation.signals, picks, strict=True)]
        )
        return np.pad(signals, (0, self.width - len(signals)))

    def cut(self, point: Floats, at: Floats | None = None) -> tuple[int, float]:
        """Add the cuts, taken at `at`, that `point` violates. Returns their number and their worth."""
        count, worth = 0, 0.0
        for signals, shares, cuts in self.layers:
            self.search.checkpoint()
            if at is None:
                low, rows = cuts.separate(point[signals], point[shares])
            else:
                low, rows = cuts.separate(at[signals], np.zeros(len(shares)))
            violation = rows @ point[signals] - point[shares[low]]
            violated = np.flatnonzero(violation > VIOLATION)
            low, rows = low[violated], rows[violated]
            constant = rows[:, [ONE]].toarray().ravel()
            rows.data[rows.indices == ONE] = 0
            rows.eliminate_zeros()
            shape = (len(low), self.width)
            own = sparse.csr_array((np.ones(len(low)), shares[low], np.arange(len(low) + 1)), shape)
            others = sparse.csr_array((rows.data, rows.indices + signals.start, rows.indptr), shape)
            self.program.add_rows(own - others, constant, np.full(len(low), np.inf))
            count += len(low)
            worth += float(violation[violated] @ cuts.weight[low])
        return count, worth

    def relax(self) -> tuple[float, Floats, Floats]:
        """Cut the LP until it closes: its value, and each choice's level and reduced cost."""
        search = self.search
        centre = self.point_of(search.best.picks)
        self.cut(centre)
        steady = False
        while True:
            value, point, reduced_cost = self.program.relax(search.checkpoint)
            search.offer(self.problem.picks(self.chosen(point)))
            self.prove(value)
            if search.reaches(value):
                break
            # Early LP points jump about; cuts halfway back to the last centre are worth more.
            count = 0
            if not steady:
                centre = (centre + point) / 2
                count, worth = self.cut(point, centre)
                steady = worth < 0.01 * search.best.value
            if not count:
                count, worth = self.cut(point)
                if worth <= 0.1 * search.gap * search.best.value:
                    break
        return value, point[self.program.choices], reduced_cost

    def learn(self, point: Floats) -> int:
        return super().learn(point) + self.cut(point)[0]


def solve(search: Search, form: str) -> None:
    """Work on `search` until its gap closes."""
    search.polish()
    problem = shrink(search.problem, search.layers)
    if not problem.choice_count or search.reaches(0.0):
        search.offer(problem.nothing())
        search.prove(0.0 if problem.choice_count else search.best.value)
        return
    search.checkpoint()
    whole = Formulation(problem, search.layers)
    if form == "written" or (form == "auto" and whole.written_size <= WRITTEN_UP_TO):
        search.stage, search.form = "branching", "written"
        solver = WrittenSolver(search, whole)
        solver.branch()
        if problem.objective != "cost" and whole.written_size <= WRITTEN_UP_TO:
            search.polish()
            solver.find_cheapest_equal()
        return

    search.stage, search.form = "cutting", "cuts"
    value, level, reduced_cost = CutSolver(search, whole).relax()
    # A plan that takes a choice is worth at least the LP's value plus that choice's reduced cost.
    least_with = value + np.maximum(reduced_cost, 0)
    promise = np.lexsort((-level, reduced_cost))
    size = max(FIRST_SHORTLIST, int((level > 1e-6).sum()))
    while not search.reaches(search.bound):
        search.polish()
        hopeful = least_with < search.best.value * (1 - 0.9 * search.gap)
        keep = problem.chosen(search.best.picks)
        keep[promise[:size]] |= hopeful[promise[:size]]
        search.stage = f"branching on {keep.sum():,} of {len(keep):,} choices"
        part = Formulation(problem.restricted(keep), search.layers)
        ceiling = float(least_with[~keep].min(initial=np.inf))
        if form == "auto" and part.written_size <= WRITTEN_UP_TO:
            WrittenSolver(search, part, ceiling).branch()
        else:
            cutter = CutSolver(search, part, ceiling)
            cutter.relax()
            cutter.branch()
        if not (hopeful & ~keep).any():
            break
        size *= 3
