"""What may supply each network: a source's equipment, or the equivalent at its head node."""

import math
from statistics import fmean
from typing import NamedTuple

from optimizer.formats.networks.cyme.equipment.failures import with_failures
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.parts import Grid
from optimizer.language import tr
from optimizer.network.errors import as_warning

NEAR_NOMINAL = 0.15  # a source that operates further from a record's voltage is not what that describes
UNGROUNDED = ("1", "2", "D", "YNG")
PER_UNIT = {"0": False, "1": True, "OHMS": False, "PU": True}
USUAL_BASE_MVA = 100.0


class Head(NamedTuple):
    node: str
    network: str
    place: Row  # that names it
    source: Row | None
    equivalent: Row | None


def heads_of(export: Export) -> list[Head]:
    sources = {row.required("NodeID"): row for row in export.rows("SOURCE")}
    equivalents: dict[str, Row] = {}
    for row in export.rows("SOURCEEQUIVALENT"):
        if row.required("NodeID") not in equivalents or row.text("LoadModelName").upper() == "DEFAULT":
            equivalents[row.text("NodeID")] = row
    places = [*sources.values(), *export.rows("HEADNODES"), *export.network.networks, *equivalents.values()]
    heads: dict[str, Head] = {}
    for row in places:
        if (node := row.text("NodeID", "HeadNodeID")) and not (node in heads and heads[node].network):
            heads[node] = Head(node, row.text("NetworkID"), row, sources.get(node), equivalents.get(node))
    return list(heads.values())


def operating_kv(row: Row | None) -> float:
    """Between phases."""
    if row is None:
        return 0.0
    columns = [(f"OperatingVoltage{letter}", f"OperatingVoltage{n}") for n, letter in enumerate("ABC", 1)]
    to_ground = [kv for names in columns if (kv := row.amount(*names))]
    return math.sqrt(3) * fmean(to_ground) if to_ground else row.amount("DesiredVoltage", "KVLLdesired")


def equipment_of(export: Export, head: Head) -> Row | None:
    return export.find(head.source.text("SourceID"), "SUBSTATION") if head.source else None


def record_of(export: Export, head: Head) -> tuple[Row | None, float, float]:
    """The row that has its impedance, and its nominal and operating kV."""
    at_kv = operating_kv(head.source) or operating_kv(head.equivalent)
    for row in (equipment_of(export, head), head.equivalent):
        kv = row.amount("KVLL", "Voltage") if row else 0.0
        if kv and (not at_kv or math.isclose(kv, at_kv, rel_tol=NEAR_NOMINAL)):
            return row, kv, at_kv or operating_kv(row) or kv
    if head.equivalent and (kv := head.equivalent.amount("KVLL", "Voltage")) and not head.source:
        return head.equivalent, kv, kv
    return None, round(at_kv, 3), at_kv


def grid_of(export: Export, head: Head) -> Grid:
    row, kv, at_kv = record_of(export, head)
    grid = with_failures(export, Grid(head.node, kv, at_kv / kv), equipment_of(export, head))
    if row is None:
        if head.source:
            export.equipment(head.source.text("SourceID"), "SUBSTATION")
        export.note(as_warning(tr("no equipment or equivalent has the voltage of these sources")), head.node)
        return grid
    if row.text("ID").upper() == "DEFAULT":
        export.note(as_warning(tr("these sources have the impedance of CYME's DEFAULT")), head.node)
    is_second = (head.source or row).text("UseSecondLevelImpedance") == "1"
    level = "SecondLevel" if is_second else "FirstLevel"
    z1, z0 = (
        complex(
            row.number(f"{level}R{n}", f"R{n}", f"{word}SequenceResistance"),
            row.number(f"{level}X{n}", f"X{n}", f"{word}SequenceReactance"),
        )
        for n, word in ((1, "Positive"), (0, "Zero"))
    )
    if row.choice("ImpedanceUnit", PER_UNIT, False):
        if not row.amount("BaseMVA"):
            export.note(
                as_warning(tr("impedances in pu with no base are on {mva:g} MVA", mva=USUAL_BASE_MVA)),
                head.node,
            )
        z1, z0 = (z * kv**2 / (row.amount("BaseMVA") or USUAL_BASE_MVA) for z in (z1, z0))
    if row.text("Connection", "Conn", "Configuration").upper() in UNGROUNDED:
        export.note(tr("Sources in delta or ungrounded wye feed no ground fault"), head.node)
        z0 = complex(math.inf)
    return grid._replace(z1=z1, z0=z0 or None)
