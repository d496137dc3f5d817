"""An outage log, once it has been read."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

PROBLEM_COLUMNS = ("row", "problem", "action")


class Reading(NamedTuple):
    sheet: str  # none in a CSV file
    read_as: dict[str, str]  # from a meaning to its header
    ignored: list[str]  # the other headers


@dataclass(frozen=True, eq=False, repr=False)
class OutageLog:
    """An outage log, as `read_log` read it.

    `rows` has a row for each step of restoration: row, event, start (local), start_h (on one clock), hours,
    customers, customer_hours, kva, served, area, feeder, device, cause, location, nature and force_majeure.
    What the log lacks is empty. If several sheets were read, `rows` and `problems` name each row's `sheet`.
    """

    name: str
    rows: pd.DataFrame
    problems: pd.DataFrame  # each row of the file that was left out or looks wrong
    period: tuple[pd.Timestamp, pd.Timestamp] | None  # as its title states it
    warnings: tuple[str, ...]
    readings: tuple[Reading, ...] = ()  # one for each sheet that was read
    ignored_sheets: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<OutageLog {self.name!r}: {len(self.rows):,} rows, {len(self.problems):,} problems>"

    def has(self, column: str) -> bool:
        values = self.rows[column]
        return bool(
            (values != "").any() if isinstance(values.dtype, pd.CategoricalDtype) else values.notna().any()
        )
