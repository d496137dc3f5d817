"""A GIS's loads. Its customers and the transformers that serve them are counted once."""

import math

import numpy as np
import pandas as pd
import shapely

from optimizer.formats.networks.circuit import LOW_KV, Circuit
from optimizer.formats.networks.gis import names
from optimizer.formats.networks.gis.drawing import shapes_of
from optimizer.language import tr
from optimizer.network.errors import as_warning
from optimizer.network.tree import Bools

KW = ["load_kw", "peak_kw"]
AGREES = 0.05
PLAUSIBLE_KW_PER_KVA = (0.01, 1.2)  # over all the transformers


def kw_of(loads: pd.DataFrame) -> float:
    return float(loads["load_kw"].fillna(loads["peak_kw"]).sum())


def loads_of(transformers: pd.DataFrame, customers: pd.DataFrame, circuit: Circuit) -> pd.DataFrame:
    """A row for each load on the primary. `transformers` says how many it stands for."""
    customers = customers.assign(customers=customers["customers"].astype(float).fillna(1.0), transformers=1.0)
    loads = transformers.assign(transformers=1.0)
    if len(customers):
        is_below = are_below_transformers(loads, customers, circuit)
        parts = [with_customers(loads, customers[is_below], circuit), customers[~is_below]]
        loads = pd.concat([table for table in parts if len(table)], ignore_index=True)
    remedy = tr("If one does, name it in a mapping file, given with --mapping.")
    if loads["customers"].isna().all():
        circuit.notes.append(
            as_warning(
                tr("no field gives the customers, so each point counts as one. {remedy}", remedy=remedy)
            )
        )
        loads["customers"] = 1.0
    if loads[KW].isna().all(axis=None):
        circuit.notes.append(
            as_warning(tr("no field gives the kW, so there is no ENS or cost. {remedy}", remedy=remedy))
        )
    rated = loads[loads["kva"] > 0]
    kw, kva = kw_of(rated), float(rated["kva"].sum())
    if kw and not PLAUSIBLE_KW_PER_KVA[0] <= kw / kva <= PLAUSIBLE_KW_PER_KVA[1]:
        text = tr(
            "transformers of {kva:,.0f} kVA carry {kw:,.0f} kW, which is implausible. Check "
            "the fields and their units.",
            kva=kva,
            kw=kw,
        )
        circuit.notes.append(as_warning(text))
    return loads


def are_below_transformers(transformers: pd.DataFrame, customers: pd.DataFrame, circuit: Circuit) -> Bools:
    """By a customer's voltage or its transformer, or else by its layer's name and size."""
    is_below = np.zeros(len(customers), dtype=bool)
    for layer in dict.fromkeys(customers["layer"]) if len(transformers) else ():
        of_layer = customers[is_in_layer := (customers["layer"] == layer).to_numpy()]
        if (of_layer["kv"] > 0).any():
            is_below[is_in_layer] = ~(of_layer["kv"] >= LOW_KV)
        elif (
            names.says_primary(layer) or not names.is_primary(layer) or (of_layer["transformer"] != "").any()
        ):
            is_below[is_in_layer] = not names.says_primary(layer)
        elif of_layer["customers"].sum() >= transformers["customers"].fillna(1).sum() / 2:
            is_below[is_in_layer] = True
        else:
            text = tr(
                'layer "{name}" has far fewer customers than the transformers, so they are added as '
                "customers on the primary. "
                "If the transformers serve them, give it kv = 0.4 in the mapping file.",
                name=layer,
            )
            circuit.notes.append(as_warning(text))
    return is_below


def with_customers(transformers: pd.DataFrame, customers: pd.DataFrame, circuit: Circuit) -> pd.DataFrame:
    """The customers give what the transformers do not state. What both state is compared."""
    if not len(customers):
        return transformers
    lacking = []
    for columns, unit, total in (
        (["customers"], tr("customers"), lambda table: table["customers"].sum()),
        (KW, "kW", kw_of),
    ):
        theirs, ours = total(transformers), total(customers)
        if not theirs:
            lacking += columns
        elif ours and not math.isclose(theirs, ours, rel_tol=AGREES):
            text = tr(
                "the transformers state {theirs:,.0f} {unit}, and their customers add up to "
                "{ours:,.0f}. The first is used.",
                theirs=theirs,
                unit=unit,
                ours=ours,
            )
            circuit.notes.append(as_warning(text))
    circuit.notes.append(
        tr(
            "The {count:,} points of low-voltage customers are counted once, at their transformers.",
            count=len(customers),
        )
    )
    if not lacking:
        return transformers
    row = customers["transformer"].map({name: n for n, name in enumerate(transformers["id"])})
    circuit.note(
        as_warning(tr("customers that name no transformer are given to the nearest")),
        customers["id"][row.isna()].tolist(),
    )
    nearest = shapely.STRtree(shapes_of(transformers)).nearest(shapes_of(customers))
    served = customers.assign(row=np.where(row.isna(), nearest, row).astype(int))
    sums = served.groupby(["row", "sector"])[lacking].sum(min_count=1).reset_index()
    loads = transformers.iloc[sums["row"]].reset_index(drop=True)
    is_another = sums["row"].duplicated()  # a further sector of the same transformer
    loads.loc[is_another, ["customers", *KW, "kva"]] = np.nan
    loads.loc[is_another, "transformers"] = 0.0
    loads.loc[is_another, "id"] += " " + sums["sector"][is_another]
    loads[lacking] = sums[lacking]
    loads["sector"] = sums["sector"].where(sums["sector"] != "", loads["sector"])
    return pd.concat([loads, transformers.drop(transformers.index[sums["row"].unique()])], ignore_index=True)
