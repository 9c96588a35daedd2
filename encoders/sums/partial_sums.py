"""A tree over the groups, in which each node has a literal for each total that it can reach.

The totalizer and the sequential counter differ only in the shape of the tree. A literal is implied
when the node's total is that value or more. A node needs no literal for a total that is too low to
matter whatever the other groups weigh, nor for one that passes the bound, which is forbidden.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pbenc.arrays import Ints, distinct, offsets_from_sizes, owners, run_starts
from pbenc.cnf.blocks import Clauses, clause_table
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, Plan
from pbenc.cnf.sink import Sink

from .groups import FEW, distinct_weights, heaviest_first, multisets, order_literals, order_size

# A fold joins a list of nodes into one, two at a time, and so sets the shape of the tree.
Fold: TypeAlias = Callable[[Callable[[Any, Any], Any], list[Any]], Any]


class _Size(NamedTuple):
    """`values` is a bound on the node's totals, with 0. `literals` is one on its subtree's size."""

    most: int
    groups: int
    weights: frozenset[int]
    values: int
    literals: int


class _Totals(NamedTuple):
    """The values rise from 0, whose literal is 0."""

    most: int
    values: Ints
    literals: Ints


def plan_tree(groups: Groups, bound: int, fold: Fold) -> Plan:
    groups = heaviest_first(groups)
    excess = sum(max(group)[0] for group in groups) - bound
    sizes = [_size_of_leaf(group) for group in groups]
    size = fold(partial(_size_of_join, bound, excess), sizes)

    def build(pool: Pool) -> Clauses:
        sink, dtype = Sink(pool), np.int64 if bound < 2**62 else object
        leaves = []
        for group in groups:
            most = max(group)[0]
            values = [weight for weight in distinct_weights(group) if weight > most - excess]
            literals = np.array([0, *order_literals(sink, group, values)])
            leaves.append(_Totals(most, np.array([0, *values], dtype), literals))
        fold(partial(_join, sink, bound, excess), leaves)
        return sink.clauses()

    return Plan(size.literals, build)


def _size_of_leaf(group: list[tuple[int, int]]) -> _Size:
    weights = frozenset(weight for weight, _ in group)
    return _Size(max(weights), 1, weights, len(weights) + 1, order_size(len(group), len(weights)))


def _size_of_join(bound: int, excess: int, left: _Size, right: _Size) -> _Size:
    most, groups = left.most + right.most, left.groups + right.groups
    pairs = left.values * right.values
    values = min(pairs, max(min(most, bound) - max(most - excess, 0), 0) + 1)
    # Any number of weights above `FEW` predicts the same, so no more are kept.
    weights = left.weights if len(left.weights) > FEW else left.weights | right.weights
    values = min(values, multisets(groups, len(weights)))
    own = 2 * left.values + (3 * pairs + 2 * values if values > 1 else 0)
    return _Size(most, groups, weights, values, left.literals + right.literals + own)


def _join(sink: Sink, bound: int, excess: int, left: _Totals, right: _Totals) -> _Totals:
    most = left.most + right.most
    # For each left value, the right values from `first` matter, and those from `stop` are too much.
    first = np.searchsorted(right.values, min(max(most - excess, 0), bound) - left.values, "right")
    stop = np.searchsorted(right.values, bound - left.values, "right")
    is_forbidden = run_starts(stop) & (stop < len(right.values))
    sink.add(clause_table(-left.literals[is_forbidden], -right.literals[stop[is_forbidden]]))
    offsets = offsets_from_sizes(stop - first)
    i = owners(offsets)
    j = np.arange(len(i)) + (first - offsets[:-1])[i]
    totals = left.values[i] + right.values[j]
    values = distinct(totals)
    outputs = sink.pool.take(len(values))
    reached = outputs[np.searchsorted(values, totals)]
    sink.add(clause_table(-left.literals[i], -right.literals[j], reached))
    sink.add(clause_table(-outputs[1:], outputs[:-1]))
    return _Totals(most, np.append(left.values[:1], values), np.append(0, outputs))
