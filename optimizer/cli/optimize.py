from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from optimizer.cli import options
from optimizer.cli.options import FILES, MORE, option
from optimizer.cli.output import progress_line, report, show, show_json, tell, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InfeasibleError, InputError
from optimizer.placement.options import OF_A_PLAN, SOLVER, Options, split

Checkpoint = Annotated[
    Path | None,
    option(
        "--checkpoint",
        mark("DIR"),
        mark("Save finished feeders here, and resume. By default, within --out."),
        SOLVER,
    ),
]
Trace = Annotated[bool, option("--trace", "", mark("Also show the greedy search's steps."), MORE)]
Order = Annotated[
    bool, option("--order", "", mark("Also show the order of work that gains most soonest."), MORE)
]
Sensitivity = Annotated[
    str | None,
    option(
        "--sensitivity",
        mark("FRACTION"),
        mark("Solve again with rates and costs this much lower and higher."),
        MORE,
    ),
]
WhatIf = Annotated[
    bool, option("--what-if", "", mark("Solve again with each assumption lower and higher."), MORE)
]
Export = Annotated[
    Path | None,
    option("--export-milp", mark("FILE"), mark("Also write the MILP, as a .lp or .mps file."), FILES),
]
ExportDss = Annotated[
    Path | None,
    option(
        "--export-dss",
        mark("FILE"),
        mark("Also write a script that adds the plan to its OpenDSS model."),
        FILES,
    ),
]
ExportGis = Annotated[
    list[Path] | None,
    option(
        "--export-gis",
        mark("FILE"),
        mark("Also write the plan as a .gpkg, .geojson or .kml map. May be repeated."),
        FILES,
    ),
]

HELP = mark(
    "Find the best plan, with the greedy one beside it.\n\n"
    "With a target and no objective, it finds the least investment that meets the target."
)


@options.with_flags(OF_A_PLAN)
def optimize(
    context: typer.Context,
    study: options.StudyName,
    require: options.Require = None,
    forbid: options.Forbid = None,
    devices: options.Devices = None,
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
    **flags: Any,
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
    from optimizer.placement.posed import option_doubts
    from optimizer.placement.sensitivity.follow_ups import answer
    from optimizer.report.assumptions import guesses
    from optimizer.report.plans import plan_report

    spread = None if sensitivity is None else read_spread(sensitivity)
    loaded = options.open_study(study, devices, out, PLAN_FILES)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    loaded = options.with_site_rules(loaded, require, forbid)
    asked, notes = options.read_options(flags, loaded)
    if out:
        check_built_study(out, options.inputs(study, devices))
    if checkpoint:
        check_output(checkpoint / "feeder.json", [], "--checkpoint")
    elif out and not is_workbook(out):
        checkpoint = out / "finished-feeders"
    maps = list(export_gis or ())
    if out and loaded.crs and loaded.buses and find_spec("pyogrio") and not maps:
        maps = [out.with_suffix(suffix) if is_workbook(out) else out / f"plan{suffix}" for suffix in SUFFIXES]
    for map_path in maps:
        check_output(map_path, options.inputs(study, devices), "--export-gis")
        check_gis(loaded, map_path)
    exports = [
        ("--export-milp", export_milp),
        ("--export-dss", export_dss),
        *(("--export-gis", map_path) for map_path in maps),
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
        check_milp_size(loaded, Options(**asked))
    if export_dss:
        check_output(export_dss, options.inputs(study, devices), "--export-dss")
        check_dss_path(export_dss)
        check_dss_names(loaded)
    # What could void the plan is said before the wait for it.
    first = ranked(
        option_doubts(loaded, Options(**asked)), doubts_among(optimizer.evaluate(loaded).warnings), notes
    )
    warn(first)
    with progress_line() as progress, options.within_the_time_limit(context, out):
        try:
            saved, (posing, solving) = Checkpoints(checkpoint) if checkpoint else None, split(asked)
            problem = optimizer.Problem(loaded, **posing)
            found = answer(problem, solving, progress, saved=saved, spread=spread, with_what_if=what_if)
        except InfeasibleError as error:
            if json:
                failure = {"plans": [], "unmet": error.unmet, "proven": error.proven}
                show_json({"study": loaded.name, **failure, "assumptions": assumption_rows(loaded)})
            else:
                tell(*guesses(loaded))
            raise
    plan, free, unruled, cases, tested = found
    warn(text for text in plan.warnings if text not in first)
    if json:
        document = plan.to_dict() | ({"sensitivity": cases.to_dict()} if cases else {})
        document |= {"what_if": tested.to_dict()} if tested else {}
        document |= {"without_limits": free._asdict()} if free else {}
        document |= {"free_optimum": unruled._asdict()} if unruled else {}
        show_json(
            document
            | (dict(zip(("order", "order_proven"), plan.details.order, strict=True)) if order else {})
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
    for map_path in maps:
        warn(optimizer.write_gis(plan, map_path))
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
