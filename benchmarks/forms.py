"""The two forms of the MILP on one problem, in one run: python -m benchmarks.forms [STUDY...]"""

import sys
from pathlib import Path

import optimizer

IEEE8500 = Path(__file__).parents[2] / "shared" / "networks" / "ieee8500"


def main(names: list[str]) -> None:
    optimizer.optimize(optimizer.read_study("rbts-bus2"))  # so that no form pays for the imports
    for name in names or [str(IEEE8500) if IEEE8500.is_dir() else "mera-1989"]:
        study = optimizer.read_study(name)
        print(f"{study.name}: SAIFI, 5 reclosers")
        seconds = {}
        for form in ("cuts", "written"):
            plan = optimizer.optimize(
                study, "saifi", types=["recloser"], max_devices=5, form=form, time_limit_s=600
            )
            seconds[form] = plan.seconds
            print(f"  {form:8} {plan.value:.6f} {plan.status:10} {plan.seconds:6.2f} s", flush=True)
        print(f"  written / cuts = {seconds['written'] / seconds['cuts']:.1f}")


if __name__ == "__main__":
    main(sys.argv[1:])
