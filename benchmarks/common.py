"""What the benchmarks share."""

import shutil
import subprocess
from pathlib import Path

from optimizer.benchmarking.results import environment

NETWORKS = Path(__file__).parents[2] / "shared" / "networks"
CHECKOUT, BASELINE = Path(__file__).parents[1], "1c1f1e2"


def baseline_in(scratch: Path) -> Path | None:
    """That commit's source, unless this copy has no history."""
    archive = ["git", "archive", "--output", str(scratch / "baseline.zip"), BASELINE]
    if not shutil.which("git") or subprocess.run(archive, cwd=CHECKOUT, check=False).returncode:
        return None
    shutil.unpack_archive(scratch / "baseline.zip", scratch / "baseline")
    return scratch / "baseline"


def hardware() -> str:
    machine = environment()
    return f"{machine['processor']}, {machine['cores']} cores, Python {machine['python']}"


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
