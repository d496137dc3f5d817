"""Failure data, which CYME keeps with the equipment."""

from optimizer.formats.networks.circuit import Assumptions, Branch, Circuit
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.parts import Grid
from optimizer.formats.networks.radial import USUAL_REPAIR_H
from optimizer.language import mark, tr
from optimizer.network.errors import as_warning

PER_KM = mark(
    "the export states no units for failure data. They are read as faults a year for each km, and hours. "
    "The lines that fail then have {rate:.4g} permanent faults per km and {hours:.4g} h. Check both."
)
PER_MILE = mark(
    "the export states no units for failure data. They are read as faults a year for each mile, and hours. "
    "The lines that fail then have {rate:.4g} permanent faults per km and {hours:.4g} h. Check both."
)


def repair_hours(model: Row) -> float:
    """Older versions have one OutageTime for every failure."""
    major_h, minor_h = model.amount("MajorRepairTime"), model.amount("MinorRepairTime")
    if (major_share := model.amount("MajorFailureProportion") / 100) > 1:
        raise model.error(tr("MajorFailureProportion is over 100. Write the percentage of major failures."))
    if major_h and minor_h:
        return major_share * major_h + (1 - major_share) * minor_h
    return major_h or minor_h or model.amount("OutageTime")


def with_failures(export: Export, grid: Grid, model: Row | None) -> Grid:
    """`model` is the source's equipment."""
    if model is None or not (model.amount("FailRate") or model.amount("TmpFailRate")):
        return grid
    export.note(tr("The failures of these sources are in the table supply"), grid.bus)
    if not (repair_h := repair_hours(model)) and model.amount("FailRate"):
        repair_h = USUAL_REPAIR_H
        text = tr("these sources fail but have no repair time, and get {hours:g} h", hours=repair_h)
        export.note(as_warning(text), grid.bus)
    return grid._replace(
        failure_rate=model.amount("FailRate"), temporary_rate=model.amount("TmpFailRate"), repair_h=repair_h
    )


def add_failures(branch: Branch, model: Row | None, times: float = 1.0) -> None:
    """`times` is a line's length, in the unit that its rates are for."""
    if model is None or not (model.amount("FailRate") or model.amount("TmpFailRate")):
        return
    repair_h = repair_hours(model)
    permanent, temporary = (model.amount(name) * times for name in ("FailRate", "TmpFailRate"))
    if not repair_h:  # what has no time of its own must not shorten that of its section
        repair_h = branch.repair_h
    elif not branch.repair_h:
        branch.repair_h = repair_h
    branch.add_faults(Branch("", branch.buses, set(), 0, permanent, temporary, repair_h))


def settle_line_rates(export: Export, circuit: Circuit, assumed: Assumptions) -> None:
    """Call it while the lines have only their conductors' faults."""
    lines = [branch for branch in circuit.branches if branch.length_km]
    failing = [line for line in lines if line.permanent or line.temporary]
    circuit.has_rates = bool(failing)
    if failing and assumed.failure_rate_per_km is None:
        faults = sum(line.permanent for line in failing)
        rate = faults / sum(line.length_km for line in failing)
        repair_h = sum(line.permanent * line.repair_h for line in failing) / (faults or 1)
        units = PER_MILE if export.catalog.is_imperial else PER_KM
        circuit.note_about("failure_rate_per_km", as_warning(tr(units, rate=rate, hours=repair_h)))
        circuit.note(
            as_warning(tr("lines with no failure rate never fail; --failure-rate-per-km gives all one")),
            [line.id for line in lines if not (line.permanent or line.temporary)],
        )
    for table, rows in export.network.tables.items():
        # One file may hold the equipment too, whose rows have an ID of their own and are read.
        if rows and not rows[0].has("ID") and any("FAIL" in column for column in rows[0].format.columns):
            export.note(
                as_warning(tr("failure data in these tables are not read")), export.network.headings[table]
            )
