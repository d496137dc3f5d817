"""The arguments and flags that several commands share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optimizer.cli.languages import follow_study
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

if TYPE_CHECKING:
    from optimizer.network.study import Study


def option(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help)


def number_option(name: str, metavar: str, help: str) -> Any:
    """Takes either decimal mark."""
    return typer.Option(name, metavar=metavar, help=help, parser=lambda text: read_number(name, str(text)))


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
    Path | None, option("--devices", mark("FILE"), mark("Use this file in place of the study's devices.csv."))
]
Out = Annotated[
    Path | None, option("--out", mark("DIR"), mark("Also write the results to this folder, or to an .xlsx."))
]
Json = Annotated[bool, typer.Option("--json", help=mark("Print one JSON document in place of the tables."))]

Costs = Annotated[
    str | None,
    option(
        "--costs",
        mark("NAME"),
        mark("Use published outage costs: lbnl-2015, ice-2, norway-cens or australia-vcr."),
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
    float | None, number_option("--cost-factor", "X", mark("Multiply those, for currency and inflation."))
]
SectorMix = Annotated[
    list[str] | None,
    option(
        "--sector-mix",
        mark("SECTOR=SHARE"),
        mark("For loads with no sector, as in residential=70. May be repeated."),
    ),
]

Objective = Annotated[
    str | None,
    option(
        "--objective", mark("NAME"), mark("What to minimize: saifi, saidi, maifi, ens or cost (the default).")
    ),
]
Weights = Annotated[
    list[str] | None,
    option("--weight", mark("INDEX=W"), mark("Minimize a blend of saifi, saidi and maifi. May be repeated.")),
]
Targets = Annotated[
    list[str] | None,
    option(
        "--target",
        mark("INDEX=VALUE"),
        mark("A limit on an index, or a preset from `protopt models`. May be repeated."),
    ),
]
PerFeeder = Annotated[bool, typer.Option("--per-feeder", help=mark("Hold the targets on every feeder."))]
Form = Annotated[
    str,
    option("--form", mark("NAME"), mark("The exact method: labels, tree, written, cuts, or auto to choose.")),
]
Types = Annotated[list[str] | None, option("--types", "A,B", mark("Buy only these types of the catalog."))]
MaxDevices = Annotated[int | None, option("--max-devices", "N", mark("Buy at most this many devices."))]
MaxOf = Annotated[
    list[str] | None, option("--max", mark("TYPE=N"), mark("Buy at most N of a type. May be repeated."))
]
MaxTies = Annotated[
    int | None, option("--max-ties", "N", mark("Build at most this many of the candidate ties."))
]
Budget = Annotated[
    float | None, number_option("--budget", mark("AMOUNT"), mark("Spend at most this much capital."))
]
Require = Annotated[
    list[str] | None,
    option(
        "--require", mark("SITE=TYPE"), mark("Every plan has this, as in 12:from=recloser. May be repeated.")
    ),
]
Forbid = Annotated[
    list[str] | None,
    option(
        "--forbid",
        mark("SITE[=TYPE]"),
        mark("Nothing new at a site (12:from), a section (12) or a stretch (12..18). May be repeated."),
    ),
]
Greenfield = Annotated[
    bool, typer.Option("--greenfield", help=mark("Start with no device but each feeder's first."))
]
Jobs = Annotated[
    int | None, option("--jobs", "N", mark("Solve this many feeders at once. By default, one a core."))
]
TimeLimit = Annotated[
    float, number_option("--time-limit", mark("SECONDS"), mark("Stop then, with the best plan so far."))
]
Gap = Annotated[
    float,
    number_option("--gap", mark("FRACTION"), mark("Call a plan optimal once it is this close to the bound.")),
]


def read_number(flag: str, text: str) -> float:
    from optimizer.formats.tables.numbers import typed_number

    return typed_number(flag, text)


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


def read_limits(
    study: Study,
    types: list[str] | None,
    max_devices: int | None,
    max_of: list[str] | None,
    budget: float | None,
) -> dict[str, Any]:
    """The limits as keyword arguments of `optimize`."""
    from optimizer.formats.studies.storage import type_named

    known = [entry.type for entry in study.catalog]
    names = split_names(types)
    counts = read_pairs("--max", max_of, "recloser=2")
    return {
        "types": [type_named(name, known) for name in names] if types else None,
        "max_devices": max_devices,
        "max_of": {type_named(name, known): most for name, most in counts.items()},
        "budget": budget,
    }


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
