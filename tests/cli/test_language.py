"""How a run chooses its language, and the words of help, usage errors and progress."""

import math
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import optimizer
from optimizer.cli import output
from optimizer.cli.main import command_line
from optimizer.language import chosen, speaking
from optimizer.placement.search.clock import Progress, translated

NOTHING = {"en": "There is nothing to compare.", "es": "No hay nada que comparar.", "pt": "Não há nada a"}
NO_PLAN = "optimize rbts-bus2 --target saifi=0.001 --max-devices 1"


@pytest.fixture
def spanish_study(protopt, tmp_path):
    protopt("copy rbts-bus2 own")
    settings = tmp_path / "own" / "study.toml"
    settings.write_text('language = "es"\n' + settings.read_text(encoding="utf-8"), encoding="utf-8")
    return settings.parent


@pytest.mark.parametrize(
    ("line", "language"),
    [
        ("compare rbts-bus2", "en"),
        ("compare rbts-bus2 --language es", "es"),
        ("compare --language=pt-BR rbts-bus2", "pt"),
        ("--language es_PE.UTF-8 compare rbts-bus2", "es"),
        ("--language es compare rbts-bus2 --language pt", "pt"),
    ],
)
def test_the_flag_goes_anywhere(protopt, line, language):
    assert protopt(line).err.startswith(NOTHING[language])


def test_the_flag_beats_the_variable_which_beats_the_study(protopt, spanish_study, monkeypatch):
    monkeypatch.setenv("PROTOPT_LANGUAGE", "")
    assert protopt("compare own").err.startswith(NOTHING["es"])
    monkeypatch.setenv("PROTOPT_LANGUAGE", "pt")
    assert protopt("compare own").err.startswith(NOTHING["pt"])
    assert protopt("compare own --language en").err.startswith(NOTHING["en"])


@pytest.mark.parametrize(
    "command",
    [
        *["optimize", "frontier", "ties", "evaluate", "check", "explain", "simulate"],
        "history sample-log --study",
    ],
)
def test_a_study_hears_of_its_own_errors_in_its_language(protopt, spanish_study, command):
    (spanish_study / "sections.csv").unlink()
    own, spanish, english = (
        protopt(f"{command} own {flag}") for flag in ("", "--language es", "--language en")
    )
    assert own.status == 2
    assert own.err == spanish.err != english.err


def test_a_bad_flag_is_in_the_language_of_the_study(protopt, spanish_study):
    assert '"mucho" no es un número' in protopt("optimize --budget mucho own").err


def test_an_unknown_language_is_refused(protopt, monkeypatch):
    assert protopt("models --language fr") == (
        2,
        "",
        '--language: the language "fr" is unknown. Use one of en, es, pt.\n',
    )
    assert protopt("models --language=").status == protopt("models --language").status == 2
    monkeypatch.setenv("PROTOPT_LANGUAGE", "fr")
    assert protopt("--version").status == 2
    assert protopt("--version").err.startswith("PROTOPT_LANGUAGE: ")
    assert protopt("--version --language es").status == 0


def test_a_run_leaves_the_language_as_it_was(protopt, spanish_study):
    english = protopt("optimize -h").out
    with speaking("pt"):
        for line in ("compare own", "optimize -h --language es", "--language es nothing"):
            protopt(line)
            assert chosen() == "pt"
    assert protopt("optimize -h").out == english


@pytest.mark.parametrize(("language", "heading"), [("es", "Opciones:"), ("pt", "Opções:")])
@pytest.mark.parametrize("command", ["", *command_line().commands])
def test_no_help_is_left_in_english(protopt, command, language, heading):
    assert "--language CODE" in protopt(f"{command} -h").out
    status, text, _ = protopt(f"{command} -h --language {language}")
    assert status == 0
    assert text.startswith("Uso: protopt")
    assert heading in text
    assert "--language CÓDIGO" in text
    english = r"the|this|and|of|default|required|Arguments|Commands|OPTIONS|COMMAND|FILE|DIR|NAME|STUDY|str"
    assert re.findall(rf"(?<![\w-])(?:{english})(?![\w-])", text) == []


def test_no_arguments_show_the_help(protopt, monkeypatch):
    monkeypatch.setenv("PROTOPT_LANGUAGE", "es")
    result = protopt("")
    assert "Comandos:" in result.out + result.err
    assert "Error" not in result.err


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("", "Falta el comando."),
        ("optimiz", "No existe el comando 'optimiz'. ¿Quiso decir 'optimize'?"),
        ("zzz", "No existe el comando 'zzz'."),
        ("optimize", "Falta el argumento 'ESTUDIO'."),
        ("import a.dss", "Falta la opción '--out'."),
        ("models --jsn", "No existe la opción --jsn (opciones posibles: --json)"),
        ("models -z", "No existe la opción -z"),
        ("models --json=1", "La opción '--json' no lleva valor."),
        ("models {a}", "Sobran argumentos ({a})"),
        ("optimize a --jobs", "La opción '--jobs' necesita un valor."),
        ("optimize a --jobs x", "Valor no válido para '--jobs': Escriba un número entero."),
        ("optimize a --gap x", "Valor no válido para '--gap': --gap: \"x\" no es un número."),
    ],
)
def test_usage_errors_are_translated(protopt, line, error):
    result = protopt(f"--language es {line}")
    assert result.status == 2
    assert f"Error: {error}" in result.err
    assert not re.search("Usage|Try|OPTIONS", result.err)


def test_an_unmet_target_has_local_numbers_and_the_same_json(protopt):
    english, portuguese = (protopt(f"{NO_PLAN} --json --language {code}") for code in ("en", "pt"))
    assert portuguese.status == 3
    assert portuguese.out == english.out
    assert "saifi no máximo 0,001: o melhor que se pode alcançar é 0," in portuguese.err


def test_stages_stay_english_for_programs():
    plan, stages = optimizer.optimize(optimizer.read_study("rbts-bus2"), max_devices=1), set()
    with speaking("pt"):
        found = optimizer.sensitivity(plan, jobs=1, progress=lambda now: stages.add(now.stage))
        shown = {stage: translated(stage) for stage in stages}
    assert found.to_dict()["cases"][0]["case"] == "failure rates x 0.5"
    assert shown["failure rates x 0.5, greedy"] == "taxas de falhas x 0,5, sequencial"


def test_progress_from_another_thread_is_translated(capsys, monkeypatch):
    monkeypatch.setattr(output, "QUIET_S", 0)
    with speaking("es"), output.progress_line() as progress, ThreadPoolExecutor(1) as pool:
        pool.submit(progress, Progress("HiGHS", 1, math.inf, None)).result()
    assert "HiGHS: aún sin plan" in capsys.readouterr().err
