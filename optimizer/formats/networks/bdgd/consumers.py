"""The active consumers, as a load for each sector of each transformer, and their recorded DIC and FIC."""

import calendar
import re

import numpy as np
import pandas as pd

from optimizer.formats.networks.bdgd import codes
from optimizer.formats.networks.bdgd.tables import Tables, by_month, in_service
from optimizer.formats.networks.circuit import Circuit, Demand
from optimizer.language import tr
from optimizer.network.errors import as_warning
from optimizer.network.tree import Floats

QUARTER_HOURS = [f"POT_{n:02}" for n in range(1, 97)]
USUAL_YEAR = 2023  # if the filing does not say its own: any of 365 days


def read_consumers(
    tables: Tables, transformers: pd.DataFrame, feeders_by_pac: dict[str, str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Those at low voltage and at medium, with their `kw`, `peak_kw`, `sector`, `dic` and `fic`."""
    figures = " ".join(["DIC FIC", by_month("ENE").replace(" ", "! ", 1), by_month("DIC"), by_month("FIC")])
    words = "CTMT! CLAS_SUB TIP_CC SIT_ATIV"
    feeders = dict(zip(transformers["COD_ID"], transformers["CTMT"], strict=True))
    low = in_service(tables.read_attached("UCBT_TAB", f"{words} UNI_TR_MT!", figures, "UNI_TR_MT", feeders))
    medium = in_service(tables.read_attached("UCMT_TAB", f"{words} PAC!", figures, "PAC", feeders_by_pac))
    both = pd.concat([low, medium], ignore_index=True)

    years = re.findall(r"\d{4}", " ".join(tables.read("BASE", "DAT_FNL", of_picked=False)["DAT_FNL"]))
    hours = np.array(
        [
            24 * calendar.monthrange(int(years[0]) if years else USUAL_YEAR, month + 1)[1]
            for month in range(12)
        ]
    )
    kwh = both[by_month("ENE").split()].fillna(0).to_numpy(float).clip(0)
    both = both[["CTMT", "UNI_TR_MT", "PAC"]].assign(
        kw=kwh.sum(axis=1) / hours.sum(),
        peak_kw=at_the_peak(tables, both, kwh / hours),
        sector=both["CLAS_SUB"].str[:2].map(codes.SECTORS).fillna(""),
        **{
            name.lower(): both[name].fillna(both[by_month(name).split()].sum(axis=1, min_count=1))
            for name in ("DIC", "FIC")
        },
    )
    return both[: len(low)], both[len(low) :]


def at_the_peak(tables: Tables, consumers: pd.DataFrame, monthly_kw: Floats) -> Floats:
    """Each one's kW in the month, and the quarter hour of a working day, in which its feeder takes most."""
    curves = tables.read("CRVCRG", "COD_ID TIP_DIA", " ".join(QUARTER_HOURS), of_picked=False)
    curves = curves[curves["TIP_DIA"] == "DU"].drop_duplicates("COD_ID").set_index("COD_ID")[QUARTER_HOURS]
    curve, names = pd.factorize(consumers["TIP_CC"])
    shapes = curves.div(curves.mean(axis=1), axis=0).reindex(names).fillna(1.0).to_numpy(float)
    peak_kw = np.zeros(len(consumers))
    for rows in consumers.groupby("CTMT").indices.values():
        kw = monthly_kw[rows, monthly_kw[rows].sum(axis=0).argmax()]
        quarter = (np.bincount(curve[rows], kw, len(names)) @ shapes).argmax()
        peak_kw[rows] = kw * shapes[curve[rows], quarter]
    return peak_kw


def add_loads(circuit: Circuit, transformers: pd.DataFrame, low: pd.DataFrame, medium: pd.DataFrame) -> None:
    """A transformer's largest sector has its name and its kVA. Its other sectors are loads beside it."""

    def by_sector(consumers: pd.DataFrame, place: str) -> dict[str, list[tuple[str, float, float, float]]]:
        sums = consumers.groupby([place, "sector"]).agg(
            count=("kw", "size"), kw=("kw", "sum"), peak=("peak_kw", "sum")
        )
        found: dict[str, list[tuple[str, float, float, float]]] = {}
        for place_id, sector, count, kw, peak_kw in (
            sums.sort_values("count", ascending=False, kind="stable").reset_index().to_numpy()
        ):
            found.setdefault(place_id, []).append((sector, float(count), kw, peak_kw))
        return found

    served = by_sector(low, "UNI_TR_MT")
    for name, bus, kva in transformers[["COD_ID", "PAC_1", "POT_NOM"]].fillna(0).to_numpy():
        for at, (sector, count, kw, peak_kw) in enumerate(served.pop(name, [("", 0.0, 0.0, 0.0)])):
            load_id = f"{name} {sector or 'other'}" if at else name
            circuit.demands.append(
                Demand(load_id, bus, count, kw, kva * (not at), None, peak_kw, sector, float(not at))
            )
    lost = sum(count for sectors in served.values() for _, count, _, _ in sectors)
    circuit.note(
        as_warning(
            tr(
                "dropped {count:,.0f} consumers whose transformers are absent, out of service or on "
                "feeders not picked",
                count=lost,
            )
        ),
        list(served),
    )
    for bus, sectors in by_sector(medium, "PAC").items():
        for sector, count, kw, peak_kw in sectors:
            circuit.demands.append(
                Demand(f"MT {bus} {sector}".strip(), bus, count, kw, 0.0, None, peak_kw, sector, 0.0)
            )
