"""The work list's rows: one for each device or tie, under its job's number."""

from collections.abc import Iterator
from contextlib import suppress
from string import ascii_lowercase
from typing import Any

import numpy as np

from optimizer.electrical.check import check
from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.geometry import in_degrees
from optimizer.network.layout import present_layout
from optimizer.network.records import type_name
from optimizer.network.site_rules import required
from optimizer.network.study import Study
from optimizer.network.topology import SIDES
from optimizer.placement.plans.changes import Changes, Spot
from optimizer.placement.plans.returns import payback_years
from optimizer.placement.plans.work.jobs import Job, Jobs
from optimizer.placement.plans.work.landmarks import Landmarks, bearing
from optimizer.placement.plans.work.reasons import TRANSFER, Reasons, causes
from optimizer.placement.plans.work.room import Room, Rooms

SETTINGS = ("pickup_a", "link", "time_dial", "counts")
WORK_COLUMNS = (
    *(
        "number",
        "label",
        "feeder",
        "type",
        "work",
        "section",
        "side",
        "bus",
        "latitude",
        "longitude",
        "x",
        "y",
    ),
    *("nearest_device", "distance_m", "direction", "bearing"),
    *("room_upstream_m", "room_downstream_m", "room_first_section", "room_last_section", *SETTINGS),
    *("price", "job_price", "job_gain", "gain_in", "job_payback_years", "gain_from", "reason"),
)
MOST_COUNTS = 3  # to open a sectionalizer: one less than the usual four trips to a recloser's lockout


class WorkList:
    """All that does not depend on the language."""

    def __init__(self, changes: Changes) -> None:
        self.changes, self.jobs, rooms = changes, Jobs(changes), Rooms(changes)
        self.room: dict[Spot, Room] = {}
        self.cause = dict.fromkeys(self.jobs.ties, TRANSFER)
        self.alone: dict[
            Spot, tuple[float, float | None]
        ] = {}  # a purchase's gain, and the outage cost saved
        for work in (work for work in self.jobs.feeders if len(work.sites)):
            spots = [Spot(work.number, site) for site in work.sites.tolist()]
            saved = work.gains_in(cost).tolist() if (cost := self.jobs.outage_cost) else [None] * len(spots)
            self.cause |= zip(spots, causes(work), strict=True)
            self.alone |= zip(spots, zip(work.gain.tolist(), saved, strict=True), strict=True)
            for at, spot in enumerate(spots):
                for other in (*work.barred_without(at), *work.useless_without(at)):
                    self.jobs.join(spot, spots[other])
                self.room[spot] = rooms.of(work, at)
        self.in_order = self.jobs.in_order()

    def labels(self) -> Iterator[tuple[int, str, Spot]]:
        """Each job's number, with a letter for each of its parts if it has several."""
        for number, job in enumerate(self.in_order, start=1):
            for at, spot in enumerate(job):
                letters = ascii_lowercase[at % 26] * (1 + at // 26) * (len(job) > 1)
                yield number, f"{number}{letters}", spot

    def figures(self, job: Job) -> dict[str, Any]:
        changes, cost = self.changes, self.jobs.outage_cost
        if len(job) == 1 and job[0] in self.alone and job[0] not in self.jobs.source:
            gain, saved = self.alone[job[0]]
        else:
            gain, saved = (
                self.jobs.gain(job, changes.posed.measure),
                self.jobs.gain(job, cost) if cost else None,
            )
        devices = [changes.catalog.types[changes.types[spot]] for spot in job]
        price, upkeep = sum(d.capital_cost for d in devices), sum(d.annual_om for d in devices)
        return {
            "job_price": float(price),
            "job_gain": gain * (abs(gain) > changes.posed.measure.noise),
            "gain_in": changes.posed.measure.name,
            "job_payback_years": None if saved is None else payback_years(price, saved - upkeep),
        }

    def rows(self) -> Iterator[dict[str, Any]]:
        """Besides `WORK_COLUMNS`, each has its `end`, its `node` and the `landmark_node`, for the maps."""
        changes, posed, study = self.changes, self.changes.posed, self.changes.study
        if not self.in_order:
            return
        topology, reasons, settings = study.topology, Reasons(study), settings_by_node(study)
        places = Places(
            posed.today.study, [topology.site_node(*posed.place(*spot)) for spot in changes.destination]
        )
        wanted, figures = required(study), [self.figures(job) for job in self.in_order]
        today = {(device.section, device.end): device for device in posed.study.devices}
        for number, label, spot in self.labels():
            (section, end), device = posed.place(*spot), changes.catalog.types[changes.types[spot]]
            row = dict.fromkeys(WORK_COLUMNS) | figures[number - 1] | {"number": number, "label": label}
            row |= {"feeder": topology.feeder_names[posed.feeder_id(spot.feeder)], "type": device.type}
            row |= {
                "section": section,
                "end": end,
                "price": float(device.capital_cost),
                "gain_from": self.cause[spot],
            }
            if spot in self.jobs.ties:
                tie = posed.study.candidate_ties[self.jobs.ties[spot]]
                bus = max(
                    tie.bus,
                    tie.other_bus or tie.bus,
                    key=lambda bus: topology.feeder_of(topology.bus_node[bus]) == spot.feeder,
                )
                other = (tie.other_bus if bus == tie.bus else tie.bus) or tr("an outside supply")
                yield (
                    row
                    | places.of(topology.bus_node[bus])
                    | {
                        "work": tr("Build the tie {tie}, to {other}", tie=tie.id, other=other),
                        "reason": tr(
                            "It gives the line a second supply, to restore loads before the repair."
                        ),
                    }
                )
                continue
            node, name = topology.site_node(section, end), type_name(device.type)
            if spot in self.jobs.source:
                old = today[posed.place(*self.jobs.source[spot])]
                work = tr(
                    "Move here: {device}, from {site}",
                    device=f"{name} {old.id}".strip(),
                    site=topology.site_name(old.section, old.end),
                )
            elif (section, end) in today and spot not in changes.destination:
                work = tr(
                    "Install: {type}, in place of: {old}", type=name, old=type_name(today[section, end].type)
                )
            else:
                work = tr("Install: {type}", type=name)
            reason = reasons.of(node, self.cause[spot])
            yield (
                row
                | places.of(node)
                | places.room(node, self.room[spot])
                | settings.get(node, {})
                | {
                    "work": work,
                    "reason": f"{tr('It is required here.')} {reason}" if node in wanted else reason,
                }
            )


class Places:
    """How a crew finds a site."""

    def __init__(self, today: Study, leaving: list[int]) -> None:
        self.topology, self.landmarks = today.topology, Landmarks(today, leaving)
        self.degrees, self.points = in_degrees(today), {bus.id: (bus.x, bus.y) for bus in today.buses}
        self.has_lengths = bool(self.topology.km_from_source.any())

    def metres(self, km: float) -> int | None:
        return round(1000 * km) if self.has_lengths else None

    def room(self, node: int, room: Room) -> dict[str, Any]:
        km, sections = self.topology.km_from_source, self.topology.sections
        return {
            "side": tr(SIDES[node % 2]),
            "room_upstream_m": self.metres(km[node] - km[room.first]),
            "room_downstream_m": self.metres(km[room.last] - km[node]),
            "room_first_section": sections[room.first // 2].id,
            "room_last_section": sections[room.last // 2].id,
        }

    def of(self, node: int) -> dict[str, Any]:
        bus, near = self.topology.bus_at(node), self.landmarks.near(node)
        (x, y), place = self.points.get(bus, (None, None)), self.degrees.get(bus)
        return {
            "node": node,
            "bus": bus,
            "longitude": place and round(place[0], 7),
            "latitude": place and round(place[1], 7),
            "x": x,
            "y": y,
            "landmark_node": near.node,
            "landmark_kind": near.kind,
            "nearest_device": near.name,
            "distance_m": self.metres(near.distance_km),
            "direction": near.direction,
            "bearing": bearing(self.degrees.get(self.topology.bus_at(near.node)), place),
        }


def settings_by_node(study: Study) -> dict[int, dict[str, Any]]:
    """Planning values. Each sectionalizer opens one count sooner than the one above it."""
    layout, found = present_layout(study), dict[int, dict[str, Any]]()
    if study.source_data:
        with suppress(InputError):  # data that no limit uses may be faulty, and a check then says how
            for row in check(study).device_rows:
                names = ("link",) if row["link"] else ("pickup_a", "time_dial")
                found[study.topology.site_node(row["section"], row["end"])] = {
                    name: row[name] for name in names
                }
    in_series = layout.tree.sum_above(layout.working)
    for node in np.flatnonzero(layout.working).tolist():
        above = in_series[node] - in_series[layout.interrupter[node]] - 1
        found[node] = {"counts": max(MOST_COUNTS - round(above), 1)}
    return found
