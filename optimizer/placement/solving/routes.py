"""Which solvers take a problem, in turn. docs/formulation.md has the same decision as a table."""

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.instance.goals import Scope
from optimizer.placement.instance.instance import Instance
from optimizer.placement.tree.solver import tree_tables

TREE, LABELS, FEEDERS, MILP = "tree", "labels", "feeders", "milp"
NEW_TIES, RELOCATION, WORST_LOAD = "new ties", "relocation", "worst load"

MOST_CELLS = 2e9  # of one feeder's tree tables, at a byte or two each: memory against the quickest route
LABELS_FROM = 400  # choices; the MILP proves a smaller problem about as soon, and needs no compiling
SPLIT_FROM = 1500  # choices; a smaller problem is solved sooner whole than workers start
AT_ONCE_UP_TO = 150_000  # sites; the labels of more do not fit in memory together
MOST_TIES_IN_MILP = 200  # candidates; with more, only building the MILP would outlast most time limits
MOST_CHOICES_UNDER_CAPS = 4000  # on the worst load. With more, the MILP takes gigabytes and adds nothing
# Sites along all the MILP's paths. Past this, cutting planes are quicker than the extensive formulation.
EXTENSIVE_UP_TO = {"auto": 30_000, "written": np.inf, "cuts": -1}

NO_LABELS = mark('The form "labels" cannot express relocation with a target for each feeder or load.')
NO_TREE = mark(
    'The form "tree" needs one type of recloser or fuse, on sites that are free or hold a switch, '
    "with no target, no relocation, no required device, no electrical limit between devices and no tie that "
    'helps the objective. Use the form "auto".'
)


def choose_route(instance: Instance, form: str, on_cluster: bool = False, whole_size: int = 0) -> list[str]:
    """Each solver takes over what the one before left open. `instance` is presolved.

    A feeder of a larger problem goes by that one's `whole_size`, since the kernels are loaded anyway.
    """
    tables = tree_tables(instance) if form in ("auto", TREE) else None
    if tables and all(table.cells <= MOST_CELLS for table in tables):
        return [TREE]
    if form == TREE:
        raise InputError(tr(NO_TREE))
    size, is_apart = instance.choice_count, len(instance.feeders) > 1 and not instance.keeps_every_device
    by_labels = form == LABELS or (form == "auto" and max(size, whole_size) >= LABELS_FROM)
    if by_labels and instance.offered_ties:
        return [NEW_TIES] + [MILP] * (form != LABELS and len(instance.offered_ties) <= MOST_TIES_IN_MILP)
    scopes = {target.scope for target in instance.targets} - {Scope.SYSTEM}
    scopes -= {Scope.FEEDER} if len(instance.feeders) == 1 else set()
    if instance.keeps_every_device:
        route = [RELOCATION] if by_labels and not scopes else []
    else:
        route = [] if not by_labels else [LABELS] if not scopes else [FEEDERS if is_apart else WORST_LOAD]
    if is_apart and FEEDERS not in route and (size >= SPLIT_FROM or on_cluster):
        is_huge = sum(feeder.tree.size for feeder in instance.feeders) > AT_ONCE_UP_TO
        route = [FEEDERS, *route] if on_cluster or is_huge else [*route, FEEDERS]
    if form == LABELS and not route:
        raise InputError(tr(NO_LABELS) + " " + tr('Use the form "auto".'))
    is_beyond_the_milp = route == [WORST_LOAD] and size > MOST_CHOICES_UNDER_CAPS
    return route if form == LABELS or is_beyond_the_milp else [*route, MILP]


def is_compiled(instance: Instance) -> bool:
    return instance.choice_count >= LABELS_FROM and choose_route(instance, "auto") != [TREE]
