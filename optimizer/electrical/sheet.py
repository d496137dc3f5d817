"""The settings sheet: what each present device meets, and how it is set."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.electrical import curves
from optimizer.electrical.conditions import conditions_of
from optimizer.electrical.rules import least_in_zone
from optimizer.electrical.settings import present_settings, present_types, stated_settings
from optimizer.language import mark
from optimizer.network.kinds import HAS_RELAY
from optimizer.network.layout import named_layout, present_layout
from optimizer.network.study import Study
from optimizer.network.tree import Floats

PLANNING_VALUES = mark(
    "These are planning values from generic curves. Confirm them with a coordination study."
)
SHEET_COLUMNS = (
    *("section", "end", "type", "id", "load_a", "transfer_a", "highest_fault_a", "least_fault_a"),
    *("rating_a", "pickup_a", "link", "time_dial", "stated", "reach", "saved", "recloses"),
)
CURRENTS_TRIED = 40  # between a zone's least fault and its highest, to grade two curves


class Sheet:
    """Arrays are by node."""

    def __init__(self, study: Study) -> None:
        self.study, self.conditions = study, conditions_of(study)
        conditions, self.settings = self.conditions, present_settings(study)
        self.layout = layout = present_layout(study).unsaving(self.settings.blows_at_once(conditions))
        self.types, self.named_kind = present_types(study), named_layout(study).kind
        self.is_stated = ~np.isnan(stated_settings(study, layout).rating_a)
        self.carried_a = conditions.carried_a(study.ties)
        least_a = least_in_zone(layout.tree, layout.interrupts, conditions.least_fault_at_head_a)
        self.least_fault_a: Floats = least_a / conditions.to_head  # in its zone, as the device sees it
        self.reach: Floats = self.least_fault_a / self.settings.pickup_a

    @cached_property
    def type_at(self) -> dict[int, str]:
        names = {
            node: device_type.type
            for device_type, nodes in self.types.items()
            for node in np.flatnonzero(nodes).tolist()
        }
        return dict(sorted(names.items()))

    def place(self, node: int) -> tuple[str, str]:
        section, end = self.study.topology.site(node)
        return section.id, end

    def seconds(self, node: int, amperes: Floats, dial: float) -> Floats:
        """Until an interrupter trips or melts. The amperes are those at the feeder's head."""
        multiple = amperes / self.conditions.to_head[node] / self.settings.rating_a[node]
        if self.layout.is_fuse[node]:
            return curves.melting_s(multiple, self.settings.speed(node))
        return curves.relay_s(multiple, dial)

    @cached_property
    def time_dial(self) -> Floats:
        """From the ends up: each relay's least dial that waits for the devices below, at their faults."""
        layout, conditions = self.layout, self.conditions
        is_set = ~np.isnan(self.settings.rating_a)
        dial = np.where(is_set & ~layout.is_fuse, curves.LEAST_DIAL, math.nan)
        relay_above = layout.tree.at_parent(layout.tree.nearest(is_set & ~layout.is_fuse), -1)
        for lower in np.flatnonzero(is_set & (relay_above >= 0))[::-1].tolist():
            upper, to_head = relay_above[lower], conditions.to_head[lower]
            # Near its pickup a device takes minutes, and no dial could wait for it.
            least_a = max(known(self.least_fault_a[lower]) or 0, 1.5 * self.settings.pickup_a[lower])
            highest_a = np.fmin(conditions.highest_fault_a[lower], 1e3 * least_a)
            amperes = np.geomspace(least_a, max(highest_a, least_a), CURRENTS_TRIED) * to_head
            clears_s = self.seconds(lower, amperes, dial[lower])
            clears_s *= curves.CLEARING_OVER_MELTING if layout.is_fuse[lower] else 1
            needed = ((clears_s + curves.GRADING_S) / self.seconds(upper, amperes, 1.0)).max()
            dial[upper] = max(dial[upper], math.ceil(20 * needed) / 20)
        return dial

    def rows(self) -> Iterator[dict[str, Any]]:
        conditions, settings, layout = self.conditions, self.settings, self.layout
        ids = {(device.section, device.end): device.id for device in self.study.devices}
        figures = [conditions.load_a, self.carried_a, conditions.highest_fault_a, self.least_fault_a]
        figures += [settings.rating_a, settings.pickup_a]
        for node, name in self.type_at.items():
            place = self.place(node)
            row = (
                *(*place, name, ids.get(place, "")),
                *(known(figure[node]) for figure in figures),
                *(settings.link(node), known(self.time_dial[node])),
                bool(self.is_stated[node]) if layout.interrupts[node] else None,
                known(self.reach[node]),
                bool(layout.saved[node]) if layout.is_fuse[node] else None,
                bool(layout.recloses[node]) if HAS_RELAY[layout.kind[node]] else None,
            )
            yield dict(zip(SHEET_COLUMNS, row, strict=True))


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
