"""Where the feeders of a table start, which it seldom says outright."""

import re
from collections.abc import Sequence

import networkx as nx

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.tabular.roles import Roles
from optimizer.formats.networks.tabular.sheets import Row
from optimizer.formats.tables.names import fold
from optimizer.language import tr
from optimizer.network.errors import as_warning

_SOURCE = re.compile(
    r"(source|slack|swing|ref|sub|substation|subestacion|subestacao|fuente|fonte|grid)(_?bus)?"
)
_LIKELY_SOURCE = re.compile(rf"0|s|ss|se|({_SOURCE.pattern}|se|ss)[_\d].*")
SLACK = "3"  # MATPOWER's type of bus


def sources_of(circuit: Circuit, roles: Roles, head_names: Sequence[str]) -> list[str]:
    """The user's word comes first, then the table's. Else a feeder starts where no branch ends."""
    closed = [branch for branch in circuit.branches if not branch.open_ends]
    graph: nx.Graph[str] = nx.Graph(branch.buses for branch in closed)
    named = {name.casefold() for name in head_names}
    heads = [outer_end(graph, branch) for branch in closed if branch.id.casefold() in named]
    stated = [
        bus
        for bus, row in roles.at_buses
        if bus in graph and not row.sheet.is_of_branches and is_a_source(row)
    ]
    if stated:
        return list(dict.fromkeys(stated))

    sources, unsure = [], []
    fed, order = {branch.buses[1] for branch in closed}, {bus: n for n, bus in enumerate(graph)}
    for part in nx.connected_components(graph):
        buses = sorted(part, key=order.__getitem__)
        roots = [bus for bus in buses if bus not in fed]
        found = [bus for bus in dict.fromkeys(heads) if bus in part] or [
            b for b in buses if _SOURCE.fullmatch(fold(b))
        ]
        if not found:
            likely = [bus for bus in buses if _LIKELY_SOURCE.fullmatch(fold(bus))]
            found = roots if len(roots) == 1 else (likely or roots or buses)[:1]
            unsure += found * (len(roots) != 1)
        sources += found
    remedy = tr("--feeder-head names a feeder's first branch")
    circuit.note(
        as_warning(
            tr(
                "the rows do not all lead away from one bus, so the source is a guess. {remedy}",
                remedy=remedy,
            )
        ),
        unsure,
    )
    if nx.number_connected_components(graph) > 1:
        text = tr(
            "the rows make separate networks, and each gets a source. If they are one, mend the name "
            "of the bus that should join them. Sources"
        )
        circuit.note(as_warning(text), sources)
    else:
        circuit.note(tr("Sources, where no table names one; {remedy}", remedy=remedy), sources)
    return sources


def is_a_source(row: Row) -> bool:
    """A number is MATPOWER's type only in its table of buses. Elsewhere it may be a class of customers."""
    is_matpowers = row.sheet.has("voltage_pu") or any(fold(text) == "pd" for text in row.sheet.header)
    bus_type = row.text("type").removesuffix(".0")
    return (is_matpowers and bus_type == SLACK) or bool(_SOURCE.fullmatch(fold(bus_type)))


def outer_end(graph: "nx.Graph[str]", head: Branch) -> str:
    start, end = head.buses
    return end if graph.degree[end] == 1 and graph.degree[start] > 1 else start
