"""Fault indicators on a large feeder: python -m benchmarks.indicators"""

import json
import tempfile
from pathlib import Path

from benchmarks.common import NETWORKS, hardware, header, row
from benchmarks.processes import measure
from benchmarks.scale import synthetic

BUDGETS = (100_000, 250_000)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        is_real = (study := NETWORKS / "ieee8500").exists()
        study = study if is_real else synthetic(Path(folder), 1, 2500)
        layout = ("--devices", "layouts/saidi-250000.csv") if is_real else ()
        measure("optimizer", "optimize", "mera-1989", "--form", "labels")  # which compiles
        header(
            f"Ten indicators on {study.name}", "SAIDI in searching", "With them", "Status", "Time", "Memory"
        )
        for name, method in (("Greedy (baseline)", "greedy"), ("Exact", "both")):
            flags = ("--max-devices", 10, "--patrol-kmh", 10, "--method", method, "--json")
            output, seconds, megabytes = measure("optimizer", "indicators", study, *layout, *flags)
            found = json.loads(output)
            figures = (f"{found[name]:.6f} h" for name in ("before", "value"))
            row(name, *figures, found["status"], f"{seconds:.1f} s", f"{megabytes:,.0f} MB")

        header(
            "Budget", "On indicators", "SAIDI and search, devices alone", "Shared", "Time", "Devices alone"
        )
        for budget in BUDGETS:
            asked = ("optimizer", "optimize", study, "--objective", "saidi", "--budget", budget, "--json")
            output, seconds, _ = measure(*asked, "--with-indicators")
            splits = json.loads(output)["splits"]
            best = min(splits, key=lambda split: split["sum"])
            sums = (splits[0]["devices_value"] + splits[0]["search_before"], best["sum"])
            times = (f"{taken_s:.1f} s" for taken_s in (seconds, measure(*asked).seconds))
            row(f"{budget:,}", f"{best['on_indicators']:,.0f}", *(f"{one:.2f} h" for one in sums), *times)


if __name__ == "__main__":
    print(hardware())
    main()
