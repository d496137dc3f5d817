"""Real-size work, timed as whole processes: python -m benchmarks.scale [STUDY...]"""

import contextlib
import json
import sys
import tempfile
import time
from pathlib import Path

import psutil

import optimizer
from benchmarks.common import NETWORKS, hardware, header, row
from benchmarks.feeders import utility
from optimizer.report.words import number

FOUR = "--types fuse,switch,remote-switch,recloser"
RECLOSERS = "--objective saifi --types recloser --max-devices"
FEEDER_WORK = {
    "SAIFI, 5 reclosers": f"{RECLOSERS} 5",
    "the same, by cuts": f"{RECLOSERS} 5 --form cuts",
    "the same, written out (baseline)": f"{RECLOSERS} 5 --form written --time-limit 600",
    "the same, greedy by RelCalc (baseline)": "",
    "total cost, four types, to a gap of 1%": f"{FOUR} --gap 0.01 --time-limit 58",
    "total cost, four types": f"{FOUR} --time-limit 58",
    "total cost, five types": "--time-limit 58",
    "SAIDI, budget 250,000, four types": f"--objective saidi --budget 250000 {FOUR} --time-limit 118",
}
SMALL_WORK = {"total cost, all types": "--time-limit 30"}
UTILITY_WORK = {
    "SAIFI, 100 reclosers": f"{RECLOSERS} 100",
    "total cost": "--time-limit 295",
    "SAIDI, budget 4,500,000": "--objective saidi --budget 4500000 --time-limit 118",
}
# With no third-party networks, synthetic ones of these sizes stand in.
STUDIES = {
    "ieee8500": (FEEDER_WORK, 1, 2500),
    "mux-energia": (SMALL_WORK, 2, 400),
    "bauru": (UTILITY_WORK, 57, 660),
}


def measure(*arguments: object) -> tuple[str, float, float]:
    """A Python process's output, its seconds, and the most megabytes that it and its workers held."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        started, most = time.perf_counter(), 0
        process = psutil.Popen([sys.executable, "-m", *map(str, arguments)], stdout=out, stderr=errors)
        family, looked = [process], started
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                if time.perf_counter() > looked + 0.5:
                    family, looked = [process, *process.children(recursive=True)], time.perf_counter()
                most = max(most, sum(member.memory_info().rss for member in family))
            time.sleep(0.02)
        seconds = time.perf_counter() - started
        (source := errors if process.returncode else out).seek(0)
        if process.returncode:
            raise RuntimeError(source.read().strip().splitlines()[-1])
        return source.read(), seconds, most / 1e6


def run(path: Path, work: dict[str, str]) -> None:
    for label, flags in work.items():
        command = (
            ["optimizer", "optimize", path, "--json", *flags.split()]
            if flags
            else ["benchmarks.relcalc", path, 5]
        )
        try:
            text, seconds, megabytes = measure(*command)
        except RuntimeError as error:  # a study of one's own may lack these types or data
            row(path.name, label, error, "", "", "", "")
            continue
        cells = ["", "", number(json.loads(text).get("value"))]
        if flags:
            exact, greedy = json.loads(text)["plans"]
            gap = "proven" if exact["gap"] <= 1e-4 else f"{exact['gap']:.2%}"
            cells = [number(exact["value"]), gap, number(greedy["value"])]
        row(path.name, label, *cells, f"{seconds:.1f} s", f"{megabytes:,.0f} MB")


def main(names: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:

        def synthetic(feeders: int, sections: int) -> Path:
            path = Path(scratch, f"synthetic-{feeders}x{sections}")
            if not path.exists():
                optimizer.write_study(utility(feeders, sections), path)
            return path

        studies = {
            Path(name): FEEDER_WORK if len(optimizer.read_study(name).topology.heads) == 1 else UTILITY_WORK
            for name in names
        } or {
            NETWORKS / name if (NETWORKS / name).is_dir() else synthetic(*size): work
            for name, (work, *size) in STUDIES.items()
        }
        header("Study", "Work", "Exact", "Gap", "Greedy", "Time", "Memory")
        for path, work in studies.items():
            run(path, work)

        header("Command", "Time", "Memory")
        evaluated = [Path("rbts-bus2"), list(studies)[-1], synthetic(57, 660), synthetic(57, 6600)]
        for words in (["--help"], *(["evaluate", path] for path in evaluated)):
            _, seconds, megabytes = measure("optimizer", *words)
            row(
                f"`protopt {' '.join(Path(word).name for word in words)}`",
                f"{seconds:.2f} s",
                f"{megabytes:,.0f} MB",
            )


if __name__ == "__main__":
    print(hardware())
    main(sys.argv[1:])
