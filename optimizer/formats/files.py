"""Text files: decoded however they were saved, and written whole or not at all."""

import codecs
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from optimizer.language import mark, reason_of, tr
from optimizer.network.errors import InputError

MOST_BYTES = 500_000_000
RETRY_AFTER_S = (0.05, 0.2, 0.75)
ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files start
SAVE_AGAIN = mark('Save it as "CSV UTF-8".')
# Western words never hold four accented letters in a row. Another alphabet read as Windows-1252 does.
_GARBLED = re.compile(rb"[\xa1-\xff]{4}|(?:[\x82\x83].){3}|[\xc2\xc3][\x80-\xbf]|[\x00\x81\x8d\x8f\x90\x9d]")


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def holds_sheets(path: Path) -> bool:
    """Whether it is to be read as a workbook. Many a program's .xls is only text."""
    return is_workbook(path) or (path.suffix.lower() == ".xls" and first_bytes(path) in (ZIP, OLD_OFFICE))


def is_old_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xls" and first_bytes(path) == OLD_OFFICE


def first_bytes(path: Path) -> bytes:
    with reading(path), path.open("rb") as file:
        return file.read(4)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            tr(
                "{path}: cannot be read ({reason}). Check its name and rights.",
                path=path,
                reason=reason_of(error),
            )
        ) from None


def check_size(path: Path, size: int = 0) -> None:
    with reading(path):
        if max(size, path.stat().st_size) > MOST_BYTES:
            raise InputError(
                tr("{path}: the file is over {size:,} MB. Split it.", path=path, size=MOST_BYTES // 10**6)
            )


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252."""
    check_size(path)
    with reading(path), path.open("rb") as file:
        data = file.read(path.stat().st_size + 1 if path.is_file() else MOST_BYTES + 1)  # a pipe has no size
    check_size(path, len(data))
    if data.startswith((ZIP, OLD_OFFICE)):
        raise InputError(
            tr(
                '{file}: this is a spreadsheet, not text. Save it as .xlsx, or as "CSV UTF-8".',
                file=path.name,
            )
        )
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding == "utf-8-sig" and not data.startswith(codecs.BOM_UTF8) and not _GARBLED.search(data):
            return data.decode("cp1252")
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            tr(
                "{file}, line {line}: the encoding is mixed, or is not UTF-8, UTF-16 or Windows-1252. "
                "{remedy}",
                file=path.name,
                line=line,
                remedy=tr(SAVE_AGAIN),
            )
        ) from None
    if "\0" in text:
        raise InputError(
            tr("{file}: this is not a text file. {remedy}", file=path.name, remedy=tr(SAVE_AGAIN))
        )
    return text


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = tr("Close it if it is open in another program, or choose another place.")
        raise InputError(
            tr(
                "{path}: cannot be written ({reason}). {remedy}",
                path=path,
                reason=reason_of(error),
                remedy=remedy,
            )
        ) from None


def move(source: Path, target: Path) -> None:
    """On Windows a virus scanner or OneDrive may hold either for a moment."""
    for seconds in RETRY_AFTER_S:
        try:
            os.replace(source, target)
            return
        except PermissionError:
            time.sleep(seconds)
    os.replace(source, target)


def scratch_path(path: Path) -> Path:
    return path.with_name(f".{os.getpid()}-{path.name}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is complete."""
    scratch = scratch_path(path)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            move(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)


def require_empty(path: Path) -> None:
    with writing(path):
        is_taken = path.exists() and (not path.is_dir() or any(path.iterdir()))
    if is_taken:
        remedy = tr("Name a new workbook.") if is_workbook(path) else tr("Name a new or empty folder.")
        raise InputError(
            tr("{path}: already holds something that would be lost. {remedy}", path=path, remedy=remedy)
        )


def check_suffix(path: Path) -> None:
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv") and not path.is_dir():
        raise InputError(
            tr(
                "{path}: this format cannot be written. Name a folder, or a workbook ending in .xlsx.",
                path=path,
            )
        )


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def require_extra(module: str, name: str, package: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            tr(
                "This needs the {name} extra. Install it: python -m pip install {package}",
                name=name,
                package=package,
            )
        )
