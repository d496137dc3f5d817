"""The names of a GIS's layers, fields and values, in English, Spanish and Portuguese."""

import re

from optimizer.formats.tables.names import KIND_WORDS, fold, key

ROLES = ("lines", "transformers", "customers", "switches", "sources", "capacitors")

# A layer has a role if a word of its name begins with one of these. The first role that fits is taken.
LAYER_WORDS = {
    "sources": "source substation subesta fuente fonte cabecera head set",
    "capacitors": "capacit condensad",
    "switches": (
        "switch device protec fuse fusi cutout reclos reconec restaurad "
        "relig breaker interrupt disyunt "
        "disjunt sectional seccionad seccional secional disconnect cuchilla chave "
        "equip dispositiv maniobra manobra"
    ),
    "transformers": "transf trafo xfmr sed",
    "customers": "load carga customer client consum usuario meter medidor suministro",
}
LINE_WORDS = (
    "line linha red rede tramo trecho segment conduct condut cable cabo primar feeder aliment circuit mt mv "
    "prioh priug"
)
NOT_PRIMARY = (
    "bt lv at hv baja baixa alta low high sec secondary secundaria secundario service acometida acometidas "
    "transmission transmision transmissao street streets road roads calle calles rua ruas vias doubts"
)

_FEEDER = "feeder feeder_id feeder_name circuit circuit_id alimentador cod_alim alim circuito ctmt"
_ID = "id facility_id code codigo cod_id cod name nombre nome"
_KV = "kv voltage_kv nominal_kv voltage nominal_voltage tension_kv tension voltaje tensao_kv tensao nom_v"
_PHASES = "phases phase phasing phase_designation fases fase fas_con num_fases"
_STATE = (
    "state normal_state normal_position normal_status estado_normal posicion_normal posicao_normal "
    "position posicion posicao status estado situacao"
)
# Fields of yes or no, in place of a state.
IS_CLOSED = "nc nf normally_closed closed is_closed cerrado fechado normalmente_cerrado normalmente_fechada"
IS_OPEN = "no na normally_open open is_open abierto aberto normalmente_abierto normalmente_aberta"
_LOAD = {
    "customers": (
        "customers num_customers n_customers customer_count cust clientes num_clientes n_clientes "
        "nro_clientes usuarios suministros consumidores num_consumidores qtd_uc ucs"
    ),
    "load_kw": "load_kw avg_kw average_kw kw demanda_kw carga_kw demanda_media_kw demanda_media kw_medio "
    "kw_promedio potencia_kw demanda carga",
    "peak_kw": "peak_kw max_kw demanda_maxima_kw demanda_maxima kw_max kw_pico",
    "monthly_kwh": "monthly_kwh consumo_mensual consumo_mensal",
    "yearly_kwh": "yearly_kwh consumo_anual",
    "kva": "kva potencia_nominal rated_kva potencia_kva pot_kva capacidad_kva potencia pot_nom capacidad",
    "sector": "sector setor classe",
}
FIELDS = {
    "lines": {
        "id": _ID,
        "feeder": _FEEDER,
        "length": "length_m length_km length_ft longitud_m longitud_km long_m long_km largo_m comprimento_m "
        "comprimento_km comp_m extensao_m extensao_km length longitud largo comprimento extensao comp len",
        "phases": _PHASES,
        "kv": _KV,
        "state": _STATE,
        "conductor": "conductor conductor_type cable condutor cabo calibre bitola",
        "r1_ohm_per_km": "r1_ohm_per_km r1_ohm_km r_ohm_km r_ohm_per_km r1",
        "x1_ohm_per_km": "x1_ohm_per_km x1_ohm_km x_ohm_km x_ohm_per_km x1",
        "r0_ohm_per_km": "r0_ohm_per_km r0_ohm_km r0",
        "x0_ohm_per_km": "x0_ohm_per_km x0_ohm_km x0",
        "ampacity_a": "ampacity_a ampacity ampacidad ampacidade imax",
        "failure_rate_per_km": "failure_rate_per_km fallas_km falhas_km",
        "repair_h": "repair_h reparacion_h reparo_h",
    },
    "transformers": {"id": _ID, "feeder": _FEEDER, **_LOAD},
    "customers": {
        "id": _ID,
        "feeder": _FEEDER,
        "transformer": "transformer transformer_id xfmr transformador trafo cod_trafo sed",
        "kv": _KV,
        **_LOAD,
    },
    "switches": {
        "id": _ID,
        "feeder": _FEEDER,
        "kind": "kind device_type switch_type tipo_equipo tipo_equipamento type tipo subtype clase",
        "state": _STATE,
        "link": "link fuse_link elo elo_fusivel hilo",
        "pickup_a": "pickup_a pickup",
        "remote": "remote scada telemando telecomando telecontrol",
    },
    "sources": {
        "id": _ID,
        "feeder": _FEEDER,
        "kv": f"med_volt secondary_kv {_KV}",
        "fault_ka": "fault_ka icc_ka icc3_ka",
        "ground_fault_ka": "ground_fault_ka icc1_ka",
    },
    "capacitors": {"id": _ID, "feeder": _FEEDER, "kvar": "kvar potencia_kvar potencia"},
}
TEXT_FIELDS = (
    "id",
    "feeder",
    "transformer",
    "phases",
    "conductor",
    "sector",
    "kind",
    "state",
    "link",
    "remote",
)
# A field with no known name is read by the unit in its name, if it alone has that and holds numbers.
UNITS = {
    "kva": r"kva(_|$)",
    "kvar": r"kvar",
    "kv": r"(^|_)kv(_|$)",
    "monthly_kwh": r"(?=.*kwh)(?=.*(month|mes|mens))",
    "yearly_kwh": r"(?=.*kwh)(?=.*(year|annual|anual|ano))",
    "peak_kw": r"(?=.*kw(_|$))(?=.*(max|peak|pico))",
    "load_kw": r"kw(_|$)",
    "customers": r"^(n|num|nro|cant|qtd|tot|total)_?(of_|de_)?(cust|client|usuar|consumid)",
}
# A field that is left unused is pointed out if it looks like something that no field gives.
LOOKS_LIKE = {
    "load_kw": r"kw|demand|consumo|energ",
    "kva": r"kva(?!r)|potenc",
    "customers": r"cust|client|usuar|consumid",
    "phases": r"^(phas|fas)",
    "state": r"stat(e|us)|estado|situac|posi[ct]|normal|open|abiert|abert",
    "feeder": r"feed|alim|circuit",
    "kind": r"type|tipo|kind",
}
ROLE_FIELD = (
    "layer capa camada role feature_type class kind type tipo"  # where one layer mixes all the points
)
SHAPEFILE_NAME = 10  # characters

OPEN = (
    "open opened normally_open abierto abierta normalmente_abierto aberto aberta normalmente_aberta no na a o"
)
CLOSED = (
    "closed close normally_closed cerrado cerrada normalmente_cerrado fechado "
    "fechada normalmente_fechada nc nf c f"
)


def words_of(name: str) -> list[str]:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)).split("_")


def has_word(name: str, beginnings: str) -> bool:
    """A short word must be whole: "set" is a substation, and "settlements" are not."""
    wanted = beginnings.split()
    return any(
        word.startswith(beginning) and (len(beginning) > 3 or len(word) <= len(beginning) + 1)
        for word in words_of(name)
        for beginning in wanted
    )


def is_primary(name: str) -> bool:
    words = set(words_of(name))
    is_other = not words.isdisjoint(NOT_PRIMARY.split()) or fold(name).startswith(("secoh", "secug"))
    return not is_other or says_primary(name)


def says_primary(name: str) -> bool:
    return not {"mt", "mv", "pri", "primary", "primaria", "primario"}.isdisjoint(words_of(name))


def point_role(name: str) -> str | None:
    if has_word(name, "subesta") and has_word(name, "distribu"):  # in Peru, a distribution transformer
        return "transformers"
    role = next((role for role, words in LAYER_WORDS.items() if has_word(name, words)), None)
    return role if role != "switches" or is_primary(name) else None


def fields_named(names: str, fields: list[str], is_cut: bool = False) -> list[str]:
    """The fields with these names, in the names' order. Or those that a shapefile cut short from them."""
    if is_cut:
        cut = {fold(field): field for field in fields if len(field) == SHAPEFILE_NAME}
        spellings = (spelling for name in names.split() for spelling in (name, name.replace("_", "")))
        found = (cut.get(spelling[:SHAPEFILE_NAME].rstrip("_")) for spelling in spellings)
    else:
        known = {key(field): field for field in reversed(fields)}
        found = (known.get(key(name)) for name in names.split())
    return list(dict.fromkeys(filter(None, found)))


def field_named(names: str, fields: list[str]) -> str | None:
    return next(iter(fields_named(names, fields) or fields_named(names, fields, is_cut=True)), None)


def fields_like(pattern: str, fields: list[str]) -> list[str]:
    return [field for field in fields if re.search(pattern, fold(field))]


def kind_named(text: str) -> str | None:
    """From a value or a layer's name. In "chave fusível" the stronger word decides."""
    words = [
        form for word in words_of(text) for form in (word, word.removesuffix("s"), word.removesuffix("es"))
    ]
    kinds = {KIND_WORDS.get(word) for word in (key(text), *words)} | {
        "fuse" for word in words if word == "fusiveis"
    }
    return next(
        (kind for kind in ("fuse", "recloser", "sectionalizer", "breaker", "switch") if kind in kinds), None
    )
