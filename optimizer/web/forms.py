"""The question, as its form shows it and sends it back."""

import re
from dataclasses import replace

from werkzeug.datastructures import MultiDict

from optimizer.formats.tables.numbers import typed_number
from optimizer.language import tr
from optimizer.network.assumptions.origins import currency_code
from optimizer.network.errors import InputError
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
    if has_costs(before) != has_costs(after) and asked.objective == first_question(before).objective:
        asked = replace(asked, objective=first.objective)
    return asked


def read_assumptions(form: Form) -> OwnAssumptions:
    values = (
        (name.removeprefix("set-"), text.strip()) for name, text in form.items() if name.startswith("set-")
    )
    return OwnAssumptions(form.get("preset") or None, tuple(pair for pair in values if pair[1]))


def number_in(form: Form, name: str, label: str) -> float | None:
    text = form.get(name, "").strip()
    return typed_number(label, text) if text else None


def typed(value: float | None) -> str:
    """As it can be read again: 1.234 could be thousands, and 1.2340 cannot."""
    text = "" if value is None else f"{value:.12g}"
    return text + "0" * bool(re.fullmatch(r"\d+\.\d{3}", text))


def read_question(study: Study, form: Form) -> Asked:
    types = tuple(form.getlist("type"))
    if not types:
        raise InputError(tr("Tick at least one type to buy."))
    limits = {name: number_in(form, f"target-{name}", index_name(name)) for name in TARGETS}
    targets = {name: limit for name, limit in limits.items() if limit is not None}
    up_to, seconds = (
        number_in(form, "up_to", tr("Up to")),
        number_in(form, "time_limit", tr("Time limit (s)")),
    )
    first, most = first_question(study), number_in(form, "max_devices", tr("Devices at most"))
    if first.axis == "max_devices" and not 0 <= (up_to or 0) <= MOST_COUNTED:
        raise InputError(tr("The frontier here runs to {most} devices at most.", most=MOST_COUNTED))
    if most is not None and not most.is_integer():
        raise InputError(f"{tr('Devices at most')}: {tr('Write a whole number.')}")
    return Asked(
        objective=form["objective"],
        axis=first.axis,
        up_to=first.up_to if up_to is None else up_to,
        max_devices=None if most is None else int(most),
        budget=number_in(form, "budget", tr("Budget ({currency})", currency=study.currency)),
        max_ties=0 if study.candidate_ties and "ties" not in form else None,
        types=None if set(types) == {entry.type for entry in for_sale(study)} else types,
        targets=targets,
        per_feeder="per_feeder" in form and bool(targets),
        greenfield="greenfield" in form,
        time_limit_s=first.time_limit_s if seconds is None else seconds,
    )
