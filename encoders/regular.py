"""The Regular constraint as clauses: Bacchus, "GAC via unit propagation" (CP 2007).

Both strengths, with exactly one symbol true at each position:
    the start and the final state hold
    a transition implies its source and its symbol
    a state implies some transition in
    a symbol implies some transition that carries it
Unit propagation then detects every dead end. Strong adds the backward pass:
    a transition implies its target
    a state implies some transition out
and unit propagation prunes exactly the unsupported symbols.
"""

from typing import Protocol

import numpy as np

from encoders.arrays import Bools, Ints, owners
from encoders.formula import Template
from encoders.rows import Clauses, clause_table, implies_some, join


class LayeredGraph(Protocol):
    """A trimmed layered automaton whose first state starts and whose last state accepts."""

    @property
    def states(self) -> int: ...
    @property
    def transition_offsets(self) -> Ints: ...
    @property
    def source(self) -> Ints: ...
    @property
    def symbol(self) -> Ints: ...
    @property
    def target(self) -> Ints: ...


def encode_regular(automaton: LayeredGraph, allowed: Bools, strong: bool) -> Template:
    """The inputs are the true entries of `allowed[position, symbol]`, in row order."""
    inputs = int(allowed.sum())
    if automaton.states == 0:
        return Template(Clauses.from_lists([[]]), inputs, 0)
    source, target = automaton.source, automaton.target
    value = np.arange(1, inputs + 1)
    state = np.arange(automaton.states) + inputs + 1
    transition = np.arange(len(source)) + state[-1] + 1
    input_index = allowed.cumsum().reshape(allowed.shape) - 1
    carried = input_index[owners(automaton.transition_offsets), automaton.symbol]

    families = [
        clause_table(state[[0, -1]]),
        # transition -> source
        clause_table(-transition, state[source]),
        # transition -> symbol
        clause_table(-transition, value[carried]),
        # state -> some transition in
        implies_some(state[1:], target - 1, transition),
        # symbol -> some transition that carries it
        implies_some(value, carried, transition),
    ]
    if strong:
        families += [
            # transition -> target
            clause_table(-transition, state[target]),
            # state -> some transition out
            implies_some(state[:-1], source, transition),
        ]
    return Template(join(*families), inputs, len(state) + len(transition))
