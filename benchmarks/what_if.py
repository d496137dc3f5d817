"""Testing every assumption of a real filing: python -m benchmarks.what_if"""

import json
import tempfile
from pathlib import Path

import optimizer
from benchmarks.common import NETWORKS, hardware, header, row
from benchmarks.processes import measure
from optimizer.benchmarking.synthetic import utility

IMPORTS = {
    "The filing, calibrated": (),
    "The same, with reclosing, temporary faults and lateral fuses": (
        *("--preset", "brazil", "--set", "breakers_reclose=yes"),
        *("--set", "temporary_rate_per_km=0.3", "--set", "fuse_max_kw=110"),
    ),
}


def studies(folder: Path) -> dict[str, Path]:
    """From Mux Energia's BDGD, or without that a synthetic utility of its size."""
    if not (filing := next((NETWORKS / "bdgd").glob("*.zip"), None)):
        optimizer.write_study(utility(2, 1200), folder / "synthetic")
        return {"synthetic, 2 x 1200": folder / "synthetic"}
    made = {name: folder / str(number) for number, name in enumerate(IMPORTS)}
    for name, flags in IMPORTS.items():
        measure(
            "optimizer", "import", filing, "--calibrate", "--cost-per-kwh", 15.5, *flags, "--out", made[name]
        )
    return made


def main() -> None:
    header("Study", "Cases proven", "Investment", "Its range", "`--what-if`", "Memory", "The plan alone")
    with tempfile.TemporaryDirectory() as folder:
        for name, study in studies(Path(folder)).items():
            measure("optimizer", "optimize", study)  # which compiles the labels, if that is still to do
            alone_s = measure("optimizer", "optimize", study, "--json").seconds
            output, seconds, megabytes = measure("optimizer", "optimize", study, "--what-if", "--json")
            document = json.loads(output)
            cases, (low, high) = document["what_if"]["cases"], document["what_if"]["investment_range"]
            row(
                name,
                f"{sum(case['status'] == 'optimal' for case in cases)} of {len(cases)}",
                f"{document['plans'][0]['investment']:,.0f} {document['currency']}",
                f"{low:,.0f} to {high:,.0f}",
                f"{seconds:.1f} s",
                f"{megabytes:,.0f} MB",
                f"{alone_s:.1f} s",
            )


if __name__ == "__main__":
    print(hardware())
    main()
