"""Search zones. A crew patrols half of the faulted zone on average, and every load still out waits."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.language import roughly, tr
from optimizer.network.assumptions.indicators import dispatch_h, patrol_kmh
from optimizer.network.assumptions.values import switching_h
from optimizer.network.errors import listing
from optimizer.network.layout import present_layout
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.network.warnings import Doubt
from optimizer.reliability.effects import Effects
from optimizer.reliability.modes import feeder_modes

OBJECTIVES = ("saidi", "ens", "cost")
ZONE_COLUMNS = ("zone", "feeder", "first_section", "sections", "length_km", "faults_per_year", "search_h")


def telling_sites(study: Study) -> Bools:
    """By node: whether what stands there tells which side of it a fault is on."""
    layout = present_layout(study)
    tells: Bools = layout.clears | (layout.switching_h <= dispatch_h(study))
    tells[[study.topology.site_node(one.section, one.end) for one in study.fault_indicators]] = True
    return tells


class SearchZones:
    """The parts into which the telling devices cut the feeders. Arrays are by the topology's sections."""

    def __init__(self, study: Study) -> None:
        self.study, sections, usual_kmh = study, study.topology.sections, patrol_kmh(study)
        self.km = np.array([section.length_km for section in sections])
        self.patrol_h = self.km / [section.patrol_kmh or usual_kmh for section in sections]
        self.tells = telling_sites(study)
        self.top: Ints = study.topology.tree.nearest(self.tells)[::2]  # the node at which its zone starts

    @cached_property
    def search_h(self) -> Floats:
        """The mean time to find a fault."""
        hours: Floats = np.bincount(self.top, self.patrol_h)[self.top] / 2
        return hours

    @cached_property
    def number(self) -> Ints:
        """Of its zone, from 1."""
        numbers: Ints = np.unique(self.top, return_inverse=True)[1] + 1
        return numbers

    def rows(self) -> Iterator[dict[str, Any]]:
        topology, first = self.study.topology, np.unique(self.number, return_index=True)[1]
        rates = [section.permanent_per_year for section in topology.sections]
        sums = (np.bincount(self.number - 1, values).tolist() for values in (None, self.km, rates))
        feeders = topology.feeder_of(2 * first).tolist()
        for at, feeder, *figures in zip(first.tolist(), feeders, *sums, strict=True):
            place = (topology.feeder_names[topology.feeder_ids[feeder]], topology.sections[at].id)
            cells = (int(self.number[at]), *place, *figures, float(self.search_h[at]))
            yield dict(zip(ZONE_COLUMNS, cells, strict=True))


class Waits:
    """Who waits for the search after a permanent fault on each section. No indicator changes that."""

    def __init__(self, study: Study) -> None:
        effects, sections = Effects(study), study.topology.sections
        by_load = np.stack([effects.weights(name) for name in OBJECTIVES], axis=1)
        per_hour = np.zeros((len(sections), len(OBJECTIVES)))
        self.shortest_h = np.full(len(sections), np.inf)  # of the outages that hold the search
        success = study.transfer_probability
        for feeder in feeder_modes(study):
            weights = feeder.by_zone(by_load.reshape(len(by_load), -1)).reshape(-1, *by_load.shape[1:])
            for zone, numbers in feeder.faulty_zones():
                mode, by_repair = feeder.permanent(zone), dict[float, list[int]]()
                for number in numbers:
                    by_repair.setdefault(sections[number].repair_h or 0.0, []).append(number)
                for repair_h, alike in by_repair.items():
                    for chance, restored_h in ((success, mode.best_h), (1 - success, mode.own_h)):
                        hours = np.minimum(restored_h, repair_h)
                        waits = mode.reached & (hours > dispatch_h(study)) & weights.any(axis=(1, 2))
                        if chance and waits.any():
                            slopes = effects.of_one_more_hour(hours[waits])
                            per_hour[alike] += chance * np.einsum("ze,zoe->o", slopes, weights[waits])
                            self.shortest_h[alike] = np.minimum(self.shortest_h[alike], hours[waits].min())
        self.rates = np.array([section.permanent_per_year for section in sections])
        # What an hour of searching after each fault adds to an objective in a year.
        self.weights: dict[str, Floats] = dict(zip(OBJECTIVES, per_hour.T * self.rates, strict=True))

    def searching(self, zones: SearchZones, objective: str) -> float:
        """The part of an objective that is spent searching."""
        return float(self.weights[objective] @ zones.search_h)

    def doubts(self, zones: SearchZones) -> Iterator[Doubt]:
        """The study's times are meant to hold the dispatch and the search, and these may not fit them."""
        if (manual_h := switching_h(zones.study)) and manual_h <= dispatch_h(zones.study):
            yield Doubt(
                tr(
                    "Manual switching takes {manual} h, which is within the dispatch time of {dispatch} h. "
                    "So every such switch counts as telling from afar where the fault is, and indicators "
                    "may be worth more than this says. Check both times.",
                    manual=roughly(manual_h),
                    dispatch=roughly(dispatch_h(zones.study)),
                )
            )
        too_long = np.flatnonzero((zones.search_h > self.shortest_h) & (self.rates > 0))
        if not len(too_long):
            return
        too_long = too_long[np.argsort(-zones.search_h[too_long], kind="stable")]
        sections, worst = zones.study.topology.sections, too_long[0]
        yield Doubt(
            tr(
                "For {share:.0%} of the faults, the search would outlast the switching or repair time that "
                "is meant to hold it: up to {search} h, against {time} h. So the saving is overstated, or "
                "those times are too short. Check them and the patrol speed, in the zones from {sections}.",
                share=max(self.rates[too_long].sum() / self.rates.sum(), 0.01),
                search=roughly(zones.search_h[worst]),
                time=roughly(self.shortest_h[worst]),
                sections=listing([*dict.fromkeys(sections[top // 2].id for top in zones.top[too_long])], 3),
            )
        )
