"""The question, as its form shows it and sends it back."""

import re
from dataclasses import replace

from werkzeug.datastructures import MultiDict

from optimizer.formats.tables.numbers import readings, typed_number
from optimizer.language import figure, tr
from optimizer.network.assumptions.indicators import indicator_price
from optimizer.network.assumptions.origins import currency_code
from optimizer.network.assumptions.table import PRICE
from optimizer.network.assumptions.values import has_lengths
from optimizer.network.errors import InputError, listing
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import DeviceType
from optimizer.network.study import Study
from optimizer.reliability.effects import TARGETS as EVERY_TARGET
from optimizer.reliability.effects import Effects
from optimizer.report.words import index_name
from optimizer.web.scenario import Asked, OwnAssumptions

Form = MultiDict[str, str]
OBJECTIVES = ("cost", "saidi", "saifi", "ens", "maifi")  # the first that a study has data for is its default
TARGETS = tuple(name for name in EVERY_TARGET if name not in ("asifi", "asidi"))  # these are FMIK and TTIK
MOST_COUNTED = 100  # each point keeps its plan


def for_sale(study: Study) -> list[DeviceType]:
    return [entry for entry in study.catalog if KIND_NAMED[entry.kind].is_for_sale]


def with_data(study: Study, indices: tuple[str, ...]) -> list[str]:
    effects = Effects(study)
    return [name for name in indices if effects.weights(name).any()]


def first_question(study: Study) -> Asked:
    """The frontier runs to about five of the most expensive type."""
    highest_price = max((entry.capital_cost for entry in for_sale(study)), default=0)
    objective = next(iter(with_data(study, OBJECTIVES)), "saidi")
    if not highest_price:
        return Asked(objective=objective, axis="max_devices", up_to=10)
    return Asked(objective=objective, axis="budget", up_to=float(f"{5 * highest_price:.1g}"))


def price_of_an_indicator(study: Study) -> float | None:
    """None if the study has no lengths to patrol."""
    return indicator_price(study) if has_lengths(study) else None


def has_costs(study: Study) -> bool:
    return bool(with_data(study, ("cost",)))


def question_after(asked: Asked, before: Study, after: Study) -> Asked:
    """What stays of a question when the assumptions change. An amount does not outlast its currency."""
    first = first_question(after)
    is_same_money = currency_code(before.currency) == currency_code(after.currency)
    if not is_same_money or first.axis != asked.axis:
        asked = replace(
            asked, axis=first.axis, up_to=first.up_to, budget=asked.budget if is_same_money else None
        )
    if not is_same_money:
        asked = replace(asked, yearly_budgets=(), move_cost=0)
    if has_costs(before) != has_costs(after) and asked.objective == first_question(before).objective:
        asked = replace(asked, objective=first.objective)
    return asked


def read_assumptions(form: Form, currency: str = "") -> OwnAssumptions:
    """Each as typed, unless another language would read it otherwise."""
    values = {}
    is_in_another_currency = form.get("preset") or form.get("set-currency")
    for field, text in ((name, text.strip()) for name, text in form.items() if name.startswith("set-")):
        name = field.removeprefix("set-")
        if (
            name.startswith((PRICE, "cost_per_kwh"))
            and re.search(r"\d[.,]\d{3}$|[^\d\s.,]", text)
            and re.search(r"\d", text)
        ):
            text = typed(
                typed_number(name, text, "" if is_in_another_currency else currency, is_on_screen=True)
            )
        elif len(set(readings(text).values())) > 1:
            text = typed(typed_number(name, text, is_on_screen=True))
        values[name] = text
    return OwnAssumptions(form.get("preset") or None, tuple(pair for pair in values.items() if pair[1]))


def number_in(form: Form, name: str, label: str, currency: str | None = None) -> float | None:
    """With a `currency`, it is an amount."""
    text = form.get(name, "").strip()
    return typed_number(label, text, currency, is_on_screen=True) if text else None


def count_in(form: Form, name: str, label: str) -> int | None:
    if (count := number_in(form, name, label, currency="")) is not None and not count.is_integer():
        raise InputError(f"{label}: {tr('Write a whole number.')}")
    return None if count is None else int(count)


def in_a_field(value: float | None) -> str:
    """With the language's decimal mark."""
    return typed(value).replace(".", figure(0.5, ".1f")[1])


def typed(value: float | None) -> str:
    """As it can be read again: 1.234 could be thousands, and 1.2340 cannot."""
    text = "" if value is None else f"{value:.12g}"
    return text + "0" * bool(re.fullmatch(r"\d+\.\d{3}", text))


def read_question(study: Study, form: Form, required_ties: int = 0) -> Asked:
    types = tuple(form.getlist("type"))
    relocates, with_indicators = "relocate" in form, "with_indicators" in form
    if not (types or relocates or with_indicators):
        raise InputError(tr("Tick at least one type to buy."))
    limits = {name: number_in(form, f"target-{name}", index_name(name)) for name in TARGETS}
    targets = {name: limit for name, limit in limits.items() if limit is not None}
    up_to, seconds = (
        number_in(form, "up_to", tr("Up to"), study.currency),
        number_in(form, "time_limit", tr("Time limit (s)")),
    )
    first, most = first_question(study), count_in(form, "max_devices", tr("Devices at most"))
    if first.axis == "max_devices" and not 0 <= (up_to or 0) <= MOST_COUNTED:
        raise InputError(tr("The frontier here runs to {most} devices at most.", most=MOST_COUNTED))
    years = (part.strip() for part in re.split(r";|,\s", form.get("years", "")))
    budgets = tuple(
        typed_number(tr("Each year's budget"), part, study.currency, True) for part in years if part
    )
    budget = number_in(form, "budget", tr("Budget ({currency})", currency=study.currency), study.currency)
    buys_any_type = set(types) == {entry.type for entry in for_sale(study)} and not relocates
    buys_nothing = not types and (
        budget is not None or bool(targets or required_ties)
    )  # which would otherwise let it buy
    return Asked(
        objective=form["objective"],
        axis=first.axis,
        up_to=first.up_to if up_to is None else up_to,
        max_devices=0 if buys_nothing and relocates else most if types else None,
        budget=sum(budgets) if budgets and budget is None else budget,
        yearly_budgets=budgets,
        carry_over="carry_over" in form and bool(budgets),
        with_indicators=with_indicators,
        relocate=relocates,
        move_cost=relocates * (number_in(form, "move_cost", tr("Cost of a move"), study.currency) or 0),
        max_moves=count_in(form, "max_moves", tr("Moves at most")) if relocates else None,
        max_ties=required_ties if study.candidate_ties and "ties" not in form else None,
        types=None if buys_any_type or (relocates and not types) else types,
        targets=targets,
        per_feeder="per_feeder" in form and bool(targets),
        greenfield="greenfield" in form,
        time_limit_s=first.time_limit_s if seconds is None else seconds,
    )


def check_programme(asked: Asked, form: Form) -> None:
    others = {
        tr("Budget"): form.get("budget", "").strip(),
        tr("Devices at most"): asked.max_devices is not None,
        tr("Targets: at most"): asked.targets,
        tr("Let present devices move"): asked.relocate,
        tr("Fault indicators"): asked.with_indicators,
    }
    if names := [f'"{label}"' for label, is_filled in others.items() if is_filled]:
        raise InputError(
            tr(
                "A programme takes only each year's budget. Clear {names}, or the years.",
                names=listing(names),
            )
        )
