"""Which device each switch, fuse and relay is."""

import re
from collections import Counter
from collections.abc import Iterator

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.dgs.branches import Placed
from optimizer.formats.networks.dgs.cubicles import Cubicles, End
from optimizer.formats.networks.dgs.rows import Row
from optimizer.formats.networks.electrical.parts import MOST_TRIP_A, Setting
from optimizer.language import tr
from optimizer.network.errors import as_warning

SWITCHES = ("StaSwitch", "ElmCoup")
REMOTE_CONTROL = 0  # of ctrl_type
BREAKER_USE = 1  # of iUse


class Switchgear:
    def __init__(self, circuit: Circuit, cubicles: Cubicles, placed: list[Placed]) -> None:
        self.circuit, self.cubicles, self.placed = circuit, cubicles, placed
        self.export = export = cubicles.export
        self.reclosing = export.children("RelRecl", "ElmRelay")
        self.stages = export.children("RelToc", "ElmRelay")
        self.names = Counter(row.name for row in export.rows(*SWITCHES, "RelFuse", "ElmRelay"))
        feeders = [row for row in export.rows("ElmFeeder") if row.is_in_service]
        self.heads = {export.follow(row, "obj_id", "StaCubic"): row for row in feeders}
        self.states_protection = any(row.flag("rel_hasProt") for row in export.rows(*SWITCHES))
        line_ends = [
            end for element in placed if element.row.table.name == "ElmLne" for end in element.ends if end
        ]
        with_breaker = sum(any(map(is_breaker, cubicles.contents[end.cubicle])) for end in line_ends)
        # PowerFactory puts a breaker in each cubicle of a busbar, unasked.
        self.are_unasked = with_breaker > len(line_ends) / 2
        self.trusted: list[str] = []
        self.doubted: list[str] = []
        self.weaker: list[str] = []

    def add_devices(self, steps: dict[str, int]) -> None:
        """`steps` has each live bus's distance from its source."""
        for row, branch, ends in self.placed:
            for side, end in enumerate(ends):
                if end and (feeder := self.heads.get(end.cubicle)):
                    looks_at_the_busbar = feeder.flag("iorient")
                    branch.is_metered |= not looks_at_the_busbar or branch.is_switch
                if end and not branch.is_switch:
                    self.add_strongest(branch, side, self.cubicles.contents[end.cubicle], end)
            if branch.is_switch:  # it is one device with all that its cubicles hold
                held = [content for end in ends if end for content in self.cubicles.contents[end.cubicle]]
                top = min((0, 1), key=lambda side: steps.get(branch.buses[side], len(steps)))
                self.add_strongest(
                    branch, top, [row, *(o for o in held if o.table.name != "StaSwitch")], None
                )
        self.add_notes()

    def add_strongest(self, branch: Branch, side: int, rows: list[Row], end: End | None) -> None:
        rows = [row for row in rows if row.is_in_service]
        if any(map(is_remote, rows)) and (branch.is_switch or side in branch.open_ends):
            self.circuit.remote.add(branch.id)
        if not rows or branch.open_ends == {0, 1} or side in branch.open_ends:
            return
        relays = [row for row in rows if row.table.name == "ElmRelay"]
        fuses = [row for row in rows if row.table.name == "RelFuse"]
        if fuses and not relays:
            rows = fuses  # the switch beside a fuse is only what PowerFactory opens when it blows
        for row in [row for row in rows if row not in relays] or relays[:1]:
            name = row.name if self.names[row.name] == 1 else f"{branch.id} at {branch.buses[side]}"
            name = branch.id if branch.is_switch and row is rows[0] else name
            kind = self.kind_of(row, relays, name, is_head=bool(end and end.cubicle in self.heads))
            beside = branch.devices.get(side, ("switch",))[0]
            weaker = branch.add_device(side, kind, name)
            self.weaker += weaker * ("switch" not in (kind, beside))
            if branch.devices[side] == (kind, name):
                if setting := self.link(row) if kind == "fuse" else self.pickup(relays):
                    self.circuit.settings[name] = setting
                if is_remote(row):
                    self.circuit.remote.add(name)

    def kind_of(self, row: Row, relays: list[Row], name: str, is_head: bool) -> str:
        if row.table.name == "RelFuse" or row.text("aUsage").lower() == "fus":
            return "fuse"
        units = [unit for relay in relays for unit in self.reclosing.get(relay, ())]
        if row.flag("rel_hasRecl") or any(unit.is_in_service for unit in units):
            return "recloser"
        if relays or row.flag("rel_hasProt"):
            return "breaker"
        if not is_breaker(row):
            return "switch"
        if is_head:
            return "breaker"
        is_unasked = self.are_unasked and row.table.name == "StaSwitch"
        if is_unasked or (self.states_protection and row.text("rel_hasProt")):
            self.doubted.append(name)
            return "switch"
        self.trusted.append(name)
        return "breaker"

    def link(self, fuse: Row) -> Setting | None:
        kind = self.export.type_of(fuse)
        found = re.search(r"(?<![\d.,])([1-9]\d{0,2}) ?([KT])(?![A-Za-z])", kind.name) if kind else None
        if kind and found and kind.number("irat", int(found[1])) == int(found[1]):
            return Setting(link=found[1] + found[2])
        return None

    def pickup(self, relays: list[Row]) -> Setting | None:
        """Of several stages, the export does not say which are for ground faults."""
        stages = [stage for relay in relays for stage in self.stages.get(relay, ()) if stage.is_in_service]
        amperes = stages[0].number("cpIpset") if len(stages) == 1 else 0
        return Setting(amperes) if 0 < amperes < MOST_TRIP_A else None

    def strays(self) -> Iterator[str]:
        for holder, rows in self.cubicles.contents.items():
            if holder.table.name != "StaCubic":
                yield from (
                    tr("{name} in {holder}", name=row.name, holder=holder.name)
                    for row in rows
                    if row not in self.cubicles.ends
                )

    def add_notes(self) -> None:
        note = self.circuit.note
        reason = (
            tr("PowerFactory puts one in every cubicle, and these have no relay")
            if self.are_unasked
            else tr("their rel_hasProt is off")
        )
        remedy = tr("Change the type of any other in devices.csv")
        note(
            as_warning(
                tr(
                    "breakers are taken as manual switches, since {reason}. {remedy}",
                    reason=reason,
                    remedy=remedy,
                )
            ),
            self.doubted,
        )
        note(
            as_warning(tr("breakers with no relay in the export are taken to trip. {remedy}", remedy=remedy)),
            self.trusted,
        )
        note(tr("Dropped devices, which stand beside a stronger one"), self.weaker)
        note(tr("Dropped switches, fuses and relays that are in no cubicle"), list(self.strays()))


def is_breaker(row: Row) -> bool:
    if row.table.name not in SWITCHES:
        return False
    usage = row.text("aUsage").lower()
    return usage == "cbk" if usage else row.number("iUse", BREAKER_USE) == BREAKER_USE


def is_remote(row: Row) -> bool:
    return row.table.name in SWITCHES and row.stated("ctrl_type") == REMOTE_CONTROL
