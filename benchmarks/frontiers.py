"""Whole frontiers against the optima of Usberti et al.: python -m benchmarks.frontiers"""

import csv

import optimizer
from benchmarks.common import NETWORKS, hardware, header, row

PUBLISHED_S = {"usberti-r7": 2.0, "usberti-n3637": 5858}  # their DP, on their machine


def main() -> None:
    header(
        "Network", "Optima", "Largest difference", "All points, greedy too", "MILP, 5 devices", "Published DP"
    )
    for name, published_s in PUBLISHED_S.items():
        if not (NETWORKS / name).is_dir():
            row(name, "not in ../shared/networks", "", "", "", "")
            continue
        with (NETWORKS / name / "published" / "optima.csv").open(encoding="utf-8") as file:
            optima = [float(line["ens_kwh"]) for line in csv.DictReader(file)]
        study = optimizer.read_study(NETWORKS / name)
        result = optimizer.frontier(study, "ens", max_devices=len(optima) - 1)
        one = optimizer.optimize(study, "ens", max_devices=5, form="cuts")
        difference = f"{abs(result.points.exact / optima - 1).max():.1e}"
        row(
            name,
            f"{len(optima):,}",
            difference,
            f"{result.seconds:.1f} s",
            f"{one.seconds:.1f} s",
            f"{published_s:,} s",
        )


if __name__ == "__main__":
    print(hardware())
    main()
