"""From what a solver found to a `Plan`. The evaluator values it again, and the two must agree."""

from collections.abc import Iterator
from typing import Any

from optimizer.language import tr
from optimizer.network.errors import SolverError
from optimizer.network.tree import Floats
from optimizer.placement.greedy.scored_plan import ScoredPlan
from optimizer.placement.instance.goals import Goal, Scope
from optimizer.placement.instance.instance import Picks
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.details import Details
from optimizer.placement.plans.plan import TARGET_COLUMNS, Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.results import Solution
from optimizer.placement.search.search import Search
from optimizer.reliability.indices import Evaluation, evaluate, highest


def greedy_plan(posed: PosedProblem, solution: Solution) -> Plan:
    return make_plan(posed, solution.greedy, "greedy", solution.greedy_status, solution.greedy_seconds)


def exact_plan(posed: PosedProblem, search: Search, greedy: Plan | None = None) -> Plan:
    proof = (search.status, search.clock.seconds, search.bound, search.form)
    return make_plan(
        posed, search.best.picks, "milp", *proof, greedy if posed.options.method == "both" else None
    )


def make_plan(
    posed: PosedProblem,
    picks: Picks,
    method: str,
    status: str,
    seconds: float = 0.0,
    bound: float | None = None,
    form: str | None = None,
    greedy: Plan | None = None,
) -> Plan:
    """Build a plan into its study, and take its figures from the evaluator."""
    instance, changes, scored = posed.instance, Changes(posed, picks), ScoredPlan.at(posed.instance, picks)
    evaluation = evaluate(changes.study)
    value = objective_value(posed, scored.counts, evaluation)
    check_agreement(instance.goal, scored.value, value)
    return Plan(
        objective=posed.options.objective,
        method=method,
        status=status,
        value=value,
        bound=evaluated_bound(instance.goal, scored.value, value, bound),
        investment=float(scored.counts @ instance.catalog.capital_cost),
        annual_cost=float(scored.counts @ instance.catalog.annual_cost),
        seconds=seconds,
        form=form,
        evaluation=evaluation,
        greedy=greedy,
        details=Details(posed, changes, list(target_rows(posed, scored, evaluation))),
    )


def objective_value(posed: PosedProblem, counts: Floats, evaluation: Evaluation) -> float:
    """From how many of each type a plan has, and its indices."""
    outages = sum(factor * highest(evaluation, name)[0] for name, factor in posed.index_factors.items())
    return float(counts @ posed.instance.goal.price) + outages


def target_rows(posed: PosedProblem, scored: ScoredPlan, evaluation: Evaluation) -> Iterator[dict[str, Any]]:
    for target, levels in zip(posed.instance.targets, scored.levels, strict=True):
        before, (value, at) = (
            highest(e, target.name, target.scope is Scope.FEEDER) for e in (posed.before, evaluation)
        )
        check_agreement(target, float(levels.max()), value)
        met = bool(levels.max() <= target.most)
        row = (target.name, target.scope.value, float(target.limit), before[0], value, at, met)
        yield dict(zip(TARGET_COLUMNS, row, strict=True))


def evaluated_bound(goal: Goal, searched: float, evaluated: float, bound: float | None) -> float | None:
    """The search's bound beside the evaluator's value, so that rounding between the two shows no gap."""
    if bound is None:
        return None
    return evaluated if bound >= searched - goal.noise else min(float(bound), evaluated)


def check_agreement(goal: Goal, searched: float, evaluated: float) -> None:
    """No result is given if the search and the evaluator disagree."""
    if abs(evaluated - searched) > 1e-8 * evaluated + 1e3 * goal.noise:
        raise SolverError(
            tr(
                "The search put {name} at {searched}, and the evaluator at {evaluated}.",
                name=goal.name,
                searched=repr(searched),
                evaluated=repr(evaluated),
            )
        )
