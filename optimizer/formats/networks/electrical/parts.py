"""What an importer says of a circuit's equipment. Any of it may be absent, and any figure may be absurd."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

THREE_PHASES = frozenset((n, n) for n in (1, 2, 3))
UNKNOWN = complex(math.nan, math.nan)
MOST_LINE_A = 10_000  # a rating of this much only says that there is no limit
MOST_TRIP_A = 5_000  # and a pickup or a link, that the device should never trip


@dataclass(frozen=True)
class Series:
    """One line, transformer or other element of a branch. Ohms and amperes are those of its end 1.

    A single phase has its self impedance for both sequences.
    """

    z1: complex
    z0: complex | None = None  # from end to end; None if the model does not say
    phases: frozenset[tuple[int, int]] = THREE_PHASES
    b1_us: float = 0.0
    ampacity_a: float | None = None
    kv: tuple[float, float] | None = None  # a transformer's rating, between phases
    blocks_z0: bool = False
    ground_siemens: tuple[complex, complex] = (0, 0)  # in the zero sequence, from each end
    between_phases: tuple[bool, bool] = (False, False)  # for each winding of a single-phase transformer

    @property
    def ratio(self) -> float:
        """The voltage at end 0, over that at end 1."""
        return self.kv[0] / self.kv[1] if self.kv else 1.0

    def turned(self) -> "Series":
        """With its ends swapped."""
        square = self.ratio**2
        return replace(
            self,
            z1=self.z1 * square,
            z0=None if self.z0 is None else self.z0 * square,
            phases=frozenset((b, a) for a, b in self.phases),
            ampacity_a=self.ampacity_a and self.ampacity_a / self.ratio,
            kv=self.kv and self.kv[::-1],
            ground_siemens=(self.ground_siemens[1] / square, self.ground_siemens[0] / square),
            between_phases=self.between_phases[::-1],
        )


class Grid(NamedTuple):
    """A voltage behind an impedance, which is zero for an infinite bus."""

    bus: str
    kv: float  # between phases
    voltage_pu: float = 1.0
    z1: complex = 0
    z0: complex | None = None  # None: the same
    failure_rate: float = 0.0  # a year
    temporary_rate: float = 0.0
    repair_h: float = 0.0


class Bank(NamedTuple):
    """A shunt capacitor in service at the peak, or with negative kvar a reactor."""

    id: str
    bus: str
    kvar: float
    kv: float | None = None  # between phases, at which it gives that much; None: the nominal


class Setting(NamedTuple):
    pickup_a: float | None = None
    link: str = ""


def line_rating(amperes: float) -> float | None:
    return amperes if 0 < amperes < MOST_LINE_A else None
