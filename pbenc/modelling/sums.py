"""Sums and conditions, as users write them with operators."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from decimal import Decimal
from functools import cached_property, reduce
from itertools import count
from numbers import Real
from operator import and_, or_
from typing import Any, NoReturn, TypeAlias

import numpy as np

from pbenc.arguments import refusal, shown, whole
from pbenc.compiler.linear import Linear, check_size
from pbenc.errors import InputError
from pbenc.modelling.decimals import Decimals
from pbenc.modelling.declarations import Declarations
from pbenc.modelling.display import Printer
from pbenc.modelling.terms import (
    AnyOf,
    Comparison,
    DeepState,
    Excess,
    Largest,
    Literal,
    Term,
    Total,
)
from pbenc.size_limits import check_limit

_AGES = count()
# Whether Python has asked for the truth of a comparison of cells since a constraint was last added.
IDENTITY_WAS_TESTED = ContextVar("identity was tested", default=False)


class Elementwise(ABC):
    """Cells that stand for numbers, or an array of sums."""

    @abstractmethod
    def each(self, function: Callable[["Sum"], "Sum"]) -> Any:
        """Apply a function to each item as a sum, and keep the shape."""


Operand: TypeAlias = "Sum | Elementwise | float"


class Sum:
    """Combine with `+`, `-` and `*` by a number; compare to get a condition.

    It is a `constant`, perhaps one `leaf`, and other sums with their factors. They are added up
    only when the `total` is needed, so that Python's `sum` of many takes linear time. Unless
    it `is_whole`, it has only its `decimals`, and can serve only as an objective.
    """

    # This makes NumPy defer `numpy_integer * expression` to our `__rmul__`.
    __array_ufunc__ = None

    def __init__(
        self,
        owner: Declarations,
        leaf: Linear | Total | Decimals | Term | None = None,
        parts: Sequence[tuple[float, "Sum"]] = (),
        constant: float = 0,
        magnitude: float = 0,
        depth: int = 0,
    ) -> None:
        self.owner, self._leaf, self._parts, self._constant = owner, leaf, parts, constant
        self._age, self.depth, self.magnitude = next(_AGES), depth, magnitude + abs(constant)
        self.is_whole: bool = not isinstance(leaf, Decimals) and not isinstance(constant, float)
        for factor, part in parts:
            self.is_whole &= part.is_whole and not isinstance(factor, float)
            if part.owner is not self.owner:
                self.owner = self.owner.united(part.owner)
            self.magnitude += abs(factor) * part.magnitude
            self.depth = max(self.depth, part.depth)
        check_size(self.magnitude)
        if depth:
            check_limit("nesting", depth, "conditions and excesses are nested {} deep")

    def __repr__(self) -> str:
        return Printer(self.owner).total(self.total if self.is_whole else self.decimals)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the sum as its total, since a long chain of parts is too deep to pickle."""
        leaf = self.total if self.is_whole else self.decimals
        roots = [term.test if isinstance(term, Literal) else term for term in leaf.others]
        state = DeepState({"_leaf": leaf, "is_whole": self.is_whole}, roots)
        return Sum, (self.owner, None, (), 0, self.magnitude, self.depth), state

    @cached_property
    def total(self) -> Total:
        if not self.is_whole:
            raise InputError(
                "weights and bounds must be whole numbers, except in an objective; scale and round "
                "them, as in x.score(numpy.round(1000 * table)) >= round(1000 * bound)"
            )
        linears, constant, others = self._collected()
        return Total(Linear.of_parts(linears, constant), others)

    @cached_property
    def decimals(self) -> Decimals:
        return Decimals.of_parts(*self._collected())

    def _collected(self) -> tuple[list[tuple[Any, Any]], Any, dict[Term, Any]]:
        """The sums over cells with their factors, the constant, and the other terms' weights."""
        found, pending = {id(self): self}, [self]
        while pending:
            for _, part in pending.pop()._parts:
                if id(part) not in found:
                    found[id(part)] = part
                    pending.append(part)
        factor_of: dict[int, float] = {id(self): 1}
        constant: float = 0
        linears: list[tuple[float, Linear | Decimals]] = []
        others: dict[Term, float] = {}
        # A sum is created after its parts, so going from newest to oldest completes each factor
        # before it is passed down.
        for each in sorted(found.values(), key=lambda each: -each._age):
            factor, leaf = factor_of[id(each)], each._leaf
            constant += factor * each._constant
            for own, part in each._parts:
                factor_of[id(part)] = factor_of.get(id(part), 0) + factor * own
            if isinstance(leaf, Linear):
                linears.append((factor, leaf))
            elif isinstance(leaf, Total | Decimals):
                linears.append((factor, leaf.linear if isinstance(leaf, Total) else leaf))
                for term, weight in reversed(leaf.others.items()):
                    others[term] = others.get(term, 0) + factor * weight
            elif leaf is not None:
                others[leaf] = others.get(leaf, 0) + factor
        return linears, constant, {term: w for term, w in reversed(others.items()) if w}

    def _plus(self, factor: int, other: Any, own_factor: float = 1) -> "Sum":
        if isinstance(other, Sum):
            return Sum(self.owner, parts=((own_factor, self), (factor, other)))
        if isinstance(other, Elementwise):
            return other.each(lambda item: self._plus(factor, item, own_factor))
        return Sum(self.owner, parts=((own_factor, self),), constant=factor * number_of(other))

    def __add__(self, other: "Operand") -> "Sum":
        return self._plus(1, other)

    def __sub__(self, other: "Operand") -> "Sum":
        return self._plus(-1, other)

    def __rsub__(self, other: int) -> "Sum":
        return self._plus(1, other, -1)

    def __mul__(self, factor: "Operand") -> "Sum":
        if isinstance(factor, Sum):
            raise InputError(
                "a product of sums is not linear; for two conditions, use &, and for a cell and a "
                "condition, sum(v * ((cell == v) & condition) for v in values)"
            )
        if isinstance(factor, Elementwise):
            return factor.each(self.__mul__)
        return self._plus(0, 0, number_of(factor))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Sum":
        return self * -1

    def __ge__(self, other: "Operand") -> "Condition":
        return _comparison(self - other)

    def __le__(self, other: "Operand") -> "Condition":
        return _comparison(self._plus(1, other, -1))

    def __gt__(self, other: "Operand") -> "Condition":
        return self - 1 >= other

    def __lt__(self, other: "Operand") -> "Condition":
        return self + 1 <= other

    def __eq__(self, other: Any) -> Any:
        if isinstance(other, Elementwise):
            return other == self
        return _comparison(self - other, is_equality=True)

    def __ne__(self, other: Any) -> Any:
        return ~(self == other)

    def __abs__(self) -> "Sum":
        return largest([self, -self])

    __pow__ = __rpow__ = refusal(
        "a power of a sum is not linear. For a convex cost such as total ** 2, add up excesses: "
        "sum((2 if k else 1) * excess(total - k) for k in range(most))"
    )
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = refusal(
        "a sum cannot be divided; multiply the other side, as in total <= 3 * other, "
        "or in an objective write 0.5 * total"
    )
    __mod__ = __rmod__ = __divmod__ = __rdivmod__ = refusal(
        "a sum has no remainder; list its values, as in (total == 0) | (total == 2)"
    )
    __and__ = __rand__ = __or__ = __ror__ = __invert__ = refusal(
        "&, | and ~ take conditions and not sums, and bind tighter than comparisons; "
        "write (total >= 1) & (other <= 2)"
    )
    __xor__ = __rxor__ = refusal("for exactly one of two conditions, write first != second")
    __int__ = __float__ = __index__ = __round__ = refusal(
        "a sum has no value until the model is solved; read it then, as result[total]"
    )

    def __pos__(self) -> "Sum":
        return self


class Condition(Sum):
    """Combine with `~`, `&`, `|` and `implies`. In a sum it is 1 where it holds, and else 0.

    `truth` is what `bool` gives, for the comparisons that `in` and `index` make.
    """

    def __init__(
        self, owner: Declarations, literal: Literal, depth: int = 0, truth: bool | None = None
    ) -> None:
        super().__init__(owner, literal, magnitude=1, depth=depth)
        self.literal, self.truth = literal, truth

    def __repr__(self) -> str:
        return Printer(self.owner).condition(self.literal)

    def __reduce__(self) -> tuple[Any, ...]:
        state = DeepState({"_leaf": self.literal, "literal": self.literal}, [self.literal.test])
        return Condition, (self.owner, None, self.depth, self.truth), state

    def __bool__(self) -> bool:
        return truth_of(self.truth)

    def __invert__(self) -> "Condition":
        truth = None if self.truth is None else not self.truth
        return Condition(self.owner, ~self.literal, self.depth, truth)

    def __or__(self, other: Any) -> Any:
        if isinstance(other, bool | np.bool_):
            return self | ~self if other else self
        if not isinstance(other, Condition):
            return NotImplemented if hasattr(other, "implies") else _refuse_operand(other)
        owner, depth = self.owner.united(other.owner), 0
        for side in self, other:
            test, passes = side.literal
            if isinstance(test, Comparison):
                test.slack.check_direction(False, 0)
            is_alike = passes and isinstance(test, AnyOf)
            depth = max(depth, side.depth + (not is_alike))
        return Condition(owner, Literal(AnyOf.of(self.literal, other.literal)), depth)

    def __and__(self, other: Any) -> Any:
        if isinstance(other, bool | np.bool_):
            return self if other else self & ~self
        return ~(~self | ~other) if hasattr(other, "implies") else _refuse_operand(other)

    __ror__ = __or__
    __rand__ = __and__

    def implies(self, other: Any) -> Any:
        return ~self | other

    def __eq__(self, other: Any) -> Any:
        equal = super().__eq__(other)
        if isinstance(other, Condition):
            equal.truth = self is other
        return equal

    def __hash__(self) -> int:
        return id(self)


def constant_condition(owner: Declarations, truth: bool) -> Condition:
    return Sum(owner, constant=int(truth)) >= 1


def excess_of(total: Sum) -> Sum:
    total.total.check_direction(True, 1)
    term = Excess(total.total)
    return Sum(total.owner, term, magnitude=total.magnitude, depth=total.depth + 1)


def largest(sums: Sequence[Sum]) -> Sum:
    if len(sums) == 1:
        return sums[0]
    for each in sums:
        each.total.check_direction(True, 1)
    return Sum(
        reduce(Declarations.united, (each.owner for each in sums)),
        Largest(tuple(each.total for each in sums)),
        magnitude=max(each.magnitude for each in sums),
        depth=1 + max(each.depth for each in sums),
    )


def truth_of(truth: bool | None) -> bool:
    """Only a comparison that `in` or `index` may make has a truth value."""
    if truth is None:
        raise InputError(
            "a condition has no truth value until the model is solved: write &, |, ~ and "
            ".implies() for and, or, not and if, cell.isin(...) for in, and maximum(a, b) and "
            "minimum(a, b) for max and min. Add each side of 'a <= x <= b' alone"
        )
    IDENTITY_WAS_TESTED.set(True)
    return truth


def _comparison(slack: Any, is_equality: bool = False) -> Condition:
    if isinstance(slack, Elementwise):
        return slack.each(_comparison)
    match (total := slack.total).one_sided:
        case [(Largest(totals) as term, weight)] if not any(each.one_sided for each in totals):
            if is_equality:
                return _comparison(slack) & _comparison(-slack)
            # One maximum reaches a bound if any of its sums does, and keeps below if all do.
            rest = Total(total.linear, {t: w for t, w in total.others.items() if t is not term})
            own, *cases = (Sum(slack.owner, each, depth=slack.depth) for each in (rest, *totals))
            return reduce(or_ if weight > 0 else and_, [own + weight * case >= 0 for case in cases])
    return Condition(slack.owner, Literal(Comparison(total, is_equality)), slack.depth + 1)


def number_of(value: Any) -> float:
    """An `int` for a whole number of any type, and otherwise a `float`."""
    if hasattr(value, "refuse"):
        value.refuse()
    if (number := whole(value)) is not None:
        check_size(abs(number))
        return number
    if not isinstance(value, Real | Decimal):
        raise InputError(f"weights and bounds must be numbers, not {shown(value)}")
    if not math.isfinite(value):
        raise InputError(
            f"weights and bounds must be finite, not {value}; rule a symbol out by domains= or "
            "model.restrict, or clip its weight, as in numpy.maximum(table, -100)"
        )
    return float(value)


def _refuse_operand(other: object) -> NoReturn:
    if hasattr(other, "refuse"):
        other.refuse()
    raise InputError(f"a condition combines with another, not with {other!r}; is a '(' missing?")
