"""A lower bound on the number of rows that a block needs, such as the size of a staff.

Each row is made optional and costs 1 if it is used. The LP bound of that problem is the result.
"""

import numpy as np

from pbenc.decomposition.bounds.relaxation import relax_by_flow
from pbenc.decomposition.problem import BlockProblem, Coefficients
from pbenc.decomposition.tuning import SIZING_TOLERANCE


def fewest_rows(problem: BlockProblem, guess: int) -> int:
    """Bound the rows needed in a problem of one block, whose size is known to be enough.

    The LP is faster with few spare rows, so it is first solved with only `guess` rows.
    """
    (block,) = problem.blocks
    # An extra symbol marks a row that is used, and is the only one with a cost.
    length, mark = block.coefficients.cost.shape
    cost = np.zeros((length, mark + 1), np.int64)
    cost[0, mark] = 1
    hypergraph = block.hypergraph.made_optional(mark)
    coefficients = Coefficients(cost, block.coefficients.terms)
    optional = block._replace(narrowed=hypergraph, coefficients=coefficients)
    for size in dict.fromkeys([min(guess, block.size), block.size]):
        relaxation = relax_by_flow(
            BlockProblem.of([optional._replace(size=size)], problem.linking),
            None,
            SIZING_TOLERANCE,
            presolve=True,
        )
        if relaxation and relaxation.duals.bound <= size:
            return max(relaxation.duals.bound, 0)
    return 0
