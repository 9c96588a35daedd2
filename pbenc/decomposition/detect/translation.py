"""Translate solutions and costs between a `BlockProblem` and the model that it came from."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Ints
from pbenc.decomposition.detect.merged_costs import MergedCosts
from pbenc.decomposition.detect.slack import Slack
from pbenc.decomposition.problem import BlockProblem
from pbenc.runtime.result import Result

Sources: TypeAlias = tuple[int | None, int | None]


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A `BlockProblem` with the map back to its model.

    `cells[block][row, position]` is a cell of the model. Any other cell is set by one of the
    `slacks`, or takes its `cheapest` symbol. The model's objective is `offset + step * cost`, where
    `cost` is the problem's. `offset` is None if the model has no objective.

    `sources[j]` has `low_from` and `high_from` of the sum that became linking constraint j.
    `resources` has the same for the sums that were multiplied into the rows' languages.

    If the model's costs were `merged`, all this refers to the merged model.
    """

    problem: BlockProblem
    cells: list[Ints]
    cheapest: Ints
    slacks: list[Slack]
    offset: int | None
    step: int
    sources: list[Sources]
    resources: list[Sources]
    merged: MergedCosts | None = None

    def model_cost(self, cost: int) -> int:
        return (self.offset or 0) + self.step * cost

    def of_model(self, result: Result[Ints]) -> Result[Ints]:
        """Convert a result for the block problem to a result for the model."""
        is_infeasible = result.is_infeasible or (result.bound or 0) > self.problem.ceiling
        cost, bound = (
            None
            if value is None or self.offset is None or is_infeasible
            else self.model_cost(value)
            for value in (result.cost, result.bound)
        )
        mapped = result.map(self._symbol_of_cell)
        if self.merged and mapped.solution is not None:
            # In an NFA, the word may have a cheaper run than the one that the search took.
            cost = self.merged.objective.value(solution := self.merged.to_original(mapped.solution))
            mapped = replace(mapped, solution=solution)
        return replace(mapped, cost=cost, bound=bound, is_infeasible=is_infeasible)

    def of_problem(self, result: Result[Ints]) -> Result[Ints]:
        """Convert a result for the model to a result for the block problem."""
        result = result.map(self.merged.to_merged) if self.merged else result
        found = result.map(
            lambda symbol: self.problem.stacked([w for c in self.cells for w in symbol[c]])
        )
        cost = None if found.solution is None else self.problem.cost(found.solution)
        bound = (
            None if result.bound is None else -((self.model_cost(0) - result.bound) // self.step)
        )
        return replace(found, cost=cost, bound=bound)

    def _symbol_of_cell(self, words: Ints) -> Ints:
        symbol_of_cell = self.cheapest.copy()
        blocks = np.split(words, np.cumsum([len(cells) for cells in self.cells])[:-1])
        for cells, block in zip(self.cells, blocks, strict=True):
            own = block[:, : cells.shape[1]]
            symbol_of_cell[cells] = own[np.lexsort(own.T[::-1])] if len(own) > 1 else own
        for slack in self.slacks:
            slack.assign(symbol_of_cell)
        return symbol_of_cell
