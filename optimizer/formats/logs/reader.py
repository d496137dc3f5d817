"""An outage log, from a CSV file or a workbook."""

import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from optimizer.formats.logs.cells import LEFT_OUT, WITHOUT_IT, LogCells
from optimizer.formats.logs.columns import DURATION_UNITS
from optimizer.formats.logs.joining import joined_logs
from optimizer.formats.logs.layout import LogFile
from optimizer.formats.logs.rows import event_numbers, flag_merged, flag_repeats, lacks_id, stray_dates
from optimizer.formats.logs.times import UnknownOrderError, checked_hours, read_times, title_period
from optimizer.formats.logs.totals import flag_totals
from optimizer.formats.tables.dates import ORDERS, as_times
from optimizer.formats.tables.grids import row_place
from optimizer.formats.tables.names import YES_NO, key
from optimizer.formats.tables.records import no_collection
from optimizer.history.log import PROBLEM_COLUMNS, OutageLog, Reading
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

PLANNED_CODES = {"yes": "planned", "no": "unplanned", "p": "planned", "np": "unplanned"}
FORCE_MAJEURE_CODES = {
    "yes": "force majeure",
    "no": "no force majeure",
    "fm": "force majeure",
    "f": "force majeure",
}


def read_log(
    log: str | PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    date_order: str | None = None,
    duration_unit: str | None = None,
    time_zone: str | None = None,
) -> OutageLog:
    """Read an outage log, or the bundled "sample-log".

    `columns` maps a meaning to its header in the file, or to "" for none. `sheet` names one sheet or several.
    """
    if date_order not in (None, *ORDERS):
        raise InputError(
            tr('The date order "{order}" is unknown. Use day-first or month-first.', order=date_order)
        )
    if duration_unit is not None and duration_unit not in DURATION_UNITS:
        raise InputError(
            tr('The duration unit "{unit}" is unknown. Use hours, minutes or seconds.', unit=duration_unit)
        )
    if time_zone is not None and time_zone not in zoneinfo.available_timezones():
        raise InputError(
            tr('The time zone "{zone}" is unknown. Write it as in America/Lima.', zone=time_zone)
        )
    with no_collection():
        file = LogFile(log, columns or {}, sheet)
        if file.problems:
            raise InputError(file.problems)
        logs = sheet_logs(file, date_order, DURATION_UNITS.get(duration_unit or ""), time_zone)
    read = joined_logs(file.path.name, logs)
    return replace(
        read,
        warnings=(
            *file.warnings,
            *(text for chosen in file.chosen for text in chosen.warnings),
            *read.warnings,
        ),
        readings=tuple(Reading(s.title, s.headers_read, [c.header for c in s.ignored]) for s in file.chosen),
        ignored_sheets=tuple(other.title for other in file.sheets if other not in file.chosen),
    )


def sheet_logs(
    file: LogFile, order: str | None, unit_h: float | None, zone: str | None
) -> dict[str, OutageLog]:
    """A sheet whose dates fit either order of day and month takes the order of the others."""
    logs, shown, unsettled = {}, set(), []
    for sheet in file.chosen:
        try:
            logs[sheet.title], its_order = log_of(LogCells(sheet.grid, sheet.header), order, unit_h, zone)
            shown |= {its_order} - {None}
        except UnknownOrderError as error:
            unsettled.append((sheet, error))
    for sheet, question in unsettled:
        if len(shown) != 1:
            raise question
        logs[sheet.title], _ = log_of(LogCells(sheet.grid, sheet.header), next(iter(shown)), unit_h, zone)
    return {sheet.title: logs[sheet.title] for sheet in file.chosen}


def log_of(
    cells: LogCells, order: str | None, unit_h: float | None, zone: str | None
) -> tuple[OutageLog, str | None]:
    """With the order of day and month, if its dates have one."""
    customers, kva = cells.figures("customers"), cells.figures("kva")
    by_kva = not cells.has("customers")
    flag_totals(cells, kva if by_kva else customers)
    flag_merged(cells, "kva" if by_kva else "customers")
    times = read_times(cells, order, unit_h, zone)
    with np.errstate(invalid="ignore"):  # a count that is no number is infinite
        most_h = customers * times.hours
    minutes, summed_h = (
        cells.checked(name, cells.figures(name, most_h * in_an_hour), WITHOUT_IT)
        for name, in_an_hour in (("customer_minutes", 60), ("customer_hours", 1))
    )
    customer_hours = np.where(np.isnan(minutes), summed_h, minutes / 60)
    mean_h = customer_hours / np.where(customers == 0, np.inf, customers)
    times = times._replace(hours=checked_hours(cells, times.hours, mean_h))
    customers = cells.checked("customers", customers, LEFT_OUT)
    kva = cells.checked("kva", kva, LEFT_OUT if by_kva else WITHOUT_IT)
    if by_kva:
        cells.flag(np.isnan(kva), mark("it has no kVA"))
    else:
        cells.flag(np.isnan(customers), mark("it has no customers"))
    # Less is usual, since some customers are restored sooner.
    is_too_much = customer_hours > customers * (times.hours * 1.01 + 0.051) + 0.5
    cells.flag(
        is_too_much,
        mark("its customer-minutes exceed its customers times its duration"),
        action=mark("they count"),
    )

    has_no_id = lacks_id(cells)
    flag_repeats(cells, has_no_id, {"start_s": times.start_s, "hours": times.hours, "customers": customers})
    if cells.left_out.all():
        first = [f"{row_place(cells.grid.name, row)}: {problem}." for row, problem, _ in cells.problems[:10]]
        raise InputError(
            [*first, tr("No row can be used. Mend them, or name the right columns with --column.")]
        )
    is_stray = stray_dates(np.where(cells.left_out, np.nan, times.start_s))
    cells.flag(
        is_stray,
        mark("its date is far from every other, by months or years"),
        action=mark("counted, but not for the period"),
    )

    rows = pd.DataFrame(
        {
            "row": cells.numbers,
            "event": event_numbers(cells, has_no_id, times.start_s / 3600, times.hours),
            "start": as_times(np.where(is_stray, np.nan, times.local_s)),
            "start_h": times.start_s / 3600,
            "hours": times.hours,
            "customers": customers,
            "customer_hours": customer_hours,
            "kva": kva,
            "served": cells.checked("served", cells.figures("served"), WITHOUT_IT),
            **{name: cells.names(name) for name in ("area", "feeder", "device", "cause", "location")},
            "nature": in_words(cells, "nature", PLANNED_CODES),
            "force_majeure": in_words(cells, "force_majeure", FORCE_MAJEURE_CODES),
        }
    )
    problems = pd.DataFrame(sorted(cells.problems), columns=list(PROBLEM_COLUMNS))
    kept = rows[~cells.left_out].reset_index(drop=True)
    period, warnings = title_period(cells, times.order), tuple(cells.findings.warnings)
    return OutageLog(
        cells.grid.name, kept, problems, period, warnings
    ), times.order if times.order_matters else None


def in_words(cells: LogCells, name: str, meanings: dict[str, str]) -> pd.Categorical:
    """A column that may hold yes and no, or a code."""
    codes, texts = cells.distinct(name)
    words = [meanings.get(YES_NO.get(key(text), key(text)), str(text)) for text in texts]
    return pd.Categorical(np.array(words, dtype=object)[codes])
