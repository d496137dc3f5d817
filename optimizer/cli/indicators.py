from typing import Annotated, Any

import typer

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import progress_line, report, show, show_json, warn
from optimizer.language import mark
from optimizer.placement.options import AMOUNT, GOAL, NAME, OF_INDICATORS

ASSUMED = mark("Assumptions")
Objective = Annotated[
    str | None,
    option(
        "--objective", NAME, mark("saidi, ens or cost. By default saidi under a limit, and else cost."), GOAL
    ),
]
Patrol = Annotated[
    float | None,
    number_option(
        "--patrol-kmh", "X", mark("How fast a crew searches a line. The default, 10, is a guess."), ASSUMED
    ),
]
Dispatch = Annotated[
    float | None,
    number_option(
        "--dispatch-h", "X", mark("Hours until a crew starts. The default, 0.5, is a guess."), ASSUMED
    ),
]
Price = Annotated[
    float | None,
    number_option(
        "--price", AMOUNT, mark("Of one indicator, installed. By default 2.5% of a recloser's."), ASSUMED
    ),
]

HELP = mark(
    "Place fault indicators, which shorten the crew's search for a fault.\n\n"
    "Try: protopt indicators rural-13kv --max-devices 5"
)


@options.with_flags(OF_INDICATORS)
def indicators(
    context: typer.Context,
    study: options.StudyName,
    objective: Objective = None,
    patrol_kmh: Patrol = None,
    dispatch_h: Dispatch = None,
    price: Price = None,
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
    from optimizer.formats.results.checks import check_built_study
    from optimizer.formats.results.writer import INDICATOR_FILES, write_indicators
    from optimizer.report.indicators import indicators_report

    loaded = options.open_study(study, devices, out, INDICATOR_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    loaded = options.with_site_rules(loaded, None, forbid)
    if out:
        check_built_study(out, options.inputs(study, devices))
    flags |= {name: flags[name].lower() for name in ("method", "form")}
    assumed = options.given(patrol_kmh=patrol_kmh, dispatch_h=dispatch_h, price=price)
    with progress_line() as progress, options.within_the_time_limit(context, out):
        result = optimizer.indicators(
            loaded, objective and objective.lower(), **assumed, **flags, progress=progress
        )
    warn(result.warnings)
    if json:
        show_json(result.to_dict())
    else:
        show(indicators_report(result))
    if out:
        write_indicators(result, out)
        report(context, result, out)
