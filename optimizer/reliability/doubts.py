"""What makes a valid study implausible. Any of these could void a plan, so they are said first."""

from collections.abc import Iterator

import numpy as np

from optimizer.language import tr
from optimizer.network.assumptions import values
from optimizer.network.assumptions.origins import (
    DEFAULT,
    FITTED,
    GIVEN,
    Assumed,
    assumed,
    changed_since_the_fit,
    is_foreign,
)
from optimizer.network.assumptions.table import OF_INDICATORS, PRICE
from optimizer.network.errors import listing
from optimizer.network.study import Study
from optimizer.network.warnings import Doubt
from optimizer.reliability.ties import tie_ends

# Some five times the widest limits that a regulator was seen to set: Copel's 23 interruptions and 45 hours.
MOST_SAIFI, MOST_SAIDI_H = 100.0, 200.0
LARGE_TRANSFER_KW = 1000.0
FEW_FAULTS = 0.01  # of all: odd data on so few sections change no plan


def study_doubts(study: Study, saifi: float | None, saidi: float | None) -> tuple[Doubt, ...]:
    """In the order of what they could change: every amount, every gain, and then the choice of devices."""
    now = assumed(study)
    found = (
        *mixed_currencies(study, now),
        *absurd_indices(saifi, saidi),
        *outdated_fit(now),
        *free_devices(now),
        *quick_repairs(study, now),
        *no_temporary_faults(study, now),
        *unchecked_ties(study, now),
    )
    return tuple(map(Doubt, found))


def mixed_currencies(study: Study, now: dict[str, Assumed]) -> Iterator[str]:
    foreign: dict[str, list[str]] = {}
    for name, current in now.items():
        if current.value and is_foreign(current, study.currency):
            foreign.setdefault(current.origin.currency, []).append(name)
    cost = now["cost_per_kwh"]
    for theirs, names in foreign.items():
        if "cost_per_kwh" in names and cost.origin.source and study.damage:
            names.remove("cost_per_kwh")
            yield tr(
                "The preset is in {theirs}, and the study in {ours}. Give the rate "
                "between them with --cost-factor.",
                theirs=theirs,
                ours=study.currency,
            )
        if names:
            yield tr(
                "These are in {theirs}, the study is in {ours}, and nothing was converted: {names}. "
                "Set each in {ours}, or choose a preset.",
                theirs=theirs,
                ours=study.currency,
                names=listing(names),
            )
    has_bundled_prices = any(
        name.startswith(PRICE) and current.origin.currency and current.origin.origin == DEFAULT
        for name, current in now.items()
        if name not in OF_INDICATORS
    )
    if (
        cost.value
        and cost.origin.origin == GIVEN
        and now["currency"].origin.origin == DEFAULT
        and has_bundled_prices
    ):
        yield tr(
            "The outage cost of {cost:,.4g} a kWh is weighed against illustrative "
            "prices in dollars. If it is "
            "in another currency, choose a preset, or set the currency and the prices.",
            cost=cost.value,
        )


def absurd_indices(saifi: float | None, saidi: float | None) -> Iterator[str]:
    if (saifi or 0) > MOST_SAIFI or (saidi or 0) > MOST_SAIDI_H:
        yield tr(
            "A SAIFI of {saifi:,.1f} and a SAIDI of {saidi:,.0f} h are implausible: "
            "no real customer is out so "
            "much. Check the failure rates, the unit of the lengths, and that the "
            "present devices are listed.",
            saifi=saifi,
            saidi=saidi,
        )


def outdated_fit(now: dict[str, Assumed]) -> Iterator[str]:
    if names := changed_since_the_fit(now):
        yield tr(
            "The study was calibrated with other values of {names}, so it no longer matches the recorded "
            "indices. Import it again, calibrated, with the new values.",
            names=listing(names),
        )


def free_devices(now: dict[str, Assumed]) -> Iterator[str]:
    """A catalog with no price at all is for counting devices, until a question weighs money."""
    prices = {
        name.removeprefix(PRICE): current.value for name, current in now.items() if name.startswith(PRICE)
    }
    if any(prices.values()) and (free := [name for name, price in prices.items() if not price]):
        yield price_of_zero(free)


def price_of_zero(types: list[str]) -> str:
    return tr(
        "These types have a price of zero, so a plan takes every one that helps at all: {names}.",
        names=listing(types),
    )


def quick_repairs(study: Study, now: dict[str, Assumed]) -> Iterator[str]:
    if not isinstance(switching_h := now["switching_h"].value, float | int):
        return
    lines = [line for line, _ in values.lines(study) if line.permanent_per_year]
    quick = [line for line in lines if (line.repair_h or 0) < switching_h]
    share = sum(line.permanent_per_year for line in quick) / (sum(x.permanent_per_year for x in lines) or 1)
    if share > FEW_FAULTS:
        yield tr(
            "For {share:.0%} of the faults a repair is quicker than manual switching ({switching_h:.3g} h), "
            "so no manual switch or tie can shorten them. Check the repair and switching times.",
            share=share,
            switching_h=switching_h,
        )


def no_temporary_faults(study: Study, now: dict[str, Assumed]) -> Iterator[str]:
    rate = now.get("temporary_rate_per_km")
    if rate and not rate.value and rate.origin.origin in (DEFAULT, FITTED):
        yield tr(
            "The study has no temporary faults, though on overhead lines most faults are temporary. They "
            "decide what reclosers and fuses are worth. Set their rate, or set it to 0 for cables."
        )


def unchecked_ties(study: Study, now: dict[str, Assumed]) -> Iterator[str]:
    capacity = now["tie_capacity_kw"]
    is_settled = capacity.value is not None or capacity.origin.origin != DEFAULT
    if is_settled or study.electrical is not None or not study.transfer_probability:
        return
    unlimited = [tie for tie in (*study.ties, *study.candidate_ties) if tie.capacity_kw is None]
    tree = study.topology.tree
    marks = np.zeros(tree.size + 1)  # the last place takes the junctions that are outside
    for end in tie_ends(study, unlimited):
        marks[end.node] += 1
        marks[end.junction] -= 1
    # Nothing is transferred through a feeder's first site, since every fault is below it.
    may_transfer = (tree.sum_below(marks[:-1]) > 0) & (tree.parent >= 0)
    if (most_kw := float(study.kw_below[may_transfer].max(initial=0))) >= LARGE_TRANSFER_KW:
        yield tr(
            "A tie may take up to {mw:,.1f} MW, and nothing checks that it can, so gains may be overstated. "
            "Set the ties' capacity, or turn on the electrical limits.",
            mw=most_kw / 1000,
        )
