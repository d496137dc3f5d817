"""Ranking candidate ties, beside evaluating a whole study for each: python -m benchmarks.ties"""

import time
from dataclasses import replace

import optimizer
from benchmarks.common import NETWORKS, hardware, header, row
from optimizer.benchmarking.synthetic import utility

CANDIDATES, SAMPLE = 500, 20


def main() -> None:
    study = (
        optimizer.read_study(NETWORKS / "ieee8500") if (NETWORKS / "ieee8500").is_dir() else utility(1, 2500)
    )
    study = optimizer.optimize(study, method="greedy").study  # a tie does nothing without devices
    started = time.perf_counter()
    found = optimizer.propose_ties(study, within_feeder=True).candidate_ties
    proposed_s, started = time.perf_counter() - started, time.perf_counter()
    optimizer.rank_ties(replace(study, candidate_ties=found[-CANDIDATES:]))
    ranked_s, started = time.perf_counter() - started, time.perf_counter()
    for tie in found[-SAMPLE:]:
        optimizer.evaluate(replace(study, ties=(*study.ties, tie.built())))
    baseline_s = (time.perf_counter() - started) * CANDIDATES / SAMPLE
    header(
        "Sections",
        "Devices",
        "Proposing",
        f"Ranking {CANDIDATES}",
        f"A whole evaluation each, scaled from {SAMPLE}",
    )
    row(
        f"{len(study.sections):,}",
        len(study.devices),
        f"{len(found):,} in {proposed_s:.1f} s",
        f"{ranked_s:.1f} s",
        f"{baseline_s:.0f} s",
    )


if __name__ == "__main__":
    print(hardware())
    main()
