"""One class for each table of a study. A field is a column, and its default is the column's."""

from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar

from optimizer.language import mark, tr

ARRANGEMENTS = ("series", "parallel")
ENDS = ("from", "to")
REQUIRE, FORBID = RULES = ("require", "forbid")
DOUBT, CAUTION = "doubt", "caution"
DEFAULT_SWITCHING_H = 1.0
INDICATOR = "indicator"  # a fault indicator, where a device has its type
# What a transformer does to a ground fault's current below it: passes it on, supplies it, or has none.
CONNECTIONS = ("wye-wye", "delta-wye", "ungrounded")


def electrical(default: Any = None) -> Any:
    """A column that only the electrical checks read, so a fault in it stops nothing else."""
    return field(default=default, kw_only=True, metadata={"electrical": True})


@dataclass(frozen=True)
class Record:
    table: ClassVar[str]
    is_electrical: ClassVar[bool] = False  # the whole table is only for the electrical checks
    is_provenance: ClassVar[bool] = False  # it says where the data are from, and decides no result
    place: str = field(default="", kw_only=True, compare=False, repr=False)  # "loads.csv, row 7"

    @property
    def where(self) -> str:
        return self.place or f"{self.table}.csv"

    @classmethod
    def attribute(cls) -> str:
        """The field of a study that holds these rows."""
        return cls.table

    @classmethod
    def electrical_defaults(cls) -> dict[str, Any]:
        return {column.name: column.default for column in fields(cls) if column.metadata.get("electrical")}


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
    adverse_failure_rate: float | None = None
    adverse_failure_rate_per_km: float | None = None
    planned_rate: float = 0.0
    planned_rate_per_km: float = 0.0
    planned_h: float | None = None
    area_mm2: float | None = None
    elements: tuple[str, ...] = ()  # of an OpenDSS model; "@2" marks one whose second terminal is `from`
    feeder: str = field(default="", kw_only=True)  # on a feeder's first section: the feeder's name
    wkt: str = field(default="", kw_only=True)  # its route on the map, as a LINESTRING
    patrol_kmh: float | None = field(default=None, kw_only=True)  # in place of the study's
    phases: int = electrical(3)
    r1_ohm_per_km: float | None = electrical()
    x1_ohm_per_km: float | None = electrical()
    r0_ohm_per_km: float | None = electrical()
    x0_ohm_per_km: float | None = electrical()
    b1_us_per_km: float | None = electrical()  # charging, in microsiemens
    ampacity_a: float | None = electrical()
    r1_ohm: float | None = electrical()  # ohms and amperes are those of the downstream side
    x1_ohm: float | None = electrical()
    r0_ohm: float | None = electrical()
    x0_ohm: float | None = electrical()
    downstream_kv: float | None = electrical()  # of a transformer, between phases
    connection: str = electrical("")
    regulated_pu: float | None = electrical()  # the voltage that a regulator holds below it

    @property
    def permanent_per_year(self) -> float:
        return self.failure_rate + self.length_km * self.failure_rate_per_km

    @property
    def temporary_per_year(self) -> float:
        return self.temporary_rate + self.length_km * self.temporary_rate_per_km

    @property
    def planned_per_year(self) -> float:
        return self.planned_rate + self.length_km * self.planned_rate_per_km

    @property
    def has_weather(self) -> bool:
        return self.adverse_failure_rate is not None or self.adverse_failure_rate_per_km is not None

    def in_weather(self, adverse_share: float) -> "Section":
        """With the yearly mean of its normal and adverse rates."""
        if not self.has_weather:
            return self
        means: dict[str, Any] = {}
        for name in ("failure_rate", "failure_rate_per_km"):
            normal, adverse = getattr(self, name), getattr(self, f"adverse_{name}")
            means[name] = normal if adverse is None else normal + adverse_share * (adverse - normal)
        return replace(self, **means, adverse_failure_rate=None, adverse_failure_rate_per_km=None)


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
    peak_kw: float | None = electrical()
    power_factor: float = electrical(0.95)


@dataclass(frozen=True)
class Device(Record):
    table = "devices"
    section: str
    end: str
    type: str
    switching_h: float | None = None
    id: str = ""
    pinned: bool = False
    pickup_a: float | None = electrical()
    link: str = electrical("")  # a fuse's, such as 65K


@dataclass(frozen=True)
class FaultIndicator(Record):
    """It shows whether a fault's current passed it. It opens nothing, so it may share a device's site."""

    table = "fault_indicators"  # "indicators" alone is what many utilities call their indices
    section: str
    end: str
    id: str = ""


@dataclass(frozen=True)
class Tie(Record):
    table = "ties"
    id: str
    bus: str
    other_bus: str = ""
    switching_h: float = DEFAULT_SWITCHING_H
    capacity_kw: float | None = None
    r1_ohm: float | None = electrical()
    x1_ohm: float | None = electrical()
    ampacity_a: float | None = electrical()


@dataclass(frozen=True)
class CandidateTie(Tie):
    table = "candidate_ties"
    capital_cost: float = 0.0
    life_years: float = 15.0
    annual_om: float = 0.0
    length_km: float | None = None

    def built(self) -> Tie:
        return Tie(**{column.name: getattr(self, column.name) for column in fields(Tie)})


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
    phases: int | None = electrical()  # of the line that it fits
    continuous_a: float | None = electrical()
    interrupting_ka: float | None = electrical()
    ratings_a: tuple[str, ...] = electrical(())  # the pickups or links that can be had


@dataclass(frozen=True)
class Site(Record):
    table = "sites"
    section: str
    end: str
    types: tuple[str, ...] = ()
    id: str = ""


@dataclass(frozen=True)
class SiteRule(Record):
    """What the planner requires or forbids at a site, or forbids on the stretch `through` another section."""

    table = "site_rules"
    rule: str  # one of RULES
    section: str
    end: str = ""  # if empty, a required device is at the upstream end, and a ban holds at both
    type: str = ""  # if empty, a ban holds for every type
    through: str = ""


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


@dataclass(frozen=True)
class SupplyPart(Record):
    """A component of what feeds a source, or with an arrangement a block of other parts."""

    table = "supply"
    id: str
    part_of: str  # a block, or a source
    arrangement: str = ""
    failure_rate: float = 0.0
    adverse_failure_rate: float | None = None
    repair_h: float | None = None
    planned_rate: float = 0.0
    planned_h: float | None = None
    temporary_rate: float = 0.0
    temporary_h: float | None = None
    overload_probability: float | None = None
    capacity_kw: float | None = None


@dataclass(frozen=True)
class HourlyLoad(Record):
    table = "load_curve"
    source: str
    load_kw: float


@dataclass(frozen=True)
class Source(Record):
    table = "sources"
    is_electrical = True
    bus: str
    kv: float  # between phases
    voltage_pu: float = 1.0
    fault_ka: float | None = None  # three-phase; None for an infinite bus
    ground_fault_ka: float | None = None
    x_over_r: float = 10.0
    ground_x_over_r: float | None = None  # of the whole loop of a ground fault

    @classmethod
    def attribute(cls) -> str:
        return "source_data"  # `sources` is the list of their buses


@dataclass(frozen=True)
class Capacitor(Record):
    table = "capacitors"
    is_electrical = True
    bus: str
    kvar: float  # at the nominal voltage


@dataclass(frozen=True)
class Origin(Record):
    """Where an assumption's value came from."""

    table = "origins"
    is_provenance = True
    assumption: str
    origin: str
    recorded: str = ""  # the value at that time, as in "was 0.1"
    source: str = ""  # the name of the preset, or of the records that it was fitted to
    events: float | None = None  # how many the fit rests on
    currency: str = ""  # of an amount; empty if it is in whichever the study has
    fitted_with: str = ""  # as JSON, the values of the assumptions that the fit depends on


@dataclass(frozen=True)
class Note(Record):
    """Something that an import or a fit assumed or dropped."""

    table = "import_notes"
    is_provenance = True
    text: str
    about: str = ""  # assumptions, parted by spaces: the note lapses when one is changed
    rank: str = ""  # DOUBT or CAUTION, if it could change a plan
    language: str = ""  # of the text, which each reader gets in their own


RECORDS: tuple[type[Record], ...] = (
    Section,
    Load,
    Device,
    FaultIndicator,
    Tie,
    CandidateTie,
    DeviceType,
    Site,
    SiteRule,
    DamagePoint,
    Bus,
    SupplyPart,
    HourlyLoad,
    Source,
    Capacitor,
    Origin,
    Note,
)


BUNDLED_TYPES = {
    *(mark("breaker"), mark("recloser"), mark("fuse"), mark("sectionalizer"), mark("switch")),
    *(mark("remote-switch"), mark("recloser-1ph"), mark("switch-1ph"), mark("tie")),
}


def type_name(name: str) -> str:
    """In the chosen language. A type that the user named stays as it is."""
    return tr("fault indicator") if name == INDICATOR else tr(name) if name in BUNDLED_TYPES else name
