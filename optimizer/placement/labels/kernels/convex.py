"""Is a convex combination of rivals as good as a label in every context? A tiny LP, by the revised simplex.

Corner 0 is a label's value in the least context, and each other corner what it adds at one corner of its
group's simplex. With d[j] = rival j less the label:

    minimize    Σ weight[j] × d[j, 0] + Σ over groups of worst[group]
    subject to  Σ weight[j] = 1,  and  Σ weight[j] × d[j, corner] ≤ worst[its group],  all at least zero

The duals are the context in which the label does best. A variable of the basis is a rival's number,
-corner for that row's slack, or -corners - group for a `worst`.
"""

import numpy as np

from optimizer.placement.compiled.compiling import kernel
from optimizer.placement.labels.kernels.arrays import ZERO, Scratch

PIVOTS_A_CORNER = 12  # more drop a few more labels, and take longer over each
ROUNDING = 1e-11  # of the largest number in a sum


@kernel
def excess_of_rival(scratch: Scratch, rival: int, corners: int) -> float:
    """Its worst excess over the label."""
    worst, excess = scratch.worst, scratch.rivals[0, rival] - scratch.mine[0]
    for corner in range(1, corners):
        worst[corner] = 0.0
        group = scratch.group[corner]
        over = scratch.rivals[corner, rival] - scratch.mine[corner]
        if over > worst[group]:
            excess += over - worst[group]
            worst[group] = over
    return float(excess)


@kernel
def nearest_rival(scratch: Scratch, rivals: int, corners: int) -> tuple[int, float]:
    """The rival whose worst excess over the label is least, and that excess."""
    table, mine, group = scratch.rivals, scratch.mine, scratch.group
    excess, worst = scratch.scores, scratch.worst_scores
    for j in range(rivals):
        excess[j] = table[0, j] - mine[0]
        worst[j] = 0.0
    for head in range(1, corners):
        if group[head] == head:
            for corner in range(head, corners):
                if group[corner] == head:
                    label_value = mine[corner]
                    for j in range(rivals):
                        over = table[corner, j] - label_value
                        worst[j] = over if over > worst[j] else worst[j]
            for j in range(rivals):
                excess[j] += worst[j]
                worst[j] = 0.0
    nearest, lowest = ZERO, np.inf
    for j in range(rivals):
        if excess[j] < lowest:
            nearest, lowest = j, excess[j]
    return nearest, lowest


@kernel
def start_combination(scratch: Scratch, rival: int, corners: int) -> None:
    """The basis of one rival alone."""
    inverse, basis, group, combination = scratch.inverse, scratch.basis, scratch.group, scratch.combination
    for row in range(corners):
        for column in range(corners):
            inverse[row, column] = 0.0
        inverse[row, row], basis[row] = 1.0, -row
        inverse[row, 0] = scratch.mine[row] - scratch.rivals[row, rival]
    inverse[0, 0], basis[0] = 1.0, rival
    for head in range(1, corners):
        if group[head] == head:
            worst = head
            for row in range(head, corners):
                if group[row] == head and inverse[row, 0] < inverse[worst, 0]:
                    worst = row
            shortfall = inverse[worst, 0]
            if shortfall < 0:
                for row in range(head, corners):
                    if group[row] == head:
                        inverse[row, 0] -= shortfall
                        inverse[row, worst] = -1.0
                inverse[worst, 0], basis[worst] = -shortfall, -corners - head
    for row in range(corners):
        combination[row] = inverse[row, 0]


@kernel
def improve_combination(scratch: Scratch, rivals: int, corners: int, tolerance: float) -> bool:
    """Pivot until it is best or good enough. Returns False on a `context` where no rival comes near."""
    table, mine, group = scratch.rivals, scratch.mine, scratch.group
    inverse, basis, scores = scratch.inverse, scratch.basis, scratch.scores
    context, column, share = scratch.context, scratch.column, scratch.worst
    for _ in range(PIVOTS_A_CORNER * corners):
        for corner in range(corners):
            context[corner] = share[corner] = column[corner] = 0.0
        for row in range(corners):
            if basis[row] >= 0 or basis[row] <= -corners:
                cost = table[0, basis[row]] - mine[0] if basis[row] >= 0 else 1.0
                for corner in range(corners):
                    context[corner] -= cost * inverse[row, corner]
        excess = -context[0]
        if excess <= 0:
            return True

        # First bring the context back within its simplices, which needs no look at the rivals.
        entering, gain = ZERO, 1e-9
        for corner in range(1, corners):
            share[group[corner]] += context[corner]
        for corner in range(1, corners):
            if -context[corner] > gain:
                entering, gain = -corner, -context[corner]
            if share[corner] - 1 > gain:
                entering, gain = -corners - corner, share[corner] - 1
        if entering <= -corners:
            for corner in range(1, corners):
                column[corner] = -1.0 if group[corner] == -corners - entering else 0.0
        elif entering < 0:
            column[-entering] = 1.0
        else:
            label_value = mine[0]
            for j in range(rivals):
                scores[j] = table[0, j]
            for corner in range(1, corners):
                weight = context[corner]
                if weight > 1e-13:
                    label_value += weight * mine[corner]
                    for j in range(rivals):
                        scores[j] += weight * table[corner, j]
            lowest = np.inf
            for j in range(rivals):
                if scores[j] < lowest:
                    entering, lowest = j, scores[j]
            if lowest - label_value > tolerance:
                return False
            if excess - (lowest - label_value) <= 1e-3 * ROUNDING * abs(label_value) + 1e-6 * excess:
                return True
            for corner in range(1, corners):
                column[corner] = table[corner, entering] - mine[corner]
            column[0] = 1.0
        if not pivot(scratch, entering, corners):
            break
    return True


@kernel
def pivot(scratch: Scratch, entering: int, corners: int) -> bool:
    """Bring `column` into the basis, if any row can leave."""
    inverse = scratch.inverse
    combination, column, direction = scratch.combination, scratch.column, scratch.direction
    leaving, step = -1, np.inf
    for row in range(corners):
        total = size = 0.0
        for corner in range(corners):
            part = inverse[row, corner] * column[corner]
            total += part
            size += abs(part)
        direction[row] = total
        if total > 100 * ROUNDING * size + 1e-13 and combination[row] < step * total:
            leaving, step = row, combination[row] / total
    if leaving < 0:
        return False
    scale = 1 / direction[leaving]
    for corner in range(corners):
        column[corner] = inverse[leaving, corner] * scale
    for row in range(corners):
        factor = direction[row]
        if factor != 0:
            combination[row] = max(combination[row] - step * factor, 0.0)
            for corner in range(corners):
                inverse[row, corner] -= factor * column[corner]
    for corner in range(corners):
        inverse[leaving, corner] = column[corner]
    combination[leaving], scratch.basis[leaving] = step, entering
    return True


@kernel
def excess_of_combination(scratch: Scratch, corners: int) -> float:
    """The combination's worst excess over the label, found afresh: a poor pivot can only keep a label."""
    basis, mine, combination, worst = scratch.basis, scratch.mine, scratch.combination, scratch.worst
    weight = excess = 0.0
    for row in range(corners):
        worst[row] = 0.0
        weight += combination[row] if basis[row] >= 0 else 0.0
    if not 0 < weight < np.inf:
        return np.inf
    for corner in range(corners):
        over = 0.0
        for row in range(corners):
            if basis[row] >= 0:
                over += combination[row] * (scratch.rivals[corner, basis[row]] - mine[corner])
        if corner == 0:
            excess += over
        elif over > worst[scratch.group[corner]]:
            excess += over - worst[scratch.group[corner]]
            worst[scratch.group[corner]] = over
    return excess / weight
