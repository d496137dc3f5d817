"""Failure rates and repair times from a log, by the zone of the device that operated."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from optimizer.electrical.settings import working_layout
from optimizer.history.indices import History
from optimizer.history.selection import matching
from optimizer.language import tr
from optimizer.network.assumptions.origins import FITTED, assumption_rows, with_notes, with_origins
from optimizer.network.assumptions.table import rates
from optimizer.network.assumptions.values import has_lengths
from optimizer.network.errors import InputError, listing
from optimizer.network.frames import records
from optimizer.network.records import CAUTION, Note, Origin
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, gather
from optimizer.reliability.indices import evaluate
from optimizer.reliability.shrinkage import FEEDER_PRIOR_EVENTS, feeders_pulled_together, mean_hours, towards

SPREADS = ("length", "length-over-area")
PRIOR_FAULTS = 1.0  # how many faults the feeder's own rate counts for, in each zone


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A study with rates fitted to a log, and the counts that they rest on. From `fit_rates`."""

    study: Study  # with the fitted rates
    zones: pd.DataFrame  # each one's faults, length, rate and repair time
    feeders: pd.DataFrame  # recorded against modelled SAIFI and SAIDI, a year
    warnings: tuple[str, ...]
    faults: pd.DataFrame  # each feeder's in the whole log: recorded, and once pulled towards the others

    def to_dict(self) -> dict[str, Any]:
        return {
            "zones": records(self.zones),
            "feeders": records(self.feeders),
            "faults": records(self.faults),
            "assumptions": assumption_rows(self.study),
            "warnings": list(self.warnings),
        }


class Spreader:
    """Shares counts of faults, by zone, among sections."""

    def __init__(self, study: Study, spread: str, raw: bool) -> None:
        topology, self.raw = study.topology, raw
        self.size = topology.tree.size
        self.feeder = topology.feeder_of(topology.tree.nodes)  # by node
        self.km = np.array([section.length_km for section in topology.sections])
        self.weight = self.km
        if spread == SPREADS[1]:
            if missing := [s.id for s in topology.sections if s.length_km and not s.area_mm2]:
                raise InputError(
                    tr(
                        "sections.csv: area_mm2 is empty for {names}. Fill it in, or spread by length.",
                        names=listing(missing),
                    )
                )
            self.weight = self.km / [section.area_mm2 or 1 for section in topology.sections]

    def faults(self, zone: Ints, counts: Floats, applies: Bools, unplaced: Floats | None = None) -> Floats:
        """By section. `unplaced` has each feeder's faults of no known zone, which are spread over all of it.

        A zone with no length is compared with its like, by its number of sections.
        """
        has_length = gather(zone, self.weight * applies, self.size) > 0
        left = np.zeros(self.feeder.max() + 1) if unplaced is None else unplaced
        result = np.zeros(len(zone))
        for weight in (self.weight * applies * has_length[zone], 1.0 * (applies & ~has_length[zone])):
            exposure = gather(zone, weight, self.size)
            spread = left * (gather(self.feeder, exposure, 0) > 0)
            left = left - spread
            result += weight * ratio(self.by_zone(counts * (exposure > 0), exposure, spread), exposure)[zone]
        return result

    def by_zone(self, counts: Floats, exposure: Floats, unplaced: Floats) -> Floats:
        """Unless raw, a zone leans towards its feeder, and a feeder towards the system. The total stays."""
        placed, size = (gather(self.feeder, figure, 0) for figure in (counts, exposure))
        even = exposure * ratio(1.0, size)[self.feeder]  # each zone's share of its feeder
        if self.raw:
            return np.asarray(counts + even * unplaced[self.feeder])
        leaning = towards(counts, even * placed[self.feeder], PRIOR_FAULTS)
        zones = (
            leaning * ratio(placed, gather(self.feeder, leaning, 0))[self.feeder]
            + even * unplaced[self.feeder]
        )
        recorded = placed + unplaced
        share = np.where(recorded[self.feeder] > 0, ratio(zones, recorded[self.feeder]), even)
        pulled = feeders_pulled_together(recorded, size * ratio(recorded.sum(), size.sum()))
        return np.asarray(share * (pulled * ratio(recorded.sum(), pulled.sum()))[self.feeder])


def ratio(top: Any, bottom: Any) -> Any:
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=np.asarray(bottom) > 0)


def fit_rates(history: History, *, spread: str = "length", raw: bool = False) -> Fit:
    """Fit failure rates and repair times to a log, for the study that it was analyzed with.

    `spread` shares a zone's faults by "length" or "length-over-area". `raw` takes each zone's own record
    alone, with no pull towards its feeder's rate.
    """
    if (study := history._study) is None:
        raise InputError(tr("Rates need the network that the log is about. Give a study."))
    if spread not in SPREADS:
        raise InputError(
            tr(
                'The spread "{spread}" is unknown. Use {one} or {other}.',
                spread=spread,
                one=SPREADS[0],
                other=SPREADS[1],
            )
        )
    rows = history.log_rows[history.log_rows["kept"]]
    # An event lasts until its last customer is back, and belongs to the first device that it names.
    events = (
        rows.assign(node=rows["node"].where(rows["node"] >= 0))
        .groupby("event")
        .agg(
            node=("node", "first"),
            number=("number", "max"),
            hours=("whole_h", "max"),
            is_sustained=("is_sustained", "max"),
        )
    )
    events = events[events["number"] >= 0].fillna({"node": -1}).astype({"node": int})
    lasting, brief = events[events["is_sustained"]], events[~events["is_sustained"]]
    if lasting.empty or not ((lasting["node"] >= 0).any() or history.log.has("feeder")):
        raise InputError(
            tr(
                "{log}: no sustained outage names a device or a feeder of the study, whose feeders are "
                "{feeders}. Use the log's names in devices.csv or in the feeder column of sections.csv, "
                "or name the log's column with --column device=HEADER or --column feeder=HEADER.",
                feeders=listing(list(study.topology.feeder_names.values())),
                log=history.log.name,
            )
        )

    topology, layout, spreader = study.topology, working_layout(study), Spreader(study, spread, raw)
    clears = layout.clears
    bounds = clears | np.isin(topology.tree.nodes, lasting["node"])
    zone, everywhere = topology.tree.nearest(bounds)[::2], np.ones(len(study.sections), dtype=bool)
    named = lasting[lasting["node"] >= 0]
    # A device at the far end of a last section has no section of its own: the zone above takes its faults.
    home = np.where(np.isin(topology.tree.nodes, zone), topology.tree.nodes, np.repeat(zone, 2))[
        named["node"]
    ]
    counts, hours = (
        gather(home, figure, spreader.size) for figure in (np.ones(len(home)), named["hours"].to_numpy())
    )
    feeder, heads = spreader.feeder[::2], len(topology.heads)
    unplaced = np.bincount(lasting["number"][lasting["node"] < 0], minlength=heads).astype(float)
    permanent = spreader.faults(zone, counts, everywhere, unplaced)

    feeder_events = np.bincount(lasting["number"], minlength=heads).astype(float)
    feeder_hours = np.bincount(lasting["number"], lasting["hours"], heads).astype(float)
    feeder_prior, zone_prior = (
        (feeder_events == 0, counts == 0) if raw else (FEEDER_PRIOR_EVENTS, PRIOR_FAULTS)
    )
    usual_h = mean_hours(feeder_hours, feeder_events, lasting["hours"].mean(), feeder_prior)
    repair_h = mean_hours(hours, counts, usual_h[spreader.feeder], zone_prior)

    # A temporary fault that no recloser sees is a sustained outage in the log, and is counted above.
    blinker = layout.blinker
    tops = blinker[brief["node"][brief["node"] >= 0]]
    recloses = layout.recloses[blinker[::2]]
    blinks = np.bincount(tops, minlength=spreader.size).astype(float)
    unplaced_blinks = np.bincount(brief["number"][brief["node"] < 0], minlength=heads).astype(float)
    temporary = spreader.faults(blinker[::2], blinks, recloses, unplaced_blinks)

    fitted = {}
    for section, km, permanent_rate, passing, top in zip(
        topology.sections, spreader.km, permanent, temporary, zone, strict=True
    ):
        yearly_rates = {"failure_rate": permanent_rate, "temporary_rate": passing}
        cleared: dict[str, Any] = {name + suffix: 0.0 for name in yearly_rates for suffix in ("", "_per_km")}
        cleared |= {
            "adverse_failure_rate": None,
            "adverse_failure_rate_per_km": None,
        }  # the log has all weathers
        cleared |= {
            name + "_per_km" * bool(km): float(n / history.years / (km or 1))
            for name, n in yearly_rates.items()
        }
        fitted[section.id] = replace(section, **cleared, repair_h=float(repair_h[top]))
    result = replace(
        study,
        sections=tuple(fitted[s.id] for s in study.sections),
        momentary_minutes=history._momentary_minutes,
    )

    tops, km = np.unique(zone), gather(zone, spreader.km, spreader.size)
    names = {topology.site_node(d.section, d.end): d.id for d in study.devices}
    yearly = gather(zone, permanent, spreader.size) / history.years
    zones = pd.DataFrame(
        {
            "feeder": np.array(history._feeders.index, dtype=object)[spreader.feeder[tops]],
            "device": [names.get(top) or topology.site(top)[0].id for top in tops.tolist()],
            "faults": counts[tops].astype(int),
            "length_km": km[tops],
            "failure_rate": yearly[tops],
            "failure_rate_per_km": np.where(km > 0, ratio(yearly, km), np.nan)[tops],
            "repair_h": repair_h[tops],
        }
    )
    placed = round(float(blinks[layout.recloses].sum() + unplaced_blinks[np.unique(feeder[recloses])].sum()))
    spread_over = unplaced[spreader.feeder[tops]] > 0
    quiet = int(((zones["faults"] == 0) & ~spread_over).sum())
    notes = cautions(history, quiet, len(zones), raw, int((bounds & ~clears).sum()), len(brief), placed)
    if unplaced.any():
        notes.append(
            tr(
                "Outages that name no device of the study are spread over their feeders: "
                "{count:,.0f} of {events:,}.",
                count=unplaced.sum(),
                events=len(lasting),
            )
        )
    faults = pd.DataFrame(
        {
            "feeder": history._feeders.index,
            "recorded": feeder_events.astype(int),
            "fitted": gather(feeder, permanent, heads),
        }
    )
    result = with_account(result, history, len(lasting), placed, notes)
    return Fit(result, zones, recorded_and_modelled(history, result), tuple(notes), faults)


def with_account(study: Study, history: History, sustained: int, momentary: int, notes: list[str]) -> Study:
    """The fitted study keeps what it was fitted to, on how many events, and every warning."""
    permanent, temporary = (assumption.name for assumption in rates(has_lengths(study)))
    counts = {permanent: sustained, "repair_h": sustained, temporary: momentary}
    origins = (Origin(name, FITTED, source=history.log.name, events=float(n)) for name, n in counts.items())
    kept = (Note(text, permanent, CAUTION) for text in (*history.warnings, *notes))
    return with_notes(with_origins(study, origins), kept)


def recorded_and_modelled(history: History, fitted: Study) -> pd.DataFrame:
    modelled = evaluate(fitted).feeders.set_index("id").loc[fitted.topology.feeder_ids]
    modelled.index = history._feeders.index
    recorded = history.by("feeder").set_index("feeder").reindex(modelled.index)
    if history.log.has("customers"):  # then a feeder with no row had no outage
        recorded = recorded.fillna(0)
    columns = {
        f"{name}_{case}": values[name]
        for name in ("saifi", "saidi")
        for case, values in (("recorded", recorded / history.years), ("modelled", modelled))
    }
    return pd.DataFrame(columns).rename_axis("feeder").reset_index()


def cautions(
    history: History, quiet: int, zones: int, raw: bool, switches: int, brief: int, placed: int
) -> list[str]:
    notes = []
    if quiet:
        outcome = (
            tr("By the raw method they never fail, so no plan will protect against them.")
            if raw
            else tr(
                "A quiet zone is more often lucky than perfect, so each zone's rate leans towards its "
                "feeder's, the more the fewer faults it should have had. --raw turns that off."
            )
        )
        notes.append(
            tr(
                "{quiet:,} of {zones:,} zones have no recorded fault. {outcome}",
                quiet=quiet,
                zones=zones,
                outcome=outcome,
            )
        )
    if switches:
        notes.append(
            tr(
                "{count:,} devices that operated cannot clear a fault in the study. Check their type.",
                count=switches,
            )
        )
    if placed < brief:
        notes.append(
            tr(
                "{count:,} momentary outages are under no recloser of the study, and give no rate.",
                count=brief - placed,
            )
        )
    if not brief:
        notes.append(tr("The log has no momentary outage, so the new study has no temporary faults."))
    if planned := int((matching(history.log, "planned")[0] & history.log_rows["kept"]).sum()):
        notes.append(
            tr(
                "{count:,} rows look like planned work, and count as faults. "
                "--exclude planned leaves them out.",
                count=planned,
            )
        )
    return notes
