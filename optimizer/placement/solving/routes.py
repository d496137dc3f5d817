"""Which solvers take a problem, in turn. docs/formulation.md has the same decision as a table."""

import numpy as np

from optimizer.language import mark, tr
from optimizer.network.errors import InputError
from optimizer.placement.instance.goals import Scope
from optimizer.placement.instance.instance import Instance
from optimizer.placement.tree.solver import tree_tables

TREE, LABELS, FEEDERS, MILP = "tree", "labels", "feeders", "milp"

MOST_CELLS = 2e9  # of one feeder's tree tables, at a byte or two each: memory against the quickest route
LABELS_FROM = 400  # choices; the MILP proves a smaller problem about as soon, and needs no compiling
SPLIT_FROM = 1500  # choices; a smaller problem is solved sooner whole than workers start
AT_ONCE_UP_TO = 150_000  # sites; the labels of more do not fit in memory together
# Sites along all the MILP's paths. Past this, cutting planes are quicker than the extensive formulation.
EXTENSIVE_UP_TO = {"auto": 30_000, "written": np.inf, "cuts": -1}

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
    if (obstacle := what_labels_lack(instance)) and form == LABELS:
        raise InputError(tr(obstacle) + " " + tr('Use the form "auto".'))
    is_large = max(instance.choice_count, whole_size) >= LABELS_FROM
    route = [LABELS] if form == LABELS or (form == "auto" and is_large and not obstacle) else []
    if (
        (instance.choice_count >= SPLIT_FROM or on_cluster)
        and len(instance.feeders) > 1
        and not instance.relocates
    ):
        is_huge = sum(feeder.tree.size for feeder in instance.feeders) > AT_ONCE_UP_TO
        route = [FEEDERS, *route] if on_cluster or is_huge else [*route, FEEDERS]
    return route if form == LABELS else [*route, MILP]


def what_labels_lack(instance: Instance) -> str | None:
    scopes = {target.scope for target in instance.targets}
    if instance.relocates:
        return mark('The form "labels" cannot express relocation.')
    if any(np.isin(list(feeder.tie_sites), feeder.site).any() for feeder in instance.feeders):
        return mark('The form "labels" cannot express candidate ties.')
    if Scope.LOAD in scopes:
        return mark('The form "labels" cannot express a target for the worst load.')
    if Scope.FEEDER in scopes and len(instance.feeders) > 1:
        return mark('The form "labels" cannot express a target for each feeder.')
    return None
