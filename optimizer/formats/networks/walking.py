"""The walk from the sources outward, by which the importers learn what feeds each bus."""

from collections import defaultdict, deque
from collections.abc import Callable, Container, Iterable, Iterator
from typing import TypeVar

from optimizer.formats.networks.circuit import Branch

Link = TypeVar("Link")
# Given a bus: each link that leaves it, with the bus at that link's other end.
Exits = Callable[[str], Iterable[tuple[Link, str]]]


def walk_from(
    starts: Iterable[str], exits: Exits[Link], *, avoiding: Container[str] = (), newest_first: bool = False
) -> Iterator[tuple[str, Link, str]]:
    """Yields (near, link, far) once for each bus beyond the starts, after the step that reached `near`.

    It is lazy, so a caller can carry a figure such as the voltage down, and `exits` can read that figure.
    `avoiding` has buses that are not to be entered, such as those that another source has taken.

    The walk is breadth first. With `newest_first` it goes on from the bus that it found last. That changes
    the link that a bus is reached by only on a loop, or between two starts.
    """
    waiting = deque(starts)
    seen = set(waiting)
    take = waiting.pop if newest_first else waiting.popleft
    while waiting:
        near = take()
        for link, far in exits(near):
            if far not in seen and far not in avoiding:
                seen.add(far)
                waiting.append(far)
                yield near, link, far


def exits_along(branches: Iterable[Branch]) -> Exits[Branch]:
    """Either way along each of these, open or not."""
    touching: dict[str, list[Branch]] = defaultdict(list)
    for branch in branches:
        for bus in branch.buses:
            touching[bus].append(branch)

    def exits(bus: str) -> Iterator[tuple[Branch, str]]:
        for branch in touching.get(bus, ()):
            one, other = branch.buses
            yield branch, other if one == bus else one

    return exits
