"""Spot and distributed loads, from their customers' rows."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from optimizer.formats.networks.circuit import Demand
from optimizer.formats.networks.cyme.assembly.branches import Builder
from optimizer.formats.networks.cyme.equipment.sections import Section
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.language import tr
from optimizer.network.errors import as_warning

VALUE_TYPES = {str(n): name for n, name in enumerate(("KW_KVAR", "KVA_PF", "KW_PF", "AMP_PF"))}
VALUE_TYPES |= {name: name for name in VALUE_TYPES.values()}
ENDS = {"0": 0, "1": 1, "2": None, "S": 0, "L": 1, "M": None}  # not the numbers that devices have
IS_CONNECTED = {"0": True, "1": False, "CONNECTED": True, "DISCONNECTED": False}


class LoadId(NamedTuple):
    section: str
    number: str


def id_of(row: Row) -> LoadId:
    return LoadId(row.text("SectionID"), row.text("DeviceNumber") or row.text("SectionID"))


def demands_of(export: Export, sections: dict[str, Section], builder: Builder) -> list[Demand]:
    """One for each type of customer of each load on these sections."""
    places = {id_of(row): row for row in export.load.tables.get("LOADS", ())}
    customers = export.load.tables.get("CUSTOMERLOADS", [])
    check_whole(export, places, customers)
    by_load: dict[LoadId, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in in_force(export, [row for row in customers if row.text("SectionID") in sections]):
        by_load[id_of(row)][row.text("CustomerType")].append(row)

    demands = []
    for load, by_type in by_load.items():
        section, place = sections[load.section], places.get(load)
        is_spread = bool(place) and places[load].text("LoadType").upper() in ("DISTRIBUTED", "1")
        if is_spread:
            export.note(tr("Distributed loads are at the downstream end of their section"), load.number)
        end = place.choice("Location", ENDS, None) if place and not is_spread else None
        bus = builder.bus_for(section, end) if section.is_connected else f"{section.id} (open)"
        for n, (sector, rows) in enumerate(by_type.items()):
            powers = [power(export, row, builder.kv.get(bus, 0.0)) for row in rows]
            kw, kvar = sum(kva.real for kva in powers), sum(kva.imag for kva in powers)
            name = f"{load.number} {sector}".strip() if len(by_type) > 1 else load.number
            count = sum(row.amount("NumberOfCustomer", "NumberOfCustomers") for row in rows)
            kva = sum(row.amount("ConnectedKVA") for row in rows)
            if not kw and (count or kva or any(row.number("KWH") for row in rows)):
                export.note(
                    as_warning(tr("these loads have 0 kW; run CYME's load allocation if they should not")),
                    name,
                )
            demands.append(Demand(name, bus, count, kw, kva, kvar, sector=sector, transformers=float(n == 0)))
    return demands


def check_whole(export: Export, places: dict[LoadId, Row], customers: list[Row]) -> None:
    file = export.load
    if not customers and file.last_table in ("CUSTOMERCLASS", "LOADS", "CUSTOMERLOADS"):
        raise file.cut_short(tr("it has no [CUSTOMER LOADS] rows"))
    served = set(map(id_of, customers))
    for load in (load for load in places if load not in served):
        if file.last_table == "CUSTOMERLOADS" and not file.ends_blank:
            raise file.cut_short(tr('[CUSTOMER LOADS] has no row for the load "{name}"', name=load.number))
        export.note(as_warning(tr("loads with no row in [CUSTOMER LOADS] are left out")), load.number)


def in_force(export: Export, rows: list[Row]) -> list[Row]:
    """Those of one load model and, for each customer, of one year. The others would count twice."""
    names = {row.text("ID"): row.text("Name") for row in export.load.tables.get("LOADMODELINFORMATION", ())}
    models = list(dict.fromkeys(row.text("LoadModelID") for row in rows))
    models.sort(key=lambda model: (names.get(model, "").upper() != "DEFAULT", not model, len(model), model))
    for other in models[1:]:
        text = as_warning(
            tr('the load model "{name}" is read, and not these', name=names.get(models[0]) or models[0])
        )
        export.note(text, names.get(other) or other or tr("(none)"))
    chosen = [row for row in rows if row.text("LoadModelID") == models[0]]
    for load in sorted(set(map(id_of, rows)) - set(map(id_of, chosen))):
        export.note(as_warning(tr("loads that are only in another load model are left out")), load.number)

    by_customer: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in chosen:
        whose = row.text("CustomerNumber"), row.text("CustomerType"), row.text("LoadPhase", "Phase")
        by_customer[*id_of(row), *whose].append(row)
    kept = []
    for (_, number, *_), customer_rows in by_customer.items():
        year = max(row.number("Year") for row in customer_rows)
        latest = [row for row in customer_rows if row.number("Year") == year]
        if len(latest) < len(customer_rows):
            export.note(as_warning(tr("loads that are given for several years have their latest")), number)
        if len(latest) > 1:
            export.note(as_warning(tr("rows that repeat a customer and a phase are added up")), number)
        for row in latest:
            if row.choice("ConnectionStatus", IS_CONNECTED, True):
                kept.append(row)
            else:
                export.note(tr("Disconnected customers are left out, at these loads"), number)
    if len({row.text("Status") for row in kept}) > 1:
        export.note(as_warning(tr("every customer counts, though their Status differs in")), export.load.name)
    return kept


def power(export: Export, row: Row, kv: float) -> complex:
    """kW and kvar."""
    if not row.has("Value1"):
        row.required("Value1")
    size, second = row.number("Value1"), row.number("Value2")
    if not size and (row.number("LoadValue1N1") or row.number("LoadValue1N2")):
        export.note(as_warning(tr("values for each half of a centre tap are not read")), id_of(row).number)
    if not size and not second:
        return 0
    row.required("ValueType")
    if (kind := row.choice("ValueType", VALUE_TYPES, "")) == "KW_KVAR":
        return complex(size, second)
    if abs(second) > 100 or (size and not second and kind != "KW_PF"):
        raise row.error(
            tr(
                "Value2 is {value:g}, and in a {kind} load it is the power factor. Write it in percent.",
                value=second,
                kind=kind,
            )
        )
    if not second:
        export.note(tr("Loads with no power factor have 1"), id_of(row).number)
    factor = abs(second) / (100 if abs(second) > 1 else 1) or 1.0  # some programs write a fraction
    if kind == "AMP_PF":
        size *= kv / math.sqrt(3) * len(row.phases("LoadPhase", "Phase") or "ABC")
    kva = size / factor if kind == "KW_PF" else size
    kw = size if kind == "KW_PF" else kva * factor
    return complex(kw, math.copysign(math.sqrt(1 - factor**2), second) * kva)


def filled_in(export: Export, demands: list[Demand], notes: list[str]) -> list[Demand]:
    """With customers and kVA, where the export has none at all."""
    if not any(demand.customers for demand in demands):
        notes.append(
            as_warning(
                tr(
                    "the export has no customer counts, so each load is one customer. "
                    "SAIFI and SAIDI need the true counts, in loads.csv."
                )
            )
        )
        demands = [replace(demand, customers=demand.transformers) for demand in demands]
    else:
        for demand in (demand for demand in demands if demand.kw and not demand.customers):
            export.note(
                as_warning(tr("loads with no customers count for nothing in SAIFI and SAIDI")), demand.id
            )
    if not any(demand.kva for demand in demands):
        notes.append(tr("The export has no connected kVA, so each load has the kVA that it draws."))
        demands = [replace(demand, kva=math.hypot(demand.kw, demand.kvar or 0)) for demand in demands]
    return demands
