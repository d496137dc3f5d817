"""The plans found so far for each feeder, and the best way to combine them under shared limits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.instance import Picks
from optimizer.placement.search.search import Search

LEAST_S, MOST_S = 0.2, 10.0  # for one solve: a better combination, against overrunning the deadline
SCALE = 1e3  # of the values and of each limit, since HiGHS's tolerances are absolute
PAST_A_LIMIT, WITHOUT_A_PLAN = 1e2, 1e9  # penalties, so that there is always a solution


class PlanPool:
    """One feeder's. A plan's `sums` are its value, and then what it uses of each limit."""

    def __init__(self) -> None:
        self.known: dict[bytes, tuple[Ints, Floats]] = {}

    def add(self, bought: Ints, sums: Floats) -> None:
        self.known.setdefault(bought.tobytes(), (bought, sums.copy()))

    def best(self, multipliers: Floats) -> Ints:
        return min(self.known.values(), key=lambda plan: plan[1] @ multipliers)[0]

    def lowest(self, multipliers: Floats) -> float:
        """The least of the plans' Lagrangian values, or zero while no plan is known."""
        if not self.known:
            return 0.0
        return max(float((np.array([sums for _, sums in self.known.values()]) @ multipliers).min()), 0.0)


class Combination(NamedTuple):
    value: float
    multipliers: Floats  # by limit: the duals
    picks: Picks | None  # the plan that has the greatest share in each feeder


def combine_plans(
    pool: Sequence[PlanPool], most: Floats, search: Search, gap: float | None = None
) -> Combination:
    """The master problem of a Dantzig-Wolfe decomposition. With a `gap`, each share must be 0 or 1.

    minimize    Σ share[plan] × its value
    subject to  Σ share[plan] × its use ≤ most, for each limit;  Σ share = 1, for each feeder
    """
    import highspy  # a run that never combines plans should not wait for it

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", min(max(search.clock.left_s, LEAST_S), MOST_S))
    feeder_count, limit_count = len(pool), len(most)
    columns = [(number, *plan) for number, plans in enumerate(pool) for plan in plans.known.values()]
    highest = sum(max((sums[0] for _, sums in plans.known.values()), default=0) for plans in pool)
    value_unit, limit_units = (highest or search.typical_value) / SCALE, np.where(most > 0, most, 1) / SCALE

    lower = np.append(np.full(limit_count, -np.inf), np.ones(feeder_count))
    upper = np.append(most / limit_units, np.ones(feeder_count))
    no_entries = np.zeros(0, dtype=np.int32)
    highs.addRows(len(lower), lower, upper, 0, no_entries, no_entries, np.zeros(0))
    for number, _, sums in columns:
        rows = np.append(np.arange(limit_count), limit_count + number).astype(np.int32)
        highs.addCol(sums[0] / value_unit, 0, 1, len(rows), rows, np.append(sums[1:] / limit_units, 1))
    for row in range(len(lower)):
        penalty, entry = (PAST_A_LIMIT, -1.0) if row < limit_count else (WITHOUT_A_PLAN, 1.0)
        highs.addCol(penalty, 0, np.inf, 1, np.array([row], dtype=np.int32), np.array([entry]))
    if gap is not None:
        highs.setOptionValue("mip_rel_gap", gap)
        count = len(columns)
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    highs.run()

    solution = highs.getSolution()
    multipliers = np.maximum(-np.array(solution.row_dual[:limit_count]), 0) * value_unit / limit_units
    by_share = sorted(zip(solution.col_value, columns, strict=False), key=lambda pair: pair[0])
    chosen = {number: bought for _, (number, bought, _) in by_share}
    picks = tuple(chosen[number] for number in range(feeder_count)) if len(chosen) == feeder_count else None
    return Combination(highs.getObjectiveValue() * value_unit, multipliers, picks)
