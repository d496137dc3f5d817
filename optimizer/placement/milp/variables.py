"""A feeder's 0-1 variables, numbered once for both the Pyomo model and the arrays of terms.

In order, they are:

    the constants 0 and 1
    x    for each choice: this type is put on this site
    r    the device that decides at this site, its own or one above, is a recloser
    w    this sectionalizer works, on the sites where it need not
    u    this site can transfer load through a new tie

A linear expression in them is a sparse row. An *option* is a choice, or a site left as it is.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from optimizer.network.kinds import INTERRUPTS, MAY_CLEAR, RECLOSES, SECTIONALIZES
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.layers import Layer

ZERO, ONE, FIRST_CHOICE = range(3)


class Link(NamedTuple):
    """How one r follows from the r above it."""

    r: int
    site: int
    r_above: int
    fuses_decide: bool  # even the savable ones


class Transfer(NamedTuple):
    """What one u says: the site has a device that opens within_h, and one of these ties is built."""

    within_h: float
    site: int
    ties: tuple[int, ...]  # their x


def entries_by_row(rows: sparse.csr_array) -> Ints:
    counts: Ints = np.diff(rows.indptr)
    return counts


def can_be_one(rows: sparse.csr_array) -> Bools:
    return entries_by_row(rows) > 0


def is_always_one(rows: sparse.csr_array) -> Bools:
    is_constant: Bools = entries_by_row(rows) == 1
    has_the_one: Bools = rows[:, [ONE]].toarray().ravel() == 1
    return is_constant & has_the_one


class Variables:
    def __init__(self, feeder: Feeder, layers: Sequence[Layer]) -> None:
        self.feeder = feeder
        self.site, self.type = feeder.options
        self.kind, self.switching_h = feeder.device_at(self.site, self.type)
        self.size = FIRST_CHOICE + len(feeder.site)
        self.tie = {
            site: FIRST_CHOICE + n for n, site in enumerate(feeder.site.tolist()) if site in feeder.tie_sites
        }

        # r by site. A savable fuse has no say in a blink, but it still stops a sectionalizer.
        self.decides: Bools = INTERRUPTS[self.kind] & ~feeder.savable[self.site, self.type]
        self.links: list[Link] = []
        self.blinks = self.recloses = self._number_r(fuses_decide=not feeder.fuse_saving)
        if feeder.fuse_saving and SECTIONALIZES[self.kind].any():
            self.recloses = self._number_r(fuses_decide=True)

        # w, for each of these options.
        self.may_idle = np.flatnonzero(SECTIONALIZES[self.kind] & feeder.may_idle[self.site])
        self.works = np.array([self._new_variable() for _ in self.may_idle], dtype=np.intp)

        # u. Unless a transfer can raise the objective, the solver itself wants each u as high as it may be.
        self.transfers: dict[Transfer, int] = {}
        self.transfers_can_cost = any(layer.brief for layer in layers)
        for layer in layers:
            for _, transfer in self.new_transfers(layer):
                if transfer not in self.transfers:
                    self.transfers[transfer] = self._new_variable()

    def _new_variable(self) -> int:
        self.size += 1
        return self.size - 1

    def _number_r(self, fuses_decide: bool) -> Ints:
        """Each site's r. It is a constant, or the one above, wherever no choice can make it differ."""
        tree, decides = self.feeder.tree, INTERRUPTS[self.kind] if fuses_decide else self.decides
        recloses = RECLOSES[self.kind]
        may_reclose, may_lock_out, may_leave_it = (
            (np.bincount(self.site, options, tree.size) > 0).tolist()
            for options in (recloses, decides & ~recloses, ~decides)
        )
        numbers: list[int] = []
        for site, parent in enumerate(tree.parent.tolist()):
            r_above = numbers[parent] if parent >= 0 else ZERO
            outcomes = ((ONE, may_reclose), (ZERO, may_lock_out), (r_above, may_leave_it))
            possible = {number for number, may in outcomes if may[site]}
            if len(possible) > 1:
                self.links.append(Link(self._new_variable(), site, r_above, fuses_decide))
                possible = {self.links[-1].r}
            numbers.append(possible.pop())
        return np.array(numbers, dtype=np.intp)

    def new_transfers(self, layer: Layer) -> Iterator[tuple[int, Transfer]]:
        """For each site, from the highest junction down: that junction, and the transfer by a tie so high."""
        offered = [site for site in layer.offers if site in self.tie]
        if not offered or layer.junction is None:
            return
        junctions = np.array([layer.offers[site] for site in offered])  # [tie, site]
        ties = np.array([self.tie[site] for site in offered])
        may_open_in_time = np.bincount(self.site, self.switching_h <= layer.within_h) > 0
        gains_by_a_new_tie = junctions.min(axis=0) < layer.junction
        for site in np.flatnonzero(may_open_in_time & gains_by_a_new_tie).tolist():
            at_site = junctions[:, site]
            for junction in np.unique(at_site[at_site < layer.junction[site]]).tolist():
                yield junction, Transfer(layer.within_h, site, tuple(ties[at_site <= junction].tolist()))

    @cached_property
    def held(self) -> sparse.csr_array:
        """A row for each option: x for a choice, and 1 − Σ x for a site that is left as it is."""
        sites, choices = self.feeder.tree.nodes, np.arange(len(self.feeder.site))
        rows = np.concatenate([sites, self.feeder.site, len(sites) + choices])
        columns = np.concatenate([np.full(len(sites), ONE), FIRST_CHOICE + choices, FIRST_CHOICE + choices])
        values = np.repeat([1.0, -1.0, 1.0], [len(sites), len(choices), len(choices)])
        return sparse.csr_array((values, (rows, columns)), shape=(len(self.site), self.size))

    def holding(self, options: Bools) -> sparse.csr_array:
        """A row for each site, which is 1 if the site holds one of these options."""
        chosen = np.flatnonzero(options)
        shape = (self.feeder.tree.size, len(options))
        rows = sparse.csr_array((np.ones(len(chosen)), (self.site[chosen], chosen)), shape=shape) @ self.held
        rows.eliminate_zeros()
        return rows

    def devices_that(self, kinds: Bools) -> sparse.csr_array:
        """The same for a device of some kinds, as in `devices_that(RECLOSES)`."""
        return self.holding(kinds[self.kind])

    def devices_that_isolate(self, within_h: float) -> sparse.csr_array:
        """The same for a device that clears a fault, or that a crew opens within so many hours."""
        surely_does = MAY_CLEAR[self.kind] | (self.switching_h <= within_h)
        only_if_it_works = self.switching_h[self.may_idle] > within_h
        surely_does[self.may_idle[only_if_it_works]] = False
        at = (self.site[self.may_idle[only_if_it_works]], self.works[only_if_it_works])
        working = sparse.csr_array(
            (np.ones(only_if_it_works.sum()), at), shape=(self.feeder.tree.size, self.size)
        )
        return self.holding(surely_does) + working

    def at(self, bought: Ints) -> Floats:
        """Their values under a plan."""
        layout = self.feeder.layout(bought)
        held = bought[self.site] == self.type
        values = np.zeros(self.size)
        values[ONE] = 1
        values[FIRST_CHOICE : FIRST_CHOICE + len(self.feeder.site)] = held[layout.tree.size :]
        for r, site, r_above, fuses_decide in self.links:
            decides = layout.interrupts[site] and (fuses_decide or not layout.savable[site])
            values[r] = layout.recloses[site] if decides else values[r_above]
        values[self.works] = held[self.may_idle] & layout.under_recloser[self.site[self.may_idle]]
        for (within_h, site, ties), u in self.transfers.items():
            values[u] = layout.switching_h[site] <= within_h and values[list(ties)].any()
        return values
