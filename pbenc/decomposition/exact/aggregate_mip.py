"""Branch and bound on the aggregate variables of the arc-flow MIP.

The aggregates are the counts of `endpoints.py`, and the values of the linking constraints. Making
them integer is usually as strong as the full MIP, whose branching is wasted on the many flows that
have the same aggregates.

These LPs are so degenerate that the simplex method takes thousands of iterations for each node.
Here each node is solved anew by the interior-point method, whose duals also let reduced-cost fixing
delete many arcs, so that the LPs shrink with the depth. Every node is pruned in exact arithmetic. A
node whose aggregates are all integer goes to the full MIP.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Floats, Ints
from pbenc.decomposition import tuning
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.bounds.relaxation import relax_by_flow
from pbenc.decomposition.exact.branching import BranchingRule
from pbenc.decomposition.exact.endpoints import linking_values, with_endpoints
from pbenc.decomposition.flow import METHOD, FlowModel
from pbenc.decomposition.incumbent import SharedIncumbent
from pbenc.decomposition.problem import BlockProblem
from pbenc.runtime.result import Result


class _Node(NamedTuple):
    """A problem after fixing, its LP's `values` of the aggregates, and its `gap` in cost units."""

    problem: BlockProblem
    values: Floats
    gap: float


class AggregateSearch:
    """A `Prover`. It keeps what its branching rule has learnt from one cost limit to the next.

    The limit falls during a call if another search improves the `incumbent`.
    """

    def __init__(self, incumbent: SharedIncumbent) -> None:
        self._incumbent = incumbent
        self._rule: BranchingRule | None = None

    def __call__(self, duals: Duals, cost: int) -> Iterator[Result[Ints]]:
        if (problem := duals.after_fixing_bounds(cost)) is None:
            yield Result(bound=cost + 1, method=METHOD)
            return
        counted, group = with_endpoints(problem)
        rule = self._rule = self._rule or BranchingRule(group)
        root = _solved(counted, cost, duals.gap(cost) / duals.problem.scale / problem.unit)
        nodes, leaves = [root] if root else [], []
        while nodes:
            node, cost = nodes.pop(), min(cost, self._incumbent.cost - 1)
            if (aggregate := rule.choose(node.values)) is not None:
                nodes += _children(node, aggregate, cost, rule)
                continue
            leaves.append(node.problem)
            for found in _by_flow(problem, _rounded(node), cost, tuning.PART_SECONDS):
                if found.cost is not None and found.cost <= cost:
                    yield replace(found, bound=None)
                    cost = found.cost - 1
        bound = cost + 1
        for leaf in leaves:
            best = Result[Ints]()
            for found in _by_flow(problem, leaf, cost, math.inf):
                yield replace(best := best.merged(found), bound=None)
            bound = min(bound, best.bound or 0)
        yield Result(bound=bound, method=METHOD)


def _children(node: _Node, aggregate: int, cost: int, rule: BranchingRule) -> list[_Node]:
    """A child's gain is the share of the arcs or of the gap that it removes."""
    linking, below = node.problem.linking, math.floor(node.values[aggregate])
    ranges = (linking.low[aggregate], below), (below + 1, linking.high[aggregate])
    children = [
        _solved(_bounded(node.problem, aggregate, low, high), cost, node.gap)
        if low <= high
        else None
        for low, high in ranges
    ]

    def gain(child: _Node | None) -> float:
        if child is None:
            return 1
        of_gap = 1 - child.gap / node.gap if node.gap > tuning.LEAST_GAIN else 0
        return max(1 - child.problem.arcs / node.problem.arcs, of_gap, tuning.LEAST_GAIN**2)

    rule.record_gain(aggregate, math.sqrt(math.prod(map(gain, children))))
    for child in filter(None, children):
        rule.record_change(child.values - node.values)
    return sorted(filter(None, children), key=lambda child: (child.gap, child.problem.arcs))


def _bounded(
    problem: BlockProblem, which: int | Ints, low: int | Ints, high: int | Ints
) -> BlockProblem:
    old, lows, highs = problem.linking, problem.linking.low.copy(), problem.linking.high.copy()
    lows[which], highs[which] = low, high
    has_low, has_high = problem.has_low | (lows > old.low), problem.has_high | (highs < old.high)
    return BlockProblem(problem.blocks, replace(old, low=lows, high=highs), has_low, has_high)


def _rounded(node: _Node) -> BlockProblem:
    """Fix every aggregate at its value."""
    values = np.rint(node.values).astype(np.int64)
    return _bounded(node.problem, np.arange(len(values)), values, values)


def _solved(problem: BlockProblem, cost: int, gap: float) -> _Node | None:
    """Return None only if duals prove that no solution costs at most `cost`.

    The LP may violate its bounds at a price far above the parent's `gap`. It is then always
    feasible, and an infeasible node shows as a high bound. If it still fails, the node is a leaf.
    """
    price = min(tuning.NODE_VIOLATION_COST * (1 + gap) * problem.unit, problem.largest_dual / 2)
    if not (
        relaxed := problem.scale
        and relax_by_flow(problem, price, tuning.NODE_TOLERANCE, presolve=True)
    ):
        return _Node(problem, problem.linking.low.astype(float), 0)
    if (reduced := relaxed.duals.after_fixing_bounds(cost)) is None:
        return None
    values = np.clip(
        linking_values(problem, relaxed.flows), reduced.linking.low, reduced.linking.high
    )
    return _Node(reduced, values, relaxed.duals.gap(cost) / problem.scale / problem.unit)


def _by_flow(
    original: BlockProblem, node: BlockProblem, cost: int, seconds: float
) -> Iterator[Result[Ints]]:
    """Solve a node as a MIP. Its words are priced by the `original`, which has no endpoints."""
    return FlowModel(node).solve(cost, seconds, seconds < math.inf, original.cost)
