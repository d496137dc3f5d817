"""Greedy reclosers, each trial a RelCalc in OpenDSS: python -m benchmarks.relcalc STUDY COUNT"""

import json
import sys

import opendssdirect as dss

import optimizer


def main(name: str, count: int) -> None:
    study = optimizer.read_study(name)
    topology, run = study.topology, dss.Text.Command
    run("New Circuit.c bus1=n-1")
    for n, section in enumerate(topology.sections):
        ends, rate = (
            f"bus1=n{topology.tree.parent[2 * n]} bus2=n{2 * n + 1}",
            section.permanent_per_year or 1e-16,
        )
        run(f"New Line.l{n} {ends} length=1 faultrate={rate} pctperm=100")
    for n, load in enumerate(study.loads):
        run(f"New Load.d{n} bus1=n{topology.bus_node[load.bus]} kw=0.001 numcust={load.customers or 0:.0f}")
    never = "phasetrip=1e9 groundtrip=1e9"
    for command in (f"New Relay.head Line.l0 1 {never}", "New EnergyMeter.m Line.l0 1", "Solve"):
        run(command)

    def saifi_with(n: int) -> float:
        run(f"Enable Recloser.r{n}" if n in made else f"New Recloser.r{n} Line.l{n} 1 {never}")
        made.add(n)
        run("RelCalc")
        return dss.Meters.SAIFI()

    made, placed, value = set(), [], None
    for _ in range(count):
        trials = []
        for n in set(range(1, len(topology.sections))) - set(placed):
            trials.append((saifi_with(n), n))
            run(f"Disable Recloser.r{n}")
        placed.append(min(trials)[1])
        value = saifi_with(placed[-1])
    print(json.dumps({"value": value}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
