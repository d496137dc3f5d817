from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import option
from optimizer.cli.output import progress_line, show, show_json, tell, warn

Method = Annotated[str, option("--method", "NAME", "milp, greedy or both.")]
Form = Annotated[str, option("--form", "NAME", "The MILP's form: written, cuts, or auto to choose by size.")]
Trace = Annotated[bool, typer.Option("--trace", help="Also show the greedy search's steps.")]
Export = Annotated[
    Path | None, option("--export-milp", "FILE", "Also write the MILP, as a .lp or .mps file.")
]


def optimize(
    study: options.StudyName,
    objective: options.Objective = "cost",
    method: Method = "both",
    types: options.Types = None,
    max_devices: options.MaxDevices = None,
    max_of: options.MaxOf = None,
    budget: options.Budget = None,
    greenfield: options.Greenfield = False,
    devices: options.Devices = None,
    time_limit: options.TimeLimit = 120,
    gap: options.Gap = 0.0001,
    form: Form = "auto",
    trace: Trace = False,
    export_milp: Export = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    """Find the best devices to buy, and the greedy choice beside them."""
    import optimizer
    from optimizer.formats.milp import check_milp_path, write_milp
    from optimizer.formats.results import PLAN_FILES, check_results_folder, write_plan
    from optimizer.report.terminal import plan_report

    limits = options.read_limits(types, max_devices, max_of, budget)
    loaded = optimizer.read_study(study, devices=devices)
    if out:
        check_results_folder(out, PLAN_FILES, devices)
    if export_milp:
        check_milp_path(export_milp)
    with progress_line() as progress:
        plan = optimizer.optimize(
            loaded,
            objective.lower(),
            method=method.lower(),
            **limits,
            greenfield=greenfield,
            time_limit_s=time_limit,
            gap=gap,
            form=form.lower(),
            progress=progress,
        )
    warn(plan.warnings)
    if json:
        show_json(plan.to_dict())
    else:
        show(plan_report(plan, trace))
    if out:
        warn(write_plan(plan, out))
        tell(f"The results are in {out}.")
    if export_milp:
        key = write_milp(plan, export_milp)
        tell(f"The MILP is in {export_milp}, and the key to its choices in {key}.")
