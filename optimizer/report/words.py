"""Numbers and results in words."""

from __future__ import annotations

import math
import re
from collections import Counter
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optimizer.placement.plan import Plan

OBJECTIVE_NAMES = {"saifi": "SAIFI", "saidi": "SAIDI", "maifi": "MAIFI", "ens": "ENS", "cost": "total cost"}
OBJECTIVE_UNITS = {"saifi": "a year", "saidi": "h a year", "maifi": "a year", "ens": "kWh a year"}
INDEX_LABELS = {
    "saifi": "SAIFI (a year)",
    "saidi": "SAIDI (h a year)",
    "caidi": "CAIDI (h)",
    "maifi": "MAIFI (a year)",
    "asai": "ASAI",
    "asui": "ASUI",
    "ens_kwh": "ENS (kWh a year)",
    "aens_kwh": "AENS (kWh a year)",
    "alifi": "ALIFI (a year)",
    "alidi": "ALIDI (h a year)",
    "asifi": "ASIFI, FMIK (a year)",
    "asidi": "ASIDI, TTIK (h a year)",
    "fmit": "FMIT (a year)",
    "ttit": "TTIT (h a year)",
    "outage_cost": "Outage cost ({currency} a year)",
}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Keep a name from a study from steering the terminal."""
    return _CONTROL.sub(" ", text)


def number(value: float | None, like: float | None = None) -> str:
    """Whole units from 1,000 up, else four decimals or three digits. `like` sets the size for a column."""
    if value is None or math.isnan(value):
        return "-"
    size = abs(value if like is None else like)
    decimals = 0 if size >= 1000 else 2 if size >= 100 else 4
    if 0 < size < 0.01:
        decimals = min(2 - math.floor(math.log10(size)), 12)
    return f"{value:z,.{decimals}f}"


def money(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:z,.0f}" if abs(value) >= 10 or value == round(value) else f"{value:z,.2f}"


def index_text(name: str, value: float | None) -> str:
    if name == "asai" and value is not None:
        return f"{value:.6f}"
    return money(value) if name == "outage_cost" else number(value)


def percent(fraction: float) -> str:
    return f"{fraction:.2%}" if fraction >= 5e-5 or not fraction else "under 0.01%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)


def amount(plan: Plan, value: float) -> str:
    """A value of the plan's objective, with its unit."""
    if plan.objective == "cost":
        return f"{money(value)} {plan.study.currency} a year"
    return f"{number(value)} {OBJECTIVE_UNITS[plan.objective]}"


def shopping_list(plan: Plan) -> str:
    counts = Counter(row["type"] for row in plan._purchases)
    if not counts:
        return "Buy nothing."
    items = ", ".join(f"{count:,} x {name}" for name, count in counts.most_common())
    price = f"{money(plan.investment)} {plan.study.currency}"
    return f"Buy {counted(counts.total(), 'device')} for {price}: {items}."


def proof(plan: Plan) -> str:
    """What is known about how good the plan is."""
    result = f"{OBJECTIVE_NAMES[plan.objective]} {amount(plan, plan.value)}"
    if plan.bound is None or plan.gap is None:
        stopped = ", interrupted" if plan.status == "interrupted" else ""
        return f"Greedy plan{stopped}, not proven: {result}."
    if plan.status == "optimal":
        return f"Proven optimal: {result}" + (f" (gap {percent(plan.gap)})." if plan.gap else ".")
    reason = {"time_limit": "the time limit came first", "interrupted": "the search was interrupted"}
    return (
        f"Not proven optimal, as {reason.get(plan.status, 'the solver could not close the gap')}: {result}. "
        f"No plan is below {amount(plan, plan.bound)} (gap {percent(plan.gap)})."
    )


def left_on_the_table(plan: Plan, greedy: Plan) -> str:
    excess = greedy.value - plan.value
    if excess <= 1e-9 * greedy.value:
        return "Greedy reaches the same value here."
    share = f", {percent(excess / plan.value)} above the exact plan" if plan.value else ""
    return f"Greedy leaves {amount(plan, excess)} on the table{share}."
