"""The cutting-plane form in HiGHS: the rules and limits, with the objective and the targets as cuts."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Objective
from scipy import sparse

from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.instance import Picks
from optimizer.placement.milp.constraints import spending
from optimizer.placement.milp.formulation import Formulation, Sum
from optimizer.placement.milp.highs.branching import Form
from optimizer.placement.milp.highs.cuts import VIOLATION, LayerCuts
from optimizer.placement.milp.highs.highs_model import HighsModel
from optimizer.placement.milp.model import allowed_plans
from optimizer.placement.milp.variables import ONE
from optimizer.placement.search.search import Search


class Relaxed(NamedTuple):
    value: float
    level: Floats  # by choice
    least_with: Floats  # no plan that takes the choice is worth less: the value plus its reduced cost


class LayerColumns(NamedTuple):
    variables: slice  # of its feeder
    shares: Ints
    cuts: LayerCuts
    scale: float  # a typical level of its target, or 0 for the objective


class CuttingPlanes(Form):
    def __init__(self, search: Search, formulation: Formulation, cutoff: float = np.inf) -> None:
        super().__init__(search, formulation, cutoff)
        formulation.check_room_for_terms()
        model = allowed_plans(formulation)
        model.objective = Objective(expr=spending(model, self.instance, self.instance.goal.price))
        self.highs_model = HighsModel(model, search.typical_value)
        self.layers: list[LayerColumns] = []
        self.add_shares(formulation.objective, is_target=False)
        for target in formulation.targets:
            self.add_shares(target, is_target=True)
        self.width = self.highs_model.highs.getNumCol()

    def add_shares(self, one: Sum, is_target: bool) -> None:
        """Σ weight × share: a part of the objective, or a row within its target."""
        highs_model = self.highs_model
        columns: list[Any] = [highs_model.choices]
        weights = [one.goal.price[feeder.type] for feeder in self.instance.feeders]
        for number, layer in one.layers:
            self.search.checkpoint()
            cuts = LayerCuts(layer)
            size = len(cuts.weight)
            shares = highs_model.add_columns(cuts.weight * (not is_target), np.zeros(size), np.ones(size))
            scale = 1e3 / one.unit if is_target else 0.0
            self.layers.append(
                LayerColumns(slice(*highs_model.starts[number : number + 2]), shares, cuts, scale)
            )
            columns.append(shares)
            weights.append(cuts.weight)
        if is_target:
            values, index = np.concatenate(weights) * one.unit, np.concatenate(columns)
            row = sparse.csr_array((values, index, [0, len(index)]), (1, highs_model.highs.getNumCol()))
            row.eliminate_zeros()
            [divisor] = highs_model.add_rows(row, np.array([-np.inf]), np.array([one.goal.most * one.unit]))
            highs_model.limits[one.goal.name] = (highs_model.highs.getNumRow() - 1, divisor)

    def point_of(self, picks: Picks) -> Floats:
        """A plan's variables, with every share at zero."""
        variables = np.concatenate(
            [s.at(bought) for s, bought in zip(self.formulation.variables, picks, strict=True)]
        )
        return np.pad(variables, (0, self.width - len(variables)))

    def cut(self, point: Floats, at: Floats | None = None) -> tuple[int, float]:
        """Add the cuts, taken at `at`, that `point` violates. Returns their number and relative worth."""
        count, worth = 0, 0.0
        for variables, shares, cuts, scale in self.layers:
            self.search.checkpoint()
            if at is None:
                low, rows = cuts.separate(point[variables], point[shares])
            else:
                low, rows = cuts.separate(at[variables], np.zeros(len(shares)))
            violation = rows @ point[variables] - point[shares[low]]
            violated = np.flatnonzero(violation > VIOLATION)
            low, rows = low[violated], rows[violated]
            constant = rows[:, [ONE]].toarray().ravel()
            rows.data[rows.indices == ONE] = 0
            rows.eliminate_zeros()
            shape = (len(low), self.width)
            selector = sparse.csr_array((np.ones(len(low)), shares[low], np.arange(len(low) + 1)), shape)
            others = sparse.csr_array((rows.data, rows.indices + variables.start, rows.indptr), shape)
            self.highs_model.add_rows(selector - others, constant, np.full(len(low), np.inf))
            count += len(low)
            worth += float(violation[violated] @ cuts.weight[low]) / (scale or self.search.typical_value)
        return count, worth

    def relax(self, tolerance: float = 0.0) -> Relaxed:
        """Cut the LP until new cuts are worth less than this share of the gap that is left."""
        search, steady = self.search, False
        self.cut(centre := self.point_of(search.best.picks))
        while True:
            value, point, reduced_cost = self.highs_model.relax(search.checkpoint)
            search.offer(self.instance.picks(self.chosen(point)))
            self.prove(value)
            if value == np.inf or search.reaches(value):
                break
            # Early LP points jump about; cuts halfway back to the last centre are worth more.
            count = 0
            if not steady:
                centre = (centre + point) / 2
                count, worth = self.cut(point, centre)
                steady = worth < 0.01
            if not count:
                count, worth = self.cut(point)
                left = 1 - value / search.best.value if search.has_plan else 0.0
                if worth <= max(0.1 * search.gap, tolerance * left):
                    break
        return Relaxed(value, point[self.highs_model.choices], value + np.maximum(reduced_cost, 0))

    def learn(self, point: Floats) -> int:
        return super().learn(point) + self.cut(point)[0]
