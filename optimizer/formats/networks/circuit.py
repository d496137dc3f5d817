"""A power-flow model as the importers hand it over, and what they are told to assume."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from optimizer.formats.networks.electrical.parts import Bank, Grid, Series, Setting
from optimizer.language import figure, mark
from optimizer.network.assumptions.table import Value
from optimizer.network.errors import InputError, listing
from optimizer.network.kinds import KIND_NAMED, KINDS, Kind
from optimizer.network.records import SupplyPart

LOW_KV = 1.0  # a line below this voltage is a secondary
REGULATOR_RATIO = 1.25  # a transformer with less between its windings only regulates
NO_GENERATORS = mark("Generators and storage on the feeders add neither power nor fault current.")


@dataclass(frozen=True)
class Assumptions:
    failure_rate_per_km: float | None = None
    temporary_rate_per_km: float | None = None
    repair_h: float | None = None
    length_unit: str | None = None
    load_factor: float = 1.0
    cost_per_kwh: float = 0.0
    feeder_heads: tuple[str, ...] = ()
    electrical: bool = False  # plans must keep the electrical limits
    feeders: tuple[str, ...] = ()  # the only ones to read
    substations: tuple[str, ...] = ()
    calibrate: bool = False  # to the indices that the file records
    mapping: Path | None = None  # of a GIS's layers and fields
    snap_m: float | None = None
    crs: str | None = None  # of the file's coordinates, in place of what it says
    within: Path | None = None  # a folder that the model's own files may not lead out of
    preset: str | None = None  # of practice
    values: Mapping[str, Value] = field(default_factory=dict)  # by assumption, as for `assume`
    layers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # over the mapping's own [layers]


@dataclass(eq=False)
class Branch:
    """Anything that joins two buses. Its ends are 0 and 1."""

    id: str
    buses: tuple[str, str]
    phases: set[tuple[int, int]]  # the node that each conductor has at the two ends
    length_km: float = 0.0
    permanent: float = 0.0  # faults a year
    temporary: float = 0.0
    repair_h: float = 0.0
    is_line: bool = True
    is_switch: bool = False
    kv: tuple[float, float] | None = None  # of a transformer
    kva: float = 0.0
    count: int = 1
    open_ends: set[int] = field(default_factory=set)
    devices: dict[int, tuple[str, str]] = field(default_factory=dict)  # by end: its kind and its id
    elements: tuple[str, ...] = ()
    is_metered: bool = False  # the model measures energy here, as is done at the head of a feeder
    series: tuple[Series, ...] = ()  # one for each element, as far as the model says
    sets_voltage: bool = False  # a regulator, or a transformer whose tap is off neutral
    phases_beside: frozenset[int] = frozenset()  # that take another way to a bus below, and count as its own
    wkt: str = ""  # its route, from end 0 to end 1
    low_kv: float = LOW_KV  # as its circuit's

    @property
    def steps_to_low_voltage(self) -> bool:
        return self.kv is not None and min(self.kv) < self.low_kv <= max(self.kv)

    @property
    def changes_voltage(self) -> bool:
        return self.kv is not None and max(self.kv) > REGULATOR_RATIO * min(self.kv)

    @property
    def kinds(self) -> list[Kind]:
        return [KIND_NAMED[kind] for kind, _ in self.devices.values()]

    def add_device(self, end: int, kind: str, name: str) -> list[str]:
        """A site holds one device, so the stronger stays.

        Returns the name of the other, if there were two.
        """
        rivals = [self.devices[end]] if end in self.devices else []
        self.devices[end], *weaker = sorted(
            [*rivals, (kind, name)], key=lambda device: KINDS.index(device[0])
        )
        return [name for _, name in weaker]

    def add_faults(self, other: "Branch") -> None:
        if total := self.permanent + other.permanent:
            self.repair_h = (self.permanent * self.repair_h + other.permanent * other.repair_h) / total
        self.permanent, self.temporary = total, self.temporary + other.temporary


@dataclass(frozen=True)
class Demand:
    id: str
    bus: str
    customers: float
    kw: float
    kva: float
    kvar: float | None = None  # at the peak
    peak_kw: float | None = None  # None: `kw`, as the model has it
    sector: str = ""
    transformers: float = 1.0  # how many it stands for, if it is on a primary bus


class Totals(NamedTuple):
    """What the model's own program says, or the file's rows add up to, to check an import by."""

    customers: float  # of the loads that it serves
    load_kw: float
    length_km: float  # of all its lines, at any voltage
    feeders: int | None = None
    lines: int | None = None  # that have a length
    transformers: int | None = None
    kva: float | None = None


class Recorded(NamedTuple):
    """The indices that a utility filed for one feeder."""

    name: str
    saifi: float
    saidi: float


class Doubt(NamedTuple):
    """A repair or a guess, and where on the map it was made."""

    kind: str
    features: str  # their ids
    action: str
    x: float
    y: float


@dataclass
class LayerReading:
    """How a layer of a GIS was read."""

    name: str
    role: str = ""  # none, if it was not used
    read_as: dict[str, Any] = field(default_factory=dict)  # as in its table of a mapping file
    samples: dict[str, str] = field(default_factory=dict)  # a few values of each field

    @property
    def unused(self) -> list[str]:
        return [name for name in self.samples if name not in self.read_as.values()]


class UnreadLayers(InputError):
    """A GIS was refused. It comes with what had been made of its layers, for the user to correct."""

    def __init__(self, problems: Sequence[str], layers: list[LayerReading]) -> None:
        super().__init__(list(problems))
        self.layers, self.kind = layers, InputError.__name__


@dataclass
class Circuit:
    name: str
    sources: dict[str, float] = field(default_factory=dict)  # each one's bus, and its kV
    busbars: list[str] = field(default_factory=list)  # where the feeders start, once that is known
    supply: list[SupplyPart] = field(default_factory=list)  # the faults above the busbars
    branches: list[Branch] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    positions: dict[str, tuple[float, float]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    about: dict[str, str] = field(default_factory=dict)  # by note: the assumption that it describes
    defaults: set[str] = field(default_factory=set)  # the assumptions that the file does not really state
    preset: str = ""  # of the practice that its format belongs to
    totals: Totals | None = None
    low_kv: float = LOW_KV  # 0 if the low-voltage network is itself the feeders
    has_rates: bool = True  # False for a format that holds none: its lines then get usual ones
    remote: set[str] = field(
        default_factory=set
    )  # the ids of the devices and open points under remote control
    outside: set[str] = field(default_factory=set)  # buses that feeders which were not read keep live
    recorded: dict[str, Recorded] = field(default_factory=dict)  # by source
    crs: str = ""  # of the positions and routes
    doubts: list[Doubt] = field(default_factory=list)
    layers: list[LayerReading] = field(default_factory=list)  # of a GIS
    mapping_text: str = ""  # the same, as a mapping file

    grids: list[Grid] = field(default_factory=list)  # what is behind the sources
    banks: list[Bank] = field(default_factory=list)
    settings: dict[str, Setting] = field(default_factory=dict)  # by a device's id
    bus_kv: dict[str, float] = field(default_factory=dict)  # nominal voltages, if the model has them by bus
    voltage_bases: tuple[float, ...] = ()  # or else as a list
    peak_kv: dict[str, float] = field(default_factory=dict)  # between phases, from the model's own power flow

    def note(self, text: str, names: list[str], about: str = "") -> None:
        """Say what was assumed or dropped, if it was for anything. `text` is already translated."""
        if names:
            self.note_about(about, f"{text} ({figure(len(names), ',')}): {listing(names, 6)}.")

    def note_about(self, assumption: str, text: str) -> None:
        """A note that holds until that assumption is changed."""
        self.notes.append(text)
        self.about[text] = assumption
