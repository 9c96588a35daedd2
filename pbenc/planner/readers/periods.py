"""The days and times that a problem file names, as slots."""

import math
from collections.abc import Iterator

from pbenc.errors import InputError
from pbenc.planner.clock import MINUTES_PER_DAY, Periods, read_period, read_periods
from pbenc.planner.days import Calendar
from pbenc.planner.readers.problem_file import Table, items_of
from pbenc.planner.readers.times_by_day import days_of, resolved


def periods_of(table: Table, key: str, calendar: Calendar) -> Periods | None:
    """Return the whole slots within the key's ranges of times, or None if it is not set."""
    if key not in table.data:
        return None
    table = resolved(table, key, calendar)
    if calendar.is_plan:
        return _within(_by_day(table, key, calendar), calendar)
    try:
        return read_periods(items_of(table.data[key]), calendar.slot_minutes, calendar.slots)
    except InputError as error:
        raise table.error(key, str(error)) from None


def periods_when(table: Table, calendar: Calendar) -> Periods:
    """Return the slots of a table with `days` and `times`, either of which may be left out."""
    times = resolved(table, "times", calendar).data.get("times", ["00:00-24:00"])
    days = days_of(table, "days", table.data["days"], calendar) if "days" in table.data else None
    return _within(_spans(times, days, calendar), calendar)


def shifts_listed(table: Table, calendar: Calendar) -> Periods:
    """On a plan that repeats, a shift may end past the last slot."""
    found = set()
    for begin, end in _by_day(resolved(table, "shifts", calendar), "shifts", calendar):
        if begin % 1 or end % 1:
            raise table.error(
                "shifts", f"a shift must begin and end on a {calendar.slot_minutes}-minute slot"
            )
        turn = begin // calendar.slots * calendar.slots
        if calendar.is_cyclic or (begin >= 0 and end <= calendar.slots):
            found.add((int(begin - turn), int(end - turn)))
    return tuple(sorted(found))


def _by_day(table: Table, key: str, calendar: Calendar) -> Iterator[tuple[float, float]]:
    value = table.data[key]
    for name, times in value.items() if isinstance(value, dict) else [(None, value)]:
        days = None if name is None else days_of(table, key, name, calendar)
        yield from _spans(times, days, calendar)


def _spans(
    times: list[str], days: list[int] | None, calendar: Calendar
) -> Iterator[tuple[float, float]]:
    """Yield, in slots, the ranges that `resolved` wrote, on these `days` or else on every day."""
    for text in times:
        begin, end = read_period(text) or (0, None)
        assert end is not None
        has_eve = end > MINUTES_PER_DAY and not calendar.is_cyclic
        for day in range(-has_eve, calendar.days) if days is None else days:
            yield calendar.slot_at(day, begin), calendar.slot_at(day, end)


def _within(spans: Iterator[tuple[float, float]], calendar: Calendar) -> Periods:
    turns = (-calendar.slots, 0, calendar.slots) if calendar.is_cyclic else (0,)
    merged: list[list[float]] = []
    for begin, end in sorted((begin + turn, end + turn) for begin, end in spans for turn in turns):
        if merged and begin <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end)
        else:
            merged.append([begin, end])
    whole = ((max(math.ceil(a), 0), min(math.floor(b), calendar.slots)) for a, b in merged)
    return tuple((begin, end) for begin, end in whole if begin < end)
