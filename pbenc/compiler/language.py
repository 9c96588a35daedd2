"""The words that a sequence may be, as a graph, and the choice of that graph's form."""

from contextlib import suppress
from dataclasses import replace
from enum import StrEnum
from typing import TypeAlias

import numpy as np

from pbenc.arrays import Bools, owners
from pbenc.errors import InputError, LimitError
from pbenc.languages.automata import layers
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.domains import Alphabet
from pbenc.languages.grammar.graph import AndOrGraph
from pbenc.size_limits import current_limits, limits

Graph: TypeAlias = AndOrGraph | LayeredAutomaton

# With no encoding named, the NFA is tried only if it takes no more than seconds to build, and is
# kept only if reducing it leaves it comparable to the AND/OR graph.
PRACTICAL_STACKS = 1_500_000
PRACTICAL_GROWTH = 10
ALWAYS_PRACTICAL = 10_000


class Encoding(StrEnum):
    NFA = "nfa"
    DFA = "dfa"
    GRAMMAR = "grammar"


class Language:
    """A constraint that is already unfolded within its domains. Each form is built once."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._forms: dict[Encoding | None, Graph] = {}

    def form(self, encoding: Encoding | None) -> Graph:
        if encoding not in self._forms:
            self._forms[encoding] = choose_form(self.graph, encoding)
        return self._forms[encoding]


def choose_form(graph: Graph, encoding: Encoding | None) -> Graph:
    if isinstance(graph, AndOrGraph):
        if encoding is None:
            return practical_nfa(graph) or graph
        if encoding == Encoding.GRAMMAR:
            return graph
        graph = graph.to_nfa()
    else:
        check_regular(graph, encoding)
    return graph.minimize() if encoding == Encoding.DFA else graph.reduce()


def numbered(graph: Graph, symbols: Alphabet) -> Graph:
    """Replace each symbol by its index in `symbols`, which include all that the words use."""
    index, numbers = {symbol: n for n, symbol in enumerate(symbols)}, tuple(range(len(symbols)))
    number = np.array([index.get(symbol, -1) for symbol in graph.symbols], np.int64)
    if isinstance(graph, AndOrGraph):
        return replace(graph, symbols=numbers, leaf_symbol=number[graph.leaf_symbol])
    if not len(graph.source):
        return LayeredAutomaton.trivial(numbers, graph.length, not graph.is_empty)
    arrays = owners(graph.state_offsets), graph.source, number[graph.symbol], graph.target
    return LayeredAutomaton.from_trimmed(numbers, graph.length, *arrays, graph.cost)


def narrowed(graph: Graph, allowed: Bools) -> Graph:
    """The words within `allowed[position, symbol]`."""
    if isinstance(graph, AndOrGraph):
        return graph.keep(allowed[graph.start[graph.leaf_head], graph.leaf_symbol])
    return graph.keep(allowed[graph.position, graph.symbol])


def as_automaton(graph: Graph) -> LayeredAutomaton:
    return graph.to_nfa().reduce() if isinstance(graph, AndOrGraph) else graph


def complement(graph: Graph, allowed: Bools) -> LayeredAutomaton:
    """The other words within `allowed[position, symbol]`, as a DFA."""
    if not graph.length:
        return LayeredAutomaton.trivial(graph.symbols, 0, accepts=graph.is_empty)
    parts = layers.complement(as_automaton(graph).minimize().by_layer(), allowed)
    return LayeredAutomaton.from_layers(graph.symbols, parts)


def check_regular(graph: Graph, encoding: Encoding | None) -> None:
    if encoding == Encoding.GRAMMAR and isinstance(graph, LayeredAutomaton):
        raise InputError("a Regular constraint has no grammar encoding; choose nfa or dfa")


def practical_nfa(graph: AndOrGraph) -> LayeredAutomaton | None:
    """The reduced NFA, or None where the AND/OR graph is the better form."""
    stacks = min(PRACTICAL_STACKS, current_limits()["stacks"])
    with suppress(LimitError), limits(stacks=stacks):
        nfa = graph.to_nfa().reduce()
        if is_comparable(nfa, graph):
            return nfa
    return None


def is_comparable(form: Graph, graph: Graph) -> bool:
    """Whether another form of a graph is small enough to take its place."""
    return form.size[1] <= max(PRACTICAL_GROWTH * graph.size[1], ALWAYS_PRACTICAL)
