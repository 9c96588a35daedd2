"""Linking constraints that count the idle runs which begin or end at a position, or up to it.

A run is idle if its symbol has no cost and no linking term, as a rest or a break has none. These
counts say when shifts and breaks happen, but not who takes them. They have no bounds of their own,
and only serve to be branched on. The prefix sums give the more balanced branchings: if a break may
not begin at one position, the LP just moves it to the next.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from pbenc.arrays import Bools, Floats, Ints, members, offsets_from_groups
from pbenc.decomposition.hypergraph import Hypergraph
from pbenc.decomposition.linking_constraints import Terms
from pbenc.decomposition.problem import Block, BlockProblem, Coefficients
from pbenc.decomposition.tuning import MOST_PREFIXES


def with_endpoints(problem: BlockProblem) -> tuple[BlockProblem, Ints]:
    """Add the counts after the other linking constraints, in an order that fixing does not change.

    Each idle run also writes two new symbols, which mark its first and its last position. They are
    written before the run itself, so a word never shows them. The counts can therefore be evaluated
    on arcs, but not on words.

    Also return a group for each linking constraint. The original ones are group 0, and each mark
    has one group for its single positions and one for its prefixes.
    """
    is_idle = ~np.any([own.is_counted for own in problem.coefficient_sets], axis=0)
    symbols, marks, linking = len(is_idle), 2 * int(is_idle.sum()), problem.linking
    begin, end, mark = _intervals(problem.length, marks)
    count, position = members(np.column_stack([begin, end]).ravel(), 2 * np.arange(len(begin)))

    # Rows that differ only in their costs share these terms, which are many.
    @cache
    def with_counts(terms: Terms, length: int) -> Terms:
        which, at = (part[position < length] for part in (count, position))
        counts = Terms(len(linking) + which, at, symbols + mark[which], np.ones_like(at))
        return terms.followed_by(counts)

    def extended(own: Coefficients) -> Coefficients:
        cost = np.pad(own.cost, [(0, 0), (0, marks)])
        return Coefficients(cost, with_counts(own.terms, len(cost)))

    wider = {own: extended(own) for own in problem.coefficient_sets}
    blocks = tuple(
        Block(own.language, wider[own.coefficients], own.size, _marked(own.hypergraph, is_idle))
        for own in problem.blocks
    )
    more = 0, len(mark)
    low, high = np.pad(linking.low, more), np.append(linking.high, problem.rows * (end - begin))
    has_low, has_high = np.pad(problem.has_low, more), np.pad(problem.has_high, more)
    group = np.pad(1 + 2 * mark + (end - begin > 1), (len(linking), 0))
    return BlockProblem(blocks, replace(linking, low=low, high=high), has_low, has_high), group


def _intervals(length: int, marks: int) -> tuple[Ints, Ints, Ints]:
    """The beginning, the end and the mark of each count."""
    prefixes = np.arange(length, 1, -(1 + (length - 1) // MOST_PREFIXES))[::-1]
    begin = np.append(np.arange(length), 0 * prefixes)
    end = np.append(np.arange(length) + 1, prefixes)
    return begin.repeat(marks), end.repeat(marks), np.tile(np.arange(marks), len(end))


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
