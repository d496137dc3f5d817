"""The work list as the report's pages and the app's table."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from optimizer.electrical.sheet import PLANNING_VALUES
from optimizer.language import figure, roughly, tr, trn
from optimizer.placement.plans.work.rows import SETTINGS
from optimizer.reliability.indices import Evaluation
from optimizer.report import words
from optimizer.report.numbers import money
from optimizer.report.tables import Table, table

Row = dict[str, Any]


def mattering_most(rows: list[Row], most: int) -> list[Row]:
    """Whole jobs, in the order of their numbers."""
    by_gain = sorted(rows, key=lambda row: (-row["job_gain"], row["number"]))
    numbers = {row["number"] for row in by_gain[:most]}
    return [row for row in rows if row["number"] in numbers]


def explanation(rows: list[Row], shown: list[Row]) -> Iterator[str]:
    yield tr(
        "A job is a device or a tie, or several that need each other. Its gain is what the plan would lose "
        "without it. Its number is the same on every map."
    )
    yield tr("Each reason names what the gain mostly comes from.")
    if any(row["room_upstream_m"] or row["room_downstream_m"] for row in shown):
        yield tr("Room is how far one device may move along the line, and lose under 1% of its gain.")
    if any(row[name] for row in shown for name in SETTINGS):
        yield f"{tr('Settings')}: {tr(PLANNING_VALUES)}"
    if any(row["counts"] for row in shown):
        yield tr("The counts suit a recloser that locks out at its fourth trip.")
    if len(shown) < len(rows):
        yield tr(
            "These {shown} of {count:,} matter most. --out DIR gives them all.",
            shown=len(shown),
            count=len(rows),
        )


def work_table(before: Evaluation, rows: list[Row]) -> Table:
    lines = []
    for number, parts in itertools.groupby(rows, key=lambda row: row["number"]):
        job = list(parts)
        if len(job) > 1:
            together = tr("These {count:,} need each other, and are one job.", count=len(job))
            lines.append([str(number), "", "", together, returns(before, job[0])])
        for row in job:
            figures = (
                returns(before, row) if len(job) == 1 else f"{money(row['price'])} {before.study.currency}"
            )
            lines.append([row["label"], what(row), where(row), row["reason"], figures])
    return table([tr("Job"), tr("Work"), tr("Where"), tr("Why"), tr("Price and gain")], lines, text_columns=5)


def what(row: Row) -> str:
    lines = [row["work"]]
    if row.get("year"):
        lines.append(tr("Year {year}", year=row["year"]))
    if row["link"]:
        lines.append(tr("{link} link", link=row["link"]))
    if row["pickup_a"] and row["time_dial"]:
        lines.append(tr("{pickup:,.0f} A, dial {dial:g}", pickup=row["pickup_a"], dial=row["time_dial"]))
    if row["counts"]:
        lines.append(trn("Opens at {count} count", "Opens at {count} counts", row["counts"]))
    return "\n".join(lines)


def where(row: Row) -> str:
    if row["side"]:
        lines = [
            tr(
                "Section {section}, {side} end, at bus {bus}",
                **{n: row[n] for n in ("section", "side", "bus")},
            )
        ]
    else:
        lines = [tr("At bus {bus}", bus=row["bus"])]
    if row["latitude"] is not None:  # as a phone's map takes them, whatever the language
        lines.append(f"{row['latitude']:.6f}, {row['longitude']:.6f}")
    elif row["x"] is not None:
        lines.append(f"x {figure(row['x'], '.10g')}; y {figure(row['y'], '.10g')}")
    distance = "" if row["distance_m"] is None else f"{figure(row['distance_m'], ',')} m"
    way = ", ".join(filter(None, (distance, row["direction"], row["bearing"])))
    lines.append(tr("From {device}: {way}", device=landmark(row), way=way))
    if row["room_upstream_m"] or row["room_downstream_m"]:
        lines.append(
            tr(
                "Room: {up:,} m upstream, {down:,} m downstream",
                up=row["room_upstream_m"],
                down=row["room_downstream_m"],
            )
        )
        if row["room_downstream_m"] and row["room_last_section"] != row["section"]:
            lines[-1] += " " + tr("(to section {section})", section=row["room_last_section"])
    elif row["room_upstream_m"] is not None:
        lines.append(tr("No room to move"))
    return "\n".join(lines)


def landmark(row: Row) -> str:
    kind, name = words.term(row["landmark_kind"]), row["nearest_device"]
    return str(name) if name.startswith(kind) else f"{name} ({kind})"


def returns(before: Evaluation, row: Row) -> str:
    gain = f"{roughly(row['job_gain'], 3)} {words.unit(row['gain_in'], before.study.currency)}"
    lines = [
        f"{money(row['job_price'])} {before.study.currency}",
        tr("Gain in {index}: {gain}", index=words.index_name(row["gain_in"]), gain=gain),
    ]
    if before.indices.outage_cost and row["job_price"]:
        years = row["job_payback_years"]
        lines.append(tr("Payback: {time}", time=tr("never") if years is None else words.years_text(years)))
    return "\n".join(lines)
