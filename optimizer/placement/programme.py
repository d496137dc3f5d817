"""What to build in which year, when the money is granted a year at a time."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.study import Study
from optimizer.placement.no_plan import no_plan_meets_mandatory
from optimizer.placement.options import OF_A_PROGRAMME, split, takes_options
from optimizer.placement.plans.evaluating import make_plan
from optimizer.placement.plans.programme import Programme, discount_weights
from optimizer.placement.problem import OnProgress, Problem, driving, posed_for
from optimizer.placement.solving.stages import solve_stages

MOST_YEARS = 100  # past any plan's life, so more is a slip


@takes_options(OF_A_PROGRAMME)
def programme(
    study: Study,
    budgets: Sequence[float],
    objective: str | None = None,
    *,
    carry_over: bool = False,
    horizon_years: int = 20,
    progress: OnProgress = None,
    **options: Any,
) -> Programme:
    """Minimize the objective's discounted mean over the horizon, with a budget for each year.

    Nothing that is built is taken down again, and the rules hold in every year. Money that a year leaves
    is lost, unless it may `carry_over`.
    """
    budgets, (posing, solving) = list(budgets), split(options)
    if not 0 < len(budgets) <= MOST_YEARS or not all(0 <= budget < math.inf for budget in budgets):
        raise InputError(
            tr("Give a budget of zero or more for each year, for up to {most} years.", most=MOST_YEARS)
        )
    if not 1 <= horizon_years <= MOST_YEARS:
        raise InputError(
            tr("The horizon is {years} years. Give 1 to {most}.", years=horizon_years, most=MOST_YEARS)
        )
    horizon_years = max(int(horizon_years), len(budgets))
    problem = Problem(study, objective, **posing, budget=sum(budgets))
    with driving(problem, progress, solving) as driver:
        posed, gap = posed_for(problem, driver), driver.options.gap
        weights = discount_weights(len(budgets), horizon_years, study.discount_rate)
        stages = solve_stages(driver, posed.instance, budgets, carry_over, weights)
        if not stages.plans:
            raise no_plan_meets_mandatory(driver, posed.with_options(budget=budgets[0]))
    posed = posed.with_warnings(warning for search in stages.optima for warning in search.warnings)
    plans = []
    for built, optimum, granted in zip(
        stages.plans, stages.optima, itertools.accumulate(budgets), strict=True
    ):
        is_proven = built.value - optimum.bound <= max(gap, 1e-9) * built.value + optimum.noise
        status, until_then = "optimal" if is_proven else "heuristic", posed.with_options(budget=granted)
        plans.append(
            make_plan(until_then, built.picks, "milp", status, bound=optimum.bound, form=optimum.form)
        )
    return Programme(posed.options.objective, horizon_years, driver.clock.seconds, budgets, plans, gap)
