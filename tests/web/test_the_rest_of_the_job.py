"""Relocation, programmes, ties, comparisons and the street background, as the app's user meets them."""

import io
import re
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest
from matplotlib.image import imsave
from pytest import approx

from optimizer import optimize, programme, read_study, write_study
from optimizer.language import speaking, tr
from optimizer.network.records import Device
from optimizer.web.views.wording import in_app_words
from tests import messages
from tests.placement.work.test_work_list import forked
from tests.web.test_browser import click, settle


def open_study(app, study, tmp_path):
    write_study(study, tmp_path / "own.xlsx")
    assert app.open({"own.xlsx": (tmp_path / "own.xlsx").read_bytes()}) == ""


def figures(app):
    now = app.project.scenario
    return app.project.figures(now.removed, now.purchases, now.assumed)


def work_list(app):
    return pd.read_excel(io.BytesIO(app.get("files/plan.xlsx")), sheet_name="work-list", dtype=str)


def test_relocation_and_an_edit_of_it(app, tmp_path, protopt):
    open_study(app, read_study("molina-2021", devices="layouts/as-built.csv"), tmp_path)
    assert app.solve(objective="saifi", type=[], relocate="on", move_cost="100") == ""
    moves = app.project.scenario.purchases.moves
    assert (figures(app)["saifi"], figures(app)["investment"]) == (approx(4.25), 100 * len(moves))  # Molina's
    layout = app.get("view")["layout"]
    assert {d["number"] for d in layout["devices"] if d["status"] == "moved"} == set(work_list(app).label)
    copied = app.copied_command()
    assert protopt("", *copied, "--json").json["plans"][0]["value"] == approx(4.25)

    app.post("remove", number=app.number(moves[0].device.section), end=moves[0].device.end)
    now = app.project.scenario
    assert (len(app.project.shown(now).devices), moves[0] in now.purchases.moves) == (6, False)
    summary = pd.read_excel(io.BytesIO(app.get("files/plan.xlsx")), sheet_name="summary").iloc[-1]
    assert (summary.saifi, summary.investment) == approx((figures(app)["saifi"], figures(app)["investment"]))


def test_a_programme(app, protopt):
    app.open(base="rbts-bus2")
    asked = {"objective": "saidi", "greenfield": "on", "years": "3,000; 6000"}
    assert "Clear" in app.post("solve", type=["switch"], budget="5", **asked)["problems"][0]
    assert app.solve(**asked) == ""
    expected = programme(read_study("rbts-bus2"), [3000, 6000], "saidi", greenfield=True)
    assert figures(app)["saidi"] == approx(expected.years.saidi.iloc[-1])
    first_year = [d for d in app.get("layout?year=1")["devices"] if d["status"] == "new"]
    assert {d["number"] for d in first_year} == set(work_list(app).query("year == '1'").label)
    assert b"Year by year" in app.get("files/report.html")
    copied = app.copied_command()
    assert protopt("", *copied, "--json").json["value"] == approx(expected.value)


def test_ties_can_be_required_and_forbidden(app, protopt):
    app.open(base="rbts-bus2-ties")
    one, other = app.project.study.candidate_ties
    assert one.id in app.get(f"sections/{app.get(f'find?text={one.id}')['numbers'][0]}")["html"]
    app.post("forbid", tie=one.id)
    app.post("require", tie=other.id)
    assert app.project.scenario.purchases.ties == (other.id,)
    assert app.solve(objective="saifi", max_devices="1") == ""  # which no tie lowers
    assert app.project.scenario.purchases.ties == (other.id,)
    copied = app.copied_command()
    assert [tie["id"] for tie in protopt("", *copied, "--json").json["plans"][0]["ties"]] == [other.id]


def test_remove_bars_the_whole_stretch(app, tmp_path):
    open_study(app, replace(forked(), catalog=forked().catalog[:1]), tmp_path)
    app.solve(max_devices="1", objective="saifi")
    [device] = app.project.scenario.purchases.devices
    app.post("remove", number=app.number(device.section), end=device.end)
    [ban] = app.project.scenario.rules
    assert (ban.section, ban.end, ban.type) == (device.section, "", "recloser")


def test_older_breaches_are_not_the_plan_s(app, tmp_path):
    study = read_study("rural-13kv")
    first, second = (section.id for section in study.topology.sections[1:3])
    too_small = Device(second, "from", "fuse", link="6K")
    open_study(
        app, study.with_devices([*(d for d in study.devices if d.section != second), too_small]), tmp_path
    )
    assert re.search(
        r"Give it a (10|15|25|40|65|100)T link",  # the catalog's
        app.get("view")["panels"]["result"],
    )
    app.post("require", number=app.number(first), end="from", type="switch")
    result = app.get("view")["panels"]["result"]
    assert ("adds no breach" in result, "there before the plan" in result) == (True, True)
    app.post("require", number=app.number(first), end="to", type="fuse")
    assert "The plan adds or worsens" in app.get("view")["panels"]["result"]
    assert b"Breaches that were there before the plan" in app.get("files/report.html")


def test_a_study_keeps_its_new_name(start):
    app = start()
    app.open(base="rbts-bus2")
    app.post("rename", name="Norte <2027>")
    app.close()
    assert [name for _, name, _ in start().workspace.listed()] == ["Norte <2027>"]


@pytest.mark.parametrize("language", ["en", "pt"])
def test_no_message_sends_the_app_s_user_to_a_flag(language):
    with speaking(language):
        texts = (
            in_app_words(tr(m).replace("{", ""))
            for m in messages.messages()
            if isinstance(m, str) and "{" not in m
        )
        assert [text for text in texts if re.search(r"(?<![\w\"-])--[a-z]{2}", text)] == []
    assert (
        in_app_words("loads.csv: it is empty. Give --repair-h. Or use --raw.")
        == 'The table of loads: it is empty. Give "Repair time".'
    )


@pytest.fixture
def tiles():
    """A tile server on this machine. Its `asked` lists the path and the referrer of each request."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append((self.path, self.headers["Referer"]))
            self.send_response(200)
            self.end_headers()
            imsave(self.wfile, [[0.0]], format="png")

        def log_message(self, *_):
            """The test reads `asked`."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def test_streets_are_fetched_only_while_they_are_on(browser, app, tiles, tmp_path):
    open_study(app, forked(), tmp_path)
    address = f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}.png"
    assert app.send(app.address + "streets", {"address": "http://a; script-src */{z}/{x}/{y}"})[0] == 400
    assert app.send(app.address + "streets", {"address": address})[0] == 200

    def toggle():
        click(page, "#open-streets")
        assert "learns that area" in page.inner_text("#streets")
        page.click("#streets-on")
        with page.expect_navigation():
            page.click("#keep-streets")
        settle(page)

    with browser.new_page() as page:
        page.goto(app.base)
        settle(page)
        assert tiles.asked == []
        toggle()
        page.wait_for_selector(".leaflet-tile-loaded")
        # 51° W is 0.358333 of the way round, and 10° S is 0.527920 of the way down Mercator's square.
        source = page.locator("#map .symbol.source").bounding_box()
        tile = page.locator(".leaflet-tile-loaded").first
        (z, x, y), box = map(int, re.findall(r"/(\d+)", tile.get_attribute("src"))[-3:]), tile.bounding_box()
        where = [
            (at + (source[axis] + 13 - box[axis]) / box["width"]) / 2**z for at, axis in ((x, "x"), (y, "y"))
        ]
        assert where == approx([0.358333, 0.527920], abs=1e-6)
        assert {referrer for _, referrer in tiles.asked} == {f"http://127.0.0.1:{app.server.port}/"}
        toggle()
        tiles.asked.clear()
        page.reload()
        settle(page)
        assert (tiles.asked, page.locator(".leaflet-tile").count()) == ([], 0)


def test_a_plan_goes_from_today_to_the_crew(page, app, tmp_path):
    app.workspace.language = "pt"
    open_study(app, study := forked(), tmp_path)
    page.goto(app.base)
    page.fill("#budget", "R$ 1.100,00")
    click(page, "#solve")
    labels = sorted(optimize(study, budget=1100).work_list.label)
    assert sorted(page.locator("#map .number text").all_text_contents()) == labels
    boxes = [symbol.bounding_box() for symbol in page.locator("#map .symbol.new polygon").all()]
    assert all(
        max(abs(a["x"] - b["x"]), abs(a["y"] - b["y"])) > 12 for a in boxes for b in boxes if a is not b
    )
    click(page, "#year-0")
    assert page.locator("#map .symbol.new").count() == 0
    click(page, "#year-all")
    click(page, "[data-dialog=work-list]")
    assert "A partir de CH-7" in page.inner_text("#work")
    page.keyboard.press("Escape")

    click(page, "[data-dialog=scenarios]")
    page.fill("#scenario-name", "Tudo")
    click(page, "#save")
    page.keyboard.press("Escape")
    click(page, "#bought button >> nth=-1")
    click(page, "#card [id^=remove]")
    page.wait_for_selector("#map .number")  # an edited plan is numbered afresh
    click(page, "[data-dialog=scenarios]")
    assert "1 local difere" in page.inner_text("#differences")
    page.keyboard.press("Escape")

    page.fill("#budget", "")
    page.click("#programme summary")
    page.fill("#years", "1.000; 1.000")
    page.click("#solve")
    page.click("#stop")
    assert page.inner_text("#stop") == "Parando…"
    settle(page)
    click(page, "#solve")
    assert page.locator("#year-1").count() == 1
    assert "Ano 2" in page.inner_text("#years-table")

    click(page, "[data-dialog=about]")
    page.fill("#study-name", "Sul")
    with page.expect_navigation():
        page.click("#rename")
    assert page.inner_text("header h1") == "Sul"


def test_indicators_share_the_budget_and_outlast_an_edit_and_a_restart(start, protopt):
    app = start()
    app.open(base="rural-13kv")
    assert app.solve(objective="saidi", budget="30000", with_indicators="on") == ""
    expected = optimize(read_study("rural-13kv"), "saidi", budget=30_000, with_indicators=True)
    app.wait_for_the_background()
    assert app.project.scenario.solved.what_if["cases"]
    sites = app.project.scenario.purchases.indicators
    assert list(sites) == [(row["section"], row["end"]) for row in expected.indicators.rows] != []
    assert figures(app)["whole_investment"] == expected.investment
    drawn = {d["number"] for d in app.get("view")["layout"]["devices"] if d["kind"] == "indicator"}
    assert drawn == set(work_list(app).query("type == 'indicator'").label)
    assert b"Not proven as a whole" in app.get("files/report.html")
    assert "--with-indicators" in app.get("command")["command"]
    assert app.get("colours?by=search")["of_section"] != app.get("colours?by=zones")["of_section"]

    app.post("forbid", number=app.number(sites[0][0]), end=sites[0][1])
    assert start().workspace.project(app.project.id).scenario.purchases.indicators == sites[1:]
    assert list(work_list(app).type).count("indicator") == len(sites) - 1
    assert b"Proven best" not in app.get("files/report.html")

    assert app.solve(objective="saidi", type=[], budget="2000", with_indicators="on") == ""
    assert (app.project.scenario.purchases.devices, figures(app)["indicators"]) == ((), 2)
    copied = protopt("", *app.copied_command(), "--json").json["plans"][0]
    assert (copied["devices"], len(copied["indicators"]["indicators"])) == ([], 2)
