"""The mapping file: which layer and field is which, where their names and contents do not say."""

import json
import tomllib
from collections import abc
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optimizer.formats.files import read_text
from optimizer.formats.networks.circuit import LayerReading
from optimizer.formats.networks.gis.names import FIELDS, ROLES
from optimizer.formats.tables.names import fold
from optimizer.language import tr
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.kinds import KINDS

LENGTH_UNITS = ("m", "km", "ft", "kft", "mi")
# Besides `layer` and the fields, with the types that each takes.
MORE: dict[str, dict[str, tuple[type, ...]]] = {
    "lines": {"length_unit": (str,), "open": (list,), "apart": (list,)},
    "switches": {"open": (list,), "kinds": (dict,)},
    "sources": {"points": (list,)},
}
TOP: dict[str, tuple[type, ...]] = {"crs": (str,), "snap_m": (int, float)}
TOP |= dict.fromkeys((*ROLES, "layers"), (dict,))
# A layer's own table may keep the fields of another role, so that one line changes its role.
OF_A_LAYER: dict[str, tuple[type, ...]] = {"role": (str,), "length_unit": (str,), **MORE["switches"]}
OF_A_LAYER |= {name: (str, int, float) for fields in FIELDS.values() for name in fields}


@dataclass(frozen=True)
class Mapping:
    name: str = "the mapping file"
    document: dict[str, Any] = field(default_factory=dict)

    def get(self, role: str, name: str, otherwise: Any = None) -> Any:
        return self.document.get(role, {}).get(name, otherwise)

    @property
    def by_layer(self) -> dict[str, dict[str, Any]]:
        """The tables under [layers], by the folded name."""
        return {fold(name): table for name, table in self.document.get("layers", {}).items()}

    def of_layer(self, layer: str, role: str) -> dict[str, Any]:
        """What is said of one layer: its own table over that of its role."""
        return {**self.document.get(role, {}), **self.by_layer.get(fold(layer), {})}

    def with_layers(self, tables: abc.Mapping[str, abc.Mapping[str, Any]]) -> "Mapping":
        """With some lines of its layers' tables replaced, as from a form."""
        layers = dict(self.document.get("layers", {}))
        layers |= {name: {**layers.get(name, {}), **table} for name, table in tables.items()}
        if problems := list(check_mapping(document := self.document | {"layers": layers})):
            raise InputError(problems)
        return Mapping(self.name, document)

    def layers(self, role: str) -> list[str] | None:
        given = self.get(role, "layer")
        return [given] if isinstance(given, str) else given


def read_mapping(path: Path | None) -> Mapping:
    if path is None:
        return Mapping()
    try:
        document = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            tr(
                '{path}: {error}. Write each line as key = "value", under a heading such as [lines].',
                path=path,
                error=str(error),
            )
        ) from None
    if problems := [f"{path}: {problem}" for problem in check_mapping(document)]:
        raise InputError(problems)
    return Mapping(str(path), document)


def check_keys(place: str, given: dict[str, Any], known: dict[str, tuple[type, ...]]) -> Iterator[str]:
    for name, value in given.items():
        if name not in known:
            remedy = suggestion(name, known, tr("Use {names}.", names=listing(list(known), 20)))
            yield tr('{place}"{name}" is unknown. {remedy}', place=place, name=name, remedy=remedy)
        elif type(value) not in known[name]:
            yield tr(
                "{place}{name} is {value}, which is the wrong kind of value. The manual has an example.",
                place=place,
                name=name,
                value=repr(value),
            )


def check_mapping(document: dict[str, Any]) -> Iterator[str]:
    problems = list(check_keys("", document, TOP))
    for role in () if problems else document.keys() & ROLES:
        fields: dict[str, tuple[type, ...]] = dict.fromkeys(FIELDS[role], (str, int, float))
        problems += check_keys(
            f"[{role}] ", document[role], {"layer": (str, list), **fields, **MORE.get(role, {})}
        )
    layers = {} if problems else document.get("layers", {})
    problems += check_keys("[layers] ", layers, dict.fromkeys(layers, (dict,)))
    tables = {} if problems else {f'layers."{name}"': table for name, table in layers.items()}
    for heading, table in tables.items():
        problems += check_keys(f"[{heading}] ", table, OF_A_LAYER)
    yield from problems
    if problems:
        return
    mapping = Mapping("", document)
    if not 0 <= document.get("snap_m", 0) < 1e4:
        yield tr("snap_m is out of range. Give metres, as in 0.5.")
    for heading, table in (tables | {role: document.get(role, {}) for role in ROLES}).items():
        for name, choices in (("role", ROLES), ("length_unit", LENGTH_UNITS)):
            if table.get(name) and table[name] not in choices:
                yield tr(
                    "[{heading}] {name} is unknown. Use one of {choices}.",
                    heading=heading,
                    name=name,
                    choices=listing(choices),
                )
        for value, kind in table.get("kinds", {}).items():
            if kind not in KINDS:
                yield tr(
                    '[{heading}.kinds] "{value}" is given as {kind}. Use one of {choices}.',
                    heading=heading,
                    value=value,
                    kind=repr(kind),
                    choices=listing(KINDS),
                )
    if not all(is_pair(pair, (int, float)) for pair in mapping.get("sources", "points", [])):
        yield tr("[sources] points must be pairs of x and y, as in [[-52.01, -28.07]].")
    if not all(is_pair(pair, (int, str)) for pair in mapping.get("lines", "apart", [])):
        yield tr('[lines] apart must be pairs of ids, as in [["115", "843"]].')


def is_pair(value: Any, types: tuple[type, ...]) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(type(item) in types for item in value)


def mapping_text(layers: Iterable[LayerReading], given: Mapping) -> str:
    """A complete mapping file, which reads the layers just as they were read."""
    hint = tr('How each layer was read. Correct a line, and import again with --mapping. "" means none.')
    lines = [f"# {hint}", f"# role: {', '.join(ROLES)}"]
    lines += (
        f"{name} = {toml(given.document[name])}" for name in ("crs", "snap_m") if name in given.document
    )
    for role, name in (("lines", "apart"), ("sources", "points")):
        if value := given.get(role, name):
            figures = {field: given.get(role, field) for field in FIELDS[role] if name == "points"}
            numbers = (f"{field} = {toml(n)}" for field, n in figures.items() if isinstance(n, int | float))
            lines += ["", f"[{role}]", f"{name} = {toml(value)}", *numbers]
    for layer in {layer.name: layer for layer in layers}.values():
        lines += ["", f"[layers.{toml(layer.name)}]", f"role = {toml(layer.role)}"]
        for name, value in layer.read_as.items():
            sample = layer.samples.get(value) if name in FIELDS[layer.role] else None
            lines.append(f"{name} = {toml(value)}" + (f"  # {sample}" if sample else ""))
        lines += (f"# {toml(field)}: {layer.samples[field]}" for field in layer.unused)
    return "\n".join(lines) + "\n"


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(name)} = {toml(item)}" for name, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)
