"""The state of an exact search: the best plan, the best bound and the clock."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer.network.errors import SolverError
from optimizer.network.tree import Floats, Ints
from optimizer.placement.layers import Layer
from optimizer.placement.problem import PRESENT, Picks, Problem
from optimizer.placement.rules import allowed_changes, obeys
from optimizer.placement.scoring import noise, score, value_of

PRECISION = 1e-6  # HiGHS's own tolerance: a smaller relative gap cannot be told from none


class Progress(NamedTuple):
    """What `optimize` tells its `progress` callback."""

    stage: str
    seconds: float
    value: float
    bound: float | None


class Best(NamedTuple):
    picks: Picks
    value: float


class Search:
    def __init__(
        self,
        problem: Problem,
        layers: list[list[Layer]],
        gap: float,
        started: float,
        time_limit_s: float,
        progress: Callable[[Progress], None],
    ) -> None:
        self.problem, self.layers, self.gap = problem, layers, gap
        self.started, self.deadline, self.progress = started, started + time_limit_s, progress
        self.noise = sum(map(noise, layers))
        self.start_from(problem.nothing())
        self.bound = 0.0  # no cost is negative
        self.stage = "preparing"
        self.form: str | None = None

    def start_from(self, picks: Picks) -> None:
        self.best = Best(picks, self.value(picks))

    def value(self, picks: Picks) -> float:
        outages = sum(map(value_of, self.problem.feeders, self.layers, picks))
        return max(outages, 0.0) + float(self.problem.counts(picks) @ self.problem.price)

    def checkpoint(self) -> float:
        """Report progress and return the seconds left. Raises TimeoutError when there are none."""
        now = time.monotonic()
        self.progress(Progress(self.stage, now - self.started, self.best.value, self.bound))
        if now >= self.deadline:
            raise TimeoutError
        return self.deadline - now

    def reaches(self, bound: float, gap: float | None = None) -> bool:
        """Whether a bound is within the gap of the best plan."""
        gap = max(self.gap if gap is None else gap, 1e-9)
        return self.best.value - bound <= gap * self.best.value + self.noise

    def prove(self, bound: float) -> None:
        """Take a bound that holds for the whole problem."""
        self.bound = max(self.bound, bound)
        if self.bound > self.best.value * (1 + PRECISION) + 1e3 * self.noise:
            raise SolverError(f"The bound {self.bound!r} exceeds a known plan's value, {self.best.value!r}.")

    def is_allowed(self, picks: Picks) -> bool:
        problem = self.problem
        return bool(problem.affordable(problem.counts(picks))[PRESENT, PRESENT]) and all(
            obeys(feeder, feeder.layout(bought))
            for feeder, bought in zip(problem.feeders, picks, strict=True)
        )

    def offer(self, picks: Picks) -> None:
        """Keep a plan if it is allowed, and better or as good and cheaper. The solver is not trusted."""
        if self.is_allowed(picks):
            gain = self.best.value - (value := self.value(picks))
            extra = self.problem.counts(picks) - self.problem.counts(self.best.picks)
            if gain > self.noise or (gain >= -self.noise and extra @ self.problem.catalog.capital_cost < 0):
                self.best = Best(picks, value)

    def polish(self) -> None:
        """Change one site at a time while that gains, or saves money and loses nothing."""
        problem = self.problem
        capital_cost, annual_cost = problem.catalog.capital_cost, problem.catalog.annual_cost
        # Buying nothing is the cheapest of all, even beside a free device.
        dearness = np.lexsort(
            (np.arange(len(capital_cost)) < len(capital_cost) - 1, annual_cost, capital_cost)
        ).argsort()
        picks = [bought.copy() for bought in self.best.picks]
        changed = True
        while changed:
            changed = False
            for number, bought in enumerate(picks):
                while True:
                    site, new, rise = self.single_changes(tuple(picks), number)
                    saving = dearness[bought[site]] - dearness[new]
                    floor = noise(self.layers[number])
                    # The margin keeps rounding from undoing a saving, and so from looping.
                    gains = rise < -1e3 * floor
                    good = np.flatnonzero(gains | ((rise <= floor) & (saving > 0)))
                    if not len(good):
                        break
                    change = good[np.lexsort((-saving[good], (rise * gains)[good]))[0]]
                    bought[site[change]] = new[change]
                    changed = len(picks) > 1
        self.best = Best(tuple(picks), self.value(tuple(picks)))

    def single_changes(self, picks: Picks, number: int) -> tuple[Ints, Ints, Floats]:
        """The site, the new type and the rise in value of each allowed change on a feeder."""
        problem = self.problem
        feeder, bought = problem.feeders[number], picks[number]
        site, new = feeder.options
        allowed = (new != bought[site]) & problem.affordable(problem.counts(picks))[bought[site], new]
        allowed &= allowed_changes(feeder, feeder.layout(bought), site, feeder.gear(site, new)[0])
        site, new = site[allowed], new[allowed]
        rise = score(feeder, self.layers[number], bought, site, new)[1]
        return site, new, rise + problem.price[new] - problem.price[bought[site]]
