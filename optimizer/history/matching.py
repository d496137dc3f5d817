"""A log's devices and feeders, found in a study."""

import numpy as np
import pandas as pd

from optimizer.history.log import PROBLEM_COLUMNS
from optimizer.history.words import plain
from optimizer.language import mark, tr
from optimizer.network.kinds import EMPTY
from optimizer.network.layout import named_layout
from optimizer.network.study import Study
from optimizer.network.tree import gather


def device_nodes(study: Study) -> dict[str, int]:
    """A device goes by its id, or by its section's if it is the strongest there."""
    topology, kind = study.topology, named_layout(study).kind
    weakest_first = sorted(np.flatnonzero(kind != EMPTY).tolist(), key=lambda node: (-kind[node], -node))
    nodes = {plain(topology.site(node)[0].id): node for node in weakest_first}
    return nodes | {plain(d.id): topology.site_node(d.section, d.end) for d in study.devices if d.id}


def match_devices(
    rows: pd.DataFrame, problems: pd.DataFrame, study: Study
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Adds each row's `node` and feeder `number`, -1 if unknown. Feeders get the study's names."""
    known, topology = device_nodes(study), study.topology

    def nodes_of(column: str) -> np.ndarray:
        names = rows[column].cat
        return np.array([known.get(plain(name), -1) for name in names.categories])[names.codes.to_numpy()]

    node = nodes_of("device")
    anywhere = np.where(node >= 0, node, nodes_of("feeder"))
    number = topology.feeder_of(anywhere) if len(topology.heads) > 1 else 0 * node
    ids = np.array([*topology.feeder_ids, ""], dtype=object)
    unknown = [
        (
            row,
            tr('device "{name}" is not in the study', name=name) if name else tr("it names no device"),
            action,
        )
        for row, name, at in zip(
            rows["row"][node < 0], rows["device"][node < 0], number[node < 0], strict=True
        )
        for action in [
            mark("spread over its feeder") if at >= 0 else mark("in the indices, not in the rates")
        ]
    ]
    listed = pd.DataFrame(
        [*problems.itertuples(index=False, name=None), *unknown], columns=list(PROBLEM_COLUMNS)
    )
    feeder = pd.Categorical(np.where(number >= 0, ids[number], rows["feeder"].to_numpy()))
    return rows.assign(node=node, number=number, feeder=feeder), listed.sort_values(
        "row", kind="stable", ignore_index=True
    )


def feeder_figures(study: Study) -> pd.DataFrame:
    topology = study.topology
    number = topology.feeder_of(study.load_nodes) + 1
    sums = {
        name: gather(number, study.load_column(name), len(topology.heads) + 1)[1:]
        for name in ("customers", "kva")
    }
    return pd.DataFrame(sums, index=topology.feeder_ids).replace(0, np.nan)
