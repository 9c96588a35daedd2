"""Turn a model into a `BlockProblem`.

The steps are to find the rows and the sums, to replace slack cells by breakpoints, and to build
each row's language. Rows with the same language, costs and linking terms then form one block.
"""

import math
from itertools import pairwise

import numpy as np

from pbenc.arrays import Ints, offsets_from_groups
from pbenc.compiler.model import Spec
from pbenc.decomposition.detect.languages import graph_of, row_languages
from pbenc.decomposition.detect.rows import NoDecomposition, Row, find_rows
from pbenc.decomposition.detect.slack import fold_slack
from pbenc.decomposition.detect.sums import Sum, find_sums, linking_of
from pbenc.decomposition.detect.translation import Decomposition
from pbenc.decomposition.linking_constraints import Terms
from pbenc.decomposition.problem import Block, BlockProblem, Coefficients, RowLanguage
from pbenc.decomposition.resources import Resource
from pbenc.decomposition.tuning import MOST_BLOCKS


def find_decomposition(spec: Spec, folds_resources: bool = True) -> Decomposition | None:
    """Return the decomposition, or None if the model is infeasible by inspection.

    Raise `NoDecomposition` if the model lacks the structure, and `LimitError` if it is too large. A
    resource that is not multiplied into its row's language becomes an ordinary linking constraint.
    Without `folds_resources`, all of them do.
    """
    rows = find_rows(spec)
    sums, budgets = find_sums(spec)
    has_no_word = any(
        graph_of(scoped, spec, spec.allowed[:0]).is_empty
        for scoped in spec.scoped_constraints
        if not len(scoped.cells)
    )
    if has_no_word or not spec.allowed.any(axis=1).all() or any(s.low > s.high for s in sums):
        return None
    cost, offset = spec.costs()
    cheapest = np.where(spec.allowed, cost, cost.max() + 1).argmin(axis=1)
    is_free = np.ones(len(cost), bool)
    is_free[np.concatenate([row.cells for row in rows])] = False
    is_private = is_free & (_sums_of_each_cell(sums, len(cost)) == 1) if is_free.any() else is_free
    folds = (fold_slack(total, is_private, spec.allowed, cost, cheapest) for total in sums)
    slacks = list(filter(None, folds)) if is_private.any() else []
    if is_free.any():
        linked = np.flatnonzero(is_free & (_sums_of_each_cell(sums, len(cost)) > 0))
        rows += [Row(cell, [], []) for cell in linked[:, None]]

    grid = _Grid(rows, len(spec.allowed))
    resources = grid.resources(sums if folds_resources else [])
    built = row_languages(spec, rows, [list(own) for own in resources])
    if any(language.graph.is_empty for language, _ in built):
        return None
    left = {resource for row in built for resource in row.resources}
    folded = {total for own in resources for resource, total in own.items() if resource not in left}
    of_resources = [(total.low_from, total.high_from) for total in sums if total in folded]
    sums = [total for total in sums if total not in folded]

    breakpoint_costs = (breakpoint.cost for total in sums for breakpoint in total.breakpoints)
    step = math.gcd(int(np.gcd.reduce(cost.ravel())), *breakpoint_costs) or 1
    members: dict[tuple[RowLanguage, Coefficients], list[Ints]] = {}
    kinds = zip(
        [row.language for row in built], grid.coefficient_sets(sums, cost // step), strict=True
    )
    for row, kind in zip(rows, kinds, strict=True):
        members.setdefault(kind, []).append(row.cells)
    if len(members) > MOST_BLOCKS:
        raise NoDecomposition("nearly every cell is a row of its own")
    _check_orders(spec, list(members.values()))
    blocks = [
        Block(language, coefficients, len(of)) for (language, coefficients), of in members.items()
    ]
    problem = BlockProblem.of(blocks, linking_of(sums, budgets, step))
    if (problem.linking.low > problem.linking.high).any():
        return None
    if problem.scale == 0:
        raise NoDecomposition("the weights are too large for duals in 64 bits")
    cells = [np.array(block) for block in members.values()]
    sources = [(total.low_from, total.high_from) for total in sums]
    constant = None if spec.objective is None else offset
    return Decomposition(problem, cells, cheapest, slacks, constant, step, sources, of_resources)


def _sums_of_each_cell(sums: list[Sum], cells: int) -> Ints:
    count = np.zeros(cells, np.int64)
    for total in sums:
        count[total.cell] += 1
    return count


def _check_orders(spec: Spec, blocks: list[list[Ints]]) -> None:
    """Refuse any lexicographic order that does more than break the symmetry within a block.

    A block's words are sorted when a solution is translated back. That satisfies an order between
    two rows of one block, provided that the earlier row comes first in it.
    """
    place = {
        cells.tobytes(): (block, rank)
        for block, rows in enumerate(blocks)
        for rank, cells in enumerate(rows)
    }
    for pair in spec.orders:
        first, second = (place.get(cells.tobytes()) for cells in pair)
        if first is None or second is None or first[0] != second[0] or first > second:
            raise NoDecomposition("an order does more than break symmetry")


class _Grid:
    """The row and the position of each cell that is in a row."""

    def __init__(self, rows: list[Row], cells: int) -> None:
        self._rows = rows
        self._row, self._position = np.zeros((2, cells), np.int64)
        for number, row in enumerate(rows):
            self._row[row.cells], self._position[row.cells] = number, np.arange(len(row.cells))

    def resources(self, sums: list[Sum]) -> list[dict[Resource, Sum]]:
        """For each row, the sums that lie within it and have no breakpoint."""
        found: list[dict[Resource, Sum]] = [{} for _ in self._rows]
        for total in sums:
            row = self._row[total.cell]
            if len(row) and not total.breakpoints and (row == row[0]).all():
                terms = self._position[total.cell], total.symbol, total.weight
                found[row[0]][Resource(*terms, total.low, total.high)] = total
        return found

    def coefficient_sets(self, sums: list[Sum], cost: Ints) -> list[Coefficients]:
        """The coefficients of each row. Rows with equal coefficients share one object."""
        constraint = np.arange(len(sums)).repeat([len(total.cell) for total in sums] or 0)
        parts = (np.stack([total.cell, total.symbol, total.weight]) for total in sums)
        cell, symbol, weight = np.concatenate([np.zeros((3, 0), np.int64), *parts], axis=1)
        row, position = self._row[cell], self._position[cell]
        table = np.stack([constraint, position, symbol, weight])[
            :, np.lexsort((position, constraint, row))
        ]
        spans = pairwise(offsets_from_groups(row, len(self._rows)).tolist())
        known_terms: dict[bytes, Terms] = {}
        known: dict[tuple[Terms, bytes], Coefficients] = {}
        coefficient_sets = []
        for each, (first, last) in zip(self._rows, spans, strict=True):
            own, costs = table[:, first:last].copy(), cost[each.cells]
            terms = known_terms.setdefault(own.tobytes(), Terms(*own))
            coefficient_sets.append(
                known.setdefault((terms, costs.tobytes()), Coefficients(costs, terms))
            )
        return coefficient_sets
