"""Lower bounds on the weight of a row's words, derived along the shortest hyperpaths.

No weight is negative. A claim (span, v) is an extension variable for "the symbols in this span
weigh at least v". Each node implies the claim of its span and its distance. Defining a claim takes
two long lines, so nodes share claims: any value will do that lies between what the
node's parents need and its distance.
"""

from bisect import bisect_left
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from pbenc.proofs.graph import Claim, Graph, induct
from pbenc.proofs.span_weights import SpanWeights, span_weights
from pbenc.proofs.writer import Derivation, Reified, added


class Implied(NamedTuple):
    """The ID of the clause by which a node's premise implies a claim, and that claim."""

    clause: int
    claim: Reified


def derive_weights(
    graph: Graph, derivation: Derivation, weight: dict[int, int], wanted: dict[int, int]
) -> dict[int, Implied]:
    """Derive that each node of `wanted` implies that its span weighs that much, or more.

    Each such amount is above 0, and at most the node's distance.
    """
    distance = graph.distances(weight)
    claims = _claims(graph, distance, graph.weighted_positions(weight), wanted)
    at_least = _AtLeast(span_weights(graph, weight, derivation), derivation)
    lemma = induct(graph, derivation, at_least, claims, distance, {})
    return {
        node: Implied(lemma[node], at_least.on_symbols(claims[node] or (0, 0))) for node in wanted
    }


def least_weight(graph: Graph, weight: dict[int, int], least: int) -> Derivation:
    """Derive the inequality that every word weighs `least` or more."""
    derivation = Derivation(graph.variables, graph.constraints)
    unit, claim = derive_weights(graph, derivation, weight, {graph.root: least})[graph.root]
    derivation.keep_only([derivation.pol(claim.forward, unit, f"{claim.forward_weight} * +")])
    return derivation


def _claims(
    graph: Graph, distance: list[int], weighted: int, wanted: dict[int, int]
) -> list[Claim | None]:
    """Choose each node's claim from the top down. A node's slack goes to its last part."""
    need, claims = [0] * len(distance), list[Claim | None]([None] * len(distance))
    for node, amount in wanted.items():
        need[node] = amount
    values_of: dict[int, list[int]] = defaultdict(list)
    for tier in graph.tiers:
        span = graph.nodes[tier[0]].span & weighted
        values = values_of[span]
        for node in sorted(filter(need.__getitem__, tier), key=need.__getitem__, reverse=True):
            place = bisect_left(values, need[node])
            if place == len(values) or values[place] > distance[node]:
                values.insert(place, need[node])
            claims[node] = span, (left := values[place])
            *others, last = graph.nodes[node].parts
            for _, (member,) in others:
                need[member] = distance[member]
                left -= distance[member]
            for member in last.members:
                need[member] = max(need[member], left)
    return claims


class _AtLeast:
    """The predicate that the symbols in a span have at least some weight."""

    def __init__(self, spans: SpanWeights, derivation: Derivation) -> None:
        self._spans, self._derivation = spans, derivation
        self._define, self.on_symbols = cache(self._reify), cache(self._on_symbols)

    def _reify(self, claim: Claim) -> Reified:
        return self._derivation.reify(self._spans.expression(claim[0]), claim[1])

    def _on_symbols(self, claim: Claim) -> Reified:
        """The claim, with a forward constraint that has the sum over the span's symbols."""
        defined = self._define(claim)
        steps = added(defined.forward, *self._spans.at_most_symbols(claim[0]))
        return defined._replace(forward=self._derivation.pol(*steps))

    def variable(self, claim: Claim) -> int:
        return self._define(claim).variable

    def join(self, whole: Claim, parts: tuple[Claim, ...]) -> int:
        """The terms of the parts cancel. Those of the leaves stay, and propagate as they are."""
        leaves = self._spans.at_least_symbols(whole[0] - sum(span for span, _ in parts))
        ids = self._define(whole).backward, *(self._define(own).forward for own in parts), *leaves
        return self._derivation.pol(*added(*ids), "s") if len(ids) > 1 else ids[0]
