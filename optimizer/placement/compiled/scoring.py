"""A layout's value, and for every single change its rise and whether the rules allow it.

instance/scoring.py and instance/rules.py explain the sums, and the tests hold both to the reference.
"""

import numpy as np

from optimizer.network.kinds import BARRED_BELOW_FUSES, EMPTY, INTERRUPTS, MELTS, RECLOSES, SECTIONALIZES
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.compiled.arrays import AFFECTED, OUT, TEMPORARY, Columns, Sites
from optimizer.placement.compiled.compiling import allocating_entry, allocating_kernel

NO_TIE = np.iinfo(np.int32).max
PASSES, LOCKS_OUT, BLINKS, SAVABLE = range(4)  # what a device does about an interruption
BARRED_BITS, MELTS_BITS, SECTIONALIZES_BITS, RECLOSES_BITS, LOCKS_OUT_BITS = (
    int(kinds @ 2 ** np.arange(len(kinds)))
    for kinds in (BARRED_BELOW_FUSES, MELTS, SECTIONALIZES, RECLOSES, INTERRUPTS & ~RECLOSES)
)


@allocating_kernel
def layout_of(sites: Sites, bought: Ints) -> tuple[Ints, Floats, Bools, Bools, Bools]:
    """By site: the kind, its hours, whether it is savable, under a recloser, or above sectionalizers."""
    size = len(bought)
    kind, hours = np.empty(size, np.intp), np.empty(size)
    savable, under_recloser, has_some = (
        np.empty(size, np.bool_),
        np.empty(size, np.bool_),
        np.empty(size, np.bool_),
    )
    for site in range(size):
        new, above = bought[site], sites.parent[site]
        kind[site] = sites.type_kind[new] if new >= 0 else sites.present_kind[site]
        hours[site] = sites.type_h[new] if new >= 0 else sites.present_h[site]
        savable[site], has_some[site] = sites.savable[site, new], False
        under_recloser[site] = above >= 0 and (
            RECLOSES[kind[above]] if INTERRUPTS[kind[above]] else under_recloser[above]
        )
    for site in range(size - 1, 0, -1):
        if SECTIONALIZES[kind[site]] or (has_some[site] and not INTERRUPTS[kind[site]]):
            has_some[sites.parent[site]] = True
    return kind, hours, savable, under_recloser, has_some


@allocating_entry
def allowed_changes(sites: Sites, bought: Ints, site: Ints, new: Ints, allowed: Bools) -> None:
    """Rules 3 to 5."""
    kind, _, _, under_recloser, _ = layout_of(sites, bought)
    size, parent, kinds = len(bought), sites.parent, EMPTY + 1
    count, fuses = np.empty((size, kinds), np.intp), np.empty(size, np.intp)
    is_full = np.empty(size, np.intp)  # a bit for each kind that some path below has no room for
    no_more_fuses, has_dependents = np.empty(size, np.bool_), np.empty(size, np.bool_)
    for node in range(size):
        above, is_full[node], no_more_fuses[node], has_dependents[node] = parent[node], 0, False, False
        fuses[node] = fuses[above] + MELTS[kind[above]] if node else 0
        for one in range(EMPTY):
            count[node, one] = (count[above, one] if node else 0) + (kind[node] == one)
            is_full[node] |= (count[node, one] >= sites.most_in_series[one, node]) << one
    for node in range(size - 1, 0, -1):
        above, here = parent[node], kind[node]
        is_full[above] |= is_full[node]
        no_more_fuses[above] |= no_more_fuses[node] | (
            BARRED_BELOW_FUSES[here] & (fuses[node] >= sites.fuses_tolerated[node])
        )
        has_dependents[above] |= (SECTIONALIZES[here] & ~sites.may_idle[node]) | (
            has_dependents[node] & ~INTERRUPTS[here]
        )
    for node in range(size):  # `is_full` now gets a bit for each kind that may not stand there
        barred = is_full[node] & ~(1 << kind[node])
        barred |= BARRED_BITS * (fuses[node] > sites.fuses_tolerated[node])
        barred |= MELTS_BITS * (no_more_fuses[node] & ~MELTS[kind[node]])
        barred |= SECTIONALIZES_BITS * (~sites.may_idle[node] & ~under_recloser[node])
        is_full[node] = barred | has_dependents[node] * (
            LOCKS_OUT_BITS if under_recloser[node] else ~RECLOSES_BITS
        )
    for change in range(len(site)):
        then = sites.type_kind[new[change]] if new[change] >= 0 else sites.present_kind[site[change]]
        allowed[change] = not (is_full[site[change]] >> then) & 1


@allocating_kernel
def sum_within(parent: Ints, values: Floats, stops: Bools, sums: Floats) -> None:
    for node in range(len(parent)):
        sums[node] = values[node]
    for node in range(len(parent) - 1, 0, -1):
        if not stops[node]:
            sums[parent[node]] += sums[node]


@allocating_kernel
def add_interruption(
    parent: Ints, role: Ints, faults: Floats, load: Floats, blinks_count: bool, sign: float, cost: Floats
) -> float:
    """For events that only interrupters decide: add to `cost` by site and role, and return the value."""
    size, value = len(parent), 0.0
    to_interrupter, to_blinker, blown_below = np.empty(size), np.empty(size), np.empty(size)
    for node in range(size):
        to_interrupter[node], to_blinker[node], blown_below[node] = (
            faults[node],
            faults[node] * blinks_count,
            0.0,
        )
    for node in range(size - 1, 0, -1):
        if role[node] == PASSES:
            to_interrupter[parent[node]] += to_interrupter[node]
        if role[node] == PASSES or role[node] == SAVABLE:
            to_blinker[parent[node]] += to_blinker[node]
            blown_below[parent[node]] += (
                blown_below[node] + (role[node] == SAVABLE) * to_interrupter[node] * load[node]
            )
    blinker, interrupter = np.empty(size, np.intp), np.empty(size, np.intp)  # the next above
    for node in range(size):
        above = max(parent[node], 0)
        blinker[node] = (
            above if not node or role[above] == LOCKS_OUT or role[above] == BLINKS else blinker[above]
        )
        interrupter[node] = above if not node or role[above] != PASSES else interrupter[above]
        is_reclosed = node > 0 and role[blinker[node]] == BLINKS
        blinking, blinks = to_blinker[node] * load[blinker[node]], to_blinker[node] * load[node]
        locked_out = to_interrupter[node] * load[node] + blown_below[node]
        passed = to_interrupter[node] * load[interrupter[node]] + blown_below[node]
        cost[node, PASSES] += sign * (blinking if is_reclosed else passed)
        cost[node, LOCKS_OUT] += sign * locked_out
        cost[node, BLINKS] += sign * blinks
        cost[node, SAVABLE] += sign * (blinking if is_reclosed else locked_out)
        value += locked_out if role[node] == LOCKS_OUT else blinks if role[node] == BLINKS else 0.0
    return sign * value


@allocating_kernel
def add_outage(
    sites: Sites,
    cuts: Bools,
    quick: Bools,
    junction: Ints,
    local: Floats,
    load: Floats,
    sign: float,
    rise: Floats,
) -> float:
    """Add to `rise`, by site and by whether it does nothing, clears or switches. Returns the value."""
    parent, size, value = sites.parent, len(load), 0.0
    faults, stranded, saving, taken = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    zone_above, path, length = np.empty(size, np.intp), np.empty(size, np.intp), 0
    is_on_path, is_blocked, taken_here = np.empty(size, np.bool_), np.empty(size, np.bool_), np.empty(size)
    sum_within(parent, local, cuts, faults)
    for node in range(size):
        above = max(parent[node], 0)
        zone_above[node] = above if cuts[above] else zone_above[above]
        stranded[node], saving[node], taken_here[node], is_on_path[node] = (
            load[node],
            0.0,
            0.0,
            junction[node] != NO_TIE,
        )
    for node in range(size - 1, 0, -1):
        is_on_path[parent[node]] |= is_on_path[node]
    for node in range(size):
        if is_on_path[node]:  # only the sites on the way to a tie need more
            path[length], length = node, length + 1
        if quick[node] and junction[node] != NO_TIE:
            above, highest = parent[node], NO_TIE
            while above > junction[node]:
                stranded[above] -= load[node] * (highest >= above)
                highest, above = min(highest, junction[above] if quick[above] else NO_TIE), parent[above]
    for first in range(length):
        top, stop = path[first], first + 1
        if not cuts[top]:
            continue
        taken[top], is_blocked[top] = 0.0, False
        while stop < length and path[stop] < sites.end[top]:
            taken[path[stop]], stop = 0.0, stop + 1
        for at in range(stop - 1, first, -1):
            node = path[at]
            taken[parent[node]] += load[node] if quick[node] and junction[node] < top else taken[node]
        for at in range(first + 1, stop):
            node, left = path[at], load[path[at]] - taken[path[at]]
            is_blocked[node] = is_blocked[parent[node]]
            if junction[node] < top and not is_blocked[node]:
                is_in_zone, is_blocked[node] = zone_above[node] == top, quick[node]
                saving[node] += left * (faults[top] - faults[node] * (is_in_zone and not cuts[node]))
                taken_here[node] += left * (is_in_zone and quick[node])
    for node in range(size):
        clears = faults[node] * (stranded[node] - stranded[zone_above[node]] - taken_here[node])
        now = clears * cuts[node] - saving[node] * quick[node]
        rise[node, 0] -= sign * now
        rise[node, 1] += sign * (clears - now)
        rise[node, 2] += sign * (clears - saving[node] - now)
        value += faults[node] * stranded[node] * cuts[node]
    return sign * value


@allocating_kernel
def role_of(kind: int, is_savable: bool) -> int:
    return SAVABLE if is_savable else BLINKS if RECLOSES[kind] else LOCKS_OUT if INTERRUPTS[kind] else PASSES


@allocating_entry
def score(sites: Sites, columns: Columns, bought: Ints, site: Ints, new: Ints, rise: Floats) -> float:
    """Fill in `rise`, and return the value. Or NaN, if a change would start or stop a sectionalizer."""
    kind, hours, savable, under_recloser, has_some = layout_of(sites, bought)
    size, layers, value = len(bought), len(columns.event), 0.0
    role, cuts, quick = np.empty(size, np.intp), np.empty(size, np.bool_), np.empty(size, np.bool_)
    cost, by_state = np.zeros((size, 4)), np.zeros((layers, size, 3))
    for node in range(size):
        role[node] = role_of(kind[node], savable[node])
    for column in range(len(columns.layer)):
        layer, faults, load = columns.layer[column], columns.faults[column], columns.loads_below[column]
        event, sign = columns.event[layer], -1.0 if columns.brief[layer] else 1.0
        for blinks_count in (True, False):
            if (columns.brief[layer] or event == AFFECTED) if blinks_count else event == TEMPORARY:
                value += add_interruption(
                    sites.parent, role, faults, load, blinks_count, 1.0 if blinks_count else sign, cost
                )
        if event == OUT:
            for node in range(size):
                quick[node] = hours[node] <= columns.within_h[layer]
                cuts[node] = (
                    quick[node] | INTERRUPTS[kind[node]] | (SECTIONALIZES[kind[node]] & under_recloser[node])
                )
            value += add_outage(
                sites, cuts, quick, columns.junction[layer], faults, load, sign, by_state[layer]
            )
    for change in range(len(site)):
        node, bought_there = site[change], new[change]
        then = sites.type_kind[bought_there] if bought_there >= 0 else sites.present_kind[node]
        then_h = sites.type_h[bought_there] if bought_there >= 0 else sites.present_h[node]
        if has_some[node]:
            now = RECLOSES[kind[node]] if INTERRUPTS[kind[node]] else under_recloser[node]
            if now != (RECLOSES[then] if INTERRUPTS[then] else under_recloser[node]):
                return np.nan
        total = cost[node, role_of(then, sites.savable[node, bought_there])] - cost[node, role[node]]
        clears = int(INTERRUPTS[then] | (SECTIONALIZES[then] & under_recloser[node]))
        for layer in range(layers):
            total += by_state[layer, node, 2 if then_h <= columns.within_h[layer] else clears]
        rise[change] = total
    return value
