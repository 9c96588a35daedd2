"""Weighted sums of "this cell has this symbol", and constraints on them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pbenc.arrays import Ints, freeze, run_starts
from pbenc.cnf.functions import Choice
from pbenc.errors import InputError

LARGEST_SUM = 2**60


@dataclass(frozen=True, eq=False)
class Linear:
    """`constant`, plus `weight[t]` for each term `t` whose `cell[t]` has `symbol[t]`.

    Terms are sorted, and no two have the same cell and symbol. Each of `excesses` adds its weight
    times its own sum, where that is above 0. They are only ever minimised, or bounded above.
    """

    cell: Ints
    symbol: Ints
    weight: Ints
    constant: int = 0
    excesses: tuple[tuple[int, "Linear"], ...] = ()

    def __post_init__(self) -> None:
        check_size(self.magnitude)
        freeze(self)

    @staticmethod
    def of_terms(cell: Ints, symbol: Ints, weight: Ints, constant: int = 0) -> "Linear":
        """From terms that may repeat."""
        # As an integer, the absolute value of -2^63 is negative.
        check_size(np.abs(weight.astype(float)).sum())
        order = np.lexsort((symbol, cell))
        cell, symbol = cell[order], symbol[order]
        first = np.flatnonzero(run_starts(cell) | run_starts(symbol))
        weight = np.add.reduceat(weight[order].astype(np.int64), first)
        kept = first[weight != 0]
        return Linear(cell[kept], symbol[kept], weight[weight != 0], constant)

    @staticmethod
    def of_parts(parts: Iterable[tuple[int, "Linear"]], constant: int = 0) -> "Linear":
        """The sum of these, each times its factor."""
        parts = [(factor, part) for factor, part in parts if factor and part.magnitude]
        check_size(sum(abs(factor) * part.magnitude for factor, part in parts))
        constant += sum(factor * part.constant for factor, part in parts)
        excesses = tuple((f * w, inner) for f, part in parts for w, inner in part.excesses)
        terms = [(p.cell, p.symbol, factor * p.weight) for factor, p in parts if len(p.cell)]
        if len(terms) <= 1:
            cell, symbol, weight = terms[0] if terms else np.zeros((3, 0), np.int64)
            return Linear(cell, symbol, weight, constant, excesses)
        cell, symbol, weight = map(np.concatenate, zip(*terms, strict=True))
        return replace(Linear.of_terms(cell, symbol, weight, constant), excesses=excesses)

    @property
    def least(self) -> int:
        """A lower bound on the value, valid if no excess has a negative weight."""
        first = np.flatnonzero(run_starts(self.cell))
        return self.constant + int(np.minimum(np.minimum.reduceat(self.weight, first), 0).sum())

    @cached_property
    def most(self) -> int:
        """An upper bound on the value, valid if no excess has a negative weight."""
        own = -Linear(self.cell, self.symbol, -self.weight, -self.constant).least
        return own + sum(weight * max(inner.most, 0) for weight, inner in self.excesses)

    @cached_property
    def magnitude(self) -> float:
        """An upper bound on the absolute value."""
        own = np.abs(self.weight).sum(dtype=float) + abs(self.constant)
        return own + sum(abs(weight) * inner.magnitude for weight, inner in self.excesses)

    def on_cells(self, cell: Ints) -> "Linear":
        """The same terms on other cells, which must be read-only and in the same order.

        It skips the constructor's checks, since a model may have millions of such copies.
        """
        copy, put = object.__new__(Linear), object.__setattr__
        put(copy, "cell", cell)
        put(copy, "symbol", self.symbol)
        put(copy, "weight", self.weight)
        put(copy, "constant", self.constant)
        put(copy, "excesses", self.excesses)
        return copy

    def value(self, symbol_of_cell: Ints, known: dict["Linear", int] | None = None) -> int:
        """`known` has the values of inner sums, which several excesses may share."""
        value = self.constant + int(self.weight[symbol_of_cell[self.cell] == self.symbol].sum())
        known = {} if known is None else known
        for weight, inner in self.excesses:
            if inner not in known:
                known[inner] = inner.value(symbol_of_cell, known)
            value += weight * max(known[inner], 0)
        return value

    def __add__(self, other: "Linear | int") -> "Linear":
        if isinstance(other, Linear):
            return Linear.of_parts([(1, self), (1, other)])
        return replace(self, constant=self.constant + other)

    def __mul__(self, factor: int) -> "Linear":
        return Linear.of_parts([(factor, self)])

    __rmul__ = __mul__

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | int") -> "Linear":
        return self + -other

    def __ge__(self, other: "Linear | int") -> "LinearConstraint":
        return LinearConstraint(self - other)

    def __le__(self, other: "Linear | int") -> "LinearConstraint":
        return LinearConstraint(-(self - other))


@dataclass(frozen=True, eq=False, slots=True)
class LinearConstraint:
    """`slack >= 0`, or `slack == 0`. An `encoder` takes the place of the formula's."""

    slack: Linear
    is_equality: bool = False
    encoder: Choice | None = field(default=None, compare=False)

    def holds(self, symbol_of_cell: Ints) -> bool:
        slack = self.slack.value(symbol_of_cell)
        return slack == 0 if self.is_equality else slack >= 0


def check_size(total: float) -> None:
    if total > LARGEST_SUM:
        raise InputError("the weights and constants of one expression must sum to at most 2^60")
