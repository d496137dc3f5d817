"""The best sites for indicators on one layout."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from optimizer.network.assumptions.origins import with_indicator_assumptions
from optimizer.network.errors import InputError
from optimizer.network.study import Study
from optimizer.placement.indicators.posing import PosedIndicators, check_assumed, check_question
from optimizer.placement.indicators.result import Indicators, valued
from optimizer.placement.options import OF_INDICATORS, Options, takes_options
from optimizer.placement.search.clock import Progress
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.solve import solve


@takes_options(OF_INDICATORS)
def indicators(
    study: Study,
    objective: str | None = None,
    *,
    patrol_kmh: float | None = None,
    dispatch_h: float | None = None,
    price: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Indicators:
    """The sites at which fault indicators shorten the search most, with the study's devices as they stand.

    The objective is "saidi", "ens" or "cost": by default "saidi" under a limit, and "cost" with none.
    `patrol_kmh`, `dispatch_h` and `price` stand in for the study's assumptions. For a plan, give its `study`.
    """
    started = time.monotonic()
    has_limit = any(options.get(name) is not None for name in ("budget", "max_devices"))
    asked = Options(objective=objective or ("saidi" if has_limit else "cost"), **options)
    if problems := [*check_question(study, asked), *check_assumed(patrol_kmh, dispatch_h, price)]:
        raise InputError(problems)
    study = with_indicator_assumptions(study, patrol_kmh, dispatch_h, price)
    with Driver.start(asked, progress, time.monotonic() - started) as driver:
        return best_indicators(driver, study)


def best_indicators(driver: Driver, study: Study) -> Indicators:
    """For the driver's options."""
    question, method = PosedIndicators.of(study, driver.options), driver.options.method
    solution = solve(driver, question.posed.instance)
    search = solution.search
    question = replace(question, posed=question.posed.with_warnings(search.warnings))
    greedy = valued(question, solution.greedy, "greedy", solution.greedy_status, solution.greedy_seconds)
    if method == "greedy":
        return greedy
    proof = (search.status, search.clock.seconds, search.bound, search.form)
    return valued(question, search.best.picks, "milp", *proof, greedy if method == "both" else None)
