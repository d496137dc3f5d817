"""Text files: decoded however they were saved, and written whole or not at all."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from optimizer.network.errors import InputError

SAVE_AGAIN = 'Save it as "CSV UTF-8".'
# Western words never hold four accented letters in a row. Another alphabet read as Windows-1252 does.
_GARBLED = re.compile(rb"[\xa1-\xff]{4}|[\xc2\xc3][\x80-\xbf]|[\x00\x81\x8d\x8f\x90\x9d]")


def read_text(path: Path) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its name and rights.") from None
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
            f"{path.name}, line {line}: the encoding is mixed, or is not UTF-8, UTF-16 or Windows-1252. "
            + SAVE_AGAIN
        ) from None
    if "\0" in text:
        raise InputError(f"{path.name}: this is not a text file. {SAVE_AGAIN}")
    return text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it is complete."""
    scratch = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        cure = "Close it if it is open in another program, or choose another place."
        raise InputError(f"{path}: cannot be written ({error.strerror}). {cure}") from None


def require_empty(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already holds something that would be lost. Name a new or empty folder.")
