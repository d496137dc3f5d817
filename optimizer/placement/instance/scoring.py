"""A feeder's value with a layout, and with every single change to it, in one pass over each layer.

The devices that stop an event cut the tree into zones. A fault in a zone reaches all the load below the
zone's top, less what is transferred. A change at a site splits or joins two zones, so its effect follows
from sums above and below that site.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.network.kinds import EMPTY, INTERRUPTS, LOCKS_OUT, RECLOSES, SECTIONALIZES
from optimizer.network.layout import Layout
from optimizer.network.tree import Bools, Floats, Ints, gather
from optimizer.placement.compiled import LOADED
from optimizer.placement.compiled.arrays import Columns
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.layers import Event, Layer
from optimizer.placement.instance.rules import recloses_below
from optimizer.placement.instance.tie_offers import NO_TIE

# What a site's device can do about an outage, within a layer's time.
DOES_NOTHING, CLEARS, SWITCHES = range(3)
SAVABLE = EMPTY + 1  # in place of a kind: a fuse that a recloser above would save


def noise(layers: Sequence[Layer]) -> float:
    """A difference in value no larger than this is rounding."""
    return 1e-12 * full_weight(layers)


def full_weight(layers: Sequence[Layer]) -> float:
    """The value if every fault did all that it can to every load."""
    return sum(float(abs(layer.faults).sum(axis=0) @ layer.loads.sum(axis=0)) for layer in layers)


def columns_of(feeder: Feeder, layers: Sequence[Layer]) -> Columns:
    """Some layers, for the compiled kernels."""
    size, no_ties = feeder.tree.size, np.full(feeder.tree.size, NO_TIE)
    faults = np.column_stack([np.zeros((size, 0)), *(layer.faults for layer in layers)])
    loads = np.column_stack([np.zeros((size, 0)), *(layer.loads for layer in layers)])
    junctions = [no_ties if layer.junction is None else layer.junction for layer in layers]
    return Columns(
        np.array([list(Event).index(layer.event) for layer in layers], dtype=np.intp),
        np.array([layer.brief for layer in layers], dtype=bool),
        np.array([layer.within_h for layer in layers], dtype=np.float64),
        np.array(junctions, dtype=np.intp).reshape(-1, size),
        np.array([at for at, layer in enumerate(layers) for _ in layer.faults.T], dtype=np.intp),
        *(table.T.copy() for table in (faults, loads, feeder.tree.sum_below(loads))),
    )


def score(
    feeder: Feeder,
    layers: Sequence[Layer],
    bought: Ints,
    site: Ints,
    new: Ints,
    kept: list[Columns] | None = None,
) -> tuple[float, Floats]:
    """The value as it is, and how much it rises if one site[i] alone takes the type new[i].

    `kept` is a place to keep these layers' columns for the next call.
    """
    built = [layer.built(bought) for layer in layers]
    if compiled := LOADED.get("scoring"):
        kept = [] if kept is None else kept
        kept[:] = kept or [columns_of(feeder, layers)]
        columns, rise = kept[0], np.empty(len(site))
        for at, (layer, now) in enumerate(zip(layers, built, strict=True)):
            if now is not layer and now.junction is not None:
                columns = columns._replace(junction=columns.junction.copy())
                columns.junction[at] = now.junction
        if not math.isnan(value := compiled.score(feeder.arrays, columns, bought, site, new, rise)):
            return value, rise
    layout = feeder.layout(bought)
    kind, switching_h = feeder.device_at(site, new)
    clears, is_sectionalizer = INTERRUPTS.take(kind), SECTIONALIZES.take(kind)
    if is_sectionalizer.any():
        clears |= is_sectionalizer & layout.under_recloser[site]
    role = np.where(feeder.savable[site, new], SAVABLE, kind)
    side_effects = list(sectionalizers_affected(layout, site, kind))
    value, rise = 0.0, np.zeros(len(site))
    for layer in built:
        sign = -1 if layer.brief else 1
        if layer.brief or layer.event is Event.AFFECTED:
            total, by_kind = score_interruption(layer, layout, blinks_count=True)
            value += total
            rise += by_kind[role, site]
        if layer.event is Event.TEMPORARY:
            total, by_kind = score_interruption(layer, layout, blinks_count=False)
            value += sign * total
            rise += sign * by_kind[role, site]
        elif layer.event is Event.OUT:
            state = np.where(switching_h <= layer.within_h, SWITCHES, CLEARS * clears)
            total, by_state = score_outage(layer, layout, layout.working)
            change = by_state[state, site]
            for members, working in side_effects:
                other_total, by_state = score_outage(layer, layout, working)
                change[members] = other_total - total + by_state[state[members], site[members]]
            value += sign * total
            rise += sign * change
    return value, rise


def sectionalizers_affected(layout: Layout, site: Ints, kind: Ints) -> Iterator[tuple[list[int], Bools]]:
    """Group the changes that start or stop sectionalizers further down, by which ones then work."""
    is_one = layout.is_sectionalizer
    if not is_one.any():
        return
    tree, interrupter = layout.tree, layout.interrupter
    has_some = tree.sum_within(is_one, layout.interrupts) - is_one > 0
    turns = recloses_below(layout, site, kind) != layout.recloses[interrupter[site]]
    every = np.flatnonzero(is_one)
    groups = defaultdict(list)
    for change in np.flatnonzero(turns & has_some[site]).tolist():
        node = site[change]
        turned = (every > node) & (every < tree.end[node]) & (interrupter[every] == interrupter[node])
        groups[tuple(every[turned].tolist())].append(change)
    for nodes, members in groups.items():
        working = layout.working.copy()
        working[list(nodes)] ^= True
        yield members, working


def score_interruption(layer: Layer, layout: Layout, blinks_count: bool) -> tuple[float, Floats]:
    """For events that only interrupters decide: the value, and its rise by (new kind, site)."""
    tree = layout.tree
    blinker = layout.blinker
    decides = blinker == tree.nodes
    load = tree.sum_below(layer.loads)
    to_interrupter = tree.sum_within(layer.faults, layout.interrupts)
    to_blinker = tree.sum_within(layer.faults, decides) * blinks_count
    blown = dot(to_interrupter, load) * (layout.is_fuse & ~decides)
    blown_below = tree.sum_within(blown, decides) - blown

    # What the faults that the site's device has a say in would cost, by that device's kind.
    blinker_above, interrupter_above = tree.at_parent(blinker, 0), tree.at_parent(layout.interrupter, 0)
    recloser_above = layout.recloses[blinker_above] & (tree.parent >= 0)
    blinking = dot(to_blinker, load.take(blinker_above, axis=0))
    cost = np.empty((SAVABLE + 1, tree.size))
    cost[:] = np.where(
        recloser_above, blinking, dot(to_interrupter, load.take(interrupter_above, axis=0)) + blown_below
    )
    locked_out = dot(to_interrupter, load) + blown_below
    cost[:SAVABLE][LOCKS_OUT] = locked_out
    cost[:SAVABLE][RECLOSES] = dot(to_blinker, load)
    cost[SAVABLE] = np.where(recloser_above, blinking, locked_out)
    now = cost[np.where(layout.savable, SAVABLE, layout.kind), tree.nodes]
    return float(now[decides].sum()), cost - now


def score_outage(layer: Layer, layout: Layout, working: Bools) -> tuple[float, Floats]:
    """The value, and its rise by what a site's device can do, and the site."""
    tree = layout.tree
    quick = layout.switching_h <= layer.within_h
    cuts = layout.interrupts | working | quick
    zone_above = tree.at_parent(tree.nearest(cuts), 0)
    faults = tree.sum_within(layer.faults, cuts)

    # A zone can use the ties whose junction is above its top, so zones are taken in bands of depth.
    tie_depth = layer.tie_depths(tree, tree.nodes)
    depths = np.unique(tie_depth[tie_depth != NO_TIE])
    band = np.searchsorted(depths, tree.depth)
    stranded = tree.sum_below(layer.loads)  # load below each site that no transfer further down takes
    taken_here = np.zeros_like(stranded)  # load that the site now transfers, for a fault just above it
    saving = np.zeros(tree.size)  # what it is worth that the site can transfer
    for number, depth in enumerate(depths.tolist(), start=1):
        inside, could = band == number, tie_depth <= depth
        transfers = could & quick
        left = tree.sum_within(layer.loads, transfers)
        stranded[inside] = left[inside]
        taken_here += left * (transfers & inside[zone_above])[:, None]
        above = tree.at_parent(tree.sum_above(faults * (cuts & inside)[:, None]), 0.0)
        exposed = above - above.take(tree.at_parent(tree.nearest(transfers), 0).clip(0), axis=0)
        exposed -= faults * (~cuts & inside[zone_above])[:, None]
        saving += could * dot(exposed, left)

    cost = np.zeros((3, tree.size))
    cost[CLEARS] = dot(faults, stranded - stranded.take(zone_above, axis=0) - taken_here)
    cost[SWITCHES] = cost[CLEARS] - saving
    return float(dot(faults, stranded).compress(cuts).sum()), cost - (cost[CLEARS] * cuts - saving * quick)


def exposure(feeder: Feeder, layers: Sequence[Layer], bought: Ints) -> Floats:
    """The value for one load on each node. For layers of sustained outages, with a single column."""
    layout, tree = feeder.layout(bought), feeder.tree
    total = np.zeros(tree.size)
    for layer in (layer.built(bought) for layer in layers):
        faults = layer.faults[:, 0]
        if layer.event is Event.AFFECTED:  # the source's own outages
            total += faults[0]
            continue
        if layer.event is Event.TEMPORARY:
            blown = faults * ~layout.recloses[layout.blinker]
            total += tree.sum_above(gather(layout.interrupter, blown, tree.size))
            continue
        quick = layout.switching_h <= layer.within_h
        in_zone = gather(tree.nearest(layout.clears | quick), faults, tree.size)
        tie_depth = layer.tie_depths(tree, tree.nodes)
        depths = np.unique(tie_depth[tie_depth != NO_TIE])
        band = np.searchsorted(depths, tree.depth)
        total += tree.sum_above(in_zone)
        for number, depth in enumerate(depths.tolist(), start=1):
            escaped = np.append(tree.at_parent(tree.sum_above(in_zone * (band == number)), 0.0), 0.0)
            total -= escaped[tree.nearest(quick & (tie_depth <= depth))]
    return total


def dot(first: Floats, second: Floats) -> Floats:
    rows: Floats = np.einsum("ij,ij->i", first, second)
    return rows
