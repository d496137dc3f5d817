"""What a plan does on the ground: its purchases, its moves, and the study once it is built."""

import itertools
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.network.kinds import EMPTY
from optimizer.network.records import Device
from optimizer.network.study import Study
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.instance import Picks
from optimizer.placement.posed import Placed, PosedProblem


class Spot(NamedTuple):
    feeder: int
    site: int


class Changes:
    def __init__(self, posed: PosedProblem, picks: Picks) -> None:
        self.posed, self.picks, self.catalog = posed, picks, posed.instance.catalog
        self.types: dict[Spot, int] = {
            Spot(number, site): int(bought[site])
            for number, bought in enumerate(picks)
            for site in np.flatnonzero(bought != PRESENT).tolist()
        }

    @cached_property
    def destination(self) -> dict[Spot, Spot]:
        """Where each moved device goes. Those of a group are alike, so each keeps to its feeder if it can."""
        catalog, pairs = self.catalog, {}
        for group in range(catalog.group_count):
            free = [spot for spot, new in self.types.items() if catalog.arrives[new] == group]
            leaving = [spot for spot, new in self.types.items() if catalog.leaves[new] == group]
            # If more leave than arrive, those that a purchase replaces go out of service.
            leaving.sort(key=lambda spot: bool(catalog.is_purchase[self.types[spot]]))
            del leaving[len(free) :]
            for anywhere, spot in itertools.product((False, True), leaving):
                if spot not in pairs and (
                    near := [to for to in free if anywhere or to.feeder == spot.feeder]
                ):
                    pairs[spot] = near[0]
                    free.remove(near[0])
        return pairs

    @property
    def placed(self) -> dict[tuple[str, str, str], None]:
        """The section, end and type of each device bought or moved, as an ordered set."""
        names = {spot: self.catalog.types[new].type for spot, new in self.types.items()}
        return {(*self.posed.place(*spot), name): None for spot, name in names.items() if name}

    @property
    def names(self) -> list[Placed]:
        """Its choices, as `Problem.plan` takes them."""
        return list(
            dict.fromkeys(
                (*self.posed.place(*spot), self.catalog.names[new]) for spot, new in self.types.items()
            )
        )

    @property
    def upkeep(self) -> float:
        return sum(self.catalog.types[new].annual_om for new in self.types.values())

    def without(self, spot: Spot) -> int:
        """What a site would be without the device that the plan buys for it."""
        if spot not in self.destination:
            return PRESENT
        group = self.catalog.leaves[self.types[spot]]
        return int(np.argmax((self.catalog.kind == EMPTY) & (self.catalog.leaves == group)))

    def set_for(self, spot: Spot, device: Device) -> Device:
        """Under the electrical limits, a device that comes to a site is set for it."""
        limits = self.posed.limits
        return limits.with_setting(device, self.types[spot]) if limits else device

    @cached_property
    def study(self) -> Study:
        """The study with the plan built."""
        posed = self.posed
        present = {(device.section, device.end): device for device in posed.study.devices}
        changed = {posed.place(*spot) for spot in self.types}
        devices = [device for place, device in present.items() if place not in changed]
        for spot, to in self.destination.items():
            section, end = posed.place(*to)
            devices.append(self.set_for(to, replace(present[posed.place(*spot)], section=section, end=end)))
        taken = {device.id for device in present.values()}
        names = (name for number in itertools.count(1) if (name := f"new-{number}") not in taken)
        for spot, new in self.types.items():
            if self.catalog.is_purchase[new]:
                device = Device(*posed.place(*spot), self.catalog.types[new].type, id=next(names))
                devices.append(self.set_for(spot, device))
        study = posed.study.with_devices(devices)
        return study.with_ties_built({study.candidate_ties[tie].id for tie in self.ties})

    @cached_property
    def ties(self) -> dict[int, int]:
        """The candidates that are built, and the type that pays for each."""
        paying = [new for new in self.types.values() if self.catalog.is_tie[new]]
        return dict(sorted((int(self.catalog.tie[new]), new) for new in paying))
