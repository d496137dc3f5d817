"""An objective as a sum of layers. Every solver starts from these.

A layer is one thing that may happen to a load after a fault, and what that costs:

    Σ over faults f and loads l of  (faults[f] · loads[l]) × [the event happens to l after f]

No product faults[f] · loads[l] is negative.

A tie's *junction* is where the paths from its two ends to the source meet. The tie has a live end only after
a fault that is cut off below there. A tie to another feeder has the junction -1, above every site.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

import numpy as np

from optimizer.network.kinds import INTERRUPTS
from optimizer.network.study import Study
from optimizer.network.tree import Floats, Ints, Tree, gather
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.tie_offers import NO_OFFERS, NO_TIE, TieOffers
from optimizer.reliability.effects import HOURS, MOMENTARY, SUSTAINED, Effects
from optimizer.reliability.supply import source_effects


class Event(Enum):
    AFFECTED = "the load blinks or goes out"
    TEMPORARY = "a temporary fault puts the load out"
    OUT = "a permanent fault puts the load out, and switching has not restored it within_h later"


@dataclass(frozen=True, eq=False)
class Layer:
    event: Event
    faults: Floats  # a row for each node
    loads: Floats
    within_h: float = 0.0
    junction: Ints | None = None  # by site: the highest junction of a tie that is ready in time, or NO_TIE
    brief: bool = False  # the layer is paid when the load is affected and the event does NOT happen
    offers: TieOffers = field(default_factory=lambda: NO_OFFERS)  # of the candidate ties

    def with_ties(self, sites: Iterable[int]) -> "Layer":
        """The layer once the candidate ties on these sites are built."""
        if not (built := list(sites)) or self.junction is None:
            return self
        return replace(self, junction=self.offers.lowered(self.junction, built))

    def built(self, bought: Ints) -> "Layer":
        changed = np.flatnonzero(bought != PRESENT).tolist() if self.offers else ()
        return self.with_ties(site for site in changed if site in self.offers)

    @cached_property
    def best_junction(self) -> Ints | None:
        """`junction`, if every candidate were built."""
        return self.with_ties(self.offers).junction

    def tie_depths(self, tree: Tree, zone: Ints) -> Ints:
        return np.full(len(zone), NO_TIE) if self.junction is None else depths_of(self.junction, tree, zone)


def depths_of(junction: Ints, tree: Tree, zone: Ints) -> Ints:
    """The depth of each junction in `tree`; -1 for an outside supply."""
    inside = (junction >= 0) & (junction != NO_TIE)
    return np.where(inside, tree.depth[zone[junction * inside]], junction)


def build_layers(study: Study, feeders: Sequence[Feeder], weights: Floats) -> list[list[Layer]]:
    """The layers of each feeder, for weights such as those of `Effects.weights`."""
    effects, whole, weights = Effects(study), weights, weights.copy()
    # A blink may cost more than the shortest sustained outage; in MAIFI it always does. The excess
    # goes in layers of its own, so that the rest never falls as an outage grows.
    least_sustained = weights[:, SUSTAINED] + weights[:, HOURS] * effects.momentary_h
    excess = np.maximum(weights[:, MOMENTARY] - least_sustained, 0)
    weights[:, MOMENTARY] -= excess
    layers = [
        merged(feeder, FeederFaults(study, feeder, effects).layers(weights, excess)) for feeder in feeders
    ]
    if study.supply:
        add_supply(study, feeders, layers, effects, whole)
    return layers


def add_supply(
    study: Study, feeders: Sequence[Feeder], layers: list[list[Layer]], effects: Effects, weights: Floats
) -> None:
    """A source's outages are a fault at a feeder's head, which no device changes."""
    by_source = source_effects(study, effects)[study.load_sources]
    on_source = np.flatnonzero(study.load_nodes < 0)
    groups = [
        *enumerate(feeder.loads for feeder in feeders),
        *((0, on_source[[n]]) for n in range(len(on_source))),
    ]
    for number, loads in groups:
        if (used := (by_source[loads] * weights[loads]).any(axis=0)).any():
            at_head = (feeders[number].tree.nodes == 0)[:, None]
            faults, below = at_head * by_source[loads[0]], at_head * weights[loads].sum(axis=0)
            layers[number].append(Layer(Event.AFFECTED, faults[:, used], below[:, used]))


class FeederFaults:
    """Makes one feeder's layers from its failure rates and repair times."""

    def __init__(self, study: Study, feeder: Feeder, effects: Effects) -> None:
        self.study, self.feeder, self.effects = study, feeder, effects
        sections = study.topology.sections[feeder.sections]
        self.permanent = np.array([[section.permanent_per_year] for section in sections])
        self.temporary = np.array([[section.temporary_per_year] for section in sections])
        self.repair_h = np.array([section.repair_h or 0.0 for section in sections])

    def layers(self, weights: Floats, excess: Floats) -> Iterator[Layer]:
        feeder = self.feeder
        yield from self.rising(gather(feeder.load_node, weights[feeder.loads], feeder.tree.size))
        yield from self.momentary(gather(feeder.load_node, excess[feeder.loads, None], feeder.tree.size))

    def rising(self, loads: Floats) -> Iterator[Layer]:
        """The cost of a blink, and then the step from each possible duration to the next."""
        blink, outage = self.effects.of(np.array([0.0, self.study.temporary_outage_h]))
        yield Layer(Event.AFFECTED, self.by_node((self.permanent + self.temporary) * blink), loads)
        yield Layer(Event.TEMPORARY, self.by_node(self.temporary * (outage - blink)), loads)
        times = {0.0, np.inf, *self.feeder.device_at(*self.feeder.options)[1].tolist()}
        times |= {hours for ties in self.feeder.usable_ties.values() for hours in ties.values()}
        times |= {tie.switching_h for tie in self.feeder.tie_sites.values() if tie.paths}
        shorter_h, paid = 0.0, self.effects.of(np.zeros_like(self.repair_h))
        for longer_h in sorted(times)[1:]:
            due = self.effects.of(np.minimum(self.repair_h, longer_h))
            yield from self.outcomes(self.by_node(self.permanent * (due - paid)), loads, shorter_h)
            shorter_h, paid = longer_h, due

    def momentary(self, loads: Floats) -> Iterator[Layer]:
        """What a momentary interruption costs beyond the shortest sustained one."""
        limit_h = self.effects.momentary_h
        permanent = self.permanent * (self.repair_h[:, None] > limit_h)
        temporary = self.temporary * (self.study.temporary_outage_h > limit_h)
        always_brief = (self.permanent - permanent) + (self.temporary - temporary)
        yield Layer(Event.AFFECTED, self.by_node(always_brief), loads)
        yield Layer(Event.TEMPORARY, self.by_node(temporary), loads, brief=True)
        for layer in self.outcomes(self.by_node(permanent), loads, limit_h):
            yield replace(layer, brief=True)

    def outcomes(self, faults: Floats, loads: Floats, within_h: float) -> Iterator[Layer]:
        """One layer for transfers that succeed, and one for those that fail."""
        feeder = self.feeder
        is_quick, junction = np.zeros(feeder.tree.size, dtype=bool), np.full(feeder.tree.size, NO_TIE)
        is_quick[feeder.options[0][feeder.device_at(*feeder.options)[1] <= within_h]] = True
        for site, ties in feeder.usable_ties.items():
            if is_quick[site]:
                junction[site] = min((at for at, hours in ties.items() if hours <= within_h), default=NO_TIE)
        ready = [
            (site, *path)
            for site, tie in feeder.tie_sites.items()
            if tie.switching_h <= within_h
            for path in tie.paths
        ]
        offers = TieOffers(np.array(ready, dtype=np.intp).reshape(-1, 4), feeder.tree.end, is_quick)
        helps = [(junction[offers.served(row)] > path[-1]).any() for row, path in enumerate(ready)]
        offers = replace(offers, paths=offers.paths[np.array(helps, dtype=bool)])
        success = self.study.transfer_probability if offers or (junction != NO_TIE).any() else 0.0
        yield Layer(Event.OUT, faults * success, loads, within_h, junction, offers=offers)
        yield Layer(Event.OUT, faults * (1 - success), loads, within_h)

    def by_node(self, by_section: Floats) -> Floats:
        return gather(self.feeder.section_node, by_section, self.feeder.tree.size)


def merged(feeder: Feeder, layers: Iterator[Layer]) -> list[Layer]:
    """Add up the layers that no layout can tell apart, and drop what weighs nothing."""
    site = feeder.options[0]
    kind, switching_h = feeder.device_at(*feeder.options)
    alike: dict[object, Layer] = {}
    for layer in layers:
        if not (layer.faults.any(axis=0) & layer.loads.any(axis=0)).any():
            continue
        is_timed = ~INTERRUPTS[kind]  # an interrupter's switching time counts only for a transfer
        if layer.best_junction is not None:
            is_timed |= layer.best_junction[site] != NO_TIE
        quick = (is_timed & (switching_h <= layer.within_h)).tobytes()
        ties = None if layer.junction is None else (layer.junction.tobytes(), layer.offers.paths.tobytes())
        key = (layer.event, layer.brief, layer.loads.shape, quick, ties)
        alike[key] = replace(layer, faults=layer.faults + alike[key].faults) if key in alike else layer
    result = []
    for layer in alike.values():
        used = layer.faults.any(axis=0) & layer.loads.any(axis=0)
        result.append(replace(layer, faults=layer.faults[:, used], loads=layer.loads[:, used]))
    return result
