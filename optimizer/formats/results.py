"""Results as a folder of tables."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from optimizer.formats.tables import write_rows, write_table
from optimizer.network.errors import InputError, listing
from optimizer.network.records import Device

if TYPE_CHECKING:
    import pandas as pd

    from optimizer.placement.plan import Plan
    from optimizer.reliability.indices import Evaluation

EVALUATION_FILES = ("summary.csv", "feeders.csv", "load-points.csv")
GREEDY_FILES = ("greedy-devices.csv", "greedy-purchases.csv", "greedy-steps.csv", "greedy-trials.csv")
PLAN_FILES = (*EVALUATION_FILES, "devices.csv", "purchases.csv", *GREEDY_FILES)
MOST_TRIALS = 200_000


def check_results_folder(folder: Path, names: Iterable[str], *inputs: Path | None) -> None:
    """Refuse, before the work starts, a folder that cannot be written or where an input would be lost."""
    cure = "Name another folder for --out."
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: this is no folder that can be written to. {cure}")
    if folder.is_dir() and any(path.name.casefold() == "study.toml" for path in folder.iterdir()):
        raise InputError(f"{folder}: this folder holds a study, whose files could be lost. {cure}")
    for target in (folder / name for name in names):
        if target.exists() and any(path and path.exists() and target.samefile(path) for path in inputs):
            raise InputError(f"{target}: this input would be overwritten. {cure}")


def write_evaluation(evaluation: Evaluation, folder: Path) -> None:
    indices = asdict(evaluation.indices)
    write_rows(folder / "summary.csv", list(indices), [indices.values()])
    write_frame(folder / "feeders.csv", evaluation.feeders)
    write_frame(folder / "load-points.csv", evaluation.load_points)


def write_plan(plan: Plan, folder: Path) -> list[str]:
    """Returns warnings."""
    import pandas as pd

    warnings = []
    write_table(folder / "devices.csv", Device, plan.study.devices)
    write_frame(folder / "purchases.csv", plan.devices)

    plans = [case for case in (plan.greedy, plan) if case]
    cases = {"as_built": plan.as_built, "before": plan.before} | {p.method: p.evaluation for p in plans}
    evaluations = {name: case for name, case in cases.items() if case}
    for name, table in (("feeders.csv", "feeders"), ("load-points.csv", "load_points")):
        frames = {case: getattr(evaluation, table) for case, evaluation in evaluations.items()}
        write_frame(folder / name, pd.concat(frames, names=["case"]).reset_index("case"))
    results = ("objective", "status", "value", "bound", "gap", "investment", "annual_cost")
    by_method = {case.method: case for case in plans}
    rows = (
        [
            name,
            *(getattr(by_method.get(name), result, None) for result in results),
            *asdict(case.indices).values(),
        ]
        for name, case in evaluations.items()
    )
    write_rows(folder / "summary.csv", ["case", *results, *asdict(plan.indices)], rows)

    if greedy := by_method.get("greedy"):
        write_table(folder / "greedy-devices.csv", Device, greedy.study.devices)
        write_frame(folder / "greedy-purchases.csv", greedy.devices)
        write_frame(folder / "greedy-steps.csv", greedy.steps)
        trials = greedy.trials(MOST_TRIALS + 1)
        write_frame(folder / "greedy-trials.csv", trials.head(MOST_TRIALS))
        if len(trials) > MOST_TRIALS:
            warnings.append(
                f"greedy-trials.csv stops at {MOST_TRIALS:,} rows. Plan.trials() in Python gives all."
            )
    elif old := [name for name in GREEDY_FILES if (folder / name).exists()]:
        warnings.append(f"{folder}: these files are from an earlier run: {listing(old)}.")
    return warnings


def write_frame(path: Path, frame: pd.DataFrame) -> None:
    write_rows(path, list(frame.columns), frame.itertuples(index=False, name=None))
