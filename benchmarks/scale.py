"""Real-size work, timed as whole processes: python -m benchmarks.scale [STUDY...]"""

import json
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import optimizer
from benchmarks.common import NETWORKS, hardware, header, row
from benchmarks.processes import measure
from optimizer.benchmarking.synthetic import CATALOG, utility
from optimizer.report.numbers import number

FOUR = "--types fuse,switch,remote-switch,recloser"
RECLOSERS = "optimize --objective saifi --types recloser --max-devices"
SAIDI = "optimize --objective saidi --budget"
FRONTIER = {"SAIDI frontier to 500,000": "frontier --objective saidi --budget 500000"}
TOTAL_COST = {"total cost": "optimize"}
FEEDER_WORK = {
    **FRONTIER,
    "SAIDI, budget 50,000": f"{SAIDI} 50000",
    "SAIDI, budget 100,000": f"{SAIDI} 100000",
    "SAIDI, budget 250,000": f"{SAIDI} 250000",
    "SAIDI, budget 400,000": f"{SAIDI} 400000",
    "SAIDI, budget 250,000, four types": f"{SAIDI} 250000 {FOUR}",
    "total cost, four types": f"optimize {FOUR}",
    "total cost, to a gap of 1e-6": "optimize --gap 0.000001",
    "SAIFI, 5 reclosers": f"{RECLOSERS} 5",
}
UTILITY_WORK = {
    **TOTAL_COST,
    "SAIDI, budget 4,500,000": f"{SAIDI} 4500000",
    "SAIFI, 100 reclosers": f"{RECLOSERS} 100",
}
# With no third-party networks, synthetic ones of these sizes stand in.
STUDIES = {
    "mux-energia": (FRONTIER | TOTAL_COST, 2, 400),
    "ieee8500": (FEEDER_WORK, 1, 2500),
    "bauru": (UTILITY_WORK, 57, 660),
}
BASELINE = "--form cuts --time-limit 60"


def solved(path: Path, line: str) -> tuple[list[str], str]:
    """The cells for the value, its proof, the time and the memory; and greedy's value."""
    command, *flags = line.split()
    output, seconds, megabytes = measure("optimizer", command, path, "--json", *flags)
    document, costs = json.loads(output), [f"{seconds:.1f} s", f"{megabytes:,.0f} MB"]
    if command == "frontier":
        points = document["points"]
        gaps = [point["gap"] for point in points if point["status"] != "optimal"]
        proof = f"{len(gaps)} of {len(points)} open, up to {max(gaps):.2%}" if gaps else "all proven"
        return ["", proof, *costs], ""
    best, greedy = document["plans"]
    proof = "proven" if best["status"] == "optimal" else f"{best['gap']:.2%}"
    return [number(best["value"]), proof, *costs], number(greedy["value"])


def real_size(studies: dict[Path, dict[str, str]]) -> None:
    columns = ("Gap", "Time", "Memory")
    header("Study", "Work", "Greedy", "Best found", *columns, "By cuts", *columns)
    for path, work in studies.items():
        for label, line in work.items():
            try:
                (cells, greedy), (baseline, _) = solved(path, line), solved(path, f"{line} {BASELINE}")
            except RuntimeError as error:  # a study of one's own may lack these types or data
                cells, greedy, baseline = [str(error), "", "", ""], "", [""] * 4
            row(path.name, label, greedy, *cells, *baseline)


def other_baselines(feeder: Path) -> None:
    header(f"SAIFI with 5 reclosers on {feeder.name}", "Best found", "Gap", "Time", "Memory")
    row("The written MILP", *solved(feeder, f"{RECLOSERS} 5 --form written --time-limit 600")[0])
    output, seconds, megabytes = measure("benchmarks.relcalc", feeder, 5)
    value = number(json.loads(output).get("value"))
    row("Greedy by OpenDSS's RelCalc", value, "", f"{seconds:.1f} s", f"{megabytes:,.0f} MB")


def start_up(studies: list[Path], empty_folder: Path) -> None:
    header("Command", "Time", "Memory")
    for words in (["--help"], *(["evaluate", path] for path in studies)):
        _, seconds, megabytes = measure("optimizer", *words)
        line = " ".join(Path(word).name for word in words)
        row(f"`protopt {line}`", f"{seconds:.2f} s", f"{megabytes:,.0f} MB")
    line = "optimize rbts-bus2 --form labels"
    for note in ("the first time, when it compiles", "again"):
        _, seconds, megabytes = measure("optimizer", *line.split(), NUMBA_CACHE_DIR=str(empty_folder))
        row(f"`protopt {line}`, {note}", f"{seconds:.2f} s", f"{megabytes:,.0f} MB")


def synthetic(folder: Path, feeders: int, sections: int) -> Path:
    path = folder / f"synthetic-{feeders}x{sections}"
    if not path.exists():
        optimizer.write_study(utility(feeders, sections), path)
    return path


def compile_labels() -> None:
    optimizer.optimize(optimizer.read_study("rbts-bus2"), form="labels")


def main(names: list[str]) -> None:
    compile_labels()
    if names:
        counts = {Path(name): len(optimizer.read_study(name).topology.heads) for name in names}
        return real_size(
            {path: FEEDER_WORK if count == 1 else UTILITY_WORK for path, count in counts.items()}
        )
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        studies = {
            NETWORKS / name if (NETWORKS / name).is_dir() else synthetic(scratch, *size): work
            for name, (work, *size) in STUDIES.items()
        }
        _, feeder, whole = studies
        five_types = scratch / f"{whole.name}, five types"
        optimizer.write_study(replace(optimizer.read_study(whole), catalog=CATALOG), five_types)
        real_size(studies | {five_types: TOTAL_COST})
        other_baselines(feeder)
        evaluated = [Path("rbts-bus2"), whole, synthetic(scratch, 57, 660), synthetic(scratch, 57, 6600)]
        start_up(evaluated, scratch / "kernels")


if __name__ == "__main__":
    print(hardware())
    main(sys.argv[1:])
