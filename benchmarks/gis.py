"""Importing a large GIS: python -m benchmarks.gis"""

import json
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import NETWORKS, hardware, header, row
from benchmarks.processes import measure
from optimizer.formats.tables.layers import write_geopackage

SPAN_M, TRUNK, LATERAL = 40.0, 100, 24  # a feeder is a comb of 2,500 spans
SEGMENTS = TRUNK * (LATERAL + 1)


def write_town(path: Path, segments: int) -> None:
    """Combs side by side, with transformers at poles and in mid-span, fuses, ties and ends that miss."""
    import shapely

    rng, combs = np.random.default_rng(0), np.arange(segments // SEGMENTS)
    comb, along, out = np.meshgrid(combs, np.arange(TRUNK), np.arange(LATERAL + 1), indexing="ij")
    comb, along, out = comb.ravel(), along.ravel(), out.ravel()
    far = np.column_stack([along + 1, comb * LATERAL + out]) * SPAN_M + (500_000, 8_000_000)
    near = far - np.where(out[:, None] == 0, (SPAN_M, 0), (0, SPAN_M))
    is_tip = out == LATERAL
    far[is_tip & (along < TRUNK - 1), 1] -= 10  # only the last lateral reaches the next comb
    missed = near + rng.uniform(-0.2, 0.2, near.shape) * (rng.random((len(near), 1)) < 0.02)
    feeder = np.char.add("F", comb.astype(str))

    def points(at: np.ndarray, keep: np.ndarray, **columns: object) -> tuple[pd.DataFrame, np.ndarray]:
        return pd.DataFrame({"feeder": feeder[keep], **columns}), shapely.points(at[keep])

    is_tie = is_tip & (along == TRUNK - 1) & (comb < combs[-1])
    is_switch = is_tie | ((out == 2) & (along % 4 == 0))
    states = {"kind": np.where(is_tie, "switch", "fuse"), "state": np.where(is_tie, "open", "closed")}
    layers = {
        "lines": (pd.DataFrame({"feeder": feeder}), shapely.linestrings(np.stack([missed, far], axis=1))),
        "transformers": points(
            np.where(out[:, None] == 8, (near + far) / 2, far), out % 8 == 0, customers=20, kw=15.0
        ),
        "switches": points(far, is_switch, **{name: values[is_switch] for name, values in states.items()}),
        "sources": points(near, (along == 0) & (out == 0), kv=13.8),
    }
    write_geopackage(path, layers, "EPSG:31983")


def main() -> None:
    header("Segments", "Sections", "`protopt import`", "Memory", "pyogrio, only to read the layers")
    with tempfile.TemporaryDirectory() as name:
        for segments in (25_000, 50_000, 100_000, 200_000):
            write_town(path := Path(name) / f"{segments}.gpkg", segments)
            output, seconds, megabytes = measure(
                "optimizer", "import", path, "--out", path.with_suffix(""), "--json"
            )
            baseline_s = measure("benchmarks.read_layers", path)[1]
            sections = json.loads(output)["sections"]
            row(
                f"{segments:,}",
                f"{sections:,}",
                f"{seconds:.1f} s",
                f"{megabytes:,.0f} MB",
                f"{baseline_s:.1f} s",
            )
        for filing in (NETWORKS / "bdgd").glob("*.zip"):
            study, plan = Path(name) / "filing", Path(name) / "plan"
            header("From Mux Energia's BDGD", "Time", "Memory")
            for line in (
                ("import", filing, "--calibrate", "--cost-per-kwh", "5", "--out", study),
                ("optimize", study, "--out", plan),
            ):
                _, seconds, megabytes = measure("optimizer", *line)
                row(f"`protopt {line[0]}`", f"{seconds:.1f} s", f"{megabytes:,.0f} MB")


if __name__ == "__main__":
    print(hardware())
    main()
