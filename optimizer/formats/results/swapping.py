"""The files of a result take the place of an earlier one's together, or not at all."""

import itertools
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from optimizer.formats.files import is_workbook, move, writing
from optimizer.language import reason_of, tr
from optimizer.network.errors import InputError


@contextmanager
def swapping(out: Path, outdated: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a stand-in for the folder or workbook `out`. `outdated` files go even if none takes their place.

    Windows replaces no file that is open in Excel, and the user may have opened one during the solve.
    The earlier result then stays whole, and the new one is kept in a folder of its own.
    """
    home = out.parent if is_workbook(out) else out
    new, old = home / f".{os.getpid()}", home / f".{os.getpid()}-old"
    with writing(out):
        shutil.rmtree(new, ignore_errors=True)  # left by a crash
        new.mkdir(parents=True)
    try:
        yield new / out.name if is_workbook(out) else new
    except BaseException:
        shutil.rmtree(new, ignore_errors=True)
        raise
    arriving = {home / file.relative_to(new): file for file in sorted(new.rglob("*")) if file.is_file()}
    with writing(out):
        leaving = [path for path in dict.fromkeys((*outdated, *arriving)) if path.is_file()]
        moves = [(path, path, old / path.relative_to(home)) for path in leaving]
        moves += [(path, file, path) for path, file in arriving.items()]
        if failure := move_all(moves):
            names = (home / f"new-results-{number}" for number in itertools.count(1))
            move(new, kept := next(name for name in names if not name.exists()))
    for folder in (new, old):
        shutil.rmtree(folder, ignore_errors=True)
    if failure:
        raise InputError(
            tr(
                "{path}: cannot be replaced ({reason}), so the earlier results are as they were. "
                "The new tables are in {folder}. Close the file if it is open in another program.",
                path=failure[0],
                reason=reason_of(failure[1]),
                folder=kept,
            )
        )


def move_all(moves: list[tuple[Path, Path, Path]]) -> tuple[Path, OSError] | None:
    """Each is a name for the user, a source and a target. Returns what failed, with all the others undone."""
    for done, (name, source, target) in enumerate(moves):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            move(source, target)
        except BaseException as error:  # also Ctrl-C
            for _, origin, place in reversed(moves[:done]):
                move(place, origin)
            if isinstance(error, OSError):
                return name, error
            raise
    return None
