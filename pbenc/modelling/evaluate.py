"""The values of sums and conditions in a solution."""

import math

import numpy as np

from pbenc.arrays import Ints
from pbenc.compiler.costs import least_cost
from pbenc.compiler.linear import Linear
from pbenc.languages.domains import Alphabet
from pbenc.modelling.decimals import Decimals
from pbenc.modelling.terms import (
    Accepts,
    AnyOf,
    Comparison,
    Cost,
    Excess,
    Holds,
    Largest,
    Literal,
    Part,
    Same,
    Term,
    Total,
    bottom_up,
    parts_of,
)


class Evaluation:
    """The value of sums and terms in one solution. Several may share their `word_costs`."""

    def __init__(
        self,
        symbols: Alphabet,
        symbol_of_cell: Ints,
        word_costs: dict[tuple[Cost, bytes], int] | None = None,
    ) -> None:
        self._symbols, self._symbol_of_cell = symbols, symbol_of_cell
        self._word_costs = {} if word_costs is None else word_costs
        self._known: dict[Part, int] = {}

    def of_total(self, total: Total) -> int:
        for part in bottom_up(self._unknown_in(total), self._unknown_in):
            self._known[part] = int(self._value(part))
        return self._sum(total)

    def of_decimals(self, decimals: Decimals) -> float:
        nothing = Linear.of_parts([])
        others = (w * self.of_total(Total(nothing, {t: 1})) for t, w in decimals.others.items())
        return math.fsum([decimals.of_cells(self._symbol_of_cell), *others])

    def _unknown_in(self, whole: Part | Total) -> list[Part]:
        return [part for part in parts_of(whole) if part not in self._known]

    def _sum(self, total: Total) -> int:
        others = sum(weight * self._of_term(term) for term, weight in total.others.items())
        return total.linear.value(self._symbol_of_cell) + others

    def _of_term(self, term: Term) -> int:
        if isinstance(term, Literal):
            return self._known[term.test] == term.passes
        return self._known[term]

    def _value(self, part: Part) -> int:
        symbol = self._symbol_of_cell
        match part:
            case Holds(cell, symbols):
                return symbol[cell] in symbols
            case Same(first, second):
                return symbol[first] == symbol[second]
            case Comparison(slack, is_equality):
                return self._sum(slack) == 0 if is_equality else self._sum(slack) >= 0
            case AnyOf(literals):
                return any(map(self._of_term, literals))
            case Excess(inner):
                return max(self._sum(inner), 0)
            case Largest(totals):
                return max(map(self._sum, totals))
            case Accepts(scoped):
                domains = symbol[scoped.cells, None] == np.arange(len(self._symbols))
                return not scoped.graph(self._symbols, domains).is_empty
        word = symbol[part.scoped.cells]
        if (key := (part, word.tobytes())) not in self._word_costs:
            spelt = [self._symbols[index] for index in word]
            self._word_costs[key] = least_cost(part.scoped.constraint, spelt)
        return self._word_costs[key]
