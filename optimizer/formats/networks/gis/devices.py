"""What each switch is, whether it is open, and which line it guards."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd
import shapely

from optimizer.formats.networks.circuit import Branch, Circuit, LayerReading
from optimizer.formats.networks.electrical.parts import Setting
from optimizer.formats.networks.gis import names
from optimizer.formats.networks.gis.places import Report
from optimizer.formats.networks.tracing import Traced, link_named
from optimizer.formats.tables.layers import Shapes
from optimizer.formats.tables.names import YES_NO, key
from optimizer.language import tr
from optimizer.network.errors import InputError, listing

CLEARLY_NEARER_M = 0.05


class Closed(NamedTuple):
    id: str
    kind: str
    bus: str
    shape: object


def kinds_of(
    values: list[str], ids: list[str], reading: LayerReading, given: dict[str, Any], circuit: Circuit
) -> list[str]:
    """Our own kind for each switch of a layer. A value that is not understood is refused."""
    stated = {key(value): kind for value, kind in given.get("kinds", {}).items()}
    of_layer = stated.get(key(reading.name)) or names.kind_named(reading.name)
    of_value = {
        value: stated.get(key(value)) or names.kind_named(value) for value in sorted(set(values) - {""})
    }
    kinds = {value: kind or of_layer or "" for value, kind in of_value.items()}
    reading.read_as["kinds"] = kinds | ({reading.name: of_layer} if of_layer and "" in values else {})
    if (unknown := [value for value, kind in of_value.items() if not kind]) and not of_layer:
        raise InputError(
            tr(
                "These kinds of switch are unknown: {names}. Name each in a mapping file, given with "
                '--mapping, as in: [switches.kinds] "{example}" = "fuse"',
                names=listing(unknown),
                example=unknown[0],
            )
        )
    circuit.note(tr("Switches of these kinds take theirs from their layer's name"), unknown)
    return [
        kinds.get(value) or of_layer or names.kind_named(name) or "switch"
        for value, name in zip(values, ids, strict=True)
    ]


def keep_settings(switches: pd.DataFrame, circuit: Circuit) -> None:
    circuit.note(
        tr("Switches with no state are taken as closed"), switches["id"][switches["state"] == ""].tolist()
    )
    for row in switches.itertuples():
        name, pickup_a = str(row.id), float(str(row.pickup_a))
        circuit.settings[name] = Setting(pickup_a if pickup_a > 0 else None, link_named(str(row.link)))
        if YES_NO.get(key(str(row.remote))) == "yes":
            circuit.remote.add(name)


def place_devices(
    devices: Sequence[Closed], traced: Traced, shape_of: dict[Branch, Shapes], report: Report
) -> None:
    """A device guards the line that leaves its bus. Where several do, it is a guess."""
    by_bus = defaultdict(list)
    for device in sorted(devices, key=lambda device: device.kind != "fuse"):
        by_bus[device.bus].append(device)
    for bus, at_bus in by_bus.items():
        above, below = traced.above.get(bus), traced.below.get(bus, [])
        # A fuse is most often a lateral's, and any other device the main line's.
        free = sorted(below, key=lambda branch: traced.km_from(branch))
        for device in at_bus:
            choices = free if device.kind == "fuse" else free[::-1]
            choices = [*choices, *([above] if above else [])] or below
            if not choices:
                report("switch", [device.id], tr("No source reaches it, so it is dropped."), device.shape)
                continue
            if len(below) > 1:
                metres = [shapely.distance(device.shape, shape_of.get(branch)) for branch in choices]
                nearest = [
                    b for b, m in zip(choices, metres, strict=True) if m < min(metres) + CLEARLY_NEARER_M
                ]
                if len(choices := nearest or choices) > 1:
                    action = tr(
                        "Several lines leave its place. It is taken to guard {line}.", line=choices[0].id
                    )
                    report("switch", [device.id], action, device.shape)
            free = [branch for branch in free if branch is not choices[0]]
            for name in choices[0].add_device(choices[0].buses.index(bus), device.kind, device.id):
                report("switch", [name], tr("Another device holds its site, so it is dropped."), device.shape)
