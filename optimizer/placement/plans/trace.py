"""The greedy search's steps and trials as rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimizer.placement.greedy.dpl import additions
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.posed import PosedProblem

STEP_COLUMNS = (
    *("step", "section", "end", "type", "site", "from_section", "from_end"),
    *("capital_cost", "gain", "value"),
)
TRIAL_COLUMNS = ("step", "section", "end", "type", "site", "value", "saidi", "chosen")


def step_rows(posed: PosedProblem) -> Iterator[dict[str, Any]]:
    for number, step in enumerate(posed.greedy_steps, start=1):
        device, spot = posed.instance.catalog.types[step.choice.type], step.choice[:2]
        origin = posed.place(*step.source) if step.source else ("", "")
        where = (*posed.place(*spot), device.type, posed.site_id(*spot), *origin)
        row = (number, *where, float(device.capital_cost), step.gain, step.value)
        yield dict(zip(STEP_COLUMNS, row, strict=True))


def trial_rows(posed: PosedProblem) -> Iterator[tuple[Any, ...]]:
    """The purchases tried. Each step is scored again: keeping them would take steps × choices of memory."""
    instance, saidi = posed.instance, np.nan
    plan = ScoredPlan.at(instance, instance.nothing())
    for number, step in enumerate(posed.greedy_steps, start=1):
        if posed.before.indices.saidi is not None:
            saidi = sum(instance.saidi.levels(t.number, t.feeder, t.bought)[0] for t in plan.trials)
        for tried in plan.trials:
            for trial in additions(plan, tried, np.arange(len(tried.site))).tolist():
                spot, new = (tried.number, int(tried.site[trial])), int(tried.new[trial])
                where = (*posed.place(*spot), instance.catalog.types[new].type, posed.site_id(*spot))
                values = (plan.value + tried.rise[trial], saidi + tried.saidi_rise[trial])
                yield number, *where, *values, (*spot, new) == step.choice
        for change in step.changes:
            plan = plan.changed(*change)
