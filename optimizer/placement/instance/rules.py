"""Placement rules 3 to 5, and the path rules, on whole plans. milp/ and labels/ state them too.

Each is measured against the present devices, so a breach that exists may stay but not grow.
"""

from collections.abc import Iterator

import numpy as np

from optimizer.network.kinds import BARRED_BELOW_FUSES, INTERRUPTS, MELTS, RECLOSES, SECTIONALIZES
from optimizer.network.layout import Layout
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.compiled import LOADED
from optimizer.placement.instance.feeder import Feeder


def series_room(feeder: Feeder, layout: Layout, kind: int) -> Floats:
    """Rule 3: how many more of a kind the path to each site may hold."""
    most = np.maximum(feeder.max_in_series[kind], feeder.present.count_in_series(kind))
    return most - layout.count_in_series(kind)


def broken_rules(feeder: Feeder, bought: Ints) -> Iterator[tuple[str, Bools]]:
    """Each rule's name, and the sites at which a plan breaks it."""
    yield from ((rule.name, rule.broken(feeder.tree, bought)) for rule in feeder.path_rules)
    layout = feeder.layout(bought)
    for kind in feeder.limited_kinds:
        yield "max_in_series", (series_room(feeder, layout, kind) < 0) & (layout.kind == kind)
    yield "below a fuse", BARRED_BELOW_FUSES[layout.kind] & (layout.fuses_in_series > feeder.fuses_tolerated)
    if (is_idle := layout.is_sectionalizer & ~layout.working).any():
        yield "idle sectionalizer", is_idle & ~feeder.may_idle


def obeys(feeder: Feeder, bought: Ints) -> bool:
    return not any(sites.any() for _, sites in broken_rules(feeder, bought))


def allowed_changes(feeder: Feeder, bought: Ints, site: Ints, new: Ints) -> Bools:
    """For a plan that obeys the rules: whether it still would if one site[i] took the type new[i]."""
    if compiled := LOADED.get("scoring"):
        compiled.allowed_changes(feeder.arrays, bought, site, new, allowed := np.empty(len(site), dtype=bool))
    else:
        layout, kind = feeder.layout(bought), feeder.device_at(site, new)[0]
        allowed = fits_in_series(feeder, layout, site, kind) & keeps_sectionalizers(
            feeder, layout, site, kind
        )
    for rule in feeder.path_rules:
        here, below = rule.broken_by(feeder.tree, bought, site, new)
        allowed &= ~here & ~below
    return allowed


def fits_in_series(feeder: Feeder, layout: Layout, site: Ints, kind: Ints) -> Bools:
    """Rules 3 and 4. Further devices elsewhere never lift these two."""
    tree = feeder.tree
    is_new = kind != layout.kind[site]
    broken = np.zeros(len(site), dtype=bool)
    for limited in feeder.limited_kinds:
        full_below = tree.sum_below(series_room(feeder, layout, limited) <= 0) > 0
        broken |= is_new & (kind == limited) & full_below[site]

    is_fuse = MELTS.take(kind)
    if not is_fuse.any() and not layout.is_fuse.any():
        return ~broken
    fuse_room = feeder.fuses_tolerated - tree.at_parent(layout.fuses_in_series, 0)
    broken |= BARRED_BELOW_FUSES.take(kind) & (fuse_room[site] < 0)
    no_more_fuses = BARRED_BELOW_FUSES.take(layout.kind) & (fuse_room <= 0)
    broken |= is_fuse & ~layout.is_fuse[site] & (tree.sum_below(no_more_fuses) - no_more_fuses > 0)[site]
    return ~broken


def keeps_sectionalizers(feeder: Feeder, layout: Layout, site: Ints, kind: Ints) -> Bools:
    """Rule 5, for the changed site and for the sectionalizers that depend on it."""
    is_sectionalizer = SECTIONALIZES.take(kind)
    if not is_sectionalizer.any() and not layout.is_sectionalizer.any():
        return np.ones(len(site), dtype=bool)
    must_work = ~feeder.may_idle
    broken = is_sectionalizer & must_work[site] & ~layout.under_recloser[site]
    dependent = layout.is_sectionalizer & must_work
    has_dependents = feeder.tree.sum_within(dependent, layout.interrupts) - dependent > 0
    keeps: Bools = ~broken & (recloses_below(layout, site, kind) | ~has_dependents[site])
    return keeps


def recloses_below(layout: Layout, site: Ints, kind: Ints) -> Bools:
    """Whether the first interrupter at or above each site would be a recloser after its change."""
    recloses: Bools = RECLOSES.take(kind) | (~INTERRUPTS.take(kind) & layout.under_recloser[site])
    return recloses
