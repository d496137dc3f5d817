from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import report, show, show_json, status_line, warn
from optimizer.language import mark, tr

Years = Annotated[int, option("--years", "N", mark("How many years to draw."))]
Seed = Annotated[int, option("--seed", "N", mark("The same seed draws the same years."))]
Repair = Annotated[
    str, option("--repair", mark("NAME"), mark("Repair times: fixed, exponential or lognormal."))
]
Spread = Annotated[
    float,
    number_option("--repair-cv", mark("RATIO"), mark("For lognormal: the standard deviation over the mean.")),
]

HELP = mark("Draw random years, to see how bad one can be.")


def simulate(
    context: typer.Context,
    study: options.StudyName,
    years: Years = 10_000,
    seed: Seed = 0,
    repair: Repair = "fixed",
    repair_cv: Spread = 1,
    targets: options.Targets = None,
    per_feeder: options.PerFeeder = False,
    devices: options.Devices = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.checks import check_row_count
    from optimizer.formats.results.writer import SIMULATION_FILES, account_tables, write_tables
    from optimizer.report.assumptions import rests_on
    from optimizer.report.stress import simulation_report

    loaded = options.open_study(study, devices, out, SIMULATION_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    wanted, notes = options.read_study_targets(targets, loaded)
    if out:
        check_row_count(out, years, "years")
    with status_line() as show_status:
        result = optimizer.simulate(
            loaded,
            years,
            seed=seed,
            repair=repair.lower(),
            repair_cv=repair_cv,
            targets=wanted,
            per_feeder=per_feeder,
            progress=lambda done: show_status(
                tr("{done:,.0f} of {years:,} years drawn", done=done, years=years)
            ),
        )
    warn([*notes, *result.warnings])
    if json:
        show_json(result.to_dict())
    else:
        show([*simulation_report(result), *rests_on(loaded, buys=False)])
    if out:
        tables = {"summary": result.summary, "targets": result.targets, "interruptions": result.interruptions}
        tables |= {"years": result.yearly} | account_tables(loaded, result.warnings)
        write_tables(tables, out, SIMULATION_FILES)
        report(context, result, out, notes=notes)
