"""The impedances and ratings of an OpenDSS model's branches and sources."""

import cmath
import contextlib
import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import opendssdirect

from optimizer.formats.networks.circuit import Branch
from optimizer.formats.networks.electrical.impedances import (
    Connection,
    Matrix,
    Winding,
    sequences,
    transformer,
    without_neutrals,
)
from optimizer.formats.networks.electrical.levels import is_same
from optimizer.formats.networks.electrical.parts import UNKNOWN, Grid, Series, line_rating
from optimizer.formats.networks.opendss.model import Model
from optimizer.language import tr
from optimizer.network.errors import as_warning

PHASES = (1, 2, 3)  # the other nodes are the ground and neutrals
# What the engine has where a script says nothing.
DEFAULT_AMPS = 400
DEFAULT_KVA = 1000
DEFAULT_OHMS = {"r1": 0.058 + 0.1206j, "r0": 0.1784 + 0.4047j}  # for each unit of length, even a foot
DEFAULT_SOURCE_MVA = (2000, 2100)


def add_impedances(model: Model) -> None:
    Impedances(model).read()


def conductors(element: Any) -> list[tuple[str, list[int]]]:
    """Each terminal of the active element: its bus, and a node for each conductor."""
    usual = [*range(1, element.NumPhases() + 1), *[0] * (element.NumConductors() - element.NumPhases())]
    ends = [name.lower().split(".") for name in element.BusNames()]
    return [(bus, [*map(int, nodes), *usual[len(nodes) :]][: len(usual)]) for bus, *nodes in ends]


def admittances(element: Any) -> Matrix:
    """Of the active element, between all its conductors."""
    size = element.NumTerminals() * element.NumConductors()
    return np.array(element.YPrim(), dtype=np.float64).view(np.complex128).reshape(size, size)


class Impedances:
    def __init__(self, model: Model) -> None:
        self.model, self.script, self.dss, self.element = model, model.script, model.dss, model.dss.CktElement
        self.neutral_ohms: dict[tuple[str, int], complex] = {}  # to ground, by bus and node
        self.unrated: list[str] = []

    def read(self) -> None:
        model, circuit = self.model, self.model.circuit
        circuit.voltage_bases = self.script.voltage_bases
        self.read_grids()
        # Only this brings a line's matrices up to date. It objects to one of no impedance, but does them all.
        with contextlib.suppress(opendssdirect.DSSException):
            self.dss.Solution.BuildYMatrix(2, True)
        readers = {
            "line": self.line,
            "reactor": self.reactor,
            "capacitor": self.reactor,
            "transformer": self.transformer,  # after all that may ground its neutral
            "autotrans": self.transformer,
        }
        for dss_class, reader in readers.items():
            for name in model.each(dss_class):
                branches = model.by_element[name.lower()]
                try:
                    reader(name, branches)
                except (opendssdirect.DSSException, ArithmeticError, LookupError, ValueError):
                    for branch in branches:
                        branch.series = (Series(UNKNOWN, phases=frozenset(branch.phases)),)
        circuit.note(
            as_warning(tr("these state no kVA, so their impedance is on OpenDSS's 1,000")), self.unrated
        )

    def number(self, name: str) -> float:
        return float(self.model.value(name))

    def numbers(self, name: str) -> list[float]:
        return [float(text) for text in self.model.value(name).strip("[] ").replace(",", " ").split()]

    def states(self, element: str, name: str, least: int) -> bool:
        dss_class, _, short_name = element.lower().partition(".")
        return any(said.is_named(name, least) for said in self.script.said_of(dss_class, short_name))

    def read_grids(self) -> None:
        grids, unstated, number = {}, [], self.number
        for name in self.model.each("vsource"):
            if self.element.Enabled():
                bus, is_single = self.model.terminals()[0][0], self.element.NumPhases() == 1
                kv = number("BasekV") * (math.sqrt(3) if is_single else 1)
                z1, z0 = (complex(number(f"R{n}"), number(f"X{n}")) for n in "10")
                grids[bus if is_single else name] = Grid(bus, kv, number("pu"), z1, z0)  # a phase each is one
                unstated += [name] * ((number("MVASC3"), number("MVASC1")) == DEFAULT_SOURCE_MVA)
        self.model.circuit.grids = list(grids.values())
        self.model.circuit.note(tr("Sources that state no strength have OpenDSS's 2,000 MVA"), unstated)

    def wires(self, branch: Branch) -> tuple[dict[int, tuple[int, int]], list[int]]:
        """The active element's closed phases, each with its two nodes, and its neutrals."""
        (_, near), (_, far) = conductors(self.element)
        pairs = list(enumerate(zip(near, far, strict=True)))
        phases = {
            n: pair for n, pair in pairs if pair in branch.phases and any(node in PHASES for node in pair)
        }
        return phases, [n for n, pair in pairs if not any(node in PHASES for node in pair)]

    def line(self, name: str, branches: list[Branch]) -> None:
        [branch], lines = branches, self.dss.Lines
        lines.Name(branch.id)
        phases, neutrals = self.wires(branch)
        for bus, nodes in conductors(self.element) if neutrals else ():
            self.neutral_ohms |= {(bus, nodes[n]): 0 for n in neutrals}
        if not phases:
            return
        shape, length = (lines.Phases(),) * 2, lines.Length()
        ohms = length * (np.reshape(lines.RMatrix(), shape) + 1j * np.reshape(lines.XMatrix(), shape))
        z1, z0 = sequences(without_neutrals(ohms, [*phases], neutrals))
        nanofarads = sequences(length * np.reshape(lines.CMatrix(), shape)[np.ix_([*phases], [*phases])])[0]
        b1_us = 2e-3 * math.pi * self.number("BaseFreq") * nanofarads.real
        part = Series(z1, z0, frozenset(phases.values()), b1_us, self.line_ampacity(name))
        if branch.length_km and self.is_default(name, "r1", z1):
            part = replace(part, z1=UNKNOWN, b1_us=0.0)
        elif branch.length_km and self.is_default(name, "r0", z0):
            part = replace(part, z0=None)
        branch.series = (part,)
        if not ohms.any():  # or the engine would not solve the model
            self.dss.Text.Command(f'Edit "{name}" r1=1e-7 r0=1e-7 x1=0 x0=0 length=1')

    def line_states(self, name: str, what: str) -> bool:
        """The active line, or its code."""
        return any(
            self.states(element, what, 2) for element in (name, f"linecode.{self.model.value('LineCode')}")
        )

    def is_default(self, name: str, resistance: str, ohms: complex) -> bool:
        """Known by its angle, which no length or unit changes."""
        has_its_angle = math.isclose(cmath.phase(ohms), cmath.phase(DEFAULT_OHMS[resistance]))
        return has_its_angle and not self.line_states(name, resistance)

    def line_ampacity(self, name: str) -> float | None:
        amperes, value = self.number("NormAmps"), self.model.value
        is_of_a_wire = value("Geometry") or value("Spacing")
        is_stated = amperes != DEFAULT_AMPS or is_of_a_wire or self.line_states(name, "normamps")
        return line_rating(amperes) if is_stated else None

    def reactor(self, name: str, branches: list[Branch]) -> None:
        """Or a capacitor. One in series is a branch, and one from a neutral grounds it."""
        (bus, nodes), *_ = conductors(self.element)
        if not branches:
            if len(nodes) == 1 and nodes[0] not in PHASES and self.element.Enabled():
                self.neutral_ohms[bus, nodes[0]] = 1 / complex(admittances(self.element)[0, 0])
            return
        [branch] = branches
        phases, _ = self.wires(branch)
        if phases and not (branch.open_ends and self.element.Enabled()):  # an open one has no admittance
            across = -admittances(self.element)[np.ix_([*phases], [len(nodes) + n for n in phases])]
            z1, z0 = sequences(np.linalg.inv(across).astype(np.complex128))
            branch.series = (Series(z1, z0, frozenset(phases.values())),)

    def transformer(self, name: str, branches: list[Branch]) -> None:
        terminals, is_single = conductors(self.element), self.element.NumPhases() == 1
        kva, resistances, taps = self.numbers("kVAs"), self.numbers("%Rs"), self.numbers("Taps")
        windings = [self.winding(name, n, *terminal) for n, terminal in enumerate(terminals)]
        # Each percentage is on the first winding's kVA.
        ohms = {
            (a, b): complex(resistances[a] + resistances[b], reactance) * 10 / windings[0].kva
            for (a, b), reactance in zip(
                combinations(range(len(kva)), 2), self.numbers("XSCArray"), strict=True
            )
        }
        is_rated = kva[0] != DEFAULT_KVA or self.states(name, "kvas", 3) or self.has_code(name)
        buses = [bus for bus, _ in terminals]
        for branch in branches:
            far = buses.index(branch.buses[1], 1) if branch.buses[1] in buses else 1
            part = transformer(windings, far, {b: z for (a, b), z in ohms.items() if a == 0}, ohms)
            if is_single:
                part = single_phase(part, terminals[0][1], terminals[far][1])
            branch.series = (part if is_rated else replace(part, ampacity_a=None),)
            branch.sets_voltage = taps[0] != taps[far]
            self.unrated += [branch.id] * (not is_rated and not branch.steps_to_low_voltage)

    def has_code(self, name: str) -> bool:
        return name.lower().startswith("transformer.") and bool(self.model.value("XfmrCode"))

    def winding(self, name: str, n: int, bus: str, nodes: list[int]) -> Winding:
        """Of the active transformer, as one of three phases."""
        phases, kv = self.element.NumPhases(), self.numbers("kVs")[n]
        kva = self.numbers("kVAs")[n] * 3 / phases
        if phases == 1:
            is_delta = all(node in PHASES for node in nodes[:2])
            kv *= 1 if is_delta else math.sqrt(3)
            neutral = next((node for node in nodes[:2] if node not in PHASES), 0)
        else:
            is_delta = self.model.value("Conns").strip("[] ").split(",")[n].strip() == "delta"
            neutral = nodes[phases]
        if is_delta or not neutral or name.lower().startswith("autotrans."):
            return Winding(kv, kva, "delta" if is_delta else "grounded")
        self.dss.Transformers.Name(name.partition(".")[2])
        self.dss.Transformers.Wdg(n + 1)
        stated_ohms = complex(self.dss.Transformers.Rneut(), self.dss.Transformers.Xneut())
        ohms = self.neutral_ohms.get((bus, neutral), stated_ohms if stated_ohms.real >= 0 else None)
        connection: Connection = "wye" if ohms is None else "grounded"
        return Winding(kv, kva, connection, ohms or 0)


def single_phase(part: Series, *ends: list[int]) -> Series:
    """A winding between two phases goes by the first of them, in the order 1, 2, 3, 1."""
    live = [[node for node in nodes[:2] if node in PHASES] or [1] for nodes in ends]
    near, far = (nodes[0] if nodes[0] % 3 + 1 == nodes[-1] else nodes[-1] for nodes in live)
    part = replace(part, phases=frozenset({(near, far)}), between_phases=(len(live[0]) > 1, len(live[1]) > 1))
    if all(part.between_phases) and part.kv and is_same(*part.kv):  # a regulator is an autotransformer
        return replace(part, z0=part.z1, blocks_z0=False)
    return part
