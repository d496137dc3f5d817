"""Relocation by labels. Let a device leave and stand nowhere, and what each group may place is only a count.

That gives a bound. The spare devices then stay, or go where they do no harm, which mostly costs nothing.
"""

from dataclasses import replace

import numpy as np

from optimizer.network.tree import Floats
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import NO_GROUP, PRESENT
from optimizer.placement.instance.instance import Instance
from optimizer.placement.labels.start import solve_part
from optimizer.placement.search.search import Search

SHARE_OF_TIME = 0.9  # for the relaxation: the rest is to make a plan of it


def solve_relocation(thread_count: int, search: Search) -> None:
    relaxed = search.part(without_keeping(search.instance), search.gap * 0.9, SHARE_OF_TIME)
    relaxed.offer(search.best.picks)
    solve_part(relaxed, thread_count)
    search.form = "labels"
    if relaxed.has_plan:
        relaxed.polish()
        search.offer(with_spares_placed(ScoredPlan.at(search.instance, fewer_moves(relaxed).picks)).picks)
    search.prove(relaxed.bound)


def without_keeping(instance: Instance) -> Instance:
    """Where none may retire, a move is paid as a device leaves. Otherwise taking one away would be free."""
    catalog, limits = instance.catalog, instance.limits

    def paid_on_leaving(by_type: Floats) -> Floats:
        shifted = by_type.copy()
        for group in range(catalog.group_count):
            unplaced = limits[f"group {group} is kept"].use
            if (unplaced == -limits[f"group {group} is owned"].use).all():
                shifted += unplaced * by_type[(catalog.arrives == group) & (catalog.leaves == NO_GROUP)][0]
        return shifted.clip(0)

    goal, *targets = (replace(g, price=paid_on_leaving(g.price)) for g in (instance.goal, *instance.targets))
    kept = {
        name: limit if name.startswith("group") else limit._replace(use=paid_on_leaving(limit.use))
        for name, limit in limits.items()
        if not name.endswith("is kept")
    }
    return replace(instance, limits=kept, goal=goal, targets=tuple(targets))


def fewer_moves(relaxed: Search) -> ScoredPlan:
    """Undo each move that gains nothing: a device stays, and one like it does not arrive."""
    catalog, plan = relaxed.instance.catalog, ScoredPlan.at(relaxed.instance, relaxed.best.picks)
    for number, bought in enumerate(relaxed.best.picks):
        for site in np.flatnonzero(
            (catalog.leaves[bought] != NO_GROUP) & (catalog.arrives[bought] == NO_GROUP)
        ):
            tried = (stays := plan.changed(number, int(site), PRESENT)).trials[number]
            arrived = (catalog.arrives[tried.old] == catalog.leaves[bought[site]]) & (tried.new == PRESENT)
            for trial in np.flatnonzero(arrived & (stays.value + tried.rise <= plan.value + relaxed.noise))[
                :1
            ]:
                if (
                    relaxed.keeps_the_rules((undone := stays.after(tried, trial)).picks)
                    and not undone.shortfall
                ):
                    plan = undone
    return plan


def with_spares_placed(plan: ScoredPlan) -> ScoredPlan:
    """One at a time, where it costs least. Of equal places, its own."""
    instance = plan.instance
    spare = np.array([use for name, (use, _) in instance.limits.items() if name.endswith("is kept")])
    others = replace(
        instance, limits={n: limit for n, limit in instance.limits.items() if not n.endswith("is kept")}
    )
    while (left := (spare @ plan.counts).clip(0).sum()) > 0:
        places = []
        for tried in plan.trials:
            after = (
                ((spare @ plan.counts)[:, None] + spare[:, tried.new] - spare[:, tried.old])
                .clip(0)
                .sum(axis=0)
            )
            index = np.flatnonzero((after < left) & others.affords(plan.counts, tried.old, tried.new))
            index = index[plan.shortfall_after(tried, index) == 0]
            cost = tried.rise[index] + 1e3 * instance.goal.noise * (tried.new[index] != PRESENT)
            places += [(cost.min(), tried.number, int(index[cost.argmin()]))] if len(index) else []
        if not places:
            break
        _, number, trial = min(places)
        plan = plan.after(plan.trials[number], trial)
    return plan
