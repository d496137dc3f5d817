"""The deadline of a search, how it is stopped, and its reports of progress."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from optimizer.language import mark, tr

TIME_LIMIT, INTERRUPTED, HEURISTIC = "time_limit", "interrupted", "heuristic"  # why a plan is not proven
GRACE_S = 1.0  # a whole greedy plan under a short limit, against overrunning it


class Stopped(Exception):
    """A search must end now, with its best plan so far. `reason` becomes its status."""

    def __init__(self, reason: str = TIME_LIMIT) -> None:
        super().__init__(reason)
        self.reason = reason


class Stage(str):
    """What a search is doing. Programs read it, so it is English, but it keeps what `translated` needs."""

    message: str
    values: dict[str, object]

    def __new__(cls, message: str, /, **values: object) -> "Stage":
        stage = super().__new__(cls, message.format(**values))
        stage.message, stage.values = message, values
        return stage


def translated(stage: object) -> object:
    if not isinstance(stage, Stage):
        return stage
    return tr(stage.message, **{name: translated(value) for name, value in stage.values.items()})


COMPILING = Stage(mark("compiling the label solver"))


class Progress(NamedTuple):
    """What `optimize` tells its `progress` callback. `value` is infinite until a plan meets the targets."""

    stage: str
    seconds: float
    value: float
    bound: float | None


@dataclass(frozen=True)
class Clock:
    """The clocks that are made from one share its start, its pauses and its interruption."""

    started: float
    deadline: float  # less the pauses
    progress: Callable[[Progress], None]
    pauses_s: list[float]
    interrupted: threading.Event

    @classmethod
    def start(
        cls, time_limit_s: float, progress: Callable[[Progress], None] | None = None, spent_s: float = 0.0
    ) -> "Clock":
        started = time.monotonic() - spent_s
        return cls(started, started + time_limit_s, progress or (lambda _: None), [], threading.Event())

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def left_s(self) -> float:
        return (
            0.0
            if self.interrupted.is_set()
            else max(self.deadline + sum(self.pauses_s) - time.monotonic(), 0.0)
        )

    def check(self) -> float:
        """The seconds left. Raises Stopped when there are none."""
        if not (left_s := self.left_s):
            raise Stopped(INTERRUPTED if self.interrupted.is_set() else TIME_LIMIT)
        return left_s

    def within(self, seconds: float) -> "Clock":
        """With a deadline so long from now."""
        return replace(self, deadline=time.monotonic() - sum(self.pauses_s) + seconds)

    def share(self, fraction: float) -> "Clock":
        """With this fraction of the time that is left."""
        return self.within(self.left_s * min(fraction, 1))

    def with_grace(self, fraction: float) -> "Clock":
        """A share that is long enough for a small study's heuristics, even just past the deadline."""
        overdue_s = max(time.monotonic() - sum(self.pauses_s) - self.deadline, 0.0)
        return self.within(max(self.left_s * fraction, GRACE_S - overdue_s))

    @contextlib.contextmanager
    def paused(self, is_paused: bool) -> Iterator[None]:
        started = time.monotonic()
        yield
        self.pauses_s.append((time.monotonic() - started) * is_paused)

    def also(self, call: Callable[[], None], every_s: float) -> "Clock":
        """With a call beside some of its reports."""
        due = 0.0

        def report(now: Progress) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + every_s
                call()
            self.progress(now)

        return replace(self, progress=report)

    def labelled(self, label: str) -> "Clock":
        """With a label before each stage that it reports."""

        def report(now: Progress) -> None:
            self.progress(now._replace(stage=Stage("{label}, {stage}", label=label, stage=now.stage)))

        return replace(self, progress=report)
