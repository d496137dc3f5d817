"""A CYME feeder has one breaker, even if it forks at its head as the lines from a busbar do."""

from optimizer.formats.networks.circuit import LOW_KV, Branch, Circuit
from optimizer.formats.networks.cyme.assembly.tracing import Supply
from optimizer.formats.networks.electrical.parts import THREE_PHASES, Series
from optimizer.formats.networks.substations.extent import SUBTRANSMISSION_KV
from optimizer.formats.networks.substations.wiring import Wiring, has_interrupter, is_link
from optimizer.language import tr


def keep_feeders_whole(circuit: Circuit, supply: Supply) -> None:
    """Start each feeder at its head node, if one forks there and the export has no substation to fold."""
    closed = [b for b in circuit.branches if not b.open_ends and not b.steps_to_low_voltage]
    wiring = Wiring(Circuit("", branches=closed), set())
    heads = [head for head in supply.heads if head.node in circuit.sources]
    forks = False
    for head in heads:
        yard = wiring.reached([head.node], is_link)
        is_primary = LOW_KV <= circuit.sources[head.node] <= SUBTRANSMISSION_KV and wiring.at[head.node]
        steps_down = any(branch.changes_voltage for branch in wiring.touching(yard))
        if steps_down or not is_primary or not supply.is_feeder(head.network):
            return
        forks |= len(wiring.leaving(yard)) > 1
    if not forks:
        return

    for head in heads:
        first, bus = wiring.at[head.node], head.node
        networks = {section.network for section in supply.at[head.node] if not section.open_ends}
        if len(first) > 1 and len(networks) == 1 and not all(map(has_interrupter, first)):
            name = head.network or head.node
            bus = f"{name} (source)"
            circuit.branches.append(Branch(name, (bus, head.node), set(THREE_PHASES), series=(Series(0, 0),)))
            circuit.sources[bus], circuit.peak_kv[bus] = (
                circuit.sources.pop(head.node),
                circuit.peak_kv[head.node],
            )
            circuit.grids = [
                grid._replace(bus=bus) if grid.bus == head.node else grid for grid in circuit.grids
            ]
            if head.node in circuit.positions:
                circuit.positions[bus] = circuit.positions[head.node]
        circuit.busbars.append(bus)
    circuit.note(tr("Feeders start at their head nodes"), [head.node for head in heads])
