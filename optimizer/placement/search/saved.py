"""Finished feeders, kept for a run that resumes."""

import contextlib
import hashlib
import json
from collections.abc import MutableMapping
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from optimizer.network.tree import Ints, Tree
from optimizer.placement.instance.instance import Instance
from optimizer.placement.instance.rules import obeys


class SavedFeeder:
    """One feeder's place among the saved texts. A plan that is damaged, or breaks a rule, counts as none."""

    def __init__(self, saved: MutableMapping[str, str], instance: Instance) -> None:
        self.saved, self.instance, self.key = saved, instance, fingerprint(instance)
        self.bought: Ints | None = None
        self.bound = 0.0
        with contextlib.suppress(KeyError, IndexError, TypeError, ValueError):
            found, chosen = json.loads(saved[self.key]), np.zeros(instance.choice_count, dtype=bool)
            chosen[found["choices"]] = True
            [bought], [feeder], bound = instance.picks(chosen), instance.feeders, float(found["bound"])
            if obeys(feeder, bought) and bound <= instance.goal.levels(0, feeder, bought)[0] * (1 + 1e-9):
                self.bought, self.bound = bought, bound

    def save(self, bought: Ints, bound: float) -> None:
        if bound > self.bound or (bound and not np.array_equal(bought, self.bought)):  # type: ignore[arg-type]
            self.bought, self.bound = bought, bound
            choices = np.flatnonzero(self.instance.chosen((bought,))).tolist()
            self.saved[self.key] = json.dumps({"choices": choices, "bound": bound})


def fingerprint(instance: Instance) -> str:
    """Differs if anything does that a saved plan or bound depends on."""
    digest = hashlib.sha256(version("protection-optimizer").encode())
    stack: list[Any] = [instance]
    while stack:
        item = stack.pop()
        if is_dataclass(item):
            stack += [getattr(item, field.name) for field in fields(item) if field.compare]
        elif isinstance(item, list | tuple | dict):
            stack += [len(item), *(item.items() if isinstance(item, dict) else item)]
        elif isinstance(item, np.ndarray | Tree):
            array = item.parent if isinstance(item, Tree) else item
            digest.update(repr(array.shape).encode() + array.tobytes())
        else:
            digest.update(repr(item).encode() + b";")
    return digest.hexdigest()[:32]
