"""A plan for each year, each holding the one before, within each year's budget.

Buying each year's best can block a better end. So a programme is also aimed at each later year's own
optimum, by buying only its devices until then. The best of these is kept.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.network.tree import Floats
from optimizer.placement.instance.instance import Instance
from optimizer.placement.instance.requiring import requiring
from optimizer.placement.search.search import Incumbent, Search
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.frontier_points import solve_points

SHARE_FOR_BOUNDS = 0.5  # of the time: closer bounds, against better programmes


class Stages(NamedTuple):
    plans: list[Incumbent]  # by year; empty if no first year meets the mandatory constraint
    optima: list[Search]  # each year's own, with all the money granted until then


def solve_stages(
    driver: Driver, instance: Instance, budgets: Sequence[float], carry_over: bool, weights: Floats
) -> Stages:
    """`weights` say what each year's value counts for."""
    granted: list[float] = np.cumsum(budgets, dtype=float).tolist()
    limits = sorted(set(granted))
    points = solve_points(driver.share(SHARE_FOR_BOUNDS), instance, "budget", limits)
    optima = [points[limits.index(total)].search for total in granted]

    def aimed_at(aim: int, driver: Driver) -> list[Incumbent]:
        """A programme that buys only the devices of one year's optimum until that year."""
        within_the_aim = instance.restricted(instance.chosen(optima[aim].best.picks))
        plans, picks = [], instance.nothing()
        for year, budget in enumerate(budgets):
            spent = float(instance.counts(picks) @ instance.catalog.capital_cost)
            this_year = requiring(within_the_aim if year < aim else instance, picks)
            limit = granted[year] if carry_over else spent + budget
            search = driver.share(1 / (len(budgets) - year)).search(this_year.with_limit("budget", limit))
            search.offer(picks)
            if year >= aim:
                search.offer(optima[year].best.picks)
            search.prove(min(optima[year].bound, search.best.value))
            if not search.is_closed:
                search.repair(picks)
                driver.close_gap(search)
            plans.append(search.best)
            picks = search.best.picks
        return plans

    bound, best, lowest = float(weights @ [search.bound for search in optima]), [], np.inf
    aims = [len(optima) - 1, *range(len(optima) - 1)]
    for tried, aim in enumerate(aims):
        plans = aimed_at(aim, driver.share(1 / min(len(aims) - tried, 2)))
        if (value := float(weights @ [plan.value for plan in plans])) < lowest:
            best, lowest = plans, value
        if best and (lowest - bound <= driver.options.gap * lowest or not driver.clock.left_s):
            break
    return Stages(best, optima)
