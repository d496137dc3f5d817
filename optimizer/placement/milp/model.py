"""The MILP, in Pyomo. docs/formulation.md has the same names.

It assumes radial feeders, one fault at a time, and devices that never fail.

    x[site, type] = 1 puts that type on that site
    paid[term] = 1 if nothing spares some loads from an outage after some faults

    minimize    Σ weight × paid + Σ price × x
    subject to  the placement rules, the limits on purchases, and the targets
"""

from collections.abc import Callable, Sequence

import numpy as np
from pyomo.core import Binary, Block, ConcreteModel, Var

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.placement.instance.goals import Scope
from optimizer.placement.instance.instance import Instance
from optimizer.placement.milp.constraints import (
    add_device_choices,
    buy_both_ends,
    follow_reclosers,
    keep_reclosers_above_fuses,
    limit_devices_in_series,
    limit_purchases,
    make_sectionalizers_work,
    transfer_through_new_ties,
)
from optimizer.placement.milp.formulation import Formulation, TooLarge
from optimizer.placement.milp.objective import add_outage_variables, meet_targets, minimize_objective
from optimizer.placement.milp.path_rows import keep_path_rules
from optimizer.placement.posed import Placed, PosedProblem
from optimizer.placement.search.search import WatchedLoad


def extensive_model(
    formulation: Formulation, checkpoint: Callable[[], object], names: Sequence[Placed] | None = None
) -> ConcreteModel:
    """The whole MILP. `checkpoint` is called often, and may raise to stop the work."""
    formulation.check_room_to_write()
    model = allowed_plans(formulation, names)
    add_outage_variables(model)
    minimize_objective(model, formulation, checkpoint)
    meet_targets(model, formulation, checkpoint)
    return model


def allowed_plans(formulation: Formulation, names: Sequence[Placed] | None = None) -> ConcreteModel:
    """The choices, the rules and the limits. The cutting-plane form adds its own objective to this."""
    model = ConcreteModel(name="protection placement")
    keys = range(formulation.instance.choice_count) if names is None else names
    model.x = Var(list(dict.fromkeys(keys)), domain=Binary)
    choices = (model.x[key] for key in keys)
    model.feeder = Block(range(len(formulation.variables)))
    for block, variables in zip(model.feeder.values(), formulation.variables, strict=True):
        add_device_choices(block, variables, choices)
        follow_reclosers(block, variables)
        make_sectionalizers_work(block, variables)
        keep_reclosers_above_fuses(block, variables)
        limit_devices_in_series(block, variables)
        keep_path_rules(block, variables)
        transfer_through_new_ties(block, variables)
    buy_both_ends(model, formulation.instance)
    limit_purchases(model, formulation.instance)
    return model


def readable_model(posed: PosedProblem, is_named: bool = True) -> ConcreteModel:
    """The whole MILP for another solver, with x[section, end, type], or else with numbers for a file.

    It is not presolved: a choice that no best plan needs may be needed once a constraint is added.
    """
    names = [name for name, _ in posed.named_choices()]
    model = extensive_model(whole_formulation(posed.instance), lambda: None, names if is_named else None)
    variables = (x for block in model.feeder.values() for x in block.x.values())
    model.choices = [(x, *name) for x, name in zip(variables, names, strict=True)]
    return model


def whole_formulation(instance: Instance) -> Formulation:
    """With a row for every load under a target on the worst. It is refused if too large to write."""
    every_load = [
        WatchedLoad(at, number, node)
        for at, target in enumerate(instance.targets)
        if target.scope is Scope.LOAD
        for number, feeder in enumerate(instance.feeders)
        for node in np.unique(feeder.load_node).tolist()
    ]
    try:
        formulation = Formulation(instance, every_load)
        formulation.check_room_to_write()
    except TooLarge:
        raise InputError(
            tr("The MILP is too large to write out. Use fewer types, or fewer sites in sites.csv.")
        ) from None
    return formulation
