"""Sums with decimal weights, and their rounding to whole multiples of a precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pbenc.arrays import Floats, Ints
from pbenc.compiler.linear import Linear
from pbenc.errors import InputError
from pbenc.modelling.terms import Term, Total

# Floats hold every whole number up to this, and tell its multiples of a precision apart.
_LARGEST_EXACT = 2**51


@dataclass(frozen=True, eq=False)
class Decimals:
    """As a `Total`, but its weights are floats, and a cell may have a symbol in several terms."""

    cell: Ints
    symbol: Ints
    weight: Floats
    constant: float = 0
    others: dict[Term, float] = field(default_factory=dict)

    @staticmethod
    def of_parts(
        parts: Sequence[tuple[float, "Linear | Decimals"]],
        constant: float,
        others: dict[Term, float],
    ) -> "Decimals":
        """The sum of these, each times its factor, where their own `others` are left out."""
        terms = [(part.cell, part.symbol, float(factor) * part.weight) for factor, part in parts]
        cell, symbol, weight = map(np.concatenate, zip(np.zeros((3, 0), int), *terms, strict=True))
        constant += sum(factor * part.constant for factor, part in parts)
        return Decimals(cell, symbol, weight.astype(float), constant, others)

    def of_cells(self, symbol_of_cell: Ints) -> float:
        """The value without the `others`."""
        return math.fsum([self.constant, *self.weight[symbol_of_cell[self.cell] == self.symbol]])

    def rounded(self, precision: float) -> Total:
        """The sum in units of `precision`. Terms of one cell and symbol are added first."""
        width = int(self.symbol.max(initial=0)) + 1
        pairs, term = np.unique(self.cell * width + self.symbol, return_inverse=True)
        weights = np.bincount(term, self.weight, len(pairs)), [self.constant, *self.others.values()]
        with np.errstate(over="ignore"):
            scaled = np.rint(np.concatenate(weights) / precision)
        if np.abs(scaled).sum() > _LARGEST_EXACT:
            raise InputError(
                f"at precision={precision:g}, the objective's weights sum to more than 2^51; "
                "choose a coarser precision, or clip the largest weights"
            )
        own, (constant, *rest) = scaled[: len(pairs)], map(int, scaled[len(pairs) :])
        linear = Linear.of_terms(*np.divmod(pairs, width), own.astype(np.int64), constant)
        return Total(linear, {term: w for term, w in zip(self.others, rest, strict=True) if w})
