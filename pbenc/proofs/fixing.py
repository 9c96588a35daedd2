"""Reduced-cost fixing, as premises for the SAT solver.

In a solution that costs at most some limit, the reduced costs of all the rows and other literals
add up to at most the gap. Each row's is counted in unary, in levels that are equal shares of the
gap. A gate implies the level of the best word through it, and a gate past the last level is false.
The SAT solver also gets the sum of the levels, so that one row's choice restricts the others.
"""

from collections.abc import Callable, Hashable
from functools import cache, cached_property, partial

import numpy as np

from pbenc.arrays import Ints
from pbenc.cnf.blocks import clause_table
from pbenc.proofs.circuit import Circuit
from pbenc.proofs.clausal import Premises
from pbenc.proofs.lagrangian import LagrangianBound
from pbenc.proofs.rows import Scope, local_weights
from pbenc.proofs.shortest_paths import derive_weights
from pbenc.proofs.translation import Translation
from pbenc.proofs.writer import Derivation, Expression, Proof, Reified, total

# The gap is divided into this many levels. More make the SAT solver's sum finer, but larger.
LEVELS = 16


class Fixing:
    """For the solutions that cost at most `limit`, which is not below the bound.

    `at_most` derives the ID of that limit, which may hold only under the translation's guard.
    """

    def __init__(
        self, proof: Proof, bound: LagrangianBound, limit: int, at_most: Callable[[], int]
    ) -> None:
        self._proof, self._bound, self._at_most = proof, bound, at_most
        self._rows = bound.relaxation.rows
        # The least reduced cost that no such solution has. It is the last level.
        self._past = bound.scale * limit - bound.scaled_bound + 1
        self._levels = min(LEVELS, self._past)
        self._variables = [[proof.new_variable() for _ in range(self._levels)] for _ in self._rows]
        self._defined = cache(self._define)

    def add_sum(self, translation: Translation) -> None:
        """Add that the levels of all rows and literals stay below the last."""

        def implies_lower(row: int, level: int) -> list[int]:
            higher, lower = self._defined(row)[level], self._defined(row)[level - 1]
            return [self._proof.pol(higher.forward, lower.backward, "+")]

        def is_too_high(row: int) -> list[int]:
            links = [implies_lower(row, level)[0] for level in range(self._levels - 1, 0, -1)]
            return [*links, self._sum]

        terms = [(self._level(own), literal) for literal, own in self._bound.reduced.items()]
        for row, variables in enumerate(self._variables):
            for level in range(1, self._levels):
                clause = [-variables[level], variables[level - 1]]
                translation.add_clause(clause, partial(implies_lower, row, level))
            translation.add_clause([-variables[-1]], partial(is_too_high, row))
            terms += [(1, variable) for variable in variables[:-1]]
        translation.add_at_most(terms, self._levels - 1, lambda: self._sum, self._past)

    def of_gates(self) -> list[Premises]:
        """The clauses by which each gate implies a level of its row."""
        alike: dict[Hashable, list[tuple[int, Scope]]] = {}
        for number, row in enumerate(self._rows):
            for scope in row.scopes:
                weight = local_weights(scope.circuit.cells, scope.cells, self._bound.weight_of)
                is_in_row = set(scope.cells) <= set(row.cells)
                if weight and is_in_row:
                    key = scope.circuit, self._bound.least[number], *weight.items()
                    alike.setdefault(key, []).append((number, scope))
        return [self._of_alike(scopes) for scopes in alike.values()]

    def _level(self, reduced_cost: int) -> int:
        return min(self._levels * reduced_cost // self._past, self._levels)

    def _weight_at(self, row: int, level: int) -> int:
        """The least weight of a row whose reduced cost has this level."""
        return self._bound.least[row] - (-level * self._past // self._levels)

    def _expression(self, row: int) -> Expression:
        literals = (literal for cell in self._rows[row].cells for literal in cell.literals)
        return Expression((self._bound.weight_of.get(each, 0), each) for each in literals)

    def _define(self, row: int) -> list[Reified]:
        expression, variables = self._expression(row), enumerate(self._variables[row], 1)
        return [self._proof.reify(expression, self._weight_at(row, k), v) for k, v in variables]

    @cached_property
    def _sum(self) -> int:
        """The Lagrangian sum with the cost limit, and each row's levels in place of its weight."""
        bound, levels = self._bound, self._levels
        multiples = [(levels * bound.scale, self._at_most()), (levels, bound.linking_part)]
        multiples += [(1, self._in_levels(row)) for row in range(len(self._rows))]
        return self._proof.pol(*total(each for each in multiples if each[1]))

    def _in_levels(self, row: int) -> int:
        """Derive that a row's reduced cost is at least its true levels, one level at a time."""
        proof, levels, least = self._proof, self._levels, self._bound.least[row]
        terms = [(levels * weight, literal) for weight, literal in self._expression(row).terms]
        known = [(levels, lemma)] if (lemma := self._bound.row_lemmas[row]) else []
        for level in self._defined(row):
            terms.append((-self._past, level.variable))
            with proof.by_contradiction(Expression(terms), levels * least) as negation:
                is_true = proof.pol(*total([(1, negation), *known]))
                is_false = proof.pol(*total([(1, negation), (levels, level.forward)]))
                proof.rup([], [is_true, is_false])
            known = [(1, proof.last)]
        return proof.last

    def _of_alike(self, scopes: list[tuple[int, Scope]]) -> Premises:
        first, scope = scopes[0]
        weight = local_weights(scope.circuit.cells, scope.cells, self._bound.weight_of)
        graph, node_of = scope.circuit.through_gates
        distance, least = graph.distances(weight), self._bound.least[first]
        level_of = {gate: self._level(distance[node] - least) for gate, node in node_of.items()}
        pairs = [(gate, level) for gate, level in level_of.items() if level > 0]
        gates, levels = np.array(pairs, np.int64).reshape(-1, 2).T

        def derive(places: Ints) -> Ints:
            copy, place = np.divmod(places, len(gates))
            used, rank = np.unique(place, return_inverse=True)
            chosen = map(pairs.__getitem__, used.tolist())
            wanted = [(gate, level, self._weight_at(first, level)) for gate, level in chosen]
            derivation = _implied_levels(scope.circuit, weight, wanted, self._levels)
            firsts = np.zeros(len(scopes), np.int64)
            for number in np.unique(copy).tolist():
                row, own = scopes[number]
                variables = np.append(own.variables, self._variables[row])
                ids = np.append(own.clauses, [level.backward for level in self._defined(row)])
                firsts[number] = self._proof.stamp_lemmas(derivation, variables, ids, len(used))[0]
            return firsts[copy] + rank

        premise = np.stack([own.variables[gates - 1] for _, own in scopes])
        level = np.array([self._variables[row] for row, _ in scopes])[:, levels - 1]
        return Premises(clause_table(-premise, level), derive)


def _implied_levels(
    circuit: Circuit, weight: dict[int, int], wanted: list[tuple[int, int, int]], levels: int
) -> Derivation:
    """Derive that each gate implies its level. `wanted` has gates, levels and their weights.

    The levels' variables and backward definitions are given after the circuit's own.
    """
    graph, node_of = circuit.through_gates
    derivation = Derivation(graph.variables + levels, graph.constraints + levels)
    needs = {node_of[gate]: amount for gate, _, amount in wanted}
    implied = derive_weights(graph, derivation, weight, needs)

    @cache
    def link(claim: Reified, level: int) -> int:
        return derivation.pol(claim.forward, graph.constraints + level, "+ s")

    clauses = []
    for gate, level, _ in wanted:
        clause, claim = implied[node_of[gate]]
        clauses.append(
            derivation.rup([-gate, graph.variables + level], [clause, link(claim, level)])
        )
    derivation.keep_only(clauses)
    return derivation
