"""A study's settings and tables, which may not be valid yet. The checks read these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.network.limits import Limits
from optimizer.network.records import (
    Bus,
    CandidateTie,
    Capacitor,
    DamagePoint,
    Device,
    DeviceType,
    FaultIndicator,
    HourlyLoad,
    Load,
    Note,
    Origin,
    Section,
    Site,
    SiteRule,
    Source,
    SupplyPart,
    Tie,
)
from optimizer.network.topology import Topology
from optimizer.network.tree import Floats, Ints, gather


@dataclass(frozen=True, kw_only=True, repr=False)
class Contents:
    name: str = ""
    sources: tuple[str, ...]
    language: str = ""  # of messages and reports, unless the user asks for another
    crs: str = ""  # the coordinate system of the buses and routes, such as EPSG:4326
    currency: str = "$"
    cost_source: str = ""  # where the outage costs are from, for the report
    price_source: str = ""  # likewise, the catalog's prices
    discount_rate: float = 0.10
    lost_revenue_per_kwh: float = 0.0
    transfer_probability: float = 1.0
    breakers_reclose: bool = False  # each feeder's breaker has a reclosing relay
    fuse_saving: bool = False
    fuse_max_kw: float | None = None  # below a new fuse on a three-phase line. None: as sites.csv says
    tie_capacity_kw: float | None = None  # of the ties that state none. None: no limit
    temporary_outage_h: float = 1.0
    momentary_minutes: float = 5.0
    patrol_kmh: float | None = None  # these three are for fault indicators. None: a guess
    dispatch_h: float | None = None
    indicator_price: float | None = None
    normal_weather_h: float = 0.0  # the mean length of a spell of each weather
    adverse_weather_h: float = 0.0
    max_in_series: Mapping[str, int] = field(default_factory=dict, hash=False)
    min_distance_km: Mapping[str, float] = field(default_factory=dict, hash=False)  # by kind, in series
    min_customers: Mapping[str, float] = field(default_factory=dict, hash=False)  # by type, below a new one
    electrical: Mapping[str, Any] | None = field(default=None, hash=False)  # None: the limits do not bind

    sections: tuple[Section, ...]
    loads: tuple[Load, ...]
    devices: tuple[Device, ...] = ()
    fault_indicators: tuple[FaultIndicator, ...] = ()
    ties: tuple[Tie, ...] = ()
    candidate_ties: tuple[CandidateTie, ...] = ()
    catalog: tuple[DeviceType, ...] = ()
    sites: tuple[Site, ...] | None = None  # None: every free site is a candidate
    site_rules: tuple[SiteRule, ...] = ()
    damage: tuple[DamagePoint, ...] = ()
    buses: tuple[Bus, ...] = ()
    supply: tuple[SupplyPart, ...] = ()
    load_curve: tuple[HourlyLoad, ...] = ()
    source_data: tuple[Source, ...] = ()
    capacitors: tuple[Capacitor, ...] = ()

    origins: tuple[Origin, ...] = field(default=(), compare=False)
    import_notes: tuple[Note, ...] = field(default=(), compare=False)  # they are among the file warnings

    illustrative_catalog: bool = field(default=False, compare=False)  # its files had no catalog
    file_warnings: tuple[str, ...] = field(default=(), compare=False)
    unread_electrical: tuple[str, ...] = field(default=(), compare=False)  # faults that only a check meets

    @cached_property
    def topology(self) -> Topology:
        """Its sections have the weather folded into their rates."""
        return Topology(self.sources, [section.in_weather(self.adverse_share) for section in self.sections])

    @cached_property
    def load_nodes(self) -> Ints:
        """Each load's node; -1 for a load on a source bus, which no fault reaches."""
        return np.array([self.topology.bus_node[load.bus] for load in self.loads], dtype=np.intp)

    @cached_property
    def kw_below(self) -> Floats:
        return self.topology.tree.sum_below(self.by_node(self.load_column("load_kw")))

    @cached_property
    def shared_results(self) -> dict[str, Any]:
        """Room for expensive results that no device changes. `with_devices` hands it on."""
        return {}

    def load_column(self, name: str) -> Floats:
        """A column of the loads, with zero for an empty cell."""
        return np.array([getattr(load, name) or 0.0 for load in self.loads], dtype=np.float64)

    def by_node(self, by_load: Floats) -> Floats:
        return gather(self.load_nodes + 1, by_load, self.topology.tree.size + 1)[1:]

    def capacity_kw_of(self, tie: Tie) -> float:
        """Its own, or else the study's for the ties that state none."""
        capacity_kw = self.tie_capacity_kw if tie.capacity_kw is None else tie.capacity_kw
        return np.inf if capacity_kw is None else capacity_kw

    @property
    def limits(self) -> Limits:
        """With the defaults, which are also what a study with no [electrical] table is checked against."""
        return Limits(**self.electrical or {})

    @property
    def adverse_share(self) -> float:
        return self.adverse_weather_h / (self.normal_weather_h + self.adverse_weather_h or 1)
