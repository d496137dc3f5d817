import json
import math
import os
import shutil
import signal
import threading
from importlib import import_module
from typing import NamedTuple

import pytest

from optimizer import read_log
from optimizer.cli import output
from optimizer.cli.main import status_of
from optimizer.placement.compiled import LOADED

# Parts of the ids of the longest tests. A test may also carry the marker itself.
SLOW = (
    "100_000_sections",
    "ieee8500",
    "ieee_8500",
    "ckt5",
    "test_mv_oberrhein",
    "test_usbertis_published_optima",
    "test_cuts_keep_the_optimum_where_ties_meet_at_junctions",
    "test_the_whole_job_gives_the_command_line_s_figures",
    "test_a_filing_goes_to_a_report_with_its_range_in_reais",
    "test_a_plan_goes_from_today_to_the_crew",
    "test_indicators_share_the_budget_and_outlast",
    "test_methods_that_fail_are_reported",
    "test_a_command_s_solves_share_one_clock",
    "test_streets_are_fetched_only",
    "test_what_is_missing_is_asked_for",
    "test_the_commands_write_the_work_list",
    "test_the_frontier_of_a_utilitys_feeders",
    "test_a_solve_keeps_the_choices_and_a_restart",
    "test_unproven_points_have_a_plan",
    "test_the_frontier_is_the_command_s",
    "test_a_lost_worker_costs_no_other_feeder",
    "test_relocation_and_an_edit_of_it",
    "test_the_form_changes_what_a",
    "test_with_no_costs_the_page_opens",
    "test_a_scenario_keeps_its_own_assumptions",
    "test_ties_can_be_required_and_forbidden",
    "test_a_solve_that_fails_or_dies",
    "test_the_demo_and_evaluate_do_not_load_numba",
    "test_an_imported_feeder[",
    "test_local_processes_give_the_same_plan",
    "test_the_keyboard_alone_in_spanish",
    "test_an_array_or_a_load_shape_reads_no_other_file",
    "test_examples_run_and_print_what_the_page_shows[README.",
)


def pytest_configure():
    """A shell starts a background job with Ctrl-C ignored, and some tests press it."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_itemcollected(item):
    if any(part in item.name for part in SLOW):
        item.add_marker(pytest.mark.slow)


def pytest_runtest_setup(item):
    """`-m slow` asks for them, whatever the seeds."""
    is_quick = float(os.environ.get("SEEDS") or 1) < 1 and item.config.getoption("markexpr") != "slow"
    if is_quick and item.get_closest_marker("slow"):
        pytest.skip("slow: make test SEEDS=1 runs it")


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def in_english(monkeypatch):
    monkeypatch.delenv("PROTOPT_LANGUAGE", raising=False)


@pytest.fixture
def protopt(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(output, "QUIET_S", math.inf)  # or a slow machine would add progress lines

    def run(line, *more):
        capsys.readouterr()
        return Result(status_of([*line.split(), *map(str, more)]), *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed: apt-get install chromium")
    from playwright.sync_api import sync_playwright  # which a plain install lacks

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def log(tmp_path):
    """Read some lines as an outage log."""

    def read(*lines, **arguments):
        (tmp_path / "log.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_log(tmp_path / "log.csv", **arguments)

    return read


@pytest.fixture(autouse=True)
def _no_compiled_scoring():
    """Whether it is loaded would otherwise depend on the tests that ran before."""
    LOADED.pop("scoring", None)


@pytest.fixture(params=["NumPy", "compiled"])
def scoring(request):
    if request.param == "compiled":
        LOADED["scoring"] = import_module("optimizer.placement.compiled.scoring")
