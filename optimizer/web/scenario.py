"""A scenario: a question, the user's choices, and the plan on the map."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from optimizer.formats.studies.assuming import assume
from optimizer.language import tr
from optimizer.network.records import Device, SiteRule
from optimizer.network.site_rules import TIE
from optimizer.network.study import Study
from optimizer.placement.options import OF_A_FRONTIER, OF_A_PLAN, Options
from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited

NOT_OF_A_FRONTIER = (
    "targets",
    "per_feeder",
    "with_indicators",
    "relocate",
    "move_cost",
    "max_moves",
    "yearly_budgets",
    "carry_over",
)
Site = tuple[str, str]  # a section and an end


@dataclass(frozen=True, kw_only=True)
class Asked(Options):
    """The options of a solve, and how far its frontier runs."""

    axis: str  # "budget", or where nothing has a price "max_devices"
    up_to: float
    yearly_budgets: tuple[float, ...] = ()  # of a programme. `budget` is then their sum
    carry_over: bool = False

    def for_a_frontier(self) -> dict[str, Any]:
        """The keywords of `frontier`."""
        return self.named(OF_A_FRONTIER) | {self.axis: self.up_to}

    @property
    def options(self) -> Options:
        return Options(**self.named(OF_A_PLAN))

    @property
    def is_unlimited(self) -> bool:
        """Whether it would buy every device that helps at all."""
        has_no_limit = self.budget is None and self.max_devices is None
        return self.buys and has_no_limit and self.objective not in ("cost", "investment")

    def at(self, limit: float) -> "Asked":
        """A point of the frontier."""
        changes: dict[str, Any] = {self.axis: limit}
        return replace(self, **changes)


@dataclass(frozen=True)
class OwnAssumptions:
    """What a scenario assumes in place of its study."""

    preset: str | None = None
    values: tuple[tuple[str, str], ...] = ()  # by name, as typed

    def applied_to(self, study: Study) -> Study:
        return assume(study, dict(self.values), preset=self.preset)


@dataclass(frozen=True)
class Move:
    device: Device  # where it goes
    source: Site
    choice: str  # the solver's name for it


@dataclass(frozen=True)
class Purchases:
    devices: tuple[Device, ...] = ()
    ties: tuple[str, ...] = ()
    greenfield: bool = False  # they go on the unprotected network
    moves: tuple[Move, ...] = ()
    move_cost: float = 0.0
    indicators: tuple[Site, ...] = ()

    @property
    def is_empty(self) -> bool:
        return not (self.names or self.indicators)

    @property
    def placed(self) -> list[Device]:
        return [*self.devices, *(move.device for move in self.moves)]

    @property
    def moves_by_destination(self) -> dict[Site, Move]:
        return {site_of(move.device): move for move in self.moves}

    @property
    def names(self) -> list[tuple[str, str, str]]:
        """As the solver's choices."""
        by_site = {move.source: "remove" for move in self.moves} | {site_of(d): d.type for d in self.devices}
        by_site |= {site: move.choice for site, move in self.moves_by_destination.items()}
        return [*((*site, name) for site, name in by_site.items()), *((tie, "", TIE) for tie in self.ties)]

    def without(self, sites: Iterable[Site]) -> "Purchases":
        """With nothing put on these sites. A moved device goes back, and so displaces what took its place."""
        cleared, moves = set(sites), self.moves_by_destination
        while returning := [moves.pop(site).source for site in cleared & moves.keys()]:
            cleared.update(returning)
        devices = tuple(device for device in self.devices if site_of(device) not in cleared)
        indicators = tuple(site for site in self.indicators if site not in cleared)
        return replace(self, devices=devices, moves=tuple(moves.values()), indicators=indicators)


@dataclass(frozen=True)
class WorkNote:
    """What the page needs of a row of the work list. Sections go by their positions."""

    section: str
    end: str
    label: str
    cause: str
    room_first: int
    room_last: int


@dataclass(frozen=True)
class Year:
    """Of a programme: all that is built until its end."""

    purchases: Purchases
    status: str
    bound: float | None
    form: str | None


@dataclass(frozen=True)
class Share:
    """What was proven of the devices or of the indicators, for their share of a budget."""

    budget: float | None
    status: str
    bound: float | None
    form: str | None


@dataclass(frozen=True)
class Solved:
    """What a solve said of some purchases. Any edit ends it."""

    asked: Asked
    purchases: Purchases
    greedy: Purchases | None
    status: str
    bound: float | None
    sentences: dict[str, list[str]]  # by language
    warnings: tuple[str, ...]
    is_of_a_frontier: bool = False
    without_limits: Unlimited | None = None
    free_optimum: FreeOptimum | None = None
    what_if: dict[str, Any] | None = None  # as in the JSON. It comes later, from the background
    form: str | None = None
    work: tuple[WorkNote, ...] = ()
    years: tuple[Year, ...] = ()
    greedy_status: str = "heuristic"
    language: str = ""  # of the warnings
    shares: tuple[Share, ...] = ()  # with indicators: the devices' and theirs
    splits: tuple[dict[str, Any], ...] = ()


@dataclass(frozen=True)
class Curve:
    """A frontier. It is stale once the choices or the question have changed."""

    rows: list[dict[str, Any]]
    plans: tuple[Solved, ...]
    is_stale: bool = False


@dataclass(frozen=True)
class Scenario:
    asked: Asked
    rules: tuple[SiteRule, ...] = ()
    removed: tuple[Site, ...] = ()  # present devices that the user took away
    purchases: Purchases = Purchases()
    solved: Solved | None = None
    curve: Curve | None = None
    assumed: OwnAssumptions = OwnAssumptions()
    last_work: tuple[WorkNote, ...] = ()  # of the plan that was edited: the stretches that Remove bars

    def today(self, study: Study) -> Study:
        """What a solve is given, from the study with this scenario's assumptions."""
        if self.removed:
            study = study.with_devices(d for d in study.devices if site_of(d) not in self.removed)
        return study.with_site_rules(replace(rule, place=tr("Your choices")) for rule in self.rules)

    def with_plan(self, solved: Solved) -> "Scenario":
        curve = self.curve
        if curve and curve.plans[0].asked.for_a_frontier() != solved.asked.for_a_frontier():
            curve = replace(curve, is_stale=True)
        asked = solved.asked
        if solved.is_of_a_frontier:  # what it does not take stays in the form
            asked = replace(asked, **self.asked.named(NOT_OF_A_FRONTIER))
        return replace(
            self, asked=asked, purchases=solved.purchases, solved=solved, curve=curve, last_work=()
        )

    def in_year(self, year: int | None) -> "Scenario":
        """Year 0 is today. None, or a year that no programme has, is the whole plan."""
        years = (
            (Purchases(), *(one.purchases for one in self.solved.years)) if self.solved else (Purchases(),)
        )
        return self if year is None or not 0 <= year < len(years) else replace(self, purchases=years[year])

    def edited(self, purchases: Purchases | None = None, **changes: Any) -> "Scenario":
        changes["purchases"] = purchases or self.purchases
        changes["last_work"] = self.solved.work if self.solved else self.last_work
        return replace(self, solved=None, curve=self.curve and replace(self.curve, is_stale=True), **changes)

    def placed_at(self, site: Site) -> Device | None:
        return next((device for device in self.purchases.placed if site_of(device) == site), None)


def site_of(device: Device) -> Site:
    return device.section, device.end
