"""A net saved as JSON.

pandapower imports any module that such a file names, so the names are checked first.
"""

import json
from pathlib import Path
from typing import Any

from optimizer.formats.files import read_text, require_extra
from optimizer.formats.networks.circuit import Assumptions, Circuit
from optimizer.formats.networks.pandapower.net import circuit_of
from optimizer.language import tr
from optimizer.network.errors import InputError

# A module is allowed with the modules inside it, if it ends with a dot.
MODULES = (
    *("builtins", "numpy", "pandas", "pandas.core.frame", "pandas.core.series", "pandas.core.indexes."),
    *("networkx", "shapely", "geopandas.geodataframe", "geojson.geometry", "pandapower.auxiliary"),
    *("pandapower.control.", "pandapower.timeseries.", "pandapower.protection.", "pandapower.run"),
)
BUILT_IN = ("tuple", "set", "frozenset", "complex")


class Refused(Exception):
    """The message is a sentence that says what the file asked for."""


def read_json(path: Path, assumed: Assumptions) -> Circuit:
    require_extra("pandapower", "pandapower", "pandapower")
    text = read_text(path)
    try:
        json.loads(text, object_pairs_hook=check_object)
        import pandapower

        net = pandapower.from_json_string(text, convert=True)
        reason = tr("it holds something else")
    except Refused as refusal:
        remedy = tr("If you trust it, load it with pandapower and pass the net to import_study.")
        raise InputError(f"{path}: {refusal} {remedy}") from None
    except Exception as error:  # pandapower lets through whatever a wrong file causes
        net, reason = None, str(error)
    if not hasattr(net, "ext_grid"):
        raise InputError(
            tr(
                "{path}: this is no pandapower net ({reason}). Save it with pandapower.to_json.",
                path=path,
                reason=reason,
            )
        )
    return circuit_of(net, assumed)


def check_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Called for each JSON object. It gets pairs, so that a repeated key cannot hide the first."""
    last = dict(pairs)
    for name, value in pairs:
        if name == "_module" and not is_allowed(value, last.get("_class")):
            raise Refused(module_refusal(str(value), str(last.get("_class"))))
        check_value(name)
        check_value(value)
    table = last.get("_object") if last.get("_class") in ("DataFrame", "Series") else None
    if isinstance(table, str) and not table.lstrip().startswith(("{", "[")):
        raise Refused(
            tr("this file asks for a table in another file, which no network needs, so it is not opened.")
        )
    return last


def module_refusal(module: str, class_name: str) -> str:
    if module == "builtins":
        return tr(
            'this file asks for the Python module "{module}" and its "{name}", which no network needs, so '
            "it is not opened.",
            module=module,
            name=class_name,
        )
    return tr(
        'this file asks for the Python module "{module}", which no network needs, so it is not opened.',
        module=module,
    )


def check_value(value: Any) -> None:
    """Tables and controllers are JSON within strings, to any depth."""
    if isinstance(value, list):
        for item in value:
            check_value(item)
    elif isinstance(value, str) and "{" in value:
        try:
            check_value(json.loads(value, object_pairs_hook=check_object, strict=False))
        except ValueError:  # pandas reads some text that is not JSON, and an escape can spell any name
            if "_module" in value or "\\u" in value:
                raise Refused(
                    tr(
                        "this file asks for an object in text that is not JSON, which no network needs, so "
                        "it is not opened."
                    )
                ) from None


def is_allowed(module: object, class_name: object) -> bool:
    if not isinstance(module, str) or "__" in module or (module == "builtins" and class_name not in BUILT_IN):
        return False
    return any(
        f"{module}.".startswith(allowed) if allowed.endswith(".") else module == allowed
        for allowed in MODULES
    )
