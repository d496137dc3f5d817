"""Two scenarios, device by device."""

from collections.abc import Iterator

from optimizer.language import tr, trn
from optimizer.network.records import INDICATOR
from optimizer.report.tables import Part, and_the_rest, table
from optimizer.report.words import term
from optimizer.web.project import Project
from optimizer.web.scenario import Scenario, Site, site_of

MOST_ROWS = 500


def standing(project: Project, scenario: Scenario) -> dict[Site, str]:
    """What stands on each site once the plan is built. A tie's site is its id, with no end."""
    bought, moved = set(map(site_of, scenario.purchases.devices)), scenario.purchases.moves_by_destination
    status = dict.fromkeys(bought, "new") | dict.fromkeys(moved, "moved")
    found = {
        site_of(device): f"{term(device.type)}, {term(status.get(site_of(device), 'present'))}"
        for device in project.shown(scenario).devices
    }
    found |= dict.fromkeys(scenario.purchases.indicators, f"{term(INDICATOR)}, {term('new')}")
    return found | {(tie, ""): f"{term('tie')}, {term('new')}" for tie in scenario.purchases.ties}


def differences(
    project: Project, first: tuple[str, Scenario], second: tuple[str, Scenario]
) -> Iterator[Part]:
    """Each scenario comes with its name."""
    topology, (one, other) = project.study.topology, (standing(project, pair[1]) for pair in (first, second))
    bus_of = {tie.id: tie.bus for tie in project.study.candidate_ties}

    def node(site: Site) -> int:
        return topology.site_node(*site) if site[1] else max(topology.bus_node[bus_of[site[0]]], 0)

    sites = sorted(
        (site for site in one.keys() | other.keys() if one.get(site) != other.get(site)),
        key=lambda site: (node(site), site),
    )
    shared = {
        name[:2] for name in set(first[1].purchases.names) & set(second[1].purchases.names)
    } & one.keys()
    yield " ".join(
        [
            trn(
                "{count:,} device or tie is in both plans.",
                "{count:,} devices or ties are in both plans.",
                len(shared),
            ),
            trn("{count:,} site differs.", "{count:,} sites differ.", len(sites)),
        ]
    )
    feeders = list(topology.feeder_names.values())
    rows = (
        [
            feeders[int(topology.feeder_of(node(site)))],
            topology.site_name(*site),
            one.get(site, "-"),
            other.get(site, "-"),
        ]
        for site in sites[:MOST_ROWS]
    )
    if sites:
        yield table([tr("Feeder"), tr("Site"), first[0], second[0]], rows, text_columns=4)
    yield from and_the_rest(len(sites), MOST_ROWS)
