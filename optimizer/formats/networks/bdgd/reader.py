"""A BDGD as a circuit."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.bdgd.consumers import add_loads, read_consumers
from optimizer.formats.networks.bdgd.tables import Tables, in_service
from optimizer.formats.networks.bdgd.ties import add_ties
from optimizer.formats.networks.bdgd.wiring import SEGMENTS, Wiring
from optimizer.formats.networks.circuit import Assumptions, Circuit, Recorded, Totals
from optimizer.formats.networks.tracing import finish_map
from optimizer.formats.tables.projections import Plane
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

TRANSFORMERS = "COD_ID! CTMT! PAC_1! PAC_2 FAS_CON_P SIT_ATIV"
LEFT_OUT = mark(
    "Low-voltage lines, transformers' own faults and fuses, street lighting and generators are left out. "
    "A load's kW is its year's energy, and its peak is from its typical curve at its feeder's peak."
)


def read_bdgd(path: Path, assumed: Assumptions) -> Circuit:
    tables = Tables(path, assumed)
    name = re.sub(r"_\d+_\d{4}-\d\d-\d\d.*", "", path.resolve().name.partition(".")[0]).replace("_", " ")
    circuit = Circuit(
        " ".join([name, *assumed.substations, *assumed.feeders[:3]]), has_rates=False, preset="brazil"
    )
    segments = tables.read("SSDMT", SEGMENTS, "COMP!")
    corners = shapely.bounds(segments["shape"].to_numpy(object))[:, :2]
    if not np.isfinite(corners).any():
        raise InputError(
            tr("{path}: SSDMT has no segment with a geometry on these feeders. Pick others.", path=path)
        )
    plane = Plane(tables.crs, np.nanmedian(corners, axis=0))

    wiring = Wiring(tables, circuit, segments, plane)
    units = in_service(
        tables.read_attached("UNTRMT", TRANSFORMERS, "POT_NOM TEN_LIN_SE", "PAC_1", wiring.feeders_by_pac())
    )
    transformers = wiring.add_step_transformers(units)
    sources = wiring.add_sources(assumed.feeder_heads)
    if not sources:
        raise InputError(
            tr(
                "{path}: no feeder's PAC_INI, in CTMT, is on any of its branches, and none has a breaker. "
                "Name each one's first segment or switch with --feeder-head.",
                path=path,
            )
        )
    traced = wiring.make_radial()
    wiring.add_capacitors(traced)
    add_ties(wiring, traced)
    low, medium = read_consumers(tables, transformers, wiring.feeders_by_pac())
    add_loads(circuit, transformers, low, medium)

    consumers = pd.concat([low, medium])
    circuit.totals = Totals(
        customers=len(consumers),
        load_kw=float(consumers["kw"].sum()),
        length_km=float(segments["COMP"].sum()) / 1e3,
        feeders=len(tables.feeders),
        lines=int((segments["COMP"] > 0).sum()),
        transformers=len(transformers),
        kva=float(transformers["POT_NOM"].sum()),
    )
    circuit.recorded = recorded(tables, sources, low, medium)
    circuit.notes.append(tr(LEFT_OUT))
    circuit.positions = dict(
        zip(wiring.at, map(tuple, plane.back(np.array([*wiring.at.values()])).tolist()), strict=True)
    )
    finish_map(circuit, plane)
    return circuit


def recorded(
    tables: Tables, sources: dict[str, str], low: pd.DataFrame, medium: pd.DataFrame
) -> dict[str, Recorded]:
    """The mean FIC and DIC of a feeder's low-voltage consumers, or if it has none of the others."""
    first, second = (consumers.groupby("CTMT")[["fic", "dic"]].mean().dropna() for consumers in (low, medium))
    means = first.combine_first(second).to_dict("index")
    names = dict(zip(tables.feeders["COD_ID"], tables.feeders["NOME"], strict=True))
    return {
        bus: Recorded(names[code] or code, means[code]["fic"], means[code]["dic"])
        for code, bus in sources.items()
        if code in means
    }
