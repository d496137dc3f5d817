"""A BDGD's tables, read only for the feeders that are picked and the columns that are used."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimizer.formats.networks.bdgd.codes import IN_SERVICE
from optimizer.formats.networks.circuit import Assumptions
from optimizer.formats.tables.layers import Layer, fields_of, list_layers, read_layer, texts
from optimizer.formats.tables.names import fold
from optimizer.language import tr
from optimizer.network.errors import InputError, listing, suggestion

# The names of earlier versions.
OLDER = {
    "UNTRMT": ("UNTRD",),
    "UCBT_TAB": ("UCBT",),
    "UCMT_TAB": ("UCMT",),
    "UNI_TR_MT": ("UNI_TR_D",),
    "PAC_INI": ("PAC",),
    "NOME": ("NOM",),
}
REQUIRED = ("CTMT", "SSDMT", "UNSEMT", "UNTRMT", "UCBT_TAB")
MONTHS = [f"{month:02}" for month in range(1, 13)]
MOST_IN_A_QUERY = 500


def sql_list(values: Iterable[str]) -> str:
    return "({})".format(", ".join("'{}'".format(value.replace("'", "''")) for value in values))


class Tables:
    def __init__(self, path: Path, assumed: Assumptions) -> None:
        self.path, self.layers = path, {layer.name.upper(): layer for layer in list_layers(path)}
        self.crs = assumed.crs or ""
        if missing := [name.replace("_TAB", "_tab") for name in REQUIRED if not self.layer(name)]:
            raise InputError(
                tr(
                    "{path}: this BDGD lacks {names}. Download or export it again, whole.",
                    path=path,
                    names=listing(missing),
                )
            )
        every = self.read("CTMT", "COD_ID! NOME SUB PAC_INI TEN_NOM", "TEN_OPE", of_picked=False)
        self.feeders = self.picked(every, assumed)
        self.are_all = len(self.feeders) == len(every)

    def layer(self, name: str) -> Layer | None:
        return next(
            (self.layers[alias] for alias in (name, *OLDER.get(name, ())) if alias in self.layers), None
        )

    def picked(self, every: pd.DataFrame, assumed: Assumptions) -> pd.DataFrame:
        """By code or by name."""
        stations = self.read("SUB", "COD_ID NOME", of_picked=False) if assumed.substations else pd.DataFrame()
        station_names = (
            every["SUB"].map(dict(zip(stations["COD_ID"], stations["NOME"], strict=True)))
            if len(stations)
            else every["SUB"]
        )
        wanted = {"--feeder": (assumed.feeders, every["COD_ID"], every["NOME"])}
        wanted["--substation"] = (assumed.substations, every["SUB"], station_names.fillna(""))
        keep = np.full(len(every), not assumed.feeders and not assumed.substations)
        for flag, (names, codes, labels) in wanted.items():
            for name in names:
                if not (found := (codes.map(fold) == fold(name)) | (labels.map(fold) == fold(name))).any():
                    known = sorted({label or code for code, label in zip(codes, labels, strict=True)})
                    remedy = suggestion(
                        name, [*known, *codes], tr("It has {names}.", names=listing(known, 30))
                    )
                    raise InputError(
                        tr(
                            '{flag}: {path} has no "{name}". {remedy}',
                            flag=flag,
                            path=self.path,
                            name=name,
                            remedy=remedy,
                        )
                    )
                keep |= found.to_numpy()
        if not keep.any():
            raise InputError(
                tr(
                    "{path}: its table CTMT has no feeder. Download or export it again, whole.",
                    path=self.path,
                )
            )
        return every[keep]

    def read_attached(
        self, name: str, words: str, figures: str, link: str, feeders: Mapping[str, str]
    ) -> pd.DataFrame:
        """Rows that hang from a PAC or a transformer, which the column `link` names.

        Their own CTMT may be stale, so what they hang from decides. `feeders` has the feeder of each.
        """
        picked = set(self.feeders["COD_ID"])
        named = set(picked)
        if not self.are_all:
            links = self.read(name, f"CTMT! {link}!", of_picked=False, read_geometry=False)
            named.update(links["CTMT"][links[link].isin(feeders)])
        # A query cannot ask for an empty CTMT.
        of_picked = not self.are_all and "" not in named
        table = self.read(name, words, figures, of_picked, sorted(named), read_geometry=False)
        table["CTMT"] = (
            table[link].map(dict(feeders)).astype(object).where(lambda c: c.notna(), table["CTMT"])
        )
        return table if self.are_all else table[table["CTMT"].isin(picked)].reset_index(drop=True)

    def read(
        self,
        name: str,
        words: str,
        figures: str = "",
        of_picked: bool = True,
        feeders: Iterable[str] = (),
        **filters: Any,
    ) -> pd.DataFrame:
        """Columns of text and of numbers, and `shape`. One marked ! must exist. An absent table is empty."""
        wanted = [column.rstrip("!") for column in f"{words} {figures}".split()]
        if not (layer := self.layer(name)):
            return pd.DataFrame(columns=[*wanted, "shape"]).astype(
                dict.fromkeys(wanted[len(words.split()) :], float)
            )
        fields = {field.upper(): field for field in fields_of(layer)}
        found = {
            c: next((fields[alias] for alias in (c, *OLDER.get(c, ())) if alias in fields), None)
            for c in wanted
        }
        if missing := [c[:-1] for c in f"{words} {figures}".split() if c.endswith("!") and not found[c[:-1]]]:
            raise InputError(
                tr(
                    "{where}: it lacks {names}. Download or export the BDGD again, whole.",
                    where=layer.where,
                    names=listing(missing),
                )
            )
        codes = (list(feeders) or self.feeders["COD_ID"].tolist()) if of_picked and not self.are_all else []
        if 0 < len(codes) <= MOST_IN_A_QUERY:
            filters["where"] = f"CTMT IN {sql_list(codes)}"
        source, shapes, crs = read_layer(layer, [*filter(None, found.values())], **filters)
        self.crs = self.crs or crs
        columns: dict[str, Any] = {"shape": shapes}
        for at, (column, field) in enumerate(found.items()):
            if at < len(words.split()):
                columns[column] = pd.Series(texts(source[field]) if field else "", source.index, object)
            else:
                columns[column] = (
                    pd.to_numeric(source[field], errors="coerce").astype(float) if field else np.nan
                )
        table = pd.DataFrame(columns, source.index)
        return table[table["CTMT"].isin(codes)].reset_index(drop=True) if codes else table


def by_month(name: str) -> str:
    return " ".join(f"{name}_{month}" for month in MONTHS)


def in_service(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["SIT_ATIV"].isin(IN_SERVICE)]
