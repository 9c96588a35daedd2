"""Best-response local search on the augmented Lagrangian of the linking constraints.

Each step holds all rows but one fixed, and gives that row the word of a shortest hyperpath. The
weight of a cell is its cost plus an estimate of what it adds to the augmented Lagrangian. A sweep
takes one step for every row, in time linear in the arcs of all rows. The duals are then updated as
in the method of multipliers.

Started from the LP's duals, this finds exact covers by a dozen rows far sooner than diving or
branching does.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.lagrangian import Derivative, Lagrangian
from pbenc.decomposition.linking_constraints import Terms
from pbenc.decomposition.problem import Block, BlockProblem
from pbenc.decomposition.tuning import DUAL_STEP, TIE_BREAKING


class LocalSearch:
    """The state of one search. Its `words` need not satisfy the linking constraints.

    `trees` holds the arcs of each row's hyperpath. `penalty` is in cost units. With a small one the
    search mostly follows the duals, and with a large one it seeks feasibility at any cost.
    """

    def __init__(
        self, problem: BlockProblem, duals: Duals, penalty: float, random: np.random.Generator
    ) -> None:
        self.problem, self._random, self._penalty = problem, random, penalty * problem.unit
        self.words = np.zeros((problem.rows, problem.length), np.int32)
        self.trees: list[list[int]] = [[] for _ in range(problem.rows)]
        self.lagrangian = Lagrangian(problem, duals)
        self._value = np.zeros(len(problem.linking))
        # For each row, these hold the cost of its cells and the current value of each of its terms.
        self._row_cost = [0] * problem.rows
        self._term_values: list[Any] = [0] * problem.rows
        self._unplaced = problem.rows

    def sweep(self, cheaper_than: int) -> Iterator[tuple[Ints, int]]:
        """Give every row its best response once, and yield each improving solution and its cost."""
        yield from self._respond(self._penalty, cheaper_than)
        self.lagrangian.move(self._value, self._penalty, DUAL_STEP)

    def descend(self, cheaper_than: int) -> Iterator[tuple[Ints, int]]:
        """Remove the small violations of weighted constraints, by sweeps at a doubling penalty.

        The usual penalty is scaled to a constraint's largest coefficient, and hardly sees them.
        """
        for doubling in range(self.problem.penalty_doublings):
            for words, cost in self._respond(self._penalty * 2 ** (doubling + 1), cheaper_than):
                yield words, (cheaper_than := cost)

    def _respond(self, penalty: float, cheaper_than: int) -> Iterator[tuple[Ints, int]]:
        problem, linking = self.problem, self.problem.linking
        derivatives: dict[Terms, Derivative] = {}
        for row in self._random.permutation(problem.rows).tolist():
            block = problem.blocks[problem.block_of_row[row]]
            if (terms := block.coefficients.terms) not in derivatives:
                derivatives[terms] = self.lagrangian.derivative(penalty, terms.constraint)
            self._best_response(row, block, derivatives[terms])
            # The floating-point test is only a filter. `problem.cost` checks the words exactly.
            if not self._unplaced and linking.hold_at(self._value):
                is_cheaper = sum(self._row_cost) + linking.cost_at(self._value) < cheaper_than
                if is_cheaper and (cost := problem.cost(self.words)) is not None:
                    yield self.words.copy(), (cheaper_than := cost)

    def _best_response(self, row: int, block: Block, derivative: Derivative) -> None:
        hypergraph, coefficients = block.hypergraph, block.coefficients
        terms, before = coefficients.terms, self._term_values[row]
        # A cell's weight assumes that no other cell of the row changes. It uses the mean slope of
        # the augmented Lagrangian at the midpoints of the units that the cell adds.
        own = before
        if terms.share_positions and self.trees[row]:
            own = np.bincount(terms.group, before)[terms.group]
        middle = self._value[terms.constraint] - own + terms.weight / 2
        worth = terms.weight * (
            derivative.worth(middle)
            if terms.are_units
            else derivative.mean_worth(middle, (np.abs(terms.weight) - 1) / 2)
        )
        cost = self._random.normal(0, TIE_BREAKING * self._penalty, coefficients.cost.size)
        cost += coefficients.cost.ravel() - np.bincount(coefficients.cell_of_term, worth, len(cost))
        scaled = (cost * self.problem.scale).astype(np.int64).reshape(coefficients.cost.shape)
        self._unplaced -= not self.trees[row]
        tree = hypergraph.shortest_hyperpath(hypergraph.shortest(scaled)[1])
        if tree != self.trees[row]:
            self.trees[row] = tree
            word = self.words[row, : hypergraph.length] = hypergraph.word(tree)
            self._term_values[row] = terms.weight * (word[terms.position] == terms.symbol)
            self._value += np.bincount(
                terms.constraint, self._term_values[row] - before, len(self._value)
            )
            self._row_cost[row] = coefficients.cost_of(word)
