"""The sums over one row's days that are limited or paid for: counts, overtime and changes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from pbenc.arrays import Bools, Ints


class Indicator(NamedTuple):
    """This is 1 if the row has one of the `symbols` on one of the `days`, and otherwise 0.

    None of the symbols is that of a day off. There is one day, or there are two in a row, in which
    case the symbols are those of all shifts.
    """

    days: tuple[int, ...]
    symbols: tuple[int, ...]


class Limit(NamedTuple):
    """At most `most` of the indicators are 1."""

    indicators: tuple[Indicator, ...]
    most: int


class Share(NamedTuple):
    """If n of the indicators are 1, the row adds `weight * (past + n) ** 2` to the unfairness."""

    indicators: tuple[Indicator, ...]
    past: int
    weight: int

    @property
    def breakpoints(self) -> list[tuple[int, int]]:
        """Each n at which the slope of the unfairness rises, with the rise."""
        rises = [2 * self.past + 1, *[2] * len(self.indicators)][: len(self.indicators)]
        return [(at, self.weight * rise) for at, rise in enumerate(rises)]


class PublishedShift(NamedTuple):
    """A shift from the position `begin` of its day. Its `kind` is -1 if it is no longer legal."""

    begin: int
    word: tuple[int, ...]
    kind: int


class RowDays(NamedTuple):
    """For each day of a row: its symbol, its worked slots, and whether it is not as published."""

    symbol: Ints
    work: Ints
    is_changed: Bools

    def holds(self, indicator: Indicator) -> bool:
        return any(self.symbol[day] in indicator.symbols for day in indicator.days)

    def count(self, indicators: tuple[Indicator, ...]) -> int:
        return sum(map(self.holds, indicators))


@dataclass(frozen=True, eq=False)
class RowSums:
    """Each of `prices` is paid if its indicator is 1.

    Each slot of work above `overtime_above[week]` costs `overtime_cost`. When replanning,
    `published[day]` is that day's shift, or None for a day off.
    """

    prices: tuple[tuple[Indicator, int], ...] = ()
    limits: tuple[Limit, ...] = ()
    shares: tuple[Share, ...] = ()
    overtime_above: tuple[int, ...] = ()
    overtime_cost: int = 0
    published: tuple[PublishedShift | None, ...] = ()

    @property
    def is_empty(self) -> bool:
        parts = self.prices, self.limits, self.shares, self.overtime_cost, self.published
        return not any(parts)

    def without_costs(self) -> "RowSums":
        return replace(self, prices=(), overtime_above=(), overtime_cost=0)

    def overtime(self, days: RowDays, week: Ints) -> list[int]:
        """Return the slots of overtime in each week. `week` has the week of each day."""
        return [
            max(int(days.work[week == own].sum()) - above, 0)
            for own, above in enumerate(self.overtime_above)
        ]

    def cost(self, days: RowDays, week: Ints) -> int:
        prices = sum(price for indicator, price in self.prices if days.holds(indicator))
        return prices + self.overtime_cost * sum(self.overtime(days, week))

    def unfairness(self, days: RowDays) -> int:
        return sum(own.weight * (own.past + days.count(own.indicators)) ** 2 for own in self.shares)


NO_SUMS = RowSums()
