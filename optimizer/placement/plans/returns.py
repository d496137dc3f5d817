"""What a plan's money earns: its payback and its internal rate of return."""

from collections.abc import Sequence

from optimizer.network.records import DeviceType
from optimizer.reliability.effects import annual_cost

LOWEST_RATE, HIGHEST_RATE = -0.99, 1e9


def payback_years(investment: float, yearly_saving: float) -> float | None:
    """With no discounting. None if it never pays back."""
    return investment / yearly_saving if yearly_saving > 0 else None


def internal_rate(bought: Sequence[DeviceType], yearly_saving: float) -> float | None:
    """The discount rate at which the annualized prices just equal the saving, which is after upkeep.

    Where all lives are alike, that is the rate at which the net present value over that life is zero.
    """
    by_life: dict[float, float] = {}
    for device in bought:
        by_life[device.life_years] = by_life.get(device.life_years, 0.0) + device.capital_cost
    if yearly_saving <= 0 or not any(by_life.values()):
        return None
    low, high = LOWEST_RATE, HIGHEST_RATE
    for _ in range(100):  # the annualized price rises with the rate
        rate = (low + high) / 2
        cost = sum(annual_cost(price, min(life, 150), 0.0, rate) for life, price in by_life.items())
        low, high = (rate, high) if cost < yearly_saving else (low, rate)
    return rate
