"""Small maps for tests. x and y are metres from a corner, in UTM zone 23 south."""

import json

import numpy as np
import pandas as pd
import pytest

shapely = pytest.importorskip("shapely")
raw = pytest.importorskip("pyogrio.raw")

UTM, CORNER = "EPSG:31983", (500_000, 8_000_000)


def shapes_of(rows, crs=UTM):
    """A row's `at` is a point, a list of them, or a list of such lists."""
    from optimizer.network.geometry import converted

    makers = {1: shapely.Point, 2: shapely.LineString, 3: shapely.MultiLineString}
    shapes = np.array([*(row.get("at") and makers[np.ndim(row["at"])](row["at"]) for row in rows), None])[:-1]
    return shapely.transform(shapes, lambda points: converted(points + CORNER, UTM, crs or UTM))


def write_layers(path, layers, crs=UTM):
    """A .gpkg or .gdb, or else a folder of shapefiles."""
    for name, rows in layers.items():
        table, shapes = pd.DataFrame(rows).drop(columns="at", errors="ignore"), shapes_of(rows, crs)
        kinds = {shape.geom_type for shape in shapes if shape}
        kind = "MultiLineString" if "MultiLineString" in kinds else next(iter(kinds), None)
        if not path.suffix:
            path.mkdir(exist_ok=True)
        raw.write(
            str(path if path.suffix else path / f"{name}.shp"),
            shapely.to_wkb(shapes) if kind else None,
            [
                own.to_numpy() if own.dtype.kind in "if" else own.fillna("").to_numpy(object)
                for _, own in table.items()
            ],
            list(table.columns),
            layer=name,
            driver={".gpkg": "GPKG", ".gdb": "OpenFileGDB", "": "ESRI Shapefile"}[path.suffix],
            geometry_type=kind,
            promote_to_multi=kind == "MultiLineString",
            crs=crs if kind else None,
        )
    return path


def write_geojson(path, layers):
    """All in one collection, told apart by a property."""
    features = [
        {
            "type": "Feature",
            "properties": {"layer": name} | {key: value for key, value in row.items() if key != "at"},
            "geometry": shape.__geo_interface__,
        }
        for name, rows in layers.items()
        for row, shape in zip(rows, shapes_of(rows, "EPSG:4326"), strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def read_back(path, layer=None):
    from optimizer.formats.tables.layers import list_layers, read_layer

    return read_layer(next(own for own in list_layers(path) if layer in (None, own.name)))
