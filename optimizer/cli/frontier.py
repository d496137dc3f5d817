from typing import Annotated, Any

import typer

from optimizer.cli import options
from optimizer.cli.options import option
from optimizer.cli.output import progress_line, report, show, show_json, warn
from optimizer.language import mark
from optimizer.placement.options import GOAL, OF_A_FRONTIER

Against = Annotated[
    str | None, option("--against", mark("INDEX"), mark("Trade the objective off against this index."), GOAL)
]
Steps = Annotated[
    int, option("--steps", "N", mark("How many steps the budget or the trade-off takes."), GOAL)
]

HELP = mark("Show what each further device or sum of money buys.")


@options.with_flags(OF_A_FRONTIER)
def frontier(
    context: typer.Context,
    study: options.StudyName,
    against: Against = None,
    steps: Steps = 10,
    require: options.Require = None,
    forbid: options.Forbid = None,
    devices: options.Devices = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    out: options.Out = None,
    json: options.Json = False,
    **flags: Any,
) -> None:
    import optimizer
    from optimizer.formats.results.writer import FRONTIER_FILES, write_frontier
    from optimizer.report.assumptions import rests_on
    from optimizer.report.frontiers import frontier_report

    loaded = options.open_study(study, devices, out, FRONTIER_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    loaded = options.with_site_rules(loaded, require, forbid)
    asked, _ = options.read_options(flags, loaded)
    with progress_line() as progress, options.within_the_time_limit(context, out):
        result = optimizer.frontier(
            loaded, **asked, against=against and against.lower(), steps=steps, progress=progress
        )
    warn(result.warnings)
    if json:
        show_json(result.to_dict())
    else:
        show([*frontier_report(result), *rests_on(loaded)])
    if out:
        warn(write_frontier(result, out))
        report(context, result, out)
