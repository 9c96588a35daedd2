"""The weight of a span as a short expression.

Written out, a span has a term for each weighted symbol in it, so the claims of a row would take
space quadratic in its length. In a long row, the weight of each prefix is therefore defined as a
binary number, and a span is a difference of those.
"""

from collections.abc import Iterator
from functools import cache

from pbenc.proofs.division import Remainder, divide
from pbenc.proofs.graph import Graph
from pbenc.proofs.writer import Derivation, Expression, Term, added

# Up to this many weighted symbols in a row, defining its prefixes takes more than it saves.
MOST_PLAIN_TERMS = 400


class SpanWeights:
    """Writes each span out, as the sum over its symbols."""

    def __init__(self, graph: Graph, weight: dict[int, int]) -> None:
        self._graph, self._weight = graph, weight
        self.expression = cache(self._expression)

    def _expression(self, span: int) -> Expression:
        return self._graph.expression(self._weight, span)

    def at_least_symbols(self, span: int) -> list[int]:
        """The IDs that add up to: the span's expression is at least the sum over its symbols."""
        return []

    def at_most_symbols(self, span: int) -> list[int]:
        return []


class PrefixWeights(SpanWeights):
    """Defines the weight of each prefix from that of the one before."""

    def __init__(self, graph: Graph, weight: dict[int, int], derivation: Derivation) -> None:
        super().__init__(graph, weight)
        self._derivation, self._weighted = derivation, graph.weighted_positions(weight)
        # The digits of the prefix before each position, and the equation of each weighted position.
        self._prefix: list[list[Term]] = [[]]
        self._equation: dict[int, Remainder] = {}
        most, at_most = 0, 0
        for position in range(len(graph.cells)):
            if not (cell := graph.expression(weight, 1 << position)).terms:
                self._prefix.append(self._prefix[-1])
                continue
            terms, most = [*self._prefix[-1], *cell.terms], most + cell.most
            bits = [derivation.new_variable() for _ in range(most.bit_length())]
            # The checker finds that the digits suffice only if it has that very constraint.
            self._derive_at_most(terms, (1 << len(bits)) - 1, at_most)
            equation = self._equation[position] = divide(derivation, terms, 0, 1, bits)
            self._prefix.append([(1 << place, bit) for place, bit in enumerate(bits)])
            at_most = self._derive_at_most(self._prefix[-1], most, at_most, equation.at_least)
        self._sum = cache(self._add_equations)

    def _derive_at_most(self, terms: list[Term], most: int, *reasons: int) -> int:
        with self._derivation.by_contradiction(Expression(terms).negated, -most) as negation:
            self._derivation.pol(*added(negation, *reasons))
        return self._derivation.last

    def _intervals(self, span: int) -> Iterator[tuple[int, int]]:
        """Each longest run of the span's positions. One with no weight does not end a run."""
        while span:
            first = (span & -span).bit_length() - 1
            gaps = (self._weighted & ~span) >> first | 1 << span.bit_length() - first
            stop = first + (gaps & -gaps).bit_length() - 1
            yield first, stop
            span &= -1 << stop

    def _expression(self, span: int) -> Expression:
        terms: list[Term] = []
        for first, stop in self._intervals(span):
            terms += self._prefix[stop] + [(-weight, bit) for weight, bit in self._prefix[first]]
        return Expression(terms)

    def _add_equations(self, first: int, stop: int, is_upper: bool) -> int:
        equations = filter(None, map(self._equation.get, range(first, stop)))
        ids = [each.at_least if is_upper else each.at_most for each in equations]
        return ids[0] if len(ids) == 1 else self._derivation.pol(*added(*ids))

    def at_least_symbols(self, span: int) -> list[int]:
        return [self._sum(*interval, False) for interval in self._intervals(span)]

    def at_most_symbols(self, span: int) -> list[int]:
        return [self._sum(*interval, True) for interval in self._intervals(span)]


def span_weights(graph: Graph, weight: dict[int, int], derivation: Derivation) -> SpanWeights:
    is_short = len(weight) <= MOST_PLAIN_TERMS
    return SpanWeights(graph, weight) if is_short else PrefixWeights(graph, weight, derivation)
