"""The fields that set assumptions: all of them in a study's panel, and the deciding few as a model opens."""

from typing import Any, NamedTuple

from optimizer.formats.networks.importing import any_import
from optimizer.formats.studies.practice import PRACTICES
from optimizer.language import mark, tr
from optimizer.network.assumptions.fuses import suggested_fuse_max_kw
from optimizer.network.assumptions.origins import assumed
from optimizer.network.assumptions.table import FRACTION, YES_OR_NO, Assumption, assumptions_of
from optimizer.network.study import Study
from optimizer.report.assumptions import fuse_suggestion, label_of, origin_text, unit_of, value_text
from optimizer.web.forms import in_a_field
from optimizer.web.scenario import OwnAssumptions

# Those that moved the budget most on a real filing, each with what a planner needs to answer it.
DECIDING = {
    "cost_per_kwh": mark("What a kWh not supplied costs. Empty: the preset's."),
    "price.recloser": mark("Installed. Empty: the preset's."),
    "breakers_reclose": mark("Most substation breakers have a reclosing relay."),
    "temporary_rate_per_km": mark("On overhead lines, most faults are temporary."),
    "fuse_max_kw": mark("Empty: no new fuse on a three-phase line."),
}


class Field(NamedTuple):
    name: str
    label: str
    unit: str
    is_yes_or_no: bool
    hint: str = ""
    suggestion: str = ""
    typed: str = ""
    value: str = ""
    origin: str = ""
    origin_text: str = ""


def field_of(assumption: Assumption, study: Study | None, currency: str) -> Field:
    unit = tr("as 0.08 or 8%") if assumption.accepts == FRACTION else unit_of(assumption, currency)
    field = Field(assumption.name, label_of(assumption), unit, assumption.accepts == YES_OR_NO)
    if study and assumption.name == "fuse_max_kw":
        return field._replace(
            hint=fuse_suggestion(study), suggestion=in_a_field(suggested_fuse_max_kw(study))
        )
    return field


def preset_choices() -> dict[str, str]:
    return {name: f"{tr(practice.country)} ({practice.currency})" for name, practice in PRACTICES.items()}


def panel(study: Study, typed: OwnAssumptions) -> dict[str, Any]:
    """`study` has the scenario's assumptions already."""
    fields = [
        field_of(now.assumption, study, study.currency)._replace(
            typed=dict(typed.values).get(name, ""),
            value=value_text(now.assumption, now.value, now.origin.currency or study.currency),
            origin=now.origin.origin,
            origin_text=origin_text(now),
        )
        for name, now in assumed(study, with_unset=True).items()
    ]
    return {"fields": fields, "presets": preset_choices(), "preset": typed.preset}


def questions(study: Study | None, answered: set[str]) -> dict[str, Any]:
    """`study` is the model as it came in with no answers, if it did."""
    fields = []
    for name, hint in DECIDING.items():
        field = field_of(assumptions_of(any_import())[name], study, tr("the preset's currency"))
        if name not in answered:
            fields.append(field._replace(hint=f"{field.hint} {tr(hint)}".strip()))
    return {"fields": fields, "presets": preset_choices()}
