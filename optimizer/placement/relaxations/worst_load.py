"""A cap on the worst load of one feeder. Put a multiplier on each load's cap, and labels can take the rest.

The relaxed problem is an ordinary one, with the multipliers as the loads' weights. They are the duals of an
LP over the plans found, taken halfway from the best so far, or they would swing.
"""

from dataclasses import replace

import numpy as np

from optimizer.language import mark
from optimizer.network.tree import Floats, Ints, gather
from optimizer.placement.instance.goals import Scope
from optimizer.placement.labels.start import load_labels, solve_part
from optimizer.placement.relaxations.annealing import Annealing
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.plan_pool import PlanPool, combine_plans
from optimizer.placement.search.search import Search

# These trade more rounds against a closer last bound. No value of them can make a bound wrong.
ROUGH_GAP, LAST_GAP = 0.04, 2e-4  # of a relaxed problem
SHARE_FOR_ROUNDS = 0.85  # of the time
SETTLED = 0.002  # of the LP's value: no multipliers could give a bound much higher
MOST_ROUNDS = 400


def solve_worst_load(thread_count: int, search: Search) -> None:
    load_labels(search)
    search.form, caps, annealing = "labels", Caps(search), Annealing(search)
    search.stage = Stage(mark("multipliers for the loads' caps"))
    with annealing.running(thread_count):
        rounds, centre, highest = search.clock.share(SHARE_FOR_ROUNDS), 0 * caps.most, -np.inf
        for _ in range(MOST_ROUNDS):
            for bought in (*search.best.picks, *annealing.collect()):
                caps.add(bought)
            lp_value, duals, _ = combine_plans([caps.pool], caps.most, search)
            if search.is_closed or not rounds.left_s or lp_value - highest <= SETTLED * lp_value:
                break
            multipliers = (centre + duals) / 2
            if (estimate := caps.solve(multipliers, ROUGH_GAP)) > highest:
                centre, highest = multipliers, estimate
            annealing.starts += [caps.pool.best(np.append(1.0, multipliers))] if caps.pool.known else []
        if not search.is_closed:
            caps.solve(centre, LAST_GAP)


class Caps:
    """A row for each target on loads and each node that has some."""

    def __init__(self, search: Search) -> None:
        self.search, self.pool, [self.feeder] = search, PlanPool(), search.instance.feeders
        self.targets = [target for target in search.instance.targets if target.scope is Scope.LOAD]
        others = tuple(target for target in search.instance.targets if target.scope is not Scope.LOAD)
        self.rest = search.part(replace(search.presolved, targets=others), 0)
        self.nodes = np.unique(self.feeder.load_node)
        self.most = np.repeat([target.most for target in self.targets], len(self.nodes))
        goal = search.instance.goal
        self.highest = goal.highest + goal.price[self.feeder.type].sum()  # no plan's value is higher

    def add(self, bought: Ints) -> None:
        if bought.tobytes() not in self.pool.known and (value := self.rest.value((bought,))) < np.inf:
            levels = (target.levels(0, self.feeder, bought)[self.nodes] for target in self.targets)
            self.pool.add(bought, np.concatenate([[value], *levels]))

    def solve(self, multipliers: Floats, gap: float) -> float:
        """Prove the bound at some multipliers. Returns what it would be if the plan found were the best."""
        search, rest, layers = self.search, self.rest.instance, list(self.rest.instance.goal.layers[0])
        for target, weights in zip(self.targets, np.split(multipliers, len(self.targets)), strict=True):
            by_node = gather(self.nodes, weights, self.feeder.tree.size)
            layers += target.layers_of_loads(0, by_node) if weights.any() else []
        relaxed = search.part(replace(rest, goal=replace(rest.goal, layers=[layers])), gap)
        if self.pool.known:
            relaxed.offer((self.pool.best(np.append(1.0, multipliers)),))
        solve_part(relaxed, 1)
        if relaxed.has_plan:
            self.add(relaxed.best.picks[0])
            search.offer(relaxed.best.picks)
        capped = float(multipliers @ self.most)
        bound = relaxed.bound - capped * (1 + 1e-9)
        search.prove(np.inf if bound > 1.5 * self.highest + 1e-6 * capped + relaxed.noise * 1e3 else bound)
        search.checkpoint()
        return relaxed.best.value - capped
