"""What a log's words mean, in English, Spanish and Portuguese."""

import re
import unicodedata

PLANNED, FORCE_MAJEURE = "planned", "force-majeure"
_PHRASES = {
    PLANNED: r"planned|scheduled|programad[oa]s?|programar|programacao|programacion|planifica\w+|"
    r"planead[oa]s?"
    r"|planejad[oa]s?|agendad[oa]s?|por mantenimiento|mantenimiento preventivo|manutencao preventiva"
    r"|preventive maintenance|expansion o reforzamiento",
    FORCE_MAJEURE: r"force majeure|fuerza mayor|forca maior|caso fortuito|acts? of god",
}
# Nouns for the act of planning say something only if they are denied: "error de programación" is no
# planned work.
_ONLY_IF_DENIED = ("programar", "programacao", "programacion", "planificacion", "planificar")
_NO = r"no|not|non|nao|n|n o|sin|sem|nunca|never|without|falta de|lack of|ausencia de"
_FILLER = (
    r"a|an|as|by|de|e|el|era|es|esta|estaba|estava|foi|fue|o|por|pre|previamente|previously|um|un|uma|una|was"
)
_MENTIONS = {
    what: re.compile(
        rf"(?P<before>\b(?:{_NO})(?: (?:{_FILLER}))* |\b(?:un|non|no|nao|not|des|im|in)[ ]?)?"
        rf"(?:re|pre)?(?P<phrase>{phrases.replace(' ', ' ?')})(?P<after>(?: \|)? (?:no|nao|n|false|falso)$)?"
    )
    for what, phrases in _PHRASES.items()
}
_UNPLANNED = re.compile(r"\b(?:forced|forzad|forcad|emergenc|accident|acident|intempestiv|imprevist|fortuit)")


def plain(text: str) -> str:
    """Without case, accents, extra spaces or a last full stop. Names that are the same so are one."""
    letters = (
        text
        if text.isascii()
        else (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    )
    name = " ".join("".join(letters).casefold().split())
    return name.removesuffix(".") or name


def spaced(text: str) -> str:
    """Only the words, with a bar where a comma or the like ends a phrase: "NAO_PROGRAMADA" is two words."""
    phrases = re.split(r"[,;|]", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    return " | ".join(" ".join(re.findall(r"[^\W_]+", phrase)) for phrase in phrases)


def says(text: str, what: str) -> bool | None:
    """Whether a text says that an outage is of a class, or that it is not. None if it says neither."""
    words = spaced(text)
    mentions = list(_MENTIONS[what].finditer(words))
    if any(mention["before"] or mention["after"] for mention in mentions):
        return False
    if any(mention["phrase"] not in _ONLY_IF_DENIED for mention in mentions):
        return True
    return False if what == PLANNED and _UNPLANNED.search(words) else None
