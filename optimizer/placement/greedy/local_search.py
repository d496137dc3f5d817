"""Make an allowed plan better by small changes."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from optimizer.network.kinds import EMPTY
from optimizer.placement.greedy.dpl import next_step
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.instance import Choice, Instance, Picks

MARGIN = 1e3  # times the rounding noise; it keeps rounding from undoing a saving, and so from looping


def polish(plan: ScoredPlan, has_time: Callable[[], object] = lambda: True) -> ScoredPlan:
    """Change one site at a time while that gains, or saves money and loses nothing."""
    changed = True
    while changed and has_time():
        changed = False
        for number in range(len(plan.trials)):
            while has_time() and (
                better := next((w for w in single_changes(plan, number) if not w.shortfall), None)
            ):
                plan, changed = better, len(plan.trials) > 1
        for tie in itertools.takewhile(lambda _: has_time(), plan.distinct_ties()):
            other, noise = plan.with_tie_toggled(tie), plan.instance.goal.noise
            is_better = (
                other.value <= plan.value + noise
                if plan.has_tie(tie)
                else other.value < plan.value - MARGIN * noise
            )
            if is_better and not other.shortfall and plan.instance.within_limits(other.counts):
                plan, changed = other, True
    return plan


def single_changes(plan: ScoredPlan, number: int) -> Iterator[ScoredPlan]:
    """The plans that one good change on a feeder gives, best first."""
    catalog, tried = plan.instance.catalog, plan.trials[number]
    # Buying nothing is the cheapest of all, even beside a free device.
    is_a_change = np.arange(len(catalog.kind)) < len(catalog.types)
    price_rank = np.lexsort(
        (is_a_change, catalog.is_purchase, catalog.annual_cost, catalog.capital_cost)
    ).argsort()
    saving = price_rank[tried.old] - price_rank[tried.new]
    floor = plan.instance.goal.noises[number]
    gains = tried.rise < -MARGIN * floor
    saves_at_no_loss = (tried.rise <= floor) & (saving > 0)
    good = np.flatnonzero(gains | saves_at_no_loss)
    good = good[plan.affords(tried, good)]
    good = good[plan.shortfall_after(tried, good) == 0]
    for trial in good[np.lexsort((-saving[good], (tried.rise * gains)[good]))].tolist():
        yield plan.after(tried, trial)


def exchanges(plan: ScoredPlan, has_time: Callable[[], object]) -> Iterator[ScoredPlan]:
    """Take one device away and spend what that frees on the best others. Yields each better plan."""
    instance = plan.instance
    takes_away = np.append(instance.catalog.kind[:-1] == EMPTY, True)
    floor = MARGIN * instance.goal.noise + 1e-9 * plan.value
    changed = True
    while changed:
        changed = False
        for tie in plan.distinct_ties():  # a tie may pay only with a switch
            if not has_time():
                return
            paired = None if plan.has_tie(tie) else best_change(plan.with_tie_toggled(tie))
            if paired and paired.value < plan.value - floor:
                plan, changed = polish(paired), True
                yield plan
        for number, site, new in list(plan.changes_to(takes_away)):
            if not has_time():
                return
            tried = plan.trials[number]
            if not ((tried.site == site) & (tried.new == new)).any():
                continue  # an earlier exchange has changed what the rules allow
            other = best_change(
                plan.changed(number, site, new), Choice(number, site, int(tried.bought[site]))
            )
            # A change that gains nothing alone is worth following only if it frees money for more.
            while other and "budget" in instance.limits and (further := best_change(other)):
                if further.value >= other.value - floor:
                    break
                other = further
            if other and other.value < plan.value - floor:
                plan, changed = polish(other), True
                yield plan


def best_change(plan: ScoredPlan, barred: Choice | None = None) -> ScoredPlan | None:
    """The best plan one change away that is within the limits and meets the targets."""
    leaders = []
    for tried in plan.trials:
        if barred and tried.number == barred.feeder:
            index = np.flatnonzero((tried.site != barred.site) | (tried.new != barred.type))
        else:
            index = tried.contenders
        index = index[plan.affords(tried, index) & (plan.shortfall_after(tried, index) == 0)]
        if len(index):
            trial = int(index[np.argmin(tried.rise[index])])
            leaders.append((tried.rise[trial], tried.number, trial))
    if not leaders:
        return None
    _, number, trial = min(leaders)
    after = plan.after(plan.trials[number], trial)
    return None if after.shortfall else after


def repaired(plan: ScoredPlan, has_time: Callable[[], object]) -> ScoredPlan:
    """Drop what gains least for the money until the limits hold. Then go on greedily, if there is time."""
    instance = plan.instance
    while not instance.within_limits(plan.counts):
        exceeded = [use / (most or 1) for use, most in instance.limits.values() if use @ plan.counts > most]
        frees = sum(exceeded, np.zeros(len(plan.counts)))  # by type
        losses = [
            (tried.rise[trial] / frees[tried.old[trial]], tried.number, trial)
            for tried in plan.trials
            for trial in np.flatnonzero((tried.new == PRESENT) & (frees[tried.old] > 0)).tolist()
        ]
        if not losses:
            return ScoredPlan.at(instance, instance.nothing())
        _, number, trial = min(losses)
        plan = plan.after(plan.trials[number], trial)
    while not instance.relocates and has_time() and (step := next_step(plan)):
        plan = step.after
    return plan


def repaired_and_polished(instance: Instance, picks: Picks, has_time: Callable[[], object]) -> ScoredPlan:
    plan = repaired(ScoredPlan.at(instance, picks), has_time)
    return plan if plan.shortfall else polish(plan, has_time)
