from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.languages import follow_study
from optimizer.cli.options import number_option, option
from optimizer.cli.output import show, show_json, tell, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

Log = Annotated[
    Path, typer.Argument(metavar=mark("LOG"), help=mark("A CSV file or workbook, or sample-log."))
]
Customers = Annotated[float | None, number_option("--customers", "N", mark("The customers served."))]
Kva = Annotated[float | None, number_option("--kva", "N", mark("The kVA installed, for FMIK and TTIK."))]
Study = Annotated[
    str | None,
    typer.Option(
        "--study",
        metavar=mark("STUDY"),
        help=mark("Fit this study's rates to the log."),
        callback=follow_study,
        is_eager=True,
    ),
]
Columns = Annotated[
    list[str] | None,
    option("--column", mark("NAME=HEADER"), mark("Say which column is which. May be repeated.")),
]
Sheets = Annotated[
    list[str] | None, option("--sheet", mark("NAME"), mark("The workbook's sheet to read. May be repeated."))
]
Order = Annotated[str | None, option("--date-order", mark("ORDER"), mark("day-first or month-first."))]
Unit = Annotated[str | None, option("--duration-unit", mark("UNIT"), mark("hours, minutes or seconds."))]
Zone = Annotated[
    str | None, option("--time-zone", mark("NAME"), mark("The log's clock, as in America/Santiago."))
]
Momentary = Annotated[
    float | None,
    number_option("--momentary-minutes", "N", mark("The longest momentary outage. By default, 5.")),
]
Exclude = Annotated[
    list[str] | None,
    option(
        "--exclude", mark("WHAT"), mark("planned, force-majeure, major-events or a cause. May be repeated.")
    ),
]
Years = Annotated[
    float | None, number_option("--years", "N", mark("How long the log ran, if its dates mislead."))
]
Spread = Annotated[
    str, option("--spread", mark("HOW"), mark("Share a zone's faults by length or length-over-area."))
]
Raw = Annotated[
    bool, typer.Option("--raw", help=mark("Take each zone's own record alone, even if it has no fault."))
]
Out = Annotated[
    Path | None, option("--out", mark("DIR"), mark("Write the tables here, and with --study the new study."))
]

HELP = mark("Take indices and failure rates from an outage log.")


def history(
    log: Log,
    customers: Customers = None,
    kva: Kva = None,
    study: Study = None,
    devices: options.Devices = None,
    columns: Columns = None,
    sheet: Sheets = None,
    date_order: Order = None,
    duration_unit: Unit = None,
    time_zone: Zone = None,
    momentary_minutes: Momentary = None,
    exclude: Exclude = None,
    years: Years = None,
    targets: options.Targets = None,
    spread: Spread = "length",
    raw: Raw = False,
    out: Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.checks import check_new_study, check_results, history_path
    from optimizer.formats.results.writer import HISTORY_FILES, write_history
    from optimizer.report.logs import history_report

    if not study and (devices or raw or spread != "length"):
        raise InputError(tr("--devices, --raw and --spread are for fitting rates. Add --study."))
    numbers = options.given(customers=customers, kva=kva, momentary_minutes=momentary_minutes, years=years)
    network = optimizer.read_study(study, devices=devices, needs_rates=False) if study else None
    minutes = numbers.get("momentary_minutes", network.momentary_minutes if network else 5)
    wanted, notes = options.read_targets(targets, minutes)
    numbers["momentary_minutes"] = options.preset_threshold(targets, minutes)
    if numbers["momentary_minutes"] < minutes:
        notes.append(
            tr(
                "By that regulator's rule, an interruption of exactly {minutes:g} minutes is sustained.",
                minutes=minutes,
            )
        )
    if out and network:
        check_new_study(out)
        check_results(history_path(out), HISTORY_FILES, log)
    elif out:
        check_results(out, HISTORY_FILES, log)
    if bare := [text for text in columns or () if "=" not in text]:
        raise InputError(
            tr('--column: "{text}" has no "=". Write it as in --column "customers=HEADER".', text=bare[0])
        )
    named = {
        name.strip().lower(): header.strip()
        for name, _, header in (text.partition("=") for text in columns or ())
    }
    read = optimizer.read_log(
        log,
        columns=named,
        sheet=sheet,
        date_order=date_order,
        duration_unit=duration_unit,
        time_zone=time_zone,
    )
    result = optimizer.analyze_log(read, study=network, exclude=exclude or (), targets=wanted, **numbers)
    fit = optimizer.fit_rates(result, spread=spread, raw=raw) if network else None
    warn([*notes, *result.warnings, *(fit.warnings if fit else ())])
    if json:
        show_json(result.to_dict() | ({"fit": fit.to_dict()} if fit else {}))
    else:
        show(history_report(result, fit))
    if out:
        warn(write_history(result, fit, out))
        tell(
            tr("The new study is in {path}. Try: protopt optimize {path}", path=out)
            if fit
            else tr("The results are in {path}.", path=out)
        )
