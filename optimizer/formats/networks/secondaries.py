"""Fold each low-voltage network into a load point at its transformer."""

from collections import defaultdict

import networkx as nx

from optimizer.formats.networks.circuit import LOW_KV, Branch, Circuit, Demand
from optimizer.formats.networks.electrical.peaks import with_peak
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning
from optimizer.network.records import Load


def fold_secondaries(circuit: Circuit, with_faults: bool) -> list[Load]:
    """Leave only the live primary branches. Returns a load point for each transformer and primary load."""
    graph = nx.Graph(branch.buses for branch in circuit.branches if not branch.steps_to_low_voltage)
    graph.add_nodes_from([*circuit.sources, *(bus for branch in circuit.branches for bus in branch.buses)])
    island = {bus: number for number, buses in enumerate(nx.connected_components(graph)) for bus in buses}
    raise_low_voltage_sources(circuit, island)
    primary = {island[source] for source in circuit.sources}
    feeds = transformers_by_secondary(circuit, island, primary)

    kept, dead, secondary_km, lost = [], [], 0.0, []
    for branch in circuit.branches:
        island_id = island[branch.buses[0]]
        if branch.steps_to_low_voltage:
            dead += [branch.id] * (not primary.intersection(map(island.get, branch.buses)))
        elif island_id in primary:
            kept.append(branch)
        elif island_id in feeds:
            secondary_km += branch.length_km
            lost += [name for _, name in branch.devices.values()]
            if with_faults and all(kind == "switch" for kind, _ in branch.devices.values()):
                feeds[island_id].add_faults(branch)
        else:
            dead.append(branch.id)
    has_primary_line = any(
        b.is_line and (b.length_km or b.permanent or b.temporary) and not b.is_switch for b in kept
    )
    if not has_primary_line and (secondary_km or not primary):
        km = secondary_km or sum(branch.length_km for branch in circuit.branches)
        raise InputError(
            tr(
                "The model has no primary line: its {km:,.4g} km of line are all under {kv:g} kV. "
                "Protection is placed on primary feeders, so import the model of the feeder that supplies "
                "this one.",
                km=km,
                kv=LOW_KV,
            )
        )

    loads = []
    unfed: list[Demand] = []
    below: dict[int, list[Demand]] = defaultdict(list)
    for demand in circuit.demands:
        if island.get(demand.bus) in primary:
            load = Load(
                demand.id,
                demand.bus,
                demand.customers,
                demand.kw,
                demand.kva,
                demand.transformers,
                demand.sector,
            )
            loads.append(with_peak(load, [demand], circuit))
        else:
            (below[island[demand.bus]] if island.get(demand.bus) in feeds else unfed).append(demand)
    point_of: dict[int | None, str] = {}
    for island_id, branch in feeds.items():
        high, low = sorted(branch.buses, key=lambda bus: island[bus] not in primary)
        if is_section := bool(branch.permanent or branch.temporary or branch.devices):
            kept.append(branch)
        point_of[island_id] = low if is_section else high
        if below[island_id]:
            customers, kw = sum(d.customers for d in below[island_id]), sum(d.kw for d in below[island_id])
            load = Load(
                branch.id,
                point_of[island_id],
                customers,
                kw,
                branch.kva,
                branch.count,
                max(below[island_id], key=lambda d: d.kw).sector,
            )
            loads.append(with_peak(load, below[island_id], circuit))
    circuit.branches = kept
    circuit.banks = [
        bank._replace(bus=point_of.get(island.get(bank.bus), bank.bus)) for bank in circuit.banks
    ]

    folded = (
        tr(
            "Secondaries, {km:,.1f} km, are folded into load points and their faults into the transformer's",
            km=secondary_km,
        )
        if with_faults
        else tr(
            "Secondaries, {km:,.1f} km, are folded into load points and taken never to fail", km=secondary_km
        )
    )
    circuit.note(folded, [b.id for b in feeds.values()])
    circuit.note(tr("Dropped devices on secondaries, with the faults of their own lines"), lost)
    circuit.note(tr("Dropped branches that no source reaches"), dead)
    dropped = tr(
        "dropped loads that no source reaches, with {customers:,.10g} customers and {kw:,.1f} kW",
        customers=sum(d.customers for d in unfed),
        kw=sum(d.kw for d in unfed),
    )
    circuit.note(as_warning(dropped), [demand.id for demand in unfed])
    return loads


def raise_low_voltage_sources(circuit: Circuit, island: dict[str, int]) -> None:
    """A source on a secondary supplies the primary above it only if nothing else does."""
    low = [bus for bus, kv in circuit.sources.items() if kv < circuit.low_kv]
    circuit.sources = {bus: kv for bus, kv in circuit.sources.items() if bus not in low}
    for branch in circuit.branches if low else ():
        if branch.kv and branch.steps_to_low_voltage:
            (_, low_bus), (kv, high_bus) = sorted(zip(branch.kv, branch.buses, strict=True))
            is_supplied = island[high_bus] in map(island.get, circuit.sources)
            if island[low_bus] in map(island.get, low) and not is_supplied:
                circuit.sources[high_bus] = kv
    circuit.note(
        tr("Sources under {kv:g} kV count only for a primary network that has no other", kv=LOW_KV), low
    )


def transformers_by_secondary(
    circuit: Circuit, island: dict[str, int], primary: set[int]
) -> dict[int, Branch]:
    feeds: dict[int, Branch] = {}
    spare = []
    for branch in circuit.branches:
        if branch.steps_to_low_voltage:
            fed = [bus for bus in branch.buses if island[bus] not in primary]
            if len(fed) < 2 and (not fed or feeds.setdefault(island[fed[0]], branch) is not branch):
                spare.append(branch.id)
    circuit.note(tr("Dropped, as another transformer feeds the same secondary"), spare)
    return feeds
