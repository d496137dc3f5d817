"""The objective and the targets in Pyomo: a variable for each term, and a row for each of its cases."""

from collections.abc import Callable
from typing import Any

from pyomo.core import Block, ConcreteModel, ConstraintList, Objective, VarList, quicksum

from optimizer.placement.instance.instance import Instance
from optimizer.placement.milp.conditions import Condition, Need
from optimizer.placement.milp.constraints import is_number, linear, spending
from optimizer.placement.milp.formulation import Formulation, Sum
from optimizer.placement.milp.terms import Terms
from optimizer.placement.milp.variables import can_be_one


def add_outage_variables(model: ConcreteModel) -> None:
    """paid ≥ 0 for each term, and 0 ≤ some ≤ 1 for "some device stands on this path"."""
    for block in model.feeder.values():
        block.paid = VarList(bounds=(0, None))
        block.some = VarList(bounds=(0, 1))
        block.pay_unless_protected = ConstraintList()
        block.find_some_device = ConstraintList()


def minimize_objective(
    model: ConcreteModel, formulation: Formulation, checkpoint: Callable[[], object]
) -> None:
    """minimize Σ weight × paid + Σ price × x"""
    model.objective = Objective(expr=add_up(model, formulation.instance, formulation.objective, checkpoint))


def meet_targets(model: ConcreteModel, formulation: Formulation, checkpoint: Callable[[], object]) -> None:
    """Σ weight × paid + Σ price × x ≤ limit, for each figure that a target limits"""
    levels = [add_up(model, formulation.instance, target, checkpoint) for target in formulation.targets]
    model.meet_targets = ConstraintList()
    for target, level in zip(formulation.targets, levels, strict=True):
        if is_number(level):  # no choice changes it, and Pyomo wants a variable in every row
            level += model.feeder[0].paid.add()
        row = level * target.unit <= target.goal.most * target.unit
        model.limited[target.goal.name] = model.meet_targets.add(row)


def add_up(model: ConcreteModel, instance: Instance, one: Sum, checkpoint: Callable[[], object]) -> Any:
    parts = [spending(model, instance, one.goal.price)]
    for number, layer in one.layers:
        for terms in layer.terms:
            parts += pay_unless_protected(model.feeder[number], terms, checkpoint)
    return quicksum(parts)


def pay_unless_protected(block: Block, terms: Terms, checkpoint: Callable[[], object]) -> list[Any]:
    """paid ≥ 1 − Σ shortfalls, for each case. Returns weight × paid for each term."""
    cases = []
    for case in terms.cases:
        in_the_way = sum(
            c.devices.running[c.bottom] - c.devices.running[c.top] for c in case if c.need is Need.NONE
        )
        needed = [(c, dict[tuple[int, int], Any]()) for c in case if c.need is Need.SOME]
        cases.append((in_the_way, needed))
    cost = []
    for term, weight in enumerate(terms.weight.tolist()):
        checkpoint()
        owed = []  # by case
        for in_the_way, needed in cases:
            missing = sum(1 - find_some_device(block, condition, term, found) for condition, found in needed)
            owed.append(1 - linear(block, in_the_way, term) - missing)
        least = max([0, *filter(is_number, owed)])
        if least == 1 or all(map(is_number, owed)):
            cost.append(weight * least)
            continue
        paid = block.paid.add()
        cost.append(weight * paid)
        for amount in owed:
            if not is_number(amount):
                block.pay_unless_protected.add(paid >= amount)
    return cost


def find_some_device(block: Block, condition: Condition, term: int, found: dict[tuple[int, int], Any]) -> Any:
    """some[site] ≥ the site's device, and some[site] ≥ some[the next site up the path]"""
    devices, top = condition.devices, int(condition.top[term])
    counts = can_be_one(devices.sites)
    path, node = [], int(condition.bottom[term])
    while node != top and (node, top) not in found:
        path.append(node)
        node = int(devices.tree.parent[node])
    some = found.get((node, top), 0.0)
    for node in reversed(path):
        if counts[node]:
            above, some = some, block.some.add()
            block.find_some_device.add(some >= linear(block, devices.sites, node))
            if not is_number(above):
                block.find_some_device.add(some >= above)
        found[node, top] = some
    return some
