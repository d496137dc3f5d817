"""From a problem to a solution: the greedy plan, then the exact one."""

from dataclasses import dataclass
from typing import NamedTuple

from optimizer.placement.greedy.dpl import Source, Step, run_greedy
from optimizer.placement.greedy.heuristics import HeuristicSearch
from optimizer.placement.problem.problem import Choice, Picks, Problem
from optimizer.placement.problem.request import Request
from optimizer.placement.search.clock import Clock
from optimizer.placement.search.state import Search
from optimizer.placement.solving.exact import choose_solvers, close_gap
from optimizer.placement.solving.tie_breaking import break_ties
from optimizer.placement.solving.workers import Workers


class GreedyStep(NamedTuple):
    choice: Choice
    source: Source
    gain: float
    value: float


@dataclass(frozen=True, eq=False)
class Solution:
    search: Search  # it holds the best plan, and the bound
    greedy: Picks
    greedy_steps: list[GreedyStep]
    greedy_status: str
    greedy_seconds: float


def solve(
    problem: Problem,
    request: Request,
    clock: Clock,
    workers: Workers,
    start: Picks | None = None,
    with_greedy: bool = True,
) -> Solution:
    """`start` is a plan that the best one must be no worse than. Without greedy, it stands in for that."""
    search, steps = HeuristicSearch(problem, request.gap, clock), []

    def record(step: Step) -> None:
        steps.append(
            GreedyStep(step.choice, step.source, step.before.value - step.after.value, step.after.value)
        )

    if start:
        search.offer(start)
    greedy = start if start and not with_greedy else run_greedy(search, record).picks
    solution = Solution(search, greedy, steps, search.stopped_by or "heuristic", clock.seconds)
    if request.method != "greedy":
        close_gap(search, choose_solvers(search, request.form, workers))
        break_ties(search, request.form)
    return solution
