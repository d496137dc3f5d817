"""Drop the choices that no best plan needs. Each rule leaves a plan that is as good and costs no more."""

import numpy as np

from optimizer.network.kinds import EMPTY, INTERRUPTS, MAY_CLEAR, MELTS
from optimizer.network.tree import Bools
from optimizer.placement.instance.catalog import NOT_A_TIE, PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.instance import ROUNDING, Instance
from optimizer.placement.instance.layers import Event, Layer
from optimizer.placement.instance.rules import fits_in_series
from optimizer.placement.instance.spacing import SPACING
from optimizer.placement.instance.tie_offers import NO_TIE


def presolve(instance: Instance) -> Instance:
    """The instance with fewer choices and the same optimum. That holds only while no constraint is added."""
    goals = (instance.goal, *instance.targets)
    by_feeder = [[layer for goal in goals for layer in goal.layers[n]] for n in range(len(instance.feeders))]
    is_wanted = affordable(instance) & ~useless_ties(instance, by_feeder)
    keep = []
    for feeder, layers in zip(instance.feeders, by_feeder, strict=True):
        is_dropped = ruled_out(feeder)
        if (
            not instance.keeps_every_device
        ):  # an owned device must stand somewhere, even where it does no good
            is_dropped |= too_slow(feeder, layers) | dominated(feeder, layers)
        must_change = feeder.mandatory.tolerates[feeder.site, PRESENT] < 0 if feeder.mandatory else False
        keep.append((is_wanted[feeder.type] & ~is_dropped) | must_change)
    return instance.restricted(np.concatenate(keep))


def affordable(instance: Instance) -> Bools:
    """The types of which one fits every limit."""
    fits = np.ones(len(instance.catalog.kind), dtype=bool)
    for use, most in instance.limits.values():
        another_type_makes_room = use.min() < 0
        fits &= (use <= most * (1 + ROUNDING)) | another_type_makes_room
    return fits


def useless_ties(instance: Instance, by_feeder: list[list[Layer]]) -> Bools:
    """The types of the candidate ties that change no layer."""
    tie = instance.catalog.tie
    useful = {
        tie[feeder.tie_sites[site].type]
        for feeder, layers in zip(instance.feeders, by_feeder, strict=True)
        for layer in layers
        for site in layer.offers
    }
    useless: Bools = (tie != NOT_A_TIE) & ~np.isin(tie, list(useful))
    return useless


def ruled_out(feeder: Feeder) -> Bools:
    """Choices that rules 3 and 4 forbid now, where no replacement could make room for them."""
    if (feeder.present.kind[feeder.site] != EMPTY).any():
        return np.zeros(len(feeder.site), dtype=bool)
    return ~fits_in_series(feeder, feeder.present, feeder.site, feeder.catalog.kind[feeder.type])


def too_slow(feeder: Feeder, layers: list[Layer]) -> Bools:
    """Switches on free sites that are too slow to change any layer."""
    slowest_h = max((layer.within_h for layer in layers if layer.event is Event.OUT), default=-1.0)
    kind, switching_h = feeder.device_at(feeder.site, feeder.type)
    is_switch, is_on_a_free_site = (
        (kind != EMPTY) & ~MAY_CLEAR[kind],
        feeder.present.kind[feeder.site] == EMPTY,
    )
    useless: Bools = is_switch & is_on_a_free_site & (switching_h > slowest_h)
    return useless


def dominated(feeder: Feeder, layers: list[Layer]) -> Bools:
    """Choices that do no better than the same type on the site just above, with no load or tie in between.

    Moving a device up clears more faults, but it can also lose a transfer, put the loads below a fuse out
    for more temporary faults, or add blinks. Each exception below is one of these.
    """
    tree, catalog = feeder.tree, feeder.catalog
    if any(layer.brief for layer in layers):
        return np.zeros(len(feeder.site), dtype=bool)
    above = tree.parent.clip(0)
    offered = np.zeros((tree.size, len(catalog.kind)), dtype=bool)
    offered[feeder.site, feeder.type] = True
    has_load, has_faults, has_faults_that_blow_fuses, has_tie_below = np.zeros((4, tree.size), dtype=bool)
    for layer in layers:
        has_load |= layer.loads.any(axis=1)
        has_faults |= layer.faults.any(axis=1)
        if layer.event is Event.TEMPORARY and not feeder.fuse_saving:
            has_faults_that_blow_fuses |= layer.faults.any(axis=1)
        if layer.best_junction is not None:
            has_tie_below |= layer.best_junction != NO_TIE
    free = feeder.present.kind == EMPTY
    only_child = (tree.nodes == above + 1) & (tree.end == tree.end[above])
    may_move_up = only_child & free & free[above] & ~has_load[above] & (offered <= offered[above]).all(axis=1)
    may_move_up &= ~has_tie_between(feeder, layers)
    for rule in (rule for rule in feeder.path_rules if rule.name == SPACING):  # so only at one place
        may_move_up &= ((rule.level == rule.level[above]) & (rule.tolerates == rule.tolerates[above])).all(
            axis=1
        )
    site, bought = feeder.site, feeder.type
    is_fuse = MELTS[catalog.kind[bought]]

    # With a tie below, only a site with no fault above it is the same place. It may still hold
    # a quick device beside a slower one that clears.
    slowest_clearing_h = (offered[above] * np.where(MAY_CLEAR[catalog.kind], catalog.switching_h, 0)).max(
        axis=1
    )
    same_place = (
        ~has_faults[above][site] & ~is_fuse & (catalog.switching_h[bought] >= slowest_clearing_h[site])
    )
    same_place &= ~(offered[site] & MELTS[catalog.kind]).any(axis=1)
    # The two devices then trade places, so this site must take whatever the one above may hold.
    same_place &= (offered >= (offered[above] & ~MELTS[catalog.kind])).all(axis=1)[site]
    no_loss = ~(is_fuse & has_faults_that_blow_fuses[above][site])
    may_transfer = has_tie_below | has_tie_below[above]  # perhaps only the site above is quick enough
    result: Bools = may_move_up[site] & np.where(may_transfer[site], same_place, no_loss)
    if feeder.rules_to_keep or saves_only_some(feeder):  # a little higher, it may have another setting
        result &= ~INTERRUPTS[catalog.kind[bought]]
    return result


def has_tie_between(feeder: Feeder, layers: list[Layer]) -> Bools:
    """By site: whether a tie leaves or joins between it and the site above."""
    differs, parent = np.zeros(feeder.tree.size, dtype=bool), feeder.tree.parent
    for layer in layers:
        if layer.junction is not None:
            _, top, bottom, junction = layer.offers.paths.T
            differs |= (layer.junction != layer.junction[parent]) | np.isin(feeder.tree.nodes, top)
            differs |= np.isin(parent, [*np.unique(layer.junction), *bottom, *junction]) & (parent >= 0)
    return differs


def saves_only_some(feeder: Feeder) -> bool:
    site, bought = feeder.options
    is_fuse = MELTS[feeder.device_at(site, bought)[0]] & (site > 0)
    return feeder.fuse_saving and not feeder.savable[site, bought][is_fuse].all()
