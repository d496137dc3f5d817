from pathlib import Path
from typing import Annotated

import typer

from optimizer.cli import options
from optimizer.cli.options import number_option, option
from optimizer.cli.output import show, show_json, tell, warn
from optimizer.language import mark, tr
from optimizer.network.errors import InputError

Propose = Annotated[bool, typer.Option("--propose", help=mark("Find candidates from buses.csv."))]
Within = Annotated[bool, typer.Option("--within-feeder", help=mark("Also propose ties within one feeder."))]
Longest = Annotated[
    float | None, number_option("--max-km", "KM", mark("The longest tie to propose. By default, 1."))
]
PerKm = Annotated[
    float | None, number_option("--cost-per-km", mark("AMOUNT"), mark("The price of a km of new line."))
]
Switch = Annotated[
    float | None, number_option("--switch-cost", mark("AMOUNT"), mark("The price of a tie's switch."))
]
Hours = Annotated[
    float | None,
    number_option("--switching-h", mark("HOURS"), mark("The time to close a tie. By default, 1.")),
]
Capacity = Annotated[
    float | None, number_option("--capacity-kw", "KW", mark("The most load that a tie can take."))
]
Unit = Annotated[
    str | None,
    option("--coordinates", mark("UNIT"), mark("km, m, ft, mi or degrees, if lengths do not show it.")),
]
By = Annotated[
    str | None,
    option("--objective", mark("NAME"), mark("Rank by this index, or by cost. By default, saidi.")),
]
Out = Annotated[
    Path | None,
    option(
        "--out", mark("DIR"), mark("Write the ranking here, and any candidate_ties.csv. It may be the study.")
    ),
]

HELP = mark("Propose new ties, and rank them by what each does alone.")


def ties(
    study: options.StudyName,
    propose: Propose = False,
    within_feeder: Within = False,
    max_km: Longest = None,
    cost_per_km: PerKm = None,
    switch_cost: Switch = None,
    switching_h: Hours = None,
    capacity_kw: Capacity = None,
    coordinates: Unit = None,
    objective: By = None,
    devices: options.Devices = None,
    out: Out = None,
    costs: options.Costs = None,
    cost_factor: options.CostFactor = None,
    sector_mix: options.SectorMix = None,
    json: options.Json = False,
) -> None:
    import optimizer
    from optimizer.formats.results.checks import check_ties_output
    from optimizer.formats.results.writer import write_ties
    from optimizer.network.assumptions.origins import assumption_rows
    from optimizer.network.frames import records
    from optimizer.report.stress import ranking_report

    settings = options.given(
        max_km=max_km,
        cost_per_km=cost_per_km,
        switch_cost=switch_cost,
        switching_h=switching_h,
        capacity_kw=capacity_kw,
    )
    loaded = optimizer.read_study(study, devices=devices)
    loaded = options.with_costs(loaded, costs, cost_factor, sector_mix)
    if out:
        check_ties_output(out, propose, options.inputs(study, devices))
    if propose:
        loaded = optimizer.propose_ties(
            loaded, within_feeder=within_feeder, coordinates=coordinates, **settings
        )
    elif settings or within_feeder or coordinates:
        raise InputError(tr("These flags are for finding candidates. Add --propose."))
    elif not loaded.candidate_ties:
        raise InputError(
            tr("The study has no candidate_ties.csv. Add one, or find candidates with --propose.")
        )
    ranking = optimizer.rank_ties(loaded, objective and objective.lower())
    warn(notes := optimizer.evaluate(loaded).warnings)
    if json:
        head = {"study": loaded.name, "currency": loaded.currency, "objective": ranking.attrs["by"]}
        show_json(
            head | {"ties": records(ranking), "assumptions": assumption_rows(loaded), "warnings": list(notes)}
        )
    else:
        show(ranking_report(loaded, ranking))
    if out:
        write_ties(ranking, loaded if propose else None, out)
        where = tr("The results are in {path}.", path=out)
        tell(where + " " + tr("Edit candidate_ties, and keep it with the study.") if propose else where)
