"""What a map shows. The report and its figure draw a whole scene, and the app its parts."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from optimizer.language import tr
from optimizer.network.kinds import EMPTY, KINDS
from optimizer.network.layout import declared_layout, named_layout, present_layout
from optimizer.network.records import INDICATOR, CandidateTie, DeviceType, Tie
from optimizer.network.study import Study
from optimizer.network.tree import Bools
from optimizer.placement.indicators.zones import telling_sites
from optimizer.reliability.indices import Evaluation
from optimizer.report.maps.look import ZONE_COLOURS, look
from optimizer.report.maps.positions import MOST_TOGETHER, Positions, positions
from optimizer.report.words import TODAY, term

Place = tuple[str, str]  # a section and an end


def scene(
    cases: Mapping[str, Evaluation], moves: Mapping[str, Collection[Place]], numbers: Mapping[Place, str]
) -> dict[str, Any]:
    """The first case is where the plans start, and `numbers` are the last one's. Points have y upwards."""
    today = next(iter(cases.values())).study
    topology = today.topology
    has_device = np.any([present_layout(case.study).kind != EMPTY for case in cases.values()], axis=0)
    has_indicators = any(case.study.fault_indicators for case in cases.values())
    has_device |= has_indicators and np.any([telling_sites(case.study) for case in cases.values()], axis=0)
    where = scaled(positions(today, has_device.reshape(-1, 2).any(axis=1)), 1e4)
    feeder = topology.feeder_of(topology.tree.nodes)
    loads = [
        (load, node) for load, node in zip(today.loads, today.load_nodes.tolist(), strict=True) if node >= 0
    ]
    marks, last = type_marks(case.study for case in cases.values()), list(cases)[-1]
    return {
        **frame(where),
        "look": look(max(marks.values())),
        "together": len(topology.heads) <= MOST_TOGETHER,
        "feeders": [
            {"id": topology.feeder_names[name], "source": source, "at": rounded(where.start[head // 2])}
            for name, source, head in zip(
                topology.feeder_ids, topology.feeder_sources, topology.heads, strict=True
            )
        ],
        "sections": {
            "id": [section.id for section in topology.sections],
            "feeder": feeder[::2].tolist(),
            "start": rounded(where.start),
            "end": rounded(where.end),
            "km": [round(section.length_km, 3) for section in topology.sections],
            "rate": [float(f"{section.permanent_per_year:.3g}") for section in topology.sections],
        },
        "loads": [
            {
                "id": x.id,
                "at": rounded(where.bus[node // 2]),
                "feeder": int(feeder[node]),
                "customers": x.customers,
                "section": node // 2,
                "is_tip": bool(topology.tree.end[node] == node + 1),
            }
            for x, node in loads
        ],
        "cases": {
            name: {
                "devices": list(
                    devices(
                        case.study,
                        case.study if name == TODAY else today,
                        moves.get(name, ()),
                        where,
                        feeder,
                        marks,
                        numbers if name == last else {},
                    )
                ),
                "ties": list(ties(case.study, today, where, feeder, numbers if name == last else {})),
                "zone": zone_colours(case.study),
                "search": search_colours(case.study) if has_indicators else None,
                "hours": np.compress(today.load_nodes >= 0, case.load_columns["unavailability_h"])
                .round(4)
                .tolist(),
            }
            for name, case in cases.items()
        },
    }


def scaled(where: Positions, size: float) -> Positions:
    corners = np.concatenate([where.start, where.end])
    low, scale = corners.min(axis=0), size / (np.ptp(corners, axis=0).max() or 1)
    start, bus, tip = ((points - low) * scale for points in (where.start, where.bus, where.end))
    world = where.world and (
        where.world[0] / scale,
        *(where.world[1:] + where.world[0] * low * (1, -1)).tolist(),
    )
    return Positions(start, bus, tip, where.is_map, where.km_a_unit and where.km_a_unit / scale, world)


def frame(where: Positions) -> dict[str, Any]:
    """What a scale bar, a north arrow and a street background need."""
    north = tr("N") if where.world else ""
    return {"is_map": where.is_map, "km_a_unit": where.km_a_unit, "north": north, "world": where.world}


def site_point(where: Positions, node: int) -> dict[str, Any]:
    """On a map a site is `at` its bus, and its symbol a little `toward` its section."""
    start, bus = where.start[node // 2], where.bus[node // 2]
    along = rounded(start + (bus - start) * (0.7 if node % 2 else 0.35))
    return {"at": rounded(bus if node % 2 else start), "toward": along} if where.is_map else {"at": along}


def type_marks(studies: Iterable[Study], more: Iterable[DeviceType] = ()) -> dict[str, int]:
    """A kind has its shape, and each of its types in use a number of rays: the first type has none."""
    kind_of = {entry.type: entry.kind for entry in more}
    for study in studies:
        kinds = {entry.type: entry.kind for entry in study.catalog}
        kind_of |= {device.type: kinds.get(device.type, device.type) for device in study.devices}
    kind_of["breaker"] = "breaker"  # which may be assumed
    marks, seen = {}, Counter[str]()
    for name in sorted(kind_of, key=lambda name: (name not in KINDS, name)):
        marks[name] = max(seen[kind_of[name]], int(name == "remote-switch"))
        seen[kind_of[name]] = marks[name] + 1
    return marks


def rounded(points: Any) -> Any:
    return np.round(points, 2).tolist()


def devices(
    study: Study,
    today: Study,
    moved: Collection[Place],
    where: Positions,
    feeder: Any,
    marks: Mapping[str, int],
    numbers: Mapping[Place, str],
) -> Iterator[dict[str, Any]]:
    topology, layout = study.topology, named_layout(study)
    listed = {topology.site_node(device.section, device.end): device for device in study.devices}
    had, declared = set(today.devices), declared_layout(study).kind
    for node in np.flatnonzero(layout.kind != EMPTY).tolist():
        device, (section, end), kind = listed.get(node), topology.site(node), KINDS[layout.kind[node]]
        status = (
            "present" if device is None or device in had else "moved" if (section.id, end) in moved else "new"
        )
        is_assumed = not device or declared[node] != layout.kind[node]
        name = device.type if device and not is_assumed else "breaker"
        label, number = f"{term(name)}, {term(status)}", numbers.get((section.id, end), "")
        place = tr("section {section}", section=topology.node_name(node))
        name_today = device.id if device and status != "new" else ""
        yield {
            **site_point(where, node),
            "number": number,
            "id": name_today,
            "node": node,
            "kind": kind,
            "status": status,
            "feeder": int(feeder[node]),
            "mark": marks[name],
            "label": label,
            "text": "\n".join(
                filter(None, (tr("assumed breaker") if is_assumed else label, place, name_today))
            ),
        }
    for indicator in study.fault_indicators:
        node, site = topology.site_node(indicator.section, indicator.end), (indicator.section, indicator.end)
        status = "present" if indicator in today.fault_indicators else "new"
        label, name_today = f"{term(INDICATOR)}, {term(status)}", indicator.id * (status == "present")
        yield {
            **site_point(where, node),
            "number": numbers.get(site, "") * (status == "new"),
            "id": name_today,
            "node": node,
            "kind": INDICATOR,
            "status": status,
            "feeder": int(feeder[node]),
            "mark": 0,
            "label": label,
            "text": "\n".join(
                filter(None, (label, tr("section {section}", section=topology.node_name(node)), name_today))
            ),
        }


def ties(
    study: Study,
    today: Study,
    where: Positions,
    feeder: Any,
    numbers: Mapping[Place, str],
    candidates: Iterable[Tie] = (),
) -> Iterator[dict[str, Any]]:
    topology, had = study.topology, {tie.id for tie in today.ties}
    sources = dict(zip(topology.feeder_sources, topology.heads, strict=True))
    for tie in (*study.ties, *candidates):
        buses = [bus for bus in (tie.bus, tie.other_bus) if bus]
        nodes = [sources.get(bus, topology.bus_node[bus]) for bus in buses]
        status = "candidate" if isinstance(tie, CandidateTie) else "present" if tie.id in had else "new"
        yield {
            "id": tie.id,
            "number": numbers.get((tie.id, ""), ""),
            "node": max(nodes[0], 0),
            "ends": [rounded((where.bus if node % 2 else where.start)[node // 2]) for node in nodes],
            "feeders": [int(feeder[node]) for node in nodes],
            "status": status,
            "label": f"{term('tie')}, {term(status)}",
            "text": tr(
                "tie {tie}, {status}\nfrom {bus} to {other}",
                tie=tie.id,
                status=term(status),
                bus=tie.bus,
                other=tie.other_bus or tr("an outside supply"),
            ),
        }


def zone_colours(study: Study) -> list[int]:
    """For each section. A zone is what one device clears."""
    return colours_between(study, present_layout(study).clears)


def search_colours(study: Study) -> list[int]:
    return colours_between(study, telling_sites(study))


def colours_between(study: Study, bounds_a_zone: Bools) -> list[int]:
    """No zone has the colour of the one above it."""
    zones, zone = study.topology.tree.contract(bounds_a_zone)
    colours: list[int] = []
    for number, parent in enumerate(zones.parent.tolist()):
        colours.append(
            (colours[parent] + 1 + number % (len(ZONE_COLOURS) - 1)) % len(ZONE_COLOURS) if parent >= 0 else 0
        )
    return [colours[number] for number in zone[::2].tolist()]
