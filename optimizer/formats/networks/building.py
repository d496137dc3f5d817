"""From a circuit to a study. Every format takes this one way."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from optimizer.formats.networks import radial
from optimizer.formats.networks.circuit import Assumptions, Branch, Circuit, Demand, Totals
from optimizer.formats.networks.electrical.columns import electrical_tables, tie_columns
from optimizer.formats.networks.electrical.levels import Level, levels_of
from optimizer.formats.networks.electrical.peaks import at_nominal_voltage
from optimizer.formats.networks.secondaries import fold_secondaries
from optimizer.formats.networks.substations.folding import fold_substations
from optimizer.formats.studies.bundled import CATALOG_CURRENCY, bundled_catalog
from optimizer.formats.studies.practice import practice_named
from optimizer.language import mark, tr
from optimizer.network.assumptions.fuses import has_tie_below
from optimizer.network.assumptions.origins import DEFAULT, ELECTRICAL, FILE, GIVEN, with_notes, with_origins
from optimizer.network.assumptions.table import PRICE, assumptions_of
from optimizer.network.assumptions.values import REMOTE_H, tidy
from optimizer.network.errors import InputError, as_warning
from optimizer.network.records import (
    DEFAULT_SWITCHING_H,
    ENDS,
    Bus,
    Device,
    Load,
    Note,
    Origin,
    Section,
    Site,
    SupplyPart,
    Tie,
)
from optimizer.network.study import Study

Named = TypeVar("Named", Branch, Load, Device, Tie, SupplyPart)


def study_of(circuit: Circuit, assumed: Assumptions) -> Study:
    if not circuit.sources:
        raise InputError(tr("The model has no source in service. Add a Vsource, or an external grid."))
    circuit.note(
        as_warning(tr("loads below zero count as 0 kW")), [d.id for d in circuit.demands if d.kw < 0]
    )
    circuit.demands = [averaged(demand, assumed.load_factor) for demand in circuit.demands]
    radial.set_rates(circuit, assumed)
    opened = radial.take_open_points(circuit)
    radial.merge_parallels(circuit)
    closed, levels = circuit.branches, levels_of(circuit)
    circuit.banks = list(at_nominal_voltage(circuit.banks, levels))
    loads = fold_secondaries(circuit, with_faults=circuit.has_rates and assumed.failure_rate_per_km is None)
    source_of: dict[str, str] = {}
    if assumed.feeder_heads or not circuit.busbars:  # a format may say itself where its feeders start
        loads, source_of = fold_substations(circuit, loads, assumed.feeder_heads)
    in_feeders = set(circuit.branches)
    above = [branch for branch in closed if branch not in in_feeders]
    opened += radial.open_loops(circuit)
    radial.open_phase_loops(circuit)
    circuit.supply += source_failures(circuit, levels)
    if not any(branch.permanent or branch.temporary for branch in circuit.branches):
        has_length = any(branch.length_km for branch in circuit.branches)
        raise InputError(
            tr("The model has no line that fails. Give --failure-rate-per-km.")
            if has_length
            else tr("The model has no feeder with a length. Give its lines their lengths.")
        )
    if not loads:
        raise InputError(tr("The model has no load that a source reaches. Add one."))

    branches = distinct(circuit.branches)
    buses = {bus: None for branch in branches for bus in branch.buses}
    study = Study(
        name=circuit.name,
        crs=assumed.crs or circuit.crs,
        sources=tuple(circuit.busbars),
        supply=tuple(distinct(circuit.supply)),
        sections=tuple(map(section_of, branches)),
        loads=tuple(replace(load, cost_per_kwh=assumed.cost_per_kwh) for load in distinct(loads)),
        catalog=bundled_catalog(),
        buses=tuple(Bus(bus, *circuit.positions[bus]) for bus in buses if bus in circuit.positions),
    )
    study = study.with_devices(distinct(devices_of(study, circuit, branches)))
    ties = distinct(ties_of(study, circuit, branches, opened, source_of))
    tables = electrical_tables(study, ties, circuit, branches, above, levels)
    if circuit.totals:
        circuit.notes += differences(study, circuit.totals, assumed.load_factor)
    if study.buses:
        circuit.note(tr("Buses with no coordinates"), [bus for bus in buses if bus not in circuit.positions])
    add_usual_notes(circuit, assumed)
    study = replace(study, **tables, electrical={} if assumed.electrical else None)
    study = replace(study, sites=tuple(sites_of(study, branches)))
    study = with_origins(study, origins_of(study, circuit, assumed))
    return with_notes(study, (Note(text, circuit.about.get(text, "")) for text in circuit.notes))


def source_failures(circuit: Circuit, levels: dict[str, Level]) -> Iterator[SupplyPart]:
    """A grid that fails takes out each busbar that it supplies."""
    for busbar in circuit.busbars:
        if (grid := levels[busbar].grid).failure_rate or grid.temporary_rate:
            yield SupplyPart(
                f"{busbar} (supply)",
                busbar,
                failure_rate=grid.failure_rate,
                repair_h=grid.repair_h or None,
                temporary_rate=grid.temporary_rate,
                temporary_h=0.0 if grid.temporary_rate else None,  # a blink
            )


def add_usual_notes(circuit: Circuit, assumed: Assumptions) -> None:
    circuit.notes.append(
        tr(
            "Each load's average is {factor:g} times the model's kW. --load-factor changes that.",
            factor=assumed.load_factor,
        )
    )
    circuit.note_about(
        "switching_h",
        tr("Present devices and ties take an hour to switch, or ten minutes if remote.")
        if circuit.remote
        else tr("Present devices and ties take an hour to switch."),
    )
    if not assumed.cost_per_kwh:
        circuit.note_about(
            "cost_per_kwh",
            tr("There are no outage costs, so total cost needs --cost-per-kwh, or loads.csv filled in."),
        )
    if not assumed.electrical:
        circuit.note_about(
            ELECTRICAL, tr("Plans are not held to the electrical limits. --electrical turns them on.")
        )


def origins_of(study: Study, circuit: Circuit, assumed: Assumptions) -> Iterator[Origin]:
    """Of the assumptions, a model's file can state only the rates and the repair time."""
    flags = {name: getattr(assumed, name) for name in radial.RATES} | {
        "cost_per_kwh": assumed.cost_per_kwh or None
    }
    # An amount is in the currency that is chosen along with it.
    currency = practice_named(assumed.preset.strip().lower()).currency if assumed.preset else ""
    currency = str(assumed.values.get("currency", currency))
    for name, assumption in assumptions_of(study).items():
        if flags.get(name) is not None:
            yield Origin(name, GIVEN, currency=currency * assumption.is_money)
        elif name in radial.RATES and name not in circuit.defaults and assumption.read(study):
            yield Origin(name, FILE)
        else:
            yield Origin(name, DEFAULT, currency=CATALOG_CURRENCY * name.startswith(PRICE))


def averaged(demand: Demand, load_factor: float) -> Demand:
    peak_kw = demand.kw if demand.peak_kw is None else demand.peak_kw
    return replace(
        demand,
        kw=max(demand.kw, 0) * load_factor,
        kva=abs(demand.kva),
        peak_kw=max(peak_kw, 0.0),
        kvar=demand.kvar if peak_kw >= 0 else 0.0,  # a generator, which is left out
    )


def distinct(rows: Iterable[Named]) -> list[Named]:
    """Elements of different classes may share a name, and the rows of a table may not."""
    by_id: dict[str, Named] = {}
    for row in rows:
        while row.id in by_id:
            row = replace(row, id=f"{row.id}+")
        by_id[row.id] = row
    return list(by_id.values())


def section_of(branch: Branch) -> Section:
    km, names = tidy(branch.length_km), ("failure_rate", "temporary_rate")
    rates: dict[str, Any] = {
        name + "_per_km" * bool(km): tidy(rate / (km or 1))
        for name, rate in zip(names, (branch.permanent, branch.temporary), strict=True)
    }
    return Section(
        branch.id,
        *branch.buses,
        km,
        **rates,
        repair_h=tidy(branch.repair_h),
        elements=branch.elements,
        wkt=branch.wkt,
    )


def upstream_end(study: Study, branch: Branch) -> int:
    return study.topology.site_node(branch.id, "from") % 2


def devices_of(study: Study, circuit: Circuit, branches: list[Branch]) -> Iterator[Device]:
    for branch in branches:
        devices, top = dict(branch.devices), upstream_end(study, branch)
        if branch.is_switch and not devices:
            devices[top] = ("switch", branch.id)
        for end, (kind, name) in devices.items():
            if (
                kind != "switch" or end != top or branch.buses[top] not in study.sources
            ):  # a breaker is assumed
                yield Device(branch.id, ENDS[end], kind, switching_h(circuit, name), name)


def switching_h(circuit: Circuit, name: str) -> float:
    return REMOTE_H if name in circuit.remote else DEFAULT_SWITCHING_H


def ties_of(
    study: Study, circuit: Circuit, branches: list[Branch], opened: list[Branch], source_of: dict[str, str]
) -> Iterator[Tie]:
    topology, tree = study.topology, study.topology.tree
    phases = {branch.id: len(branch.phases) for branch in branches}
    by_node = np.repeat([phases[section.id] for section in topology.sections], 2)
    by_buses: dict[frozenset[str], list[Branch]] = {}
    for branch in opened:
        by_buses.setdefault(frozenset(source_of.get(bus, bus) for bus in branch.buses), []).append(branch)
    dropped, limited = [], []
    for buses, (branch, *others) in by_buses.items():
        if buses.issubset(study.sources):
            continue  # it is within a substation
        inside = [bus for bus in buses if bus not in circuit.outside]
        if len(buses) < 2 or not inside or not topology.bus_node.keys() >= set(inside):
            dropped.append(branch.id)
            continue
        capacity_kw = None
        if (count := len(branch.phases.union(*(other.phases for other in others)))) < 3:
            nodes = [topology.bus_node[bus] for bus in inside]
            above = np.any([(tree.nodes <= node) & (tree.end > node) for node in nodes], axis=0)
            capacity_kw = round(float(study.kw_below[above & (by_node <= count)].max(initial=0)) + 5e-4, 3)
            limited.append(branch.id)
        bus, other_bus = (
            source_of.get(bus, bus) for bus in sorted(branch.buses, key=circuit.outside.__contains__)
        )
        ends = [
            (element, int(source_of.get(element.buses[1], element.buses[1]) == bus))
            for element in (branch, *others)
        ]
        yield Tie(
            branch.id,
            bus,
            other_bus * (other_bus in inside),
            switching_h(circuit, branch.id),
            capacity_kw,
            **tie_columns(ends),
        )
    circuit.note(
        tr("Open points that do not join two live primary buses are dropped; add any real tie"), dropped
    )
    circuit.note(
        tr("Ties with fewer than three phases can take no more than their own lateral's load"), limited
    )


def sites_of(study: Study, branches: list[Branch]) -> Iterator[Site]:
    """Upstream ends, and on the way to a tie downstream ones too. The three-phase trunk gets no fuse."""
    topology = study.topology
    leads_to_a_tie = has_tie_below(study)
    taken = {(device.section, device.end) for device in study.devices if device.type in ("recloser", "fuse")}
    taken |= {
        (d.section, d.end)
        for d in study.devices
        if topology.site_node(d.section, d.end) not in topology.heads and d.type == "breaker"
    }
    no_fuse = tuple(entry.type for entry in study.catalog if entry.kind != "fuse")
    for branch in branches:
        top = upstream_end(study, branch)
        for end in (top, 1 - top):
            site = (branch.id, ENDS[end])
            if site not in taken and (end == top or leads_to_a_tie[topology.site_node(*site)]):
                is_trunk = len(branch.phases) >= 3 and not branch.steps_to_low_voltage
                yield Site(*site, no_fuse if is_trunk or end != top else ())


def differences(study: Study, totals: Totals, load_factor: float) -> Iterator[str]:
    """Warnings, where the study has not what the model's own program serves."""
    if totals.lines is None:
        of_customers = mark(
            "the study has {imported:,.7g} customers, and the model's own program serves {stated:,.7g}."
        )
        of_kw = mark("the study has {imported:,.7g} kW, and the model's own program serves {stated:,.7g}.")
    else:
        of_customers = mark(
            "the study has {imported:,.7g} customers, and the file's rows add up to {stated:,.7g}."
        )
        of_kw = mark("the study has {imported:,.7g} kW, and the file's rows add up to {stated:,.7g}.")
    pairs = {
        of_customers: (study.load_column("customers").sum(), totals.customers),
        of_kw: (study.load_column("load_kw").sum(), totals.load_kw * load_factor),
    }
    for message, (imported, in_model) in pairs.items():
        if not math.isclose(imported, in_model, rel_tol=1e-6, abs_tol=1e-6):
            remedy = tr(
                "Look below for loads that are dropped or negative, or on a phase that is open or absent."
            )
            yield as_warning(f"{tr(message, imported=imported, stated=in_model)} {remedy}")
