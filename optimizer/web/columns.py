"""The forms that say which field of a GIS, or which column of a log, means what.

Each choice that is left as it was read sends nothing, so the reader still says what it guessed.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from optimizer.formats.logs.layout import MEANING_LABELS, log_layout
from optimizer.formats.networks.circuit import LayerReading
from optimizer.formats.networks.gis.names import FIELDS, ROLES
from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.kinds import KINDS
from optimizer.web.forms import Form

LAYER, COLUMN, SHEET = "layer:", "column:", "sheet:"  # how the fields' names begin
CHOSEN = "="  # how a value begins that the user chose, so that "none" is not empty


class Choice(NamedTuple):
    name: str
    label: str
    options: list[tuple[str, str, bool]]  # a value, its text, and whether it is selected


def choice(name: str, label: str, samples: dict[str, str], now: str, is_given: bool = False) -> Choice:
    texts = {"": tr("(none)")} | {
        value: f"{value}: {sample}" if sample else value for value, sample in samples.items()
    }
    options = [
        ("" if value == now and not is_given else CHOSEN + value, text, value == now)
        for value, text in texts.items()
    ]
    return Choice(name, label, options)


def layer_choices(layer: LayerReading) -> Iterator[Choice]:
    def name(*keys: str) -> str:
        return LAYER + json.dumps([layer.name, *keys])

    yield choice(name("role"), "role", dict.fromkeys(ROLES, ""), layer.role)
    for meaning in FIELDS.get(layer.role, ()):
        if isinstance(now := layer.read_as.get(meaning, ""), str):
            yield choice(name(meaning), meaning, layer.samples, now)
    for value, kind in layer.read_as.get("kinds", {}).items():
        select = choice(name("kinds", value), f'kind "{value}"', dict.fromkeys(KINDS, ""), kind)
        yield select._replace(options=select.options[bool(kind) :])


def layers_form(layers: list[LayerReading]) -> list[dict[str, Any]]:
    return [
        {
            "layer": layer,
            "choices": list(layer_choices(layer)),
            "open_name": LAYER + json.dumps([layer.name, "open"]) if "state" in layer.read_as else "",
        }
        for layer in sorted(layers, key=lambda layer: not layer.role)
    ]


def chosen(form: Form, prefix: str) -> dict[str, str]:
    return {
        n.removeprefix(prefix): v.removeprefix(CHOSEN) for n, v in form.items() if n.startswith(prefix) and v
    }


def read_layers(form: Form) -> dict[str, dict[str, Any]]:
    """As the tables under [layers] in a mapping file."""
    layers: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, value in chosen(form, LAYER).items():
        try:
            layer, key, *within = map(str, json.loads(name))
        except (ValueError, TypeError):
            raise InputError(tr("The page is out of date. Load it again.")) from None
        if within:
            layers[layer].setdefault("kinds", {})[within[0]] = value
        else:
            layers[layer][key] = [state.strip() for state in value.split(",")] if key == "open" else value
    return dict(layers)


def read_columns(form: Form) -> dict[str, str]:
    typed = (pair.partition("=") for pair in form.get("column", "").split(",") if pair.strip())
    return chosen(form, COLUMN) | {name.strip().lower(): header.strip() for name, _, header in typed}


def read_sheets(form: Form) -> list[str]:
    return list(chosen(form, SHEET))


def log_form(path: Path, form: Form) -> dict[str, Any]:
    given, sheets = chosen(form, COLUMN), read_sheets(form)
    layout = log_layout(path, given, sheets)
    samples = {header: ", ".join(value[:24] for value in values) for header, values in layout.headers.items()}
    choices = [
        choice(COLUMN + meaning, tr(label), samples, layout.read_as.get(meaning, ""), meaning in given)
        for meaning, label in MEANING_LABELS.items()
    ]
    return {
        "sheets": [
            (SHEET + title, title, title in sheets) for title in layout.sheets if len(layout.sheets) > 1
        ],
        "choices": choices,
        "ignored": [header for header in samples if header not in layout.read_as.values()],
    }
