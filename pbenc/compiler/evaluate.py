"""Evaluating a formula under an assignment. `is_true[v]` is the value of variable `v`."""

import numpy as np

from pbenc.arrays import Bools, group_sums
from pbenc.cnf.blocks import LinearRows, WeightedClauses
from pbenc.compiler.formula import Block, Formula


def broken_rows(formula: Formula, is_true: Bools) -> int:
    """Return the number of violated hard constraints."""
    return sum(
        int((is_broken(block, is_true) & getattr(block, "is_hard", True)).sum())
        for block in formula.blocks
    )


def cost_of(formula: Formula, is_true: Bools) -> int | None:
    """Return the objective value plus the weights of the violated soft clauses."""
    if formula.objective is None:
        return None
    weighted = (block for block in formula.blocks if isinstance(block, WeightedClauses))
    paid = (block.weights[is_broken(block, is_true) & ~block.is_hard] for block in weighted)
    return formula.objective.value(is_true) + sum(int(weights.sum()) for weights in paid)


def is_broken(block: Block, is_true: Bools) -> Bools:
    """For each constraint of the block, hard or soft, whether it is violated."""
    holds = is_true[np.abs(block.literals)] == (block.literals > 0)
    if not isinstance(block, LinearRows):
        return group_sums(holds, block.offsets) == 0
    total = group_sums(block.weights * holds, block.offsets)
    return (total < block.bound) | (block.is_equality & (total > block.bound))
