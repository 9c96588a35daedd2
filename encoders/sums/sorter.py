"""The sorting networks of Eén and Sörensson (JSAT 2, 2006), as in MiniSat+, over groups.

The weights are written in a mixed radix that keeps their digits small. An odd-even merge sort
counts each position in unary, and carries into the next. For n groups of m terms and weights up to
w, that takes O((m + n log^2 n) log w) clauses. Unit propagation finds every conflict. On equal
weights, this is the cardinality network of Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell (CP
2013).
"""

import math
from collections import Counter

from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register

from .digits import plan_in_base

RADICES = 2, 3, 5, 7


def plan(groups: Groups, bound: int) -> Plan:
    return plan_in_base(groups, bound, _base(groups), growth=1)


def _base(groups: Groups) -> list[int]:
    """Greedily take the radix that adds the fewest inputs for each bit that it takes off."""
    weights = Counter(frozenset(weight for weight, _ in group) for group in groups)
    base, unit, heaviest = [], 1, max(map(max, weights))

    def inputs_per_bit(radix: int) -> float:
        digits = (n * max(w // unit % radix for w in own) for own, n in weights.items())
        return sum(digits) / math.log2(radix)

    while heaviest // unit > 1:
        base.append(min((r for r in RADICES if r <= heaviest // unit), key=inputs_per_bit))
        unit *= base[-1]
    return base


register(
    SumEncoder(
        name="sorter",
        summary="A sorting network for each digit of the weights, in a mixed radix",
        guarantee=Guarantee.CONFLICTS,
        size="(m + n log^2 n) log w",
        source="Eén and Sörensson (JSAT 2006)",
        plan=plan,
    )
)
