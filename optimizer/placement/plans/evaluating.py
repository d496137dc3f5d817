"""From what a solver found to a `Plan`. The evaluator values it again, and the two must agree."""

from collections.abc import Iterator
from typing import Any

from optimizer.language import tr
from optimizer.network.errors import SolverError
from optimizer.network.tree import Floats
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.plan import TARGET_COLUMNS, Plan
from optimizer.placement.plans.question import Question
from optimizer.placement.problem.goals import Goal, Scope
from optimizer.placement.problem.problem import Picks
from optimizer.placement.search.scored_plan import ScoredPlan
from optimizer.placement.search.state import Search
from optimizer.placement.solving.solve import Solution
from optimizer.reliability.indices import Evaluation, evaluate, highest


def greedy_plan(question: Question, solution: Solution) -> Plan:
    return make_plan(
        question,
        solution.greedy,
        method="greedy",
        status=solution.greedy_status,
        seconds=solution.greedy_seconds,
    )


def exact_plan(question: Question, search: Search, greedy: Plan | None = None) -> Plan:
    return make_plan(
        question,
        search.best.picks,
        method="milp",
        status=search.status,
        seconds=search.clock.seconds,
        bound=search.bound,
        form=search.form,
        greedy=greedy if question.request.method == "both" else None,
    )


def make_plan(
    question: Question,
    picks: Picks,
    *,
    method: str,
    status: str,
    seconds: float = 0.0,
    bound: float | None = None,
    form: str | None = None,
    greedy: Plan | None = None,
) -> Plan:
    problem, changes, scored = (
        question.problem,
        Changes(question, picks),
        ScoredPlan.at(question.problem, picks),
    )
    evaluation = evaluate(changes.study)
    value = objective_value(question, scored.counts, evaluation)
    check_agreement(problem.goal, scored.value, value)
    if bound is not None and bound >= scored.value - problem.goal.noise:
        bound = value
    return Plan(
        objective=question.request.objective,
        method=method,
        status=status,
        value=value,
        bound=None if bound is None else min(float(bound), value),
        investment=float(scored.counts @ problem.catalog.capital_cost),
        annual_cost=float(scored.counts @ problem.catalog.annual_cost),
        seconds=seconds,
        form=form,
        evaluation=evaluation,
        greedy=greedy,
        _question=question,
        _changes=changes,
        _targets=list(target_rows(question, scored, evaluation)),
    )


def objective_value(question: Question, counts: Floats, evaluation: Evaluation) -> float:
    """From how many of each type a plan has, and its indices."""
    outages = sum(factor * highest(evaluation, name)[0] for name, factor in question.index_factors.items())
    return float(counts @ question.problem.goal.price) + outages


def target_rows(question: Question, scored: ScoredPlan, evaluation: Evaluation) -> Iterator[dict[str, Any]]:
    for target, levels in zip(question.problem.targets, scored.levels, strict=True):
        before, (value, at) = (
            highest(e, target.name, target.scope is Scope.FEEDER) for e in (question.before, evaluation)
        )
        check_agreement(target, float(levels.max()), value)
        met = bool(levels.max() <= target.most)
        row = (target.name, target.scope.value, float(target.limit), before[0], value, at, met)
        yield dict(zip(TARGET_COLUMNS, row, strict=True))


def check_agreement(goal: Goal, searched: float, evaluated: float) -> None:
    if abs(evaluated - searched) > 1e-8 * evaluated + 1e3 * goal.noise:
        raise SolverError(
            tr(
                "The search put {name} at {searched}, and the evaluator at {evaluated}.",
                name=goal.name,
                searched=repr(searched),
                evaluated=repr(evaluated),
            )
        )
