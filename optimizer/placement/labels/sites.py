"""The sites of a feeder that can hold a device, their options, and the placement rules as counts."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.language import mark
from optimizer.network.kinds import (
    BARRED_BELOW_FUSES,
    EMPTY,
    HAS_RELAY,
    INTERRUPTS,
    LOCKS_OUT,
    MELTS,
    RECLOSES,
    SECTIONALIZES,
)
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.labels.kernels.arrays import Counts
from optimizer.placement.labels.kernels.counts import MOST_BITS


class Inexpressible(Exception):
    """A feeder has more of something than a label has room for. The message says what."""


class Count(NamedTuple):
    """A count of what stands above a site. Each array is by option."""

    adds: Bools | Ints
    resets: Bools
    tolerates: Floats | Bools | Ints  # the most that may stand above the option


class Sites:
    """Arrays are by option, in the order of the nodes of `tree`. A site as it is comes before its choices."""

    def __init__(self, feeder: Feeder) -> None:
        # A kind whose limit is zero can stand only on a path that has one today.
        kinds = feeder.catalog.kind[feeder.type]
        is_barred = np.zeros(len(kinds), dtype=bool)
        for kind in (kind for kind, most in feeder.max_in_series.items() if not most):
            is_barred |= (kinds == kind) & (feeder.present.count_in_series(kind)[feeder.site] == 0)
        self.feeder = feeder = feeder.restricted(~is_barred)
        is_kept = feeder.present.kind != EMPTY
        is_kept[feeder.site] = True
        site, bought = feeder.options
        may_be_taken = np.ones(len(site), dtype=bool)
        for rule in feeder.rules_to_keep:
            is_kept[site[rule.can_bind(feeder.tree, site, bought)]] = True
            may_be_taken &= rule.tolerates[site, bought] >= 0
        self.tree, self.zone = feeder.tree.contract(is_kept)
        # A sectionalizer that need not work is two options: one that does, and one that does not.
        is_unsure = SECTIONALIZES[feeder.device_at(site, bought)[0]] & feeder.may_idle[site] & may_be_taken
        options = np.append(np.flatnonzero(is_kept[site] & may_be_taken), np.flatnonzero(is_unsure))
        order = np.argsort(site[options], kind="stable")
        self.idles: Bools = order >= len(options) - is_unsure.sum()
        self.site: Ints = site[options[order]]
        self.type: Ints = bought[options[order]]
        self.node: Ints = self.zone[self.site]
        self.kind, self.switching_h = feeder.device_at(self.site, self.type)
        self.works: Bools = SECTIONALIZES[self.kind] & ~self.idles

    def rules(self) -> tuple[Counts, Counts, Counts, int]:
        """The `adds`, `resets` and `tolerates` of all the counts, packed by option, and their spare bits."""
        adds, resets, tolerates = np.zeros((3, len(self.site)), dtype=np.int64)
        spare_bits = 0
        for count in (*self.counts_in_series(), *self.counts_for_sectionalizers(), *self.path_levels()):
            shift, width = spare_bits.bit_length(), (int(count.tolerates.max()) + 1).bit_length()
            if shift + width >= MOST_BITS:
                raise Inexpressible(
                    mark('The form "labels" cannot express so many limits on devices in series.')
                )
            full = 2**width - 1
            adds |= np.minimum(count.adds, full, dtype=np.int64) << shift
            resets |= count.resets.astype(np.int64) * full << shift
            tolerates |= count.tolerates.astype(np.int64) << shift
            spare_bits |= 1 << shift + width
        return adds, resets, tolerates, spare_bits

    def counts_in_series(self) -> Iterator[Count]:
        """Rules 3 and 4, where a plan could break them. Two that count the same devices are one count."""
        feeder = self.feeder
        rooms: list[tuple[Bools, Floats]] = []
        for kind, most in sorted(feeder.max_in_series.items()):
            limit = np.maximum(most, feeder.present.count_in_series(kind))
            rooms.append((self.kind == kind, limit[self.site] - (self.kind == kind)))
        fuse_room = np.where(BARRED_BELOW_FUSES[self.kind], feeder.fuses_tolerated[self.site], np.inf)
        rooms.append((MELTS[self.kind], fuse_room))
        for is_counted in {counted.tobytes(): counted for counted, _ in rooms}.values():
            room = np.min([room for counted, room in rooms if (counted == is_counted).all()], axis=0)
            possible = self.most_above(is_counted)
            if (room < possible).any():
                yield Count(is_counted, np.zeros_like(is_counted), np.minimum(room, possible))

    def counts_for_sectionalizers(self) -> Iterator[Count]:
        """Rule 5. Each count is 1 or 0, by what the next interrupter above is."""
        if self.sectionalizers_can_idle():
            yield Count(LOCKS_OUT[self.kind], INTERRUPTS[self.kind], tolerates=~self.works)
            yield Count(RECLOSES[self.kind], INTERRUPTS[self.kind], tolerates=~self.idles)

    def path_levels(self) -> Iterator[Count]:
        """Each path rule is a count that a governing device sets to its own level.

        Figures that no plan can tell apart are made equal, so that more labels can be compared.
        """
        feeder, at = self.feeder, (self.site, self.type)
        for rule in feeder.rules_to_keep:
            possible = rule.highest_above(feeder.tree, *feeder.options)[self.site]
            if (rule.tolerates[at] < possible).any():
                levels = np.unique(np.append(rule.level[at], 0))
                tolerates = levels.searchsorted(np.minimum(rule.tolerates[at], possible), side="right") - 1
                least = np.full(self.tree.size, np.inf)
                np.minimum.at(least, self.node, tolerates)
                harmless = np.nan_to_num(self.tree.least_below(least, self.tree.nodes < 0), posinf=0)
                level = np.maximum(levels.searchsorted(rule.level[at]), harmless.astype(np.intp)[self.node])
                yield Count(level * rule.governs[at], rule.governs[at], tolerates)

    def most_above(self, options: Bools) -> Floats:
        """For each option: how many sites above it could hold one of these."""
        could = np.bincount(self.node, options, self.tree.size) > 0
        most: Floats = (self.tree.sum_above(could) - could)[self.node]
        return most

    def sectionalizers_can_idle(self) -> bool:
        """With no breaker, rule 4 sees to it that they work, unless the present devices break it."""
        has_breaker = (HAS_RELAY & LOCKS_OUT)[self.kind].any()
        is_in_doubt = has_breaker or self.idles.any() or self.feeder.fuses_tolerated.any()
        return bool(is_in_doubt and SECTIONALIZES[self.kind].any())
