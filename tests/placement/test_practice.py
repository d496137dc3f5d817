"""Breakers that reclose, and fuses on three-phase laterals, against the literal reference."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import assume, evaluate, explain, optimize
from optimizer.network.assumptions.fuses import suggested_fuse_max_kw
from optimizer.network.records import Device, DeviceType, Load, Section, Site, Tie
from optimizer.placement.instance.checks import OBJECTIVES
from tests.electrical.reference import Limited
from tests.electrical.test_limited_plans import wired
from tests.reference import Reference
from tests.studies import as_dict, chain, random_limits, random_study, seeds


class Practised(Reference):
    """docs/model.md on `breakers_reclose`, `fuse_max_kw` and `tie_capacity_kw`, read literally."""

    def __init__(self, study):
        ties = (
            replace(t, capacity_kw=study.tie_capacity_kw) if t.capacity_kw is None else t for t in study.ties
        )
        super().__init__(replace(study, ties=tuple(ties)))
        for head in self.heads:
            if study.breakers_reclose and self.present[head].kind == "breaker":
                self.present[head] = self.present[head]._replace(kind="recloser")
        self.present_breaches = self.breaches(self.present)

    def options(self, types=None):
        options, study = super().options(types), self.study
        tied = {
            site
            for tie in study.ties
            for bus in (tie.bus, tie.other_bus)
            for site in self.above_bus.get(bus, ())
        }
        for site in options if study.fuse_max_kw is not None else ():
            fuses = [
                entry.type
                for entry in study.catalog
                if entry.kind == "fuse"
                and (types is None or entry.type in types)
                and self.kw[site] <= (entry.max_load_kw or 1e9)
            ]
            if self.kw[site] > study.fuse_max_kw:
                options[site] = [name for name in options[site] if name not in fuses]
            elif site not in tied and site not in self.heads:
                options[site] = list(dict.fromkeys([*options[site], *fuses]))
        return options


def practised(seed, **sizes):
    rng = random.Random(f"practice {seed}")
    return replace(
        random_study(seed, **sizes),
        breakers_reclose=rng.random() < 0.8,
        fuse_max_kw=rng.choice([None, 150, 400]),
        tie_capacity_kw=rng.choice([None, 200]),
    )


@pytest.mark.parametrize("seed", seeds(30))
def test_every_form_equals_exhaustive_search(seed):
    study, limits = practised(seed, sections=7, sites=4, devices=seed % 3 * 0.15), random_limits(seed)
    reference, objective = Practised(study), OBJECTIVES[seed % 5]
    best = min(reference.values(plan)[objective] for plan in reference.all_plans(**limits))
    for form in ("written", "cuts", "labels"):
        plan = optimize(study, objective, **limits, form=form, gap=0)
        assert (plan.status, plan.value) == ("optimal", approx(best, rel=1e-6, abs=1e-9))
        for own in (plan, plan.greedy):
            assert reference.allows(as_dict(own), **limits)
            assert own.value == approx(reference.values(as_dict(own))[objective], abs=1e-9)


@pytest.mark.parametrize("seed", seeds(6))
def test_under_the_limits_a_reclosing_breaker_is_a_recloser(seed):
    study = wired(seed, sections=7, sites=5, devices=0.1)
    heads = Limited(study).heads
    others = [device for device in study.devices if (device.section, device.end) not in heads]
    as_reclosers, as_breakers = (
        study.with_devices([*others, *(Device(*head, kind) for head in heads)])
        for kind in ("recloser", "breaker")
    )
    reference = Limited(
        as_reclosers := replace(as_reclosers, electrical=study.electrical | {"mend_reach": False})
    )
    plan = optimize(
        replace(as_breakers, electrical=as_reclosers.electrical, breakers_reclose=True), max_devices=2, gap=0
    )
    assert plan.value == approx(
        min(reference.values(own)["cost"] for own in reference.all_plans(max_devices=2))
    )


def bay(**changes):
    """Two metres of bay, its breaker, and two km of line with a breaker in the middle."""
    sections = (
        Section("bay", "S", "a", 0.002),
        Section("near", "a", "b", 1, temporary_rate=1, failure_rate=1, repair_h=2),
        Section("far", "b", "c", 1, temporary_rate=2),
    )
    devices = (Device("near", "from", "breaker"), Device("far", "from", "breaker"))
    return chain(1, sections=sections, devices=devices, loads=(Load("L", "c", 1, 10),), **changes)


def test_only_the_feeder_s_own_breaker_recloses_and_it_keeps_its_name():
    study = bay(breakers_reclose=True, catalog=(DeviceType("fuse", "fuse"),))
    assert (evaluate(study).indices.saifi, evaluate(study).indices.maifi) == (1 + 2, 1)
    assert set(explain(study).fault("near").cleared_by) == {"breaker on near (from)"}
    assert set(optimize(study, "saifi", relocate=True).moves.action) == {"stays"}


def test_a_fuse_goes_on_a_small_lateral_and_not_on_the_way_to_a_tie():
    laterals = {"small": 40, "large": 90, "tied": 10}
    sections = (Section(name, "b1", name, failure_rate=1, repair_h=1) for name in laterals)
    study = chain(
        1,
        sections=(*chain(1).sections, *sections),
        loads=tuple(Load(name, name, 1, kw) for name, kw in laterals.items()),
        ties=(Tie("t", "tied"),),
        catalog=(DeviceType("fuse", "fuse", 1), DeviceType("switch", "switch", 1)),
        sites=tuple(Site(name, "from", ("switch",)) for name in laterals),
    )

    def fused(most_kw):
        return set(
            optimize(
                assume(study, fuse_max_kw=most_kw), "saifi", types=["fuse"], max_devices=3
            ).devices.section
        )

    assert [fused(None), fused(40), fused(1000)] == [set(), {"small"}, {"small", "large"}]


def test_the_suggestion_covers_nine_in_ten_of_the_present_fuses():
    loads_kw = [10, 20, 30, 40, 50, 60, 70, 80, 112, 2000]
    study = chain(
        1,
        sections=(*chain(1).sections, *(Section(f"x{kw}", "b1", f"x{kw}") for kw in loads_kw)),
        loads=tuple(Load(f"x{kw}", f"x{kw}", 1, kw) for kw in loads_kw),
        devices=tuple(Device(f"x{kw}", "from", "fuse") for kw in loads_kw),
    )
    assert suggested_fuse_max_kw(study) == 120
