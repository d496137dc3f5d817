"""One pass over a feeder's steps: inward from the leaves, or outward from the head."""

import numpy as np
from numpy.typing import NDArray

from optimizer.network.tree import Bools, Floats, Ints
from optimizer.placement.compiled.compiling import entry, inlined, kernel
from optimizer.placement.labels.kernels.arrays import (
    NONE,
    SLACK,
    ZERO,
    Candidates,
    Contexts,
    Labels,
    Pruning,
    Scratch,
    Steps,
)
from optimizer.placement.labels.kernels.bounding import completion, weigh_others
from optimizer.placement.labels.kernels.counts import ALL_BITS, at_most, least
from optimizer.placement.labels.kernels.envelope import envelope
from optimizer.placement.labels.kernels.extending import absorb, join, pass_inward, pass_outward

RETEST_EVERY = 8  # steps; in between, labels that only moved along the line are trusted
# Slack saves most work where labels are many, so a step's tolerance grows with them.
USUAL_LABELS, MOST_CROWDING = 100, 8.0


@entry
def run_pass(
    steps: Steps,
    wanted: Bools,
    contexts: Contexts,
    new: Labels,
    inside: Labels,
    others: Labels,
    pruning: Pruning,
    room: NDArray[np.void],
    candidates: Candidates,
    halt: Bools,
    is_inside: bool,
    used: int,
    settle_up_to: int,
) -> float:
    """Add the labels of the wanted steps to `new`, which has `used` rows so far.

    Candidates are bounded by `others`, at the steps where it has a start. Returns the most slack that any
    plan gathered on the way, or NONE if the pass was halted or ran out of room.
    """
    scratch = room[0]
    scratch.spare_bits = steps.spare_bits
    size, gathered, most_gathered = len(wanted), 0.0, 0.0
    for turn in range(size):
        step = size - 1 - turn if is_inside else turn
        if not wanted[step]:
            continue
        at = step if is_inside else steps.above[step]  # the join or the site that the labels pass
        near = steps.below[at] if is_inside else at
        far = steps.beside[at] if steps.beside[at] != step else steps.below[at]
        before = (new.slack[near] if near != NONE else 0.0) + (
            inside.slack[far] if steps.beside[at] != NONE else 0.0
        )
        is_exact = is_inside and (near == NONE or new.settled[near]) and (far == NONE or new.settled[far])
        tolerance = min(pruning.tolerance, pruning.rounding) if is_exact else pruning.tolerance
        kept = label_step(
            steps,
            step,
            at,
            near,
            far,
            contexts,
            new,
            inside,
            others,
            pruning,
            scratch,
            candidates,
            halt,
            tolerance,
            is_inside,
        )
        if kept == NONE or used + kept > len(new.counts) or kept > len(scratch.rival_label):
            return NONE
        slack = 0.0
        for n in range(kept):
            label = scratch.kept[n]
            for column in range(new.rows.shape[1]):
                new.rows[used + n, column] = candidates.rows[label, column]
            new.counts[used + n] = scratch.counts[label]
            new.origin[used + n, 0], new.origin[used + n, 1] = (
                scratch.origin[label, 0],
                scratch.origin[label, 1],
            )
            slack = max(slack, candidates.rows[label, SLACK])
        new.start[step], new.stop[step], new.slack[step] = used, used + kept, slack
        new.settled[step] = is_exact and kept <= settle_up_to
        used += kept
        gathered = gathered + slack - before if is_inside else max(slack, before)
        most_gathered = max(most_gathered, gathered)
    return most_gathered


@inlined
def label_step(
    steps: Steps,
    step: int,
    at: int,
    near: int,
    far: int,
    contexts: Contexts,
    new: Labels,
    inside: Labels,
    others: Labels,
    pruning: Pruning,
    scratch: Scratch,
    candidates: Candidates,
    halt: Bools,
    tolerance: float,
    is_inside: bool,
) -> int:
    """Extend each label of the step `near` by each option of a site, or each label of the branch `far`."""
    is_site, is_bounded = steps.beside[at] == NONE, others.start[step] != NONE
    if is_site:
        first, stop = steps.first_option[at], steps.first_option[at + 1]
    else:
        first, stop = inside.start[far], inside.stop[far]
    if is_bounded:
        weigh_others(
            scratch,
            others.rows[others.start[step] : others.stop[step]],
            pruning.multipliers,
            steps.first_slope,
        )
    trusts = step % RETEST_EVERY != 0 and (is_site or stop - first == 1) and tolerance == pruning.tolerance
    middle, spare, size, guess = candidates.middle, steps.spare_bits, ZERO, ZERO
    products, account, first_slope, theirs = (
        steps.products,
        steps.account,
        steps.first_slope,
        others.counts[others.start[step] : others.stop[step]],
    )
    base = new.start[near] if near != NONE else NONE
    last, kept = new.stop[near] if near != NONE else 0, ZERO
    for label in range(base, last + 1):
        if label == last or size + stop - first > len(scratch.counts):
            crowding = ((last - base + 1) / USUAL_LABELS) ** 0.75 if tolerance > pruning.rounding else 1.0
            allowed = tolerance * min(crowding, MOST_CROWDING)
            kept = envelope(scratch, candidates, halt, size, contexts, step, pruning, allowed, is_inside)
            if label == last:
                break
            if kept == NONE or 2 * kept + stop - first > len(scratch.counts):
                return NONE
            size = close_ranks(scratch, candidates.rows, size)
        if halt[0]:
            return NONE
        known = new.counts[label] if label != NONE else ALL_BITS & ~spare
        if is_site and is_inside and label != NONE:
            join(products, new.rows[label], steps.local[at], middle)
        for other in range(first, stop):
            row = candidates.rows[size]
            if not is_site and is_inside:
                counts = least(known, inside.counts[other], spare)
                join(products, new.rows[label], inside.rows[other], row)
            elif not is_site:
                counts = known
                if not at_most(known, inside.counts[other], spare):
                    continue
                absorb(products, account, first_slope, new.rows[label], inside.rows[other], row)
            elif is_inside:
                if not at_most(steps.adds[other], known, spare):
                    continue
                counts = least(
                    (known - steps.adds[other]) | steps.resets[other], steps.tolerates[other], spare
                )
                pass_inward(
                    steps.spends[other],
                    steps.moves_to[other],
                    middle if label != NONE else steps.local[at],
                    row,
                )
            else:
                if not at_most(known, steps.tolerates[other], spare):
                    continue
                counts = (known & ~steps.resets[other]) + steps.adds[other]
                pass_outward(steps.spends[other], steps.moves_to[other], new.rows[label], middle)
                absorb(products, account, first_slope, middle, steps.local[at], row)
            if is_bounded:
                room = pruning.cutoff
                for column in range(first_slope):
                    room -= pruning.multipliers[column] * row[column]
                    room = room if row[column] <= pruning.capacity[column] else -np.inf
                if room == -np.inf:
                    continue
                found = completion(scratch, row, room, counts, theirs, first_slope, is_inside, guess)
                if found == NONE:
                    continue
                guess = found
            scratch.counts[size], scratch.keep[size] = (
                counts,
                trusts and other == first and steps.is_plain[at],
            )
            scratch.origin[size, 0], scratch.origin[size, 1] = label - base, other - (0 if is_site else first)
            size += 1
    return kept


@kernel
def close_ranks(scratch: Scratch, rows: Floats, size: int) -> int:
    """Move the kept candidates to the front, to make room for more."""
    count = 0
    for label in range(size):
        if scratch.keep[label]:
            for column in range(rows.shape[1]):
                rows[count, column] = rows[label, column]
            scratch.origin[count, 0], scratch.origin[count, 1] = (
                scratch.origin[label, 0],
                scratch.origin[label, 1],
            )
            scratch.counts[count], scratch.keep[count] = scratch.counts[label], False
            count += 1
    return count


@entry
def trace_back(steps: Steps, inside: Labels, label: Ints, options: Ints) -> None:
    """From `label[0]`, one of the first step's, fill in each step's label, and the option of each site."""
    for step in range(len(label)):
        row, below, beside = inside.start[step] + label[step], steps.below[step], steps.beside[step]
        if below != NONE:
            label[below] = inside.origin[row, 0]
        if beside != NONE:
            label[beside] = inside.origin[row, 1]
        options[step] = inside.origin[row, 1]
