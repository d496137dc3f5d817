"""Checks on supply.csv: the blocks that feed the sources."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from optimizer.language import tr
from optimizer.network.contents import Contents
from optimizer.network.errors import suggestion
from optimizer.network.records import ARRANGEMENTS, SupplyPart

DEEPEST = 50
MOST_IN_PARALLEL = 8  # every set of them that could be out together is counted
HOURS_OF = {
    "failure_rate": "repair_h",
    "adverse_failure_rate": "repair_h",
    "planned_rate": "planned_h",
    "temporary_rate": "temporary_h",
}


def check_supply(study: Contents) -> Iterator[str]:
    blocks = {part.id: part for part in study.supply if part.arrangement}
    sizes, ids = Counter(part.part_of for part in study.supply), Counter(part.id for part in study.supply)
    curves = {point.source for point in study.load_curve}
    for part in study.supply:
        if ids[part.id] > 1 or part.id in study.sources:
            yield tr(
                '{where}: id "{id}" is also that of another row, or a source. Give it its own.',
                where=part.where,
                id=part.id,
            )
        above = part.part_of
        for _ in range(DEEPEST):
            above = blocks[above].part_of if above in blocks else above
        if part.part_of not in blocks and part.part_of not in study.sources:
            remedy = suggestion(
                part.part_of, [*blocks, *study.sources], tr("Name a source, or a row with an arrangement.")
            )
            yield tr(
                '{where}: part_of is "{part_of}", which is no block or source. {remedy}',
                where=part.where,
                part_of=part.part_of,
                remedy=remedy,
            )
        elif above in blocks:
            yield tr(
                '{where}: "{id}" is within a block that is part of itself. Make one part of a source.',
                where=part.where,
                id=part.id,
            )
        elif part.capacity_kw is not None and part.overload_probability is None and above not in curves:
            yield tr(
                "{where}: a capacity needs its source's hourly load. "
                "Add load_curve.csv, or give overload_probability.",
                where=part.where,
            )
        yield from check_block(part, sizes[part.id]) if part.arrangement else check_component(part)
        if not 0 <= (part.overload_probability or 0) <= 1:
            yield tr(
                "{where}: overload_probability is {value}. Write it from 0 to 1.",
                where=part.where,
                value=f"{part.overload_probability:g}",
            )
    for point in {point.source: point for point in reversed(study.load_curve)}.values():
        if point.source not in study.sources:
            yield tr(
                '{where}: "{bus}" is no source. {remedy}',
                where=point.where,
                bus=point.source,
                remedy=suggestion(point.source, study.sources, tr("Name one.")),
            )


def check_block(part: SupplyPart, size: int) -> Iterator[str]:
    if part.arrangement not in ARRANGEMENTS:
        yield tr(
            '{where}: arrangement is "{arrangement}". Write series or parallel, or for a component nothing.',
            where=part.where,
            arrangement=part.arrangement,
        )
    elif not size:
        yield tr(
            '{where}: nothing is part of the block "{id}". Add its parts, or remove it.',
            where=part.where,
            id=part.id,
        )
    elif part.arrangement == "parallel" and size > MOST_IN_PARALLEL:
        yield tr(
            '{where}: "{id}" has over {most} parts in parallel. Group them in blocks.',
            where=part.where,
            id=part.id,
            most=MOST_IN_PARALLEL,
        )
    if replace(part, overload_probability=None, capacity_kw=None) != SupplyPart(
        part.id, part.part_of, part.arrangement
    ):
        yield tr(
            "{where}: a block has no rates or hours of its own. Move them to a component within it.",
            where=part.where,
        )


def check_component(part: SupplyPart) -> Iterator[str]:
    for hours in dict.fromkeys(hours for rate, hours in HOURS_OF.items() if getattr(part, rate)):
        if getattr(part, hours) is None:
            yield tr(
                '{where}: "{id}" has a rate but no {hours}. Fill in those hours.',
                where=part.where,
                id=part.id,
                hours=hours,
            )
