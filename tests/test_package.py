import ast
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import pytest
from hatchling.builders.wheel import WheelBuilder

import optimizer

ROOT = Path(__file__).parents[1]
# Within each folder, a part may import only from the lines below its own.
ORDER = {
    "optimizer": [
        "cli",
        "web benchmarking",
        "report",
        "formats",
        "placement history",
        "reliability",
        "electrical",
        "network",
        "retelling",
        "language",
    ],
    "optimizer.placement": [
        "frontier programme sensitivity compare",
        "problem",
        "indicators",
        "no_plan",
        "plans solving",
        "relaxations",
        "tree labels milp",
        "search",
        "posed",
        "greedy",
        "instance",
        "options compiled",
    ],
    "optimizer.formats": ["results networks logs", "studies", "tables", "files"],
}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in (ROOT / "optimizer").rglob("*.py")
    if path.parent.name != "optimizer" or not path.name.startswith("__")
}


def imports_of(module):
    """Also those within functions, and those for types alone."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, module
            yield from {
                node.module,
                *(f"{node.module}.{alias.name}" for alias in node.names),
            } & MODULES.keys()


@pytest.mark.parametrize("folder", ORDER)
def test_imports_run_one_way(folder):
    level = {part: -at for at, line in enumerate(ORDER[folder]) for part in line.split()}
    part_of = {m: m.removeprefix(f"{folder}.").split(".")[0] for m in MODULES if m.startswith(f"{folder}.")}
    assert set(part_of.values()) - {"__init__"} == level.keys()
    for module, own in part_of.items():
        for other in (part_of[name] for name in imports_of(module) if name in part_of):
            assert other == own or level[other] < level[own], (module, other)


def test_no_modules_import_each_other_in_a_circle():
    assert list(nx.simple_cycles(nx.DiGraph({module: list(imports_of(module)) for module in MODULES}))) == []


@pytest.mark.parametrize("folder", ["report", "web"])
def test_what_shows_results_reads_no_private_attribute(folder):
    private = re.compile(r"\S*(?<!self)\._(?!_|replace|asdict|fields)[a-z]\w*")
    paths = [path for path in (ROOT / "optimizer" / folder).rglob("*") if path.suffix in (".py", ".html")]
    assert [found for path in paths for found in private.findall(path.read_text(encoding="utf-8"))] == []


def test_the_public_names_exist():
    for name in optimizer.__all__:
        assert getattr(optimizer, name).__name__ == name


def test_help_loads_no_heavy_library():
    code = "import sys, optimizer.cli.main; print({'numpy', 'pandas', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("line", ["optimize rbts-bus2 --greenfield --out demo", "evaluate rbts-bus2"])
def test_the_demo_and_evaluate_do_not_load_numba(line, tmp_path):
    run = f"from optimizer.cli.main import status_of; status = status_of({line.split()})"
    code = f"import sys; {run}; print(status, 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).split()[-2:] == [
        b"0",
        b"False",
    ]


@pytest.mark.slow
def test_the_wheel_runs_from_any_folder_on_a_windows_code_page(tmp_path):
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PYTHONIOENCODING": "cp1252"}

    def python(*arguments):
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment)

    assert str(tmp_path).encode() in python(
        "-c", "from optimizer.formats.studies.bundled import DATA; print(DATA)"
    )
    assert b"Proven optimal" in python("-m", "optimizer", "optimize", "rbts-bus2")
    assert "Óptimo".encode("cp1252") in python("-m", "optimizer", "optimize", "rbts-bus2", "--language", "es")
    assert "Niño".encode("cp1252") in python("-m", "optimizer", "evaluate", "nino-2021")


def test_results_are_written_even_if_nobody_reads_the_tables(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "optimizer", "explain", "nino-2021", "--out", tmp_path]
    assert subprocess.run(command, stdout=writer, stderr=subprocess.DEVNULL).returncode == 0
    os.close(writer)
    assert (tmp_path / "states.csv").exists()
