"""Weighted sums of "this cell has this symbol", and constraints on them."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NoReturn

import numpy as np

from encoders.arrays import Ints, freeze, run_starts
from pbenc.errors import InputError

LARGEST_SUM = 2**60


@dataclass(frozen=True, eq=False, repr=False)
class Linear:
    """`constant`, plus `weight[t]` for each term `t` whose `cell[t]` has `symbol[t]`.

    Combine with `+`, `-` and `*` by a whole number; compare to get a constraint. No two terms
    have the same cell and symbol. Each of `excesses` adds its weight times its own sum, where that
    is above 0. They are only ever minimised, or bounded above.
    """

    owner: object
    cell: Ints
    symbol: Ints
    weight: Ints
    constant: int = 0
    excesses: tuple[tuple[int, "Linear"], ...] = ()

    # Makes `numpy_integer * expression` come to `__rmul__`.
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        _check_size(self.magnitude)
        freeze(self)

    def __repr__(self) -> str:
        return f"<Linear: {len(self.cell)} terms, constant {self.constant}>"

    @staticmethod
    def of_terms(
        owner: object, cell: Ints, symbol: Ints, weight: Ints, constant: int = 0
    ) -> "Linear":
        """From terms that may repeat."""
        _check_size(np.abs(weight).sum(dtype=float))
        order = np.lexsort((symbol, cell))
        cell, symbol = cell[order], symbol[order]
        first = np.flatnonzero(run_starts(cell) | run_starts(symbol))
        weight = np.add.reduceat(weight[order].astype(np.int64), first)
        kept = first[weight != 0]
        return Linear(owner, cell[kept], symbol[kept], weight[weight != 0], constant)

    @property
    def magnitude(self) -> float:
        """No value is further from 0."""
        own = np.abs(self.weight).sum(dtype=float) + abs(self.constant)
        return own + sum(abs(weight) * inner.magnitude for weight, inner in self.excesses)

    def value(self, symbol_of_cell: Ints) -> int:
        own = self.constant + int(self.weight[symbol_of_cell[self.cell] == self.symbol].sum())
        return own + sum(w * max(inner.value(symbol_of_cell), 0) for w, inner in self.excesses)

    def __add__(self, other: "Linear | int") -> "Linear":
        if not isinstance(other, Linear):
            return replace(self, constant=self.constant + _whole(other))
        if other.owner is not self.owner:
            raise InputError("these cells belong to different models")
        terms = (self.cell, other.cell), (self.symbol, other.symbol), (self.weight, other.weight)
        cell, symbol, weight = map(np.concatenate, terms)
        total = Linear.of_terms(self.owner, cell, symbol, weight, self.constant + other.constant)
        excesses = self.excesses + other.excesses
        return replace(total, excesses=excesses) if excesses else total

    def __mul__(self, factor: int) -> "Linear":
        factor = _whole(factor)
        _check_size(np.abs(self.weight).sum(dtype=float) * abs(factor))
        weight, constant = self.weight * factor, self.constant * factor
        if factor == 0:
            return Linear(self.owner, self.cell[:0], self.symbol[:0], weight[:0])
        excesses = tuple((factor * own, inner) for own, inner in self.excesses)
        return Linear(self.owner, self.cell, self.symbol, weight, constant, excesses)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Linear":
        return self * -1

    def __sub__(self, other: "Linear | int") -> "Linear":
        return self + (-other if isinstance(other, Linear) else -_whole(other))

    def __rsub__(self, other: int) -> "Linear":
        return -self + other

    def __ge__(self, other: "Linear | int") -> "LinearConstraint":
        return LinearConstraint(self - other)

    def __le__(self, other: "Linear | int") -> "LinearConstraint":
        return LinearConstraint(-(self - other))

    def __gt__(self, other: "Linear | int") -> "LinearConstraint":
        return self - 1 >= other

    def __lt__(self, other: "Linear | int") -> "LinearConstraint":
        return self + 1 <= other

    def __eq__(self, other: Any) -> Any:
        return LinearConstraint(self - other, is_equality=True)

    def __ne__(self, other: object) -> NoReturn:
        raise InputError("'!=' is not linear; use '<' or '>', or a Regular constraint")


@dataclass(frozen=True, eq=False)
class LinearConstraint:
    """`slack >= 0`, or `slack == 0`."""

    slack: Linear
    is_equality: bool = False

    def __bool__(self) -> NoReturn:
        raise InputError("a constraint has no truth value; add each side of 'a <= x <= b' alone")


def _whole(number: object) -> int:
    if not isinstance(number, Integral):
        raise InputError(f"weights and bounds must be whole numbers, not {number!r}")
    _check_size(abs(int(number)))
    return int(number)


def _check_size(total: float) -> None:
    if total > LARGEST_SUM:
        raise InputError("the weights of one expression must sum to at most 2^60")
