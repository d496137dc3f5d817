"""What one event counts for. Every index is a weighted sum of the same few effects."""

import math

import numpy as np

from optimizer.network.assumptions.values import curves, on_curve
from optimizer.network.study import Study
from optimizer.network.tree import Floats

# Columns of an effect. One more follows for each damage curve.
SUSTAINED, HOURS, MOMENTARY = range(3)
# An index that is a mean over the loads: the column that weighs them, and the effect.
AVERAGES = {
    "saifi": ("customers", SUSTAINED),
    "saidi": ("customers", HOURS),
    "maifi": ("customers", MOMENTARY),
    "alifi": ("load_kw", SUSTAINED),
    "alidi": ("load_kw", HOURS),
    "asifi": ("kva", SUSTAINED),
    "asidi": ("kva", HOURS),
    "fmik": ("kva", SUSTAINED),
    "ttik": ("kva", HOURS),
    "fmit": ("transformers", SUSTAINED),
    "ttit": ("transformers", HOURS),
}
WORST = {"worst-frequency": SUSTAINED, "worst-duration": HOURS}  # of any one load
TARGETS = (*AVERAGES, "ens", *WORST)


class Effects:
    """Turns durations into effects. A blink is an event of zero hours."""

    def __init__(self, study: Study) -> None:
        self._study = study
        # 5 minutes typed as 0.0833333333334 h is still momentary.
        self.momentary_h = study.momentary_minutes / 60 * (1 + 1e-9)
        self._curves = curves(study)
        self.size = 3 + len(self._curves)

    def of(self, hours: Floats) -> Floats:
        """One row of effects for each duration."""
        sustained = hours > self.momentary_h
        columns = [sustained, hours * sustained, ~sustained]
        columns += [on_curve(curve, hours) for curve in self._curves.values()]
        return np.column_stack(columns)

    def of_one_more_hour(self, hours: Floats) -> Floats:
        """How fast each effect grows as an outage reaches each duration."""
        columns = [0 * hours, hours > self.momentary_h, 0 * hours]
        for at_h, cost in self._curves.values():
            slopes = np.append(0.0, np.diff(cost) / np.diff(at_h))
            columns.append(slopes[np.minimum(np.searchsorted(at_h, hours), len(at_h) - 1)])
        return np.column_stack(columns)

    def weights(self, index: str) -> Floats:
        """What a unit of each effect at each load adds to an index: a row a load."""
        study = self._study
        weights = np.zeros((len(study.loads), self.size))
        kw = study.load_column("load_kw")
        if index == "ens":
            weights[:, HOURS] = kw
        elif index == "cost":
            weights[:, SUSTAINED] = kw * study.load_column("cost_per_kw")
            weights[:, HOURS] = kw * (study.load_column("cost_per_kwh") + study.lost_revenue_per_kwh)
            weights[:, MOMENTARY] = kw * study.load_column("momentary_cost_per_kw")
            for column, sector in enumerate(self._curves, start=3):
                weights[:, column] = kw * [load.sector == sector for load in study.loads]
        elif index in WORST:
            weights[:, WORST[index]] = 1
        elif (shares := study.load_column(AVERAGES[index][0])).any():
            weights[:, AVERAGES[index][1]] = shares / shares.sum()
        return weights


def annual_cost(capital_cost: float, life_years: float, annual_om: float, discount_rate: float) -> float:
    """Capital × i / (1 − (1 + i)^−n) + upkeep; capital / n + upkeep at a rate of zero."""
    repaid = -math.expm1(-life_years * math.log1p(discount_rate))
    return capital_cost * (discount_rate / repaid if repaid else 1 / life_years) + annual_om
