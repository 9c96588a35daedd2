"""The named shifts of a problem file, and the keys and demand sheets that use their names."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from pbenc.errors import nearest
from pbenc.planner.clock import MINUTES_PER_DAY, Periods, clock, read_period
from pbenc.planner.day_symbols import OFF, WORK
from pbenc.planner.days import Calendar
from pbenc.planner.readers.periods import shifts_listed
from pbenc.planner.readers.problem_file import SHIFT_KEYS, Table, items_of
from pbenc.planner.readers.times_by_day import times_of
from pbenc.planner.readers.timetable import Reading
from pbenc.planner.terms import Headcount, NamedShift, Plan
from pbenc.size_limits import check_limit
from pbenc.text import name_key, tidy

# The rules of a problem that has named shifts and no rules of its own.
WHOLE_SHIFT_RULES = "symbols off\nDay -> off* $activity+ off*\n"


def read_named_shifts(file: Table) -> tuple[NamedShift, ...]:
    if "named_shifts" not in file.data:
        return ()
    table, found = file.inner("named_shifts"), list[NamedShift]()
    check_limit("named_shifts", len(table.data), f"{file.path}: there are {{}} named shifts")
    for name, value in table.data.items():
        own, key = table, name
        if isinstance(value, dict):
            own, key = table.inner(name).checked(SHIFT_KEYS, "times"), "times"
        if name_key(name) in ("", OFF, WORK) or read_period(name, is_known_time=True):
            raise table.error(name, f"a shift cannot be called {name!r}")
        times = times_of(own, key, own.data[key], Calendar(1, MINUTES_PER_DAY, is_plan=True))
        shift = NamedShift(
            tidy(name), *times, (own.number("price") or 0) if own is not table else 0
        )
        for other in found:
            if name_key(other.name) == name_key(name) or other[1:3] == times:
                same = "times" if other[1:3] == times else "name"
                raise table.error(name, f"{name!r} has the same {same} as {other.name!r}")
        found.append(shift)
    return tuple(found)


def longest_slot(shifts: Sequence[NamedShift]) -> int:
    """Return the most minutes, up to an hour, that a slot can have if the shifts are to fit."""
    return math.gcd(60, *(time for shift in shifts for time in (shift.begin, shift.end)))


def check_slots(file: Table, shifts: Sequence[NamedShift], slot_minutes: int) -> None:
    for shift in shifts:
        if (shift.end - shift.begin) % slot_minutes or (
            shift.begin - shifts[0].begin
        ) % slot_minutes:
            cause = f"{shift.name!r} does not begin and end on a {slot_minutes}-minute slot"
            way_out = f"set slot_minutes = {longest_slot(shifts)}"
            raise file.inner("named_shifts").error(shift.name, f"{cause}; {way_out}")


def range_of(shift: NamedShift) -> str:
    """The hours of the end go on past 24, so that the range cannot be misread."""
    return f"{clock(shift.begin)}-{clock(shift.end)}"


def listed_shifts(table: Table, calendar: Calendar, plan: Plan, value: Any) -> Periods:
    """Read a value of the key `shifts`, in which names may stand for times."""

    def times(items: Any) -> list[Any]:
        return [with_times(table, "shifts", item, plan) for item in items_of(items)]

    value = {k: times(own) for k, own in value.items()} if isinstance(value, dict) else times(value)
    table = replace(table, data={**table.data, "shifts": value})
    return shifts_listed(table, calendar)


def with_times(table: Table, key: str, item: Any, plan: Plan) -> Any:
    """Replace a shift's name by its times."""
    by_name = {name_key(shift.name): shift for shift in plan.named_shifts}
    if not (isinstance(item, str) and by_name) or read_period(item, is_known_time=True):
        return item
    if name_key(item) not in by_name:
        names = [shift.name for shift in plan.named_shifts]
        hint = nearest(item, names) or f"; the named shifts are {', '.join(names)}"
        raise table.error(key, f"there is no shift called {item.strip()!r}{hint}")
    return range_of(by_name[name_key(item)])


def headcounts_of(reading: Reading, shifts: Sequence[NamedShift]) -> tuple[Headcount, ...]:
    """Return the demand for those shifts that others could stand in for.

    A shift that has some minute to itself needs none, as the cover of that minute counts its
    people.
    """
    minutes = [{time % MINUTES_PER_DAY for time in range(own.begin, own.end)} for own in shifts]
    uses = Counter(time for own in minutes for time in own)
    names = {
        (shift.begin, shift.end): shift.name
        for shift, own in zip(shifts, minutes, strict=True)
        if all(uses[time] > 1 for time in own)
    }
    people = Counter[tuple[int, str]]()
    for entry in reading.entries:
        day, begin = divmod(entry.begin, MINUTES_PER_DAY)
        if entry.is_named and (name := names.get((begin, begin + entry.end - entry.begin))):
            people[day, name] += entry.people
    return tuple(Headcount(*key, number) for key, number in sorted(people.items()) if number)
