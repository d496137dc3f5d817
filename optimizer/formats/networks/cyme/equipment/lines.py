"""Overhead lines and cables: balanced, unbalanced, or given phase by phase."""

import math
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from optimizer.formats.networks.circuit import Branch
from optimizer.formats.networks.cyme.equipment import overhead
from optimizer.formats.networks.cyme.equipment.failures import add_failures
from optimizer.formats.networks.cyme.export import Export
from optimizer.formats.networks.cyme.rows import Row
from optimizer.formats.networks.electrical.parts import UNKNOWN, Series, line_rating
from optimizer.language import tr
from optimizer.network.errors import as_warning
from optimizer.network.units import KM_IN

CABLES = ("CABLE", "CONCENTRICNEUTRALCABLE", "SHIELDEDCABLE", "UNSHIELDEDCABLE")
OVERHEAD = ("LINE", "LINEUNBALANCED")
CATALOGS = {
    "OVERHEADLINESETTING": OVERHEAD,
    "OVERHEADLINEUNBALANCEDSETTING": OVERHEAD[::-1],
    "UNDERGROUNDLINESETTING": CABLES,
}
BUILT_OF = (
    *("LineCableID", "Overhead", "SpacingID", "EarthResistivity"),
    *("CondID_A", "CondID_B", "CondID_C", "CondID_N", "CondID_N1", "CondID_N2"),
)


class LineType(NamedTuple):
    z1_per_km: complex = UNKNOWN
    z0_per_km: complex | None = None
    b1_us_per_km: float = 0.0
    ampacity_a: float = 0.0
    failing: Row | None = None  # the conductor or cable that has its failure data


def length_km(export: Export, row: Row) -> float:
    row.required("Length")
    return row.amount("Length") * KM_IN[export.length_unit]


class Lines:
    """Works each type of line out once."""

    def __init__(self, export: Export) -> None:
        self.export = export
        self.types: dict[tuple[str, ...], LineType] = {}

    def branch(self, row: Row, name: str, buses: tuple[str, str], phases: frozenset[int]) -> Branch:
        km, wires = length_km(self.export, row), frozenset((n, n) for n in phases)
        letters = "".join("ABC"[n - 1] for n in sorted(phases))
        if not km:
            return Branch(name, buses, set(wires), series=(Series(0, 0, wires),))
        built = (row.table, letters, *map(row.text, BUILT_OF))
        if built not in self.types:
            self.types[built] = type_of(self.export, row, letters)
        line_type, count = self.types[built], row.amount("NumberOfCableInParallel") or 1
        if row.text("LineCableID").upper() == "DEFAULT":
            self.export.note(
                tr("Lines of CYME's DEFAULT type have its figures, which may not be theirs"), name
            )
        stated_a = min(row.number("NominalRating", "Amps", f"NominalRating{p}") for p in letters)
        rating_a = line_rating(stated_a or line_type.ampacity_a)
        series = Series(
            line_type.z1_per_km * km / count,
            None if line_type.z0_per_km is None else line_type.z0_per_km * km / count,
            wires,
            line_type.b1_us_per_km * km * count,
            rating_a and rating_a * count,
        )
        branch = Branch(name, buses, set(wires), km, series=(series,))
        add_failures(branch, line_type.failing, count * km / self.export.km_per_catalog_length)
        return branch


def type_of(export: Export, row: Row, letters: str) -> LineType:
    if row.has("CondID_A"):
        return by_phase(export, row, letters)
    tables = CATALOGS.get(row.table)
    if row.table == "LINECONFIGURATION":
        tables = CABLES if row.text("Overhead") == "0" else OVERHEAD
    if not tables:
        return LineType()
    name, others = row.text("LineCableID"), (*OVERHEAD, *CABLES)
    model = export.find(name, *tables, *others) or export.equipment(name, *tables, is_vital=True)
    if model is None:
        return LineType()
    z1, z0, b1_us, ampacity_a = (unbalanced if model.has("Ra") else balanced)(model, letters)
    if model.has("Ra") and len(letters) > 1 and not (model.has("Xm") or model.has("MutualReactanceAB")):
        text = tr("these types of line state no mutual impedance, so their fault currents may be too low")
        export.note(as_warning(text), name)
    conductor = model.text("PhaseCondID", *(f"CondID_{phase}" for phase in letters))
    failing = model if model.has("FailRate") else export.find(conductor, "CONDUCTOR")
    km = export.km_per_catalog_length
    return LineType(z1 / km, None if z0 is None else z0 / km, b1_us / km, ampacity_a, failing)


def balanced(model: Row, letters: str) -> tuple[complex, complex | None, float, float]:
    z1 = complex(model.number("R1", default=math.nan), model.number("X1", default=math.nan))
    z0 = complex(model.number("R0"), model.number("X0"))
    b1_us, ampacity_a = model.number("B1"), model.number("Amps")
    if z1 and not z0:
        return z1, None, b1_us, ampacity_a
    if len(letters) == 1:
        z1 = z0 = (2 * z1 + z0) / 3
        b1_us = (2 * b1_us + model.number("B0", default=b1_us)) / 3
    return z1, z0, b1_us, ampacity_a


def unbalanced(model: Row, letters: str) -> tuple[complex, complex | None, float, float]:
    pairs = ["CA" if a + b == "AC" else a + b for a, b in combinations(letters, 2)]

    def phase_mean(name: str) -> float:
        return fmean(model.number(name + phase) for phase in letters)

    def mutual(name: str, older: str) -> float:
        """Older versions have one figure for all the pairs."""
        return fmean(model.number(f"Mutual{name}{pair}", older) for pair in pairs) if pairs else 0.0

    self_ohms, mutual_ohms = (
        complex(phase_mean("R"), phase_mean("X")),
        complex(mutual("Resistance", "Rm"), mutual("Reactance", "Xm")),
    )
    ampacity_a = min(model.number(f"Amps{phase}") for phase in letters)
    return (
        self_ohms - mutual_ohms,
        self_ohms + 2 * mutual_ohms,
        phase_mean("B") - mutual("ShuntSusceptance", "Bm"),
        ampacity_a,
    )


def by_phase(export: Export, row: Row, letters: str) -> LineType:
    def conductor(*columns: str) -> Row | None:
        name = row.text(*columns)
        return export.equipment(name, "CONDUCTOR", is_vital=True)

    phases = [wire for phase in letters if (wire := conductor(f"CondID_{phase}"))]
    spacing = export.equipment(row.text("SpacingID"), "SPACINGTABLEFORLINE", is_vital=True)
    made = LineType(
        ampacity_a=min((wire.number("Amps") for wire in phases), default=0.0),
        failing=max(phases, key=lambda wire: wire.amount("FailRate"), default=None),
    )
    if spacing is None or len(phases) < len(letters):
        return made
    found = enumerate((conductor("CondID_N1", "CondID_N"), conductor("CondID_N2")))
    neutrals = [wire for n, wire in found if wire and overhead.has_place_for(spacing, n)]
    if not phases[0].number("Frequency"):
        text = tr(
            "Conductors that state no frequency have their reactance at {hertz:g} Hz",
            hertz=overhead.USUAL_HERTZ,
        )
        export.note(text, phases[0].text("ID"))
    earth_ohm_m = row.number("EarthResistivity") or overhead.USUAL_EARTH_OHM_M
    z1, z0, b1_us = overhead.per_km(phases, neutrals, spacing, earth_ohm_m, export.km_per_catalog_length)
    return made._replace(z1_per_km=z1, z0_per_km=z0, b1_us_per_km=b1_us)
