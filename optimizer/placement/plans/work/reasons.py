"""Why each device is bought: what its gain mostly comes from, and that as a sentence."""

from dataclasses import replace

import numpy as np

from optimizer.electrical.settings import working_layout
from optimizer.language import roughly, tr, trn
from optimizer.network.kinds import EMPTY, KINDS, RECLOSES
from optimizer.network.study import Study
from optimizer.network.tree import Floats
from optimizer.placement.instance.layers import Event, Layer
from optimizer.placement.instance.scoring import score
from optimizer.placement.plans.work.jobs import FeederWork

PERMANENT, TEMPORARY, TRANSFER = "permanent faults", "temporary faults", "transfer"
SECTIONALIZERS, OTHER_DEVICES, NO_GAIN = "sectionalizers", "other devices", "no gain"
LARGE_CUSTOMERS = 5  # times the mean load
SWITCH = KINDS.index("switch")


def causes(work: FeederWork) -> list[str]:
    """For each device. The layers part the gain by the kind of fault, and without their ties by transfer."""
    if not len(work.sites):
        return []
    feeder, layers = work.feeder, work.measure.layers[work.number]

    def gains(some: list[Layer]) -> Floats:
        return score(feeder, some, work.bought, work.sites, work.without)[1] if some else 0 * work.gain

    gross = work.gain + work.price
    temporary = gains([layer for layer in layers if layer.event is Event.TEMPORARY])
    untied = gains(
        [replace(layer, junction=None) if layer.junction is not None else layer for layer in layers]
    )
    parts = {
        PERMANENT: untied - temporary,
        TEMPORARY: temporary,
        TRANSFER: gross - untied,
        SECTIONALIZERS: 0 * gross,
    }
    layout = feeder.layout(work.bought)
    for at in np.flatnonzero(RECLOSES[layout.kind[work.sites]]).tolist() if layout.working.any() else ():
        if (woken := layout.working & ~feeder.layout(work.less(at)).working).any():
            # What is left of its gain if those were mere switches is its own.
            present = replace(
                feeder.present,
                kind=np.where(woken, SWITCH, feeder.present.kind),
                switching_h=np.where(woken, layout.switching_h, feeder.present.switching_h),
            )
            bought, one = np.where(woken, -1, work.bought), slice(at, at + 1)
            alone = score(
                replace(feeder, present=present), layers, bought, work.sites[one], work.without[one]
            )[1][0]
            parts[SECTIONALIZERS][at] = gross[at] - alone
            parts[PERMANENT][at] -= gross[at] - alone
    names = list(parts)
    return [
        names[largest] if gain > 1e3 * work.measure.noise else NO_GAIN if is_removable else OTHER_DEVICES
        for largest, gain, is_removable in zip(
            np.argmax(list(parts.values()), axis=0), gross, work.is_removable, strict=True
        )
    ]


class Reasons:
    """For the devices of a study in which a plan is built. Arrays are by node."""

    def __init__(self, study: Study) -> None:
        self.layout = layout = working_layout(study)
        tree, customers = study.topology.tree, study.load_column("customers")
        self.has_customers = bool(customers.any())
        self.served = tree.sum_below(study.by_node(customers if self.has_customers else 0 * customers + 1))
        self.kw_below, self.usual_kw = (
            study.kw_below,
            study.load_column("load_kw").sum() / (customers.sum() or np.inf),
        )
        at_node = np.zeros((tree.size, 3))
        at_node[::2] = [
            (s.length_km, s.permanent_per_year, s.temporary_per_year) for s in study.topology.sections
        ]
        self.cleared, self.isolated, self.interrupted = (
            tree.sum_within(at_node, devices).round(9)
            for devices in (layout.clears, layout.kind != EMPTY, layout.interrupts)
        )
        self.clearing_above = tree.at_parent(tree.nearest(layout.clears), -1)
        self.interrupter_above = tree.at_parent(layout.interrupter, -1)

    def people(self, count: float) -> str:
        if self.has_customers:
            return trn("{count:,} customer", "{count:,} customers", round(count))
        return trn("{count:,} load", "{count:,} loads", round(count))

    def others(self, node: int, above: int) -> str:
        """With their load, if it is their size and not their number that counts."""
        count, kw = (sums[above] - sums[node] if above >= 0 else 0 for sums in (self.served, self.kw_below))
        is_large = self.has_customers and kw > LARGE_CUSTOMERS * self.usual_kw * count
        return self.people(count) + f" ({roughly(kw)} kW)" * bool(is_large)

    def faults(self, km: float, rate: float) -> str:
        if km:
            return tr(
                "the faults on the {km} km beyond it ({rate} a year)", km=roughly(km), rate=roughly(rate)
            )
        return tr("the faults beyond it ({rate} a year)", rate=roughly(rate))

    def of(self, node: int, cause: str) -> str:
        layout, beyond = self.layout, self.people(self.served[node])
        if cause == SECTIONALIZERS:
            woken = np.flatnonzero(layout.working & (self.interrupter_above == node))
            km, rate, _ = self.cleared[woken].sum(axis=0)
            return trn(
                "Its gain comes mostly from {count:,} sectionalizer, which needs a recloser to work, and "
                "cuts off {rate} faults a year on {km} km.",
                "Its gain comes mostly from {count:,} sectionalizers, which need a recloser to work, and "
                "cut off {rate} faults a year on {km} km.",
                len(woken),
                rate=roughly(rate),
                km=roughly(km),
            )
        if cause == TEMPORARY:
            rate = roughly(self.interrupted[node, 2])
            if layout.recloses[node]:
                return tr(
                    "Turns the temporary faults beyond it ({rate} a year) into a blink for {beyond}.",
                    rate=rate,
                    beyond=beyond,
                )
            others = self.others(node, self.interrupter_above[node])
            return tr(
                "Shields {others} from the temporary faults beyond it ({rate} a year).",
                others=others,
                rate=rate,
            )
        if cause == TRANSFER:
            return tr(
                "Lets a tie restore supply before the repair, for the {beyond} beyond it or "
                "those beside them.",
                beyond=beyond,
            )
        if cause != PERMANENT:
            return (
                tr("The placement rules need it for other devices.")
                if cause == OTHER_DEVICES
                else tr("It gains nothing here by itself.")
            )
        others = self.others(node, self.clearing_above[node])
        if layout.clears[node]:
            return tr(
                "Shields {others} from {faults}.",
                others=others,
                faults=self.faults(*self.cleared[node, :2]),
            )
        return tr(
            "Restores {others} in {minutes:,.0f} minutes after {faults}, with no wait for the repair.",
            others=others,
            minutes=60 * layout.switching_h[node],
            faults=self.faults(*self.isolated[node, :2]),
        )
