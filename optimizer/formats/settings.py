"""study.toml."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from optimizer.formats.files import read_text, replacing
from optimizer.formats.tables import Findings
from optimizer.network.errors import InputError, suggestion
from optimizer.network.study import Study

FORMAT = 1
NUMBER = ((int, float), "a number with a decimal point and no quotes")
TEXT = ((str,), "text in quotes")
SETTINGS: dict[str, tuple[tuple[type, ...], str]] = {
    "name": TEXT,
    "sources": ((list,), 'a list of buses in quotes, as in ["SOURCE"]'),
    "currency": TEXT,
    "discount_rate": NUMBER,
    "lost_revenue_per_kwh": NUMBER,
    "transfer_probability": NUMBER,
    "fuse_saving": ((bool,), "true or false, with no quotes"),
    "temporary_outage_h": NUMBER,
    "momentary_minutes": NUMBER,
    "max_in_series": ((dict,), "a [max_in_series] table, with lines such as recloser = 3"),
}


class NewerFormatError(InputError):
    """The other files of such a study may mean something else, so they are not read."""


def read_settings(path: Path, findings: Findings) -> dict[str, Any]:
    """The keyword arguments of Study that the file gives."""
    try:
        document = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        cure = "Write each line as key = value, with text in quotes and decimals with a point."
        raise InputError(f"study.toml: {error}. {cure}") from None

    version = document.pop("format", FORMAT)
    if type(version) is not int or version < 1:
        findings.problems.append(f"study.toml: format is {version!r}. Write format = {FORMAT}.")
    elif version > FORMAT:
        raise NewerFormatError(
            f"study.toml: this study is in format {version}, and this protopt reads up to format {FORMAT}. "
            "Install a newer protopt."
        )
    if type(document.get("sources")) in (str, int):
        document["sources"] = [document["sources"]]

    settings: dict[str, Any] = {"name": path.resolve().parent.name, "sources": ()}
    for key, value in document.items():
        if key not in SETTINGS:
            # A misspelt setting would change the answer, so any unknown key is mentioned.
            findings.warnings.append(
                f'study.toml: "{key}" is ignored. {suggestion(key, SETTINGS, "")}'.strip()
            )
        elif type(value) not in SETTINGS[key][0]:
            findings.problems.append(f"study.toml: {key} is {value!r}. Write {SETTINGS[key][1]}.")
        else:
            settings[key] = value
    settings["sources"] = tuple(str(source).strip() for source in settings["sources"])
    for key in SETTINGS.keys() & settings.get("max_in_series", {}).keys():
        findings.problems.append(f"study.toml: {key} stands under [max_in_series]. Move it above that line.")
        del settings["max_in_series"][key]
    return settings


def write_settings(study: Study, path: Path) -> None:
    document = {"format": FORMAT} | {key: getattr(study, key) for key in SETTINGS}
    with replacing(path) as scratch:
        scratch.write_text(tomli_w.dumps(document), encoding="utf-8")
