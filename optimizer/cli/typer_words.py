"""Help and usage errors in the chosen language.

Typer writes most of its own words without gettext, so they are recognized in its English output. A text that
another version words differently stays English.
"""

import re
from typing import Any

import typer
from typer.core import TyperCommand

from optimizer.cli.output import tell
from optimizer.language import chosen, mark, tr

# Newer versions of Typer have a private copy of click, and export neither of these.
UsageError: Any = typer.BadParameter.__base__
HelpFormatter: Any = typer.Context.formatter_class

# The first that fits is taken. A {reason} is itself looked up here.
MESSAGES = (
    mark("Arguments"),
    mark("Options"),
    mark("Commands"),
    mark("Show this message and exit."),
    mark("[required]"),
    mark("[default: {value}]"),
    mark("Missing command."),
    mark("Missing argument {name}."),
    mark("Missing option {name}."),
    mark("No such command {name}. Did you mean {names}?"),
    mark("No such command {name}."),
    mark("No such option: {name} (Possible options: {names})"),
    mark("No such option: {name}"),
    mark("Option {name} requires an argument."),
    mark("Option {name} does not take a value."),
    mark("Got unexpected extra argument(s) ({names})"),
    mark("Invalid value for {name}: {reason}"),
    mark("Value error, {reason}"),
    mark("Input should be a valid integer, unable to parse string as an integer"),
    mark("Path {name} is not readable."),
)


def reworded(text: str) -> str:
    for message in MESSAGES:
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(message))
        if found := re.fullmatch(pattern, text, re.DOTALL):
            values = found.groupdict()
            if "reason" in values:
                values["reason"] = reworded(values["reason"])
            return tr(message, **values)
    return text


def translate(command: Any) -> None:
    """In place: a command is built for one run, which ends with its help or its usage error."""
    command.help, command.options_metavar = tr(command.help), tr("[OPTIONS]")
    for parameter in command.params:
        parameter.help = parameter.help and tr(parameter.help)
        parameter.metavar = parameter.metavar and tr(parameter.metavar)
    if hasattr(command, "commands"):
        command.subcommand_metavar = tr("COMMAND [ARGS]...")
        for subcommand in command.commands.values():
            subcommand.short_help = tr(subcommand.help).partition("\n")[0]  # or a long one would be cut


class TranslatingFormatter(HelpFormatter):  # type: ignore[misc]
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, args, tr("Usage:") + " ")

    def write_heading(self, heading: str) -> None:
        super().write_heading(reworded(heading))

    def write_dl(self, rows: list[tuple[str, str]]) -> None:
        """Two spaces part a help text from its [default]. Python's types, such as <str>, are dropped."""
        super().write_dl(
            [(name.partition(" <")[0], "  ".join(map(reworded, text.split("  ")))) for name, text in rows]
        )


class GroupedCommand(TyperCommand):
    """Lists its flags under their groups, which Typer does only in its boxed style."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if row := parameter.get_help_record(ctx):
                groups.setdefault(getattr(parameter, "rich_help_panel", None) or usual, []).append(row)
        for heading, rows in groups.items():
            with formatter.section(tr(heading)):
                formatter.write_dl(rows)


class TranslatingContext(typer.Context):
    def make_formatter(self) -> Any:
        if chosen() != "en":
            translate(self.command)
            self.formatter_class = TranslatingFormatter
        return super().make_formatter()


def show_usage_error(error: Any) -> None:
    if context := error.ctx:
        usage = context.get_usage().splitlines()
        tell(*usage, tr("Try '{command} -h' for help.", command=context.command_path), "")
    tell(tr("Error: {reason}", reason=reworded(error.format_message())))
