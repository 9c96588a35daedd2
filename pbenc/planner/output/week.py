"""A plan as people pin it up: people down, days across, and each one's hours and pay."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from pbenc.planner.costs import hours_of, pay_of
from pbenc.planner.outcome import Outcome
from pbenc.planner.row_shifts import Shift, shifts_of


class Line(NamedTuple):
    name: str
    shifts: dict[int, Shift]
    hours: Fraction
    pay: Fraction


@dataclass(frozen=True)
class Week:
    title: str
    days: list[int]
    lines: list[Line]
    has_pay: bool

    def working(self, day: int) -> int:
        return sum(day in line.shifts for line in self.lines)

    @property
    def total(self) -> Line:
        hours = sum((line.hours for line in self.lines), Fraction(0))
        return Line("working", {}, hours, sum((line.pay for line in self.lines), Fraction(0)))

    def figures(self, line: Line) -> list[str]:
        return [f"{float(line.hours):.2f}".rstrip("0").rstrip("."), money(line.pay)][
            : 1 + self.has_pay
        ]

    @property
    def figure_names(self) -> list[str]:
        return ["hours", "pay"][: 1 + self.has_pay]


def money(amount: Fraction | float) -> str:
    """Half a cent goes up, as on a payslip."""
    return f"{math.floor(100 * Fraction(str(amount)) + Fraction(1, 2)) / 100:,.2f}"


def weeks_of(outcome: Outcome) -> Iterator[Week]:
    """None for one day or night without wages, whose timeline says it all."""
    problem, calendar, rows = outcome.problem, outcome.problem.calendar, outcome.roster or []
    people = problem.employees(len(rows))
    has_pay = any(person.contract.wage is not None for person in people)
    if calendar.length == 1 and not has_pay:
        return
    every = [shifts_of(problem, row) for row in rows]
    last = max([calendar.length - 1, *(shift.day for shifts in every for shift in shifts)])
    for week in range(calendar.weeks):
        days, lines = [day for day in range(last + 1) if calendar.week_of(day) == week], []
        for person, shifts in zip(people, every, strict=True):
            own, row = {s.day: s for s in shifts if s.day in days}, [""] * calendar.slots
            for shift in own.values():
                for slot, symbol in enumerate(shift.word, shift.begin):
                    row[slot % calendar.slots] = symbol
            lines.append(
                Line(person.name, own, hours_of(problem, [row]), pay_of(problem, person, row))
            )
        yield Week(f"Week {week + 1}" if calendar.weeks > 1 else "", days, lines, has_pay)
