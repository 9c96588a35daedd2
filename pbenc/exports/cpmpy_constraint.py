"""The global constraint that `to_cpmpy` gives. Only this file needs CPMpy in order to load."""

import hashlib
import pickle
from numbers import Integral
from typing import Any

import cpmpy
from cpmpy.expressions.globalconstraints import GlobalConstraint
from cpmpy.expressions.utils import argval

from pbenc.exports.reformulation import Reformulation
from pbenc.exports.values import Values, ValueTest


class Reformulated(GlobalConstraint):  # type: ignore[misc]
    """Where it must hold, it decomposes into the strong encoding, and elsewhere into a circuit."""

    def __init__(self, made: Reformulation, values: Values, variables: list[Any]) -> None:
        self._made = made
        self._tests = [(position, values.test_for(symbol)) for position, symbol in made.inputs]
        # CPMpy takes expressions that print alike for equal, so the name must tell languages apart.
        digest = hashlib.sha256(pickle.dumps((made.gates, self._tests))).hexdigest()
        super().__init__(f"pbenc_{digest[:16]}", tuple(variables))

    def value(self) -> bool | None:
        word = list(map(argval, self.args))
        if None in word:
            return None
        is_true = [False, *(test.passes(word[position]) for position, test in self._tests)]
        gates = [False] * len(self._made.gates)
        for number, (inputs, pairs) in reversed(list(enumerate(self._made.gates))):
            gates[number] = any(is_true[n] for n in inputs) or any(
                gates[a] and gates[b] for a, b in pairs
            )
        return gates[0]

    def decompose(self) -> tuple[list[Any], list[Any]]:
        """Return the output gate, and the definitions of all gates, which can always be met."""
        literals, definitions = self._inputs()
        gates = [cpmpy.boolvar() for _ in self._made.gates]
        for gate, (inputs, pairs) in zip(gates, self._made.gates, strict=True):
            ways = [*(literals[n - 1] for n in inputs), *(gates[a] & gates[b] for a, b in pairs)]
            definitions.append(gate == cpmpy.any(ways))
        return [gates[0]], definitions

    def decompose_positive(self) -> tuple[list[Any], list[Any]]:
        """Return a selector, which implies the clauses.

        Without it the auxiliary variables are false, since `solveAll` would try all their values.
        """
        (literals, definitions), (clauses, count) = self._inputs(), self._made.clauses
        selector, *auxiliaries = (cpmpy.boolvar() for _ in range(1 + count))
        literals += auxiliaries
        # A negative index then gives the negation.
        signed = [None, *literals, *(~literal for literal in reversed(literals))]
        definitions += [cpmpy.any([~selector, *(signed[n] for n in own)]) for own in clauses]
        return [selector], definitions + [selector | ~auxiliary for auxiliary in auxiliaries]

    def _inputs(self) -> tuple[list[Any], list[Any]]:
        """A Boolean variable for each input, and its definition."""
        literals = [cpmpy.boolvar() for _ in self._tests]
        tests = (_expression(self.args[position], test) for position, test in self._tests)
        return literals, [literal == test for literal, test in zip(literals, tests, strict=True)]


def _expression(variable: Any, test: ValueTest) -> Any:
    if isinstance(variable, Integral):
        return cpmpy.BoolVal(test.passes(int(variable)))
    if test.is_negated:
        return cpmpy.all([variable != value for value in test.values])
    return cpmpy.any([variable == value for value in test.values])
