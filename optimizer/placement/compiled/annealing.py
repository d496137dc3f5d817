"""Simulated annealing on one feeder. It only finds plans, and each is checked before it is used.

A layout is valued on the tree of its devices alone, so a trial takes a few microseconds.
"""

from typing import NamedTuple

import numpy as np

from optimizer.network.kinds import BARRED_BELOW_FUSES, EMPTY, INTERRUPTS, MELTS, RECLOSES, SECTIONALIZES
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.compiled.arrays import AFFECTED, OUT, TEMPORARY, Columns, Sites
from optimizer.placement.compiled.compiling import allocating_entry, kernel

NO_TIE = np.iinfo(np.int32).max
# These trade a wide search against a fine one. Temperatures are fractions of a typical value.
HOTTEST, COLDEST = 0.005, 0.001
FARTHEST_SHIFT = 80  # sites
PENALTY_STEP = 1.00003  # a trial: it rises while a target is missed, and falls while all are met
SITE, ABOVE, KIND, INTERRUPTER, BLINKER, CUT = range(6)  # the rows of `Room.devices`
HOURS, FAULTS, LOADS, EXPOSURE = range(4)  # and of `Room.figures`


class Goals(NamedTuple):
    """The objective, and then each limit and target."""

    of_layer: Ints
    price: Floats  # [goal, type]
    most: Floats
    is_on_loads: Bools
    faults_below: Floats  # [column, site]
    load_count_below: Floats
    is_offered: Bools  # [site, type]
    choice_site: Ints
    choice_type: Ints
    governs: Bools  # [path rule, site, type]
    level: Ints
    tolerates: Ints


class Room(NamedTuple):
    """Each row is by device, in the order of the sites."""

    devices: Ints
    figures: Floats
    levels: Floats  # [goal, device], for the targets on loads
    totals: Floats  # by goal


@kernel
def link(sites: Sites, bought: Ints, count: int, room: Room) -> bool:
    """Make the tree of the first `count` devices. Returns whether they keep rules 3 to 5."""
    site, above, kind = room.devices[SITE], room.devices[ABOVE], room.devices[KIND]
    interrupter, blinker = room.devices[INTERRUPTER], room.devices[BLINKER]
    for at in range(count):
        node, up = site[at], at - 1
        while up >= 0 and sites.end[site[up]] <= node:
            up = above[up]
        new, above[at] = bought[node], up
        kind[at] = here = sites.type_kind[new] if new >= 0 else sites.present_kind[node]
        room.figures[HOURS, at] = sites.type_h[new] if new >= 0 else sites.present_h[node]
        interrupter[at] = at if INTERRUPTS[here] else interrupter[up]
        blinker[at] = at if INTERRUPTS[here] and not sites.savable[node, new] else blinker[up]
        if SECTIONALIZES[here] and not sites.may_idle[node] and not RECLOSES[kind[interrupter[at]]]:
            return False
        alike, fuses = 1, 0
        while up >= 0:
            alike, fuses, up = alike + (kind[up] == here), fuses + MELTS[kind[up]], above[up]
        if alike > sites.most_in_series[here, node] or (
            BARRED_BELOW_FUSES[here] and fuses > sites.fuses_tolerated[node]
        ):
            return False
    return True


@kernel
def by_zone(below: Floats, count: int, room: Room, row: int) -> None:
    sums = room.figures[row]
    for at in range(count):
        sums[at] = below[room.devices[SITE, at]]
        if at:
            sums[room.devices[ABOVE, at]] -= sums[at]


@kernel
def expose(columns: Columns, layer: int, count: int, room: Room) -> None:
    """From each zone's faults to what a load in each zone sees of them."""
    site, above, kind, cut = room.devices[SITE], room.devices[ABOVE], room.devices[KIND], room.devices[CUT]
    hours, faults, exposure = room.figures[HOURS], room.figures[FAULTS], room.figures[EXPOSURE]
    event, sign, within_h = (
        columns.event[layer],
        -1.0 if columns.brief[layer] else 1.0,
        columns.within_h[layer],
    )
    for at in range(count):
        exposure[at] = 0.0
    if event != OUT or sign < 0:
        for at in range(count):
            blinker = room.devices[BLINKER, at]
            blinks = RECLOSES[kind[blinker]]
            share = (sign < 0 or event == AFFECTED) + sign * (event == TEMPORARY and not blinks)
            exposure[blinker if blinks else room.devices[INTERRUPTER, at]] += share * faults[at]
        for at in range(1, count):
            exposure[at] += exposure[above[at]]
    for at in range(count if event == OUT else 0):
        works = SECTIONALIZES[kind[at]] and RECLOSES[kind[room.devices[INTERRUPTER, at]]]
        cut[at] = at if INTERRUPTS[kind[at]] or works or hours[at] <= within_h else cut[above[at]]
        if cut[at] != at:
            faults[cut[at]] += faults[at]
    for at in range(count if event == OUT else 0):
        top, highest = cut[at], NO_TIE
        while top >= 0 and highest >= 0:
            exposure[at] += sign * faults[top] * (highest >= site[top])
            highest = min(highest, columns.junction[layer, site[top]]) if hours[top] <= within_h else highest
            top = cut[above[top]] if top else -1


@kernel
def shortfall(columns: Columns, goals: Goals, bought: Ints, count: int, room: Room) -> float:
    """Fill in each goal's total. Returns how far the limits are passed, as fractions of them."""
    totals, exposure, loads = room.totals, room.figures[EXPOSURE], room.figures[LOADS]
    for goal in range(len(totals)):
        totals[goal] = 0.0
        for at in range(count):
            totals[goal] += goals.price[goal, bought[room.devices[SITE, at]]]
            room.levels[goal, at] = 0.0
    for column in range(len(columns.layer)):
        goal = goals.of_layer[columns.layer[column]]
        by_zone(goals.faults_below[column], count, room, FAULTS)
        by_zone(columns.loads_below[column], count, room, LOADS)
        expose(columns, columns.layer[column], count, room)
        for at in range(count):
            room.levels[goal, at] += exposure[at]
            totals[goal] += exposure[at] * loads[at]
    by_zone(goals.load_count_below, count, room, LOADS)
    missed = 0.0
    for goal in range(1, len(totals)):
        worst, unit = (
            0.0 if goals.is_on_loads[goal] else max(totals[goal] - goals.most[goal], 0.0),
            goals.most[goal],
        )
        for at in range(count if goals.is_on_loads[goal] else 0):
            excess = max(room.levels[goal, at] - goals.most[goal], 0.0) * (loads[at] > 0.5)
            worst, missed = (
                max(worst, excess),
                missed + excess * loads[at] / goals.load_count_below[0] / max(unit, 1e-9),
            )
        missed += worst / max(unit, 1e-9)
    return missed


@kernel
def keeps_path_rules(sites: Sites, goals: Goals, bought: Ints, level: Ints) -> bool:
    for rule in range(len(goals.level)):
        for node in range(len(bought)):
            above, new = level[sites.parent[node]] if node else 0, bought[node]
            if above > goals.tolerates[rule, node, new]:
                return False
            level[node] = goals.level[rule, node, new] if goals.governs[rule, node, new] else above
    return True


@kernel
def put(sites: Sites, bought: Ints, node: int, new: int, count: int, site: Ints) -> int:
    """Give a site a type, and keep the devices in order. Returns how many there then are."""
    had, bought[node] = bought[node] >= 0, new
    if sites.present_kind[node] != EMPTY or had == (new >= 0):
        return count
    at = 0
    while at < count and site[at] < node:
        at += 1
    if had:
        for later in range(at, count - 1):
            site[later] = site[later + 1]
        return count - 1
    for later in range(count, at, -1):
        site[later] = site[later - 1]
    site[at] = node
    return count + 1


@kernel
def near(sites: Sites, goals: Goals, node: int, new: int) -> int:
    """A site up or down the line that may take a type, or the feeder's first."""
    steps, way = int(FARTHEST_SHIFT ** np.random.random()), np.random.random()
    for _ in range(steps if way < 0.6 else 0):
        node = max(sites.parent[node], 0)
    for _ in range(steps if way > 0.4 else 0):
        if sites.end[node] > node + 1:  # towards a random site below, so a long branch is likelier
            aim, node = node + 1 + int(np.random.random() * (sites.end[node] - node - 1)), node + 1
            while sites.end[node] <= aim:
                node = sites.end[node]
    while node and not goals.is_offered[node, new]:
        node = sites.parent[node]
    return node


@allocating_entry
def anneal(
    sites: Sites,
    columns: Columns,
    goals: Goals,
    best: Ints,
    scale: float,
    least_penalty: float,
    trials: int,
    seed: int,
    halt: Bools,
) -> float:
    """Start from the plan in `best`, and leave the best one there. Returns its value, or infinity.

    The penalty is for missing a target by its whole limit, as a fraction of `scale`, a typical value.
    """
    np.random.seed(seed)
    size, goal_count, bought, count = len(best), len(goals.most), best.copy(), 0
    room = Room(
        np.empty((6, size), np.intp), np.empty((4, size)), np.empty((goal_count, size)), np.empty(goal_count)
    )
    site, level, undo = room.devices[SITE], np.empty(size, np.intp), np.empty((2, 2), np.intp)
    for node in range(size):
        if bought[node] >= 0 or sites.present_kind[node] != EMPTY:
            site[count], count = node, count + 1
    lowest, value, missed, penalty, temperature = np.inf, np.inf, 0.0, least_penalty, HOTTEST
    cooling = (COLDEST / HOTTEST) ** (1 / max(trials, 1))
    for _ in range(trials):
        if halt[0]:
            break
        move, choice = np.random.random(), int(np.random.random() * len(goals.choice_site))
        node = site[int(np.random.random() * count)]
        for _ in range(20):
            node = node if bought[node] >= 0 else site[int(np.random.random() * count)]
        to, new = goals.choice_site[choice], goals.choice_type[choice]  # a random choice takes its place
        if move < 0.5 and bought[node] >= 0:  # it shifts
            to, new = near(sites, goals, node, bought[node]), bought[node]
        elif move < 0.6:  # it changes its type
            to = node
        elif move < 0.7:  # it goes
            to, new = node, -1
        elif move < 0.9:  # it stays, and another comes near it or anywhere
            node = to = near(sites, goals, node, new) if move < 0.8 else to
        if new >= 0 and not goals.is_offered[to, new]:
            continue
        undo[0, 0], undo[0, 1], undo[1, 0], undo[1, 1] = to, bought[to], node, bought[node]
        count = put(sites, bought, to, new, put(sites, bought, node, -1, count, site), site)
        temperature *= cooling
        penalty = min(penalty * PENALTY_STEP, 1e3) if missed else max(penalty / PENALTY_STEP, least_penalty)
        if link(sites, bought, count, room):
            then_missed = shortfall(columns, goals, bought, count, room)
            rise = (room.totals[0] - value) / scale + penalty * (then_missed - missed)
            if rise <= -temperature * np.log(np.random.random()) and keeps_path_rules(
                sites, goals, bought, level
            ):
                value, missed = room.totals[0], then_missed
                if not missed and value < lowest:
                    lowest = value
                    for node in range(size):
                        best[node] = bought[node]
                continue
        for change in range(2):
            count = put(sites, bought, undo[change, 0], undo[change, 1], count, site)
    return lowest
