"""The names that people give to tables, columns and devices, in English, Spanish and Portuguese."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from optimizer.network.units import HOURS_IN, KM_IN, KW_IN

LINKS = {"de", "del", "do", "da", "dos", "das", "la", "of", "en", "em", "in"}


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Drop case, accents and spacing: " Repair (h)" becomes "repair_h"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "_".join(re.findall(r"[^\W_]+", plain.casefold()))


def key(text: str) -> str:
    """Fold, and drop small words too: "Tasa de falla" and "TasaFalla" are one name."""
    words = fold(text).split("_")
    return "".join([word for word in words if word not in LINKS] or words)


def meanings(names: Mapping[str, str]) -> dict[str, str]:
    """From each name and its synonyms, which spaces part, to the name that a key means."""
    return {key(word): name for name, words in names.items() for word in (name, *words.split())}


TABLES = meanings(
    {
        "study": "settings estudio estudo ajustes",
        "sections": "tramos secciones trechos secoes",
        "loads": "cargas",
        "devices": "dispositivos equipos equipamentos protecciones",
        "fault_indicators": "indicadores_falla indicadores_falta sinalizadores_falta",
        "ties": "enlaces interconexiones interligacoes",
        "candidate_ties": "enlaces_candidatos interligacoes_candidatas",
        "catalog": "catalogue catalogo",
        "sites": "sitios ubicaciones locais",
        "site_rules": "reglas_sitios regras_locais",
        "damage": "danos",
        "buses": "barras nodos",
        "supply": "suministro suprimento",
        "load_curve": "curva_carga",
        "sources": "fuentes fontes",
        "capacitors": "capacitores condensadores",
        "origins": "",
        "import_notes": "",
    }
)
KIND_WORDS = meanings(
    {
        "breaker": "circuit_breaker interruptor disyuntor disjuntor",
        "recloser": "reconectador restaurador reconector religador",
        "fuse": "cutout fusible fusivel chave_fusivel seccionador_fusible cortacircuito",
        "sectionalizer": "sectionaliser seccionalizador secionalizador seccionalizadora",
        "switch": "disconnector seccionador desconectador cuchilla chave chave_faca seccionadora "
        "chave_seccionadora",
    }
)
END_WORDS = meanings(
    {"from": "desde de inicio origen origem", "to": "hasta para a ate fin fim final destino"}
)
SIDE_WORDS = meanings({"upstream": "aguas_arriba montante", "downstream": "aguas_abajo jusante"})
RULE_WORDS = meanings(
    {
        "require": "required exigir exigido obligatorio obrigatorio",
        "forbid": "forbidden prohibir prohibido proibir proibido",
    }
)
ARRANGEMENT_WORDS = meanings({"series": "serie", "parallel": "paralelo"})
CONNECTION_WORDS = meanings(
    {
        "wye-wye": "ynyn estrella_estrella estrela_estrela auto",
        "delta-wye": "dyn delta_estrella delta_estrela triangulo_estrella triangulo_estrela",
        "ungrounded": "delta_delta wye_delta dd yd aislado isolado",
    }
)
YES_NO = meanings({"yes": "y true 1 x si sim s verdadero verdadeiro", "no": "n false 0 nao falso"})

_SECTION = "section section_id tramo seccion trecho secao linea linha line"
_BUS = "barra nodo nudo no node"
_FAILURES = "tasa_falla tasa_fallas taxa_falha taxa_falhas"
_TEMPORARY = "tasa_temporal tasa_falla_temporal tasa_transitoria taxa_temporaria taxa_falha_temporaria"


def _per(words: str, unit: str) -> str:
    return " ".join(f"{word}{link}_{unit}" for word in words.split() for link in ("", "_por", "_per"))


COLUMN_WORDS = {
    "id": "codigo code nombre nome name",
    "section": _SECTION,
    "from": (
        "from_bus f_bus bus1 desde de origen origem inicio nodo_inicial barra_inicial nodo_origen "
        "barra_origem"
    ),
    "to": (
        "to_bus t_bus bus2 hasta para a ate destino fin fim nodo_final barra_final nodo_destino barra_destino"
    ),
    "length_km": "km",
    "failure_rate": _FAILURES,
    "failure_rate_per_km": _per(f"failure_rate fallas falhas {_FAILURES}", "km"),
    "temporary_rate": _TEMPORARY,
    "temporary_rate_per_km": _per(f"temporary_rate {_TEMPORARY}", "km"),
    "feeder": "alimentador circuito circuit",
    "patrol_kmh": "patrullaje_kmh inspecao_kmh",
    "area_mm2": "seccion_mm2 secao_mm2 mm2",
    "bus": _BUS,
    "other_bus": "otra_barra otro_nodo outra_barra outro_no",
    "customers": "clientes usuarios consumidores n_clientes no_clientes num_clientes numero_clientes",
    "load_kw": "kw",
    "kva": "potencia_kva kva_instalados potencia_instalada_kva",
    "transformers": "transformadores trafos",
    "sector": "setor",
    "cost_per_kw": _per("cost costo coste custo", "kw"),
    "cost_per_kwh": _per("cost costo coste custo", "kwh"),
    "momentary_cost_per_kw": _per("costo_momentaneo custo_momentaneo", "kw"),
    "end": "extremo extremidade lado",
    "type": "tipo device dispositivo equipo equipamento",
    "types": "tipos",
    "rule": "regla regra",
    "through": "hasta_tramo ate_trecho",
    "kind": "clase classe",
    "pinned": "fijo fixo",
    "capital_cost": "price precio preco costo custo inversion investimento costo_capital custo_capital",
    "life_years": "vida_util vida_util_anos vida_anos",
    "annual_om": "mantenimiento_anual manutencao_anual om_anual",
    "minutes": "minutos",
    "x": "este leste easting lon longitude",
    "y": "norte northing lat latitude latitud",
    "phases": "fases",
    **{
        f"{part}{sequence}_ohm_per_km": _per(f"{part}{sequence}_ohm {part}{sequence}_Ω", "km")
        for part in "rx"
        for sequence in "10"
    },
    "ampacity_a": "ampacity ampacidad ampacidad_a ampacidade ampacidade_a",
    "power_factor": "pf fp factor_potencia fator_potencia cos_phi",
    "connection": "conexion ligacao",
    "kv": "voltage_kv tension_kv tensao_kv",
    "fault_ka": "cortocircuito_ka curto_circuito_ka",
    "pickup_a": "arranque_a partida_a",
    "link": "elo eslabon",
}
# A header that holds one of these words is not read as that column, but may be meant for it.
HINT_WORDS = {
    "capital_cost": "cost price capex precio preco costo coste custo valor inversion investimento",
    "length_km": "len length distance longitud distancia comprimento",
}
# A table's own noun names its id: in sections.csv, "tramo" is the id.
ID_WORDS = {
    "sections": _SECTION,
    "loads": "load punto_carga ponto_carga",
    "ties": "tie enlace",
    "buses": f"bus {_BUS}",
}


def spelled(factors: dict[str, float], spellings: dict[str, str]) -> dict[str, float]:
    """Each spelling of some units, with its unit's factor."""
    return {word: factors[unit] for unit, words in spellings.items() for word in (unit, *words.split())}


HOURS = spelled(HOURS_IN, {"h": "hr hrs hours horas", "min": "minutes minutos"})
UNITS = {
    "km": spelled(KM_IN, {"km": "", "m": "metros", "mi": "miles", "ft": "", "kft": ""}),
    "h": HOURS,
    "kw": KW_IN,
}
MEASURES = {
    "length_km": "length longitud largo comprimento extensao",
    "repair_h": "repair repair_time mttr r_perm reparacion tiempo_reparacion reparo tempo_reparo",
    "switching_h": "switching switching_time maniobra tiempo_maniobra manobra tempo_manobra",
    "load_kw": "load demand carga demanda carga_media demanda_media potencia",
    "capacity_kw": "capacity capacidad capacidade",
    "max_load_kw": "max_load carga_maxima",
    "peak_kw": "peak peak_load demanda_maxima demanda_pico carga_pico",
}


class Meaning(NamedTuple):
    column: str
    factor: float = 1.0
    assumed_unit: str = ""  # if the header names none
    rank: int = 1  # a column's own name beats another word for it


def header_meanings(table: str, columns: list[str]) -> dict[str, Meaning]:
    known: dict[str, Meaning] = {}
    for column in columns:
        unit = column.rpartition("_")[2]
        for word in MEASURES.get(column, "").split():
            known[key(word)] = Meaning(column, assumed_unit=unit, rank=2)
            known |= {key(f"{word}_{name}"): Meaning(column, factor) for name, factor in UNITS[unit].items()}
        rank = 2 if column == "id" else 1
        known |= {key(word): Meaning(column, rank=rank) for word in COLUMN_WORDS.get(column, "").split()}
    known |= {key(word): Meaning("id") for word in ID_WORDS.get(table, "").split()}
    return known | {key(column): Meaning(column, rank=0) for column in columns}
