"""A site rule as a flag writes it: SECTION, SECTION:END or FIRST..LAST, and then =TYPE. Or a tie's id."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from optimizer.formats.studies.storage import type_named
from optimizer.formats.tables.names import END_WORDS, SIDE_WORDS, key
from optimizer.network.records import SiteRule
from optimizer.network.site_rules import TIE
from optimizer.network.study import Study
from optimizer.network.topology import SIDES


def flag_value(rule: SiteRule) -> str:
    marked = ((":", rule.end), ("..", rule.through), ("=", rule.type))
    return rule.section + "".join(mark + part for mark, part in marked if part)


def read_rules(study: Study, rule: str, texts: Iterable[str]) -> list[SiteRule]:
    """An id may hold any of the marks, so the reading that names the study's own sections is taken."""
    sections, types = {section.id for section in study.sections}, [entry.type for entry in study.catalog]

    def end_named(reading: SiteRule) -> str:
        if (word := key(reading.end)) in SIDE_WORDS and reading.section in sections:
            node = 2 * study.topology.number(reading.section) + SIDES.index(SIDE_WORDS[word])
            return study.topology.site(node)[1]
        return END_WORDS.get(word, reading.end)

    def unknowns(reading: SiteRule) -> int:
        names = ((reading.through, sections), (reading.end, ("from", "to")), (reading.type, types))
        return (reading.section not in sections) + sum(
            bool(name) and name not in known for name, known in names
        )

    rules = []
    ties = {
        name: tie.id
        for tie in study.candidate_ties
        for name in (f"{tie.id}={TIE}", tie.id)
        if name not in sections
    }
    for text in texts:
        if text.strip() in ties:
            rules.append(SiteRule(rule, ties[text.strip()], type=TIE, place=f"--{rule} {text}"))
            continue
        options = [
            replace(
                reading,
                end=end_named(reading),
                type=type_named(reading.type, types),
            )
            for reading in readings(rule, text.strip())
        ]
        plain = next((reading for reading in options if not unknowns(reading)), None)
        rules.append(replace(plain or min(reversed(options), key=unknowns), place=f"--{rule} {text}"))
    return rules


def readings(rule: str, text: str) -> Iterator[SiteRule]:
    """From the one that splits least."""
    for place, name in ((text, ""), *splits(text, "=")):
        yield SiteRule(rule, place, type=name)
        yield from (SiteRule(rule, section, end, name) for section, end in splits(place, ":"))
        yield from (SiteRule(rule, first, "", name, last) for first, last in splits(place, ".."))


def splits(text: str, mark: str) -> list[tuple[str, str]]:
    starts = (at for at in range(1, len(text) - len(mark)) if text.startswith(mark, at))
    return [(text[:at], text[at + len(mark) :]) for at in starts]
