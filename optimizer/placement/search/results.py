"""What the driver hands on, to be valued and shown."""

from dataclasses import dataclass

from optimizer.placement.greedy.dpl import GreedyStep
from optimizer.placement.instance.instance import Picks
from optimizer.placement.search.search import Incumbent, Search


@dataclass(frozen=True, eq=False)
class Solution:
    search: Search  # it holds the best plan, and the bound
    greedy: Picks
    greedy_steps: tuple[GreedyStep, ...]
    greedy_status: str
    greedy_seconds: float


@dataclass(eq=False)
class Point:
    """One limit of a frontier."""

    limit: float
    search: Search
    greedy: Incumbent | None = None  # None if greedy misses the limit on an index, or was stopped before it
    had_greedy: bool = False
