"""Results go to standard output; progress, warnings and errors go to standard error."""

from __future__ import annotations

import errno
import json
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from optimizer.language import chosen, speaking, tr, trn
from optimizer.network.errors import as_warning
from optimizer.report.tables import Heading, Part, Table
from optimizer.report.words import compiling, printable, progress_text

if TYPE_CHECKING:
    from optimizer.placement.search.clock import Progress

QUIET_S = 2.0  # a shorter run shows no progress
LOG_EVERY_S = 10.0
CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows raises the second


@contextmanager
def even_if_unread(name: str = "stdout") -> Iterator[None]:
    """A reader such as `head` may leave early, and the result files must still be written."""
    stream = getattr(sys, name)
    try:
        yield
        stream.flush()
    except (OSError, SystemExit) as error:  # Rich turns a broken pipe into the second
        if (
            isinstance(error, OSError)
            and error.errno not in CLOSED_PIPE
            and not isinstance(error, BrokenPipeError)
        ):
            raise
        with suppress(OSError):  # a stream that stands in for the real one has no descriptor
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@even_if_unread("stderr")
def tell(*lines: str) -> None:
    for line in lines:
        print(printable(line), file=sys.stderr)


def warn(warnings: Iterable[str], with_remarks: bool = False) -> None:
    """An import's remarks would bury the other warnings on every run, so they are only counted."""
    from optimizer.network.warnings import Remark, ranked

    ordered = ranked(warnings)
    remarks = [text for text in ordered if isinstance(text, Remark)]
    tell(*(as_warning(text) for text in ordered if text not in remarks))
    if with_remarks:
        tell(*(tr("Note: {text}", text=text) for text in remarks))
    elif remarks:
        tell(
            trn(
                "The study has {count} more note on how it was made. protopt assume shows it.",
                "The study has {count} more notes on how it was made. protopt assume shows them.",
                len(remarks),
            )
        )


@even_if_unread()
def show(parts: Iterable[Part]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid

    # A file or a pipe has no width, so nothing in it is wrapped.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 1000)
    for position, part in enumerate(parts):
        if isinstance(part, Table):
            grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for at, name in enumerate(part.header):
                # A narrow terminal folds cells, since a cut number would mislead.
                grid.add_column(
                    printable(name), justify="left" if at < part.text_columns else "right", overflow="fold"
                )
            for row in part.rows:
                grid.add_row(*map(printable, row))
            console.print(grid)
        elif isinstance(part, Heading):
            console.print("\n" * bool(position) + printable(part.text), style="bold")
        else:
            console.print(printable(part))


@even_if_unread()
def show_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


@contextmanager
def status_line(hint: str = "") -> Iterator[Callable[[str], None]]:
    """One line that is redrawn on a terminal, with a hint after it, and a line every few seconds in a log."""
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False)
    status, started, due_s = console.status(""), time.monotonic(), QUIET_S

    def show_status(text: str) -> None:
        nonlocal due_s
        if (seconds := time.monotonic() - started) < due_s:
            return
        if console.is_terminal:
            status.update(f"{seconds:.0f} s, {text}{hint}")
            status.start()
        else:
            tell(f"{seconds:.0f} s, {text}")
        due_s = seconds + (0.2 if console.is_terminal else LOG_EVERY_S)

    try:
        yield show_status
    finally:
        status.stop()


@contextmanager
def progress_line(has_a_plan: bool = True) -> Iterator[Callable[[Progress], None]]:
    from optimizer.placement.search.clock import COMPILING, translated

    @speaking(chosen())  # a solver's thread may be the caller
    def update(progress: Progress) -> None:
        if not progress.stage.endswith(COMPILING):
            show_status(progress_text(progress) if has_a_plan else str(translated(progress.stage)))
        elif not said:
            said.append(compiling())
            tell(*said)

    said: list[str] = []

    with status_line(f". {tr('Ctrl-C keeps this plan.')}" * has_a_plan) as show_status:
        yield update


def report(context: typer.Context, result: Any, out: Path, **more: Any) -> None:
    """Write the page beside the other results, and say where they all are."""
    from optimizer.formats.files import write_text
    from optimizer.formats.results.checks import report_path
    from optimizer.report.page.writing import page

    write_text(report_path(out), page(result, shlex.join(["protopt", *context.obj]), **more))
    tell(tr("The results are in {path}. The report is {report}", path=out, report=report_path(out)))
