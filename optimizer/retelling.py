"""A stored message in its reader's language.

A study keeps its import's warnings as text. To translate one, find the message of the catalogs that it was
filled in from, and fill in that message's translation. Text that is no message stays as it is.
"""

import re
import string
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple, TypeVar

from optimizer.language import LANGUAGES, chosen, entries, figure, speaking, tr

Text = TypeVar("Text", bound=str)  # a warning's class is its rank

# Placeholders for the user's own words, which are never translated or read as numbers.
NAMES = re.compile(
    r"\w*(names?|path|files?|sections?|bus|buses|feeders?|layers?|fields?|columns?|sites?|ids?)"
)
LEAST_LETTERS = 8  # of a message that is recognized by itself. A shorter one could be anybody's words
LONGEST_ITEM = 60  # letters, of a value that a short message may make up
COUNTED = re.compile(r"(.*?) \(([\d.,]+)\): (.*)\.")  # an import's note: a phrase, how many, and which
WARNING = "Warning: {text}"
SIDES = ("upstream", "downstream")


class Message(NamedTuple):
    letters: int
    longest_piece: str
    by_language: dict[str, str]


def retold(text: Text, source: str = "") -> Text:
    """`source` is the language that it was written in, if that is known."""
    if source == chosen() or (not source and chosen() == "en" and text.isascii()):
        return text
    return type(text)(translation(str(text), source, chosen()))


@lru_cache(4096)
def translation(text: str, source: str, target: str) -> str:
    def letters(code: str) -> int:
        phrase = counted[1] if (counted := COUNTED.fullmatch(text)) else text
        return next((message.letters for message, _ in matches(phrase, code, False)), 0)

    source = source if source[:2] in LANGUAGES else max((target, *LANGUAGES), key=letters)
    return text if source == target else Retelling(source, target).of(text)


def pieces(template: str) -> list[tuple[str, str | None]]:
    """Each literal piece, and the placeholder that follows it."""
    return [(literal, name) for literal, name, _, _ in string.Formatter().parse(template)]


@cache
def messages(language: str) -> list[Message]:
    """The prefix of a warning first, and then those with most words."""
    found, (spanish, portuguese) = [], (entries(code) for code in LANGUAGES[1:])
    for english in spanish.keys() & portuguese.keys():
        by_language = dict(zip(LANGUAGES, (english, spanish[english], portuguese[english]), strict=True))
        literals = [literal for literal, _ in pieces(by_language[language])]
        if any(letter.isalpha() for literal in literals for letter in literal):
            found.append(Message(sum(map(len, literals)), max(literals, key=len), by_language))
    return sorted(
        found,
        key=lambda message: (
            message.by_language["en"] != WARNING,
            -message.letters,
            message.by_language["en"],
        ),
    )


def matches(text: str, code: str, is_a_value: bool) -> Iterator[tuple[Message, re.Match[str]]]:
    """The groups are the sentences before the message, its values, and the sentences after it."""
    for message in (message for message in messages(code[:2]) if message.longest_piece in text):
        template = message.by_language[code[:2]]
        pattern = "".join(
            re.escape(literal) + "(.*?)" * (name is not None) for literal, name in pieces(template)
        )
        is_long = message.letters >= LEAST_LETTERS
        is_one_item = is_a_value and len(text) <= LONGEST_ITEM and ", " not in text
        spans_a_list = (
            is_a_value and ", " in text and message.letters < 2 * LEAST_LETTERS and "{count" not in template
        )
        if (is_long and not spans_a_list) or is_one_item or message.by_language["en"] == WARNING:
            before, after = (
                (r"(|.*?[.:] )", r"(| .*)") if is_long and template.endswith(".") else ("()", "()")
            )
            if found := re.fullmatch(before + pattern + after, text, re.DOTALL):
                yield message, found


class Retelling(NamedTuple):
    source: str
    target: str

    def of(self, text: str, is_a_value: bool = False, is_a_name: bool = False) -> str:
        if (counted := COUNTED.fullmatch(text)) and (phrase := self.of(counted[1])) != counted[1]:
            return f"{phrase} ({self.with_numbers(counted[2])}): {self.of(counted[3], True, True)}."
        if (whole := self.message(text, is_a_value, is_a_name)) is not None:
            return whole
        is_lowered = len(text) > LONGEST_ITEM and text[0].islower()  # as after "Warning:"
        if is_lowered and (whole := self.message(text[0].upper() + text[1:], False, is_a_name)):
            return whole[0].lower() + whole[1:]
        if is_a_value and len(items := re.split(r"(, | \((?=[^()]{20})|(?<=[^()]{20})\))", text)) > 1:
            return "".join(
                item if at % 2 else self.of(item, True, is_a_name and len(item) < 20)
                for at, item in enumerate(items)
            )
        return self.with_numbers(text) if is_a_value and not is_a_name else self.with_sides(text)

    def message(self, text: str, is_a_value: bool, is_a_name: bool) -> str | None:
        for message, found in matches(text, self.source, is_a_value):
            template, (before, *texts, after) = message.by_language[self.source[:2]], found.groups()
            if is_a_name and len(texts) < 2 and "{text}" not in template:
                continue
            values = {}
            for (literal, name), value in zip(pieces(template), texts, strict=False):
                is_the_users = literal.endswith('"') or bool(NAMES.fullmatch(name or ""))
                values[name] = self.of(value, True, is_the_users or (is_a_name and name != "count"))
            translated = pieces(message.by_language[self.target[:2]])
            middle = "".join(literal + values.get(name, "") for literal, name in translated)
            return (before and self.of(before)) + middle + (after and " " + self.of(after[1:]))
        return None

    def with_sides(self, text: str) -> str:
        for side in SIDES if "(" in text else ():
            with speaking(self.source):
                old = tr(side)
            with speaking(self.target):
                text = text.replace(f"({old})", f"({tr(side)})")
        return text

    def with_numbers(self, text: str) -> str:
        """A value that starts with a number, such as "1,250.5 km"."""
        marks = []
        for code in self:
            with speaking(code):
                marks.append(figure(1000.5, ",.1f").translate(dict.fromkeys(b"015")))
        group, point = map(re.escape, marks[0])
        number = re.match(rf"-?(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)(?:{point}\d+)?(?=$|[ %])", text)
        return number[0].translate(str.maketrans(*marks)) + text[number.end() :] if number else text
