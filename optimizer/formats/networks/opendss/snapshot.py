"""An OpenDSS model at its peak: the engine's own power flow, with regulators and capacitors under control."""

import cmath
import contextlib
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import opendssdirect

from optimizer.formats.networks.electrical.parts import Bank
from optimizer.formats.networks.opendss.impedances import PHASES, admittances, conductors
from optimizer.formats.networks.opendss.model import CONTROLS, LIVE_V, Model
from optimizer.formats.networks.opendss.script import Script
from optimizer.language import tr
from optimizer.network.errors import as_warning

MOST_ITERATIONS = 100
# In the engine's order, by which it knows a value with no name, or with only the start of one.
PROPERTIES = {
    "regcontrol": (
        "transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx "
        "tapdelay debugtrace maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay "
        "revneutral eventlog remoteptratio tapnum reset ldc_z rev_z cogen basefreq enabled like"
    ),
    "capcontrol": (
        "element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax vmin "
        "delayoff deadtime ctphase ptphase vbus eventlog usermodel userdata pctminkvar reset controlsignal "
        "basefreq enabled like"
    ),
}
WITHHELD = ("debugtrace", "eventlog", "usermodel", "userdata")  # these write a file or load a library


def add_snapshot(model: Model) -> None:
    circuit, dss = model.circuit, model.dss
    add_controls(model)
    for name in list(model.each(*CONTROLS)):  # with the engine's default of 1 A, they would trip under load
        dss.Text.Command(f'Disable "{name}"')
    for demand in circuit.demands:
        if demand.peak_kw is not None:
            kvar = "" if demand.kvar is None else f"kvar={demand.kvar}"
            dss.Text.Command(f'Edit "Load.{demand.id}" status=fixed kw={demand.peak_kw} {kvar}')
    mode = "static" if model.script.controls_act else "off"
    dss.Text.Command(
        f"Set maxiterations={MOST_ITERATIONS} maxcontroliter={MOST_ITERATIONS} controlmode={mode}"
    )
    with contextlib.suppress(opendssdirect.DSSException):  # controls that hunt still leave a solution
        dss.Solution.SolveSnap()
    circuit.banks = list(banks(model))
    if dss.Solution.Converged():
        volts = defaultdict(list)
        for name, node_volts in zip(dss.Circuit.AllNodeNames(), dss.Circuit.AllBusVMag(), strict=True):
            bus, _, node = name.rpartition(".")
            if int(node) in PHASES and LIVE_V < node_volts < math.inf:
                volts[bus].append(node_volts)
        circuit.peak_kv = {
            bus: statistics.fmean(bus_volts) * math.sqrt(3) / 1e3 for bus, bus_volts in volts.items()
        }


def add_controls(model: Model) -> None:
    dss, refused = model.dss, []
    for dss_class in PROPERTIES:
        for name in model.script.stated[dss_class]:
            settings = " ".join(settings_of(model.script, dss_class, name))
            try:
                if '"' in name:
                    raise ValueError(name)
                dss.Text.Command(f'New "{dss_class}.{name}" {settings}')
            except (opendssdirect.DSSException, ValueError):
                refused.append(f"{dss_class}.{name}")
                if dss.Circuit.SetActiveElement(refused[-1]) >= 0:
                    dss.CktElement.Enabled(False)
                continue
            if dss_class == "regcontrol" and dss.CktElement.Enabled():
                regulator = model.value("Transformer").lower()
                for kind in ("transformer", "autotrans"):
                    for branch in model.by_element.get(f"{kind}.{regulator}", ()):
                        branch.sets_voltage = True
    model.circuit.note(as_warning(tr("controls that OpenDSS refuses are left out")), refused)


def settings_of(script: Script, dss_class: str, name: str) -> Iterator[str]:
    """Each by its full name and in quotes, so that no spelling gets a withheld one through."""
    known = PROPERTIES[dss_class].split()
    for statement in script.stated[dss_class][name]:
        at = -1
        for parameter in statement.parameters:
            starting = (n for n, full in enumerate(known) if full.startswith(parameter.name))
            at = (
                known.index(parameter.name)
                if parameter.name in known
                else next(starting, len(known))
                if parameter.name
                else at + 1
            )
            if at < len(known) and known[at] not in WITHHELD and re.fullmatch(r'[^"=]+', parameter.unquoted):
                yield f'{known[at]}="{parameter.unquoted}"'


def banks(model: Model) -> Iterator[Bank]:
    """Each shunt's kvar at 1 kV, from its admittances, which know its steps, connection and open phases."""
    element = model.dss.CktElement
    for name in model.each("capacitor", "reactor"):
        if element.Enabled() and not model.by_element[name.lower()]:
            terminals = conductors(element)
            nodes = [node for _, terminal_nodes in terminals for node in terminal_nodes]
            volts = np.array([cmath.rect(node in PHASES, -2 * math.pi / 3 * node) for node in nodes])
            with contextlib.suppress(opendssdirect.DSSException, ValueError):
                kvar = float((volts.conj() @ admittances(element) @ volts).imag) * 1e3 / 3
                if abs(kvar) > 1e-6:  # an open switch leaks a little
                    yield Bank(name, terminals[0][0], kvar, kv=1.0)
