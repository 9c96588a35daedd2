"""Arithmetic on arrays of sums, and on cells whose symbols are whole numbers."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, MutableSequence
from dataclasses import dataclass
from operator import add, eq, ge, gt, le, lt, mul, neg, sub
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pbenc.arguments import refusal, shown
from pbenc.errors import InputError
from pbenc.modelling.comparisons import Conditions, check_count, check_shapes
from pbenc.modelling.display import listed
from pbenc.modelling.sums import Condition, Elementwise, Sum

# The operator for each of NumPy's functions, and that with its operands exchanged.
_OPERATORS = {
    "add": ("add", "radd"),
    "subtract": ("sub", "rsub"),
    "multiply": ("mul", "rmul"),
    "matmul": ("matmul", "rmatmul"),
    "negative": ("neg", ""),
    "absolute": ("abs", ""),
    "less": ("lt", "gt"),
    "less_equal": ("le", "ge"),
    "greater": ("gt", "lt"),
    "greater_equal": ("ge", "le"),
    "equal": ("eq", "eq"),
    "not_equal": ("ne", "ne"),
}


class Numbers(Elementwise):
    """The operators, which work item by item and broadcast as NumPy's do."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """NumPy calls this for its functions, and for an operator with its array on the left."""
        if method != "__call__" or options or ufunc.__name__ not in _OPERATORS:
            raise InputError(
                f"numpy.{ufunc.__name__} does not take cells or sums; write +, -, *, @, abs() and "
                "comparisons, or pbenc's excess, maximum and minimum"
            )
        plain, reflected = _OPERATORS[ufunc.__name__]
        if inputs[0] is self:
            return getattr(self, f"__{plain}__")(*inputs[1:])
        # NumPy turns its own scalar, which may be a symbol, into an array.
        other = inputs[0][()] if isinstance(inputs[0], np.ndarray) else inputs[0]
        return getattr(self, f"__{reflected}__")(other)

    @abstractmethod
    def as_sums(self) -> NDArray[Any]:
        """An array with a sum for each item."""

    def each(self, function: Callable[[Sum], Sum]) -> Any:
        return _wrapped(np.frompyfunc(function, 1, 1)(self.as_sums()))

    def with_each(self, operator: Callable[[Any, Any], Any], other: Any) -> Any:
        ours, theirs = self.as_sums(), _operand(other)
        check_shapes(ours.shape, theirs.shape)
        check_count(ours.shape, theirs.shape)
        return _wrapped(np.frompyfunc(operator, 2, 1)(ours, theirs))

    def sum(self, axis: int | None = None, dtype: None = None, out: None = None) -> Any:
        """The parameters are those that `numpy.sum` passes."""
        sums = self.as_sums()
        if out is not None or not (axis is None or axis in range(-sums.ndim, sums.ndim)):
            raise InputError(f"the shape {sums.shape} has no axis {shown(axis)}; write x.sum()")
        return _wrapped(sums.sum(axis))

    def __add__(self, other: Any) -> Any:
        return self.with_each(add, other)

    def __radd__(self, other: Any) -> Any:
        """Python tries this first for `a_list += cells`. Declining lets it extend the list."""
        return NotImplemented if isinstance(other, MutableSequence) else self + other

    def __sub__(self, other: Any) -> Any:
        return self.with_each(sub, other)

    def __rsub__(self, other: Any) -> Any:
        return self.with_each(lambda ours, theirs: theirs - ours, other)

    def __mul__(self, other: Any) -> Any:
        return self.with_each(mul, other)

    __rmul__ = __mul__

    def __matmul__(self, other: Any) -> Any:
        return _product(self.as_sums(), _operand(other))

    def __rmatmul__(self, other: Any) -> Any:
        return _product(_operand(other), self.as_sums())

    def __neg__(self) -> Any:
        return self.each(neg)

    def __pos__(self) -> Any:
        return self + 0

    def __abs__(self) -> Any:
        return self.each(abs)

    def __lt__(self, other: Any) -> Any:
        return self.compared(lt, other)

    def __le__(self, other: Any) -> Any:
        return self.compared(le, other)

    def __gt__(self, other: Any) -> Any:
        return self.compared(gt, other)

    def __ge__(self, other: Any) -> Any:
        return self.compared(ge, other)

    def compared(self, relation: Callable[[Any, Any], Any], other: Any) -> Any:
        return self.with_each(relation, other)

    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = refusal(
        "only +, - and * by a number are linear. For any other function f of a cell, write "
        "cell.score([f(v) for v in values]); for one of several cells, a Table"
    )
    __pow__ = __rpow__ = __truediv__
    max = min = refusal("write pbenc.maximum(x) or pbenc.minimum(x)")


@dataclass(frozen=True, eq=False, repr=False)
class Sums(Numbers):
    """An array of sums."""

    items: NDArray[Any]

    def __repr__(self) -> str:
        return f"[{listed(map(repr, self))}]"

    @property
    def shape(self) -> tuple[int, ...]:
        return self.items.shape

    def as_sums(self) -> NDArray[Any]:
        return self.items

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: Any) -> Any:
        return _wrapped(self.items[index])

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: Any) -> Any:
        return self.with_each(eq, other)

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)


def _operand(other: Any) -> NDArray[Any]:
    if isinstance(other, Numbers):
        return other.as_sums()
    if hasattr(other, "refuse"):
        other.refuse()
    return np.array(other, object)


def _product(left: NDArray[Any], right: NDArray[Any]) -> Any:
    if not (0 < left.ndim < 3 and 0 < right.ndim < 3 and left.shape[-1] == len(right)):
        raise InputError(f"@ cannot multiply the shapes {left.shape} and {right.shape}")
    check_count((left.size, 1), right.shape[1:])
    return _wrapped(left @ right)


def _wrapped(result: Any) -> Any:
    """An array of sums or of conditions in its class, and a single one as it is."""
    if not isinstance(result, np.ndarray):
        return result
    return (
        Conditions(result)
        if result.size and isinstance(result.flat[0], Condition)
        else Sums(result)
    )
