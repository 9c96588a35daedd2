"""A constraint on a sequence as a condition: a DFA that reads the word and then its verdict."""

import numpy as np

from pbenc.arrays import Bools
from pbenc.compiler.language import Graph, as_automaton
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.layers import REJECTING, Layer, completed


def reified(graph: Graph, allowed: Bools) -> LayeredAutomaton:
    """Each word within `allowed[position, symbol]`, and then 1 if the graph has it, and else 0.

    The graph must be over the numbers of symbols, as the result is, and have a length of 1 or more.
    """
    parts = completed(as_automaton(graph).minimize().by_layer(), allowed)
    verdict = Layer(np.array([0, REJECTING]), np.array([1, 0]), np.zeros(2, np.int64))
    return LayeredAutomaton.from_layers(tuple(range(max(len(graph.symbols), 2))), [*parts, verdict])
