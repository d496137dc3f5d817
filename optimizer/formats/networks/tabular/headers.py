"""What a column of a typed table holds, and in which unit, by the words of its header."""

import re
from functools import lru_cache
from typing import NamedTuple

from optimizer.formats.tables.names import HOURS, KIND_WORDS, LINKS, UNITS, fold, key

KM = UNITS["km"] | {
    "kms": 1.0,
    "mile": UNITS["km"]["mi"],
    "feet": UNITS["km"]["ft"],
    "pies": UNITS["km"]["ft"],
}
KM |= dict.fromkeys(("meters", "metres", "meter", "metre", "mts"), 1e-3)
POWER_UNITS = {
    "kw": {"kw": 1.0, "mw": 1e3, "w": 1e-3},
    "kvar": {"kvar": 1.0, "mvar": 1e3, "var": 1e-3},
    "kva": {"kva": 1.0, "mva": 1e3, "kvas": 1.0},
}
YEAR = "(?:yr|y|year|years|a|ano|anos|anual|annual|yearly|annum)"
OHMS = {"ohm", "ohms", "ω", "ohmios"}
UNIT_WORDS = {*KM, *HOURS, *OHMS, *(unit for units in POWER_UNITS.values() for unit in units), "pu", "kv"}
PER_UNIT = "pu"

_BUS = "(?:bus|busbar|node|nd|barra|nodo|nudo|no|pole|poste|end)"
_NUMBER = "(?:id|no|n|nr|num|number|numero|name|nombre|nome|code|codigo)"
_BRANCH = "(?:branch|br|line|section|segment|tramo|rama|ramo|linea|linha|trecho|seccion|secao|tie|switch)"
_FROM = (
    "(?:from|f|fr|start|send|sending|se|parent|upstream|source|desde|de|origen|origem|inicio|inicial|envio|"
    "emisor|padre|pai|montante)"
)
_TO = (
    "(?:to|t|end|recv|receive|receiving|re|child|downstream|hasta|para|a|ate|destino|fin|fim|final|"
    "receptor|recepcion|llegada|jusante)"
)
_FAULTS = r"\b(?:failures?|outage rate|faults?|fail|fallas?|falhas?|averias?|lambda|λ)\b"
_LOAD = r"\b(?:load|loads|demand|carga|demanda|power|potencia)\b"
_CUSTOMERS = r"\b(?:customers?|cust|consumers|users|clients|clientes|usuarios|consumidores|ucs)\b"
_DERIVED = (
    r"\b(?:cumulative|sending|interrupted|affected|acumulad[oa]|downstream|(?:from|"
    r"to) (?:the )?(?:substation|source)|"
    r"p[eo]r (?:customer|cliente))\b"
)
_NO_LOAD = (
    r"\b(?:gen\w*|gera\w*|pv|dg|pg|qg|solar|loss\w*|perd\w*|flow|flujo|fluxo|capacity|capacidade?|limit\w*|rating|"
    r"cost[oe]?|custo|transfer)\b"
)


def _end(side: str, digits: str) -> str:
    return rf"(?:{side}(?: ?{_BUS}){{0,2}}|{_BUS} (?:de )?{side}|{_BUS} ?[{digits}])(?: ?{_NUMBER}| [ij])?"


# Patterns for the whole header. Where two columns have one of these meanings, the earlier pattern wins.
NAMES = (
    ("from", _end(_FROM, "1ia")),
    ("to", _end(_TO, "2jb")),
    ("bus", rf"(?:(?:load|{_NUMBER}) (?:de )?)?(?:bus|node|barra|nodo|nudo)(?: ?{_NUMBER})?(?: carga)?"),
    ("bus", "connected (?:at|to)(?: bus| node)?"),
    ("branch", rf"(?:{_NUMBER} (?:de )?)?{_BRANCH}(?: ?{_NUMBER})?"),
    (
        "id",
        rf"(?:load(?: point)?|lp|(?:punto|ponto) (?:de )?carga|transformer|trafo|transformador|"
        rf"substation)(?: {_NUMBER})?",
    ),
    ("id", rf"(?:element |s |sl |sr )?{_NUMBER}"),
    ("length_unit", "(?:length )?units?|unidad|unidade"),
    ("base_mva", "base ?mva|mva base|s ?base(?: mva)?"),
    ("high_kv", "(?:kvs? )?(?:primary|primario|primaria)(?: kv)?|kv ?1|hv kv"),
    ("low_kv", "(?:kvs? )?(?:secondary|secundario|secundaria)(?: kv)?|kv ?2|lv kv"),
    ("kv", "(?:base |nominal )?(?:(?:voltage|tension|tensao|vn|v) )?(?:nominal )?kv|basekv"),
    ("voltage_pu", "vm(?: pu)?"),
    ("shunt_mvar", "bs"),
    ("tap", "tap|ratio"),
    ("rating_mva", "rate ?a(?: mva)?"),
    ("ampacity_a", "(?:ampacity|ampacidade?|i ?max|rating)(?: a| amps)?"),
    ("phases", "(?:n |no |num )?(?:phases?|fases?)"),
    ("power_factor", "pf|fp|power factor|fac?tor (?:de )?potencia|cos ?(?:phi|φ)"),
    (
        "is_closed",
        "(?:br |branch |line |switch )?(?:status|state)|estado|situacao|(?:normally )?closed|"
        "enabled|in service",
    ),
    ("is_open", "(?:is |normally |normalmente )?(?:open|abierto|aberto|aberta)(?: point)?"),
    (
        "device",
        r"(?:protective |protection )?device(?: type)?|protection|switchgear|dispositivo|equipo|"
        r"equipamento|proteccion|protecao",
    ),
    (
        "sector",
        "se[ct]+or|(?:customer|load|consumer) (?:type|class)|tipo (?:de )?(?:cliente|carga|consumidor)",
    ),
    ("type", f"(?:bus |{_BRANCH} )?type|tipo"),
    ("east", "(?:node start |coord )?(?:x|easting|este|leste|lon|longitude)(?: coord\\w*)?(?: m)?"),
    ("north", "(?:node start |coord )?(?:y|northing|norte|lat|latitude|latitud)(?: coord\\w*)?(?: m)?"),
)


class Heading(NamedTuple):
    quantity: str
    factor: float = 1.0  # to km, kW, hours or ohms
    unit: str = ""  # in which it is read
    is_assumed: bool = False  # the header names no unit
    rank: int = 0


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[λΩΩ])|(?=[λΩΩ])", " ", header)
    text = re.sub(r"(?<![a-z])p_u(?![a-z])", "pu", fold(spaced.replace("º", " ").replace("#", " no ")))
    text = re.sub(r"(k|(?<![a-z])m)_(w|var|va|v|m)(?![a-z])", r"_\1\2", text).replace("__", "_").strip("_")
    return re.sub(r"(?<=100)_?(?=km|mi)", "_", text).split("_")


def is_only_units(text: str) -> bool:
    """As in the row under a header."""
    return all(
        word in UNIT_WORDS or re.fullmatch(rf"{YEAR}|f|1|100|per|por|no|occ|{_FAULTS}|", word)
        for word in words_of(text)
    )


@lru_cache(maxsize=4096)
def heading(header: str, is_of_branches: bool = True) -> Heading | None:
    """X is a reactance in a table of branches, and a coordinate in one of buses."""
    if not header or len(header) > 120:
        return None
    words = words_of(header)
    if is_of_branches and (found := impedance(words)):
        return found
    text = " ".join(words)
    if text == "switch":  # it may also name a row, but seldom does
        return Heading("switch")
    for rank, (quantity, pattern) in enumerate(NAMES):
        if re.fullmatch(pattern, text):
            return Heading(quantity, rank=rank)
    if kind := KIND_WORDS.get(key(header)):
        return Heading(kind)
    if re.search(_DERIVED, text):
        return None
    return failure_data(words, text) or load_data(words, text) or length(words, text)


def unit_among(words: list[str], units: dict[str, float]) -> str:
    return next((word for word in reversed(words) if word in units), "")


def impedance(words: list[str]) -> Heading | None:
    rest = " ".join(
        w for w in words if w not in {*KM, *OHMS, *LINKS, PER_UNIT, "per", "por", "line", "branch"}
    )
    patterns = {
        "r": "(?:br )?r1?|resistance|resistencia",
        "x": "(?:br )?x1?|reactance|reac?tancia",
        "b": "(?:br )?b",
    }
    if not (name := next((name for name in patterns if re.fullmatch(patterns[name], rest)), None)):
        return None
    if PER_UNIT in words or "br" in words:
        return Heading(f"{name}_pu", unit=PER_UNIT)
    if name == "b":
        return None
    if unit := unit_among(words, KM):
        return Heading(f"{name}_per_km", 1 / KM[unit], f"ohm/{unit}")
    return Heading(name, unit="ohm", is_assumed=OHMS.isdisjoint(words))


def failure_data(words: list[str], text: str) -> Heading | None:
    if re.search(
        r"\b(?:repair|outage (?:time|duration)|mttr|reparacion|reparo|^r (?:perm|h|hrs?|hours))\b", text
    ) and not re.search("rate|tasa|taxa|cost|custo", text):
        units = HOURS | {"hour": 1.0, "days": 24.0, "dias": 24.0}
        unit = unit_among(words, units)
        return Heading("repair_h", units.get(unit, 1.0), unit or "h", not unit)
    is_about_faults = re.search(rf"{_FAULTS}|^(?:temporary|permanent) rate|^f (?:km|{YEAR})\b", text)
    if not is_about_faults or re.search(
        r"\b(?:ka|current|corriente|corrente|level|mva|duration|duracion|time|h|cost|adverse)\b", text
    ):
        return None
    name = "temporary" if re.search(r"\b(?:temp|transi|momentar)", text) else "permanent"
    if unit := unit_among(words, KM):
        size = 100 if "100" in words else 1
        return Heading(
            f"{name}_per_km", 1 / (size * KM[unit]), f"1/({size} {unit})" if size > 1 else f"1/{unit}"
        )
    return Heading(name, is_assumed=not re.search(rf"\b{YEAR}\b", text))


def load_data(words: list[str], text: str) -> Heading | None:
    is_a_count = UNIT_WORDS.isdisjoint(words) and not re.search(r"\b(?:id|name|cost)\b", text)
    if is_a_count and re.search(_CUSTOMERS, text):
        return Heading("customers")
    if re.search(_NO_LOAD, text) and not unit_among(words, POWER_UNITS["kva"]):
        return None
    is_peak = re.search(r"\b(?:peak|max|maximum|maxima|pico|punta|ponta)\b", text)
    for name, units in POWER_UNITS.items():
        if unit := unit_among(words, units):
            if (
                name == "kva"
                and re.search(r"\b(?:load|demand|carga|demanda|s)\b", text)
                and "connected" not in words
            ):
                name = "load_kva"
            elif name == "kva" and (unit == "mva" or re.search("second|secund", text)):
                return None  # a line's rating, or a transformer's over again
            return Heading("peak_kw" if is_peak and name == "kw" else name, units[unit], unit)
    if PER_UNIT in words:
        return None
    if text in ("pd", "qd"):  # MATPOWER's
        return Heading("kw", 1e3, "mw", True) if text == "pd" else Heading("kvar", 1e3, "mvar", True)
    if re.fullmatch(r"ql?|q load|reactive (?:power|load)|potencia reac?tiva", text):
        return Heading("kvar", 1.0, "kvar", True)
    if re.fullmatch(
        rf"pl?|p load|(?:(?:average|avg|active|real|peak) )?{_LOAD}(?: (?:media|ac?tiva|maxima))?", text
    ):
        return Heading("peak_kw" if is_peak else "kw", 1.0, "kw", True)
    return None


def length(words: list[str], text: str) -> Heading | None:
    unit = unit_among(words, KM)
    is_named = re.search(
        r"\b(?:length|len|long|longitud|largo|comprimento|comp|extensao|distance|dist|distancia)\b", text
    )
    if is_named or text in (unit, f"l {unit}".strip()):
        return Heading("length", KM.get(unit, 1.0), unit, not unit)
    return None
