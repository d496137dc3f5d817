"""Shunt capacitors."""

import math
from collections.abc import Iterator

from optimizer.formats.networks.cyme.assembly.branches import Builder
from optimizer.formats.networks.cyme.equipment.sections import ENDS, Section
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.parts import Bank
from optimizer.language import tr
from optimizer.network.errors import as_warning

NEAR_RATING = 0.2  # of a bank's voltage to that of its bus


def banks_of(export: Export, section: Section, builder: Builder) -> Iterator[Bank]:
    for row in section.capacitors:
        name = row.text("DeviceNumber") or section.id
        bus = builder.bus_for(section, row.choice("Location", ENDS, None))
        stated_kv, bus_kv = row.number("KV", "KVLN"), builder.kv.get(bus, 0.0)
        # It is the voltage across a can: to ground in wye, and between phases in delta.
        near = (
            kv
            for kv in (stated_kv * math.sqrt(3), stated_kv)
            if math.isclose(kv, bus_kv, rel_tol=NEAR_RATING)
        )
        rated_kv = next(near, None)
        if stated_kv and bus_kv and not rated_kv:
            export.note(as_warning(tr("capacitors rated for another voltage give their stated kvar")), name)
        yield Bank(name, bus, kvar_of(export, row, section), rated_kv)


def kvar_of(export: Export, row: Row, section: Section) -> float:
    closed = row.phases("CurrentClosedPhase", "InitiallyClosedPhase")
    fixed = sum(row.number(f"FixedKVAR{phase}") for phase in "ABC")
    switched = [row.number(f"SwitchedKVAR{phase}") for phase in "ABC"]
    if fixed or any(switched):
        return fixed + sum(kvar for n, kvar in enumerate(switched, 1) if closed is None or n in closed)
    count = len(row.phases("Phase") or section.phases)
    if row.text("KVAR", "ThreePhaseKVAR", "FixedKVARA", "SwitchedKVARA"):
        return row.number("KVAR") * count or row.number("ThreePhaseKVAR")
    model = export.equipment(row.text("ShuntCapacitorID"), "SHUNTCAPACITOR")
    return model.number("KVAR") * count if model else 0.0
