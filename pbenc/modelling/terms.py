"""What sums and conditions are made of, as plain data. Terms compare by identity."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from encoders.arrays import Ints
from pbenc.domains import Alphabet
from pbenc.errors import InputError
from pbenc.spec.linear import Linear
from pbenc.spec.model import Posting
from pbenc.spec.weighing import least_cost


@dataclass(frozen=True, eq=False)
class Total:
    """A sum over cells, and other terms with their weights."""

    linear: Linear
    others: dict["Term", int] = field(default_factory=dict)

    def check_direction(self, is_sound: bool, sign: int) -> None:
        """An excess or a cost is modelled from above, which is exact only if less is better."""
        for term, weight in self.others.items():
            if isinstance(term, Excess | Cost) and not (is_sound and sign * weight > 0):
                name = "excess(...)" if isinstance(term, Excess) else "model.cost(...)"
                raise InputError(f"{name} can only be minimised, or bounded above")


@dataclass(frozen=True, eq=False)
class Holds:
    """The cell has one of these symbols."""

    cell: int
    symbols: frozenset[int]


@dataclass(frozen=True, eq=False)
class Same:
    first: int
    second: int


@dataclass(frozen=True, eq=False)
class Comparison:
    """`slack >= 0`, or `slack == 0`."""

    slack: Total
    is_equality: bool = False


@dataclass(frozen=True, eq=False)
class AnyOf:
    parts: tuple["Claim", ...]


class Claim(NamedTuple):
    """That a test passes, or that it fails. As a term it is 1 if so, and else 0."""

    test: Holds | Same | Comparison | AnyOf
    passes: bool = True

    def __invert__(self) -> "Claim":
        return Claim(self.test, not self.passes)


@dataclass(frozen=True, eq=False)
class Excess:
    inner: Total


@dataclass(frozen=True, eq=False)
class Cost:
    """The least cost of any run or derivation of the posting's word."""

    posting: Posting


Term: TypeAlias = Claim | Excess | Cost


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
        self._known: dict[Term, int] = {}

    def of_total(self, total: Total) -> int:
        others = sum(weight * self.of_term(term) for term, weight in total.others.items())
        return total.linear.value(self._symbol_of_cell) + others

    def of_term(self, term: Term) -> int:
        if term not in self._known:
            self._known[term] = int(self._value(term))
        return self._known[term]

    def _value(self, term: Term) -> int:
        symbol = self._symbol_of_cell
        if isinstance(term, Excess):
            return max(self.of_total(term.inner), 0)
        if isinstance(term, Cost):
            word = symbol[term.posting.cells]
            if (key := (term, word.tobytes())) not in self._word_costs:
                spelt = [self._symbols[index] for index in word]
                self._word_costs[key] = least_cost(term.posting.constraint, spelt)
            return self._word_costs[key]
        match term.test:
            case Holds(cell, symbols):
                passes = symbol[cell] in symbols
            case Same(first, second):
                passes = symbol[first] == symbol[second]
            case Comparison(slack, is_equality):
                passes = self.of_total(slack) == 0 if is_equality else self.of_total(slack) >= 0
            case AnyOf(parts):
                passes = any(map(self.of_term, parts))
        return passes == term.passes
