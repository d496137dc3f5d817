"""The loads of typed tables."""

import math
from collections import defaultdict
from dataclasses import replace

from optimizer.formats.networks.circuit import Circuit, Demand
from optimizer.formats.networks.tabular.roles import Listed
from optimizer.formats.networks.tabular.sheets import LOADS, Row
from optimizer.language import tr
from optimizer.network.errors import as_warning, listing
from optimizer.network.records import Load

MOST_KW_A_LOAD = 10_000.0  # on average. More is a table in kW that is read as MW


def demand_of(source: Row | Listed, name: str, bus: str) -> Demand | None:
    kw, peak_kw, kvar, load_kva, kva, customers = figures = [source.number(quantity) for quantity in LOADS]
    if not any(figures):
        return None
    if not 0 < (factor := source.number("power_factor") or Load.power_factor) <= 1:
        row = source if isinstance(source, Row) else source.row_with("power_factor")
        raise row.error("power_factor", tr("which is no power factor. Write one of up to 1."))
    if kw is None:
        kw = (load_kva or 0) * factor if peak_kw is None else peak_kw
    if kvar is None and source.text("power_factor"):
        kvar = (peak_kw or kw) * math.tan(math.acos(factor))
    size = kva or load_kva or math.hypot(peak_kw or kw, kvar or 0)
    return Demand(
        name,
        bus,
        math.nan if customers is None else customers,
        kw,
        size,
        kvar,
        peak_kw,
        source.text("sector").lower(),
    )


def add_loads(circuit: Circuit, places: list[tuple[str, Row | Listed]]) -> None:
    """`places` has each row that may state a load, with its bus."""
    tables: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    stated: set[str] = set()
    no_kw = []
    for bus, source in places:
        is_named = isinstance(source, Row) and not source.sheet.has("length")
        if not (demand := demand_of(source, (is_named and source.text("id")) or bus, bus)):
            continue
        circuit.demands.append(demand)
        no_kw += [demand.id] * (not any(map(source.text, ("kw", "peak_kw", "load_kva"))))
        for quantity in filter(source.number, LOADS):
            stated.add(quantity)
            row = source if isinstance(source, Row) else source.row_with(quantity)
            tables[bus, quantity][row.sheet.grid.name] = None
    if twice := {bus: list(names) for (bus, _), names in tables.items() if len(names) > 1}:
        text = tr(
            "the loads of {tables} are added up. If one repeats the other, remove it. Buses",
            tables=listing(next(iter(twice.values()))),
        )
        circuit.note(as_warning(text), list(twice))
    count_customers(circuit, "customers" in stated)
    with_kw = {demand.bus for demand in circuit.demands if demand.kw}
    lacking = set(no_kw)
    circuit.note(
        as_warning(tr('these loads state no kW, so they lose no energy. Add a column "Load (kW)"')),
        [demand.id for demand in circuit.demands if demand.id in lacking and demand.bus not in with_kw],
    )
    if (
        "load_kva" in stated
        and not any(source.text("power_factor") for _, source in places)
        and "kw" not in stated
    ):
        circuit.notes.append(tr("Loads in kVA have a power factor of {factor:g}.", factor=Load.power_factor))
    if (kw := sum(demand.kw for demand in circuit.demands)) > MOST_KW_A_LOAD * len(circuit.demands):
        text = tr("the loads come to {mw:,.0f} MW, which is much for feeders. Check their unit.", mw=kw / 1e3)
        circuit.notes.append(as_warning(text))


def count_customers(circuit: Circuit, are_counted: bool) -> None:
    """A load with no count is one customer, unless another row counts those of its bus."""
    counted = {demand.bus for demand in circuit.demands if are_counted and not math.isnan(demand.customers)}
    uncounted = []
    for at, demand in enumerate(circuit.demands):
        if math.isnan(demand.customers) or not are_counted:
            circuit.demands[at] = replace(demand, customers=float(demand.bus not in counted))
            uncounted += [demand.id] * (demand.bus not in counted)
    circuit.note(
        as_warning(tr('these loads count no customers, so each is one. Fill in a column "Customers"')),
        uncounted,
    )
