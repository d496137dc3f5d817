"""Branch and bound on one formulation, and the written form, which needs no more than that."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from optimizer.network.tree import Bools, Floats
from optimizer.placement.milp.formulation import Formulation
from optimizer.placement.milp.highs.load_rows import MoreLoadsWatched, watch_loads
from optimizer.placement.milp.highs.program import Findings, Program
from optimizer.placement.milp.model import written_model
from optimizer.placement.problem.problem import Problem
from optimizer.placement.search.state import Search

NEAR = 1e-4  # of a row's largest coefficient: a hundred times HiGHS's tolerance


def may_nearly_miss(problem: Problem) -> bool:
    """Whether a plan could break a limit by so little that HiGHS lets it pass.

    HiGHS then keeps that plan in its presolved model, cuts off the dearer ones, and drops it on the way back.
    Its bound is false. With no presolve the plan comes back, and `Form.learn` rules it out.
    """
    for use, most in problem.allowances.values():
        cents = np.round(100 * use)
        if not np.allclose(cents, 100 * use, rtol=1e-12, atol=0):
            return True
        step = math.gcd(*map(int, cents)) / 100  # every plan uses a multiple of it
        if step and step - most % step < NEAR * max(abs(use).max(), 1.0):
            return True
    return bool(problem.targets)


class Form:
    """A formulation loaded into HiGHS. No plan outside the formulation is worth less than `ceiling`."""

    program: Program
    is_spent = False  # it holds rows that are not valid for another search

    def __init__(self, search: Search, formulation: Formulation, ceiling: float) -> None:
        self.search, self.formulation, self.ceiling = search, formulation, ceiling
        self.problem = formulation.problem
        self.bound = -np.inf

    def tighten_to(self, search: Search) -> None:
        """Go on to the same problem with tighter limits. Every row learnt so far still holds."""
        old, new = self.problem, replace(search.problem, feeders=self.problem.feeders)
        for name, (_, most) in new.allowances.items():
            self.program.shift_limit(name, most - old.allowances[name][1])
        units = {one.goal.name: one.unit for one in self.formulation.targets}
        for before, target in zip(old.targets, new.targets, strict=True):
            self.program.shift_limit(target.name, (target.most - before.most) * units[target.name])
        self.search, self.problem, self.bound = search, new, -np.inf

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.search.prove(min(self.bound, self.ceiling))

    def chosen(self, point: Floats) -> Bools:
        chosen: Bools = point[self.program.choices] > 0.5
        return chosen

    def branch(self) -> None:
        """Branch until the gap closes or the model has nothing more to learn from its own solutions."""
        search = self.search
        if search.node_limit:
            self.program.highs.setOptionValue("mip_max_nodes", search.node_limit)
        self.program.highs.setOptionValue("presolve", "off" if may_nearly_miss(self.problem) else "choose")
        while not search.reaches(self.bound):
            found = Findings()
            try:
                start = self.problem.chosen(search.best.picks).astype(float)
                self.program.branch(found, start, search.gap * 0.99, partial(self.checkpoint, found))
            finally:
                self.collect(found)
            if not sum(map(self.learn, found.points)):
                return

    def collect(self, found: Findings) -> None:
        while found.collected < len(found.points):
            self.search.offer(self.problem.picks(self.chosen(found.points[found.collected])))
            found.collected += 1
        self.prove(found.bound)

    def checkpoint(self, found: Findings) -> float:
        self.collect(found)
        return self.search.checkpoint()

    def learn(self, point: Floats) -> int:
        """Rule out a solution that breaks a limit which the model let pass. Returns the rows added."""
        chosen = self.chosen(point)
        if self.search.offer(picks := self.problem.picks(chosen)):
            return 0
        if watch_loads(self.search, picks):
            raise MoreLoadsWatched
        # A no-good cut: any other solution differs in some choice.
        row = sparse.csr_array((np.where(chosen, 1.0, -1.0), self.program.choices, [0, len(chosen)]))
        self.program.add_rows(row, np.array([-np.inf]), np.array([chosen.sum() - 1.0]))
        return 1


class WrittenForm(Form):
    def __init__(self, search: Search, formulation: Formulation, ceiling: float = np.inf) -> None:
        super().__init__(search, formulation, ceiling)
        self.program = Program(written_model(formulation, search.checkpoint), search.typical_value)
