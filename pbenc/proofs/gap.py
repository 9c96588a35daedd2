"""Closing the gap above the Lagrangian bound with a SAT solver's proof."""

from collections.abc import Callable
from functools import cache, cached_property, partial

from pbenc.proofs.clausal import Premises, write_refutation
from pbenc.proofs.fixing import Fixing
from pbenc.proofs.instance import Instance
from pbenc.proofs.lagrangian import LagrangianBound
from pbenc.proofs.lrat import TracedSolver
from pbenc.proofs.translation import Translation
from pbenc.proofs.writer import Proof
from pbenc.runtime.result import Deadline

# Writes a refutation that is at hand, and returns the ID of what it shows.
Writer = Callable[[], int]


class Refuter:
    """Refutes cheap solutions, or any solution if the `bound` is that of a phase-one LP."""

    def __init__(self, proof: Proof, instance: Instance, bound: LagrangianBound) -> None:
        self._proof, self._instance, self._bound = proof, instance, bound

    def refute(self, limit: int, deadline: Deadline, conflicts: float) -> Writer | None:
        """Refute a cost of at most `limit`. Return None if the conflicts run out.

        The limit is assumed through a guard variable, so that the refutation ends in the guard's
        negation, and from that in `cost >= limit + 1`.
        """
        proof, cost = self._proof, self._bound.cost
        guard = 0 if self._bound.relaxation.is_farkas else proof.new_variable()
        terms, least = cost.expression.negated, cost.constant - limit
        define = cache(lambda: proof.reify(terms, least, guard))

        def at_most() -> int:
            return define().forward if guard else 0

        translation, of_gates = Translation(proof, guard), list[Premises]()
        if self._bound.relaxation.multipliers or self._bound.relaxation.rows:
            fixing = Fixing(proof, self._bound, limit, at_most)
            fixing.add_sum(translation)
            of_gates = fixing.of_gates()
        if guard:
            translation.add_inequality(terms.terms, least, at_most)
        premises = [translation.premises(), *of_gates, *self._of_formula]
        with TracedSolver(each.clauses for each in premises) as solver:
            if (refutation := solver.refute(deadline, conflicts)) is None:
                return None

        def write() -> int:
            # A variable must be defined before any other constraint has it.
            at_most()
            last = write_refutation(proof, premises, refutation, guard)
            if not guard:
                return last
            return proof.pol(define().backward, last, f"{define().backward_weight} * +")

        return write

    @cached_property
    def _of_formula(self) -> list[Premises]:
        sums = Translation(self._proof)
        for number, (literals, weights, bound) in self._instance.inequalities(with_clauses=False):
            terms = zip(weights.tolist(), literals.tolist(), strict=True)
            sums.add_inequality(terms, bound, partial(int, number))
        given = [Premises(clauses, ids.__getitem__) for clauses, ids in self._instance.clauses()]
        return [*given, sums.premises()]
