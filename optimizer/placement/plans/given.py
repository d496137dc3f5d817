"""Anybody's plan: read it, value it by the evaluator, and never call it optimal."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from optimizer.language import tr
from optimizer.network.errors import InputError, suggestion
from optimizer.network.records import ENDS
from optimizer.placement.plans.evaluating import make_plan
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import Placed, PosedProblem

WHOLE = 1e-5  # how near to 0 or 1 a solver leaves a binary variable


def named_choices(devices: Any) -> list[Placed]:
    """From a solved model, a DataFrame, or rows of a section, an end and a type."""
    if hasattr(devices, "component_objects"):
        values = {name: x.value for name, x in devices.x.items()}
        has_values = not values or any(value is not None for value in values.values())
        if not has_values or any(WHOLE < (value or 0) < 1 - WHOLE for value in values.values()):
            raise InputError(tr("The model holds no whole plan. Solve it first, with x binary."))
        return [name for name, value in values.items() if (value or 0) > 0.5]
    if hasattr(devices, "columns"):
        if len(devices) and not {"section", "end", "type"} <= set(devices.columns):
            raise InputError(tr("A plan needs the columns section, end and type."))
        devices = devices.reindex(columns=["section", "end", "type"]).astype(object).fillna("").to_numpy()
    return [(str(section), str(end), str(name)) for section, end, name in devices]


def given_plan(posed: PosedProblem, names: Iterable[Placed], method: str = "given") -> Plan:
    """A device that is no choice, and stands there already, just stays."""
    stands = {(device.section, device.end, device.type) for device in posed.study.devices}
    names = [name for name in dict.fromkeys(names) if name in posed.choices or name not in stands]
    others = [name for name in names if name not in posed.choices]
    if problems := list(unknown(posed, names, others)):
        raise InputError(problems)
    posed = posed.offering(others) if others else posed
    picks = posed.picks_of(names)
    counts, limits = posed.instance.counts(picks), posed.instance.limits
    if any(use @ counts > 0 for name, (use, _) in limits.items() if name.endswith("is owned")):
        raise InputError(tr('More devices move than leave. Add a "remove" on the site that each comes from.'))
    return make_plan(posed, picks, method, "heuristic")


def unknown(posed: PosedProblem, names: list[Placed], others: list[Placed]) -> Iterator[str]:
    """What keeps a plan from being valued at all."""
    study = posed.study
    sections, types = {section.id for section in study.sections}, [entry.type for entry in study.catalog]
    ties = {(tie.id, "", "tie") for tie in study.candidate_ties}
    for section, end, name in (name for name in others if name not in ties):
        if section not in sections or end not in ENDS:
            remedy = tr('Name a section, and the end "from" or "to".')
            yield tr('The study has no site "{site}". {remedy}', site=f"{section}:{end}", remedy=remedy)
        elif name not in types:
            remedy = suggestion(name, types, tr("Add it, with its price."))
            yield tr('Type "{name}" is not in the catalog. {remedy}', name=name, remedy=remedy)
    for (section, end), count in Counter(name[:2] for name in names).items():
        if count > 1:
            yield tr(
                'The plan has {count} devices on the site "{site}". Keep one.',
                count=count,
                site=f"{section}:{end}",
            )
