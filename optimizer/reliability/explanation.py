"""Why a layout gives its figures: failure modes, operating areas, the state matrix, and the supply."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from optimizer.language import mark, tr
from optimizer.network.errors import InputError, suggestion
from optimizer.network.kinds import KINDS
from optimizer.network.layout import named_layout
from optimizer.network.records import Section
from optimizer.network.study import Study
from optimizer.network.tree import Floats
from optimizer.reliability.effects import Effects
from optimizer.reliability.modes import FeederModes, Mode, feeder_modes
from optimizer.reliability.supply import CAUSES, Equivalent, source_outages

MODE_COLUMNS = (
    "load",
    "section",
    "fault",
    "rate",
    "duration_h",
    "unavailability_h",
    "momentary",
    "cleared_by",
    "restored_by",
)
AREA_COLUMNS = ("area", "feeder", "device", "sections", "loads", "customers", "load_kw", "failure_rate")
SUPPLY_COLUMNS = ("source", "cause", "rate", "duration_h", "unavailability_h", "chance_longer")
MOST_CELLS = 25_000_000
STATES = np.array(list("NRTI"))
NO_LOAD = mark('There is no load "{name}". {remedy}')
NO_SECTION = mark('There is no section "{name}". {remedy}')


class Explanation:
    """Which faults put which loads out, and for how long. From `explain`."""

    def __init__(self, study: Study) -> None:
        self.study, self._feeders, self._effects = study, feeder_modes(study), Effects(study)
        self._sections, self._kind = study.topology.sections, named_layout(study).kind
        self.in_words: dict[
            str, str
        ] = {}  # the devices that its tables name, with their ends as people read them

    def _device(self, feeder: FeederModes, zone: int) -> str:
        kind = tr(KINDS[self._kind[feeder.nodes[zone]]])
        section, end = self.study.topology.site(node := int(feeder.nodes[zone]))
        name = tr("{kind} on {site}", kind=kind, site=f"{section.id} ({end})")
        self.in_words[name] = tr("{kind} on {site}", kind=kind, site=self.study.topology.node_name(node))
        return name

    def _row(
        self, load: str, fault: tuple[str, str], rate: float, hours: float, cleared: str, way: str
    ) -> tuple[Any, ...]:
        is_brief = hours <= self._effects.momentary_h
        return load, *fault, rate, hours, rate * hours * (not is_brief), is_brief, cleared, way

    def _rows(
        self, feeder: FeederModes, zone: int, mode: Mode, section: Section, loads: list[int]
    ) -> Iterator[tuple[Any, ...]]:
        """What one section's faults do to some of the feeder's loads."""
        layout, success = feeder.zones.layout, self.study.transfer_probability
        clearing, repair_h = int(feeder.clearing[zone]), section.repair_h or 0.0
        (reached, passing_h), top = feeder.temporary(zone), int(feeder._temporary[0][zone])
        for at in loads:
            name, load_zone = self.study.loads[feeder.loads[at]].id, feeder.load_zone[at]
            if section.permanent_per_year and mode.reached[load_zone]:
                alone_h, helped_h = (
                    min(float(mode.own_h[load_zone]), repair_h),
                    min(float(mode.best_h[load_zone]), repair_h),
                )
                way = "repair" if alone_h == repair_h else "own source"
                if not clearing <= load_zone < layout.tree.end[clearing]:
                    way = "reclosing"
                ways = (
                    [(success, helped_h, "transfer"), (1 - success, alone_h, way)]
                    if helped_h < alone_h
                    else [(1, alone_h, way)]
                )
                for chance, hours, way in ways:
                    if chance:
                        rate = chance * section.permanent_per_year
                        yield self._row(
                            name, (section.id, "permanent"), rate, hours, self._device(feeder, clearing), way
                        )
            if section.temporary_per_year and reached[load_zone]:
                way = "reclosing" if layout.recloses[top] else "crew"
                yield self._row(
                    name,
                    (section.id, "temporary"),
                    section.temporary_per_year,
                    passing_h,
                    self._device(feeder, top),
                    way,
                )

    def load_point(self, load: str) -> pd.DataFrame:
        """Every fault that reaches a load. The rows that are not momentary add up to its rate and hours."""
        number = position(load, [load.id for load in self.study.loads], NO_LOAD, "loads.csv")
        rows = [
            self._row(load, ("", f"supply, {cause}"), rate, hours, "", "the supply")
            for cause, rate, hours in source_outages(self.study)[self.study.load_sources[number]]
            if cause != "planned"
        ]
        for feeder in self._feeders:
            if loads := np.flatnonzero(feeder.loads == number).tolist():
                for zone, numbers in feeder.faulty_zones():
                    mode = feeder.permanent(zone)
                    rows += [
                        row
                        for n in numbers
                        for row in self._rows(feeder, zone, mode, self._sections[n], loads)
                    ]
        return pd.DataFrame(rows, columns=list(MODE_COLUMNS))

    def fault(self, section: str) -> pd.DataFrame:
        """Who is out after a section's faults, and for how long."""
        number = position(section, [section.id for section in self._sections], NO_SECTION, "sections.csv")
        feeder = next(feeder for feeder in self._feeders if number <= feeder.sections[-1])
        zone = int(feeder.section_zone[number - feeder.sections[0]])
        rows = self._rows(
            feeder, zone, feeder.permanent(zone), self._sections[number], list(range(len(feeder.loads)))
        )
        return pd.DataFrame(rows, columns=list(MODE_COLUMNS))

    @property
    def areas(self) -> pd.DataFrame:
        """The operating areas: what no device parts. Each goes by its device's section."""
        rows: list[tuple[Any, ...]] = []
        for feeder in self._feeders:
            customers, kw = (
                feeder.by_zone(self.study.load_column(name)) for name in ("customers", "load_kw")
            )
            sections: list[list[Section]] = [[] for _ in range(feeder.size)]
            loads: list[list[str]] = [[] for _ in range(feeder.size)]
            for number, zone in zip(feeder.sections, feeder.section_zone, strict=True):
                sections[zone].append(self._sections[number])
            for number, zone in zip(feeder.loads, feeder.load_zone, strict=True):
                loads[zone].append(self.study.loads[number].id)
            for zone, in_zone in enumerate(sections):
                names = (", ".join(s.id for s in in_zone), ", ".join(loads[zone]))
                figures = (customers[zone], kw[zone], float(sum(s.permanent_per_year for s in in_zone)))
                rows.append(
                    (
                        len(rows) + 1,
                        self._sections[feeder.sections[0]].id,
                        self._device(feeder, zone),
                        *names,
                        *figures,
                    )
                )
        return pd.DataFrame(rows, columns=list(AREA_COLUMNS))

    def _outcomes(self, feeder: FeederModes) -> Iterator[tuple[list[int], Floats, Floats]]:
        """For the sections of each zone: every zone's state after their faults, and its hours."""
        tree = feeder.zones.layout.tree
        for zone in np.unique(feeder.section_zone).tolist():
            mode, clearing = feeder.permanent(zone), feeder.clearing[zone]
            best_h = mode.best_h if self.study.transfer_probability else mode.own_h
            is_out = (tree.nodes >= clearing) & (tree.nodes < tree.end[clearing])
            state = np.select([~is_out, np.isinf(best_h), best_h < mode.own_h], [0, 3, 2], 1)
            yield feeder.sections[feeder.section_zone == zone].tolist(), state, best_h

    def _far_zones(self, feeder: FeederModes) -> Any:
        return self._zone_of[2 * feeder.sections + 1] - self._zone_of[2 * feeder.sections[0]]

    @cached_property
    def _zone_of(self) -> Any:
        nodes = np.concatenate([feeder.nodes for feeder in self._feeders])
        tree = self.study.topology.tree
        return tree.contract(np.isin(tree.nodes, nodes))[1]

    @property
    def states(self) -> pd.DataFrame:
        """A row for each faulted section, and a column for each section's downstream bus.

        N is not out, R is restored from its own source, T is transferred, and I waits for the repair.
        It shows what switching can do, even where the repair would come sooner.
        """
        if len(self._sections) ** 2 > MOST_CELLS:
            raise InputError(
                tr("The state matrix of so many sections is too large. Ask about one load or one fault.")
            )
        matrix = np.zeros((len(self._sections),) * 2, dtype=np.int8)
        for feeder in self._feeders:
            for numbers, state, _ in self._outcomes(feeder):
                matrix[np.ix_(np.array(numbers), feeder.sections)] = state[self._far_zones(feeder)]
        ids, order = (
            [section.id for section in self._sections],
            [section.id for section in self.study.sections],
        )
        return pd.DataFrame(STATES[matrix], index=ids, columns=ids).loc[order, order].rename_axis("faulted")

    @cached_property
    def nens_kwh(self) -> float | None:
        """Niño and Palombi's NENS, which takes the affected line's rate and repair time. It is not ENS."""
        if all(load.load_kw is None for load in self.study.loads):
            return None
        kw, total = self.study.by_node(self.study.load_column("load_kw"))[1::2], 0.0
        for feeder in self._feeders:
            far, sections = self._far_zones(feeder), [self._sections[number] for number in feeder.sections]
            rate_kw = kw[feeder.sections] * [section.permanent_per_year for section in sections]
            repair_h = [section.repair_h or 0.0 for section in sections]
            for numbers, state, hours in self._outcomes(feeder):
                each = np.select(
                    [state[far] == 3, state[far] == 2, state[far] == 1],
                    [repair_h, 2 * hours[far], hours[far]],
                )
                total += sum(self._sections[number].permanent_per_year > 0 for number in numbers) * float(
                    rate_kw @ each
                )
        return total

    def supply(self, longer_than_h: float = 24) -> pd.DataFrame:
        """Each source's outages by cause. "total" is all but the temporary ones."""
        if not longer_than_h >= 0:
            raise InputError(
                tr(
                    "--longer-than is {value}. Give a number of hours, zero or more.",
                    value=f"{longer_than_h:g}",
                )
            )
        groups = {cause: (cause,) for cause in CAUSES} | {
            "total": tuple(c for c in CAUSES if c != "temporary")
        }
        rows = []
        for source, outages in zip(self.study.sources, source_outages(self.study), strict=True):
            whole = Equivalent(outages=outages)
            for name, causes in groups.items():
                if rate := whole.rate(*causes):
                    mean_h = whole.mean_h(*causes)
                    rows.append(
                        (
                            source,
                            name,
                            rate,
                            mean_h,
                            rate * mean_h,
                            float(np.exp(-longer_than_h / mean_h)) if mean_h else 0.0,
                        )
                    )
        return pd.DataFrame(rows, columns=list(SUPPLY_COLUMNS))


def position(name: str, ids: list[str], if_unknown: str, file: str) -> int:
    if name not in ids:
        remedy = suggestion(name, ids, tr("Use an id from {file}.", file=file))
        raise InputError(tr(if_unknown, name=name, remedy=remedy))
    return ids.index(name)


def explain(study: Study) -> Explanation:
    """The failure modes, operating areas and state matrix of a study with its present devices."""
    return Explanation(study)
