"""A scenario: a question, the user's choices, and the plan on the map. Each edit gives a new one."""

from dataclasses import dataclass, replace
from typing import Any

from optimizer.formats.studies.assuming import assume
from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.records import FORBID, REQUIRE, Device, SiteRule
from optimizer.network.site_rules import nodes_of
from optimizer.network.study import Study
from optimizer.placement.instance.requiring import obstacle
from optimizer.placement.options import OF_A_FRONTIER, OF_A_PLAN, Options
from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited

Site = tuple[str, str]  # a section and an end


@dataclass(frozen=True, kw_only=True)
class Asked(Options):
    """The options of a solve, and how far its frontier runs."""

    axis: str  # "budget", or where nothing has a price "max_devices"
    up_to: float

    def for_a_frontier(self) -> dict[str, Any]:
        """The keywords of `frontier`."""
        return self.named(OF_A_FRONTIER) | {self.axis: self.up_to}

    @property
    def options(self) -> Options:
        return Options(**self.named(OF_A_PLAN))

    @property
    def is_unlimited(self) -> bool:
        """Whether it would buy every device that helps at all."""
        return (
            self.objective not in ("cost", "investment") and self.budget is None and self.max_devices is None
        )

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
class Purchases:
    devices: tuple[Device, ...] = ()
    ties: tuple[str, ...] = ()
    greenfield: bool = False  # they go on the unprotected network

    @property
    def names(self) -> list[tuple[str, str, str]]:
        return [*((d.section, d.end, d.type) for d in self.devices), *((tie, "", "tie") for tie in self.ties)]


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
        if solved.is_of_a_frontier:  # which takes no targets, so those in the form stay
            asked = replace(asked, targets=self.asked.targets, per_feeder=self.asked.per_feeder)
        return replace(self, asked=asked, purchases=solved.purchases, solved=solved, curve=curve)

    def edited(self, devices: list[Device] | None = None, **changes: Any) -> "Scenario":
        purchases = self.purchases if devices is None else replace(self.purchases, devices=tuple(devices))
        curve = self.curve and replace(self.curve, is_stale=True)
        return replace(self, purchases=purchases, solved=None, curve=curve, **changes)

    def bought_at(self, site: Site) -> Device | None:
        return next((device for device in self.purchases.devices if site_of(device) == site), None)

    def bought_elsewhere(self, site: Site) -> list[Device]:
        return [device for device in self.purchases.devices if site_of(device) != site]


def site_of(device: Device) -> Site:
    return device.section, device.end


def rules_at(study: Study, scenario: Scenario, site: Site) -> list[SiteRule]:
    node = study.topology.site_node(*site)
    return [rule for rule in scenario.rules if node in nodes_of(rule, study.topology)]


def present_at(study: Study, scenario: Scenario, site: Site) -> Device | None:
    """The device that the plan starts from."""
    is_left_out = (
        scenario.purchases.greenfield and study.topology.site_node(*site) not in study.topology.heads
    )
    if is_left_out or site in scenario.removed:
        return None
    return next((device for device in study.devices if site_of(device) == site), None)


def requiring(study: Study, scenario: Scenario, site: Site, name: str) -> Scenario:
    """Put a type on a site for good. The rules on that site alone give way to it."""
    on_the_site = [rule for rule in rules_at(study, scenario, site) if rule.end or rule.rule == REQUIRE]
    for ban in (rule for rule in rules_at(study, scenario, site) if rule not in on_the_site):
        if ban.type in ("", name):
            raise InputError(tr("This site is on a forbidden section or stretch. Lift that rule first."))
    rules = (*(rule for rule in scenario.rules if rule not in on_the_site), SiteRule(REQUIRE, *site, name))
    restored = replace(scenario, removed=tuple(other for other in scenario.removed if other != site))
    if (present := present_at(study, restored, site)) and present.type == name:  # so it need not be bought
        return restored.edited(scenario.bought_elsewhere(site), rules=rules)
    today = replace(scenario, rules=rules).today(study)
    start = today.greenfield() if scenario.purchases.greenfield else today
    if reason := obstacle(start, study.topology.site_node(*site), name):
        raise InputError(reason)
    bought = scenario.bought_at(site)
    if bought and bought.type == name:
        return scenario.edited(rules=rules)
    return scenario.edited([*scenario.bought_elsewhere(site), Device(*site, name)], rules=rules)


def forbidding(study: Study, scenario: Scenario, ban: SiteRule) -> Scenario:
    """What the ban covers leaves the plan, and is required no more."""
    study.with_site_rules([ban])  # which checks it
    topology, nodes = study.topology, set(nodes_of(ban, study.topology))

    def covers(node: int, name: str) -> bool:
        return node in nodes and ban.type in ("", name)

    rules = [r for r in scenario.rules if r.rule == FORBID or not covers(nodes_of(r, topology)[0], r.type)]
    devices = [d for d in scenario.purchases.devices if not covers(topology.site_node(*site_of(d)), d.type)]
    return scenario.edited(devices, rules=tuple(dict.fromkeys([*rules, ban])))


def removing(study: Study, scenario: Scenario, site: Site) -> Scenario:
    """A device that the user asked for just goes. One that a solve chose is not chosen there again."""
    wanted = [rule for rule in rules_at(study, scenario, site) if rule.rule == REQUIRE]
    rules = tuple(rule for rule in scenario.rules if rule not in wanted)
    if (bought := scenario.bought_at(site)) and not wanted:
        return forbidding(study, scenario, SiteRule(FORBID, *site, bought.type))
    if bought:
        return scenario.edited(scenario.bought_elsewhere(site), rules=rules)
    if present_at(study, scenario, site):
        return scenario.edited(rules=rules, removed=(*scenario.removed, site))
    return scenario


def lifting(scenario: Scenario, number: int) -> Scenario:
    """Drop one choice: the rules come first, and then the removed devices."""
    if number < len(scenario.rules):
        rule = scenario.rules[number]
        added = Device(rule.section, rule.end, rule.type)  # one that a solve chose has an id
        devices = [device for device in scenario.purchases.devices if device != added]
        return scenario.edited(devices, rules=scenario.rules[:number] + scenario.rules[number + 1 :])
    site = scenario.removed[number - len(scenario.rules)]
    removed = tuple(other for other in scenario.removed if other != site)
    return scenario.edited(scenario.bought_elsewhere(site), removed=removed)
