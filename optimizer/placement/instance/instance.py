"""A placement problem in arrays: the feeders, what to minimize, and the limits that they share.

It holds nothing of the study, so it is quick to send to another process.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.instance.catalog import NOT_A_TIE, PRESENT, Catalog
from optimizer.placement.instance.choices import Limit
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.goals import Goal

Picks = tuple[Ints, ...]  # a plan: for each feeder, the type at each site, or PRESENT
ROUNDING = 1e-12  # relative; a sum of prices that just meets a limit must not be lost to it


class Choice(NamedTuple):
    feeder: int
    site: int
    type: int


@dataclass(frozen=True, eq=False)
class Instance:
    catalog: Catalog
    feeders: tuple[Feeder, ...]
    limits: Mapping[str, Limit]
    goal: Goal  # the objective
    targets: tuple[Goal, ...]
    saidi: Goal  # breaks the greedy search's ties

    @property
    def choice_count(self) -> int:
        return sum(len(feeder.site) for feeder in self.feeders)

    @property
    def relocates(self) -> bool:
        return bool(self.catalog.is_move.any())

    @property
    def keeps_every_device(self) -> bool:
        """Whether each device that leaves its site must stand on another."""
        return any(name.endswith("is kept") for name in self.limits)

    @cached_property
    def has_mandatory(self) -> bool:
        return any(feeder.mandatory for feeder in self.feeders)

    @cached_property
    def _limit_rows(self) -> tuple[Floats, Floats]:
        use = np.array([use for use, _ in self.limits.values()]).reshape(-1, len(self.catalog.kind))
        return use, np.array([most * (1 + ROUNDING) for _, most in self.limits.values()])

    @cached_property
    def ties(self) -> dict[int, list[Choice]]:
        """The ends of each candidate tie."""
        ends: dict[int, list[Choice]] = {}
        for number, feeder in enumerate(self.feeders):
            for site, (new, *_) in feeder.tie_sites.items():
                ends.setdefault(int(self.catalog.tie[new]), []).append(Choice(number, site, new))
        return dict(sorted(ends.items()))

    @cached_property
    def offered_ties(self) -> list[int]:
        """Those that are among the choices."""
        ties = np.unique(self.catalog.tie[np.concatenate([feeder.type for feeder in self.feeders])])
        offered: list[int] = ties[ties != NOT_A_TIE].tolist()
        return offered

    @cached_property
    def required_ties(self) -> tuple[int, ...]:
        """Those that a rule asks for, or that an earlier year built."""
        firsts = ((tie, self.feeders[end.feeder].mandatory, end.site) for tie, (end, *_) in self.ties.items())
        return tuple(tie for tie, rule, site in firsts if rule and rule.tolerates[site, PRESENT] < 0)

    @cached_property
    def _tie_ends(self) -> Ints:
        return np.array(self.tie_end_types, dtype=np.intp).reshape(-1, 2).T

    @cached_property
    def tie_end_types(self) -> list[tuple[int, int]]:
        """The two types of each tie between feeders, which are bought together or not at all."""
        return [(ends[0].type, ends[1].type) for ends in self.ties.values() if len(ends) == 2]

    def nothing(self) -> Picks:
        """The plan that changes nothing."""
        return tuple(np.full(feeder.tree.size, PRESENT) for feeder in self.feeders)

    def counts(self, picks: Picks) -> Floats:
        """How many of each type a plan has."""
        after_present = np.bincount(np.concatenate(picks) - PRESENT, minlength=len(self.catalog.kind))[1:]
        return np.append(after_present, 0.0)

    def within_limits(self, counts: Floats) -> bool:
        use, most = self._limit_rows
        has_whole_ties = np.array_equal(*counts[self._tie_ends])
        return bool((use @ counts <= most).all()) and has_whole_ties

    def affords(self, counts: Floats, old: Ints, new: Ints) -> Bools:
        """Whether the limits would hold with one old[i] exchanged for a new[i]."""
        use, most = self._limit_rows
        return np.asarray(((use @ counts)[:, None] - use[:, old] + use[:, new] <= most[:, None]).all(axis=0))

    def with_limit(self, name: str, limit: float) -> "Instance":
        """The same problem with another amount of a limit, or another limit for a target."""
        if name in self.limits:
            return replace(self, limits={**self.limits, name: self.limits[name]._replace(most=limit)})
        return replace(
            self, targets=tuple(replace(t, limit=limit) if t.name == name else t for t in self.targets)
        )

    def part(self, number: int) -> "Instance":
        """One feeder, under all the limits."""
        goal, saidi, *targets = (
            replace(g, layers=[g.layers[number]]) for g in (self.goal, self.saidi, *self.targets)
        )
        return replace(self, feeders=(self.feeders[number],), goal=goal, saidi=saidi, targets=tuple(targets))

    def minimizing(self, name: str, price: Floats) -> "Instance":
        """With an objective that is only a price for each type."""
        return replace(self, goal=Goal.of_price(name, price, len(self.feeders)))

    def by_feeder(self, by_choice: Bools) -> Iterator[tuple[Feeder, Bools]]:
        ends = np.cumsum([len(feeder.site) for feeder in self.feeders])
        return zip(self.feeders, np.split(by_choice, ends[:-1]), strict=True)

    def restricted(self, keep: Bools) -> "Instance":
        """With only some of the choices."""
        return replace(self, feeders=tuple(feeder.restricted(part) for feeder, part in self.by_feeder(keep)))

    def chosen(self, picks: Picks) -> Bools:
        """A plan as a flag for each choice."""
        return np.concatenate(
            [bought[f.site] == f.type for f, bought in zip(self.feeders, picks, strict=True)]
        )

    def picks(self, chosen: Bools) -> Picks:
        """The reverse of `chosen`."""
        picks = self.nothing()
        for bought, (feeder, part) in zip(picks, self.by_feeder(chosen), strict=True):
            bought[feeder.site[part]] = feeder.type[part]
        return picks
