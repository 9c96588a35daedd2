"""Linearising each excess, `max(sum, 0)`, for the back ends that know only cells and sums.

Each excess gets two-valued auxiliary cells, after the model's own. The number that they encode is
at least the excess. That is enough, as an excess is only ever minimised or bounded above.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.linear import Linear, LinearConstraint
from pbenc.compiler.model import Spec

# Up to this, a cell for each unit propagates best. Beyond, cells count in binary.
LARGEST_UNARY = 64


def without_excess(spec: Spec, in_order: bool = True) -> Spec:
    """Replace each excess by auxiliary cells.

    With `in_order`, unary cells are set from the first on. That breaks their symmetry for a SAT
    solver, but only adds constraints to a MIP.
    """
    sums = [*(constraint.slack for constraint in spec.linear), spec.objective]
    if not any(each is not None and each.excesses for each in sums):
        return spec
    count_of: dict[int, Linear] = {}
    covering: list[LinearConstraint] = []
    cells = len(spec.allowed)

    def count(inner: Linear) -> Linear:
        nonlocal cells
        if id(inner) not in count_of:
            plain = lowered(inner)
            number, orders = number_up_to(max(plain.most, 0), cells)
            count_of[id(inner)], cells = number, cells + len(number.cell)
            covering.extend([number >= plain, *orders * in_order])
        return count_of[id(inner)]

    def lowered(total: Linear) -> Linear:
        if not total.excesses:
            return total
        counts = [(weight, count(inner)) for weight, inner in total.excesses]
        return Linear.of_parts([(1, replace(total, excesses=())), *counts])

    linear = [replace(c, slack=lowered(c.slack)) for c in spec.linear]
    objective = None if spec.objective is None else lowered(spec.objective)
    added = cells - len(spec.allowed)
    wider = spec.with_cells([2] * added, [np.zeros(0, np.int64)] * added)
    return replace(wider, linear=(*covering, *linear), objective=objective)


def number_up_to(most: int, first: int) -> tuple[Linear, list[LinearConstraint]]:
    """A sum over new two-valued cells, from `first` on, that can take each value up to `most`.

    If it is unary, the constraints set its cells from the first on.
    """
    is_unary = most <= LARGEST_UNARY
    weight = np.ones(most, np.int64) if is_unary else 2 ** np.arange(most.bit_length())
    cell = first + np.arange(len(weight))
    pairs = pairwise(cell) if is_unary else ()
    orders = [Linear(np.array(pair), np.ones(2, int), np.array([1, -1])) >= 0 for pair in pairs]
    return Linear(cell, np.ones_like(cell), weight), orders


def with_excess_cells(spec: Spec, symbol_of_cell: Ints) -> Ints:
    """Extend a solution to the cells that `without_excess` adds, each excess at its true value."""
    plain, first = without_excess(spec, in_order=False), len(spec.allowed)
    symbols = np.pad(symbol_of_cell, (0, len(plain.allowed) - first))
    # The constraint on an excess follows those on the excesses within it. Its own cells are its
    # last, and are all 0 until here.
    for constraint in plain.linear[: len(plain.linear) - len(spec.linear)]:
        slack, lack = constraint.slack, -constraint.slack.value(symbols)
        is_own = slack.cell >= first
        cells, weights = slack.cell[is_own], slack.weight[is_own]
        if lack > 0:
            is_unary = weights.max() == 1
            symbols[cells] = np.arange(len(cells)) < lack if is_unary else lack & weights > 0
        first += len(cells)
    return symbols
