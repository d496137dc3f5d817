"""Published outage costs, as presets for a study that has none of its own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optimizer.formats.studies.bundled import DATA
from optimizer.formats.tables.names import key, meanings
from optimizer.formats.tables.records import Findings, read_table
from optimizer.language import mark, tr
from optimizer.network.assumptions.origins import PRESET, with_notes, with_origins
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import CAUTION, DamagePoint, Note, Origin, Record
from optimizer.network.study import Study
from optimizer.network.tree import Floats


class Preset(NamedTuple):
    currency: str
    year: int | None  # of its prices
    credit: str
    stands_in: Mapping[str, str]  # for the sectors that it has no curve for


PRESETS = {
    "lbnl-2015": Preset(
        "USD",
        2013,
        mark("Sullivan, Schellenberg and Blundell (2015), LBNL-6941E, table ES-1, in US dollars of 2013"),
        {"agricultural": "industrial", "public": "industrial"},
    ),
    "norway-cens": Preset(
        "NOK",
        None,
        mark(
            "Norway's CENS, as given in SINTEF's RelDist.jl, in Norwegian kroner "
            "of a year that it does not state"
        ),
        {},
    ),
    "ice-2": Preset(
        "USD",
        2025,
        mark("LBNL's ICE 2, phases 1 and 2 (2026), OSTI 3021993, in US dollars of 2025"),
        dict.fromkeys(("industrial", "agricultural", "public"), "commercial"),
    ),
    "australia-vcr": Preset(
        "AUD",
        2024,
        mark(
            "The Australian Energy Regulator's values of customer reliability, in Australian dollars of 2024"
        ),
        {"public": "commercial"},
    ),
}
SECTORS = meanings(
    {
        "residential": "residencial domestic domestico households homes",
        "commercial": "comercial commerce comercio small_ci small_commercial",
        "industrial": "industry industria large_ci large_user large_users",
        "agricultural": "agriculture agricola agricultura rural",
        "public": "publico government gobierno governo institutional poder_publico",
    }
)
MIXED = "mixed"


@dataclass(frozen=True)
class Point(Record):
    table = "outage-costs"
    preset: str
    sector: str
    minutes: float
    cost_per_kw: float


def apply_costs(
    study: Study, preset: str, factor: float = 1.0, mix: Mapping[str, float] | None = None
) -> Study:
    """The study with a preset's curves, such as "lbnl-2015", in place of its own outage costs.

    `factor` turns the preset's money into the study's, for currency and inflation. `mix` gives the share of
    each sector in the kW of the loads that have none; by default they are residential.
    """
    if preset not in PRESETS:
        remedy = suggestion(preset, PRESETS, tr("Use {names}.", names=listing(list(PRESETS))))
        raise InputError(tr('"{name}" is no preset of outage costs. {remedy}', name=preset, remedy=remedy))
    if not 0 < factor < math.inf:
        raise InputError(tr("The cost factor is {factor:g}. Give a number above zero.", factor=factor))
    curves = curves_of(preset)
    sector_of = {load.sector: SECTORS.get(key(load.sector)) for load in study.loads}
    curves |= {name: curves[sector] for name, sector in sector_of.items() if sector} | {
        MIXED: mixed(curves, mix or {"residential": 1})
    }
    loads = tuple(
        replace(
            x,
            sector=x.sector if sector_of[x.sector] else MIXED,
            cost_per_kw=0.0,
            cost_per_kwh=0.0,
            momentary_cost_per_kw=0.0,
        )
        for x in study.loads
    )
    damage = tuple(
        DamagePoint(sector, minutes, float(f"{cost * factor:.12g}"))
        for sector in dict.fromkeys(load.sector for load in loads)
        for minutes, cost in curves[sector].tolist()
    )
    source = tr("{credit}, times {factor:g}.", credit=tr(PRESETS[preset].credit), factor=factor)
    currency = PRESETS[preset].currency if factor == 1 else study.currency
    result = with_origins(
        replace(study, loads=loads, damage=damage, cost_source=source),
        [Origin("cost_per_kwh", PRESET, source=preset, currency=currency)],
    )
    return with_notes(
        result, (Note(text, "cost_per_kwh", CAUTION) for text in cautions(study, sector_of, bool(mix)))
    )


def curves_of(preset: str) -> dict[str, Floats]:
    """Rows of minutes and cost for each kW, by sector."""
    points = [row for row in read_table(DATA / "outage-costs.csv", Point, Findings()) if row.preset == preset]
    curves = {
        sector: np.array([(row.minutes, row.cost_per_kw) for row in points if row.sector == sector])
        for sector in {row.sector for row in points}
    }
    return curves | {sector: curves[other] for sector, other in PRESETS[preset].stands_in.items()}


def mixed(curves: Mapping[str, Floats], mix: Mapping[str, float]) -> Floats:
    """The mean of some curves. Each goes on at its last slope, so the mean does too."""
    names = sorted(set(SECTORS.values()))
    for name in (name for name in mix if key(name) not in SECTORS):
        remedy = suggestion(name, names, tr("Use {names}.", names=listing(names)))
        raise InputError(tr('"{name}" is no sector. {remedy}', name=name, remedy=remedy))
    if not all(0 <= share < math.inf for share in mix.values()) or not sum(mix.values()):
        raise InputError(tr("The sectors' shares must be zero or more, and not all zero."))
    parts = [(curves[SECTORS[key(name)]], share / sum(mix.values())) for name, share in mix.items()]
    minutes = np.unique(np.concatenate([curve[:, 0] for curve, _ in parts]))
    cost = np.zeros(len(minutes))
    for curve, share in parts:
        run, rise = curve[-1] - curve[-2]
        cost += share * (np.interp(minutes, *curve.T) + rise / run * np.maximum(minutes - curve[-1, 0], 0))
    return np.column_stack([minutes, cost])


def cautions(study: Study, sector_of: Mapping[str, str | None], has_mix: bool) -> list[str]:
    found = []
    if study.damage or any(x.cost_per_kw or x.cost_per_kwh or x.momentary_cost_per_kw for x in study.loads):
        found.append(tr("The preset's outage costs take the place of the study's own."))
    if unknown := [name for name, sector in sector_of.items() if name and not sector and name != MIXED]:
        found.append(
            tr(
                "These sectors are not the preset's, so their loads count as having none: {names}.",
                names=listing(unknown),
            )
        )
    if not has_mix and not all(sector_of.values()):
        found.append(tr("Loads with no sector are taken as residential. --sector-mix changes that."))
    return found
