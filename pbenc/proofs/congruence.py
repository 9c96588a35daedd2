"""Rounding a bound up to the next cost that can occur.

If shifts last 8 or 12 hours, every cost is a multiple of 4, though the hours are paid one by one.
The proof defines K as a row's cost divided by that step, and shows by induction on the row's graph
that the remainder is always the same. The bound can then be stated on the quotients, where dividing
it by the step rounds it up.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pbenc.proofs.division import Remainder, divide
from pbenc.proofs.graph import Claim, Graph, induct
from pbenc.proofs.lagrangian import Cost, alike
from pbenc.proofs.relaxation import Relaxation
from pbenc.proofs.writer import Derivation, Expression, Proof, Reified, added, total


class Congruence:
    """Every solution's cost is `some_cost` plus a multiple of `step`."""

    def __init__(self, proof: Proof, relaxation: Relaxation, cost: Cost) -> None:
        self._proof, self._rows, self._cost = proof, relaxation.rows, cost
        self._weights = [row.local(cost.weight) for row in self._rows]
        pairs = zip(self._rows, self._weights, strict=True)
        self._alike = alike((row.graph, *own.items()) for row, own in pairs)
        in_rows = {cell for row in self._rows for cell in row.cells}
        self._cells = [cell for cell in relaxation.cells if cell not in in_rows]

        in_cells = {literal for cell in relaxation.cells for literal in cell.literals}
        step = math.gcd(*(own for variable, own in cost.weight.items() if variable not in in_cells))
        self.some_cost = cost.constant
        for literals in (cell.literals for cell in self._cells):
            self.some_cost += (first := cost.weight[literals[0]])
            step = math.gcd(step, *(cost.weight[literal] - first for literal in literals))
        for numbers in self._alike:
            if step == 1:
                break
            graph = self._rows[numbers[0]].graph
            distance = graph.distances(self._weights[numbers[0]])
            self.some_cost += len(numbers) * distance[-1]
            choices = (node.parts[-1].members for node in graph.nodes if node.parts)
            differences = {
                distance[m] - distance[members[0]] for members in choices for m in members
            }
            step = math.gcd(step, *differences)
        self.step = step or 1

    def next_cost(self, bound: int) -> int:
        return bound + (self.some_cost - bound) % self.step

    def round_up(self, bound: int) -> int:
        """Given the ID of a lower bound on the cost, return that of its `next_cost`."""
        before = total([(1, bound), *((factor, at_most) for factor, _, at_most in self._equations)])
        after = [(factor, at_least) for factor, at_least, _ in self._equations]
        rounded = self._proof.pol(*before, f"{self.step} d {self.step} *")
        return self._proof.pol(*total([(1, rounded), *after]))

    @cached_property
    def _equations(self) -> list[tuple[int, int, int]]:
        """Subtracting these multiples of equations leaves every weight a multiple of the step.

        Each has its factor, and the IDs of its `>=` and its `<=`.
        """
        equations = [
            (factor, cell.at_least_one.id, cell.at_most_one.id)
            for cell in self._cells
            if (factor := self._cost.weight[cell.literals[0]] % self.step)
        ]
        for numbers in self._alike:
            residues = {n: own % self.step for n, own in self._weights[numbers[0]].items()}
            if not any(residues.values()):
                continue
            derivation = _constant_remainder(self._rows[numbers[0]].graph, residues, self.step)
            for row in map(self._rows.__getitem__, numbers):
                pairs = zip(row.graph.cells, row.cells, strict=True)
                ids = [c.at_most_one.id if any(map(residues.get, own)) else 0 for own, c in pairs]
                self._proof.stamp(derivation, row.variables, np.append(row.constraints, ids))
                equations.append((1, self._proof.last - 1, self._proof.last))
        return equations


def _constant_remainder(graph: Graph, weight: dict[int, int], step: int) -> Derivation:
    """Derive both halves of "a word's weight is a constant plus `step` times its quotient".

    After the graph's own given constraints comes "at most one symbol" for each position.
    """
    derivation = Derivation(graph.variables, graph.constraints + len(graph.cells))
    congruent = _Congruent(graph, derivation, weight, step)
    weighted = graph.weighted_positions(weight)
    claims: list[Claim | None] = []
    of_leaves = {}
    for node, distance in zip(graph.nodes, graph.distances(weight), strict=True):
        claim = (node.span & weighted, distance % step) if node.span & weighted else None
        claims.append(claim)
        if node.literal and claim:
            own = congruent.define(claim)
            at_most_one = graph.constraints + node.span.bit_length()
            hints = [at_most_one, *range(own.first, own.is_zero.backward + 1)]
            clause = [-node.literal, own.is_zero.variable]
            of_leaves[len(claims) - 1] = derivation.rup(clause, hints)
    unit = induct(graph, derivation, congruent, claims, claims, of_leaves)[graph.root]
    _, remainder, is_zero = congruent.define(claims[graph.root] or (0, 0))
    at_most = derivation.pol(is_zero.forward, unit, f"{is_zero.forward_weight} * +")
    derivation.keep_only([remainder.at_least, at_most])
    return derivation


class _Defined(NamedTuple):
    """The definitions have the IDs from `first` to the last of `is_zero`."""

    first: int
    remainder: Remainder
    is_zero: Reified


class _Congruent:
    """The predicate that the weight of a span is congruent to a number, modulo the step."""

    def __init__(
        self, graph: Graph, derivation: Derivation, weight: dict[int, int], step: int
    ) -> None:
        self._graph, self._derivation, self._weight, self._step = graph, derivation, weight, step
        self._defined: dict[Claim, _Defined] = {}

    def define(self, claim: Claim) -> _Defined:
        """Define the claim (span, r) as: the span's weight plus (-r mod step) has remainder 0."""
        if claim not in self._defined:
            derivation, first = self._derivation, self._derivation.last + 1
            own, shift = self._graph.expression(self._weight, claim[0]), -claim[1] % self._step
            width = max(((own.most + shift) // self._step).bit_length(), 1)
            bits = [derivation.new_variable() for _ in range(width)]
            remainder = divide(derivation, own.terms, shift, self._step, bits)
            is_zero = derivation.reify(Expression(remainder.terms).negated, shift)
            self._defined[claim] = _Defined(first, remainder, is_zero)
        return self._defined[claim]

    def variable(self, claim: Claim) -> int:
        return self.define(claim).is_zero.variable

    def join(self, whole: Claim, parts: tuple[Claim, ...]) -> int:
        """The whole's remainder less those of the parts is a multiple of the step.

        It is below the step, so it is at most 0. It would be above 0 if only the whole had one.
        """
        own, others, divided = self.define(whole), list(map(self.define, parts)), f"{self._step} d"
        above = added(own.is_zero.backward, *(each.is_zero.forward for each in others))
        below = added(own.remainder.at_most, *(each.remainder.at_least for each in others))
        return self._derivation.pol(*above, divided, *below, divided, "+ s")
