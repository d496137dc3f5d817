"""A solve runs in a process of its own, so that the page stays quick and a crash loses only that solve."""

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import optimizer
from optimizer.language import LANGUAGES, chosen, speaking, tr
from optimizer.network.errors import InfeasibleError, InputError, SolverError
from optimizer.placement.options import OF_A_PROGRAMME, POSING, SOLVING
from optimizer.placement.plans.plan import Plan
from optimizer.placement.search.clock import COMPILING, INTERRUPTED, Progress, Stopped
from optimizer.placement.sensitivity.follow_ups import answer
from optimizer.placement.sensitivity.unlimited import FreeOptimum, Unlimited
from optimizer.report import electrical, indicators, site_rules, words
from optimizer.report.failures import machine_failure
from optimizer.report.frontiers import net_present_value, programme_proof
from optimizer.web.plans import HORIZON_YEARS, purchases_of, shares_of, work_notes
from optimizer.web.scenario import NOT_OF_A_FRONTIER, Asked, Curve, Scenario, Solved, Year

TELL_EVERY_S = 0.2
PATIENCE_S = 3  # for a solve to stop, once the app does
BACKGROUND_PATIENCE_S = 0.5  # long enough for most to dismiss their workers
PLAN, PROGRAMME, FRONTIER = "plan", "programme", "frontier"
OPENING = "opening"  # a frontier that nobody waits for


class Job:
    """The server's side. `on_result` gets each scenario that the solve gives, and then its amendments.

    The user waits while it `is_running`. It may then go on in the background, as with a plan's what-if, and
    `on_completed` gets a scenario with and without what that found.
    """

    def __init__(
        self,
        study: Path,
        scenario: Scenario,
        task: str,
        on_result: Callable[[Scenario, bool], None],
        on_completed: Callable[[Scenario, Scenario], None],
    ) -> None:
        self.started, self.scenario, self.task = time.monotonic(), scenario, task
        self.is_running, self.has_ended, self.is_wanted = task != OPENING, threading.Event(), True
        self.progress, self.points = tr("Starting"), list[dict[str, Any]]()
        self.problems: list[str] = []
        self._on_result, self._on_completed = on_result, on_completed
        context = multiprocessing.get_context("spawn")
        self._stop, (self._pipe, theirs) = context.Event(), context.Pipe(duplex=False)
        # A long argument would make `start` wait for ever on a process that dies before it reads it.
        inbox, outbox = context.Pipe(duplex=False)
        self._process = context.Process(target=run, args=(study, inbox, task, chosen(), self._stop, theirs))
        self._process.start()
        theirs.close()
        inbox.close()
        threading.Thread(target=hand_over, args=(scenario, outbox), daemon=True).start()
        lost = tr("The solve ended with no answer. It may have run out of memory: allow fewer types.")
        threading.Thread(target=self._listen, args=(lost,), daemon=True).start()

    @property
    def is_in_the_background(self) -> bool:
        return not (self.is_running or self.has_ended.is_set())

    def _receive(self) -> Any:
        """The process is watched too: on Windows, the pipe never ends if it dies as it starts."""
        if self._pipe not in wait([self._pipe, self._process.sentinel]) and not self._pipe.poll():
            raise EOFError
        return self._pipe.recv()

    def _listen(self, lost: str) -> None:
        try:
            while (message := self._receive())[0] != "done":
                name, value = message
                if name in ("result", "amended"):
                    self._on_result(value, name == "amended")
                    self.scenario = value
                elif name != "completed":
                    setattr(self, name, value)
                elif self.is_wanted:
                    self._on_completed(self.scenario, value)
        except (EOFError, OSError):  # the second, if it died within a message
            self.problems = [lost]
        except InputError as error:  # the workspace could not be written
            self.problems = list(error.problems)
        finally:
            self.has_ended.set()
            self.is_running = False
            self._pipe.close()
            self._process.join()

    @property
    def is_stopping(self) -> bool:
        return self._stop.is_set() and not self.has_ended.is_set()

    def stop(self) -> None:
        """It keeps its best plan so far."""
        self._stop.set()

    def end(self) -> None:
        """A solve keeps its best plan so far. Background work is dropped."""
        self.is_wanted = False
        self.stop()
        self.has_ended.wait(PATIENCE_S if self.is_running else BACKGROUND_PATIENCE_S)
        self._process.kill()


def hand_over(scenario: Scenario, outbox: Any) -> None:
    with outbox, suppress(OSError):  # whoever listens reports a death
        outbox.send(scenario)


def run(study: Path, inbox: Any, task: str, language: str, stop: Any, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server says when to stop
    solver, scenario = Solver(stop, pipe), inbox.recv()
    with speaking(language):
        try:
            today = scenario.today(scenario.assumed.applied_to(optimizer.read_study(study)))
            if task == PLAN:
                solver.plan(today, scenario)
            elif task == PROGRAMME:
                solver.programme(today, scenario)
            else:
                solver.frontier(today, scenario, is_opening=task == OPENING)
        except InputError as error:
            solver.send("problems", list(error.problems))
        except (InfeasibleError, SolverError) as error:
            solver.send("problems", str(error).splitlines())
        except Stopped:
            solver.send("problems", [tr("The solve was stopped before it had a plan.")])
        except Exception as error:
            if not (failure := machine_failure(error)):
                raise
            solver.send("problems", [failure])
    solver.send("done", None)


class Solver:
    """The process's side."""

    def __init__(self, stop: Any, pipe: Any) -> None:
        self.stop, self.pipe, self.lock = stop, pipe, threading.Lock()
        self.due, self.has_stopped, self.server = 0.0, False, multiprocessing.parent_process()

    def send(self, name: str, value: object) -> None:
        with self.lock, suppress(BrokenPipeError):  # the server was killed, and `progress` will see that
            self.pipe.send((name, value))

    def progress(self, now: Progress) -> None:
        if now.stage.endswith(COMPILING):
            self.send("progress", words.compiling())
        if time.monotonic() < self.due or threading.current_thread() is not threading.main_thread():
            return
        self.due = time.monotonic() + TELL_EVERY_S
        is_orphan = self.server is not None and not self.server.is_alive()
        if (self.stop.is_set() or is_orphan) and not self.has_stopped:
            self.has_stopped = True
            raise Stopped(INTERRUPTED)
        if not now.stage.endswith(COMPILING):
            self.send("progress", words.progress_text(now))

    def plan(self, study: optimizer.Study, scenario: Scenario) -> None:
        """The plan goes out at once. What the choices and the limits cost follows, and then the what-if."""

        def send_plan(plan: Plan) -> None:
            self.send("result", scenario.with_plan(solved(plan, asked)))

        asked = scenario.asked
        problem = optimizer.Problem(study, **asked.named(POSING))
        plan, free, unruled, *_ = answer(problem, asked.named(SOLVING), self.progress, on_plan=send_plan)
        result = solved(plan, asked, free, unruled)
        if unruled or free:
            self.send("amended", scenario.with_plan(result))
        if not self.has_stopped:
            self.send("is_running", False)
            tested = optimizer.what_if(plan, progress=self.progress).to_dict()
            if tested["cases"]:
                self.send("completed", scenario.with_plan(replace(result, what_if=tested)))

    def programme(self, study: optimizer.Study, scenario: Scenario) -> None:
        asked = scenario.asked
        result = optimizer.programme(
            study,
            asked.yearly_budgets,
            **asked.named(OF_A_PROGRAMME),
            carry_over=asked.carry_over,
            horizon_years=HORIZON_YEARS,
            progress=self.progress,
        )
        plans = [result.plan(row["year"]) for row in result.year_rows]
        years = tuple(Year(purchases_of(plan), plan.status, plan.bound, plan.form) for plan in plans)
        sentences = in_every_language(lambda: [programme_proof(result), net_present_value(result)])
        whole = replace(solved(plans[-1], asked), status=result.status, sentences=sentences, years=years)
        self.send("result", scenario.with_plan(whole))

    def frontier(self, study: optimizer.Study, scenario: Scenario, is_opening: bool) -> None:
        """The map then shows the last point within the budget, unless the page has only just opened."""
        unasked = Asked(axis="", up_to=0).named(NOT_OF_A_FRONTIER)
        asked = replace(scenario.asked, **unasked)
        result = optimizer.frontier(
            study,
            **asked.for_a_frontier(),
            progress=self.progress,
            interim=lambda rows: self.send("points", rows),
        )
        self.send("points", rows := result.to_dict()["points"])
        plans = tuple(
            replace(solved(result.plan(at), asked.at(row[asked.axis])), is_of_a_frontier=True)
            for at, row in enumerate(rows)
        )
        if is_opening:
            self.send("completed", replace(scenario, curve=Curve(rows, plans)))
            return
        most = getattr(asked, asked.axis)
        within = [
            plan for plan, row in zip(plans, rows, strict=True) if most is None or row[asked.axis] <= most
        ]
        self.send("result", replace(scenario, curve=Curve(rows, plans)).with_plan((within or plans[:1])[-1]))


def solved(
    plan: Plan, asked: Asked, free: Unlimited | None = None, unruled: FreeOptimum | None = None
) -> Solved:
    sentences = in_every_language(
        lambda: [
            words.proof(plan),
            *indicators.of_a_plan(plan),
            *([site_rules.cost_of_rules(plan.of_devices, unruled)] if unruled else []),
            *([words.left_on_the_table(plan, plan.greedy)] if plan.greedy else []),
            *([electrical.cost_of_limits(plan.of_devices, free)] if free else []),
            *words.returns(plan),
        ]
    )
    purchases, greedy = purchases_of(plan), purchases_of(plan.greedy) if plan.greedy else None
    return Solved(
        asked,
        purchases,
        greedy,
        plan.status,
        plan.bound,
        sentences,
        plan.details.posed.warnings,
        without_limits=free,
        free_optimum=unruled,
        form=plan.form,
        work=work_notes(plan),
        greedy_status=plan.greedy.status if plan.greedy else "heuristic",
        language=chosen(),
        shares=shares_of(plan),
        splits=tuple(plan.splits),
    )


def in_every_language(say: Callable[[], list[str]]) -> dict[str, list[str]]:
    sentences = {}
    for code in (*LANGUAGES, chosen()):
        with speaking(code):
            sentences[code[:2]] = say()
    return sentences
