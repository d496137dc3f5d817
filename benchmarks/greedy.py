"""Exact against greedy on the bundled models, for every objective: python -m benchmarks.greedy"""

import optimizer
from benchmarks.common import hardware, header, row
from optimizer.formats.studies.bundled import model_names
from optimizer.placement.instance.checks import OBJECTIVES
from optimizer.report.numbers import number


def main() -> None:
    optimizer.optimize(optimizer.read_study("rbts-bus2"))  # so that no row pays for the imports
    header("Model", "Objective", "Devices at most", "Exact", "Greedy", "Excess", "Exact, s", "Greedy, s")
    for name in model_names():
        study = optimizer.read_study(name)
        for objective in OBJECTIVES:
            most = None if objective == "cost" else 4 * len(study.topology.heads)
            try:
                plan = optimizer.optimize(study, objective, max_devices=most, greenfield=True, gap=0)
            except optimizer.InputError:  # the study lacks this objective's data
                continue
            assert plan.greedy
            excess = f"{plan.greedy.value / plan.value - 1:z.2%}" if plan.value else "-"
            exact = number(plan.value) + f" ({plan.status})" * (plan.status != "optimal")
            times = (f"{plan.seconds:.2f}", f"{plan.greedy.seconds:.2f}")
            row(name, objective, most or "any", exact, number(plan.greedy.value), excess, *times)


if __name__ == "__main__":
    print(hardware())
    main()
