"""Arrays of cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from numbers import Real
from operator import eq
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pbenc.arguments import is_hashable, is_iterable, refusal, shown, whole
from pbenc.arrays import Ints
from pbenc.compiler.linear import Linear
from pbenc.errors import InputError, nearest
from pbenc.languages.domains import Alphabet, Symbol
from pbenc.modelling.arithmetic import Numbers
from pbenc.modelling.comparisons import Conditions, InvalidComparison, check_count, check_shapes
from pbenc.modelling.decimals import Decimals
from pbenc.modelling.declarations import Declarations, Matrix
from pbenc.modelling.display import Printer
from pbenc.modelling.sums import Condition, Sum, number_of
from pbenc.modelling.terms import Holds, Literal, Same


@dataclass(frozen=True, eq=False, repr=False)
class Cells(Numbers):
    """Cells of one model, indexed and sliced as a NumPy array is.

    Those whose symbols are all whole numbers can also be added and compared as numbers.
    """

    owner: Declarations
    numbers: Ints

    def __repr__(self) -> str:
        return f"<Cells: {self}, shape {self.shape}>"

    def __str__(self) -> str:
        return Printer(self.owner).cells(self.numbers)

    def __len__(self) -> int:
        if not self.shape:
            raise InputError(
                "a single cell has no items and no truth value; compare it, as in cell == 'a'"
            )
        return len(self.numbers)

    def __getitem__(self, index: Any) -> "Cells":
        try:
            return Cells(self.owner, np.asarray(self.numbers[index]))
        except (IndexError, TypeError, ValueError) as error:
            # A place that does not exist stays an IndexError, as in any sequence.
            if isinstance(error, IndexError) and _holds_places(index):
                raise
            raise InputError(
                f"cells are indexed by whole numbers and slices, not by {shown(index)}. For the "
                "cell that another picks, write (pick == k).implies(x[k] == 'a') for each k"
            ) from None

    def __iter__(self) -> Iterator["Cells"]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: Any) -> Any:
        """Compare with a symbol, or with other cells.

        A comparison with a symbol has no truth value. Any other comparison has one, so that cells
        can be found in lists.
        """
        if isinstance(other, Cells):
            try:
                check_shapes(self.shape, other.shape)
                owner = self.owner.united(other.owner)
            except InputError as error:
                return InvalidComparison(str(error))
            return self._conditions(owner, Same, other.numbers, self is other)
        known = self.owner.symbol_index
        if not isinstance(other, Sum | Numbers) and is_hashable(other) and other in known:
            owner = self.owner.with_symbol(index := known[other])
            return self._conditions(owner, Holds, frozenset([index]))
        cause = ""
        if isinstance(other, Sum | Numbers | Real | list | np.ndarray):
            try:
                equal = self.compared(eq, other)
            except InputError as error:
                cause = str(error) * isinstance(other, Sum | Numbers)
            else:
                if isinstance(equal, Condition):
                    equal.truth = False
                return replace(equal, truth=False) if isinstance(equal, Conditions) else equal
        return InvalidComparison(
            cause or f"{other!r} is not a symbol of this model{nearest(other, known)}"
        )

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)

    def __hash__(self) -> int:
        return id(self)

    def as_sums(self) -> NDArray[Any]:
        cells, sums = self.numbers.ravel(), np.empty(self.numbers.size, object)
        check_count(self.shape, ())
        for matrix, places in self.owner.by_matrix(cells):
            symbol, value = self._indices_in(matrix.symbols), _values_of(matrix)
            first = Linear.of_terms(0 * symbol, symbol, value)
            for place in places.tolist():
                linear = replace(first, cell=first.cell + cells[place])
                sums[place] = Sum(self.owner, linear, magnitude=first.magnitude)
        return sums.reshape(self.shape)

    def compared(self, relation: Callable[[Any, Any], Any], other: Any) -> Any:
        """A comparison with a number only narrows a cell's symbols, which propagates best."""
        if not isinstance(other, Real):
            return self.with_each(relation, other)
        symbols = []
        for matrix, _ in self.owner.by_matrix(self.numbers.ravel()):
            values = _values_of(matrix).tolist()
            symbols += [
                s for s, v in zip(matrix.symbols, values, strict=True) if relation(v, other)
            ]
        return self.isin(*symbols)

    def _indices_in(self, symbols: Alphabet) -> Ints:
        return np.array([self.owner.symbol_index[symbol] for symbol in symbols], np.int64)

    refuse = __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = refusal(
        "&, | and ~ take conditions and not cells, and bind tighter than ==; "
        "write (x[0] == 'a') & (x[1] == 'b')"
    )
    __int__ = __float__ = __index__ = refusal(
        "a cell has no value until the model is solved; read it then, as result[cell]. "
        "For a price by its value, write cell.score(prices)"
    )
    __setitem__ = refusal("cells cannot be assigned to; write model.add(x[0] == 'a')")

    def isin(self, *symbols: Symbol) -> Any:
        """The condition that the cell has one of `symbols`; for several cells, one for each."""
        owner, indices = self.indices_of(symbols)
        return self._conditions(owner, Holds, frozenset(indices.tolist()))

    def _conditions(
        self, owner: Declarations, kind: Any, second: Any, truth: bool | None = None
    ) -> Any:
        def condition(cell: int, other: Any, truth: bool | None = None) -> Condition:
            return Condition(owner, Literal(kind(cell, other)), truth=truth)

        shape = () if kind is Holds else second.shape
        if self.shape == shape == ():
            return condition(int(self.numbers), second if kind is Holds else int(second), truth)
        check_count(self.shape, shape)
        return Conditions(np.frompyfunc(condition, 2, 1)(self.numbers, second), truth)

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
        try:
            return replace(self, numbers=self.numbers.reshape(*shape))
        except (TypeError, ValueError):
            cause = f"{self.numbers.size} cells cannot take the shape {shown(shape)}"
            raise InputError(f"{cause}; give whole numbers, as in x.reshape(-1, 7)") from None

    def flatten(self) -> "Cells":
        return self.reshape(-1)

    def count(self, *symbols: Symbol, weights: ArrayLike = 1) -> Sum:
        """How many of these cells have one of `symbols`; `weights` broadcasts over the cells."""
        owner, indices = self.indices_of(symbols)
        weight = _weights_of(weights)
        try:
            weight = np.broadcast_to(weight, self.shape)
        except ValueError:
            raise InputError(f"weights of shape {weight.shape} do not fit {self.shape}") from None
        return self._weighted(owner, indices, weight.ravel().repeat(len(indices)))

    def score(self, table: ArrayLike | Mapping[Symbol, ArrayLike]) -> Sum:
        """The sum of `table[..., symbol]` over the cells, with the symbols in their declared order.

        The other axes broadcast over the cells. A dict gives such weights by symbol, and 0 for
        any that it lacks.
        """
        matrices = self.owner.by_matrix(self.numbers.ravel())
        declared = {matrix.symbols for matrix, _ in matrices}
        if isinstance(table, Mapping):
            held = set().union(*declared)
            for symbol in table if declared else ():
                if symbol not in held:
                    raise InputError(f"these cells cannot hold {symbol!r}{nearest(symbol, held)}")
            counts = [self.count(symbol, weights=weights) for symbol, weights in table.items()]
            return sum(counts, Sum(self.owner))
        if len(declared) > 1:
            raise InputError(
                "these cells were declared with different symbols; score each matrix by itself, "
                "or give the table as a dict, as in x.score({'day': 2, 'night': 3})"
            )
        weight = _weights_of(table)
        if not declared:
            return Sum(self.owner)
        shape = *self.shape, len(symbols := declared.pop())
        with suppress(ValueError):
            if weight.shape[-1:] == shape[-1:]:
                weight = np.broadcast_to(weight, shape)
        if weight.shape != shape:
            raise InputError(
                f"a table of shape {weight.shape} does not fit {shape}; its last axis has a number "
                f"for each of the symbols {shown(list(symbols))}, as in table[position, symbol]"
            )
        return self._weighted(self.owner, self._indices_in(symbols), weight.ravel())

    def _weighted(self, owner: Declarations, symbols: Ints, weight: NDArray[Any]) -> Sum:
        """`weight` has an entry for each cell and each of `symbols`, cell by cell."""
        terms = (
            self.numbers.ravel().repeat(len(symbols)),
            np.tile(symbols, self.numbers.size),
            weight,
        )
        if weight.dtype.kind == "f":
            return Sum(owner, Decimals(*terms), magnitude=np.abs(weight).sum())
        return Sum(owner, linear := Linear.of_terms(*terms), magnitude=linear.magnitude)

    def indices_of(self, symbols: tuple[Symbol, ...]) -> tuple[Declarations, Ints]:
        """The declarations that have these cells and these symbols, and the symbols' indices."""
        known = self.owner.symbol_index
        for symbol in symbols:
            if not is_hashable(symbol):
                raise InputError(
                    f"give the symbols one by one, as in count(*{shown(symbol)}) or isin(*symbols)"
                )
            if symbol not in known:
                raise InputError(
                    f"{symbol!r} is not a symbol of this model{nearest(symbol, known)}"
                )
        indices = sorted({known[symbol] for symbol in symbols})
        return self.owner.with_symbol(max(indices, default=-1)), np.array(indices, np.int64)


def _values_of(matrix: Matrix) -> Ints:
    for symbol in matrix.symbols:
        if whole(symbol) is None:
            raise InputError(
                f"these cells hold symbols such as {shown(symbol)}, which is no whole number. "
                "Write x.count('a') for how many, x.score(table) for a number for each symbol, "
                "cell.isin(...) for one of several, model.order([x, y]) to order rows, or "
                "join(x, y) for a longer row"
            )
    return _weights_of(list(matrix.symbols)).astype(np.int64)


def _holds_places(index: Any) -> bool:
    """Whether NumPy takes an index of this type, be it in range or not."""
    parts = index if isinstance(index, tuple) else (index,)
    places = [part for part in parts if not isinstance(part, slice | EllipsisType | None)]
    return all(np.asarray(part).dtype.kind in "iub" for part in places)


def _weights_of(weights: Any) -> NDArray[Any]:
    """An array of integers if all are whole numbers, and otherwise of floats."""
    try:
        array = np.asarray(weights)
    except ValueError:
        raise InputError(f"the rows of the weights differ in length: {shown(weights)}") from None
    if array.dtype.kind in "iub":
        return array
    if array.dtype.kind == "f" and np.isfinite(array).all() and (array % 1).any():
        return array.astype(float)
    # As objects, so that a large integer beside a float is not rounded.
    numbers = list(map(number_of, np.asarray(weights, object).ravel().tolist()))
    is_whole = all(isinstance(number, int) for number in numbers)
    return np.array(numbers, np.int64 if is_whole else float).reshape(array.shape)


def join(*parts: Cells | Iterable[Cells]) -> Cells:
    """One sequence after another. Matrices are joined row by row."""
    pieces: list[Any] = []
    for part in parts:
        is_list = is_iterable(part) and not isinstance(part, Cells)
        pieces.extend(part if is_list else [part])
    if not pieces or not all(isinstance(cells, Cells) for cells in pieces):
        raise InputError("join takes cells, as in join(last_week, this_week)")
    owner = reduce(Declarations.united, (cells.owner for cells in pieces))
    numbers = [np.atleast_1d(cells.numbers) for cells in pieces]
    if len({part.shape[:-1] for part in numbers}) > 1:
        shapes = ", ".join(str(cells.shape) for cells in pieces)
        raise InputError(f"cells of the shapes {shapes} cannot be joined: their rows differ")
    return Cells(owner, np.concatenate(numbers, axis=-1))
