"""The cutting-plane form from its LP to a proof."""

import numpy as np

from optimizer.language import mark
from optimizer.placement.instance.instance import Instance
from optimizer.placement.milp.formulation import Formulation
from optimizer.placement.milp.highs.branching import ExtensiveForm
from optimizer.placement.milp.highs.cut_form import CuttingPlanes, Relaxed
from optimizer.placement.milp.highs.rounding import rounded_plans
from optimizer.placement.search.clock import Stage
from optimizer.placement.search.search import Search

ROOT_TOLERANCE = 0.001  # of the gap that is left: a closer LP bound, against more rounds of cuts
FIRST_SHORTLIST = 200  # choices: a quick first MILP, against having to widen it


def cut_and_branch(root: CuttingPlanes, extensive_up_to: float) -> None:
    """Solve the LP by cuts, round it to a plan, and branch until the gap closes."""
    search, instance = root.search, root.instance
    relaxed = root.relax(tolerance=ROOT_TOLERANCE)
    if not search.is_closed:
        search.improve(rounded_plans(search, instance, relaxed.level))
    branch_on_shortlists(search, instance, relaxed, extensive_up_to)


def branch_on_shortlists(
    search: Search, instance: Instance, relaxed: Relaxed, extensive_up_to: float
) -> None:
    """Solve over the most promising choices, and over more until reduced costs rule the others out."""
    least_with = relaxed.least_with
    by_promise = np.lexsort((-relaxed.level, least_with))
    size = max(FIRST_SHORTLIST, int((relaxed.level > 1e-6).sum()))
    while not search.is_closed:
        search.polish()
        could_improve = least_with < search.best.value * (1 - 0.9 * search.gap)
        keep = instance.chosen(search.best.picks)
        keep[by_promise[:size]] |= could_improve[by_promise[:size]]
        search.stage = Stage(
            mark("branching on {count:,} of {total:,} choices"), count=int(keep.sum()), total=len(keep)
        )
        cutoff = float(least_with[~keep].min(initial=np.inf))
        if keep.any():
            solve_shortlist(
                search, Formulation(instance.restricted(keep), search.watched_loads), cutoff, extensive_up_to
            )
        else:
            search.prove(min(cutoff, search.value(instance.nothing())))
        if not (could_improve & ~keep).any():
            break
        size *= 3


def solve_shortlist(search: Search, shortlist: Formulation, cutoff: float, extensive_up_to: float) -> None:
    if shortlist.size.path_sites <= extensive_up_to:
        ExtensiveForm(search, shortlist, cutoff).branch()
    else:
        by_cuts = CuttingPlanes(search, shortlist, cutoff)
        by_cuts.relax()
        by_cuts.branch()
