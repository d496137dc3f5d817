"""A circuit's rates, open points, parallels and loops. Each step notes what it assumed or dropped."""

import re
import statistics
from collections import Counter
from dataclasses import replace
from typing import Any

import networkx as nx

from optimizer.formats.networks.circuit import Assumptions, Branch, Circuit
from optimizer.formats.networks.substations.wiring import has_interrupter
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning, listing

RATES = ("failure_rate_per_km", "temporary_rate_per_km", "repair_h")
USUAL_FAILURE_RATE_PER_KM = 0.1
USUAL_REPAIR_H = 4.0  # if nothing in the model has one
LOOPS_NAMED = 6


def set_rates(circuit: Circuit, assumed: Assumptions) -> None:
    """A rate among the `values` scales the file's own later on. Where the file has none, it is the lines'."""
    if not any(branch.permanent or branch.temporary for branch in circuit.branches if branch.is_line):
        circuit.defaults |= {"failure_rate_per_km", "temporary_rate_per_km"}
    if not (has_repair_times := any(branch.repair_h for branch in circuit.branches if branch.is_line)):
        circuit.defaults.add("repair_h")
    rate = assumed.values.get("failure_rate_per_km")
    if isinstance(rate, float) and (not circuit.has_rates or RATES[0] in circuit.defaults):
        assumed = replace(assumed, failure_rate_per_km=rate)
    if not circuit.has_rates or assumed.failure_rate_per_km is not None:
        circuit.defaults.add("temporary_rate_per_km")
    if not circuit.has_rates and assumed.failure_rate_per_km is None:
        assumed = replace(assumed, failure_rate_per_km=USUAL_FAILURE_RATE_PER_KM)
        circuit.defaults.add("failure_rate_per_km")
        circuit.note_about(
            "failure_rate_per_km",
            as_warning(
                tr(
                    "the file has no failure rates, so every line gets {rate:g} faults a year for each "
                    "km. Give yours with --failure-rate-per-km, or with protopt history.",
                    rate=USUAL_FAILURE_RATE_PER_KM,
                )
            ),
        )
    if not circuit.has_rates and not has_repair_times and assumed.repair_h is None:
        assumed = replace(assumed, repair_h=USUAL_REPAIR_H)
        circuit.note_about(
            "repair_h", tr("A repair takes {hours:g} h. --repair-h changes that.", hours=USUAL_REPAIR_H)
        )
    for branch in circuit.branches:
        if branch.is_line and assumed.failure_rate_per_km is not None:
            branch.permanent, branch.temporary = assumed.failure_rate_per_km * branch.length_km, 0.0
        if branch.is_line and assumed.temporary_rate_per_km is not None:
            branch.temporary = assumed.temporary_rate_per_km * branch.length_km
        if branch.is_line and assumed.repair_h is not None:
            branch.repair_h = assumed.repair_h

    # With no repair time, a permanent fault would count as a blink.
    known = [branch.repair_h for branch in circuit.branches if branch.permanent and branch.repair_h]
    repair_h = assumed.repair_h or (statistics.median(known) if known else USUAL_REPAIR_H)
    is_asked_for = assumed.repair_h == 0
    lacking = [b for b in circuit.branches if b.permanent and not b.repair_h and not is_asked_for]
    if len(lacking) > len(known):
        circuit.defaults.add("repair_h")
    for branch in lacking:
        branch.repair_h = repair_h
    circuit.note(
        as_warning(
            tr(
                "these have permanent faults but no repair time, and get {hours:g} h, as --repair-h sets",
                hours=repair_h,
            )
        ),
        [branch.id for branch in lacking],
        about="repair_h",
    )


def take_open_points(circuit: Circuit) -> list[Branch]:
    """Take the open branches out. A line that is open at one end stays, up to a bus of its own."""
    touching = Counter(bus for branch in circuit.branches for bus in branch.buses)
    touching.update(demand.bus for demand in circuit.demands)
    closed, opened, loops = [], [], []
    for branch in circuit.branches:
        for end, bus in enumerate(branch.buses):
            meant = re.sub(r"^open[_-]?|[_-]?open$", "", bus, flags=re.IGNORECASE)
            if meant != bus and touching[bus] == 1 and meant in touching:
                branch.buses = (branch.buses[0], meant) if end else (meant, branch.buses[1])
                branch.open_ends.add(end)
        if branch.buses[0] == branch.buses[1]:
            loops.append(branch.id)
        elif len(branch.open_ends) == 1 and branch.length_km and not branch.is_switch:
            [end], tip = branch.open_ends, f"{branch.id} (open end)"
            gap = tuple(replace(part, z1=0, z0=0) for part in branch.series)  # the line keeps its ohms
            opened.append(replace(branch, buses=(tip, branch.buses[end]), series=gap))
            if branch.buses[end] in circuit.positions:
                circuit.positions[tip] = circuit.positions[branch.buses[end]]
            branch.buses = (branch.buses[0], tip) if end else (tip, branch.buses[1])
            branch.devices.pop(end, None)
            closed.append(branch)
        else:
            (opened if branch.open_ends else closed).append(branch)
    circuit.note(
        tr("Open points that join a bus to itself are dropped; add what they stand for to ties.csv"), loops
    )
    circuit.branches = closed
    return opened


def merge_parallels(circuit: Circuit) -> None:
    first: dict[frozenset[str], Branch] = {}
    for branch in circuit.branches:
        if (kept := first.setdefault(frozenset(branch.buses), branch)) is branch:
            continue
        turned = branch.buses != kept.buses
        kept.phases |= {(b, a) if turned else (a, b) for a, b in branch.phases}
        kept.elements += tuple(name + "@2" * turned for name in branch.elements)
        kept.length_km, kept.kva, kept.count = (
            kept.length_km + branch.length_km,
            kept.kva + branch.kva,
            kept.count + 1,
        )
        kept.series += tuple(part.turned() if turned else part for part in branch.series)
        kept.sets_voltage |= branch.sets_voltage
        kept.is_switch &= branch.is_switch
        kept.add_faults(branch)
        kept.is_metered |= branch.is_metered
        for end, device in branch.devices.items():
            kept.add_device(end ^ turned, *device)
    circuit.branches = list(first.values())
    merged = [branch.id for branch in circuit.branches if branch.count > 1]
    circuit.note(
        tr("Banks and parallel lines are one section each, with lengths and faults added up"), merged
    )


def is_radial(circuit: Circuit) -> bool:
    """Every branch must be live."""
    buses = {bus for branch in circuit.branches for bus in branch.buses}.difference(circuit.busbars)
    return len(buses) == len(circuit.branches)


def graph_of(circuit: Circuit) -> "nx.Graph[Any]":
    """The node () is above the sources, of which a model with no feeder has none."""
    graph: nx.Graph[Any] = nx.Graph((*branch.buses, {"branch": branch}) for branch in circuit.branches)
    graph.add_node(())
    graph.add_edges_from(((), source) for source in circuit.busbars)
    return graph


def order_reached(graph: "nx.Graph[Any]") -> dict[Any, int]:
    return {(): 0} | {bus: n for n, (_, bus) in enumerate(nx.bfs_edges(graph, ()), start=1)}


def hang(circuit: Circuit, branch: Branch, near: str, far: str) -> None:
    """Part a branch from its far bus. It stays, with its faults."""
    tip = f"{branch.id} (end)"
    branch.buses = (near, tip) if near == branch.buses[0] else (tip, near)
    if far in circuit.positions:
        circuit.positions[tip] = circuit.positions[far]


def open_loops(circuit: Circuit) -> list[Branch]:
    """Open each loop at a switch if it has one, and as far from the source as can be.

    Returns those switches, which are then ties. Where switches join whole feeders, a guess could move
    most of their customers, and the model can say which is open, so that is refused.
    """
    if is_radial(circuit):
        return []
    graph = graph_of(circuit)
    reached = order_reached(graph)

    def has_plain_switch(branch: Branch) -> bool:
        return (branch.is_switch or bool(branch.devices)) and not has_interrupter(branch)

    def readiness_to_open(branch: Branch) -> tuple[int, bool, bool, int]:
        is_unprotected = not has_interrupter(branch)
        farthest = max(reached[bus] for bus in branch.buses)
        return -len(branch.phases), has_plain_switch(branch), is_unprotected, farthest

    joined: Any = nx.utils.UnionFind()
    for phase in (1, 2, 3):
        joined.union(*((source, phase) for source in circuit.busbars))
    closing = []
    for branch in sorted(circuit.branches, key=readiness_to_open):
        wires = [((branch.buses[0], a), (branch.buses[1], b)) for a, b in branch.phases if a and b]
        if any(joined[a] == joined[b] for a, b in wires):
            closing.append(branch)
        else:
            for wire in wires:
                joined.union(*wire)
    graph.remove_edges_from(branch.buses for branch in closing)

    def loop_of(branch: Branch) -> tuple[list[Any], list[Branch]]:
        """Its buses, and its other branches."""
        buses = nx.shortest_path(graph, *branch.buses)
        return buses, [graph.edges[edge]["branch"] for edge in nx.utils.pairwise(buses) if () not in edge]

    def others_on_loop(branch: Branch) -> str:
        return listing([other.id for other in loop_of(branch)[1]])

    def is_a_closed_tie(branch: Branch) -> bool:
        buses, others = loop_of(branch)
        return not set(circuit.busbars).isdisjoint(buses) and any(map(has_plain_switch, (branch, *others)))

    if ties := list(filter(is_a_closed_tie, closing)):
        raise InputError(
            [
                tr(
                    '"{name}" closes a loop, or joins two sources ({others}). Feeders must be radial: '
                    "open the one that is normally open in the model. If the loop is within a "
                    "substation, name the feeders with --feeder-head.",
                    name=tie.id,
                    others=others_on_loop(tie),
                )
                for tie in ties
            ]
        )
    circuit.note(
        as_warning(
            tr(
                "each of these closes a loop or joins two sources, and is opened by a guess. Open the right "
                "one in the model, or if the loop is within a substation name the feeders with --feeder-head"
            )
        ),
        [f"{b.id} ({others_on_loop(b)})" if n < LOOPS_NAMED else b.id for n, b in enumerate(closing)],
    )
    switches = dict.fromkeys(branch for branch in closing if branch.is_switch and not has_interrupter(branch))
    for branch in closing:
        if branch not in switches:
            hang(circuit, branch, *sorted(branch.buses, key=reached.__getitem__))
    circuit.branches = [branch for branch in circuit.branches if branch not in switches]
    return list(switches)


def open_phase_loops(circuit: Circuit) -> None:
    """Phases that part and meet again make a loop only of buses. Cut it."""
    if is_radial(circuit):
        return
    graph = graph_of(circuit)
    reached, tree = order_reached(graph), nx.Graph(nx.bfs_edges(graph, ()))
    cut = [branch for branch in circuit.branches if not tree.has_edge(*branch.buses)]
    for branch in cut:
        near, far = sorted(branch.buses, key=reached.__getitem__)
        for above, below in nx.utils.pairwise(nx.shortest_path(tree, near, far)):
            if above != () and reached[above] < reached[below]:
                graph.edges[above, below]["branch"].phases_beside |= {
                    b for _, b in branch.phases if 1 <= b <= 3
                }
        hang(circuit, branch, near, far)
    circuit.note(
        tr("Phases that part and meet again follow one path, and these hang from it with their faults"),
        [branch.id for branch in cut],
    )
