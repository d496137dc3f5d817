"""Whatever would refuse an output does so before the work, and a closed pipe loses nothing."""

import errno
import io
import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import optimizer
from optimizer.cli import output
from optimizer.cli.main import status_of
from optimizer.formats.results import checks
from optimizer.placement.milp import formulation
from tests.studies import FAULTS, chain


@pytest.fixture
def refused(protopt, monkeypatch):
    def run(line):
        for work in ("Problem", "simulate", "fit_rates"):
            monkeypatch.setattr(optimizer, work, pytest.fail, raising=False)
        result = protopt(line)
        assert result.status == 2
        return result.err

    return run


def test_a_name_that_opendss_cannot_have(refused):
    study = chain(2)
    optimizer.write_study(
        replace(study, sections=(study.sections[0], replace(study.sections[1], id='2" pipe'))), "s"
    )
    assert "row 3" in refused("optimize s --objective saifi --export-dss plan.dss")


def test_a_milp_that_is_too_large_to_write(refused, monkeypatch):
    monkeypatch.setattr(formulation, "MOST_EXTENSIVE", 10)
    assert "too large to write" in refused("optimize mera-1989 --export-milp m.lp")


@pytest.mark.parametrize(
    ("folder", "flags"),
    [
        ("m.lp.csv", "--export-milp m.lp"),
        ("p.dss", "--export-dss p.dss"),
        ("out/report.html", "--out out"),
        ("out/purchases.csv", "--out out"),
        ("other", "--out " + "x" * 300),
    ],
    ids=range(5),
)
def test_a_place_that_cannot_be_written(folder, flags, refused):
    Path(folder).mkdir(parents=True)
    assert "cannot be written" in refused(f"optimize mera-1989 {flags}")


@pytest.mark.parametrize("name", ["what?", 'plans"', "a:b.xlsx", "nul", "aux/plan", "a|b/plan"])
def test_a_name_that_windows_does_not_allow(name, refused, monkeypatch):
    monkeypatch.setattr(checks, "ON_WINDOWS", True)
    assert "Windows allows no such name" in refused(f"optimize mera-1989 --out ./x/{name}")
    assert list(Path().iterdir()) == []


def test_a_drive_that_is_not_there(refused, monkeypatch):
    if os.name != "nt":  # which has no root that can be missing
        for test in ("exists", "is_dir"):
            found = getattr(Path, test)
            monkeypatch.setattr(Path, test, lambda path, found=found: "models" in path.parts and found(path))
    assert "no folder that can be written to" in refused("optimize mera-1989 --out Q:/plans/demo")


def test_rights_that_only_a_trial_shows(refused, monkeypatch):
    def deny(path):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "touch", deny)
    assert "cannot be written (Access is denied)" in refused("optimize mera-1989 --out plans/demo")
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("line", ["copy mera-1989 {}", "optimize mera-1989 --out new/{}/plan"])
def test_a_name_that_is_too_long(line, refused):
    assert "cannot be written" in refused(line.format("x" * 300))
    assert list(Path().iterdir()) == []


def test_more_years_than_a_sheet_holds(refused):
    assert "more rows than a sheet" in refused("simulate mera-1989 --years 2000000 --out years.xlsx")


def test_a_fitted_study_is_not_written_without_its_tables(refused):
    optimizer.write_study(chain(1), "fit-history.xlsx")
    assert "would be lost" in refused("history sample-log --study mera-1989 --out fit.xlsx")
    assert not Path("fit.xlsx").exists()


class ClosedPipeOnWindows(io.StringIO):
    def write(self, _):
        raise OSError(errno.EINVAL, "Invalid argument")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_on_windows_loses_no_result(flags, tmp_path, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, ClosedPipeOnWindows())
    assert status_of(["optimize", "mera-1989", "--out", str(tmp_path / "plan"), *flags]) == 0
    assert (tmp_path / "plan" / "report.html").exists()


def test_a_long_simulation_shows_progress(protopt, monkeypatch):
    monkeypatch.setattr(output, "QUIET_S", 0)
    assert "of 5,000 years drawn" in protopt("simulate mera-1989 --years 5000").err


def test_empty_tables_draw_a_warning(protopt):
    optimizer.write_study(chain(2), "s")
    Path("s/supply.csv").write_text("id,part_of\n")
    Path("none.csv").write_text("name,devices\n")
    err = protopt("compare s --alternatives none.csv").err
    assert ("supply.csv: there are no rows" in err, "none.csv: there are no rows" in err) == (True, True)


def test_a_load_on_a_source_counts_as_the_worst(protopt):
    """It is out 2 × 10 h a year, whatever is bought."""
    line = "optimize --json --target"
    study = FAULTS / "source-load-target" / "study"
    [plan, _] = protopt(line, "worst-duration=21", study).json["plans"]
    assert (plan["devices"], plan["targets"][0]["value"], plan["targets"][0]["at"]) == ([], 20, "Planta")
    result = protopt(line, "worst-duration=10", study)
    assert result.status == 3
    assert 'the best that can be reached is 20 (load "Planta")' in result.err


def test_a_study_is_told_if_a_preset_counts_its_shortest_switching(protopt):
    optimizer.write_study(chain(2, momentary_minutes=3, temporary_outage_h=0.05), "s")
    assert "Set momentary_minutes = 2.999" in protopt("simulate s --years 10 --target peru-sector-3").err
    assert "momentary" not in protopt("simulate s --years 10 --target saifi=7").err
