"""The app in Chromium, from a click to the figures on the screen: python -m benchmarks.app"""

import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

import optimizer
from benchmarks.common import NETWORKS, hardware, header, row
from benchmarks.feeders import utility
from benchmarks.processes import measure
from benchmarks.scale import compile_labels
from optimizer.web.server import Server
from optimizer.web.workspace import Workspace

STUDIES = {"ieee8500": (1, 2500, "250000"), "bauru": (57, 660, "4500000")}  # a stand-in's size, and a budget
CLICKS = 5
# The page's own clock, from the click until the indices' panel has been drawn again.
TIME_A_CLICK = """(selector) => new Promise((done) => {
    const started = performance.now();
    const stop = () => done((performance.now() - started) / 1000);
    const drawn = () => requestAnimationFrame(() => setTimeout(stop));
    new MutationObserver(drawn).observe(document.getElementById("result"), { childList: true });
    document.querySelector(selector).click();
})"""


def settled_s(page: Page, action: Callable[[], object]) -> float:
    started = time.monotonic()
    action()
    page.wait_for_selector("body[aria-busy=false]", timeout=300_000)
    return time.monotonic() - started


def time_study(page: Page, address: str, budget: str) -> list[float]:
    """The map with its colours, a section's card, a device's removal, and the colours after it."""
    map_s = settled_s(page, lambda: page.goto(address))
    page.select_option("#objective", "saidi")
    page.fill("#budget", budget)
    settled_s(page, lambda: page.click("#solve"))
    clicks = []
    for _ in range(CLICKS):
        card_s = settled_s(page, lambda: page.click("#bought button"))
        indices_s = page.evaluate(TIME_A_CLICK, "#card [id^=remove]")
        clicks.append((card_s, indices_s, indices_s + settled_s(page, lambda: None)))
    return [map_s, *map(statistics.median, zip(*clicks, strict=True))]


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("The app is not timed, since Chromium is not installed.")
        return
    compile_labels()
    header(
        "Study",
        "Sections",
        "The map",
        "A section's faults",
        "A click's new indices",
        "Its new colours",
        "`protopt evaluate` (baseline)",
    )
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser, workspace = playwright.chromium.launch(executable_path=chromium), Workspace(Path(scratch))
        with Server(workspace) as server:
            for name, (feeders, sections, budget) in STUDIES.items():
                is_real = (NETWORKS / name).exists()
                study = optimizer.read_study(NETWORKS / name) if is_real else utility(feeders, sections)
                project = workspace.add(study, ())
                page = browser.new_page(viewport={"width": 1366, "height": 700})
                seconds = time_study(page, f"{server.address}studies/{project.id}/", budget)
                seconds.append(measure("optimizer", "evaluate", project.study_folder, "--json")[1])
                label = name if is_real else f"synthetic, {feeders} x {sections}"
                row(label, f"{len(study.sections):,}", *(f"{taken_s:.2f} s" for taken_s in seconds))


if __name__ == "__main__":
    print(hardware())
    main()
