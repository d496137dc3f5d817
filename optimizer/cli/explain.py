from typing import Annotated

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import show, show_json, tell, warn
from optimizer.language import mark, tr

Load = Annotated[str | None, option("--load", "ID", mark("List every fault that reaches this load."))]
Fault = Annotated[
    str | None, option("--fault", mark("SECTION"), mark("List who is out after this section's faults."))
]
Longer = Annotated[
    float,
    number_option("--longer-than", mark("HOURS"), mark("Give the chance that a supply outage passes this.")),
]

HELP = mark("Show failure modes, operating areas, states and the supply.")


def explain(
    study: options.StudyName,
    load: Load = None,
    fault: Fault = None,
    longer_than: Longer = 24,
    devices: options.Devices = None,
    out: options.Out = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.writer import EXPLANATION_FILES, write_tables
    from optimizer.network.assumptions.origins import assumption_rows
    from optimizer.network.frames import records
    from optimizer.reliability.explanation import MOST_CELLS
    from optimizer.report.stress import explanation_report

    loaded = options.open_study(study, devices, out, EXPLANATION_FILES)
    why, evaluation = optimizer.explain(loaded), optimizer.evaluate(loaded)
    figures: dict[str, object] = {"load": load, "section": fault}
    tables = ({"load-point": why.load_point(load)} if load else {}) | (
        {"fault": why.fault(fault)} if fault else {}
    )
    if not tables:
        figures = {
            "ens_kwh": evaluation.indices.ens_kwh,
            "nens_kwh": why.nens_kwh,
            "longer_than_h": longer_than,
        }
        tables = {"areas": why.areas, "supply": why.supply(longer_than)}
        if len(loaded.sections) ** 2 <= MOST_CELLS:
            tables["states"] = why.states.reset_index(allow_duplicates=True)
    warn(evaluation.warnings)
    if json:
        document = {
            name.replace("-", "_"): records(rows) for name, rows in tables.items() if name != "states"
        }
        states = (
            {row[0]: "".join(row[1:]) for row in tables["states"].to_numpy()} if "states" in tables else None
        )
        show_json(
            {
                "study": loaded.name,
                **figures,
                **document,
                "states": states,
                "assumptions": assumption_rows(loaded),
                "warnings": list(evaluation.warnings),
            }
        )
    else:
        show(
            explanation_report(
                loaded, {name: rows.replace(why.in_words) for name, rows in tables.items()}, figures
            )
        )
    if out:
        warn(write_tables(tables, out, EXPLANATION_FILES))
        tell(tr("The results are in {path}.", path=out))
