"""Failure modes: what a fault in one zone does to each other zone.

They come from the evaluator itself, which is given one fault that is never repaired.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, gather
from optimizer.reliability.effects import Effects
from optimizer.reliability.outages import Events, Zones, permanent_effects, temporary_reach


@dataclass(frozen=True, eq=False)
class Mode:
    """By zone of the feeder. A load that is reached is out for these hours, or until the repair."""

    reached: Bools
    own_h: Floats  # until it is back from its own source; infinite if never
    best_h: Floats  # the same, if a transfer succeeds


@dataclass(frozen=True, eq=False)
class FeederModes:
    study: Study
    zones: Zones
    nodes: Ints  # by zone: the study's node whose site holds its device
    sections: Ints  # of the study's topology
    section_zone: Ints
    loads: Ints  # of the study's loads
    load_zone: Ints

    @property
    def size(self) -> int:
        return self.zones.layout.tree.size

    @cached_property
    def clearing(self) -> Ints:
        """The zone whose device clears a permanent fault in each zone."""
        layout = self.zones.layout
        return layout.tree.nearest(layout.clears)

    @cached_property
    def _times(self) -> Floats:
        ties = (hours for ties in self.zones.usable.values() for hours in ties.values())
        return np.array(
            sorted({0.0, np.inf, *self.zones.layout.switching_h.tolist(), *ties}), dtype=np.float64
        )

    @cached_property
    def _parts(self) -> dict[int, Zones]:
        return {}

    def permanent(self, zone: int) -> Mode:
        """No fault passes the device that decides on blinks, so only the zones below that are evaluated."""
        if (top := int(self.zones.layout.blinker[zone])) not in self._parts:
            self._parts[top] = self.zones.feeder(top)
        part = self._parts[top]
        zone_faults: list[Events] = [{} for _ in range(part.layout.tree.size)]
        zone_faults[zone - top] = {np.inf: 1.0}

        def rank(hours: Floats) -> Floats:
            return np.searchsorted(self._times, hours)[:, None].astype(np.float64) + 1

        alone, helped = np.zeros((2, self.size), dtype=np.intp)
        reach = slice(top, top + len(zone_faults))
        alone[reach] = permanent_effects(part, zone_faults, rank, 0.0)[:, 0]
        helped[reach] = permanent_effects(part, zone_faults, rank, 1.0)[:, 0] if part.usable else alone[reach]
        hours = np.append(0.0, self._times)
        return Mode(alone > 0, hours[alone], hours[helped])

    def temporary(self, zone: int) -> tuple[Bools, float]:
        """The zones that a temporary fault reaches, and for how many hours."""
        tree, (top, hours) = self.zones.layout.tree, self._temporary
        return (tree.nodes >= top[zone]) & (tree.nodes < tree.end[top[zone]]), float(hours[zone])

    @cached_property
    def _temporary(self) -> tuple[Ints, Floats]:
        return temporary_reach(self.zones, self.study.temporary_outage_h)

    def by_zone(self, by_load: Floats) -> Floats:
        return gather(self.load_zone, by_load[self.loads], self.size)

    def faulty_zones(self) -> Iterator[tuple[int, list[int]]]:
        """Each zone that can fail, and its sections that can."""
        found: dict[int, list[int]] = {}
        for number, zone in zip(self.sections.tolist(), self.section_zone.tolist(), strict=True):
            section = self.study.topology.sections[number]
            if section.permanent_per_year or section.temporary_per_year:
                found.setdefault(zone, []).append(number)
        return iter(found.items())


def feeder_modes(study: Study) -> list[FeederModes]:
    (zones, zone), tree = Zones.of(study), study.topology.tree
    _, nodes = np.unique(zone, return_index=True)
    result = []
    for head in study.topology.heads:
        end, first = int(tree.end[head]), int(zone[head])
        on_feeder = zones.feeder(first)
        loads = np.flatnonzero((study.load_nodes >= head) & (study.load_nodes < end))
        sections = (np.arange(head // 2, end // 2), zone[head:end:2] - first)
        own_nodes = nodes[first : first + on_feeder.layout.tree.size]
        result.append(
            FeederModes(study, on_feeder, own_nodes, *sections, loads, zone[study.load_nodes[loads]] - first)
        )
    return result


def by_section(study: Study, feeders: list[FeederModes], index: str) -> Floats:
    """What each section's faults add to an index, in the order of the topology."""
    effects, success = Effects(study), study.transfer_probability
    shares, all_weights = np.zeros(len(study.sections)), effects.weights(index)
    for feeder in feeders:
        weights = feeder.by_zone(all_weights)
        for zone, numbers in feeder.faulty_zones():
            mode, sections = feeder.permanent(zone), [study.topology.sections[number] for number in numbers]
            reached, hours = feeder.temporary(zone)
            temporary = float(effects.of(np.array([hours]))[0] @ weights[reached].sum(axis=0))
            permanent = {
                repair_h: sum(
                    chance * (effects.of(np.minimum(longest_h, repair_h)) * weights)[mode.reached].sum()
                    for chance, longest_h in ((success, mode.best_h), (1 - success, mode.own_h))
                )
                for repair_h in {section.repair_h or 0.0 for section in sections}
            }
            shares[numbers] = [
                s.permanent_per_year * permanent[s.repair_h or 0.0] + s.temporary_per_year * temporary
                for s in sections
            ]
    return shares
