"""From a study and its limits to the greedy plan and the exact one."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence

from optimizer.network.errors import InputError, listing
from optimizer.network.study import Study
from optimizer.placement.greedy import greedy_steps
from optimizer.placement.layers import build_layers
from optimizer.placement.limits import Limits
from optimizer.placement.plan import Plan, Run, make_plan
from optimizer.placement.problem import build_problem
from optimizer.placement.search import PRECISION, Progress, Search
from optimizer.placement.trace import step_row
from optimizer.reliability.indices import evaluate

METHODS = ("both", "milp", "greedy")
FORMS = ("auto", "written", "cuts")


def optimize(
    study: Study,
    objective: str = "cost",
    *,
    method: str = "both",
    types: Sequence[str] | None = None,
    max_devices: int | None = None,
    max_of: Mapping[str, int] | None = None,
    budget: float | None = None,
    greenfield: bool = False,
    time_limit_s: float = 120,
    gap: float = 1e-4,
    form: str = "auto",
    progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Choose the new devices that minimize "saifi", "saidi", "maifi", "ens" or total "cost".

    Returns the exact plan, with the greedy one as its `greedy`, unless `method` asks for one alone.
    The time limit and Ctrl-C end the search with the best plan so far.
    """
    started = time.monotonic()
    if problems := list(check_settings(method, form, time_limit_s, gap)):
        raise InputError(problems)
    limits = Limits([types] if isinstance(types, str) else types, max_devices, dict(max_of or {}), budget)
    start = study.greenfield() if greenfield else study
    problem = build_problem(start, objective, limits)
    run = Run(
        problem, build_layers(problem, objective), evaluate(start), evaluate(study) if greenfield else None
    )
    run.warnings.extend(cautions(run))
    search = Search(problem, run.layers, gap, started, time_limit_s, progress or (lambda _: None))

    greedy = run_greedy(run, search)
    if method == "greedy":
        return greedy
    status, form_used = (
        (greedy.status, None) if greedy.status == "interrupted" else run_exact(run, search, form)
    )
    with contextlib.suppress(KeyboardInterrupt):
        search.polish()
    if status == "heuristic" and not search.reaches(search.bound) and search.reaches(search.bound, PRECISION):
        search.bound = search.best.value  # the solver has finished, and the rest is its tolerance
    if search.reaches(search.bound, 0.0):
        search.bound = search.best.value
    return make_plan(
        run,
        *search.best,
        search.noise,
        method="milp",
        status="optimal" if search.reaches(search.bound) else status,
        seconds=time.monotonic() - started,
        bound=search.bound,
        form=form_used,
        greedy=greedy if method == "both" else None,
    )


def check_settings(method: str, form: str, time_limit_s: float, gap: float) -> Iterator[str]:
    for name, given, known in (("method", method, METHODS), ("form", form, FORMS)):
        if given not in known:
            yield f'The {name} "{given}" is unknown. Use one of {listing(known)}.'
    if math.isnan(time_limit_s) or time_limit_s < 0:
        yield f"The time limit is {time_limit_s:g}. Give a number of seconds, zero or more."
    if not 0 <= gap < 1:
        yield f"The gap is {gap:g}. Give a fraction below 1, such as 0.01 for 1%."


def cautions(run: Run) -> Iterator[str]:
    problem = run.problem
    if problem.study.illustrative_catalog:
        yield "The study has no catalog.csv, so the bundled one is used. Its prices are illustrative."
    if not problem.choice_count:
        yield "No site can take any of these types. Check sites.csv, and max_load_kw in catalog.csv."
    elif problem.objective != "cost" and not problem.allowances:
        yield "There is no limit on devices or money, so every device that helps at all is bought."
    if problem.study.candidate_ties:
        yield "candidate_ties.csv is not used: only devices are bought."


def run_greedy(run: Run, search: Search) -> Plan:
    """The time limit does not stop this search, since the exact plan must be no worse."""
    picks, status = run.problem.nothing(), "heuristic"
    try:
        for number, step in enumerate(greedy_steps(run.problem), start=1):
            picks[step.feeder][step.site] = step.type
            run.steps.append(step_row(run.problem, number, step))
            search.progress(
                Progress("greedy", time.monotonic() - search.started, run.steps[-1]["value"], None)
            )
    except KeyboardInterrupt:
        status = "interrupted"
    search.start_from(picks)
    seconds = time.monotonic() - search.started
    return make_plan(run, *search.best, search.noise, method="greedy", status=status, seconds=seconds)


def run_exact(run: Run, search: Search, form: str) -> tuple[str, str | None]:
    """The status in case the gap is still open, and the form of the MILP."""
    try:
        from optimizer.placement.exact import solve  # Pyomo takes a second to load

        solve(search, form)
        status = "heuristic"
    except MemoryError:
        cure = 'Use the form "cuts", fewer types, or fewer sites in sites.csv.'
        run.warnings.append(f"The MILP is too large for memory, so the plan is not proven. {cure}")
        status = "heuristic"
    except TimeoutError:
        status = "time_limit"
    except KeyboardInterrupt:
        status = "interrupted"
    return status, search.form
