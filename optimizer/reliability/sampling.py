"""Random years of faults on one feeder, under the evaluator's failure modes."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from optimizer.network.tree import Floats
from optimizer.reliability.effects import Effects
from optimizer.reliability.modes import FeederModes

Draw = Callable[[Floats], Floats]  # repair times with these means
DENSE_UP_TO = 2_000_000  # cells


class FeederSampler:
    """An event is a temporary fault, or a permanent one whose transfers work or fail."""

    def __init__(self, feeder: FeederModes, effects: Effects) -> None:
        self.size, self.effects = feeder.size, effects
        study, classes = feeder.study, []
        outcomes: list[Floats] = []  # by zone: the longest that it can be out, or -1
        for zone, numbers in feeder.faulty_zones():
            mode, (reached, passing_h) = feeder.permanent(zone), feeder.temporary(zone)
            for section in (study.topology.sections[number] for number in numbers):
                rate, success = section.permanent_per_year, study.transfer_probability
                classes += [
                    (rate * success, section.repair_h or 0, len(outcomes)),
                    (rate * (1 - success), section.repair_h or 0, len(outcomes) + 1),
                    (section.temporary_per_year, passing_h, len(outcomes) + 2),
                ]
            outcomes += [np.where(mode.reached, hours, -1) for hours in (mode.best_h, mode.own_h)]
            outcomes.append(np.where(reached, np.inf, -1))
        rate_of, self.mean_h, outcome = np.array([row for row in classes if row[0]]).reshape(-1, 3).T
        self.rate, self.outcome = float(rate_of.sum()), outcome.astype(np.intp)
        self.running = np.cumsum(rate_of)

        # A pattern is the zones that an outcome keeps out for at most one same time.
        patterns = [
            (number, h)
            for number, outcome in enumerate(outcomes)
            for h in np.unique(outcome[outcome >= 0]).tolist()
        ]
        self.longest_h = np.array([hours for _, hours in patterns])
        self.first = np.searchsorted([number for number, _ in patterns], np.arange(len(outcomes) + 1))
        zones = [np.flatnonzero(outcomes[number] == hours) for number, hours in patterns]
        starts, columns = (
            np.cumsum([0, *map(len, zones)]),
            np.concatenate([np.zeros(0, dtype=np.intp), *zones]),
        )
        self.zones = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), shape=(len(patterns), self.size)
        )
        if len(patterns) * self.size <= DENSE_UP_TO:
            self.zones = self.zones.toarray()

    def years(self, count: int, rng: np.random.Generator, draw: Draw) -> list[Floats]:
        """For each effect, its sum by year and zone."""
        faults = rng.poisson(self.rate, count)
        kind = np.searchsorted(self.running, rng.random(faults.sum()) * self.rate).clip(
            max=max(len(self.running) - 1, 0)
        )
        outcome = self.outcome[kind]
        hours = np.where(outcome % 3 == 2, self.mean_h[kind], draw(self.mean_h[kind]))

        many = np.diff(self.first)[outcome]
        ends = np.append(0, np.cumsum(many))
        pattern = np.arange(ends[-1]) + np.repeat(self.first[outcome] - ends[:-1], many)
        each = self.effects.of(np.minimum(np.repeat(hours, many), self.longest_h[pattern]))
        by_year, shape = ends[np.append(0, np.cumsum(faults))], (count, len(self.longest_h))
        sums = (
            sparse.csr_array((column, pattern, by_year), shape=shape) @ self.zones for column in each.T.copy()
        )
        return [total.toarray() if sparse.issparse(total) else total for total in sums]
