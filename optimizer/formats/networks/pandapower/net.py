"""A pandapower net as a circuit."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from optimizer import language
from optimizer.formats.networks.circuit import NO_GENERATORS, Assumptions, Branch, Circuit, Demand, Totals
from optimizer.formats.networks.electrical.parts import MOST_TRIP_A, THREE_PHASES, Setting
from optimizer.formats.networks.pandapower.cells import electrical_figure, figure, is_set
from optimizer.formats.networks.pandapower.impedances import banks_of, grid_of, is_tapped, series_of
from optimizer.formats.networks.pandapower.snapshot import peak_kv, tap_controls
from optimizer.formats.networks.radial import RATES
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning

RBTS_RATES = {"ol": (0.065, 5.0), "cs": (0.04, 30.0)}  # faults per km and repair hours: overhead, and cable
KIND_OF_SWITCH = {"cb": "breaker", "fuse": "fuse", "recloser": "recloser", "sectionalizer": "sectionalizer"}
READ = ("ext_grid", "gen", "line", "trafo", "trafo3w", "impedance", "switch", "load", "asymmetric_load")
BUS_COLUMNS = ("bus", "from_bus", "to_bus", "hv_bus", "mv_bus", "lv_bus")
GENERATORS = ("sgen", "gen", "storage", "asymmetric_sgen")
LEFT_OUT = (*GENERATORS, "motor", "ward", "xward", "dcline", "tcsc")


def labels(table: Any, prefix: str) -> dict[int, str]:
    """Names where they tell the rows apart, else the indices."""
    names = ["" if pd.isna(name) else str(name).strip() for name in table["name"]]
    if all(names) and len(set(names)) == len(names):
        return dict(zip(table.index, names, strict=True))
    return {index: f"{prefix}{index}" for index in table.index}


def circuit_of(net: Any, assumed: Assumptions) -> Circuit:
    check_buses(net)
    circuit = Circuit(str(net.name or "pandapower net"))
    bus, buses = labels(net.bus, ""), {row.Index: row for row in net.bus.itertuples()}
    live = {index for index, row in buses.items() if is_set(row, "in_service")}
    feeding = [
        *net.ext_grid.itertuples(),
        *(row for row in net.gen.itertuples() if is_set(row, "slack", False)),
    ]
    for row in feeding:
        if is_set(row, "in_service") and row.bus in live:
            circuit.sources[bus[row.bus]] = figure(buses[row.bus], "vn_kv", math.inf)
            circuit.grids.append(grid_of(row, bus[row.bus], circuit.sources[bus[row.bus]]))
    stated_kv = {bus[index]: electrical_figure(row, "vn_kv") for index, row in buses.items()}
    circuit.bus_kv = {name: kv for name, kv in stated_kv.items() if 0 < kv < math.inf}

    by_element: dict[tuple[str, int], list[Branch]] = {}
    controls = tap_controls(net)
    for code, row, ends, branch in branches(net, bus):
        branch.series = series_of(net, code, row, ends)
        branch.sets_voltage = is_tapped(row) or (code, row.Index) in controls
        branch.open_ends = {end for end in (0, 1) if ends[end] not in live or not is_set(row, "in_service")}
        by_element.setdefault((code, row.Index), []).append(branch)
        circuit.branches.append(branch)
    add_switches(circuit, net, bus, by_element)
    add_loads(circuit, net, bus)
    add_pickups(circuit, net)
    circuit.banks = list(banks_of(net, bus))
    circuit.peak_kv = {bus[index]: kv for index, kv in peak_kv(net, controls).items()}
    circuit.totals = served_totals(circuit, net, {bus[index]: index for index in live})
    for index, place in net.bus.get("geo", {}).items():
        if point := position(place):
            circuit.positions[bus[index]] = point

    left_out = Counter({table: len(net[table]) for table in LEFT_OUT if table in net})
    circuit.note(
        tr("Tables left out"),
        [f"{language.figure(count, ',')} {table}" for table, count in (+left_out).items()],
    )
    if any(left_out[table] for table in GENERATORS):
        circuit.notes.append(tr(NO_GENERATORS))
    circuit.notes.append(
        tr("A load is p_mw times scaling, and one customer unless it has a column customers.")
    )
    circuit.defaults |= set(RATES)
    if assumed.failure_rate_per_km is None or assumed.repair_h is None:
        (rate, hours), (cable_rate, cable_hours) = RBTS_RATES["ol"], RBTS_RATES["cs"]
        circuit.note_about(
            "failure_rate_per_km" if assumed.failure_rate_per_km is None else "repair_h",
            as_warning(
                tr(
                    "pandapower has no failure data, so lines have the RBTS's: {rate:g} faults per km and "
                    "{hours:g} h, or as cables {cable_rate:g} and {cable_hours:g} h. "
                    "Give both --failure-rate-per-km and --repair-h.",
                    rate=rate,
                    hours=hours,
                    cable_rate=cable_rate,
                    cable_hours=cable_hours,
                )
            ),
        )
    return circuit


def check_buses(net: Any) -> None:
    problems = []
    for table in READ:
        rows = net[table]
        for column in (
            column
            for column in rows.columns
            if column in BUS_COLUMNS or (table, column) == ("switch", "element")
        ):
            values = rows[column][rows.et == "b"] if column == "element" else rows[column]
            problems += [
                tr(
                    "The net's {table} {row} has the {column} {value}, which is no bus. Mend or drop that "
                    "row.",
                    table=table,
                    row=str(index),
                    column=column,
                    value=str(value),
                )
                for index, value in values[~values.isin(net.bus.index)].items()
            ]
    if problems:
        raise InputError(problems)


def add_switches(
    circuit: Circuit, net: Any, bus: dict[int, str], by_element: dict[tuple[str, int], list[Branch]]
) -> None:
    names, weaker = labels(net.switch, "switch "), []
    for row in net.switch.itertuples():
        for branch in by_element.get((row.et, row.Index if row.et == "b" else row.element), ()):
            if bus[row.bus] in branch.buses:
                end = branch.buses.index(bus[row.bus])
                if is_set(row, "closed"):
                    weaker += branch.add_device(
                        end, KIND_OF_SWITCH.get(str(row.type).lower(), "switch"), names[row.Index]
                    )
                else:
                    branch.open_ends |= {0, 1} if row.et == "b" else {end}
    circuit.note(tr("Dropped devices, which stand beside a stronger one"), weaker)


def add_pickups(circuit: Circuit, net: Any) -> None:
    """The lowest stage of each overcurrent relay. pandapower's fuses are no K or T links."""
    names = labels(net.switch, "switch ")
    for row in net.protection.itertuples() if "protection" in net else ():
        stages = (1e3 * electrical_figure(row.object, name) for name in ("I_s", "I_g"))
        pickup_a = min((amperes for amperes in stages if 0 < amperes < MOST_TRIP_A), default=None)
        if pickup_a and is_set(row, "in_service") and getattr(row.object, "switch_index", None) in names:
            circuit.settings[names[row.object.switch_index]] = Setting(pickup_a)


def add_loads(circuit: Circuit, net: Any, bus: dict[int, str]) -> None:
    off = []
    for table, phases in (("load", [""]), ("asymmetric_load", ["_a", "_b", "_c"])):
        names = labels(net[table], f"{table} ")
        for row in net[table].itertuples():
            mw, mvar = (
                sum(figure(row, name.format(phase), 0) for phase in phases) for name in ("p{}_mw", "q{}_mvar")
            )
            kw, kva = 1e3 * mw * figure(row, "scaling", 1), 1e3 * figure(row, "sn_mva", math.hypot(mw, mvar))
            kvar = 1e3 * mvar * figure(row, "scaling", 1)
            if is_set(row, "in_service"):
                circuit.demands.append(
                    Demand(names[row.Index], bus[row.bus], figure(row, "customers", 1), kw, kva, kvar)
                )
            else:
                off.append(names[row.Index])
    circuit.note(tr("Dropped, as they are out of service"), off)


def served_totals(circuit: Circuit, net: Any, live: dict[str, int]) -> Totals | None:
    """The loads that pandapower's own search finds a supply for."""
    from pandapower.topology import unsupplied_buses

    try:
        unsupplied = unsupplied_buses(net)
    except Exception:  # pandapower is stricter about empty cells than this reader
        circuit.notes.append(
            as_warning(tr("pandapower could not trace the net, so the totals are not checked against it."))
        )
        return None
    served = [
        demand for demand in circuit.demands if demand.bus in live and live[demand.bus] not in unsupplied
    ]
    km = sum(branch.length_km for branch in circuit.branches)
    return Totals(sum(d.customers for d in served), sum(d.kw for d in served), km)


def position(place: Any) -> tuple[float, float] | None:
    """A bus is a GeoJSON point, or for a busbar a line, whose middle then stands for it."""
    found = re.search(r"coordinates\W*?([\[(].*[\])])", str(place), re.DOTALL)
    numbers = [float(text) for text in re.findall(r"-?\d+\.?\d*(?:[eE][+-]?\d+)?", found[1])] if found else []
    if not found or len(numbers) < 2:
        return None
    size = len(re.split(r"[\])]", found[1])[0].split(","))  # of one point, which may have a height
    return statistics.fmean(numbers[0::size]), statistics.fmean(numbers[1::size])


def branches(net: Any, bus: dict[int, str]) -> Iterator[tuple[str, Any, tuple[int, int], Branch]]:
    """Each with the code that a switch's `et` has for it, its row, and its buses' indices."""

    def made(code: str, row: Any, name: str, ends: tuple[int, int], **data: Any) -> Any:
        return code, row, ends, Branch(name, (bus[ends[0]], bus[ends[1]]), set(THREE_PHASES), **data)

    names = labels(net.line, "line ")
    for row in net.line.itertuples():
        rate, repair_h = RBTS_RATES.get(str(row.type), RBTS_RATES["ol"])
        if not 0 <= (km := figure(row, "length_km", math.nan) * figure(row, "parallel", 1)) < math.inf:
            raise InputError(
                tr(
                    "The net's line {row} has the length_km {value}. Give it its length.",
                    row=str(row.Index),
                    value=str(row.length_km),
                )
            )
        yield made(
            "l",
            row,
            names[row.Index],
            (row.from_bus, row.to_bus),
            length_km=km,
            permanent=rate * km,
            repair_h=repair_h,
        )
    names = labels(net.trafo, "trafo ")
    for row in net.trafo.itertuples():
        kv = figure(row, "vn_hv_kv", math.nan), figure(row, "vn_lv_kv", math.nan)
        kva = 1e3 * figure(row, "sn_mva", math.nan) * figure(row, "parallel", 1)
        yield made("t", row, names[row.Index], (row.hv_bus, row.lv_bus), is_line=False, kv=kv, kva=kva)
    names = labels(net.trafo3w, "trafo3w ")
    for row in net.trafo3w.itertuples():
        for side in ("mv", "lv"):
            ends = row.hv_bus, getattr(row, f"{side}_bus")
            kv = figure(row, "vn_hv_kv", math.nan), figure(row, f"vn_{side}_kv", math.nan)
            kva = 1e3 * figure(row, f"sn_{side}_mva", math.nan)
            yield made("t3", row, f"{names[row.Index]} {side}", ends, is_line=False, kv=kv, kva=kva)
    for row in net.impedance.itertuples():
        yield made("impedance", row, f"impedance {row.Index}", (row.from_bus, row.to_bus), is_line=False)
    names = labels(net.switch, "switch ")
    for row in net.switch[net.switch.et == "b"].itertuples():
        yield made("b", row, names[row.Index], (row.bus, row.element), is_switch=True)
