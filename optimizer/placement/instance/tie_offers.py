"""What the candidate ties offer to a layer. Thousands of them would not fit as an array each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.network.tree import Bools, Ints

NO_TIE = np.iinfo(np.int32).max
TIE_SITE, TOP, BOTTOM, JUNCTION = range(4)


@dataclass(frozen=True, eq=False)
class TieOffers(Mapping[int, Ints]):
    """By a tie's site: for each real site, the junction that it could transfer through, or NO_TIE.

    Each end of a tie serves the sites on one path, from a top one down to its own.
    """

    paths: Ints  # a row for each end: the tie's site, the top, the bottom and the junction
    end: Ints  # of the feeder's tree
    is_quick: Bools  # the sites that may have a device that opens in time

    @cached_property
    def _rows(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, site in enumerate(self.paths[:, TIE_SITE].tolist()):
            rows.setdefault(site, []).append(row)
        return rows

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def __contains__(self, site: object) -> bool:
        return site in self._rows

    def __getitem__(self, site: int) -> Ints:
        return self.lowered(np.full(len(self.end), NO_TIE), [site])

    def served(self, row: int) -> Ints:
        _, top, bottom, _ = self.paths[row].tolist()
        sites: Ints = top + np.flatnonzero(
            (self.end[top : bottom + 1] > bottom) & self.is_quick[top : bottom + 1]
        )
        return sites

    def lowered(self, junction: Ints, tie_sites: list[int]) -> Ints:
        """Each site's highest junction, once these ties are built too."""
        junction = junction.copy()
        for row in (row for site in tie_sites for row in self._rows[site]):
            served = self.served(row)
            junction[served] = np.minimum(junction[served], self.paths[row, JUNCTION])
        return junction

    def at(self, sites: Ints) -> Ints:
        """[tie's site, each of some real sites]: the junction, or NO_TIE."""
        tie_site, top, bottom, junction = self.paths.T[:, :, None]
        serves = (sites >= top) & (sites <= bottom) & (self.end[sites] > bottom) & self.is_quick[sites]
        table = np.full((len(self.end), len(sites)), NO_TIE)
        np.minimum.at(table, tie_site[:, 0], np.where(serves, junction, NO_TIE))
        return table


NO_OFFERS = TieOffers(np.zeros((0, 4), dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0, dtype=bool))
