"""The voltages at the peak. An export has no power flow, so they are those that its regulators aim at."""

import math
from collections import defaultdict
from statistics import fmean

from optimizer.formats.networks.circuit import Circuit
from optimizer.formats.networks.cyme.assembly.branches import Builder, Step
from optimizer.formats.networks.cyme.equipment.sections import REGULATORS, TRANSFORMERS
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.substations.wiring import BUSWORK_KM
from optimizer.language import tr

CONTROL_VOLTS = 120  # a set point of 1 pu
TAPS_EACH_WAY = 16
RANGE_PU = (0.9, 1.1)


def add_voltages(export: Export, circuit: Circuit, builder: Builder) -> None:
    """A voltage that is held is known as far as the first real line."""
    drawn_kva: dict[str, complex] = defaultdict(complex)
    for demand in circuit.demands:
        drawn_kva[demand.bus] += complex(demand.kw, demand.kvar or 0) * (demand.kw >= 0)
    for bank in circuit.banks:
        drawn_kva[bank.bus] -= 1j * bank.kvar
    for step in reversed(builder.steps):
        drawn_kva[step.bus] += drawn_kva[step.onward]

    for step in builder.steps:
        branch, kv = step.branch, builder.kv[step.onward]
        if kv and (pu := held_pu(step, drawn_kva[step.onward], kv)):
            circuit.peak_kv[step.onward], branch.sets_voltage = pu * kv, True
            export.note(
                tr("No power flow is run: these hold the voltage that their controls aim at"), branch.id
            )
        elif step.bus in circuit.peak_kv and not branch.kv and branch.length_km <= BUSWORK_KM:
            circuit.peak_kv.setdefault(step.onward, circuit.peak_kv[step.bus])


def held_pu(step: Step, drawn_kva: complex, kv: float) -> float | None:
    if step.row and step.row.table in REGULATORS:
        amperes = drawn_kva.conjugate() / (len(step.branch.phases) * kv / math.sqrt(3))
        pu = regulated_pu(step.row, amperes, frozenset(n for n, _ in step.branch.phases))
    elif step.row and step.row.table in TRANSFORMERS:
        set_point = step.row.number("SetPoint", "LTC1_SetPoint")  # in percent, or in volts
        pu = set_point / (CONTROL_VOLTS if set_point > 100 * RANGE_PU[1] else 100)
    else:
        return None
    return pu if RANGE_PU[0] <= pu <= RANGE_PU[1] else None


def regulated_pu(row: Row, amperes: complex, phases: frozenset[int]) -> float:
    def mean(name: str) -> float:
        return fmean(row.number(name + "ABC"[n - 1]) for n in row.phases("PhaseON") or phases)

    option = row.text("SettingOption").upper()
    if option == "F":  # fixed taps
        return 1 + mean("Tap") / TAPS_EACH_WAY * row.number("MaxBoost", default=10) / 100
    volts = mean("Vset")
    if option == "R" and row.number("CT") > 0:  # line-drop compensation, in volts at the CT's full current
        volts += (complex(mean("Rset"), mean("Xset")) * amperes).real / row.number("CT")
    return volts / CONTROL_VOLTS
