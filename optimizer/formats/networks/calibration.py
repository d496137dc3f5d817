"""A study's feeders beside the indices that their utility recorded, and fitted to them. See docs/gis.md."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from optimizer.formats.networks.circuit import Recorded
from optimizer.language import tr
from optimizer.network.assumptions.origins import FITTED, GIVEN, assumed, with_notes, with_origins
from optimizer.network.assumptions.table import Value, with_values
from optimizer.network.assumptions.values import PERMANENT_RATES, mean, temporary_rate, times
from optimizer.network.assumptions.values import repair_h as repair_time
from optimizer.network.assumptions.values import switching_h as switching_time
from optimizer.network.errors import as_warning, listing
from optimizer.network.records import DOUBT, Note, Origin
from optimizer.network.study import Study
from optimizer.network.tree import Floats, gather
from optimizer.reliability.indices import evaluate
from optimizer.reliability.shrinkage import FEEDER_PRIOR_EVENTS, feeders_pulled_together, mean_hours

FITTED_NAMES = ("failure_rate_per_km", "repair_h", "switching_h")
FIT_DEPENDS_ON = (
    *FITTED_NAMES,
    "temporary_rate_per_km",
    "breakers_reclose",
    "fuse_saving",
    "tie_capacity_kw",
)
RECORDS_NAME = "FIC, DIC"
REPAIR_PER_SWITCHING = 4.0  # as in an import's defaults, since one DIC cannot tell the two times apart
LEAST_REPAIR_PER_SWITCHING = 1.5  # a crew must get there, and then do the work
LEAST_SWITCHING_H = 0.25
LONGEST_REPAIR_H = 1000.0
LEAST_PERMANENT = 0.1  # of the recorded interruptions, however many the temporary faults would explain
GOOD_FIT = 0.05
NEAR_ENOUGH = 1e-7
MOST_ROUNDS = 25


def modelled(study: Study) -> tuple[Floats, Floats]:
    """Each feeder's SAIFI and SAIDI, or zero if it has no customer."""
    feeders = evaluate(study).indices_by_feeder.values()
    saifi, saidi = np.array([(feeder.saifi or 0, feeder.saidi or 0) for feeder in feeders], dtype=float).T
    return saifi, saidi


def comparison(study: Study, recorded: Mapping[str, Recorded]) -> list[dict[str, Any]]:
    """A row for each feeder that has a record: that, the study's indices, and its rate and repair time."""
    if not recorded:
        return []
    topology, rows = study.topology, []
    feeders = zip(
        topology.feeder_sources, topology.heads, evaluate(study).indices_by_feeder.values(), strict=True
    )
    for source, head, indices in feeders:
        if (filed := recorded.get(source)) and indices.saifi is not None:
            lines = [s for s in topology.sections[head // 2 : topology.tree.end[head] // 2] if s.length_km]
            rows.append(
                {
                    "feeder": filed.name,
                    "recorded_saifi": filed.saifi,
                    "saifi": indices.saifi,
                    "recorded_saidi": filed.saidi,
                    "saidi": indices.saidi,
                    "events": filed.saifi,
                    "failure_rate_per_km": mean(
                        (s.permanent_per_year / s.length_km, s.length_km) for s in lines
                    ),
                    "repair_h": mean((s.repair_h or 0.0, s.length_km) for s in lines),
                }
            )
    return rows


def calibrated(study: Study, recorded: Mapping[str, Recorded]) -> Study:
    """The study with its rates and its times fitted to the recorded indices. What the user gave is held."""
    free = {
        name
        for name, assumption in assumed(study).items()
        if name in FITTED_NAMES and assumption.origin.origin != GIVEN
    }
    record = Filed(study, recorded)
    if not (record.total(record.saifi) > 0 and record.total(record.saidi) > 0):
        return with_notes(study, [Note(as_warning(tr("no outage is recorded, so nothing was calibrated.")))])
    fitted = with_fitted_rates(study, record) if "failure_rate_per_km" in free else study
    is_too_often = record.total(modelled(fitted)[0]) > record.total(record.saifi) * (1 + GOOD_FIT)
    if is_too_often and "failure_rate_per_km" in free:  # temporary faults swamp the record, and any time
        free = {"failure_rate_per_km"}
    fitted = with_fitted_times(fitted, record, free) if free - {"failure_rate_per_km"} else fitted
    events = round(float(record.saifi.sum()), 1)
    held = json.dumps(
        {name: assumption.value for name, assumption in assumed(fitted).items() if name in FIT_DEPENDS_ON}
    )
    fitted = with_origins(
        fitted, (Origin(name, FITTED, source=RECORDS_NAME, events=events, fitted_with=held) for name in free)
    )
    return with_notes(fitted, notes_on(fitted, record, free))


class Filed:
    """Arrays by feeder. One with no record or no customer has zeros, and so no weight.

    A customer's mean count of interruptions is taken as the count of feeder-wide events that it rests on.
    """

    def __init__(self, study: Study, recorded: Mapping[str, Recorded]) -> None:
        topology = study.topology
        rows = [recorded.get(bus) for bus in topology.feeder_sources]
        customers = gather(
            topology.feeder_of(study.load_nodes) + 1, study.load_column("customers"), len(rows) + 1
        )
        self.customers = customers[1:] * [row is not None for row in rows]
        self.is_known = self.customers > 0
        self.saifi, self.saidi = np.array([row[1:] if row else (0, 0) for row in rows]).T * self.is_known
        feeders = topology.feeder_of(topology.tree.nodes[::2]).tolist()
        self.feeder_of = {section.id: n for section, n in zip(topology.sections, feeders, strict=True)}

    def total(self, index: Floats) -> float:
        """The system's figure, from each feeder's."""
        return float(self.customers @ index / (self.customers.sum() or 1))

    def with_total(self, index: Floats, total: float) -> Floats:
        return index * total / self.total(index)


def with_fitted_rates(study: Study, record: Filed) -> Study:
    """Each feeder gets one factor on its permanent faults. Temporary ones were given, so they stay."""

    def scaled(factor: Floats) -> Study:
        sections = (times(s, factor[record.feeder_of[s.id]], *PERMANENT_RATES) for s in study.sections)
        return replace(study, sections=tuple(sections))

    saifi = modelled(study)[0]
    temporary = modelled(scaled(0 * saifi))[0] if temporary_rate(study) else 0 * saifi
    permanent, recorded = saifi - temporary, record.total(record.saifi)
    common = max(recorded - record.total(temporary), LEAST_PERMANENT * recorded) / record.total(permanent)
    expected = record.with_total(temporary + common * permanent, recorded)
    wanted = expected.copy()
    wanted[record.is_known] = feeders_pulled_together(
        record.saifi[record.is_known], expected[record.is_known]
    )
    wanted = record.with_total(wanted, recorded)
    left = np.maximum(wanted - temporary, LEAST_PERMANENT * wanted)
    return scaled(
        np.divide(left, permanent, out=np.full(len(left), common), where=record.is_known & (permanent > 0))
    )


def with_fitted_times(study: Study, record: Filed, free: set[str]) -> Study:
    """One factor on the repair and switching times gives the system's mean length of an interruption.

    Each feeder's repair time then follows its own record, as far as the count of its events allows.
    """
    from scipy.optimize import brentq

    least_h = max(LEAST_SWITCHING_H, 1.1 * study.momentary_minutes / 60)

    def at_pace(switching_h: float) -> Study:
        values: dict[str, Value] = {
            "switching_h": max(switching_h, least_h),
            "repair_h": REPAIR_PER_SWITCHING * switching_h,
        }
        paced = with_values(study, {name: value for name, value in values.items() if name in free})
        # A temporary fault that locks out needs the same crew's visit as switching does.
        return (
            replace(paced, temporary_outage_h=max(switching_h, least_h)) if "switching_h" in free else paced
        )

    saifi = modelled(study)[0]
    wanted = record.total(saifi) * record.total(record.saidi) / record.total(record.saifi)

    @cache
    def excess(switching_h: float) -> float:
        return record.total(modelled(at_pace(switching_h))[1]) - wanted

    least_repair_h = LEAST_REPAIR_PER_SWITCHING * (
        least_h if "switching_h" in free else switching_time(study) or 0
    )
    if "repair_h" in free:
        low, high = least_repair_h / REPAIR_PER_SWITCHING, LONGEST_REPAIR_H / REPAIR_PER_SWITCHING
    else:
        low, high = least_h, max((repair_time(study) or 0) / LEAST_REPAIR_PER_SWITCHING, least_h)
    pace_h = low if excess(low) >= 0 else high if excess(high) <= 0 else brentq(excess, low, high, rtol=1e-3)
    if "repair_h" not in free:
        return at_pace(float(f"{pace_h:.3g}"))
    paced = at_pace(float(f"{pace_h:.2g}"))
    saidi = modelled(paced)[1]
    usual_h = np.divide(saidi, saifi, out=np.zeros(len(saifi)), where=saifi > 0)
    feeder_h = mean_hours(record.saidi, record.saifi, usual_h, FEEDER_PRIOR_EVENTS)
    return with_repairs_for(paced, record, record.with_total(saifi * feeder_h, wanted))


def with_repairs_for(study: Study, record: Filed, wanted: Floats) -> Study:
    """The repair times that give each feeder a SAIDI, or the shortest that could be true.

    SAIDI rises with the repair time ever more slowly, so the secant method comes to it from below.
    """

    def at(repair_h: Floats) -> Study:
        sections = (
            replace(s, repair_h=float(f"{repair_h[record.feeder_of[s.id]]:.9g}")) for s in study.sections
        )
        return replace(study, sections=tuple(sections))

    shortest_h = LEAST_REPAIR_PER_SWITCHING * (switching_time(study) or LEAST_SWITCHING_H)
    repair_h = np.where(wanted > 0, shortest_h, max(repair_time(study) or 0, shortest_h))
    slope, saidi = modelled(fitted := at(repair_h))  # SAIDI rises no faster than SAIFI times the hours
    for _ in range(MOST_ROUNDS):
        is_short = (saidi < wanted * (1 - NEAR_ENOUGH)) & (slope > 0) & (repair_h < LONGEST_REPAIR_H)
        if not is_short.any():
            break
        step_h = np.divide(wanted - saidi, slope, out=0 * slope, where=is_short)
        step_h = np.minimum(step_h, LONGEST_REPAIR_H - repair_h)
        repair_h, before = repair_h + step_h, saidi
        saidi = modelled(fitted := at(repair_h))[1]
        slope = np.divide(saidi - before, step_h, out=slope, where=is_short)
    return fitted


def notes_on(study: Study, record: Filed, free: set[str]) -> Iterator[Note]:
    about = " ".join(FIT_DEPENDS_ON)
    saifi, saidi = map(record.total, modelled(study))
    fic, dic = record.total(record.saifi), record.total(record.saidi)
    if not (math.isclose(saifi, fic, rel_tol=GOOD_FIT) and math.isclose(saidi, dic, rel_tol=GOOD_FIT)):
        missed = tr(
            "The calibration misses the record: the study gives a SAIFI of {saifi:,.2f} and a SAIDI of "
            "{saidi:,.2f} h, against a FIC of {fic:,.2f} and a DIC of {dic:,.2f} h.",
            saifi=saifi,
            saidi=saidi,
            fic=fic,
            dic=dic,
        )
        if saifi > fic * (1 + GOOD_FIT) and temporary_rate(study) and not study.breakers_reclose:
            remedy = tr("The temporary faults alone come to about that much. Do the breakers reclose?")
        elif free == set(FITTED_NAMES):
            remedy = tr("No plausible repair and switching times give so short a record.")
        else:
            remedy = tr("The rates and times that were given are kept. Leave them out to have them fitted.")
        yield Note(f"{missed} {remedy}", about, DOUBT)
    if free:
        yield Note(
            as_warning(
                tr(
                    "the rates and times are fitted to the recorded FIC of {fic:,.2f} "
                    "and DIC of {dic:,.2f} h. "
                    "Those also count supply, low-voltage and planned outages, which "
                    "no device here prevents, "
                    "so a plan's gains may be overstated.",
                    fic=fic,
                    dic=dic,
                )
            ),
            about,
        )
    if free and (unknown := np.array(study.topology.feeder_ids)[~record.is_known].tolist()):
        text = tr("Feeders with no record have the others' rate and times: {names}.", names=listing(unknown))
        yield Note(text, about)
