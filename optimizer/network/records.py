"""One class for each table of a study. A field is a column, and its default is the column's."""

from dataclasses import dataclass, field
from typing import ClassVar

KINDS = ("breaker", "recloser", "fuse", "sectionalizer", "switch")
ENDS = ("from", "to")
DEFAULT_SWITCHING_H = 1.0


@dataclass(frozen=True)
class Record:
    table: ClassVar[str]
    place: str = field(default="", kw_only=True, compare=False, repr=False)  # "loads.csv, row 7"

    @property
    def where(self) -> str:
        return self.place or f"{self.table}.csv"


@dataclass(frozen=True)
class Section(Record):
    table = "sections"
    id: str
    from_bus: str = field(metadata={"column": "from"})
    to_bus: str = field(metadata={"column": "to"})
    length_km: float = 0.0
    failure_rate: float = 0.0
    failure_rate_per_km: float = 0.0
    temporary_rate: float = 0.0
    temporary_rate_per_km: float = 0.0
    repair_h: float | None = None
    area_mm2: float | None = None
    elements: tuple[str, ...] = ()  # of an OpenDSS model; "@2" marks one whose second terminal is `from`

    @property
    def permanent_per_year(self) -> float:
        return self.failure_rate + self.length_km * self.failure_rate_per_km

    @property
    def temporary_per_year(self) -> float:
        return self.temporary_rate + self.length_km * self.temporary_rate_per_km


@dataclass(frozen=True)
class Load(Record):
    table = "loads"
    id: str
    bus: str
    customers: float | None = None
    load_kw: float | None = None
    kva: float | None = None
    transformers: float = 1.0
    sector: str = ""
    cost_per_kw: float = 0.0
    cost_per_kwh: float = 0.0
    momentary_cost_per_kw: float = 0.0


@dataclass(frozen=True)
class Device(Record):
    table = "devices"
    section: str
    end: str
    type: str
    switching_h: float | None = None
    id: str = ""
    pinned: bool = False


@dataclass(frozen=True)
class Tie(Record):
    table = "ties"
    id: str
    bus: str
    other_bus: str = ""
    switching_h: float = DEFAULT_SWITCHING_H
    capacity_kw: float | None = None


@dataclass(frozen=True)
class CandidateTie(Tie):
    table = "candidate_ties"
    capital_cost: float = 0.0
    life_years: float = 15.0
    annual_om: float = 0.0


@dataclass(frozen=True)
class DeviceType(Record):
    table = "catalog"
    type: str
    kind: str
    capital_cost: float = 0.0
    life_years: float = 15.0
    annual_om: float = 0.0
    switching_h: float = DEFAULT_SWITCHING_H
    max_load_kw: float | None = None


@dataclass(frozen=True)
class Site(Record):
    table = "sites"
    section: str
    end: str
    types: tuple[str, ...] = ()
    id: str = ""


@dataclass(frozen=True)
class DamagePoint(Record):
    table = "damage"
    sector: str
    minutes: float
    cost_per_kw: float


@dataclass(frozen=True)
class Bus(Record):
    table = "buses"
    id: str
    x: float
    y: float


RECORDS: tuple[type[Record], ...] = (
    Section,
    Load,
    Device,
    Tie,
    CandidateTie,
    DeviceType,
    Site,
    DamagePoint,
    Bus,
)
