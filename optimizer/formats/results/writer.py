"""Results as a folder of tables, or as one workbook."""

from __future__ import annotations

import itertools
from collections.abc import Container, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from optimizer.electrical.sheet import PLANNING_VALUES
from optimizer.formats.files import is_workbook
from optimizer.formats.results.checks import built_study_files, built_study_path, history_path
from optimizer.formats.results.fields import FIELD_NAMES
from optimizer.formats.results.swapping import swapping
from optimizer.formats.studies.storage import write_study
from optimizer.formats.tables.records import R, write_rows
from optimizer.language import tr
from optimizer.network.columns import record_rows
from optimizer.network.errors import listing
from optimizer.network.frames import frame
from optimizer.network.records import CandidateTie, Device
from optimizer.network.study import Study

if TYPE_CHECKING:
    import pandas as pd

    from optimizer.electrical.check import Check
    from optimizer.history.indices import History
    from optimizer.history.rates import Fit
    from optimizer.placement.indicators.result import Indicators
    from optimizer.placement.plans.frontier import Frontier
    from optimizer.placement.plans.plan import Plan
    from optimizer.placement.plans.programme import Programme
    from optimizer.placement.sensitivity.scaling import Sensitivity
    from optimizer.placement.sensitivity.what_if import WhatIf
    from optimizer.reliability.indices import Evaluation

ACCOUNT_FILES = ("assumptions.csv", "warnings.csv")
EVALUATION_FILES = (
    "summary.csv",
    "feeders.csv",
    "load-points.csv",
    "planned-feeders.csv",
    "planned-load-points.csv",
    *ACCOUNT_FILES,
)
GREEDY_FILES = ("greedy-devices.csv", "greedy-purchases.csv", "greedy-steps.csv", "greedy-trials.csv")
ANSWER_FILES = (
    "settings.csv",
    "new-ties.csv",
    "moves.csv",
    "targets.csv",
    "order.csv",
    "sensitivity.csv",
    "sensitivity-devices.csv",
    "what-if.csv",
    "what-if-devices.csv",
    "what-if-least-regret.csv",
    "new-indicators.csv",
    "search-zones.csv",
    "budget-shares.csv",
)
PLAN_FILES = (
    *EVALUATION_FILES,
    "devices.csv",
    "purchases.csv",
    "work-list.csv",
    "allocation.csv",
    *GREEDY_FILES,
    *ANSWER_FILES,
)
_HISTORY = (
    "totals",
    "by-feeder",
    "by-year",
    "by-cause",
    "by-device",
    "problems",
    "targets",
    "major-event-days",
)
HISTORY_FILES = tuple(f"{name}.csv" for name in _HISTORY)
EXPLANATION_FILES = ("load-point.csv", "fault.csv", "areas.csv", "states.csv", "supply.csv")
SIMULATION_FILES = ("summary.csv", "targets.csv", "interruptions.csv", "years.csv", *ACCOUNT_FILES)
CHECK_FILES = ("bus-currents.csv", "tie-capacities.csv", "settings.csv", "breaches.csv", *ACCOUNT_FILES)
PROGRAMME_FILES = ("programme.csv", "programme-purchases.csv", "work-list.csv", "devices.csv", *ACCOUNT_FILES)
FRONTIER_FILES = ("frontier.csv", "frontier-devices.csv", *ACCOUNT_FILES)
INDICATOR_FILES = ("summary.csv", "new-indicators.csv", "search-zones.csv", "work-list.csv", *ACCOUNT_FILES)
MOST_ROWS = 200_000


def account_tables(study: Study, warnings: Iterable[str]) -> dict[str, pd.DataFrame]:
    """What a result rests on, so that it goes wherever the figures go."""
    return {"assumptions": study.assumptions, "warnings": frame(([text] for text in warnings), ["warning"])}


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    summary = frame([asdict(evaluation.indices)], list(asdict(evaluation.indices)))
    tables = {"summary": summary, "feeders": evaluation.feeders, "load-points": evaluation.load_points}
    if planned := evaluation.planned:
        tables |= {"planned-feeders": planned.feeders, "planned-load-points": planned.load_points}
    write_tables(tables | account_tables(evaluation.study, evaluation.warnings), folder, EVALUATION_FILES)


def write_check(result: Check, folder: Path) -> None:
    tables = {"bus-currents": result.buses, "tie-capacities": result.ties, "breaches": result.breaches}
    tables["settings"] = result.devices.assign(note=tr(PLANNING_VALUES))
    write_tables(tables | account_tables(result.study, result.warnings), folder, CHECK_FILES)


def write_plan(
    plan: Plan,
    folder: Path,
    order: bool = False,
    cases: Sensitivity | None = None,
    tested: WhatIf | None = None,
) -> list[str]:
    """Returns warnings."""
    tables, warnings = plan_tables(plan), []
    if greedy := plan if plan.method == "greedy" else plan.greedy:
        trials = greedy.trials(MOST_ROWS + 1)
        tables |= {"greedy-steps": greedy.steps, "greedy-trials": trials.head(MOST_ROWS)}
        if len(trials) > MOST_ROWS:
            warnings.append(
                tr(
                    "greedy-trials.csv stops at {rows:,} rows. Plan.trials() in Python gives all.",
                    rows=MOST_ROWS,
                )
            )
    if order:
        tables["order"] = plan.order
    if cases:
        tables |= {"sensitivity": cases.cases, "sensitivity-devices": cases.devices}
    if tested:
        tables |= what_if_tables(tested)
    with swapping(folder, outdated=built_study_files(folder)) as new:
        write_study(plan.study, built_study_path(new))
        write_cells(tables, new)
    return warnings + left_over(tables, folder, PLAN_FILES)


def plan_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    tables = comparison_tables(plan)
    tables |= {"devices": record_table(Device, plan.study.devices), "purchases": plan.devices}
    tables |= {"work-list": plan.work_list, "allocation": plan.allocation}
    if greedy := plan if plan.method == "greedy" else plan.greedy:
        tables["greedy-devices"] = record_table(Device, greedy.study.devices)
        tables["greedy-purchases"] = greedy.devices
    optional = {"moves": plan.moves, "new-ties": plan.ties, "targets": plan.targets}
    optional["settings"] = plan.settings.assign(note=tr(PLANNING_VALUES))
    tables |= {name: rows for name, rows in optional.items() if len(rows)}
    tables |= indicator_tables(plan.indicators) if plan.indicators else {}
    tables |= {"budget-shares": frame(plan.splits, list(plan.splits[0]))} if plan.splits else {}
    return tables | account_tables(plan.details.posed.today.study, plan.warnings)


def indicator_tables(result: Indicators) -> dict[str, pd.DataFrame]:
    return {"new-indicators": result.indicators, "search-zones": result.zones}


def write_indicators(result: Indicators, folder: Path) -> None:
    names = ("method", "objective", "status", "before", "value", "saving", "bound", "gap", "investment")
    summary = frame((one.entry() for one in (result.greedy, result) if one), [*names, "annual_cost", "form"])
    tables = {"summary": summary, **indicator_tables(result), "work-list": result.work_list}
    with swapping(folder, outdated=built_study_files(folder)) as new:
        write_study(result.study, built_study_path(new))
        write_cells(tables | account_tables(result.study, result.warnings), new)


def what_if_tables(tested: WhatIf) -> dict[str, pd.DataFrame]:
    safest = frame(tested.document["least_regret"]["devices"], ("section", "end", "type"))
    return {"what-if": tested.cases, "what-if-devices": tested.devices, "what-if-least-regret": safest}


def comparison_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    import pandas as pd

    plans = {case.method: case for case in (plan.greedy, plan) if case}
    cases = {"as_built": plan.as_built, "before": plan.before} | {n: p.evaluation for n, p in plans.items()}
    evaluations = {name: case for name, case in cases.items() if case}
    results = ("objective", "status", "value", "bound", "gap", "investment", "annual_cost")
    rows = (
        [
            name,
            *(getattr(plans.get(name), result, None) for result in results),
            *asdict(case.indices).values(),
        ]
        for name, case in evaluations.items()
    )
    tables = {"summary": frame(rows, ["case", *results, *asdict(plan.indices)])}
    tables["summary"]["form"] = [getattr(plans.get(name), "form", None) for name in evaluations]
    for name in ("feeders", "load-points"):
        frames = {
            case: getattr(evaluation, name.replace("-", "_")) for case, evaluation in evaluations.items()
        }
        tables[name] = pd.concat(frames, names=["case"]).reset_index("case")
    return tables


def record_table(record: type[R], records: Sequence[R]) -> pd.DataFrame:
    header, rows = record_rows(record, records)
    return frame(rows, header)


def write_frontier(result: Frontier, folder: Path) -> list[str]:
    """Returns warnings."""
    rows = list(itertools.islice(result.device_rows(), MOST_ROWS + 1))
    devices = frame(rows[:MOST_ROWS], [result.axis, "section", "end", "type"])
    points = result.points
    points["exact"] = points["exact"].where(points["status"] == "optimal")
    account = account_tables(result.posed.today.study, result.warnings)
    write_tables({"frontier": points, "frontier-devices": devices} | account, folder, FRONTIER_FILES)
    cut = tr(
        "frontier-devices.csv stops at {rows:,} rows. Frontier.plan() in Python gives any plan.",
        rows=MOST_ROWS,
    )
    return [cut] * (len(rows) > MOST_ROWS)


def write_programme(result: Programme, folder: Path) -> None:
    tables = {
        "programme": result.years,
        "programme-purchases": result.purchases,
        "work-list": result.work_list,
    }
    tables["devices"] = record_table(Device, result.plan(len(result.years)).study.devices)
    tables |= account_tables(result.plan(1).details.posed.today.study, result.warnings)
    write_tables(tables, folder, PROGRAMME_FILES)


def write_history(history: History, fit: Fit | None, out: Path) -> list[str]:
    """With a fit, `out` becomes the new study, and the tables go in or beside it. Returns warnings."""
    tables = {"totals": frame([history.totals, history.totals_kept], list(history.totals))}
    tables["totals"].insert(0, "rows", ["all", "kept"])
    tables |= {f"by-{group}": history.by(group) for group in history.groups}
    others = {"problems": history.problems, "targets": history.targets}
    others["major-event-days"] = history.major_event_days.astype({"day": str})
    tables |= {name: rows for name, rows in others.items() if len(rows)}
    if fit:
        write_study(fit.study, out)
        tables |= {"zones": fit.zones, "recorded-and-modelled": fit.feeders}
        out = history_path(out)
    return write_tables(tables, out, HISTORY_FILES)


def write_ties(ranking: pd.DataFrame, proposed: Study | None, out: Path) -> None:
    tables = {"ranking": ranking}
    if proposed:
        tables["candidate_ties"] = record_table(CandidateTie, proposed.candidate_ties)
    write_tables(tables, out, ())


def write_tables(tables: dict[str, pd.DataFrame], folder: Path, usual: Iterable[str]) -> list[str]:
    """Returns a warning if files of an earlier run are left beside them."""
    with swapping(folder) as new:
        write_cells(tables, new)
    return left_over(tables, folder, usual)


def write_cells(tables: dict[str, pd.DataFrame], out: Path) -> None:
    cells = {name: (list(t.columns), t.itertuples(index=False, name=None)) for name, t in tables.items()}
    if is_workbook(out):
        from optimizer.formats.tables.workbooks import RESULTS, Sheet, write_workbook

        notes = {name: tr(heading) for name, heading in FIELD_NAMES.items()}
        write_workbook(
            out,
            {name: Sheet(*table, notes if name == "work-list" else {}) for name, table in cells.items()},
            RESULTS,
        )
        return
    for name, table in cells.items():
        write_rows(out / f"{name}.csv", *table)


def left_over(written: Container[str], folder: Path, usual: Iterable[str]) -> list[str]:
    old = [name for name in usual if name.removesuffix(".csv") not in written and (folder / name).exists()]
    return [
        tr("{path}: these files are from an earlier run: {files}.", path=folder, files=listing(old))
    ] * bool(old)
