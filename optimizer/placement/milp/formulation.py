"""A problem's variables and terms, and how large they are."""

from collections.abc import Iterable
from dataclasses import dataclass

from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import Instance
from optimizer.placement.instance.layers import Event, Layer
from optimizer.placement.milp.layer_tree import LayerTree
from optimizer.placement.milp.terms import LayerTerms, Size
from optimizer.placement.milp.variables import Variables
from optimizer.placement.search.search import WatchedLoad

MOST_EXTENSIVE = 30_000_000  # sites along all terms' paths; Pyomo needs several GB for that many
MOST_TERMS = 60_000_000  # about 6 GB


class TooLarge(Exception):
    """The formulation would not fit in memory."""


@dataclass(frozen=True, eq=False)
class Sum:
    """The objective, or one figure that a target limits."""

    goal: Goal
    layers: list[tuple[int, LayerTerms]]  # each with its feeder

    @property
    def unit(self) -> float:
        """Scales a target's row, since the solver's tolerance is absolute."""
        return 1e3 / (self.goal.limit or 1e9 * self.goal.noise or 1)


class Formulation:
    """Under a target on the worst load, only the `watched` loads get a row."""

    def __init__(self, instance: Instance, watched: Iterable[WatchedLoad]) -> None:
        self.instance = instance
        numbers = range(len(instance.feeders))
        layers = [
            [layer for goal in (instance.goal, *instance.targets) for layer in goal.layers[n]]
            for n in numbers
        ]
        self.variables = [
            Variables(feeder, of_feeder) for feeder, of_feeder in zip(instance.feeders, layers, strict=True)
        ]
        self.has_temporary_faults = any(
            layer.event is Event.TEMPORARY for of_feeder in layers for layer in of_feeder
        )

        self.objective = self.sum_over(instance.goal, numbers)
        self.targets: list[Sum] = []
        for target in instance.targets:
            if target.scope is Scope.SYSTEM:
                self.targets.append(self.sum_over(target, numbers))
            elif target.scope is Scope.FEEDER:
                self.targets += [self.sum_over(target, [number]) for number in numbers]
        self.targets += map(self.sum_at, watched)

        sizes = [layer.size for one in (self.objective, *self.targets) for _, layer in one.layers]
        self.size = Size(sum(size.terms for size in sizes), sum(size.path_sites for size in sizes))

    def sum_over(self, goal: Goal, numbers: Iterable[int]) -> Sum:
        return Sum(goal, [(n, self.terms_of(n, layer)) for n in numbers for layer in goal.layers[n]])

    def sum_at(self, load: WatchedLoad) -> Sum:
        target, nodes = self.instance.targets[load.target], self.instance.feeders[load.feeder].tree.nodes
        layers = target.layers_of_loads(load.feeder, nodes == load.node)
        return Sum(target, [(load.feeder, self.terms_of(load.feeder, layer)) for layer in layers])

    def terms_of(self, number: int, layer: Layer) -> LayerTerms:
        return LayerTerms(LayerTree(self.variables[number], layer, self.has_temporary_faults))

    def check_room_for_terms(self) -> None:
        if self.size.terms > MOST_TERMS:
            raise TooLarge

    def check_room_to_write(self) -> None:
        if self.size.path_sites > MOST_EXTENSIVE:
            raise TooLarge
