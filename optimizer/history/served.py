"""The customers served, from a log's own column.

It may count the system's, or those of each row's area or feeder.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optimizer.language import mark, tr

STEADY = 1.05  # the highest count of a year over its lowest, where they are all of one place
DRIFTING = 1.25  # the same, where the place is known or the count only grows
COUNTED_BY = {
    "area": mark(
        "The log's customers served are by area, so any area with no outage is missing from the total."
    ),
    "feeder": mark(
        "The log's customers served are by feeder, so any feeder with no outage is missing from the total."
    ),
}


class Served(NamedTuple):
    system: Any  # for each row, or NaN if the log does not tell
    feeders: pd.DataFrame  # each one's customers and kVA, if the column is by feeder
    note: str = ""


def served_in_log(rows: pd.DataFrame) -> Served:
    no_feeders = pd.DataFrame({"customers": [], "kva": []})
    year = rows["year"].fillna(0)
    known = rows[["row", "start", "served", "area", "feeder"]].assign(year=year)[rows["served"] > 0]
    if known.empty:
        return Served(np.nan, no_feeders)

    def by_row(by_year: pd.Series) -> pd.Series:
        return year.map(by_year.reindex(np.sort(year.unique())).ffill().bfill())

    if group := counted_by(known):
        counts = (
            known["served"]
            .groupby([known["year"], known[group]], observed=True)
            .max()
            .unstack()
            .ffill()
            .bfill()
        )
        feeders = pd.DataFrame({"customers": counts.mean(), "kva": np.nan})
        return Served(
            by_row(counts.sum(axis=1)),
            feeders.set_axis(feeders.index.astype(str)) if group == "feeder" else no_feeders,
            tr(COUNTED_BY[group]),
        )
    if (widest := spreads(known, "year").max()) <= STEADY:
        return Served(by_row(known["served"].groupby(known["year"]).max()), no_feeders)
    low, high = (known.iloc[at] for at in (known["served"].argmin(), known["served"].argmax()))
    extremes = {"low": low.served, "low_row": str(low.row), "high": high.served, "high_row": str(high.row)}
    if widest <= DRIFTING and only_grows(known):
        of_area = (
            known["served"].reindex(rows.index).fillna(by_row(known["served"].groupby(known["year"]).mean()))
        )
        note = tr(
            "The log's customers served vary, from {low:,.0f} in row {low_row} to {high:,.0f} in row "
            "{high_row}. They only grow, so each row has its own.",
            **extremes,
        )
        return Served(of_area, no_feeders, note)
    note = tr(
        "The log's customers served vary, from {low:,.0f} in row {low_row} to {high:,.0f} in row {high_row}, "
        "so they are not the system's. If they are by place, name that column with --column area=HEADER.",
        **extremes,
    )
    return Served(np.nan, no_feeders, note)


def spreads(known: pd.DataFrame, *columns: str) -> pd.Series:
    """For each row: the highest count over the lowest, among the rows that are alike in some columns."""
    groups = known["served"].groupby([known[column] for column in columns], observed=True)
    return groups.transform("max") / groups.transform("min")


def only_grows(known: pd.DataFrame) -> bool:
    return bool(known["start"].notna().all() and known.sort_values("start")["served"].is_monotonic_increasing)


def counted_by(known: pd.DataFrame) -> str | None:
    """The column, "area" or "feeder", in which each has its own count."""
    explains = {group: differs_by(known, group) for group in ("area", "feeder")}
    if explains["feeder"]:
        counts = known["served"].groupby(known["feeder"], observed=True).max()
        share_a_count = counts.nunique() < 0.7 * len(counts)  # so it is that of some area
        explains["feeder"] = not share_a_count
    if explains["area"] and not (explains["feeder"] and spreads(known, "year", "area").max() > STEADY):
        return "area"
    return "feeder" if explains["feeder"] else None


def differs_by(known: pd.DataFrame, group: str) -> bool:
    """Whether the counts differ from one place to another, and far less within each."""
    if known[group].nunique() < 2:
        return False
    overall, within = spreads(known, "year"), spreads(known, "year", group)
    if overall.max() > STEADY:
        return bool(
            within.quantile(0.95, interpolation="higher") <= DRIFTING
            and within.mean() - 1 < (overall.mean() - 1) / 2
        )
    # Places of about one size: each must keep its very count from one month to another.
    months = (
        known["start"].dt.month.groupby([known["year"], known[group]], observed=True).transform("nunique")
    )
    return bool(
        overall.max() > 1 and within.max() == 1 and (months > 1).mean() >= 0.5 and not only_grows(known)
    )
