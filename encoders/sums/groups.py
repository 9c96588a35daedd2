"""What the encoders of sums need to know about at-most-one groups."""

import math
import sys
from collections.abc import Sequence

from pbenc.cnf.registry import Groups
from pbenc.cnf.sink import Sink

# Sums of more distinct weights than this are taken to be all different.
FEW = 32


def order_literals(sink: Sink, group: list[tuple[int, int]], values: Sequence[int]) -> list[int]:
    """For each of the rising `values`, a literal that is true when the group weighs that or more.

    No value may pass the greatest weight. Where only one member of the group is heavy enough, that
    member is the literal. The clauses go both ways, which makes a diagram faster to solve.
    """
    waiting, causes, outputs = sorted(group), [], []
    for value in reversed(values):
        while waiting and waiting[-1][0] >= value:
            causes.append(waiting.pop()[1])
        causes = [sink.any_of(causes)]
        outputs.append(causes[0])
    return outputs[::-1]


def order_size(terms: int, values: int) -> int:
    """An upper bound on the literals in the clauses of `order_literals`."""
    return 3 * terms + 4 * min(values, terms - 1) - 3 if terms > 1 else 0


def distinct_weights(group: list[tuple[int, int]]) -> list[int]:
    return sorted({weight for weight, _ in group})


def heaviest_first(groups: Groups) -> Groups:
    """Groups with the same weights have few totals together, and this makes them neighbours."""
    return sorted(groups, key=lambda group: distinct_weights(group)[::-1], reverse=True)


def total_counts(weights: list[list[int]]) -> list[int]:
    """For each prefix of the groups, from the empty one, a bound on its number of totals."""
    counts, seen, most = [1], set[int](), 0
    for groups, own in enumerate(weights, 1):
        seen.update(own)
        most += own[-1]
        counts.append(min(counts[-1] * (len(own) + 1), most + 1, multisets(groups, len(seen))))
    return counts


def multisets(groups: int, weights: int) -> int:
    """A bound on the totals of groups that have this many distinct weights among them."""
    return math.comb(groups + weights, weights) if weights <= FEW else sys.maxsize
