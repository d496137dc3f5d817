"""Find the network, the equipment and the loads of an export, by what the files hold."""

import re
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from optimizer.formats.files import ZIP, check_size, read_text, reading
from optimizer.formats.networks.cyme.rows import File, parse
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, listing

HEAD_BYTES = 8192
PARTS = {  # any one of these tables tells the part
    "network": ("SECTION", "NODE", "HEADNODES"),
    "equipment": (
        *("LINE", "LINEUNBALANCED", "CONDUCTOR", "CABLE", "CONCENTRICNEUTRALCABLE"),
        *("SUBSTATION", "TRANSFORMER", "SWITCH", "BREAKER", "FUSE", "RECLOSER"),
    ),
    "load": ("CUSTOMERLOADS", "LOADS", "CUSTOMERCLASS"),
}
NO_FILE = {
    "network": mark(
        "the export has no network file, or it is cut short. There is no network table in {files}."
    ),
    "equipment": mark(
        "the export has no equipment file, or it is cut short. There is no equipment table in {files}."
    ),
    "load": mark("the export has no load file, or it is cut short. There is no load table in {files}."),
}
SEVERAL_FILES = {
    "network": mark("there are several network files ({files})."),
    "equipment": mark("there are several equipment files ({files})."),
    "load": mark("there are several load files ({files})."),
}
BROKEN_ZIP = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError)
_SIGN = re.compile(rb"^\s*\[[A-Z ]+\][\s,;]*^\W*(FORMAT_[A-Z ]+|DATE|CYM\w+_VERSION)=", re.MULTILINE | re.I)


def is_export(path: Path) -> bool:
    try:
        if path.is_dir():
            return any(texts_in(path))
        return is_zipped_export(path) if path.suffix.lower() == ".zip" else is_cyme_text(path)
    except OSError:
        return False


def starts_as_cyme(head: bytes) -> bool:
    plain = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\r", b"\n")
    return plain.startswith(b"[GENERAL]") or bool(_SIGN.search(re.sub(rb"\s*\n\s*", b"\n", plain)))


def is_cyme_text(path: Path) -> bool:
    if path.suffix.lower() != ".txt" or not path.is_file():
        return False
    with path.open("rb") as file:
        return starts_as_cyme(file.read(HEAD_BYTES))


def texts_in(folder: Path) -> Iterator[Path]:
    return filter(is_cyme_text, sorted(folder.iterdir()))


def members_of(archive: zipfile.ZipFile) -> Iterator[zipfile.ZipInfo]:
    for member in archive.infolist():
        if member.filename.lower().endswith(".txt"):
            with archive.open(member) as file:
                if starts_as_cyme(file.read(HEAD_BYTES)):
                    yield member


def is_zipped_export(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(members_of(archive))
    except BROKEN_ZIP:  # one that is cut short has lost its index, but still starts with a member's name
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        size = struct.unpack("<H", head[26:28])[0] if head.startswith(ZIP) and len(head) > 30 else 0
        return head[30 : 30 + size].lower().endswith(b".txt")


def unzipped(path: Path) -> Iterator[File]:
    try:
        with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as scratch:
            for member in members_of(archive):
                check_size(path, member.file_size)
                copy = Path(scratch, PurePosixPath(member.filename.replace("\\", "/")).name[-100:])
                copy.write_bytes(archive.read(member))
                yield parse(member.filename, read_text(copy))
    except BROKEN_ZIP:
        raise InputError(
            tr(
                "{path}: the zip is cut short, damaged or locked. Copy it again, or name its folder.",
                path=path,
            )
        ) from None


def parts_of(path: Path) -> dict[str, File]:
    """The file of each part. One file may be all three."""
    named = None
    with reading(path):
        if path.suffix.lower() == ".zip" and not path.is_dir():
            files = list(unzipped(path))
        elif path.is_dir():
            files = [parse(file.name, read_text(file)) for file in texts_in(path)]
        else:
            named = parse(path.name, read_text(path))
            is_whole = all(holds(named, part) for part in PARTS)
            beside = () if is_whole else (file for file in texts_in(path.parent) if file.name != path.name)
            files = [named, *(parse(file.name, read_text(file)) for file in beside)]
    return {part: file_of(part, files, named, path) for part in PARTS}


def holds(file: File, part: str) -> bool:
    return any(table in file.tables for table in PARTS[part])


def file_of(part: str, files: list[File], named: File | None, path: Path) -> File:
    found = [file for file in files if holds(file, part)]
    if named in found:
        return named
    if len(found) > 1 and named and (date := named.general.get("DATE")):
        found = [file for file in found if file.general.get("DATE") == date] or found
    if not found:
        ends = listing(
            [tr("{file} (to line {line:,})", file=file.name, line=file.last_line) for file in files]
        )
        remedy = tr("Export the network, the equipment and the loads from CYME as ASCII, into one folder.")
        raise InputError(f"{path}: {tr(NO_FILE[part], files=ends)} {remedy}")
    if len(found) > 1:
        problem = tr(SEVERAL_FILES[part], files=listing([file.name for file in found]))
        remedy = tr("Keep each export in a folder of its own.")
        raise InputError(f"{path}: {problem} {remedy}")
    return found[0]
