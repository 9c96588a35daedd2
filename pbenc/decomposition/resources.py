"""Resources, which are bounded sums within one row, and the automaton that enforces them.

The term is that of resource-constrained shortest paths. "At most five night shifts" is a resource.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Bools, Ints, distinct
from pbenc.languages.automata.layered import LayeredAutomaton
from pbenc.languages.automata.layers import Layer, check_transitions
from pbenc.languages.domains import Alphabet


class NoWord(Exception):
    """It is proved that no word of a row satisfies all its resources."""


@dataclass(frozen=True, eq=False)
class Resource:
    """The constraint low <= sum <= high on one word.

    Term `t` adds `weight[t]` to the sum if the word has `symbol[t]` at `position[t]`.
    """

    position: Ints
    symbol: Ints
    weight: Ints
    low: int
    high: int

    @cached_property
    def key(self) -> tuple[object, ...]:
        terms = np.stack([self.position, self.symbol, self.weight])
        return terms.tobytes(), self.low, self.high

    @cached_property
    def span(self) -> range:
        return range(self.position.min(), self.position.max() + 1)

    def steps(self, support: Bools, first: int = 0) -> "Steps":
        """Normalise the resource, so that its increments are nonnegative and coprime.

        `support[position, symbol]` gives the usable symbols. Its positions begin at `first`, and
        must include the whole `span`.
        """
        table = np.zeros(support.shape, np.int64)
        table[self.position - first, self.symbol] = self.weight
        least = table.min(axis=1, where=support, initial=table.max())
        table = (table - least[:, None]) * support
        unit, spent = int(np.gcd.reduce(table.ravel())) or 1, int(least.sum())
        most = int(table.max(axis=1).sum()) // unit
        low, high = -((spent - self.low) // unit), (self.high - spent) // unit
        return Steps(table // unit, min(max(low, 0), most + 1), max(min(high, most), -1))


class Steps(NamedTuple):
    """A normalised resource: the nonnegative increments `table[position, symbol]`, and bounds."""

    table: Ints
    low: int
    high: int

    @property
    def most_remaining(self) -> Ints:
        """Before each position and after the last, the most that can still be added."""
        return np.append(self.table.max(axis=1)[::-1].cumsum()[::-1], 0)

    @property
    def is_redundant(self) -> bool:
        return self.low == 0 and self.high == self.most_remaining[0]

    def band(self) -> tuple[Ints, Ints]:
        """The least and the greatest partial sum that can still end within the bounds.

        Like `most_remaining`, each has an entry before every position and one after the last.
        """
        most_remaining = self.most_remaining
        return np.maximum(self.low - most_remaining, 0), np.minimum(
            most_remaining[0] - most_remaining, self.high
        )


def within_resources(
    automaton: LayeredAutomaton, resources: Sequence[Resource]
) -> LayeredAutomaton:
    """Intersect the automaton, which must not be empty, with the resource constraints."""
    return automaton & resource_automaton(resources, automaton.support(), automaton.symbols)


def resource_automaton(
    resources: Sequence[Resource], support: Bools, symbols: Alphabet
) -> LayeredAutomaton:
    """Build the DFA whose states are the vectors of partial sums.

    All the values from which a resource can no longer be violated are merged into one. A state
    holds only the resources whose span has begun and not yet ended.
    """
    steps = [c.steps(support[c.span.start : c.span.stop], c.span.start) for c in resources]
    most_remaining = [each.most_remaining.tolist() for each in steps]
    beginning: list[list[int]] = [[] for _ in support]
    for number, resource in enumerate(resources):
        beginning[resource.span.start].append(number)
    layers, sums, running, size = [], np.zeros((1, 0), np.int64), list[int](), 0
    for position, domain in enumerate(map(np.flatnonzero, support)):
        running += beginning[position]
        check_transitions((size := size + len(sums) * len(domain)) + len(sums) * len(running))
        after = np.zeros((len(sums), len(domain), len(running)), np.int64)
        after[:, :, : sums.shape[1]] = sums[:, None]
        is_alive = np.ones(after.shape[:2], bool)
        for column, number in enumerate(running):
            (table, low, high), place = steps[number], position - resources[number].span.start
            value, left = after[:, :, column], most_remaining[number][place + 1]
            value += table[place, domain]
            is_alive &= (value <= high) & (value + left >= low)
            value[(value >= low) & (value + left <= high)] = low
        goes_on = [position + 1 < resources[number].span.stop for number in running]
        source, choice = np.nonzero(is_alive)
        sums, target = _distinct_vectors(after[source, choice][:, goes_on])
        running = [number for number, stays in zip(running, goes_on, strict=True) if stays]
        layers.append(Layer(source, domain[choice], target))
    return LayeredAutomaton.from_layers(symbols, layers)


def _distinct_vectors(table: Ints) -> tuple[Ints, Ints]:
    """Like `np.unique` along axis 0, which is slow in the usual case of a single column."""
    if table.shape[1] == 0:
        return table[:1], np.zeros(len(table), np.int64)
    if table.shape[1] == 1:
        values = distinct(table[:, 0])
        return values[:, None], values.searchsorted(table[:, 0])
    vectors, number = np.unique(table, axis=0, return_inverse=True)
    return vectors, number.ravel()
