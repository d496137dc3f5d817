"""One sentence for each purchase: whom it shields, and from which faults."""

import numpy as np

from optimizer.electrical.settings import working_layout
from optimizer.language import tr, trn
from optimizer.network.kinds import EMPTY
from optimizer.network.study import Study
from optimizer.network.tree import Bools
from optimizer.reliability.ties import tie_ends, usable_ties
from optimizer.report.numbers import roughly, whole


class Reasons:
    """For the devices of a study in which a plan is built."""

    def __init__(self, study: Study) -> None:
        self.study, self.layout = study, working_layout(study)
        tree, sections = study.topology.tree, study.topology.sections
        customers = study.load_column("customers")
        self.has_customers = bool(customers.any())
        self.served = tree.sum_below(study.by_node(customers if self.has_customers else 0 * customers + 1))
        self.may_transfer = (
            usable_ties(tree, tie_ends(study, study.ties), study.kw_below)
            if study.transfer_probability
            else {}
        )
        at_node = np.zeros((tree.size, 3))
        at_node[::2] = [(s.length_km, s.permanent_per_year, s.temporary_per_year) for s in sections]

        def within(devices: Bools) -> list[list[float]]:
            sums: list[list[float]] = tree.sum_within(at_node, devices).round(9).tolist()
            return sums

        self.cleared, self.isolated = within(self.layout.clears), within(self.layout.kind != EMPTY)
        self.interrupted = within(self.layout.interrupts)
        self.clearing_above = tree.at_parent(tree.nearest(self.layout.clears), -1)

    def people(self, count: float) -> str:
        if self.has_customers:
            return trn("{count:,} customer", "{count:,} customers", round(count))
        return trn("{count:,} load", "{count:,} loads", round(count))

    def faults(self, km: float, rate: float) -> str:
        if km:
            return tr(
                "the faults on the {km} km beyond it ({rate} a year)", km=roughly(km), rate=roughly(rate)
            )
        return tr("the faults beyond it ({rate} a year)", rate=roughly(rate))

    def of(self, section: str, end: str) -> str:
        layout, node = self.layout, self.study.topology.site_node(section, end)
        above = self.clearing_above[node]
        others = round(self.served[above] - self.served[node]) if above >= 0 else 0
        km, permanent, _ = (self.cleared if layout.clears[node] else self.isolated)[node]
        figures = {
            "others": self.people(others),
            "beyond": self.people(self.served[node]),
            "faults": self.faults(km, permanent),
        }
        figures["minutes"] = whole(60 * layout.switching_h[node])
        shields, recloses = bool(others and permanent), layout.recloses[node] and self.interrupted[node][2]
        transfers = node in self.may_transfer and self.served[node] > 0
        if shields and recloses:
            return tr("Shields {others} from {faults}, and turns the temporary ones into a blink.", **figures)
        if recloses:
            return tr("Turns the temporary faults beyond it into a blink for {beyond}.", **figures)
        if shields and layout.clears[node]:
            return tr("Shields {others} from {faults}.", **figures)
        if shields and transfers:
            return tr(
                "Restores {others} in {minutes} minutes after {faults}, and lets a "
                "tie feed {beyond} after a fault "
                "nearer the source.",
                **figures,
            )
        if shields:
            return tr(
                "Restores {others} in {minutes} minutes after {faults}, with no wait for the repair.",
                **figures,
            )
        if transfers:
            return tr(
                "Lets a tie feed {beyond} after a fault nearer the source, with no wait for the repair.",
                **figures,
            )
        return tr("Lets other devices or ties of the plan do their work.")
