from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import option
from optimizer.cli.output import progress_line, show, show_json, tell, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.options import DEFAULTS

Layouts = Annotated[
    list[Path] | None,
    typer.Argument(metavar=mark("[LAYOUT]..."), help=mark("Files like devices.csv, at catalog prices.")),
]
Table = Annotated[
    Path | None, option("--alternatives", mark("FILE"), mark("A table of layouts, each with its own costs."))
]
Optimum = Annotated[bool, typer.Option("--optimum", help=mark("Add the plan with the lowest total cost."))]

HELP = mark("Set layouts side by side, with their indices and costs.")


def compare(
    study: options.StudyName,
    layouts: Layouts = None,
    alternatives: Table = None,
    optimum: Optimum = False,
    time_limit: options.TimeLimit = DEFAULTS["time_limit_s"],
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.checks import check_results
    from optimizer.formats.results.writer import write_tables
    from optimizer.formats.studies.alternatives import read_alternatives
    from optimizer.network.assumptions.origins import assumption_rows
    from optimizer.network.frames import records
    from optimizer.network.warnings import ranked
    from optimizer.report.assumptions import rests_on
    from optimizer.report.stress import comparison_report

    if not (layouts or alternatives or optimum):
        raise InputError(
            tr("There is nothing to compare. Name some layouts, or give --alternatives or --optimum.")
        )
    loaded = options.with_costs(optimizer.read_study(study), costs, cost_factor, sector_mix)
    cases, files, notes = read_alternatives(study, layouts or (), alternatives)
    cases = {
        name: replace(case, study=options.with_costs(case.study, costs, cost_factor, sector_mix))
        for name, case in cases.items()
    }
    if out:
        check_results(out, ["comparison.csv"], *options.inputs(study, None), *files)
    with progress_line() as progress:
        rows = optimizer.compare(loaded, cases, optimum=optimum, time_limit_s=time_limit, progress=progress)
    notes += optimizer.evaluate(loaded).warnings
    notes += [tr("The prices are illustrative. Put your own in catalog.csv.")] * loaded.illustrative_catalog
    warn(notes := list(ranked(notes)))
    if json:
        show_json(
            {
                "study": loaded.name,
                "currency": loaded.currency,
                "alternatives": records(rows),
                "assumptions": assumption_rows(loaded),
                "warnings": notes,
            }
        )
    else:
        show([*comparison_report(loaded, records(rows)), *rests_on(loaded)])
    if out:
        write_tables({"comparison": rows}, out, ())
        tell(tr("The results are in {path}.", path=out))
