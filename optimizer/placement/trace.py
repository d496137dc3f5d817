"""The greedy search's steps and trials as rows."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.placement.greedy import Step, greedy_steps
from optimizer.placement.problem import Problem

STEP_COLUMNS = ("step", "section", "end", "type", "site", "capital_cost", "gain", "value")
TRIAL_COLUMNS = ("step", "section", "end", "type", "site", "value", "saidi", "chosen")


def step_row(problem: Problem, number: int, step: Step) -> dict[str, Any]:
    tried, entry = step.trials[step.feeder], problem.catalog.types[step.type]
    section, end = problem.study.topology.site(int(tried.feeder.study_node[step.site]))
    gain = float(tried.gain[step.trial])
    value = max(float(sum(other.value for other in step.trials)) - gain, 0.0)
    site = problem.site_id(tried.feeder, step.site)
    row = (number, section.id, end, entry.type, site, float(entry.capital_cost), gain, value)
    return dict(zip(STEP_COLUMNS, row, strict=True))


def trial_rows(problem: Problem, steps: int) -> Iterator[tuple[Any, ...]]:
    """Run the search again: keeping every trial would take steps × choices of memory."""
    has_saidi = problem.study.load_column("customers").any()
    for number, step in enumerate(itertools.islice(greedy_steps(problem), steps), start=1):
        value = sum(tried.value for tried in step.trials)
        saidi = sum(tried.saidi[0] for tried in step.trials) if has_saidi else np.nan
        for at, tried in enumerate(step.trials):
            for trial in np.flatnonzero(step.affordable[tried.type]).tolist():
                section, end = problem.study.topology.site(int(tried.feeder.study_node[tried.site[trial]]))
                yield (
                    number,
                    section.id,
                    end,
                    problem.catalog.types[tried.type[trial]].type,
                    problem.site_id(tried.feeder, tried.site[trial]),
                    value - tried.gain[trial],
                    saidi + tried.saidi[1][trial],
                    (at, trial) == (step.feeder, step.trial),
                )
