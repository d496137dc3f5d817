"""Compile the kernels once, and keep them in the user's cache folder."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorize. Infinities keep their meaning.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: Function) -> Function:
    """For a function that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function))


def inlined(function: Function) -> Function:
    """For a kernel that calls large ones. Each level of calls would compile those once more."""
    return cast(Function, numba.njit(inline="always", **OPTIONS)(function))


def entry(function: Function, allocates: bool = False) -> Function:
    """For a kernel that Python calls. It is cached, with all that it calls."""
    usual, folder = numba.config.CACHE_DIR, cache_folder()
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        options = OPTIONS | {"_nrt": allocates}
        return cast(Function, numba.njit(cache=bool(folder), no_cfunc_wrapper=True, **options)(function))
    finally:
        numba.config.CACHE_DIR = usual


def allocating_kernel(function: Function) -> Function:
    options = OPTIONS | {"_nrt": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def allocating_entry(function: Function) -> Function:
    return entry(function, allocates=True)


@contextmanager
def checked_cache(module: str) -> Iterator[bool]:
    """Load a module's kernels within this. It yields whether they are cached.

    numba would run damaged code as it is, so a cache that differs from its checksum is dropped first.
    """
    if (folder := cache_folder()) is None:
        yield False
        return
    seal, stated = folder / "checksum", b""
    with suppress(OSError):
        stated = seal.read_bytes()
    if stated != checksum(folder):
        for path in cached_files(folder):
            path.unlink(missing_ok=True)
    yield any(path.suffix == ".nbc" and path.name.startswith(module) for path in cached_files(folder))
    if stated != (found := checksum(folder)):
        with suppress(OSError):  # the next run compiles again
            seal.write_bytes(found)


def cached_files(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.nb[ci]"))


def checksum(folder: Path) -> bytes:
    digest = hashlib.sha256()
    for path in cached_files(folder):
        with suppress(OSError):  # it then differs
            digest.update(path.read_bytes())
    return digest.hexdigest().encode()


def cache_folder() -> Path | None:
    """The first place that can be written, if any.

    It is named after all the kernels' sources, because numba watches only an entry's own file.
    """
    here = Path(__file__).parent
    paths = [
        *here.glob("*.py"),
        *here.parent.glob("labels/kernels/*.py"),
        *here.parents[1].glob("network/kinds.py"),
    ]
    sources = b"".join(path.read_bytes() for path in sorted(paths))
    sources += f"{sys.version} {numba.__version__} {__file__}".encode()
    name = f"kernels-{hashlib.sha256(sources).hexdigest()[:16]}"
    places = (
        os.environ.get("NUMBA_CACHE_DIR"),
        platformdirs.user_cache_dir("protopt", appauthor=False),
        Path(__file__).parent / "__pycache__",
    )
    for folder in (Path(place, name) for place in places if place):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Not by tempfile, which on Windows tries almost without end where it has no rights.
            (trial := folder / f"trial-{os.getpid()}").touch()
            trial.unlink(missing_ok=True)
        except OSError:
            continue
        return folder
    return None
