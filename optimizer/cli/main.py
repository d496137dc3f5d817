"""The `protopt` command, and its exit statuses."""

import gc
import io
import os
import sys
import threading
import time
from typing import Annotated, Any

import typer

from optimizer.cli import (
    assume,
    benchmark,
    check,
    compare,
    copy,
    evaluate,
    explain,
    frontier,
    history,
    importing,
    indicators,
    models,
    optimize,
    programme,
    serve,
    simulate,
    ties,
)
from optimizer.cli.languages import asked_language
from optimizer.cli.output import even_if_unread, tell
from optimizer.cli.typer_words import GroupedCommand, TranslatingContext, UsageError, show_usage_error
from optimizer.language import choose, chosen, mark, speaking, tr
from optimizer.network.errors import InfeasibleError, InputError, SolverError
from optimizer.report.failures import machine_failure

MOST_PROBLEMS_SHOWN = 200

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for module in (
    serve,
    optimize,
    frontier,
    programme,
    ties,
    indicators,
    evaluate,
    check,
    explain,
    compare,
    simulate,
    benchmark,
    history,
    importing,
    assume,
    models,
    copy,
):
    name = module.__name__.rpartition(".")[2]
    app.command(name.replace("importing", "import"), cls=GroupedCommand, help=module.HELP)(
        getattr(module, name)
    )


def show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"protopt {version('protection-optimizer')}")
        raise typer.Exit


@app.callback(
    help=mark(
        "Place reclosers, sectionalizers, fuses and switches on radial feeders, with proof.\n\n"
        "Try: protopt optimize rbts-bus2 --greenfield"
    )
)
def main(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=show_version, help=mark("Show the version."))
    ] = False,
    language: Annotated[
        str | None,
        typer.Option(
            "--language",
            metavar=mark("CODE"),
            help=mark("en (English), es (español) or pt (português)."),
            expose_value=False,  # `asked_language` reads it sooner
        ),
    ] = None,
) -> None:
    context.meta["started"] = time.monotonic()


def command_line() -> Any:
    """The commands, each with --language."""
    group: Any = typer.main.get_command(app)
    group.context_class = TranslatingContext
    for command in group.commands.values():
        command.context_class = TranslatingContext
        command.params += [one for one in group.params if one.name == "language"]
    return group


@speaking("en")
def status_of(arguments: list[str]) -> int:
    """Run a command line, and return its exit status. The caller's language is left as it was."""
    try:
        choose(asked_language(arguments) or "en")
        return command_line()(arguments, prog_name="protopt", obj=arguments, standalone_mode=False) or 0
    except SystemExit as ended:
        return int(ended.code or 0)
    except UsageError as error:
        if chosen() == "en" or not arguments:  # with none, the error is the help
            error.show()
        else:
            show_usage_error(error)
        return 2
    except typer.Abort:
        tell(tr("Aborted!"))
        return 1
    except InputError as error:
        tell(*error.problems[:MOST_PROBLEMS_SHOWN])
        if (more := len(error.problems) - MOST_PROBLEMS_SHOWN) > 0:
            tell(tr("There are {count:,} more. Mend these, and run again.", count=more))
        return 2
    except InfeasibleError as error:
        tell(str(error))
        return 3
    except SolverError as error:
        tell(
            tr(
                "{reason} No result is given, since it could be wrong. Try another --form, and report this.",
                reason=error,
            )
        )
        return 1
    except Exception as error:
        if not (failure := machine_failure(error)):
            raise
        tell(failure)
        return 1


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows code page lacks some letters
    gc.set_threshold(200_000, 50, 1000)  # a study is millions of objects, with few cycles among them
    status = status_of(sys.argv[1:])
    gc.freeze()  # or the interpreter would go through them all again as it ends
    if any(thread.name == "highs" for thread in threading.enumerate()):
        # HiGHS can take long to notice that it was cancelled, and the answer is already out.
        with even_if_unread("stdout"), even_if_unread("stderr"):
            pass  # they flush
        os._exit(status)
    sys.exit(status)
