"""One study of the workspace, with the scenario on the screen, its undo, and the saved ones."""

import json
import threading
from collections import deque
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import cattrs

import optimizer
from optimizer.electrical.check import Check
from optimizer.formats.files import read_text, write_text
from optimizer.language import chosen, tr
from optimizer.network.assumptions.indicators import indicator_price
from optimizer.network.assumptions.origins import unchecked
from optimizer.network.errors import InputError
from optimizer.network.records import DeviceType, FaultIndicator, SiteRule
from optimizer.network.study import Study
from optimizer.network.warnings import Doubt, ranked
from optimizer.placement.compare import Alternative, row
from optimizer.reliability.effects import annual_cost
from optimizer.retelling import retold
from optimizer.web.forms import first_question, has_costs
from optimizer.web.plans import result_of, whole_plan, work_notes
from optimizer.web.scenario import Asked, OwnAssumptions, Purchases, Scenario, Site, WorkNote, site_of
from optimizer.web.solving import Job

FORMAT = 1  # of the JSON files
MOST_UNDONE = 200
AS_OPENED = OwnAssumptions()


@dataclass(frozen=True)
class About:
    """about.json: what the study's own folder does not keep."""

    name: str
    rules: tuple[SiteRule, ...]  # that it came with. Each scenario has its own
    warnings: tuple[str, ...]  # of reading its files
    account_html: str  # of its import, or of its outage log
    doubts: tuple[str, ...] = ()  # those of the warnings that could void a plan
    language: str = ""  # of the warnings
    accounts: dict[str, str] = field(default_factory=dict)  # by language. An earlier release kept only one


@dataclass(frozen=True)
class Work:
    """scenarios.json"""

    current: Scenario
    saved: dict[str, Scenario] = field(default_factory=dict)


def store(path: Path, value: object) -> None:
    write_text(path, json.dumps({"format": FORMAT, **cattrs.unstructure(value)}, ensure_ascii=False))


def stored(path: Path, kind: type[Any]) -> Any:
    try:
        document = json.loads(read_text(path))
        if document["format"] == FORMAT:
            return cattrs.structure(document, kind)
    except (ValueError, KeyError, TypeError, cattrs.BaseValidationError):
        pass
    raise InputError(
        tr("{path}: this file is damaged, or from a newer protopt. Move it away to start afresh.", path=path)
    )


class Project:
    def __init__(self, folder: Path) -> None:
        self.folder, self.id, self.study_folder = folder, folder.name, folder / "study"
        self.about: About = stored(folder / "about.json", About)
        self.study = unchecked(optimizer.read_study(self.study_folder), name=self.about.name)
        self.lock, self.version = threading.RLock(), 0
        self.job: Job | None = None
        self.earlier: deque[Scenario] = deque(maxlen=MOST_UNDONE)
        self._path = folder / "scenarios.json"
        self.work: Work = stored(self._path, Work) if self._path.exists() else Work(self.first_scenario)
        self.assumed, self._with_ties = lru_cache(4)(self._assumed), lru_cache(4)(self._ties_built)
        self._evaluated = lru_cache(4)(lambda assumed, _: optimizer.evaluate(self.assumed(assumed)))
        self.built, self.figures = lru_cache(8)(self._built), lru_cache(64)(self._figures)
        self._checks: list[Check] = []
        self._worked_out: tuple[Scenario | None, tuple[WorkNote, ...]] = (None, ())

    def check(self, study: Study) -> Check:
        """Today's is asked for with every plan, so the last few are kept."""
        with self.lock:
            found = next((one for one in self._checks if one.study is study), None) or optimizer.check(study)
            self._checks = [found, *(one for one in self._checks if one is not found)][:3]
        return found

    def rename(self, name: str) -> None:
        store(self.folder / "about.json", about := replace(self.about, name=name))
        self.about, self.study = about, unchecked(self.study, name=name)
        for cached in (self.assumed, self._with_ties, self._evaluated, self.built):
            cached.cache_clear()

    @cached_property
    def first_scenario(self) -> Scenario:
        return Scenario(first_question(self.study), self.about.rules)

    def warnings(self, scenario: Scenario) -> tuple[str, ...]:
        solved = scenario.solved
        of_the_solve = [retold(text, solved.language) for text in solved.warnings] if solved else []
        return ranked(
            self.stored_warnings, self._evaluated(scenario.assumed, chosen()).warnings, of_the_solve
        )

    @property
    def stored_warnings(self) -> list[str]:
        return [
            retold(text, self.about.language)
            for text in (*map(Doubt, self.about.doubts), *self.about.warnings)
        ]

    def known_work(self, scenario: Scenario) -> tuple[WorkNote, ...] | None:
        """The work list, if it is at hand. A solve brings it, and an edit leaves it to be worked out."""
        if scenario.purchases.is_empty or (scenario.solved and scenario.solved.work):
            return scenario.solved.work if scenario.solved else ()
        known, notes = self._worked_out
        return notes if known and replace(known, curve=None) == replace(scenario, curve=None) else None

    def work_notes(self, scenario: Scenario) -> tuple[WorkNote, ...]:
        if (notes := self.known_work(scenario)) is None:
            notes = work_notes(whole_plan(result_of(self.today(scenario), scenario)))
            self._worked_out = (scenario, notes)
        return notes

    @property
    def scenario(self) -> Scenario:
        return self.work.current

    @property
    def is_solving(self) -> bool:
        return self.job is not None and self.job.is_running

    @property
    def awaited_what_if(self) -> Job | None:
        """The job that is still testing the plan on the screen."""
        job, solved = self.job, self.scenario.solved
        return job if job and job.is_in_the_background and solved and job.scenario.solved == solved else None

    @property
    def opens_on_the_frontier(self) -> bool:
        """With no budget and no costs there is no one plan to show, so the page begins with the frontier."""
        now = self.scenario
        is_untouched = not (self.job or now.curve or now.solved or now.purchases.names)
        return is_untouched and now.asked.is_unlimited and not has_costs(self.assumed(now.assumed))

    def _assumed(self, typed: OwnAssumptions) -> Study:
        return typed.applied_to(self.study)

    def _ties_built(self, ties: tuple[str, ...], assumed: OwnAssumptions) -> Study:
        return self.assumed(assumed).with_ties_built(ties)

    def today(self, scenario: Scenario) -> Study:
        return scenario.today(self.assumed(scenario.assumed))

    def _built(self, removed: tuple[Site, ...], purchases: Purchases, assumed: OwnAssumptions) -> Study:
        study = self._with_ties(purchases.ties, assumed)
        gone = {*removed, *map(site_of, purchases.devices), *(move.source for move in purchases.moves)}
        gone |= purchases.moves_by_destination.keys()
        present = (study.greenfield() if purchases.greenfield else study).devices
        kept = [device for device in present if site_of(device) not in gone]
        kept += [move.device for move in purchases.moves]
        taken = {device.id for device in kept}
        new = (replace(d, id="") if d.id in taken else d for d in purchases.devices)
        indicators = [*study.fault_indicators, *(FaultIndicator(*site) for site in purchases.indicators)]
        built = study.with_devices([*kept, *new])
        return built.with_fault_indicators(indicators) if purchases.indicators else built

    def start(self, scenario: Scenario) -> Study:
        """The study before the plan is built."""
        return self.built(
            scenario.removed, Purchases(greenfield=scenario.purchases.greenfield), scenario.assumed
        )

    def shown(self, scenario: Scenario) -> Study:
        return self.built(scenario.removed, scenario.purchases, scenario.assumed)

    def _figures(
        self, removed: tuple[Site, ...], purchases: Purchases, assumed: OwnAssumptions = AS_OPENED
    ) -> dict[str, Any]:
        """A row of `compare`."""
        start = self.built(removed, replace(purchases, devices=(), ties=()), assumed)
        found = row(start, "", Alternative(self.built(removed, purchases, assumed)))
        lives = {entry.type: entry.life_years for entry in start.catalog}
        for move in purchases.moves if purchases.move_cost else ():
            found["investment"] += purchases.move_cost
            if found["total_cost"] is not None:
                life_years = lives.get(move.device.type, DeviceType.life_years)
                found["total_cost"] += annual_cost(purchases.move_cost, life_years, 0, start.discount_rate)
        count = len(purchases.indicators)
        found |= {
            "indicators": count or None,
            "whole_investment": found["investment"] + count * indicator_price(start) if count else None,
        }
        return found | {"devices": len(purchases.devices), "moves": len(purchases.moves)}

    def keep(self, **changes: Any) -> None:
        with self.lock:
            store(self._path, work := replace(self.work, **changes))
            self.work, self.version = work, self.version + 1

    def show(self, scenario: Scenario, amends: bool = False) -> None:
        with self.lock:
            before = self.scenario
            self.keep(current=scenario)
            if not amends and scenario != before:
                self.earlier.append(before)

    def undo(self) -> None:
        if self.earlier:
            self.keep(current=self.earlier[-1])
            self.earlier.pop()

    def ask(self, asked: Asked) -> None:
        """What is typed is kept. The plan stays, so this is no new version and nothing to undo."""
        with self.lock:
            store(self._path, work := replace(self.work, current=replace(self.scenario, asked=asked)))
            self.work = work

    def solve(self, task: str) -> None:
        if self.job:
            self.job.end()
        self.job = Job(self.study_folder, self.scenario, task, self.show, self.complete)

    def complete(self, before: Scenario, after: Scenario) -> None:
        """Add what the background found for a scenario, wherever that is still kept. No plan changes."""

        def completed(scenario: Scenario) -> Scenario:
            if before.solved:
                is_same = (scenario.solved, scenario.assumed, scenario.rules, scenario.removed) == (
                    before.solved,
                    before.assumed,
                    before.rules,
                    before.removed,
                )
                return replace(scenario, solved=after.solved) if is_same else scenario
            return replace(scenario, curve=after.curve) if scenario == before else scenario

        with self.lock:
            saved = {name: completed(scenario) for name, scenario in self.work.saved.items()}
            store(self._path, work := Work(completed(self.scenario), saved))
            self.work, self.earlier = work, deque(map(completed, self.earlier), MOST_UNDONE)
