"""A feeder as one layer sees it: only the sites that can change that layer, and the devices that do."""

from functools import cached_property

import numpy as np
from scipy import sparse

from optimizer.network.kinds import INTERRUPTS, LOCKS_OUT
from optimizer.network.tree import Bools, Ints, gather
from optimizer.placement.instance.layers import Event, Layer, depths_of
from optimizer.placement.instance.tie_offers import NO_TIE
from optimizer.placement.milp.conditions import Condition, DeviceClass, at_sites
from optimizer.placement.milp.variables import FIRST_CHOICE, ONE, ZERO, Variables, can_be_one, is_always_one


class LayerTree:
    """Each `DeviceClass` here is on `tree`."""

    def __init__(self, variables: Variables, layer: Layer, has_temporary_faults: bool) -> None:
        self.variables, self.layer = variables, layer
        feeder = variables.feeder
        interrupters = variables.devices_that(INTERRUPTS)
        isolators = (
            variables.devices_that_isolate(layer.within_h) if layer.event is Event.OUT else interrupters
        )
        self._is_kept = can_be_one(isolators)
        self.tree, self._zone = feeder.tree.contract(self._is_kept)
        self.faults = gather(self._zone, layer.faults, self.tree.size)
        self.loads = gather(self._zone, layer.loads, self.tree.size)

        self.isolators = self._on_tree(isolators)  # they cut a fault off in time
        self.interrupters = self._on_tree(interrupters)
        self.deciders = self._on_tree(variables.holding(variables.decides))  # all but savable fuses
        self.locks_out = self._on_tree(
            variables.devices_that(LOCKS_OUT)
        )  # a temporary fault becomes an outage
        self.r = variables.blinks[self._is_kept]

        self.blinks_pass_fuses = feeder.fuse_saving and (layer.brief or layer.event is Event.AFFECTED)
        has_free_r = bool((self.r >= FIRST_CHOICE).any())
        self.fuses_may_blow = has_temporary_faults and not feeder.fuse_saving and has_free_r
        self._find_transfers()

    def _on_tree(self, rows: sparse.csr_array) -> DeviceClass:
        return DeviceClass(self.tree, rows[np.flatnonzero(self._is_kept)])

    def _find_transfers(self) -> None:
        variables, layer, size = self.variables, self.layer, self.variables.feeder.tree.size
        tie_depth = layer.tie_depths(self.tree, self._zone)
        opens_in_time = variables.switching_h <= layer.within_h
        has_present_tie = (tie_depth != NO_TIE) & can_be_one(variables.holding(opens_in_time))
        new = [
            (key.site, junction, variables.transfers[key]) for junction, key in variables.new_transfers(layer)
        ]
        site, junction, u = np.array(new, dtype=np.intp).reshape(-1, 3).T
        new_depth = depths_of(junction, self.tree, self._zone)

        # By depth: the devices that transfer their load through a tie whose junction is at least that high.
        self.transfers: dict[int, DeviceClass] = {}
        for depth in np.unique(np.append(tie_depth[has_present_tie], new_depth)).tolist():
            # A site's last u that is high enough stands for all the ties that are.
            serves = (new_depth <= depth) & (tie_depth[site] > depth)
            last = dict(zip(site[serves].tolist(), u[serves].tolist(), strict=True))
            at = (np.array(list(last), dtype=np.intp), np.array(list(last.values()), dtype=np.intp))
            through_new = sparse.csr_array((np.ones(len(last)), at), shape=(size, variables.size))
            through_present = variables.holding(opens_in_time & (tie_depth <= depth)[variables.site])
            self.transfers[depth] = self._on_tree(through_present + through_new)
        self.may_transfer = (has_present_tie | np.isin(np.arange(size), site))[self._is_kept]
        self.ties_below = self._ties_at_or_below(has_present_tie) if new else None

    def _ties_at_or_below(self, has_present_tie: Bools) -> sparse.csr_array:
        """A row for each node: the sum of the ties that serve a site there or below. A present one is 1."""
        variables, offers = self.variables, self.layer.offers
        served = {ONE: has_present_tie}
        served |= {
            variables.tie[site]: junctions != NO_TIE
            for site, junctions in offers.items()
            if site in variables.tie
        }
        below = variables.feeder.tree.sum_below(np.column_stack(list(served.values())))
        node, which = np.nonzero(below[self._is_kept] > 0)
        at = (node, np.array(list(served))[which])
        return sparse.csr_array((np.ones(len(node)), at), (self.tree.size, variables.size))

    @cached_property
    def highest_reached(self) -> Ints:
        """For a fault at each node: the first site above whose device is sure to stop the layer's event."""
        is_sure = is_always_one((self.interrupters if self.layer.brief else self.isolators).sites)
        if self.blinks_pass_fuses:
            is_sure = is_always_one(self.deciders.sites) | (is_sure & (self.r == ZERO))
        is_sure[0] = True
        return self.tree.nearest(is_sure)

    def isolators_other_than(self, devices: DeviceClass) -> DeviceClass:
        return DeviceClass(self.tree, self.isolators.sites - devices.sites)

    def r_is(self, value: int, node: Ints) -> Condition:
        """That the deciding device at each of some nodes is a recloser, for 1, or is not, for 0."""
        size = self.tree.size
        at = (np.tile(np.arange(size), 2), np.append(self.r, np.full(size, ONE)))
        shortfall = np.repeat([-1.0, 1.0] if value else [1.0, 0.0], size)  # 1 − r, or r
        return at_sites(sparse.csr_array((shortfall, at), shape=(size, self.variables.size)), node)
