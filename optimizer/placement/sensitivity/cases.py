"""Put a plan's question to changed studies, and value the plan in each."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.network.study import Study
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.instance.rules import obeys
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.evaluating import exact_plan, greedy_plan, make_plan, objective_value
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.clock import Stage, Stopped
from optimizer.placement.solving.driver import Driver
from optimizer.placement.solving.solve import solve
from optimizer.reliability.indices import evaluate, highest

# Why a plan would not do in a case.
BUDGET, TARGET, RULE = "budget", "target", "rule"
SHARES_A_CASE = 3  # even shares of the time left: a hard case gets more, and those after it less


class Valued(NamedTuple):
    """A plan on the data of one case."""

    value: float
    breach: str | None


class Outcome(NamedTuple):
    """One case, solved."""

    posed: PosedProblem
    status: str
    chosen: Valued  # the plan under test
    best: Plan | None  # that one again, if nothing beats it. None if no plan was found
    bound: float
    gap: float | None
    greedy: Plan | None


def posed_alike(plan: Plan, study: Study) -> PosedProblem:
    """All the problems that this poses number their sites alike, so that any plan can be valued in any."""
    asked = plan.details.posed
    options = replace(asked.options, method="both", greenfield=False)
    return PosedProblem.of(study, options, asked.index_factors, to_solve=False, keeps_every_site=True)


def picks_in(instance: Instance, plan: Plan) -> Picks:
    """The plan, on the sites of a problem from `posed_alike`."""
    picks = instance.nothing()
    for new, feeder, old, bought in zip(
        picks, instance.feeders, plan.details.posed.instance.feeders, plan.details.changes.picks, strict=True
    ):
        count = len(old.study_node)  # the candidate ties' sites follow
        new[np.searchsorted(feeder.study_node, old.study_node)] = bought[:count]
        new[len(feeder.study_node) :] = bought[count:]
    return picks


def valued(posed: PosedProblem, picks: Picks) -> Valued:
    """A plan that only breaks a placement rule can still be built, as with sectionalizers that stay idle."""
    instance, options = posed.instance, posed.options
    scored = ScoredPlan.at(instance, picks)
    is_offered = instance.chosen(picks).sum() == sum((bought != PRESENT).sum() for bought in picks)
    keeps_rules = is_offered and all(
        obeys(feeder, bought) and not feeder.unmet_mandatory(bought)
        for feeder, bought in zip(instance.feeders, picks, strict=True)
    )
    if keeps_rules:
        value, misses_a_target = scored.value, bool(scored.shortfall)
    else:  # the layers hold only for the plans that the problem allows
        evaluation = evaluate(Changes(posed, picks).study)
        value = objective_value(posed, scored.counts, evaluation)
        misses_a_target = any(
            highest(evaluation, target.name, options.per_feeder)[0] > target.most
            for target in instance.targets
        )
    if not instance.within_limits(scored.counts):
        return Valued(value, BUDGET)
    return Valued(value, TARGET if misses_a_target else None if keeps_rules else RULE)


def outcomes(
    driver: Driver, plan: Plan, cases: Iterable[tuple[Stage, Study]], count: int, with_greedy: bool = False
) -> Iterator[Outcome]:
    """Solve `count` cases from the plan, each in its share of the time. The clock may end them early."""
    driver = replace(driver, options=replace(driver.options, method="both"))
    with contextlib.suppress(KeyboardInterrupt, Stopped):  # between two searches
        for at, (label, study) in enumerate(cases):
            posed = posed_alike(plan, study)
            chosen = valued(posed, picks := picks_in(posed.instance, plan))
            share = driver.share(SHARES_A_CASE / (count - at + SHARES_A_CASE - 1), label)
            solution = solve(share, posed.instance, None if chosen.breach else picks, with_greedy)
            search, greedy = solution.search, greedy_plan(posed, solution) if with_greedy else None
            best = exact_plan(posed, search) if search.has_plan else None
            gap = best.gap if best else None
            if best and not chosen.breach:
                kept = make_plan(posed, picks, plan.method, "heuristic")
                chosen = Valued(kept.value, None)
                # Of equal plans keep the chosen one, or its devices would seem to come and go.
                best = kept if kept.value <= best.value * (1 + 1e-9) else best
            bound = min(search.bound, best.value) if best else search.bound
            yield Outcome(posed, search.status, chosen, best, bound, gap, greedy)
            if not driver.clock.with_grace(1).left_s:
                return
