"""Results go to standard output; progress, warnings and errors go to standard error."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from optimizer.report.words import number, percent, printable

if TYPE_CHECKING:
    from rich.console import RenderableType

    from optimizer.placement.search import Progress

QUIET_S = 2.0  # a shorter solve shows no progress
LOG_EVERY_S = 10.0


def tell(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    tell(*(f"Warning: {warning}" for warning in warnings))


def show(parts: Iterable[RenderableType]) -> None:
    from rich.console import Console

    # A file or a pipe has no width, so nothing in it is wrapped.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 1000)
    for part in parts:
        console.print(part)


def show_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    """One line that is redrawn on a terminal, and a line every few seconds in a log."""
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False)
    status, due_s = console.status(""), QUIET_S

    def report(progress: Progress) -> None:
        nonlocal due_s
        if progress.seconds < due_s:
            return
        best = f"best {number(progress.value)}" if progress.value < math.inf else "no plan yet"
        line = f"{progress.seconds:.0f} s, {progress.stage}: {best}"
        if progress.bound and 0 < progress.value < math.inf:
            line += f", gap {percent(max(1 - progress.bound / progress.value, 0))}"
        if console.is_terminal:
            status.update(f"{line}. Ctrl-C keeps this plan.")
            status.start()
        else:
            tell(line)
        due_s = progress.seconds + (0.2 if console.is_terminal else LOG_EVERY_S)

    try:
        yield report
    finally:
        status.stop()
