"""Narrow the cells' domains by one round of bounds propagation on a model's sums."""

import numpy as np

from pbenc.arrays import Bools, distinct
from pbenc.compiler.linear import LARGEST_SUM
from pbenc.compiler.model import Spec


def propagated_domains(spec: Spec) -> Bools:
    """Remove each symbol that would violate a sum, whatever the other cells hold.

    For example, if two cells of a column are fixed to a symbol that it must have exactly twice, no
    other cell can hold that symbol. A domain may become empty, and then there is no solution.
    """
    allowed = spec.allowed.copy()
    for constraint in spec.linear:
        if (slack := constraint.slack).excesses:
            continue
        cells = distinct(slack.cell)
        table = np.zeros((len(cells), allowed.shape[1]), np.int64)
        table[cells.searchsorted(slack.cell), slack.symbol] = slack.weight
        for sign in (1, -1)[: 1 + constraint.is_equality]:
            most = (sign * table).max(axis=1, where=allowed[cells], initial=-LARGEST_SUM)
            allowed[cells] &= most[:, None] - sign * table <= most.sum() + sign * slack.constant
            if not allowed[cells].any(axis=1).all():
                return allowed
    return allowed
