"""The arc-flow MIP, in which all the rows of a block share one integer flow. HiGHS solves it.

There is a variable for each arc of a block's hypergraph, and a flow conservation constraint for
each node. The root supplies one unit for each row. The model therefore does not grow with a block's
multiplicity, and has no symmetry among the block's rows. For grammars it is the model of Côté,
Gendron and Rousseau, "Grammar-based integer programming models for multiactivity shift scheduling"
(Management Science, 2011).

For each set of coefficients, further variables count the rows that have a given symbol at a given
position. The objective and the linking constraints are written on those counts.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pbenc.arrays import Bools, Floats, Ints, members
from pbenc.decomposition.hypergraph import Hypergraph
from pbenc.decomposition.linking_rows import LinkingRows
from pbenc.decomposition.problem import BlockProblem, Coefficients
from pbenc.decomposition.tuning import LONG_RUNS, MOST_ITERATIONS
from pbenc.runtime.mip import Program, is_within_precision
from pbenc.runtime.result import Result

METHOD = "flow"


def is_precise(problem: BlockProblem) -> bool:
    """Whether the problem's numbers are small enough for HiGHS's proofs to be trusted."""
    weights = [
        problem.linking.spending,
        *(coefficients.terms.weight for coefficients in problem.coefficient_sets),
    ]
    costs = [
        problem.linking.cost,
        *(coefficients.cost for coefficients in problem.coefficient_sets),
    ]
    weight, cost = (max(int(np.abs(a).max(initial=0)) for a in each) for each in (weights, costs))
    return is_within_precision(weight, cost, problem.ceiling)


def add_flow(program: Program, hypergraph: Hypergraph, size: int) -> Ints:
    """Add a flow of `size` units from the root, and return the column of each arc."""
    arcs = program.add_columns(hypergraph.arcs)
    supply = np.append(np.zeros(hypergraph.nodes - 1), size)
    nodes = program.add_rows(hypergraph.nodes, supply, supply)
    place, parent = np.nonzero(hypergraph.tails < hypergraph.nodes)
    program.enter(nodes[hypergraph.head], arcs, 1)
    program.enter(nodes[hypergraph.tails[place, parent]], arcs[parent], -1)
    return arcs


def written_cells(runs: Ints, shape: tuple[int, ...]) -> Bools:
    """`written[position, symbol]`: whether some run covers that cell."""
    symbol, begin, end = runs
    steps = np.zeros((shape[0] + 1, shape[1]), np.int64)
    np.add.at(steps, (begin, symbol), 1)
    np.add.at(steps, (end, symbol), -1)
    return steps.cumsum(axis=0)[:-1] > 0


def define_counts(program: Program, count: Ints, runs: Ints, column: Ints) -> None:
    """Constrain each column `count[position, symbol]` to equal the flow that writes that cell.

    Where `count` is -1, that flow must be 0. `column` gives the arc variable of each run. If runs
    are long, each equation is replaced by its difference from the one at the previous position, so
    that a run of any length has only two nonzeros.
    """
    symbol, begin, end = runs
    position, counted = np.nonzero(count >= 0)
    equations = program.add_rows((len(count) + 1) * count.shape[1]).reshape(len(count) + 1, -1)
    program.enter(equations[position, counted], count[position, counted], -1)
    if (end - begin).sum() > LONG_RUNS * len(begin):
        program.enter(equations[position + 1, counted], count[position, counted], 1)
        program.enter(equations[begin, symbol], column, 1)
        program.enter(equations[end, symbol], column, -1)
    else:
        run, position = members(np.column_stack([begin, end]).ravel(), 2 * np.arange(len(begin)))
        program.enter(equations[position, symbol[run]], column[run], 1)


class FlowModel:
    """The MIP of a problem. With a `violation_cost`, linking constraints are soft."""

    def __init__(self, problem: BlockProblem, violation_cost: float | None = None) -> None:
        self.problem, self.program = problem, Program()
        self._linking = LinkingRows(self.program, problem, violation_cost)
        self.arcs = [
            add_flow(self.program, block.hypergraph, block.size) for block in problem.blocks
        ]
        by_coefficients: dict[Coefficients, list[int]] = {}
        for number, block in enumerate(problem.blocks):
            by_coefficients.setdefault(block.coefficients, []).append(number)
        for coefficients, blocks in by_coefficients.items():
            self._count_cells(coefficients, blocks)

    def _count_cells(self, coefficients: Coefficients, blocks: Sequence[int]) -> None:
        hypergraphs = [self.problem.blocks[block].hypergraph for block in blocks]
        runs = np.concatenate([hypergraph.runs for hypergraph in hypergraphs], axis=1)
        pairs = zip(blocks, hypergraphs, strict=True)
        column = np.concatenate(
            [self.arcs[block][hypergraph.arc_of_run] for block, hypergraph in pairs]
        )
        is_counted_run = coefficients.is_counted[runs[0]]
        is_written = written_cells(runs[:, is_counted_run], coefficients.cost.shape)
        count = np.full(coefficients.cost.shape, -1)
        count[is_written] = self.program.add_columns(
            is_written.sum(), coefficients.cost[is_written]
        )
        define_counts(self.program, count, runs[:, is_counted_run], column[is_counted_run])
        terms = coefficients.terms
        counts = count[terms.position, terms.symbol]
        self._linking.enter(
            terms.constraint[counts >= 0], counts[counts >= 0], terms.weight[counts >= 0]
        )

    def relax(
        self, tolerance: float, presolve: bool
    ) -> tuple[tuple[Floats, Floats], list[Floats]] | None:
        """Solve the LP, and return its duals and arc flows, or None if no optimum is found.

        The interior-point method runs without crossover, so both lie in the interior of the optimal
        face. Such duals let reduced-cost fixing delete the most arcs. With `presolve` the solve
        is often faster, but the duals are less central.
        """
        self.program.set(solver="ipx", run_crossover="off", presolve="on" if presolve else "off")
        self.program.set(ipm_optimality_tolerance=tolerance, ipm_iteration_limit=MOST_ITERATIONS)
        if (relaxed := self.program.relax()) is None:
            return None
        values, row_dual = relaxed
        return self._linking.duals(row_dual), [values[arcs] for arcs in self.arcs]

    def solve(
        self,
        most_cost: int | None = None,
        seconds: float = math.inf,
        is_heuristic: bool = False,
        cost_of: Callable[[Ints], int | None] | None = None,
    ) -> Iterator[Result[Ints]]:
        """Run branch and bound. If no solution costs at most `most_cost`, the bound is 1 more.

        `cost_of` may replace the problem's own check of the words.
        """
        beyond = (self.problem.ceiling if most_cost is None else most_cost) + 1
        cut = most_cost if beyond <= self.problem.ceiling else None
        for values, bound in self.program.solve(cut, seconds, is_heuristic=is_heuristic):
            words = None if values is None else self._words(values)
            cost = None if words is None else (cost_of or self.problem.cost)(words)
            # HiGHS's bound is used only if the exact cost of the rounded solution equals it.
            is_proved = values is None or cost == bound
            proved = int(min(bound, beyond)) if is_proved else None
            yield Result(None if cost is None else words, cost, proved, method=METHOD)

    def _words(self, values: Floats) -> Ints:
        flows = zip(self.problem.blocks, self.arcs, strict=True)
        return self.problem.stacked(
            [
                w
                for block, arcs in flows
                for w in block.hypergraph.words_of_flow(values[arcs], block.size)
            ]
        )
