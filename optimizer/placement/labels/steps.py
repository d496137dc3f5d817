"""A feeder as the recursion sees it: a tree of steps, and the contexts that each can meet."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.language import mark
from optimizer.network.kinds import EMPTY
from optimizer.network.tree import Floats, Ints, Tree
from optimizer.placement.instance.catalog import PRESENT
from optimizer.placement.instance.feeder import Feeder
from optimizer.placement.instance.layers import Layer
from optimizer.placement.labels.kernels.arrays import MOST_WIDTH, NONE, OBJECTIVE, Contexts, Labels, Steps
from optimizer.placement.labels.kernels.recursion import trace_back
from optimizer.placement.labels.sites import Inexpressible, Sites
from optimizer.placement.labels.slopes import Slopes
from optimizer.placement.labels.terms import Term, proportion, terms_of
from optimizer.placement.labels.threads import Threads
from optimizer.reliability.ties import OUTSIDE


class Account(NamedTuple):
    """A sum over one feeder's plan."""

    layers: Sequence[Layer]
    price: Floats  # by type
    standing: Floats  # by site, whatever it takes


class FeederSteps:
    """It depends on no limit and on no limit's price, so one serves a whole frontier."""

    def __init__(self, feeder: Feeder, accounts: Sequence[Account]) -> None:
        self.threads: Threads | None = None  # that may share a pass
        self.sites = sites = Sites(feeder)
        self.first_slope = width = OBJECTIVE + len(accounts)
        terms = [
            term
            for column, account in enumerate(accounts, start=OBJECTIVE)
            for term in terms_of(sites, account.layers, column)
        ]
        self.slopes: list[Slopes] = []
        for term in sorted(terms, key=lambda term: (term.effect.cuts.sum(), -term.effect.junction.sum())):
            self.slopes.append(Slopes(sites, term, width))
            width = self.slopes[-1].columns.stop
        if width >= MOST_WIDTH:
            raise Inexpressible(
                mark(
                    'The form "labels" cannot express so many different outage costs, '
                    "times and ties on one feeder."
                )
            )
        self.width = width
        self.signs = np.ones(width)  # by column: -1 where more is better
        for slopes in self.slopes:
            self.signs[[slopes.loads, *slopes.looped]] = np.sign(slopes.term.faults.sum())
        self.tree, self.node = binary_tree(sites.tree)
        self.steps = self.build(accounts)
        self.around_inside, self.around_outside = self.contexts()

    def by_step(self, by_node: Floats | Ints) -> Floats:
        return np.where(self.node == NONE, 0.0, by_node[self.node])

    def build(self, accounts: Sequence[Account]) -> Steps:
        """The arrays that the kernels read: each step's faults and loads, and what each option does."""
        sites, tree, is_join = self.sites, self.tree, self.node == NONE
        local, account = np.zeros((tree.size, self.width)), np.arange(self.width)
        moves_to = np.tile(np.arange(self.width, dtype=np.int16), (len(sites.node), 1))
        for slopes in self.slopes:
            term = slopes.term
            local[:, slopes.faults], local[:, slopes.loads] = (
                self.by_step(term.faults),
                self.by_step(term.loads),
            )
            local[:, slopes.total] += self.by_step(term.faults * term.loads)
            account[slopes.columns] = term.account
            slopes.route(moves_to)
        spends = np.column_stack(
            [np.zeros(len(sites.node)), *(a.price[sites.type] + a.standing[sites.site] for a in accounts)]
        )

        # Options go in the order of the steps.
        step_of = np.empty(sites.tree.size, dtype=np.intp)
        step_of[self.node[~is_join]] = tree.nodes[~is_join]
        self.option = option = np.argsort(step_of[sites.node], kind="stable")
        first_option = np.searchsorted(step_of[sites.node][option], np.arange(tree.size + 1))
        changes_nothing = (sites.kind == EMPTY) & (moves_to == np.arange(self.width)).all(axis=1)
        is_plain = np.append(changes_nothing[option], False)[first_option[:-1]]
        below = np.where(tree.end > tree.nodes + 1, tree.nodes + 1, NONE)
        adds, resets, tolerates, spare_bits = sites.rules()
        return Steps(
            above=tree.parent,
            below=below,
            beside=np.where(is_join, tree.end[below], NONE),
            local=local,
            is_plain=is_join | is_plain,
            first_option=first_option,
            spends=spends[option],
            moves_to=moves_to[option],
            adds=adds[option],
            resets=resets[option],
            tolerates=tolerates[option],
            spare_bits=spare_bits,
            products=np.array([p for s in self.slopes for p in s.products()], dtype=np.intp).reshape(-1, 3),
            account=account,
            first_slope=self.first_slope,
        )

    def contexts(self) -> tuple[Contexts, Contexts]:
        """What an inside label can meet, which is the slopes of outside ones; and the reverse."""
        shape = (self.tree.size, self.width)
        outer, inner = (
            Contexts(np.zeros(shape), np.zeros(shape), np.full(self.width, NONE)) for _ in range(2)
        )
        outer.least[:, : self.first_slope] = inner.least[:, : self.first_slope] = 1
        for slopes in self.slopes:
            term = slopes.term
            faults, loads = (
                self.tree.sum_below(self.by_step(by_node)) for by_node in (term.faults, term.loads)
            )
            outer.span[:, slopes.faults] = loads[0] - loads
            outer.span[:, [slopes.loads, *slopes.looped]] = (faults[0] - faults)[:, None]
            outer.span[:, slopes.owed] = 1
            inner.span[:, slopes.faults] = faults
            if slopes.has_pending:
                outer.span[:, slopes.total], inner.span[:, slopes.total] = 1, faults * loads
            ways_out = np.bincount(self.sites.node, term.effect.junction == OUTSIDE, self.sites.tree.size)
            can_leave = self.tree.sum_below(self.by_step(ways_out)) > 0
            for (looped, owed), opened in slopes.openings():
                is_open = self.tree.sum_below(self.by_step(opened)) > 0
                inner.span[:, looped], inner.span[:, owed] = is_open * loads, is_open * faults * loads
                can_leave |= is_open
            inner.least[:, slopes.loads], inner.span[:, slopes.loads] = ~can_leave * loads, can_leave * loads

            outer.within[slopes.looped] = np.array(slopes.looped) - 1
        for wider, slopes in self.chains(lambda term: term.loads):
            outer.within[slopes.faults] = wider.faults
            if not wider.looped:
                inner.within[[slopes.loads, *slopes.looped]] = wider.loads
        for wider, slopes in self.chains(lambda term: term.faults):
            inner.within[slopes.faults] = wider.faults
            if not wider.looped:
                outer.within[slopes.loads] = wider.loads
        return outer, inner

    def chains(self, factor: Callable[[Term], Floats]) -> list[tuple[Slopes, Slopes]]:
        """Pairs of terms with this factor in proportion, where the first holds all the second's pairs."""
        pairs: list[tuple[Slopes, Slopes]] = []
        ends: list[Slopes] = []
        for slopes in self.slopes:
            for wider in reversed(ends):
                is_wider = wider.term.effect.holds_all_of(slopes.term.effect)
                if is_wider and proportion(factor(slopes.term), factor(wider.term)):
                    pairs.append((wider, slopes))
                    ends.remove(wider)
                    break
            ends.append(slopes)
        return pairs

    def plan(self, inside: Labels, label: int) -> Ints:
        """By site: the types in the plan of one of the first step's labels."""
        chosen = self.option[options_of(self.steps, inside, label)[self.node != NONE]]
        bought = np.full(self.sites.feeder.tree.size, PRESENT)
        bought[self.sites.site[chosen]] = self.sites.type[chosen]
        return bought


def options_of(steps: Steps, inside: Labels, label: int) -> Ints:
    by_step, options = np.full((2, len(steps.above)), label, dtype=np.intp)
    trace_back(steps, inside, by_step, options)
    return options


def binary_tree(tree: Tree) -> tuple[Tree, Ints]:
    """A step for each node, and joins that take its branches two at a time, the smallest first.

    Returns the steps' tree, and each step's node, or NONE for a join.
    """
    children: list[list[int]] = [[] for _ in range(tree.size)]
    above = tree.parent.tolist()
    for node in np.argsort(tree.nodes - tree.end, kind="stable")[1:].tolist():
        children[above[node]].append(node)
    parent: list[int] = []
    node_of: list[int] = []
    waiting = [(NONE, [0])]  # a step, and the branches still to hang from it, the largest first
    while waiting:
        step, branches = waiting.pop()
        parent.append(step)
        step = len(node_of)
        if len(branches) > 1:
            node_of.append(NONE)
            waiting += [(step, branches[1:]), (step, branches[:1])]
        else:
            node_of.append(branches[0])
            if below := children[branches[0]]:
                waiting.append((step, below))
    return Tree(np.array(parent, dtype=np.intp)), np.array(node_of, dtype=np.intp)
