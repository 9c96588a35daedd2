"""A person's row of a plan, split into shifts."""

from collections.abc import Sequence
from typing import NamedTuple

from pbenc.planner.covers import stretches
from pbenc.planner.problem import Problem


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
