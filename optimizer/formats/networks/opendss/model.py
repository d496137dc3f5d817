"""An OpenDSS model as a circuit."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from optimizer.formats.networks.circuit import NO_GENERATORS, Assumptions, Branch, Circuit, Totals
from optimizer.formats.networks.electrical.parts import MOST_TRIP_A, Setting
from optimizer.formats.networks.opendss.lengths import Lengths
from optimizer.formats.networks.opendss.loads import Loads
from optimizer.formats.networks.opendss.script import CHANGE_THE_NETWORK, Script
from optimizer.formats.networks.radial import USUAL_FAILURE_RATE_PER_KM
from optimizer.language import figure, tr
from optimizer.network.errors import InputError, as_warning

LIVE_V = 1.0  # a load with less has no supply
DEFAULT_FAULT_RATE, DEFAULT_REPAIR_H = 0.1, 3.0  # the engine's. The rate is for each unit, even a foot
CONTROLS = {"relay": "breaker", "recloser": "recloser", "fuse": "fuse", "swtcontrol": "switch"}
LINK_SPEEDS = {"klink": "K", "tlink": "T"}
GENERATORS = ("generator", "pvsystem", "storage", "windgen")


class Model:
    def __init__(self, path: Path, script: Script, assumed: Assumptions) -> None:
        self.script, self.dss, self.assumed = script, script.dss, assumed
        if not self.dss.Basic.NumCircuits():
            raise InputError(
                tr(
                    "{path}: this script makes no circuit. Name the master file, which has New Circuit.",
                    path=path,
                )
            )
        self.circuit = Circuit(self.dss.Circuit.Name(), positions=self.script.positions, has_rates=False)
        self.names: list[str] = self.dss.Circuit.AllElementNames()
        self.lengths = Lengths(script, assumed.length_unit)
        self.default_rates: list[str] = []
        self.default_repairs: list[str] = []
        self.by_element: dict[str, list[Branch]] = {}

    def each(self, *classes: str) -> Iterator[str]:
        """Make each element of some classes the active one, disabled ones too."""
        for name in self.names:
            if name.partition(".")[0].lower() in classes:
                self.dss.Circuit.SetActiveElement(name)
                yield name

    def value(self, name: str) -> Any:
        return self.dss.Properties.Value(name)

    def terminals(self) -> list[tuple[str, list[int]]]:
        phases = self.dss.CktElement.NumPhases()
        ends = [name.lower().split(".") for name in self.dss.CktElement.BusNames()]
        return [
            (bus, [*map(int, nodes), *range(len(nodes) + 1, phases + 1)][:phases]) for bus, *nodes in ends
        ]

    def read(self) -> Circuit:
        circuit, element = self.circuit, self.dss.CktElement
        for _ in self.each("vsource"):
            if element.Enabled():
                circuit.sources[self.terminals()[0][0]] = float(self.value("BasekV"))
        branches = self.by_element = {
            name.lower(): self.branches(name)
            for name in self.each("line", "transformer", "autotrans", "reactor", "capacitor")
        }
        circuit.branches = [branch for of_element in branches.values() for branch in of_element]
        self.lengths.conclude(circuit)
        self.add_devices(branches)
        self.add_meters(branches)
        loads, off = Loads(self.script), []
        for name in self.each("load"):
            if element.Enabled():
                circuit.demands.append(loads.demand(name.partition(".")[2], self.terminals()[0][0]))
            else:
                off.append(name)
        loads.conclude(circuit, self.assumed.load_factor)
        circuit.note(tr("Dropped, as the model disables them"), off)
        self.add_notes()
        return circuit

    def served_totals(self) -> Totals:
        """The loads that have a voltage once the engine has solved the model, with no device acting."""
        self.dss.Solution.SolveDirect()  # `Solve mode=direct` would put each switch back to its normal state
        served = []
        for demand in self.circuit.demands:
            self.dss.Circuit.SetActiveElement(f"load.{demand.id}")
            volts = self.dss.CktElement.VoltagesMagAng()[::2]
            if not all(map(math.isfinite, volts)):
                raise ArithmeticError
            served += [demand] * (max(volts) > LIVE_V)
        km = sum(branch.length_km for branch in self.circuit.branches)
        return Totals(sum(d.customers for d in served), sum(d.kw for d in served), km)

    def branches(self, name: str) -> list[Branch]:
        kind, _, short_name = name.lower().partition(".")
        (near, near_nodes), *others = self.terminals()
        rate, share = float(self.value("FaultRate")), float(self.value("pctPerm")) / 100
        made: dict[str, Branch] = {}
        for terminal, (far, far_nodes) in enumerate(others, start=2):
            if far in made or (far == near and kind != "line"):  # a centre tap, or a shunt
                continue
            label = short_name if kind == "line" else name.lower() + f".{terminal}" * bool(made)
            branch = Branch(
                label, (near, far), set(zip(near_nodes, far_nodes, strict=True)), is_line=kind == "line"
            )
            branch.elements, branch.repair_h = (name,), float(self.value("Repair"))
            self.find_open_ends(branch, terminal, list(zip(near_nodes, far_nodes, strict=True)))
            if not made:
                rate *= float(self.value("Length")) if kind == "line" else 1
                # Only lines have temporary faults: a transformer's pctPerm is 0 unless it is set.
                branch.permanent, branch.temporary = rate * share, rate * (1 - share) * (kind == "line")
            if kind in ("transformer", "autotrans"):
                kv = [float(text) for text in re.findall(r"[\d.eE+-]+", self.value("kVs"))]
                branch.kv = (kv[0], kv[terminal - 1])
                kva = [float(text) for text in re.findall(r"[\d.eE+-]+", self.value("kVAs"))]
                branch.kva = kva[terminal - 1 if len({bus for bus, _ in others}) > 1 else 0]
            made[far] = branch
        if kind == "line":
            self.measure(*made.values())
        return list(made.values())

    def find_open_ends(self, branch: Branch, far_terminal: int, phases: list[tuple[int, int]]) -> None:
        """An end is open if all its phases are.

        A phase that is open alone only stops being one of the branch.
        """
        element, closed = self.dss.CktElement, set(phases)
        for end, terminal in enumerate((1, far_terminal)):
            opened = {phase for n, phase in enumerate(phases, start=1) if element.IsOpen(terminal, n)}
            closed -= opened
            if not element.Enabled() or opened == set(phases):
                branch.open_ends.add(end)
        if closed:
            branch.phases = closed

    def measure(self, line: Branch) -> None:
        line.is_switch = self.value("Switch").lower() in ("yes", "true")
        line.length_km = self.lengths.km(line.id, line.is_switch)
        if self.is_default(line, "faultrate", DEFAULT_FAULT_RATE):
            line.permanent, line.temporary = USUAL_FAILURE_RATE_PER_KM * line.length_km, 0.0
            self.default_rates += [line.id] * bool(line.length_km and not line.is_switch)
        else:
            self.circuit.has_rates = True
        if line.length_km and not line.is_switch and self.is_default(line, "repair", DEFAULT_REPAIR_H):
            self.default_repairs.append(line.id)

    def is_default(self, line: Branch, name: str, default: float) -> bool:
        """Of the active line. A script that states the engine's own figure means it."""
        is_stated = any(said.is_named(name, 3) for said in self.script.said_of("line", line.id))
        return float(self.value(name)) == default and not is_stated

    def add_devices(self, branches: dict[str, list[Branch]]) -> None:
        lost = []
        for name in self.each(*CONTROLS):
            switched = branches.get(self.value("SwitchedObj").lower())
            if not self.dss.CktElement.Enabled() or not switched:
                lost.append(name)
                continue
            self.add_setting(name)
            terminal = int(self.value("SwitchedTerm"))
            branch, end = switched[min(max(terminal - 2, 0), len(switched) - 1)], min(terminal, 2) - 1
            if end not in branch.open_ends:
                lost += branch.add_device(end, CONTROLS[name.partition(".")[0].lower()], name)
        self.circuit.note(
            tr("Dropped devices, which are disabled, on no branch, or beside a stronger one"), lost
        )
        self.circuit.note(
            tr("Relays are breakers, which reclose only if breakers_reclose is set"),
            list(self.each("relay")),
            about="breakers_reclose",
        )

    def add_setting(self, name: str) -> None:
        """Of the active device. The engine's default is 1 A, which is also right for a curve in amperes."""
        kind = name.partition(".")[0].lower()
        if kind == "fuse":
            amperes, speed = (
                float(self.value("RatedCurrent")),
                LINK_SPEEDS.get(self.value("FuseCurve").lower()),
            )
            if speed and 1 < amperes < MOST_TRIP_A:
                self.circuit.settings[name] = Setting(link=f"{amperes:g}{speed}")
        trips_on_current = kind == "recloser" or (kind == "relay" and self.value("Type").lower() == "current")
        if trips_on_current and 1 < (amperes := float(self.value("PhaseTrip"))) < MOST_TRIP_A:
            self.circuit.settings[name] = Setting(pickup_a=amperes)

    def add_meters(self, branches: dict[str, list[Branch]]) -> None:
        for statements in self.script.stated["energymeter"].values():
            said = [parameter for statement in statements for parameter in statement.parameters]
            elements = [parameter for parameter in said if parameter.is_named("element", 1)] or said[:1]
            for branch in branches.get(elements[-1].unquoted.lower(), ()) if elements else ():
                branch.is_metered = True

    def add_notes(self) -> None:
        circuit, script = self.circuit, self.script
        if circuit.has_rates and self.assumed.failure_rate_per_km is None:
            text = tr(
                "these lines state no failure rate, and get {rate:g} faults a year for each km. "
                "--failure-rate-per-km gives all lines one",
                rate=USUAL_FAILURE_RATE_PER_KM,
            )
            circuit.note(as_warning(text), self.default_rates, about="failure_rate_per_km")
        if self.assumed.repair_h is None:
            text = tr("Lines that state no repair time have OpenDSS's {hours:g} h", hours=DEFAULT_REPAIR_H)
            circuit.note(text, self.default_repairs, about="repair_h")
        lines = sum(bool(branch.length_km) and not branch.is_switch for branch in circuit.branches)
        if len(self.default_rates) > lines / 2:
            circuit.defaults |= {"failure_rate_per_km", "temporary_rate_per_km"}
        if len(self.default_repairs) > lines / 2:
            circuit.defaults.add("repair_h")
        circuit.note(tr("Coordinates that are not there"), script.missing)
        changing = [name for name in script.skipped_commands if name in CHANGE_THE_NETWORK]
        circuit.note(as_warning(tr("not run, though they would change the network or its loads")), changing)
        circuit.note(
            tr("Commands not run"), [name for name in script.skipped_commands if name not in changing]
        )
        circuit.note(
            tr("Classes left out"),
            [f"{figure(count, ',')} {name}" for name, count in (+script.skipped_objects).items()],
        )
        if any(script.skipped_objects[name] for name in GENERATORS):
            circuit.notes.append(tr(NO_GENERATORS))
        circuit.notes.append(tr("Customers are each load's NumCust, which is 1 unless the model sets it."))
