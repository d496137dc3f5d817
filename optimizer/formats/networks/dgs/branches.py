"""Lines, transformers, switches and whatever else joins two terminals."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from optimizer.formats.networks.circuit import Branch, Circuit
from optimizer.formats.networks.dgs import impedances
from optimizer.formats.networks.dgs.cubicles import Cubicles, End, is_closed
from optimizer.formats.networks.dgs.impedances import SIDES, Stretch
from optimizer.formats.networks.dgs.rows import Export, Row
from optimizer.formats.networks.electrical.parts import Series
from optimizer.language import tr
from optimizer.network.errors import as_warning

SWITCHES = ("ElmCoup", "RelFuse")
BRANCHES = ("ElmLne", *SIDES, *SWITCHES, "ElmVoltreg", "ElmTrb", "ElmSind", "ElmScap", "ElmZpu")
SAME_LENGTH = 0.01


class Placed(NamedTuple):
    row: Row
    branch: Branch
    ends: tuple[End | None, End | None]  # a line may have a loose one


def lines_stretches(circuit: Circuit, export: Export) -> dict[Row, list[Stretch]]:
    """Each line's sections, or the line itself."""
    sections, found, differing = export.children("ElmLnesec", "ElmLne"), {}, []
    for line in export.rows("ElmLne"):
        km, line_type = line.km("dline"), export.type_of(line)
        parts = [
            Stretch(section, export.type_of(section), section.km("dline"))
            for section in sections.get(line, ())
        ]
        if parts and math.isfinite(parts_km := sum(part.km for part in parts)):
            differing += [line.name] * (abs(parts_km - km) > SAME_LENGTH * km > 0)
            found[line] = parts
        elif math.isfinite(km):
            types = {part.type for part in parts} or {line_type}
            found[line] = [Stretch(line, types.pop() if len(types) == 1 else None, km)]
        else:
            raise line.error(
                tr("the line {name} has no length. Export dline, or fill it in.", name=line.name)
            )
    circuit.note(
        as_warning(tr("these lines have their sections' length, which is not their own dline")), differing
    )
    return found


def place_branches(circuit: Circuit, cubicles: Cubicles, stretches: dict[Row, list[Stretch]]) -> list[Placed]:
    export, placed, dropped = cubicles.export, [], []
    # A fuse that no cubicle points to stands within a cubicle, and is no branch.
    rows = [row for row in export.rows(*BRANCHES) if row in cubicles.ends or row.table.name != "RelFuse"]
    for row, name in export.labels(rows).items():
        ends = cubicles.ends.get(row, {})
        if row.table.name == "ElmLne":
            made = [line(export, row, name, ends, stretches[row])] if ends.keys() & {0, 1} else []
        else:
            made = list(equipment(export, row, name, ends))
        placed += made
        dropped += [name] * (not made)
    circuit.branches = [element.branch for element in placed]
    circuit.note(
        tr("Lines with a loose end still fail"),
        [element.branch.id for element in placed if None in element.ends],
    )
    circuit.note(
        tr("Lines of several circuits have their lengths and faults added up"),
        [element.branch.id for element in placed if element.row.number("nlnum", 1) > 1],
    )
    circuit.note(
        as_warning(
            tr(
                "branches out of service are open, and so may be ties. "
                "Take any that cannot be closed out of ties.csv"
            )
        ),
        [element.branch.id for element in placed if not element.row.is_in_service],
    )
    circuit.note(as_warning(tr("dropped branches that no cubicles join to two terminals")), dropped)
    return placed


def between(row: Row, name: str, ends: tuple[End | None, End | None], phases: int, **data: Any) -> Placed:
    near, far = (end.bus if end else f"{name} (loose end)" for end in ends)
    wires = set(zip(*(end.phases(phases) if end else range(1, phases + 1) for end in ends), strict=True))
    branch = Branch(name, (near, far), wires, **data)
    branch.series = tuple(replace(part, phases=frozenset(wires)) for part in branch.series)
    is_off = not row.is_in_service or not is_closed(row)
    branch.open_ends = {side for side, end in enumerate(ends) if is_off or (end and end.is_open)}
    return Placed(row, branch, ends)


def phase_count(row: Row | None, column: str) -> int:
    count = row.number(column, 3) if row else 3
    return int(count) if count in (1, 2) else 3


def line(export: Export, row: Row, name: str, ends: dict[int, End], stretches: list[Stretch]) -> Placed:
    phases = min(phase_count(part.type, "nlnph") for part in stretches)
    return between(
        row,
        name,
        (ends.get(0), ends.get(1)),
        phases,
        length_km=sum(part.km for part in stretches) * impedances.in_parallel(row),
        series=(impedances.line(export, row, stretches, phases),),
    )


def equipment(export: Export, row: Row, name: str, ends: dict[int, End]) -> Iterator[Placed]:
    if row.table.name in SIDES:
        yield from transformer(export, row, name, ends)
    elif 0 in ends and 1 in ends:
        phases, pair = phase_count(row, "nphase"), (ends[0], ends[1])
        if row.table.name in SWITCHES:
            yield between(row, name, pair, phases, is_switch=True, series=(Series(0, 0),))
        elif row.table.name in ("ElmVoltreg", "ElmTrb"):
            series, kv = (impedances.regulator(export.type_of(row)),), (ends[0].kv, ends[1].kv)
            yield between(row, name, pair, phases, is_line=False, kv=kv, series=series, sets_voltage=True)
        else:
            series = (impedances.in_series(row, ends[1].kv),)
            yield between(row, name, pair, phases, is_line=False, series=series)


def transformer(export: Export, row: Row, name: str, ends: dict[int, End]) -> Iterator[Placed]:
    """One with three windings is two branches, from its first winding."""
    kind, sides = export.type_of(row), SIDES[row.table.name]
    windings = impedances.windings(row, kind) if kind else []
    for far in range(1, len(sides)):
        if 0 in ends and far in ends:
            is_three_phase = phase_count(kind, "nt2ph") == 3
            yield between(
                row,
                f"{name} {sides[far]}v" if len(sides) > 2 else name,
                (ends[0], ends[far]),
                3 if is_three_phase else 1,
                is_line=False,
                kv=(ends[0].kv, ends[far].kv),
                kva=windings[far].kva if windings and windings[far].kva > 0 else 0.0,
                series=(impedances.two_ends(row, kind, windings, far),) if kind and is_three_phase else (),
            )
