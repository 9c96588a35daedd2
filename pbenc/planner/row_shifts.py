"""A person's row of a plan, split into shifts."""

from collections.abc import Sequence
from typing import NamedTuple

from pbenc.planner.covers import stretches
from pbenc.planner.day_symbols import DAY_OFF, meanings, symbol_of
from pbenc.planner.problem import Problem
from pbenc.planner.terms import Count, Plan


class Shift(NamedTuple):
    """On a plan that repeats, `end` may lie past the last slot."""

    day: int
    begin: int
    end: int
    word: tuple[str, ...]


def shifts_of(problem: Problem, row: Sequence[str]) -> list[Shift]:
    """Split a row into shifts. The runs on duty that begin on one calendar day are one shift."""
    calendar, slots = problem.calendar, len(row)
    on_duty = [symbol != problem.off_duty for symbol in row]
    parts = [(begin, end) for is_on, begin, end in stretches(on_duty) if is_on]
    if calendar.is_cyclic and len(parts) > 1 and on_duty[0] and on_duty[-1]:
        parts = [*parts[1:-1], (parts[-1][0], slots + parts[0][1])]
    spans: dict[int, list[int]] = {}
    for begin, end in parts:
        # In a cyclic plan, the hours of day 0 before the plan's start are at the end of the row.
        turn = slots * (calendar.is_cyclic and begin + calendar.lead >= slots)
        spans.setdefault(calendar.day_of(begin), []).extend([begin - turn, end - turn])
    found = []
    for day, ends in sorted(spans.items()):
        word = tuple(row[slot % slots] for slot in range(min(ends), max(ends)))
        found.append(Shift(day, min(ends) % slots, min(ends) % slots + len(word), word))
    return found


def day_symbols_of(problem: Problem, shifts: Sequence[Shift]) -> list[int]:
    symbols = {shift.day: symbol_of(problem, shift.begin, shift.end) for shift in shifts}
    return [symbols.get(day, DAY_OFF) for day in range(problem.calendar.days)]


def counted_in(problem: Problem, count: Count, shifts: Sequence[Shift]) -> int:
    symbols, wanted = day_symbols_of(problem, shifts), meanings(problem.plan or Plan())[count.shift]
    return sum(any(symbols[day] in wanted for day in span) for span in count.spans)


def counts_of(problem: Problem, row: Sequence[str]) -> dict[str, int]:
    """Return the row's value of each count that is shared fairly or limited for anyone."""
    contracts, shifts = (own.contract for own in problem.employees(1)), shifts_of(problem, row)
    limited = (count for own in contracts for count, _ in own.at_most + own.at_most_weekly)
    counts = {count.name: count for count in (*(problem.plan or Plan()).fair, *limited)}
    return {name: counted_in(problem, count, shifts) for name, count in counts.items()}


def row_of(problem: Problem, shifts: Sequence[Shift]) -> list[str]:
    """Return the row that has these shifts and no others."""
    row = [problem.off_duty or ""] * problem.demand.slots
    for shift in shifts:
        for slot, symbol in enumerate(shift.word, shift.begin):
            row[slot % len(row)] = symbol
    return row
