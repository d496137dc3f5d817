"""Amounts as each language prints them, and stored warnings in the reader's language."""

import string

import pytest

from optimizer import InputError, evaluate, read_study, write_study
from optimizer.formats.tables.numbers import typed_number
from optimizer.language import speaking, tr
from optimizer.network.assumptions.origins import with_notes
from optimizer.network.errors import as_warning, listing
from optimizer.network.records import Note
from optimizer.retelling import retold
from tests import messages


@pytest.mark.parametrize(
    ("language", "text", "currency", "value"),
    [
        ("pt", "300.000", "R$", 300_000),
        ("pt", "R$ 300.000,00", "R$", 300_000),
        ("pt", "R$300.000", "$", 300_000),
        ("es", "300.000 $", "US$", 300_000),
        ("es_MX", "$300,000", "$", 300_000),
        ("en", "300,000", "$", 300_000),
        ("pt", "1,125", None, 1.125),
        ("pt", "15,5", "R$", 15.5),
        ("pt", "15.5", "R$", 15.5),
    ],
)
def test_a_number_is_read_as_the_screen_prints_it(language, text, currency, value):
    with speaking(language):
        assert typed_number("field", text, currency, is_on_screen=True) == value


@pytest.mark.parametrize(
    ("language", "text", "currency", "problem"),
    [
        ("en", "300.000", "$", "fraction or thousands"),
        ("pt", "300,000", "R$", "300000"),
        ("es", "1.125", None, "1125"),
        ("en", "US$ 5", "R$", "is not in R"),
        ("en", "5k", "$", "not a number"),
    ],
)
def test_what_the_screen_would_not_print_is_not_guessed(language, text, currency, problem):
    with speaking(language), pytest.raises(InputError, match=problem):
        typed_number("field", text, currency, is_on_screen=True)


def note():
    names = listing(["fuse", "1.500", *(f"n{number}" for number in range(1500))], 2)
    first = tr("the candidate ties' prices were not converted from {old} to {new}.", old="R$", new="$")
    count = tr("There are {count:,} more. Mend these, and run again.", count=12_500)
    return as_warning(
        f"{first} {count} "
        + tr(
            "A breaker is assumed at the source end of {names}, where no interrupter is listed.", names=names
        )
    )


@pytest.mark.parametrize(("written", "read"), [("pt", "es"), ("es", "en"), ("en", "pt"), ("pt", "es_MX")])
def test_a_stored_warning_follows_its_reader(written, read, tmp_path):
    with speaking(written):
        write_study(with_notes(read_study("molina-2021"), [Note(stored := note())]), tmp_path / "study")
    with speaking(read):
        assert note() in evaluate(read_study(tmp_path / "study")).warnings
        assert retold(stored) == note()  # as from an earlier release, which kept no language


def test_every_long_message_can_be_retold():
    lost = []
    for message in (m for m in messages.messages() if isinstance(m, str) and len(m) > 70):
        fields = {name: spec for _, name, spec, _ in string.Formatter().parse(message) if name}
        values = {name: 12 if spec else f"X{at}" for at, (name, spec) in enumerate(fields.items())}
        with speaking("pt"):
            stored = tr(message, **values)
        with speaking("es"):
            lost += [message] * (retold(stored, "pt") != tr(message, **values))
    assert lost == []


def test_a_user_s_own_words_are_left_alone():
    with speaking("pt"):
        assert retold("Smith and Jones, on section 4") == "Smith and Jones, on section 4"
