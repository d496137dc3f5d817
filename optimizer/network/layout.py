"""The devices on a tree, and what each does given those above it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optimizer.network.kinds import EMPTY, INTERRUPTS, KINDS, MELTS, RECLOSES, SECTIONALIZES
from optimizer.network.records import DEFAULT_SWITCHING_H
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, Tree

BREAKER, RECLOSER = KINDS.index("breaker"), KINDS.index("recloser")
BAY_KM = 0.01  # a device with no more line than this before it is still in the substation


@dataclass(frozen=True, eq=False)
class Layout:
    """What stands on each node's site. Every root holds an interrupter."""

    tree: Tree
    kind: Ints
    switching_h: Floats  # infinite on an empty site
    savable: Bools  # the fuses that leave a temporary fault to the device above. None is on a root

    @cached_property
    def interrupts(self) -> Bools:
        return INTERRUPTS.take(self.kind)

    @cached_property
    def recloses(self) -> Bools:
        return RECLOSES.take(self.kind)

    @cached_property
    def is_fuse(self) -> Bools:
        return MELTS.take(self.kind)

    @cached_property
    def is_sectionalizer(self) -> Bools:
        return SECTIONALIZES.take(self.kind)

    @cached_property
    def clears(self) -> Bools:
        """The devices that cut a fault off with no crew."""
        return self.interrupts | self.working

    @cached_property
    def interrupter(self) -> Ints:
        """The first breaker, recloser or fuse at or above each node."""
        return self.tree.nearest(self.interrupts)

    @cached_property
    def blinker(self) -> Ints:
        """The device that, if it is a recloser, turns a temporary fault at each node into a blink."""
        return self.tree.nearest(self.interrupts & ~self.savable)

    @cached_property
    def saved(self) -> Bools:
        return self.savable & self.recloses[self.blinker]

    @cached_property
    def under_recloser(self) -> Bools:
        """Whether the next interrupter above each site is a recloser."""
        return self.tree.at_parent(self.recloses[self.interrupter], False)

    @cached_property
    def working(self) -> Bools:
        """The sectionalizers that work."""
        is_one = self.is_sectionalizer
        return is_one & self.under_recloser if is_one.any() else is_one

    def count_in_series(self, kind: int) -> Floats:
        """How many devices of a kind stand at or above each node."""
        return self._in_series(self.kind == kind)

    @cached_property
    def fuses_in_series(self) -> Floats:
        return self._in_series(self.is_fuse)

    def _in_series(self, is_counted: Bools) -> Floats:
        return self.tree.sum_above(is_counted) if is_counted.any() else np.zeros(self.tree.size)

    def on(self, tree: Tree, keep: Bools | Ints) -> "Layout":
        """The same devices on a tree made of some of these nodes."""
        return Layout(tree, self.kind[keep], self.switching_h[keep], self.savable[keep])

    def unsaving(self, blows_at_once: Bools) -> "Layout":
        return replace(self, savable=self.savable & ~blows_at_once)


def declared_layout(study: Study) -> Layout:
    """The study's devices as listed, which may leave a feeder without its first interrupter."""
    topology = study.topology
    kind = np.full(topology.tree.size, EMPTY, dtype=np.intp)
    switching_h = np.full(topology.tree.size, np.inf)
    types = {name: (name, DEFAULT_SWITCHING_H) for name in KINDS}
    types |= {entry.type: (entry.kind, entry.switching_h) for entry in study.catalog}
    for device in study.devices:
        node = topology.site_node(device.section, device.end)
        name, usual_h = types[device.type]
        kind[node] = KINDS.index(name)
        switching_h[node] = usual_h if device.switching_h is None else device.switching_h
    savable = MELTS[kind] & (topology.tree.parent >= 0) & study.fuse_saving
    return Layout(topology.tree, kind, switching_h, savable)


def named_layout(study: Study) -> Layout:
    """The study's devices by their own kinds, and a breaker at a feeder's head that has no interrupter."""
    declared = declared_layout(study)
    kind = np.where((declared.tree.parent < 0) & ~declared.interrupts, BREAKER, declared.kind)
    return replace(declared, kind=kind)


def present_layout(study: Study) -> Layout:
    """The same devices by what they do: a feeder's breaker that recloses is a recloser, under every rule."""
    named = named_layout(study)
    if not study.breakers_reclose:
        return named
    return replace(named, kind=np.where(feeder_breakers(study, named), RECLOSER, named.kind))


def feeder_breakers(study: Study, named: Layout) -> Bools:
    """Each feeder's own breaker: the first, or if the substation's bay has another behind that, the last."""
    topology, tree = study.topology, named.tree
    km = np.zeros(tree.size)
    km[::2] = [section.length_km for section in topology.sections]
    head = np.array(topology.heads)[topology.feeder_of(tree.nodes)]
    km_below, loads_below = tree.sum_below(km), tree.sum_below(study.by_node(np.ones(len(study.loads))))
    is_in_bay = (
        (km_below[head] - km_below <= BAY_KM) & (km_below > BAY_KM) & (loads_below == loads_below[head])
    )
    is_candidate = (named.kind == BREAKER) & (is_in_bay | (tree.parent < 0))
    is_last: Bools = is_candidate & (tree.sum_below(is_candidate) == 1)
    return is_last
