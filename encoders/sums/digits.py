"""A sum in a positional number system, in which each position is counted in unary.

The watchdog and the sorter are both this circuit. Each group gives each position one input, which
is the digit of its weight. The count of a position takes the carries of the position below. A
constant, the tare, is added so that the bound falls on a multiple of the top position. One output
of the top count then says that the bound is passed. Each count is built only as far as that output
needs it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

from pbenc.cnf.blocks import Clauses
from pbenc.cnf.pool import Pool
from pbenc.cnf.registry import Groups, Plan
from pbenc.cnf.sink import Sink

from .fold import balanced_fold
from .groups import order_literals, order_size
from .merge import merge, merge_literals, needed


class _Number(Protocol):
    """A unary number from 0 to `most`. Its output `k` is implied when it is `k` or more."""

    most: int

    def literals(self, wanted: range) -> int: ...

    def build(self, sink: Sink, wanted: range) -> list[int]: ...


@dataclass
class _Digit:
    terms: list[tuple[int, int]]
    most: int = field(init=False)

    def __post_init__(self) -> None:
        self.most = max(self.terms)[0]

    def literals(self, wanted: range) -> int:
        return order_size(len(self.terms), len(wanted))

    def build(self, sink: Sink, wanted: range) -> list[int]:
        return order_literals(sink, self.terms, wanted)


@dataclass
class _Total:
    left: _Number
    right: _Number
    growth: float
    most: int = field(init=False)

    def __post_init__(self) -> None:
        self.most = self.left.most + self.right.most

    def literals(self, wanted: range) -> int:
        first, second, own = needed(self.left.most, self.right.most, wanted)
        below = self.left.literals(first) + self.right.literals(second)
        return below + merge_literals(len(first), len(second), own, self.growth)

    def build(self, sink: Sink, wanted: range) -> list[int]:
        first, second, own = needed(self.left.most, self.right.most, wanted)
        left, right = self.left.build(sink, first), self.right.build(sink, second)
        return merge(sink, left, right, own, self.growth)


@dataclass
class _Carry:
    """(count + tare) // radix."""

    count: _Number
    radix: int
    tare: int
    most: int = field(init=False)

    def __post_init__(self) -> None:
        self.most = (self.count.most + self.tare) // self.radix

    def _of_count(self, wanted: range) -> range:
        first, last = (k * self.radix - self.tare for k in (wanted[0], wanted[-1]))
        return range(first, last + 1, self.radix * wanted.step)

    def literals(self, wanted: range) -> int:
        return self.count.literals(self._of_count(wanted))

    def build(self, sink: Sink, wanted: range) -> list[int]:
        return self.count.build(sink, self._of_count(wanted))


def plan_in_base(groups: Groups, bound: int, radices: Sequence[int], growth: float) -> Plan:
    """The radices start at the lowest position. The top position, above them, has no radix."""
    top = math.prod(radices)
    tare = -(bound + 1) % top
    passed = (bound + 1 + tare) // top
    carry: list[_Number] = []
    unit = 1
    for radix in radices:
        if count := _count(_digits(groups, unit, radix), carry, growth):
            carried = _Carry(count, radix, tare // unit % radix)
            carry = [carried] if carried.most else []
        unit *= radix
    total = _count(_digits(groups, top, bound + 1), carry, growth)
    assert total is not None
    wanted = range(passed, passed + 1)

    def build(pool: Pool) -> Clauses:
        sink = Sink(pool)
        sink.add_clause(-total.build(sink, wanted)[0])
        return sink.clauses()

    return Plan(total.literals(wanted) + 1, build)


def _digits(groups: Groups, unit: int, radix: int) -> list[_Number]:
    terms = ([(d, x) for weight, x in group if (d := weight // unit % radix)] for group in groups)
    return [_Digit(own) for own in terms if own]


def _count(digits: list[_Number], carry: list[_Number], growth: float) -> _Number | None:
    """The count of one position, or None if it has no input."""
    join: Callable[[_Number, _Number], _Number] = partial(_Total, growth=growth)
    numbers = [balanced_fold(join, digits), *carry] if digits else carry
    return balanced_fold(join, numbers) if numbers else None
