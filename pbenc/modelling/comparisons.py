"""What `==` and `!=` give for cells: an array of conditions, or an invalid comparison."""

from collections.abc import Callable, Iterator, MutableSequence
from dataclasses import dataclass
from math import prod
from operator import and_, invert, or_
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from pbenc.arguments import refusal
from pbenc.errors import InputError
from pbenc.modelling.display import listed
from pbenc.modelling.sums import Condition, truth_of
from pbenc.size_limits import check_limit


@dataclass(frozen=True, eq=False, repr=False)
class Conditions:
    """An array of conditions, which combine element by element. `truth` is as in `Condition`."""

    items: NDArray[Any]
    truth: bool | None = None

    __array_ufunc__ = None

    def __repr__(self) -> str:
        return f"[{listed(map(repr, self))}]"

    def __bool__(self) -> bool:
        return truth_of(self.truth)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: Any) -> Any:
        chosen = self.items[index]
        return Conditions(chosen) if isinstance(chosen, np.ndarray) else chosen

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __invert__(self) -> "Conditions":
        truth = None if self.truth is None else not self.truth
        return Conditions(np.frompyfunc(invert, 1, 1)(self.items), truth)

    def __or__(self, other: Any) -> "Conditions":
        return self._with(or_, other)

    def __and__(self, other: Any) -> "Conditions":
        return self._with(and_, other)

    __ror__ = __or__
    __rand__ = __and__

    def implies(self, other: Any) -> "Conditions":
        return ~self | other

    def sum(self, axis: int | None = None, dtype: None = None, out: None = None) -> Any:
        """The parameters are those that `numpy.sum` passes."""
        if axis is not None or out is not None:
            raise InputError("conditions are summed as a whole; write [row.sum() for row in c]")
        return sum(self.items.flat)

    any = refusal("conditions have no any(); write c.sum() >= 1")
    all = refusal("conditions have no all(); write model.add(c), or (~c).sum() == 0")

    def __eq__(self, other: object) -> Any:
        cause = "arrays of conditions cannot be compared; write c.sum() == 2, or compare each pair"
        return InvalidComparison(cause, self is other)

    def __ne__(self, other: object) -> Any:
        return ~(self == other)

    def __hash__(self) -> int:
        return id(self)

    refuse = refusal(
        "an array of conditions is no sum; write conditions.sum(), or with weights "
        "cells.count('a', weights=...)"
    )
    __add__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __matmul__ = __rmatmul__ = refuse
    __truediv__ = __floordiv__ = __mod__ = __pow__ = __neg__ = __abs__ = refuse
    __lt__ = __le__ = __gt__ = __ge__ = refuse
    __xor__ = __rxor__ = refusal("for exactly one of two conditions, write (c | d) & ~(c & d)")

    def __radd__(self, other: object) -> Any:
        """Python tries this first for `a_list += conditions`. Declining lets it extend the list."""
        return NotImplemented if isinstance(other, MutableSequence) else self.refuse()

    def _with(self, operator: Callable[[Any, Any], Condition], other: Any) -> "Conditions":
        theirs = other.items if isinstance(other, Conditions) else np.array(other, object)
        check_shapes(self.items.shape, theirs.shape)
        check_count(self.items.shape, theirs.shape)
        return Conditions(np.frompyfunc(operator, 2, 1)(self.items, theirs))


@dataclass(frozen=True, eq=False)
class InvalidComparison:
    """The result of a comparison that has no meaning, such as of a cell with an unknown symbol.

    It has a plain truth value, so that `in` and `index` can search a list. Using it in a model
    raises an `InputError` with the `cause`.
    """

    cause: str
    truth: bool = False

    __array_ufunc__ = None

    def __bool__(self) -> bool:
        return truth_of(self.truth)

    def __invert__(self) -> "InvalidComparison":
        return InvalidComparison(self.cause, not self.truth)

    def __eq__(self, other: object) -> Any:
        return InvalidComparison(self.cause, self is other)

    def __ne__(self, other: object) -> Any:
        return ~(self == other)

    def __hash__(self) -> int:
        return id(self)

    def refuse(self, *_: object) -> NoReturn:
        raise InputError(self.cause)

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __neg__ = refuse
    __and__ = __rand__ = __or__ = __ror__ = __le__ = __ge__ = __lt__ = __gt__ = refuse
    __iter__ = __getitem__ = implies = sum = refuse


def check_shapes(one: tuple[int, ...], other: tuple[int, ...]) -> None:
    try:
        if one != other:
            np.broadcast_shapes(one, other)
    except ValueError:
        raise InputError(f"the shapes {one} and {other} do not fit each other") from None


def check_count(one: tuple[int, ...], other: tuple[int, ...]) -> None:
    """Refuse to make too many conditions from arrays of these shapes."""
    what = f"arrays of the shapes {one} and {other} give {{}} conditions"
    if not (one and other):
        what = f"an array of the shape {one or other} gives {{}} conditions"
    check_limit("conditions", prod(np.broadcast_shapes(one, other)), what)
