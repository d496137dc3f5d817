"""Results in words. A label that is a constant is only marked, and is translated where it is used."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from optimizer.language import figure, mark, roughly, tr, trn
from optimizer.network.records import BUNDLED_TYPES, type_name
from optimizer.report.numbers import money, number, percent

if TYPE_CHECKING:
    from optimizer.network.study import Study
    from optimizer.placement.indicators.result import Indicators
    from optimizer.placement.plans.frontier import Frontier
    from optimizer.placement.plans.plan import Plan
    from optimizer.placement.search.clock import Progress

NAMES = {
    "saifi": mark("SAIFI"),
    "saidi": mark("SAIDI"),
    "ens": mark("ENS"),
    "cost": mark("total cost"),
    "blend": mark("blend"),
    "investment": mark("investment"),
    "worst-frequency": mark("Worst load's interruptions a year"),
    "worst-duration": mark("Worst load's hours out a year"),
}
UNITS = {
    "saidi": mark("h a year"),
    "ens": mark("kWh a year"),
    "blend": mark("of today's"),
    "cost": mark("{currency} a year"),
}
MAIN_INDICES = ("saifi", "saidi", "caidi", "maifi", "ens_kwh", "outage_cost")
INDEX_LABELS = {
    "saifi": mark("SAIFI (a year)"),
    "saidi": mark("SAIDI (h a year)"),
    "caidi": "CAIDI (h)",
    "maifi": mark("MAIFI (a year)"),
    "asai": "ASAI",
    "asui": "ASUI",
    "ens_kwh": mark("ENS (kWh a year)"),
    "aens_kwh": mark("AENS (kWh a year)"),
    "alifi": mark("ALIFI (a year)"),
    "alidi": mark("ALIDI (h a year)"),
    "asifi": mark("ASIFI, FMIK (a year)"),
    "asidi": mark("ASIDI, TTIK (h a year)"),
    "fmit": mark("FMIT (a year)"),
    "ttit": mark("TTIT (h a year)"),
    "outage_cost": mark("Outage cost ({currency} a year)"),
}
# The cases that a report compares go by these names, in English.
TODAY, UNPROTECTED, GREEDY, EXACT, BEST_FOUND, EDITED = (
    mark("Today"),
    mark("Unprotected"),
    mark("Greedy"),
    mark("Exact"),
    mark("Best found"),
    mark("Edited"),
)
# Values that files and JSON hold in English, such as the bundled types. Any other is the user's own text.
VALUES = {
    *BUNDLED_TYPES,
    *(mark("stays"), mark("moves")),
    *(
        mark("replaced"),
        mark("present"),
        mark("new"),
        mark("moved"),
        mark("candidate"),
        mark("permanent"),
        mark("temporary"),
    ),
    *(mark("voltage"), mark("ampacity"), mark("phases"), mark("load flow"), mark("fit"), mark("setting")),
    *(
        mark("reach"),
        mark("spacing"),
        mark("repair"),
        mark("transfer"),
        mark("own source"),
        mark("reclosing"),
        mark("crew"),
    ),
    *(mark("fixed"), mark("exponential"), mark("lognormal"), mark("series"), mark("parallel")),
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Keep a name from a study from steering the terminal."""
    return _CONTROL.sub(" ", text)


def term(value: str) -> str:
    return tr(value) if value in VALUES else type_name(value)


def yes_or_no(is_so: bool | None) -> str:
    return "-" if is_so is None else tr("yes") if is_so else tr("no")


BY_HAND, GIVEN = ("edited", "given"), mark("Given")
FORMS = {
    "labels": mark("the label recursion"),
    "tree": mark("dynamic programming on the tree"),
    "written": mark("the MILP's extensive formulation"),
    "cuts": mark("the MILP with cutting planes"),
    "feeders": mark("solving the feeders apart"),
}


def index_label(name: str, study: Study) -> str:
    return tr(INDEX_LABELS[name], currency=study.currency)


def index_text(name: str, value: float | None) -> str:
    if name == "asai" and value is not None:
        return figure(value, ".6f")
    return money(value) if name == "outage_cost" else number(value)


def index_name(name: str) -> str:
    return tr(NAMES[name]) if name in NAMES else name.upper()


def target_name(row: dict[str, Any]) -> str:
    name = index_name(row["target"])
    return tr("{index}, worst feeder", index=name) if row["scope"] == "feeder" else name


def amount(plan: Plan | Indicators, value: float) -> str:
    """A value of the plan's objective, with its unit."""
    text = money(value) if plan.objective in ("cost", "investment") else number(value)
    return f"{text} {unit(plan.objective, plan.study.currency)}"


def unit(index: str, currency: str) -> str:
    return currency if index == "investment" else tr(UNITS.get(index, mark("a year")), currency=currency)


def device_count(count: int) -> str:
    return trn("{count:,} device", "{count:,} devices", count)


def question(plan: Plan) -> str:
    if plan.method in BY_HAND:
        return tr("an edited plan") if plan.method == "edited" else tr("a given plan")
    request, index = plan.details.posed.options, index_name(plan.objective)
    if parts := ", ".join(f"{index_name(name)} x {figure(w, 'g')}" for name, w in request.weights.items()):
        index = tr("blend of {parts}", parts=parts)
    lowest = mark("lowest {index} that meets the targets") if request.targets else mark("lowest {index}")
    more = [tr("designed afresh")] * request.greenfield + [tr("with relocation")] * request.relocate
    more += [tr("with fault indicators")] * request.with_indicators
    more += [tr("with what is required and forbidden")] * bool(plan.study.site_rules)
    return ", ".join([tr(lowest, index=index), *more])


def named_plans(plan: Plan) -> dict[str, Plan]:
    """The greedy plan and the solver's, by their headings. Only a proven one is called exact."""
    if plan.method != "milp":
        return {{"greedy": GREEDY, "edited": EDITED, "given": GIVEN}[plan.method]: plan}
    greedy = {GREEDY: plan.greedy} if plan.greedy else {}
    return greedy | {EXACT if plan.status == "optimal" else BEST_FOUND: plan}


def shopping_list(plan: Plan) -> str:
    def price(rows: list[dict[str, Any]]) -> str:
        return f"{money(sum(row['capital_cost'] for row in rows))} {plan.study.currency}"

    moves, ties, sentences = (
        [row for row in plan.details.moves if row["action"] == "moves"],
        plan.details.ties,
        [],
    )
    if any(row["capital_cost"] for row in moves):
        sentences.append(
            tr("Move {devices} for {price}.", devices=device_count(len(moves)), price=price(moves))
        )
    elif plan.details.posed.options.relocate:
        sentences.append(
            tr("Move {devices}.", devices=device_count(len(moves))) if moves else tr("Move nothing.")
        )
    if ties:
        sentences.append(
            trn(
                "Build {count:,} tie for {price}.",
                "Build {count:,} ties for {price}.",
                len(ties),
                price=price(ties),
            )
        )
    if counts := Counter(row["type"] for row in plan.details.purchases):
        items = ", ".join(f"{figure(count, ',')} x {term(name)}" for name, count in counts.most_common())
        devices = device_count(counts.total())
        sentences.append(
            tr(
                "Buy {devices} for {price}: {items}.",
                devices=devices,
                price=price(plan.details.purchases),
                items=items,
            )
        )
    else:
        sentences.append(tr("Buy no device.") if ties or plan.indicators else tr("Buy nothing."))
    return " ".join(sentences)


def payback_time(plan: Plan, share: float = 1.0) -> str | None:
    """After upkeep, with no discounting, if the outages cost a share of what the study says."""
    saving = share * ((plan.yearly_saving or 0) + plan.details.changes.upkeep) - plan.details.changes.upkeep
    return years_text(plan.investment / saving) if saving > 0 else None


def years_text(years: float) -> str:
    if (months := 12 * years) < 1:
        return tr("under a month")
    if months < 23.5:
        return trn("{count} month", "{count} months", round(months))
    return tr("{years} years", years=roughly(months / 12))


def rate_of_return(plan: Plan) -> str:
    if (irr := plan.irr) is None:
        return ""
    return tr("The internal rate of return (IRR) is {rate}% a year.", rate=roughly(100 * irr))


def returns(plan: Plan) -> Iterator[str]:
    if plan.investment and plan.yearly_saving is not None:
        time = payback_time(plan)
        yield (
            f"{tr('The payback is {time}.', time=time)} {rate_of_return(plan)}"
            if time
            else tr("It never pays back.")
        )


def proof(plan: Plan) -> str:
    """What is known about how good the plan is."""
    result = f"{index_name(plan.objective)} {amount(plan, plan.value)}"
    if plan.method == "edited":
        return tr("Edited plan, not proven: {result}.", result=result)
    if plan.method == "given":
        breaches = (breach.text for breach in plan.details.breaches)
        return " ".join([tr("Given plan, not proven: {result}.", result=result), *breaches])
    if plan.indicators:
        whole = tr("Not proven as a whole: {result} with the devices alone.", result=result)
        return f"{whole} {proof_of_the_parts(plan)}"
    return solver_proof(plan, result)


def proof_of_the_parts(plan: Plan) -> str:
    if plan.of_devices.status == plan.indicators.status == "optimal":
        return tr("The devices are proven best for their share of the money, and the indicators for theirs.")
    return tr(
        "The search ended before both parts were proven. The gap is {devices} for the devices, and "
        "{indicators} for the indicators.",
        devices=percent(plan.of_devices.gap or 0),
        indicators=percent(plan.indicators.gap or 0),
    )


def solver_proof(plan: Plan | Indicators, result: str) -> str:
    if plan.bound is None or plan.gap is None:
        if plan.status in ("interrupted", "time_limit"):
            return tr("Greedy plan, interrupted, not proven: {result}.", result=result)
        return tr("Greedy plan, not proven: {result}.", result=result)
    if plan.status == "optimal":
        proven = (
            mark("Proven optimal: {result} (gap {gap}).") if plan.gap else mark("Proven optimal: {result}.")
        )
        method = tr("The proof is by {method}.", method=tr(FORMS[plan.form])) if plan.form else ""
        return f"{tr(proven, result=result, gap=percent(plan.gap))} {method}".strip()
    reasons = {
        "time_limit": mark("Not proven optimal, as the time limit came first: {result}."),
        "interrupted": mark("Not proven optimal, as the search was interrupted: {result}."),
    }
    reason = reasons.get(
        plan.status, mark("Not proven optimal, as the solver could not close the gap: {result}.")
    )
    below = tr("No plan is below {bound} (gap {gap}).", bound=amount(plan, plan.bound), gap=percent(plan.gap))
    return f"{tr(reason, result=result)} {below}"


def left_on_the_table(plan: Plan, greedy: Plan) -> str:
    if not greedy.meets_targets and greedy.status != "time_limit":
        if all(row["met"] for row in greedy.details.targets) and plan.details.posed.requires_devices:
            return tr("Greedy finds no plan with all the required devices.")
        if all(row["met"] for row in greedy.details.targets):
            return tr("Greedy leaves some faults undetected.")
        return tr("Greedy does not meet the targets.")
    return excess_of_greedy(plan, greedy)


def excess_of_greedy(plan: Plan | Indicators, greedy: Plan | Indicators) -> str:
    excess, is_proven = greedy.value - plan.value, plan.status == "optimal"
    if greedy.status == "time_limit":
        return tr("Greedy was cut short by the time limit, so the two cannot be compared.")
    if excess <= 1e-9 * greedy.value:
        return (
            tr("Greedy reaches the same value here.")
            if is_proven
            else tr("No better plan than greedy's was found.")
        )
    sentence = {
        (True, True): mark("Greedy leaves {amount} on the table, {share} above the exact plan."),
        (True, False): mark("Greedy leaves {amount} on the table."),
        (False, True): mark(
            "Greedy leaves at least {amount} on the table, {share} above the best plan found."
        ),
        (False, False): mark("Greedy leaves at least {amount} on the table."),
    }[is_proven, bool(plan.value)]
    return tr(sentence, amount=amount(plan, excess), share=percent(excess / (plan.value or 1)))


def compiling() -> str:
    return tr("Compiling the label solver. This happens once, and takes some 30 s beyond the time limit.")


def progress_text(progress: Progress) -> str:
    from optimizer.placement.search.clock import translated

    stage = translated(progress.stage)
    if not progress.value < math.inf:
        return tr("{stage}: no plan yet", stage=stage)
    best = number(progress.value)
    if not progress.bound or progress.value <= 0:
        return tr("{stage}: best {value}", stage=stage, value=best)
    gap = percent(max(1 - progress.bound / progress.value, 0))
    return tr("{stage}: best {value}, gap {gap}", stage=stage, value=best, gap=gap)


def frontier_question(result: Frontier) -> str:
    by = {
        "max_devices": mark("lowest {index} by number of devices"),
        "budget": mark("lowest {index} by budget"),
    }
    lowest = mark("lowest {index} against {other}") if result.against else by[result.axis]
    text = tr(lowest, index=index_name(result.objective), other=index_name(result.against or ""))
    return ", ".join([text, *[tr("designed afresh")] * result.posed.options.greenfield])


def axis_label(result: Frontier) -> str:
    if result.against:
        return tr("{index} at most", index=index_name(result.against))
    if result.axis == "max_devices":
        return tr("Devices at most")
    return tr("Budget ({currency})", currency=result.before.study.currency)


def frontier_proof(result: Frontier) -> str:
    gaps = [row["gap"] for row in result.rows if row["status"] != "optimal"]
    if not gaps:
        return tr("Every point is proven optimal.")
    return tr(
        "{count:,} of {total:,} points are not proven: their optimum lies between "
        "the bound and the best found. "
        "The widest gap is {gap}.",
        count=len(gaps),
        total=len(result.rows),
        gap=percent(max(gaps)),
    )


def break_even(result: Frontier) -> str:
    """Where further devices stop paying for themselves."""
    rows, limit, currency = result.rows, result.pays_up_to, result.before.study.currency
    is_proven = all(row["status"] == "optimal" for row in rows)
    if result.against:
        return tr("The two do not conflict: one plan is best for both.") * (len(rows) == 1 and is_proven)
    if limit is None:
        return tr("The study has no outage costs, so it cannot say whether a device pays for itself.")
    if limit == 0:
        return tr("None of these plans pays for itself.")
    cost = next(
        f"{money(row['total_cost'])} {unit('cost', currency)}" for row in rows if row[result.axis] == limit
    )
    at = tr("a budget of {budget} {currency}", budget=money(limit), currency=currency)
    at = device_count(int(limit)) if result.axis == "max_devices" else at
    if not is_proven:
        return tr("Of the plans found, total cost is lowest with {limit}: {cost}.", limit=at, cost=cost)
    if limit == rows[-1][result.axis]:
        return tr(
            "Total cost is lowest at the last point, {limit}: {cost}. More may still pay.",
            limit=at,
            cost=cost,
        )
    return tr(
        "Total cost is lowest with {limit}: {cost}. Past that, devices no longer pay for themselves.",
        limit=at,
        cost=cost,
    )
