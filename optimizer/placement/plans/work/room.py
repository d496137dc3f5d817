"""Room to move: the stretch of line on which a device could stand, so that a crew can choose its pole."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.network.site_rules import forbidden, required
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.rules import obeys
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.work.jobs import FeederWork

MOST_LOSS = 0.01  # of the device's gain


class Room(NamedTuple):
    """The two ends of a stretch, as nodes of the study. The first is upstream of the last."""

    first: int
    last: int


class Rooms:
    """Every candidate site of a stretch keeps the rules and the targets, if nothing else moves."""

    def __init__(self, changes: Changes) -> None:
        self.changes, study = changes, changes.posed.study
        self.required, self.bans = required(study), forbidden(study)
        self._bans_above: dict[str, np.ndarray] = {}

    @cached_property
    def scored(self) -> ScoredPlan:
        return ScoredPlan.at(self.changes.posed.instance, self.changes.picks)

    def bans_above(self, type_name: str) -> np.ndarray:
        """By node of the study: how many sites at or above it are forbidden to a type."""
        if type_name not in self._bans_above:
            tree = self.changes.posed.study.topology.tree
            nodes = [node for nodes, ban in self.bans if ban.type in ("", type_name) for node in nodes]
            self._bans_above[type_name] = tree.sum_above(np.isin(tree.nodes, nodes))
        return self._bans_above[type_name]

    def of(self, work: FeederWork, at: int) -> Room:
        feeder, site, node_of = work.feeder, int(work.sites[at]), work.feeder.study_node
        if not site or node_of[site] in self.required or work.gain[at] <= 0:
            return Room(int(node_of[site]), int(node_of[site]))
        _, choices, gains = work.lifted(at)
        is_near = gains > (1 - MOST_LOSS) * work.gain[at]
        sites, types = feeder.site[choices[is_near]], feeder.type[choices[is_near]]
        options = {
            other: (gain, new)
            for other, gain, new in zip(sites.tolist(), gains[is_near].tolist(), types.tolist(), strict=True)
        }
        bans = self.bans_above(feeder.catalog.types[work.bought[site]].type)
        parent = feeder.tree.parent

        def may_stand(other: int) -> bool:
            if other not in options or bans[node_of[other]] != bans[node_of[site]]:
                return False
            instance, new = self.changes.posed.instance, options[other][1]
            if work.is_removable[at] and not (instance.targets or feeder.mandatory):
                return True
            moved = self.scored.changed(work.number, site, int(work.without[at])).changed(
                work.number, other, new
            )
            return obeys(feeder, moved.picks[work.number]) and moved.shortfall <= self.scored.shortfall

        first = last = site
        while may_stand(int(parent[first])):
            first = int(parent[first])
        while below := [other for other in options if parent[other] == last and may_stand(other)]:
            last = max(below, key=options.__getitem__)
        return Room(int(node_of[first]), int(node_of[last]))
