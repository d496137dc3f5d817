"""Time a whole process, and watch its memory."""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

NO_PLAN = 3  # the exit status when the targets are out of reach, which is an answer too


class Measured(NamedTuple):
    output: str
    seconds: float
    megabytes: float  # the most that the process and its workers held


def measure(*arguments: object, folder: Path | None = None, **environment: str) -> Measured:
    """Run `python -m ARGUMENTS` in a folder. Raises RuntimeError, with its last line, if it fails."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        started, most = time.perf_counter(), 0
        command = [sys.executable, "-m", *map(str, arguments)]
        process = psutil.Popen(command, stdout=out, stderr=errors, cwd=folder, env=os.environ | environment)
        family, looked = [process], started
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                if time.perf_counter() > looked + 0.5:
                    family, looked = [process, *process.children(recursive=True)], time.perf_counter()
                most = max(most, sum(member.memory_info().rss for member in family))
            time.sleep(0.02)
        seconds = time.perf_counter() - started
        has_failed = process.returncode not in (0, NO_PLAN)
        (source := errors if has_failed else out).seek(0)
        if has_failed:
            raise RuntimeError(source.read().strip().splitlines()[-1])
        return Measured(source.read(), seconds, most / 1e6)
