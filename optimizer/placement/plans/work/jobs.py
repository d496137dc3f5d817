"""A plan's devices and ties, grouped into jobs. Those that need each other are one job."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from optimizer.network.kinds import EMPTY, INTERRUPTS
from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.building import index_goal
from optimizer.placement.instance.catalog import NO_GROUP, PRESENT
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.rules import allowed_changes, broken_rules
from optimizer.placement.plans.changes import Changes, Spot

NEEDS_BELOW = 0.05  # one device needs another if without it, it keeps less than this share of its gain

Job = list[Spot]  # a tie is its first end


class FeederWork:
    """The devices that a plan buys for one feeder or moves to it. Arrays are by those devices."""

    def __init__(self, changes: Changes, number: int) -> None:
        self.number, self.bought, self.measure = number, changes.picks[number], changes.posed.measure
        self.feeder, catalog = changes.posed.instance.feeders[number], changes.catalog
        self.sites: Ints = np.flatnonzero((self.bought != PRESENT) & (catalog.kind[self.bought] != EMPTY))
        self.without: Ints = np.array(
            [changes.without(Spot(number, s)) for s in self.sites.tolist()], np.intp
        )
        self.price = self.measure.price[self.bought[self.sites]] - self.measure.price[self.without]
        self.gain = self.gains_in(self.measure)  # net of its price, if the measure has prices
        self.is_removable = allowed_changes(self.feeder, self.bought, self.sites, self.without)
        self._lifted: dict[int, tuple[Floats, Ints, Floats]] = {}
        self._choices_by_type: dict[int, Ints] = {}

    def gains_in(self, goal: Goal, bought: Ints | None = None) -> Floats:
        """What the goal would rise by without each."""
        plan = self.bought if bought is None else bought
        return goal.rise(self.number, self.feeder, plan, self.sites, self.without)

    def less(self, *positions: int) -> Ints:
        bought = self.bought.copy()
        bought[self.sites[list(positions)]] = self.without[list(positions)]
        return bought

    def lifted(self, at: int) -> tuple[Floats, Ints, Floats]:
        """With one device taken away: the others' gains, the free choices of its type, and their gains.

        Changes that the rules bar are not scored, since those that stop a sectionalizer are slow to score.
        """
        if at not in self._lifted:
            feeder, bought, others = self.feeder, self.less(at), np.flatnonzero(self.is_removable)
            choices = self.choices_like(int(self.bought[self.sites[at]]))
            if self.is_removable[at]:
                choices = choices[allowed_changes(feeder, bought, feeder.site[choices], feeder.type[choices])]
            site = np.append(self.sites[others], feeder.site[choices])
            new = np.append(self.without[others], feeder.type[choices])
            rise, gains = self.measure.rise(self.number, feeder, bought, site, new), self.gain.copy()
            gains[others] = rise[: len(others)]
            self._lifted = {at: (gains, choices, -rise[len(others) :])}
        return self._lifted[at]

    def choices_like(self, new: int) -> Ints:
        """Those that put the same device on a site that the plan leaves alone."""
        if new not in self._choices_by_type:
            feeder, catalog = self.feeder, self.feeder.catalog
            is_alike = np.array([device == catalog.types[new] for device in catalog.types] + [False])
            is_alike &= (catalog.arrives == catalog.arrives[new]) & (catalog.leaves == NO_GROUP)
            self._choices_by_type[new] = np.flatnonzero(
                is_alike[feeder.type] & (self.bought[feeder.site] == PRESENT)
            )
        return self._choices_by_type[new]

    def barred_without(self, at: int) -> list[int]:
        """The others that the placement rules allow only with this one."""
        gone, position = [at], {site: n for n, site in enumerate(self.sites.tolist())}
        while not self.is_removable[at]:
            bought = self.less(*gone)
            interrupter = self.feeder.tree.nearest(INTERRUPTS[self.feeder.layout(bought).kind])
            broken = (
                site
                for _, flags in broken_rules(self.feeder, bought)
                for site in np.flatnonzero(flags).tolist()
            )
            # Where a line is out of reach, the fault is its interrupter's.
            culprits = {position.get(site, position.get(int(interrupter[site]), at)) for site in broken}
            if not (more := sorted(culprits - set(gone))):
                break
            gone += more
        return gone[1:]

    def useless_without(self, at: int) -> list[int]:
        """The others that gain next to nothing without this one."""
        gross, then = self.gain + self.price, self.lifted(at)[0] + self.price
        is_useless = (gross > 1e3 * self.measure.noise) & (then < NEEDS_BELOW * gross)
        return [other for other in np.flatnonzero(is_useless).tolist() if other != at]


class Jobs:
    def __init__(self, changes: Changes) -> None:
        self.changes, self.instance = changes, changes.posed.instance
        self.feeders = [FeederWork(changes, number) for number in range(len(changes.picks))]
        self.ties = {Spot(*self.instance.ties[tie][0][:2]): tie for tie in changes.ties}
        self.source = {to: spot for spot, to in changes.destination.items()}
        self._job_of: dict[Spot, Job] = {
            spot: [spot]
            for spot in (*(Spot(f.number, s) for f in self.feeders for s in f.sites.tolist()), *self.ties)
        }
        for to, spot in self.source.items():
            if spot in self._job_of:  # a device comes to the site that this one leaves
                self.join(to, spot)
        for spot, tie in self.ties.items():
            for other in self.going_with(tie):
                self.join(spot, other)

    def join(self, spot: Spot, other: Spot) -> None:
        joined = sorted({*self._job_of[spot], *self._job_of[other]})
        self._job_of |= dict.fromkeys(joined, joined)

    def in_order(self) -> list[Job]:
        """By feeder, and along its lines. A job's first device is its highest."""
        return sorted({job[0]: job for job in self._job_of.values()}.values())

    def going_with(self, tie: int) -> Iterator[Spot]:
        """The devices that do not pay without a tie, or without which it does not."""
        measure = self.changes.posed.measure
        ends, tie_gain = self.instance.ties[tie], self.gain([Spot(*self.instance.ties[tie][0][:2])], measure)
        for number, site, _ in ends:
            work = self.feeders[number]
            bought = work.bought.copy()
            bought[site] = PRESENT
            together = work.gain - work.gains_in(measure, bought)
            is_bound = together > np.maximum(
                (1 - NEEDS_BELOW) * np.minimum(work.gain, tie_gain), 1e3 * measure.noise
            )
            yield from (Spot(number, other) for other in work.sites[is_bound].tolist())

    def gain(self, job: Job, goal: Goal) -> float:
        """What a goal would rise by without the whole job."""
        spots = [*job, *(self.source[spot] for spot in job if spot in self.source)]
        spots += [
            Spot(*end[:2]) for spot in job if spot in self.ties for end in self.instance.ties[self.ties[spot]]
        ]
        rise = 0.0
        for number in {spot.feeder for spot in spots}:
            feeder, bought = self.instance.feeders[number], self.changes.picks[number]
            without = bought.copy()
            without[[spot.site for spot in spots if spot.feeder == number]] = PRESENT
            rise += float(goal.levels(number, feeder, without)[0] - goal.levels(number, feeder, bought)[0])
        return rise

    @cached_property
    def outage_cost(self) -> Goal | None:
        """With no price on devices. None if the study has no outage costs."""
        posed = self.changes.posed
        if not posed.before.indices.outage_cost:
            return None
        if posed.measure.name == "cost":
            return Goal("cost", posed.measure.layers, 0 * posed.measure.price)
        return index_goal(posed.study, self.instance.feeders, "cost")
