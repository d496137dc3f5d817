"""The model of docs/model.md read literally, one fault and one load at a time.

It shares nothing with the product but the records of a study.
"""

import itertools
import math
from collections import Counter
from typing import NamedTuple

INTERRUPTERS = ("breaker", "recloser", "fuse")
GUARDED = ("breaker", "recloser", "sectionalizer")
BLINK = 0.0


class Gear(NamedTuple):
    kind: str
    hours: float
    bought: str = ""  # its type, if a plan buys it


class Reference:
    """A site is (section, end). A layout is {site: Gear}."""

    def __init__(self, study):
        self.study, self.faults = study, study.sections
        self.above_bus = {source: [] for source in study.sources}  # sites, nearest first
        self.above_section = {}
        self.above_site = {}
        while len(self.above_section) < len(study.sections):
            for s in study.sections:
                for near, far, top, bottom in (
                    (s.from_bus, s.to_bus, "from", "to"),
                    (s.to_bus, s.from_bus, "to", "from"),
                ):
                    if near in self.above_bus and s.id not in self.above_section:
                        self.above_site[s.id, top] = self.above_bus[near]
                        self.above_section[s.id] = [(s.id, top), *self.above_bus[near]]
                        self.above_site[s.id, bottom] = self.above_section[s.id]
                        self.above_bus[far] = [(s.id, bottom), *self.above_section[s.id]]
        self.heads = [site for site, above in self.above_site.items() if not above]
        self.kw = {
            site: sum(load.load_kw or 0 for load in study.loads if site in self.above_bus[load.bus])
            for site in self.above_site
        }
        self.types = {entry.type: entry for entry in study.catalog}
        self.present = {}
        for device in study.devices:
            entry = self.types.get(device.type)
            hours = device.switching_h
            if hours is None:
                hours = entry.switching_h if entry else 1
            self.present[device.section, device.end] = Gear(entry.kind if entry else device.type, hours)
        for head in self.heads:
            if head not in self.present or self.present[head].kind not in INTERRUPTERS:
                self.present[head] = Gear("breaker", 1)
        self.present_breaches = self.breaches(self.present)

    def layout(self, plan):
        """The present devices with a plan, {site: type}, built."""
        new = {site: Gear(self.types[n].kind, self.types[n].switching_h, n) for site, n in plan.items()}
        return self.present | new

    def next_above(self, layout, site, kinds):
        return next((s for s in self.above_site[site] if s in layout and layout[s].kind in kinds), None)

    def recloser_of(self, layout, site):
        """The recloser that works with a sectionalizer or saves a fuse."""
        above = None
        if layout[site].kind == "sectionalizer":
            above = self.next_above(layout, site, INTERRUPTERS)
        elif layout[site].kind == "fuse" and self.study.fuse_saving:
            above = self.next_above(layout, site, ("breaker", "recloser"))
        return above if above and layout[above].kind == "recloser" else None

    def permanent(self, layout, section, bus):
        """[(probability, hours)] for a load on that bus."""
        path = [site for site in self.above_section[section.id] if site in layout]
        clearing = next(s for s in path if layout[s].kind in INTERRUPTERS or self.recloser_of(layout, s))

        def own_source(at):
            times = [layout[site].hours for site in path if site not in self.above_bus[at]]
            return min([section.repair_h, *times])

        if clearing not in self.above_bus[bus]:
            return [(1, BLINK)] if self.recloser_of(layout, clearing) in self.above_bus[bus] else []
        transfer = math.inf
        for site, tie in itertools.product(self.above_bus[bus], self.study.ties):
            if site not in layout or site in path:
                continue
            if tie.capacity_kw is not None and self.kw[site] > tie.capacity_kw:
                continue
            for one, other in ((tie.bus, tie.other_bus), (tie.other_bus, tie.bus)):
                if self.can_feed(tie, one, other, site):
                    back = own_source(other) if clearing in self.above_bus.get(other, []) else 0
                    transfer = min(transfer, max(layout[site].hours, tie.switching_h, back))
        success = self.study.transfer_probability
        return [(success, min(own_source(bus), transfer)), (1 - success, own_source(bus))]

    def can_feed(self, tie, one, other, site):
        return site in self.above_bus.get(one, []) and site not in self.above_bus.get(other, [])

    def temporary(self, layout, section, bus):
        first = next(
            s for s in self.above_section[section.id] if s in layout and layout[s].kind in INTERRUPTERS
        )
        recloser = first if layout[first].kind == "recloser" else self.recloser_of(layout, first)
        if recloser:
            return [(1, BLINK)] if recloser in self.above_bus[bus] else []
        return [(1, self.study.temporary_outage_h)] if first in self.above_bus[bus] else []

    def damage(self, sector, minutes):
        points = sorted((p.minutes, p.cost_per_kw) for p in self.study.damage if p.sector == sector)
        if not points:
            return 0
        if len(points) == 1 or minutes <= points[0][0]:
            return points[0][1]
        pairs = list(itertools.pairwise(points))
        (x0, y0), (x1, y1) = next((pair for pair in pairs if minutes <= pair[1][0]), pairs[-1])
        return y0 + (y1 - y0) * (minutes - x0) / (x1 - x0)

    def buses_of(self, sites):
        return [getattr(s, f"{end}_bus") for name, end in sites for s in self.study.sections if s.id == name]

    def failures(self, section):
        normal = section.failure_rate + section.length_km * section.failure_rate_per_km
        if section.adverse_failure_rate is None:
            return normal
        adverse = section.adverse_failure_rate + section.length_km * section.failure_rate_per_km
        n, s = self.study.normal_weather_h, self.study.adverse_weather_h
        return (n * normal + s * adverse) / (n + s)

    def load_point(self, layout, load):
        totals = Counter()
        source = next(
            s
            for s in self.study.sources
            if s == load.bus or s in self.buses_of(self.above_bus[load.bus][-1:])
        )
        supply = [(part.failure_rate, part.repair_h) for part in self.study.supply if part.part_of == source]
        for s in [*self.faults, None]:
            events = [] if s else supply  # the random studies have only single components
            if s and (rate := self.failures(s)):
                events += [(rate * p, hours) for p, hours in self.permanent(layout, s, load.bus)]
            if s and (rate := s.temporary_rate + s.length_km * s.temporary_rate_per_km):
                events += [(rate * p, hours) for p, hours in self.temporary(layout, s, load.bus)]
            for rate, hours in events:
                per_kw = self.damage(load.sector, hours * 60)
                if hours * 60 <= self.study.momentary_minutes:
                    totals["momentary_rate"] += rate
                    per_kw += load.momentary_cost_per_kw
                else:
                    totals["failure_rate"] += rate
                    totals["unavailability_h"] += rate * hours
                    per_kw += load.cost_per_kw + (load.cost_per_kwh + self.study.lost_revenue_per_kwh) * hours
                totals["outage_cost"] += rate * per_kw * (load.load_kw or 0)
        return totals

    def values(self, plan, layout=None):
        """Every objective for a plan."""
        layout = layout or self.layout(plan)
        points = [(load, self.load_point(layout, load)) for load in self.study.loads]
        customers = sum(load.customers or 0 for load in self.study.loads) or math.nan

        def mean(key):
            return sum((load.customers or 0) * point[key] for load, point in points) / customers

        annual = 0
        for entry in map(self.types.get, plan.values()):
            i, n = self.study.discount_rate, entry.life_years
            annual += entry.capital_cost * (i / (1 - (1 + i) ** -n) if i else 1 / n) + entry.annual_om
        return {
            "saifi": mean("failure_rate"),
            "saidi": mean("unavailability_h"),
            "maifi": mean("momentary_rate"),
            "ens": sum((load.load_kw or 0) * point["unavailability_h"] for load, point in points),
            "cost": sum(point["outage_cost"] for _, point in points) + annual,
        }

    def capital(self, plan):
        return sum(self.types[name].capital_cost for name in plan.values())

    def options(self, types=None):
        """{site: types that rules 1 and 2 allow there}."""
        if self.study.sites is None:
            listed = {site: () for site in self.above_site if site not in self.present}
        else:
            listed = {(site.section, site.end): site.types for site in self.study.sites}
        return {
            site: [
                entry.type
                for entry in self.study.catalog
                if entry.kind != "breaker"
                and (not allowed or entry.type in allowed)
                and (types is None or entry.type in types)
                and (entry.max_load_kw is None or self.kw[site] <= entry.max_load_kw)
                and (site not in self.heads or entry.kind == "recloser")
                and self.customers_below(site) >= self.study.min_customers.get(entry.type, 0)
            ]
            for site, allowed in listed.items()
        }

    def customers_below(self, site):
        return sum(load.customers or 0 for load in self.study.loads if site in self.above_bus[load.bus])

    def km_between(self, upper, lower):
        """The length of the sections whose two sites are both on the way."""
        path = [lower, *self.above_site[lower]]
        passed = Counter(section for section, _ in path[: path.index(upper) + 1])
        return sum(s.length_km for s in self.study.sections if passed[s.id] == 2)

    def breaches(self, layout):
        """How deeply each site breaks rules 3 to 5, and the least distance."""
        depth = Counter()
        for site, above in self.above_site.items():
            kinds = [layout[s].kind for s in (site, *above) if s in layout]
            for kind, most in self.study.max_in_series.items():
                if kinds.count(kind) > most:
                    depth[3, site, kind] = kinds.count(kind) - most
            for kind, least_km in self.study.min_distance_km.items():
                if (
                    site in layout
                    and layout[site].kind == kind
                    and (upper := self.next_above(layout, site, [kind]))
                ):
                    depth["near", site, kind] = max(least_km - self.km_between(upper, site), 0)
            if site in layout and layout[site].kind in GUARDED:
                depth[4, site] = kinds.count("fuse")
            if site in layout and layout[site].kind == "sectionalizer":
                depth[5, site] = 0 if self.recloser_of(layout, site) else 1
        return depth

    def allows(self, plan, types=None, max_devices=None, max_of=None, budget=None):
        options = self.options(types)
        counts = Counter(plan.values())
        return (
            all(name in options.get(site, ()) for site, name in plan.items())
            and (max_devices is None or len(plan) <= max_devices)
            and all(counts[name] <= most for name, most in (max_of or {}).items())
            and (budget is None or self.capital(plan) <= budget)
            and not self.breaches(self.layout(plan)) - self.present_breaches
        )

    def all_plans(self, **limits):
        options = self.options(limits.get("types"))
        most = limits.get("max_devices")
        for count in range((len(options) if most is None else most) + 1):
            for sites in itertools.combinations(options, count):
                for names in itertools.product(*(options[site] for site in sites)):
                    plan = dict(zip(sites, names, strict=True))
                    if self.allows(plan, **limits):
                        yield plan
