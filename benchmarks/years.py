"""Simulated years, beside a plain loop over them: python -m benchmarks.years"""

import time
import tracemalloc

import numpy as np

import optimizer
from benchmarks.common import hardware, header, row
from optimizer.benchmarking.synthetic import utility


def looped_s(study: optimizer.Study, years: int) -> float:
    """The least that a loop over years and sections must do: draw each count."""
    rng, rates = np.random.default_rng(0), [section.permanent_per_year for section in study.sections]
    started = time.perf_counter()
    for _ in range(1000):
        sum(rng.poisson(rate) for rate in rates)
    return (time.perf_counter() - started) * years / 1000


def main() -> None:
    header(
        "Study", "Years", "Time", "Most memory", "A loop that only draws the counts, scaled from 1,000 years"
    )
    rbts, large = optimizer.read_study("rbts-bus2"), utility(1, 2500)
    optimizer.simulate(rbts, 2)
    for study, years in ((rbts, 100_000), (rbts, 1_000_000), (large, 10_000), (large, 100_000)):
        started = time.perf_counter()
        optimizer.simulate(study, years)
        seconds = time.perf_counter() - started
        tracemalloc.start()
        optimizer.simulate(study, years)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        row(
            study.name,
            f"{years:,}",
            f"{seconds:.2f} s",
            f"{megabytes:.0f} MB",
            f"{looped_s(study, years):.1f} s",
        )


if __name__ == "__main__":
    print(hardware())
    main()
