"""GIS layers, through pyogrio: shapefiles, GeoPackages, GeoJSON and file geodatabases, loose or in a zip."""

from __future__ import annotations

import shutil
import struct
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from optimizer.formats.files import reading, replacing, require_extra
from optimizer.language import mark, reason_of, tr
from optimizer.network.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Shapes: TypeAlias = NDArray[Any]  # Shapely's geometries, or None
Entry: TypeAlias = Path | zipfile.Path
COPY_AGAIN = mark("It may be cut short: copy or export it again.")
MOST_DEPTH = 3  # of folders within a zip


class Layer(NamedTuple):
    name: str
    file: str  # as the user knows it
    source: str  # as GDAL opens it
    geometry_type: str | None

    @property
    def where(self) -> str:
        return tr('{file}, layer "{name}"', file=self.file, name=self.name)


class Features(NamedTuple):
    table: pd.DataFrame
    shapes: Shapes
    crs: str


def require_gis() -> None:
    for module in ("pyogrio", "pyproj", "shapely"):
        require_extra(module, "gis", "pyogrio pyproj shapely")


def head_of(file: Entry, size: int) -> bytes:
    with file.open("rb") as opened:
        data: bytes = opened.read(size)
        return data


def is_dataset(entry: Entry) -> bool:
    """By its content too. GDAL would open any format that it knows, whatever the name."""
    suffix = Path(entry.name).suffix.lower()
    if entry.is_dir():
        return suffix == ".gdb"
    if suffix in (".json", ".geojson") and entry.is_file():
        head = head_of(entry, 4096).removeprefix(b"\xef\xbb\xbf").lstrip()
        return head.startswith(b"{") and (suffix == ".geojson" or b"FeatureCollection" in head)
    start = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}.get(suffix)
    return bool(start and entry.is_file() and head_of(entry, len(start)) == start)


def datasets_in(folder: Entry, depth: int = 0) -> list[Entry]:
    """Its own, or if it has none those of the folders within it."""
    entries = sorted((e for e in folder.iterdir() if not e.name.startswith((".", "__"))), key=str)
    if (found := list(filter(is_dataset, entries))) or not depth:
        return found
    return [dataset for entry in entries if entry.is_dir() for dataset in datasets_in(entry, depth - 1)]


def zip_root(path: Path) -> zipfile.Path:
    """Some programs of Windows part folders by backslashes, which GDAL turns into slashes."""
    archive = zipfile.ZipFile(path)
    for entry in archive.infolist():
        entry.filename = entry.filename.replace("\\", "/")
    archive.NameToInfo = {entry.filename: entry for entry in archive.infolist()}
    return zipfile.Path(archive)


def datasets(path: Path) -> list[Entry]:
    """All that a path stands for. A shapefile has one layer, so it brings those beside it."""
    with reading(path):
        if path.suffix.lower() == ".zip" and path.is_file():
            try:
                return datasets_in(zip_root(path), MOST_DEPTH)
            except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
                raise InputError(
                    tr(
                        "{path}: this zip cannot be read ({reason}). {remedy}",
                        path=path,
                        reason=reason_of(error),
                        remedy=tr(COPY_AGAIN),
                    )
                ) from None
        if not is_dataset(path):
            return datasets_in(path) if path.is_dir() else []
        if path.suffix.lower() == ".shp":
            return [entry for entry in datasets_in(path.parent) if entry.name.lower().endswith(".shp")]
        return [path]


def size_of(file: Entry) -> int:
    return file.stat().st_size if isinstance(file, Path) else file.root.getinfo(file.at).file_size


def check_whole(dataset: Entry) -> None:
    """These formats state their own sizes, and GDAL may take a short file for one with fewer rows."""
    stem, stated = dataset.name[:-4].lower(), []
    if dataset.is_dir():
        tables = (file for file in dataset.iterdir() if file.name.endswith(".gdbtable"))
        stated = [
            (file, struct.unpack("<q", head_of(file, 32).ljust(32, b"\x7f")[24:])[0]) for file in tables
        ]
    elif dataset.name.lower().endswith(".shp"):
        beside = {file.name.lower(): file for file in cast(Entry, dataset.parent).iterdir()}
        for suffix in (".shp", ".shx", ".dbf"):
            if not (file := beside.get(stem + suffix)):
                raise InputError(
                    tr(
                        "{path}: its {suffix} file is missing. Copy all the files of a shapefile.",
                        path=dataset,
                        suffix=suffix,
                    )
                )
            head = head_of(file, 28).ljust(28, b"\x7f")
            rows, header, width = struct.unpack("<IHH", head[4:12])
            stated.append(
                (file, header + rows * width if suffix == ".dbf" else 2 * int.from_bytes(head[24:]))
            )
    for file, size in stated:
        if size_of(file) < size:
            raise InputError(tr("{file}: this file is cut short. Copy or export it again.", file=file))


@contextmanager
def gdal_errors(where: object) -> Iterator[None]:
    from pyogrio import errors

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # such as that heights and measures are left out
            yield
    except (errors.DataSourceError, errors.DataLayerError, zipfile.BadZipFile, UnicodeDecodeError) as error:
        reason = str(error).partition(";")[0].strip(" .")
        raise InputError(
            tr(
                "{where}: cannot be read ({reason}). {remedy}",
                where=where,
                reason=reason,
                remedy=tr(COPY_AGAIN),
            )
        ) from None


def gdal_name(path: Path, dataset: Entry) -> str:
    if isinstance(dataset, Path):
        name = str(dataset.resolve())
    else:
        name = f"/vsizip/{path.resolve()}/{dataset.at}".rstrip("/")
    if name.lower().endswith("json"):  # or GDAL would pick a driver by what the text holds
        return f"GeoJSON:{name}"
    # pyogrio takes a name for a URL, and cuts it at ! or ;. One of GDAL's own it leaves whole.
    is_misread = isinstance(dataset, Path) and ("!" in name or ";" in name)
    return f"/vsisubfile/0,{name}" if is_misread else name


def list_layers(path: Path) -> list[Layer]:
    require_gis()
    import pyogrio

    layers = []
    for dataset in datasets(path):
        with reading(path), gdal_errors(dataset):
            check_whole(dataset)
            source = gdal_name(path, dataset)
            layers += [
                Layer(name, str(dataset).rstrip("/"), source, kind)
                for name, kind in pyogrio.list_layers(source)
            ]
    return layers


def fields_of(layer: Layer) -> list[str]:
    import pyogrio

    with gdal_errors(layer.where):
        return list(pyogrio.read_info(layer.source, layer=layer.name)["fields"])


def read_layer(layer: Layer, columns: Sequence[str] | None = None, **filters: Any) -> Features:
    """`filters` are pyogrio's: `where`, `bbox`, `read_geometry`."""
    import pandas as pd
    import pyogrio.raw
    import shapely

    with gdal_errors(layer.where):
        about, _, wkb, values = pyogrio.raw.read(
            layer.source, layer=layer.name, columns=columns, force_2d=True, datetime_as_string=True, **filters
        )
    shapes = (
        np.full(len(values[0]) if len(values) else 0, None)
        if wkb is None
        else shapely.from_wkb(wkb, on_invalid="ignore")
    )
    table = pd.DataFrame(dict(zip(about["fields"], values, strict=True)), index=range(len(shapes)))
    return Features(table, shapes, about["crs"] or "")


def texts(column: pd.Series[Any]) -> list[str]:
    """With "" for an empty cell, and 12 for the number 12.0."""
    return [
        ""
        if value is None or value != value
        else f"{value:.0f}"
        if type(value) is float and not value % 1
        else str(value).strip()
        for value in column.tolist()
    ]


def cells_of(column: pd.Series[Any]) -> NDArray[Any]:
    if column.dtype.kind in "bif":
        return column.to_numpy()
    return np.array(
        [None if value is None or value != value else str(value) for value in column], dtype=object
    )


def write_geopackage(path: Path, layers: Mapping[str, tuple[pd.DataFrame, Shapes]], crs: str) -> None:
    """Each layer has one type of geometry."""
    import pyogrio.raw
    import shapely

    with replacing(path) as scratch, tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that there is no coordinate system
        plain = Path(folder, "layers.gpkg")  # pyogrio would cut the user's path at a ! or ;
        for name, (table, shapes) in layers.items():
            pyogrio.raw.write(
                str(plain),
                shapely.to_wkb(shapes),
                [cells_of(column) for _, column in table.items()],
                list(table.columns),
                layer=name,
                driver="GPKG",
                geometry_type=next((shape.geom_type for shape in shapes if shape is not None), "Point"),
                crs=crs or None,
                dataset_options={"VERSION": "1.2"},  # which older programs open with no complaint
            )
        shutil.copyfile(plain, scratch)
