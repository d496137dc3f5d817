"""One method on one instance."""

import time
from collections.abc import Callable
from typing import NamedTuple

from optimizer.benchmarking.suites import Instance
from optimizer.benchmarking.worker import Failed, Worker
from optimizer.language import tr
from optimizer.network.errors import InfeasibleError, InputError
from optimizer.placement.posed import Placed
from optimizer.placement.problem import Problem
from optimizer.placement.search.clock import COMPILING, Progress
from optimizer.placement.solving.routes import LABELS_FROM

GREEDY, MILP, LABELS = BUILT_IN = ("greedy", "milp", "labels")
BREACH, ERROR, OVERRUN = FAILURES = ("breach", "error", "timeout")
POSING_S = 2.0  # beyond the time limit, for a worker to pose the problem


class Outcome(NamedTuple):
    status: str  # a plan's, or one of FAILURES
    value: float | None = None
    seconds: float | None = None
    bound: float | None = None
    detail: str = ""


def built_in(
    method: str, problem: Problem, time_limit_s: float, progress: Callable[[Progress], None]
) -> Outcome:
    """An exact method starts from greedy's plan, and its time includes that. Any other name means "auto"."""
    milp_form = "written" if len(problem.choices) < LABELS_FROM else "cuts"
    form, compiled = {MILP: milp_form, LABELS: "labels"}.get(method, "auto"), list[bool]()

    def watch(now: Progress) -> None:
        compiled.append(now.stage.endswith(COMPILING))
        progress(now)

    started = time.perf_counter()
    try:
        plan = problem.solve(
            method="greedy" if method == GREEDY else "exact",
            form=form,
            gap=0,
            time_limit_s=time_limit_s,
            jobs=1,
            progress=watch,
        )
    except (InputError, InfeasibleError) as error:
        return Outcome(ERROR, detail=" ".join(str(error).splitlines()))
    seconds = time.perf_counter() - started
    if plan.status == "interrupted":
        raise KeyboardInterrupt
    if any(compiled):  # which happens once, and is no part of the method
        return built_in(method, problem, time_limit_s, progress)
    return Outcome(plan.status, plan.value, seconds, plan.bound)


def valued(problem: Problem, devices: list[Placed], seconds: float | None = None) -> Outcome:
    try:
        plan = problem.plan(devices)
    except InputError as error:
        return Outcome(ERROR, seconds=seconds, detail=" ".join(error.problems[:3]))
    if breaches := plan.details.breaches:
        return Outcome(BREACH, plan.value, seconds, detail=" ".join(breach.text for breach in breaches[:3]))
    return Outcome("heuristic", plan.value, seconds)


def users_own(worker: Worker, instance: Instance, problem: Problem, time_limit_s: float) -> Outcome:
    overrun = Outcome(
        OVERRUN, seconds=time_limit_s, detail=tr("It took over {seconds:g} s.", seconds=time_limit_s)
    )
    try:
        worker.start()
        devices, seconds = worker.ask(
            instance, time_limit_s + min(POSING_S, time_limit_s / 2) + len(instance.study.sections) / 5000
        )
    except TimeoutError:
        return overrun
    except Failed as error:
        return Outcome(ERROR, detail=str(error))
    return overrun if seconds > time_limit_s else valued(problem, devices, seconds)
