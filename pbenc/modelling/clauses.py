"""Clauses over tests of single cells, written as sums.

A model has many clauses of a few shapes, which differ only in their cells. Each shape is worked
out once, and its copies share their arrays of symbols and weights.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.linear import Linear, LinearConstraint
from pbenc.modelling.terms import Holds, Same


class _Shape(NamedTuple):
    """Clauses, each with the number of the pattern that gives the rank of each term's cell."""

    patterns: list[Ints]
    clauses: list[tuple[Linear, int]]


class ClauseWriter:
    """The first `own` cells range over the model's `symbols`, and any later one over two values.

    `tick` is called between steps that may be long, so that it can stop the work.
    """

    def __init__(self, own: int, symbols: int, tick: Callable[[], None]) -> None:
        self._own, self._symbols, self._tick = own, symbols, tick
        self._shapes: dict[object, _Shape] = {}

    def any_of(
        self, literals: Sequence[Holds], same: Same | None = None, passes: bool = True
    ) -> list[LinearConstraint]:
        """One of the literals holds, or else the test `same` has the outcome `passes`."""
        pair = () if same is None else (same.first, same.second)
        cells = sorted({*pair, *[holds.cell for holds in literals]})
        rank = {cell: place for place, cell in enumerate(cells)}
        ranked = tuple([(rank[holds.cell], holds.symbols) for holds in literals])
        key = ranked, bisect_left(cells, self._own), passes, *[rank[cell] for cell in pair]
        numbers = np.array(cells, np.int64)
        if key not in self._shapes:
            clauses = self._with_same(literals, same, passes) if same else [literals]
            self._shapes[key] = self._shape(clauses, numbers)
        patterns, slacks = self._shapes[key]
        arrays = [numbers[pattern] for pattern in patterns]
        for array in arrays:
            array.flags.writeable = False
        return [LinearConstraint(slack.on_cells(arrays[pattern])) for slack, pattern in slacks]

    def negated(self, holds: Holds) -> Holds:
        symbols = self._symbols if holds.cell < self._own else 2
        return Holds(holds.cell, frozenset(range(symbols)) - holds.symbols)

    def count(self, literals: Iterable[Holds]) -> Linear:
        """Return the number of true literals, as a sum.

        "Any symbol but one" is written as the negation of that one, on which a SAT solver
        propagates better.
        """
        terms, constant = [], 0
        for holds in merged(literals):
            others = self.negated(holds)
            is_negative = len(others.symbols) <= 1 < len(holds.symbols)
            terms.append((-1, others) if is_negative else (1, holds))
            constant += is_negative
        return weighted(terms, constant)

    def _with_same(
        self, literals: Sequence[Holds], same: Same, passes: bool
    ) -> Iterator[Sequence[Holds]]:
        for symbol in range(self._symbols):
            first, second = (Holds(cell, frozenset([symbol])) for cell in (same.first, same.second))
            yield [*literals, self.negated(first), second if passes else self.negated(second)]

    def _shape(self, clauses: Iterable[Sequence[Holds]], cells: Ints) -> _Shape:
        number_of: dict[tuple[int, ...], int] = {}
        slacks = []
        for clause in clauses:
            self._tick()
            slack = self.count(clause) - 1
            pattern = tuple(cells.searchsorted(slack.cell).tolist())
            slacks.append((slack, number_of.setdefault(pattern, len(number_of))))
        return _Shape([np.array(pattern, np.int64) for pattern in number_of], slacks)


def merged(literals: Iterable[Holds]) -> list[Holds]:
    """Merge the literals of a clause, so that there is one for each cell."""
    symbols: dict[int, frozenset[int]] = {}
    for holds in literals:
        symbols[holds.cell] = symbols.get(holds.cell, frozenset()) | holds.symbols
    return [Holds(*item) for item in symbols.items()]


def weighted(terms: Iterable[tuple[int, Holds]], constant: int = 0) -> Linear:
    rows = [(holds.cell, symbol, weight) for weight, holds in terms for symbol in holds.symbols]
    cell, symbol, weight = np.array(rows, np.int64).reshape(-1, 3).T
    return Linear.of_terms(cell, symbol, weight, constant)
