"""Mixed-integer rounding cuts from single linking constraints.

Take a constraint sum_i a_i * x_i >= b, where x_i counts the rows with one symbol at one position.
For any divisor d, with r = b mod d, every solution also satisfies

    sum_i (r * floor(a_i / d) + min(a_i mod d, r)) * x_i >= r * ceil(b / d).

A cell has exactly one symbol, so the weight of one symbol in use is first subtracted from those of
all its symbols. This complementing, and the choice of d from the weights of the variables in use,
follow Marchand and Wolsey, "Aggregation and mixed integer rounding to solve MIPs" (Operations
Research, 2001). A cut is one more linking constraint, with integer coefficients.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Floats, Ints, distinct, run_starts
from pbenc.decomposition.hypergraph import UNREACHED
from pbenc.decomposition.linking_constraints import Terms
from pbenc.decomposition.problem import BlockProblem, Coefficients
from pbenc.decomposition.tuning import LEAST_CUT_VIOLATION


class _Cells(NamedTuple):
    """The cells of the linking constraints. `weight` and `value` are by cell and symbol.

    A cell is a `position` of all the `rows` that have the set of coefficients numbered `owner`.
    """

    constraint: Ints
    owner: Ints
    rows: Ints
    position: Ints
    weight: Ints
    value: Floats


def has_weighted_bounds(problem: BlockProblem) -> bool:
    return bool(((problem.has_low | problem.has_high) & (problem.heaviest_terms > 1)).any())


def with_cuts(problem: BlockProblem, counts: Mapping[Coefficients, Floats]) -> BlockProblem | None:
    """Add the most violated cut of each bound, or return None if there is none that can be used.

    `counts[coefficients][position, symbol]` is the fractional number of rows with that cell.
    """
    cells, linking = _cells_of(problem, counts), problem.linking
    sides = (1, problem.has_low, linking.low), (-1, problem.has_high, -linking.high)
    lows, parts = list[int](), []
    for sign, has_bound, bound in sides:
        for number in np.flatnonzero(has_bound & (problem.heaviest_terms > 1)).tolist():
            own = np.flatnonzero(cells.constraint == number)
            cuts = _cuts(
                sign * cells.weight[own], cells.value[own], cells.rows[own], int(bound[number])
            )
            if best := max(cuts, key=lambda cut: cut[0], default=None):
                _, weight, right = best
                cell, symbol = np.nonzero(weight)
                new, at = np.full(len(cell), len(linking) + len(lows)), own[cell]
                parts.append(
                    [cells.owner[at], new, cells.position[at], symbol, weight[cell, symbol]]
                )
                lows.append(right)
    if not lows:
        return None
    table, wider = np.concatenate(parts, axis=1), {}
    for number, old in enumerate(problem.coefficient_sets):
        wider[old] = Coefficients(
            old.cost, old.terms.followed_by(Terms(*table[1:, table[0] == number]))
        )
    blocks = [block._replace(coefficients=wider[block.coefficients]) for block in problem.blocks]
    low, high = np.append(linking.low, lows), np.append(linking.high, [UNREACHED] * len(lows))
    tighter = BlockProblem.of(blocks, replace(linking, low=low, high=high))
    return (
        tighter if tighter.scale and (tighter.linking.low <= tighter.linking.high).all() else None
    )


def _cells_of(problem: BlockProblem, counts: Mapping[Coefficients, Floats]) -> _Cells:
    parts = []
    for number, (own, rows) in enumerate(problem.coefficient_sets.items()):
        first = run_starts(own.terms.group)
        weight = np.zeros((int(first.sum()), own.cost.shape[1]), np.int64)
        weight[own.terms.group, own.terms.symbol] = own.terms.weight
        constraint, at = own.terms.constraint[first], own.terms.position[first]
        parts.append((constraint, 0 * at + number, 0 * at + rows, at, weight, counts[own][at]))
    return _Cells(*map(np.concatenate, zip(*parts, strict=True)))


def _cuts(weight: Ints, count: Floats, rows: Ints, low: int) -> Iterator[tuple[float, Ints, int]]:
    """Yield the violation, the weights and the lower bound of some violated cuts.

    Each cell is complemented by its likeliest symbol, its heaviest in use, or its lightest in use.
    """
    is_used = count > LEAST_CUT_VIOLATION
    for preference in count, weight, -weight:
        chosen = np.where(is_used, preference, -np.inf).argmax(axis=1)
        subtracted = weight[np.arange(len(weight)), chosen]
        rest, needed = weight - subtracted[:, None], low - int(subtracted @ rows)
        divisors = distinct((np.abs(rest[is_used]) // [[1], [2], [4]]).ravel())
        for divisor in divisors[divisors > 1].tolist():
            remainder = needed % divisor
            cut = remainder * (rest // divisor) + np.minimum(rest % divisor, remainder)
            right = remainder * (needed // divisor + 1)
            violation = (right - (cut * count).sum()) / max(float(np.linalg.norm(cut[is_used])), 1)
            if violation > LEAST_CUT_VIOLATION:
                yield violation, cut, right
