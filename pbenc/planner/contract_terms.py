"""What a contract's terms come to in one plan, once leave and the kept days are allowed for.

These are definitions, which the solvers and the checker both apply.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

from pbenc.planner.problem import Employee, Problem
from pbenc.planner.terms import Contract, CountLimit, exact

# With `days_off_together` and no number of `days_off`, this many are next to each other.
USUAL_DAYS_OFF = 2
# The weights of fair shares are rounded to whole numbers, of which the smallest is this.
LEAST_WEIGHT = 120
# No weight is more than this many times the smallest, however few hours its person has.
WEIGHT_RANGE = 50


def days_of_week(problem: Problem, week: int) -> list[int]:
    calendar = problem.calendar
    return [day for day in range(calendar.days) if calendar.week_of(day) == week]


def least_hours(problem: Problem, person: Employee, week: int | None) -> Fraction:
    """Return the least hours in a week, or with None in the whole plan.

    Leave lowers them in proportion. Nothing is owed for days that are all past or off.
    """
    contract, past = person.contract, problem.past_days
    hours = contract.total_hours if week is None else contract.hours
    if not hours or not (week is None or problem.calendar.owes_least_hours(week)):
        return Fraction(0)
    weeks = range(problem.calendar.weeks) if week is None else range(week, week + 1)
    if past > 7 * weeks[0]:
        days = (day for own in weeks for day in _usable_days(problem, person, own))
        if all(day < past or day in contract.leave for day in days):
            return Fraction(0)
    return exact(hours[0]) * _share_without_leave(problem, person, weeks)


def overtime_above(problem: Problem, contract: Contract) -> Fraction | None:
    """Return the weekly hours at which overtime begins, rounded up to whole slots."""
    if contract.overtime is None:
        return None
    above, slot = contract.overtime.above, Fraction(problem.demand.slot_minutes, 60)
    return math.ceil(exact((contract.hours or (0, 0))[0] if above is None else above) / slot) * slot


def days_off_in_a_row(contract: Contract) -> int:
    """Return how many days off each week must have next to each other."""
    return (contract.days_off or USUAL_DAYS_OFF) * contract.days_off_together


def count_limits(problem: Problem, contract: Contract) -> Iterator[tuple[CountLimit, int | None]]:
    """Yield each limit on a count, with its week, or None if it is for the whole plan."""
    yield from ((limit, None) for limit in contract.at_most)
    for count, most in contract.at_most_weekly:
        for week in range(problem.calendar.weeks):
            spans = tuple(own for own in count.spans if problem.calendar.week_of(own[0]) == week)
            yield CountLimit(count._replace(spans=spans), most), week


def fairness_weights(problem: Problem, people: tuple[Employee, ...]) -> list[int]:
    """Return each person's weight in the unfairness, which is the sum of weight times count².

    A weight is inversely proportional to the person's contract hours, less their leave. For a given
    total, the least unfairness is then Webster's apportionment in proportion to those hours.
    """
    weeks = range(problem.calendar.weeks)
    hours = [_contract_hours(person.contract, problem.calendar.length) for person in people]
    full = max(hours, default=0) or Fraction(1)
    least = Fraction(1, WEIGHT_RANGE)
    shares = [
        max((own or full) / full * _share_without_leave(problem, person, weeks), least)
        for own, person in zip(hours, people, strict=True)
    ]
    weights = [round(LEAST_WEIGHT / share) for share in shares]
    return [weight // math.gcd(*weights) for weight in weights]


def _contract_hours(contract: Contract, days: int) -> Fraction:
    """Return the least hours over the plan, or the most if there are no least, or else 0."""
    weekly = [exact(hours) * days / 7 for hours in contract.hours or (0, 0)]
    total = list(map(exact, contract.total_hours or (0, 0)))
    return weekly[0] or total[0] or weekly[1] or total[1]


def _usable_days(problem: Problem, person: Employee, week: int) -> list[int]:
    """Return the days of the week on which the person could work, if they had no leave."""
    calendar, off = problem.calendar, person.contract.off_on or ()
    present = (problem.within(person.available) & problem.is_open).nonzero()[0].tolist()
    days = set(map(calendar.day_of, present)).difference(off)
    return [day for day in days_of_week(problem, week) if day in days and day <= problem.last_day]


def _share_without_leave(problem: Problem, person: Employee, weeks: range) -> Fraction:
    """Return the share of the person's working days in these weeks that leave does not take."""
    contract, working, left = person.contract, 0, 0
    for week in weeks if contract.leave else ():
        usable = _usable_days(problem, person, week)
        own = min(len(usable), 7 - (contract.days_off or 0))
        working += own
        left += max(own - sum(day in contract.leave for day in usable), 0)
    return Fraction(left, working) if working else Fraction(1)
