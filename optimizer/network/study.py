"""A study: the network, its devices and its economics. Immutable, and valid once it exists."""

import copy
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimizer.language import tr
from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.checks.site_rules import check_site_rules
from optimizer.network.checks.validation import check_devices, check_fault_indicators, find_problems
from optimizer.network.columns import record_rows
from optimizer.network.contents import Contents
from optimizer.network.errors import InputError
from optimizer.network.frames import frame
from optimizer.network.kinds import DEFAULT_MAX_IN_SERIES
from optimizer.network.records import FORBID, RECORDS, REQUIRE, Device, FaultIndicator, Record, SiteRule
from optimizer.network.tree import Ints

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, repr=False)
class Study(Contents):
    """A network with its loads, devices, prices and assumptions. It is immutable and always valid.

    Get one from `read_study`, `make_study` or `import_study`.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_in_series", {**DEFAULT_MAX_IN_SERIES, **self.max_in_series})
        refuse_frames(*vars(self).values())
        if problems := find_problems(self):
            raise InputError(problems)

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.sections)} sections, {len(self.loads)} loads>"

    @cached_property
    def load_sources(self) -> Ints:
        """Each load's position in `sources`."""
        topology, position = self.topology, {bus: number for number, bus in enumerate(self.sources)}
        of_feeder = [position[bus] for bus in topology.feeder_sources]
        feeder = topology.feeder_of(self.load_nodes)
        pairs = zip(self.loads, feeder.tolist(), strict=True)
        return np.array([of_feeder[n] if n >= 0 else position[load.bus] for load, n in pairs], dtype=np.intp)

    @property
    def assumptions(self) -> "pd.DataFrame":
        """A row for each assumption: its name, value, unit and origin. `optimizer.assume` changes them."""
        return frame(assumption_rows(self), ("name", "value", "unit", "origin"))

    @property
    def tables(self) -> dict[str, "pd.DataFrame"]:
        """Each table by name, with the columns of its file. `make_study` takes changed copies."""
        found = {record: getattr(self, record.attribute()) for record in RECORDS if not record.is_provenance}
        cells = {
            record.table: record_rows(record, rows) for record, rows in found.items() if rows is not None
        }
        return {name: frame(rows, header) for name, (header, rows) in cells.items()}

    def with_devices(self, devices: Iterable[Device]) -> "Study":
        refuse_frames(devices)
        return self._with("devices", devices, check_devices)

    def with_fault_indicators(self, rows: Iterable[FaultIndicator]) -> "Study":
        return self._with("fault_indicators", rows, check_fault_indicators)

    def with_site_rules(self, rules: Iterable[SiteRule]) -> "Study":
        return self._with("site_rules", dict.fromkeys(rules), check_site_rules)

    def with_ties_built(self, ids: Collection[str]) -> "Study":
        if not ids:
            return self
        built = tuple(tie.built() for tie in self.candidate_ties if tie.id in ids)
        left = tuple(tie for tie in self.candidate_ties if tie.id not in ids)
        return replace(self, ties=self.ties + built, candidate_ties=left)

    def _with(
        self, table: str, rows: Iterable[Record], check: Callable[[Contents], Iterable[str]]
    ) -> "Study":
        study = copy.copy(self)  # keeps the topology, and what is known to be valid
        object.__setattr__(study, "shared_results", self.shared_results)
        object.__setattr__(study, table, tuple(rows))
        if problems := list(check(study)):
            raise InputError(problems)
        return study

    def greenfield(self) -> "Study":
        """The study without any device but each feeder's first."""
        heads = set(self.topology.heads)
        return self.with_devices(
            d for d in self.devices if self.topology.site_node(d.section, d.end) in heads
        )


def refuse_frames(*tables: object) -> None:
    if any(hasattr(table, "columns") for table in tables):
        raise InputError(tr("Give DataFrames to optimizer.make_study, or a plan's devices to Problem.plan."))


def require(study: Study, section: str, end: str, type: str) -> Study:
    """The study with a rule that every plan has this type there. An `end` of "" is the upstream one."""
    return study.with_site_rules([*study.site_rules, SiteRule(REQUIRE, section, end, type, place="require")])


def forbid(study: Study, section: str, end: str = "", type: str = "", *, through: str = "") -> Study:
    """The study with a rule that no plan puts this type, or any, on a site, a section or a stretch."""
    rule = SiteRule(FORBID, section, end, type, through, place="forbid")
    return study.with_site_rules([*study.site_rules, rule])
