"""The cells that a model has declared, and which models a cell or a sum may be used in."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from pbenc.arrays import Bools, Ints
from pbenc.errors import InputError
from pbenc.languages.domains import Alphabet, Symbol, domain_lists
from pbenc.modelling.sources import Source


@dataclass(frozen=True, eq=False)
class Matrix:
    """Cells that were made together, in this `shape` and numbered from `first`.

    `domains[position, symbol]` is over their own `symbols`, and holds in every row.
    """

    name: str
    first: int
    shape: tuple[int, ...]
    symbols: Alphabet
    domains: Bools
    source: Source

    @property
    def rows(self) -> int:
        return self.shape[0] if len(self.shape) > 1 else 1

    @property
    def stop(self) -> int:
        return self.first + self.rows * len(self.domains)

    @property
    def numbers(self) -> Ints:
        return np.arange(self.first, self.stop).reshape(self.shape)


class Declarations:
    """The matrices of a model, up to one of them. Every cell and sum has one as its `owner`.

    A copy of a model shares all that was declared until then, and each goes on alone from there.
    So a cell may be used wherever the model's latest declarations `include` its owner.

    `history` and `symbol_index` are those of the model that made the last matrix, and grow with it.
    """

    def __init__(
        self,
        history: list["Declarations"],
        symbol_index: dict[Symbol, int],
        matrix: Matrix | None = None,
    ) -> None:
        self.history, self.symbol_index, self._matrix = history, symbol_index, matrix
        self.number, self.symbol_count = len(history), len(symbol_index)
        self.cells = 0 if matrix is None else matrix.stop

    @property
    def matrices(self) -> list[Matrix]:
        return [each._matrix for each in self.history[: self.number + 1] if each._matrix]

    @cached_property
    def symbols(self) -> Alphabet:
        return tuple(islice(self.symbol_index, self.symbol_count))

    def includes(self, other: "Declarations") -> bool:
        return other.number <= self.number and self.history[other.number] is other

    def check_includes(self, other: "Declarations") -> None:
        if not self.includes(other):
            raise InputError("these cells belong to another model")

    def united(self, other: "Declarations") -> "Declarations":
        """The one of the two that includes the other."""
        if self.includes(other):
            return self
        if not other.includes(self):
            raise InputError("these cells belong to different models")
        return other

    def with_symbol(self, index: int) -> "Declarations":
        """These declarations, or the later ones that brought in this symbol."""
        if index < self.symbol_count:
            return self
        return self.history[bisect_right(self.history, index, key=lambda each: each.symbol_count)]

    def of_cell(self, cell: int) -> "Declarations":
        """The declarations whose last matrix has this cell."""
        return self.history[bisect_left(self.history, cell + 1, key=lambda each: each.cells)]

    def matrix_of(self, cell: int) -> Matrix:
        matrix = self.of_cell(cell)._matrix
        assert matrix is not None
        return matrix

    def by_matrix(self, cells: Ints) -> Iterator[tuple[Matrix, Ints]]:
        """The matrices that a row of cells is from, each with the places of its own in that row."""
        order = np.argsort(cells, kind="stable")
        ordered, first = cells[order], 0
        while first < len(cells):
            matrix = self.matrix_of(int(ordered[first]))
            stop = int(ordered.searchsorted(matrix.stop))
            yield matrix, order[first:stop]
            first = stop

    def domains_of(self, cells: Ints) -> tuple[Alphabet, ...]:
        """The symbols that each of a row of cells was declared with."""
        domains: list[Alphabet] = [()] * len(cells)
        for matrix, places in self.by_matrix(cells):
            positions = (cells[places] - matrix.first) % len(matrix.domains)
            own = domain_lists(matrix.symbols, matrix.domains[positions])
            for place, domain in zip(places.tolist(), own, strict=True):
                domains[place] = tuple(domain)
        return tuple(domains)
