"""A labelling algorithm for one row under a few sums: a resource-constrained shortest hyperpath.

A label at a node stands for a hyperpath below it. It has that path's contribution to each sum, and
its reduced cost. Of the labels with the same contributions only the cheapest is kept. A label is
dropped if its reduced cost, with the least of any way up to the root, passes the gap.

All arithmetic is in integers, so the weights may be far too large for a MIP solver. The
contributions are packed into one integer in a mixed radix, in which they add up as they are.
"""

import math
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints, member_count, members, offsets_from_groups, run_starts
from pbenc.decomposition.bounds.duals import Duals
from pbenc.decomposition.hypergraph import UNREACHED, Hypergraph
from pbenc.decomposition.problem import BlockProblem
from pbenc.decomposition.tuning import MOST_LABELS
from pbenc.runtime.result import Result

METHOD = "labelling"


class _Labels(NamedTuple):
    """Each label's packed contributions, its reduced cost, its arc, and its label at each tail."""

    packed: Ints
    reduced_cost: Ints
    arc: Ints
    below: Ints


def suits_labelling(problem: BlockProblem) -> bool:
    return problem.rows == 1 and math.prod(_radices(problem)[1]) < UNREACHED


def by_labelling(duals: Duals, cost: int) -> Result[Ints] | None:
    """Find the best solution of at most `cost`, or prove that there is none.

    It may also give a dearer solution. Return None if there are too many labels.
    """
    if (problem := duals.after_fixing(cost)) is None:
        return Result(bound=cost + 1, method=METHOD)
    (block,), linking = problem.blocks, problem.linking
    hypergraph, coefficients = block.hypergraph, block.coefficients
    least, radices = _radices(problem)
    place_values = np.cumprod([1, *radices])[:-1]
    packed = hypergraph.arc_weights(coefficients.terms.worth(place_values, coefficients.cost.shape))
    below_node, below_arc = hypergraph.shortest(duals.weights[coefficients])
    if (found := _label(hypergraph, packed, below_node, below_arc, duals.gap(cost))) is None:
        return None
    labels, first_at_root = found
    roots = np.arange(first_at_root, len(labels.arc))
    above_least = labels.packed[roots, None] - least @ place_values
    values = least + above_least // place_values % np.array(radices, int)
    is_within = ((values >= linking.low) & (values <= linking.high)).all(axis=1)
    best, chosen = problem.ceiling + 1, None
    for root, value in zip(roots[is_within].tolist(), values[is_within], strict=True):
        scaled = int(below_node[-1]) + int(labels.reduced_cost[root]) + int(duals.dual @ value)
        total = scaled // problem.scale + linking.cost_at(value)
        if total < best and linking.hold_at(value):
            best, chosen = total, root
    if chosen is None:
        return Result(bound=cost + 1, method=METHOD)
    path = [chosen]
    for label in path:
        path += filter(None, labels.below[label].tolist())
    words = problem.stacked([hypergraph.word(labels.arc[path].tolist())])
    return Result(words, problem.cost(words), min(best, cost + 1), method=METHOD)


def _radices(problem: BlockProblem) -> tuple[Ints, list[int]]:
    """For each sum, the least that any part of a word contributes, and the number of values."""
    least, most = problem.blocks[0].coefficients.terms.reach(len(problem.linking))
    return least, (most - least + 1).tolist()


def _label(
    hypergraph: Hypergraph, packed: Ints, below_node: Ints, below_arc: Ints, gap: int
) -> tuple[_Labels, int] | None:
    """Return all the labels, and the first of the root's, which come last.

    Label 0 is the empty one, and stands for a tail that an arc does not have.
    """
    head, width = hypergraph.head, len(hypergraph.tails)
    own_cost = below_arc - below_node[head]
    through_arc = hypergraph.reduced_costs(below_node, below_arc)
    allowance = gap - np.minimum.reduceat(through_arc, hypergraph.arc_offsets[:-1])
    # Only the memory that is written is ever used.
    packed_of, cost_of, arc_of = np.zeros((3, MOST_LABELS), np.int64)
    labels = _Labels(packed_of, cost_of, arc_of, np.zeros((MOST_LABELS, width), np.int32))
    # Node v has the labels from offsets[v + 1] to offsets[v + 2]. A missing tail counts as node -1.
    offsets = np.ones(hypergraph.nodes + 2, np.int64)
    offsets[0] = 0
    for nodes, arcs, _, _ in hypergraph.levels:
        arc = np.arange(arcs.start, arcs.stop)
        new = _Labels(packed[arc], own_cost[arc], arc, np.zeros((len(arc), 0), np.int64))
        for tails in (hypergraph.tails[:, arcs] + 1) % (hypergraph.nodes + 1):
            if member_count(offsets, groups := tails[new.arc - arcs.start]) > MOST_LABELS:
                return None
            old, label = members(offsets, groups)
            reduced_cost = new.reduced_cost[old] + labels.reduced_cost[label]
            is_kept = reduced_cost <= allowance[head[new.arc]][old]
            old, label = old[is_kept], label[is_kept]
            below = np.column_stack([new.below[old], label])
            new = _Labels(
                new.packed[old] + labels.packed[label], reduced_cost[is_kept], new.arc[old], below
            )
        order = np.lexsort((new.reduced_cost, new.packed, head[new.arc]))
        kept = order[run_starts(head[new.arc[order]]) | run_starts(new.packed[order])]
        if (first := int(offsets[nodes.start + 1])) + len(kept) > MOST_LABELS:
            return None
        for column, values in zip(labels, new, strict=True):
            column[first : first + len(kept)] = values[kept]
        counts = offsets_from_groups(head[new.arc[kept]] - nodes.start, nodes.stop - nodes.start)
        offsets[nodes.start + 1 : nodes.stop + 2] = first + counts
    return _Labels(*(column[: offsets[-1]] for column in labels)), int(offsets[-2])
