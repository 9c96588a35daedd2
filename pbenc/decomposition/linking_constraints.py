"""The linking constraints: sums over several rows, with bounds and piecewise-linear costs."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pbenc.arrays import Ints, run_starts

# The value of each linking constraint. Local search keeps these in floating point.
Values: TypeAlias = NDArray[Any]


def _none(*shape: int) -> Ints:
    return np.zeros(shape or 0, np.int64)


@dataclass(frozen=True, eq=False)
class LinkingConstraints:
    """Constraint `j` requires its value v[j] to lie from `low[j]` to `high[j]`.

    Breakpoint `h` belongs to constraint `constraint[h]`. With a `sign` of 1 it measures how far the
    value is above `at[h]`, and with -1 how far it is below:

        excess[h] = max(sign[h] * (v[constraint[h]] - at[h]), 0)

    The objective pays `cost[h]` for each unit of excess. Any convex piecewise-linear cost is a sum
    of such terms and a linear part, which goes into the costs of the cells. Budget `b` requires
    `spending[b] @ excess <= budget[b]`.

    For example, a soft demand for 3 people, at a cost of 10 for each one missing, is a breakpoint
    with sign -1, at 3 and cost 10.
    """

    low: Ints
    high: Ints
    constraint: Ints = field(default_factory=_none)
    sign: Ints = field(default_factory=_none)
    at: Ints = field(default_factory=_none)
    cost: Ints = field(default_factory=_none)
    spending: Ints = field(default_factory=lambda: _none(0, 0))
    budget: Ints = field(default_factory=_none)

    def __len__(self) -> int:
        return len(self.low)

    def excess(self, value: Values) -> Values:
        return np.maximum(self.sign * (value[self.constraint] - self.at), 0)

    def cost_at(self, value: Values) -> int:
        return int(self.cost @ self.excess(value)) if len(self.constraint) else 0

    def overspent(self, value: Values) -> Values:
        return self.spending @ self.excess(value) - self.budget if len(self.budget) else _none()

    def hold_at(self, value: Values) -> bool:
        is_within = (value >= self.low).all() and (value <= self.high).all()
        return bool(is_within and (self.overspent(value) <= 0).all())

    def less(self, value: Ints) -> "LinkingConstraints":
        """The constraints on the remaining rows, once fixed rows have contributed `value`."""
        low, high = self.low - value, self.high - value
        return replace(self, low=low, high=high, at=self.at - value[self.constraint])


@dataclass(frozen=True, eq=False)
class Terms:
    """A row's coefficients in the linking constraints, as a sparse list.

    Term `t` adds `weight[t]` to constraint `constraint[t]` if the word has `symbol[t]` at
    `position[t]`. Terms are sorted by constraint and then by position.
    """

    constraint: Ints
    position: Ints
    symbol: Ints
    weight: Ints

    @cached_property
    def group(self) -> Ints:
        """The group of each term. A group shares a constraint and a position.

        A cell has one symbol, so at most one term of a group applies to any word.
        """
        return (run_starts(self.constraint) | run_starts(self.position)).cumsum() - 1

    @cached_property
    def share_positions(self) -> bool:
        """Whether any two terms are in one group."""
        return len(self.group) > 0 and self.group[-1] + 1 < len(self.group)

    @cached_property
    def are_units(self) -> bool:
        return bool((np.abs(self.weight) == 1).all())

    def followed_by(self, later: "Terms") -> "Terms":
        """Append the terms of later constraints."""
        pairs = ((getattr(self, own.name), getattr(later, own.name)) for own in fields(self))
        return Terms(*map(np.concatenate, pairs))

    def value(self, word: Ints, constraints: int) -> Ints:
        holds = word[self.position] == self.symbol
        value = np.zeros(constraints, np.int64)
        np.add.at(value, self.constraint[holds], self.weight[holds])
        return value

    def worth(self, dual: Ints, shape: tuple[int, ...]) -> Ints:
        """The table, by position and symbol, of the coefficients weighted by the duals."""
        worth = np.zeros(shape, np.int64)
        np.add.at(worth, (self.position, self.symbol), dual[self.constraint] * self.weight)
        return worth

    def reach(self, constraints: int) -> Ints:
        """For each constraint, a lower and an upper bound on the contribution of any word."""
        reach = np.zeros((2, constraints), np.int64)
        first = np.flatnonzero(run_starts(self.group))
        for side, extreme in zip(reach, (np.minimum, np.maximum), strict=True):
            np.add.at(
                side, self.constraint[first], extreme(extreme.reduceat(self.weight, first), 0)
            )
        return reach
