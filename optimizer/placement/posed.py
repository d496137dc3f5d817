"""A question put to a study: the instance that it makes, and all else that its plans share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optimizer.language import tr
from optimizer.network.assumptions.origins import with_indicator_assumptions
from optimizer.network.errors import InputError
from optimizer.network.records import REQUIRE
from optimizer.network.study import Study
from optimizer.network.warnings import Doubt, doubts_among, ranked
from optimizer.placement.greedy.dpl import GreedyStep
from optimizer.placement.instance.building import build_instance, index_factors, index_goal
from optimizer.placement.instance.checks import OBJECTIVES, check_options, may_buy
from optimizer.placement.instance.electrical import ElectricalLimits
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.instance import Choice, Instance, Picks
from optimizer.placement.instance.requiring import unsuited_sites
from optimizer.placement.options import Options
from optimizer.reliability.doubts import price_of_zero
from optimizer.reliability.effects import SUSTAINED, WORST
from optimizer.reliability.indices import Evaluation, evaluate

Placed = tuple[str, str, str]  # a section, an end and a type


@dataclass(frozen=True, eq=False)
class PosedProblem:
    options: Options
    index_factors: dict[str, float]  # the objective, less the price of devices, as a factor for each index
    instance: Instance
    before: Evaluation
    as_built: Evaluation | None
    warnings: tuple[str, ...] = ()
    greedy_steps: tuple[GreedyStep, ...] = ()  # once that search has run
    not_choices: tuple[Placed, ...] = ()  # offered only to value a given plan

    @classmethod
    def of(
        cls,
        study: Study,
        options: Options,
        factors: dict[str, float] | None = None,
        to_solve: bool = True,
        keeps_every_site: bool = False,
    ) -> "PosedProblem":
        """A question that is not `to_solve` only values a plan, and is not checked."""
        if to_solve and (problems := check_options(study, options)):
            raise InputError(problems)
        today = evaluate(with_indicator_assumptions(study) if options.with_indicators else study)
        study = today.study
        before = evaluate(study.greenfield()) if options.greenfield else today
        factors = index_factors(options, today) if factors is None else factors
        instance = build_instance(before.study, options, factors, keeps_every_site)
        if to_solve and (problems := list(unsuited_sites(before.study, instance))):
            raise InputError(problems)
        warnings = tuple(cautions(before.study, options, instance))
        return cls(options, factors, instance, before, today if options.greenfield else None, warnings)

    def offering(self, names: Sequence[Placed]) -> "PosedProblem":
        """The same with these as choices too, whatever the rules say of them."""
        study, types = self.study, {entry.type: entry for entry in self.study.catalog}
        given = {study.topology.site_node(section, end): types[name] for section, end, name in names if end}
        instance = build_instance(study, self.options, self.index_factors, given=given)
        return replace(self, instance=instance, not_choices=tuple(names))

    def with_options(self, **changes: Any) -> "PosedProblem":
        """For a plan that was solved under another limit."""
        instance = self.instance
        for name, limit in changes.get("targets", changes).items():
            instance = instance.with_limit(name, limit)
        return replace(self, options=replace(self.options, **changes), instance=instance)

    def with_warnings(self, warnings: Iterable[str]) -> "PosedProblem":
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *warnings])))

    @property
    def study(self) -> Study:
        """The study that the search starts from."""
        return self.before.study

    @property
    def today(self) -> Evaluation:
        """With all the present devices, also for a greenfield design."""
        return self.as_built or self.before

    @property
    def all_warnings(self) -> tuple[str, ...]:
        """Its own and its study's. A greenfield start raises no doubt by its indices."""
        doubts = doubts_among(self.today.warnings)
        others = (text for text in self.before.warnings if not isinstance(text, Doubt))
        own_doubts = option_doubts(self.study, self.options)
        return ranked(own_doubts, doubts, others, self.warnings)

    @property
    def requires_devices(self) -> bool:
        return any(rule.rule == REQUIRE for rule in self.study.site_rules)

    @cached_property
    def measure(self) -> Goal:
        """What a device's worth is told in: the objective, or if that is only money, the first target."""
        if self.options.objective != "investment":
            return self.instance.goal
        name = next(iter(self.options.targets))
        if name in WORST:
            means = ("saifi", "saidi") if self.before.indices.saifi is not None else ("fmit", "ttit")
            name = means[WORST[name] != SUSTAINED]
        return index_goal(self.study, self.instance.feeders, name)

    @cached_property
    def limits(self) -> ElectricalLimits | None:
        return None if self.study.electrical is None else ElectricalLimits(self.study, self.instance.catalog)

    def place(self, number: int, site: int) -> tuple[str, str]:
        """The section and the end of a feeder's site. For a candidate tie's site: its id, and no end."""
        if end_of_tie := self.instance.feeders[number].tie_sites.get(site):
            return self.study.candidate_ties[self.instance.catalog.tie[end_of_tie.type]].id, ""
        section, end = self.study.topology.site(int(self.instance.feeders[number].study_node[site]))
        return section.id, end

    def named_choices(self) -> Iterator[tuple[Placed, Choice]]:
        """Each in the instance's order. A tie between feeders comes twice."""
        names = self.instance.catalog.names
        for number, feeder in enumerate(self.instance.feeders):
            for site, new in zip(feeder.site.tolist(), feeder.type.tolist(), strict=True):
                yield (*self.place(number, site), names[new]), Choice(number, site, new)

    @cached_property
    def choices(self) -> dict[Placed, Choice]:
        """By name. A tie stands for its first end, which bears its price."""
        found: dict[Placed, Choice] = {}
        for name, choice in self.named_choices():
            found.setdefault(name, choice)
        return found

    def picks_of(self, names: Iterable[Placed]) -> Picks:
        """The plan that takes these choices."""
        instance, picks = self.instance, self.instance.nothing()
        for choice in (self.choices[name] for name in names):
            for number, site, new in instance.ties.get(instance.catalog.tie[choice.type], [choice]):
                picks[number][site] = new
        return picks

    def site_id(self, number: int, site: int) -> str:
        """The id that sites.csv gives a candidate site, if any."""
        sites, listed_at = self.study.sites, self.instance.feeders[number].listed_at
        return sites[listed_at[site]].id if sites and site < len(listed_at) else ""

    def feeder_id(self, number: int) -> str:
        return self.place(number, 0)[0]


def is_unlimited(study: Study, options: Options) -> bool:
    """Whether some type may be bought without end, with no regard to its price."""
    if options.objective not in (*OBJECTIVES, "blend") or options.objective == "cost":
        return False
    has_free_type = any(
        may_buy(options, entry) and entry.type not in options.max_of for entry in study.catalog
    )
    return has_free_type and options.budget is None and options.max_devices is None


def option_doubts(study: Study, options: Options) -> Iterator[Doubt]:
    if is_unlimited(study, options):
        yield Doubt(tr("There is no limit on devices or money, so every device that helps at all is bought."))
    weighs_money = options.objective == "cost" or options.budget is not None
    types = [entry.type for entry in study.catalog if may_buy(options, entry)]
    if weighs_money and types and not any(entry.capital_cost for entry in study.catalog):
        yield Doubt(price_of_zero(types))


def cautions(study: Study, options: Options, instance: Instance) -> Iterator[str]:
    """Warnings that the question may not be the one that was meant."""
    if study.illustrative_catalog and options.buys:
        yield tr("The study has no catalog.csv, so the bundled one is used. Its prices are illustrative.")
    if options.relocate and not instance.relocates:
        yield tr("No device can move. Breakers, pinned devices and each feeder's first device always stay.")
    if options.buys and not instance.choice_count:
        yield tr("No site can take any of these types. Check sites.csv, and max_load_kw in catalog.csv.")
    has_price = options.objective in ("cost", "investment") or options.budget is not None
    if instance.ties and not has_price and options.max_ties is None:
        yield tr(
            "Nothing limits new ties, so every one that helps at all is built. Give --budget or --max-ties."
        )
