"""Synthetic outage logs, and the time to read a long one: python -m benchmarks.logs [--sample]"""

import datetime
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import optimizer
from benchmarks.common import hardware, header, row
from benchmarks.processes import measure
from optimizer.formats.studies.bundled import DATA
from optimizer.network.layout import present_layout

CAUSES = ("Tree", "Wind", "Equipment", "Bird", "Vehicle")
TITLE = "Synthetic log: drawn at random from a study's rates. No utility recorded it."


def synthetic_log(study: optimizer.Study, years: int, seed: int = 0, times: float = 1) -> pd.DataFrame:
    """Permanent faults at `times` the study's rates. All below the clearing device wait for the repair."""
    rng, topology, layout = np.random.default_rng(seed), study.topology, present_layout(study)
    counts = rng.poisson([section.permanent_per_year * years * times for section in topology.sections])
    section = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    device = topology.tree.nearest(layout.clears)[2 * section]
    repair_h = np.array([section.repair_h or 0 for section in topology.sections])[section]
    first = np.datetime64(datetime.date(2025 - years, 1, 1), "m")
    start = first + np.sort(rng.integers(0, years * 365 * 1440, len(section)))
    end = start + (rng.gamma(9, repair_h / 9) * 60).round().astype(int)
    stamps = {
        name: pd.DatetimeIndex(times).strftime("%d/%m/%Y %H:%M")
        for name, times in (("Start", start), ("End", end))
    }
    return pd.DataFrame(
        {
            "Event": np.arange(1, len(section) + 1),
            **stamps,
            "Device": np.repeat([section.id for section in topology.sections], 2)[device],
            "Customers": topology.tree.sum_below(study.by_node(study.load_column("customers")))[
                device
            ].astype(int),
            "Cause": rng.choice(CAUSES, len(section)),
        }
    )


def sample_study() -> optimizer.Study:
    return optimizer.read_study("mera-1989", devices="layouts/alt2.csv")


def write_sample() -> None:
    """Three years, with every tenth row made planned work, and one row entered twice."""
    log = synthetic_log(sample_study(), 3)
    log.loc[9::10, "Cause"] = "Planned work"
    text = pd.concat([log[:20], log[19:]]).to_csv(index=False, lineterminator="\n")
    (DATA / "sample-log.csv").write_text(f"{TITLE}\n{text}", encoding="utf-8")


def main() -> None:
    study = sample_study()
    with tempfile.TemporaryDirectory() as scratch:
        times = 1e5 / sum(section.permanent_per_year for section in study.sections)
        (log := synthetic_log(study, 10, times=times)).to_csv(path := Path(scratch, "log.csv"), index=False)
        started = time.perf_counter()
        pd.to_datetime(pd.read_csv(path).set_index("Event")[["Start", "End"]].stack(), dayfirst=True)
        baseline_s = time.perf_counter() - started
        _, seconds, megabytes = measure(
            "optimizer", "history", path, "--customers", 10**7, "--exclude", "major-events"
        )
    header("Rows", "`protopt history`", "Memory", "pandas, only to read the file and its dates")
    row(f"{len(log):,}", f"{seconds:.1f} s", f"{megabytes:,.0f} MB", f"{baseline_s:.1f} s")


if __name__ == "__main__":
    if "--sample" in sys.argv:
        write_sample()
    else:
        print(hardware())
        main()
