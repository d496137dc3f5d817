"""The indices that a log records."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optimizer.history.log import OutageLog
from optimizer.history.matching import feeder_figures, feeder_labels, match_devices
from optimizer.history.selection import MAJOR_EVENTS, excluded, major_event_days, period_years
from optimizer.history.served import served_in_log
from optimizer.language import tr
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.errors import InputError
from optimizer.network.frames import records
from optimizer.network.study import Study
from optimizer.reliability.indices import FIELD_OF
from optimizer.reliability.supply import YEAR_H

GROUPS = ("feeder", "year", "cause", "device")
SUMS = ("customer_interruptions", "customer_hours", "blinks", "kva_interruptions", "kva_hours")
KVA_SUMS = SUMS[3:]
RATIOS = dict(zip(("saifi", "saidi", "maifi", "asifi", "asidi"), SUMS, strict=True))
TARGET_COLUMNS = ("target", "feeder", "limit", "value", "met")


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A log's indices, from `analyze_log`. They are over the whole log: divide by `years` for a year's."""

    log: OutageLog
    years: float
    problems: pd.DataFrame
    major_event_days: pd.DataFrame
    major_event_saidi: float | None  # the threshold for one day
    warnings: tuple[str, ...]
    log_rows: pd.DataFrame
    _feeders: pd.DataFrame  # the customers and kVA of each, where they are known
    _targets: Mapping[str, float]
    _study: Study | None
    _momentary_minutes: float

    def __repr__(self) -> str:
        return f"<History of {self.log.name!r}: {self.totals['events']:,} events>"

    @cached_property
    def totals(self) -> dict[str, Any]:
        """Counts and indices of the log as given."""
        return self._total(self.log_rows)

    @cached_property
    def totals_kept(self) -> dict[str, Any]:
        """The same without what was excluded."""
        return self._total(self.log_rows[self.log_rows["kept"]])

    def _total(self, rows: pd.DataFrame) -> dict[str, Any]:
        table = self._figures(rows, np.zeros(len(rows), dtype=np.int8)).reindex([0])
        if rows.empty:  # nothing happened, which is not the same as not knowing
            table = self._figures(self.log_rows, np.zeros(len(self.log_rows), dtype=np.int8)) * 0
            table = table.assign(asai=table["asai"] + 1, caidi=np.nan, caifi=np.nan)
        return records(table)[0]

    def by(self, group: str) -> pd.DataFrame:
        """The kept rows by "feeder", "year", "cause" or "device".

        A feeder's indices are over its own customers, if known. Any other is a share of the system's.
        """
        if group not in GROUPS:
            raise InputError(
                tr('A log cannot be grouped by "{group}". Use {names}.', group=group, names=", ".join(GROUPS))
            )
        rows = self.log_rows[self.log_rows["kept"] & self.log_rows[group].notna()]
        if group == "feeder" and len(self._feeders):
            of_feeder = self._feeders.reindex(rows["feeder"].astype(str))
            rows = rows.assign(
                served=of_feeder["customers"].to_numpy(), served_kva=of_feeder["kva"].to_numpy()
            )
        table = self._figures(rows, rows[group], one_year=group == "year").rename_axis(group).reset_index()
        return table.astype({group: int if group == "year" else str})

    def _figures(self, rows: pd.DataFrame, groups: Any, one_year: bool = False) -> pd.DataFrame:
        shares = {
            name: rows[part] / rows["served_kva" if "kva" in part else "served"]
            for name, part in RATIOS.items()
        }
        parts = rows[list(SUMS[:2])].assign(**shares)
        table = parts.groupby(groups, observed=True).sum(min_count=1)
        events = rows["event"].groupby(groups, observed=True).nunique()
        sustained = rows["event"].where(rows["is_sustained"]).groupby(groups, observed=True).nunique()
        table.insert(0, "events", events)
        table.insert(1, "sustained_events", sustained)
        counted = table["customer_interruptions"].replace(0, np.nan)
        table["caidi"] = table["customer_hours"] / counted
        table["asai"] = 1 - table["saidi"] / YEAR_H / (min(self.years, 1) if one_year else self.years)
        table["caifi"] = np.nan
        table[list(KVA_SUMS)] = rows[list(KVA_SUMS)].groupby(groups, observed=True).sum(min_count=1)
        if (rows["location"] != "").all():  # the customers of a place are counted once
            at_place = (
                rows["customer_interruptions"]
                .groupby([groups, rows["event"], rows["location"]], observed=True)
                .sum()
            )
            table["caifi"] = (
                counted
                / at_place.groupby(level=[0, 2], observed=True).max().groupby(level=0, observed=True).sum()
            )
        return table

    @property
    def targets(self) -> pd.DataFrame:
        """Each target against the kept rows' yearly value: the system's, and each known feeder's."""
        feeders = records(self.by("feeder")) if len(self._feeders) else []
        rows = [
            (name, totals.get("feeder"), limit, value / self.years, value / self.years <= limit * (1 + 1e-9))
            for name, limit in self._targets.items()
            for totals in (self.totals_kept, *feeders)
            if (value := totals.get(FIELD_OF.get(name, name))) is not None
        ]
        return pd.DataFrame(rows, columns=list(TARGET_COLUMNS))

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt history --json` prints."""
        counts = ("events", "sustained_events", *SUMS[:2], *KVA_SUMS)

        def indices(totals: dict[str, Any]) -> dict[str, Any]:
            return {n: v for n, v in totals.items() if n not in counts} | {
                "ens_kwh": None,
                "outage_cost": None,
            }

        days = self.major_event_days
        return {
            "log": self.log.name,
            "read": [
                {"sheet": r.sheet or None, "columns": r.read_as, "ignored_columns": r.ignored}
                for r in self.log.readings
            ],
            "ignored_sheets": list(self.log.ignored_sheets),
            "years": self.years,
            **{name: self.totals[name] for name in counts},
            "indices": indices(self.totals),
            "kept": {name: self.totals_kept[name] for name in counts}
            | {"indices": indices(self.totals_kept)},
            **{f"by_{group}": records(self.by(group)) for group in self.groups},
            "major_event_saidi": self.major_event_saidi,
            "major_event_days": records(days.astype({"day": str})),
            "targets": records(self.targets),
            "problems": records(self.problems),
            "assumptions": assumption_rows(self._study) if self._study else [],
            "warnings": list(self.warnings),
        }

    @property
    def groups(self) -> list[str]:
        """Those that this log can be grouped by."""
        return [
            g for g in GROUPS if (self.log_rows[g].notna() if g == "year" else self.log_rows[g] != "").any()
        ]


def analyze_log(
    log: OutageLog,
    *,
    customers: float | None = None,
    kva: float | None = None,
    study: Study | None = None,
    momentary_minutes: float | None = None,
    exclude: Sequence[str] = (),
    years: float | None = None,
    targets: Mapping[str, float] | None = None,
) -> History:
    """Compute the indices that a log records.

    The customers and kVA served are those given, else the study's, else the log's.
    `exclude` takes "planned", "force-majeure", "major-events" and causes.
    """
    for name, value in (("customers", customers), ("kva", kva), ("years", years)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(
                tr("--{name} is {value}. Give a finite number above zero.", name=name, value=f"{value:g}")
            )
    if momentary_minutes is None:
        momentary_minutes = study.momentary_minutes if study else 5.0
    if not 0 <= momentary_minutes < math.inf:
        raise InputError(
            tr(
                "--momentary-minutes is {value}. Give a finite number, zero or more.",
                value=f"{momentary_minutes:g}",
            )
        )
    exclude, notes, problems = (
        [exclude] if isinstance(exclude, str) else exclude,
        list(log.warnings),
        log.problems,
    )
    rows = counted_steps(log.rows, momentary_minutes, notes).assign(year=log.rows["start"].dt.year)
    if study:
        labels = feeder_labels(rows, study)
        rows, problems = match_devices(rows, problems, study, labels)
        customers = customers or float(study.load_column("customers").sum()) or None
        kva = kva or float(study.load_column("kva").sum()) or None
    logged, feeders, about_served = served_in_log(rows)
    rows = rows.assign(
        served=customers or logged, served_kva=kva or np.nan, kept=~excluded(log, exclude, notes)
    )
    if about_served and not customers:
        notes.append(about_served)
    feeders = feeder_figures(study, labels) if study else feeders
    if not log.has("customers"):
        notes.append(
            tr(
                "No column is read as the customers, so there is no SAIFI or SAIDI. If the log has one, give "
                '--column "customers=HEADER".'
            )
        )
        if not kva:
            notes.append(tr("The kVA installed are not known, so FMIK and TTIK are not given. Give --kva."))
    elif rows["served"].isna().any():
        notes.append(
            tr("The customers served are not known, so SAIFI and SAIDI are not given. Give --customers.")
        )
    elif (over := rows["customers"] > rows["served"]).any():
        notes.append(
            tr(
                "Row {row} has more customers than are served. Check --customers.",
                row=rows["row"][over].iloc[0],
            )
        )
    elif not len(feeders) and rows["feeder"].nunique() > 1:
        notes.append(
            tr("Each feeder's own customers are not known, so its figures are its share of the system's.")
        )
    if kva and log.has("kva") and (blank := rows["kva"].isna()).any():
        notes.append(
            tr(
                "Rows with no kVA add nothing to FMIK and TTIK: {count:,}, from row {row} on.",
                count=blank.sum(),
                row=rows["row"][blank].iloc[0],
            )
        )
    notes += [*about_places(rows), *about_blinks(rows, momentary_minutes)]

    threshold, days = None, pd.Series([], index=pd.DatetimeIndex([]), dtype=float)
    if MAJOR_EVENTS in exclude:
        if not log.has("customers"):
            raise InputError(
                tr(
                    "Major event days are found by SAIDI, and this log has no customers. "
                    "Leave that --exclude out."
                )
            )
        if rows["served"].isna().any():
            raise InputError(
                tr("Major event days are found by SAIDI, which needs the customers served. Give --customers.")
            )
        threshold, days = major_event_days(
            rows["day"], (rows["customer_hours"] * rows["kept"] / rows["served"]).to_numpy()
        )
        rows["kept"] &= ~rows["day"].dt.normalize().isin(days.index)
        notes.append(
            tr(
                "The threshold for major event days comes from this log. "
                "IEEE 1366 takes it from the five years before."
            )
        )
    if len(problems):
        notes.append(
            tr(
                "Rows with a problem: {count:,}. Left out: {left_out:,}.",
                count=len(problems),
                left_out=(problems["action"] == "left out").sum(),
            )
        )
    years = years or period_years(log, notes, is_needed=bool(targets or study))
    given = [
        index
        for index, part in RATIOS.items()
        if (rows[part] / rows["served_kva" if "kva" in part else "served"]).notna().any()
    ]
    if unknown := [name for name in targets or {} if FIELD_OF.get(name, name) not in given]:
        notes.append(
            tr(
                "A log does not give {names}, so that is not checked against a target.",
                names=", ".join(unknown),
            )
        )
    major = pd.DataFrame({"day": pd.DatetimeIndex(days.index).date, "saidi": days.to_numpy()})
    return History(
        log,
        years,
        problems,
        major,
        threshold,
        tuple(notes),
        rows,
        feeders,
        dict(targets or {}),
        study,
        momentary_minutes,
    )


def about_blinks(rows: pd.DataFrame, momentary_minutes: float) -> list[str]:
    """With no MAIFI, momentary outages would be in no figure at all."""
    brief = rows[~rows["is_sustained"] & (rows["hours"] > 0)]
    if brief.empty or (brief["blinks"] / brief["served"]).notna().any():
        return []
    return [
        tr(
            "Rows that last {minutes:g} minutes or less are momentary, and are in no total: {count:,}. "
            "--momentary-minutes 0 counts them.",
            minutes=momentary_minutes,
            count=len(brief),
        )
    ]


def about_places(rows: pd.DataFrame) -> list[str]:
    """CAIFI is sure only if each place always loses the same customers, as a transformer does."""
    if (rows["location"] == "").any():
        return []
    lasting = rows[rows["customer_interruptions"] > 0]
    counts = lasting.groupby(["location", "event"], observed=True)["customer_interruptions"].sum()
    ranges = counts.groupby(level=0, observed=True).agg(["min", "max"])
    if (varied := ranges[ranges["max"] > ranges["min"]]).empty:
        return []
    return [
        tr(
            'CAIFI assumes that the outages of a location hit the same customers, but "{name}" lost from '
            "{low:,.0f} to {high:,.0f}. If a location is larger than a transformer, the true CAIFI may be "
            "lower, down to 1.",
            name=varied.index[0],
            low=varied["min"].iloc[0],
            high=varied["max"].iloc[0],
        )
    ]


def counted_steps(rows: pd.DataFrame, momentary_minutes: float, notes: list[str]) -> pd.DataFrame:
    """A step that starts as the event's last one ends lists those still out. Any other lists its own."""
    ordered = rows.sort_values(["event", "start_h"], kind="stable")
    last = ordered[["event", "start_h", "hours", "customers", "kva"]].shift()
    goes_on = (
        (ordered["event"] == last["event"])
        & (abs(ordered["start_h"] - last["start_h"] - last["hours"]) < 1e-4)
        & (last["hours"] > 0)
    )
    if goes_on.any():
        notes.append(
            tr(
                "{count:,} steps start as the last one ends, so they list the customers still out.",
                count=goes_on.sum(),
            )
        )
    whole_h = ordered["hours"].groupby((~goes_on).cumsum()).transform("sum")
    is_sustained = whole_h > momentary_minutes / 60 * (1 + 1e-9)
    newly = {
        name: ordered[name].mask(goes_on, (ordered[name] - last[name]).clip(lower=0))
        for name in ("customers", "kva")
    }
    return rows.assign(
        is_sustained=is_sustained,
        whole_h=whole_h,
        day=ordered.groupby("event")["start"].transform("min"),  # an outage belongs to the day that it began
        customer_interruptions=newly["customers"] * is_sustained,
        customer_hours=ordered["customer_hours"].fillna(ordered["customers"] * ordered["hours"])
        * is_sustained,
        blinks=newly["customers"] * ~is_sustained,
        kva_interruptions=newly["kva"] * is_sustained,
        kva_hours=ordered["kva"] * ordered["hours"] * is_sustained,
    )
