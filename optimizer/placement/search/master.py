"""The Lagrangian master problem. It serves the labels' threads, local processes and Dask alike.

Feeders depend on each other only through the shared limits and system targets. Put a multiplier on each, and
the feeders can be solved apart. At any multipliers, the sum of their bounds less the multiplied limits is a
bound on the whole. The next to try are the duals of an LP over the plans found: Kelley's cutting planes.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from optimizer.network.tree import Floats
from optimizer.placement.instance.instance import Picks
from optimizer.placement.search.plan_pool import PlanPool, combine_plans
from optimizer.placement.search.saved import SavedFeeder
from optimizer.placement.search.search import Search
from optimizer.placement.search.shared_limits import SharedLimits

# These trade a closer bound against more rounds. No value of them can make a bound wrong.
LIKELY_ABOVE_LP = 1.05  # the optimum is seldom further above the LP, however poor the best plan so far is
# New multipliers are tried only if they could raise the bound by more than
# max(min(10% of the open gap, 0.1% of the LP's value), 20% of the gap that is asked for).
SHARE_OF_OPEN_GAP, SHARE_OF_VALUE, SHARE_OF_ASKED_GAP = 0.1, 1e-3, 0.2
SHARE_TO_START_OVER = 0.8  # of the open gap, if new multipliers would throw expensive work away


class Master:
    """Multipliers are by account, and 1 for the objective."""

    def __init__(self, search: Search, limits: SharedLimits) -> None:
        self.search, self.limits, self.most = search, limits, limits.most(search.instance)
        numbers = range(len(limits.instance.feeders))
        self.pools = [PlanPool() for _ in numbers]
        self.tried: dict[tuple[float, ...], float] = {}  # by multipliers: the sum of the feeders' bounds
        self._offered: set[bytes] = set()
        # With nothing shared, a feeder's result is final, so it can be kept for another run.
        store = None if len(self.most) else search.saved
        self.saved = [] if store is None else [SavedFeeder(store, limits.instance.part(n)) for n in numbers]
        self.resumed_bounds = [0.0 for _ in numbers]
        for number, saved in enumerate(self.saved):
            if saved.bought is not None and (sums := limits.sums(number, saved.bought)) is not None:
                self.pools[number].add(saved.bought, sums)
                self.resumed_bounds[number] = saved.bound

    def learn_from(self, other: "Master") -> None:
        """Plans and relaxed bounds hold under any limits, so the points of a frontier share them."""
        for pool, theirs in zip(self.pools, other.pools, strict=True):
            pool.known = pool.known | theirs.known
        # Another thread may be reading these, so they are replaced and not changed.
        self.tried = self.tried | {
            key: max(bound, self.tried.get(key, 0)) for key, bound in other.tried.copy().items()
        }

    def add(self, picks: Picks) -> bool:
        """Pool each feeder's part of a plan. Returns whether any is new."""
        size = sum(len(pool.known) for pool in self.pools)
        for number, (pool, bought) in enumerate(zip(self.pools, picks, strict=True)):
            if bought.tobytes() not in pool.known and (sums := self.limits.sums(number, bought)) is not None:
                pool.add(bought, sums)
        return size < sum(len(pool.known) for pool in self.pools)

    def record(self, multipliers: Floats, bounds: Sequence[float]) -> None:
        """Take each feeder's bound at some multipliers."""
        key = tuple(multipliers)
        self.tried[key] = max(self.tried.get(key, 0.0), sum(bounds))
        for saved, pool, bound in zip(self.saved, self.pools, bounds, strict=False):
            if pool.known:
                saved.save(pool.best(multipliers), bound)
        self.prove()

    def prove(self) -> None:
        for multipliers, bound in self.tried.items():
            self.search.prove(self.limits.or_infinite(bound - float(np.array(multipliers[1:]) @ self.most)))

    def dual(self, multipliers: Floats | tuple[float, ...]) -> float:
        """The bound that these multipliers would give, if the pools held the best plans."""
        by_account = np.array(multipliers)
        return sum(pool.lowest(by_account) for pool in self.pools) - float(by_account[1:] @ self.most)

    @property
    def best_multipliers(self) -> Floats:
        return np.array(max(self.tried, key=self.dual))

    def rounds(
        self, gap: float, check: Callable[[], object], in_use: Floats | None = None
    ) -> Iterator[Floats]:
        """Multipliers to try, until better ones could gain little. Solve the feeders and `record` each.

        Multipliers that are `in_use` are left only for a large gain.
        """
        while not self.tried or (len(self.most) and all(pool.known for pool in self.pools)):
            check()
            lp_value, multipliers = self.solve_lp()
            if self.tried:
                best_dual = self.dual(self.best_multipliers)
                still_open = min(self.search.best.value, LIKELY_ABOVE_LP * lp_value) - best_dual
                if in_use is not None and lp_value - self.dual(in_use) <= SHARE_TO_START_OVER * still_open:
                    self.chosen = in_use
                    return
                is_known = any(np.allclose(multipliers, known, rtol=1e-7, atol=0) for known in self.tried)
                least_gain = min(SHARE_OF_OPEN_GAP * still_open, SHARE_OF_VALUE * lp_value)
                if is_known or lp_value - best_dual <= max(least_gain, SHARE_OF_ASKED_GAP * gap * lp_value):
                    break
            yield multipliers
            in_use = None
        self.chosen = self.best_multipliers  # to go on with

    def solve_lp(self) -> tuple[float, Floats]:
        """The LP's value, and its duals as multipliers, except where its few plans make them zero."""
        if not len(self.most):
            return 0.0, np.ones(1)
        value, duals, _ = combine_plans(self.pools, self.most, self.search)
        outages = self.limits.first_with_outages
        if not outages and not duals.any() and value > self.search.noise:
            # Come down by steps, since a plan that buys everything says little.
            first_guess = 0.5 * value / np.maximum(self.most, 1) / len(self.most) * (self.most > 0)
            guess = self.best_multipliers[1:] / 4 if self.tried else first_guess
            duals = guess if guess @ self.most > 0.01 * value else duals
        multipliers = np.append(1.0, duals)
        if outages:  # the labels measure their slack by this one, so it may not be zero
            least = 1e-6 * (value or 1) / (self.limits.goals[outages].highest or 1)
            multipliers[outages] = max(multipliers[outages], least)
        return value, multipliers

    def offer_plans(self) -> None:
        """Offer the best choice of one known plan for each feeder, and the one that the LP leans to."""
        search = self.search
        if not len(self.most) and all(pool.known for pool in self.pools):
            search.offer(tuple(pool.best(np.ones(1)) for pool in self.pools))
        for gap in (search.gap / 10, None) if len(self.most) else ():
            picks = combine_plans(self.pools, self.most, search, gap).picks
            if picks and (key := b"".join(bought.tobytes() for bought in picks)) not in self._offered:
                self._offered.add(key)
                search.repair(picks)
