"""A roster beside the published one that it replaces: what is past, and what has changed."""

from collections.abc import Sequence
from typing import NamedTuple

from pbenc.planner.covers import Rows
from pbenc.planner.day_symbols import DAY_OFF, symbol_of
from pbenc.planner.problem import Employee, Problem
from pbenc.planner.row_shifts import Shift, shifts_of
from pbenc.planner.terms import Plan


class Change(NamedTuple):
    """One person-day that differs in its times, its activities or its breaks. None is a day off."""

    name: str
    day: int
    before: Shift | None
    after: Shift | None


def published_shifts(problem: Problem, person: Employee) -> dict[int, Shift]:
    return {shift.day: shift for shift in shifts_of(problem, person.published or ())}


def past_shifts(problem: Problem, person: Employee) -> list[Shift]:
    shifts = published_shifts(problem, person).values()
    return [shift for shift in shifts if shift.day < problem.past_days]


def with_past(problem: Problem, person: Employee, row: Sequence[str]) -> list[str]:
    """Write the person's past shifts into a row. The solvers' rows leave them out."""
    whole = list(row)
    for shift in past_shifts(problem, person):
        whole[shift.begin : shift.end] = shift.word
    return whole


def earlier_symbols(problem: Problem, person: Employee) -> list[int]:
    """Return the symbol of each day that is known before the plan."""
    days = 0 if person.earlier is None else (problem.plan or Plan()).earlier_days
    symbols = {day: symbol_of(problem, begin, end) for day, begin, end in person.earlier or ()}
    return [symbols.get(day, DAY_OFF) for day in range(-days, 0)]


def changes_of(problem: Problem, person: Employee, row: Sequence[str]) -> list[Change]:
    if person.published is None:
        return []
    before = published_shifts(problem, person)
    after = {shift.day: shift for shift in shifts_of(problem, row)}
    changes = (
        Change(person.name, day, before.get(day), after.get(day))
        for day in sorted({*before, *after})
    )
    return [change for change in changes if change.before != change.after]


def changes(problem: Problem, rows: Rows) -> list[Change]:
    pairs = zip(problem.employees(len(rows)), rows, strict=True)
    return [change for pair in pairs for change in changes_of(problem, *pair)]
