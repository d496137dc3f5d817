"""A posed problem: its choices, its model, and anybody's plan."""

import inspect
import random
from dataclasses import replace

import pandas as pd
import pyomo.environ as pe
import pytest
from pytest import approx

import optimizer
from optimizer import InputError, Problem, compare, forbid, optimize, read_study, require
from optimizer.network.records import Device, DeviceType
from optimizer.placement.search.workers import Workers
from tests.reference import Reference
from tests.studies import as_dict, chain, random_limits, random_study, seeds

CATALOG = (
    DeviceType("r", "recloser", 100),
    DeviceType("f", "fuse", 10),
    DeviceType("s", "sectionalizer", 50),
)


def solved(problem, model):
    pe.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return problem.plan(model)


@pytest.mark.parametrize("from_a_plan", [False, True])
def test_a_barred_site_gives_the_next_best_plan(from_a_plan):
    """Presolve would drop the site below it, and give 10.5."""
    problem = Problem(study := read_study("molina-2021"), "saidi", max_devices=2)
    model = problem.solve().milp() if from_a_plan else problem.model()
    assert len(model.x) == len(model.choices) == len(problem.choices) == 8
    model.x["T2", "from", problem.choices.type[0]].fix(0)
    reference = Reference(study)
    best = min(
        reference.values(p)["saidi"] for p in reference.all_plans(max_devices=2) if ("T2", "from") not in p
    )
    plan = solved(problem, model)
    assert plan.value == approx(pe.value(model.objective)) == approx(best) == 9.0
    assert (plan.status, plan.bound, len(plan.breaches)) == ("heuristic", None, 0)


@pytest.mark.parametrize("seed", seeds(40))
def test_a_model_with_a_constraint_of_one_s_own_equals_exhaustive_search(seed):
    rng, limits = random.Random(seed), random_limits(seed)
    study, objective = (
        random_study(seed, sections=7, sites=4),
        rng.choice(["cost", "saidi", "saifi", "maifi"]),
    )
    problem, reference = Problem(study, objective, **limits), Reference(study)
    options = reference.options(limits.get("types"))
    names = [(*site, name) for site, types in options.items() for name in types]
    assert sorted(map(tuple, problem.choices[["section", "end", "type"]].to_numpy())) == sorted(names)
    if not names:
        return
    barred, model = set(rng.sample(names, len(names) // 2 + 1)), problem.model()
    model.mine = pe.Constraint(expr=sum(model.x[name] for name in barred) <= 0)
    allowed = (
        p for p in reference.all_plans(**limits) if barred.isdisjoint((*site, n) for site, n in p.items())
    )
    best = min(reference.values(plan)[objective] for plan in allowed)
    assert solved(problem, model).value == approx(best, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rbts-bus2-ties", {"greenfield": True}),
        ("rbts-bus2", {"objective": "saidi", "relocate": True, "max_moves": 2}),
        ("rbts-bus2", {"targets": {"worst-duration": 3.7}}),
        ("rural-13kv", {"objective": "saifi", "max_devices": 2}),
    ],
)
def test_the_model_has_ties_moves_targets_and_electrical_limits(name, options):
    problem = Problem(read_study(name), **options)
    plan, best = solved(problem, problem.model()), problem.solve(gap=0)
    assert (plan.value, len(plan.breaches), len(best.breaches)) == (approx(best.value), 0, 0)
    assert not problem.choices.duplicated(["section", "end", "type"]).any()


@pytest.mark.parametrize("seed", seeds(100))
def test_any_plan_has_the_reference_s_value_and_breaches_just_if_it_is_not_allowed(seed):
    rng, limits, study = random.Random(seed), random_limits(seed), random_study(seed)
    reference, problem = Reference(study), Problem(study, "cost", **limits)
    listed = list(reference.options())
    anywhere = [site for site in reference.above_site if site not in reference.heads]
    for sites in (listed, listed, listed, anywhere, anywhere):
        devices = {
            site: rng.choice(study.catalog).type
            for site in rng.sample(sites, min(len(sites), rng.randint(0, 3)))
        }
        devices = {
            site: name
            for site, name in devices.items()
            if Device(*site, name).type not in [d.type for d in study.devices if (d.section, d.end) == site]
            and (site not in reference.heads or name == "rec")
        }
        plan = problem.plan([(*site, name) for site, name in devices.items()])
        assert (plan.value, as_dict(plan)) == (approx(reference.values(devices)["cost"]), devices)
        assert plan.breaches.empty == reference.allows(devices, **limits)
        assert plan.status != "optimal"


@pytest.mark.parametrize(
    ("devices", "options", "rule", "section"),
    [
        ("s2:f s3:f s4:f", {}, "max_in_series", "s4"),
        ("s2:f s3:r", {}, "below a fuse", "s3"),
        ("s2:s", {}, "idle sectionalizer", "s2"),
        ("s2:r", {"types": ["f"]}, "types", "s2"),
        ("s1:f", {}, "site", "s1"),
        ("s1:s", {}, "site", "s1"),
        ("s2:r s3:f", {"budget": 105}, "budget", ""),
        ("s2:r s3:f", {"max_devices": 1}, "max_devices", ""),
        ("s2:r", {"max_of": {"r": 0}}, "max_of r", ""),
        ("s2:r", {"targets": {"saifi": 1}}, "saifi", ""),
    ],
)
def test_each_breach_is_named(devices, options, rule, section):
    study = chain(4, catalog=CATALOG, max_in_series={"fuse": 2})
    plan = Problem(study, "saifi", **options).plan([(d[:2], "from", d[3:]) for d in devices.split()])
    assert plan.breaches[["rule", "section"]].to_numpy().tolist() == [[rule, section]]
    assert plan.to_dict()["plans"][0]["breaches"][0]["rule"] == rule


def test_site_rules_and_electrical_limits_are_breaches_too():
    study = require(forbid(chain(4, catalog=CATALOG), "s2"), "s3", "from", "r")
    assert sorted(Problem(study, "saifi").plan([("s2", "from", "r")]).breaches.rule) == ["forbid", "require"]
    rural = read_study("rural-13kv")
    free = optimize(replace(rural, electrical=None), "saifi", budget=150_000)
    plan = Problem(rural, "saifi", budget=150_000).plan(free.devices)
    assert len(plan.breaches) > 0
    assert not optimizer.check(plan.study).breaches.empty


def test_compare_flags_a_layout_that_breaks_a_rule():
    study = chain(4, catalog=CATALOG, max_in_series={"fuse": 2})
    layouts = {
        str(count): study.with_devices(
            [*study.devices, *(Device(f"s{n + 2}", "from", "f") for n in range(count))]
        )
        for count in (2, 3)
    }
    assert compare(study, layouts).breaches.tolist() == [
        "",
        "",
        "s4 (upstream): too many devices of one kind are in series.",
    ]


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ([("s9", "from", "r")], 'no site "s9:from"'),
        ([("s2", "top", "r")], 'no site "s2:top"'),
        ([("s2", "from", "x")], "not in the catalog"),
        ([("s2", "from", "r"), ("s2", "from", "f")], "2 devices on the site"),
        (pd.DataFrame({"section": ["s2"]}), "needs the columns"),
    ],
)
def test_a_plan_that_cannot_be_valued_is_refused(devices, words):
    with pytest.raises(InputError, match=words):
        Problem(chain(4, catalog=CATALOG), "saifi").plan(devices)


def test_an_unsolved_model_and_a_move_from_nowhere_are_refused():
    problem = Problem(read_study("rbts-bus2"), "saidi", relocate=True)
    with pytest.raises(InputError, match="Solve it first"):
        problem.plan(problem.model())
    free = problem.choices[problem.choices.end == "to"]
    with pytest.raises(InputError, match="More devices move than leave"):
        problem.plan(free[free.type.str.startswith("move")].head(1))


def test_a_given_plan_is_shown_as_text_and_never_as_optimal(tmp_path):
    nasty = "<script>"
    problem = Problem(chain(4, catalog=(DeviceType(nasty, "recloser", 100),)), "saifi", max_devices=1)
    plan = problem.plan(problem.solve().devices)
    optimizer.write_report(plan, tmp_path / "report.html")
    html, page = plan._repr_html_(), (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("&lt;script&gt;" in html, nasty in html, "optimal" in html + repr(plan)) == (True, False, False)
    assert ("Given plan, not proven" in page, "Proven" in page) == (True, False)


def test_each_call_lists_its_options_and_refuses_others():
    study = read_study("molina-2021")
    for call, has, lacks in [
        (Problem, "budget", "gap"),
        (Problem(study, "saidi").solve, "gap", "budget"),
        (optimizer.frontier, "max_ties", "relocate"),
        (optimizer.programme, "types", "budget"),
    ]:
        assert (has in inspect.signature(call).parameters, lacks in inspect.signature(call).parameters) == (
            True,
            False,
        )
    with pytest.raises(TypeError, match="max_device"):
        optimize(study, max_device=2)
    assert "max_ties: Build at most" in optimize.__doc__


def test_a_command_s_solves_share_one_clock_and_one_set_of_workers(protopt, monkeypatch):
    started = []
    monkeypatch.setattr(Workers, "__enter__", lambda workers: started.append(workers) or workers)
    document = protopt("optimize rural-13kv --budget 50000 --forbid N1-N2 --sensitivity 0.2 --json").json
    assert {"without_limits", "free_optimum", "sensitivity"} <= document.keys()
    assert len(started) == 1


def test_the_help_groups_the_flags(protopt):
    text = protopt("optimize --help").out
    assert text.index("Limits:") < text.index("--budget") < text.index("Solver:") < text.index("--time-limit")
