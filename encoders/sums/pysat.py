"""A linear constraint as clauses, through whichever of PySAT's encoders suits it.

Sizes are predicted, so that nothing large is built only to be thrown away. For k of n terms:

    encoder              for               literals                    unit propagation
    sequential counter   equal weights     5 k (n - k)                 complete
    modulo totalizer     equal weights     7 n sqrt(n - k)             partial
    decision diagram     any weights       7 for each partial sum      complete
    adder                any weights       50 for each 1 in a weight   poor

These encoders know no at-most-one groups. They get the constraint as a lower bound on the negated
literals. The paper's formulation uses this file, so its clauses must never change.
"""

import math
from functools import partial
from itertools import accumulate

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, Guarantee, Plan, SumEncoder, register
from pbenc.cnf.sums import AtLeast

from .adder import plan as plan_adder

# The sequential counter is taken while k (n - k) is at most this.
LARGEST_SEQUENTIAL = 5_000
# A stronger encoder is worth this many times the adder's literals, or this many outright.
WORTHWHILE_GROWTH, ALWAYS_WORTHWHILE = 12, 20_000
# PySAT's encoders add in 64 bits. A larger total takes our own adder.
LARGEST_TOTAL = 2**62


def plan(groups: Groups, bound: int) -> Plan:
    """The strongest encoding that is worth its size."""
    weights = [weight for ((weight, _),) in groups]
    size, total = len(weights), sum(weights)
    if total > LARGEST_TOTAL:
        return plan_adder(groups, bound)
    constraint = AtLeast([-literal for ((_, literal),) in groups], weights, total - bound)
    ones = sum(weight.bit_count() for weight in weights)
    adder = Plan(50 * (ones + total.bit_length()), partial(_weighted, constraint, "adder"))
    if total > size:
        strong = Plan(7 * _partial_sums(constraint), partial(_weighted, constraint, "bdd"))
    elif (area := constraint.bound * bound) <= LARGEST_SEQUENTIAL:
        strong = Plan(5 * area + 2 * size, partial(_counting, constraint, "seqcounter"))
    else:
        literals = 7 * size * (math.isqrt(bound) + 1)
        strong = Plan(literals, partial(_counting, constraint, "kmtotalizer"))
    if strong.literals > max(WORTHWHILE_GROWTH * adder.literals, ALWAYS_WORTHWHILE):
        return adder
    return strong if strong.literals <= adder.literals else strong._replace(smaller=adder)


def _partial_sums(constraint: AtLeast) -> int:
    """A bound on the diagram's nodes, whether it takes light or heavy terms first."""
    total, size = sum(constraint.weights), len(constraint.weights)
    width = min(constraint.bound, total - constraint.bound + 1)

    def nodes(weights: list[int]) -> int:
        return sum(
            min(width, before + 1, total - before + 1, 2 ** min(place, size - place + 1, 62))
            for place, before in enumerate(accumulate(weights), 1)
        )

    return max(nodes(sorted(constraint.weights, reverse=order)) for order in (False, True))


def _counting(constraint: AtLeast, encoder: str, pool: Pool) -> Clauses:
    from pysat.card import CardEnc, EncType

    encoded = CardEnc.atleast(
        constraint.literals, constraint.bound, top_id=pool.top, encoding=getattr(EncType, encoder)
    )
    pool.top = max(pool.top, encoded.nv)
    return Clauses.from_lists(encoded.clauses)


def _weighted(constraint: AtLeast, encoder: str, pool: Pool) -> Clauses:
    from pysat.pb import EncType, PBEnc

    terms = constraint.literals, constraint.weights, constraint.bound
    encoded = PBEnc.geq(*terms, top_id=pool.top, encoding=getattr(EncType, encoder))
    pool.top = max(pool.top, encoded.nv)
    return Clauses.from_lists(encoded.clauses)


register(
    SumEncoder(
        name="pysat",
        summary="One of four encoders of PySAT's, chosen by predicted size",
        guarantee=Guarantee.NONE,
        size="at most 12 times an adder's, or 20,000 literals",
        source="PySAT (Ignatiev, Morgado and Marques-Silva)",
        plan=plan,
        uses_groups=False,
    )
)
