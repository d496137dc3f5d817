"""A result file that another program has open loses neither the new plan nor the old."""

import errno
import os
from contextlib import ExitStack
from pathlib import Path

import pytest

import optimizer
from optimizer.formats import files
from optimizer.formats.results import checks

PLAN = "optimize rbts-bus2 --greenfield --method greedy --objective saifi --max-devices {} --out {}"


@pytest.fixture
def hold(monkeypatch):
    """Open a file. Elsewhere than on Windows, what that does there is imitated."""
    held, replace = [], os.replace

    def replace_unless_held(source, target):
        if {Path(source).resolve(), Path(target).resolve()} & {*held}:
            raise PermissionError(errno.EACCES, "Sharing violation")
        replace(source, target)

    def open_it(name):
        held.append(Path(name).resolve())
        opened.enter_context(held[-1].open("rb"))

    monkeypatch.setattr(files, "RETRY_AFTER_S", (0,))
    if os.name != "nt":
        monkeypatch.setattr(os, "replace", replace_unless_held)
        monkeypatch.setattr(checks, "ON_WINDOWS", True)
    with ExitStack() as opened:
        yield open_it


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


HELD = pytest.mark.parametrize(
    ("out", "held", "new_study"),
    [
        ("plan", "plan/study/loads.csv", "plan/new-results-1/study"),
        ("plan", "plan/summary.csv", "plan/new-results-1/study"),
        ("plan.xlsx", "plan.xlsx", "new-results-1/plan-study.xlsx"),
    ],
)


@HELD
def test_a_file_that_is_open_is_refused_before_the_work(out, held, new_study, protopt, hold, monkeypatch):
    protopt(PLAN.format(1, out))
    before = contents()
    hold(held)
    monkeypatch.setattr(optimizer, "Problem", pytest.fail)
    result = protopt(PLAN.format(2, out))
    assert (result.status, f"{Path(held)}: cannot be written" in result.err) == (2, True)
    assert contents() == before


@HELD
def test_a_file_opened_during_the_work_loses_no_plan(out, held, new_study, protopt, hold, monkeypatch):
    def pose_meanwhile(*arguments, pose=optimizer.Problem, **named):
        hold(held)
        return pose(*arguments, **named)

    protopt(PLAN.format(1, out))
    before, old = contents(), optimizer.read_study(checks.built_study_path(Path(out)))
    monkeypatch.setattr(optimizer, "Problem", pose_meanwhile)
    result = protopt(PLAN.format(2, out))
    assert (result.status, f"{Path(held)}: cannot be replaced" in result.err) == (2, True)
    assert f"The new tables are in {Path(new_study).parent}." in result.err
    assert {path: data for path, data in contents().items() if "new-results-1" not in path.parts} == before
    assert len(optimizer.read_study(new_study).devices) == len(old.devices) + 1


def test_a_new_plan_drops_the_old_study_s_tables_and_keeps_the_user_s_files(protopt):
    protopt(PLAN.format(1, "plan"))
    before = set(contents())
    for name in ("supply.csv", "mine.txt"):
        Path("plan/study", name).write_text("id")
    assert protopt(PLAN.format(2, "plan")).status == 0
    assert set(contents()) == before | {Path("plan/study/mine.txt")}
    assert list(Path("plan").glob(".*")) == []


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, monkeypatch):
    refusals, replace = [PermissionError()] * 2, os.replace

    def replace_when_scanned(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_when_scanned)
    files.write_text(tmp_path / "scenarios.json", "new")
    assert (tmp_path / "scenarios.json").read_text() == "new"
