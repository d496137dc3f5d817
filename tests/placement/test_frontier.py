import csv
import itertools
import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import InputError, frontier, optimize, read_study
from optimizer.network.records import DeviceType, Site
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.placement.milp.highs.branching import ExtensiveForm
from tests.reference import Reference
from tests.studies import NETWORKS, as_dict, chain, network, random_study, seeds


def one_type(seed, sections, sites):
    """A study that the tree method applies to, and its type."""
    rng = random.Random(seed)
    study = random_study(seed, sections=sections, sites=None, devices=seed % 3 * 0.1)
    reference = Reference(study)
    free = [site for site in reference.above_site if reference.present.get(site, ["switch"])[0] == "switch"]
    heads = [site for site in reference.heads if reference.present[site].kind != "fuse"]
    listed = tuple(Site(*site) for site in [*rng.sample(free, min(sites, len(free))), *heads[:1]])
    series = dict.fromkeys(("recloser", "fuse"), rng.choice([1, 2, 3, 99]))
    return replace(study, ties=(), sites=listed, max_in_series=series), [rng.choice(["rec", "rec", "fuse"])]


@pytest.mark.parametrize("seed", seeds(12))
def test_the_tree_method_equals_exhaustive_search(seed):
    study, types = one_type(seed, sections=9, sites=6)
    reference = Reference(study)
    plans = [(len(plan), reference.values(plan)) for plan in reference.all_plans(types=types)]
    for objective in OBJECTIVES:
        result = frontier(study, objective, types=types, max_devices=5, form="tree", gap=0)
        best = [min(values[objective] for count, values in plans if count <= most) for most in range(6)]
        assert list(result.points.exact) == approx(best, rel=1e-9, abs=1e-11)
        assert set(result.points.status) == {"optimal"}
        assert reference.allows(as_dict(result.plan(4)), max_devices=4)
        unlimited = optimize(study, objective, types=types, form="tree", gap=0)
        assert unlimited.value == approx(min(values[objective] for _, values in plans), rel=1e-9, abs=1e-11)
        assert all((unlimited.devices.loss_without > 0) | unlimited.devices.needed_by_rules)


@pytest.mark.parametrize("seed", seeds(5))
def test_the_tree_method_equals_the_milp(seed):
    study, types = one_type(seed, sections=30, sites=40)
    tree, cuts = (
        frontier(study, OBJECTIVES[seed % 5], types=types, max_devices=6, form=form, gap=0).points
        for form in ("tree", "cuts")
    )
    assert list(tree.exact) == approx(list(cuts.exact), rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("seed", seeds(9))
def test_each_axis_equals_exhaustive_search(seed):
    study, objective = random_study(seed, sections=8, sites=5), OBJECTIVES[seed % 5]
    reference, form = Reference(study), ("written", "cuts")[seed % 2]
    against = "saidi" if objective == "maifi" else "maifi"
    plans = [
        reference.values(plan) | {"max_devices": len(plan), "budget": reference.capital(plan)}
        for plan in reference.all_plans()
    ]
    for name, axis in (
        ("max_devices", {"max_devices": 4}),
        ("budget", {"budget": 6000}),
        (against, {"against": against}),
    ):
        result = frontier(study, objective, steps=4, form=form, gap=0, **axis)
        limits = list(result.points[result.axis])
        best = [min(p[objective] for p in plans if p[name] <= limit * (1 + 1e-9) + 1e-13) for limit in limits]
        assert list(result.points.exact) == approx(best, rel=1e-8, abs=1e-10)
        assert set(result.points.status) == {"optimal"}
        assert list(result.points.gain[1:]) == approx([a - b for a, b in itertools.pairwise(best)], abs=1e-6)
        if name == against:
            assert (limits[0], best[-1]) == approx(
                [min(p[key] for p in plans) for key in (against, objective)]
            )
        else:
            greedy = [optimize(study, objective, method="greedy", **{name: limit}).value for limit in limits]
            assert list(result.points.greedy) == approx(greedy)


def test_one_model_serves_every_point(monkeypatch):
    built = []

    def counting(solver, *arguments, build=ExtensiveForm.__init__):
        built.append(build(solver, *arguments))

    monkeypatch.setattr(ExtensiveForm, "__init__", counting)
    points = frontier(read_study("molina-2021"), "saidi", max_devices=5, form="written").points
    assert (list(points.exact), len(built)) == (approx([31, 12.625, 8.125, 7.0, 6.25, 5.625]), 1)


def test_the_point_past_which_a_device_does_not_pay():
    # Four sections in a row, each 40 a year for every load that it puts out: 16 pairs, then 12, 11 and 10.
    study = chain(4, catalog=(DeviceType("r", "recloser", annual_om=50),), max_in_series={"recloser": 9})
    study = replace(study, loads=tuple(replace(load, cost_per_kwh=1) for load in study.loads))
    result = frontier(study, "saifi", max_devices=3)
    assert list(result.points.total_cost) == approx([640, 530, 540, 550])
    assert result.pays_up_to == 1


def test_points_without_time_keep_greedy_and_are_not_called_optimal():
    points = frontier(read_study("mera-1989"), max_devices=3, time_limit_s=0).points
    assert set(points.status[1:]) == {"time_limit"}
    assert all(points.exact <= points.greedy)


def test_ctrl_c_keeps_the_points_so_far():
    def stop(progress):
        if progress.stage.startswith("max_devices 2"):
            raise KeyboardInterrupt

    points = frontier(read_study("mera-1989"), max_devices=3, progress=stop).points
    assert list(points.status[1:]) == ["interrupted", "interrupted", "optimal"]


@pytest.mark.parametrize("name", ["usberti-r7", "usberti-n3637"])
def test_usbertis_published_optima(name):
    study = network(name)
    with (NETWORKS / name / "published" / "optima.csv").open(encoding="utf-8") as file:
        published = [float(row["ens_kwh"]) for row in csv.DictReader(file)][:300]  # the benchmark checks all
    points = frontier(study, "ens", max_devices=len(published) - 1).points
    assert list(points.exact) == approx(published, rel=2e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs a limit"),
        ({"budget": 5, "steps": 0}, "number of steps"),
        ({"against": "saifi"}, "cannot be set against"),
        ({"max_devices": 2, "form": "tree"}, "one type"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        frontier(read_study("mera-1989"), "saifi", **arguments)
