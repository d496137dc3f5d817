"""A log's devices and feeders, found in a study."""

from collections import Counter

import numpy as np
import pandas as pd

from optimizer.history.words import plain
from optimizer.language import mark, tr
from optimizer.network.kinds import EMPTY
from optimizer.network.layout import named_layout
from optimizer.network.study import Study
from optimizer.network.tree import Ints, gather


def device_nodes(study: Study) -> dict[str, int]:
    """A device goes by its id, or by its section's if it is the strongest there."""
    topology, kind = study.topology, named_layout(study).kind
    weakest_first = sorted(np.flatnonzero(kind != EMPTY).tolist(), key=lambda node: (-kind[node], -node))
    nodes = {plain(topology.site(node)[0].id): node for node in weakest_first}
    return nodes | {plain(d.id): topology.site_node(d.section, d.end) for d in study.devices if d.id}


def feeder_labels(rows: pd.DataFrame, study: Study) -> list[str]:
    """The study's feeders by name, if the log uses those names. Else, or where two share one, by id."""
    names, logged = study.topology.feeder_names, set(map(plain, rows["feeder"].cat.categories))
    uses = Counter([*names, *(name for feeder, name in names.items() if name != feeder)])
    unique = {feeder: name for feeder, name in names.items() if name != feeder and uses[name] == 1}
    if logged.isdisjoint(map(plain, unique.values())):
        return list(names)
    return [unique.get(feeder, feeder) for feeder in names]


def feeder_numbers(rows: pd.DataFrame, by_device: Ints, known: dict[str, int]) -> Ints:
    """By its device, or else its feeder's name. An unknown name is the feeder of its rows' devices."""
    names = rows["feeder"].cat
    codes = names.codes.to_numpy()
    seen = pd.Series(by_device[by_device >= 0]).groupby(codes[by_device >= 0]).agg(["min", "max"])
    learnt = seen["min"][seen["min"] == seen["max"]].to_dict()
    numbers = [
        known.get(plain(name), learnt.get(code, -1)) if name else -1
        for code, name in enumerate(names.categories)
    ]
    return np.where(by_device >= 0, by_device, np.array(numbers)[codes])


def match_devices(
    rows: pd.DataFrame, problems: pd.DataFrame, study: Study, labels: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Adds each row's `node` and feeder `number`, -1 if unknown. Feeders get their `labels`."""
    nodes, topology, devices = device_nodes(study), study.topology, rows["device"].cat
    node = np.array([nodes.get(plain(name), -1) for name in devices.categories])[devices.codes.to_numpy()]
    known = dict(zip(nodes, topology.feeder_of(list(nodes.values())).tolist(), strict=True))
    for names in (topology.feeder_ids, labels):
        known |= {plain(name): at for at, name in enumerate(names)}
    number = feeder_numbers(rows, topology.feeder_of(node), known)
    is_named = (rows["feeder"] != "").to_numpy()
    if len(labels) == 1:  # every row is of that feeder, unless the log tells several apart
        number = np.where(is_named & (rows["feeder"][is_named].nunique() > 1), number, 0)

    has_devices = bool((rows["device"] != "").any())
    is_listed = (node < 0) & ((number < 0) | has_devices)
    listed = rows[is_listed]
    unmatched = listed.filter(["sheet", "row"]).assign(
        problem=[
            what_is_unknown(device, feeder if at < 0 else "")
            for device, feeder, at in zip(listed["device"], listed["feeder"], number[is_listed], strict=True)
        ],
        action=np.where(
            number[is_listed] >= 0, mark("spread over its feeder"), mark("in the indices, not in the rates")
        ),
    )
    if len(unmatched):
        problems = pd.concat([problems, unmatched] if len(problems) else [unmatched])
        problems = problems.sort_values(list(unmatched.columns[:-2]), kind="stable", ignore_index=True)
    feeder = np.where(number >= 0, np.array(labels, dtype=object)[number], rows["feeder"].to_numpy())
    return rows.assign(node=node, number=number, feeder=pd.Categorical(feeder)), problems


def what_is_unknown(device: str, feeder: str) -> str:
    if device:
        return tr('device "{name}" is not in the study', name=device)
    return tr('feeder "{name}" is not in the study', name=feeder) if feeder else tr("it names no device")


def feeder_figures(study: Study, labels: list[str]) -> pd.DataFrame:
    topology = study.topology
    number = topology.feeder_of(study.load_nodes) + 1
    sums = {
        name: gather(number, study.load_column(name), len(topology.heads) + 1)[1:]
        for name in ("customers", "kva")
    }
    return pd.DataFrame(sums, index=labels).replace(0, np.nan)
