"""What a header means by its words, in any order, where it is none of the usual names."""

import re
from functools import lru_cache

from optimizer.formats.tables.names import LINKS, Meaning, fold
from optimizer.network.units import HOURS_IN

GUESSED = 100  # the best rank of a meaning that only words give. Its values must bear it out
LOOSE = GUESSED + 1
_IDEAS = {
    "customers": "customers custs cust cus consumers users meters premises accounts clientes usuarios "
    "consumidores suministros abonados ucs uc icps",
    "customer": "customer consumer cliente usuario consumidor",
    "affected": "affected aff interrupted int impacted out off lost ci cmi cml chi "
    "afectados afectadas afect afetados "
    "afetadas interrumpidos interrumpidas interrumpida interrompidos interrompidas interrompida "
    "atingidos atingidas desconectados desligados",
    "served": "served connected supplied atendidos servidos ativos conectados",
    "count": "number num no nbr nr n nro numero count qty cantidad cant qtd qtde quantidade",
    "tally": "count qty cantidad cant qtd qtde quantidade",
    "total": "total totales totais tot sum",
    "true": "actual original real peak max maximum",
    "kva": "kva kvas",
    "power": "potencia capacity load carga",
    "start": "start started starts begin began beginning from off out occurred inicio inicial ini comienzo "
    "desde apertura desconexion desligamento salida",
    "end": "end ended ends finish finished to until on in restore restored restoration energized fin fim "
    "final hasta termino cierre conexion reconexion reposicion restablecimiento restauracion normalizacion "
    "restabelecimento religamento normalizacao retorno",
    "date": "date day dt fecha fec dia data dat",
    "time": "time hora hr horario",
    "stamp": "datetime timestamp",
    "clock": "local utc gmt unix epoch ms hh mm ss hhmm dd yy yyyy aaaa",
    "duration": "duration dur duracion duracao elapsed",
    "period": "time length tiempo tempo",
    "restoring": "restoration restore repair reposicion restablecimiento restabelecimento",
    "min": "minutes minute mins min minutos minuto",
    "h": "hours hour hrs hr h hs horas hora",
    "s": "seconds secs sec s segundos seg",
    "d": "days dias",
    "outage": "outage outages interruption interruptions event incident fault power supply service "
    "interrupcion interrupciones interrupcao evento incidente incidencia ocorrencia falla falha corte",
    "case": "outage outages interruption event incident ticket job interrupcion interrupcao evento "
    "incidente incidencia ocorrencia folio",
    "name": "name id code number num no nbr nr n nro ref reference nombre nome codigo cod numero",
    "text": "description desc category primary main descripcion descricao",
    "feeder": "feeder fdr circuit ckt alimentador circuito",
    "device": "device equipo dispositivo equipamento",
    "acted": "operated operating protective protection clearing isolating interrupting tripped operado "
    "proteccion protecao atuado",
    "cause": "cause reason causa motivo",
    "planned": "planned scheduled programada programadas programado programados",
}
IDEAS = {idea: frozenset(words.split()) for idea, words in _IDEAS.items()}
_LINKS = {*LINKS, "the", "at", "on", "for", "and", "y", "e", "x"}
UNIT_H = HOURS_IN | {"d": 24.0}
# The meaning, the ideas that it needs, and those that it may have too. The first that fits is taken.
_PATTERNS = (
    ("customer_minutes", "customer|customers min", "affected total outage count duration"),
    ("customer_hours", "customer|customers h", "affected total outage count duration"),
    ("customers", "customer|customers affected", "count total outage true"),
    ("served", "customer|customers served", "count total feeder"),
    ("served", "customers feeder|total", "count total feeder"),
    ("customers", "customers", "count outage"),
    ("customers", "customer tally", "outage"),
    ("customers", "count affected", "total"),
    ("kva", "kva affected", "total power outage"),
    *(
        pattern
        for which in ("start", "end")
        for pattern in (
            (which, f"{which} date time", "outage clock true"),
            (which, f"{which} stamp", "outage clock true"),
            (f"{which}_date", f"{which} date", "outage clock true"),
            (f"{which}_time", f"{which} time", "outage clock true"),
            (which, which, "outage clock true"),
        )
    ),
    ("duration", "duration", "outage total true period clock min h s d"),
    ("duration", "period min|h|s|d", "outage total restoring affected"),
    ("duration", "outage|affected min|h", "total"),
    ("start", "outage date time", "clock"),
    ("start_date", "outage date", "clock"),
    ("feeder", "feeder", "name affected"),
    ("device", "device", "name acted"),
    ("cause", "cause", "name text outage"),
    ("nature", "planned", "outage"),
    ("event", "case name", ""),
)


def words_of(header: str) -> list[str]:
    """A last "in" or "on" says when supply came back, as in "Time In". Any other links two words."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", header.replace("#", " no "))
    *words, last = fold(parted.replace("º", " ")).split("_")
    return [word for word in words if word not in _LINKS] + ([] if last == "at" else [last])


def says(header: str, *ideas: str) -> bool:
    return any(not IDEAS[idea].isdisjoint(words_of(header)) for idea in ideas)


def unit_h(header: str) -> float:
    """The unit of time that a header names, or zero."""
    return next((hours for unit, hours in UNIT_H.items() if says(header, unit)), 0.0)


@lru_cache(maxsize=4096)
def worded_meaning(header: str) -> Meaning | None:
    """Every word must fit, so that "Critical customers affected" are not the customers."""
    words = set(words_of(header))
    if len(words) > 8 or words <= {"in", "on", "to", "from"}:  # alone, these may well be places
        return None
    for meaning, needed, allowed in _PATTERNS:
        needs = [need.split("|") for need in needed.split()]
        ideas = [*allowed.split(), *(idea for need in needs for idea in need)]
        if all(any(word in IDEAS[idea] for idea in ideas) for word in words) and all(
            says(header, *need) for need in needs
        ):
            return Meaning(meaning, unit_h(header), rank=GUESSED)
    return Meaning("event", rank=LOOSE) if len(words) == 1 and says(header, "case") else None
