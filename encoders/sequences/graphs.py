"""The two kinds of graph that these encoders read, and the inputs on their edges and leaves.

The inputs of a template are the true entries of `allowed[position, symbol]`, in row order.
"""

from typing import Protocol

from pbenc.arrays import Bools, Ints, owners
from pbenc.cnf.template import input_index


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


class ParseGraph(Protocol):
    """A trimmed AND/OR graph whose root is OR-node 0."""

    @property
    def start(self) -> Ints: ...
    @property
    def head(self) -> Ints: ...
    @property
    def left(self) -> Ints: ...
    @property
    def right(self) -> Ints: ...
    @property
    def leaf_head(self) -> Ints: ...
    @property
    def leaf_symbol(self) -> Ints: ...


def transition_inputs(automaton: LayeredGraph, allowed: Bools) -> Ints:
    """The input that each transition reads, from 0."""
    return input_index(allowed)[owners(automaton.transition_offsets), automaton.symbol]


def leaf_inputs(graph: ParseGraph, allowed: Bools) -> Ints:
    """The input that each leaf reads, from 0."""
    return input_index(allowed)[graph.start[graph.leaf_head], graph.leaf_symbol]
