"""The symbol of every cell, and the values that follow from those."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from pbenc.arguments import is_iterable
from pbenc.arrays import Ints
from pbenc.errors import InputError
from pbenc.modelling.cells import Cells
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.evaluate import Evaluation
from pbenc.modelling.sums import Condition, Sum
from pbenc.text import printable

# A printed solution shows this many matrices, and of each this many rows and columns.
MOST_LINES, MOST_COLUMNS = 40, 200


class Solution:
    """`solution[cells]` is their symbols as nested lists; `solution[expression]` its value.

    In place of each cell's symbol, it may be given a function to call when they are first read.
    """

    def __init__(self, owner: Declarations, cells: Ints | Callable[[], Ints]) -> None:
        self.owner, self._cells = owner, cells

    @property
    def symbol_of_cell(self) -> Ints:
        if callable(self._cells):
            self._cells = self._cells()
        return self._cells

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.owner, self.symbol_of_cell)

    def __repr__(self) -> str:
        return f"<Solution: {self.owner.cells} cells>"

    def __str__(self) -> str:
        """Each matrix under its name, a row to a line."""
        lines = []
        for matrix in self.owner.matrices[:MOST_LINES]:
            numbers = np.atleast_2d(matrix.numbers)
            shown = self[Cells(self.owner, numbers[:MOST_LINES, :MOST_COLUMNS])]
            rows = [[printable(str(symbol)) for symbol in row] for row in shown]
            width = max((len(text) for row in rows for text in row), default=0) * (len(rows) > 1)
            more = " ..." * (numbers.shape[1] > MOST_COLUMNS)
            rows = [*rows, *[["..."]] * (len(numbers) > MOST_LINES)]
            texts = [" ".join(text.ljust(width) for text in row).rstrip() + more for row in rows]
            lines += (
                [f"{matrix.name}: {texts[0]}"]
                if len(texts) == 1
                else [f"{matrix.name}:", *(f"  {text}" for text in texts)]
            )
        return "\n".join(lines + ["..."] * (self.owner.number > MOST_LINES))

    def __getitem__(self, item: Cells | Sum | Iterable[Any]) -> Any:
        return self._read(item, Evaluation(self.owner.symbols, self.symbol_of_cell))

    def _read(self, item: Cells | Sum | Iterable[Any], evaluation: Evaluation) -> Any:
        if not isinstance(item, Cells | Sum):
            if isinstance(item, str) or not is_iterable(item):
                raise InputError(f"a solution is read at cells or sums, not at {item!r}")
            return [self._read(part, evaluation) for part in item]
        # An item from later declarations can be read as long as it has none of their cells.
        if not item.owner.includes(self.owner):
            self.owner.check_includes(item.owner)
        try:
            if isinstance(item, Sum) and not item.is_whole:
                return evaluation.of_decimals(item.decimals)
            if isinstance(item, Sum):
                value = evaluation.of_total(item.total)
                return bool(value) if isinstance(item, Condition) else value
            indices = self.symbol_of_cell[item.numbers.ravel()]
        except IndexError:
            raise InputError("these cells were made after this solution was found") from None
        return np.fromiter(self.owner.symbols, object)[indices].reshape(item.shape).tolist()
