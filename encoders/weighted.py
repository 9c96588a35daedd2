"""Pseudo-Boolean rows as clauses, through PySAT's encoders."""

from collections import Counter

LARGEST_SEQUENTIAL = 5_000


def at_least(
    literals: list[int], weights: list[int], bound: int, top: int
) -> tuple[list[list[int]], int]:
    """Clauses for `sum(weights of true literals) >= bound`, and the new top variable.

    Trivial and impossible bounds are settled here, since PySAT gets several of them wrong.
    """
    by_variable: Counter[int] = Counter()
    for literal, weight in zip(literals, weights, strict=True):
        by_variable[abs(literal)] += weight if literal > 0 else -weight
        bound -= weight if literal < 0 else 0
    terms = {(v if weight > 0 else -v): abs(weight) for v, weight in by_variable.items() if weight}
    bound -= sum(weight for weight in by_variable.values() if weight < 0)
    literals, weights = list(terms), [min(weight, bound) for weight in terms.values()]
    if bound <= 0:
        return [], top
    if bound > sum(weights):
        return [[]], top
    if min(weights) == bound:
        return [literals], top

    if min(weights) == max(weights):
        from pysat.card import CardEnc, EncType

        needed = -(-bound // weights[0])
        is_small = needed * (len(literals) - needed) <= LARGEST_SEQUENTIAL
        encoding = EncType.seqcounter if is_small else EncType.kmtotalizer
        encoded = CardEnc.atleast(literals, needed, top_id=top, encoding=encoding)
    else:
        from pysat.pb import PBEnc

        encoded = PBEnc.geq(literals, weights, bound, top_id=top)
    return encoded.clauses, max(top, encoded.nv)
