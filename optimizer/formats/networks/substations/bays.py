"""A feeder's own breaker and switches stand in the substation, in its bay. They belong to the feeder."""

from typing import NamedTuple

from optimizer.formats.networks.circuit import Branch
from optimizer.formats.networks.substations.wiring import (
    Wiring,
    far_end,
    has_feeder_device,
    has_interrupter,
    is_link,
)


class Way(NamedTuple):
    """A branch that leads away from the source, with all of the station that is below it."""

    first: Branch
    links: list[Branch]  # below the first
    lines: list[Branch]  # that leave the station; the first itself, if it is one

    @property
    def is_protected(self) -> bool:
        return any(map(has_interrupter, (self.first, *self.links, *self.lines)))


def feeder_bays(wiring: Wiring, station: set[str], heads: set[Branch]) -> set[Branch]:
    """The links at which a feeder starts, sooner than at its first line."""
    bays = find_bays(wiring, station, heads, likely=set())
    # The substations of one model are built alike: if one regulator's switch is a bay, so are the others'.
    alike = {branch for branch in wiring.touching(station) if is_a_regulators_switch(wiring, branch)}
    return bays if bays.isdisjoint(alike) else find_bays(wiring, station, heads, likely=alike)


def is_a_regulators_switch(wiring: Wiring, branch: Branch) -> bool:
    """It shares a bus with a regulator, and with nothing else."""
    return branch.is_switch and any(
        len(wiring.at[bus]) == 2 and any(other.kv and not other.changes_voltage for other in wiring.at[bus])
        for bus in branch.buses
    )


def find_bays(wiring: Wiring, station: set[str], heads: set[Branch], likely: set[Branch]) -> set[Branch]:
    on_no_loop = wiring.bridges(station)

    def way(first: Branch, bus: str) -> Way:
        if far_end(first, bus) not in station:
            return Way(first, [], [first])
        below = wiring.reached(
            [far_end(first, bus)], lambda b: b is not first and station.issuperset(b.buses)
        )
        others = sorted(wiring.touching(below) - {first}, key=lambda branch: branch.id)
        links = [branch for branch in others if below.issuperset(branch.buses)]
        return Way(first, links, [branch for branch in others if not below.issuperset(branch.buses)])

    bays: set[Branch] = set()
    waiting, seen = list(wiring.sources), set(wiring.sources)
    while waiting:
        bus = waiting.pop()
        onward = [branch for branch in wiring.at[bus] if far_end(branch, bus) not in seen]
        inner = [branch for branch in onward if far_end(branch, bus) in station]
        ways = [way(b, bus) for b in onward if b not in inner or frozenset(b.buses) in on_no_loop]
        for candidate in ways:
            others = [other for other in ways if other is not candidate]
            has_source_below = any(
                source in link.buses for link in candidate.links for source in wiring.sources
            )
            if (
                candidate.first in inner
                and heads.isdisjoint(candidate.lines)
                and not has_source_below
                and starts_a_feeder(candidate, others, is_likely=candidate.first in likely)
            ):
                bays.add(candidate.first)
        below = [far_end(branch, bus) for branch in inner if branch not in bays]
        seen.update(below)
        waiting += below
    return bays


def starts_a_feeder(way: Way, others: list[Way], is_likely: bool) -> bool:
    """`others` leave from the same bus."""
    first, below = way.first, [*way.links, *way.lines]
    steps_down = (link.changes_voltage and not link.steps_to_low_voltage for link in (first, *way.links))
    if not way.lines or any(steps_down) or not all(map(is_link, (first, *way.links))):
        return False
    is_metered_below = any(branch.is_metered for branch in below)

    if len(way.lines) == 1:
        if has_interrupter(first) or any(map(has_interrupter, below)):
            return has_interrupter(first)
        if first.is_metered or is_metered_below:
            return first.is_line and not is_metered_below
        return all(link.is_line for link in (first, *way.links))  # a regulator or a reactor is the station's

    # Several lines: either a feeder that forks at once, or a busbar.
    each_has_an_interrupter = sum(map(has_interrupter, below)) >= len(way.lines)
    if is_metered_below or each_has_an_interrupter:
        return False
    other_feeders = [other for other in others if other.lines]
    is_one_breaker_of_many = (
        has_interrupter(first) and bool(other_feeders) and all(o.is_protected for o in other_feeders)
    )
    is_metered_apart = first.is_metered and bool(others)
    return has_feeder_device(first) or is_metered_apart or is_one_breaker_of_many or is_likely
