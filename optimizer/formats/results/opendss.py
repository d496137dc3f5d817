"""A plan as an OpenDSS script, to be redirected after the model that the study came from."""

import itertools
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from optimizer.electrical.sheet import PLANNING_VALUES, Sheet
from optimizer.formats.files import reading, write_text
from optimizer.formats.results.trip_settings import ONE_RECLOSING, curve_definitions, trip_settings
from optimizer.language import tr
from optimizer.network.errors import InputError, listing
from optimizer.network.kinds import KIND_NAMED, KINDS, Kind
from optimizer.network.layout import declared_layout, named_layout, present_layout
from optimizer.network.records import Section
from optimizer.network.study import Study
from optimizer.placement.plans.plan import Plan

FIRST_LINE = "! Written by protopt."
PLACEHOLDERS = "The trip settings are placeholders: take real ones from a coordination study."
NEVER = 1_000_000  # amperes: with OpenDSS's default of 1, every device would trip under load
WATCHING = "MonitoredObj={0} MonitoredTerm={1} SwitchedObj={0} SwitchedTerm={1}"
_NAME = re.compile(r"""\w+\.[^"@\x00-\x1f\x7f-\x9f\u2028\u2029]+""")  # any that quotes can hold
_NEEDS_QUOTES = re.compile(r"""[\s'=,()\[\]{}!|]|//""")


def check_dss_path(path: Path) -> None:
    if path.suffix.lower() != ".dss":
        raise InputError(tr("{path}: this is no name for an OpenDSS script. End it with .dss.", path=path))
    with reading(path):
        if path.exists() and not path.read_bytes().startswith(FIRST_LINE.encode()):
            raise InputError(
                tr("{path}: this script is not a plan, and would be lost. Name a new one.", path=path)
            )


def check_dss_names(study: Study) -> None:
    """Those of every section that a plan could put a device on."""
    may_get_one = {site.section for site in study.sites or ()} | set(study.topology.feeder_ids)
    problems: list[str] = []
    for section in study.sections:
        if study.sites is None or section.id in may_get_one:
            try:
                list(terminals(section, "from"))
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(problems)


def write_dss(plan: Plan, path: str | PathLike[str]) -> list[str]:
    """Write a script that adds a plan's devices to the original OpenDSS model. Returns warnings."""
    check_dss_path(path := Path(path))
    study, old = plan.study, (plan.as_built or plan.before).study
    kinds = {entry.type: entry.kind for entry in study.catalog}
    sections = {section.id: section for section in study.sections}
    gone, had = set(old.devices) - set(study.devices), set(old.devices)
    removed = [d.id for d in old.devices if d in gone and is_name(d.id)]
    added = [(sections[d.section], d.end, kinds.get(d.type, d.type)) for d in study.devices if d not in had]
    interrupts = declared_layout(study).interrupts
    added += [
        (*study.topology.site(head), "breaker") for head in study.topology.heads if not interrupts[head]
    ]
    layout = present_layout(study)
    is_reclosing_breaker = layout.recloses & ~named_layout(study).recloses

    sheet = None if study.electrical is None else Sheet(study)
    lines = (
        [f"{FIRST_LINE} {PLANNING_VALUES}", *curve_definitions()]
        if sheet
        else [f"{FIRST_LINE} {PLACEHOLDERS}"]
    )
    lines += [f"Disable {quoted(name)}" for name in removed]
    taken = {device.id.lower().partition(".")[2] for device in old.devices}
    names = (name for number in itertools.count(1) if (name := f"protopt_{number}") not in taken)
    for section, end, kind in added:
        node = study.topology.site_node(section.id, end)
        dss_class, properties = control_of(KIND_NAMED[KINDS[layout.kind[node]]])
        if sheet and (trips := trip_settings(sheet, node)):
            properties = f"{WATCHING} {trips}"
        for element, terminal in terminals(section, end):
            lines.append(
                f"New {dss_class}.{next(names)} {properties.format(quoted(element), terminal)}  ! {kind}"
            )
    reclosing_relays = [
        d.id
        for d in study.devices
        if is_name(d.id)
        and d.id.lower().startswith("relay.")
        and is_reclosing_breaker[study.topology.site_node(d.section, d.end)]
    ]
    if not sheet:
        lines += [
            f"Edit {quoted(name)} {ONE_RECLOSING}  ! present, and it recloses" for name in reclosing_relays
        ]
    graded = []
    for device in (device for device in study.devices if device in had) if sheet else ():
        node = study.topology.site_node(device.section, device.end)
        if (
            sheet
            and is_name(device.id)
            and (trips := trip_settings(sheet, node, device.id.partition(".")[0]))
        ):
            lines.append(f"Edit {quoted(device.id)} {trips}  ! present")
            graded.append(device.id)
    write_text(path, "\n".join(lines) + "\n")

    warnings = [
        tr("The script has no new tie. Draw these in the model: {ties}.", ties=listing(list(plan.ties.id)))
    ] * bool(plan.details.changes.ties)
    if graded:
        warnings.append(
            tr(
                "So that the new devices grade with them, the script gives generic curves to {devices}.",
                devices=listing(graded),
            )
        )
    if reclosing_relays and study.fuse_saving:
        warnings.append(
            tr(
                "An OpenDSS relay has no fast trip, so in the script these save no fuse: {devices}.",
                devices=listing(reclosing_relays),
            )
        )
    if not sheet and study.source_data:
        warnings.append(
            tr("The trip settings are placeholders. For real ones, add [electrical] to study.toml.")
        )
    if removed:
        warnings.append(
            tr(
                "RelCalc may still count a disabled device. Delete these from the model: {devices}.",
                devices=listing(removed),
            )
        )
    if any(
        not KIND_NAMED[kind].interrupts or study.topology.site_node(s.id, end) % 2 for s, end, kind in added
    ):
        warnings.append(
            tr("RelCalc knows no switch, sectionalizer or downstream end, so its figures will differ.")
        )
    return warnings


def control_of(kind: Kind) -> tuple[str, str]:
    """The OpenDSS class that does what a kind does, and its properties for an element and a terminal."""
    if not kind.interrupts:
        return "SwtControl", "SwitchedObj={0} SwitchedTerm={1}"
    if kind.melts:
        return "Fuse", f"{WATCHING} RatedCurrent={NEVER}"
    trips = f"{WATCHING} PhaseTrip={NEVER} GroundTrip={NEVER}"
    return ("Recloser", trips) if kind.recloses else ("Relay", f"{trips} Shots=1")


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text))


def quoted(name: str) -> str:
    return f'"{name}"' if _NEEDS_QUOTES.search(name) else name


def terminals(section: Section, end: str) -> Iterator[tuple[str, int]]:
    for given in section.elements or (f"Line.{section.id}",):
        element = given.removesuffix("@2")
        if not is_name(element):
            remedy = tr("Give the section its OpenDSS name, such as Line.L1, in a column elements.")
            raise InputError(
                tr(
                    '{where}: "{element}" cannot be a name in OpenDSS. {remedy}',
                    where=section.where,
                    element=element,
                    remedy=remedy,
                )
            )
        yield element, 1 + ((end == "to") != (element != given))
