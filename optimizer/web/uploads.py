"""Uploaded files and archives, written into one folder that nothing in them can lead out of."""

import contextlib
import json
import os
import re
import sqlite3
import zipfile
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import IO, Any
from urllib.parse import quote

from werkzeug.datastructures import FileStorage

from optimizer.formats.networks.cyme.files import BROKEN_ZIP
from optimizer.language import reason_of, tr
from optimizer.network.errors import InputError

MOST_MB, MOST_UNPACKED_MB, MOST_FILES = 500, 2000, 10_000

_UNSAFE = re.compile(r"[. ]*|.*[:\x00-\x1f].*|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I | re.S)


def limits() -> str:
    return tr(
        "An upload may have {size:,} MB, and unpack to {unpacked:,} MB in {files:,} files.",
        size=MOST_MB,
        unpacked=MOST_UNPACKED_MB,
        files=MOST_FILES,
    )


def too_large() -> InputError:
    return InputError(limits() + " " + tr("For a larger model use protopt import, and then protopt serve."))


def path_within(folder: Path, name: str) -> Path:
    """Also on Windows, which has drives, devices, and names that lose their last dots."""
    parts = [part for part in name.replace("\\", "/").split("/") if part != "."]
    if not parts or any(_UNSAFE.fullmatch(part) for part in parts):
        raise InputError(
            tr('"{name}": this name leads out of the upload. Give the file a plain name.', name=name)
        )
    return folder.joinpath(*parts)


class Upload:
    def __init__(self) -> None:
        self.bytes_left, self.files_left = MOST_UNPACKED_MB * 10**6, MOST_FILES

    def save(self, files: Iterable[FileStorage], folder: Path) -> list[Path]:
        """A zip is unpacked into a folder of its name. One within it is left as it is, and never read."""
        saved = []
        for file in (file for file in files if file.filename):
            path = path_within(folder, name := str(file.filename))
            if path.suffix.lower() != ".zip":
                saved.append(self.write(file.stream, path, name))
                continue
            try:
                with zipfile.ZipFile(file.stream) as archive:
                    for entry in archive.infolist():
                        if not entry.filename.endswith(("/", "\\")) and "__MACOSX" not in entry.filename:
                            inner = path_within(path, entry.filename).relative_to(path)
                            # The folder around a geodatabase must not look like one itself.
                            stem = (
                                re.sub(r"(?i)(?<=.)\.gdb$", "", path.stem) if inner.parent.name else path.stem
                            )
                            target = path_within(path.parent, stem) / inner
                            with archive.open(entry) as source:
                                saved.append(self.write(source, target, entry.filename))
            except BROKEN_ZIP as error:
                remedy = tr("It may be cut short: copy or export it again.")
                raise InputError(
                    tr(
                        "{path}: this zip cannot be read ({reason}). {remedy}",
                        path=name,
                        reason=reason_of(error),
                        remedy=remedy,
                    )
                ) from None
        return saved

    def write(self, source: IO[bytes], path: Path, name: str) -> Path:
        """The bytes are counted as they come, since an archive may lie about them. A link becomes a file."""
        self.files_left -= 1
        if self.files_left < 0:
            raise too_large()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as target:
                while chunk := source.read(1 << 20):
                    self.bytes_left -= len(chunk)
                    if self.bytes_left < 0:
                        raise too_large()
                    target.write(chunk)
        except OSError as error:
            raise InputError(
                tr(
                    '"{name}": cannot be saved ({reason}). Rename it, or make room.',
                    name=name,
                    reason=reason_of(error),
                )
            ) from None
        if refers_outside(path):
            raise InputError(
                tr(
                    '"{name}": this layer refers to another file or an address. Export it again, whole.',
                    name=name,
                )
            )
        return path


def sqlite_uri(path: PurePath) -> str:
    """For reading alone. SQLite takes no host, so a network share's name goes into the path."""
    place = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{place}?immutable=1" if place.startswith("/") else f"file:///{place}?immutable=1"


def refers_outside(path: Path) -> bool:
    """GDAL would fetch a GeoJSON's linked coordinate system, and open a GeoPackage's virtual tables."""
    if path.suffix.lower() == ".gpkg":
        database = sqlite3.connect(sqlite_uri(path), uri=True)
        with contextlib.closing(database), contextlib.suppress(sqlite3.Error):  # the importer names those
            tables = database.execute("SELECT sql FROM sqlite_master WHERE type = 'table' AND NOT rootpage")
            return not all(re.search(r'" USING rtree\([\w, ]*\)$', sql or "", re.I) for (sql,) in tables)
    if path.suffix.lower() not in (".json", ".geojson"):
        return False
    text, links = path.read_text("utf-8-sig", "replace"), list[str]()

    def type_of(pairs: list[tuple[str, Any]]) -> tuple[str, ...]:
        """All that is kept of an object."""
        for key, value in pairs:
            if key.lower().startswith("crs") and isinstance(value, tuple):
                links.extend(text for text in value if text.startswith(("link", "url")))
        return tuple(str(value).lower() for key, value in pairs if key.lower().startswith("type"))

    try:
        json.loads(text, object_pairs_hook=type_of, strict=False)
    except (ValueError, RecursionError):  # GDAL reads some text that is not quite JSON
        return bool(re.search(r"""["'](link|url)|\\u00""", text, re.I))
    return bool(links)
