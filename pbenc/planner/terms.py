"""What a plan adds to a day: contracts, and what things cost.

Times are in hours and prices are for an hour, as a planner gives them. Periods and days count from
the beginning of the plan.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from pbenc.planner.clock import Periods

NO_MOST = -1


def exact(number: float) -> Fraction:
    """The decimal that was written, not the float that is nearest to it."""
    return Fraction(str(number))


class Wish(NamedTuple):
    """Each hour on duty in the periods has this cost; with `is_for`, each hour off duty has it."""

    periods: Periods
    cost: float
    is_for: bool


class Premium(NamedTuple):
    """In the periods, a wage is multiplied by `factor`, and `extra` is added."""

    periods: Periods
    factor: float
    extra: float


class NamedShift(NamedTuple):
    """`begin` and `end` are minutes from midnight. `price` is paid for each such shift."""

    name: str
    begin: int
    end: int
    price: float = 0


class Count(NamedTuple):
    """The number of `spans` in which a person has a `shift` on some day.

    `shift` is a symbol of the patterns. A span is one day, or the days of one weekend.
    """

    name: str
    shift: str
    spans: tuple[tuple[int, ...], ...]


class CountLimit(NamedTuple):
    counted: Count
    most: int


class Overtime(NamedTuple):
    """Each hour of a week `above` this many is paid the wage times `factor - 1` more.

    With None, overtime begins above the contract's least hours.
    """

    factor: float
    above: float | None = None


class Pin(NamedTuple):
    """A shift must start on this day. If there is a `period`, it is exactly that one."""

    day: int
    period: tuple[int, int] | None = None


class Headcount(NamedTuple):
    """At least this many `people` work the named shift on this day."""

    day: int
    shift: str
    people: int


class EarlierShift(NamedTuple):
    """A shift of the period before the plan, so its `day` and its `begin` are below 0."""

    day: int
    begin: int
    end: int


@dataclass(frozen=True)
class Contract:
    """One person's terms of work.

    `days_off` is the minimum for a week. If `shifts` is given, each shift must be exactly one of
    those periods. No days in a row may match a pattern of `forbid`. On a day of `leave` no shift
    starts, as on one of `off_on`, but leave also lowers the least hours.
    """

    rest_hours: float | None = None
    days_in_a_row: int | None = None
    hours: tuple[float, float] | None = None
    total_hours: tuple[float, float] | None = None
    days_off: int | None = None
    off_on: tuple[int, ...] | None = None
    shifts: Periods | None = None
    rules: str | None = None
    wage: float | None = None
    wishes: tuple[Wish, ...] = ()
    forbid: tuple[str, ...] = ()
    days_off_together: bool = False
    at_most: tuple[CountLimit, ...] = ()
    at_most_weekly: tuple[CountLimit, ...] = ()
    overtime: Overtime | None = None
    leave: tuple[int, ...] = ()
    pins: tuple[Pin, ...] = ()

    def without_least_hours(self) -> "Contract":
        hours, total = (own and (0, own[1]) for own in (self.hours, self.total_hours))
        return replace(self, hours=hours, total_hours=total)


@dataclass(frozen=True)
class Plan:
    """The terms of a problem with nights, several days, contracts or prices.

    `contract` applies to staff who are not named. `most[slot][activity]` is an upper bound on the
    cover, or `NO_MOST`. The demand is a hard constraint unless there is a `short_cost`, and the
    upper bound is hard unless there is an `over_cost`.

    The counts in `fair` are shared evenly. The symbols in `paid` are paid and count as hours,
    though they are no activities. The first `kept_days` stay as they were published. The period
    before the plan is known for `earlier_days`.
    """

    start: int = 0
    first_day: str | None = None
    is_cyclic: bool = False
    contract: Contract = Contract()
    premiums: tuple[Premium, ...] = ()
    most: tuple[tuple[int, ...], ...] | None = None
    short_cost: float | None = None
    over_cost: float | None = None
    is_squared: bool = False
    named_shifts: tuple[NamedShift, ...] = ()
    headcounts: tuple[Headcount, ...] = ()
    fair: tuple[Count, ...] = ()
    paid: tuple[str, ...] = ()
    kept_days: int = 0
    earlier_days: int = 0

    @property
    def past_days(self) -> int:
        """The kept days that have been worked. In a plan that repeats, all are yet to come."""
        return 0 if self.is_cyclic else self.kept_days


class Publishing(NamedTuple):
    """How a roster is published. None of it changes which roster is best.

    `identity` tells the calendar events of this workplace from those of any other. The events of a
    plan that repeats end on `repeat_until`, an ISO date.
    """

    title: str = ""
    identity: str = ""
    time_zone: str | None = None
    repeat_until: str | None = None
