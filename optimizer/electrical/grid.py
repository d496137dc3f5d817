"""A study's network in per unit, on 1 MVA and each bus's nominal voltage."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from optimizer.language import tr
from optimizer.network.errors import listing
from optimizer.network.records import Section, Source
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints, Tree, gather

Complexes: TypeAlias = NDArray[np.complex128]

LOW_KV = 1.0  # below a transformer, a bus under this voltage is a secondary
MOST_FAULT_KA = 100.0  # no distribution busbar has more: such a figure stands for an infinite bus
ZERO_SEQUENCE_RATIO = 3.0  # of a line that has no zero-sequence data
UNKNOWN = complex(math.nan, math.nan)


class Grid:
    """Arrays are by section, in the order of the topology. A section stands for its far bus too."""

    def __init__(self, study: Study) -> None:
        topology = study.topology
        self.sections = sections = topology.sections
        self.tree = Tree(topology.tree.parent[::2] // 2)
        self.feeder = topology.feeder_of(topology.tree.nodes[::2])
        stated = {source.bus: source for source in study.source_data}
        self.sources = {bus: stated.get(bus, Source(bus, math.nan)) for bus in study.sources}
        self.feeder_sources = [self.sources[bus] for bus in topology.feeder_sources]

        self.phases: Ints = np.array([section.phases for section in sections], dtype=np.intp)
        self.ampacity_a, self.regulated_pu = self.column("ampacity_a"), self.column("regulated_pu")
        self.source_kv = np.array([source.kv for source in self.feeder_sources])[self.feeder]
        stepped_kv = self.column("downstream_kv")
        transformer = self.tree.nearest(~np.isnan(stepped_kv))
        self.kv: Floats = np.where(transformer < 0, self.source_kv, stepped_kv[transformer])
        self.kv[np.isnan(self.source_kv)] = math.nan
        self.is_secondary: Bools = (self.kv < LOW_KV) & (self.source_kv >= LOW_KV)

        base_ohm = self.kv**2
        self.z1: Complexes = np.array([positive_sequence_ohm(s) for s in sections]) * (1 / base_ohm)
        self.z0: Complexes = np.array([zero_sequence_ohm(s) for s in sections]) * (1 / base_ohm)
        self.b1 = np.nan_to_num(self.column("b1_us_per_km")) * self.column("length_km") * 1e-6 * base_ohm

        peak_mw = np.array([(x.load_kw or 0) if x.peak_kw is None else x.peak_kw for x in study.loads]) / 1e3
        peak_mvar = peak_mw * np.tan(np.arccos(study.load_column("power_factor")))
        self.load_mw, self.load_mvar = (study.by_node(peak)[1::2] for peak in (peak_mw, peak_mvar))
        banks = np.array([topology.bus_node[bank.bus] + 1 for bank in study.capacitors], dtype=np.intp)
        bank_mvar = np.array([bank.kvar for bank in study.capacitors]) / 1e3
        self.capacitor_mvar = gather(banks, bank_mvar, topology.tree.size + 1)[2::2]
        self.has_load: Bools = study.by_node(np.ones(len(study.loads)))[1::2] > 0
        self.has_peak_load = any(x.peak_kw is not None or x.load_kw is not None for x in study.loads)

    def column(self, name: str) -> Floats:
        return np.array([getattr(section, name) for section in self.sections], dtype=np.float64)

    def by_site(self, by_bus: Floats, at_sources: Floats) -> Floats:
        """By node of the topology: the figure of the bus that each site is at. `at_sources` is by feeder."""
        near = np.where(self.tree.parent < 0, at_sources[self.feeder], by_bus[self.tree.parent])
        return np.column_stack([near, by_bus]).ravel()

    @property
    def site_kv(self) -> Floats:
        return self.by_site(self.kv, np.array([source.kv for source in self.feeder_sources]))

    def warnings(self) -> Iterator[str]:
        def names(at: Bools) -> str:
            return listing([self.sections[number].id for number in np.flatnonzero(at).tolist()], 6)

        sources = list(dict.fromkeys(self.feeder_sources))
        if no_voltage := [source.bus for source in sources if math.isnan(source.kv)]:
            yield tr(
                "No current or voltage is checked below {names}, for lack of a voltage. "
                "Give each source its bus and kv in sources.csv.",
                names=listing(no_voltage, 6),
            )
        if infinite := [s.bus for s in sources if s.bus not in no_voltage and is_infinite(s)]:
            yield tr(
                "Interrupting ratings are not checked below {names}: fault_ka is empty or over "
                "{most_ka:g}, so fault currents come out too high and reach too good. Give the real "
                "fault_ka in sources.csv.",
                names=listing(infinite, 6),
                most_ka=MOST_FAULT_KA,
            )
        has_voltage = ~np.isnan(self.kv)
        if (unknown := has_voltage & np.isnan(self.z1)).any():
            yield tr(
                "Fault currents and voltages are unknown, and unchecked, from {names} on. "
                "Give them r1_ohm_per_km and x1_ohm_per_km in sections.csv.",
                names=names(unknown),
            )
        if (guessed := has_voltage & np.array([lacks_zero_sequence(s) for s in self.sections])).any():
            yield tr(
                "The zero-sequence impedance is taken as {ratio:g} times the positive one for {names}. "
                "Give r0_ohm_per_km and x0_ohm_per_km in sections.csv.",
                ratio=ZERO_SEQUENCE_RATIO,
                names=names(guessed),
            )
        if (unrated := np.isnan(self.ampacity_a) & (self.column("length_km") > 0) & has_voltage).any():
            yield tr(
                "Loading is not checked on {names}, for lack of ampacity_a in sections.csv.",
                names=names(unrated),
            )
        if (gains := self.phases > self.tree.at_parent(self.phases, 3)).any():
            yield tr(
                "sections.csv: {names} has more phases than the section above it. Check phases.",
                names=names(gains),
            )
        if has_voltage.any() and not self.has_peak_load:
            yield tr("No load has peak_kw or load_kw in loads.csv, so every load current is zero.")


def is_infinite(source: Source) -> bool:
    return source.fault_ka is None or source.fault_ka > MOST_FAULT_KA


def impedance(r_ohm: float | None, x_ohm: float | None, otherwise: complex) -> complex:
    return otherwise if r_ohm is None and x_ohm is None else complex(r_ohm or 0, x_ohm or 0)


def positive_sequence_ohm(section: Section) -> complex:
    """With no data, a section of no length has no impedance, and any other has an unknown one."""
    is_lumped = section.r1_ohm is not None or section.x1_ohm is not None
    missing = UNKNOWN if section.length_km and not is_lumped else 0
    per_km = impedance(section.r1_ohm_per_km, section.x1_ohm_per_km, missing)
    return per_km * section.length_km + impedance(section.r1_ohm, section.x1_ohm, 0)


def zero_sequence_ohm(section: Section) -> complex:
    ratio = 1 if is_transformer(section) else ZERO_SEQUENCE_RATIO
    usual_per_km = ZERO_SEQUENCE_RATIO * impedance(section.r1_ohm_per_km, section.x1_ohm_per_km, 0)
    per_km = impedance(section.r0_ohm_per_km, section.x0_ohm_per_km, usual_per_km)
    usual = ratio * impedance(section.r1_ohm, section.x1_ohm, 0)
    return per_km * section.length_km + impedance(section.r0_ohm, section.x0_ohm, usual)


def is_transformer(section: Section) -> bool:
    return bool(section.downstream_kv or section.regulated_pu or section.connection)


def lacks_zero_sequence(section: Section) -> bool:
    has_one = section.length_km and (section.r1_ohm_per_km or section.x1_ohm_per_km)
    has_lumped_one = (section.r1_ohm or section.x1_ohm) and not is_transformer(section)
    return bool(
        (has_one and section.r0_ohm_per_km is None and section.x0_ohm_per_km is None)
        or (has_lumped_one and section.r0_ohm is None and section.x0_ohm is None)
    )


def base_a(kv: Floats) -> Floats:
    """The amperes in one per unit of current."""
    return 1e3 / (math.sqrt(3) * kv)
