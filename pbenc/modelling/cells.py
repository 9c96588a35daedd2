"""Arrays of cells, and their values in a solution."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from encoders.arrays import Ints
from pbenc.domains import Symbol
from pbenc.errors import InputError, nearest
from pbenc.spec.linear import Linear


@dataclass(frozen=True, eq=False, repr=False)
class Cells:
    """Cells of one model, indexed and sliced as a NumPy array is.

    `symbol_index` is the model's own table of symbols, and so also tells the models apart.
    """

    symbol_index: dict[Symbol, int]
    numbers: Ints

    def __repr__(self) -> str:
        return f"<Cells: shape {self.shape}>"

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: Any) -> "Cells":
        return replace(self, numbers=np.asarray(self.numbers[index]))

    def __iter__(self) -> Iterator["Cells"]:
        return (self[index] for index in range(len(self)))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numbers.shape

    @property
    def T(self) -> "Cells":
        return replace(self, numbers=self.numbers.T)

    @property
    def rows(self) -> "Cells":
        """The matrix itself: a constraint on a matrix holds on each row."""
        return self

    @property
    def columns(self) -> "Cells":
        return self.T

    def reshape(self, *shape: int) -> "Cells":
        return replace(self, numbers=self.numbers.reshape(*shape))

    def flatten(self) -> "Cells":
        return self.reshape(-1)

    def count(self, *symbols: Symbol, weights: ArrayLike = 1) -> Linear:
        """How many of these cells have one of `symbols`; `weights` broadcasts over the cells."""
        indices = self.indices_of(symbols)
        weight = np.asarray(weights)
        if weight.size and weight.dtype.kind not in "iub":
            raise InputError(f"weights must be whole numbers of 64 bits, not {weight.dtype}")
        try:
            weight = np.broadcast_to(weight, self.shape)
        except ValueError:
            raise InputError(f"weights of shape {weight.shape} do not fit {self.shape}") from None
        cell, weight = (array.ravel().repeat(len(indices)) for array in (self.numbers, weight))
        return Linear.of_terms(self.symbol_index, cell, np.tile(indices, self.numbers.size), weight)

    def indices_of(self, symbols: tuple[Symbol, ...]) -> Ints:
        for symbol in symbols:
            if isinstance(symbol, list | set):
                raise InputError(f"give the symbols one by one, as in count(*{symbol!r})")
            if symbol not in self.symbol_index:
                hint = nearest(symbol, self.symbol_index)
                raise InputError(f"{symbol!r} is not a symbol of this model{hint}")
        return np.array(sorted({self.symbol_index[symbol] for symbol in symbols}), np.int64)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """`solution[cells]` is their symbols as nested lists; `solution[expression]` its value."""

    symbol_index: dict[Symbol, int]
    symbol_of_cell: Ints

    def __repr__(self) -> str:
        return f"<Solution: {len(self.symbol_of_cell)} cells>"

    def __getitem__(self, item: Cells | Linear | Iterable[Any]) -> Any:
        if not isinstance(item, Cells | Linear):
            if isinstance(item, str) or not isinstance(item, Iterable):
                raise InputError(f"a solution is read at cells or sums, not at {item!r}")
            return [self[part] for part in item]
        owner = item.owner if isinstance(item, Linear) else item.symbol_index
        if owner is not self.symbol_index:
            raise InputError("these cells belong to another model")
        if isinstance(item, Linear):
            return item.value(self.symbol_of_cell)
        symbols = np.fromiter(self.symbol_index, object)
        return symbols[self.symbol_of_cell[item.numbers.ravel()]].reshape(item.shape).tolist()
