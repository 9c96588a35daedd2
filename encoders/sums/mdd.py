"""A reduced multi-valued decision diagram, with a level for each group.

The clauses are the monotone ones of Abío, Nieuwenhuis, Oliveras, Rodríguez-Carbonell and
Mayer-Eichberger (JAIR 45, 2012), in the form for groups of Bofill et al. (Artificial Intelligence
302, 2022). A node says that the groups from its level on weigh at most its capacity. It implies the
child for the weight 0. Together with "the group weighs w or more", it implies the child for w. For
m terms and the bound k, that takes O(m k) clauses. Unit propagation is domain consistent.
"""

from functools import partial
from itertools import accumulate, compress

import numpy as np

from pbenc.arrays import Ints, distinct
from pbenc.cnf.blocks import Clauses, clause_table
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register
from pbenc.cnf.sink import Sink

from .groups import distinct_weights, heaviest_first, order_literals, order_size, total_counts

# These stand for the two terminals among the variables of the nodes.
FALSE, TRUE = 0, -1


def plan(groups: Groups, bound: int) -> Plan:
    groups = heaviest_first(groups)
    weights = list(map(distinct_weights, groups))
    total = sum(own[-1] for own in weights)
    before, after = total_counts(weights), total_counts(weights[::-1])[::-1]
    literals, used = 1, 0
    for level, own in enumerate(weights):
        capacities = min(bound, total - used - 1) - max(bound - used, 0) + 1
        literals += min(capacities, before[level], after[level]) * (3 * len(own) + 2)
        literals += order_size(len(groups[level]), len(own))
        used += own[-1]
    middle = next(level for level, count in enumerate(after) if count < before[level])
    return Plan(literals, partial(_build, groups, bound, middle))


def _capacities(weights: list[Ints], bound: int, middle: int) -> list[Ints]:
    """Each level's capacities in rising order, without those whose node is true or false.

    From the level `middle` on, the remaining groups have fewer totals than those before. There,
    each capacity is rounded down to such a total, which keeps the diagram narrow for large weights.
    """
    dtype = weights[0].dtype
    rests = [*accumulate((int(own[-1]) for own in reversed(weights)), initial=0)][::-1]
    totals = {len(weights): weights[0][:1]}
    for level in range(len(weights) - 1, middle - 1, -1):
        least = max(bound - rests[0] + rests[level], 0)
        reached = np.maximum(totals[level + 1][:, None] + weights[level], least).ravel()
        totals[level] = distinct(np.append(reached[reached <= bound], np.full(1, least, dtype)))
    levels = [np.full(1, bound, dtype)]
    for level, own in enumerate(weights, 1):
        left = (levels[-1][:, None] - own).ravel()
        left = left[(left >= 0) & (left < min(rests[level], bound + 1))]
        if level >= middle:
            left = totals[level][np.searchsorted(totals[level], left, "right") - 1]
        levels.append(distinct(left))
    return levels


def _build(groups: Groups, bound: int, middle: int, pool: Pool) -> Clauses:
    sink, dtype = Sink(pool), np.int64 if bound < 2**62 else object
    weights = [np.array([0, *distinct_weights(group)], dtype) for group in groups]
    capacities = _capacities(weights, bound, middle)
    nodes, rest = np.zeros(0, np.int64), 0
    for level in reversed(range(len(groups))):
        left = capacities[level][:, None] - weights[level]
        place = np.searchsorted(capacities[level + 1], left, "right")
        children = np.append(FALSE, nodes)[place]
        children[left >= min(rest, bound + 1)] = TRUE
        nodes = _level(sink, groups[level], children)
        rest += int(weights[level][-1])
    sink.add_clause(int(nodes[0]))
    return sink.clauses()


def _level(sink: Sink, group: list[tuple[int, int]], children: Ints) -> Ints:
    """Return the node for each row of `children[capacity, weight]`, and add its clauses."""
    # Capacities with the same children are neighbours, because the sum is monotone.
    is_first = np.ones(len(children), bool)
    is_first[1:] = (children[1:] != children[:-1]).any(axis=1)
    children = children[is_first]
    # A node whose children are all the same is that child.
    nodes, is_new = children[:, 0].copy(), children[:, 0] != children[:, -1]
    nodes[is_new] = sink.pool.take(int(is_new.sum()))
    own, children = nodes[is_new], children[is_new]
    is_bounded = children[:, 0] != TRUE
    sink.add(clause_table(-own[is_bounded], children[is_bounded, 0]))
    is_change = children[:, 1:] != children[:, :-1]
    weights, is_used = distinct_weights(group), is_change.any(axis=0)
    at_least = np.zeros(len(weights), np.int64)
    at_least[is_used] = order_literals(sink, group, list(compress(weights, is_used)))
    node, weight = np.nonzero(is_change)
    sink.add(clause_table(-own[node], -at_least[weight], children[node, weight + 1]))
    return nodes[is_first.cumsum() - 1]


register(
    SumEncoder(
        name="mdd",
        summary="A reduced decision diagram with a level for each group",
        guarantee=Guarantee.DOMAIN,
        size="m k",
        source="Abío et al. (JAIR 2012); Bofill et al. (AIJ 2022)",
        plan=plan,
    )
)
