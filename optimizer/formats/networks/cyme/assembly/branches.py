"""A section as a string of branches: its line, its equipment, and a gap for a device that is open."""

from typing import NamedTuple

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.cyme.assembly.tracing import in_order
from optimizer.formats.networks.cyme.equipment import devices, transformers
from optimizer.formats.networks.cyme.equipment.devices import Device
from optimizer.formats.networks.cyme.equipment.lines import Lines
from optimizer.formats.networks.cyme.equipment.sections import Section
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.parts import Series
from optimizer.language import tr

Terminal = tuple[Branch, int]


class Step(NamedTuple):
    branch: Branch
    bus: str  # that feeds it
    onward: str
    row: Row | None


class Builder:
    def __init__(self, export: Export, circuit: Circuit) -> None:
        self.export, self.circuit, self.lines = export, circuit, Lines(export)
        self.ends: dict[Section, tuple[str, str]] = {}  # each one's buses, on its own side of any gap
        self.line_of: dict[Section, Branch] = {}
        self.stands_at: dict[str, str] = {}  # the node at which each new bus is
        self.device_models: list[tuple[Branch, Row]] = []
        self.kv: dict[str, float] = {}
        self.steps: list[Step] = []  # each after the one that feeds it

    def add(self, section: Section) -> None:
        if len(section.open_ends) == 2 or (section.open_ends and is_only_a_gap(section)):
            self.add_gap(section, section.nodes, None)
            self.ends[section] = (f"{section.id} (open)",) * 2
            if section.line and section.line.amount("Length"):
                self.export.note(tr("Lines that are open at both ends are ties, and never fail"), section.id)
            return
        ends = list(section.nodes)
        for end in section.open_ends:
            ends[end] = f"{section.id} (open end)"
            self.stands_at[ends[end]] = section.nodes[end]
            self.add_gap(section, (ends[end], section.nodes[end]), end)
        self.ends[section] = ends[0], ends[1]
        near, far = self.add_string(section, ends[section.near], ends[1 - section.near])
        closed = [device for device in section.devices if not device.is_open]
        for device in closed:
            is_alone = len(closed) == 1 and not section.line and not section.equipment
            if device.end is None and near[0].length_km + far[0].length_km:
                self.export.note(tr("Devices in the middle of a line stand at its upstream end"), device.id)
            self.add_device(section, device, near if is_alone or device.end in (None, section.near) else far)

    def add_gap(self, section: Section, buses: tuple[str, str], end: int | None) -> None:
        """`end` is None for the whole section."""
        opened = [device for device in section.devices if device.is_open and end in (None, device.end)]
        models = [devices.model_of(self.export, device) for device in opened]
        wires = frozenset((n, n) for n in section.phases)
        series = Series(0, 0, wires, ampacity_a=devices.rating_a(opened[0], models[0]))
        gap = Branch(opened[0].id, buses, set(wires), is_switch=True, open_ends={0, 1}, series=(series,))
        self.circuit.branches.append(gap)
        if all(map(devices.is_remote, opened, models)):
            self.circuit.remote.add(gap.id)

    def add_string(self, section: Section, bus: str, last_bus: str) -> tuple[Terminal, Terminal]:
        """From the end that is fed. Returns its two ends."""
        rows, kv, terminals = in_order(section), section.kv, []
        self.kv[bus] = kv
        for n, row in enumerate(rows or [None], start=1):
            onward = last_bus if n >= len(rows) else f"{section.id} ({n})"
            if onward != last_bus:
                is_past_the_line = section.line in rows[:n]
                self.stands_at[onward] = section.nodes[section.near ^ is_past_the_line]
            if row is None or row is section.line:
                branch = self.line(section, (onward, bus) if section.near else (bus, onward))
                self.circuit.branches.append(branch)
            else:
                name = equipment_name(section, row) if len(rows) > 1 else section.id
                made = transformers.branches_of(self.export, row, name, (bus, onward), section.phases, kv)
                branch, kv = made[0], transformers.kv_beyond(self.export, row, section.phases, kv)
                self.circuit.branches += made
            self.kv.setdefault(onward, kv)
            self.steps.append(Step(branch, bus, onward, row))
            terminals += [(branch, branch.buses.index(end_bus)) for end_bus in (bus, onward)]
            bus = onward
        return terminals[0], terminals[-1]

    def line(self, section: Section, buses: tuple[str, str]) -> Branch:
        if section.line:
            self.line_of[section] = self.lines.branch(section.line, section.id, buses, section.phases)
            return self.line_of[section]
        wires = frozenset((n, n) for n in section.phases)
        closed = [device for device in section.devices if not device.is_open]
        ratings = (devices.rating_a(device, devices.model_of(self.export, device)) for device in closed)
        series = Series(0, 0, wires, ampacity_a=min(filter(None, ratings), default=None))
        return Branch(section.id, buses, set(wires), is_switch=bool(closed), series=(series,))

    def add_device(self, section: Section, device: Device, terminal: Terminal) -> None:
        (branch, end), model = terminal, devices.model_of(self.export, device)
        devices.note_doubts(self.export, device, section.phases)
        for name in branch.add_device(end, device.kind, device.id):
            self.export.note(tr("Dropped devices, which stand beside a stronger one"), name)
        if devices.is_remote(device, model):
            self.circuit.remote.add(device.id)
        if setting := devices.setting_of(self.export, device, model):
            self.circuit.settings[device.id] = setting
        if model and (model.amount("FailRate") or model.amount("TmpFailRate")):
            self.device_models.append((branch, model))

    def bus_for(self, section: Section, end: int | None) -> str:
        """Of a load or a capacitor. It is behind the device that guards its section, wherever it stands."""
        is_guarded = any(device.end in (None, section.near) for device in section.devices)
        has_line = section in self.line_of and self.line_of[section].length_km
        is_near = end == section.near and not is_guarded and (has_line or section.equipment)
        return self.ends[section][section.near if is_near else 1 - section.near]


def is_only_a_gap(section: Section) -> bool:
    has_line = section.line and section.line.amount("Length")
    has_more = section.equipment or section.has_load or section.capacitors
    return not (has_line or has_more) and all(device.is_open for device in section.devices)


def equipment_name(section: Section, row: Row) -> str:
    number, kind = row.text("DeviceNumber", "EqNumber"), row.table.removesuffix("SETTING").lower()
    return number if number not in ("", section.id) else f"{section.id} {kind}"
