"""Which column of one sheet is read as what. Headers propose, values decide, and else the user is asked."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from optimizer.formats.logs.columns import COLUMNS, NAMES, duration_factor
from optimizer.formats.logs.headers import column_named, find_columns
from optimizer.formats.logs.phrases import GUESSED, LOOSE, says
from optimizer.formats.logs.samples import (
    Column,
    is_steady,
    products_agree,
    say_the_same,
    timed_hours,
    times_agree,
)
from optimizer.formats.tables.grids import Grid, row_place
from optimizer.formats.tables.names import Meaning, key
from optimizer.formats.tables.records import Header
from optimizer.language import tr
from optimizer.network.errors import listing

STAMPS = {which: (which, f"{which}_date", f"{which}_time") for which in ("start", "end")}
SUMS = ("customer_minutes", "customer_hours")
CLEAR_LEAD = 0.25  # in the share of rows that agree with the other columns


def rank(column: Column) -> int:
    return column.meaning.rank if column.meaning else LOOSE


class SheetColumns:
    """It never raises: `problems` says why the sheet cannot be read as it is."""

    def __init__(self, title: str, grid: Grid, given: Mapping[str, str]) -> None:
        self.title, self.grid, self.given = title, grid, given
        self.row, self.columns = find_columns(grid, {key(header) for header in given.values() if header})
        self.place = row_place(grid.name, self.row + 1)
        self.size = len(self.columns[0].texts) if self.columns else 0
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self.read_as: dict[str, Column] = {}
        for meaning, header in given.items():
            if header and (column := column_named(header, self.columns)):
                column.meaning = Meaning(meaning, duration_factor(header), rank=-1)
                self.read_as[meaning] = column
        rivals = self.rivals()
        self.read_as |= {meaning: columns[0] for meaning, columns in rivals.items()}
        self.drop_spare_stamps()
        self.could_be_read = not self.lacks()
        for meaning, columns in rivals.items():
            if len(columns) > 1 and meaning in self.read_as and self.size:
                self.settle(meaning, columns)
        if self.size:
            self.drop_contradictions()
            self.find_start()
            self.look_for_sums()
            self.look_for_counts()
        self.could_be_read |= not self.lacks()
        if not self.problems:
            self.check_needs()

    @property
    def header(self) -> Header:
        return Header(
            self.row,
            {meaning: column.at for meaning, column in self.read_as.items()},
            {meaning: c.meaning.factor if c.meaning else 0.0 for meaning, c in self.read_as.items()},
        )

    @property
    def headers_read(self) -> dict[str, str]:
        return {meaning: self.read_as[meaning].header for meaning in COLUMNS if meaning in self.read_as}

    @property
    def ignored(self) -> list[Column]:
        return [column for column in self.columns if column not in self.read_as.values()]

    def has(self, *meanings: str) -> bool:
        return any(meaning in self.read_as for meaning in meanings)

    def rivals(self) -> dict[str, list[Column]]:
        """By meaning, the columns that may have it, the likeliest first."""
        found: dict[str, list[Column]] = defaultdict(list)
        for column in sorted(self.ignored, key=rank):
            if not column.meaning:
                continue
            meaning = column.meaning.column
            if meaning in STAMPS and column.holds_clock_times and not column.holds_dates:
                meaning += "_time"
            elif meaning == "end_time" and says(column.header, "restoring") and not column.can_be(meaning):
                meaning = "duration"  # a "Restoration time" of 90
                column.meaning = column.meaning._replace(column=meaning, factor=0.0, rank=GUESSED)
            is_borne_out = column.holds_ids if rank(column) == LOOSE else column.can_be(meaning)
            is_settled = meaning in self.read_as or self.given.get(meaning) == ""
            if not is_settled and (rank(column) < GUESSED or is_borne_out):
                found[meaning].append(column)
        return {m: [c for c in columns if c.can_be(m)] or columns[:1] for m, columns in found.items()}

    def drop_spare_stamps(self) -> None:
        """A whole stamp needs no date or time beside it."""
        for whole, date, time in STAMPS.values():
            if whole not in self.read_as:
                continue
            column = self.read_as[whole]
            if (
                date in self.read_as
                and rank(column) >= 0
                and (self.given.get(date) or not column.holds_dates)
            ):
                del self.read_as[whole]
                continue
            self.read_as.pop(date, None)
            if column.holds_clock_times and not self.given.get(time):
                self.read_as.pop(time, None)

    def settle(self, meaning: str, rivals: list[Column]) -> None:
        if all(say_the_same(meaning, rivals[0], other) for other in rivals[1:]):
            self.read_as[meaning] = min(rivals, key=lambda c: not (c.meaning and c.meaning.factor))
            return
        values = {"where": self.place, "column": meaning, "headers": quoted(rivals)}
        if chosen := self.by_agreement(meaning, rivals) or self.by_name_and_size(meaning, rivals):
            self.read_as[meaning] = chosen
            if meaning not in NAMES:
                self.warnings.append(
                    tr(
                        '{where}: {headers} could each be "{column}". "{header}" fits best, and is read. '
                        '--column "{column}=HEADER" changes that.',
                        header=chosen.header,
                        **values,
                    )
                )
            return
        del self.read_as[meaning]
        question = tr(
            '{where}: {headers} could each be "{column}". Choose one, as in --column "{column}={header}".',
            header=rivals[0].header,
            **values,
        )
        can_wait = meaning in (*NAMES, "served") and rank(rivals[0]) >= GUESSED
        (self.warnings if can_wait else self.problems).append(question)

    def by_agreement(self, meaning: str, rivals: list[Column]) -> Column | None:
        agree = products_agree if meaning == "customers" else times_agree
        shares = [agree(self.read_as | {meaning: column}, self.size) for column in rivals]
        second, best = sorted(shares)[-2:]
        return rivals[shares.index(best)] if best - second >= CLEAR_LEAD else None

    def by_name_and_size(self, meaning: str, rivals: list[Column]) -> Column | None:
        if meaning not in ("customers", "kva"):
            return rivals[0] if rank(rivals[0]) < rank(rivals[1]) else None
        # Beside "Customers affected", a plain "Customers" is how many there are, unless it is the smaller.
        feeder = self.read_as.get("feeder")

        def is_outdone(column: Column, other: Column) -> bool:
            if other is column or says(column.header, "affected") or (other.numbers > column.numbers).any():
                return False
            return says(other.header, "affected") or is_steady(column, feeder)

        left = [column for column in rivals if not any(is_outdone(column, other) for other in rivals)]
        return left[0] if len(left) == 1 else None

    def drop_contradictions(self) -> None:
        """Of an end and a duration that disagree, one that is only guessed from its words gives way."""
        ends = [meaning for meaning in STAMPS["end"] if meaning in self.read_as]
        is_timed = any(np.isfinite(hours).mean() > 0.5 for hours in timed_hours(self.read_as, self.size))
        if not is_timed or not self.has("duration") or times_agree(self.read_as, self.size) >= 0.5:
            return
        if rank(self.read_as["duration"]) >= GUESSED:
            del self.read_as["duration"]
        elif all(rank(self.read_as[end]) >= GUESSED for end in ends):
            self.read_as = {meaning: c for meaning, c in self.read_as.items() if meaning not in ends}

    def find_start(self) -> None:
        """A column of dates under an unknown header, if it alone fits the ends and the durations."""
        if self.has(*STAMPS["start"][:2]) or "" in map(self.given.get, STAMPS["start"][:2]):
            return
        dated = [c for c in self.ignored if not c.meaning and c.holds_dates and not c.holds_numbers]
        fitting = [column for column in dated if self.fits_as_start(column)]
        if len(fitting) == 1:
            self.read_as["start"] = fitting[0]
            self.warnings.append(
                tr(
                    '{where}: "{header}" is read as the start, since its dates fit. --column "start=HEADER" '
                    "changes that.",
                    where=self.place,
                    header=fitting[0].header,
                )
            )
        elif dated:
            self.warn_of_unread("start", dated)

    def fits_as_start(self, column: Column) -> bool:
        trial = self.read_as | {"start": column}
        if not self.has(*STAMPS["end"]):
            return self.has("duration", *SUMS) and len(set(column.texts)) > self.size / 2
        if self.has("duration"):
            return times_agree(trial, self.size) > 0.5
        return any(np.mean((h >= 0) & (h < 24 * 7)) > 0.9 for h in timed_hours(trial, self.size))

    def look_for_sums(self) -> None:
        """Without the customer-minutes, everyone waits for the last customer, so none may go unnoticed."""
        if self.has(*SUMS) or "" in map(self.given.get, SUMS):
            return
        for meaning, unit in zip(SUMS, ("min", "h"), strict=True):
            if likely := [column for column in self.ignored if self.may_be_sum(column, meaning, unit)]:
                self.warn_of_unread(meaning, likely)

    def may_be_sum(self, column: Column, meaning: str, unit: str) -> bool:
        trial = self.read_as | {meaning: column}
        if not column.holds_numbers or (column.meaning and column.meaning.column != "duration"):
            return False
        if not says(column.header, unit):
            return not column.meaning and products_agree(trial, self.size) >= CLEAR_LEAD
        if says(column.header, "customer", "customers"):
            return True
        is_a_duration = times_agree(self.read_as | {"duration": column}, self.size) > 0.5
        return not is_a_duration and products_agree(trial, self.size, least=0.1) > 0.8

    def look_for_counts(self) -> None:
        """A plain "Customers" that never varies may be the feeder's size, beside a count of unknown name."""
        read = self.read_as.get("customers")
        if not read or rank(read) < 0 or says(read.header, "affected"):
            return
        counts = [
            column
            for column in self.ignored
            if not column.meaning
            and column.holds_numbers
            and not ((column.numbers > read.numbers) | (column.numbers % 1 > 0)).any()
            and not is_steady(column, self.read_as.get("feeder"))
        ]
        if counts and is_steady(read, self.read_as.get("feeder")):
            self.warnings.append(
                tr(
                    '{where}: "{header}" is the same in every outage of a feeder, so it may be its size. If '
                    'the customers interrupted are in "{other}", give --column "customers={other}".',
                    where=self.place,
                    header=read.header,
                    other=counts[0].header,
                )
            )

    def warn_of_unread(self, meaning: str, columns: list[Column]) -> None:
        self.warnings.append(
            tr(
                '{where}: no column is read as "{column}", but {headers} may be that. If so, give --column '
                '"{column}={header}".',
                where=self.place,
                column=meaning,
                headers=quoted(columns),
                header=columns[0].header,
            )
        )

    def lacks(self) -> list[str]:
        has_times = all(self.has(*parts) for parts in STAMPS.values())
        by_kva = self.has("kva") and not self.has("customers")  # customer-minutes then give no duration
        has_duration = has_times or self.has("duration") or (self.has(*SUMS) and not by_kva)
        return ["customers"] * (not self.has("customers", "kva")) + ["duration"] * (not has_duration)

    def check_needs(self) -> None:
        if not (lacks := self.lacks()):
            return
        if len(lacks) > 1:
            fault = tr("{where}: no column is known to hold the customers or the duration.", where=self.place)
        elif lacks == ["customers"]:
            fault = tr("{where}: no column is known to hold the customers.", where=self.place)
        else:
            fault = tr("{where}: no column is known to hold the duration.", where=self.place)
        remedy = tr(
            'Name it, as in --column "{column}=HEADER"; a start and an end do for a duration. The '
            "columns are {headers}.",
            column=lacks[0],
            headers=listing([one_line(column.header) for column in self.columns], 60),
        )
        self.problems.append(f"{fault} {remedy}")


def one_line(header: str) -> str:
    return " ".join(header.split())


def quoted(columns: list[Column]) -> str:
    return listing([f'"{one_line(column.header)}"' for column in columns])
