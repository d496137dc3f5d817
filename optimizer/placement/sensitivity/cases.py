"""Put a plan's question to changed studies, and value the plan in each."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.network.study import Study
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.evaluating import exact_plan, greedy_plan, make_plan, objective_value
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.question import Question
from optimizer.placement.problem.catalog import PRESENT
from optimizer.placement.problem.problem import Picks, Problem
from optimizer.placement.problem.rules import obeys
from optimizer.placement.search.clock import Clock, Progress, Stage
from optimizer.placement.search.scored_plan import ScoredPlan
from optimizer.placement.solving.solve import solve
from optimizer.placement.solving.workers import Workers
from optimizer.reliability.indices import evaluate, highest

# Why a plan would not do in a case.
BUDGET, TARGET, RULE = "budget", "target", "rule"


class Valued(NamedTuple):
    """A plan on the data of one case."""

    value: float
    breach: str | None


class Outcome(NamedTuple):
    """One case, solved."""

    question: Question
    status: str
    chosen: Valued  # the plan under test
    best: Plan | None  # that one again, if nothing beats it. None if no plan was found
    bound: float
    gap: float | None
    greedy: Plan | None


def posed(plan: Plan, study: Study) -> Question:
    """All the problems that this poses number their sites alike, so that any plan can be valued in any."""
    asked = plan._question
    request = replace(asked.request, method="both", greenfield=False)
    return Question.of(study, request, asked.index_factors, to_solve=False, keeps_every_site=True)


def picks_in(problem: Problem, plan: Plan) -> Picks:
    """The plan, on the sites of a problem from `posed`."""
    picks = problem.nothing()
    for new, feeder, old, bought in zip(
        picks, problem.feeders, plan._question.problem.feeders, plan._changes.picks, strict=True
    ):
        count = len(old.study_node)  # the candidate ties' sites follow
        new[np.searchsorted(feeder.study_node, old.study_node)] = bought[:count]
        new[len(feeder.study_node) :] = bought[count:]
    return picks


def valued(question: Question, picks: Picks) -> Valued:
    """A plan that only breaks a placement rule can still be built, as with sectionalizers that stay idle."""
    problem, request = question.problem, question.request
    scored = ScoredPlan.at(problem, picks)
    is_offered = problem.chosen(picks).sum() == sum((bought != PRESENT).sum() for bought in picks)
    keeps_rules = is_offered and all(
        obeys(feeder, bought) and not feeder.unmended(bought)
        for feeder, bought in zip(problem.feeders, picks, strict=True)
    )
    if keeps_rules:
        value, misses_a_target = scored.value, bool(scored.shortfall)
    else:  # the layers hold only for the plans that the problem allows
        evaluation = evaluate(Changes(question, picks).study)
        value = objective_value(question, scored.counts, evaluation)
        misses_a_target = any(
            highest(evaluation, target.name, request.per_feeder)[0] > target.most
            for target in problem.targets
        )
    if not problem.within_limits(scored.counts):
        return Valued(value, BUDGET)
    return Valued(value, TARGET if misses_a_target else None if keeps_rules else RULE)


def outcomes(
    plan: Plan,
    cases: Iterable[tuple[Stage, Study]],
    jobs: int | None,
    progress: Callable[[Progress], None] | None,
    with_greedy: bool = False,
) -> Iterator[Outcome]:
    """Each case has the plan's own time limit. Ctrl-C ends them."""
    with Workers(jobs) as workers:
        try:
            for label, study in cases:
                question = posed(plan, study)
                clock = Clock.start(question.request.time_limit_s, progress).labelled(label)
                picks = picks_in(question.problem, plan)
                chosen = valued(question, picks)
                solution = solve(
                    question.problem,
                    question.request,
                    clock,
                    workers,
                    None if chosen.breach else picks,
                    with_greedy,
                )
                search = solution.search
                best = exact_plan(question, search) if search.has_plan else None
                gap = best.gap if best else None
                if best and not chosen.breach:
                    kept = make_plan(question, picks, method=plan.method, status="heuristic")
                    chosen = Valued(kept.value, None)
                    # Of equal plans keep the chosen one, or its devices would seem to come and go.
                    best = kept if kept.value <= best.value * (1 + 1e-9) else best
                bound = min(search.bound, best.value) if best else search.bound
                yield Outcome(
                    question,
                    search.status,
                    chosen,
                    best,
                    bound,
                    gap,
                    greedy_plan(question, solution) if with_greedy else None,
                )
                if search.stopped_by == "interrupted":
                    return
        except KeyboardInterrupt:  # between two searches
            return
