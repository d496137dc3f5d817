"""A benchmark as tables, for the terminal and for a paper."""

import json
import re
from pathlib import Path
from typing import Any

from optimizer.benchmarking.methods import BUILT_IN, FAILURES, GREEDY
from optimizer.benchmarking.results import Results, environment, summed_up
from optimizer.formats.files import is_workbook, write_text
from optimizer.formats.results.checks import check_output
from optimizer.formats.results.swapping import swapping
from optimizer.formats.results.writer import write_cells
from optimizer.language import figure, tr
from optimizer.network.errors import InputError
from optimizer.report.numbers import money, number
from optimizer.report.tables import Table, table
from optimizer.report.words import index_name

TABLES, CHARTS = ("summary", "by-objective", "instances"), ("excess-by-budget", "performance-profile")
FILES = (
    *("runs.csv", "summary.csv", "benchmark.json", "environment.json", "README.md"),
    *(f"{name}.{suffix}" for name in TABLES for suffix in ("md", "tex")),
    *(f"{name}.{suffix}" for name in CHARTS for suffix in ("pdf", "png")),
)
MOST_ROWS_OF_A_FLOAT = 40  # a longer LaTeX table must break across pages
IN_LATEX = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "\n": " "},
}


def percent(fraction: float | None) -> str:
    return "-" if fraction is None else figure(100 * fraction, ".2f")


def seconds(value: float | None) -> str:
    return "-" if value is None else figure(value, ".3f" if value < 10 else ".1f")


def sums_table(first_columns: list[str], rows: list[tuple[list[str], dict[str, Any]]]) -> Table:
    header = [
        tr("Runs"),
        tr("At the optimum"),
        tr("Failed"),
        tr("Mean excess (%)"),
        tr("Worst excess (%)"),
        tr("Median time (s)"),
    ]
    lines = (
        [
            *names,
            *(str(row[name]) for name in ("runs", "at_optimum", "failed")),
            percent(row["mean_excess"]),
            percent(row["worst_excess"]),
            seconds(row["median_seconds"]),
        ]
        for names, row in rows
    )
    return table([*first_columns, *header], lines, len(first_columns))


def summary_table(result: Results) -> Table:
    return sums_table([tr("Method")], [([row["method"]], row) for row in result.summary_rows])


def objective_table(result: Results) -> Table:
    groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
    for row in result.rows:
        groups.setdefault((row["objective"], row["method"]), []).append(row)
    order = list(dict.fromkeys(objective for objective, _ in groups))
    keys = sorted(groups, key=lambda key: order.index(key[0]))
    return sums_table(
        [tr("Objective"), tr("Method")],
        [([index_name(key[0]), key[1]], summed_up(key[1], groups[key])) for key in keys],
    )


def instance_table(result: Results, only: set[str] | None = None) -> Table:
    """A heuristic's column has its excess, and an exact method's its time."""
    by_instance: dict[str, dict[str, dict[str, Any]]] = {}
    for row in result.rows:
        by_instance.setdefault(row["instance"], {})[row["method"]] = row
    shown = [runs for runs in by_instance.values() if only is None or only & runs.keys()]
    is_exact = {name: name in BUILT_IN and name != GREEDY for name in result.methods}

    def cell(row: dict[str, Any] | None) -> str:
        if row is None or row["status"] in FAILURES:
            return row["status"] if row else "-"
        if is_exact[row["method"]]:
            return seconds(row["seconds"]) if row["status"] == "optimal" else tr("not proven")
        return percent(row["excess"])

    def question(row: dict[str, Any]) -> list[str]:
        limit = (
            money(row["budget"])
            if row["max_devices"] is None
            else tr("{count} devices", count=row["max_devices"])
        )
        return [row["case"], index_name(row["objective"]), limit, number(row["optimum"])]

    header = [tr("Case"), tr("Objective"), tr("Budget"), tr("Optimum")]
    header += [f"{name} (s)" if exact else f"{name} (+%)" for name, exact in is_exact.items()]
    lines = (
        [*question(next(iter(runs.values()))), *(cell(runs.get(name)) for name in is_exact)] for runs in shown
    )
    return table(header, lines, 2)


def as_markdown(part: Table) -> str:
    def line(cells: list[str]) -> str:
        return (
            "| "
            + " | ".join(re.sub(r"([\\|`*_<>\[\]$&])", r"\\\1", " ".join(cell.split())) for cell in cells)
            + " |\n"
        )

    alignment = "".join("|:--" if at < part.text_columns else "|--:" for at in range(len(part.header)))
    return line(part.header) + alignment + "|\n" + "".join(map(line, part.rows))


def as_latex(part: Table) -> str:
    def line(cells: list[str]) -> str:
        return (
            " & ".join("--" if cell == "-" else cell.translate(str.maketrans(IN_LATEX)) for cell in cells)
            + " \\\\\n"
        )

    is_long = len(part.rows) > MOST_ROWS_OF_A_FLOAT
    name, columns = (
        "longtable" if is_long else "tabular",
        "l" * part.text_columns + "r" * (len(part.header) - part.text_columns),
    )
    head = f"% \\usepackage{{booktabs{',longtable' * is_long}}}\n\\begin{{{name}}}{{{columns}}}\n\\toprule\n"
    head += line(part.header) + "\\midrule\n" + "\\endhead\n" * is_long
    return head + "".join(map(line, part.rows)) + f"\\bottomrule\n\\end{{{name}}}\n"


def check_folder(folder: Path) -> None:
    """Before the work. Only an earlier benchmark's files are written over."""
    for name in FILES:
        check_output(folder / name, (), "--out")
    is_anothers = any((folder / name).exists() for name in FILES) and not (folder / "benchmark.json").exists()
    if is_workbook(folder) or is_anothers:
        raise InputError(
            tr("{path}: a benchmark needs a folder of its own. Name a new one for --out.", path=folder)
        )


def write_benchmark(result: Results, folder: Path) -> None:
    from optimizer.benchmarking.charts import excess_by_budget, performance_profile

    check_folder(folder)
    tables = dict(
        zip(TABLES, (summary_table(result), objective_table(result), instance_table(result)), strict=True)
    )
    machine = environment()
    facts = {**{name: value for name, value in machine.items() if name != "versions"}, **machine["versions"]}
    method = tr(
        "The excess is over the optimum that was proven in the same run, with a gap of zero. Each method "
        "had one core, and {seconds:g} s for each instance.",
        seconds=result.time_limit_s,
    )
    notes = as_markdown(table([tr("Warnings and assumptions")], ([text] for text in result.warnings)))
    readme = [
        "# protopt benchmark\n",
        f"{method}\n",
        as_markdown(tables["summary"]),
        notes * bool(result.warnings),
    ]
    readme += [f"![{name}]({name}.png)\n" for name in CHARTS]
    readme.append(
        as_markdown(
            table([tr("Setting"), tr("Value")], ([name, str(value)] for name, value in facts.items()), 2)
        )
    )
    with swapping(folder) as new:
        write_cells({"runs": result.runs, "summary": result.summary}, new)
        for name, part in tables.items():
            write_text(new / f"{name}.md", as_markdown(part))
            write_text(new / f"{name}.tex", as_latex(part))
        for name, document in (("benchmark", result.to_dict()), ("environment", machine)):
            write_text(new / f"{name}.json", json.dumps(document, indent=2, allow_nan=False) + "\n")
        write_text(new / "README.md", "\n".join(readme))
        for name, chart in zip(CHARTS, (excess_by_budget(result), performance_profile(result)), strict=True):
            chart.save(new / name)
