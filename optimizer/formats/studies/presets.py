"""Regulators' limits, by name."""

from dataclasses import dataclass

from optimizer.formats.studies.bundled import DATA
from optimizer.formats.tables.records import Findings, read_table
from optimizer.language import tr
from optimizer.network.errors import InputError, listing, suggestion
from optimizer.network.records import Record


@dataclass(frozen=True)
class Limit(Record):
    table = "targets"
    preset: str
    year: str  # of the source; the regulator may have changed the limit since
    source: str
    momentary_minutes: float
    at_exactly_that: str  # an interruption of just that length is "sustained" or "momentary"
    target: str
    limit: float


def threshold_minutes(limit: Limit) -> float:
    """The longest momentary interruption.

    A twentieth of a second less makes one of exactly that length count.
    """
    return limit.momentary_minutes - 0.001 * (limit.at_exactly_that == "sustained")


def presets() -> dict[str, list[Limit]]:
    by_name: dict[str, list[Limit]] = {}
    for row in read_table(DATA / "targets.csv", Limit, Findings()):
        by_name.setdefault(row.preset, []).append(row)
    return by_name


def read_targets(preset: str) -> dict[str, float]:
    """A regulator's limits, such as "peru-sector-3", for the `targets` of `optimize`."""
    known = presets()
    if preset not in known:
        remedy = suggestion(
            preset,
            known,
            tr("Use {names}, or an index and a limit, as in saidi=12.", names=listing(list(known))),
        )
        raise InputError(tr('"{preset}" is no preset of targets. {remedy}', preset=preset, remedy=remedy))
    return {row.target: row.limit for row in known[preset]}
