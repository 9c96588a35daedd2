"""What a person does on a day, as one symbol, and the patterns over those symbols.

A day's symbol is a number: `DAY_OFF`, an unnamed shift by day or by night, or a named shift. The
names in a pattern stand for sets of those numbers, since `work` is any shift and `night` any night.
"""

import re

from pbenc.errors import InputError, nearest
from pbenc.planner.clock import MINUTES_PER_DAY
from pbenc.planner.problem import Problem
from pbenc.planner.terms import Plan
from pbenc.text import name_key

OFF, WORK, NIGHT, NIGHTS = "off", "work", "night", "nights"
DAY_OFF, _UNNAMED, _UNNAMED_NIGHT, _FIRST_NAMED = range(4)
# A night is a shift with at least this many minutes from 23:00 to 06:00.
_NIGHT_TIME, _LEAST_NIGHT_MINUTES = (-60, 6 * 60), 3 * 60
_TOKEN = re.compile(r"'(?:[^']|'')+'|\{[^{}]*\}|\w+(?:-\w+)*|\S")


def is_night(begin: int, end: int) -> bool:
    """Whether a shift is a night. Its times are in minutes from the midnight before it."""
    first, last = _NIGHT_TIME
    overlaps = (
        min(end, midnight + last) - max(begin, midnight + first)
        for midnight in (0, MINUTES_PER_DAY, 2 * MINUTES_PER_DAY)
    )
    return sum(max(overlap, 0) for overlap in overlaps) >= _LEAST_NIGHT_MINUTES


def clock_times(problem: Problem, begin: int, end: int) -> tuple[int, int]:
    """Convert a shift's slots to minutes from the midnight before it."""
    calendar = problem.calendar
    first = (calendar.start + begin * calendar.slot_minutes) % MINUTES_PER_DAY
    return first, first + (end - begin) * calendar.slot_minutes


def symbol_of(problem: Problem, begin: int, end: int) -> int:
    """Return the day's symbol for the shift from the slot `begin` up to `end`."""
    times = clock_times(problem, begin, end)
    for number, shift in enumerate((problem.plan or Plan()).named_shifts, _FIRST_NAMED):
        if (shift.begin, shift.end) == times:
            return number
    return _UNNAMED_NIGHT if is_night(*times) else _UNNAMED


def symbol_count(plan: Plan) -> int:
    return _FIRST_NAMED + len(plan.named_shifts)


def meanings(plan: Plan) -> dict[str, tuple[int, ...]]:
    """Map each name that a pattern may use to its symbols.

    A shift may take the name `night`, and `nights` then still stands for all of them.
    """
    named = list(enumerate(plan.named_shifts, _FIRST_NAMED))
    nights = _UNNAMED_NIGHT, *(n for n, shift in named if is_night(shift.begin, shift.end))
    general = {OFF: (DAY_OFF,), WORK: tuple(range(_UNNAMED, symbol_count(plan))), NIGHT: nights}
    return general | {NIGHTS: nights} | {shift.name: (number,) for number, shift in named}


def name_in(plan: Plan, text: str) -> str | None:
    """Return the name of `meanings` that the text spells in any letter case."""
    return {name_key(name): name for name in meanings(plan)}.get(name_key(text))


def over_symbols(plan: Plan, pattern: str) -> str:
    """Rewrite a pattern as a regex over the numbers of the symbols."""
    known, parts, is_in_class = meanings(plan), [], False
    for token in _TOKEN.findall(pattern):
        is_quoted = len(token) > 2 and token[0] == "'"
        if is_quoted or re.match(r"\w", token):
            text = token[1:-1].replace("''", "'") if is_quoted else token
            if (name := name_in(plan, text)) is None:
                hint = nearest(text, known) or f"; the symbols are {', '.join(known)}"
                raise InputError(f"there is no shift called {text!r}{hint}")
            numbers = " ".join(f"'{number}'" for number in known[name])
            token = numbers if is_in_class else f"[{numbers}]"
        is_in_class = token == "[" or (is_in_class and token != "]")
        parts.append(token)
    return " ".join(parts)
