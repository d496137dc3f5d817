"""The placement rules and limits in Pyomo. model.py calls these, in this order.

Each feeder is a block. In the inequalities, "above" is the next site towards the source, and a word such as
"recloser" is 1 if the site holds one: a sum of x, or a constant for a present device.
"""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from pyomo.core import Block, ConcreteModel, ConstraintList, Var, VarList, quicksum
from scipy import sparse

from optimizer.network.kinds import BARRED_BELOW_FUSES, LOCKS_OUT, MELTS, RECLOSES, SECTIONALIZES
from optimizer.network.tree import Floats
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.instance import Instance
from optimizer.placement.instance.rules import series_room
from optimizer.placement.milp.variables import FIRST_CHOICE, Variables, can_be_one, entries_by_row


def add_device_choices(block: Block, variables: Variables, choices: Iterator[Any]) -> None:
    """Σ over types of x[site, type] ≤ 1"""
    feeder = variables.feeder
    block.x = dict(enumerate(islice(choices, len(feeder.site))))
    block.state = Var(range(FIRST_CHOICE + len(feeder.site), variables.size), bounds=(0, 1))  # r, w and u
    block.variable = [0.0, 1.0, *block.x.values(), *block.state.values()]
    block.one_device = ConstraintList()
    bought = variables.holding(variables.type != PRESENT)
    for site in np.flatnonzero(entries_by_row(bought) > 1).tolist():
        block.one_device.add(linear(block, bought, site) <= 1)


def follow_reclosers(block: Block, variables: Variables) -> None:
    """r is 1 where the device that decides, at or above a site, is a recloser and not some other.

    recloser ≤ r ≤ 1 − other, and r[above] − other ≤ r ≤ r[above] + recloser
    """
    block.follow_reclosers = rows = ConstraintList()
    reclosers = variables.devices_that(RECLOSES)
    locks_out = variables.devices_that(LOCKS_OUT)
    locks_out_unsaved = variables.holding(LOCKS_OUT[variables.kind] & variables.decides)
    for link in variables.links:
        r, r_above = block.variable[link.r], block.variable[link.r_above]
        recloser = linear(block, reclosers, link.site)
        other = linear(block, locks_out if link.fuses_decide else locks_out_unsaved, link.site)
        if not is_number(recloser):
            rows.add(r >= recloser)
        if not is_number(other):
            rows.add(r <= 1 - other)
        rows.add(r >= r_above - other)
        rows.add(r <= r_above + recloser)


def make_sectionalizers_work(block: Block, variables: Variables) -> None:
    """sectionalizer ≤ r[above]. Where one need not work: w = sectionalizer × r[above]"""
    block.sectionalizers_work = rows = ConstraintList()
    parent = variables.feeder.tree.parent
    must_work = SECTIONALIZES[variables.kind] & ~variables.feeder.may_idle[variables.site]
    sectionalizers = variables.holding(must_work)
    for site in np.flatnonzero(can_be_one(sectionalizers)).tolist():
        r_above = block.variable[variables.recloses[parent[site]]]
        if not (is_number(r_above) and r_above == 1):
            rows.add(linear(block, sectionalizers, site) <= r_above)
    for option, index in zip(variables.may_idle.tolist(), variables.works.tolist(), strict=True):
        site = variables.site[option]
        held = linear(block, variables.holding(np.arange(len(variables.site)) == option), site)
        w, r_above = block.variable[index], block.variable[variables.recloses[parent[site]]]
        rows.add(w <= held)
        rows.add(w <= r_above)
        rows.add(w >= held + r_above - 1)


def keep_reclosers_above_fuses(block: Block, variables: Variables) -> None:
    """fused ≥ fused[above], fused ≥ fuse, and guarded + fused[above] ≤ 1.

    "guarded" is a breaker, recloser or sectionalizer. One already under fuses may not come under more.
    """
    feeder, tree = variables.feeder, variables.feeder.tree
    block.fused = VarList(bounds=(0, 1))
    block.reclosers_above_fuses = rows = ConstraintList()
    fuses, guarded = variables.devices_that(MELTS), variables.devices_that(BARRED_BELOW_FUSES)
    tolerated = feeder.fuses_tolerated
    tolerates_none = can_be_one(guarded) & (tolerated == 0)
    is_above_such_a_site = tree.sum_below(tolerates_none) > tolerates_none
    needs_variable = (can_be_one(fuses) & is_above_such_a_site).tolist()
    fused: list[Any] = []
    for site, parent in enumerate(tree.parent.tolist()):
        fused.append(above := fused[parent] if parent >= 0 else None)
        if tolerates_none[site] and above is not None:
            rows.add(linear(block, guarded, site) + above <= 1)
        if needs_variable[site]:
            fused[site] = block.fused.add()
            rows.add(fused[site] >= linear(block, fuses, site))
            if above is not None:
                rows.add(fused[site] >= above)
    for site in np.flatnonzero(tolerated).tolist():
        is_above = (tree.nodes < site) & (tree.end > site)
        path = np.flatnonzero(is_above & can_be_one(fuses))
        if spare := len(path) - tolerated[site]:
            count = quicksum(linear(block, fuses, node) for node in path.tolist())
            rows.add(count + spare * linear(block, guarded, site) <= len(path))


def limit_devices_in_series(block: Block, variables: Variables) -> None:
    """added = added[above] + the devices of a kind that a site gains, and added ≤ the room there"""
    feeder, tree = variables.feeder, variables.feeder.tree
    block.added = VarList()
    block.devices_in_series = rows = ConstraintList()
    for kind in feeder.max_in_series:
        holds = variables.holding(variables.kind == kind)
        had = feeder.present.kind == kind
        may_change = entries_by_row(holds) > had
        room = series_room(feeder, feeder.present, kind)
        may_overflow = tree.sum_above(may_change & ~had) > room
        counted = may_change & (tree.sum_below(may_overflow) > 0)
        owner = tree.nearest(counted)
        least = np.full(tree.size + 1, np.inf)
        np.minimum.at(least, owner, room)
        added: dict[int, Any] = {-1: 0.0}
        for site in np.flatnonzero(counted).tolist():
            added[site] = block.added.add()
            added[site].setub(float(least[site]))
            above = added[owner[tree.parent[site]] if site else -1]
            rows.add(added[site] == above + linear(block, holds, site) - int(had[site]))


def transfer_through_new_ties(block: Block, variables: Variables) -> None:
    """u = a quick device on the site × some tie of a set"""
    block.new_transfers = rows = ConstraintList()
    quick = {
        h: variables.holding(variables.switching_h <= h)
        for h in {key.within_h for key in variables.transfers}
    }
    for (within_h, site, ties), index in variables.transfers.items():
        u, device = block.variable[index], linear(block, quick[within_h], site)
        rows.add(u <= device)
        rows.add(u <= quicksum(block.variable[tie] for tie in ties))
        for tie in ties if variables.transfers_can_cost else ():
            rows.add(u >= device + block.variable[tie] - 1)


def buy_both_ends(model: ConcreteModel, instance: Instance) -> None:
    """x[one end] = x[the other], for a tie between two feeders"""
    model.both_ends = ConstraintList()
    for ends in (ends for ends in instance.ties.values() if len(ends) == 2):
        pair = [
            model.feeder[n].x[int(at)]
            for n, site, _ in ends
            for at in np.flatnonzero(instance.feeders[n].site == site)
        ]
        if len(pair) == 1 or (pair and pair[0] is not pair[1]):  # a shortlist may have one end alone
            model.both_ends.add(pair[0] == sum(pair[1:]))


def limit_purchases(model: ConcreteModel, instance: Instance) -> None:
    """Σ use[type] × x[site, type] ≤ limit, for the budget and each count"""
    model.limits = ConstraintList()
    model.limited = {}
    for name, (use, most) in instance.limits.items():
        if not is_number(used := spending(model, instance, use)):
            model.limited[name] = model.limits.add(used <= most)


def spending(model: ConcreteModel, instance: Instance, by_type: Floats) -> Any:
    return quicksum(
        amount * x
        for block, feeder in zip(model.feeder.values(), instance.feeders, strict=True)
        for amount, x in zip(by_type[feeder.type].tolist(), block.x.values(), strict=True)
        if amount
    )


def linear(block: Block, matrix: sparse.csr_array, row: int) -> Any:
    """A row of variables as a Pyomo expression, or a number if it has no variable."""
    part = slice(matrix.indptr[row], matrix.indptr[row + 1])
    pairs = zip(matrix.data[part].tolist(), matrix.indices[part].tolist(), strict=True)
    return quicksum(value * block.variable[index] for value, index in pairs)


def is_number(expression: Any) -> bool:
    return isinstance(expression, int | float)
