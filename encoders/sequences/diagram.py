"""A layered automaton as a decision diagram, with a variable for each state and transition.

The clauses here are those that `tseitin` and `complete` share. They are T1 to T4 of Abío, Gange,
Mayer-Eichberger and Stuckey, "On CNF encodings of decision diagrams" (CPAIOR 2016).
"""

from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.cnf.blocks import Clauses, clause_table, implies_some
from pbenc.cnf.template import ranges_of

from .graphs import LayeredGraph, transition_inputs


class Diagram(NamedTuple):
    """The variable of each state, and the four variables that each transition is about."""

    state: Ints
    transition: Ints
    source: Ints
    symbol: Ints
    target: Ints

    @staticmethod
    def of(automaton: LayeredGraph, allowed: Bools) -> "Diagram":
        first = int(allowed.sum()) + 1
        state = np.arange(automaton.states) + first
        transition = np.arange(len(automaton.source)) + first + len(state)
        symbol = transition_inputs(automaton, allowed) + 1
        return Diagram(state, transition, state[automaton.source], symbol, state[automaton.target])

    def clauses(self) -> list[Clauses]:
        return [
            # The start and the final state hold.
            clause_table(self.state[[0, -1]]),
            # state -> some transition out
            implies_some(self.state[:-1], self.source - self.state[0], self.transition),
            # transition -> its source
            clause_table(-self.transition, self.source),
            # transition -> its target and its symbol
            clause_table(-self.transition, [self.target, self.symbol]),
        ]


def top_down(families: list[Clauses]) -> tuple[range, ...]:
    """As in `Template`, for families that begin with `Diagram.clauses`. The root is the start."""
    return ranges_of(families, 0, 1, 3)
