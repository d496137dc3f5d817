"""One log from several sheets."""

from dataclasses import replace

import pandas as pd

from optimizer.formats.logs.cells import LEFT_OUT
from optimizer.history.log import OutageLog
from optimizer.language import tr

IDENTITY = ("start_h", "hours", "customers", "kva", "feeder", "device", "location")


def joined_logs(name: str, logs: dict[str, OutageLog]) -> OutageLog:
    """By sheet. Rows and problems gain a column `sheet`, and an outage on two sheets counts once."""
    first = next(iter(logs.values()))
    if len(logs) == 1:
        return first
    rows = pd.concat([log.rows.assign(sheet=title) for title, log in logs.items()], ignore_index=True)
    rows = rows.astype(dict.fromkeys(first.rows.select_dtypes("category"), "category"))
    rows["event"] = rows.groupby(["sheet", "event"], sort=False).ngroup()

    shared = [column for column in IDENTITY if all(log.has(column) for log in logs.values())]
    alike = rows.round({"start_h": 4, "hours": 4}).groupby(shared, dropna=False, observed=True)
    earlier = alike[["sheet", "row"]].transform("first")
    repeats = (earlier["sheet"] != rows["sheet"]) & ("start_h" in shared)
    repeated = rows.loc[repeats, ["row", "sheet"]].assign(
        problem=[
            tr('it repeats row {row} of the sheet "{title}"', row=row, title=title)
            for title, row in earlier[repeats].itertuples(index=False, name=None)
        ],
        action=LEFT_OUT,
    )
    listed = [log.problems.assign(sheet=title) for title, log in logs.items()]
    problems = pd.concat([part for part in (*listed, repeated) if len(part)] or listed[:1], ignore_index=True)
    periods = [log.period for log in logs.values() if log.period]
    return replace(
        first,
        name=name,
        rows=rows[~repeats].reset_index(drop=True),
        problems=problems[["sheet", *first.problems.columns]],
        period=(min(p[0] for p in periods), max(p[1] for p in periods))
        if len(periods) == len(logs)
        else None,
        warnings=tuple(warning for log in logs.values() for warning in log.warnings),
    )
