"""A study as a folder of files."""

from os import PathLike
from pathlib import Path
from typing import Any

from optimizer.formats.bundled import DATA, MODELS, model_names
from optimizer.formats.files import require_empty
from optimizer.formats.settings import NewerFormatError, read_settings, write_settings
from optimizer.formats.tables import Findings, read_table, write_table
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import RECORDS, DeviceType
from optimizer.network.study import Study

REQUIRED = ("study.toml", "sections.csv", "loads.csv")


def find_study(study: str | PathLike[str]) -> Path:
    """The folder that a path or a bundled model's name stands for. A study on disk comes first."""
    path = Path(study)
    if path.name.casefold() == "study.toml" and path.is_file():
        return path.parent
    names = model_names()
    if str(study) in names and not (path / "study.toml").exists():
        return MODELS / path
    if path.is_dir():
        return path
    if path.exists():
        raise InputError(f"{path}: this is a file. Name the study's folder, which holds study.toml.")
    cure = suggestion(str(study), names, f"Name a study's folder, or one of {listing(names)}.")
    raise InputError(f'"{study}" is neither a folder nor a bundled model. {cure}')


def read_study(study: str | PathLike[str], *, devices: str | PathLike[str] | None = None) -> Study:
    """Read a study's folder, or a bundled model by name. `devices` stands in for its devices.csv.

    Raises InputError, which lists every fault found.
    """
    folder = find_study(study)
    findings = Findings()
    files = list_files(folder, findings)
    if devices is not None:
        # A relative path may also be one inside the study, such as layouts/alt3.csv.
        inside = folder / devices
        files["devices.csv"] = inside if inside.is_file() and not Path(devices).exists() else Path(devices)

    values: dict[str, Any] = {"sources": (), "sections": (), "loads": ()}
    unread = [name for name in REQUIRED if name not in files]
    findings.problems += [
        f"{name}: missing from {folder}. Add it; `protopt copy rbts-bus2 DIR` gives a study to start from."
        for name in unread
    ]
    for name, record in {"study.toml": None, **{f"{r.table}.csv": r for r in RECORDS}}.items():
        try:
            if name in files and record:
                values[record.table] = read_table(files[name], record, findings)
            elif name in files:
                values |= read_settings(files[name], findings)
        except NewerFormatError:
            raise
        except InputError as error:
            findings.problems += error.problems
            unread.append(name)
    if "catalog.csv" not in files:
        values["catalog"] = read_table(DATA / "catalog.csv", DeviceType, findings)
        values["illustrative_catalog"] = True

    try:
        result = Study(**values, file_warnings=tuple(findings.warnings))
    except InputError as error:
        # A file that could not be read looks empty, and saying so would mislead.
        found = [problem for problem in error.problems if not any(name in problem for name in unread)]
        raise InputError([*findings.problems, *found, *findings.warnings]) from None
    if findings.problems:
        raise InputError([*findings.problems, *findings.warnings])
    return result


def list_files(folder: Path, findings: Findings) -> dict[str, Path]:
    """The study's files by their usual names. Case is ignored, as it is on Windows."""
    known = ["study.toml", *(f"{record.table}.csv" for record in RECORDS)]
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check its rights.") from None
    files = {path.name.casefold(): path for path in paths if path.name.casefold() in known}
    absent = {name.partition(".")[0]: name for name in known if name not in files}
    for path in paths:
        stem = path.name.partition(".")[0]
        if path.is_file() and path not in files.values() and (hint := suggestion(stem, absent, "")):
            meant = absent[hint.split('"')[1]]
            findings.warnings.append(f'{path.name}: this file is ignored. Did you mean "{meant}"?')
    return files


def write_study(study: Study, folder: str | PathLike[str]) -> None:
    """Write a study into a new or empty folder. It reads back equal."""
    folder = Path(folder)
    require_empty(folder)
    for record in RECORDS:
        rows = getattr(study, record.table)
        # For these two, no file means something other than no rows.
        wanted = {"sites": rows is not None, "catalog": not study.illustrative_catalog}
        if wanted.get(record.table, bool(rows)):
            write_table(folder / f"{record.table}.csv", record, rows)
    write_settings(study, folder / "study.toml")  # last, so that a half-written folder is no study
