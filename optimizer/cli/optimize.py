from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import progress_line, report, show, show_json, tell, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InfeasibleError, InputError

Relocate = Annotated[bool, typer.Option("--relocate", help=mark("Let the present devices move."))]
MoveCost = Annotated[
    float, number_option("--move-cost", mark("AMOUNT"), mark("The capital that one move takes."))
]
MaxMoves = Annotated[int | None, option("--max-moves", "N", mark("Move at most this many devices."))]
Method = Annotated[str, option("--method", mark("NAME"), mark("milp, greedy or both."))]
Scheduler = Annotated[
    str | None, option("--scheduler", mark("ADDRESS"), mark("Solve the feeders on this Dask cluster."))
]
Checkpoint = Annotated[
    Path | None,
    option(
        "--checkpoint", mark("DIR"), mark("Save finished feeders here, and resume. By default, within --out.")
    ),
]
Trace = Annotated[bool, typer.Option("--trace", help=mark("Also show the greedy search's steps."))]
Order = Annotated[
    bool, typer.Option("--order", help=mark("Also show the order of work that gains most soonest."))
]
Sensitivity = Annotated[
    str | None,
    option(
        "--sensitivity",
        mark("FRACTION"),
        mark("Solve again with rates and costs this much lower and higher."),
    ),
]
WhatIf = Annotated[
    bool, typer.Option("--what-if", help=mark("Solve again with each assumption lower and higher."))
]
Export = Annotated[
    Path | None, option("--export-milp", mark("FILE"), mark("Also write the MILP, as a .lp or .mps file."))
]
ExportDss = Annotated[
    Path | None,
    option(
        "--export-dss", mark("FILE"), mark("Also write a script that adds the plan to its OpenDSS model.")
    ),
]
ExportGis = Annotated[
    list[Path] | None,
    option(
        "--export-gis",
        mark("FILE"),
        mark("Also write the plan as a .gpkg, .geojson or .kml map. May be repeated."),
    ),
]

HELP = mark(
    "Find the best plan, with the greedy one beside it.\n\n"
    "With a target and no objective, it finds the least investment that meets the target."
)


def optimize(
    context: typer.Context,
    study: options.StudyName,
    objective: options.Objective = None,
    weights: options.Weights = None,
    targets: options.Targets = None,
    per_feeder: options.PerFeeder = False,
    types: options.Types = None,
    max_devices: options.MaxDevices = None,
    max_of: options.MaxOf = None,
    max_ties: options.MaxTies = None,
    budget: options.Budget = None,
    require: options.Require = None,
    forbid: options.Forbid = None,
    greenfield: options.Greenfield = False,
    relocate: Relocate = False,
    move_cost: MoveCost = 0,
    max_moves: MaxMoves = None,
    devices: options.Devices = None,
    method: Method = "both",
    time_limit: options.TimeLimit = 120,
    gap: options.Gap = 0.0001,
    form: options.Form = "auto",
    jobs: options.Jobs = None,
    scheduler: Scheduler = None,
    checkpoint: Checkpoint = None,
    trace: Trace = False,
    order: Order = False,
    sensitivity: Sensitivity = None,
    what_if: WhatIf = False,
    export_milp: Export = None,
    export_dss: ExportDss = None,
    export_gis: ExportGis = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.files import is_workbook
    from optimizer.formats.results.checkpoints import Checkpoints
    from optimizer.formats.results.checks import check_built_study, check_output
    from optimizer.formats.results.gis import SUFFIXES, check_gis
    from optimizer.formats.results.milp import check_milp_path, check_milp_size, key_path, write_milp
    from optimizer.formats.results.opendss import check_dss_names, check_dss_path
    from optimizer.formats.results.writer import PLAN_FILES, write_plan
    from optimizer.network.assumptions.origins import assumption_rows
    from optimizer.network.warnings import doubts_among, ranked
    from optimizer.placement.plans.question import request_doubts
    from optimizer.placement.plans.unlimited import without_limits
    from optimizer.placement.problem.request import Request
    from optimizer.report.assumptions import guesses
    from optimizer.report.plans import plan_report

    spread = None if sensitivity is None else read_spread(sensitivity)
    loaded = options.open_study(study, devices, out, PLAN_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    loaded = options.with_site_rules(loaded, require, forbid)
    limits = options.read_limits(loaded, types, max_devices, max_of, budget)
    wanted, notes = options.read_study_targets(targets, loaded)
    if out:
        check_built_study(out, options.inputs(study, devices))
    if checkpoint:
        check_output(checkpoint / "feeder.json", [], "--checkpoint")
    elif out and not is_workbook(out):
        checkpoint = out / "finished-feeders"
    asked: dict[str, Any] = limits | {
        "objective": objective and objective.lower(),
        "weights": options.read_pairs("--weight", weights, "saifi=1"),
        "targets": wanted,
        "per_feeder": per_feeder,
        "max_ties": max_ties,
        "greenfield": greenfield,
        "relocate": relocate,
        "move_cost": move_cost,
        "max_moves": max_moves,
        "method": method.lower(),
        "time_limit_s": time_limit,
        "gap": gap,
        "form": form.lower(),
    }
    maps = list(export_gis or ())
    if out and loaded.crs and loaded.buses and find_spec("pyogrio") and not maps:
        maps = [out.with_suffix(own) if is_workbook(out) else out / f"plan{own}" for own in SUFFIXES]
    for own in maps:
        check_output(own, options.inputs(study, devices), "--export-gis")
        check_gis(loaded, own)
    exports = [
        ("--export-milp", export_milp),
        ("--export-dss", export_dss),
        *(("--export-gis", own) for own in maps),
    ]
    for flag, path in exports:
        if path and out and path.resolve() in (out.resolve(), *out.resolve().parents):
            raise InputError(
                tr("{path}: --out needs this name. Name another for {flag}.", path=path, flag=flag)
            )
    if export_milp:
        check_milp_path(export_milp)
        for path in (export_milp, key_path(export_milp)):
            check_output(path, options.inputs(study, devices), "--export-milp")
        check_milp_size(loaded, Request.of(**asked))
    if export_dss:
        check_output(export_dss, options.inputs(study, devices), "--export-dss")
        check_dss_path(export_dss)
        check_dss_names(loaded)
    # What could void the plan is said before the wait for it.
    first = ranked(
        request_doubts(loaded, Request.of(**asked)), doubts_among(optimizer.evaluate(loaded).warnings), notes
    )
    warn(first)
    with progress_line() as progress:
        try:
            saved = Checkpoints(checkpoint) if checkpoint else None
            plan = optimizer.optimize(
                loaded, **asked, jobs=jobs, scheduler=scheduler, saved=saved, progress=progress
            )
        except InfeasibleError as error:
            if json:
                failure = {"plans": [], "unmet": error.unmet, "proven": error.proven}
                show_json({"study": loaded.name, **failure, "assumptions": assumption_rows(loaded)})
            else:
                tell(*guesses(loaded))
            raise
    with progress_line() as progress:
        free = without_limits(plan, jobs, progress)
        unruled = optimizer.free_optimum(plan, jobs=jobs, progress=progress)
    cases = None
    if spread and plan.status != "interrupted":
        with progress_line() as progress:
            cases = optimizer.sensitivity(plan, 1 - spread, 1 + spread, jobs=jobs, progress=progress)
    tested = None
    if what_if and plan.status != "interrupted":
        with progress_line() as progress:
            tested = optimizer.what_if(plan, jobs=jobs, progress=progress)
    warn(text for text in plan.warnings if text not in first)
    if json:
        document = plan.to_dict() | ({"sensitivity": cases.to_dict()} if cases else {})
        document |= {"what_if": tested.to_dict()} if tested else {}
        document |= {"without_limits": free._asdict()} if free else {}
        document |= {"free_optimum": unruled._asdict()} if unruled else {}
        show_json(
            document | (dict(zip(("order", "order_proven"), plan._order, strict=True)) if order else {})
        )
    else:
        show(plan_report(plan, trace, order, cases, free, unruled, tested))
    if out:
        warn(write_plan(plan, out, order, cases, tested))
        report(
            context,
            plan,
            out,
            order=order,
            cases=cases,
            notes=notes,
            free=free,
            unruled=unruled,
            tested=tested,
        )
    if export_dss:
        warn(optimizer.write_dss(plan, export_dss))
        tell(tr("The script is in {path}. Redirect it after the model's master file.", path=export_dss))
    for own in maps:
        warn(optimizer.write_gis(plan, own))
    if maps:
        tell(tr("The plan's map is in {paths}.", paths=", ".join(map(str, maps))))
    if export_milp:
        key = write_milp(plan, export_milp)
        tell(tr("The MILP is in {path}, and the key to its choices in {key}.", path=export_milp, key=key))


def read_spread(text: str) -> float:
    spread = options.read_number("--sensitivity", text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not 0 < spread < 1:
        raise InputError(
            tr('--sensitivity: "{text}" is not between 0 and 1. Write 0.25 or 25% for a quarter.', text=text)
        )
    return spread
