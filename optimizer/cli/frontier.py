from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import option
from optimizer.cli.output import progress_line, report, show, show_json, warn
from optimizer.language import mark

Against = Annotated[
    str | None, option("--against", mark("INDEX"), mark("Trade the objective off against this index."))
]
Steps = Annotated[int, option("--steps", "N", mark("How many steps the budget or the trade-off takes."))]

HELP = mark("Show what each further device or sum of money buys.")


def frontier(
    context: typer.Context,
    study: options.StudyName,
    objective: options.Objective = None,
    weights: options.Weights = None,
    max_devices: options.MaxDevices = None,
    budget: options.Budget = None,
    against: Against = None,
    steps: Steps = 10,
    types: options.Types = None,
    max_of: options.MaxOf = None,
    max_ties: options.MaxTies = None,
    require: options.Require = None,
    forbid: options.Forbid = None,
    greenfield: options.Greenfield = False,
    devices: options.Devices = None,
    time_limit: options.TimeLimit = 120,
    gap: options.Gap = 0.0001,
    form: options.Form = "auto",
    jobs: options.Jobs = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.writer import FRONTIER_FILES, write_frontier
    from optimizer.report.assumptions import rests_on
    from optimizer.report.frontiers import frontier_report

    loaded = options.open_study(study, devices, out, FRONTIER_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    loaded = options.with_site_rules(loaded, require, forbid)
    limits = options.read_limits(loaded, types, max_devices, max_of, budget)
    with progress_line() as progress:
        result = optimizer.frontier(
            loaded,
            objective and objective.lower(),
            weights=options.read_pairs("--weight", weights, "saifi=1"),
            **limits,
            max_ties=max_ties,
            against=against and against.lower(),
            steps=steps,
            greenfield=greenfield,
            time_limit_s=time_limit,
            gap=gap,
            form=form.lower(),
            jobs=jobs,
            progress=progress,
        )
    warn(result.warnings)
    if json:
        show_json(result.to_dict())
    else:
        show([*frontier_report(result), *rests_on(loaded)])
    if out:
        warn(write_frontier(result, out))
        report(context, result, out)
