"""Every sh and python block of the manual runs, in order, in an empty folder."""

import json
import re
import shlex
from pathlib import Path

import pytest
import typer.main

import optimizer
from optimizer.cli.main import app
from tests import api_reference

ROOT = Path(__file__).parents[1]
PAGES = [
    *sorted(ROOT.glob("README*.md")),
    ROOT / "CONTRIBUTING.md",
    ROOT / "models" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", TEXTS[page], re.DOTALL)


def words(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    "page", [p for p in PAGES if {"sh", "python"} & dict(blocks(p)).keys()], ids=lambda p: p.stem
)
def test_examples_run_and_print_what_the_page_shows(page, protopt):
    names, printed = {}, ""
    for language, code in blocks(page):
        if language == "python":
            exec(code, names)
        for line in code.strip().splitlines() if language == "sh" else ():
            highs_model, *arguments = shlex.split(line)
            result = protopt("", *arguments)
            assert (highs_model, result.status) == ("protopt", 0), (line, result.err)
            printed += result.out
        if language == "console":
            assert words(code) in words(printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (page.parent / path).resolve() if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", TEXTS[target], re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]


def test_every_flag_and_public_name_is_in_the_manual():
    manual = "".join(text for page, text in TEXTS.items() if page.name != "api.md")
    commands = typer.main.get_command(app).commands
    flags = {
        flag for command in commands.values() for one in command.params for flag in one.opts if "--" in flag
    }
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))
    named = set(re.findall(r"[\w-]+", code)) | set(re.findall(r"protopt \w+", code))
    assert {*flags, *optimizer.__all__, *(f"protopt {name}" for name in commands)} - named == set()


def test_the_api_reference_follows_the_docstrings():
    assert TEXTS[ROOT / "docs" / "api.md"] == api_reference.page(), "Run: make reference"


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for cell in json.loads((ROOT / "docs" / "researcher.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    study, constrained, runs = names["study"], names["constrained"], names["result"].runs
    assert optimizer.evaluate(study).indices.saidi == pytest.approx(2.2 * 4)
    by_an_option = optimizer.optimize(study, "saidi", budget=30_000, max_of={"fuse": 1})
    assert names["best"].value < constrained.value == pytest.approx(by_an_option.value)
    assert set(runs.status[runs.method == "cheapest_first"]) == {"heuristic"}
    assert (tmp_path / "six-sections" / "summary.tex").exists()


def test_the_formulation_names_the_function_of_each_equation():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("optimizer/placement/milp/*.py"))
    rows = re.findall(r"^\| \((\d+)\) .* `(\w+)` \|$", TEXTS[ROOT / "docs" / "formulation.md"], re.MULTILINE)
    assert [int(number) for number, _ in rows] == list(range(1, 17))
    assert [name for _, name in rows if f"def {name}(" not in source] == []
