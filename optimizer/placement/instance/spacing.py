"""The least distance between devices of a kind in series, as path rules."""

from dataclasses import replace

import numpy as np

from optimizer.network.layout import Layout
from optimizer.network.practice import SAME_KM, km_to_the_next_above, spaced_kinds
from optimizer.network.study import Study
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.path_rules import PathRule

SPACING = "min_distance_km"


class Spacing:
    """Two present devices that are too near may stay so, but no plan brings a pair nearer than that."""

    def __init__(self, study: Study, present: Layout) -> None:
        self.km, self.highest_km = study.topology.km_from_source, {}
        for kind, least_km in spaced_kinds(study).items():
            today_km = np.where(
                present.kind == kind, km_to_the_next_above(study, present.kind == kind), np.inf
            )
            self.highest_km[kind] = self.km - np.minimum(least_km, today_km) + SAME_KM

    def kept_on(self, feeder: Feeder) -> Feeder:
        rules, nodes = [], np.pad(feeder.study_node, (0, len(feeder.tie_sites)))
        for kind, highest_km in self.highest_km.items():
            governs = np.tile(feeder.catalog.kind == kind, (feeder.tree.size, 1))
            governs[:, PRESENT] = feeder.present.kind == kind
            tolerates = np.where(governs, highest_km[nodes, None], np.nan)
            rule = PathRule.ranked(SPACING, governs, self.km[nodes, None], tolerates, np.zeros_like(governs))
            rules += [rule] * bool(rule.can_bind(feeder.tree, *feeder.options).any())
        return replace(feeder, path_rules=(*feeder.path_rules, *rules)) if rules else feeder
