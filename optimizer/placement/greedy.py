"""The greedy (DPL) search: buy the best single device, and repeat."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.layers import Layer, build_layers
from optimizer.placement.problem import PRESENT, Feeder, Problem
from optimizer.placement.rules import allowed_changes
from optimizer.placement.scoring import noise, score

SAME = 1e-9  # relative difference within which two trials tie


@dataclass(frozen=True, eq=False)
class Trials:
    """Every device that the rules allow on one feeder next, and what each would do."""

    feeder: Feeder
    bought: Ints
    site: Ints
    type: Ints
    value: float  # the feeder's share of the objective so far
    gain: Floats
    saidi_layers: list[Layer]

    @cached_property
    def saidi(self) -> tuple[float, Floats]:
        """The feeder's share of SAIDI so far, and its rise with each trial."""
        return score(self.feeder, self.saidi_layers, self.bought, self.site, self.type)


@dataclass(frozen=True, eq=False)
class Step:
    trials: tuple[Trials, ...]
    affordable: Bools  # by type
    feeder: int
    trial: int

    @property
    def site(self) -> int:
        return int(self.trials[self.feeder].site[self.trial])

    @property
    def type(self) -> int:
        return int(self.trials[self.feeder].type[self.trial])


def greedy_steps(problem: Problem) -> Iterator[Step]:
    """Yield each purchase. Only the feeder that changed is scored again."""
    layers, saidi_layers = build_layers(problem, problem.objective), build_layers(problem, "saidi")
    floors = [noise(of_feeder) for of_feeder in layers]
    capital_cost = problem.catalog.capital_cost

    def try_all(number: int, bought: Ints) -> Trials:
        feeder = problem.feeders[number]
        kind = problem.catalog.kind[feeder.type]
        allowed = allowed_changes(feeder, feeder.layout(bought), feeder.site, kind)
        allowed &= bought[feeder.site] == PRESENT
        site, new = feeder.site[allowed], feeder.type[allowed]
        value, rise = score(feeder, layers[number], bought, site, new)
        value += problem.price[bought].sum()
        return Trials(feeder, bought, site, new, value, -rise - problem.price[new], saidi_layers[number])

    def merits(number: int) -> Floats:
        tried = trials[number]
        merit = np.where(affordable[tried.type] & (tried.gain > floors[number]), tried.gain, 0.0)
        if problem.limits.budget is None:
            return merit
        # A free device outranks any that costs something.
        return merit / np.maximum(capital_cost[tried.type], 1e-100)

    def tied(number: int, least: float) -> Iterator[tuple[float, int, float, int, int]]:
        tried = trials[number]
        for trial in np.flatnonzero(merits(number) >= least).tolist():
            listed_at = tried.feeder.listed_at[tried.site[trial]]
            yield tried.saidi[1][trial], listed_at, capital_cost[tried.type[trial]], number, trial

    trials = [try_all(number, bought) for number, bought in enumerate(problem.nothing())]
    counts = np.zeros(len(capital_cost))
    affordable = np.zeros(0, dtype=bool)
    saidi_floor = sum(map(noise, saidi_layers))
    while True:
        if not np.array_equal(affordable, affordable := problem.affordable(counts)[PRESENT]):
            best = np.array([merits(number).max(initial=0.0) for number in range(len(trials))])
        if not best.any():
            return
        least = best.max() * (1 - SAME)
        leaders = [row for number in np.flatnonzero(best >= least).tolist() for row in tied(number, least)]
        lowest_saidi = min(row[0] for row in leaders) + saidi_floor
        *_, number, trial = min(row[1:] for row in leaders if row[0] <= lowest_saidi)
        yield (step := Step(tuple(trials), affordable, number, trial))

        bought = trials[number].bought.copy()
        bought[step.site] = step.type
        counts[step.type] += 1
        trials[number] = try_all(number, bought)
        best[number] = merits(number).max(initial=0.0)
