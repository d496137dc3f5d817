"""Candidate ties between buses that are neighbours in a Delaunay triangulation, as in Campos (2018)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import Delaunay, QhullError

from optimizer.language import tr
from optimizer.network.errors import InputError, listing
from optimizer.network.geometry import flattened, is_in_degrees, km_a_unit
from optimizer.network.records import CandidateTie
from optimizer.network.study import Study
from optimizer.network.tree import Floats
from optimizer.network.units import KM_IN

COORDINATE_UNITS = ("km", "m", "ft", "mi", "degrees")
COST_PER_KM, SWITCH_COST = 50_000.0, 6000.0  # illustrative


def propose_ties(
    study: Study,
    *,
    max_km: float = 1.0,
    cost_per_km: float | None = None,
    switch_cost: float | None = None,
    switching_h: float = 1.0,
    capacity_kw: float | None = None,
    within_feeder: bool = False,
    coordinates: str | None = None,
) -> Study:
    """Find candidate ties between near buses, by a Delaunay triangulation of their positions.

    Returns the study with them, shortest first. Its `file_warnings` say what was assumed.
    """
    given = {
        "max-km": max_km,
        "cost-per-km": cost_per_km,
        "switch-cost": switch_cost,
        "switching-h": switching_h,
        "capacity-kw": capacity_kw,
    }
    if bad := [
        tr("--{flag} is {value:g}. Give a finite number, zero or more.", flag=n, value=x)
        for n, x in given.items()
        if x is not None and not 0 <= x < math.inf
    ]:
        raise InputError(bad)
    topology, notes = study.topology, list(study.file_warnings)
    buses = [bus for bus in study.buses if topology.bus_node.get(bus.id, -1) >= 0]
    if len(buses) < 2:
        raise InputError(
            tr(
                "buses.csv: ties are proposed from coordinates, and there are none. "
                "Give each bus its x and y."
            )
        )
    if unplaced := len(study.sections) - len(buses):
        notes.append(tr("buses.csv: {count:,} buses have no coordinates, and get no tie.", count=unplaced))
    if cost_per_km is None or switch_cost is None:
        notes.append(
            tr(
                "Prices not given are illustrative: --cost-per-km {per_km:g} and --switch-cost {switch:g}.",
                per_km=COST_PER_KM,
                switch=SWITCH_COST,
            )
        )
    unit = unit_of(study, coordinates, notes)
    is_degrees = unit == KM_IN["degrees"]
    points = np.array([(bus.x, bus.y) for bus in buses])
    feeder = topology.feeder_of([topology.bus_node[bus.id] for bus in buses])

    joined = {frozenset((s.from_bus, s.to_bus)) for s in study.sections} | {
        frozenset((t.bus, t.other_bus)) for t in study.ties
    }
    found = []
    for one, other in neighbours(flattened(points) if is_degrees else points, feeder.tolist()):
        ends = points[[one, other]]
        km = float(np.hypot(*np.diff(flattened(ends) if is_degrees else ends * unit, axis=0)[0]))
        pair = (buses[one].id, buses[other].id)
        if (
            km <= max_km * (1 + 1e-9)
            and (within_feeder or feeder[one] != feeder[other])
            and frozenset(pair) not in joined
        ):
            found.append((round(km, 6), *pair))
    if not found and within_feeder:
        notes.append(tr("No two neighbouring buses are within {km:g} km.", km=max_km))
    elif not found:
        notes.append(
            tr(
                "No two neighbouring buses of different feeders are within {km:g} km. "
                "--within-feeder allows ties within one.",
                km=max_km,
            )
        )

    taken = {tie.id for tie in study.ties}
    names = (name for number in itertools.count(1) if (name := f"tie-{number}") not in taken)
    per_km, switch = (
        (COST_PER_KM if cost_per_km is None else cost_per_km),
        (SWITCH_COST if switch_cost is None else switch_cost),
    )
    ties = [
        CandidateTie(
            next(names), bus, other, switching_h, capacity_kw, round(km * per_km + switch, 2), length_km=km
        )
        for km, bus, other in sorted(found)
    ]
    return replace(study, candidate_ties=tuple(ties), file_warnings=tuple(notes))


def unit_of(study: Study, coordinates: str | None, notes: list[str]) -> float:
    """Km for a unit of the coordinates. A line is seldom much longer than the distance between its ends."""
    if coordinates is not None:
        if coordinates not in COORDINATE_UNITS:
            raise InputError(
                tr(
                    'Coordinates cannot be in "{unit}". Use one of {names}.',
                    unit=coordinates,
                    names=listing(COORDINATE_UNITS),
                )
            )
        if coordinates == "degrees" and any(abs(bus.x) > 360 or abs(bus.y) > 90 for bus in study.buses):
            raise InputError(
                tr("buses.csv: these are no degrees. Put the longitude in x, and the latitude in y.")
            )
        return KM_IN[coordinates]
    ratio = km_a_unit(study, {bus.id: (bus.x, bus.y) for bus in study.buses})
    fitting = [
        name for name in COORDINATE_UNITS if name != "degrees" and 0.9 <= (ratio or 0) / KM_IN[name] <= 1.4
    ]
    if not (name := "degrees" if ratio and is_in_degrees(study) else next(iter(fitting), "")):
        raise InputError(
            tr(
                "buses.csv: the sections' lengths do not show the unit of x and y. "
                "Give --coordinates: {names}.",
                names=listing(COORDINATE_UNITS),
            )
        )
    notes.append(
        tr("By the sections' lengths, x and y are in {name}. --coordinates changes that.", name=name)
    )
    return KM_IN[name]


def neighbours(points: Floats, feeder: list[int]) -> Iterator[tuple[int, int]]:
    """Pairs of buses. Of those on one spot, each feeder's last one stands for it."""
    points = points - points.mean(axis=0)
    spots, spot_of = np.unique((points / (abs(points).max() or 1)).round(9), axis=0, return_inverse=True)
    here: list[dict[int, int]] = [{} for _ in spots]
    for bus, spot in enumerate(spot_of.ravel().tolist()):
        here[spot][feeder[bus]] = bus
    try:
        mesh = Delaunay(spots)
        edges = {
            pair
            for corners in np.sort(mesh.simplices).tolist()
            for pair in itertools.combinations(corners, 2)
        }
        edges |= {(spot, nearest) for spot, _, nearest in mesh.coplanar.tolist()}  # too close to tell apart
    except (QhullError, ValueError):  # they are all in a row
        order = np.argsort(spots[:, np.argmax(np.ptp(spots, axis=0))]).tolist()
        edges = set(itertools.pairwise(order))
    pairs = [pair for by_feeder in here for pair in itertools.combinations(by_feeder.values(), 2)]
    pairs += [pair for a, b in edges for pair in itertools.product(here[a].values(), here[b].values())]
    return iter(sorted({(min(pair), max(pair)) for pair in pairs}))
