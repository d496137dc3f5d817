"""A user's method runs in a process of its own, so that one that hangs or crashes costs only its own run."""

import importlib
import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from optimizer.benchmarking.suites import Instance
from optimizer.formats.studies.bundled import model_folder
from optimizer.formats.studies.storage import read_study
from optimizer.placement.plans.given import named_choices
from optimizer.placement.plans.plan import Plan
from optimizer.placement.posed import Placed
from optimizer.placement.problem import Problem

Heuristic = Callable[..., Any]  # from a `Problem` to what `Problem.plan` takes
START_S = 120  # for the process and the method's imports, which do not count towards a run's time


class Failed(Exception):
    """The method raised, or its process died. The message says how."""


def load(method: str | Heuristic, folder: str) -> Heuristic:
    """From module:function or file.py:function. A module may also lie in the user's current folder."""
    if callable(method):
        return method
    module, _, name = method.rpartition(":")
    if module.endswith(".py"):
        folder, module = str(Path(folder, module).parent), Path(module).stem
    sys.path[:0] = [folder] * (folder not in sys.path)
    if not callable(function := getattr(importlib.import_module(module), name)):
        raise TypeError(f"{name} is not callable")
    return function  # type: ignore[no-any-return]


def call(method: str | Heuristic, folder: str, instance: Instance | None) -> tuple[list[Placed], float] | str:
    """The worker's side: the devices and the seconds, or what went wrong. With no instance, it only loads."""
    sys.stdout = sys.stderr  # what a method prints must not spoil --json
    os.dup2(2, 1)
    try:
        function = load(method, folder)
        if instance is None:  # so that no run pays for what protopt imports on first use
            problem = Problem(read_study(model_folder("molina-2021")), "saifi")
            problem.plan(problem.choices.head(1))
            return [], 0.0
        problem, started = instance.posed(), time.perf_counter()
        devices = function(problem)
        seconds = time.perf_counter() - started
        if isinstance(devices, Plan):
            return devices.details.changes.names, seconds
        return named_choices(devices), seconds
    except (Exception, SystemExit) as error:
        frames = [
            f
            for f in traceback.extract_tb(error.__traceback__)[1:]
            if Path(__file__).parents[1] not in Path(f.filename).parents and "importlib" not in f.filename
        ]
        place = f" ({Path(frames[0].filename).name}, line {frames[0].lineno})" if frames else ""
        return f"{type(error).__name__}: {error}{place}"


class Worker:
    def __init__(self, method: str | Heuristic) -> None:
        self.method, self.folder = method, os.getcwd()
        self.executor: Any = None

    def start(self) -> None:
        """Raises Failed if the method cannot be loaded."""
        from loky import ProcessPoolExecutor

        if self.executor is None:
            self.executor = ProcessPoolExecutor(1)
            self.ask(None, START_S)

    def ask(self, instance: Instance | None, most_s: float) -> tuple[list[Placed], float]:
        """Raises Failed, or TimeoutError."""
        try:
            answer = self.executor.submit(call, self.method, self.folder, instance).result(most_s)
        except TimeoutError:
            self.close()
            raise
        except Exception as error:  # the process died, or the method cannot be sent to it
            self.close()
            raise Failed(f"{type(error).__name__}: {str(error).splitlines()[0]}") from None
        if isinstance(answer, str):
            raise Failed(answer)
        return answer  # type: ignore[no-any-return]

    def close(self) -> None:
        if self.executor:
            self.executor.shutdown(kill_workers=True)
            self.executor = None
