"""Fault currents and voltages of imported feeders, against OpenDSS: python -m benchmarks.against_opendss"""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import opendssdirect

import optimizer
from benchmarks.common import NETWORKS, header, row

MODELS = {
    "IEEE 13": "ieee13/IEEE13Nodeckt.dss",
    "IEEE 123": "ieee123/IEEE123Master.dss",
    "IEEE 8500": "ieee8500/Master.dss",
}
ByPhase = dict[str, list[float]]  # for each bus


def engine(master: Path) -> Any:
    dss = opendssdirect.NewContext()
    dss.Basic.AllowChangeDir(False)
    dss.Basic.AllowEditor(False)
    dss.Text.Command(f'Redirect "{master}"')
    dss.Text.Command("Set maxiterations=100 maxcontroliter=100")
    return dss


def snapshot_pu(master: Path) -> ByPhase:
    dss, voltages = engine(master), {}
    dss.Text.Command("Solve")
    for bus in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(bus)
        voltages[bus] = dss.Bus.puVmagAngle()[::2]
    return voltages


def bare_faults_a(master: Path) -> tuple[ByPhase, ByPhase]:
    """Ground and three-phase faults, with no load or capacitor, taps at neutral and the source at 1.0 pu."""
    dss = engine(master)
    for name in ("Load", "Capacitor", "CapControl", "RegControl"):
        dss.Text.Command(f"BatchEdit {name}..* enabled=no")
    for command in ("BatchEdit Transformer..* wdg=2 tap=1", "Vsource.source.pu=1", "Solve"):
        dss.Text.Command(command)
    dss.Text.Command("Solve mode=faultstudy")
    ground, three_phase = {}, {}
    for bus in dss.Circuit.AllBusNames():
        dss.Circuit.SetActiveBus(bus)
        volts, ohms, amperes = (
            np.array(pairs).view(complex) for pairs in (dss.Bus.Voc(), dss.Bus.ZscMatrix(), dss.Bus.Isc())
        )
        ground[bus] = abs(volts / ohms[:: len(volts) + 1]).tolist()
        if len(volts) == 3:
            three_phase[bus] = abs(amperes).tolist()
    return ground, three_phase


def errors(master: Path) -> Iterator[tuple[str, dict[str, float]]]:
    """Each comparison, with its relative error at each bus of the study."""
    study = optimizer.import_study(master, failure_rate_per_km=0.1, repair_h=4)
    buses = optimizer.check(study).to_dict()["buses"]
    (ground, three_phase), voltages = bare_faults_a(master), snapshot_pu(master)
    for label, key, theirs, of_phases in (
        ("Ground fault, to the mean of the phases", "fault_ground_a", ground, statistics.fmean),
        ("Ground fault, to the highest phase", "fault_ground_a", ground, max),
        ("Three-phase fault, to the mean of the phases", "fault_3ph_a", three_phase, statistics.fmean),
        ("Three-phase fault, to the highest phase", "fault_3ph_a", three_phase, max),
        ("Voltage, to the mean of the phases", "voltage_pu", voltages, statistics.fmean),
        ("Voltage, to the lowest phase", "voltage_pu", voltages, min),
    ):
        shared = (bus for bus in buses if bus["id"] in theirs)
        yield label, {bus["id"]: (bus[key] or math.nan) / of_phases(theirs[bus["id"]]) - 1 for bus in shared}


def main() -> None:
    header("Feeder", "Error of", "Buses", "Median", "95th percentile", "Worst")
    for name, file in MODELS.items():
        if not (master := NETWORKS / "opendss" / file).exists():
            row(name, "its model is not in ../shared/networks/opendss", *[""] * 4)
            continue
        for label, by_bus in errors(master):
            median, most = np.percentile(np.abs([*by_bus.values()]), [50, 95])
            worst = max(by_bus.values(), key=abs)
            row(name, label, f"{len(by_bus):,}", f"{median:.2%}", f"{most:.2%}", f"{worst:+.2%}")


if __name__ == "__main__":
    main()
