"""The suites. An instance is a study and a question."""

import csv
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from optimizer.benchmarking.synthetic import utility
from optimizer.formats.studies.bundled import DATA, model_folder, model_names
from optimizer.formats.studies.storage import read_study
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import DeviceType, Site
from optimizer.network.study import Study
from optimizer.placement.posed import Placed
from optimizer.placement.problem import Problem
from optimizer.reliability.effects import Effects

OBJECTIVES = ("saifi", "saidi", "ens", "cost")
RBTS_BUDGETS = (5_000, 15_000, 30_000)
# Allan et al. (1991): the devices that each case has, whether it has its ties, and a transformer's outage.
RBTS_CASES = {
    "A": ("switch fuse", True, 200),
    "B": ("", False, 200),
    "C": ("fuse", False, 200),
    "D": ("switch", True, 200),
    "E": ("switch fuse", True, 10),
    "F": ("switch", False, 200),
}
PUBLISHED = {"moradi_2008": "Moradi 2008", "billinton_jonnavithula_1996": "Billinton 1996"}
SYNTHETIC_SECTIONS = (25, 50, 100, 200, 400)
RBTS_PRICES = mark(
    "The RBTS catalog's remote switch and recloser have prices of 1996, and its other prices are "
    "illustrative."
)
PUBLISHED_CAVEAT = mark(
    "The published placements are valued on our assumptions, so this is no reproduction. Their paper prints "
    "neither its damage curves nor a switching time, and its costs hold no outage cost. Our ties are free: "
    "theirs may need the switches at the feeders' ends, which would make the comparison unfair to them."
)


@dataclass(frozen=True, eq=False)
class Instance:
    case: str
    study: Study
    objective: str
    limits: Mapping[str, Any] = field(default_factory=dict)  # keywords of `Problem`
    published: Mapping[str, list[Placed]] = field(default_factory=dict)  # placements, by their authors
    notes: tuple[str, ...] = ()  # marked messages

    @property
    def name(self) -> str:
        return " ".join(
            [self.case, self.objective, *(f"{name}={most:.10g}" for name, most in self.limits.items())]
        )

    def posed(self) -> Problem:
        return Problem(self.study, self.objective, **self.limits)


def rbts_case(study: Study, letter: str) -> Study:
    kinds, has_ties, transformer_h = RBTS_CASES[letter]
    return replace(
        study,
        devices=tuple(device for device in study.devices if device.type in ("breaker", *kinds.split())),
        ties=study.ties if has_ties else (),
        sections=tuple(
            replace(s, repair_h=transformer_h) if s.repair_h == 200 else s for s in study.sections
        ),
    )


def rbts(model: str, letters: str) -> Iterator[Instance]:
    """What to add to each case's devices, within a budget."""
    for letter in letters:
        study = rbts_case(read_study(model_folder(model)), letter)
        for objective in OBJECTIVES:
            for budget in RBTS_BUDGETS:
                yield Instance(
                    f"{model}/{letter}", study, objective, {"budget": budget}, notes=(RBTS_PRICES,)
                )


def published_on_bus_4() -> Iterator[Instance]:
    """The question of Moradi and Fotuhi-Firuzabad (2008): switches on the main sections, at their price."""
    with (DATA / "rbts-bus4-placements.csv").open(encoding="utf-8") as file:
        positions = [row for row in csv.DictReader(file) if row["breaker"] == "0"]
    base = read_study(model_folder("rbts-bus4"))
    for label, hours in (("1h", 1.0), ("5min", 5 / 60)):
        study = replace(
            base,
            devices=tuple(device for device in base.devices if device.type != "switch"),
            ties=tuple(replace(tie, switching_h=hours) for tie in base.ties),
            catalog=(DeviceType("switch", "switch", 4700, 20, 94, hours),),
            sites=tuple(Site(row["section"], row["end"]) for row in positions),
        )
        case, notes = f"rbts-bus4/switches-{label}", (PUBLISHED_CAVEAT, RBTS_PRICES)
        for column, authors in PUBLISHED.items():
            placed = [(row["section"], row["end"], "switch") for row in positions if row[column] == "1"]
            yield Instance(case, study, "cost", {"max_devices": len(placed)}, {authors: placed}, notes)
        yield Instance(case, study, "cost", notes=notes)


def of_a_study(case: str, study: Study, objectives: tuple[str, ...] = OBJECTIVES) -> Iterator[Instance]:
    """Each objective that it has data for, at one, two and four times its highest price."""
    highest = max(
        (entry.capital_cost for entry in study.catalog if KIND_NAMED[entry.kind].is_for_sale), default=0
    )
    for objective in (name for name in objectives if Effects(study).weights(name).any()):
        for times in (1, 2, 4):
            yield Instance(
                case, study, objective, {"budget": times * highest} if highest else {"max_devices": times}
            )


def theses() -> Iterator[Instance]:
    for name in ("molina-2021", "mera-1989", "nino-2021", "lorenzo-1988"):
        yield from of_a_study(name, read_study(model_folder(name)).greenfield())


def synthetic() -> Iterator[Instance]:
    for sections in SYNTHETIC_SECTIONS:
        study = utility(1, sections)
        yield Instance(f"synthetic/{sections}", study, "cost")
        for budget in (15_000, 45_000, 90_000):
            yield Instance(f"synthetic/{sections}", study, "saidi", {"budget": budget})


SUITES: dict[str, Callable[[], list[Instance]]] = {
    "rbts-bus2": lambda: [*rbts("rbts-bus2", "".join(RBTS_CASES))],
    "rbts-bus4": lambda: [*rbts("rbts-bus4", "AB"), *published_on_bus_4()],
    "theses": lambda: [*theses()],
    "synthetic": lambda: [*synthetic()],
}


def instances_of(suite: str | PathLike[str] | Study) -> list[Instance]:
    if isinstance(suite, str) and suite in SUITES:
        return SUITES[suite]()
    if isinstance(suite, Study):
        case, study = suite.name or "study", suite
    elif Path(suite).exists() or str(suite) in model_names():
        case, study = Path(suite).as_posix(), read_study(suite)
    else:
        remedy = suggestion(str(suite), SUITES, tr("Use {names}.", names=listing(list(SUITES))))
        raise InputError(
            tr('"{name}" is neither a suite nor a study. {remedy}', name=str(suite), remedy=remedy)
        )
    if not (found := list(of_a_study(case, study))):
        raise InputError(
            tr(
                "{name}: no load has customers or kW, so there is nothing to minimize. Give either.",
                name=case,
            )
        )
    return found
