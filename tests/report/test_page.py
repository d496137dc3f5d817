import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from optimizer import check, evaluate, figures, frontier, optimize, read_study, write_report
from optimizer.benchmarking.synthetic import utility
from optimizer.language import speaking
from optimizer.network.records import DeviceType, Load
from optimizer.reliability.modes import by_section, feeder_modes
from optimizer.report.maps.positions import tidy_tree
from tests.reference import Reference
from tests.studies import chain, random_study, seeds

NASTY = "</script><b>$x^$ {{7*7}}"


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report. It must log no error and ask for nothing."""
    complaints, path = [], tmp_path / "report.html"
    page = browser.new_page(viewport={"width": 1100, "height": 1400})
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", complaints.append)
    page.on(
        "request", lambda r: r.url == path.as_uri() or r.url.startswith("data:") or complaints.append(r.url)
    )

    def show(result):
        write_report(result, path)
        page.goto(path.as_uri())
        return page

    yield show
    page.close()
    assert complaints == []


def test_the_plan_switch_changes_the_devices_drawn(opened):
    plan = optimize(read_study("mera-1989"))
    page, drawn = opened(plan), {}
    for case in ("Today", "Greedy", "Exact"):
        page.click(f"[data-case={case}]")
        drawn[case] = page.locator("#map .device.new").count()
    assert drawn == {"Today": 0, "Greedy": len(plan.greedy.devices), "Exact": len(plan.devices)}

    page.click("[data-colour=hours]")
    assert "hours out a year" in page.inner_text("#legend")
    device = page.locator("#map .device.new").first
    device.hover()
    assert ", new" in page.inner_text("#tip")
    places = [device.get_attribute("transform")]
    page.click("[aria-label='Zoom in']")
    places.append(device.get_attribute("transform"))
    page.drag_and_drop("#map", "#map", source_position={"x": 50, "y": 50}, target_position={"x": 99, "y": 80})
    assert len({*places, device.get_attribute("transform")}) == 3

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_names_stay_text(opened):
    base = chain(2, name=NASTY, currency=NASTY, catalog=(DeviceType(NASTY, "fuse", 1),))
    sections = (replace(base.sections[0], id=NASTY), base.sections[1])
    study = replace(base, sections=sections, loads=(Load(NASTY, "b1", 1, 10, cost_per_kwh=9), base.loads[1]))
    page = opened(frontier(study, "saifi", max_devices=1))
    assert page.locator("b").count() == 0
    assert NASTY in page.inner_text("h1")
    assert page.locator("#map .device.new").count() == 1


def test_many_feeders_open_on_a_table_and_moves_have_their_symbol(opened):
    page = opened(evaluate(utility(10, 20)))
    page.locator("#feeders tbody tr").nth(3).click()
    assert (page.inner_text("#map-title"), page.locator("#map .device").count()) == ("Feeder 3.1", 1)
    page = opened(optimize(read_study("molina-2021", devices="layouts/as-built.csv"), "saifi", relocate=True))
    assert page.locator("#map .device.moved").count() == 2


def test_the_page_opens_with_the_answer(tmp_path):
    # One recloser takes the outage cost from 640 to 480. Less 10 of upkeep, 450 is paid back in three years.
    study = chain(4, catalog=(DeviceType("r", "recloser", 450, annual_om=10),))
    write_report(
        optimize(replace(study, loads=tuple(replace(x, cost_per_kwh=1) for x in study.loads))),
        tmp_path / "r.html",
    )
    top, _, rest = (tmp_path / "r.html").read_text(encoding="utf-8").partition("</header>")
    for words in (
        "Spend 450 $ to cut the hours without supply by 25%",
        "16 → 12",
        "3.0 years",
        "Proven best",
    ):
        assert words in top
    assert "With half the faults, the payback is 6.4 years." in top  # 450 / (80 - 10)
    assert "Shields 2 customers from the faults beyond it (2.0 a year)." in rest


def test_a_plan_with_no_proof_is_not_called_best(opened):
    top = opened(optimize(read_study("rbts-bus2"), method="greedy")).inner_text("header")
    assert "Not proven" in top
    assert "Proven" not in top


def test_a_remote_switch_has_its_own_mark_and_a_feeder_its_name(opened):
    page = opened(optimize(read_study("rbts-bus2"), greenfield=True))
    drawn = page.eval_on_selector_all("#map .device.new", "all => all.map(device => device.innerHTML)")
    assert len({re.sub("<title>.*</title>", "", own) for own in drawn}) == 3  # fuse, switch, remote switch
    assert "F1" in page.inner_text("body")


@pytest.mark.parametrize(("language", "heading"), [("es", "Invierta 60.700 $"), ("pt", "Invista 60.700 $")])
def test_long_words_fit_a_printed_page(opened, language, heading):
    with speaking(language):
        page = opened(optimize(read_study("rbts-bus2"), greenfield=True))
    assert heading in page.inner_text("header")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    assert (
        page.evaluate("Math.max(...[...document.querySelectorAll('table')].map(t => t.offsetWidth))") <= 680
    )


@pytest.mark.parametrize(
    "line", ["evaluate nino-2021", "frontier molina-2021 --objective saifi --max-devices 2"]
)
def test_commands_write_it_with_their_line_but_over_no_other_page(line, protopt):
    assert str(Path("o/report.html")) in protopt(f"{line} --out o").err
    assert re.search(
        f"protopt [0-9.]+: <code>protopt {line} --out o", Path("o/report.html").read_text("utf-8")
    )
    Path("o/report.html").write_text("mine")
    assert protopt(f"{line} --out o").status == 2


def test_figures_show_the_results_and_save(tmp_path):
    study = read_study("molina-2021")
    [axes] = figures(optimize(study, targets={"saifi": 7, "saidi": 12}))["indices"].axes
    assert (axes.patches[0].get_width(), axes.patches[0].get_height()) == (7, 12)
    assert axes.lines[0].get_xydata().tolist() == [[18, 31]]
    made = figures(frontier(study, "saidi", max_devices=2))
    assert list(made["frontier"].axes[0].lines[1].get_ydata()) == approx([31, 12.625, 8.125])
    made["feeder"].savefig(tmp_path / "feeder.png")
    assert (tmp_path / "feeder.png").read_bytes()[:4] == made["feeder"]._repr_png_()[:4] == b"\x89PNG"


@pytest.mark.parametrize("seed", seeds(5))
def test_no_two_lines_of_the_tree_cross(seed):
    study = random_study(seed, sections=45, sites=None)
    where = tidy_tree(study, np.arange(45) % 2 == 0)
    low, high = np.minimum(where.start, where.end) - 1e-9, np.maximum(where.start, where.end) + 1e-9
    for one, other in itertools.combinations(study.topology.sections, 2):
        a, b = map(study.topology.sections.index, (one, other))
        if (low[a] <= high[b]).all() and (low[b] <= high[a]).all():
            assert {one.from_bus, one.to_bus} & {other.from_bus, other.to_bus}


@pytest.mark.parametrize("seed", seeds(12))
def test_each_sections_share_equals_the_reference_with_only_its_faults(seed):
    study = replace(random_study(seed, sections=10, devices=0.35), supply=())
    shares = by_section(study, feeder_modes(study), "cost")
    for section, share in zip(study.topology.sections, shares, strict=True):
        reference = Reference(study)
        reference.faults = [section]
        assert share == approx(reference.values({})["cost"], abs=1e-9)


def test_the_map_shows_currents_and_voltages_and_the_curves_follow_the_chosen_path(opened):
    page = opened(plan := optimize(read_study("rural-13kv"), budget=50_000))
    assert "The electrical limits add" in page.inner_text("header")
    buses = check(plan.study).buses  # which tests/electrical holds to hand calculations and to OpenDSS
    assert (buses.fault_ground_a.min(), buses.voltage_pu.min()) == approx((192, 0.934), rel=3e-3)
    for colour, words in (("fault_a", "to 192 A"), ("voltage_pu", "to 0.934 pu")):
        page.click(f"[data-colour={colour}]")
        assert words in page.inner_text("#legend")
    assert page.locator("#path option").count() == 2 + plan.settings.rating_a.count()
    assert page.locator("#curves .curve").count() > 2
    page.select_option("#path", index=0)
    assert page.locator("#curves .curve").count() == 1
    page.locator("#map .device.new").last.click()  # a lateral's fuse
    assert page.locator("#curves .curve").count() > 1
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
