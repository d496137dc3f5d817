"""Take all that is above the feeders as their source."""

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.substations.bays import feeder_bays
from optimizer.formats.networks.substations.extent import YARD_KM, station_buses
from optimizer.formats.networks.substations.supply import supply_parts
from optimizer.formats.networks.substations.wiring import Wiring, is_link
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning, suggestion
from optimizer.network.records import Load

NOTICED_KM = 0.05  # of line taken as the source, which is worth a warning


def fold_substations(
    circuit: Circuit, loads: list[Load], head_names: Sequence[str]
) -> tuple[list[Load], dict[str, str]]:
    """Make each busbar a source.

    Returns the loads, and the source that stands for each bus of a substation.
    """
    wiring = Wiring(circuit, {load.bus for load in loads})
    heads = {branch_named(circuit, name) for name in head_names}
    station = station_buses(wiring, heads)
    heads |= feeder_bays(wiring, station, heads)
    station = wiring.reached(
        circuit.sources, lambda branch: branch not in heads and station.issuperset(branch.buses)
    )

    folded = [branch for branch in circuit.branches if station.issuperset(branch.buses)]
    circuit.branches = [branch for branch in circuit.branches if not station.issuperset(branch.buses)]
    on_a_feeder = {bus for branch in circuit.branches for bus in branch.buses}
    in_order = [*circuit.sources, *(bus for branch in folded for bus in branch.buses)]
    busbars = list(dict.fromkeys(bus for bus in in_order if bus in on_a_feeder))
    paths = nx.multi_source_dijkstra_path(wiring.graph.subgraph(station), busbars) if busbars else {}
    source_of = {bus: path[0] for bus, path in paths.items()}
    circuit.busbars = busbars

    km = sum(branch.length_km for branch in folded)
    lines = [branch.id for branch in folded if not is_link(branch) and km > NOTICED_KM]
    if km > YARD_KM:
        circuit.supply = list(supply_parts(wiring, station, busbars))
    fate = (
        tr("{km:,.2f} km of line lie above the feeders: the table supply has their faults.", km=km)
        if circuit.supply
        else tr("{km:,.2f} km of line lie above the feeders: they are taken to interrupt nobody.", km=km)
    )
    remedy = tr("If a feeder starts higher, name its first line with --feeder-head. Lines")
    circuit.note(as_warning(f"{fate} {remedy}"), lines)
    circuit.note(
        tr("Taken as part of the source, which never fails"), [b.id for b in folded if b.id not in lines]
    )
    circuit.note(
        tr("Feeders start at these; --feeder-head changes that"),
        [b.id for b in circuit.branches if not station.isdisjoint(b.buses)],
    )
    inside = [load for load in loads if load.bus in source_of]
    circuit.note(
        tr(
            "Loads within a substation, with {customers:,.10g} customers and {kw:,.1f} kW, are out only "
            "with its supply",
            **size_of(inside),
        ),
        [load.id for load in inside],
    )
    apart = [load for load in loads if load.bus in station and load.bus not in source_of]
    circuit.note(
        as_warning(
            tr(
                "dropped loads whose source has no feeder, with {customers:,.10g} customers and {kw:,.1f} kW",
                **size_of(apart),
            )
        ),
        [load.id for load in apart],
    )
    kept = [load for load in loads if load.bus in source_of or load.bus not in station]
    return [replace(load, bus=source_of.get(load.bus, load.bus)) for load in kept], source_of


def size_of(loads: list[Load]) -> dict[str, float]:
    customers, kw = sum(load.customers or 0 for load in loads), sum(load.load_kw or 0 for load in loads)
    return {"customers": customers, "kw": kw}


def branch_named(circuit: Circuit, name: str) -> Branch:
    """By its own name, its element's, or that of a device on it."""
    known = {
        alias.removesuffix("@2").casefold(): branch
        for branch in circuit.branches
        for alias in (*(device for _, device in branch.devices.values()), *branch.elements)
    }
    known |= {branch.id.casefold(): branch for branch in circuit.branches}
    if name.casefold() not in known:
        remedy = suggestion(
            name.casefold(), known, tr("Name the first line or switch of a feeder, as the model does.")
        )
        raise InputError(
            tr(
                '--feeder-head: "{name}" is no closed primary branch of the model. {remedy}',
                name=name,
                remedy=remedy,
            )
        )
    return known[name.casefold()]
