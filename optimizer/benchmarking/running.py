"""Run every method on every instance, and prove each optimum."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from optimizer.benchmarking.methods import BUILT_IN, FAILURES, GREEDY, Outcome, built_in, users_own, valued
from optimizer.benchmarking.results import SAME, Results
from optimizer.benchmarking.suites import Instance, instances_of
from optimizer.benchmarking.worker import Failed, Heuristic, Worker
from optimizer.benchmarking.writing import write_benchmark
from optimizer.formats.studies.bundled import model_folder
from optimizer.formats.studies.storage import read_study
from optimizer.language import mark, tr
from optimizer.network.errors import InputError, SolverError, suggestion
from optimizer.network.study import Study
from optimizer.placement.problem import Problem
from optimizer.placement.search.clock import COMPILING, Progress, Stage

Suite = str | PathLike[str] | Study
Method = str | Heuristic
DEFAULT_TIME_LIMIT_S = 30


class Benchmark(Results):
    """Each method's plan on each instance, beside the optimum that was proven in the same run."""

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the tables as CSV, Markdown and LaTeX, the charts, and the versions and hardware."""
        write_benchmark(self, Path(folder))


def benchmark(
    suite: Suite | Iterable[Suite] = "rbts-bus2",
    methods: Method | Iterable[Method] | Mapping[str, Heuristic] = (),
    *,
    time_limit_s: float = DEFAULT_TIME_LIMIT_S,
    progress: Callable[[Progress], None] | None = None,
) -> Benchmark:
    """Compare methods with the proven optimum, on a suite or on studies of your own.

    A suite is "rbts-bus2", "rbts-bus4", "theses", "synthetic", a `Study` or its path. A method is "greedy",
    "milp", "labels", "module:function", or a function from a `Problem` to the devices to buy. If none of the
    first three is named, they all run. The time limit is for each run. Ctrl-C keeps the finished instances.
    """
    if not 0 < time_limit_s < math.inf:
        raise InputError(
            tr(
                "{name} is {value:g}. {remedy}",
                name="--time-limit",
                value=time_limit_s,
                remedy=tr("Give a finite number above zero."),
            )
        )
    suites = [suite] if isinstance(suite, str | PathLike | Study) else list(dict.fromkeys(suite))
    instances, named = told_apart([instances_of(one) for one in suites]), by_name(methods)
    started, rows, report = time.monotonic(), list[dict[str, Any]](), progress or (lambda _: None)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        workers = {
            name: stack.enter_context(closing(Worker(method)))
            for name, method in named.items()
            if name not in BUILT_IN
        }
        for name, worker in workers.items():
            try:
                worker.start()
            except (Failed, TimeoutError) as error:
                raise InputError(
                    tr('The method "{name}" cannot be loaded. {reason}', name=name, reason=error)
                ) from None
        for name in (name for name in named if name in BUILT_IN):  # so that no run pays for the imports
            built_in(
                name,
                Problem(read_study(model_folder("mera-1989")), max_devices=1),
                60,
                lambda now: report(now) if now.stage.endswith(COMPILING) else None,
            )
        for done, instance in enumerate(instances):
            stage = Stage(
                mark("{done} of {total} instances, {name}"),
                done=done,
                total=len(instances),
                name=instance.name,
            )

            def watch(now: Progress, stage: Stage = stage) -> None:
                report(
                    now
                    if now.stage.endswith(COMPILING)
                    else Progress(stage, time.monotonic() - started, math.inf, None)
                )

            rows += list(runs_of(instance, list(named), workers, time_limit_s, watch))
    notes = tuple(dict.fromkeys(note for instance in instances for note in instance.notes))
    names = tuple(one.name if isinstance(one, Study) else str(one) for one in suites)
    return Benchmark(names, rows, len(instances), time_limit_s, time.monotonic() - started, notes)


def told_apart(suites: list[list[Instance]]) -> list[Instance]:
    """Two studies may have one name."""
    seen, instances = Counter[str](), []
    for suite in suites:
        seen.update({instance.case for instance in suite})
        instances += [
            replace(one, case=one.case + f" ({seen[one.case]})" * (seen[one.case] > 1)) for one in suite
        ]
    return instances


def by_name(methods: Method | Iterable[Method] | Mapping[str, Heuristic]) -> dict[str, Method]:
    named: dict[str, Method] = dict(methods) if isinstance(methods, Mapping) else {}
    for method in () if named else [methods] if isinstance(methods, str) or callable(methods) else methods:
        if isinstance(method, str) and method not in BUILT_IN and ":" not in method:
            remedy = suggestion(method, BUILT_IN, tr("Use greedy, milp, labels, or module:function."))
            raise InputError(tr('"{name}" is no method. {remedy}', name=method, remedy=remedy))
        name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)
        named[name if named.get(name, method) == method else f"{name} {len(named) + 1}"] = method
    named = {
        f"{name} (own)" if name in BUILT_IN and callable(method) else name: method
        for name, method in named.items()
    }
    return named if named.keys() & BUILT_IN else {**{name: name for name in BUILT_IN}, **named}


def runs_of(
    instance: Instance,
    methods: list[str],
    workers: Mapping[str, Worker],
    time_limit_s: float,
    progress: Callable[[Progress], None],
) -> Iterator[dict[str, Any]]:
    problem = instance.posed()
    outcomes = {
        name: users_own(workers[name], instance, problem, time_limit_s)
        if name in workers
        else built_in(name, problem, time_limit_s, progress)
        for name in methods
    }
    outcomes |= {authors: valued(problem, devices) for authors, devices in instance.published.items()}
    proofs = [outcome for name, outcome in outcomes.items() if name != GREEDY and outcome.status == "optimal"]
    proofs = proofs or [built_in("auto", problem, max(time_limit_s, DEFAULT_TIME_LIMIT_S), progress)]
    optimum = proofs[0].value if proofs[0].status == "optimal" else None
    for name, outcome in outcomes.items():
        yield {
            "instance": instance.name,
            "method": name,
            "value": outcome.value,
            "optimum": optimum,
            "excess": excess_of(instance, outcome, optimum),
            "seconds": outcome.seconds,
            "status": outcome.status,
            "bound": outcome.bound,
            "detail": outcome.detail,
            "case": instance.case,
            "objective": instance.objective,
            "budget": instance.limits.get("budget"),
            "max_devices": instance.limits.get("max_devices"),
        }


def excess_of(instance: Instance, outcome: Outcome, optimum: float | None) -> float | None:
    """As a fraction. A plan below the optimum, or a second proof above it, shows that a proof is false."""
    if optimum is None or outcome.value is None or outcome.status in FAILURES:
        return None
    if abs(over := outcome.value - optimum) <= SAME * optimum + 1e-12:
        return 0.0
    if over < 0 or outcome.status == "optimal":
        raise SolverError(
            tr(
                "{name}: a plan has {value}, and the proven optimum is {optimum}.",
                name=instance.name,
                value=repr(outcome.value),
                optimum=repr(optimum),
            )
        )
    return over / optimum if optimum else None
