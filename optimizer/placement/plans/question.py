"""A request put to a study: the problem that it makes, and all else that its plans share."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.network.records import REQUIRE, Device
from optimizer.network.study import Study
from optimizer.network.warnings import Doubt, doubts_among, ranked
from optimizer.placement.problem.building import build_problem, index_factors, index_goal
from optimizer.placement.problem.electrical import ElectricalLimits
from optimizer.placement.problem.goals import Goal
from optimizer.placement.problem.problem import Picks, Problem
from optimizer.placement.problem.request import OBJECTIVES, Request, check_request
from optimizer.placement.problem.requiring import unsuited_sites
from optimizer.reliability.doubts import price_of_zero
from optimizer.reliability.effects import SUSTAINED, WORST
from optimizer.reliability.indices import Evaluation, evaluate


@dataclass(frozen=True, eq=False)
class Question:
    request: Request
    index_factors: dict[str, float]  # the objective, less the price of devices, as a factor for each index
    problem: Problem
    before: Evaluation
    as_built: Evaluation | None
    warnings: tuple[str, ...] = ()
    steps: tuple[dict[str, Any], ...] = ()  # of the greedy search, once it has run

    @classmethod
    def of(
        cls,
        study: Study,
        request: Request,
        factors: dict[str, float] | None = None,
        to_solve: bool = True,
        keeps_every_site: bool = False,
    ) -> "Question":
        """A question that is not `to_solve` only values a plan, whose required devices need not suit."""
        if problems := check_request(study, request):
            raise InputError(problems)
        today = evaluate(study)
        before = evaluate(study.greenfield()) if request.greenfield else today
        factors = index_factors(request, today) if factors is None else factors
        problem = build_problem(before.study, request, factors, keeps_every_site)
        if to_solve and (problems := list(unsuited_sites(before.study, problem))):
            raise InputError(problems)
        warnings = tuple(cautions(before.study, request, problem))
        return cls(request, factors, problem, before, today if request.greenfield else None, warnings)

    def with_warnings(self, warnings: Iterable[str]) -> "Question":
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
        """Its own and its study's. A network that is bare on request raises no doubt by its indices."""
        doubts = doubts_among(self.today.warnings)
        others = (text for text in self.before.warnings if not isinstance(text, Doubt))
        own_doubts = request_doubts(self.study, self.request)
        return ranked(own_doubts, doubts, others, self.warnings)

    @property
    def requires_devices(self) -> bool:
        return any(rule.rule == REQUIRE for rule in self.study.site_rules)

    @cached_property
    def measure(self) -> Goal:
        """What a device's worth is told in: the objective, or if that is only money, the first target."""
        if self.request.objective != "investment":
            return self.problem.goal
        name = next(iter(self.request.targets))
        if name in WORST:
            means = ("saifi", "saidi") if self.before.indices.saifi is not None else ("fmit", "ttit")
            name = means[WORST[name] != SUSTAINED]
        return index_goal(self.study, self.problem.feeders, name)

    @cached_property
    def limits(self) -> ElectricalLimits | None:
        return None if self.study.electrical is None else ElectricalLimits(self.study, self.problem.catalog)

    def place(self, number: int, site: int) -> tuple[str, str]:
        """The section and the end of a feeder's site. For a candidate tie's site: its id, and no end."""
        if end_of_tie := self.problem.feeders[number].tie_sites.get(site):
            return self.study.candidate_ties[self.problem.catalog.tie[end_of_tie.type]].id, ""
        section, end = self.study.topology.site(int(self.problem.feeders[number].study_node[site]))
        return section.id, end

    def picks_of(self, devices: Iterable[Device], ties: Collection[str]) -> Picks:
        """The plan that buys these. The problem must have each device's site and type."""
        problem, topology, picks = self.problem, self.study.topology, self.problem.nothing()
        catalog = problem.catalog
        type_of = {own.type: new for new, own in enumerate(catalog.types) if catalog.is_purchase[new]}
        for device in devices:
            node = topology.site_node(device.section, device.end)
            number = int(topology.feeder_of(node))
            site = problem.feeders[number].study_node.tolist().index(node)
            picks[number][site] = type_of[device.type]
        for tie, ends in problem.ties.items():
            for number, site, new in ends if self.study.candidate_ties[tie].id in ties else ():
                picks[number][site] = new
        return picks

    def site_id(self, number: int, site: int) -> str:
        """The id that sites.csv gives a candidate site, if any."""
        sites, listed_at = self.study.sites, self.problem.feeders[number].listed_at
        return sites[listed_at[site]].id if sites and site < len(listed_at) else ""

    def feeder_id(self, number: int) -> str:
        return self.place(number, 0)[0]


def is_unlimited(study: Study, request: Request) -> bool:
    """Whether some type may be bought without end, with no regard to its price."""
    if request.objective not in (*OBJECTIVES, "blend") or request.objective == "cost":
        return False
    has_free_type = any(
        request.may_buy(entry) and entry.type not in request.max_of for entry in study.catalog
    )
    return has_free_type and request.budget is None and request.max_devices is None


def request_doubts(study: Study, request: Request) -> Iterator[Doubt]:
    if is_unlimited(study, request):
        yield Doubt(tr("There is no limit on devices or money, so every device that helps at all is bought."))
    weighs_money = request.objective == "cost" or request.budget is not None
    types = [entry.type for entry in study.catalog if request.may_buy(entry)]
    if weighs_money and types and not any(entry.capital_cost for entry in study.catalog):
        yield Doubt(price_of_zero(types))


def cautions(study: Study, request: Request, problem: Problem) -> Iterator[str]:
    if study.illustrative_catalog and request.buys:
        yield tr("The study has no catalog.csv, so the bundled one is used. Its prices are illustrative.")
    if request.relocate and not problem.relocates:
        yield tr("No device can move. Breakers, pinned devices and each feeder's first device always stay.")
    if request.buys and not problem.choice_count:
        yield tr("No site can take any of these types. Check sites.csv, and max_load_kw in catalog.csv.")
    has_price = request.objective in ("cost", "investment") or request.budget is not None
    if problem.ties and not has_price and request.max_ties is None:
        yield tr(
            "Nothing limits new ties, so every one that helps at all is built. Give --budget or --max-ties."
        )
