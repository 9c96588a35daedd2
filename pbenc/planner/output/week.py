"""A plan as people pin it up: people down, days across, and each one's hours and pay."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from pbenc.planner.costs import hours_of, overtime_of, pay_of
from pbenc.planner.covers import stretches
from pbenc.planner.day_symbols import NIGHT, OFF, clock_times, is_night
from pbenc.planner.days import Calendar
from pbenc.planner.outcome import Outcome
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.row_shifts import Shift, counts_of, row_of, shifts_of
from pbenc.planner.terms import Plan

LEAVE, CHANGED = "leave", "changed"


class Entry(NamedTuple):
    """One person's day. `label` is its shift's name if that has one, or else `off` or `leave`."""

    shift: Shift | None
    label: str
    is_night: bool
    is_changed: bool

    @property
    def marks(self) -> list[str]:
        """What sets the day apart, so that it shows at a glance."""
        is_leave = self.shift is None and self.label == LEAVE
        return [NIGHT] * self.is_night + [LEAVE] * is_leave + [CHANGED] * self.is_changed


class Line(NamedTuple):
    name: str
    entries: dict[int, Entry]
    hours: Fraction
    pay: Fraction


@dataclass(frozen=True)
class Week:
    title: str
    days: list[int]
    lines: list[Line]
    has_pay: bool

    def working(self, day: int) -> int:
        return sum(line.entries[day].shift is not None for line in self.lines)

    @property
    def total(self) -> Line:
        hours = sum((line.hours for line in self.lines), Fraction(0))
        return Line("working", {}, hours, sum((line.pay for line in self.lines), Fraction(0)))

    def figures(self, line: Line) -> list[str]:
        return [_hours(line.hours), money(line.pay)][: 1 + self.has_pay]

    @property
    def figure_names(self) -> list[str]:
        return ["hours", "pay"][: 1 + self.has_pay]


def _hours(hours: Fraction) -> str:
    return f"{float(hours):.2f}".rstrip("0").rstrip(".")


def times_of(calendar: Calendar, shift: Shift) -> str:
    return f"{calendar.time(shift.begin)}-{calendar.time(shift.end, True)}"


def steps_of(calendar: Calendar, shift: Shift) -> list[str]:
    """Return each stretch of the shift with its start, as in `09:00 till`."""
    return [f"{calendar.time(shift.begin + at)} {what}" for what, at, _ in stretches(shift.word)]


def activities_of(problem: Problem, shift: Shift) -> list[str]:
    return [symbol for symbol in dict.fromkeys(shift.word) if symbol in problem.demand.activities]


def name_of(problem: Problem, shift: Shift) -> str:
    times = clock_times(problem, shift.begin, shift.end)
    named = (problem.plan or Plan()).named_shifts
    return next((own.name for own in named if (own.begin, own.end) == times), "")


def money(amount: Fraction | float) -> str:
    """Half a cent goes up, as on a payslip."""
    return f"{math.floor(100 * Fraction(str(amount)) + Fraction(1, 2)) / 100:,.2f}"


def weeks_of(outcome: Outcome, shows_pay: bool = True) -> Iterator[Week]:
    """Yield each week. One day or night without wages has none, as its timeline says it all."""
    problem, calendar, rows = outcome.problem, outcome.problem.calendar, outcome.roster or []
    people, changed = problem.employees(len(rows)), {own[:2] for own in outcome.changed}
    if calendar.length == 1 and not _has_pay(problem):
        return
    every = [shifts_of(problem, row) for row in rows]
    last = max([problem.last_day, *(shift.day for shifts in every for shift in shifts)])

    def entry(person: Employee, day: int, shift: Shift | None) -> Entry:
        label = name_of(problem, shift) if shift else LEAVE if day in person.contract.leave else OFF
        night = shift is not None and is_night(*clock_times(problem, shift.begin, shift.end))
        return Entry(shift, label, night, (person.name, day) in changed)

    weeks = calendar.week_of(last) + 1
    for week in range(weeks):
        days, lines = [day for day in range(last + 1) if calendar.week_of(day) == week], []
        for person, shifts in zip(people, every, strict=True):
            own = {shift.day: shift for shift in shifts if shift.day in days}
            row = row_of(problem, list(own.values()))
            entries = {day: entry(person, day, own.get(day)) for day in days}
            lines.append(
                Line(person.name, entries, hours_of(problem, [row]), pay_of(problem, person, row))
            )
        yield Week(f"Week {week + 1}" * (weeks > 1), days, lines, shows_pay and _has_pay(problem))


def totals_of(outcome: Outcome, shows_pay: bool = True) -> list[list[str]]:
    """Return a header and a row for each person, if the plan has counts or overtime to show."""
    problem, rows = outcome.problem, outcome.roster or []
    people = problem.employees(len(rows))
    has_overtime = any(person.contract.overtime for person in people)
    counts = [counts_of(problem, row) for row in rows]
    if not (rows and (has_overtime or counts[0])):
        return []
    has_pay = shows_pay and _has_pay(problem)
    table = [["", "hours", *["overtime"] * has_overtime, *counts[0], *["pay"] * has_pay]]
    for person, row, own in zip(people, rows, counts, strict=True):
        hours = [hours_of(problem, [row]), *[overtime_of(problem, person, row)] * has_overtime]
        pay = [money(pay_of(problem, person, row))] * has_pay
        table.append([person.name, *map(_hours, hours), *map(str, own.values()), *pay])
    return table


def _has_pay(problem: Problem) -> bool:
    has_prices = any(shift.price for shift in (problem.plan or Plan()).named_shifts)
    return has_prices or any(own.contract.wage is not None for own in problem.employees(1))
