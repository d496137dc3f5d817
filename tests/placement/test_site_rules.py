import random
from dataclasses import replace

import pytest
from pytest import approx

from optimizer import (
    InfeasibleError,
    InputError,
    forbid,
    free_optimum,
    frontier,
    optimize,
    programme,
    read_study,
    require,
    write_study,
)
from optimizer.formats.studies.site_rules import flag_value, read_rules
from optimizer.network.records import Device, DeviceType, Section, Site, SiteRule
from optimizer.network.site_rules import forbidden
from optimizer.placement.instance.checks import OBJECTIVES
from tests.electrical.reference import Limited
from tests.electrical.test_limited_plans import wired
from tests.placement.labels.test_optima import coarsen
from tests.reference import Reference
from tests.studies import as_dict, chain, random_limits, random_study, seeds

CATALOG = (DeviceType("r", "recloser", 100), DeviceType("f", "fuse", 10))


@pytest.mark.parametrize("seed", sorted({*seeds(24), 119, 1147}))  # two with idle sectionalizers
def test_every_form_equals_exhaustive_search(seed, monkeypatch):
    rng, limits = random.Random(f"rules {seed}"), random_limits(seed)
    limits.pop("types", None)
    study = (wired if seed % 4 == 0 else random_study)(seed, sections=8, sites=5, devices=seed % 3 * 0.12)
    reference, objective = (Limited if seed % 4 == 0 else Reference)(study), rng.choice(OBJECTIVES)
    stands = {(device.section, device.end): device.type for device in study.devices}
    choices = {site: rng.choice(types) for site, types in reference.options().items() if types}
    sites = (
        rng.sample(sorted(site for site in choices if stands.get(site) != choices[site]), k=2)
        if len(choices) > 3
        else []
    )
    wanted = {site: choices[site] for site in sites[: rng.choice([1, 1, 2])]}
    banned = {
        site: rng.choice(["", name])
        for site, name in choices.items()
        if site not in wanted and rng.random() < 0.4
    }
    ruled = study
    for site, name in wanted.items():
        ruled = require(ruled, *site, name)
    for site, name in banned.items():
        ruled = forbid(ruled, *site, name)

    def keeps_them(plan):
        has_none_banned = all(
            site not in plan or name not in ("", plan[site]) for site, name in banned.items()
        )
        return wanted.items() <= plan.items() and has_none_banned

    plans = [(plan, reference.values(plan)[objective]) for plan in reference.all_plans(**limits)]
    values = [value for plan, value in plans if keeps_them(plan)]
    for form in ("auto", "cuts", "labels"):
        if form == "labels":
            coarsen(monkeypatch, rng)
        if not values:
            with pytest.raises((InfeasibleError, InputError), match=r"No plan|cannot stand"):
                optimize(ruled, objective, **limits, form=form, gap=0, jobs=1)
            continue
        plan = optimize(ruled, objective, **limits, form=form, gap=0, jobs=1)
        assert (plan.status, plan.value) == ("optimal", approx(min(values), rel=1e-7, abs=1e-10))
        assert keeps_them(as_dict(plan))
        assert not plan.greedy.meets_targets or keeps_them(as_dict(plan.greedy))
        if form == "auto" and ruled.site_rules:
            assert free_optimum(plan).value == approx(min(value for _, value in plans), rel=1e-7, abs=1e-10)


def test_what_the_rules_cost_by_hand(protopt, tmp_path):
    # Four sections in a row: SAIFI is 4, with a recloser on s3 it is 3, and on s2 or s4 it is 3.25.
    write_study(
        chain(4, catalog=CATALOG, sites=tuple(Site(f"s{n}", "from") for n in (2, 3, 4))), tmp_path / "own"
    )
    line = "optimize own --objective saifi --max-devices 1 --types r"
    for rule in ("--forbid s3", "--forbid s3:from=r", "--require s4=r", "--forbid s1..s3"):
        result = protopt(f"{line} {rule} --json").json
        assert (result["plans"][0]["value"], result["free_optimum"]["value"]) == approx((3.25, 3))
    assert "adds 0.2500 a year (8.33%)" in protopt(f"{line} --forbid s3 --out o").out
    assert "adds 0.250 a year (8.33%)" in (tmp_path / "o/report.html").read_text(encoding="utf-8")
    assert read_study(tmp_path / "o/study").site_rules == (SiteRule("forbid", "s3"),)
    assert "free_optimum" not in protopt(f"{line} --json").json


def test_a_stretch_runs_through_a_junction_but_not_above_it():
    study = chain(3, catalog=CATALOG)
    study = replace(study, sections=(*study.sections, Section("side", "b1", "x", failure_rate=1, repair_h=1)))
    [(nodes, _)] = forbidden(forbid(study, "s3", through="side"))
    assert sorted(study.topology.site(node)[0].id for node in nodes) == [
        "s2",
        "s2",
        "s3",
        "s3",
        "side",
        "side",
    ]


def test_a_required_device_needs_no_listed_site_and_replaces_what_stands_there():
    study = chain(3, catalog=CATALOG, sites=(), devices=(Device("s2", "from", "f"),))
    plan = optimize(require(study, "s2", "from", "r"), "saifi", types=["f"])
    assert plan.devices[["type", "replaces"]].values.tolist() == [["r", "f"]]
    assert optimize(plan.study, "saifi").investment == 0  # once it is built, the rule is met


def test_a_required_device_does_not_move_and_another_may_come():
    study = chain(4, catalog=CATALOG, devices=(Device("s4", "from", "r"),))
    assert optimize(study, "saifi", relocate=True).value == approx(3)
    assert optimize(require(study, "s4", "from", "r"), "saifi", relocate=True).value == approx(3.25)
    moved = optimize(require(study, "s2", "from", "r"), "saifi", relocate=True, budget=0)
    assert moved.moves[["action", "section"]].values.tolist() == [["moves", "s2"]]


def test_a_frontier_and_a_programme_start_where_they_can_pay():
    study, seen = require(chain(4, catalog=CATALOG[:1]), "s4", "from", "r"), []
    curve = frontier(study, "saifi", budget=200, steps=2, interim=seen.append)
    assert list(curve.points.budget) == [100, 200]
    assert "required devices at 0 or less" in curve.warnings[-1]
    assert seen
    assert programme(study, [100, 100], "saifi").purchases.section[0] == "s4"
    with pytest.raises(InfeasibleError, match="A budget of 100 is enough"):
        optimize(study, "saifi", budget=99)


@pytest.mark.parametrize(
    ("flags", "status", "error"),
    [
        ("--require 99=fuse", 2, '--require 99=fuse: section "99" is unknown'),
        ("--require 4:up=fuse", 2, 'end is "up"'),
        ("--require 4", 2, "no type that a plan can buy"),
        ("--forbid 4=fuze", 2, 'Did you mean "fuse"'),
        ("--forbid 4..14", 2, "different feeders"),
        ("--require 4=fuse --forbid 1..7", 2, "another rule does not allow (--forbid 1..7)"),
        ("--require 1=fuse", 2, "first site takes only a recloser"),
        (
            "--require T1=recloser --max-devices 1",
            3,
            "No plan within the limits has all the required devices",
        ),
    ],
)
def test_bad_rules(protopt, flags, status, error):
    result = protopt(f"optimize rbts-bus2 {flags}")
    assert (result.status, error in result.err) == (status, True), result.err


@pytest.mark.parametrize(
    "rule",
    [
        SiteRule("forbid", "a:to"),
        SiteRule("forbid", "a:to", "from", "r"),
        SiteRule("forbid", "x=1..2", through="a:to"),
    ],
)
def test_ids_may_hold_the_marks_of_a_flag(rule):
    study = chain(2, catalog=CATALOG)
    named = (
        replace(section, id=name) for section, name in zip(study.sections, ("x=1..2", "a:to"), strict=True)
    )
    assert read_rules(replace(study, sections=tuple(named)), "forbid", [flag_value(rule)]) == [rule]


def test_the_table_in_spanish_and_in_a_workbook(tmp_path):
    write_study(chain(3, catalog=(DeviceType("recloser", "recloser"),)), tmp_path / "own")
    rows = "Regla;Tramo;Extremo;Tipo;Hasta tramo\nExigir;s3;inicio;Reconectador;\nProhibir;s1;;;s2\n"
    (tmp_path / "own/site_rules.csv").write_text(rows, encoding="cp1252")
    write_study(read_study(tmp_path / "own"), tmp_path / "own.xlsx")
    assert read_study(tmp_path / "own.xlsx").site_rules == (
        SiteRule("require", "s3", "from", "recloser"),
        SiteRule("forbid", "s1", through="s2"),
    )
