import re
from typing import Annotated, Any

import typer

from optimizer.cli import options
from optimizer.cli.options import option
from optimizer.cli.output import progress_line, report, show, show_json, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.options import GOAL, LIMITS, OF_A_PROGRAMME

Budgets = Annotated[
    list[str],
    option("--budgets", "A,B,C", mark("Each year's budget, in order, with no thousands separator."), LIMITS),
]
CarryOver = Annotated[
    bool, option("--carry-over", "", mark("Let what a year leaves be spent later."), LIMITS)
]
Horizon = Annotated[
    int, option("--horizon", "N", mark("The years over which costs and gains are counted."), GOAL)
]

HELP = mark("Say what to build in which year, given each year's budget.")


@options.with_flags(OF_A_PROGRAMME)
def programme(
    context: typer.Context,
    study: options.StudyName,
    budgets: Budgets,
    carry_over: CarryOver = False,
    horizon: Horizon = 20,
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
    from optimizer.formats.results.writer import PROGRAMME_FILES, write_programme
    from optimizer.report.assumptions import rests_on
    from optimizer.report.frontiers import programme_report

    loaded = options.open_study(study, devices, out, PROGRAMME_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    loaded = options.with_site_rules(loaded, require, forbid)
    amounts, (asked, _) = read_budgets(budgets), options.read_options(flags, loaded)
    with progress_line() as progress, options.within_the_time_limit(context, out):
        result = optimizer.programme(
            loaded, amounts, **asked, carry_over=carry_over, horizon_years=horizon, progress=progress
        )
    warn(result.warnings)
    if json:
        show_json(result.to_dict())
    else:
        show([*programme_report(result), *rests_on(loaded)])
    if out:
        write_programme(result, out)
        report(context, result, out)


def read_budgets(texts: list[str]) -> list[float]:
    parts = [part for text in texts for part in re.split(r"[,;\s]+", text.strip())]
    if any(re.fullmatch(r"0\d+", part) for part in parts):  # the 000 of 50,000
        raise InputError(tr("--budgets: commas part the years. Write 50000,30000 for two years."))
    return [options.read_number("--budgets", part, is_amount=True) for part in parts]
