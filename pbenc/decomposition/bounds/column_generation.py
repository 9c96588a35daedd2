"""Solve the Dantzig-Wolfe master LP by column generation.

The restricted master has a variable for each word generated so far, and a convexity constraint for
each block. Pricing adds each block's shortest hyperpath under the current duals. The bound equals
that of the arc-flow LP, but comes far sooner if there are many blocks, or if resources make their
hypergraphs large.

The duals are smoothed towards the best so far, as in Wentges, "Weighted Dantzig-Wolfe decomposition
for linear mixed-integer programming" (International Transactions in Operational Research, 1997).
"""

from collections.abc import Callable, Iterable
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Floats
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.linking_rows import LinkingRows
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.tuning import COLUMN_GAP, LARGEST_COLUMN_GAP, SMOOTHING
from pbenc.runtime.mip import Program
from pbenc.runtime.result import NO_DEADLINE, Deadline

Report: TypeAlias = Callable[[int], None]

_PRIMAL_SIMPLEX = 4


def ignore(bound: int) -> None:
    """The `Report` of a caller that needs only the final bound."""


class Master:
    """The restricted master LP.

    Linking constraints may be violated at the `violation_cost`, so any first columns are feasible.
    """

    def __init__(self, problem: BlockProblem, violation_cost: float | None = None) -> None:
        # A linking constraint's dual is the sum of those of its LP constraints, and must stay below
        # `largest_dual`.
        violation_cost = problem.largest_dual / 2 if violation_cost is None else violation_cost
        self.problem, self._program = problem, Program()
        self._program.set(presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        self._linking = LinkingRows(self._program, problem, violation_cost)
        sizes = [block.size for block in problem.blocks]
        self._blocks = self._program.add_rows(len(sizes), sizes, sizes)
        self._first = self._program.columns
        self._trees: list[tuple[int, list[int]]] = []
        self._known: set[tuple[int, bytes]] = set()

    def add(self, trees: Iterable[tuple[int, list[int]]]) -> bool:
        """Add a column for each pair of a block and a hyperpath. Return whether any was new."""
        costs, values, first = [], [], len(self._trees)
        for number, arcs in trees:
            block = self.problem.blocks[number]
            word, coefficients = block.hypergraph.word(arcs), block.coefficients
            if (number, word.tobytes()) not in self._known:
                self._known.add((number, word.tobytes()))
                self._trees.append((number, arcs))
                costs.append(coefficients.cost_of(word))
                values.append(coefficients.terms.value(word, len(self.problem.linking)))
        if costs:
            columns, table = self._program.add_columns(len(costs), costs), np.array(values)
            self._program.enter(self._blocks[[n for n, _ in self._trees[first:]]], columns, 1)
            word, constraint = np.nonzero(table)
            self._linking.enter(constraint, columns[word], table[word, constraint])
        return bool(costs)

    def relax(
        self, start: Duals, report: Report = ignore, deadline: Deadline = NO_DEADLINE
    ) -> tuple[Duals, list[Floats], bool]:
        """Return the best duals, the arc flows, and whether those flows are feasible.

        Each improvement of the bound is passed to `report`.
        """
        problem, best = self.problem, start
        best_bound, _ = self._price(start)
        values = np.zeros(0)
        while best_bound <= problem.ceiling * problem.scale and (relaxed := self._program.relax()):
            values, row_dual = relaxed
            pairs = list(zip(best.unscaled, self._linking.duals(row_dual), strict=True))
            gap = self._program.highs.getObjectiveValue() - best_bound / problem.scale
            if gap < min(COLUMN_GAP * problem.unit, LARGEST_COLUMN_GAP) or not deadline.remaining:
                break
            # If the smoothed duals yield no new column, smooth less. Only the master's own duals
            # can show that there is none.
            for smoothing in SMOOTHING, SMOOTHING / 2, 0:
                duals = Duals.rounded(
                    problem, *(smoothing * a + (1 - smoothing) * b for a, b in pairs)
                )
                bound, has_grown = self._price(duals)
                if bound > best_bound:
                    best, best_bound = duals, bound
                    report(-(-bound // problem.scale))
                if has_grown:
                    break
            else:
                break
        is_feasible = len(values) > 0 and self._linking.total_violation(values) < 1e-6
        return best, self._flows(values), is_feasible

    def _price(self, duals: Duals) -> tuple[int, bool]:
        """Price every block. Return the scaled bound, and whether a column was added."""
        minima, trees = {}, []
        for block, below_node, below_arc in duals.price_blocks():
            minima[block] = int(below_node[-1])
            trees.append(
                (block, self.problem.blocks[block].hypergraph.shortest_hyperpath(below_arc))
            )
        return duals.bound_from(minima), self.add(trees)

    def _flows(self, values: Floats) -> list[Floats]:
        flows = [np.zeros(block.hypergraph.arcs) for block in self.problem.blocks]
        for column in np.flatnonzero(values[self._first :] > 0).tolist():
            block, arcs = self._trees[column]
            flows[block][arcs] += values[self._first + column]
        return flows
