"""The order of work that gains most soonest.

Money is spent at a steady rate, and a task helps once it is done. The best order has the least area
under the curve of the objective against money spent. Free tasks take an instant, or all the same time.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.placement.greedy.scored_plan import Trials
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.rules import obeys
from optimizer.placement.plans.changes import Changes, Spot

EXACT_UP_TO = 10  # tasks: a proven order, against the time to score every subset
ORDER_COLUMNS = (
    *("step", "section", "end", "type", "from_section", "from_end"),
    *("capital_cost", "spent", "gain", "value"),
)


class Tasks:
    """A task is a purchase, a tie, or a chain of moves in which each device takes the site of the next."""

    def __init__(self, changes: Changes) -> None:
        self.changes, instance = changes, changes.posed.instance
        self.instance = replace(
            instance.restricted(instance.chosen(changes.picks)), goal=changes.posed.measure, targets=()
        )
        chain = {spot: (spot,) for spot in changes.types}
        ends = [[Spot(end.feeder, end.site) for end in instance.ties[tie]] for tie in changes.ties]
        for spot, to in [*changes.destination.items(), *((pair[0], pair[-1]) for pair in ends)]:
            joined: Any = tuple(sorted({*chain[spot], *chain[to]}))
            chain |= dict.fromkeys(joined, joined)
        self.tasks: list[tuple[Spot, ...]] = sorted(set(chain.values()))
        self.capital = [
            sum(instance.catalog.capital_cost[changes.types[s]] for s in task) for task in self.tasks
        ]
        instant = 1e-7 * min((price for price in self.capital if price), default=1e7)
        self.effort = [price or instant for price in self.capital]
        self._trials: dict[tuple[int, frozenset[Spot]], Trials] = {}

    def trials(self, number: int, done: frozenset[Spot]) -> Trials:
        key = (number, frozenset(spot for spot in done if spot.feeder == number))
        if key not in self._trials:
            bought = np.full_like(self.changes.picks[number], PRESENT)
            for spot in key[1]:
                bought[spot.site] = self.changes.types[spot]
            self._trials[key] = Trials(self.instance, number, bought)
        return self._trials[key]

    def gains(self, done: frozenset[Spot]) -> dict[int, float]:
        """What each task that the rules allow next would gain."""
        now = [self.trials(number, done) for number in range(len(self.instance.feeders))]
        rises = {
            Spot(tried.number, site): rise
            for tried in now
            for site, rise in zip(tried.site.tolist(), tried.rise.tolist(), strict=True)
        }
        gains = {}
        for at, task in enumerate(self.tasks):
            if task[0] in done:
                continue
            is_one_device = len(task) == 1 and not self.instance.catalog.is_tie[self.changes.types[task[0]]]
            if not is_one_device:
                then = [self.trials(number, done.union(task)) for number in {spot.feeder for spot in task}]
                if all(obeys(tried.feeder, tried.bought) for tried in then):
                    gains[at] = sum(now[tried.number].value - tried.value for tried in then)
            elif task[0] in rises:
                gains[at] = -rises[task[0]]
        return gains

    def best_order(self) -> list[int] | None:
        """By dynamic programming over the sets of tasks done. None if no order keeps the rules throughout."""
        states: dict[frozenset[Spot], tuple[float, list[int]]] = {frozenset(): (0.0, [])}
        for _ in self.tasks:
            states, earlier = {}, states
            for done, (area, order) in earlier.items():
                ahead = sum(self.effort) - sum(self.effort[at] for at in order)
                for at, gain in self.gains(done).items():
                    then, lower = done.union(self.tasks[at]), area - gain * (ahead - self.effort[at])
                    if then not in states or lower < states[then][0]:
                        states[then] = (lower, [*order, at])
        return next((order for _, order in states.values()), None)

    def steps(self) -> tuple[list[list[int]], bool]:
        """The tasks of each step, and whether that order is proven best."""
        if len(self.tasks) <= EXACT_UP_TO and (order := self.best_order()) is not None:
            return [[at] for at in order], True
        steps, done = [], frozenset[Spot]()
        while gains := self.gains(done):
            steps.append([max(gains, key=lambda at: gains[at] / self.effort[at])])
            done = done.union(self.tasks[steps[-1][0]])
            current = {
                frozenset(s for s in done if s.feeder == number) for number in range(len(self.changes.picks))
            }
            self._trials = {key: tried for key, tried in self._trials.items() if key[1] in current}
        if rest := [at for at, task in enumerate(self.tasks) if task[0] not in done]:
            steps.append(rest)  # the rules allow these only together
        return steps, False


def order_of_work(changes: Changes) -> tuple[list[dict[str, Any]], bool]:
    """A row for each device bought or moved, and whether the order is proven best."""
    tasks = Tasks(changes)
    steps, is_proven = tasks.steps()
    return list(order_rows(tasks, steps)), is_proven


def order_rows(tasks: Tasks, steps: list[list[int]]) -> Iterator[dict[str, Any]]:
    changes, catalog = tasks.changes, tasks.changes.catalog
    source = {to: spot for spot, to in changes.destination.items()}

    def value() -> float:
        return sum(tasks.trials(number, done).value for number in range(len(changes.picks)))

    done, spent = frozenset[Spot](), 0.0
    for step, members in enumerate(steps, start=1):
        spots = [spot for at in members for spot in tasks.tasks[at]]
        before, done = value(), done.union(spots)
        spent += float(sum(tasks.capital[at] for at in members))
        gain = before - value()
        for spot in spots:
            if (entry := catalog.types[changes.types[spot]]).type:
                origin = changes.posed.place(*source[spot]) if spot in source else ("", "")
                row = (
                    step,
                    *changes.posed.place(*spot),
                    entry.type,
                    *origin,
                    entry.capital_cost,
                    spent,
                    gain,
                    value(),
                )
                yield dict(zip(ORDER_COLUMNS, row, strict=True))
                gain = 0.0  # a step's gain stands once, so that the column adds up
