"""The open switches. Most name a PAC on one side only, and what is on the other shows only on the map."""

import numpy as np
import pandas as pd
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from optimizer.formats.networks.bdgd import codes
from optimizer.formats.networks.bdgd.tables import in_service
from optimizer.formats.networks.bdgd.wiring import SEGMENTS, SWITCHES, Wiring, drawn, wires
from optimizer.formats.networks.circuit import Branch
from optimizer.formats.networks.tracing import Traced
from optimizer.language import tr
from optimizer.network.tree import Floats

ONE_POLE_M = 2.0
AROUND_M = 200.0  # of the picked feeders, their neighbours are read


def add_ties(wiring: Wiring, traced: Traced) -> None:
    circuit = wiring.circuit
    switches = wiring.switches[wiring.switches["P_N_OPE"] == codes.OPEN]
    on_a_line = {bus for branch in circuit.branches if branch.length_km for bus in branch.buses}
    at = {pac: wiring.at[pac] for pac in traced.above if pac in on_a_line and pac in wiring.at}
    their_switches, theirs = neighbours(wiring, np.array([*at.values()])) if at else (switches[:0], {})
    circuit.outside = theirs.keys() - traced.above.keys()
    at |= {pac: theirs[pac] for pac in circuit.outside}
    pacs, index = list(at), KDTree(np.array([*at.values()]).reshape(-1, 2))
    one_point = DisjointSet([*traced.above, *circuit.outside])  # what no line lies between
    for branch in circuit.branches:
        if not branch.length_km and not branch.open_ends and branch.buses[0] in one_point:
            one_point.merge(*branch.buses)

    bypasses = []
    every = pd.concat([switches.assign(is_picked=True), their_switches.assign(is_picked=False)])
    for row in every.assign(shape=wiring.plane.flat(every["shape"].to_numpy(object))).to_dict("records"):
        name = row["COD_ID"]
        named = [row[column] for column in ("PAC_1", "PAC_2") if row[column] in one_point]
        if row["TIP_UNID"] == codes.BYPASS or (len(named) == 2 and one_point.connected(*named)):
            bypasses += [name] * row["is_picked"]
            continue
        points = shapely.get_coordinates(row["shape"])
        near = (
            sorted(
                index.query_ball_point(points[0], ONE_POLE_M),
                key=lambda n: np.hypot(*(at[pacs[n]] - points[0])),
            )
            if len(points)
            else []
        )
        sides = list({one_point[pac]: pac for pac in reversed([*named, *(pacs[n] for n in near)])}.values())[
            ::-1
        ]
        sides = [
            *named,
            *(pac for pac in sides if not any(one_point.connected(pac, named_pac) for named_pac in named)),
        ][:2]
        if len(sides) == 2 and not circuit.outside.issuperset(sides):
            circuit.branches.append(
                Branch(name, (sides[0], sides[1]), wires(row["FAS_CON"]), is_line=False, open_ends={0, 1})
            )
            circuit.remote |= {name} if row["TLCD"] == "1" else set()
            if len(named) < 2:
                wiring.doubt(
                    "tie",
                    name,
                    tr(
                        "It joins {first} and {second}, which share its pole.",
                        first=sides[0],
                        second=sides[1],
                    ),
                    *sides,
                )
        elif row["is_picked"]:
            wiring.doubt(
                "open switch", name, tr("It has no live line on one side."), row["PAC_1"], row["PAC_2"]
            )
    circuit.note(tr("Open bypasses of regulators and capacitors are no ties"), bypasses)


def neighbours(wiring: Wiring, points: Floats) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Of the other feeders around the picked ones: the open switches, and each PAC's position."""
    tables, picked = wiring.tables, wiring.tables.feeders["COD_ID"]
    if tables.are_all:
        return wiring.switches[:0], {}
    low, high = points.min(axis=0) - AROUND_M, points.max(axis=0) + AROUND_M
    corners = wiring.plane.back(np.array([low, high, (low[0], high[1]), (high[0], low[1])]))
    box = (*corners.min(axis=0), *corners.max(axis=0))
    segments, switches = (
        table[~table["CTMT"].isin(picked)]
        for table in (
            tables.read(name, words, of_picked=False, bbox=box)
            for name, words in (("SSDMT", SEGMENTS), ("UNSEMT", SWITCHES))
        )
    )
    return in_service(switches[switches["P_N_OPE"] == codes.OPEN]), drawn(segments, wiring.plane)[1] if len(
        segments
    ) else {}
