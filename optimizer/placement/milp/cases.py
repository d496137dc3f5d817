"""When a term is paid: if one of its cases holds.

The path from a `fault` climbs to the `fork`, where the load's branch leaves it. Each argument has a node of
the layer's tree for each term.
"""

from dataclasses import replace

import numpy as np

from optimizer.network.tree import Ints, Tree
from optimizer.placement.instance.layers import Event
from optimizer.placement.milp.conditions import Case, Condition, DeviceClass, Need, at_sites
from optimizer.placement.milp.layer_tree import LayerTree
from optimizer.placement.milp.variables import ONE
from optimizer.reliability.ties import OUTSIDE


def cases_without_transfer(view: LayerTree, fault: Ints, fork: Ints) -> list[Case]:
    """The cases of a layer whose loads no tie can serve."""

    def no(devices: DeviceClass) -> Condition:
        return Condition(Need.NONE, devices, fault, fork)

    layer, blinks_pass_fuses = view.layer, view.blinks_pass_fuses
    if layer.event is Event.OUT and not layer.brief:
        return [[no(view.isolators)]]

    if layer.event is Event.TEMPORARY and layer.brief:
        return [[no(view.deciders if blinks_pass_fuses else view.interrupters), view.r_is(1, fork)]]
    if layer.event is Event.TEMPORARY and view.variables.feeder.fuse_saving:
        return [[no(view.interrupters), view.r_is(0, fork)]]
    if layer.event is Event.TEMPORARY:
        # Asked at the fault, r also rules out a recloser on the path, and the LP is far tighter.
        return [[no(view.locks_out), view.r_is(0, fault)]]

    # The load is affected: no interrupter is in the way, or only saved fuses are.
    cases = []
    every_fuse_is_saved = blinks_pass_fuses and (view.r == ONE).all()
    if not every_fuse_is_saved:
        cases.append([no(view.interrupters)])
    if blinks_pass_fuses:
        cases.append([no(view.deciders), view.r_is(1, fork)])
    if layer.event is Event.OUT:  # and only briefly: some other device has cut the fault off
        for case in cases:
            case.append(Condition(Need.SOME, view.isolators_other_than(case[0].devices), fault, fork))
    return cases


def cases_with_transfer(view: LayerTree, fault: Ints, fork: Ints, last_site: Ints) -> list[Case]:
    """`last_site` is the last on the way down to the load that could transfer it.

    A tie within the feeder serves only if the fault is also cut off below the tie's junction.
    """
    tree = view.tree

    def isolated_below(need: Need, depth: int) -> Condition:
        return Condition(need, view.isolators, fault, tree.nearest(tree.depth <= depth)[fork])

    if view.layer.brief:
        cases = cases_without_transfer(view, fault, fork)
        for depth, transfers in view.transfers.items():
            is_affected = Condition(Need.NONE, view.interrupters, fault, fork)
            is_transferred = Condition(Need.SOME, transfers, last_site, fork)
            has_a_live_end = [] if depth == OUTSIDE else [isolated_below(Need.SOME, depth)]
            cases.append([is_affected, is_transferred, *has_a_live_end])
        return cases

    # One case for each junction depth: the load stays out if no switch can transfer it to the ties that join
    # further upstream, and the fault also de-energizes the far ends of the others.
    depths = [*view.transfers, tree.size]
    cases = [] if depths[0] == OUTSIDE else [[isolated_below(Need.NONE, depths[0])]]
    for transfers, next_depth in zip(view.transfers.values(), depths[1:], strict=True):
        cases.append(
            [isolated_below(Need.NONE, next_depth), Condition(Need.NONE, transfers, last_site, fork)]
        )
    if view.ties_below is not None:
        # No tie at all in the load's branch. Without this the LP buys a sliver of a tie for many sites.
        no_tie = at_sites(view.ties_below, branch_towards(tree, fork, last_site))
        cases.append([isolated_below(Need.NONE, tree.size), no_tie])
    return cases


def branch_towards(tree: Tree, fork: Ints, below: Ints) -> Ints:
    """The child of each fork on the way down to a node: the last node of its depth that is not past it."""
    keys = np.sort(tree.depth * tree.size + tree.nodes)
    wanted = (tree.depth[fork] + 1) * tree.size + below
    child: Ints = keys[np.searchsorted(keys, wanted, side="right") - 1] % tree.size
    return child


def tightened(view: LayerTree, fault: Ints, cases: list[Case]) -> list[Case]:
    """With further cases: where r is 1 at the fault, no fuse is in the way. They add nothing at a 0-1 point.

    Without them the LP spreads a fuse thinly along a path, to clear faults and yet keep the reclosing.
    """
    if not view.fuses_may_blow or view.layer.brief or view.layer.event is Event.TEMPORARY:
        return cases
    others, is_reclosed = view.isolators_other_than(view.locks_out), view.r_is(1, fault)
    return cases + [[replace(first, devices=others), *rest, is_reclosed] for first, *rest in cases]
