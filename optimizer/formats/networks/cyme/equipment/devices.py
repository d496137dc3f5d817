"""Switches and protective devices: their state, their control and their settings."""

import re
from typing import NamedTuple

from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.parts import MOST_TRIP_A, Setting, line_rating
from optimizer.language import tr
from optimizer.network.errors import as_warning

KINDS = {
    "SWITCHSETTING": "switch",
    "FUSESETTING": "fuse",
    "RECLOSERSETTING": "recloser",
    "BREAKERSETTING": "breaker",
    "SECTIONALIZERSETTING": "sectionalizer",
    "LVCBSETTING": "breaker",
    "NETWORKPROTECTORSETTING": "switch",
}
FLAG = {"0": False, "1": True}
_LINK = re.compile(r"(?<![\d.])(\d+)[ _-]?([KT])(?![A-Z])|(?<![A-Z])([KT])[ _-]?(\d+)(?![\d.]|[ _]?K[VA])")


class Device(NamedTuple):
    id: str
    kind: str
    end: int | None  # None: the middle
    is_open: bool
    row: Row


def device_of(export: Export, row: Row, phases: frozenset[int], end: int | None, names: set[str]) -> Device:
    kind, name = KINDS.get(row.table, "switch"), row.text("DeviceNumber", "EqNumber", "SectionID")
    while name in names:  # CYME numbers each kind apart
        name += f" {kind}"
    names.add(name)
    if (closed := row.phases("ClosedPhase")) is not None:
        is_open = closed.isdisjoint(phases)
    elif row.text("Status"):
        is_open = not row.choice("Status", FLAG, True)
    else:
        is_open = row.choice("NStatus", FLAG, False)
    return Device(name, kind, end, is_open, row)


def note_doubts(export: Export, device: Device, phases: frozenset[int]) -> None:
    row = device.row
    if not device.is_open:
        if row.text("NStatus") == "1":
            export.note(as_warning(tr("closed in the export, and so here, though normally open")), device.id)
        if not phases <= (row.phases("ClosedPhase") or phases):
            export.note(as_warning(tr("open on some phases only, and taken as closed on all")), device.id)
        if device.kind == "breaker" and row.text("EnableReclosing") == "1":
            export.note(
                tr("Breakers that reclose in CYME do so here only if breakers_reclose is set"), device.id
            )
    if row.text("EqState") not in ("", "0"):
        export.note(
            as_warning(tr("EqState is not 0, and is not read; check that these are in service")), device.id
        )


def model_of(export: Export, device: Device) -> Row | None:
    return export.equipment(device.row.text("EqID"), device.row.table.removesuffix("SETTING"))


def is_remote(device: Device, model: Row | None) -> bool:
    row = device.row if device.row.text("RC") or not model else model
    return bool(row.number("RC", "RemoteControlled") or row.number("Automated"))


def rating_a(device: Device, model: Row | None) -> float | None:
    """A fuse's amperes are its link's, and those of DEFAULT are nobody's."""
    if not model or device.kind == "fuse" or model.text("ID").upper() == "DEFAULT":
        return None
    return line_rating(model.number("Amps"))


def setting_of(export: Export, device: Device, model: Row | None) -> Setting | None:
    if device.kind in ("breaker", "recloser"):
        is_alternate = device.row.text("Alternate") == "1"
        pickup_a = device.row.number("PhAltPickup" if is_alternate else "PhPickup")
        return Setting(pickup_a) if 1 < pickup_a < MOST_TRIP_A else None
    if device.kind != "fuse":
        return None
    rating, make = (model.text("TCCRating"), model.text("Model")) if model else ("", "")
    for text in (rating, device.row.text("EqID"), f"{make} {rating}"):
        if (found := _LINK.search(text.upper())) and 0 < int(found[1] or found[4]) < MOST_TRIP_A:
            return Setting(link=f"{int(found[1] or found[4])}{found[2] or found[3]}")
    export.note(tr("Fuses whose equipment names no K or T link have no stated link"), device.id)
    return None
