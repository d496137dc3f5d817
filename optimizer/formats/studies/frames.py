"""A study from DataFrames, by the same reader as its files."""

from collections.abc import Iterable, Sequence
from functools import partial
from numbers import Real
from typing import Any

import pandas as pd

from optimizer.formats.studies.settings import SETTINGS, settings_of
from optimizer.formats.studies.storage import REQUIRED, Parts, assemble, tables_of, usual_name
from optimizer.formats.tables.grids import Grid, Number
from optimizer.formats.tables.records import Findings
from optimizer.language import tr
from optimizer.network.assumptions.origins import with_origins
from optimizer.network.columns import plain, record_rows
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import RECORDS
from optimizer.network.study import Study

TABLES = [record.table for record in RECORDS]


def make_study(base: Study | None = None, /, **parts: Any) -> Study:
    """Make a study of DataFrames and settings, named as its files and the keys of study.toml are.

    It needs `sections`, `loads` and `sources`, unless it starts from a `base`. None takes a table away.
    In a message, row 2 is a DataFrame's first, as in a file.
    """
    settings, grids = {}, {}
    if base:
        settings, base = settings_of(base), with_origins(base)
        for record in tables_of(base, even_empty=False):
            grids[record.table] = grid_of(
                record.table, *record_rows(record, getattr(base, record.attribute()))
            )
    findings, known = Findings(), [*TABLES, *SETTINGS]
    for name, part in parts.items():
        if isinstance(part, pd.DataFrame) and name in TABLES:
            table = part.reset_index() if part.index.name and part.index.name not in part else part
            grids[name] = grid_of(name, list(table.columns), table.itertuples(index=False))
        elif name in SETTINGS:
            settings[name] = part
        elif name in TABLES and part is None:
            grids.pop(name, None)
        else:
            remedy = suggestion(name, set(known) - {name}, tr("Use {names}.", names=listing(known, 50)))
            raise InputError(
                tr(
                    '"{name}" is neither a setting nor a table as a DataFrame. {remedy}',
                    name=name,
                    remedy=remedy,
                )
            )
    if missing := [name for name in REQUIRED[1:] if name not in grids]:
        raise InputError(tr("A study needs {names}. Give each as a DataFrame.", names=listing(missing)))
    document = {name: as_in_toml(value) for name, value in settings.items() if value is not None}
    sources: Parts = {name: (name, partial(grids.get, name)) for name in grids}
    names = {usual_name(name): name for name in (*TABLES, "study")}
    return assemble({"study": ("study", lambda: document), **sources}, names, findings, "")


def grid_of(name: str, header: Sequence[object], rows: Iterable[Iterable[Any]]) -> Grid:
    return Grid(name, [list(map(cell_of, row)) for row in (header, *rows)])


def cell_of(value: Any) -> str:
    value = plain(tuple(map(str, value)) if isinstance(value, list | tuple) else as_in_toml(value))
    if pd.isna(value):
        return ""
    return Number.shown_as(value, "") if isinstance(value, Real) else str(value).strip()  # type: ignore[arg-type]


def as_in_toml(value: Any) -> Any:
    """With Python's own numbers, and a list or a dict of its own."""
    if isinstance(value, list | tuple | dict):
        return dict(value) if isinstance(value, dict) else list(value)
    return value.item() if hasattr(value, "item") else value
