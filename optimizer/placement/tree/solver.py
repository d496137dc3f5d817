"""The best plan of all the feeders for each number of devices, from their tables."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import SolverError
from optimizer.network.kinds import HAS_RELAY, INTERRUPTS, MAY_CLEAR
from optimizer.network.tree import Floats, Ints
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.instance import ROUNDING, Instance
from optimizer.placement.instance.presolve import saves_only_some
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Incumbent, Search
from optimizer.placement.search.workers import Workers
from optimizer.placement.tree.tables import Curve, FeederTables, combine


def tree_tables(instance: Instance) -> list[FeederTables] | None:
    """None where this form does not apply."""
    types = np.unique(np.concatenate([feeder.type for feeder in instance.feeders]))
    if instance.targets or instance.relocates or len(types) > 1:
        return None
    if not INTERRUPTS[instance.catalog.kind[types]].all():
        return None
    for feeder, layers in zip(instance.feeders, instance.goal.layers, strict=True):
        replaced = feeder.present.kind[feeder.site]
        is_relay_at_head = (feeder.site == 0) & HAS_RELAY[replaced]
        replaces_protection = (MAY_CLEAR[replaced] & ~is_relay_at_head).any()
        if feeder.rules_to_keep or saves_only_some(feeder):
            return None
        if replaces_protection or any(layer.junction is not None for layer in layers):
            return None
    most = most_devices(instance, instance.feeders)
    return [FeederTables(instance.part(number), most) for number in range(len(instance.feeders))]


def most_devices(instance: Instance, feeders: Sequence[Feeder]) -> int | None:
    """What the limits come to for the feeders' one type, or None if there is no limit."""
    only = next((feeder.type[0] for feeder in feeders if len(feeder.type)), PRESENT)
    counts = [most * (1 + ROUNDING) / use[only] for use, most in instance.limits.values() if use[only]]
    return int(min(*counts, sum(len(feeder.site) for feeder in feeders))) if counts else None


def share_count(curves: Sequence[Curve], most: int | None) -> tuple[Floats, Ints]:
    """The lowest rise of all the feeders for each count, and [feeder, count] each one's devices."""
    rise, splits = np.zeros(1), []
    for curve in curves:
        rise, split = combine(curve.rise, rise, (most or 0) + 1)
        splits.append(split)
    shares, left = [], np.arange(len(rise))
    for split in reversed(splits):
        shares.append(split[left].astype(np.intp))
        left = left - shares[-1]
    return rise, np.array(shares[::-1])


def solve_by_tree(searches: Sequence[Search], workers: Workers) -> None:
    """Solve the tables for the widest limit. Every search's plan is then only looked up."""
    widest = searches[-1]
    widest.stage, tables = Stage(mark("tree")), tree_tables(widest.presolved) or []
    # They are quick: only a cluster, which is already running, saves time on them.
    solved = (
        dict(workers.run(FeederTables.solve, tables, widest, widest.checkpoint)) if workers.client else {}
    )
    curves = [solved.get(table) or table.solve(widest.checkpoint) for table in tables]
    rise, shares = share_count(curves, tables[0].most)
    by_count = widest.value(widest.instance.nothing()) + rise

    @cache
    def plan_with(count: int) -> Incumbent:
        picks = widest.instance.nothing()
        for bought, table, curve, share in zip(picks, tables, curves, shares[:, count], strict=True):
            taken = np.flatnonzero(curve.chosen[share])
            bought[table.site[taken]] = table.type[taken]
        if not widest.keeps_the_rules(picks):
            raise SolverError(tr("The tree method broke a placement rule."))
        return Incumbent(picks, widest.value(picks))

    for search in reversed(searches):
        search.checkpoint()
        most = most_devices(search.instance, [table.feeder for table in tables])
        values = by_count[: None if most is None else most + 1]
        optimum, fewest = max(float(values.min()), 0.0), int(np.argmax(values <= values.min() + search.noise))
        known, search.best = search.best.value, plan_with(fewest)
        if search.best.value > min(known, optimum) * (1 + 1e-9) + 1e3 * search.noise:
            raise SolverError(tr("The tree method's plan is worse than it claims, or than a known one."))
        search.form = "tree"
        search.prove(optimum)
