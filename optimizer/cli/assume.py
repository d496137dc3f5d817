from pathlib import Path
from typing import Annotated

from optimizer.cli import options
from optimizer.cli.options import option
from optimizer.cli.output import show, show_json, tell, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

Out = Annotated[
    Path | None, option("--out", mark("DIR"), mark("A new or empty folder for the study, or a new .xlsx."))
]

HELP = mark(
    "List the assumptions that decide a plan, or change them.\n\n"
    "Try: protopt assume rbts-bus2 --set breakers_reclose=yes --out mine"
)


def assume(
    study: options.StudyName,
    settings: options.Settings = None,
    preset: options.Preset = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    out: Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.checks import check_new_study
    from optimizer.formats.studies.assuming import split_settings
    from optimizer.network.assumptions.fuses import suggested_fuse_max_kw
    from optimizer.network.assumptions.origins import assumption_rows
    from optimizer.report.assumptions import assumptions_report

    values = split_settings(settings or ())
    changed = optimizer.assume(optimizer.read_study(study), preset=preset)
    changed = optimizer.assume(options.with_costs(changed, costs, cost_factor, sector_mix), values)
    if out:
        check_new_study(out)
        optimizer.write_study(changed, out)
    elif values or preset or costs:
        raise InputError(tr("The changed study needs a place of its own. Add --out NEW."))
    warnings = optimizer.evaluate(changed).warnings
    warn(warnings, with_remarks=True)
    if json:
        show_json(
            {
                "study": changed.name,
                "currency": changed.currency,
                "assumptions": assumption_rows(changed),
                "suggested_fuse_max_kw": suggested_fuse_max_kw(changed),
                "warnings": list(warnings),
            }
        )
    else:
        show(assumptions_report(changed))
    if out:
        tell(tr("The new study is in {path}. Try: protopt optimize {path}", path=out))
    elif not json:
        tell(tr("To change one, add --set NAME=VALUE --out NEW."))
