"""The harder questions at real size, beside an earlier release: python -m benchmarks.questions [WORD...]

With words, only the rows whose study or command holds one of them are run.
"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from distributed import LocalCluster

import optimizer
from benchmarks.common import BASELINE, CHECKOUT, NETWORKS, baseline_in, hardware, header, row
from benchmarks.processes import measure
from benchmarks.scale import synthetic
from optimizer.report.numbers import number

FIVE_TYPES, TIES, ELECTRICAL = "bauru, five types", "the filing, 4,013 ties", "the filing, electrical"
LONG_FEEDER = "one feeder of 10,000 sections"
QUESTIONS = [
    ("mux-energia", "optimize --objective saifi --relocate --time-limit 30"),
    ("mux-energia", "optimize --objective saidi --relocate --max-moves 5 --time-limit 30"),
    ("mux-energia", "optimize --target saidi=3 --time-limit 30"),
    ("mux-energia", "optimize --target saidi=3 --per-feeder --time-limit 30"),
    (FIVE_TYPES, "optimize --target saidi=60 --per-feeder --time-limit 60"),
    ("mux-energia", "optimize --target worst-duration=9 --time-limit 30"),
    ("ieee8500", "optimize --target worst-duration=10 --time-limit 60"),
    (TIES, "optimize --time-limit 30"),
    (LONG_FEEDER, "optimize --time-limit 60"),
    ("ieee8500", "frontier --objective saidi --budget 500000"),
    (FIVE_TYPES, "optimize --out DIR"),
    (ELECTRICAL, "optimize --out DIR"),
    (FIVE_TYPES, "optimize --scheduler CLUSTER"),
]


def study_for(name: str, source: Path, scratch: Path) -> Path:
    """Each release imports the filing for itself, as its users would."""
    path = scratch / source.name / name
    if name == LONG_FEEDER:
        return synthetic(scratch, 1, 10_000)
    if name == FIVE_TYPES and not path.exists():
        catalog = optimizer.read_study(NETWORKS / "mux-energia").catalog
        optimizer.write_study(replace(optimizer.read_study(NETWORKS / "bauru"), catalog=catalog), path)
    elif name in (TIES, ELECTRICAL):
        flags = "--calibrate --cost-per-kwh 15.5" if name == TIES else "--electrical --costs lbnl-2015"
        filing = next((NETWORKS / "bdgd").glob("*.zip"))
        measure("optimizer", "import", filing, *flags.split(), "--out", path, folder=source)
    if name == TIES:
        flags = "--propose --within-feeder --max-km 0.5 --cost-per-km 40000 --switch-cost 6000"
        measure("optimizer", "ties", path, *flags.split(), "--out", path, folder=source)
    return path if path.exists() else NETWORKS / name


def answer(document: dict) -> str:
    if "points" in document:
        open_count = sum(point["status"] != "optimal" for point in document["points"])
        return f"{open_count} points open" if open_count else "all proven"
    if not document["plans"]:
        return (
            f"ruled out; best {number(document['unmet'][0]['best'])}" if document["proven"] else "no answer"
        )
    best = document["plans"][0]
    return f"{number(best['value'])}, " + (
        "proven" if best["status"] == "optimal" else f"gap {best['gap']:.1%}"
    )


def cells(source: Path, study: Path, line: str) -> list[str]:
    with tempfile.TemporaryDirectory() as out:
        command, *flags = (out if word == "DIR" else word for word in line.split())
        output, seconds, megabytes = measure("optimizer", command, study, "--json", *flags, folder=source)
    return [answer(json.loads(output)), f"{seconds:.1f} s", f"{megabytes:,.0f} MB"]


def compile_kernels(source: Path) -> None:
    line = "optimize mera-1989 --form labels"
    measure("optimizer", *line.split(), folder=source)
    if source == CHECKOUT:
        flags = "--target worst-duration=9 --time-limit 3"
        measure("optimizer", "optimize", NETWORKS / "mux-energia", *flags.split())


def main(words: list[str] | None = None) -> None:
    if not NETWORKS.is_dir():
        return print(f"\nThe harder questions need the networks in {NETWORKS}.")
    header("Study", "Command", "Answer", "Time", "Memory", f"Commit {BASELINE}", "Time", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        baseline = baseline_in(scratch)
        sources = [CHECKOUT, baseline] if baseline else [CHECKOUT]
        for source in sources:
            compile_kernels(source)
        for name, line in QUESTIONS:
            if words and not any(word in f"{name} {line}" for word in words):
                continue
            if "CLUSTER" in line:  # whose workers run this checkout, and are not counted in the memory
                with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
                    on_cluster = line.replace("CLUSTER", cluster.scheduler_address)
                    found = cells(CHECKOUT, study_for(name, CHECKOUT, scratch), on_cluster)
            else:
                found = [
                    cell
                    for source in sources
                    for cell in cells(source, study_for(name, source, scratch), line)
                ]
            row(name, f"`{line}`", *found, *[""] * (6 - len(found)))


if __name__ == "__main__":
    print(hardware())
    main(sys.argv[1:])
