import itertools
import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import optimize
from optimizer.network.records import Device, DeviceType, Load, Section, Site, Tie
from optimizer.placement.instance import presolve
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.options import Options
from optimizer.placement.posed import PosedProblem
from tests.reference import Reference
from tests.studies import HOURS, as_dict, chain, random_study, seeds

RULES = {
    "ruled_out": lambda feeder, layers: presolve.ruled_out(feeder),
    "too_slow": presolve.too_slow,
    "dominated": presolve.dominated,
}


@pytest.mark.parametrize("first_seed", range(0, 12 * len(seeds(1)), 12))
def test_each_rule_leaves_a_plan_as_good_for_no_more_money(first_seed):
    dropped_by = dict.fromkeys(RULES, 0)
    for seed in range(first_seed, first_seed + 12):
        study = random_study(seed, sections=5, sites=None, devices=0.15)
        reference = Reference(study)
        plans = [
            (p.items(), reference.values(p), reference.capital(p)) for p in reference.all_plans(max_devices=2)
        ]
        for objective in OBJECTIVES:
            instance = PosedProblem.of(study, Options(objective=objective)).instance
            for name, rule in RULES.items():
                dropped = set()
                for feeder, layers in zip(instance.feeders, instance.goal.layers, strict=True):
                    gone = rule(feeder, layers)
                    for site, bought in zip(feeder.site[gone], feeder.type[gone], strict=True):
                        section, end = study.topology.site(int(feeder.study_node[site]))
                        dropped.add(((section.id, end), instance.catalog.types[bought].type))
                dropped_by[name] += len(dropped)
                for budget in {capital for _, _, capital in plans}:
                    within = [(items, v[objective]) for items, v, capital in plans if capital <= budget]
                    kept = min(value for items, value in within if dropped.isdisjoint(items))
                    assert kept == approx(min(value for _, value in within), rel=1e-12), (name, objective)
    assert all(dropped_by.values())


def crowded_run(seed):
    """Three sites in a row with no load between, each with its own types, and ties at and below them."""
    rng, study = random.Random(f"run {seed}"), random_study(seed, sections=6, sites=None, devices=0.1)
    topology, types = study.topology, [entry.type for entry in study.catalog if entry.kind != "breaker"]
    nodes = [int(rng.choice(topology.tree.nodes[topology.tree.depth >= topology.tree.depth.max() - 1]))]
    while len(nodes) < 3 and topology.tree.parent[nodes[-1]] >= 0:
        nodes.append(int(topology.tree.parent[nodes[-1]]))
    places = [(section.id, end) for section, end in map(topology.site, nodes)]
    buses = [bus for bus, node in topology.bus_node.items() if node >= nodes[-1]]
    between = {bus for bus in buses if topology.bus_node[bus] in nodes[1:]}
    return replace(
        study,
        sites=tuple(
            Site(*place, tuple(rng.sample(types, rng.choice([2, 3, len(types)])))) for place in places
        ),
        loads=tuple(load for load in study.loads if load.bus not in between) or study.loads,
        ties=(
            *study.ties,
            *(Tie(f"more{n}", rng.choice(buses), "", rng.choice(HOURS)) for n in range(seed % 3)),
        ),
    )


def tied_run(seed):
    """A line with one lateral. Its ties have tight capacities, and its sites lose types on the way down."""
    rng, hours = random.Random(f"tied {seed}"), (0.05, 0.5, 1, 5)
    buses = [*itertools.pairwise("Sabcde"), (rng.choice("abcd"), "x")]
    sections = tuple(
        Section(
            f"s{n}",
            *pair,
            failure_rate=rng.choice([0, 0, 1, 0.3]) if n else 0.1,
            temporary_rate=rng.choice([0, 0, 1]),
            repair_h=rng.choice([0.8, 4, 9]),
        )
        for n, pair in enumerate(buses)
    )
    chances = {"a": 1, "c": 0.25, "d": 0.7, "e": 1, "x": 0.3}
    loads = tuple(
        Load(bus, bus, rng.randint(1, 9), rng.choice([10, 100]), cost_per_kwh=1, cost_per_kw=1)
        for bus, chance in chances.items()
        if rng.random() < chance
    )
    kinds = {"r": "recloser", "f": "fuse", "c": "sectionalizer", "w": "switch", "v": "switch"}
    catalog = tuple(
        DeviceType(*pair, rng.randint(1, 5), switching_h=rng.choice(hours)) for pair in kinds.items()
    )
    types, sites = rng.sample(list(kinds), rng.choice([2, 3])), []
    for number in range(1, rng.choice([3, 4, 5])):
        sites.append(Site(f"s{number}", "from", tuple(types)))
        types = rng.sample(types, max(len(types) - (rng.random() < 0.35), 1))
    ties = tuple(
        Tie(
            bus,
            bus,
            rng.choice(["", "", *"abcdex".replace(bus, "")]),
            rng.choice(hours),
            rng.choice([None, 15, 110]),
        )
        for bus in rng.sample("bcdex", rng.choice([1, 2]))
    )
    head = (Device("s0", "from", rng.choice(["recloser", "breaker"])),)
    tables = {"sections": sections, "loads": loads, "catalog": catalog, "sites": tuple(sites), "ties": ties}
    return chain(1, **tables, devices=head, fuse_saving=rng.random() < 0.5)


@pytest.mark.parametrize("make", [crowded_run, tied_run])
@pytest.mark.parametrize("seed", seeds(20))
def test_no_choice_is_dropped_that_a_full_run_of_sites_needs(seed, make):
    study = make(seed)
    reference = Reference(study)
    plans = [(set(p.items()), reference.values(p), reference.capital(p)) for p in reference.all_plans()]
    for objective in OBJECTIVES:
        posed = PosedProblem.of(study, Options(objective=objective))
        instance = presolve.presolve(posed.instance)
        kept = {
            (posed.place(number, site), instance.catalog.types[bought].type)
            for number, feeder in enumerate(instance.feeders)
            for site, bought in zip(feeder.site.tolist(), feeder.type.tolist(), strict=True)
        }
        for budget in {capital for _, _, capital in plans}:
            within = [(items, values[objective]) for items, values, capital in plans if capital <= budget]
            best = min(value for items, value in within if items <= kept)
            assert best == approx(min(value for _, value in within), rel=1e-12), objective


def run_of_sites(*middle, **changes):
    """S - b1 - ... with one customer at the first bus and one at the last, and no load between."""
    sections = [Section(f"s{n}", f"b{n - 1}", f"b{n}", **rates) for n, rates in enumerate(middle, start=2)]
    loads = (Load("A", "b1", customers=1, load_kw=1), Load("B", sections[-1].to_bus, customers=9, load_kw=9))
    return chain(1, sections=(Section("s1", "S", "b1"), *sections), loads=loads, **changes)


def test_the_top_of_a_run_is_not_always_best_for_a_fuse():
    study = run_of_sites(
        {"temporary_rate": 1},
        {"failure_rate": 1, "repair_h": 4},
        devices=(Device("s1", "from", "recloser"),),
        catalog=(DeviceType("fuse", "fuse"),),
    )
    # On top, the fuse blows for s2's temporary faults too: SAIFI 1.8. Lower down it is 0.9.
    plan = optimize(study, "saifi", max_devices=1)
    assert plan.value == approx(0.9)
    assert Reference(study).values({("s2", "from"): "fuse"})["saifi"] == approx(1.8)


def test_the_ends_of_a_run_are_not_always_best_above_a_tie():
    study = run_of_sites(
        {"failure_rate": 1, "repair_h": 30},
        {"failure_rate": 1, "repair_h": 1.5},
        catalog=(DeviceType("switch", "switch", switching_h=1),),
        ties=(Tie("T", "b3", switching_h=2),),
    )
    # s2 takes 30 h and s3 1.5 h. Between them a switch transfers B after s2's faults and restores A after
    # s3's: (30 + 1 + 9 × (2 + 1.5)) / 10. At the bottom, A waits for both repairs: 6.3.
    plan = optimize(study, "saidi", max_devices=1)
    assert plan.value == approx(6.25)
    assert set(as_dict(plan)) <= {("s2", "to"), ("s3", "from")}
    assert Reference(study).values({("s3", "to"): "switch"})["saidi"] == approx(6.3)


def test_a_device_does_not_move_above_the_live_end_of_a_tie():
    study = run_of_sites(
        {},
        {"failure_rate": 1, "repair_h": 10},
        {},
        catalog=(DeviceType("switch", "switch", switching_h=1),),
        sites=tuple(Site(f"s{n}", "from") for n in (2, 3, 4)),
        ties=(Tie("T", "b4", "b2", switching_h=1, capacity_kw=50),),
    )
    study = replace(study, loads=(*study.loads, Load("large", "b3", customers=1, load_kw=100)))
    # With switches on s3 and s4, only the large load waits for the repair: (1 + 9 + 10) / 11.
    assert optimize(study, "saidi", max_devices=2, form="cuts").value == approx(20 / 11)


def test_a_slow_recloser_stays_below_a_quick_switch():
    study = chain(
        1,
        sections=(
            Section("s1", "S", "a", failure_rate=1, repair_h=4),
            Section("s2", "a", "b"),
            Section("s3", "b", "c", temporary_rate=1),
        ),
        loads=(Load("A", "a", customers=1, load_kw=1), Load("C", "c", customers=1, load_kw=1)),
        ties=(Tie("T", "c", switching_h=0.05),),
        catalog=(DeviceType("rec", "recloser"), DeviceType("remote", "switch", switching_h=0.05)),
        sites=(Site("s2", "from"), Site("s3", "from", ("rec",))),
    )
    # The recloser makes s3's faults blinks, and the switch makes s1's one for C. Only A is ever out.
    assert optimize(study, "saifi", form="cuts").value == approx(0.5)


def test_a_shorter_outage_can_count_for_more():
    study = chain(2, catalog=(DeviceType("remote", "switch", switching_h=0.05),), sites=(Site("s2", "from"),))
    # The switch turns L1's 4 h after a fault on s2 into a momentary outage, which only MAIFI counts.
    assert Reference(study).values({("s2", "from"): "remote"})["maifi"] == approx(0.5)
    assert optimize(study, "maifi").value == 0
    assert optimize(study, "saifi").indices.maifi == approx(0.5)
