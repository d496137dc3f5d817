"""A study as a folder of files, or as one workbook with a sheet a table."""

import contextlib
import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from optimizer.formats.files import check_suffix, holds_sheets, is_workbook, reading, require_empty
from optimizer.formats.studies.bundled import CATALOG_CURRENCY, MODELS, bundled_catalog, model_names
from optimizer.formats.studies.notes import NOTES, note
from optimizer.formats.studies.settings import NewerFormatError, read_settings, setting_rows, write_settings
from optimizer.formats.tables.grids import sheet_place
from optimizer.formats.tables.names import KIND_WORDS, TABLES, key
from optimizer.formats.tables.records import Findings, likely_column, open_workbook, read_table, write_rows
from optimizer.language import tr
from optimizer.network.assumptions.origins import DEFAULT, FILE, ORIGINS, with_origins
from optimizer.network.assumptions.table import PRICE, assumptions_of
from optimizer.network.columns import columns_of, record_rows
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import RECORDS, Origin, Record
from optimizer.network.study import Study

REQUIRED = ("study", "sections", "loads")
Parts = dict[str, tuple[str, Callable[[], Any]]]  # by table: its name in messages, and its content


def usual_name(table: str) -> str:
    return "study.toml" if table == "study" else f"{table}.csv"


def find_study(study: str | PathLike[str]) -> Path:
    """The folder or workbook that a path or a model's name stands for. A study on disk comes first."""
    path = Path(study)
    if path.name.casefold() == "study.toml" and path.is_file():
        return path.parent
    names = model_names()
    if str(study) in names and not (path / "study.toml").exists():
        return MODELS / path
    if path.is_dir() or (path.is_file() and holds_sheets(path)):
        return path
    if path.exists() and (path.suffix.lower() in (".dss", ".json") or not is_part_of_a_study(path)):
        raise InputError(
            tr("{path}: this is no study. Make one of it: protopt import {path} --out DIR", path=path)
        )
    if path.exists():
        raise InputError(
            tr(
                "{path}: this is a file. Name the study's folder, which holds study.toml, or an .xlsx.",
                path=path,
            )
        )
    remedy = suggestion(
        str(study), names, tr("Name a study's folder or workbook, or one of {names}.", names=listing(names))
    )
    raise InputError(
        tr('"{study}" is neither a folder nor a bundled model. {remedy}', study=study, remedy=remedy)
    )


def is_part_of_a_study(file: Path) -> bool:
    return file.suffix.lower() == ".toml" or (file.parent / "study.toml").exists()


def has_settings(path: Path) -> bool:
    """Whether a folder or a workbook is meant for a study. Other tables are a model to import."""
    return "study" in (list_files if path.is_dir() else list_sheets)(path, Findings())


def find_devices(study: Path, devices: str | PathLike[str]) -> Path:
    """A relative path may also be one inside the study, such as layouts/alt3.csv."""
    inside = study / devices
    return inside if inside.is_file() and not Path(devices).exists() else Path(devices)


def read_study(
    study: str | PathLike[str], *, devices: str | PathLike[str] | None = None, needs_rates: bool = True
) -> Study:
    """Read a study's folder or workbook, or a bundled model by name. `devices` stands in for that table.

    For `fit_rates`, `needs_rates=False` accepts a study in which nothing fails yet.
    Raises InputError, which lists every mistake found.
    """
    path, findings = find_study(study), Findings()
    parts = list_files(path, findings) if path.is_dir() else list_sheets(path, findings)
    if parts.keys().isdisjoint(REQUIRED) and not path.is_dir():
        raise InputError(
            tr(
                "{path}: this workbook is no study, which has the sheets study, sections and loads. If it "
                "lists a feeder's branches, make a study of it: protopt import {path} --out DIR",
                path=path,
            )
        )
    if devices is not None:
        parts["devices"] = (Path(devices).name, partial(find_devices, path, devices))
    names = {usual_name(table): name for table, (name, _) in parts.items()}
    if not path.is_dir():
        names = {usual_name(table): sheet_place(path, table) for table in TABLES.values()} | names

    start = "DIR" if path.is_dir() else "FILE.xlsx"
    findings.problems += [
        tr(
            "{name}: missing from {path}. Add it; `protopt copy rbts-bus2 {place}` gives a study "
            "to start from.",
            name=name,
            path=path,
            place=start,
        )
        for name in (usual_name(table) for table in REQUIRED if table not in parts)
    ]
    name = path.resolve().name.removesuffix(".xlsx").removesuffix(".xls")
    return assemble(parts, names, findings, name, needs_rates, is_folder=path.is_dir())


def assemble(
    parts: Parts,
    names: dict[str, str],
    findings: Findings,
    name: str,
    needs_rates: bool = True,
    is_folder: bool = False,
) -> Study:
    """Read each part, and make a study of them. `names` has what to call each usual file in a message."""
    values: dict[str, Any] = {"sources": (), "sections": (), "loads": ()}
    unread = [usual_name(table) for table in REQUIRED if table not in parts]
    for table, record in {"study": None, **{record.table: record for record in RECORDS}}.items():
        try:
            if table in parts and record and record.is_electrical:
                values[record.attribute()] = read_electrical_table(parts[table][1], record, findings)
            elif table in parts and record and record.is_provenance:
                values[table] = read_provenance(parts[table], record, findings)
            elif table in parts and record:
                values[table] = read_table(parts[table][1](), record, findings)
            elif table in parts:
                values |= read_settings(parts[table][1](), name, findings)
        except NewerFormatError:
            raise
        except InputError as error:
            findings.problems += error.problems
            unread.append(usual_name(table))
    if is_folder and "supply" in parts and not values.get("supply", True):  # a workbook has every sheet
        findings.warnings.append(
            tr("supply.csv: there are no rows, so no source ever fails. Add its parts, or remove it.")
        )
    if "catalog" not in parts:
        values["catalog"] = bundled_catalog()
        values["illustrative_catalog"] = True
    match_types(values)
    if not needs_rates and not any(s.permanent_per_year or s.temporary_per_year for s in values["sections"]):
        values["sections"] = tuple(
            replace(s, failure_rate=1e-12, repair_h=s.repair_h or 1.0) for s in values["sections"]
        )

    def renamed(texts: Iterable[str]) -> list[str]:
        """Messages name the usual files, which this study may not have."""
        return [
            type(text)(
                re.sub(r"(?<![\w.-])\w+\.(csv|toml)", lambda m: names.get(m[0], m[0]), text)
            )  # a Doubt stays one
            for text in texts
        ]

    try:
        result = Study(
            **values,
            file_warnings=(
                *(note.text for note in values.get("import_notes", ())),
                *renamed(findings.warnings),
            ),
            unread_electrical=tuple(renamed(findings.electrical)),
        )
    except InputError as error:
        # A file that could not be read looks empty, and saying so would mislead.
        findings.problems += [
            problem for problem in error.problems if not any(name in problem for name in unread)
        ]
    if findings.problems:
        raise InputError(renamed([*findings.problems, *findings.warnings]))
    return with_origins(result, unrecorded_origins(result, values), keeps_notes=True)


def read_provenance(
    part: tuple[str, Callable[[], Any]], record: type[Record], findings: Findings
) -> tuple[Record, ...]:
    """It decides no result, and a file of that name may be the user's own, so a fault stops nothing."""
    (name, content), found = part, Findings()
    with contextlib.suppress(InputError):
        rows = read_table(content(), record, found)
        if not found.problems and all(row.origin in ORIGINS for row in rows if isinstance(row, Origin)):
            return rows
    findings.warnings.append(
        tr("{name}: this table is not as protopt writes it, so what it says is ignored.", name=name)
    )
    return ()


def unrecorded_origins(study: Study, stated: Container[str]) -> Iterator[Origin]:
    """A value with no record is from the study's files, unless they leave it to its default."""
    recorded = {origin.assumption for origin in study.origins}
    for name, assumption in assumptions_of(study).items():
        if name in recorded:
            continue
        if study.illustrative_catalog and name.startswith(PRICE):
            yield Origin(name, DEFAULT, currency=CATALOG_CURRENCY)
        elif name not in stated and assumption.read(study) == assumption.default:
            yield Origin(name, DEFAULT)
        else:
            yield Origin(name, FILE, currency=study.currency * (assumption.is_money and "currency" in stated))


def stated_settings(study: str | PathLike[str]) -> dict[str, Any]:
    """A study's settings, without reading its tables. None of them if it cannot be read."""
    try:
        path, findings = find_study(study), Findings()
        parts = list_files(path, findings) if path.is_dir() else list_sheets(path, findings)
        return read_settings(parts["study"][1](), "", findings) if "study" in parts else {}
    except (InputError, OSError):  # whoever reads the study will say what is wrong
        return {}


def read_electrical_table(
    content: Callable[[], Any], record: type[Record], findings: Findings
) -> tuple[Record, ...]:
    """Its faults wait until the electrical data are used: a file of that name may be the user's own."""
    try:
        deferred = Findings(problems=findings.electrical, warnings=findings.warnings)
        return read_table(content(), record, deferred)
    except InputError as error:
        findings.electrical += error.problems
        return ()


def type_named(name: str, types: Iterable[str]) -> str:
    """The catalog's type that differs only in spelling, else the kind that the word means, else the name."""
    alike = [other for other in types if key(other) == key(name)]
    if name in alike or len(alike) == 1:
        return name if name in alike else alike[0]
    return KIND_WORDS.get(key(name), name)


def match_types(values: dict[str, Any]) -> None:
    types = [entry.type for entry in values.get("catalog", ())]
    values["min_customers"] = {
        type_named(name, types): n for name, n in values.get("min_customers", {}).items()
    }
    values["site_rules"] = tuple(
        replace(rule, type=type_named(rule.type, types)) for rule in values.get("site_rules", ())
    )
    devices, sites = values.get("devices", ()), values.get("sites", ())
    used = {device.type for device in devices}.union(*(site.types for site in sites))
    meant = {name: type_named(name, types) for name in used}
    if any(name != other for name, other in meant.items()):
        values["devices"] = tuple(replace(device, type=meant[device.type]) for device in devices)
        if sites:
            values["sites"] = tuple(replace(site, types=tuple(map(meant.get, site.types))) for site in sites)


def list_files(folder: Path, findings: Findings) -> Parts:
    """A table may be CSV or a workbook, under any of its names. Case is ignored, as it is on Windows."""
    with reading(folder):
        paths = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith((".", "~")))
    found: dict[str, list[Path]] = {}
    for path in paths:
        table = TABLES.get(key(path.stem))
        if table and path.suffix.lower() in ((".toml",) if table == "study" else (".csv", ".tsv", ".xlsx")):
            found.setdefault(table, []).append(path)
    parts: Parts = {}
    for table, rivals in found.items():
        first, *others = sorted(rivals, key=lambda path: path.name.casefold() != usual_name(table))
        parts[table] = (first.name, partial(Path, first))
        if others and first.name.casefold() != usual_name(table):
            findings.problems.append(
                tr(
                    "{file} and {other} are both the table {table}. Keep one.",
                    file=first.name,
                    other=others[0].name,
                    table=table,
                )
            )
        findings.warnings += [
            tr("{other}: this file is ignored, and {file} is read.", other=other.name, file=first.name)
            for other in others
        ]
    absent = {word: usual_name(table) for word, table in TABLES.items() if table not in parts}
    for path in paths:
        meant = likely_column(key(path.name.partition(".")[0]), absent)
        if meant and not any(path in rivals for rivals in found.values()):
            findings.warnings.append(
                tr('{file}: this file is ignored. Did you mean "{meant}"?', file=path.name, meant=meant)
            )
    return parts


def list_sheets(path: Path, findings: Findings) -> Parts:
    book = open_workbook(path)
    parts: Parts = {}
    tables = {title: TABLES.get(key(title.lower().removesuffix(".csv"))) for title in book.sheets}
    absent = {word: table for word, table in TABLES.items() if table not in tables.values()}
    for title, table in tables.items():
        name = sheet_place(path, title)
        if table in parts:
            findings.problems.append(
                tr("{name}: an earlier sheet is the table {table} too. Keep one.", name=name, table=table)
            )
        elif table:
            parts[table] = (name, partial(book.grid, title))
        elif meant := likely_column(key(title), absent):
            findings.warnings.append(
                tr('{name}: this sheet is ignored. Did you mean "{meant}"?', name=name, meant=meant)
            )
    return parts


def write_study(study: Study, folder: str | PathLike[str]) -> None:
    """Write a study into a new or empty folder, or a new .xlsx workbook. It reads back equal."""
    path = Path(folder)
    require_empty(path)
    check_suffix(path)
    if not is_workbook(path):
        write_folder(study, path)
        return
    from optimizer.formats.tables.workbooks import Sheet, write_workbook

    study = with_origins(study)
    sheets = {"study": Sheet(["setting", "value", "meaning"], setting_rows(study))}
    notes = {name: note(name) for name in NOTES}
    for record in tables_of(study, even_empty=True):  # an empty sheet shows what it can hold
        text = [column.name for column in columns_of(record) if not column.numeric]
        sheets[record.table] = Sheet(*record_rows(record, getattr(study, record.attribute())), notes, text)
    write_workbook(path, sheets)


def write_folder(study: Study, folder: Path) -> None:
    study = with_origins(study)
    for record in tables_of(study, even_empty=False):
        write_rows(folder / f"{record.table}.csv", *record_rows(record, getattr(study, record.attribute())))
    write_settings(study, folder / "study.toml")  # last, so that a half-written folder is no study


def tables_of(study: Study, even_empty: bool) -> list[type[Record]]:
    # For sites and the catalog, no table means something other than no rows.
    wanted = {"sites": study.sites is not None, "catalog": True, "import_notes": bool(study.import_notes)}
    return [
        record
        for record in RECORDS
        if wanted.get(record.table, even_empty or getattr(study, record.attribute()))
    ]
