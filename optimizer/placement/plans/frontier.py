"""A frontier as its user sees it: a row for each limit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from optimizer.network.assumptions.origins import assumption_rows
from optimizer.network.frames import frame
from optimizer.placement.instance.building import index_goal
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.instance import Instance, Picks
from optimizer.placement.plans.changes import Changes
from optimizer.placement.plans.evaluating import exact_plan, make_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.clock import Clock
from optimizer.placement.search.results import Point
from optimizer.reliability.indices import Evaluation

if TYPE_CHECKING:
    import pandas as pd

MOST_EVALUATED = 100_000  # points × sections that the evaluator checks; more would outlast the solve


@dataclass(frozen=True, eq=False, repr=False)
class Frontier:
    """The best plan at each of many limits. `axis` names the limit, the first column of `points`."""

    objective: str
    axis: str  # "max_devices", "budget" or "cap"
    against: str | None  # the index that is capped
    pays_up_to: float | None  # the limit with the lowest total cost, if the study has outage costs
    seconds: float
    posed: PosedProblem
    _points: list[Point]
    rows: list[dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Frontier of {self.objective} by {self.against or self.axis}: {len(self.rows)} points>"

    def _repr_html_(self) -> str:
        return self.points.drop(columns="exact").to_html(max_rows=30)

    @property
    def points(self) -> pd.DataFrame:
        """A row for each limit, from the tightest up. The optimum lies between `bound` and `best`.

        `exact` repeats `best`, and is proven only where `status` is "optimal".
        """
        return frame(self.rows, list(self.rows[0]))

    @property
    def before(self) -> Evaluation:
        return self.posed.before

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.posed.all_warnings

    def plan(self, row: int) -> Plan:
        """The best plan of a row of `points`, with the greedy one beside it."""
        return self._plan(self._points[row], with_greedy=True)

    def _plan(self, point: Point, with_greedy: bool = False) -> Plan:
        limit: dict[str, Any] = (
            {"targets": {self.against: point.limit}} if self.against else {self.axis: point.limit}
        )
        posed = self.posed.with_options(**limit)
        greedy = None
        if with_greedy and point.greedy:
            greedy = make_plan(posed, point.greedy.picks, method="greedy", status="heuristic")
        return exact_plan(posed, point.search, greedy)

    def device_rows(self) -> Iterator[tuple[Any, ...]]:
        for point in self._points:
            yield from (
                (point.limit, *device) for device in Changes(self.posed, point.search.best.picks).placed
            )

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt frontier --json` prints."""
        names = ("objective", "axis", "against", "pays_up_to", "seconds")
        return {
            "study": self.before.study.name,
            "currency": self.before.study.currency,
            **{name: getattr(self, name) for name in names},
            "before": asdict(self.before.indices),
            "points": [dict(row) for row in self.rows],
            "assumptions": assumption_rows(self.posed.today.study),
            "warnings": list(self.warnings),
        }


def make_frontier(
    posed: PosedProblem, axis: str, against: str | None, points: list[Point], clock: Clock
) -> Frontier:
    result = Frontier(posed.options.objective, axis, against, None, 0.0, posed, points, [])
    rows = list(point_rows(result))
    pays_up_to = None
    if not against and rows[0]["total_cost"]:
        lowest = min(row["total_cost"] for row in rows)
        pays_up_to = next(row[axis] for row in rows if row["total_cost"] <= lowest * (1 + 1e-9))
    return replace(result, pays_up_to=pays_up_to, seconds=clock.seconds, rows=rows)


def interim_row(axis: str, point: Point) -> dict[str, Any]:
    """A point that is still being solved. Its figures are the search's, which the evaluator has not seen."""
    search = point.search
    return {
        axis: point.limit,
        "best": search.best.value if search.has_plan else None,
        "bound": min(search.bound, search.best.value) if search.has_plan else None,
        "status": search.status if search.is_closed else "heuristic",
        "greedy": point.greedy.value if point.greedy else None,
    }


def checked_values(result: Frontier) -> Iterator[tuple[float, float]]:
    """Each point's value and bound. The evaluator gives the value, for as many points as it has time for."""
    stride = 1 + len(result._points) * len(result.posed.study.sections) // MOST_EVALUATED
    picks, evaluated = None, None
    for number, point in enumerate(result._points):
        search = point.search
        if search.best.picks is not picks:  # neighbours often share a plan
            picks, evaluated = search.best.picks, None
        if evaluated is None and (not number % stride or point is result._points[-1]):
            evaluated = result._plan(point).value
        if evaluated is None:
            yield search.best.value, search.bound
        else:
            has_no_gap = search.bound >= search.best.value - search.noise
            yield evaluated, evaluated if has_no_gap else min(search.bound, evaluated)


def point_rows(result: Frontier) -> Iterator[dict[str, Any]]:
    """The rows of `Frontier.points`."""
    posed, instance = result.posed, result.posed.instance
    costs = index_goal(posed.study, instance.feeders, "cost") if posed.before.indices.outage_cost else None
    previous: float | None = None
    picks, outage_cost = None, None
    for point, (value, bound) in zip(result._points, checked_values(result), strict=True):
        search = point.search
        if search.best.picks is not picks:
            picks = search.best.picks
            outage_cost = level(instance, costs, picks) if costs else None
        counts, rounding = instance.counts(picks), 1e-10 * value + search.noise
        annual_cost = float(counts @ instance.catalog.annual_cost)
        reached = {result.against: level(instance, instance.targets[0], picks)} if result.against else {}
        greedy = point.greedy.value if point.greedy else None
        gain = None if previous is None else previous - value
        yield {
            result.axis: point.limit,
            **reached,
            "exact": value,
            "best": value,
            "bound": bound,
            "gap": max(1 - bound / value, 0.0) if value else 0.0,
            "status": search.status,
            "greedy": value if greedy is not None and abs(greedy - value) <= rounding else greedy,
            "gain": 0.0 if gain and abs(gain) <= rounding else gain,
            "devices": int(counts @ instance.catalog.is_purchase),
            "ties": int(counts @ instance.catalog.is_tie),
            "investment": float(counts @ instance.catalog.capital_cost),
            "annual_cost": annual_cost,
            "outage_cost": outage_cost,
            "total_cost": None if outage_cost is None else outage_cost + annual_cost,
        }
        previous = value


def level(instance: Instance, goal: Goal, picks: Picks) -> float:
    return float(sum(goal.levels(n, feeder, picks[n])[0] for n, feeder in enumerate(instance.feeders)))
