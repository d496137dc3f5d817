"""What the user asks for: an objective, and limits on the new devices."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from optimizer.network.errors import listing, suggestion
from optimizer.network.study import Study
from optimizer.reliability.effects import Effects

OBJECTIVES = ("saifi", "saidi", "maifi", "ens", "cost")


@dataclass(frozen=True)
class Limits:
    types: Sequence[str] | None = None
    max_devices: int | None = None
    max_of: Mapping[str, int] = field(default_factory=dict)
    budget: float | None = None


def check_objective(study: Study, objective: str) -> Iterator[str]:
    if objective not in OBJECTIVES:
        yield f'The objective "{objective}" is unknown. Use one of {listing(OBJECTIVES)}.'
        return
    effects = Effects(study)
    if effects.weights(objective).any():
        return
    if objective == "cost" and effects.weights("ens").any():
        fault = "no load has an outage cost"
        cure = "Fill in cost_per_kwh or cost_per_kw, or a sector from damage.csv"
    else:
        column = "load_kw" if objective in ("ens", "cost") else "customers"
        fault, cure = f"no load has any {column}", "Fill in that column"
    if possible := [name for name in OBJECTIVES if effects.weights(name).any()]:
        cure += f", or choose another objective ({listing(possible)})"
    yield f'loads.csv: {fault}, which the objective "{objective}" needs. {cure}.'


def check_limits(study: Study, limits: Limits) -> Iterator[str]:
    kinds = {entry.type: entry.kind for entry in study.catalog}
    for_sale = [name for name, kind in kinds.items() if kind != "breaker"]
    for name in dict.fromkeys([*(limits.types or ()), *limits.max_of]):
        if kinds.get(name) == "breaker":
            yield f'Type "{name}" is a breaker, and breakers are not bought. Use {listing(for_sale)}.'
        elif name not in kinds:
            cure = suggestion(name, for_sale, f"Use {listing(for_sale)}.")
            yield f'Type "{name}" is not in the catalog. {cure}'
    counts = {"devices": limits.max_devices} | {f'type "{name}"': n for name, n in limits.max_of.items()}
    for name, most in counts.items():
        if most is not None and not (0 <= most < math.inf and most == int(most)):
            yield f"The limit on {name} is {most}. Give a whole number, zero or more."
    if limits.budget is not None and not 0 <= limits.budget < math.inf:
        yield f"The budget is {limits.budget:g}. Give a finite amount, zero or more."
