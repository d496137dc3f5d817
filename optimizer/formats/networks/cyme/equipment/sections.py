"""The sections, each with the rows of all that stands on it."""

from dataclasses import dataclass, field

from optimizer.formats.networks.circuit import NO_GENERATORS
from optimizer.formats.networks.cyme.equipment.devices import KINDS, Device, device_of
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import EXPORT_AGAIN, Row
from optimizer.language import tr
from optimizer.network.errors import as_warning, listing

ALL_PHASES = frozenset((1, 2, 3))
TRANSFORMERS = (
    *("TRANSFORMERSETTING", "AUTOTRANSFORMERSETTING", "TRANSFORMERBYPHASESETTING"),
    *("THREEWINDINGTRANSFORMERSETTING", "THREEWINDINGAUTOTRANSFORMERSETTING"),
)
REGULATORS = ("REGULATORSETTING", "REGULATORBYPHASESETTING")
REACTORS = ("SERIEREACTORSETTING", "SERIESREACTORSETTING")
GENERATORS = ("GENERATOR", "PHOTOVOLTAIC", "WECS", "BESS", "SOFC", "TURBINE")
ENDS = {"S": 0, "L": 1, "M": None, "1": 0, "2": 1, "0": None}  # the From node, the To node, and the middle
STATUSES = {"0": "connected", "1": "disconnected", "2": "bypassed"}
STATUSES |= {word.upper(): word for word in STATUSES.values()}


@dataclass(eq=False)
class Section:
    id: str
    nodes: tuple[str, str]
    phases: frozenset[int]
    network: str
    line: Row | None = None
    equipment: list[Row] = field(default_factory=list)  # transformers, regulators and reactors
    devices: list[Device] = field(default_factory=list)
    capacitors: list[Row] = field(default_factory=list)
    has_load: bool = False
    is_connected: bool = True
    near: int = 0  # the end that supplies it
    kv: float = 0.0  # at that end; zero if nothing does

    @property
    def open_ends(self) -> set[int]:
        """An open device in the middle counts for both."""
        opened = [device.end for device in self.devices if device.is_open]
        return {0, 1} if None in opened else {end for end in opened if end is not None}


def sections_of(export: Export) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    for row in export.rows("SECTION"):
        name, nodes = row.required("SectionID"), (row.required("FromNodeID"), row.required("ToNodeID"))
        network = row.network.required("NetworkID") if row.network else ""
        made = Section(name, nodes, row.phases("Phase") or ALL_PHASES, network)
        if sections.setdefault(name, made).nodes != nodes:
            raise row.error(
                tr('there is another section "{name}", between other nodes. Rename one.', name=name)
            )
    if not sections:
        raise export.network.cut_short(tr("it has no [SECTION] rows"))

    occupied, names = set(), set[str]()
    for table, rows in export.network.tables.items():
        if table.endswith("SETTING") or table == "LINECONFIGURATION":
            for row in (row for row in rows if row.has("SectionID")):
                section = section_named(export, sections, row)
                occupied.add(section)
                place(export, section, row, names)
    for table in ("LOADS", "CUSTOMERLOADS"):
        for row in export.load.tables.get(table, ()):
            section_named(export, sections, row).has_load = True
    empty = [section.id for section in sections.values() if section not in occupied and not section.has_load]
    check_empty(export, empty)
    return sections


def section_named(export: Export, sections: dict[str, Section], row: Row) -> Section:
    if (name := row.required("SectionID")) not in sections:
        raise row.error(
            tr(
                'there is no section "{name}" in {file}, which ends at line {line:,}. '
                "It is cut short, or is of another export. {remedy}",
                name=name,
                file=export.network.name,
                line=export.network.last_line,
                remedy=tr(EXPORT_AGAIN),
            )
        )
    return sections[name]


def place(export: Export, section: Section, row: Row, names: set[str]) -> None:
    """`names` are those that devices have taken."""
    is_device = row.table in KINDS or row.has("ClosedPhase")
    is_equipment = row.table in (*TRANSFORMERS, *REGULATORS, *REACTORS)
    is_line = row.has("Length") and not is_device
    is_capacitor = row.table == "SHUNTCAPACITORSETTING"
    if not (is_device or is_equipment or is_line or is_capacitor):
        heading = export.network.headings[row.table]
        if any(word in row.table for word in GENERATORS):
            export.note(tr("{note} Sections", note=tr(NO_GENERATORS)), section.id)
        else:
            export.note(
                as_warning(tr("{table} is not read, so these sections are without it", table=heading)),
                section.id,
            )
        return
    status = row.choice("ConnectionStatus", STATUSES, "connected")
    if status == "disconnected" and not is_capacitor:
        section.is_connected = False
    if is_line:
        if section.line and section.line.source != row.source:
            raise row.error(
                tr(
                    'section "{name}" has a line on line {line} too. Keep one.',
                    name=section.id,
                    line=section.line.line,
                )
            )
        section.line = row
    elif status != "connected":
        export.note(tr("Left out, as bypassed or disconnected"), row.text("DeviceNumber") or section.id)
    elif is_device:
        section.devices.append(
            device_of(export, row, section.phases, row.choice("Location", ENDS, None), names)
        )
    else:
        (section.capacitors if is_capacitor else section.equipment).append(row)


def check_empty(export: Export, empty: list[str]) -> None:
    """CYME has something on every section, so a file that ends among the devices has lost some."""
    last = export.network.last_table
    if empty and (last == "SECTION" or last.endswith("SETTING")):
        raise export.network.cut_short(
            tr("no line, device or load is given for section {names}", names=listing(empty, 3))
        )
    if empty and export.load.last_table in ("CUSTOMERCLASS", "LOADS"):
        raise export.load.cut_short(tr("it has no [CUSTOMER LOADS]"))
    for name in empty:
        export.note(as_warning(tr("sections with no line, device or load are taken as closed jumpers")), name)
