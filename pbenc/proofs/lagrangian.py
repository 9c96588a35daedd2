"""The Lagrangian bound as one sum of inequalities, in integers.

Take a scale S, and round S times each multiplier. S times the cost, less those multiples of the
constraints, leaves a weight on each variable. The least weight of each cell is taken out through
"exactly one symbol", and the least weight of each row's words through its graph. No weight that
then remains is negative: it is the reduced cost of its literal. The sum says

    S * cost >= bound + the reduced costs of the rows and of the other literals.

The constraints' own weights cancel by construction, so the sum is valid for any multipliers.
"""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from pbenc.compiler.formula import Objective
from pbenc.proofs.instance import Inequality
from pbenc.proofs.lemmas import Lemma, derived
from pbenc.proofs.relaxation import Relaxation
from pbenc.proofs.shortest_paths import least_weight
from pbenc.proofs.writer import Expression, Proof, total

# Each scale that is tried is this many times the one before. The bound at the finest scale
# stands for that of the unrounded multipliers.
SCALE_GROWTH, FINEST_SCALE = 4, 1 << 64


@dataclass
class Cost:
    """A `constant` and a `weight` for each variable.

    The formula's objective is at least this, by adding the multiples in `lift`.
    """

    weight: Counter[int] = field(default_factory=Counter)
    constant: int = 0
    lift: list[tuple[int, Lemma]] = field(default_factory=list)

    @staticmethod
    def of(objective: Objective) -> "Cost":
        cost = Cost()
        cost.subtract(-1, Inequality(objective.literals, objective.weights, -objective.offset))
        return cost

    def times(self, factor: int) -> "Cost":
        weight = Counter({variable: factor * own for variable, own in self.weight.items()})
        return Cost(weight, factor * self.constant)

    def less(self, multiples: list[tuple[int, Lemma]]) -> "Cost":
        """Subtract each multiple of a lemma's slack, which is never negative."""
        cost = Cost(self.weight.copy(), self.constant, [*self.lift, *multiples])
        for factor, lemma in multiples:
            cost.subtract(factor, lemma.inequality)
        return cost

    def subtract(self, factor: int, inequality: Inequality) -> None:
        weight, (literals, weights, bound) = self.weight, inequality
        for literal, own in zip(literals.tolist(), weights.tolist(), strict=True) if factor else ():
            weight[abs(literal)] -= factor * own if literal > 0 else -factor * own
            bound -= own if literal < 0 else 0
        self.constant += factor * bound

    @cached_property
    def expression(self) -> Expression:
        return Expression((weight, variable) for variable, weight in self.weight.items())


class LagrangianBound:
    """The sum above for one scale. Nothing is written until an ID is asked for.

    `weights` has those of each row's symbols, by local number, and `least` the least weight of the
    row's words. `reduced` has the reduced cost of each other literal that has one.
    """

    def __init__(self, proof: Proof, relaxation: Relaxation, cost: Cost, scale: int) -> None:
        self._proof, self.relaxation, self.cost, self.scale = proof, relaxation, cost, scale
        factor = {lemma: round(dual * scale) for lemma, dual in relaxation.multipliers.items()}
        for demand, surplus, weight in relaxation.covers if not cost.lift else ():
            # Up to the cover's weight, its multiplier is paid by the outputs and needs no lemma.
            paid = 0 if relaxation.is_farkas else scale * weight
            shared = min(factor.get(demand, 0), paid)
            factor[demand], factor[surplus] = factor.get(demand, 0) - shared, paid - shared
        self._left = cost.times(scale).less([(n, lemma) for lemma, n in factor.items() if n])
        for cell in relaxation.cells:
            if least := min(self._left.weight.get(literal, 0) for literal in cell.literals):
                lemma = cell.at_least_one if least > 0 else cell.at_most_one
                self._left.subtract(abs(least), lemma.inequality)
                self._left.lift.append((abs(least), lemma))

        weight_of, rows = self._left.weight, relaxation.rows
        self.weights = [row.local(weight_of) for row in rows]
        self.kinds: list[Hashable] = [
            (row.graph, *own.items()) for row, own in zip(rows, self.weights, strict=True)
        ]
        first = dict(zip(self.kinds, zip(rows, self.weights, strict=True), strict=True))
        least_of = {kind: row.graph.distances(own)[-1] for kind, (row, own) in first.items()}
        self.least = [least_of[kind] for kind in self.kinds]
        in_rows = {literal for row in rows for cell in row.cells for literal in cell.literals}
        others = [(v, own) for v, own in weight_of.items() if own and v not in in_rows]
        self.reduced = {variable if own > 0 else -variable: abs(own) for variable, own in others}
        self.scaled_bound = self._left.constant + sum(min(own, 0) for _, own in others)
        self.scaled_bound += sum(self.least)

    @property
    def value(self) -> Fraction:
        return Fraction(self.scaled_bound, self.scale)

    @property
    def bound(self) -> int:
        return -(-self.scaled_bound // self.scale)

    @property
    def weight_of(self) -> dict[int, int]:
        """The weight of each symbol of a row, by its number in the formula."""
        return self._left.weight

    @cached_property
    def linking_part(self) -> int:
        """The ID of the sum without the rows' lemmas, or 0 if it has no term."""
        steps = total(derived(self._left.lift))
        return self._proof.pol(*steps) if steps else 0

    @cached_property
    def row_lemmas(self) -> list[int]:
        """For each row, the ID of the bound on its weight, or 0 if that bound is 0."""
        ids, rows = [0] * len(self.least), self.relaxation.rows
        for numbers in alike(self.kinds):
            if least := self.least[numbers[0]]:
                derivation = least_weight(rows[numbers[0]].graph, self.weights[numbers[0]], least)
                for number in numbers:
                    given = rows[number].variables, np.asarray(rows[number].constraints)
                    (ids[number],) = self._proof.stamp_lemmas(derivation, *given, 1)
        return ids

    def derive(self) -> int:
        """Return the ID of `cost >= bound`. With no cost and a bound above 0, that is false."""
        parts = [(1, each) for each in (self.linking_part, *self.row_lemmas) if each]
        proof, cost = self._proof, self.cost
        with proof.by_contradiction(cost.expression, self.bound - cost.constant) as negation:
            proof.pol(*total([(self.scale, negation), *parts]))
        return proof.last


def coarsest(proof: Proof, relaxation: Relaxation, cost: Cost, wanted: Fraction) -> LagrangianBound:
    """The bound at the least scale where it is `wanted` or more, as it must be at the finest.

    A small scale gives few distinct weights, so that nodes share claims and the proof is short.
    """
    scale = 1
    while (found := LagrangianBound(proof, relaxation, cost, scale)).value < wanted:
        scale *= SCALE_GROWTH
    return found


def alike(kinds: Iterable[Hashable]) -> list[list[int]]:
    """The numbers of the rows of each kind."""
    numbers: dict[Hashable, list[int]] = {}
    for number, kind in enumerate(kinds):
        numbers.setdefault(kind, []).append(number)
    return list(numbers.values())
