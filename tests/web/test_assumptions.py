"""A scenario's own assumptions, and the work that the app does in the background."""

import io
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from optimizer import read_study, write_study
from optimizer.network.records import DeviceType
from tests.placement.test_what_if import four
from tests.studies import chain
from tests.web.test_planning import by_command, files_of, summary


@pytest.fixture
def priced(app, tmp_path):
    write_study(four(), tmp_path / "four")
    assert app.open(files_of(tmp_path / "four")) == ""
    return app


def test_a_scenario_keeps_its_own_assumptions_and_its_range(priced, start, protopt, tmp_path):
    assert "above zero" in priced.post("assume", **{"set-repair_h": "0"})["problems"][0]
    priced.post("assume", **{"set-cost_per_kwh": "2", "set-repair_h": " "})
    assert priced.solve() == ""
    priced.post("save", name="dear")  # while the cases are still being solved
    assert "spends from 500 to 2,250 $" in priced.wait_for_the_background()["panels"]["remarks"]
    assert (summary(priced).value, by_command(priced, protopt)["plans"][0]["value"]) == approx((950, 950))
    assert "Proven" not in priced.post("assume")["panels"]["result"]
    assert '<td class="n">1 $/kWh</td><td class="n">2 $/kWh</td>' in priced.get("scenarios")["html"]

    again = start()
    again.open(files_of(tmp_path / "four"))
    assert "spends from 500 to 2,250 $" in again.post("load", name="dear")["panels"]["remarks"]
    sheets = pd.read_excel(io.BytesIO(again.get("files/plan.xlsx")), sheet_name=None)
    assert sheets["assumptions"].set_index("name").value.cost_per_kwh == 2
    assert sheets["what-if"].investment.max() == 3 * 750
    (tmp_path / "kept.xlsx").write_bytes(again.get("files/study.xlsx"))
    assert {load.cost_per_kwh for load in read_study(tmp_path / "kept.xlsx").loads} == {2}


def test_a_budget_does_not_outlast_its_currency(priced):
    priced.post("ask", objective="cost", type="r", budget="700")
    question = priced.post("assume", preset="colombia")["panels"]["question"]
    assert ("Budget (COP)" in question, priced.project.scenario.asked.budget) == (True, None)


def test_what_is_typed_for_an_open_study_is_used_or_refused(app):
    app.open(base="rbts-bus2")
    assert app.open(base=app.project.id, failure_rate_per_km="0,13", cost_per_kwh="40", crs="EPSG:4326") == ""
    values = app.project.study.assumptions.set_index("name").value
    assert (values.failure_rate_per_km, values.cost_per_kwh) == approx((0.13, 40))
    assert "were not used: &#34;Coordinate system&#34;" in app.project.about.account_html
    assert "go with published outage costs" in app.open(base="rbts-bus2", cost_factor="2")
    assert "are for an outage log" in app.open(base="rbts-bus2", years="2")


def test_with_no_budget_and_no_costs_solve_gives_the_frontier(app, tmp_path):
    write_study(
        chain(9, catalog=(DeviceType("fuse", "fuse", 20),), max_in_series={"fuse": 9}), tmp_path / "own"
    )
    app.open(files_of(tmp_path / "own"))
    assert app.get("view")["opens_on_the_frontier"]
    assert app.solve(objective="saifi") == ""
    assert (len(app.get("view")["curve"]["points"]), summary(app).investment) == (11, 100)


def test_a_workspace_stored_by_the_second_release_opens_whole(start, tmp_path):
    """That release wrote it, and gave these figures. Never write it again."""
    shutil.copytree(Path(__file__).parents[1] / "stored" / "workspace-1", tmp_path / "workspace")
    app = start()
    app.open(base="rbts-bus2")
    assert (app.project.id, list(app.project.work.saved)) == ("cabc840eeeaf", ["curve", "ten thousand"])
    assert "Nothing new: section 7" in app.get("view")["panels"]["choices"]
    assert (summary(app).status, summary(app).saidi) == ("optimal", approx(3.4611931341719075, rel=1e-12))
    assert len(app.post("load", name="curve")["curve"]["points"]) == 11
