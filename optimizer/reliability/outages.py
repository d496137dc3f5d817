"""The evaluator: the yearly effects of all faults on each load, in two sweeps of the tree.

Nodes that no device separates are one zone. Faults travel up to the device that clears them, pooled by
duration. At each zone on the way they turn down into its other branches, where transfers may shorten them.
No fault-load pair is ever visited.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from optimizer.electrical.settings import working_layout
from optimizer.network.kinds import EMPTY
from optimizer.network.layout import Layout
from optimizer.network.study import Study
from optimizer.network.tree import Floats, Ints, Tree, gather
from optimizer.reliability.effects import Effects
from optimizer.reliability.supply import source_effects
from optimizer.reliability.ties import OUTSIDE, move_ends, tie_ends, usable_ties, within_feeder

Effect = Callable[[Floats], Floats]  # a row for each duration
Events = dict[float, float]  # hours -> events a year; a blink lasts zero hours
Readiness = tuple[tuple[int, float], ...]  # (a tie's junction, hours until its other end is live)


@dataclass(frozen=True, eq=False)
class Zones:
    """A layout with a node for each device, and the ties that can feed through each."""

    layout: Layout
    usable: dict[int, dict[int, float]]

    @classmethod
    def of(cls, study: Study) -> tuple["Zones", Ints]:
        """A study's zones, and the zone of each of its nodes."""
        full = working_layout(study)
        keep = full.kind != EMPTY
        tree, zone = full.tree.contract(keep)
        usable = usable_ties(tree, move_ends(tie_ends(study, study.ties), zone), study.kw_below[keep])
        return cls(full.on(tree, keep), usable), zone

    def feeder(self, first: int) -> "Zones":
        """The zones from a feeder's first on, numbered from zero."""
        tree = self.layout.tree
        nodes = tree.nodes[first : tree.end[first]]
        layout = self.layout.on(Tree(np.maximum(tree.parent[nodes] - first, -1)), nodes)
        return Zones(layout, within_feeder(self.usable, first, int(tree.end[first])))


def load_effects(study: Study, effects: Effects) -> Floats:
    """A row for each load: its yearly sum of each effect."""
    zones, zone = Zones.of(study)
    tree = zones.layout.tree
    zone_faults = own_faults(study, zone, tree.size)
    rates = np.array([section.temporary_per_year for section in study.topology.sections])
    top, hours = temporary_reach(zones, study.temporary_outage_h)
    temporary = gather(top[zone[::2]], rates[:, None] * effects.of(hours[zone[::2]]), tree.size)
    by_zone = permanent_effects(zones, zone_faults, effects.of, study.transfer_probability) + add_down(
        tree, temporary
    )
    nodes = study.load_nodes
    on_feeders = np.where((nodes >= 0)[:, None], by_zone[zone[nodes]], 0.0)
    return on_feeders + source_effects(study, effects)[study.load_sources] if study.supply else on_feeders


def own_faults(study: Study, zone: Ints, size: int) -> list[Events]:
    zone_faults: list[Events] = [defaultdict(float) for _ in range(size)]
    for section, home in zip(study.topology.sections, zone[::2].tolist(), strict=True):
        if section.permanent_per_year:
            zone_faults[home][section.repair_h or 0.0] += section.permanent_per_year
    return zone_faults


def permanent_effects(
    zones: Zones, zone_faults: list[Events], effect: Effect, transfer_probability: float
) -> Floats:
    """A row for each zone: the effects on its loads of each zone's faults."""
    tree = zones.layout.tree
    arriving, passing = sweep_up(zones.layout, zone_faults)
    transferable = sweep_down(zones.layout, zones.usable, arriving, passing)

    passed = pool(enumerate(passing), tree.size, effect)
    arrived = (
        pool(enumerate(zone_faults), tree.size, effect) + gather(tree.parent + 1, passed, tree.size + 1)[1:]
    )
    by_zone = ((node, events) for node, groups in transferable.items() for events in groups.values())
    pending = transfer_probability * pool(by_zone, tree.size, effect)

    # Settled events reach a zone's whole subtree: no transfer further down can change them.
    turning = tree.at_parent(arrived, 0.0) - passed
    settled = turning + tree.at_parent(pending, 0.0)
    on_tie_path = list(transferable)
    settled[on_tie_path] = (1 - transfer_probability) * turning[on_tie_path]
    effects: Floats = add_down(tree, settled) + pending + arrived
    return effects


def add_down(tree: Tree, values: Floats) -> Floats:
    """Like `Tree.sum_above`, but with no subtraction, so that a zero stays exactly zero."""
    for column in values.T:
        sums = column.tolist()
        for node, parent in enumerate(tree.parent.tolist()):
            if parent >= 0:
                sums[node] += sums[parent]
        column[:] = sums
    return values


def sweep_up(layout: Layout, zone_faults: list[Events]) -> tuple[list[Events], list[Events]]:
    """The permanent faults that arrive in each zone, and those that pass its device on their way up."""
    blinks = (layout.working | layout.saved).tolist()
    interrupts = layout.interrupts.tolist()
    switching_h = layout.switching_h.tolist()
    parent = layout.tree.parent.tolist()
    arriving: list[Events] = [defaultdict(float, events) for events in zone_faults]
    passing: list[Events] = [defaultdict(float) for _ in zone_faults]
    for node in reversed(range(len(zone_faults))):
        if blinks[node] or not interrupts[node]:
            longest_h = 0.0 if blinks[node] else switching_h[node]
            for hours, rate in arriving[node].items():
                passing[node][min(hours, longest_h)] += rate
            for hours, rate in passing[node].items():
                arriving[parent[node]][hours] += rate
    return arriving, passing


def sweep_down(
    layout: Layout, usable: dict[int, dict[int, float]], arriving: list[Events], passing: list[Events]
) -> dict[int, dict[Readiness, Events]]:
    """For each zone on the way to a usable tie: the events that come from above, if transfers succeed."""
    parent = layout.tree.parent.tolist()
    clears = layout.clears.tolist()
    switching_h = layout.switching_h.tolist()
    junctions = {node: set(ties) for node, ties in usable.items()}
    for node in reversed(range(len(parent))):
        if higher := {junction for junction in junctions.get(node, ()) if junction < parent[node]}:
            junctions.setdefault(parent[node], set()).update(higher)

    live_after: dict[int, dict[int, float]] = {}  # zone -> junction -> hours, for a fault in that zone
    transferable: dict[int, dict[Readiness, Events]] = {}
    for node in sorted(junctions):
        above, ahead = parent[node], junctions[node]
        live_above = live_after.get(above, {})
        live_after[node] = {
            junction: 0.0
            if junction == OUTSIDE or clears[node]
            else min(live_above.get(junction, math.inf), switching_h[node])
            for junction in sorted(ahead)
        }
        groups = transferable.setdefault(node, {})
        if above < 0:
            continue
        turning = {hours: rate - passing[node].get(hours, 0.0) for hours, rate in arriving[above].items()}
        for readiness, events in (*transferable.get(above, {}).items(), (tuple(live_above.items()), turning)):
            ties = usable.get(node, {})
            ready_h = min((max(h, ties[j]) for j, h in readiness if j in ties), default=math.inf)
            longest_h = max(ready_h, switching_h[node])
            merged = groups.setdefault(
                tuple(pair for pair in readiness if pair[0] in ahead), defaultdict(float)
            )
            for hours, rate in events.items():
                if rate > 0:
                    merged[min(hours, longest_h)] += rate
    return transferable


def temporary_reach(zones: Zones, outage_h: float) -> tuple[Ints, Floats]:
    """For a temporary fault in each zone: the zone whose whole subtree sees it, and for how many hours."""
    blinker = zones.layout.blinker
    blinks = zones.layout.recloses[blinker]
    return np.where(blinks, blinker, zones.layout.interrupter), np.where(blinks, 0.0, outage_h)


def pool(by_zone: Iterable[tuple[int, Events]], size: int, effect: Effect) -> Floats:
    """Sum the effects of each zone's events."""
    rows = [(node, hours, rate) for node, events in by_zone for hours, rate in events.items()]
    nodes, hours, rates = np.array(rows, dtype=np.float64).reshape(-1, 3).T
    return gather(nodes.astype(np.intp), rates[:, None] * effect(hours), size)


def planned_effects(study: Study, effects: Effects) -> Floats:
    """The same for planned work. Switching is done beforehand, so only the loads it cannot help are out."""
    zones, zone = Zones.of(study)
    sections, size = study.topology.sections, zones.layout.tree.size
    rates, hours = np.array([(s.planned_per_year, s.planned_h or 0.0) for s in sections]).T
    by_zone = gather(zone[::2], rates[:, None] * effects.of(hours), size)
    for column in by_zone.T:
        zone_faults = [{math.inf: amount} for amount in column.tolist()]
        column[:] = permanent_effects(
            zones, zone_faults, lambda hours: np.isinf(hours)[:, None].astype(float), 1.0
        )[:, 0]
    nodes = study.load_nodes
    on_feeders = np.where((nodes >= 0)[:, None], by_zone[zone[nodes]].clip(0), 0.0)
    return on_feeders + source_effects(study, effects, planned=True)[study.load_sources]
