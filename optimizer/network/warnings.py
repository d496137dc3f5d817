"""What a valid study assumes, or does against the rules, that its user should know."""

from collections.abc import Iterable, Iterator

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.assumptions.origins import lapsed_notes
from optimizer.network.errors import is_warning, listing, suggestion
from optimizer.network.kinds import BARRED_BELOW_FUSES, KINDS
from optimizer.network.layout import declared_layout, present_layout
from optimizer.network.practice import SAME_KM, km_to_the_next_above, spaced_kinds
from optimizer.network.records import CAUTION, DOUBT
from optimizer.network.study import Study
from optimizer.network.tree import Bools
from optimizer.retelling import retold

CROWDED = mark("more than {most} in series of kind {kind} at {sites}.")
TOO_NEAR = mark("under {km:g} km between two in series of kind {kind} at {sites}.")
BELOW_A_FUSE = mark("a breaker, recloser or sectionalizer below a fuse at {sites}.")
IDLE = mark("a sectionalizer with no recloser to work with, so only a switch, at {sites}.")


class Doubt(str):
    """A warning that could void the whole plan. It is said at the top."""


class Remark(str):
    """A note on how a study was made, which seldom changes a plan. It is said last."""


def ranked(*groups: Iterable[str]) -> tuple[str, ...]:
    """Warnings by what they could change: doubts, then those that change some figures, then remarks."""
    warnings = dict.fromkeys(warning for group in groups for warning in group)
    return tuple(sorted(warnings, key=lambda text: isinstance(text, Remark) - isinstance(text, Doubt)))


def doubts_among(warnings: Iterable[str]) -> list[str]:
    return [text for text in warnings if isinstance(text, Doubt)]


def file_warnings(study: Study) -> Iterator[str]:
    """What reading the study found, and what its import or fit assumed that still holds."""
    lapsed, notes = lapsed_notes(study), {note.text: note for note in study.import_notes}
    for stored in (text for text in study.file_warnings if text not in lapsed):
        note = notes.get(stored)
        text, rank = (retold(stored, note.language), note.rank) if note else (stored, CAUTION)
        yield Doubt(text) if rank == DOUBT else text if rank == CAUTION or is_warning(text) else Remark(text)


def study_warnings(study: Study) -> tuple[str, ...]:
    broken = (
        tr("Present devices break a rule, and are left alone: {rule}", rule=breach)
        for breach in breaches(study)
    )
    return ranked(file_warnings(study), gaps_in_data(study), assumed_breakers(study), broken)


def gaps_in_data(study: Study) -> Iterator[str]:
    for column in ("customers", "load_kw", "kva"):
        empty = [load.id for load in study.loads if getattr(load, column) is None]
        if 0 < len(empty) < len(study.loads):
            yield tr(
                "loads.csv: {column} is empty, and counts as zero, for {names}.",
                column=column,
                names=listing(empty),
            )
    if on_source := [load.id for load in study.loads if load.bus in study.sources and not study.supply]:
        yield tr("loads.csv: no fault reaches a load on a source bus: {names}.", names=listing(on_source))
    curves = dict.fromkeys(point.sector for point in study.damage)
    for sector in dict.fromkeys(load.sector for load in study.loads) if curves else ():
        if sector and sector not in curves:
            remedy = suggestion(sector, curves, tr("Its loads cost only what loads.csv says."))
            yield tr(
                'loads.csv: sector "{sector}" has no curve in damage.csv. {remedy}',
                sector=sector,
                remedy=remedy,
            )
    free = [x.id for x in study.loads if not (x.sector or x.cost_per_kw or x.cost_per_kwh)] if curves else []
    if free:
        yield tr("loads.csv: there is neither a sector nor an outage cost for {names}.", names=listing(free))


def assumed_breakers(study: Study) -> Iterator[str]:
    interrupts = declared_layout(study).interrupts
    topology = study.topology
    if unprotected := [topology.site(head)[0].id for head in topology.heads if not interrupts[head]]:
        yield tr(
            "A breaker is assumed at the source end of {names}, where no interrupter is listed.",
            names=listing(unprotected),
        )


def breaches(study: Study) -> Iterator[str]:
    """Where the present devices break placement rules 3 to 5, or stand too near."""
    layout = present_layout(study)

    def report(message: str, at: Bools, **values: object) -> Iterator[str]:
        if names := [study.topology.node_name(node) for node in np.flatnonzero(at).tolist()]:
            yield tr(message, sites=listing(names, 6), **values)

    for name, most in study.max_in_series.items():
        kind = KINDS.index(name)
        crowded = (layout.kind == kind) & (layout.count_in_series(kind) > most)
        yield from report(CROWDED, crowded, most=most, kind=tr(name))
    for kind, least_km in spaced_kinds(study).items():
        is_near = km_to_the_next_above(study, layout.kind == kind) < least_km - SAME_KM
        yield from report(TOO_NEAR, is_near & (layout.kind == kind), km=least_km, kind=tr(KINDS[kind]))
    yield from report(BELOW_A_FUSE, BARRED_BELOW_FUSES[layout.kind] & (layout.fuses_in_series > 0))
    yield from report(IDLE, layout.is_sectionalizer & ~layout.working)
