"""The arguments and flags that several commands share."""

from __future__ import annotations

import inspect
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimizer.cli.languages import follow_study
from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.options import AMOUNT, DEFAULTS, FLAGS, LIMITS, TYPES, Function

if TYPE_CHECKING:
    from optimizer.network.study import Study


STUDY, MORE, FILES = mark("Study"), mark("Further results"), mark("Output")  # groups of flags in --help


def option(name: str, metavar: str, help: str, group: str | None = None, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar or None, help=help, rich_help_panel=group, **more)


def number_option(name: str, metavar: str, help: str, group: str | None = None) -> Any:
    """Takes either decimal mark."""
    return option(
        name, metavar, help, group, parser=lambda text: read_number(name, str(text), metavar == AMOUNT)
    )


def flag_for(name: str) -> Any:
    """One of placement's options, as Typer takes it. Several values come as a list of texts."""
    flag, kind = FLAGS[name], TYPES[name]
    declare = number_option if kind in (float, float | None) else option
    if name in ("weights", "targets", "max_of", "types"):
        kind = list[str] | None
    return Annotated[
        kind if DEFAULTS[name] is not None else kind | None,
        declare(flag.name, flag.metavar, flag.help, flag.group),
    ]


def with_flags(names: Sequence[str]) -> Callable[[Function], Function]:
    """Give a command a flag for each of these options. They come in its **flags."""

    def decorate(command: Function) -> Function:
        context, study, *others, _ = inspect.signature(command).parameters.values()
        keyword = inspect.Parameter.KEYWORD_ONLY
        added = [inspect.Parameter(n, keyword, default=DEFAULTS[n], annotation=flag_for(n)) for n in names]
        others = [parameter.replace(kind=keyword) for parameter in others]
        vars(command)["__signature__"] = inspect.Signature([context, study, *added, *others])
        return command

    return decorate


StudyName = Annotated[
    str,
    typer.Argument(
        metavar=mark("STUDY"),
        help=mark("A study's folder or workbook, or a bundled model's name."),
        callback=follow_study,
        is_eager=True,
    ),
]
Devices = Annotated[
    Path | None,
    option("--devices", mark("FILE"), mark("Use this file in place of the study's devices.csv."), STUDY),
]
Out = Annotated[
    Path | None,
    option("--out", mark("DIR"), mark("Also write the results to this folder, or to an .xlsx."), FILES),
]
Json = Annotated[bool, option("--json", "", mark("Print one JSON document in place of the tables."), FILES)]

Costs = Annotated[
    str | None,
    option(
        "--costs",
        mark("NAME"),
        mark("Use published outage costs: lbnl-2015, ice-2, norway-cens or australia-vcr."),
        STUDY,
    ),
]
Settings = Annotated[
    list[str] | None,
    option("--set", mark("NAME=VALUE"), mark("Set an assumption, as in repair_h=3. May be repeated.")),
]
Preset = Annotated[
    str | None,
    option(
        "--preset",
        mark("NAME"),
        mark("A country's currency, prices and rules: brazil, peru, chile, colombia or us."),
    ),
]
CostFactor = Annotated[
    float | None,
    number_option(
        "--cost-factor", "X", mark("Multiply the published outage costs, for currency and inflation."), STUDY
    ),
]
SectorMix = Annotated[
    list[str] | None,
    option(
        "--sector-mix",
        mark("SECTOR=SHARE"),
        mark("For loads with no sector, as in residential=70. May be repeated."),
        STUDY,
    ),
]

if TYPE_CHECKING:
    Targets = list[str] | None
    PerFeeder = bool
    TimeLimit = float
else:
    Targets, PerFeeder, TimeLimit = map(flag_for, ("targets", "per_feeder", "time_limit_s"))
Require = Annotated[
    list[str] | None,
    option(
        "--require",
        mark("SITE=TYPE"),
        mark("Every plan has this, as in 12:from=recloser. May be repeated."),
        LIMITS,
    ),
]
Forbid = Annotated[
    list[str] | None,
    option(
        "--forbid",
        mark("SITE[=TYPE]"),
        mark("Nothing new at a site (12:from), a section (12) or a stretch (12..18). May be repeated."),
        LIMITS,
    ),
]


def read_number(flag: str, text: str, is_amount: bool = False) -> float:
    from optimizer.formats.tables.numbers import typed_number

    return typed_number(flag, text, "" if is_amount else None)


def given(**values: float | None) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def read_pairs(flag: str, texts: list[str] | None, example: str) -> dict[str, float]:
    pairs: dict[str, float] = {}
    for text in texts or ():
        name, _, number = (part.strip() for part in text.rpartition("="))
        if not name:
            raise InputError(
                tr(
                    '{flag}: "{text}" is not a name and a number. Write it as in {flag} {example}.',
                    flag=flag,
                    text=text,
                    example=example,
                )
            )
        name = name if flag == "--max" else name.lower().replace("_", "-")
        if name in pairs:
            raise InputError(tr('{flag}: "{name}" is given twice. Keep one.', flag=flag, name=name))
        pairs[name] = read_number(flag, number)
    return pairs


def split_names(texts: list[str] | None) -> list[str]:
    return [name.strip() for text in texts or () for name in text.split(",") if name.strip()]


def read_options(flags: dict[str, Any], study: Study) -> tuple[dict[str, Any], list[str]]:
    """The flags of `with_flags` as keyword arguments, and warnings of the targets."""
    from optimizer.formats.studies.storage import type_named

    known = [entry.type for entry in study.catalog]
    targets, notes = read_study_targets(flags["targets"], study) if flags.get("targets") else ({}, [])
    counts = read_pairs("--max", flags.get("max_of"), "recloser=2")
    read = {
        **{name: flags[name].lower() for name in ("objective", "method", "form") if flags.get(name)},
        "types": [type_named(name, known) for name in split_names(flags["types"])]
        if flags["types"]
        else None,
        "max_of": {type_named(name, known): most for name, most in counts.items()},
        "weights": read_pairs("--weight", flags["weights"], "saifi=1"),
        "targets": targets,
    }
    return {name: read.get(name, value) for name, value in flags.items()}, notes


def open_study(study: str, devices: Path | None, out: Path | None, result_files: Sequence[str]) -> Study:
    """Read a study, and check before any work that its results could be written."""
    from optimizer.formats.results.checks import check_results
    from optimizer.formats.studies.storage import read_study

    loaded = read_study(study, devices=devices)
    if out:
        check_results(out, result_files, *inputs(study, devices))
    return loaded


def with_costs(study: Study, preset: str | None, factor: float | None, mix: list[str] | None) -> Study:
    if preset is None:
        if factor is not None or mix:
            raise InputError(
                tr("--cost-factor and --sector-mix go with --costs. Add it, as in --costs ice-2.")
            )
        return study
    from optimizer.formats.studies.costs import apply_costs

    pairs = [
        pair for text in mix or () for pair in re.split(r"[,;]\s*(?=[^\W\d])", text)
    ]  # not at a decimal comma
    shares = read_pairs("--sector-mix", pairs, "residential=70")
    return apply_costs(study, preset.lower(), 1.0 if factor is None else factor, shares)


def with_site_rules(study: Study, required: list[str] | None, forbidden: list[str] | None) -> Study:
    if not (required or forbidden):
        return study
    from optimizer.formats.studies.site_rules import read_rules

    asked = [*read_rules(study, "require", required or ()), *read_rules(study, "forbid", forbidden or ())]
    return study.with_site_rules([*study.site_rules, *asked])


def inputs(study: str, devices: Path | None) -> list[Path]:
    from optimizer.formats.studies.storage import find_devices, find_study

    path = find_study(study)
    return [
        *(path.iterdir() if path.is_dir() else [path]),
        *([find_devices(path, devices)] if devices else []),
    ]


def preset_threshold(texts: list[str] | None, momentary_minutes: float) -> float:
    """These minutes, or a hair less if a preset counts an interruption of exactly that length."""
    from optimizer.formats.studies.presets import presets, threshold_minutes

    named = [presets().get(text.strip().lower(), []) for text in texts or () if "=" not in text]
    same = [limit for limits in named for limit in limits if limit.momentary_minutes == momentary_minutes]
    return min(map(threshold_minutes, same), default=momentary_minutes)


def read_study_targets(texts: list[str] | None, study: Study) -> tuple[dict[str, float], list[str]]:
    """The targets and warnings. A study keeps its own threshold, so a preset's can only be pointed out."""
    minutes = study.momentary_minutes
    targets, notes = read_targets(texts, minutes)
    switched: tuple[Any, ...] = (*study.devices, *study.ties, *study.candidate_ties, *study.catalog)
    hours = [
        study.temporary_outage_h,
        *(row.switching_h for row in switched),
        *(s.repair_h for s in study.sections),
    ]
    if (lower := preset_threshold(texts, minutes)) < minutes and any(
        lower < 60 * (h or 0) < minutes + 1e-6 for h in hours
    ):
        notes.append(
            tr(
                "The preset counts an interruption of exactly {minutes:g} minutes, and this study has "
                "such times and does not. Set momentary_minutes = {value}.",
                minutes=minutes,
                value=f"{lower:g}",
            )
        )
    return targets, notes


def read_targets(texts: list[str] | None, momentary_minutes: float) -> tuple[dict[str, float], list[str]]:
    """The targets, and warnings. A typed limit overrides a preset's, and of two presets' the lower holds."""
    from optimizer.formats.studies import presets

    targets: dict[str, float] = {}
    notes = []
    for name in (text.strip().lower() for text in texts or () if "=" not in text):
        for index, limit in presets.read_targets(name).items():
            targets[index] = min(limit, targets.get(index, limit))
        first = presets.presets()[name][0]
        notes.append(
            tr(
                "{name}: {source} ({year}). Check that these limits still hold.",
                name=name,
                source=first.source,
                year=first.year,
            )
        )
        if abs(first.momentary_minutes - momentary_minutes) > 0.011:
            notes.append(
                tr(
                    "{name} counts interruptions over {theirs:g} minutes, and this run "
                    "those over {ours:g}. Set the momentary minutes to match.",
                    name=name,
                    theirs=first.momentary_minutes,
                    ours=momentary_minutes,
                )
            )
    return targets | read_pairs("--target", [text for text in texts or () if "=" in text], "saidi=12"), notes


@contextmanager
def within_the_time_limit(context: typer.Context, out: Path | None) -> Iterator[None]:
    """The limit is for the whole command. Writing takes about so many times as long as reading did."""
    from optimizer.placement.solving.driver import SET_ASIDE_S

    read_s = time.monotonic() - context.meta["started"]
    token = SET_ASIDE_S.set(read_s + (2 + 3 * read_s if out else read_s / 2))
    try:
        yield
    finally:
        SET_ASIDE_S.reset(token)
