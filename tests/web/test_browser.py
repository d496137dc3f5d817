"""The app in a real Chromium."""

import shlex
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from optimizer import write_study
from optimizer.network.records import Device, DeviceType, Load
from tests.formats.networks.maps import write_layers
from tests.formats.networks.test_bdgd import filing
from tests.studies import chain

NASTY = '</script><img src=x onerror=alert(1)><b>"{{7*7}}'


def settle(page):
    page.wait_for_selector("body[aria-busy=false]", timeout=120_000)


def click(page, selector):
    page.click(selector)
    settle(page)


def shown(page, label):
    return page.locator("#result tr", has_text=label).locator("td").last.inner_text()


@pytest.fixture
def address(tmp_path):
    """Of the real command."""
    line = [sys.executable, "-m", "optimizer", "serve", "--no-browser", "--workspace", tmp_path / "workspace"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        yield server.stdout.readline().strip()
        server.send_signal(signal.SIGINT)
    assert server.returncode == 0


def test_the_whole_job_gives_the_command_line_s_figures(page, address, protopt, tmp_path):
    protopt("copy rbts-bus2 mine.xlsx")
    line = "optimize mine.xlsx --objective saidi --budget 20000 --greenfield --json"
    [free, _] = protopt(line).json["plans"]

    page.goto(address)
    page.set_input_files("#files", tmp_path / "mine.xlsx")
    page.click("#open-it")
    page.select_option("#objective", "saidi")
    page.fill("#budget", "20000")
    page.check("#greenfield")
    click(page, "#solve")
    assert "Proven optimal" in page.inner_text(".verdict")
    assert shown(page, "SAIDI") == f"{free['value']:.4f}"
    assert page.locator("#map .symbol.new").count() == len(free["devices"])

    page.locator("#map .symbol.new polygon").last.click()
    settle(page)
    section = page.inner_text("#card h2").removeprefix("Section ")
    end = page.locator("#card form", has_text=", new").first.get_attribute("data-end")
    click(page, f"#forbid-{end}")
    assert "Proven" not in page.inner_text("#result")
    assert page.locator("#map .symbol.new").count() == len(free["devices"]) - 1
    click(page, "#solve")
    [ruled, _] = protopt(f"{line} --forbid {section}:{end}").json["plans"]
    assert ruled["value"] > free["value"]
    assert shown(page, "SAIDI") == f"{ruled['value']:.4f}"
    assert f"adds {ruled['value'] - free['value']:.4f} h a year" in page.inner_text("#remarks")

    click(page, "[data-dialog=downloads]")
    for name in ("plan.xlsx", "report.html"):
        with page.expect_download() as download:
            page.click(f'[data-file="{name}"]')
        download.value.save_as(tmp_path / name)
    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    assert sheets["summary"].iloc[-1][list(ruled["indices"])].dropna().to_dict() == approx(
        {name: value for name, value in ruled["indices"].items() if value is not None}
    )
    assert len(sheets["purchases"]) == len(ruled["devices"])
    assert f"Spend {ruled['investment']:,.0f} $" in (tmp_path / "report.html").read_text(encoding="utf-8")
    copied = shlex.split(page.input_value("#command"))[1:]
    assert protopt("", *copied, "--json").json["plans"][0]["devices"] == ruled["devices"]


def test_the_keyboard_alone_in_spanish(page, app):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)
            settle(page)

    def tab_to(id):
        for _ in range(60):
            if page.evaluate("document.activeElement.id") == id:
                return
            press("Tab")
        pytest.fail(f"Tab never reaches {id}")

    app.workspace.language = "es"
    app.open(base="molina-2021")
    page.goto(app.base)
    settle(page)
    today = shown(page, "SAIDI")
    tab_to("solve-frontier")
    press("Enter")
    assert page.locator("#chart circle.proven").count() == 11
    assert shown(page, "SAIDI") != today
    tab_to("budget-slider")
    press("Home")
    assert (shown(page, "SAIDI"), page.locator("#map .symbol.new").count()) == (today, 0)

    press("/")
    page.keyboard.type(app.project.study.topology.sections[2].id)
    press("Enter")
    tab_to("require-from")
    press("Enter")
    assert "Exigido" in page.inner_text("#choices")
    assert page.is_visible("#stale")
    press("Control+z")
    assert shown(page, "SAIDI") == today
    page.fill("#max-devices", "7")
    press("Tab")
    assert "otra pregunta" in page.inner_text("#result")
    page.reload()
    assert page.input_value("#max-devices") == "7"
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1366,
        680,
    ]


def test_names_stay_text(page, app, tmp_path):
    base = chain(3, name=NASTY, currency=NASTY, catalog=(DeviceType(NASTY, "fuse", 1),))
    sections = (
        replace(base.sections[0], feeder=NASTY),
        replace(base.sections[1], id=NASTY),
        base.sections[2],
    )
    loads = (Load(NASTY, "b1", 1, 10, cost_per_kwh=9), *base.loads[1:])
    devices = (Device(NASTY, "to", NASTY, id=NASTY),)
    write_study(replace(base, sections=sections, loads=loads, devices=devices), tmp_path / "own.xlsx")
    app.open({"own.xlsx": (tmp_path / "own.xlsx").read_bytes()})
    page.goto(app.base)
    page.locator("#map .symbol.present polygon").last.hover()
    assert NASTY in page.inner_text(".leaflet-tooltip")
    page.fill("#find input", NASTY[:12])
    page.press("#find input", "Enter")
    click(page, "#card .link >> nth=0")
    click(page, "#require-from")
    assert NASTY in page.inner_text("#choices")
    click(page, "[data-dialog=scenarios]")
    page.fill("#scenario-name", NASTY)
    click(page, "#save")
    assert NASTY in page.inner_text("#comparison thead")
    assert page.locator("img, b:not(h3 > b)").count() == 0
    page.goto(app.address)
    assert NASTY in page.inner_text("main")
    assert page.locator("img, b").count() == 0


def test_a_filing_goes_to_a_report_with_its_range_in_reais(page, app, tmp_path):
    write_layers(tmp_path / "Luz_1_2024-12-31_V11.gdb", filing(), "EPSG:4674")
    name = tmp_path / "Luz_1_2024-12-31_V11.gdb"
    app.workspace.language = "pt"
    page.goto(app.address)
    page.set_input_files("#files", shutil.make_archive(name, "zip", tmp_path, name.name))
    click(page, "#open-it")
    assert (page.input_value("#preset"), page.is_checked("#questions [name=calibrate]")) == ("brazil", True)
    page.fill("#set-cost_per_kwh", "1500,5")
    page.select_option("#set-breakers_reclose", "yes")
    page.click("#questions .primary")
    page.click("#about[open] > .close")
    assert (page.inner_text("header h1"), shown(page, "FEC")) == ("Luz", "2,6000")
    click(page, "header [data-dialog=assumptions]")
    page.fill("[id='set-price.recloser']", "caro")
    click(page, "#assume")
    assert "não é um número" in page.inner_text("#assumptions .problems")
    page.fill("[id='set-price.recloser']", "80000")
    click(page, "#assume")
    assert "80.000" in page.inner_text("#question")
    click(page, "#solve")
    spread = page.inner_text(".range")
    click(page, "[data-dialog=what-if]")
    assert page.locator("#cases img").count() == 1
    page.keyboard.press("Escape")
    click(page, "[data-dialog=downloads]")
    with page.expect_download() as download:
        page.click('[data-file="report.html"]')
    first_page, _, rest = Path(download.value.path()).read_text("utf-8").partition("</header>")
    assert spread.endswith("R$.")
    assert all(words in first_page for words in (spread, "Em que isto se apoia", "cerca de 4 eventos", "TIR"))
    assert "<td>80.000 R$</td><td>informado</td>" in rest


def test_with_no_costs_the_page_opens_on_the_frontier(page, app):
    app.open(base="molina-2021")
    page.goto(app.base)
    page.wait_for_selector("#budget-slider:enabled")
    assert (page.locator("#chart circle.proven").count(), page.locator("#map .symbol.new").count()) == (11, 0)


def test_what_is_missing_is_asked_for(page, app, tmp_path):
    lines = ["New Circuit.own bus1=a basekv=13.8", "New Line.one bus1=a bus2=b length=2 units=km faultrate=0"]
    (tmp_path / "own.dss").write_text("\n".join([*lines, "New Load.one bus1=b kv=13.8 kw=10 numcust=3"]))
    page.goto(app.address)
    page.set_input_files("#files", tmp_path / "own.dss")
    click(page, "#open-it")
    page.fill(".wanted [name=failure-rate-per-km]", "0,5")
    page.click("#open-it")
    page.wait_for_selector("#about[open]")
    assert shown(page, "SAIFI") == "1.0000"
