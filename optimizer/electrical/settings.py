"""Each interrupter's pickup or link: the one that is stated, or else the least that will do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.electrical.conditions import Conditions, conditions_of
from optimizer.electrical.curves import FUSE_PICKUP, FUSE_STEPS, MELTING_MULTIPLES
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.layout import Layout, named_layout, present_layout
from optimizer.network.limits import read_rating
from optimizer.network.records import Device, DeviceType
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats

USUAL_LINKS = ("6", "8", "10", "12", "15", "20", "25", "30", "40", "50", "65", "80", "100", "140", "200")
LEAST_PICKUP_A = 40.0  # of a relay that lists none: the lowest phase pickup of a Siemens SDR recloser
SLACK = 1 + 1e-9  # so that rounding never decides whether a limit is met


@dataclass(frozen=True, eq=False)
class Settings:
    """By node. NaN where there is no interrupter, or its setting is unknown."""

    rating_a: Floats  # a relay's pickup, or a link's rating
    is_fuse: Bools
    is_slow: Bools  # a T link, not a K

    @classmethod
    def none(cls, size: int) -> "Settings":
        return cls(np.full(size, math.nan), np.zeros(size, dtype=bool), np.zeros(size, dtype=bool))

    def where(self, keep: Bools, other: "Settings") -> "Settings":
        return Settings(
            np.where(keep, self.rating_a, other.rating_a),
            np.where(keep, self.is_fuse, other.is_fuse),
            np.where(keep, self.is_slow, other.is_slow),
        )

    def state(self, node: int, device: Device, is_fuse: bool) -> None:
        """Take the setting that a device states, if it states one."""
        link = read_rating(device.link) if is_fuse else None
        pickup_a = math.nan if device.pickup_a is None else device.pickup_a
        self.rating_a[node] = link[0] if link else pickup_a / FUSE_PICKUP if is_fuse else pickup_a
        self.is_fuse[node], self.is_slow[node] = is_fuse, link is not None and link[1] == "T"

    def speed(self, node: int) -> str:
        return "T" if self.is_slow[node] else "K"

    def link(self, node: int) -> str:
        is_known = self.is_fuse[node] and not math.isnan(self.rating_a[node])
        return f"{self.rating_a[node]:g}{self.speed(node)}" if is_known else ""

    @property
    def pickup_a(self) -> Floats:
        return self.rating_a * np.where(self.is_fuse, FUSE_PICKUP, 1)

    def melting_a(self, point: int) -> Floats:
        """At one of the times in MELTING_S."""
        multiple = np.where(self.is_slow, MELTING_MULTIPLES["T"][point], MELTING_MULTIPLES["K"][point])
        return np.where(self.is_fuse, self.rating_a * multiple, math.nan)

    @property
    def strength_a(self) -> Floats:
        """The current that melts a link in 0.1 s. Fuses in series are graded by it."""
        return self.melting_a(2)

    def strength_above_a(self, conditions: Conditions) -> Floats:
        """The least strength of a fuse that waits for each of these."""
        needs = [
            np.fmax(step * self.strength_a, conditions.highest_fault_a / most) for step, most in FUSE_STEPS
        ]
        return np.where(np.isnan(self.strength_a), math.nan, np.min(needs, axis=0))

    def blows_at_once(self, conditions: Conditions) -> Bools:
        """The fuses that a fault can melt before a recloser's fast trip saves them."""
        return conditions.highest_fault_a > self.melting_a(-1) * SLACK


@dataclass(frozen=True, eq=False)
class Needs:
    """What a setting must reach on each site, in amperes there."""

    load_a: Floats  # with the margin: the least pickup
    carried_a: Floats  # the least rating
    pickup_below_a: Floats
    strength_a: Floats

    @classmethod
    def of(cls, conditions: Conditions, carried_a: Floats, below: Settings) -> "Needs":
        """For a device that is slower than the next of the interrupters `below`."""
        tree, to_head, is_set = conditions.study.topology.tree, conditions.to_head, ~np.isnan(below.rating_a)
        pickup_a, strength_a = (
            -tree.least_below(-needed_a * to_head, is_set) / to_head
            for needed_a in (below.pickup_a, below.strength_above_a(conditions))
        )
        return cls(conditions.limits.load_margin * conditions.load_a, carried_a, pickup_a, strength_a)

    def unmet_by(self, settings: Settings) -> Bools:
        least_pickup_a = np.maximum(self.load_a, self.pickup_below_a)
        unmet: Bools = (settings.pickup_a * SLACK < least_pickup_a) | (
            settings.rating_a * SLACK < self.carried_a
        )
        return unmet | (settings.strength_a * SLACK < self.strength_a)


def least_settings(device: DeviceType, needs: Needs) -> Settings:
    """A type's least rating that meets the needs of each site, or where none does its largest."""
    size, kind = len(needs.load_a), KIND_NAMED[device.kind]
    if not kind.interrupts:
        return Settings.none(size)
    is_fuse, is_slow = np.full(size, kind.melts), np.zeros(size, dtype=bool)
    if not kind.melts and not device.ratings_a:
        needed_a = np.maximum.reduce([needs.load_a, needs.carried_a, needs.pickup_below_a])
        return Settings(np.maximum(np.ceil(needed_a / SLACK), LEAST_PICKUP_A), is_fuse, is_slow)
    least = None
    for amperes, speed in sorted(ratings(device.ratings_a or USUAL_LINKS), reverse=True):
        by_rating = Settings(
            np.where(np.isnan(needs.load_a), math.nan, amperes), is_fuse, is_fuse & (speed == "T")
        )
        least = by_rating if least is None else least.where(needs.unmet_by(by_rating), by_rating)
    return least or Settings.none(size)


def ratings(texts: Sequence[str]) -> list[tuple[float, str]]:
    return [rating for rating in map(read_rating, texts) if rating]


def present_types(study: Study) -> dict[DeviceType, Bools]:
    """Each type in service, and its nodes. A breaker that is assumed, or a bare kind, has no ratings."""
    layout, known = named_layout(study), {entry.type: entry for entry in study.catalog}
    plain_kinds = [DeviceType(kind, kind) for kind in KIND_NAMED]
    at = {device: layout.kind == kind for kind, device in enumerate(plain_kinds)}
    for device in study.devices:
        node, entry = study.topology.site_node(device.section, device.end), known.get(device.type)
        if entry and entry.kind == (generic := plain_kinds[layout.kind[node]]).kind:
            at[generic][node] = False
            at.setdefault(entry, np.zeros(layout.tree.size, dtype=bool))[node] = True
    return {device: nodes for device, nodes in at.items() if nodes.any()}


def stated_settings(study: Study, layout: Layout) -> Settings:
    stated = Settings.none(layout.tree.size)
    for device in study.devices:
        if layout.interrupts[node := study.topology.site_node(device.section, device.end)]:
            stated.state(node, device, bool(layout.is_fuse[node]))
    return stated


def present_settings(study: Study) -> Settings:
    """A device that states no setting is taken to have the least that will do.

    A fuse's follows from its peak load alone, so that no purchase elsewhere changes whether it is saved.
    """
    conditions, layout = conditions_of(study), present_layout(study)
    settings = stated = stated_settings(study, layout)
    for_fuses = Needs.of(conditions, conditions.load_a, Settings.none(layout.tree.size))
    for_relays = Needs.of(conditions, conditions.carried_a(study.ties), stated)
    for device, nodes in present_types(study).items():
        least = least_settings(device, for_fuses if KIND_NAMED[device.kind].melts else for_relays)
        settings = least.where(nodes & np.isnan(stated.rating_a), settings)
    over_all = Needs.of(conditions, for_relays.carried_a, settings)
    return least_settings(DeviceType("", "breaker"), over_all).where(adjustable_heads(study), settings)


def adjustable_heads(study: Study) -> Bools:
    """The first relays that state no pickup and list none. Each is raised over whatever stands below it."""
    layout = present_layout(study)
    is_unstated_head = (layout.tree.parent < 0) & np.isnan(stated_settings(study, layout).rating_a)
    is_listed = [nodes for device, nodes in present_types(study).items() if device.ratings_a]
    adjustable: Bools = is_unstated_head & ~np.any([layout.is_fuse, *is_listed], axis=0)
    return adjustable


def working_layout(study: Study) -> Layout:
    """The present devices. Under the limits, a fuse that a fault can melt at once is not savable."""
    layout = present_layout(study)
    if study.electrical is None or not layout.savable.any():
        return layout
    return layout.unsaving(present_settings(study).blows_at_once(conditions_of(study)))
