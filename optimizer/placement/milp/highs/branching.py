"""Branch and bound on one formulation, which is all that the extensive formulation needs."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse

from optimizer.network.tree import Bools, Floats
from optimizer.placement.instance.instance import Instance
from optimizer.placement.milp.formulation import Formulation
from optimizer.placement.milp.highs.highs_model import Findings, HighsModel
from optimizer.placement.milp.highs.load_rows import MoreLoadsWatched, watch_loads
from optimizer.placement.milp.model import extensive_model
from optimizer.placement.search.search import Search

NEAR = 1e-4  # of a row's largest coefficient: a hundred times HiGHS's tolerance


def may_nearly_miss(instance: Instance) -> bool:
    """Whether a plan could break a limit by so little that HiGHS lets it pass.

    HiGHS then keeps that plan in its presolved model, cuts off costlier ones, and drops it on the way back.
    Its bound is false. With no presolve the plan comes back, and `Form.learn` rules it out.
    """
    for use, most in instance.limits.values():
        cents = np.round(100 * use)
        if not np.allclose(cents, 100 * use, rtol=1e-12, atol=0):
            return True
        step = math.gcd(*map(int, cents)) / 100  # every plan uses a multiple of it
        if step and step - most % step < NEAR * max(abs(use).max(), 1.0):
            return True
    return bool(instance.targets)


class Form:
    """A formulation loaded into HiGHS. No plan outside the formulation is worth less than `cutoff`."""

    highs_model: HighsModel

    def __init__(self, search: Search, formulation: Formulation, cutoff: float) -> None:
        self.search, self.formulation, self.cutoff = search, formulation, cutoff
        self.instance = formulation.instance
        self.bound = -np.inf

    def tighten_to(self, search: Search) -> None:
        """Go on to the same problem with tighter limits. Every row learnt so far still holds."""
        old, new = self.instance, replace(search.instance, feeders=self.instance.feeders)
        for name, (_, most) in new.limits.items():
            self.highs_model.shift_limit(name, most - old.limits[name][1])
        units = {one.goal.name: one.unit for one in self.formulation.targets}
        for before, target in zip(old.targets, new.targets, strict=True):
            self.highs_model.shift_limit(target.name, (target.most - before.most) * units[target.name])
        self.search, self.instance, self.bound = search, new, -np.inf

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.search.prove(min(self.bound, self.cutoff))

    def chosen(self, point: Floats) -> Bools:
        chosen: Bools = point[self.highs_model.choices] > 0.5
        return chosen

    def branch(self) -> None:
        """Branch until the gap closes or the model has nothing more to learn from its own solutions."""
        search = self.search
        if search.node_limit:
            self.highs_model.highs.setOptionValue("mip_max_nodes", search.node_limit)
        self.highs_model.highs.setOptionValue(
            "presolve", "off" if may_nearly_miss(self.instance) else "choose"
        )
        while not search.reaches(self.bound):
            found = Findings()
            try:
                start = self.instance.chosen(search.best.picks).astype(float)
                self.highs_model.branch(found, start, search.gap * 0.99, partial(self.checkpoint, found))
            finally:
                self.collect(found)
            if not sum(map(self.learn, found.points)):
                return

    def collect(self, found: Findings) -> None:
        while found.collected < len(found.points):
            self.search.offer(self.instance.picks(self.chosen(found.points[found.collected])))
            found.collected += 1
        self.prove(found.bound)

    def checkpoint(self, found: Findings) -> float:
        self.collect(found)
        return self.search.checkpoint()

    def learn(self, point: Floats) -> int:
        """Rule out a solution that breaks a limit which the model let pass. Returns the rows added."""
        chosen = self.chosen(point)
        if self.search.offer(picks := self.instance.picks(chosen)):
            return 0
        if watch_loads(self.search, picks):
            raise MoreLoadsWatched
        # A no-good cut: any other solution differs in some choice.
        row = sparse.csr_array((np.where(chosen, 1.0, -1.0), self.highs_model.choices, [0, len(chosen)]))
        self.highs_model.add_rows(row, np.array([-np.inf]), np.array([chosen.sum() - 1.0]))
        return 1


class ExtensiveForm(Form):
    def __init__(self, search: Search, formulation: Formulation, cutoff: float = np.inf) -> None:
        super().__init__(search, formulation, cutoff)
        self.highs_model = HighsModel(extensive_model(formulation, search.checkpoint), search.typical_value)
