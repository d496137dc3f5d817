"""One question put to a study: what may be bought, its MILP, anybody's plan for it, and its best plan."""

from __future__ import annotations

import time
from collections.abc import Callable, MutableMapping
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from optimizer.network.errors import InputError
from optimizer.network.frames import frame
from optimizer.network.study import Study
from optimizer.placement.indicators.posing import check_question
from optimizer.placement.indicators.sharing import share_the_budget
from optimizer.placement.no_plan import no_plan
from optimizer.placement.options import OF_A_PLAN, POSING, SOLVING, Options, split, takes_options
from optimizer.placement.plans.evaluating import exact_plan, greedy_plan
from optimizer.placement.plans.given import given_plan, named_choices
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.clock import Progress
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.solve import solve

if TYPE_CHECKING:
    import pandas as pd

Saved = MutableMapping[str, str] | None
OnProgress = Callable[[Progress], None] | None


class Problem:
    """Which devices and ties to buy, for one objective and within some limits."""

    @takes_options(POSING)
    def __init__(self, study: Study, objective: str | None = None, **options: Any) -> None:
        """The objective is "cost" by default; but `weights` make it a "blend", and `targets` "investment"."""
        started = time.monotonic()
        asked = Options(objective=objective, **options)  # type: ignore[arg-type]
        if asked.with_indicators and (problems := list(check_question(study, asked))):
            raise InputError(problems)
        self._posed = PosedProblem.of(study, asked)
        self._posing_s = time.monotonic() - started

    def __repr__(self) -> str:
        name, count = self._posed.study.name, self._posed.instance.choice_count
        return f"<Problem of {name!r}: lowest {self._posed.options.objective}, {count} choices>"

    @property
    def choices(self) -> pd.DataFrame:
        """A row for each type that a site may take. A candidate tie has its id as its section, and no end."""
        prices = self._posed.instance.catalog.capital_cost
        rows = ((*name, float(prices[choice.type])) for name, choice in self._posed.choices.items())
        return frame(rows, ("section", "end", "type", "capital_cost"))

    def model(self) -> Any:
        """The whole MILP in Pyomo, not presolved. x[section, end, type] is 1 if that choice is taken."""
        from optimizer.placement.milp.model import readable_model  # Pyomo takes a second to load

        return readable_model(self._posed)

    def plan(self, devices: Any) -> Plan:
        """Value a plan by the evaluator, and list in its `breaches` each rule and limit that it breaks.

        `devices` is a solved `model()`, or what to buy: a DataFrame or tuples of section, end and type.
        """
        return given_plan(self._posed, named_choices(devices))

    @takes_options(SOLVING)
    def solve(self, *, saved: Saved = None, progress: OnProgress = None, **options: Any) -> Plan:
        """The exact plan, with the greedy one as its `greedy`, unless `method` asks for one alone.

        The time limit and Ctrl-C end the search with the best plan so far. Each finished feeder goes into
        `saved`, such as a shelf, and is taken from there. InfeasibleError says that no plan was found.
        """
        with driving(self, progress, options) as driver:
            return best_plan(self, driver, saved)


@takes_options(OF_A_PLAN)
def optimize(
    study: Study,
    objective: str | None = None,
    *,
    saved: Saved = None,
    progress: OnProgress = None,
    **options: Any,
) -> Plan:
    """The devices and ties that minimize an index or total cost. It is `Problem(...).solve(...)`."""
    posing, solving = split(options)
    return Problem(study, objective, **posing).solve(saved=saved, progress=progress, **solving)


def driving(
    problem: Problem, progress: OnProgress, solving: dict[str, Any]
) -> AbstractContextManager[Driver]:
    """A driver for the problem. Posing it counts towards the time limit."""
    return Driver.start(replace(problem._posed.options, **solving), progress, problem._posing_s)


def driving_again(plan: Plan, jobs: int | None, progress: OnProgress) -> AbstractContextManager[Driver]:
    """A driver for solves that follow a plan, with its time limit afresh."""
    return Driver.start(replace(plan.details.posed.options, jobs=jobs, scheduler=None), progress)


def posed_for(problem: Problem, driver: Driver) -> PosedProblem:
    """With the driver's options, which a plan keeps for its follow-up solves."""
    return replace(problem._posed, options=driver.options)


def best_plan(problem: Problem, driver: Driver, saved: Saved = None) -> Plan:
    """Solve on a driver that may go on to other solves."""
    posed = posed_for(problem, driver)
    if posed.options.with_indicators:
        return share_the_budget(driver, posed)
    solution = solve(driver, posed.instance, saved=saved)
    posed = replace(posed.with_warnings(solution.search.warnings), greedy_steps=solution.greedy_steps)
    greedy, wants_only_greedy = greedy_plan(posed, solution), posed.options.method == "greedy"
    if not (greedy.meets_targets if wants_only_greedy else solution.search.has_plan):
        raise no_plan(driver, posed, solution.search, greedy)
    return greedy if wants_only_greedy else exact_plan(posed, solution.search, greedy)
