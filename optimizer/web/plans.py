"""Between the solver's plans and what a scenario keeps of them."""

from dataclasses import replace

from optimizer.network.study import Study
from optimizer.placement.plans.changes import Spot
from optimizer.placement.plans.evaluating import make_plan
from optimizer.placement.plans.given import given_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.programme import Programme
from optimizer.placement.posed import PosedProblem
from optimizer.retelling import retold
from optimizer.web.scenario import Move, Purchases, Scenario, WorkNote, site_of

HORIZON_YEARS = 20


def purchases_of(plan: Plan) -> Purchases:
    changes, posed = plan.details.changes, plan.details.posed
    standing, names = {site_of(device): device for device in plan.study.devices}, changes.catalog.names
    bought = (spot for spot, new in changes.types.items() if changes.catalog.is_purchase[new])
    moves = tuple(
        Move(standing[posed.place(*to)], posed.place(*spot), names[changes.types[to]])
        for spot, to in changes.destination.items()
    )
    return Purchases(
        tuple(standing[posed.place(*spot)] for spot in bought),
        tuple(posed.study.candidate_ties[tie].id for tie in changes.ties),
        plan.as_built is not None,
        moves,
        float(posed.options.move_cost) if moves else 0.0,
    )


def work_notes(plan: Plan) -> tuple[WorkNote, ...]:
    work, posed = plan.details.work, plan.details.posed

    def room(spot: Spot) -> list[int]:
        return [node // 2 for node in work.room.get(spot, (0, 0))]

    return tuple(
        WorkNote(*posed.place(*spot), label, work.cause[spot], *room(spot))
        for _, label, spot in work.labels()
    )


def result_of(today: Study, scenario: Scenario) -> Plan | Programme:
    """The evaluator values it again. Only its status and its bound are taken on trust."""
    solved, bought = scenario.solved, scenario.purchases
    if not solved:
        moving = {"relocate": bool(bought.moves), "move_cost": bought.move_cost, "max_moves": None}
        options = replace(scenario.asked.options, greenfield=bought.greenfield, **moving)  # type: ignore[arg-type]
        return given_plan(
            replace(PosedProblem.of(today, options, to_solve=False), warnings=()), bought.names, "edited"
        )
    warnings = (retold(text, solved.language) for text in solved.warnings)
    posed = PosedProblem.of(today, solved.asked.options).with_warnings(warnings)
    if solved.years:
        plans = [
            make_plan(
                posed,
                posed.picks_of(year.purchases.names),
                "milp",
                year.status,
                bound=year.bound,
                form=year.form,
            )
            for year in solved.years
        ]
        budgets = solved.asked.yearly_budgets
        return Programme(
            solved.asked.objective, max(HORIZON_YEARS, len(plans)), 0.0, budgets, plans, solved.asked.gap
        )
    greedy = (
        make_plan(posed, posed.picks_of(solved.greedy.names), "greedy", solved.greedy_status)
        if solved.greedy
        else None
    )
    picks = posed.picks_of(bought.names)
    return make_plan(posed, picks, "milp", solved.status, bound=solved.bound, form=solved.form, greedy=greedy)


def whole_plan(result: Plan | Programme) -> Plan:
    return result if isinstance(result, Plan) else result.plan(len(result.year_rows))
