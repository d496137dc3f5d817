"""A benchmark's runs, and what they sum up to."""

from __future__ import annotations

import os
import platform
import statistics
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.benchmarking.methods import FAILURES
from optimizer.language import tr, trn
from optimizer.network.frames import frame

if TYPE_CHECKING:
    import pandas as pd

SAME = 2e-6  # relative: twice the MILP solver's own tolerance
RUN_COLUMNS = (
    *("instance", "method", "value", "optimum", "excess", "seconds", "status"),
    *("bound", "detail", "case", "objective", "budget", "max_devices"),
)
SUMMARY_COLUMNS = ("method", "runs", "at_optimum", "failed", "mean_excess", "worst_excess", "median_seconds")
PACKAGES = ("protection-optimizer", "highspy", "pyomo", "numba", "numpy", "scipy")


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What the tables and the charts show."""

    suites: tuple[str, ...]
    rows: list[dict[str, Any]]
    instance_count: int
    time_limit_s: float
    seconds: float
    caveats: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Benchmark of {', '.join(self.suites)}: {len(self.rows)} runs>"

    def _repr_html_(self) -> str:
        return self.summary.to_html(index=False)

    @property
    def runs(self) -> pd.DataFrame:
        """A row for each instance and method. `excess` is (value − optimum) / optimum."""
        return frame(self.rows, RUN_COLUMNS)

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each method. Its excess is over the runs that gave an allowed plan."""
        return frame(self.summary_rows, SUMMARY_COLUMNS)

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row["method"] for row in self.rows))

    @property
    def summary_rows(self) -> list[dict[str, Any]]:
        return [summed_up(name, [row for row in self.rows if row["method"] == name]) for name in self.methods]

    @property
    def warnings(self) -> list[str]:
        """The suites' caveats, and what was not finished or not proven."""
        optima, texts = {row["instance"]: row["optimum"] for row in self.rows}, list(map(tr, self.caveats))
        if len(optima) < self.instance_count:
            texts.append(
                tr(
                    "The run was interrupted after {done} of {total} instances.",
                    done=len(optima),
                    total=self.instance_count,
                )
            )
        if count := sum(optimum is None for optimum in optima.values()):
            texts.append(
                trn(
                    "{count} instance was not proven in time, and has no optimum or excess.",
                    "{count} instances were not proven in time, and have no optimum or excess.",
                    count,
                )
            )
        for name in self.methods:
            for status in FAILURES:
                if failed := [row for row in self.rows if (row["method"], row["status"]) == (name, status)]:
                    first = f"{failed[0]['instance']}: {failed[0]['detail']}"
                    texts.append(
                        tr(
                            "{method}: {count} runs ended in {status}. The first is {first}",
                            method=name,
                            count=len(failed),
                            status=status,
                            first=first,
                        )
                    )
        return texts

    def to_dict(self) -> dict[str, Any]:
        """The document that `protopt benchmark --json` prints."""
        return {
            "suites": list(self.suites),
            "runs": self.rows,
            "summary": self.summary_rows,
            "time_limit_s": self.time_limit_s,
            "seconds": self.seconds,
            "environment": environment(),
            "warnings": self.warnings,
        }


def summed_up(method: str, rows: list[dict[str, Any]]) -> dict[str, Any]:
    excesses = [row["excess"] for row in rows if row["excess"] is not None]
    seconds = [row["seconds"] for row in rows if row["seconds"] is not None]
    figures = (
        *(method, len(rows), excesses.count(0), sum(row["status"] in FAILURES for row in rows)),
        statistics.fmean(excesses) if excesses else None,
        max(excesses, default=None),
        statistics.median(seconds) if seconds else None,
    )
    return dict(zip(SUMMARY_COLUMNS, figures, strict=True))


def environment() -> dict[str, Any]:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return {
        "processor": next(models, platform.processor() or platform.machine()),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "versions": {name: version(name) for name in PACKAGES},
    }
