"""Between the solver's plans and what a scenario keeps of them."""

from dataclasses import replace

from optimizer.network.assumptions.indicators import indicator_price
from optimizer.network.records import INDICATOR
from optimizer.network.study import Study
from optimizer.placement.indicators.posing import PosedIndicators
from optimizer.placement.indicators.result import valued
from optimizer.placement.indicators.sharing import joined
from optimizer.placement.indicators.work import SEARCH
from optimizer.placement.indicators.zones import OBJECTIVES
from optimizer.placement.options import Options
from optimizer.placement.plans.changes import Spot
from optimizer.placement.plans.evaluating import make_plan
from optimizer.placement.plans.given import given_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.plans.programme import Programme
from optimizer.placement.posed import PosedProblem
from optimizer.placement.search.clock import HEURISTIC
from optimizer.retelling import retold
from optimizer.web.scenario import Move, Purchases, Scenario, Share, WorkNote, site_of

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
        tuple((row["section"], row["end"]) for row in plan.indicators.rows) if plan.indicators else (),
    )


def work_notes(plan: Plan) -> tuple[WorkNote, ...]:
    work, posed = plan.details.work, plan.details.posed

    def room(spot: Spot) -> list[int]:
        return [node // 2 for node in work.room.get(spot, (0, 0))]

    notes = [
        WorkNote(*posed.place(*spot), label, work.cause[spot], *room(spot))
        for _, label, spot in work.labels()
    ]
    indicators = enumerate(purchases_of(plan).indicators, start=len(work.in_order) + 1)
    return (*notes, *(WorkNote(*site, str(number), SEARCH, 0, 0) for number, site in indicators))


def shares_of(plan: Plan) -> tuple[Share, ...]:
    parts = (
        ((plan.of_devices, plan.of_devices.details.posed), (plan.indicators, plan.indicators.question.posed))
        if plan.indicators
        else ()
    )
    return tuple(Share(posed.options.budget, part.status, part.bound, part.form) for part, posed in parts)


def with_indicators(plan: Plan, scenario: Scenario, share: Share) -> Plan:
    asked, solved = scenario.solved.asked if scenario.solved else scenario.asked, scenario.solved
    objective = asked.objective if asked.objective in OBJECTIVES else "saidi"
    question = PosedIndicators.of(plan.study, Options(objective=objective, budget=share.budget))
    names = ((*site, INDICATOR) for site in scenario.purchases.indicators)
    picks = question.posed.picks_of(name for name in names if name in question.posed.choices)
    placed = valued(question, picks, plan.method, share.status, bound=share.bound, form=share.form)
    options = replace(plan.details.posed.options, budget=asked.budget, with_indicators=True)
    return joined(plan, placed, options, list(solved.splits) if solved else [])


def result_of(today: Study, scenario: Scenario) -> Plan | Programme:
    """The evaluator values it again. Only its status and its bound are taken on trust."""
    solved, bought = scenario.solved, scenario.purchases
    if not solved:
        moving = {"relocate": bool(bought.moves), "move_cost": bought.move_cost, "max_moves": None}
        moving["with_indicators"] = bool(bought.indicators)
        options = replace(scenario.asked.options, greenfield=bought.greenfield, **moving)  # type: ignore[arg-type]
        posed = replace(PosedProblem.of(today, options, to_solve=False), warnings=())
        plan = given_plan(posed, bought.names, "edited")
        unproven = Share(len(bought.indicators) * indicator_price(today), HEURISTIC, None, None)
        return with_indicators(plan, scenario, unproven) if bought.indicators else plan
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
    proof = solved.shares[0] if solved.shares else solved
    if solved.shares:
        posed = posed.with_options(budget=solved.shares[0].budget, with_indicators=False)
    greedy = (
        make_plan(posed, posed.picks_of(solved.greedy.names), "greedy", solved.greedy_status)
        if solved.greedy
        else None
    )
    picks = posed.picks_of(bought.names)
    plan = make_plan(posed, picks, "milp", proof.status, bound=proof.bound, form=proof.form, greedy=greedy)
    return with_indicators(plan, scenario, solved.shares[1]) if solved.shares else plan


def whole_plan(result: Plan | Programme) -> Plan:
    return result if isinstance(result, Plan) else result.plan(len(result.year_rows))
