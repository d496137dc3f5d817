"""A feeder's layers as terms: one fault rate and one load for each node, and what each device does to them.

A layer's weight for a pair is a sum over columns. Columns in proportion make one term, so a study needs
more slopes only where its costs or repair times really differ.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.network.kinds import INTERRUPTS, RECLOSES
from optimizer.network.tree import Bools, Floats, Ints, gather
from optimizer.placement.instance.layers import Event, Layer
from optimizer.placement.instance.tie_offers import NO_TIE
from optimizer.placement.labels.sites import Sites
from optimizer.reliability.ties import OUTSIDE

ROUNDING = 1e-13  # of a column's largest entry

Product = tuple[Floats, Floats]  # faults and loads, by node


@dataclass(frozen=True, eq=False)
class Effect:
    """What each option does to a term.

    Whether a temporary fault is an outage depends on a device further up. Until that device, the cost of
    such pairs is *pending*; it then pays or waives it. A term that nothing waives has no pending cost.
    """

    cuts: Bools  # the faults below reach no further
    pays: Bools
    waives: Bools
    junction: Ints  # of the highest tie that takes the load below: a node, OUTSIDE or NO_TIE

    @cached_property
    def key(self) -> bytes:
        pending = (self.pays, self.waives) if self.waives.any() else ()
        return b"".join(part.tobytes() for part in (self.cuts, self.junction, *pending))

    def holds_all_of(self, other: "Effect") -> bool:
        """Whether every pair that pays under the other also pays under this, whatever the plan."""
        stops_less = (self.cuts <= other.cuts).all() and (self.junction >= other.junction).all()
        return bool(stops_less and not self.waives.any())


@dataclass(frozen=True, eq=False)
class Term:
    account: int  # its column in a label
    effect: Effect
    faults: Floats  # all of one sign
    loads: Floats  # none is negative


def terms_of(sites: Sites, layers: Sequence[Layer], account: int) -> Iterator[Term]:
    """Some layers as the fewest products of a fault rate and a load, since each widens a label."""
    effects: dict[bytes, tuple[Effect, list[Product]]] = {}
    for layer in layers:
        faults, loads = (
            gather(sites.zone, by_node, sites.tree.size) for by_node in (layer.faults, layer.loads)
        )
        for sign, effect in effects_of(sites, layer):
            if effect.pays.any():
                products = effects.setdefault(effect.key, (effect, []))[1]
                products += zip(sign * faults.T, loads.T, strict=True)
    for effect, products in effects.values():
        by_loads = merged([(loads, faults) for faults, loads in merged(products)])
        for loads, faults in by_loads:
            for load_sign, fault_sign in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                own_loads, own_faults = np.maximum(load_sign * loads, 0), np.maximum(fault_sign * faults, 0)
                if own_loads.any() and own_faults.any():
                    yield Term(account, effect, load_sign * fault_sign * own_faults, own_loads)


def effects_of(sites: Sites, layer: Layer) -> Iterator[tuple[int, Effect]]:
    """A layer as effects to add or subtract. A brief one is all that is affected, less its event."""
    interrupts = INTERRUPTS[sites.kind]
    recloses = RECLOSES[sites.kind]
    # The devices that decide between a blink and an outage. A saved fuse leaves that to the one above.
    decides = interrupts & ~sites.feeder.savable[sites.site, sites.type]
    locks_out, never, no_tie = decides & ~recloses, np.zeros_like(decides), np.full(len(decides), NO_TIE)
    temporary = Effect(interrupts, locks_out, recloses, no_tie)
    if layer.brief or layer.event is Event.AFFECTED:
        if sites.feeder.fuse_saving:
            yield from ((1, temporary), (1, Effect(decides, recloses, locks_out, no_tie)))
        else:
            yield 1, Effect(interrupts, interrupts, never, no_tie)
    sign = -1 if layer.brief else 1
    if layer.event is Event.TEMPORARY:
        yield sign, temporary
    elif layer.event is Event.OUT:
        is_quick = sites.switching_h <= layer.within_h
        cuts, junction = interrupts | sites.works | is_quick, no_tie
        if layer.junction is not None:
            junction = np.where(is_quick, layer.junction[sites.site], NO_TIE)
            is_within = (junction != OUTSIDE) & (junction != NO_TIE)
            junction[is_within] = sites.zone[junction[is_within]]
        yield sign, Effect(cuts, cuts, never, junction)


def merged(products: Sequence[Product]) -> list[Product]:
    """The same sum of products, with those whose first factors are in proportion made one."""
    sums: list[tuple[Floats, list[Floats]]] = []
    for first, second in products:
        for known, seconds in sums:
            if factor := proportion(first, known):
                seconds.append(factor * second)
                break
        else:
            if first.any():
                sums.append((first, [second]))
    result = []
    for first, seconds in sums:
        total = np.sum(seconds, axis=0)
        total[abs(total) <= ROUNDING * np.abs(seconds).sum(axis=0)] = 0
        result.append((first, total))
    return result


def proportion(values: Floats, unit: Floats) -> float:
    """The factor that turns `unit` into `values`, or zero if there is none."""
    largest = int(np.argmax(abs(unit)))
    factor = float(values[largest] / unit[largest])
    return factor if abs(values - factor * unit).max() <= ROUNDING * abs(values[largest]) else 0.0
