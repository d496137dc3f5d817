"""Refuse, before the work starts, any output that could not be written or that would lose something."""

import os
import re
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from optimizer.formats.files import check_suffix, is_workbook, move, reading, require_empty, scratch_path
from optimizer.formats.tables.grids import SHEET_ROWS
from optimizer.language import reason_of, tr
from optimizer.network.errors import InputError
from optimizer.network.records import RECORDS

ON_WINDOWS = os.name == "nt"
_NO_WINDOWS_NAME = re.compile(r'.*[<>:"|?*\x00-\x1f].*|(con|prn|aux|nul|com\d|lpt\d)(\..*)?', re.I | re.S)


def check_output(path: Path, inputs: Iterable[Path | None], flag: str) -> None:
    """A file that cannot be written, or that is an input."""
    names = path.parts[bool(path.anchor) :]
    if ON_WINDOWS and (name := next(filter(_NO_WINDOWS_NAME.fullmatch, names), None)):
        raise InputError(
            tr(
                "{name}: Windows allows no such name. Name another for {flag}, with none of "
                '< > : " | ? *, and no backslash before a closing quote.',
                name=name,
                flag=flag,
            )
        )
    try:
        folders = path.absolute().parents
        nearest = next((folder for folder in folders if folder.exists()), folders[-1])  # a drive may be gone
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                tr(
                    "{path}: this is no folder that can be written to. Name another for {flag}.",
                    path=nearest,
                    flag=flag,
                )
            )
        if path.exists() and any(other and other.exists() and path.samefile(other) for other in inputs):
            raise InputError(
                tr(
                    "{path}: this input would be overwritten. Name another place for {flag}.",
                    path=path,
                    flag=flag,
                )
            )
        try_writing(path)
    except OSError as error:
        remedy = tr("Close it if it is open in another program, or name another place for {flag}.", flag=flag)
        raise InputError(
            tr(
                "{path}: cannot be written ({reason}). {remedy}",
                path=path,
                reason=reason_of(error),
                remedy=remedy,
            )
        ) from None


def try_writing(path: Path) -> None:
    """It leaves nothing behind. Only a trial shows Windows's access rights, and the longest name it takes."""
    with ExitStack() as undo:
        for folder in reversed(path.parents):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                undo.callback(remove_if_empty, folder)
        if path.is_dir() or (path.exists() and ON_WINDOWS):
            path.open("r+b").close()  # on Windows, these fail while another program has it open
            move(path, path)
        trial = scratch_path(scratch_path(path))  # as long as its name gets, on the way to its place
        trial.touch()
        trial.unlink()


def remove_if_empty(folder: Path) -> None:
    with suppress(OSError):  # another run may be writing there
        folder.rmdir()


def report_path(out: Path) -> Path:
    return out.with_suffix(".html") if is_workbook(out) else out / "report.html"


def check_results(out: Path, names: Iterable[str], *inputs: Path | None) -> None:
    check_output(report_path(out), inputs, "--out")
    check_suffix(out)
    if out.is_dir() and any(path.name.casefold() == "study.toml" for path in out.iterdir()):
        raise InputError(
            tr(
                "{path}: this folder holds a study, whose files could be lost. Name another for --out.",
                path=out,
            )
        )
    for target in [out] if is_workbook(out) else (out / name for name in names):
        check_output(target, inputs, "--out")
    if (report := report_path(out)).exists():
        with reading(report), report.open("rb") as file:
            if b'name="generator" content="protopt"' not in file.read(500):
                raise InputError(
                    tr("{path}: this page is no report, and would be lost. Name another --out.", path=report)
                )
    if is_workbook(out) and out.exists():
        from optimizer.formats.tables.workbooks import Workbook

        if not Workbook(out).holds_results:
            raise InputError(
                tr(
                    "{path}: this workbook is not one of results, and would be lost. Name a new one.",
                    path=out,
                )
            )


def built_study_path(out: Path) -> Path:
    return out.with_stem(f"{out.stem}-study") if is_workbook(out) else out / "study"


def built_study_files(out: Path) -> list[Path]:
    """Those that a plan may write. The folder may hold the user's own too."""
    path = built_study_path(out)
    names = ("study.toml", *(f"{record.table}.csv" for record in RECORDS))
    return [path] if is_workbook(out) else [path / name for name in names]


def check_built_study(out: Path, inputs: Iterable[Path]) -> None:
    """It takes the place only of one that an earlier plan wrote, and that is no input."""
    for file in built_study_files(out):
        check_output(file, (), "--out")
    if (path := built_study_path(out)).exists():
        if any(path.resolve() in (given.resolve(), *given.resolve().parents) for given in inputs):
            raise InputError(
                tr("{path}: this input would be overwritten. Name another place for --out.", path=path)
            )
        if not (out.exists() and (is_workbook(out) or (out / "purchases.csv").exists())):
            raise InputError(
                tr("{path}: this is from no earlier plan, and would be lost. Name another --out.", path=path)
            )


def check_ties_output(out: Path, proposes: bool, inputs: list[Path]) -> None:
    """The candidates may go straight into their study's folder, but never over a list that may be edited."""
    if is_workbook(out):
        check_results(out, (), *inputs)
    else:
        check_output(out / "ranking.csv", (), "--out")
        check_suffix(out)
    if proposes and (path := out if is_workbook(out) else out / "candidate_ties.csv").exists():
        raise InputError(
            tr(
                "{path}: this list may have been edited, and would be lost. Move it, or name another --out.",
                path=path,
            )
        )


def check_new_study(out: Path) -> None:
    check_output(out if is_workbook(out) else out / "study.toml", (), "--out")
    require_empty(out)
    check_suffix(out)


def history_path(study: Path) -> Path:
    """Where a log's tables go, in or beside the study that was fitted to it."""
    return study.with_stem(f"{study.stem}-history") if is_workbook(study) else study / "history"


def check_row_count(out: Path, rows: int, table: str) -> None:
    if is_workbook(out) and rows >= SHEET_ROWS:
        raise InputError(
            tr(
                "{path}: {table} has more rows than a sheet holds. Name a folder instead.",
                path=out,
                table=table,
            )
        )
