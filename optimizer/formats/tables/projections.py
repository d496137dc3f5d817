"""A plane on which a network's distances are true, through pyproj."""

from optimizer.formats.tables.layers import Shapes
from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.geometry import WGS_84, converted, system
from optimizer.network.tree import Floats


class Plane:
    """Metres east and north of a network's middle, so that a distance is true in any coordinate system.

    With no system, the coordinates are taken as metres already.
    """

    def __init__(self, crs: str, middle: Floats) -> None:
        self.crs, self.local, self.decimals = crs, "", 3
        if crs:
            [(longitude, latitude)] = converted(middle[None], crs, WGS_84)
            if not (abs(longitude) <= 360 and abs(latitude) <= 90):
                raise InputError(
                    tr("The coordinates are not in {crs}. Name their real system with --crs.", crs=crs[:60])
                )
            self.local = f"+proj=aeqd +lon_0={longitude} +lat_0={latitude} +datum=WGS84"
            self.decimals = 8 if system(crs).is_geographic else 3

    def flat(self, shapes: Shapes, crs: str = "") -> Shapes:
        import shapely

        source = crs or self.crs if self.crs else ""
        result: Shapes = shapely.transform(shapes, lambda points: converted(points, source, self.local))
        return result

    def back(self, points: Floats) -> Floats:
        return converted(points, self.local, self.crs).round(self.decimals)

    def routes(self, lines: Shapes) -> list[str]:
        """As WKT in the file's own system. None has more points than a spreadsheet's cell holds."""
        import shapely

        lines, tolerance_m = lines.copy(), 0.1
        while (is_long := shapely.get_num_coordinates(lines) > 1000).any():
            lines[is_long], tolerance_m = shapely.simplify(lines[is_long], tolerance_m), 2 * tolerance_m
        return list(shapely.to_wkt(shapely.transform(lines, self.back), rounding_precision=self.decimals))
