"""Transformers, regulators and series reactors."""

import math
from dataclasses import replace
from typing import NamedTuple

from optimizer.formats.networks.circuit import LOW_KV, Branch
from optimizer.formats.networks.cyme.equipment.failures import add_failures
from optimizer.formats.networks.cyme.equipment.sections import REACTORS, TRANSFORMERS
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import EXPORT_AGAIN, Row
from optimizer.formats.networks.electrical.impedances import Connection, Winding, transformer
from optimizer.formats.networks.electrical.parts import UNKNOWN, Series, line_rating
from optimizer.language import tr
from optimizer.network.errors import as_warning

WINDINGS: dict[str, Connection] = {
    **{"Y": "grounded", "YG": "grounded", "YNG": "wye", "D": "delta", "ZG": "zigzag"},
    **{"0": "grounded", "1": "wye", "2": "delta"},
}
# The network and the equipment number the same connections differently.
NETWORK_CODES = "Y_Y D_Y D_D YNG_YNG DO_DO YO_DO Y_D D_YNG YNG_D Y_YNG YNG_Y Y_ZG D_ZG"
CATALOG_CODES = "Y_Y D_Y Y_D YNG_YNG D_D DO_DO YO_DO D_YNG YNG_D Y_YNG YNG_Y Y_ZG D_ZG"
SIDES = ("Primary", "Secondary", "Tertiary")
SINGLE_PHASE_TYPES = ("1", "4")  # the second has a centre tap
NEAR_RATING = 0.2  # of a winding's voltage to that of its supply


class Rating(NamedTuple):
    models: list[Row]  # one for each unit of a bank
    kv: tuple[float, ...]  # between phases, from the primary on
    fed: int  # the winding that is supplied, 0 or 1

    @property
    def far_kv(self) -> float:
        return self.kv[1 - self.fed]


def rating_of(export: Export, row: Row, phases: frozenset[int], near_kv: float) -> Rating:
    """The supply's voltage tells which way round it is."""
    table = row.table.removesuffix("SETTING").removesuffix("BYPHASE")
    names = [row.text(f"PhaseTransformerID{n}") for n in sorted(phases)]
    names = [name for name in names if name and name.upper() != "NONE"] or [row.required("EqID")]
    models = []
    for name in names:
        if (model := export.find(name, table)) is None:
            raise row.error(
                tr(
                    'there is no transformer "{name}" in {file}, which ends at line {line:,}. '
                    "It is cut short, or is of another export. {remedy}",
                    name=name,
                    file=export.catalog.name,
                    line=export.catalog.last_line,
                    remedy=tr(EXPORT_AGAIN),
                )
            )
        models.append(model)
    model = models[0]
    is_single = model.text("Type") in SINGLE_PHASE_TYPES
    if is_single and row.text("EqID") and len(models) == 1:
        models *= len(phases)
    columns = (
        [f"{side}Voltage" for side in SIDES] if model.has("TertiaryVoltage") else ["KVLLprim", "KVLLsec"]
    )
    kv = tuple(model.amount(column) for column in columns)
    if not all(kv[:2]):
        raise model.error(tr("{column} is empty or 0. Give the winding's kV.", column=columns[kv.index(0)]))
    choices = [Rating(models, kv, 0), Rating(models, kv, 1)]
    if is_single or model.text("VoltageUnit") == "1":  # it may be rated to ground
        raised = tuple(winding_kv * math.sqrt(3) if winding_kv >= LOW_KV else winding_kv for winding_kv in kv)
        choices += [Rating(models, raised, 0), Rating(models, raised, 1)]
    return min(choices, key=lambda choice: abs(math.log(choice.kv[choice.fed] / near_kv)) if near_kv else 0)


def kv_beyond(export: Export, row: Row, phases: frozenset[int], near_kv: float) -> float:
    return rating_of(export, row, phases, near_kv).far_kv if row.table in TRANSFORMERS else near_kv


def branches_of(
    export: Export, row: Row, name: str, buses: tuple[str, str], phases: frozenset[int], near_kv: float
) -> list[Branch]:
    """`buses` start with the supplied one. A tertiary winding is a second branch."""
    wires = frozenset((n, n) for n in phases)
    branch = Branch(name, buses, set(wires), is_line=False)
    if row.table not in TRANSFORMERS:
        table = row.table.removesuffix("SETTING").removesuffix("BYPHASE")
        model = export.equipment(row.text("EqID"), table)
        if row.table in REACTORS:
            ohms = 1j * model.number("Reactance") if model else UNKNOWN
            rating_a = line_rating(model.number("Amps")) if model else None
            branch.series = (Series(ohms, ohms, wires, ampacity_a=rating_a),)
        else:
            branch.kv, branch.sets_voltage, branch.series = (near_kv, near_kv), True, (Series(0, 0, wires),)
        add_failures(branch, model)
        return [branch]

    rating = rating_of(export, row, phases, near_kv)
    if near_kv and not math.isclose(rating.kv[rating.fed], near_kv, rel_tol=NEAR_RATING):
        export.note(
            as_warning(tr("neither winding of these transformers is for their supply's voltage")), name
        )
    if any(row.number(tap) not in (0, 100) for tap in ("PrimTap", "SecondaryTap")):
        export.note(tr("Fixed taps off neutral are taken as neutral"), name)
    branch.kv = rating.kv[rating.fed], rating.far_kv
    branch.kva = sum(model.amount("KVA", "PrimaryRatedCapacity") for model in rating.models)
    for model in rating.models:
        add_failures(branch, model)
    if len(rating.kv) == 2:
        series = replace(two_windings(row, rating, branch.kva * 3 / len(phases)), phases=wires)
    else:
        series = three_windings(rating, 1)
    branch.series = (series.turned() if rating.fed else series,)
    if len(rating.kv) == 2 or not row.text("TertiaryNodeID"):
        return [branch]
    tertiary = Branch(f"{name} tertiary", (buses[rating.fed], row.text("TertiaryNodeID")), set(wires))
    tertiary.is_line, tertiary.kv = False, (rating.kv[0], rating.kv[2])
    tertiary.series = (three_windings(rating, 2),)
    tertiary.kva = rating.models[0].amount("TertiaryRatedCapacity")
    return [branch, tertiary]


def ohms_at_1_kv(percent: float, x_over_r: float, kva: float) -> complex:
    if percent <= 0 or kva <= 0:
        return UNKNOWN
    angle = complex(1, x_over_r) / math.hypot(1, x_over_r) if x_over_r else 1j
    return percent / 100 / (kva / 1e3) * angle


def connections(row: Row, model: Row) -> list[Connection]:
    if row.table == "AUTOTRANSFORMERSETTING":
        return [WINDINGS.get(model.text("ConnectionConfiguration").upper(), "")] * 2
    record, codes = (row, NETWORK_CODES) if row.text("Conn") else (model, CATALOG_CODES)
    text = record.text("Conn").upper()
    sides = {str(n): code for n, code in enumerate(codes.split())}.get(text, text).split("_")
    return [WINDINGS.get(side, "") for side in sides] if len(sides) == 2 else ["", ""]


def two_windings(row: Row, rating: Rating, kva: float) -> Series:
    """`kva` is that of three phases."""
    model = rating.models[0]
    z1 = ohms_at_1_kv(model.number("Z1"), model.number("XR"), kva)
    z0 = ohms_at_1_kv(model.number("Z0"), model.number("XR0"), kva) if model.number("Z0") else z1
    windings = []
    for side, kv, kind in zip(("Prim", "Sec"), rating.kv, connections(row, model), strict=True):
        record = row if row.text(f"Rg{side}", f"Xg{side}") else model
        windings.append(
            Winding(kv, kva, kind, complex(record.number(f"Rg{side}"), record.number(f"Xg{side}")))
        )
    return transformer(windings, 1, {1: z1}, {(0, 1): z0})


def three_windings(rating: Rating, far: int) -> Series:
    model = rating.models[0]
    windings = [
        Winding(
            kv,
            model.number(f"{side}RatedCapacity"),
            WINDINGS.get(model.text(f"{side}Connection", "PrimarySecondaryConnection").upper(), ""),
            complex(model.number(f"{side}Rg"), model.number(f"{side}Xg")),
        )
        for side, kv in zip(SIDES, rating.kv, strict=True)
    ]

    def ohms(a: int, b: int, sequence: int) -> complex:
        pair = f"{SIDES[a]}To{SIDES[b]}"
        percent, x_over_r = model.number(f"{pair}Z{sequence}"), model.number(f"{pair}XR{sequence}")
        return ohms_at_1_kv(percent, x_over_r, windings[0].kva)

    z0 = {pair: ohms(*pair, 0) for pair in ((0, 1), (0, 2), (1, 2))}
    return transformer(windings, far, {far: ohms(0, far, 1)}, z0)
