"""From another program's model to a study."""

import gc
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import reduce
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optimizer.formats.networks.building import study_of
from optimizer.formats.networks.calibration import calibrated, comparison
from optimizer.formats.networks.circuit import Assumptions, Circuit, Doubt, LayerReading, Totals
from optimizer.formats.networks.cyme.files import is_export
from optimizer.formats.networks.cyme.reader import read_export
from optimizer.formats.networks.dgs.files import is_dgs
from optimizer.formats.networks.dgs.model import read_dgs
from optimizer.formats.networks.foreign import refuse_foreign
from optimizer.formats.networks.opendss.process import LENGTH_UNITS, read_master
from optimizer.formats.networks.pandapower.files import read_json
from optimizer.formats.networks.pandapower.net import circuit_of
from optimizer.formats.networks.radial import RATES
from optimizer.formats.networks.tabular.files import holds_tables, is_branch_table
from optimizer.formats.networks.tabular.matpower import read_case
from optimizer.formats.networks.tabular.reader import read_tables
from optimizer.formats.studies.assuming import assume, read_values
from optimizer.formats.studies.bundled import bundled_catalog
from optimizer.formats.studies.practice import PRACTICES, practice_at, practice_named
from optimizer.formats.tables.layers import datasets, list_layers, require_gis, write_geopackage
from optimizer.language import mark, tr
from optimizer.network.assumptions.fuses import lateral_fuse_loads_kw, suggested_fuse_max_kw
from optimizer.network.assumptions.origins import with_notes
from optimizer.network.assumptions.table import Value
from optimizer.network.contents import Contents
from optimizer.network.errors import InputError, listing
from optimizer.network.frames import frame
from optimizer.network.geometry import WGS_84, converted, system
from optimizer.network.records import CAUTION, Note, Section
from optimizer.network.study import Study


class Importer(NamedTuple):
    what: str
    recognizes: Callable[[Path], bool]  # a file or a folder
    read: Callable[[Path, Assumptions], Circuit]
    options: tuple[str, ...] = ()  # those of NOT_FOR_ALL that it takes


class Imported(NamedTuple):
    study: Study
    model_totals: Totals | None
    recorded: list[dict[str, Any]]  # each feeder's filed indices, beside the study's
    doubts: list[Doubt]
    suggested_preset: str  # of the country that the network is in, if that is known
    layers: list[LayerReading]  # of a GIS
    mapping_text: str


def ends_in(*suffixes: str) -> Callable[[Path], bool]:
    return lambda path: path.suffix.lower() in suffixes


def is_gis(path: Path) -> bool:
    return bool(datasets(path))


def is_bdgd(path: Path) -> bool:
    """Two of its tables are enough, so that one which lacks the rest is told so."""
    names = {layer.name.upper() for layer in list_layers(path)} if is_gis(path) else set()
    return len(names & {"CTMT", "SSDMT", "UNSEMT", "UNTRMT", "UNTRD", "SEGCON"}) > 1


def is_model_in_tables(path: Path) -> bool:
    """Whether a workbook, a text table or a folder of them is to be imported, and not read as a study."""
    return is_dgs(path) or is_branch_table(path)


def read_gis(path: Path, assumed: Assumptions) -> Circuit:
    from optimizer.formats.networks.gis import reader  # only once the extra is known to be there

    return reader.read_gis(path, assumed)


def read_bdgd(path: Path, assumed: Assumptions) -> Circuit:
    from optimizer.formats.networks.bdgd import reader

    return reader.read_bdgd(path, assumed)


# The first that recognizes a path reads it.
IMPORTERS = (
    Importer(mark("a PowerFactory DGS export (.dgs, .txt, .json or .xlsx)"), is_dgs, read_dgs),
    Importer(
        mark("a CYME ASCII export (its folder, .zip or .txt)"),
        is_export,
        read_export,
        ("feeders", "substations"),
    ),
    Importer(mark("a BDGD (.gdb or its .zip)"), is_bdgd, read_bdgd, ("feeders", "substations", "calibrate")),
    Importer(
        mark("GIS layers (.gpkg, .gdb, .geojson, or shapefiles' folder or .zip)"),
        is_gis,
        read_gis,
        ("mapping", "snap_m"),
    ),
    Importer(mark("a table of branches (.xlsx, .csv, or a folder of them)"), holds_tables, read_tables),
    Importer(mark("a MATPOWER case (.m)"), ends_in(".m"), read_case),
    Importer(mark("an OpenDSS master file (.dss)"), ends_in(".dss", ".txt"), read_master),
    Importer(mark("a pandapower net (.json)"), ends_in(".json"), read_json),
)
NOT_FOR_ALL = {
    "feeders": "--feeder",
    "substations": "--substation",
    "calibrate": "--calibrate",
    "mapping": "--mapping",
    "snap_m": "--snap-m",
}


def import_study(
    model: str | PathLike[str] | Any,
    *,
    failure_rate_per_km: float | None = None,
    temporary_rate_per_km: float | None = None,
    repair_h: float | None = None,
    length_unit: str | None = None,
    load_factor: float = 1.0,
    cost_per_kwh: float = 0.0,
    feeder_heads: Sequence[str] = (),
    electrical: bool = False,
    feeders: Sequence[str] = (),
    substations: Sequence[str] = (),
    calibrate: bool = False,
    mapping: str | PathLike[str] | None = None,
    snap_m: float | None = None,
    crs: str | None = None,
    doubts: str | PathLike[str] | None = None,
    preset: str | None = None,
    assumptions: Mapping[str, Value] | None = None,
) -> Study:
    """Make a study of a BDGD, GIS layers, a CYME, DGS, OpenDSS, MATPOWER or pandapower file, a table of
    branches, or a pandapower net.

    `feeder_heads` names the first branch of each feeder whose start is guessed wrong.
    The electrical data always come in, and with `electrical` plans must keep the limits too.
    `doubts` names a GeoPackage for the repairs and guesses that a map needed.
    `preset` and `assumptions` are as for `assume`, and a calibration keeps to them.
    The study's `file_warnings` say what was assumed or dropped.
    """

    def several(names: Sequence[str]) -> tuple[str, ...]:
        return (names,) if isinstance(names, str) else tuple(map(str, names))

    assumed = Assumptions(
        failure_rate_per_km,
        temporary_rate_per_km,
        repair_h,
        length_unit,
        load_factor,
        cost_per_kwh,
        several(feeder_heads),
        electrical,
        several(feeders),
        several(substations),
        calibrate,
        None if mapping is None else Path(mapping),
        snap_m,
        crs,
        preset=preset,
        values=assumptions or {},
    )
    imported = import_model(model, assumed)
    if doubts is not None:
        write_doubts(imported, Path(doubts))
    return imported.study


def write_doubts(imported: Imported, path: Path) -> None:
    """A GeoPackage with a point for each repair and guess."""
    require_gis()
    import shapely

    table = frame(imported.doubts, Doubt._fields)
    points = shapely.points(table[["x", "y"]].to_numpy(float))
    write_geopackage(path, {"doubts": (table.drop(columns=["x", "y"]), points)}, imported.study.crs)


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """An import makes millions of objects that all stay, and looking them over takes a third of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@no_garbage_collection()
def import_model(
    model: str | PathLike[str] | Any, assumed: Assumptions, with_costs: Callable[[Study], Study] | None = None
) -> Imported:
    """The later holds: the file, the preset, `with_costs`, the values. A calibration fits what is left."""
    if problems := list(check_assumptions(assumed)):
        raise InputError(problems)
    assumed = replace(assumed, values=checked_values(assumed))
    if assumed.crs:
        require_gis()
        system(assumed.crs)
    circuit = read_circuit(model, assumed)
    study = assume(study_of(circuit, assumed), preset=assumed.preset)
    study = assume(with_costs(study) if with_costs else study, assumed.values)
    if assumed.calibrate:
        study = calibrated(study, circuit.recorded)
    preset = circuit.preset or preset_of_the_place(study)
    study = with_notes(study, suggestions(study, preset if assumed.preset is None else None))
    recorded = comparison(study, circuit.recorded)
    return Imported(
        study, circuit.totals, recorded, circuit.doubts, preset, circuit.layers, circuit.mapping_text
    )


def suggestions(study: Study, fitting_preset: str | None) -> Iterator[Note]:
    """`fitting_preset` is None if one was chosen, and empty if none is known to fit."""
    if fitting_preset:
        text = tr(
            "The preset that fits this network is {name}: --preset {name} gives its "
            "currency, prices and rules.",
            name=fitting_preset,
        )
        yield Note(text, "currency")
    elif fitting_preset is not None:
        text = tr(
            "--preset gives a country's currency, prices and rules. There are {names}.",
            names=listing(list(PRACTICES)),
        )
        yield Note(text, "currency")
    if study.fuse_max_kw is None and (most_kw := suggested_fuse_max_kw(study)):
        text = tr(
            "No new fuse may go on a three-phase line, though {count:,} present ones are on three-phase "
            "laterals. Nine in ten of those have up to {kw:,.10g} kW below them: "
            "fuse_max_kw opens such sites.",
            count=len(lateral_fuse_loads_kw(study)),
            kw=most_kw,
        )
        yield Note(text, "fuse_max_kw", CAUTION)


def any_import() -> Contents:
    """A stand-in for a model that is not read yet, since every import has the same assumptions."""
    line = Section("line", "a", "b", length_km=1.0)
    return Contents(sources=(), sections=(line,), loads=(), catalog=bundled_catalog())


def checked_values(assumed: Assumptions) -> dict[str, Value]:
    """Before the model is read, which may take minutes."""
    if assumed.preset is not None:
        practice_named(assumed.preset.strip().lower())
    values = read_values(any_import(), assumed.values.items())
    for name in values.keys() & {*RATES, "cost_per_kwh"}:
        if getattr(assumed, name) != getattr(Assumptions, name):
            raise InputError(tr('"{name}" is given twice. Keep one.', name=name))
    return values


def preset_of_the_place(study: Study) -> str:
    if not (study.crs and study.buses):
        return ""
    middle = np.median([(bus.x, bus.y) for bus in study.buses], axis=0)
    [(longitude, latitude)] = converted(middle[None], study.crs, WGS_84)
    return practice_at(longitude, latitude)


def read_circuit(model: str | PathLike[str] | Any, assumed: Assumptions) -> Circuit:
    if not isinstance(model, str | PathLike):
        if not hasattr(model, "ext_grid"):
            raise InputError(
                tr(
                    "A {type} is no model. Give a file's path, or a pandapower net.",
                    type=type(model).__name__,
                )
            )
        check_options(IMPORTERS[-1], assumed)
        return circuit_of(model, assumed)
    path = Path(model)
    for importer in IMPORTERS:
        if importer.recognizes(path):
            check_options(importer, assumed)
            return importer.read(path, assumed)
    refuse_foreign([path])
    formats = (tr(importer.what) for importer in IMPORTERS)
    known = reduce(lambda one, other: tr("{one}, or {other}", one=one, other=other), formats)
    if path.exists():
        raise InputError(tr("{path}: this is no model. Name {formats}.", path=path, formats=known))
    raise InputError(tr("{path}: there is no such model. Name {formats}.", path=path, formats=known))


def check_options(importer: Importer, assumed: Assumptions) -> None:
    given = (name for name in NOT_FOR_ALL if getattr(assumed, name) != getattr(Assumptions, name))
    if flags := [NOT_FOR_ALL[name] for name in given if name not in importer.options]:
        raise InputError(
            tr(
                "{flags} cannot be used with {format}. Leave it out.",
                flags=listing(flags),
                format=tr(importer.what),
            )
        )


def check_assumptions(assumed: Assumptions) -> Iterator[str]:
    if assumed.length_unit not in (None, *LENGTH_UNITS):
        yield tr(
            'The length unit "{unit}" is unknown. Use one of {units}.',
            unit=assumed.length_unit,
            units=listing(LENGTH_UNITS),
        )
    for name, value in asdict(assumed).items():
        if isinstance(value, int | float) and not 0 <= value < math.inf:
            yield tr(
                "--{flag} is {value}. Give a finite number, zero or more.",
                flag=name.replace("_", "-"),
                value=f"{value:g}",
            )
