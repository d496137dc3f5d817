"""A problem's unknowns and terms, and how large they are."""

from collections.abc import Callable

from pyomo.core import ConcreteModel

from optimizer.network.errors import InputError
from optimizer.placement.layers import Layer
from optimizer.placement.problem import Problem
from optimizer.placement.shrinking import shrink
from optimizer.placement.signals import Signals
from optimizer.placement.terms import LayerTerms
from optimizer.placement.written import write_out

MOST_WRITTEN = 30_000_000  # sites along all terms' paths; Pyomo needs several GB for that many
MOST_TERMS = 60_000_000  # about 6 GB


class Formulation:
    def __init__(self, problem: Problem, layers: list[list[Layer]]) -> None:
        self.problem = problem
        self.signals = [Signals(feeder) for feeder in problem.feeders]
        self.layers = [
            [LayerTerms(signals, layer) for layer in own]
            for signals, own in zip(self.signals, layers, strict=True)
        ]
        self.term_count = sum(layer.size[0] for own in self.layers for layer in own)
        self.written_size = sum(layer.size[1] for own in self.layers for layer in own)

    def check_memory(self) -> None:
        if self.term_count > MOST_TERMS:
            raise MemoryError

    def written_out(self, checkpoint: Callable[[], object]) -> ConcreteModel:
        if self.written_size > MOST_WRITTEN:
            raise MemoryError
        return write_out(self.problem, self.signals, self.layers, checkpoint)


def readable_model(problem: Problem, layers: list[list[Layer]]) -> ConcreteModel:
    """The written-out model, with `choices`: (variable, section, end, type) for each x."""
    problem = shrink(problem, layers)
    try:
        model = Formulation(problem, layers).written_out(lambda: None)
    except MemoryError:
        raise InputError(
            "The MILP is too large to write out. Use fewer types, or fewer sites in sites.csv."
        ) from None
    model.choices = []
    for block, feeder in zip(model.feeder.values(), problem.feeders, strict=True):
        for x, site, bought in zip(block.x.values(), feeder.site, feeder.type, strict=True):
            section, end = problem.study.topology.site(int(feeder.study_node[site]))
            model.choices.append((x, section.id, end, problem.catalog.types[bought].type))
    return model
