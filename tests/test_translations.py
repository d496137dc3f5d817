"""Every message has its Spanish and its Portuguese, with the same things to fill in."""

import ast
import re
import string

import pytest

from optimizer.language import LANGUAGES, code_of, speaking, tr, trn
from optimizer.network.errors import as_warning, is_warning
from optimizer.report.page.writing import script_words
from tests import messages


def placeholders(text, is_for_a_script):
    """With their formats. The page's scripts fill in what stands in square brackets."""
    fields = {(name, spec) for _, name, spec, _ in string.Formatter().parse(text) if name is not None}
    return fields | set(re.findall(r"\[\w+\]", text) if is_for_a_script else ())


def forms(message):
    return [message] if isinstance(message, str) else list(message)


@pytest.fixture(scope="module")
def in_the_source():
    return set(messages.messages())


@pytest.mark.parametrize("language", ["es", "pt"])
def test_a_catalog_is_whole(language, in_the_source):
    entries = [entry for entry in messages.read_catalog(language) if entry.id]
    assert {entry.id for entry in entries} == in_the_source, "Run `make messages`, and translate."
    assert [entry.id for entry in entries if entry.fuzzy or not all(forms(entry.string))] == []
    assert [
        (english, translation)
        for entry in entries
        for english, translation in zip(forms(entry.id), forms(entry.string), strict=True)
        for is_for_a_script in [english in script_words().values()]
        if placeholders(english, is_for_a_script) != placeholders(translation, is_for_a_script)
    ] == []


def test_a_call_gives_what_its_message_needs():
    lacking = []
    for call in messages.calls():
        assert not isinstance(call.args[0], ast.JoinedStr), f"An f-string is no message: {ast.unparse(call)}"
        given = {keyword.arg for keyword in call.keywords} | ({"count"} if call.func.id == "trn" else set())
        is_from_a_template = call.lineno == 1  # whose arguments are not read
        if call.func.id == "mark" or None in given or is_from_a_template:
            continue
        texts = [text.value for text in call.args[:2] if isinstance(text, ast.Constant)]
        needed = {name for text in texts for _, name, _, _ in string.Formatter().parse(str(text)) if name}
        if needed - given:
            lacking.append(ast.unparse(call))
    assert lacking == []


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", "12,500 customers"),
        ("es", "12.500 clientes"),
        ("es-MX", "12,500 clientes"),
        ("pt", "12.500 consumidores"),
    ],
)
def test_numbers_are_the_country_s_own(language, expected):
    with speaking(code_of(language)):
        assert trn("{count:,} customer", "{count:,} customers", 12_500) == expected


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_stored_warning_is_known_for_one_in_any_language(language):
    with speaking(language):
        stored = as_warning("x")
    assert (is_warning(stored), as_warning(stored)) == (True, stored)


def test_a_user_s_text_is_not_filled_in():
    with speaking("es"):
        assert tr("section {section}", section="{x} 1.5") == "tramo {x} 1.5"
