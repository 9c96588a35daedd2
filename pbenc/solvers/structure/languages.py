"""A row's language: the intersection of its constraints and its counters, within its domains.

Graphs here are over the numbers of the model's symbols, so that they can be sent anywhere.
"""

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from itertools import compress
from typing import NamedTuple

import numpy as np

from encoders.arrays import Bools, Ints, distinct
from pbenc.automata.layered import LayeredAutomaton
from pbenc.automata.layers import Layer, check_transitions
from pbenc.errors import LimitError
from pbenc.grammar.graph import AndOrGraph
from pbenc.limiting import current_limits, limits
from pbenc.solvers.engine.task import RowLanguage
from pbenc.solvers.engine.tuning import LARGEST_ROW, LARGEST_ROWS
from pbenc.solvers.structure.rows import NoStructure, Row
from pbenc.spec.constraints import identity
from pbenc.spec.language import Graph, Language, check_regular, numbered, practical_nfa
from pbenc.spec.model import Posting, Spec


class Counter(NamedTuple):
    """A bounded sum within one row, with `weight[position, symbol]`."""

    weight: Ints
    low: int
    high: int


class LanguageBuilder:
    """Builds each distinct language once, within a limit on the size of them all."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._room = spec, LARGEST_ROWS
        self._numbers = tuple(range(len(spec.symbols)))
        self._plain: dict[object, RowLanguage] = {}
        self._counted: dict[object, tuple[RowLanguage, list[bool]]] = {}

    def of(self, row: Row, counters: Sequence[Counter]) -> tuple[RowLanguage, list[bool]]:
        """The language, and for each counter whether it is part of it."""
        allowed = self._spec.allowed[row.cells]
        parts = frozenset(zip(map(_identity, row.postings), row.starts, strict=True))
        if (key := (parts, allowed.tobytes())) not in self._plain:
            self._plain[key] = self._intersection(row, allowed)
        plain = self._plain[key]
        counted = plain, *((c.weight.tobytes(), c.low, c.high) for c in counters)
        if counted not in self._counted:
            self._counted[counted] = self._with_counters(plain, counters)
        return self._counted[counted]

    def graph(self, posting: Posting) -> Graph:
        constraint, symbols = posting.constraint, self._spec.symbols
        if isinstance(constraint, Language):
            graph = constraint.graph
        else:
            domains = [list(compress(symbols, row)) for row in self._spec.allowed[posting.cells]]
            graph = constraint.unfold_quietly(len(domains), domains)
            check_regular(graph, posting.encoding)
        graph = numbered(graph, symbols)
        return graph.reduce() if isinstance(graph, LayeredAutomaton) else graph

    def _intersection(self, row: Row, allowed: Bools) -> RowLanguage:
        if len(row.postings) == 1:
            given = row.postings[0].constraint
            if isinstance(given, RowLanguage) and given.graph.symbols == self._spec.symbols:
                return given
            return RowLanguage(self.graph(row.postings[0]))
        anything = [_any_of(np.flatnonzero(domain)) for domain in allowed]
        product = LayeredAutomaton.from_layers(self._numbers, anything)
        for posting, start in zip(row.postings, row.starts, strict=True):
            if (graph := self.graph(posting)).is_empty:
                return RowLanguage(LayeredAutomaton.trivial(self._numbers, len(allowed)))
            if (automaton := _automaton(graph)) is None:
                raise NoStructure("a row has several constraints, and a grammar's NFA is too large")
            layers = [*anything[:start], *automaton.by_layer(), *anything[start + graph.length :]]
            with self._limited():
                product = (product & LayeredAutomaton.from_layers(self._numbers, layers)).reduce()
        self._room -= product.size[1]
        return RowLanguage(product)

    def _with_counters(
        self, plain: RowLanguage, counters: Sequence[Counter]
    ) -> tuple[RowLanguage, list[bool]]:
        is_folded = [False] * len(counters)
        product = _automaton(plain.graph) if counters else None
        if product is None:
            return plain, is_folded
        for place, counter in enumerate(counters):
            with suppress(LimitError), self._limited():
                product = product.reduce() if any(is_folded) else product
                product, is_folded[place] = product & _counting(counter, product), True
        if not any(is_folded):
            return plain, is_folded
        self._room -= product.size[1]
        return RowLanguage(product), is_folded

    def _limited(self) -> AbstractContextManager[None]:
        most = min(LARGEST_ROW, max(self._room, 0), current_limits()["transitions"])
        return limits(transitions=most)


def _identity(posting: Posting) -> tuple[object, int]:
    return identity(posting.constraint), len(posting.cells)


def _any_of(symbols: Ints) -> Layer:
    return Layer(np.zeros_like(symbols), symbols, np.zeros_like(symbols))


def _automaton(graph: Graph) -> LayeredAutomaton | None:
    return practical_nfa(graph) if isinstance(graph, AndOrGraph) else graph


def _counting(counter: Counter, within: LayeredAutomaton) -> LayeredAutomaton:
    """The DFA whose states are the sums so far. Those that can no longer fail are one."""
    weight, support = counter.weight, within.support()
    least, most = (
        np.append(extreme(weight, axis=1, where=support, initial=edge)[::-1].cumsum()[-2::-1], 0)
        for extreme, edge in ((np.min, weight.max()), (np.max, weight.min()))
    )
    layers, sums, size = [], np.zeros(1, np.int64), 0
    for position, symbols in enumerate(map(np.flatnonzero, support)):
        check_transitions(size := size + len(sums) * len(symbols))
        after = sums[:, None] + weight[position, symbols]
        lowest, highest = after + least[position], after + most[position]
        source, place = np.nonzero((highest >= counter.low) & (lowest <= counter.high))
        is_safe = ((lowest >= counter.low) & (highest <= counter.high))[source, place]
        after = after[source, place]
        after[is_safe] = after[is_safe][:1]
        sums = distinct(after)
        layers.append(Layer(source, symbols[place], sums.searchsorted(after)))
    return LayeredAutomaton.from_layers(within.symbols, layers)
