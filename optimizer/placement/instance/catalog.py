"""What may be done at a site: buy a device, bring an owned one, or take the present one away.

Each is a *type*. Owned devices that are alike form a *group*, and a type that acts on a movable device's
site says which group leaves. So every limit, the balance of moves included, is a sum over types.
A candidate tie has a type for each feeder that it touches, and the first of them bears its price.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.network.kinds import EMPTY, KIND_NAMED, KINDS
from optimizer.network.layout import Layout
from optimizer.network.records import FORBID, REQUIRE, DeviceType, Tie
from optimizer.network.site_rules import required, ruled_ties
from optimizer.network.study import Study
from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.checks import may_buy
from optimizer.placement.options import Options
from optimizer.reliability.effects import annual_cost

PRESENT = -1  # in place of a type: the site stays as it is
NO_GROUP = -1
NOT_A_TIE = -1
NOTHING = DeviceType("", "", switching_h=np.inf)  # what stands on a site once its device has left


class Entry(NamedTuple):
    """One type."""

    device: DeviceType
    arrives: int = NO_GROUP  # the group of the owned device that comes
    leaves: int = NO_GROUP  # the group of the one that goes
    tie: int = NOT_A_TIE  # a position in the study's candidate ties


@dataclass(frozen=True, eq=False)
class Catalog:
    """The entries as arrays. Each array has one more place, at its end, which is what PRESENT indexes."""

    types: tuple[DeviceType, ...]
    kind: Ints
    switching_h: Floats
    capital_cost: Floats
    annual_cost: Floats
    arrives: Ints
    leaves: Ints
    tie: Ints

    @classmethod
    def of(cls, entries: Sequence[Entry], discount_rate: float) -> "Catalog":
        types = tuple(entry.device for entry in entries)
        annual = [annual_cost(t.capital_cost, t.life_years, t.annual_om, discount_rate) for t in types]
        return cls(
            types,
            kind=np.array([*(KINDS.index(device.kind) if device.kind else EMPTY for device in types), 0]),
            switching_h=np.array([*(device.switching_h for device in types), 0.0]),
            capital_cost=np.array([*(device.capital_cost for device in types), 0.0]),
            annual_cost=np.array([*annual, 0.0]),
            arrives=np.array([*(entry.arrives for entry in entries), NO_GROUP]),
            leaves=np.array([*(entry.leaves for entry in entries), NO_GROUP]),
            tie=np.array([*(entry.tie for entry in entries), NOT_A_TIE]),
        )

    @cached_property
    def names(self) -> list[str]:
        """What a user calls each type. Owned devices of one type may differ in their switching time."""
        owned = {
            group: device
            for device, group in zip(self.types, self.arrives, strict=False)
            if group != NO_GROUP
        }
        alike, names = Counter(device.type for device in owned.values()), []
        for device, group, tie in zip(self.types, self.arrives, self.tie, strict=False):
            moved = f"move {device.type}" + f" ({device.switching_h:g} h)" * (alike[device.type] > 1)
            names.append(
                "tie" if tie != NOT_A_TIE else moved if group != NO_GROUP else device.type or "remove"
            )
        return names

    @property
    def group_count(self) -> int:
        return int(self.leaves.max()) + 1

    @cached_property
    def is_move(self) -> Bools:
        is_move: Bools = self.arrives != NO_GROUP
        return is_move

    @cached_property
    def is_tie(self) -> Bools:
        """The types that pay for a tie."""
        is_first_end: Bools = self.tie != np.roll(self.tie, 1)
        is_an_end: Bools = self.tie != NOT_A_TIE
        return is_an_end & is_first_end

    @cached_property
    def is_purchase(self) -> Bools:
        puts_a_device: Bools = np.append(self.kind[:PRESENT] != EMPTY, False)
        return puts_a_device & ~self.is_move


def movable_groups(study: Study, present: Layout, options: Options) -> tuple[list[DeviceType], Ints]:
    """The groups, each priced at a move, and the group of the device on each node."""
    known = {kind: DeviceType(kind, kind) for kind in KINDS} | {entry.type: entry for entry in study.catalog}
    groups: dict[DeviceType, int] = {}
    group, wanted = np.full(present.tree.size, NO_GROUP), required(study)
    for device in study.devices if options.relocate else ():
        node = study.topology.site_node(device.section, device.end)
        is_first_on_its_feeder = present.tree.parent[node] < 0
        is_of_a_movable_kind = KIND_NAMED[known[device.type].kind].is_for_sale
        is_required_here = node in wanted and wanted[node].type == device.type
        if is_of_a_movable_kind and not (device.pinned or is_first_on_its_feeder or is_required_here):
            moved = replace(
                known[device.type],
                capital_cost=options.move_cost,
                annual_om=0.0,
                switching_h=float(present.switching_h[node]),
            )
            group[node] = groups.setdefault(moved, len(groups))
    return list(groups), group


def build_catalog(
    study: Study, groups: list[DeviceType], options: Options, given: Sequence[Entry] | None
) -> Catalog:
    """The entries of a `given` plan go last but for the ties, whatever the options allow."""
    wanted = {rule.type for rule in study.site_rules if rule.rule == REQUIRE}
    bought = [Entry(device) for device in study.catalog if may_buy(options, device) or device.type in wanted]
    brought = [Entry(device, arrives=group) for group, device in enumerate(groups)]
    in_place_of_a_movable_device = [
        entry._replace(leaves=group)
        for group in range(len(groups))
        for entry in (*bought, *brought, Entry(NOTHING))
        if entry.arrives != group
    ]
    numbers = set(range(len(study.candidate_ties)))
    if given is None:
        may_build = options.buys and options.max_ties != 0
        numbers = numbers - ruled_ties(study, FORBID) if may_build else ruled_ties(study, REQUIRE)
    ties = tie_entries(study, sorted(numbers))
    return Catalog.of(
        [*bought, *brought, *in_place_of_a_movable_device, *(given or ()), *ties], study.discount_rate
    )


def tie_entries(study: Study, numbers: list[int]) -> Iterator[Entry]:
    for number in numbers:
        tie = study.candidate_ties[number]
        priced = DeviceType("tie", "", tie.capital_cost, tie.life_years, tie.annual_om, np.inf)
        for end in (priced, NOTHING)[: len(tie_heads(study, tie))]:
            yield Entry(end, tie=number)


def tie_heads(study: Study, tie: Tie) -> list[int]:
    """The first node of each feeder that a tie has an end on."""
    topology = study.topology
    nodes = [topology.bus_node[bus] for bus in (tie.bus, tie.other_bus) if bus]
    return sorted({topology.heads[feeder] for feeder in topology.feeder_of(nodes).tolist() if feeder >= 0})
