"""Bus coordinates as distances, and as places on the Earth. Only other coordinate systems need pyproj."""

from typing import Any

import numpy as np

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.study import Study
from optimizer.network.tree import Floats
from optimizer.network.units import KM_IN

WGS_84 = "EPSG:4326"
LIKE_WGS_84 = (WGS_84, "EPSG:4674")  # Brazil's SIRGAS 2000 is within a metre of it


def system(crs: str) -> Any:
    import pyproj

    try:
        found = pyproj.CRS(crs)
    except pyproj.exceptions.CRSError:
        found = None
    if not found or not (found.is_geographic or found.is_projected):
        raise InputError(
            tr('"{crs}" is no known coordinate system. Write its code, as in EPSG:32718.', crs=crs[:60])
        )
    return found


def converted(points: Floats, source: str, target: str) -> Floats:
    """Rows of x and y, where x is east or the longitude."""
    import pyproj

    if source == target or not len(points):
        return points
    transformer = pyproj.Transformer.from_crs(system(source), system(target), always_xy=True)
    return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def km_a_unit(study: Study, places: dict[str, tuple[float, float]]) -> float | None:
    """The median, over the sections, of the length over the distance between the two ends."""
    ratios = [
        section.length_km / span
        for section in study.sections
        if section.length_km and section.from_bus in places and section.to_bus in places
        if (span := float(np.hypot(*np.subtract(places[section.from_bus], places[section.to_bus]))))
    ]
    return float(np.median(ratios)) if ratios else None


def is_in_degrees(study: Study) -> bool:
    """Within the range of longitudes and latitudes, with a unit of 40 to 400 km, where lengths can tell."""
    places = {bus.id: (bus.x, bus.y) for bus in study.buses}
    if not places or (abs(np.array(list(places.values()))) > (180, 90)).any():
        return False
    ratio = km_a_unit(study, places)
    return np.ptp(list(places.values()), axis=0).max() < 3 if ratio is None else 40 < ratio < 400


def flattened(degrees: Floats) -> Floats:
    """Longitudes and latitudes as km east and north, true near their middle."""
    east = (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180
    km: Floats = (
        np.column_stack([east * np.cos(np.radians(degrees[:, 1].mean())), degrees[:, 1]]) * KM_IN["degrees"]
    )
    return km


def in_degrees(study: Study) -> dict[str, tuple[float, float]]:
    """Each bus's longitude and latitude. None of them, if the study does not say where on Earth it is."""
    points = np.array([(bus.x, bus.y) for bus in study.buses]).reshape(-1, 2)
    if study.crs and study.crs.upper() not in LIKE_WGS_84:
        try:
            points = converted(points, study.crs, WGS_84)
        except (ImportError, InputError):  # writing a map file says which
            return {}
    elif not (study.crs or is_in_degrees(study)):
        return {}
    if not (abs(points) <= (360, 90)).all():
        return {}
    return {bus.id: (x, y) for bus, (x, y) in zip(study.buses, points.tolist(), strict=True)}
