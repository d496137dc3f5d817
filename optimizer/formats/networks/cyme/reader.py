"""A CYME ASCII export as a circuit."""

from pathlib import Path

from optimizer.formats.networks.circuit import Assumptions, Circuit, Totals
from optimizer.formats.networks.cyme.assembly.branches import Builder
from optimizer.formats.networks.cyme.assembly.capacitors import banks_of
from optimizer.formats.networks.cyme.assembly.heads import keep_feeders_whole
from optimizer.formats.networks.cyme.assembly.loads import demands_of, filled_in
from optimizer.formats.networks.cyme.assembly.picking import picked_networks
from optimizer.formats.networks.cyme.assembly.routes import add_routes
from optimizer.formats.networks.cyme.assembly.tracing import Supply
from optimizer.formats.networks.cyme.assembly.voltages import add_voltages
from optimizer.formats.networks.cyme.equipment.failures import add_failures, settle_line_rates
from optimizer.formats.networks.cyme.equipment.lines import length_km
from optimizer.formats.networks.cyme.equipment.sections import Section, sections_of
from optimizer.formats.networks.cyme.equipment.sources import grid_of
from optimizer.formats.networks.cyme.export import Export
from optimizer.language import tr
from optimizer.network.errors import InputError, as_warning


def read_export(path: Path, assumed: Assumptions) -> Circuit:
    export = Export(path, assumed.length_unit)
    sections = list(sections_of(export).values())
    supply = Supply(export, sections)
    networks = picked_networks(export, supply, assumed)
    feeders = [name for name in supply.kinds if name in networks and supply.is_feeder(name)]
    circuit = Circuit(feeders[0] if len(feeders) == 1 else name_of(path))

    closed = [section for section in supply.live if section.network in networks and not section.open_ends]
    nodes = {node for section in closed for node in section.nodes}
    nodes |= {head.node for head in supply.heads if head.network in networks}
    nodes |= {
        node for node, above in supply.fed_by.items() if above.network in networks and not above.open_ends
    }
    circuit.outside = supply.kv.keys() - nodes
    add_sources(export, circuit, supply, nodes, networks)

    def is_ours(section: Section) -> bool:
        """A line that is open at one end belongs to whatever feeds the other."""
        is_spur = section.kv and section.open_ends
        return section.nodes[section.near] in nodes if is_spur else section.network in networks

    builder = Builder(export, circuit)
    ours = {section.id: section for section in (*supply.live, *sections) if is_ours(section)}
    for section in ours.values():
        if section.is_connected:
            builder.add(section)
            circuit.banks += banks_of(export, section, builder)
        else:
            export.note(tr("Disconnected sections are left out, and are no ties"), section.id)
    for section in sections:
        is_tie = section.is_connected and section.open_ends and not nodes.isdisjoint(section.nodes)
        if is_tie and section.id not in ours:
            builder.add_gap(section, section.nodes, None)
    add_rates(export, circuit, builder, assumed)
    add_routes(export, circuit, builder)

    stated = demands_of(export, ours, builder)
    circuit.demands = filled_in(export, stated, circuit.notes)
    add_voltages(export, circuit, builder)
    lengths = [length_km(export, section.line) for section in ours.values() if section.line]
    circuit.totals = Totals(
        sum(demand.customers for demand in circuit.demands),
        sum(demand.kw for demand in stated),
        sum(lengths),
        feeders=len(feeders) or None,
        lines=sum(km > 0 for km in lengths),
        kva=sum(demand.kva for demand in stated) or None,
    )
    add_notes(export, circuit, assumed)
    keep_feeders_whole(circuit, supply)
    return circuit


def name_of(path: Path) -> str:
    whole = path.resolve()
    return whole.name if whole.is_dir() else whole.stem


def add_sources(
    export: Export, circuit: Circuit, supply: Supply, nodes: set[str], networks: set[str]
) -> None:
    circuit.grids = [grid_of(export, head) for head in supply.heads if head.node in nodes]
    circuit.sources = {grid.bus: grid.kv for grid in circuit.grids}
    circuit.peak_kv = {grid.bus: grid.kv * grid.voltage_pu for grid in circuit.grids}
    unfed = [head for head in supply.unfed if head.network in networks]
    remedy = tr("Give it a source or an equivalent in CYME, or export its substation with it.")
    if not circuit.sources and unfed:
        raise unfed[0].place.error(
            tr(
                'nothing gives the voltage at the head node "{node}". {remedy}',
                node=unfed[0].node,
                remedy=remedy,
            )
        )
    if not circuit.sources:
        raise InputError(
            tr(
                "{file}: no section starts at a source or a head node. {remedy}",
                file=export.network.name,
                remedy=remedy,
            )
        )
    for head in unfed:
        export.note(as_warning(tr("head nodes with no source or equivalent supply nothing")), head.node)


def add_rates(export: Export, circuit: Circuit, builder: Builder, assumed: Assumptions) -> None:
    settle_line_rates(export, circuit, assumed)
    for branch, model in builder.device_models:
        if circuit.has_rates and assumed.failure_rate_per_km is None:
            add_failures(branch, model)
            export.note(
                tr("The failures of switches and protective devices are added to their sections"), branch.id
            )
        else:
            export.note(tr("The failures of switches and protective devices are left out, on"), branch.id)


def add_notes(export: Export, circuit: Circuit, assumed: Assumptions) -> None:
    version = f"CYME {export.network.version}".strip()
    names = ", ".join(file.name for file in export.files)
    circuit.notes.insert(
        0,
        tr(
            "Read as a {version} export, with lengths in {unit}: {files}.",
            version=version,
            unit=export.length_unit,
            files=names,
        ),
    )
    if not export.states_units and not assumed.length_unit:
        circuit.notes.append(
            as_warning(
                tr(
                    "{file} has neither [SI] nor [IMPERIAL], so lengths are in metres. "
                    "--length-unit changes that.",
                    file=export.network.name,
                )
            )
        )
    elif export.states_units and assumed.length_unit not in (None, export.length_unit):
        circuit.notes.append(as_warning(tr("--length-unit is not used, since the export states its units.")))
    if export.catalog.is_imperial:
        circuit.notes.append(
            tr("The equipment's ohms are for a mile, its wires in inches and its spacings in feet.")
        )
    elif export.network.is_imperial and "SI" not in export.catalog.tables:
        circuit.notes.append(
            as_warning(tr("{file} states no units, so its ohms are taken per km.", file=export.catalog.name))
        )
    if circuit.positions and not assumed.crs:
        circuit.notes.append(
            tr("The export does not name its coordinate system. For maps, give it with --crs.")
        )
    for row in export.rows("LOADEQUIVALENT"):
        if row.text("NodeID") in circuit.sources and any(row.number(f"Value1{phase}") for phase in "ABC"):
            export.note(tr("Load equivalents at head nodes are left out"), row.text("NodeID"))
    if export.network.last_table == "SECTION":
        circuit.notes.append(
            as_warning(tr("{file} ends with its sections. Check that it is whole.", file=export.network.name))
        )
    for file in export.files:
        holds_figures = file.last_table.endswith(("SETTING", "LOADS", "CONFIGURATION"))
        if (file.ends_abruptly and holds_figures) or not file.has_last_newline:
            circuit.notes.append(
                as_warning(
                    tr(
                        "{file} ends at line {line:,}, in {table}, without the empty line that CYME writes. "
                        "Check that it is whole.",
                        file=file.name,
                        line=file.last_line,
                        table=file.headings[file.last_table],
                    )
                )
            )
        circuit.note(
            as_warning(
                tr(
                    "rows of {file} have not as many values as their FORMAT line, and are read from "
                    "the left. Lines",
                    file=file.name,
                )
            ),
            list(map(str, sorted(file.uneven))),
        )
    for text, names_noted in export.notes.items():
        circuit.note(text, list(names_noted))
