"""Pairwise Frank-Wolfe steps on the convex combination of one row.

A step moves weight from the worst word in use to the best stored word, as in Lacoste-Julien and
Jaggi, "On the global linear convergence of Frank-Wolfe optimization variants" (NIPS 2015). It takes
time linear in the row's cells, terms and stored words.

The objective is the cost of the cells plus the augmented Lagrangian g of the linking constraints.
Let a cell have the fractional value x, and the coefficient w in a constraint with value v. The
gradient that the steps use for this term is

    w·g'(v + concavity·w·(1/2 - x)).

With a concavity of 0 this is the true gradient, and the problem is the LP relaxation. Where g is
quadratic with penalty p, a positive concavity adds the concave penalty concavity·p·w²·x·(1 - x)/2.
At 1, that cancels the cell's own curvature, and a single word is best. If |w| > 1, g' is averaged
over the points within concavity·(|w| - 1)/2 of that argument, as in `Derivative.mean_worth`.
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import Floats, Small
from pbenc.decomposition.bounds.lagrangian import Derivative
from pbenc.runtime.native.jit import compiled, subroutine


class Row(NamedTuple):
    """The coefficients of one row, and its convex combination.

    `cost` is by cell. `constraint`, `position`, `cell`, `group` and `weight` are by term, as in
    `Terms`. `words[slot]` has the cells of a stored word, and `share[slot]` is its weight in the
    combination. `contribution[group]` is what the combination adds to a constraint through the
    terms of one position.
    """

    cost: Floats
    constraint: Small
    position: Small
    cell: Small
    group: Small
    weight: Floats
    words: Small
    share: Floats
    contribution: Floats


@subroutine
def mean_of_ramp(middle: float, reach: float, height: float) -> float:
    """The mean of clip(x, 0, height) over the x within `reach` of `middle`."""
    low, high = min(max(middle - reach, 0.0), height), min(max(middle + reach, 0.0), height)
    if low == high:
        return high
    return high - (high - low) * ((low + high) / 2 - (middle - reach)) / (2 * reach)


@compiled
def write_gradient(
    row: Row, derivative: Derivative, value: Floats, concavity: float, noise: Floats, out: Floats
) -> None:
    """Write each cell's component of the gradient, plus its noise, to `out`."""
    first, stiffness, foot, height = derivative
    for cell in range(len(row.cost)):
        out[cell] = row.cost[cell] + noise[cell]
    for term in range(len(row.constraint)):
        constraint, weight = row.constraint[term], row.weight[term]
        scaled_value = stiffness[constraint] * (
            value[constraint] + concavity * (weight / 2 - row.contribution[row.group[term]])
        )
        reach = stiffness[constraint] * concavity * (abs(weight) - 1) / 2
        slope = first[constraint]
        for point in range(len(foot)):
            above = scaled_value - foot[point, constraint]
            if above <= -reach:
                break
            slope += mean_of_ramp(above, reach, height[point, constraint])
        out[row.cell[term]] += weight * slope


@compiled
def move_share(row: Row, value: Floats, toward: int, away: int, amount: float) -> None:
    """Move `amount` of share from the word `away` to the word `toward`, and update `value`."""
    row.share[toward] += amount
    row.share[away] -= amount
    for term in range(len(row.constraint)):
        cell, position = row.cell[term], row.position[term]
        change = int(row.words[toward, position] == cell) - int(row.words[away, position] == cell)
        if change:
            value[row.constraint[term]] += change * amount * row.weight[term]
            row.contribution[row.group[term]] += change * amount * row.weight[term]


@compiled
def best_and_worst(row: Row, weight: Floats, totals: Floats) -> tuple[int, int]:
    """Return the stored word of least weight, and the word of greatest weight that has a share.

    The weights of all stored words are written to `totals`.
    """
    best, worst = 0, -1
    for slot in range(len(totals)):
        total = 0.0
        for position in range(row.words.shape[1]):
            total += weight[np.uint32(row.words[slot, position])]
        totals[slot] = total
        if total < totals[best]:
            best = slot
        if row.share[slot] > 0 and (worst < 0 or total > totals[worst]):
            worst = slot
    return best, worst


@compiled
def curvature(row: Row, stiffness: Floats, concavity: float, one: int, other: int) -> float:
    """Estimate the objective's second derivative as share moves between two words.

    It is computed as if every linking constraint were on a quadratic piece.
    """
    total = of_constraint = of_group = 0.0
    for term in range(len(row.constraint)):
        cell, position, constraint = row.cell[term], row.position[term], row.constraint[term]
        change = int(row.words[one, position] == cell) - int(row.words[other, position] == cell)
        of_group += change * row.weight[term]
        is_last = term + 1 == len(row.constraint)
        if is_last or row.group[term + 1] != row.group[term]:
            total -= concavity * stiffness[constraint] * of_group * of_group
            of_constraint, of_group = of_constraint + of_group, 0.0
        if is_last or row.constraint[term + 1] != constraint:
            total = total + stiffness[constraint] * of_constraint * of_constraint
            of_constraint = 0.0
    return total


@compiled
def improve(
    row: Row,
    derivative: Derivative,
    value: Floats,
    concavity: float,
    noise: Floats,
    weight: Floats,
    word: Small,
    steps: int,
) -> int:
    """Store `word` if it beats all stored words, and take up to `steps` pairwise steps.

    `word` may be empty. `weight` must hold the result of `write_gradient`. Return the slot of the
    word with the largest share.
    """
    totals, total = np.empty(len(row.share)), 0.0
    toward, away = best_and_worst(row, weight, totals)
    for cell in word:
        total += weight[cell]
    if len(word) and total < totals[toward]:
        # The new word replaces the word with the least share, and of those the worst.
        slot = toward
        for other in range(len(totals)):
            if (row.share[other], -totals[other]) < (row.share[slot], -totals[slot]):
                slot = other
        if row.share[slot] > 0:
            move_share(
                row,
                value,
                toward if toward != slot else (slot + 1) % len(totals),
                slot,
                row.share[slot],
            )
        for position in range(len(word)):
            row.words[slot, position] = word[position]
        totals[slot], toward = total, slot
    for step in range(steps):
        if step:
            write_gradient(row, derivative, value, concavity, noise, weight)
            toward, away = best_and_worst(row, weight, totals)
        gain = totals[away] - totals[toward]
        if gain <= 1e-9:
            break
        second_derivative = curvature(row, derivative.stiffness, concavity, toward, away)
        move_share(
            row,
            value,
            toward,
            away,
            gain / second_derivative
            if gain < second_derivative * row.share[away]
            else row.share[away],
        )
    leader = 0
    for slot in range(len(totals)):
        if row.share[slot] > row.share[leader]:
            leader = slot
    return leader
