"""What outage logs call their columns. Those that start with dat_, num_, dsc_, cod_ or qtd_ are ANEEL's."""

from collections.abc import Mapping

from optimizer.formats.logs.phrases import unit_h, worded_meaning
from optimizer.formats.tables.names import HOURS, Meaning, key
from optimizer.language import tr
from optimizer.network.errors import listing, suggestion
from optimizer.network.units import HOURS_IN

_START = "start begin inicio comienzo apertura off out"
_END = "end finish fin fim final termino restored restoration reposicion restablecimiento restabelecimento"
_DURATION = "duration duracion duracao dur ave_dur avg_duration average_duration outage_duration tiempo tempo"


def _joined(firsts: str, seconds: str) -> str:
    return " ".join(f"{a}_{b} {b}_{a}" for a in firsts.split() for b in seconds.split())


_STAMP = (
    "datetime date_time timestamp fecha_hora fecha_y_hora data_hora data_e_hora outage "
    "interrupcion interrupcao"
)
WORDS = {
    "event": "id event_id incident incident_id outage_id evento id_evento codigo_evento codigo_interrupcion "
    "codigo_interrupcion_empresa incidencia ocorrencia id_ocorrencia numero_ocorrencia caso case "
    "num_ordem_interrupcao cod_interrupcao",
    "start": f"{_START} desde datetime timestamp fecha_hora data_hora {_joined(_STAMP, _START)} "
    "dat_inicio_interrupcao",
    "end": f"{_END} hasta {_joined(_STAMP, _END)} dat_fim_interrupcao",
    "start_date": f"date fecha data {_joined('date fecha data', _START)}",
    "start_time": f"time hora {_joined('time hora', _START)}",
    "end_date": _joined("date fecha data", _END),
    "end_time": _joined("time hora", _END),
    "customers": "customers_interrupted customers_affected affected_customers customers_out ci ceso "
    "afectados clientes "
    "usuarios consumidores clientes_afectados usuarios_afectados suministros_afectados afetados "
    "clientes_afetados consumidores_afetados consumidores_atingidos clientes_interrumpidos "
    "num_unidade_consumidora qtd_consumidores_afetados",
    "served": "customers_served total_customers total_clientes clientes_totales total_usuarios "
    "total_usuarios_selec "
    "total_consumidores clientes_atendidos consumidores_atendidos num_consumidor_conjunto "
    "qtd_consumidores_ativos",
    "area": "zone zona region regiao district distrito conjunto dsc_conjunto_unidade_consumidora",
    "kva": "kva_interrupted kva_affected kva_afectados kva_interrumpidos kva_afetados potencia_kva",
    "feeder": "circuit alimentador circuito dsc_alimentador_subestacao cod_alimentador",
    "device": "device_operated protective_device cpz circuit_protection_zone "
    "dispositivo equipo equipo_operado equipamento proteccion "
    "codigo_instalacion_salto instalacion_salio instalacion_que_salio",
    "cause": "reason causa motivo dsc_fato_gerador_interrupcao dsc_fato_gerador_causa",
    "location": "bus barra transformer transformador load load_point punto_carga",
    "nature": (
        "planned scheduled programada programado naturaleza natureza tipo_interrupcion "
        "tipo_interrupcao outage_type dsc_tipo_interrupcao dsc_fato_gerador_tipo"
    ),
    "force_majeure": "fuerza_mayor forca_maior",
}
COLUMNS = (*WORDS, "duration", "customer_minutes", "customer_hours")
NAMES = ("event", "area", "feeder", "device", "cause", "location", "nature", "force_majeure")
_CUSTOMERS = "customer customers cust cliente clientes usuario usuarios consumidor consumidores"
_SUMMED = {
    "customer_minutes": ("minutes minute min mins minuto minutos", "cmi cml"),
    "customer_hours": ("hours hour hrs hora horas", "chi"),
}
_AFTER = (
    "",
    "interrupted",
    "interruption",
    "lost",
    "out",
    "off",
    "interrumpidos",
    "interrompidos",
    "interrompido",
)
_VAGUE = ("id", "date", "fecha", "data", "time", "hora", "cpz", "circuit_protection_zone")
DURATION_UNITS = HOURS | dict.fromkeys(("s", "seconds", "segundos"), HOURS_IN["s"])


def rank_of(name: str, word: str, place: int) -> int:
    """Of two headers for a column, the lower is taken. A log may well name several kinds of area."""
    return 1 + (place if name == "area" else word in _VAGUE)


def usual_names() -> dict[str, Meaning]:
    """By key. A duration's factor is zero if it names no unit."""
    known = {
        key(word): Meaning(name, rank=rank_of(name, word, place))
        for name, words in WORDS.items()
        for place, word in enumerate(words.split())
    }
    known |= {key(name): Meaning(name, rank=0) for name in WORDS}
    for name, (units, short_names) in _SUMMED.items():
        pairs = _joined(_CUSTOMERS, " ".join(f"{unit} x_{unit} {unit}_x" for unit in units.split()))
        known |= {key(f"{pair}_{after}"): Meaning(name) for pair in pairs.split() for after in _AFTER}
        known |= {key(word): Meaning(name, rank=2) for word in short_names.split()}
    for word in _DURATION.split():
        known[key(word)] = Meaning("duration", 0.0)
        known |= {
            key(f"{word}_{unit}"): Meaning("duration", factor) for unit, factor in DURATION_UNITS.items()
        }
    known |= {
        key(unit): Meaning("duration", factor, rank=2) for unit, factor in HOURS.items() if len(unit) > 3
    }
    return known


USUAL = usual_names()


def meaning_of(header: str) -> Meaning | None:
    usual, worded = USUAL.get(key(header)), worded_meaning(header)
    if usual and worded and (usual.column[:5], worded.column[:3]) == ("start", "end"):
        return worded._replace(rank=usual.rank)  # a key has lost the "in" of "Date In"
    return usual or worded


def duration_factor(header: str) -> float:
    """For a header that the user names, which may run its unit on, as DURMIN does."""
    run_on = (
        factor for unit, factor in DURATION_UNITS.items() if len(unit) > 2 and key(header).endswith(unit)
    )
    return next(run_on, unit_h(header))


def check_given(given: Mapping[str, str]) -> list[str]:
    """`given` maps a meaning to its header in this log, or to nothing."""
    problems = [
        tr(
            '--column: a log has no column "{column}". {remedy}',
            column=name,
            remedy=suggestion(name, COLUMNS, tr("Use {names}.", names=listing(COLUMNS, 20))),
        )
        for name in given
        if name not in COLUMNS
    ]
    first: dict[str, str] = {}
    return problems + [
        tr(
            '--column: "{header}" cannot be both "{one}" and "{other}". Give it one meaning.',
            header=header,
            one=first[header],
            other=name,
        )
        for name, header in given.items()
        if header and first.setdefault(header, name) != name and not {name, first[header]} <= set(NAMES)
    ]
