"""What the map draws, as JSON. A section goes by its position in the topology, and a site by its node."""

from typing import Any

import numpy as np

from optimizer.language import tr
from optimizer.network.kinds import EMPTY
from optimizer.network.layout import present_layout
from optimizer.network.records import REQUIRE
from optimizer.network.site_rules import forbidden, required, ruled_ties
from optimizer.network.tree import Floats
from optimizer.reliability.modes import by_section, feeder_modes
from optimizer.report.maps import scene
from optimizer.report.maps.look import RAMP, look
from optimizer.report.maps.positions import MOST_TOGETHER, Positions, positions
from optimizer.report.numbers import as_typed
from optimizer.report.page.contents import MOST_MODES
from optimizer.web.forms import for_sale, with_data
from optimizer.web.project import Project
from optimizer.web.scenario import Scenario

SIZE = 10_000  # the longer side of the drawing
QUANTILES = (0.3, 0.55, 0.75, 0.9, 0.97)  # of the sections, at which the colour changes
MOST_CANDIDATES = 200  # of the candidate ties: more would hide the lines
NUMBERED_UNASKED_UP_TO = 6000  # sections. Numbering a larger edited plan would slow the next click
MOST_REMEMBERED = 2000  # layouts of feeders


def in_rows(where: Positions, feeder: Any) -> Positions:
    """The one-line trees of many feeders, side by side and not in one tall column."""
    points = np.stack([where.start, where.bus, where.end])
    parts = [points[:, feeder == number] for number in range(feeder.max() + 1)]
    sizes = np.array([np.ptp(part, axis=(0, 1)) for part in parts])
    sizes += 0.15 * sizes.mean(axis=0)
    width, x, top, height = np.sqrt(2 * sizes.prod(axis=1).sum()), 0.0, 0.0, 0.0
    for number in np.argsort(-sizes[:, 1]).tolist():
        if x and x + sizes[number, 0] > width:
            x, top, height = 0.0, top - height, 0.0
        part = parts[number]
        points[:, feeder == number] = part + np.array([x - part[..., 0].min(), top - part[..., 1].max()])
        x, height = x + sizes[number, 0], max(height, sizes[number, 1])
    return Positions(points[0], points[1], points[2], is_map=False)


class Drawing:
    def __init__(self, project: Project) -> None:
        self.project, self.study = project, (study := project.study)
        self.feeder = study.topology.feeder_of(study.topology.tree.nodes)
        where = positions(
            study,
            (present_layout(study).kind != EMPTY).reshape(-1, 2).any(axis=1) | (len(study.sections) < 150),
        )
        if not where.is_map and len(study.topology.heads) > MOST_TOGETHER:
            where = in_rows(where, self.feeder[::2])
        self.where = scene.scaled(where, SIZE)
        self.index = next(iter(with_data(study, ("saidi", "ens"))), "ttit")
        self.marks = scene.type_marks([study], for_sale(study))
        self._shares: dict[tuple[Any, ...], Floats] = {}

    def network(self) -> dict[str, Any]:
        """All that no scenario changes."""
        topology, nodes = self.study.topology, self.study.load_nodes
        return {
            "ids": [section.id for section in topology.sections],
            "start": scene.rounded(self.where.start),
            "end": scene.rounded(self.where.end),
            "loads": scene.rounded(self.where.bus[nodes.clip(0) // 2]),
            "feeders": [
                {"name": name, "first": head // 2, "last": int(topology.tree.end[head]) // 2 - 1}
                for name, head in zip(topology.feeder_names.values(), topology.heads, strict=True)
            ],
            **scene.frame(self.where),
            "look": look(max(self.marks.values())),
        }

    def layout(self, scenario: Scenario, year: int | None = None) -> dict[str, Any]:
        work, scenario = self.project.known_work(scenario), scenario.in_year(year)
        numbers = {(note.section, note.end): note.label for note in work or ()} if year != 0 else {}
        shown, start = self.project.shown(scenario), self.project.start(scenario)
        ruled = self.study.with_site_rules(scenario.rules)
        wanted, bans = required(ruled), forbidden(ruled)
        devices = scene.devices(
            shown,
            start,
            scenario.purchases.moves_by_destination,
            self.where,
            self.feeder,
            self.marks,
            numbers,
        )
        wanted_ties = {self.study.candidate_ties[number].id for number in ruled_ties(ruled, REQUIRE)}
        candidates = shown.candidate_ties if len(shown.candidate_ties) <= MOST_CANDIDATES else ()
        ties = scene.ties(shown, start, self.where, self.feeder, numbers, candidates)
        barred = sorted({node for nodes, rule in bans if rule.end for node in nodes})
        return {
            "devices": [device | {"is_required": device["node"] in wanted} for device in devices],
            "ties": [tie | {"is_required": tie["id"] in wanted_ties} for tie in ties],
            "lacks_numbers": work is None and len(self.study.sections) <= NUMBERED_UNASKED_UP_TO,
            "barred_sites": [{"node": node, **scene.site_point(self.where, node)} for node in barred],
            "barred_sections": sorted({node // 2 for nodes, rule in bans if not rule.end for node in nodes}),
        }

    def shares(self, scenario: Scenario) -> Floats:
        """What each section's faults add to the hours out. A feeder that has not changed is not redone."""
        study, shares = self.project.shown(scenario), np.zeros(len(self.study.sections))
        layout = present_layout(study)
        if len(self._shares) > MOST_REMEMBERED:
            self._shares = {}
        known, changed = self._shares, {}
        for feeder in feeder_modes(study):
            by_zone = (
                feeder.nodes,
                layout.kind[feeder.nodes],
                layout.switching_h[feeder.nodes],
                feeder.zones.layout.savable,
            )
            if (
                key := (scenario.purchases.ties, scenario.assumed, *(array.tobytes() for array in by_zone))
            ) in known:
                shares[feeder.sections] = known[key]
            elif feeder.size**2 <= MOST_MODES:
                changed[key] = feeder
            else:
                shares[feeder.sections] = np.nan
        found = by_section(study, list(changed.values()), self.index)
        known |= {key: found[feeder.sections] for key, feeder in changed.items()}
        total = {
            "saidi": study.load_column("customers").sum(),
            "ttit": study.load_column("transformers").sum(),
        }
        return (shares + found) * float(total.get(self.index, 1))

    def zones(self, scenario: Scenario, of_the_search: bool) -> dict[str, Any]:
        colours = (scene.search_colours if of_the_search else scene.zone_colours)(
            self.project.shown(scenario)
        )
        title = (
            tr("a colour for each search zone")
            if of_the_search
            else tr("a colour for what each device clears")
        )
        return {"of_section": [len(RAMP) + zone for zone in colours], "steps": [], "title": title}

    def colours(self, scenario: Scenario, year: int | None = None) -> dict[str, Any]:
        """The whole plan sets the scale, so that a colour means the same today and in every year."""
        shares = self.shares(scenario)
        quantiles = np.quantile(shares[shares > 0], QUANTILES) if (shares > 0).any() else ()
        steps = sorted({float(f"{quantile:.1g}") for quantile in quantiles})
        titles = {
            "saidi": tr("Customer hours a year, from a section's faults"),
            "ens": tr("kWh not supplied a year, from a section's faults"),
            "ttit": tr("Transformer hours a year, from a section's faults"),
        }
        colours = np.linspace(0, len(RAMP) - 1, len(steps) + 1).round().astype(int)
        shares = shares if year is None else self.shares(scenario.in_year(year))
        is_whole = not np.isnan(shares).any()
        return {
            "of_section": colours[np.searchsorted(steps, np.nan_to_num(shares), side="right")].tolist(),
            "steps": list(zip(["0", *map(as_typed, steps)], colours.tolist(), strict=True)),
            "title": titles[self.index]
            if is_whole
            else tr("With this many devices on a feeder, the sections are not ranked."),
        }
