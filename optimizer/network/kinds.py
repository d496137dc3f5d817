"""The kinds of device, by what they do. The evaluator and the solvers ask only about that, never a name."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer.network.tree import Bools


class Kind(NamedTuple):
    """A device of any kind can also be opened by a crew, after its switching time."""

    interrupts: bool = False  # it opens on a fault's current
    recloses: bool = False  # and then closes again, so that a temporary fault is only a blink
    melts: bool = False  # it is a fuse, which a recloser above it may save
    sectionalizes: bool = False  # it opens while a recloser above it is open
    is_for_sale: bool = True


# Where an imported model has two devices on one site, the one that is listed first here is kept.
KIND_NAMED = {
    "breaker": Kind(interrupts=True, is_for_sale=False),
    "recloser": Kind(interrupts=True, recloses=True),
    "fuse": Kind(interrupts=True, melts=True),
    "sectionalizer": Kind(sectionalizes=True),
    "switch": Kind(),
}
DEFAULT_MAX_IN_SERIES = {"recloser": 3, "sectionalizer": 3, "fuse": 2}

# In an array, a kind is its position in KINDS, and a site with no device is EMPTY.
KINDS = tuple(KIND_NAMED)
EMPTY = len(KINDS)


def kinds_that(do: Callable[[Kind], bool]) -> Bools:
    """A flag for each position, so that `INTERRUPTS[layout.kind]` marks the interrupters."""
    return np.array([*map(do, KIND_NAMED.values()), False])


INTERRUPTS = kinds_that(lambda kind: kind.interrupts)
RECLOSES = kinds_that(lambda kind: kind.recloses)
MELTS = kinds_that(lambda kind: kind.melts)
SECTIONALIZES = kinds_that(lambda kind: kind.sectionalizes)

HAS_RELAY = INTERRUPTS & ~MELTS  # breakers and reclosers
LOCKS_OUT = INTERRUPTS & ~RECLOSES  # breakers and fuses: a temporary fault becomes an outage
MAY_CLEAR = (
    INTERRUPTS | SECTIONALIZES
)  # it cuts a fault off with no crew, though a sectionalizer may not work
BARRED_BELOW_FUSES = HAS_RELAY | SECTIONALIZES  # the fuse would blow before such a device could act
