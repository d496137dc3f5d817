"""A study's settings: study.toml, or the sheet "study" of a workbook."""

import itertools
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tomli_w

from optimizer.formats.files import read_text, write_text
from optimizer.formats.studies.notes import note
from optimizer.formats.tables.grids import Grid, row_place
from optimizer.formats.tables.names import KIND_WORDS, YES_NO, key
from optimizer.formats.tables.numbers import NumberReader
from optimizer.formats.tables.records import Findings, cell_problem, check_cell
from optimizer.language import mark, tr
from optimizer.network.columns import plain
from optimizer.network.errors import InputError, suggestion
from optimizer.network.study import Study

FORMAT = 1
NUMBER = ((int, float), mark("Write a number with a decimal point and no quotes."))
TEXT = ((str,), mark("Write text in quotes."))
FLAG = ((bool,), mark("Write true or false, with no quotes."))
SETTINGS: dict[str, tuple[tuple[type, ...], str]] = {
    "name": TEXT,
    "sources": ((list,), mark('Write a list of buses in quotes, as in ["SOURCE"].')),
    "crs": TEXT,
    "currency": TEXT,
    "language": TEXT,
    "cost_source": TEXT,
    "price_source": TEXT,
    "discount_rate": NUMBER,
    "lost_revenue_per_kwh": NUMBER,
    "transfer_probability": NUMBER,
    "breakers_reclose": FLAG,
    "fuse_saving": FLAG,
    "fuse_max_kw": NUMBER,
    "tie_capacity_kw": NUMBER,
    "temporary_outage_h": NUMBER,
    "momentary_minutes": NUMBER,
    "patrol_kmh": NUMBER,
    "dispatch_h": NUMBER,
    "indicator_price": NUMBER,
    "normal_weather_h": NUMBER,
    "adverse_weather_h": NUMBER,
    "max_in_series": ((dict,), mark("Write a [max_in_series] table, with lines such as recloser = 3.")),
    "min_distance_km": ((dict,), mark("Write a [min_distance_km] table, with lines such as recloser = 0.5.")),
    "min_customers": ((dict,), mark("Write a [min_customers] table, with lines such as recloser = 100.")),
    "electrical": ((dict,), mark("Write an [electrical] table, with lines such as reach = 1.7.")),
}
PRACTICE = ("min_distance_km", "min_customers")
ONLY_IF_SET = ("crs", "language", "cost_source", "price_source", "breakers_reclose", *PRACTICE)
BY_DEVICE = ("max_in_series", *PRACTICE)
GROUPS = (*BY_DEVICE, "electrical")  # a workbook has a row for each of their keys


class NewerFormatError(InputError):
    """The other files of such a study may mean something else, so they are not read."""


def read_settings(source: Path | Grid | dict[str, Any], name: str, findings: Findings) -> dict[str, Any]:
    """The keyword arguments of Study that study.toml, a workbook's sheet or a caller gives."""
    if isinstance(source, Grid):
        source = sheet_document(source, findings)
    document = toml_document(source) if isinstance(source, Path) else source
    version = document.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        findings.problems.append(
            tr(
                "study.toml: format is {version}. Write format = {format}.",
                version=repr(version),
                format=FORMAT,
            )
        )
    elif version > FORMAT:
        raise NewerFormatError(
            tr(
                "study.toml: this study is in format {version}, and this protopt reads up to format "
                "{format}. Install a newer protopt.",
                version=version,
                format=FORMAT,
            )
        )
    if type(document.get("sources")) in (str, int):
        document["sources"] = [document["sources"]]

    settings: dict[str, Any] = {"name": name, "sources": ()}
    for setting, value in document.items():
        if setting not in SETTINGS:
            # A misspelt setting would change the answer, so any unknown key is mentioned.
            ignored = tr('study.toml: "{setting}" is ignored.', setting=setting)
            findings.warnings.append(f"{ignored} {suggestion(setting, SETTINGS, '')}".strip())
        elif type(value) not in SETTINGS[setting][0]:
            findings.problems.append(
                tr(
                    "study.toml: {setting} is {value}. {remedy}",
                    setting=setting,
                    value=repr(value),
                    remedy=tr(SETTINGS[setting][1]),
                )
            )
        else:
            settings[setting] = value
    settings["sources"] = tuple(str(source).strip() for source in settings["sources"])
    for group in GROUPS:
        for setting in SETTINGS.keys() & settings.get(group, {}).keys():
            findings.problems.append(
                tr(
                    "study.toml: {setting} stands under [{group}]. Move it above that line.",
                    setting=setting,
                    group=group,
                )
            )
            del settings[group][setting]
    for group in ("max_in_series", "min_distance_km"):
        settings[group] = {KIND_WORDS.get(key(kind), kind): n for kind, n in settings.get(group, {}).items()}
    return settings


def toml_document(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        remedy = tr("Write each line as key = value, with text in quotes and decimals with a point.")
        raise InputError(f"study.toml: {error}. {remedy}") from None


def sheet_document(grid: Grid, findings: Findings) -> dict[str, Any]:
    """A row for each setting: its name, and then its value."""
    names = {key(name): name for name in ("format", *SETTINGS)} | {"source": "sources"}
    rows = [
        (n, [*itertools.dropwhile(lambda c: not c, row), ""])
        for n, row in enumerate(grid.rows, 1)
        if any(row)
    ]
    numbers = NumberReader((row[1] for _, row in rows), comma_separated=False)
    document: dict[str, Any] = {"sources": [], "max_in_series": {}}
    is_electrical = None
    for number, (label, text, *_) in rows:
        group, dot, kind = label.partition(".")
        name = names.get(key(group), label)
        if not text or key(label) == "setting":
            continue
        try:
            check_cell(text)
            value: Any = str(text)
            is_flag = SETTINGS.get(name) == FLAG or (name == "electrical" and key(kind) in ("", "mendreach"))
            if is_flag and key(text) in YES_NO:
                value = YES_NO[key(text)] == "yes"
            elif not is_flag and (name in ("format", *GROUPS) or SETTINGS.get(name) == NUMBER):
                value = int(value) if (value := numbers.read(text)).is_integer() else value
            if name == "sources":
                document[name].append(value)
            elif name in GROUPS and dot:
                document.setdefault(name, {})[kind.strip()] = value
            elif name == "electrical":
                if not isinstance(value, bool):
                    raise ValueError(tr("which is neither yes nor no. Write yes to turn the limits on."))
                is_electrical = value
            elif name in document:
                raise ValueError(tr("but an earlier row sets it too. Keep one."))
            else:
                document[name] = value
        except ValueError as error:
            findings.problems.append(cell_problem(row_place(grid.name, number), label, text, error))
    if is_electrical:
        document.setdefault("electrical", {})
    elif is_electrical is not None:
        document.pop("electrical", None)
    return document


def setting_rows(study: Study) -> Iterator[tuple[str, object, str]]:
    yield "format", FORMAT, note("format")
    for name in SETTINGS:
        value = getattr(study, name)
        if name in BY_DEVICE:
            yield from ((f"{name}.{kind}", most, note(name)) for kind, most in value.items())
        elif name == "electrical":
            yield name, plain(value is not None), note(name)
            yield from ((f"{name}.{member}", plain(value[member]), note(member)) for member in value or ())
        elif is_written(name, value):
            yield from ((name, plain(one), note(name)) for one in (value if name == "sources" else [value]))


def is_written(name: str, value: object) -> bool:
    return value is not None and (bool(value) or name not in ONLY_IF_SET)


def settings_of(study: Study) -> dict[str, Any]:
    document = {"format": FORMAT} | {name: getattr(study, name) for name in SETTINGS}
    return {name: value for name, value in document.items() if is_written(name, value)}


def write_settings(study: Study, path: Path) -> None:
    write_text(path, tomli_w.dumps(settings_of(study)))
