"""The columns that a term takes in a label, and what each option does to them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from optimizer.network.tree import Ints
from optimizer.placement.instance.tie_offers import NO_TIE
from optimizer.placement.labels.kernels.arrays import NONE
from optimizer.placement.labels.sites import Sites
from optimizer.placement.labels.terms import Term
from optimizer.reliability.ties import OUTSIDE


class Slopes:
    """A term's columns, numbered from `first`.

    `faults` is the rate that no device has cut yet, and `loads` the load that no tie takes. Their product
    goes to `total`: the account, or a column for the pending cost.

    A tie within the feeder serves only a fault that is cut off below its junction. So the load that it takes
    waits in `looped`, and the cost of that load's pairs in `owed`. A cut forgives what is owed, and at the
    junction it is paid. Junctions that are open at once have different slots, the deepest the highest.
    """

    def __init__(self, sites: Sites, term: Term, first: int) -> None:
        self.sites, self.term = sites, term
        self.slot = slots(sites, term.effect.junction)
        count = max(self.slot.values(), default=-1) + 1
        self.faults, self.loads = first, first + 1
        self.looped = list(range(first + 1 + count, first + 1, -1))  # each is within the one before it
        self.owed = list(range(first + 2 + count, first + 2 + 2 * count))
        self.has_pending = bool(term.effect.waives.any())
        self.total = first + 2 + 2 * count if self.has_pending else term.account
        self.columns = range(first, first + 2 + 2 * count + self.has_pending)

    def products(self) -> Iterator[tuple[int, int, int]]:
        yield self.total, self.faults, self.loads
        yield from ((owed, self.faults, looped) for owed, looped in zip(self.owed, self.looped, strict=True))

    def route(self, moves_to: NDArray[np.int16]) -> None:
        """Fill in where each option sends each of these columns."""
        effect, account = self.term.effect, self.term.account
        moves_to[np.ix_(effect.cuts, np.array([self.faults, *self.owed]))] = NONE
        if self.has_pending:
            moves_to[effect.pays, self.total], moves_to[effect.waives, self.total] = account, NONE
        moves_to[np.ix_(effect.junction == OUTSIDE, np.array([self.loads, *self.looped]))] = NONE
        for junction, slot in self.slot.items():
            deeper = np.array([self.loads, *self.looped[slot + 1 :]])
            moves_to[np.ix_(effect.junction == junction, deeper)] = self.looped[slot]
        for junction, slot in self.slot.items():
            here = self.sites.node == junction
            moves_to[here, self.owed[slot]] = account
            moves_to[here, self.looped[slot]] = moves_to[here, self.loads]

    def openings(self) -> Iterator[tuple[list[int], Ints]]:
        """The columns of each slot, and a count by node. Its sum over a subtree says if the slot is open."""
        for slot, columns in enumerate(zip(self.looped, self.owed, strict=True)):
            junction = self.term.effect.junction
            uses = np.isin(junction, [node for node, taken in self.slot.items() if taken == slot])
            size = self.sites.tree.size
            opened = np.bincount(self.sites.node[uses], minlength=size)
            yield list(columns), opened - np.bincount(junction[uses], minlength=size)


def slots(sites: Sites, junction: Ints) -> dict[int, int]:
    """For each junction, a slot past those of the higher ones that serve a site below it."""
    slot: dict[int, int] = {}
    served = {at: sites.node[junction == at] for at in set(junction.tolist()) - {OUTSIDE, NO_TIE}}
    for at in sorted(served):
        still_open = (
            slot[up] for up in slot if ((served[up] >= at) & (served[up] < sites.tree.end[at])).any()
        )
        slot[at] = max(still_open, default=-1) + 1
    return slot
