"""Deciding what the times of a problem file mean, where they could be read in two ways.

Several entries may name one day, and a range of times may end before it begins. `resolved` rewrites
both, so that each day has one entry and each range runs forward.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from pbenc.planner.clock import MINUTES_PER_DAY, clock, read_period
from pbenc.planner.days import Calendar, DayRange
from pbenc.planner.readers.problem_file import Table, items_of

NOON = MINUTES_PER_DAY // 2
_HALF = re.compile(r"[ap]\.?\s?m", re.IGNORECASE)
_HALF_AT_END = re.compile(r"m\.?\s*$", re.IGNORECASE)
# An hour with a leading zero, as in 07:00-01:00, is taken to be on the 24-hour clock.
_PADDED_END = re.compile(r"[^0-9:.h]0[0-9]([:.h][0-9:]*)?\s*$", re.IGNORECASE)
# A start before 6 with no leading zero, as in 1-5, may have been meant for the afternoon.
_SMALL_HOUR = re.compile(r"\s*[1-5](?![0-9])")
# The kinds of entry, from the narrowest. A holiday is a range of dates with no times.
_DATE, _HOLIDAY, _WEEKDAY, _DATES, _WEEKDAYS = range(5)

# Minutes from the midnight before the start, to the start and to the end.
Times = tuple[int, int]


class _Entry(NamedTuple):
    name: str
    kind: int
    days: DayRange
    times: frozenset[Times]

    def is_narrower(self, other: "_Entry") -> bool:
        if self.kind != other.kind:
            return self.kind < other.kind
        own, wider = self.days.days, other.days.days
        inside = own if self.days.is_weekly else (own[0], own[-1])
        return len(own) < len(wider) and all(day in wider for day in inside)


def days_of(table: Table, key: str, value: Any, calendar: Calendar) -> list[int]:
    """Return the days named. Those outside the plan are left out, so a file serves any week."""
    days = set[int]()
    for item in items_of(value):
        if (found := calendar.named(str(item).strip())) is None:
            known = "a date such as 2026-03-07, " * bool(calendar.first_date)
            known += "a weekday, " * bool(calendar.first_day)
            hint = "" if known else "; the demand names no days"
            raise table.error(
                key, f"{str(item)!r} is no day: write {known}a number or a range{hint}"
            )
        days.update(found)
    return sorted(days)


def resolved(table: Table, key: str, calendar: Calendar) -> Table:
    """The same table, with the times under this key written so that they have one meaning."""
    if key not in table.data:
        return table
    value = table.data[key]
    if isinstance(value, dict):
        entries = [
            entry
            for name, times in value.items()
            for entry in _entries(table, key, name, times, calendar)
        ]
        if entries and not any(entry.times for entry in entries):
            _note_no_times(table, key, calendar)
        plain: Any = {
            str(calendar.skipped + day + 1): _written(times, calendar)
            for day, times in _times_by_day(table, key, entries, calendar).items()
        }
    else:
        given = _read(table, key, value, calendar)
        if len(plain := _written(given, calendar)) > len(given):
            cause = "the demand is of one day from midnight, so these times are read as"
            table.note(key, f"{cause} {', '.join(plain)}")
    return replace(table, data={**table.data, key: plain})


def _note_no_times(table: Table, key: str, calendar: Calendar) -> None:
    """A table that lists only the days with no times was probably meant as an exception."""
    every_day = "Mon-Sun" if calendar.first_day else f"1-{calendar.skipped + calendar.days}"
    cause = f"{key!r} gives no times on any day, since a day that is not listed has none"
    way_out = f'add the other days, as in {every_day} = "09:00-17:00"'
    table.note(key, f"{cause}; {way_out}" + ", or use days_off instead" * (key != "opening_hours"))


def _entries(table: Table, key: str, name: str, value: Any, calendar: Calendar) -> list[_Entry]:
    """Return an entry for each date or range of dates in the name, and one for its weekdays."""
    # This refuses a name that is no day.
    days_of(table, key, name, calendar)
    # In a sheet, each day's times have a cell of their own.
    times = frozenset(_read(table, name if name in table.places else key, value, calendar))
    ranges = [found for item in items_of(name) if (found := calendar.day_range(item.strip()))]
    entries = [
        _Entry(name, _DATE if len(own.days) == 1 else _DATES if times else _HOLIDAY, own, times)
        for own in ranges
        if not own.is_weekly
    ]
    if weekdays := sorted({day for own in ranges if own.is_weekly for day in own.days}):
        kind = _WEEKDAY if len(weekdays) == 1 else _WEEKDAYS
        entries.append(_Entry(name, kind, DayRange(True, weekdays), times))
    return entries


def _times_by_day(
    table: Table, key: str, entries: list[_Entry], calendar: Calendar
) -> dict[int, frozenset[Times]]:
    naming: dict[int, list[_Entry]] = {}
    for entry in entries:
        for day in calendar.days_in(entry.days):
            naming.setdefault(day, []).append(entry)
    times_by_day, doubts = {}, dict[tuple[str, str], str]()
    for day, rivals in sorted(naming.items()):
        winners = [own for own in rivals if not any(other.is_narrower(own) for other in rivals)]
        every = [own.times for own in winners]
        times_by_day[day] = frozenset().union(*every) if all(every) else frozenset()
        for other in rivals:
            if doubt := _doubt(winners[0], other, other in winners, all(every)):
                doubts.setdefault(
                    (winners[0].name, other.name), f"on {calendar.name(day)}, {doubt}"
                )
    for doubt in doubts.values():
        table.note(key, doubt)
    return times_by_day


def _doubt(winner: _Entry, other: _Entry, is_tied: bool, has_times: bool) -> str:
    """How two entries were read, if their writer may well have meant something else."""
    if winner.times == other.times:
        return ""
    way_out = "to decide otherwise, give that day an entry of its own"
    if is_tied:
        outcome = "their times are added up" if has_times else "the one with no times holds"
        return (
            f"neither {winner.name!r} nor {other.name!r} is the narrower, so {outcome}; {way_out}"
        )
    if (winner.kind, other.kind) == (_WEEKDAY, _DATES):
        return f"{winner.name!r} holds, and not {other.name!r}; {way_out}"
    overlaps = [a < d and c < b for a, b in winner.times for c, d in other.times]
    if overlaps and not any(overlaps):
        return f"{winner.name!r} replaces {other.name!r}; to have the times of both, list them all"
    return ""


def _read(table: Table, key: str, value: Any, calendar: Calendar) -> list[Times]:
    return [times_of(table, key, text, calendar) for text in items_of(value)]


def times_of(table: Table, key: str, text: Any, calendar: Calendar) -> Times:
    """An end that is no later than the start is on the next day, unless it may be an afternoon."""
    begin, end = (isinstance(text, str) and read_period(text, is_known_time=True)) or (0, None)
    # A plain day without times may have more than 24 hours, which are then counted on.
    longest = MINUTES_PER_DAY if calendar.is_plan else calendar.slots * calendar.slot_minutes
    latest = begin + MINUTES_PER_DAY if begin < MINUTES_PER_DAY else 0
    if end is None or end > max(latest, longest) or MINUTES_PER_DAY <= begin >= end:
        raise table.error(key, f"{text!r} is not a range such as 09:00-17:00 or 22:00-06:00")
    if end > begin:
        if _SMALL_HOUR.match(text) and end <= NOON and not _HALF.search(text):
            afternoon = f"{clock(begin + NOON)}-{clock(end + NOON)}"
            cause = f"{text.strip()!r} is read as before noon"
            table.note(key, f"{cause}; for the afternoon, write {afternoon}")
        return begin, end
    # The start has a 12-hour clock if it says so, and may have one if it is before 13:00.
    may_be_afternoon = begin < NOON + 60 or (_HALF.search(text) and begin < end + NOON)
    if may_be_afternoon and end >= 60 and not _HALF_AT_END.search(text):
        is_padded = _PADDED_END.search(text)
        same_day = f"{clock(begin)}-{clock(end % NOON + NOON)}"
        if end < begin and not is_padded:
            night = f"{clock(begin)}-{clock(end if end < 10 * 60 else end + MINUTES_PER_DAY)}"
            cause = f"{text!r} is not a range on the 24-hour clock"
            raise table.error(key, f"{cause}; write {same_day}, or {night} to run past midnight")
        if end < NOON and not (is_padded and end == begin):
            cause = f"{text.strip()!r} is read as ending on the next day"
            table.note(key, f"{cause}; for the same day, write {same_day}")
    return begin, end + MINUTES_PER_DAY


def _written(times: Iterable[Times], calendar: Calendar) -> list[str]:
    """Format the ranges. On a plain day, the part after midnight wraps round to its start."""
    ranges = sorted(times)
    if not calendar.is_plan:
        midnight = max(calendar.slots * calendar.slot_minutes, MINUTES_PER_DAY)
        mornings = [(0, end - midnight) for _, end in ranges if end > midnight]
        ranges = mornings + [(begin, min(end, midnight)) for begin, end in ranges]
    return [f"{clock(begin)}-{clock(end)}" for begin, end in ranges]
