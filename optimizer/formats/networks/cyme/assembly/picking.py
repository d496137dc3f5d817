"""The networks that --feeder and --substation ask for."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import networkx as nx

from optimizer.formats.networks.circuit import Assumptions
from optimizer.formats.networks.cyme.assembly.tracing import Supply
from optimizer.formats.networks.cyme.export import Export
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, listing, suggestion

NOT_FOUND = {
    "feeder": mark('--feeder: the export has no feeder "{name}". {remedy}'),
    "substation": mark('--substation: the export has no substation "{name}". {remedy}'),
}


def picked_networks(export: Export, supply: Supply, assumed: Assumptions) -> set[str]:
    """With those that they supply, and those that supply them."""
    if not assumed.feeders and not assumed.substations:
        return {"", *supply.kinds}
    stations: dict[str, set[str]] = defaultdict(set)
    for row in export.network.networks:
        network = row.text("NetworkID")
        station = "" if supply.is_feeder(network) else network
        for name in filter(None, (station, *(row.text(f"Group{n}") for n in (1, 2, 3)))):
            stations[name].add(network)
    for row in export.rows("SOURCE"):
        if row.text("SourceID") and row.text("NetworkID"):
            stations[row.text("SourceID")].add(row.text("NetworkID"))
    feeders = {name: {name} for name in supply.kinds if supply.is_feeder(name)}
    asked = named("feeder", assumed.feeders, feeders) | named("substation", assumed.substations, stations)

    feeds: nx.DiGraph[str] = nx.DiGraph()
    feeds.add_nodes_from(asked)
    for section in supply.live:
        above = supply.fed_by.get(section.nodes[section.near])
        if above and above.network != section.network and not section.open_ends:
            feeds.add_edge(above.network, section.network)
    picked = asked.union(
        *(nx.descendants(feeds, network) | nx.ancestors(feeds, network) for network in asked)
    )
    for network in sorted(picked - asked):
        export.note(tr("Networks that supply those picked, or are supplied by them, are read too"), network)
    for network in sorted(supply.kinds.keys() - picked):
        export.note(tr("Networks that were not picked; an open point to one is a tie to outside"), network)
    return picked


def named(what: str, names: Iterable[str], known: Mapping[str, set[str]]) -> set[str]:
    networks: set[str] = set()
    for name in names:
        found = [known_name for known_name in known if known_name.casefold() == name.casefold()]
        if not found:
            choices = (
                tr("It has {names}.", names=listing(sorted(known)))
                if known
                else tr("It names none, so leave the flag out.")
            )
            raise InputError(tr(NOT_FOUND[what], name=name, remedy=suggestion(name, known, choices)))
        networks.update(*(known[known_name] for known_name in found))
    return networks
