"""Linking constraints that count the idle runs which begin, and which end, at each position.

A run is idle if its symbol has no cost and no linking term, as a rest or a break has none. These
counts say when shifts and breaks happen, but not who takes them. They have no bounds of their own,
and only serve to be branched on.
"""

from dataclasses import replace

import numpy as np

from pbenc.arrays import Bools, Floats, offsets_from_groups
from pbenc.decomposition.hypergraph import Hypergraph
from pbenc.decomposition.linking_constraints import Terms
from pbenc.decomposition.problem import Block, BlockProblem, Coefficients


def with_endpoints(problem: BlockProblem) -> BlockProblem:
    """Add the counts after the other linking constraints, in an order that fixing does not change.

    Each idle run also writes two new symbols, which mark its first and its last position. They are
    written before the run itself, so a word never shows them. The counts can therefore be evaluated
    on arcs, but not on words.
    """
    is_idle = ~np.any([own.is_counted for own in problem.coefficient_sets], axis=0)
    symbols, marks, linking = len(is_idle), 2 * int(is_idle.sum()), problem.linking

    def extended(own: Coefficients) -> Coefficients:
        position, mark = np.divmod(np.arange(len(own.cost) * marks), max(marks, 1))
        counts = Terms(
            len(linking) + position * marks + mark, position, symbols + mark, 1 + 0 * mark
        )
        terms = own.terms.followed_by(counts)
        return Coefficients(np.pad(own.cost, [(0, 0), (0, marks)]), terms)

    wider = {own: extended(own) for own in problem.coefficient_sets}
    blocks = tuple(
        Block(own.language, wider[own.coefficients], own.size, _marked(own.hypergraph, is_idle))
        for own in problem.blocks
    )
    more = 0, problem.length * marks
    low, high = np.pad(linking.low, more), np.pad(linking.high, more, constant_values=problem.rows)
    has_low, has_high = np.pad(problem.has_low, more), np.pad(problem.has_high, more)
    return BlockProblem(blocks, replace(linking, low=low, high=high), has_low, has_high)


def _marked(hypergraph: Hypergraph, is_idle: Bools) -> Hypergraph:
    idle = np.flatnonzero(is_idle[hypergraph.runs[0]])
    symbol, begin, end = hypergraph.runs[:, idle]
    mark = len(is_idle) + 2 * (is_idle.cumsum() - 1)[symbol]
    runs = np.hstack([[mark, begin, begin + 1], [mark + 1, end - 1, end], hypergraph.runs])
    arc = np.append(np.tile(hypergraph.arc_of_run[idle], 2), hypergraph.arc_of_run)
    in_order = np.ascontiguousarray(runs[:, np.argsort(arc, kind="stable")])
    return replace(hypergraph, runs=in_order, run_offsets=offsets_from_groups(arc, hypergraph.arcs))


def linking_values(problem: BlockProblem, flows: list[Floats]) -> Floats:
    """The value of each linking constraint under these flows on the blocks' arcs."""
    values = np.zeros(len(problem.linking))
    for block, flow in zip(problem.blocks, flows, strict=True):
        (symbol, begin, end), terms = block.hypergraph.runs, block.coefficients.terms
        steps = np.zeros(np.add(block.coefficients.cost.shape, (1, 0)))
        np.add.at(steps, (begin, symbol), of_run := flow[block.hypergraph.arc_of_run])
        np.add.at(steps, (end, symbol), -of_run)
        counts = steps.cumsum(axis=0)[terms.position, terms.symbol]
        values += np.bincount(terms.constraint, counts * terms.weight, len(values))
    return values
