from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import progress_line, show, show_json, tell, warn
from optimizer.language import mark, tr

Studies = Annotated[
    list[str] | None,
    typer.Argument(metavar=mark("[STUDY]..."), help=mark("Studies of your own, in place of a suite.")),
]
Suites = Annotated[
    list[str] | None,
    option(
        "--suite",
        mark("NAME"),
        mark("rbts-bus2 (the default), rbts-bus4, theses, synthetic, or a study. May be repeated."),
    ),
]
Methods = Annotated[
    list[str] | None,
    option(
        "--method",
        mark("NAME"),
        mark("greedy, milp, labels, or your own as module:function. May be repeated."),
    ),
]
TimeLimit = Annotated[
    float, number_option("--time-limit", mark("SECONDS"), mark("For each method on each instance."))
]
Out = Annotated[
    Path | None, option("--out", mark("DIR"), mark("Write tables and figures for a paper to this folder."))
]

HELP = mark("Compare greedy, the exact methods and your own with the proven optimum.")


def benchmark(
    studies: Studies = None,
    suite: Suites = None,
    method: Methods = None,
    time_limit: TimeLimit = 30,
    out: Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.benchmarking import writing
    from optimizer.report.tables import Part

    if out:
        writing.check_folder(out)
    suites: list[str | Path] = [*(suite or ()), *map(Path, studies or ())] or ["rbts-bus2"]
    with progress_line(has_a_plan=False) as progress:
        result = optimizer.benchmark(
            suites, options.split_names(method), time_limit_s=time_limit, progress=progress
        )
    warn(result.warnings)
    if json:
        show_json(result.to_dict())
    else:
        published = {
            row["method"] for row in result.rows if row["seconds"] is None and row["value"] is not None
        }
        beside_ours: list[Part] = [writing.instance_table(result, published), ""] if published else []
        show([writing.objective_table(result), "", *beside_ours, writing.summary_table(result)])
    if out:
        result.write(out)
        tell(tr("The results are in {path}.", path=out))
