"""The app in Chromium, from a click to the figures on the screen: python -m benchmarks.app"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import BASELINE, CHECKOUT, NETWORKS, baseline_in, hardware, header, row
from benchmarks.processes import measure
from benchmarks.scale import synthetic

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
    page.wait_for_timeout(2000)
    if page.is_visible("#background"):  # the what-if, which takes both cores
        page.click("#background button")
        page.wait_for_selector("#background", state="hidden", timeout=300_000)
    clicks = []
    for _ in range(CLICKS):
        card_s = settled_s(page, lambda: page.click("#bought button"))
        indices_s = page.evaluate(TIME_A_CLICK, "#card [id^=remove]")
        clicks.append((card_s, indices_s, indices_s + settled_s(page, lambda: None)))
    return [map_s, *map(statistics.median, zip(*clicks, strict=True))]


@contextmanager
def served(source: Path, study: Path, workspace: Path) -> Iterator[str]:
    """The study's address in the app of some release."""
    measure("optimizer", "optimize", "mera-1989", "--form", "labels", folder=source)  # which compiles
    line = [sys.executable, "-m", "optimizer", "serve", study, "--no-browser", "--workspace", workspace]
    with subprocess.Popen(
        line, cwd=source, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        print("The app is not timed, since Chromium is not installed.")
        return
    header("Study", "Release", "The map", "A section's faults", "A click's new indices", "Its new colours")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, scratch = playwright.chromium.launch(executable_path=chromium), Path(folder)
        sources = {"this": CHECKOUT, f"commit {BASELINE}": baseline_in(scratch)}
        with served(
            CHECKOUT, Path("rbts-bus2"), scratch / "warm"
        ) as address:  # so that no row starts Chromium
            page = browser.new_page()
            settled_s(page, lambda: page.goto(address))
            page.close()
        for name, (feeders, sections, budget) in STUDIES.items():
            study = NETWORKS / name if (NETWORKS / name).exists() else synthetic(scratch, feeders, sections)
            for release, source in ((release, source) for release, source in sources.items() if source):
                with served(source, study, scratch / f"{name} in {release}") as address:
                    page = browser.new_page(viewport={"width": 1366, "height": 700})
                    row(
                        study.name,
                        release,
                        *(f"{taken_s:.2f} s" for taken_s in time_study(page, address, budget)),
                    )
                    page.close()


if __name__ == "__main__":
    print(hardware())
    main()
