"""The choice of indicators on one layout, as a placement problem that every solver takes.

Give each fault its weight w, and each section its patrol hours p. The search costs ½ Σ w(f) × p(s), over the
pairs that no telling device parts. That is a layer with p/2 as the load, in which a telling device is a
switch that acts at once and has a tie behind it: it cuts off the faults below it, and releases the load too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optimizer.language import tr
from optimizer.network.assumptions.indicators import indicator_type
from optimizer.network.assumptions.values import has_lengths
from optimizer.network.checks.validation import LARGEST
from optimizer.network.errors import listing
from optimizer.network.kinds import EMPTY
from optimizer.network.layout import present_layout
from optimizer.network.records import ENDS, FORBID, Device, Site
from optimizer.network.site_rules import on_sites
from optimizer.network.study import Study
from optimizer.network.tree import gather
from optimizer.placement.indicators.zones import OBJECTIVES, SearchZones, Waits
from optimizer.placement.instance.building import build_instance
from optimizer.placement.instance.checks import check_data, check_limits
from optimizer.placement.instance.goals import Goal
from optimizer.placement.instance.layers import Event, Layer
from optimizer.placement.instance.tie_offers import NO_TIE
from optimizer.placement.options import Options
from optimizer.placement.posed import PosedProblem
from optimizer.reliability.effects import Effects
from optimizer.reliability.indices import evaluate
from optimizer.reliability.ties import OUTSIDE


@dataclass(frozen=True, eq=False)
class PosedIndicators:
    study: Study
    waits: Waits
    zones: SearchZones  # before any new indicator
    posed: PosedProblem  # on a study that has only the telling devices

    @classmethod
    def of(cls, study: Study, options: Options) -> "PosedIndicators":
        waits, zones = Waits(study), SearchZones(study)
        derived = with_only_telling_devices(study, zones)
        instance, layers = build_instance(derived, options, {}), []
        for feeder in instance.feeders:
            faults, loads = (
                gather(feeder.section_node, values[feeder.sections, None], feeder.tree.size)
                for values in (waits.weights[options.objective], zones.patrol_h / 2)
            )
            junction = np.where(feeder.tree.parent >= 0, OUTSIDE, NO_TIE)
            layers.append(
                [Layer(Event.OUT, faults, loads, 0.0, junction)] * bool(faults.any() and loads.any())
            )
        goal = Goal(options.objective, layers, instance.goal.price)
        instance = replace(instance, goal=goal, saidi=replace(goal, price=0 * goal.price))
        return cls(study, waits, zones, PosedProblem(options, {}, instance, evaluate(derived), None))


def with_only_telling_devices(study: Study, zones: SearchZones) -> Study:
    """An indicator may go on any free site that the study lists, unless every type is forbidden there."""
    topology, indicator = study.topology, indicator_type(study)
    is_taken = zones.tells | (present_layout(study).kind != EMPTY)
    every_site = (Site(section.id, end) for section in study.sections for end in ENDS)
    sites = (Site(s.section, s.end, id=s.id) for s in (every_site if study.sites is None else study.sites))
    telling = map(topology.site, np.flatnonzero(zones.tells & (topology.tree.parent >= 0)).tolist())
    return Study(
        sources=study.sources,
        sections=tuple(topology.sections),
        loads=study.loads,
        supply=study.supply,
        load_curve=study.load_curve,
        normal_weather_h=study.normal_weather_h,
        adverse_weather_h=study.adverse_weather_h,
        discount_rate=study.discount_rate,
        devices=tuple(Device(section.id, end, indicator.type) for section, end in telling),
        catalog=(indicator,),
        sites=tuple(site for site in sites if not is_taken[topology.site_node(site.section, site.end)]),
        site_rules=tuple(r for r in on_sites(study, study.site_rules) if r.rule == FORBID and not r.type),
    )


def check_question(study: Study, options: Options) -> Iterator[str]:
    if not has_lengths(study):
        yield tr(
            "sections.csv: no section has a length, so the time to patrol it is unknown. Fault indicators "
            "need that. Fill in length_km."
        )
    if options.objective not in OBJECTIVES:
        yield tr(
            'Fault indicators only shorten outages, so the objective cannot be "{objective}". Use {names}.',
            objective=options.objective,
            names=listing(OBJECTIVES),
        )
    elif not options.with_indicators:  # or the devices' own checks have said it
        possible = [name for name in OBJECTIVES if Effects(study).weights(name).any()]
        yield from (
            *check_data(study, options.objective, "objective", possible),
            *check_limits(study, options),
        )
    elif options.budget is None and options.objective != "cost":
        yield tr("Devices and fault indicators share a budget. Give one, or minimize the total cost.")


def check_assumed(patrol_kmh: float | None, dispatch_h: float | None, price: float | None) -> Iterator[str]:
    """Values that are typed for one run. Those of a study are checked as it is read."""
    for name, value in (("--patrol-kmh", patrol_kmh), ("--dispatch-h", dispatch_h), ("--price", price)):
        is_a_speed = name == "--patrol-kmh"
        if value is not None and (not 0 <= value <= LARGEST or (is_a_speed and not value)):
            remedy = (
                tr("Give a finite number above zero.")
                if is_a_speed
                else tr("Give a finite amount, zero or more.")
            )
            yield tr("{name} is {value:g}. {remedy}", name=name, value=value, remedy=remedy)
