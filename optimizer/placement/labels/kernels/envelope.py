"""Of a step's candidates, keep only those that are best in some context.

Candidates with the same counts and carried sums form a class. Classes go from the least demanding up, so
every label that may replace a candidate has been decided before it. Within a class the kept set grows by
Lark's filter: where a candidate beats all its rivals, keep the best candidate in that context.
"""

import numpy as np

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.compiled.compiling import inlined, kernel
from optimizer.placement.labels.kernels.arrays import (
    MOST_AT_A_STEP,
    NONE,
    SLACK,
    ZERO,
    Candidates,
    Contexts,
    Pruning,
    Scratch,
)
from optimizer.placement.labels.kernels.convex import (
    excess_of_combination,
    excess_of_rival,
    improve_combination,
    nearest_rival,
    start_combination,
)
from optimizer.placement.labels.kernels.counts import at_most


@inlined
def envelope(
    scratch: Scratch,
    candidates: Candidates,
    halt: Bools,
    size: int,
    contexts: Contexts,
    step: int,
    pruning: Pruning,
    tolerance: float,
    is_inside: bool,
) -> int:
    """Sort the candidates, and drop those that others dominate. Returns how many are kept."""
    rows, values, keys = candidates.rows, candidates.values, candidates.keys
    least, span = contexts.least[step], contexts.span[step]
    corners = find_values(scratch, rows, values, size, least, span, contexts.within, pruning.weights)
    carried = find_keys(rows, values, keys, size, corners, pruning)
    sort(scratch, keys, size, carried + 1, is_inside)
    return filter_classes(
        scratch, rows, values, keys, halt, size, corners, carried, pruning.window, tolerance, is_inside
    )


@kernel
def filter_classes(
    scratch: Scratch,
    rows: Floats,
    values: Floats,
    keys: Floats,
    halt: Bools,
    size: int,
    corners: int,
    carried: int,
    window: float,
    tolerance: float,
    is_inside: bool,
) -> int:
    """Returns how many are kept, and lists them in `scratch.kept`. Or NONE, if halted or out of room."""
    order, counts = scratch.order, scratch.counts
    kept = first = ZERO
    while first < size:
        leader, stop = order[first], first + 1
        while stop < size and counts[order[stop]] == counts[leader]:
            if not carries_no_more(keys, order[stop], leader, carried):
                break
            stop += 1
        has_doubts, known = False, kept
        for at in range(first, stop):
            if scratch.keep[order[at]]:
                scratch.kept[kept] = order[at]
                kept += 1
            else:
                has_doubts = True
        if has_doubts:
            if kept >= MOST_AT_A_STEP:
                return NONE
            rivals = ZERO
            for at in range(kept):
                other = scratch.kept[at]
                asks, offers = (leader, other) if is_inside else (other, leader)
                if at >= known or (
                    keys[leader, carried + 1] - keys[other, carried + 1] <= window
                    and at_most(counts[asks], counts[offers], scratch.spare_bits)
                    and carries_no_more(keys, other, leader, carried)
                ):
                    rivals = add_rival(scratch, values, other, rivals, corners)
            before = rivals
            rivals = filter_class(scratch, values, halt, first, stop, rivals, corners, tolerance)
            if rivals == NONE:
                return NONE
            for at in range(before, rivals):
                scratch.kept[kept] = scratch.rival_label[at]
                kept += 1
        first = stop
    for at in range(kept):
        rows[scratch.kept[at], SLACK] += scratch.lowered[scratch.kept[at]]
    return kept


@inlined
def filter_class(
    scratch: Scratch,
    values: Floats,
    halt: Bools,
    first: int,
    stop: int,
    rivals: int,
    corners: int,
    tolerance: float,
) -> int:
    """Add to the rivals those of a class that they do not cover. Returns how many there then are."""
    order, keep, lowered, label_of = scratch.order, scratch.keep, scratch.lowered, scratch.rival_label
    guess = ZERO
    for at in range(first, stop):
        label = order[at]
        if halt[0]:
            return NONE
        if keep[label]:
            continue
        if rivals == 0:
            rivals = add_rival(scratch, values, label, rivals, corners)
            continue
        for corner in range(corners):
            scratch.mine[corner] = values[label, corner]
        if excess_of_rival(scratch, guess, corners) <= lowered[label_of[guess]]:
            continue  # the rival that beat the last label often beats this one
        nearest, excess = nearest_rival(scratch, rivals, corners)
        guess = nearest
        if excess <= lowered[label_of[nearest]]:
            continue
        start_combination(scratch, nearest, corners)
        while not keep[label]:
            if rivals == MOST_AT_A_STEP:
                return NONE
            winner = label
            wins = not improve_combination(scratch, rivals, corners, tolerance)
            excess = np.inf if wins else excess_of_combination(scratch, corners)
            if wins:
                winner = best_in_context(scratch, values, at, stop, corners)
            elif excess <= tolerance:
                # The combination now stands for this label too, so it must be nowhere worse.
                for row in range(corners):
                    if scratch.basis[row] >= 0 and scratch.combination[row] > 0:
                        member = label_of[scratch.basis[row]]
                        lowered[member] = max(lowered[member], excess)
                break
            rivals = add_rival(scratch, values, winner, rivals, corners)
    return rivals


@kernel
def add_rival(scratch: Scratch, values: Floats, label: int, rivals: int, corners: int) -> int:
    for corner in range(corners):
        scratch.rivals[corner, rivals] = values[label, corner]
    scratch.rival_label[rivals], scratch.keep[label] = label, True
    return rivals + 1


@kernel
def best_in_context(scratch: Scratch, values: Floats, first: int, stop: int, corners: int) -> int:
    context, best, lowest = scratch.context, scratch.order[first], np.inf
    for at in range(first, stop):
        label = scratch.order[at]
        value = values[label, 0]
        for corner in range(1, corners):
            value += context[corner] * values[label, corner]
        if value < lowest and not scratch.keep[label]:
            best, lowest = label, value
    return int(best)


@kernel
def find_values(
    scratch: Scratch,
    rows: Floats,
    values: Floats,
    size: int,
    least: Floats,
    span: Floats,
    within: Ints,
    weights: Floats,
) -> int:
    """Each candidate's value at the corners of the contexts. A slope that all share makes no corner."""
    corner_of, group = scratch.corner_of, scratch.group
    for label in range(size):
        value = 0.0
        for column in range(len(weights)):
            value += weights[column] * least[column] * rows[label, column]
        values[label, 0], scratch.lowered[label] = value, 0.0
    corners = 1
    for column in range(len(weights)):
        wider = 0 if within[column] == NONE else corner_of[within[column]]
        corner_of[column], scale = wider, weights[column] * span[column]
        differs = False
        for label in range(size if scale != 0 else 0):
            if rows[label, column] != rows[0, column]:
                differs = True
                break
        if differs:
            corner_of[column], group[corners] = corners, group[wider] if wider else corners
            for label in range(size):
                values[label, corners] = scale * rows[label, column] + (
                    values[label, wider] if wider else 0.0
                )
            corners += 1
    return corners


@kernel
def find_keys(rows: Floats, values: Floats, keys: Floats, size: int, corners: int, pruning: Pruning) -> int:
    """The carried sums, the value in one context, and the price of those sums. Returns how many they are."""
    carried, signs = 0, pruning.carried
    for column in range(len(signs)):
        if signs[column] != 0:
            for label in range(size):
                keys[label, carried] = signs[column] * rows[label, column]
            carried += 1
    for label in range(size):
        total = price = 0.0
        for corner in range(1, corners):
            total += values[label, corner]
        for column in range(len(pruning.capacity)):
            price += signs[column] * pruning.multipliers[column] * rows[label, column]
        keys[label, carried], keys[label, carried + 1] = values[label, 0] + total / (4 * corners), price
    return carried


@kernel
def carries_no_more(keys: Floats, label: int, other: int, carried: int) -> bool:
    key = 0
    while key < carried and keys[label, key] <= keys[other, key]:
        key += 1
    return key == carried


@kernel
def sort(scratch: Scratch, keys: Floats, size: int, key_count: int, is_inside: bool) -> None:
    """Merge sort into `scratch.order`, by counts and then by keys. numba's own takes only one key."""
    order, spare, counts = scratch.order, scratch.kept, scratch.counts
    for label in range(size):
        order[label] = label
    run = 1
    while run < size:
        for first in range(0, size, 2 * run):
            middle, stop = min(first + run, size), min(first + 2 * run, size)
            left, right = first, middle
            for at in range(first, stop):
                takes_left = right == stop
                if left < middle and right < stop:
                    one, other, key = order[left], order[right], 0
                    if counts[one] != counts[other]:
                        takes_left = (counts[one] > counts[other]) == is_inside
                    else:
                        while key < key_count - 1 and keys[one, key] == keys[other, key]:
                            key += 1
                        takes_left = keys[one, key] <= keys[other, key]
                spare[at] = order[left if takes_left else right]
                left, right = left + takes_left, right + 1 - takes_left
        for at in range(size):
            order[at] = spare[at]
        run *= 2
