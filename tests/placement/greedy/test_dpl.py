import csv
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx

from optimizer import optimize, read_study
from optimizer.placement.instance.checks import OBJECTIVES
from tests.reference import Reference
from tests.studies import random_limits, random_study, seeds

TRACE = Path(__file__).parents[2] / "published" / "molina-2021" / "greedy-trace.csv"


def test_molinas_trace():
    plan = optimize(read_study("molina-2021"), "saifi", method="greedy", max_devices=5)
    trials = plan.trials().set_index(["step", "site"])
    with TRACE.open(encoding="utf-8") as file:
        published = list(csv.DictReader(file))
    assert len(trials) == len(published) == 30
    for row in published:
        trial = trials.loc[int(row["step"]), row["site"]]
        assert (trial.value, trial.saidi) == approx((float(row["saifi"]), float(row["saidi"])))
        assert trial.chosen == bool(row["chosen"])
    assert list(plan.steps.site) == ["E", "D", "A", "B", "H"]
    assert (plan.status, plan.bound, plan.gap) == ("heuristic", None, None)


def literal_greedy(study, objective, limits):
    reference, plan = Reference(study), {}
    while True:
        now, tried = reference.values(plan)[objective], []
        for order, (site, names) in enumerate(reference.options(limits.get("types")).items()):
            for name in names:
                if site not in plan and reference.allows(plan | {site: name}, **limits):
                    values, price = reference.values(plan | {site: name}), reference.types[name].capital_cost
                    if (gain := now - values[objective]) > 1e-10 * now:
                        merit = gain / (price or 1e-100) if "budget" in limits else gain
                        tried.append((merit, round(values["saidi"], 9), order, price, site, name))
        if not tried:
            return plan
        best = max(row[0] for row in tried)
        *_, site, name = min((row for row in tried if row[0] >= best * (1 - 1e-9)), key=lambda row: row[1:4])
        plan[site] = name


@pytest.mark.parametrize("seed", seeds(25))
def test_equals_a_search_that_evaluates_every_trial(seed):
    study = random_study(seed, sections=8, sites=None if seed % 3 == 0 else 10)
    objective, limits = OBJECTIVES[seed % 5], random_limits(seed)
    steps = optimize(study, objective, method="greedy", **limits).steps
    bought = [((step.section, step.end), step.type) for step in steps.itertuples()]
    assert bought == list(literal_greedy(study, objective, limits).items())


def test_a_tie_in_saidi_too_goes_by_the_order_of_sites():
    study = read_study("molina-2021")
    plan = optimize(replace(study, sites=study.sites[::-1]), "saifi", method="greedy", max_devices=5)
    assert list(plan.steps.site) == ["E", "D", "A", "H", "B"]  # B and H tie at the fourth step


def test_a_greedy_run_that_is_cut_short_says_so_and_is_not_compared(protopt, monkeypatch):
    monkeypatch.setattr("optimizer.placement.search.clock.GRACE_S", 0)
    line = "optimize rbts-bus2 --greenfield --time-limit 0"
    best, greedy = protopt(f"{line} --json").json["plans"]
    assert (best["status"], greedy["status"], len(greedy["devices"])) == ("time_limit", "time_limit", 1)
    printed = protopt(line)
    assert "cut the greedy search short" in printed.err
    assert ("cannot be compared" in printed.out, "on the table" in printed.out) == (True, False)
