"""Cells, sums and conditions as text, close to the Python that states them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from pbenc.arguments import shown, whole
from pbenc.arrays import Ints
from pbenc.compiler.linear import Linear
from pbenc.compiler.model import ScopedConstraint
from pbenc.modelling.decimals import Decimals
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.terms import (
    Accepts,
    AnyOf,
    Comparison,
    Cost,
    Excess,
    Holds,
    Largest,
    Literal,
    Same,
    Term,
    Total,
)

# A list shows this many items, and a whole text this many conditions and terms.
MOST_ITEMS, MOST_PARTS = 8, 40
# Weights are grouped into counts only in a sum of at most this many terms.
MOST_GROUPED = 100_000


def listed(items: Iterable[str], separator: str = ", ") -> str:
    first = list(islice(items, MOST_ITEMS + 1))
    return separator.join(first[:MOST_ITEMS] + ["..."] * (len(first) > MOST_ITEMS))


class Printer:
    """Use one for each text. It stops at `MOST_PARTS`, as shared conditions can be vast in full."""

    def __init__(self, owner: Declarations) -> None:
        self._owner, self._parts_left = owner, MOST_PARTS

    def cells(self, numbers: Ints) -> str:
        """As a slice of their matrix, such as `x[0, 2:5]`, or else as a list."""
        if not numbers.size:
            return "[]"
        matrix = self._owner.matrix_of(int(numbers.flat[0]))
        if matrix.first <= numbers.min() and numbers.max() < matrix.stop:
            places = np.unravel_index(numbers.ravel() - matrix.first, matrix.shape)
            index = tuple(map(_slice_of, map(np.unique, places), matrix.shape))
            whole_matrix, own = matrix.numbers, numbers.ravel()
            name = matrix.name + _brackets(index)
            if np.array_equal(whole_matrix[index].ravel(), own):
                return name
            if np.array_equal(whole_matrix[index].T.ravel(), own):
                return f"{name}.T"
        return f"[{listed(self.cells(np.asarray(item)) for item in numbers)}]"

    def symbols(self, indices: Iterable[int]) -> str:
        return listed(shown(self._owner.symbols[index]) for index in sorted(indices))

    def scoped(self, scoped: ScopedConstraint) -> str:
        text = repr(scoped.constraint)
        return f"{text if len(text) < 200 else text[:196] + ' ...'}, on={self.cells(scoped.cells)}"

    def condition(self, literal: Literal) -> str:
        test, passes = literal
        if not self._take_part():
            return "..."
        match test:
            case Holds(cell, symbols) if len(symbols) == 1:
                return f"{self._cell(cell)} {'==' if passes else '!='} {self.symbols(symbols)}"
            case Holds(cell, symbols):
                return f"{'~' * (not passes)}{self._cell(cell)}.isin({self.symbols(symbols)})"
            case Same(first, second):
                return f"{self._cell(first)} {'==' if passes else '!='} {self._cell(second)}"
            case Accepts(scoped):
                return f"{'~' * (not passes)}holds({self.scoped(scoped)})"
            case AnyOf():
                parts = (f"({self.condition(p if passes else ~p)})" for p in _disjuncts(test))
                return listed(parts, " | " if passes else " & ")
        return self._comparison(test, passes)

    def total(self, total: Total | Decimals, factor: float = 1) -> str:
        own = total.linear if isinstance(total, Total) else total
        terms = list(self._terms(own, total.others, factor))
        is_negative = bool(terms) and terms[0][0] < 0 < factor * own.constant
        terms.insert(0 if is_negative else len(terms), (factor * own.constant, ""))
        return _added(terms)

    def _comparison(self, test: Comparison, passes: bool) -> str:
        slack = test.slack
        terms, constant = list(self._terms(slack.linear, slack.others)), slack.linear.constant
        relation = [["<", ">="], ["!=", "=="]][test.is_equality][passes]
        if all(weight < 0 for weight, _ in terms):
            terms, constant = [(-weight, text) for weight, text in terms], -constant
            relation = {"<": ">", ">=": "<="}.get(relation, relation)
        left, right = [t for t in terms if t[0] > 0], [(-w, text) for w, text in terms if w < 0]
        return f"{_added(left)} {relation} {_added([*right, (-constant, '')])}"

    def _terms(
        self, own: Linear | Decimals, others: Mapping[Term, Any], factor: float = 1
    ) -> Iterator[tuple[float, str]]:
        yield from self._of_cells(own, factor)
        for term, weight in islice(others.items(), MOST_ITEMS):
            yield factor * weight, self._term(term)
        if len(others) > MOST_ITEMS:
            yield 1, "..."

    def _of_cells(self, own: Linear | Decimals, scale: float) -> list[tuple[float, str]]:
        """As cells that stand for numbers, or as a few counts, or else as one score."""
        if not len(own.cell):
            return []
        everything = f"{self.cells(np.unique(own.cell))}.score(...)"
        if len(own.cell) > MOST_GROUPED:
            return [(1, everything)]
        weights: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(int))
        for cell, symbol, weight in zip(
            own.cell.tolist(), own.symbol.tolist(), own.weight.tolist(), strict=True
        ):
            weights[cell][symbol] += weight
        groups: dict[tuple[float, frozenset[int] | None], list[int]] = defaultdict(list)
        for cell, by_symbol in sorted(weights.items()):
            factor = self._factor_as_number(cell, by_symbol)
            for weight in [factor] if factor else dict.fromkeys(filter(None, by_symbol.values())):
                symbols = frozenset(s for s, w in by_symbol.items() if w == weight)
                groups[weight, None if factor else symbols].append(cell)
            if len(groups) > MOST_ITEMS:
                return [(1, everything)]
        return [(scale * w, self._count(cells, symbols)) for (w, symbols), cells in groups.items()]

    def _factor_as_number(self, cell: int, weights: Mapping[int, float]) -> float:
        """The factor by which these weights are the cell's own values, or 0 if they are not."""
        values = {
            self._owner.symbol_index[s]: whole(s) for s in self._owner.matrix_of(cell).symbols
        }
        used = {symbol: value for symbol, value in values.items() if value}
        if None in values.values() or len(used) < 2 or used.keys() != weights.keys():
            return 0
        factors = {weights[symbol] / value for symbol, value in used.items()}
        return factors.pop() if len(factors) == 1 else 0

    def _count(self, cells: list[int], symbols: frozenset[int] | None) -> str:
        named = self.cells(np.array(cells))
        if symbols is None:
            return named + ".sum()" * (len(cells) > 1)
        return f"{named}.count({self.symbols(symbols)})"

    def _term(self, term: Term) -> str:
        if not self._take_part():
            return "..."
        match term:
            case Excess(inner):
                return f"excess({self.total(inner)})"
            case Largest(totals):
                return f"maximum({listed(map(self.total, totals))})"
            case Cost(scoped):
                return f"cost({self.scoped(scoped)})"
        return f"({self.condition(term)})"

    def _cell(self, cell: int) -> str:
        return self.cells(np.asarray(cell))

    def _take_part(self) -> bool:
        self._parts_left -= 1
        return self._parts_left >= 0


def _disjuncts(test: AnyOf) -> Iterator[Literal]:
    pending = list(reversed(test.parts))
    while pending:
        inner, passes = part = pending.pop()
        if passes and isinstance(inner, AnyOf):
            pending += reversed(inner.parts)
        else:
            yield part


def _slice_of(places: Ints, size: int) -> int | slice:
    """An index for these sorted places, which is right only if they are evenly spaced."""
    if len(places) == 1:
        return int(places[0])
    first, step, stop = int(places[0]), int(places[1] - places[0]), int(places[-1]) + 1
    return slice(first or None, stop if stop + step <= size else None, step if step > 1 else None)


def _brackets(index: tuple[int | slice, ...]) -> str:
    parts = [
        str(part)
        if isinstance(part, int)
        else f"{part.start or ''}:{part.stop or ''}{f':{part.step}' if part.step else ''}"
        for part in index
    ]
    while parts and parts[-1] == ":":
        parts.pop()
    return f"[{', '.join(parts)}]" if parts else ""


def _added(terms: list[tuple[float, str]]) -> str:
    """Weighted terms as a sum. A constant has no text."""

    def signed(weight: float, text: str) -> str:
        size = f"{abs(weight):.12g}" if whole(weight) is None else str(int(abs(weight)))
        product = size if not text else text if size == "1" else f"{size} * {text}"
        return f"{'-' if weight < 0 else '+'} {product}"

    text = listed((signed(*term) for term in terms if term[0]), " ")
    return text[0].strip("+") + text[2:] if text else "0"
