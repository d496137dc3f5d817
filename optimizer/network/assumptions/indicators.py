"""What the placement of fault indicators assumes. A study states these only once it is asked about them."""

from optimizer.network.contents import Contents
from optimizer.network.kinds import KIND_NAMED
from optimizer.network.records import INDICATOR, DeviceType

# Both are guesses: no measured figure was found.
PATROL_KMH = 10.0
DISPATCH_H = 0.5
SHARE_OF_A_RECLOSER = 0.025  # of the installed prices in Colombia's CREG 015 of 2018, chapter 14
PRICE_WITH_NO_RECLOSER = 1000.0


def patrol_kmh(study: Contents) -> float:
    """Of the sections that state none."""
    return PATROL_KMH if study.patrol_kmh is None else study.patrol_kmh


def dispatch_h(study: Contents) -> float:
    return DISPATCH_H if study.dispatch_h is None else study.dispatch_h


def indicator_price(study: Contents) -> float:
    """The guess follows the recloser's price, and so the currency. It has one digit."""
    if study.indicator_price is not None:
        return study.indicator_price
    recloser = max((t.capital_cost for t in study.catalog if KIND_NAMED[t.kind].recloses), default=0)
    return float(f"{SHARE_OF_A_RECLOSER * recloser:.1g}") or PRICE_WITH_NO_RECLOSER


def indicator_type(study: Contents) -> DeviceType:
    """As the solvers take it: a switch that acts at once."""
    return DeviceType(INDICATOR, "switch", indicator_price(study), switching_h=0.0)
